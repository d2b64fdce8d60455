//! The table of destinations, and the one policy that gives each a field or leaves its users to paths.
//!
//! A field costs by the map's cells and a path by its users. So a destination gets a field if it has a user for every few
//! cells, if it is one of the crowd's main ones, or while all fields together can still be repaired within a second.

use std::cmp::Reverse;
use std::ops::Range;

use throng_nav::{FieldKind, Navigator, Terrain};

use super::destination::{Destination, DestinationKey, Travellers};
use super::journey::Journey;
use crate::base::clock::BEATS_A_SECOND;
use crate::base::digest::Digest;
use crate::orders::squad::Squad;
use crate::think::destination::Who;
use crate::world::congestion::kind::CongestionKind;
use crate::{AgentKind, Orders, OwnOrders, Target, Team};

/// A field pays from one user in this many cells.
const CELLS_A_USER: u64 = 256;
/// A field that the budget has room for is built for one user in this many.
const SPARE_CELLS_A_USER: u64 = 64 * CELLS_A_USER;
/// From this many users on, a destination is a crowd's.
const CROWD: u32 = 32;
/// The first so many fields go to any squad or crowd; later ones to a crowd that is one in so many of all agents.
const MAIN: (u64, u64) = (4, 16);
/// This many who go for one agent share a field.
const HORDE: u32 = 16;
/// On unbounded terrain a lazy field takes over from this many on, although it knows no queues.
const MULTITUDE: u32 = 1024;

/// Sorted by key.
#[derive(Clone, Debug, Default)]
pub(crate) struct Destinations {
    pub(crate) all: Vec<Destination>,
    /// A hash of all bodies at rest at the last census.
    pub(crate) resting_signature: u64,
}

/// How many dense fields have been given out, and how many agents there are.
#[derive(Clone, Copy)]
pub(crate) struct Allotment {
    pub(crate) fields: u64,
    pub(crate) agents: u64,
    /// Bodies bar some way, which a lazy field would not see.
    pub(crate) has_barriers: bool,
}

impl Allotment {
    /// Routes a destination as suits it. One that has a dense field must not be counted yet.
    pub(crate) fn route(&mut self, destination: &mut Destination, nav: &mut Navigator) {
        let kind = self.kind_for(destination, nav);
        self.fields += u64::from(kind == Some(FieldKind::Dense));
        destination.route_by(kind, nav);
    }

    fn kind_for(self, destination: &Destination, nav: &Navigator) -> Option<FieldKind> {
        let (orders, terrain) = (&destination.orders, destination.who.ground(nav.terrain()));
        let (users, is_squads) = (destination.weight(), matches!(destination.key, DestinationKey::Squad { .. }));
        // A formation's leader is no agent, and has no path.
        let needs_field = is_squads && orders.formation.is_some();
        match (orders.field, orders.target, terrain.bounds()) {
            _ if orders.is_idle() => None,
            (_, Some(Target::Velocity(_)), _) => None,
            (FieldKind::Dense | FieldKind::Tiled, ..) => Some(orders.field),
            (FieldKind::Lazy, None, _) if terrain.is_plain() && !self.has_barriers => Some(FieldKind::Lazy),
            (_, target, None) => {
                (needs_field || target.is_none() && users >= MULTITUDE && terrain.is_plain()).then_some(FieldKind::Lazy)
            }
            (_, Some(Target::Agent(_)), _) => (users >= HORDE).then_some(FieldKind::Tiled),
            (_, Some(_), _) => Some(FieldKind::Tiled),
            (_, None, Some(map)) => {
                let (cells, is_crowd, users) = (map.area(), users >= CROWD, u64::from(users));
                let is_main =
                    self.fields < MAIN.0 && (is_squads || is_crowd) || is_crowd && users * MAIN.1 >= self.agents;
                let is_cheap = (self.fields + 1) * cells <= BEATS_A_SECOND * u64::from(nav.settings().cells_per_tick)
                    && cells <= SPARE_CELLS_A_USER * users.max(1);
                match users * CELLS_A_USER >= cells || is_main || is_cheap {
                    true => Some(FieldKind::Dense),
                    false => needs_field.then_some(FieldKind::Tiled),
                }
            }
        }
    }
}

