//! What each of one agent's candidates costs, by time to collision.
//!
//! Each is charged for how far it is from the desired velocity and from the present one, and for how soon it would meet
//! each neighbour if both kept their velocities. The soonest collision makes a pair pass each other, and the sum over
//! all of them leads away from where most are.
//!
//! Here the lanes are the candidates, and neighbours are broadcast. Collisions and walls are dear to look for and only
//! ever add to a cost, so they are looked for only while a candidate may still win. That, a maximum and an integer sum
//! give the same choice at every width and in any order.

use glam::Vec2;
use throng_simd::{F32, F32x2, I32, Lanes};

use super::obstacles::{Obstacle, Obstacles};

const COUNT: usize = 16;
/// The candidates as shares of the desired velocity: itself; turned by ±5, 12, 22 and 36°, and more slowly by ±55 and
/// 80°; and three slower ones straight on.
const AHEAD: [f32; COUNT] =
    [1.0, 0.9962, 0.9962, 0.9781, 0.9781, 0.9272, 0.9272, 0.809, 0.809, 0.516, 0.516, 0.122, 0.122, 0.8, 0.55, 0.3];
const ASIDE: [f32; COUNT] = [
    0.0, 0.0872, -0.0872, 0.2079, -0.2079, 0.3746, -0.3746, 0.588, -0.588, 0.737, -0.737, 0.689, -0.689, 0.0, 0.0, 0.0,
];

// What a candidate is charged, where a turn that makes no headway at all costs one.

/// For headway lost by slowing down. The step layer does most of that.
const SLOWING: f32 = 1.8;
/// For a collision that is upon it: the soonest, and each.
const SOONEST: f32 = 0.85;
const EACH: f32 = 0.15;
/// The share of that for a collision that only grazes.
const GRAZING: f32 = 0.3;
/// A heavy body minds collisions this many times as much, and changes this many times less.
pub(super) const HEAVY: f32 = 2.0;
const WALL: f32 = 2.0;
/// For going left, so that two who meet choose alike.
pub(super) const LEFT: f32 = 0.02;
/// Sums over neighbours are in these parts.
const UNIT: f32 = 4096.0;

/// What one agent's costs follow from. Velocities are in its frame.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    pub(super) lane: usize,
    pub(super) is_holonomic: bool,
    pub(super) speed: f32,
    pub(super) horizon: f32,
    pub(super) velocity: Vec2,
    /// The share of the horizon that it takes to change its velocity by one metre a second.
    pub(super) sluggishness: f32,
    /// The velocity that it would rather keep, and the charge for each metre a second away from that.
    pub(super) last: Vec2,
    pub(super) for_change: f32,
    /// Negative in a crowd that keeps left.
    pub(super) for_left: f32,
}

/// The costs of one agent's candidates, as far as they are known.
#[derive(Clone, Copy, Default)]
pub(super) struct Costs {
    costs: [f32; COUNT],
    /// From zero for no collision within the horizon, to one for now.
    soonests: [f32; COUNT],
}

/// Of one who closes in on a disc at `offset`: how fast it does, times the distance; and a number that is positive if its
/// line meets the disc. Both together give the time, as `outside / (toward + root.sqrt())`.
#[inline(always)]
pub(super) fn approach<L: Lanes>(offset: F32x2<L>, closing: F32x2<L>, outside: F32<L>) -> [F32<L>; 2] {
    let toward = closing.dot(offset);
    [toward, toward * toward - closing.length_squared() * outside]
}

#[inline(always)]
fn shares_from<L: Lanes>(first: usize) -> F32x2<L> {
    F32x2::new(F32::load(&AHEAD[first..]), F32::load(&ASIDE[first..]))
}

#[inline(always)]
fn splat<L: Lanes>(vector: Vec2) -> F32x2<L> {
    F32x2::new(vector.x, vector.y)
}

