//! A destination: where agents of one kind go, and all that they share on the way and there.

use throng_nav::{Fallback, FieldId, FieldKind, FieldRequest, Goal, Navigator, Terrain};
use throng_simd::{F32, I32, Lanes, Scalar};
use throng_spatial::Bounds;

use super::arrival::area::{AreaRequest, ArrivalArea};
use super::arrival::areas::Areas;
use crate::base::digest::Digest;
use crate::world::congestion::kind::CongestionKind;
use crate::world::places::Places;
use crate::{AgentKind, Orders};

/// Names a destination. Those of a squad sort together, by rising size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum DestinationKey {
    /// That of a squad's members of one [size](size_class), movement and layers. It lasts while the squad's goals move.
    Squad { index: u16, ways: u64, size: u16 },
    /// That of all who have equal orders of their own or the same waypoint, and are of one kind: a hash of both.
    Shared(u64),
}

/// The cells that a body needs abreast. Those of one size pass the same straight gaps, and so share their ways.
#[inline]
pub(crate) fn size_class(radius: f32, terrain: &Terrain) -> u16 {
    size_class_lanes::<Scalar>(radius.into(), terrain.cell_size()).get() as u16
}

#[inline(always)]
pub(crate) fn size_class_lanes<L: Lanes>(radius: F32<L>, cell_size: f32) -> I32<L> {
    (radius / cell_size * 1.999_998).clamp(0.0, f32::from(u16::MAX - 1)).truncate() + 1
}

/// All of an agent that decides which of its squad's destinations is its own.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Who {
    /// The index.
    pub(crate) squad: usize,
    pub(crate) kind: AgentKind,
    pub(crate) radius: f32,
}

impl Who {
    #[inline]
    pub(crate) fn key(self, terrain: &Terrain) -> DestinationKey {
        DestinationKey::Squad {
            index: self.squad as u16,
            ways: self.kind.ways(),
            size: size_class(self.radius, terrain),
        }
    }
}

/// Who goes to a destination.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Travellers {
    /// Its team is the default.
    pub(crate) kind: AgentKind,
    /// The largest, and the highest.
    pub(crate) radius: f32,
    pub(crate) speed: f32,
}

impl Travellers {
    #[inline]
    pub(crate) fn ground(self, terrain: &Terrain) -> &Terrain {
        self.kind.ground(terrain)
    }

    /// The congestion that they heed. A formation is dense on purpose, and would flee its own jam.
    pub(crate) fn congestion(self, is_formation: bool, terrain: &Terrain) -> CongestionKind {
        let speed = Some(self.speed).filter(|&speed| speed > 0.0 && self.ground(terrain).links_hash() != 0);
        CongestionKind::new(self.kind.layers().mask(), size_class(self.radius, terrain), speed, !is_formation)
    }

    /// What a field or a path for them is asked by, without its goals.
    #[inline]
    pub(crate) fn request(self, congestion: CongestionKind) -> FieldRequest {
        let request = FieldRequest::default().with_radius(self.radius).with_movement(self.kind.movement);
        request.with_congestion_map(congestion.0).with_shut_links(true)
    }
}

/// What a field was asked for by, besides the orders.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Routing {
    pub(crate) kind: FieldKind,
    pub(crate) congestion: u64,
    pub(crate) radius: f32,
}

/// What those who rest at a destination are told in the next step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Recall {
    #[default]
    Nothing,
    /// To think whether they are still well placed.
    Think,
    /// The same, also for those who had given up.
    TryAgain,
    SetOff,
}

