//! A formation on the move.
//!
//! An unseen leader in the middle of the formation follows the field, and each member has a place beside it. A member
//! walks straight to its place while nothing lies between them, and otherwise follows the field like anybody else.
//!
//! Where a stretch of its way is too narrow, the formation folds. Where walls only cut through it for a moment, as at a
//! gate, it is *squeezed*: the leader hurries on to open ground, and members follow as fast as they can and take the
//! places in the order in which they come.

use std::ops::Range;

use glam::{DVec2, Vec2};
use throng_ecs::Entity;
use throng_jobs::par::{self, Batch};
use throng_nav::Terrain;

use crate::base::clock::THOUGHTS_A_SECOND;
use crate::base::digest::Digest;
use crate::world::floors::Floors;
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

/// The spacing, in diameters, that a formation closes up to before it folds.
const CLOSED_UP: f32 = 2.0;
/// So many places are tried against walls.
const FEELERS: usize = 32;
/// A formation is squeezed if, within so many times its extent ahead, one place in so many is cut off. The more it has
/// to narrow, the earlier it starts: one that comes up to a gate as a block jams at the posts.
const SQUEEZED: [(f32, usize); 2] = [(1.0, 8), (3.0, 2)];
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
    pub(crate) keeps_facing: bool,
    /// The direction in which it last moved.
    pub(crate) way: Vec2,
    /// The most that stand abreast, and the metres by which all stand to the side to keep off a wall.
    pub(crate) files: u32,
    pub(crate) shift: f32,
    pub(crate) is_squeezed: bool,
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

    /// It has no places yet.
    pub(crate) fn new(formation: Formation, members: &[Member], leader: Vec2, way: Vec2) -> Self {
        Self {
            leader,
            facing: formation.facing.map_or(way, Vec2::normalize),
            keeps_facing: formation.facing.is_some(),
            way,
            files: 0,
            shift: 0.0,
            is_squeezed: false,
            velocity: Vec2::ZERO,
            remaining: 0.0,
            spacing: 0.0,
            extent: 0.0,
            full_speed: MARCHING_PACE * members.iter().map(|member| member.speed).fold(f32::MAX, f32::min),
            speed: 0.0,
            halted: false,
            grace: GRACE,
            places: Vec::new(),
        }
    }

    /// Fits its width to the ground for `count` members, and returns whether their places have to be dealt anew.
    /// `way_at` gives the direction of the way at a place.
    pub(crate) fn fit(
        &mut self,
        (formation, count): (Formation, usize),
        (terrain, radius): (&Terrain, f32),
        way_at: impl Fn(Vec2) -> Option<Vec2>,
    ) -> bool {
        let (full, loose) = (formation.ranks(count, count).max().unwrap_or(1), formation.spacing * 2.0 * radius);
        let (side, width) = (self.facing.perp(), (full - 1) as f32 * loose);
        let room_at = |place: Vec2| {
            [-side, side].map(|side| terrain.walk(place, place + side * width, radius).err().unwrap_or(width))
        };
        // The widest of a stretch counts, so that a tree or a gate folds nothing.
        let stride = (width + (count / full) as f32 * loose) / 16.0;
        let ahead = std::iter::successors(Some(self.leader), |&place| {
            Some(terrain.home(terrain.slide(place, way_at(place)? * stride, radius)))
        });
        let rooms = ahead.take(if self.halted { 1 } else { 17 }).step_by(4).map(room_at);
        let room = rooms.map(|[left, right]| left + right).fold(0.0, f32::max);
        let spacing = (room / (full - 1).max(1) as f32).clamp(loose.min(CLOSED_UP * 2.0 * radius), loose);
        let files = if room >= width { full } else { ((room / spacing) as usize + 1).min(full) } as u32;
        // On the march it takes a clear change, or every wheel would deal the places anew.
        let is_near = |old: f32, new: f32| (old - new).abs() <= if self.halted { 0.0 } else { 0.2 * old };
        let is_kept = is_near(self.files as f32, files as f32)
            && is_near(self.spacing, spacing)
            && (files < full as u32 || files == self.files);
        if !is_kept {
            (self.files, self.spacing) = (files, if room >= width { loose } else { spacing });
        }
        let half = (formation.ranks(count, self.files as usize).max().unwrap_or(1) - 1) as f32 * self.spacing / 2.0;
        let [left, right] = room_at(self.leader);
        let wanted = if left + right < 2.0 * half {
            (right - left) / 2.0
        } else {
            (half - left).max(0.0) - (half - right).max(0.0)
        };
        let most = if self.halted || self.places.is_empty() { f32::MAX } else { self.speed / THOUGHTS_A_SECOND / 2.0 };
        self.shift += (wanted - self.shift).clamp(-most, most);
        !is_kept
    }

    /// Deals out places front to back and side to side, so that paths seldom cross.
    pub(crate) fn deal(&mut self, formation: Formation, members: &mut [Member]) {
        let (along, facing, files) =
            (|axis: Vec2| move |member: &Member| member.rank_along(axis), self.facing, self.files as usize);
        par::sort_unstable_by_key(members, along(-facing));
        let mut rest = &mut *members;
        let mut ranks =
            Vec::from_iter(formation.ranks(rest.len(), files).filter_map(|width| rest.split_off_mut(..width)));
        par::for_each_chunk(&mut ranks, Batch::at_least(64), |_, ranks| {
            ranks.iter_mut().for_each(|rank| par::sort_unstable_by_key(rank, along(facing.perp())));
        });
        let offsets = formation.places(members.len(), files).map(|place| place * self.spacing);
        self.places.clear();
        self.places.extend(members.iter().map(|member| member.entity.to_bits()).zip(offsets));
        par::sort_unstable_by_key(&mut self.places, |place| place.0);
        self.extent = self.places.iter().map(|place| place.1.length()).fold(self.spacing, f32::max);
    }

    /// Notes whether walls cut off its places, those that it is about to take, or, if it is squeezed already, the ground
    /// behind it that others need to come through.
    pub(crate) fn feel_walls(&mut self, terrain: &Terrain, radius: f32) {
        let some = self.places.iter().step_by(self.places.len().div_ceil(FEELERS).max(1));
        let behind = self.way * if self.is_squeezed { self.extent / 2.0 } else { 0.0 };
        let is_cut = |offset: Vec2, extents: f32| {
            let ahead = self.way * (extents * self.extent).min(self.remaining);
            let is_open = |&place: &Vec2| {
                [-behind, ahead].into_iter().all(|way| terrain.walked(place, place + way, radius).is_some())
            };
            terrain.walked(self.leader, self.place(offset), radius).filter(is_open).is_none()
        };
        let is_squeezed_by = |(extents, one_in): (f32, usize)| {
            some.clone().filter(|place| is_cut(place.1, extents)).count() * one_in > some.len()
        };
        self.is_squeezed = !self.halted && SQUEEZED.into_iter().any(is_squeezed_by);
    }

    /// Sets the leader's speed by how far members are from their places.
    pub(crate) fn review(&mut self, position_of: impl Fn(Entity) -> Option<Vec2> + Sync) {
        let lag_of = |&(member, offset): &(u64, Vec2)| {
            let position = position_of(Entity::from_bits(member)?)?;
            // Only lagging behind counts: waiting does not help a member that a wall keeps to one side.
            let behind = (self.place(offset) - position).dot(self.way) / self.spacing;
            Some((behind.clamp(0.0, 2.0 * LAG.1), 1.0))
        };
        let add = |a: (f32, f32), b: (f32, f32)| (a.0 + b.0, a.1 + b.1);
        let sum = |block: Range<usize>| self.places[block].iter().filter_map(lag_of).fold((0.0, 0.0), add);
        let (lag, count) = par::reduce(self.places.len(), BLOCK, sum, add).unwrap_or_default();
        let waiting = (lag / f32::max(count, 1.0) - LAG.0) / (LAG.1 - LAG.0);
        let pace = if self.is_squeezed { 1.0 / MARCHING_PACE } else { (1.0 - waiting).clamp(LEAST_PACE, 1.0) };
        self.speed = self.full_speed * pace;
    }

    /// Whether members are so far behind that they had better take other places.
    pub(crate) fn is_scattered(&self) -> bool {
        !self.halted && (self.is_squeezed || self.speed <= LEAST_PACE * self.full_speed)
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
            (self.velocity, self.way) = (direction * self.speed, direction);
            // A wide formation wheels slowly, or its wings would have to run.
            let wheel = if self.keeps_facing { 0.0 } else { (stride / self.extent).min(0.5) };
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
        let place = self.place(self.offset_of(member.entity).filter(|_| !self.is_squeezed)?);
        let ground = terrain.walked(self.leader, place, radius)?;
        let place = terrain.beside(member.position, ground);
        let distance = place.distance(member.position);
        let is_its_ground = |end: Vec2| terrain.on_sheet_of(end, ground).is_some();
        let open = distance < self.extent + SIGHT * self.spacing
            && terrain.walked(member.position, place, radius).is_some_and(is_its_ground);
        open.then(|| {
            let aim = self.velocity / member.speed.max(f32::MIN_POSITIVE) + (place - member.position) / closing;
            (aim.clamp_length_max(1.0), distance)
        })
    }

    /// The pace of a member that follows the field, which keeps it from running ahead of its rank.
    pub(crate) fn pace(&self, member: Entity, remaining: f32) -> f32 {
        match self.offset_of(member).filter(|_| !(self.halted || self.is_squeezed)) {
            Some(offset) => (1.0
                + (remaining - self.remaining + self.facing.rotate(offset).dot(self.way)) / (2.0 * self.extent))
                .clamp(0.4, 1.0),
            None => 1.0,
        }
    }

    fn offset_of(&self, member: Entity) -> Option<Vec2> {
        self.places.binary_search_by_key(&member.to_bits(), |place| place.0).ok().map(|at| self.places[at].1)
    }

    fn place(&self, offset: Vec2) -> Vec2 {
        self.leader + self.facing.rotate(offset + Vec2::Y * self.shift)
    }

    #[cfg(feature = "serde")]
    pub(crate) fn is_valid(&self) -> bool {
        self.leader.length() < 1e10
            && (self.facing + self.way + self.shift).is_finite()
            && self.spacing > 0.0
            && self.files > 0
            && !self.places.is_empty()
            && self.extent > 0.0
            && self.speed.abs() < 1e10
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.vector(self.leader).vector(self.facing).vector(self.velocity).add(self.halted);
        digest.add(self.keeps_facing).vector(self.way).add(self.files).floats([self.shift]).add(self.is_squeezed);
        digest.floats([self.remaining, self.spacing, self.extent, self.full_speed, self.speed, self.grace]);
        self.places.iter().fold(digest, |digest, &(member, offset)| digest.add(member).vector(offset));
    }
}
