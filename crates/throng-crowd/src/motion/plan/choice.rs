//! Choosing a velocity: straight on for those whom nobody is in the way of, and the cheapest of the
//! [`candidates`](super::candidates) for the others.

use throng_simd::{F32, F32x2, Lanes, Mask};

use super::candidates::{Feeler, Obstacle, Terms, approach};
use super::obstacles::Obstacles;
use super::planners::Planners;
use super::view::Gaze;
use crate::CrowdSettings;
use crate::agent::body::BodyLanes;
use crate::agent::packed::Packed;
use crate::base::clock::THOUGHTS_A_SECOND;
use crate::base::tuning::{CHANGE, HEAVY, LEFT, SPARE_ACCELERATION};
use crate::motion::frame::to_local;

/// The velocity that an agent would like, and the seconds for which it should be free.
#[derive(Clone, Copy)]
pub(super) struct Choice<L: Lanes> {
    pub(super) way: F32x2<L>,
    pub(super) speed: F32<L>,
    pub(super) horizon: F32<L>,
    pub(super) in_conflict: Mask<L>,
}

impl<L: Lanes> Choice<L> {
    /// The best velocity, as a share of the one that the agent would like, and how soon it meets anybody: from zero for
    /// not within the horizon, to one for now.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn make(
        self,
        agents: &Planners<L>,
        (gaze, obstacles): (&Gaze<L>, &impl Obstacles<L>),
        settings: &CrowdSettings,
    ) -> (F32x2<L>, F32<L>) {
        let (body, is_holonomic) = (agents.body, agents.body.is_holonomic());
        let must = self.in_conflict | !is_holonomic;
        let choosing = agents.active & (must | self.meets_any(obstacles.each(gaze, agents.active & !must)));
        if !choosing.any() {
            return (F32x2::new(1.0, 0.0), F32::splat(0.0));
        }

        // A heavy body needs a margin from walls, and sooner.
        let (radius, near) = (is_holonomic.select(0.8, 1.2) * body.radius, agents.diameter() * 2.0 / body.speed);
        let reach = self.speed * is_holonomic.select(near, near + body.seconds_to_stop() / 2.0).min(self.horizon);
        let lanes = !agents.room.ge(reach + radius);
        let feeler = Feeler { lanes, is_holonomic, position: agents.position, way: self.way, reach, radius };
        let (mut share, threat) = obstacles.cheapest(gaze, &self.terms(agents, settings), &feeler, choosing);

        let is_heavy = choosing & !is_holonomic;
        for () in is_heavy.if_any() {
            let can_stop = share_that_can_stop(obstacles.each(gaze, is_heavy), body, share * self.speed);
            share = is_heavy.select_x2(share * can_stop, share);
        }
        (share, threat)
    }

    /// Whether going straight on would come too close to anybody.
    #[inline(always)]
    fn meets_any(self, obstacles: impl Iterator<Item = Obstacle<L>>) -> Mask<L> {
        let mut meets = Mask::splat(false);
        for other in obstacles {
            let closing = F32x2::new(self.speed - other.velocity.x, -other.velocity.y);
            let [toward, root] = approach(other.offset, closing, other.outside);
            let is_soon = other.outside.lt((toward + root.sqrt()) * self.horizon);
            meets |= other.weight.gt(0.0) & toward.gt(0.0) & root.gt(0.0) & is_soon;
        }
        meets
    }

    #[inline(always)]
    fn terms(self, agents: &Planners<L>, settings: &CrowdSettings) -> Terms<L> {
        let (body, is_holonomic, velocity) =
            (agents.body, agents.body.is_holonomic(), to_local(agents.velocity, self.way));
        // A heavy body's velocity shows its last plan only seconds later, so it keeps to the plan itself.
        let planned = to_local(Packed::unpack_lanes(agents.intent.planned) * body.speed, self.way);
        Terms {
            is_holonomic,
            speed: self.speed,
            horizon: [self.horizon, F32::splat(1.0) / self.horizon],
            velocity,
            sluggishness: F32::splat(1.0) / (body.acceleration() * self.horizon),
            last: is_holonomic.select_x2(velocity, planned),
            for_change: F32::splat(CHANGE) / (body.speed * is_holonomic.select(1.0, HEAVY)),
            for_left: self.in_conflict.select(LEFT.0 + LEFT.1 * settings.sidestep, LEFT.0) * settings.keep_to.sign(),
        }
    }
}

/// The share of `velocity` at which a heavy body can still brake for everybody in sight, those in a queue too.
#[cfg_attr(not(unoptimised), inline(always))]
fn share_that_can_stop<L: Lanes>(
    obstacles: impl Iterator<Item = Obstacle<L>>,
    body: BodyLanes<L>,
    velocity: F32x2<L>,
) -> F32<L> {
    let (speed, braking, mut least) =
        (velocity.length(), body.acceleration() * SPARE_ACCELERATION * 2.0, F32::splat(1.0));
    for other in obstacles {
        let [toward, root] = approach(other.offset, velocity - other.velocity, other.outside);
        let is_ahead = other.reach_squared.gt(0.0) & toward.gt(0.0) & root.gt(0.0) & other.offset.dot(velocity).gt(0.0);
        let leads = (other.velocity.dot(velocity) / speed).clamp(0.0, speed);
        let gap = (speed - leads) * (other.outside / (toward + root.sqrt()) - 1.0 / THOUGHTS_A_SECOND);
        least = is_ahead.select(((leads + (braking * gap.max(0.0)).sqrt()) / speed).min(least), least);
    }
    // A crawl is left to the step layer, which knows who has the right of way.
    least.max(((braking * body.radius).sqrt() / speed).min(1.0))
}
