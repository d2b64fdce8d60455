//! Choosing a velocity by time to collision.
//!
//! Each candidate is charged for how far it is from the desired velocity and from the present one, and for how soon it
//! would meet each neighbour if both kept their velocities. The soonest collision makes a pair pass each other, and the
//! sum over all of them leads away from where most are.
//!
//! Here the lanes are the candidates of one agent, and neighbours are broadcast. A maximum and an integer sum over them
//! give the same bits at every width and in any order.

use glam::Vec2;
use throng_simd::{F32, F32x2, I32, Lanes, load_fields};

use super::view::{Motion, Obstacles, Regard};
use crate::walk::intent::BRAKING;
use crate::walk::walker::{LOOKS_A_SECOND, Surroundings, Walker};
use crate::{Body, walls};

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
/// For a change of velocity as large as its speed.
const CHANGE: f32 = 0.42;
/// A heavy body minds collisions this many times as much, and changes this many times less.
const HEAVY: f32 = 2.0;
const WALL: f32 = 2.0;
/// For going left, so that two who meet choose alike; and more in a conflict, so that lanes form.
const LEFT: f32 = 0.02;
const LEFT_IN_CONFLICT: f32 = 0.8;
/// Sums over neighbours are in these parts.
const UNIT: f32 = 4096.0;

/// The velocity that an agent would like, and the seconds for which it should be free.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub(super) way: Vec2,
    pub(super) speed: f32,
    pub(super) horizon: f32,
}

/// Of one who closes in on a disc at `offset`: how fast it does, times the distance; and a number that is positive if its
/// line meets the disc. Both together give the time, as `outside / (toward + root.sqrt())`.
#[inline(always)]
fn approach<L: Lanes>(offset: F32x2<L>, closing: F32x2<L>, outside: F32<L>) -> [F32<L>; 2] {
    let toward = closing.dot(offset);
    [toward, toward * toward - closing.length_squared() * outside]
}

impl Choice {
    /// Whether going straight on would come too close to anybody.
    #[inline(always)]
    pub(super) fn meets_any<L: Lanes>(self, obstacles: &Obstacles) -> bool {
        for first in (0..obstacles.len()).step_by(L::WIDTH) {
            let [x, y, along, across] = load_fields::<L, _, 4>(&obstacles.motions[first..]);
            let [reach_squared, weight] = load_fields::<L, _, 2>(&obstacles.regards[first..]);
            let (offset, closing) = (F32x2 { x, y }, F32x2::new(-along + self.speed, -across));
            let outside = offset.length_squared() - reach_squared;
            let [toward, root] = approach(offset, closing, outside);
            let hits = weight.gt(0.0) & toward.gt(0.0) & root.gt(0.0);
            if hits.any() && (hits & outside.lt((toward + root.sqrt()) * self.horizon)).any() {
                return true;
            }
        }
        false
    }

