//! Choosing a velocity: straight on for those whom nobody is in the way of, and the cheapest of the
//! [`candidates`](super::candidates) for the others.

use glam::Vec2;
use throng_simd::{F32, F32x2, Lanes, MAX_WIDTH, Mask};

use super::candidates::{Costs, HEAVY, LEFT, Terms, approach};
use super::obstacles::Obstacles;
use super::planners::Planners;
use crate::CrowdSettings;
use crate::agent::body::BodyLanes;
use crate::agent::packed::Packed;
use crate::base::clock::THOUGHTS_A_SECOND;
use crate::base::vectors::by_lane;
use crate::motion::frame::to_local;
use crate::motion::steering::{BRAKING, Pass};

/// The charge for a change of velocity as large as its speed.
const CHANGE: f32 = 0.42;
/// The charge for going left in a conflict, so that lanes form.
const LEFT_IN_CONFLICT: f32 = 0.8;

/// The velocity that an agent would like, and the seconds for which it should be free.
#[derive(Clone, Copy)]
pub(super) struct Choice<L: Lanes> {
    pub(super) way: F32x2<L>,
    pub(super) speed: F32<L>,
    pub(super) horizon: F32<L>,
    pub(super) in_conflict: Mask<L>,
}

/// The [`Terms`] of each lane.
struct EachTerms {
    is_holonomic: u32,
    velocities: [Vec2; MAX_WIDTH],
    lasts: [Vec2; MAX_WIDTH],
    numbers: [[f32; MAX_WIDTH]; 5],
}

impl EachTerms {
    #[inline(always)]
    fn of(&self, lane: usize) -> Terms {
        let (is_holonomic, lane) = (self.is_holonomic >> lane & 1 == 1, lane % MAX_WIDTH);
        let [speed, horizon, sluggishness, for_change, for_left] = &self.numbers;
        Terms {
            lane,
            is_holonomic,
            speed: speed[lane],
            horizon: horizon[lane],
            velocity: self.velocities[lane],
            sluggishness: sluggishness[lane],
            last: self.lasts[lane],
            for_change: for_change[lane],
            for_left: for_left[lane],
        }
    }
}