#[derive(Clone, Debug)]
pub(crate) struct Destination {
    pub(crate) key: DestinationKey,
    /// They have no waypoints. If they have a visit, its places are their goals.
    pub(crate) orders: Orders,
    /// Changes when those places do, but not with their queues.
    pub(crate) edition: u64,
    pub(crate) who: Travellers,
    /// How many go there, by the last census and those who have joined since.
    pub(crate) users: u32,
    /// `None` while its users follow paths.
    pub(crate) routing: Option<Routing>,
    pub(crate) field: Option<FieldId>,
    /// A tiled field that serves while a large dense one is being built.
    pub(crate) stopgap: Option<FieldId>,
    /// The goals that users have come near.
    pub(crate) areas: Areas,
    pub(crate) recall: Recall,
    /// Some have gone since the last recall.
    pub(crate) has_thinned: bool,
    /// How many were at rest at the last census, and a hash of their radii.
    pub(crate) resting: (u32, u64),
}

impl Destination {
    pub(crate) fn new(key: DestinationKey, orders: Orders, who: Travellers) -> Self {
        let (users, routing, field, stopgap, areas, recall, has_thinned, resting) = Default::default();
        Self { key, orders, edition: 0, who, users, routing, field, stopgap, areas, recall, has_thinned, resting }
    }

    pub(crate) fn congestion(&self, terrain: &Terrain) -> CongestionKind {
        self.who
            .congestion(self.orders.formation.is_some() && matches!(self.key, DestinationKey::Squad { .. }), terrain)
    }

    pub(crate) fn request(&self, goals: Vec<Goal>, terrain: &Terrain) -> FieldRequest {
        let Orders { metric, fallback, range, .. } = self.orders;
        let fallback = match (self.orders.flees(), range) {
            (true, _) => Fallback::Never,
            // What cannot be reached may still be within range.
            (_, Some(_)) => Fallback::IfUnreachable,
            _ => fallback,
        };
        let mut request = self.who.request(self.congestion(terrain)).with_metric(metric).with_fallback(fallback);
        request.goals = goals;
        request
    }

    pub(crate) fn fields(&self) -> impl Iterator<Item = FieldId> + use<> {
        self.field.into_iter().chain(self.stopgap)
    }

    /// Has it routed by this kind of field, or with `None` by paths.
    pub(crate) fn route_by(&mut self, kind: Option<FieldKind>, nav: &mut Navigator) {
        let (congestion, radius) = (self.congestion(nav.terrain()).0, self.who.radius);
        let routing = kind.map(|kind| Routing { kind, congestion, radius });
        if std::mem::replace(&mut self.routing, routing) != routing {
            self.replace_field(self.orders.goals.clone(), nav);
        }
    }

    /// With no goals, or with some that the map does not hold, it is left without one.
    pub(crate) fn replace_field(&mut self, goals: Vec<Goal>, nav: &mut Navigator) {
        let request = self.routing.map(|routing| self.request(goals, nav.terrain()).with_kind(routing.kind));
        let field = request.as_ref().and_then(|request| nav.request(request).ok());
        // New fields are built a few at a time, so the last of many on a large map would keep its users waiting.
        let cells = nav.terrain().bounds().map_or(0, |map| map.area());
        let is_slow = 4 * cells > nav.settings().first_cells_per_tick.into() && self.users > 0;
        let stopgap = request.filter(|request| request.kind == FieldKind::Dense && is_slow);
        let stopgap = stopgap.and_then(|request| nav.request(&request.with_kind(FieldKind::Tiled)).ok());
        self.fields().for_each(|old| _ = nav.release(old));
        (self.field, self.stopgap) = (field, stopgap);
    }

    /// Gives it other orders, and moves the goals of its field if that can serve them.
    pub(crate) fn redirect(&mut self, orders: &Orders, nav: &mut Navigator) {
        if *orders == self.orders {
            return;
        }
        let can_move = self.field.is_some() && self.orders.shares_field_with(orders, nav.terrain());
        self.orders.clone_from(orders);
        let mut moves =
            || orders.target.is_some() || self.fields().all(|field| nav.set_goals(field, &orders.goals).is_ok());
        if !(can_move && moves()) {
            self.route_by(None, nav);
        }
    }

