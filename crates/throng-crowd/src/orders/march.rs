//! A formation on the move.
//!
//! An unseen leader in the middle of the formation follows the field, and each member has a place beside it. A member
//! walks straight to its place while nothing lies between them, and otherwise follows the field like anybody else.
//! That one rule makes a formation pour through a gap and form again behind it.

use std::ops::Range;

use glam::{DVec2, Vec2};
use throng_ecs::Entity;
use throng_jobs::par::{self, Batch};
use throng_nav::Terrain;

use crate::base::digest::Digest;
use crate::{Body, Formation};

/// The leader's share of the slowest member's speed.
const MARCHING_PACE: f32 = 0.8;
/// The share of that which it keeps however far members lag, so that one who is trapped cannot halt the rest.
const LEAST_PACE: f32 = 0.15;
/// Mean lags, in spacings, at which the leader starts to wait, and at which it is slowest.
const LAG: (f32, f32) = (0.3, 1.5);
/// A member that is farther from its place than this many spacings, beyond the formation's size, uses the field.
const SIGHT: f32 = 12.0;

/// Seconds after the halt, besides those needed to cross the formation, until members stop where they are.
const GRACE: f32 = 10.0;

/// Sums over members are taken in blocks of this many, so that they round alike on any number of threads.
const BLOCK: usize = 16 * 1024;

/// A member as the leader sees it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    pub(crate) entity: Entity,
    pub(crate) position: Vec2,
    pub(crate) speed: f32,
}

