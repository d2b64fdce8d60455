//! Squads: agents that share orders, and so a flow field.

use glam::Vec2;
use throng_nav::{FieldId, FieldKind, Layout, MovementId, Navigator, Place, Terrain};
use throng_spatial::Bounds;

use super::march::March;
use crate::base::digest::Digest;
use crate::think::arrival::area::{AreaRequest, ArrivalArea};
use crate::{CrowdError, Layers, Orders};

/// How far goals may drift, in radii, before those who have arrived set off again.
const MUSTER_DISTANCE: f32 = 2.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct Squad {
    /// What its members go by now, and the orders as they were given if those are others.
    pub(crate) orders: Orders,
    pub(crate) given: Option<Orders>,
    pub(crate) movement: MovementId,
    pub(crate) layers: Layers,
    pub(crate) field: Option<FieldId>,
    /// A tiled field that serves while a large dense one is being built.
    pub(crate) stopgap: Option<FieldId>,
    /// The largest radius that a member has had, which the field leaves room for.
    pub(crate) radius: f32,
    /// The goals' centres when the squad last set off.
    pub(crate) mustered_for: Vec<Vec2>,
    /// In the next step, members forget that they had arrived.
    pub(crate) mustering: bool,
    /// In the next step, all members look at once, as their way has changed altogether.
    pub(crate) turning: bool,
    /// In the next step, members at rest look whether they are still well placed.
    pub(crate) recalling: bool,
    /// Some have gone since the last recall, so at the next even those who had given up look for a better place.
    pub(crate) has_thinned: bool,
    /// How many members it had at the last census.
    pub(crate) members: u32,
    /// How many members were at rest at the last census, and a hash of their radii.
    pub(crate) resting: (u32, u64),
    /// The goals that members have come near since the squad last set off.
    pub(crate) sites: Vec<ArrivalArea>,
    /// The radius of a disc as large as the goal areas were when the squad last set off.
    pub(crate) goal_radius: f32,
    pub(crate) march: Option<March>,
    /// Places must be dealt out anew.
    pub(crate) reforming: bool,
}

impl Squad {
    pub(crate) fn given(&self) -> &Orders {
        self.given.as_ref().unwrap_or(&self.orders)
    }