impl Destination {
    /// Its users, who count half as much again while it has a field, so that fields do not come and go.
    fn weight(&self) -> u32 {
        self.users.saturating_add(if self.routing.is_some() { self.users.div_ceil(2) } else { 0 })
    }

    fn is_dense(&self) -> bool {
        self.routing.is_some_and(|routing| routing.kind == FieldKind::Dense)
    }
}

impl Destinations {
    #[inline]
    pub(crate) fn find(&self, key: DestinationKey) -> Result<usize, usize> {
        self.all.binary_search_by_key(&key, |each| each.key)
    }

    #[inline]
    pub(crate) fn get(&self, key: DestinationKey) -> Option<&Destination> {
        self.find(key).ok().map(|place| &self.all[place])
    }

    /// The places of a squad's destinations. It has one for each size and kind of member, and one at least.
    #[inline]
    pub(crate) fn of_squad(&self, index: usize) -> Range<usize> {
        let start = |index: usize| {
            self.all.partition_point(|each| each.key < DestinationKey::Squad { index: index as u16, ways: 0, size: 0 })
        };
        start(index)..start(index + 1)
    }

    /// An agent's destination among its squad's, or that for the nearest size until a census has found its own.
    #[inline]
    pub(crate) fn home(&self, who: Who, terrain: &Terrain) -> Option<&Destination> {
        let (key, all) = (who.key(terrain), &self.all[self.of_squad(who.squad)]);
        let mut alike = all.iter().filter(|each| each.who.kind.ways() == who.kind.ways());
        alike.clone().find(|each| each.key >= key).or(alike.next_back())
    }

    /// That of a squad's largest members.
    pub(crate) fn largest(&self, index: usize) -> Option<&Destination> {
        self.all[self.of_squad(index)].iter().max_by(|a, b| a.who.radius.total_cmp(&b.who.radius))
    }

    pub(crate) fn allotment(&self) -> Allotment {
        let fields = self.all.iter().filter(|each| each.is_dense()).count() as u64;
        Allotment { fields, has_barriers: false, agents: self.all.iter().map(|each| u64::from(each.users)).sum() }
    }

    /// Routes one destination by what the others have now.
    fn route(&mut self, place: usize, nav: &mut Navigator) {
        let mut allotment = self.allotment();
        allotment.fields -= u64::from(self.all[place].is_dense());
        allotment.route(&mut self.all[place], nav);
    }

    /// Gives the fields to those that have most users. `order` is scratch.
    pub(crate) fn route_all(&mut self, order: &mut Vec<usize>, has_barriers: bool, nav: &mut Navigator) {
        order.clear();
        order.extend(0..self.all.len());
        order.sort_unstable_by_key(|&place| (Reverse(self.all[place].weight()), place));
        let mut allotment = Allotment { fields: 0, has_barriers, ..self.allotment() };
        order.iter().for_each(|&place| allotment.route(&mut self.all[place], nav));
    }

    /// Gives a squad orders that have been checked.
    pub(crate) fn command(&mut self, index: usize, squad: &mut Squad, orders: Orders, nav: &mut Navigator) {
        squad.command(orders, self.largest(index).map_or(0.0, |largest| largest.who.radius), nav.terrain());
        self.follow(index, squad, nav);
    }

    /// A new shared destination: that of an agent with these orders of its own and this journey. One for a visit has yet to
    /// [follow its places](Destination::follow_places).
    pub(crate) fn shared_by(
        &self,
        (who, squad): (Who, &Squad),
        own: Option<&OwnOrders>,
        journey: &Journey,
        terrain: &Terrain,
    ) -> Option<Destination> {
        let (home, (orders, _)) = (self.home(who, terrain)?, journey.course(own.and_then(OwnOrders::get), squad)?);
        let (key, radius) =
            (DestinationKey::shared(orders.signature(), home, terrain), who.radius.max(home.who.radius));
        Some(Destination::new(key, orders.into_owned(), Travellers { radius, ..home.who }))
    }