impl Member {
    /// A number that sorts members by how far along `axis` they are, and then by handle.
    fn rank_along(&self, axis: Vec2) -> u64 {
        let bits = self.position.dot(axis).to_bits();
        let ordered = bits ^ ((bits as i32 >> 31) as u32 | 1 << 31);
        u64::from(ordered) << 32 | u64::from(self.entity.index())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct March {
    pub(crate) leader: Vec2,
    pub(crate) facing: Vec2,
    pub(crate) velocity: Vec2,
    /// The path cost from the leader to the goal.
    pub(crate) remaining: f32,
    /// Metres between places.
    pub(crate) spacing: f32,
    /// Metres from the leader to the farthest place.
    pub(crate) extent: f32,
    pub(crate) full_speed: f32,
    pub(crate) speed: f32,
    pub(crate) halted: bool,
    /// Seconds that members still get, after the halt, to find their places.
    pub(crate) grace: f32,
    /// Each member's handle and its offset in metres, sorted by handle.
    pub(crate) places: Vec<(u64, Vec2)>,
}

impl March {
    /// Where a leader for these members starts: in their middle, unless a wall is in the way. There must be some.
    pub(crate) fn start(members: &mut [Member], terrain: &Terrain, radius: f32) -> Vec2 {
        par::sort_unstable_by_key(members, |member| member.entity.to_bits());
        let (first, members) = (members[0].position, &*members);
        let positions = |block: Range<usize>| members[block].iter().map(|member| member.position);
        let beside = |position: Vec2| terrain.beside(first, position);
        let sum = |block| positions(block).map(|position| beside(position).as_dvec2()).sum::<DVec2>();
        let sum = par::reduce(members.len(), BLOCK, sum, |a, b| a + b).unwrap_or_default();
        let middle = (sum / members.len() as f64).as_vec2();
        let nearer = |a: Vec2, b: Vec2| if beside(b).distance(middle) < beside(a).distance(middle) { b } else { a };
        let nearest = |block| positions(block).reduce(nearer).unwrap_or(middle);
        let nearest = par::reduce(members.len(), BLOCK, nearest, nearer).unwrap_or(middle);
        let middle = terrain.beside(nearest, middle);
        terrain.home(if terrain.is_walkable(nearest, middle, radius) { middle } else { nearest })
    }

    /// Deals out places front to back and side to side, so that paths seldom cross.
    pub(crate) fn form(formation: Formation, members: &mut [Member], leader: Vec2, facing: Vec2, radius: f32) -> Self {
        let along = |axis: Vec2| move |member: &Member| member.rank_along(axis);
        par::sort_unstable_by_key(members, along(-facing));
        let mut rest = &mut *members;
        let mut ranks = Vec::from_iter(formation.ranks(rest.len()).filter_map(|width| rest.split_off_mut(..width)));
        par::for_each_chunk(&mut ranks, Batch::at_least(64), |_, ranks| {
            ranks.iter_mut().for_each(|rank| par::sort_unstable_by_key(rank, along(facing.perp())));
        });
        let spacing = formation.spacing * 2.0 * radius;
        let offsets = formation.places(members.len()).map(|place| place * spacing);
        let mut places: Vec<_> = members.iter().map(|member| member.entity.to_bits()).zip(offsets).collect();
        par::sort_unstable_by_key(&mut places, |place| place.0);
        Self {
            leader,
            facing,
            velocity: Vec2::ZERO,
            remaining: 0.0,
            spacing,
            extent: places.iter().map(|place| place.1.length()).fold(spacing, f32::max),
            full_speed: MARCHING_PACE * members.iter().map(|member| member.speed).fold(f32::MAX, f32::min),
            speed: 0.0,
            halted: false,
            grace: GRACE,
            places,
        }
    }

    /// Sets the leader's speed by how far members are from their places.
    pub(crate) fn review(&mut self, position_of: impl Fn(Entity) -> Option<Vec2> + Sync) {
        let lag_of = |&(member, offset): &(u64, Vec2)| {
            let position = position_of(Entity::from_bits(member)?)?;
            // Only lagging behind counts: waiting does not help a member that a wall keeps to one side.
            let behind = (self.place(offset) - position).dot(self.facing) / self.spacing;
            Some((behind.clamp(0.0, 2.0 * LAG.1), 1.0))
        };
        let add = |a: (f32, f32), b: (f32, f32)| (a.0 + b.0, a.1 + b.1);
        let sum = |block: Range<usize>| self.places[block].iter().filter_map(lag_of).fold((0.0, 0.0), add);
        let (lag, count) = par::reduce(self.places.len(), BLOCK, sum, add).unwrap_or_default();
        let waiting = (lag / f32::max(count, 1.0) - LAG.0) / (LAG.1 - LAG.0);
        self.speed = self.full_speed * (1.0 - waiting).clamp(LEAST_PACE, 1.0);
    }

    /// `way` is the direction and the path cost to the goal, if the field has them yet.
    pub(crate) fn advance(&mut self, way: Option<(Vec2, f32)>, terrain: &Terrain, radius: f32, dt: f32) {
        self.velocity = Vec2::ZERO;
        let Some((direction, remaining)) = way else { return };
        self.remaining = remaining;
        self.halted |= direction == Vec2::ZERO || remaining <= radius.max(self.speed * dt);
        if !self.halted {
            let stride = self.speed * dt;
            self.leader = terrain.home(terrain.slide(self.leader, direction * stride, radius));
            self.velocity = direction * self.speed;
            // A wide formation wheels slowly, or its wings would have to run.
            let wheel = (stride / self.extent).min(0.5);
            self.facing = (self.facing + (direction - self.facing) * wheel).normalize_or(direction);
        }
    }

    /// Whether it has halted, and its members have caught up or had their time.
    pub(crate) fn has_gathered(&self) -> bool {
        self.halted && (self.speed >= MARCHING_PACE * self.full_speed || self.grace == 0.0)
    }

    /// Counts time at the halt.
    pub(crate) fn wait(&mut self, dt: f32) {
        self.grace = (self.grace - dt * GRACE / (GRACE + 2.0 * self.extent / self.full_speed)).max(0.0);
    }

    /// Whether a member with this path cost to the goal should give up looking for its place.
    pub(crate) fn is_near_enough(&self, remaining: f32) -> bool {
        self.grace == 0.0 && remaining <= self.extent + self.spacing
    }

    /// A member's aim and its distance from its place, if it can walk straight there.
    pub(crate) fn aim(&self, member: Member, body: Body, terrain: &Terrain) -> Option<(Vec2, f32)> {
        // One that turns slowly closes a gap over a longer way, or it would overshoot from side to side.
        let (radius, closing) = (body.radius(), 3.0 * (body.radius() + 2.0 * body.turning_radius()));
        let place = self.place(self.offset_of(member.entity)?);
        let ground = terrain.walk(self.leader, place, radius)?;
        let place = terrain.beside(member.position, ground);
        let distance = place.distance(member.position);
        let is_its_ground = |end: Vec2| terrain.on_sheet_of(end, ground).is_some();
        let open = distance < self.extent + SIGHT * self.spacing
            && terrain.walk(member.position, place, radius).is_some_and(is_its_ground);
        open.then(|| {
            let aim = self.velocity / member.speed.max(f32::MIN_POSITIVE) + (place - member.position) / closing;
            (aim.clamp_length_max(1.0), distance)
        })
    }

    /// The pace of a member that follows the field, which keeps it from running ahead of its rank.
    pub(crate) fn pace(&self, member: Entity, remaining: f32) -> f32 {
        match self.offset_of(member).filter(|_| !self.halted) {
            Some(offset) => (1.0 + (remaining - self.remaining + offset.x) / (2.0 * self.extent)).clamp(0.4, 1.0),
            None => 1.0,
        }
    }

    fn offset_of(&self, member: Entity) -> Option<Vec2> {
        self.places.binary_search_by_key(&member.to_bits(), |place| place.0).ok().map(|at| self.places[at].1)
    }

    fn place(&self, offset: Vec2) -> Vec2 {
        self.leader + self.facing.rotate(offset)
    }

    #[cfg(feature = "serde")]
    pub(crate) fn is_valid(&self) -> bool {
        self.leader.length() < 1e10
            && self.facing.is_finite()
            && self.spacing > 0.0
            && self.extent > 0.0
            && self.speed.abs() < 1e10
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.vector(self.leader).vector(self.facing).vector(self.velocity).add(self.halted);
        digest.floats([self.remaining, self.spacing, self.extent, self.full_speed, self.speed, self.grace]);
        self.places.iter().fold(digest, |digest, &(member, offset)| digest.add(member).vector(offset));
    }
}
