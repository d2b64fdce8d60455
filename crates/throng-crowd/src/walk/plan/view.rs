//! What a plan sees: the neighbours on a disc of ground ahead, one a lane.
//!
//! Counts and sums are integers, so they are the same at every width and in any order of neighbours.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::Vec2;
use throng_simd::{F32, F32x2, I32, Lanes, Mask, load_fields, store_fields};
use throng_spatial::Point;

use crate::agent::{ALIKE, Looks, Notes, velocity_in, way_in};
use crate::walk::walker::{Surroundings, Walker};

/// How far ahead the middle of the ground in sight lies, in its radii.
pub(crate) const SIGHT_LEAD: f32 = 0.55;
/// The distance, in contacts, at which an agent would like to pass another.
const PASSING: f32 = 1.4;
/// Within this many contacts, others count as the agent's opponents or its queue.
const CLOSE: f32 = 1.9;
/// The weight of one who walks the same way, and the factor for a walker of lower priority, who does the avoiding.
const FELLOW: f32 = 0.8;
const OUTRANKED: f32 = 0.05;
/// Stalled for this many looks, an agent stops going round those at rest and asks them to make way.
const LOOKS_OF_SKIRTING: u32 = 3;
/// Sums are in these parts.
const UNIT: f32 = 4096.0;
/// Room for this many neighbours is made at the start.
const USUAL_POINTS: usize = 512;

/// A neighbour's place and velocity.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Motion {
    pub(super) offset: Vec2,
    pub(super) velocity: Vec2,
}

/// How a neighbour is avoided.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Regard {
    /// The square of the distance to keep; zero for one that is out of sight.
    pub(super) reach_squared: f32,
    /// Zero for one that is no reason to swerve.
    pub(super) weight: f32,
}

/// The neighbours of the agent that plans, in whole vectors.
#[derive(Debug, Default)]
pub(crate) struct Obstacles {
    /// Those fetched for several agents, up to `fetched`.
    points: Vec<Point>,
    fetched: usize,
    /// How many of each list below count. The lists themselves only grow.
    len: usize,
    pub(super) motions: Vec<Motion>,
    pub(super) regards: Vec<Regard>,
    /// A bit for each: whether it is a reason to swerve.
    pub(super) threats: Vec<u64>,
}

/// One agent's part of the fetched points.
pub(super) struct Nearby(Range<usize>);

impl Obstacles {
    /// Forgets all who were fetched.
    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        self.fetched = 0;
    }

    /// Copies those whom an agent may see along `way`, among others.
    #[inline(always)]
    pub(super) fn fetch<L: Lanes>(&mut self, agent: &Walker<'_>, way: Vec2, around: &Surroundings<'_>) -> Nearby {
        let (radius, sight) = (agent.body.radius(), agent.notes.sight() * agent.diameter());
        let (points, start) = (&mut self.points, self.fetched);
        if points.is_empty() {
            points.resize(4 * USUAL_POINTS, Point::default());
        }
        // A larger body is seen from further away.
        let range = |other: f32| sight + 2.0 * (other.max(radius) - radius);
        let end = around.neighbours.copy_near(agent.position + way * (SIGHT_LEAD * sight), range, points, start);
        if points.len() < end + L::WIDTH {
            points.resize(end + L::WIDTH, Point::default());
        }
        // The agent takes no notice of itself.
        points[end..end + L::WIDTH].fill(Point { position: agent.position, data: [0; 2] });
        self.fetched = end.next_multiple_of(L::WIDTH);
        Nearby(start..self.fetched)
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(super) fn iter(&self) -> impl Iterator<Item = (&Regard, &Motion)> {
        self.regards[..self.len].iter().zip(&self.motions)
    }

    /// Those that are a reason to swerve.
    #[inline(always)]
    pub(super) fn threats(&self) -> impl Iterator<Item = (Regard, &Motion)> {
        let (mut first, mut bits) = (0, self.threats[0] * u64::from(self.len > 0));
        std::iter::from_fn(move || {
            while bits == 0 {
                first += 64;
                bits = if first < self.len { self.threats[first / 64] } else { return None };
            }
            let index = first + bits.trailing_zeros() as usize;
            bits &= bits - 1;
            Some((self.regards[index], &self.motions[index]))
        })
    }
}

/// What an agent sees besides obstacles. *Fellows* walk its way, and *opponents* against it.
pub(super) struct View {
    pub(super) count: u32,
    pub(super) fellows: u32,
    pub(super) oncoming: u32,
    pub(super) close_opponents: u32,
    /// The highest conflict level of the fellows ahead.
    pub(super) warning: u32,
    /// The share of the ground that walkers cover, weighted toward the middle.
    pub(super) cover: f32,
    /// The sum of the ways of the fellows beside it on the inside of the bend.
    pub(super) inside: Vec2,
    pub(super) is_queued: bool,
    pub(super) is_behind_stuck: bool,
}

