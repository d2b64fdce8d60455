//! The table of destinations, and the one policy that gives each a field or leaves its users to paths.
//!
//! A field costs by the map's cells and a path by its users. So a destination gets a field if it has a user for every few
//! cells, if it is one of the crowd's main ones, or while all fields together can still be repaired within a second.

use std::cmp::Reverse;
use std::ops::Range;

use throng_jobs::PerWorker;
use throng_jobs::par::{self, Batch};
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

#[derive(Clone, Debug, Default)]
pub(crate) struct Destinations {
    /// Sorted by key. Only the methods here add or remove any, or route one.
    pub(crate) all: Vec<Destination>,
    /// A hash of all bodies at rest at the last census.
    pub(crate) resting_signature: u64,
    /// By index, the place after each squad's last. The shared ones come after them all.
    squad_ends: Vec<u32>,
    /// The keys of those, close together for a search.
    shared: Vec<u64>,
    /// The sum over all, but from a census's count to its [`retain`](Self::retain).
    total: Allotment,
}

/// How many dense fields have been given out, and how many agents there are.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Allotment {
    pub(crate) fields: u64,
    pub(crate) agents: u64,
    /// Bodies bar some way, which a lazy field would not see.
    pub(crate) has_barriers: bool,
}

impl Allotment {
    fn add(&mut self, destination: &Destination) {
        self.fields += u64::from(destination.is_dense());
        self.agents += u64::from(destination.users);
    }

    fn take(&mut self, destination: &Destination) {
        self.fields -= u64::from(destination.is_dense());
        self.agents -= u64::from(destination.users);
    }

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
    #[cfg(feature = "serde")]
    pub(crate) fn restored(all: Vec<Destination>, resting_signature: u64) -> Self {
        let mut restored = Self { all, resting_signature, ..Self::default() };
        restored.reindex();
        restored
    }

    /// Works out anew all that follows from the list.
    fn reindex(&mut self) {
        self.squad_ends.clear();
        self.shared.clear();
        self.total = Allotment::default();
        for (place, destination) in (0..).zip(&self.all) {
            self.total.add(destination);
            match destination.key {
                DestinationKey::Shared(hash) => self.shared.push(hash),
                DestinationKey::Squad { index, .. } => {
                    self.squad_ends.resize(index.into(), place);
                    self.squad_ends.push(place + 1);
                }
            }
        }
    }

    /// Changes one destination, but not its key.
    fn change<T>(&mut self, place: usize, change: impl FnOnce(&mut Destination) -> T) -> T {
        self.total.take(&self.all[place]);
        let outcome = change(&mut self.all[place]);
        self.total.add(&self.all[place]);
        outcome
    }

    #[inline]
    pub(crate) fn find(&self, key: DestinationKey) -> Result<usize, usize> {
        let (first, found) = match key {
            DestinationKey::Shared(hash) => (self.all.len() - self.shared.len(), self.shared.binary_search(&hash)),
            DestinationKey::Squad { index, .. } => {
                let places = self.of_squad(index.into());
                (places.start, self.all[places].binary_search_by_key(&key, |each| each.key))
            }
        };
        found.map(|place| first + place).map_err(|place| first + place)
    }

    #[inline]
    pub(crate) fn get(&self, key: DestinationKey) -> Option<&Destination> {
        self.find(key).ok().map(|place| &self.all[place])
    }

    /// The places of a squad's destinations. It has one for each size and kind of member, and one at least.
    #[inline]
    pub(crate) fn of_squad(&self, index: usize) -> Range<usize> {
        let end = |index: usize| self.squad_ends.get(index).or(self.squad_ends.last()).map_or(0, |&end| end as usize);
        index.checked_sub(1).map_or(0, end)..end(index)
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

    /// Routes one destination by what the others have now.
    fn route(&mut self, place: usize, nav: &mut Navigator) {
        let mut allotment =
            Allotment { fields: self.total.fields - u64::from(self.all[place].is_dense()), ..self.total };
        self.change(place, |destination| allotment.route(destination, nav));
    }

    /// Gives the fields to those that have most users. `order` is scratch.
    pub(crate) fn route_all(&mut self, order: &mut Vec<usize>, has_barriers: bool, nav: &mut Navigator) {
        order.clear();
        order.extend(0..self.all.len());
        order.sort_unstable_by_key(|&place| (Reverse(self.all[place].weight()), place));
        let mut allotment = Allotment { fields: 0, has_barriers, ..self.total };
        order.iter().for_each(|&place| allotment.route(&mut self.all[place], nav));
        self.total.fields = allotment.fields;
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
            if squad.sets_off {
                self.all[place].areas.clear();
            }
            self.change(place, |destination| destination.redirect(&squad.course, nav));
            if self.all[place].routing.is_none() {
                self.route(place, nav);
            }
        }
    }