impl Costs {
    /// Charges all candidates for what they are, and the first vector of them for collisions.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn start<L: Lanes>(&mut self, terms: &Terms, obstacles: &Obstacles) {
        for first in (0..COUNT).step_by(L::WIDTH) {
            let share = shares_from::<L>(first);
            let lost = (F32::splat(1.0) - share.x) * share.y.abs().gt(0.0).select(1.0, SLOWING);
            let changed = (share * terms.speed - splat(terms.last)).length() * terms.for_change;
            (lost + changed - share.y * terms.for_left).store(&mut self.costs[first..]);
        }
        self.charge_collisions::<L>(0, terms, obstacles);
    }

    /// For the vector of candidates from `first` on.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn charge_collisions<L: Lanes>(&mut self, first: usize, terms: &Terms, obstacles: &Obstacles) {
        let candidate = shares_from::<L>(first) * terms.speed;
        // Part of the horizon goes on getting to the candidate.
        let change = candidate - splat(terms.velocity);
        let mean = candidate - change * (change.length() * terms.sluggishness).min(0.5);

        let (mut soonest, mut all, per_horizon) = (F32::splat(0.0), I32::splat(0), 1.0 / terms.horizon);
        for other in obstacles.threats(terms.lane) {
            let (closing, outside) = (mean - splat(other.velocity), F32::splat(other.outside));
            let [toward, root] = approach(splat(other.offset), closing, outside);
            // The time in its other form, so that one division serves both.
            let per_closing = F32::splat(1.0) / closing.length_squared();
            let soon = F32::splat(1.0) - (toward - root.sqrt()) * (per_closing * per_horizon);
            let squarely = (root * other.per_reach * per_closing + GRAZING).min(1.0);
            let mut threat = (toward.gt(0.0) & root.gt(0.0)).select((soon * squarely * other.weight).max(0.0), 0.0);
            if !terms.is_holonomic {
                std::hint::cold_path();
                threat = threat.max(wrong_side(terms, &other, closing) * other.weight);
            }
            soonest = soonest.max(threat);
            all += (threat * UNIT).truncate();
        }
        let threats =
            soonest * if terms.is_holonomic { SOONEST } else { SOONEST * HEAVY } + all.to_f32() * (EACH / UNIT);
        (F32::load(&self.costs[first..]) + threats).store(&mut self.costs[first..]);
        soonest.store(&mut self.soonests[first..]);
    }

    /// The cheapest candidate and its soonest collision. `walled` tells what share of a candidate's way a wall cuts off.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn cheapest<L: Lanes>(
        &mut self,
        terms: &Terms,
        obstacles: &Obstacles,
        walled: impl Fn(Vec2) -> f32,
    ) -> (Vec2, f32) {
        // A bit for each vector that has been charged for collisions, and for each candidate that has been for walls.
        let (mut vectors, mut candidates) = (1u32, 0u32);
        loop {
            let best = first_least::<L>(&self.costs);
            let (share, vector) = (Vec2::new(AHEAD[best], ASIDE[best]), best / L::WIDTH);
            if vectors >> vector & 1 == 0 {
                vectors |= 1 << vector;
                self.charge_collisions::<L>(vector * L::WIDTH, terms, obstacles);
                continue;
            }
            let cut_off = if candidates >> best & 1 == 0 { walled(share) } else { 0.0 };
            if cut_off == 0.0 {
                return (share, self.soonests[best]);
            }
            candidates |= 1 << best;
            self.costs[best] += WALL * cut_off;
        }
    }
}

/// Two heavy bodies cannot try both ways round each other. The side on which they would pass as things stand is the
/// same for both, so candidates that pass on the other count as a collision.
#[inline(always)]
fn wrong_side<L: Lanes>(terms: &Terms, other: &Obstacle, closing: F32x2<L>) -> F32<L> {
    let (offset, now) = (other.offset, terms.velocity - other.velocity);
    let (miss, toward) = (offset.perp_dot(now), offset.dot(now));
    let is_on_course = toward > 0.0 && miss * miss < 4.0 * other.reach_squared * now.length_squared();
    // One that goes the same way is being overtaken or followed, and does not choose a side.
    let is_fellow = other.velocity.x > 2.0 * other.velocity.y.abs();
    if !is_on_course || is_fellow || other.velocity == Vec2::ZERO {
        return F32::splat(0.0);
    }
    let side = (miss + LEFT.copysign(terms.for_left) * toward).signum();
    let soon = (1.0 - toward / (now.length_squared() * terms.horizon)).max(GRAZING);
    (splat(offset).perp_dot(closing) * side).lt(miss * side - LEFT * toward).select(soon, 0.0)
}

/// The first of the least.
#[inline(always)]
fn first_least<L: Lanes>(costs: &[f32; COUNT]) -> usize {
    let mut least = F32::<L>::splat(f32::INFINITY);
    for first in (0..COUNT).step_by(L::WIDTH) {
        least = F32::load(&costs[first..]).min(least);
    }
    let (least, mut bits) = (least.reduce_min(), 0);
    for first in (0..COUNT).step_by(L::WIDTH) {
        bits |= F32::<L>::load(&costs[first..]).le(least).to_bits() << first;
    }
    bits.trailing_zeros() as usize % COUNT
}