impl View {
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn take<L: Lanes>(
        agent: &Walker<'_>,
        (way, bend): (Vec2, f32),
        nearby: Nearby,
        around: &Surroundings<'_>,
        obstacles: &mut Obstacles,
    ) -> Self {
        let (radius, sight) = (agent.body.radius(), agent.notes.sight() * agent.diameter());
        let Obstacles { points, len, motions, regards, threats, .. } = obstacles;
        let points = &points[nearby.0];
        *len = points.len();
        if motions.len() < points.len() || motions.is_empty() {
            let room = (2 * points.len()).max(USUAL_POINTS);
            motions.resize(room, Motion::default());
            regards.resize(room, Regard::default());
            threats.resize(room.div_ceil(64), 0);
        }

        let is_pressing = agent.notes.has(Notes::HELD_UP) && agent.meets_resting();
        let resting_weight = if is_pressing || agent.status.stall() >= LOOKS_OF_SKIRTING { 0.0 } else { 1.0 };
        let (forward, priority) = (F32x2::<L>::new(way.x, way.y), i32::from(agent.body.priority()));
        let (zero, none) = (I32::<L>::splat(0), Mask::<L>::from_bits(0));
        let ([mut cover, mut warning, mut inside_x, mut inside_y], [mut queued, mut stuck]) = ([zero; 4], [none; 2]);
        let mut counts = [0; 4];
        for first in (0..*len).step_by(L::WIDTH) {
            let [x, y, motion, looks] = load_fields::<L, _, 4>(&points[first..]);
            let (motion, other) = (motion.to_bits(), Looks(looks.to_bits()));
            let offset = local(forward, F32x2::new(x - agent.position.x, y - agent.position.y));
            let (squared, contact) = (offset.length_squared(), other.radius() + radius);
            let from_middle = (offset - F32x2::new(SIGHT_LEAD * sight, 0.0)).length_squared();
            let range = (other.radius().max(radius) - radius) * 2.0 + sight;
            let is_seen = from_middle.le(range * range) & squared.gt(0.0);

            let (its_way, walks) = (local(forward, way_in(motion)), is_seen & !other.is_resting());
            let (is_fellow, is_close) =
                (walks & its_way.x.gt(ALIKE), walks & squared.lt(contact * contact * (CLOSE * CLOSE)));
            let leads = is_fellow & offset.dot(its_way + F32x2::new(1.0, 0.0)).gt(0.0);
            let (is_outranked, is_oncoming) =
                (other.priority().lt(priority), walks & its_way.x.lt(-2.0 * ALIKE) & offset.x.gt(0.0));
            let opposes = is_close & its_way.x.lt(-ALIKE);
            for (count, lanes) in counts.iter_mut().zip([is_seen, is_fellow, is_oncoming & !is_outranked, opposes]) {
                *count += lanes.to_bits().count_ones();
            }
            queued |= is_close & (leads & !other.is_stuck() | !other.is_held_up());
            stuck |= is_close & leads & other.is_stuck();
            warning = warning.max((leads & offset.x.gt(contact * 0.5)).select_i32(other.conflict(), 0));

            let (central, size) = (F32::splat(1.0) - from_middle * (1.0 / (sight * sight)), other.radius().min(radius));
            cover += walks.select(central.max(0.0) * size * size * (2.0 * UNIT / (sight * sight)), 0.0).truncate();
            if bend != 0.0 {
                let beside = (is_fellow & (offset.y * bend).gt(0.0)).select(offset.y * offset.y * UNIT / squared, 0.0);
                inside_x += (its_way.x * beside).truncate();
                inside_y += (its_way.y * beside).truncate();
            }

            // Those who queue are waited for, not gone round.
            let weight = is_fellow.select(other.is_held_up().select(0.0, FELLOW), 1.0);
            let weight =
                is_oncoming.select(around.settings.sidestep.min(1.0), weight) * is_outranked.select(OUTRANKED, 1.0);
            let weight = walks.select(weight, is_seen.select(resting_weight, 0.0));
            // One that is too close already must only not come closer.
            let reach_squared = is_seen.select((contact * contact * (PASSING * PASSING)).min(squared * 0.9), 0.0);
            let velocity = local(forward, velocity_in(motion));
            store_fields([offset.x, offset.y, velocity.x, velocity.y], &mut motions[first..]);
            store_fields([reach_squared, weight], &mut regards[first..]);
            let earlier = if first % 64 == 0 { 0 } else { threats[first / 64] };
            threats[first / 64] = earlier | u64::from(weight.abs().gt(0.0).to_bits()) << (first % 64);
        }
        let [count, fellows, oncoming, close_opponents] = counts;
        Self {
            count,
            fellows,
            oncoming,
            close_opponents,
            warning: warning.reduce_max() as u32,
            cover: cover.reduce_sum() as f32 / UNIT,
            inside: if bend == 0.0 {
                Vec2::ZERO
            } else {
                Vec2::new(inside_x.reduce_sum() as f32, inside_y.reduce_sum() as f32)
            },
            is_queued: queued.any(),
            is_behind_stuck: stuck.any(),
        }
    }
}

#[inline(always)]
fn local<L: Lanes>(forward: F32x2<L>, vector: F32x2<L>) -> F32x2<L> {
    F32x2::new(forward.dot(vector), forward.perp_dot(vector))
}