    /// The best velocity, as a share of the one that the agent would like, and how soon it meets anybody: from zero for
    /// not within the horizon, to one for now.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn make<L: Lanes>(
        self,
        agent: &Walker<'_>,
        obstacles: &Obstacles,
        around: &Surroundings<'_>,
    ) -> (Vec2, f32) {
        let left = LEFT + if agent.notes.conflict() > 0 { LEFT_IN_CONFLICT * around.settings.sidestep } else { 0.0 };
        let [costs, threats] = self.costs::<L>(agent, obstacles, left);
        let number = self.cheapest::<L>(costs, agent, around);
        let best = Vec2::new(AHEAD[number], ASIDE[number]);
        (
            if agent.body.is_nimble() {
                best
            } else {
                best * share_that_can_stop(obstacles, agent.body, best * self.speed)
            },
            threats[number],
        )
    }

    /// The cost of each candidate, but for walls, and its soonest collision.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn costs<L: Lanes>(self, agent: &Walker<'_>, obstacles: &Obstacles, left: f32) -> [[f32; COUNT]; 2] {
        let (body, local) = (agent.body, |vector: Vec2| Vec2::new(self.way.dot(vector), self.way.perp_dot(vector)));
        let velocity = local(agent.velocity);
        // A heavy body's velocity shows its last plan only seconds later, so it keeps to the plan itself.
        let (last, caution) = match body.is_nimble() {
            true => (velocity, 1.0),
            false => (local(agent.intent.planned.get() * body.speed()), HEAVY),
        };
        let [mut costs, mut soonests] = [[0.0; COUNT]; 2];
        for first in (0..COUNT).step_by(L::WIDTH) {
            let share = F32x2::<L>::new(F32::load(&AHEAD[first..]), F32::load(&ASIDE[first..]));
            let (candidate, change) = (share * self.speed, share * self.speed - F32x2::new(velocity.x, velocity.y));
            // Part of the horizon goes on getting to the candidate.
            let mean = candidate - change * (change.length() * (1.0 / (body.acceleration() * self.horizon))).min(0.5);

            let (mut soonest, mut all) = (F32::splat(0.0), I32::splat(0));
            for (Regard { reach_squared, weight }, other) in obstacles.threats() {
                let closing = mean - F32x2::new(other.velocity.x, other.velocity.y);
                let outside = F32::splat(other.offset.length_squared() - reach_squared);
                let [toward, root] = approach(F32x2::new(other.offset.x, other.offset.y), closing, outside);
                let soon = F32::splat(1.0) - outside / ((toward + root.sqrt()) * self.horizon);
                let squarely = (root * 2.0 / (closing.length_squared() * reach_squared) + GRAZING).min(1.0);
                let threat = (toward.gt(0.0) & root.gt(0.0)).select((soon * squarely * weight).max(0.0), 0.0);
                let threat = if body.is_nimble() {
                    threat
                } else {
                    threat.max(self.wrong_side(other, reach_squared, velocity, closing) * weight)
                };
                soonest = soonest.max(threat);
                all += (threat * UNIT).truncate();
            }
            let lost = (F32::splat(1.0) - share.x) * share.y.abs().gt(0.0).select(1.0, SLOWING);
            let changed = (candidate - F32x2::new(last.x, last.y)).length() * (CHANGE / (body.speed() * caution));
            let threats = soonest * (SOONEST * caution) + all.to_f32() * (EACH / UNIT);
            (lost + changed - share.y * left + threats).store(&mut costs[first..]);
            soonest.store(&mut soonests[first..]);
        }
        [costs, soonests]
    }

    /// Two heavy bodies cannot try both ways round each other. The side on which they would pass as things stand is the
    /// same for both, so candidates that pass on the other count as a collision.
    #[inline(always)]
    fn wrong_side<L: Lanes>(self, other: &Motion, reach_squared: f32, velocity: Vec2, closing: F32x2<L>) -> F32<L> {
        let (offset, now) = (other.offset, velocity - other.velocity);
        let (miss, toward) = (offset.perp_dot(now), offset.dot(now));
        let is_on_course = toward > 0.0 && miss * miss < 4.0 * reach_squared * now.length_squared();
        if !is_on_course || other.velocity == Vec2::ZERO {
            return F32::splat(0.0);
        }
        let side = (miss + LEFT * toward).signum();
        let soon = (1.0 - toward / (now.length_squared() * self.horizon)).max(GRAZING);
        (F32x2::new(offset.x, offset.y).perp_dot(closing) * side).lt(miss * side - LEFT * toward).select(soon, 0.0)
    }

    /// Walls are dear to look for, so only a candidate that would otherwise win is charged for them.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn cheapest<L: Lanes>(self, mut costs: [f32; COUNT], agent: &Walker<'_>, around: &Surroundings<'_>) -> usize {
        let (body, near) = (agent.body, 2.0 * agent.diameter() / agent.body.speed());
        // The intent layer turns a nimble body along a wall when it gets there. A heavy one needs a margin, and sooner.
        let (radius, seconds) = match body.is_nimble() {
            true => (0.8 * body.radius(), near),
            false => (1.2 * body.radius(), near + body.seconds_to_stop() / 2.0),
        };
        let reach = self.speed * seconds.min(self.horizon);
        let mut is_charged = [agent.clearance.room >= reach + radius; COUNT];
        loop {
            let best = first_least::<L>(&costs);
            let candidate = Vec2::new(AHEAD[best], ASIDE[best]);
            if std::mem::replace(&mut is_charged[best], true) || (body.is_nimble() && candidate.y == 0.0) {
                return best;
            }
            let free =
                walls::free_run(around.terrain, agent.position, self.way.rotate(candidate.normalize()), reach, radius);
            if free < reach {
                costs[best] += WALL * (1.0 - free / reach);
            }
        }
    }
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

/// The share of `velocity` at which a heavy body can still brake for everybody in sight, those in a queue too.
fn share_that_can_stop(obstacles: &Obstacles, body: Body, velocity: Vec2) -> f32 {
    let (speed, braking) = (velocity.length(), BRAKING * body.acceleration());
    let share = |(regard, &Motion { offset, velocity: theirs }): (&Regard, &Motion)| {
        let (closing, outside) = (velocity - theirs, offset.length_squared() - regard.reach_squared);
        let toward = closing.dot(offset);
        let root = toward * toward - closing.length_squared() * outside;
        (regard.reach_squared > 0.0 && toward > 0.0 && root > 0.0 && offset.dot(velocity) > 0.0).then(|| {
            let leads = (theirs.dot(velocity) / speed).clamp(0.0, speed);
            let gap = (speed - leads) * (outside / (toward + root.sqrt()) - 1.0 / LOOKS_A_SECOND);
            (leads + if gap > 0.0 { (2.0 * braking * gap).sqrt() } else { 0.0 }) / speed
        })
    };
    // A crawl is left to the step layer, which knows who has the right of way.
    let crawl = ((2.0 * braking * body.radius()).sqrt() / speed).min(1.0);
    obstacles.iter().filter_map(share).fold(1.0, f32::min).max(crawl)
}