    /// Takes all of a squad's away.
    pub(crate) fn forget_squad(&mut self, index: usize, nav: &mut Navigator) {
        let gone = self.all.drain(self.of_squad(index));
        gone.flat_map(|each| each.fields()).for_each(|field| _ = nav.release(field));
        self.reindex();
    }

    /// Makes room for `count` more members of a squad, which are up to this large and this fast.
    pub(crate) fn enlist(&mut self, (new, squad): (Who, &Squad), speed: f32, count: u32, nav: &mut Navigator) {
        // The one that an empty squad started with gives up its turn for a field, which a new one may share.
        let key = new.key(nav.terrain());
        let is_blank = |&place: &usize| self.all[place].who.radius == 0.0 && self.all[place].key != key;
        let blank = match self.of_squad(new.squad).find(is_blank) {
            Some(place) if self.of_squad(new.squad).len() == 1 => {
                Some(self.change(place, |blank| std::mem::replace(blank, Self::for_squad(new, squad, nav.terrain()))))
            }
            found => found.map(|place| self.all.remove(place)).inspect(|_| self.reindex()),
        };
        let place = self.insert(new, squad, nav.terrain());
        let is_news = self.change(place, |Destination { who, users, .. }| {
            let before = std::mem::replace(users, users.saturating_add(count));
            let is_news =
                new.radius > who.radius || speed > who.speed || users.checked_ilog2() != before.checked_ilog2();
            (who.radius, who.speed) = (who.radius.max(new.radius), who.speed.max(speed));
            is_news
        });
        if is_news {
            self.route(place, nav);
        }
        blank.iter().flat_map(Destination::fields).for_each(|field| _ = nav.release(field));
    }

    fn for_squad(who: Who, squad: &Squad, terrain: &Terrain) -> Destination {
        let kind = AgentKind::new(who.kind.movement, who.kind.layers(), Team::default());
        Destination::new(who.key(terrain), squad.course.clone(), Travellers { kind, ..Default::default() })
    }

    fn insert(&mut self, who: Who, squad: &Squad, terrain: &Terrain) -> usize {
        self.find(who.key(terrain)).unwrap_or_else(|place| {
            self.all.insert(place, Self::for_squad(who, squad, terrain));
            self.squad_ends.resize(self.squad_ends.len().max(who.squad + 1), place as u32);
            self.squad_ends[who.squad..].iter_mut().for_each(|end| *end += 1);
            place
        })
    }

    /// Adds some whose keys it does not have, and routes them.
    pub(crate) fn extend(&mut self, new: Vec<Destination>, nav: &mut Navigator) {
        if new.is_empty() {
            return;
        }
        let mut allotment = self.total;
        for mut destination in new {
            allotment.route(&mut destination, nav);
            self.all.push(destination);
        }
        self.all.sort_by_key(|each| each.key);
        self.reindex();
    }

    pub(crate) fn retain(&mut self, nav: &mut Navigator, mut keep: impl FnMut(&Destination) -> bool) {
        self.all.retain(|each| {
            let is_kept = keep(each);
            each.fields().filter(|_| !is_kept).for_each(|field| _ = nav.release(field));
            is_kept
        });
        self.reindex();
    }

    /// Drops the handles that the navigator no longer knows. It must come before any request, which could be given
    /// the same handle.
    pub(crate) fn forget_lost_fields(&mut self, nav: &Navigator) {
        for field in self.all.iter_mut().flat_map(|each| [&mut each.field, &mut each.stopgap]) {
            field.take_if(|field| nav.goals(*field).is_none());
        }
    }

    /// Lists the kinds of congestion that anybody heeds. `parts` is scratch.
    pub(crate) fn list_congestion(
        &self,
        terrain: &Terrain,
        parts: &mut PerWorker<Vec<CongestionKind>>,
        kinds: &mut Vec<CongestionKind>,
    ) {
        const DESTINATIONS_A_TASK: usize = 512;
        let add = |kinds: &mut Vec<_>, kind| {
            kinds.binary_search(&kind).map(drop).unwrap_or_else(|place| kinds.insert(place, kind))
        };
        par::for_each_range(self.all.len(), Batch::at_least(DESTINATIONS_A_TASK), |places| {
            // Those with orders of their own heed that of their squad, also before they have a destination.
            let all = self.all[places]
                .iter()
                .flat_map(|each| [each.congestion(terrain), each.who.congestion(false, terrain)]);
            parts.with(|kinds| all.for_each(|kind| add(kinds, kind)));
        });
        kinds.clear();
        parts.iter_mut().flat_map(|part| part.drain(..)).for_each(|kind| add(kinds, kind));
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.add(self.resting_signature);
        self.all.iter().for_each(|each| each.digest(digest));
    }
}