    /// Brings a squad's destinations up to date with its orders.
    pub(crate) fn follow(&mut self, index: usize, squad: &Squad, nav: &mut Navigator) {
        if self.of_squad(index).is_empty() {
            self.insert(Who { squad: index, kind: squad.kind, radius: 0.0 }, squad, nav.terrain());
        }
        for place in self.of_squad(index) {
            let destination = &mut self.all[place];
            if squad.sets_off {
                destination.areas.clear();
            }
            destination.redirect(&squad.course, nav);
            if destination.routing.is_none() {
                self.route(place, nav);
            }
        }
    }

    /// Takes all of a squad's away.
    pub(crate) fn forget_squad(&mut self, index: usize, nav: &mut Navigator) {
        let gone = self.all.drain(self.of_squad(index));
        gone.flat_map(|each| each.fields()).for_each(|field| _ = nav.release(field));
    }

    /// Makes room for `count` more members of a squad, which are up to this large and this fast.
    pub(crate) fn enlist(&mut self, (new, squad): (Who, &Squad), speed: f32, count: u32, nav: &mut Navigator) {
        let place = self.insert(new, squad, nav.terrain());
        let Destination { who, users, .. } = &mut self.all[place];
        let before = std::mem::replace(users, users.saturating_add(count));
        let is_news = new.radius > who.radius || speed > who.speed || users.checked_ilog2() != before.checked_ilog2();
        (who.radius, who.speed) = (who.radius.max(new.radius), who.speed.max(speed));
        if !is_news {
            return;
        }
        // The one that an empty squad started with gives up its turn for a field, which a new one may share.
        let blank = self.of_squad(new.squad).find(|&place| self.all[place].who.radius == 0.0);
        let (place, blank) =
            (place - usize::from(blank.is_some_and(|blank| blank < place)), blank.map(|blank| self.all.remove(blank)));
        self.route(place, nav);
        blank.iter().flat_map(Destination::fields).for_each(|field| _ = nav.release(field));
    }

    fn insert(&mut self, who: Who, squad: &Squad, terrain: &Terrain) -> usize {
        let (key, kind) = (who.key(terrain), AgentKind::new(who.kind.movement, who.kind.layers(), Team::default()));
        self.find(key).unwrap_or_else(|place| {
            self.all
                .insert(place, Destination::new(key, squad.course.clone(), Travellers { kind, ..Default::default() }));
            place
        })
    }

    /// Adds some whose keys it does not have, and routes them.
    pub(crate) fn extend(&mut self, new: Vec<Destination>, nav: &mut Navigator) {
        if new.is_empty() {
            return;
        }
        let mut allotment = self.allotment();
        for mut destination in new {
            allotment.route(&mut destination, nav);
            self.all.push(destination);
        }
        self.all.sort_by_key(|each| each.key);
    }

    pub(crate) fn retain(&mut self, nav: &mut Navigator, mut keep: impl FnMut(&Destination) -> bool) {
        self.all.retain(|each| {
            let is_kept = keep(each);
            each.fields().filter(|_| !is_kept).for_each(|field| _ = nav.release(field));
            is_kept
        });
    }

    /// Drops the handles that the navigator no longer knows. It must come before any request, which could be given
    /// the same handle.
    pub(crate) fn forget_lost_fields(&mut self, nav: &Navigator) {
        for field in self.all.iter_mut().flat_map(|each| [&mut each.field, &mut each.stopgap]) {
            field.take_if(|field| nav.goals(*field).is_none());
        }
    }

    /// Lists the kinds of congestion that anybody heeds.
    pub(crate) fn list_congestion(&self, terrain: &Terrain, kinds: &mut Vec<CongestionKind>) {
        kinds.clear();
        for each in &self.all {
            // Those with orders of their own heed that of their squad, also before they have a destination.
            for kind in [each.congestion(terrain), each.who.congestion(false, terrain)] {
                if let Err(place) = kinds.binary_search(&kind) {
                    kinds.insert(place, kind);
                }
            }
        }
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.add(self.resting_signature);
        self.all.iter().for_each(|each| each.digest(digest));
    }
}