impl<L: Lanes> Choice<L> {
    /// The best velocity, as a share of the one that the agent would like, and how soon it meets anybody: from zero for
    /// not within the horizon, to one for now.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn make(
        self,
        agents: &Planners<'_, L>,
        obstacles: &Obstacles,
        Pass { settings, ahead, .. }: Pass<'_>,
    ) -> (F32x2<L>, F32<L>) {
        let (body, is_holonomic) = (agents.body, agents.body.is_holonomic());
        let choosing = agents.active & (self.in_conflict | !is_holonomic | self.meets_any(obstacles));
        let (each, mut costs) = (self.terms(agents, settings), [Costs::default(); MAX_WIDTH]);
        // In a loop of its own, so that no agent waits for the outcome of the one before.
        for lane in choosing.set_lanes() {
            ahead.advance::<L>();
            costs[lane % MAX_WIDTH].start::<L>(&each.of(lane), obstacles);
        }

        // Thinking turns a holonomic body along a wall when it gets there. A heavy one needs a margin, and sooner.
        let (radius, near) = (is_holonomic.select(0.8, 1.2) * body.radius, agents.diameter() * 2.0 / body.speed);
        let reach = self.speed * is_holonomic.select(near, near + body.seconds_to_stop() / 2.0).min(self.horizon);
        let near_walls = (!agents.room.ge(reach + radius)).to_bits();
        let (places, ways) = (by_lane(agents.position), by_lane(self.way));
        let (radii, reaches) = (radius.to_array(), reach.to_array());
        let (mut shares, mut threats) = ([Vec2::X; MAX_WIDTH], [0.0; MAX_WIDTH]);
        for lane in choosing.set_lanes().map(|lane| lane % MAX_WIDTH) {
            let terms = each.of(lane);
            let walled = |share: Vec2| {
                if near_walls >> lane & 1 == 0 || (terms.is_holonomic && share.y == 0.0) {
                    return 0.0;
                }
                let (direction, reach) = (ways[lane].rotate(share.normalize()), reaches[lane]);
                let wall = (agents.ground)(lane).cast(places[lane], places[lane] + direction * reach, radii[lane]);
                wall.filter(|wall| wall.distance < reach).map_or(0.0, |wall| 1.0 - wall.distance / reach)
            };
            (shares[lane], threats[lane]) = costs[lane].cheapest::<L>(&terms, obstacles, walled);
        }

        let mut share = F32x2::load(&shares);
        if (choosing & !is_holonomic).any() {
            share = is_holonomic.select_x2(share, share * share_that_can_stop(obstacles, body, share * self.speed));
        }
        (share, F32::load(&threats))
    }

    /// Whether going straight on would come too close to anybody.
    #[inline(always)]
    fn meets_any(self, obstacles: &Obstacles) -> Mask<L> {
        let mut meets = Mask::from_bits(0);
        for index in 0..obstacles.len() {
            let other = obstacles.get::<L>(index);
            let closing = F32x2::new(self.speed - other.velocity.x, -other.velocity.y);
            let [toward, root] = approach(other.offset, closing, other.outside);
            let is_soon = other.outside.lt((toward + root.sqrt()) * self.horizon);
            meets |= other.weight.gt(0.0) & toward.gt(0.0) & root.gt(0.0) & is_soon;
        }
        meets
    }

    #[inline(always)]
    fn terms(self, agents: &Planners<'_, L>, settings: &CrowdSettings) -> EachTerms {
        let (body, is_holonomic, velocity) =
            (agents.body, agents.body.is_holonomic(), to_local(agents.velocity, self.way));
        // A heavy body's velocity shows its last plan only seconds later, so it keeps to the plan itself.
        let last = is_holonomic
            .select_x2(velocity, to_local(Packed::unpack_lanes(agents.intent.planned) * body.speed, self.way));
        EachTerms {
            is_holonomic: is_holonomic.to_bits(),
            velocities: by_lane(velocity),
            lasts: by_lane(last),
            numbers: [
                self.speed.to_array(),
                self.horizon.to_array(),
                (F32::splat(1.0) / (body.acceleration() * self.horizon)).to_array(),
                (F32::splat(CHANGE) / (body.speed * is_holonomic.select(1.0, HEAVY))).to_array(),
                (self.in_conflict.select(LEFT + LEFT_IN_CONFLICT * settings.sidestep, LEFT) * settings.keep_to.sign())
                    .to_array(),
            ],
        }
    }
}

/// The share of `velocity` at which a heavy body can still brake for everybody in sight, those in a queue too.
#[cfg_attr(not(unoptimised), inline(always))]
fn share_that_can_stop<L: Lanes>(obstacles: &Obstacles, body: BodyLanes<L>, velocity: F32x2<L>) -> F32<L> {
    let (speed, braking, mut least) = (velocity.length(), body.acceleration() * BRAKING * 2.0, F32::splat(1.0));
    for index in 0..obstacles.len() {
        let other = obstacles.get::<L>(index);
        let [toward, root] = approach(other.offset, velocity - other.velocity, other.outside);
        let is_ahead = other.reach_squared.gt(0.0) & toward.gt(0.0) & root.gt(0.0) & other.offset.dot(velocity).gt(0.0);
        let leads = (other.velocity.dot(velocity) / speed).clamp(0.0, speed);
        let gap = (speed - leads) * (other.outside / (toward + root.sqrt()) - 1.0 / THOUGHTS_A_SECOND);
        least = is_ahead.select(((leads + (braking * gap.max(0.0)).sqrt()) / speed).min(least), least);
    }
    // A crawl is left to the step layer, which knows who has the right of way.
    least.max(((braking * body.radius).sqrt() / speed).min(1.0))
}