    /// The terrain as its members meet it. On a new map that lacks their movement, they meet it as it is painted.
    #[inline]
    pub(crate) fn ground<'a>(&self, terrain: &'a Terrain) -> &'a Terrain {
        terrain.for_movement(self.movement).unwrap_or(terrain)
    }

    /// Changes how it gets about and whom it avoids, and returns whether that is a change.
    pub(crate) fn regroup(&mut self, movement: MovementId, layers: Layers, nav: &mut Navigator) -> bool {
        let is_change = (movement, layers) != (self.movement, self.layers);
        if is_change {
            (self.movement, self.layers, self.turning) = (movement, layers, true);
            self.fields().for_each(|old| _ = nav.release(old));
            (self.field, self.stopgap) = (None, None);
            // Orders that a new map does not hold leave it without a field, as they did.
            _ = self.command(self.given().clone(), self.radius, nav);
        }
        is_change
    }

    /// Whether it is on its way to a waypoint that it is to pass.
    #[inline]
    pub(crate) fn is_on_leg(&self) -> bool {
        self.given.as_ref().is_some_and(Orders::is_on_leg)
    }

    pub(crate) fn note_request(&mut self, request: &AreaRequest, terrain: &Terrain) {
        let (AreaRequest { goal, position, sides, is_fallback, .. }, terrain) = (*request, self.ground(terrain));
        match self.sites.iter_mut().find(|site| site.serves(goal, is_fallback, position, terrain)) {
            Some(site) => {
                site.entrances = site.entrances.union(Bounds::around(position, 0.0));
                site.sides.0 |= sides.0;
            }
            None => self.sites.push(ArrivalArea::new(request)),
        }
    }

    /// Has the sites that these edits touch surveyed anew.
    pub(crate) fn note_edits(&mut self, areas: &[Bounds]) {
        let touches = |a: Bounds, b: &Bounds| a.min.cmple(b.max).all() && b.min.cmple(a.max).all();
        let is_edited =
            |site: &&mut ArrivalArea| site.bounds.is_some_and(|bounds| areas.iter().any(|area| touches(bounds, area)));
        self.sites
            .iter_mut()
            .filter(is_edited)
            .for_each(|site| (site.signature, site.has_changed) = (!site.signature, true));
    }

    /// Makes its field leave room for a member whose body was written directly. One too large for any field keeps to
    /// the old.
    pub(crate) fn widen_for(&mut self, radius: f32, nav: &mut Navigator) {
        if radius > self.radius {
            _ = self.command(self.given().clone(), radius, nav);
        }
    }

    /// Changes the orders, or the radius that the field allows for. On an error nothing has changed.
    pub(crate) fn command(&mut self, given: Orders, radius: f32, nav: &mut Navigator) -> Result<(), CrowdError> {
        given.validate(nav.terrain())?;
        let (had_no_field, was_on_leg, is_on_leg) = (self.lacks_field(), self.is_on_leg(), given.is_on_leg());
        let (orders, given) = match given.for_now(self.ground(nav.terrain())) {
            Some(now) => (now, Some(given)),
            None => (given, None),
        };
        let old_field = self.field;
        self.follow(&orders, radius, nav)?;
        self.turning |= self.field != old_field || orders.target != self.orders.target;

        let layout = nav.terrain().layout();
        let centers = orders.goals.iter().map(|goal| goal.center(layout));
        let drifted = self.mustered_for.len() != orders.goals.len()
            || centers
                .clone()
                .zip(&self.mustered_for)
                .any(|(now, &then)| now.distance(then) > MUSTER_DISTANCE * radius);
        let goal_radius = goal_radius(&orders, layout);
        let reweighted = (orders.goals.iter().zip(&self.orders.goals))
            .any(|(new, old)| (new.offset, new.scale) != (old.offset, old.scale));
        let manner = |of: &Orders| (of.formation, of.on_arrival, of.target, of.range, of.line_of_sight);
        let new_manner = manner(&orders) != manner(&self.orders) || was_on_leg != is_on_leg;
        if had_no_field || drifted || reweighted || new_manner || (goal_radius - self.goal_radius).abs() > radius {
            self.mustered_for.clear();
            self.mustered_for.extend(centers);
            self.muster();
            self.goal_radius = goal_radius;
        }
        (self.orders, self.given, self.radius) = (orders, given, radius);
        Ok(())
    }

    /// Moves the goals of its field, or asks for a new one.
    fn follow(&mut self, orders: &Orders, radius: f32, nav: &mut Navigator) -> Result<(), CrowdError> {
        if self.field.is_some() && radius == self.radius && self.orders.shares_field_with(orders, nav.terrain()) {
            return Ok(self.fields().try_for_each(|field| nav.set_goals(field, &orders.goals))?);
        }
        let request = orders.request(radius, self.movement, self.layers);
        let field = request.as_ref().map(|request| nav.request(request)).transpose()?;
        // New fields are built a few at a time, so the last of many on a large map would keep its squad waiting.
        let cells = nav.terrain().bounds().map_or(0, |map| map.area());
        let is_slow = orders.field == FieldKind::Dense && 4 * cells > nav.settings().first_cells_per_tick.into();
        let has_members = radius == self.radius && radius > 0.0;
        let stopgap = request.filter(|_| is_slow && has_members).map(|request| request.with_kind(FieldKind::Tiled));
        let stopgap = stopgap.and_then(|request| nav.request(&request).ok());
        self.fields().try_for_each(|old| nav.release(old))?;
        (self.field, self.stopgap) = (field, stopgap);
        Ok(())
    }

    pub(crate) fn fields(&self) -> impl Iterator<Item = FieldId> + use<> {
        self.field.into_iter().chain(self.stopgap)
    }

    /// Gives the stopgap back once the field itself is there.
    pub(crate) fn drop_stopgap(&mut self, nav: &mut Navigator) {
        let is_built = |field| nav.view(field).is_ok_and(|view| view.is_built());
        if let Some(stopgap) = self.stopgap.take_if(|_| self.field.is_none_or(is_built)) {
            _ = nav.release(stopgap);
        }
    }

    /// Whether it has goals but no field, since the navigator was replaced or the field released from outside.
    pub(crate) fn lacks_field(&self) -> bool {
        self.field.is_none() && !self.orders.goals.is_empty()
    }

    /// Asks for a field anew. Goals that the map no longer holds are unreachable until there are others.
    pub(crate) fn replace_field(&mut self, nav: &mut Navigator) {
        self.field =
            self.orders.request(self.radius, self.movement, self.layers).and_then(|request| nav.request(&request).ok());
        if self.field.is_some() {
            self.muster();
        }
    }

    /// Has every member set off again.
    pub(crate) fn muster(&mut self) {
        (self.mustering, self.reforming) = (true, true);
        self.sites.clear();
    }

    #[cfg(feature = "serde")]
    pub(crate) fn is_valid(&self) -> bool {
        let corners =
            |site: &ArrivalArea| site.bounds.into_iter().chain([site.entrances]).flat_map(|area| [area.min, area.max]);
        let mut places = self.sites.iter().flat_map(|site| corners(site).chain(site.substitute));
        let is_whole = self.orders.waypoints.is_empty() && self.orders.is_sound() && self.given().is_sound();
        is_whole && (0.0..=100.0).contains(&self.radius) && places.all(|place| place.length() < 1e10)
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        self.given.iter().chain([&self.orders]).for_each(|orders| orders.digest(digest));
        digest
            .add(self.stopgap.is_some())
            .add(self.mustering)
            .add(self.turning)
            .add(self.reforming)
            .add(self.recalling)
            .add(self.has_thinned);
        digest
            .floats([self.radius, self.goal_radius])
            .add(self.field.is_some())
            .add(self.members)
            .add(self.resting.0)
            .add(self.resting.1);
        digest.words(&[self.movement.index() as u32, self.layers.layer().into(), self.layers.mask()]);
        self.sites.iter().for_each(|site| site.digest(digest));
        self.mustered_for.iter().fold(&mut *digest, |digest, &center| digest.vector(center));
        if let Some(march) = &self.march {
            march.digest(digest);
        }
    }
}

/// Takes each area as the ellipse in its box.
fn goal_radius(orders: &Orders, layout: &Layout) -> f32 {
    let squared = orders.goals.iter().map(|goal| match &goal.place {
        Place::Area(shape) => {
            let (min, max) = shape.bounds(layout);
            (max - min).element_product() / 4.0
        }
        _ => 0.0,
    });
    squared.sum::<f32>().sqrt()
}
