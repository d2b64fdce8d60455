//! Fields that lead to moving agents or away from them, shared by all who want the same.
//!
//! Nobody orders one. An agent that cannot walk straight asks for it, and it is dropped when nobody has for a while.

use std::collections::BTreeMap;

use glam::Vec2;
use throng_ecs::Entity;
use throng_nav::{Fallback, FieldId, FieldKind, FieldRequest, Goal, MovementId, Navigator, Terrain};

use crate::base::digest::Digest;
use crate::orders::squad::Squad;
use crate::{AgentIndex, Clock, Finder, Found, Orders, SquadId, Target};

/// Beats from one list of goals to the next.
const PERIOD: u64 = 16;
/// A lure that nobody has asked for in this many beats is dropped.
const LIFETIME: u64 = 300;
/// On unbounded terrain each goal takes a wavefront, so a lure has at most this many, evenly chosen.
const MOST_LAZY_GOALS: usize = 12;
/// The places to flee to lie on a ring round each threat, in steps of 7.5°.
const RING: (usize, Vec2) = (48, Vec2::new(0.991_444_9, 0.130_526_2));
/// Those who flee stop this many diameters beyond their range, so that a nudge does not set them off again.
pub(crate) const SAFETY: f32 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Quarry {
    Agent(Entity),
    Squad(SquadId),
    /// With the bits of the range.
    Threat(SquadId, u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LureKey {
    pub(crate) quarry: Quarry,
    /// The radius that it leaves room for, in eighths of a cell.
    pub(crate) size: u32,
    pub(crate) movement: MovementId,
    pub(crate) heeds_congestion: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Lure {
    pub(crate) field: Option<FieldId>,
    pub(crate) asked_at: u64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Lures(pub(crate) BTreeMap<LureKey, Lure>);

/// The class of body sizes that share ways. All up to half a cell pass the same gaps.
pub(crate) fn size_class(radius: f32, terrain: &Terrain) -> u32 {
    ((8.0 * radius / terrain.cell_size()).ceil() as u32).max(4)
}

impl LureKey {
    pub(crate) fn of(orders: &Orders, squad: &Squad, radius: f32, terrain: &Terrain) -> Option<Self> {
        let quarry = match orders.target.filter(|_| orders.waypoints.is_empty())? {
            Target::Agent(agent) => Quarry::Agent(agent),
            Target::Chase(squad) => Quarry::Squad(squad),
            Target::Flee(squad) => Quarry::Threat(squad, orders.range?.to_bits()),
            Target::Velocity(_) => return None,
        };
        Some(Self {
            quarry,
            size: size_class(radius, terrain),
            movement: squad.movement,
            heeds_congestion: squad.layers.heed_congestion(),
        })
    }

    /// Lures take turns, so that one tick does not get the work of all.
    fn phase(self) -> u64 {
        let quarry = match self.quarry {
            Quarry::Agent(agent) => u64::from(agent.index()),
            Quarry::Squad(squad) | Quarry::Threat(squad, _) => squad.index() as u64,
        };
        (7 * quarry + 3 * u64::from(self.size) + self.movement.index() as u64) % PERIOD
    }

    fn radius(self, terrain: &Terrain) -> f32 {
        self.size as f32 / 8.0 * terrain.cell_size()
    }

    fn goals(self, terrain: &Terrain, finder: Finder<'_>, position_of: impl Fn(Entity) -> Option<Vec2>) -> Vec<Goal> {
        let mut places = match self.quarry {
            Quarry::Agent(agent) => Vec::from_iter(position_of(agent)),
            Quarry::Squad(squad) => {
                thinned(finder.of(squad), 2.0 * terrain.cell_size()).map(|one| one.position).collect()
            }
            Quarry::Threat(squad, range) => {
                refuges(finder.of(squad), f32::from_bits(range), self.radius(terrain), terrain)
            }
        };
        // One who is where they cannot go is followed to the nearest place where they can.
        places.retain(|&place| Goal::point(place).validate(terrain).is_ok());
        let stride = if terrain.bounds().is_some() { 1 } else { places.len().div_ceil(MOST_LAZY_GOALS).max(1) };
        places.into_iter().step_by(stride).map(Goal::point).collect()
    }
}

/// The agent with the lowest handle in each square of ground.
fn thinned(finder: Finder<'_>, side: f32) -> impl Iterator<Item = Found> {
    let square = |body: &Found| (body.position / side).floor().as_ivec2().to_array();
    let mut bodies = Vec::from_iter(finder.all().iter().map(|body| (square(body), *body)));
    bodies.sort_unstable_by_key(|&(square, body)| (square, body.agent));
    bodies.dedup_by_key(|&mut (square, _)| square);
    bodies.into_iter().map(|(_, body)| body)
}

/// Places just out of range of every threat.
fn refuges(threats: Finder<'_>, range: f32, radius: f32, terrain: &Terrain) -> Vec<Vec2> {
    let (safe, side) = (range + (1.0 + 2.0 * SAFETY) * radius + terrain.cell_size(), (range / 4.0).max(radius));
    let is_safe = |place: &Vec2| {
        threats
            .nearest(*place, f32::INFINITY, |_| true)
            .is_none_or(|one| one.position.distance(*place) >= safe + one.radius)
    };
    let mut places = Vec::new();
    for threat in thinned(threats, side) {
        // The others in its square lie within a diagonal.
        let ring = safe + threat.radius + 1.5 * side;
        let spokes = std::iter::successors(Some(Vec2::X * ring), |spoke| Some(spoke.rotate(RING.1))).take(RING.0);
        let on_map = |place: &Vec2| terrain.bounds().is_none_or(|map| map.contains(terrain.cell_at(*place)));
        let ends = spokes.map(|spoke| threat.position + spoke).filter(on_map).filter(is_safe);
        places.extend(ends.filter_map(|place| terrain.nearest_free(place, radius)).filter(is_safe));
    }
    places
}

impl Lures {
    pub(crate) fn ask(&mut self, key: LureKey, beat: u64) {
        self.0.entry(key).or_default().asked_at = beat;
    }

    /// Drops the lures that nobody wants, and now and then gives the others their goals anew.
    pub(crate) fn renew(
        &mut self,
        nav: &mut Navigator,
        clock: &Clock,
        quarries: &AgentIndex,
        position_of: impl Fn(Entity) -> Option<Vec2>,
    ) {
        self.0.retain(|key, lure| {
            let terrain = nav.terrain().for_movement(key.movement).unwrap_or(nav.terrain());
            let is_wanted = clock.beat <= lure.asked_at.saturating_add(LIFETIME);
            let is_new = lure.field.is_none() && lure.asked_at == clock.previous_beat;
            if is_wanted && !is_new && !clock.strikes(PERIOD, key.phase()) {
                return true;
            }
            let goals =
                if is_wanted { key.goals(terrain, Finder::new(quarries, terrain), &position_of) } else { vec![] };
            let kind = if terrain.bounds().is_some() { FieldKind::Tiled } else { FieldKind::Lazy };
            let request =
                FieldRequest::new(goals).with_kind(kind).with_radius(key.radius(terrain)).with_movement(key.movement);
            // With no goals, or for a body too large for any field, agents can only walk straight.
            if lure.field.is_none_or(|field| nav.set_goals(field, &request.goals).is_err()) {
                let new =
                    nav.request(&request.with_fallback(Fallback::IfBlocked).with_congestion(key.heeds_congestion)).ok();
                std::mem::replace(&mut lure.field, new).into_iter().for_each(|old| _ = nav.release(old));
            }
            is_wanted
        });
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        for (key, lure) in &self.0 {
            match key.quarry {
                Quarry::Agent(agent) => digest.add(agent),
                Quarry::Squad(squad) => digest.add(squad.index).add(squad.generation),
                Quarry::Threat(squad, range) => digest.add(squad.index).add(squad.generation).add(range),
            };
            digest.add(key.size).add(lure.asked_at).add(lure.field.is_some());
            digest.add(key.movement.index() as u64).add(key.heeds_congestion);
        }
    }
}