    /// Gives one for a visit the places of that name as they are now.
    pub(crate) fn follow_places(&mut self, places: &Places, nav: &mut Navigator) {
        let (goals, edition) = places.goals(
            &self.orders.visits[0].name,
            [self.who.radius, self.who.speed],
            self.who.ground(nav.terrain()),
        );
        let is_same_edition = std::mem::replace(&mut self.edition, edition) == edition;
        if is_same_edition && goals == self.orders.goals {
            return;
        }
        self.orders.goals = goals;
        if !(is_same_edition && self.fields().all(|field| nav.set_goals(field, &self.orders.goals).is_ok())) {
            self.replace_field(self.orders.goals.clone(), nav);
        }
    }

    /// Once a step: gives back a stopgap that has done its work, asks anew for a field that was lost, and puts new walls
    /// before all other repairs. Tiled fields may be thousands, so each looks for walls only when it `has_turn`.
    pub(crate) fn tend(&mut self, has_turn: bool, nav: &mut Navigator) {
        let Some(field) = self.field else {
            if self.routing.is_some() && self.orders.target.is_none() {
                self.replace_field(self.orders.goals.clone(), nav);
                self.recall = if self.field.is_some() { Recall::SetOff } else { self.recall };
            }
            return;
        };
        if let Some(stopgap) = self.stopgap.take_if(|_| nav.view(field).is_ok_and(|view| view.is_built())) {
            _ = nav.release(stopgap);
        }
        if has_turn || self.routing.is_none_or(|routing| routing.kind != FieldKind::Tiled) {
            nav.hurry(field);
        }
    }

    /// Has those at rest think whether they are still well placed.
    pub(crate) fn call_to_think(&mut self) {
        self.recall =
            self.recall.max(if std::mem::take(&mut self.has_thinned) { Recall::TryAgain } else { Recall::Think });
    }

    pub(crate) fn note_request(&mut self, request: &AreaRequest, terrain: &Terrain) {
        let (AreaRequest { goal, position, sides, is_fallback, .. }, terrain) = (*request, self.who.ground(terrain));
        match self.areas.serving(goal, is_fallback, position, terrain) {
            Some(number) => {
                let area = &mut self.areas[number];
                area.entrances = area.entrances.union(Bounds::around(position, 0.0));
                area.sides.0 |= sides.0;
            }
            None => self.areas.push(ArrivalArea::new(request)),
        }
    }

    /// Has the arrival areas that these edits touch mapped anew.
    pub(crate) fn note_edits(&mut self, edits: &[Bounds]) {
        let touches = |a: Bounds, b: &Bounds| a.min.cmple(b.max).all() && b.min.cmple(a.max).all();
        for area in self.areas.iter_mut() {
            if area.bounds.is_some_and(|bounds| edits.iter().any(|edit| touches(bounds, edit))) {
                (area.signature, area.has_changed) = (!area.signature, true);
            }
        }
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        self.orders.digest(self.key.digest(digest));
        let Travellers { kind, radius, speed } = self.who;
        digest.add(kind.ways()).add(self.edition).words(&[self.users, self.recall as u32]);
        digest.floats([radius, speed]).add(self.has_thinned).add(self.resting.0).add(self.resting.1);
        digest.add(self.field.is_some()).add(self.stopgap.is_some());
        if let Some(Routing { kind, congestion, radius }) = self.routing {
            digest.add(kind as u64 + 1).add(congestion).floats([radius]);
        }
        self.areas.iter().for_each(|area| area.digest(digest));
    }
}

impl DestinationKey {
    /// For these orders, of one whose squad's destination for its size is `home`.
    pub(crate) fn shared(signature: u64, home: &Destination, terrain: &Terrain) -> Self {
        let (who, mut digest) = (home.who, Digest::default());
        digest.add(signature).add(who.congestion(false, terrain).0).add(who.kind.ways());
        Self::Shared(digest.finish())
    }

    pub(crate) fn digest(self, digest: &mut Digest) -> &mut Digest {
        match self {
            Self::Squad { index, ways, size } => digest.add(index).add(ways).add(size),
            Self::Shared(hash) => digest.add(hash),
        }
    }
}
