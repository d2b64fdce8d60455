//! Several strides in one sub-step, for the few bodies that are too fast for it: see [`haste`](crate::motion::haste).

use throng_simd::{F32, F32x2, Lanes, Mask, Rounds};

use crate::agent::body::BodyLanes;
use crate::base::tuning::{LONGEST_STRIDE, SWERVE};
use crate::motion::haste::Underway;
use crate::motion::neighbours::Others;
use crate::motion::steering::{self, Agents, Decision, Model, Pass};

/// How many strides `dt` is for each body.
#[inline(always)]
pub(super) fn needed<L: Lanes>(body: BodyLanes<L>, dt: F32<L>) -> F32<L> {
    // Rounding must not cost a stride to the body that the sub-step was cut for.
    body.speed * dt / (body.radius * (1.001 * LONGEST_STRIDE))
}

/// Whether a body of this [haste](crate::Body::haste) may need more than one. It errs toward yes, by more than rounding.
pub(super) fn are_needed(haste: f32, dt: f32) -> bool {
    haste * dt > 1.0005 * LONGEST_STRIDE
}

/// Cuts `agents.dt` into `counts` strides, takes them, and returns the one decision that has the same effect.
#[cfg_attr(not(unoptimised), inline(always))]
pub(super) fn take<L: Lanes, M: Model>(
    mut agents: Agents<L>,
    counts: F32<L>,
    pass: Pass<'_, impl Others<L>>,
    scratch: &mut M::Scratch<L>,
) -> Decision<L> {
    agents.dt /= counts;
    let mut strides =
        Strides { agents, counts, taken: F32::splat(0.0), origin: agents.position, moved: F32x2::both(0.0) };
    let (mut outcome, mut rounds) = (M::decide(&agents, pass, scratch), Rounds::default());
    strides.stride(outcome);
    while let Some(lanes) = rounds.next(strides.agents.active) {
        let decision = M::decide(&strides.agents, pass, scratch);
        outcome = decision.after(outcome, lanes);
        strides.stride(decision);
    }

    // The move layer adds the shove to what the final velocity covers, and a shove is one radius at most.
    let (body, moved, is_cut, whole) = (agents.body, strides.moved, counts.gt(1.0), agents.dt * counts);
    let shove = ((moved - strides.agents.velocity * whole) * (F32::splat(1.0) / body.radius)).clamp_length_max(1.0);
    let velocity = (moved - shove * body.radius) * (F32::splat(1.0) / whole);
    Decision {
        velocity: is_cut.select_x2(velocity, outcome.velocity),
        target: is_cut.select_x2((velocity * (F32::splat(1.0) / body.speed)).clamp_length_max(1.0), outcome.target),
        shove: is_cut.select_x2(shove, outcome.shove),
        ..outcome
    }
}

/// A vector of agents on its way through a sub-step.
struct Strides<L: Lanes> {
    agents: Agents<L>,
    counts: F32<L>,
    taken: F32<L>,
    origin: F32x2<L>,
    /// Kept apart from positions, which are too coarse far from the origin.
    moved: F32x2<L>,
}

impl<L: Lanes> Strides<L> {
    /// Moves the agents as they have decided.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn stride(&mut self, decision: Decision<L>) {
        let agents = &mut self.agents;
        let (body, active, dt) = (agents.body, agents.active, agents.dt);
        let wanted = [decision.velocity, decision.target * body.speed];
        let velocity = steering::accelerate(body, agents.heading, wanted, body.response(dt), dt);
        let most = body.radius * SWERVE / (dt * self.counts * self.counts);
        let velocity = decision.velocity + (velocity - decision.velocity).clamp_length_max(most);
        let stride = active.select_x2(velocity * dt + decision.shove * body.radius, F32x2::both(0.0));
        (self.moved, self.taken) = (self.moved + stride, self.taken + 1.0);

        agents.position = self.origin + self.moved;
        agents.velocity = active.select_x2(velocity, agents.velocity);
        agents.wall_gap += stride.dot(agents.wall);
        (agents.course, agents.shove, agents.has_waited) = (decision.course, decision.shove, Mask::splat(false));
        agents.active &= self.counts.gt(self.taken);
        agents.underway = Some(Underway { origin: self.origin, moved: self.moved, elapsed: dt * self.taken });
    }
}

impl<L: Lanes> Decision<L> {
    /// This decision in `lanes` and the earlier one elsewhere, with all that either has met.
    #[inline(always)]
    fn after(self, earlier: Self, lanes: Mask<L>) -> Self {
        Self {
            course: lanes.select_x2(self.course, earlier.course),
            target: lanes.select_x2(self.target, earlier.target),
            turn: lanes.select_x2(self.turn, earlier.turn),
            shove: lanes.select_x2(self.shove, earlier.shove),
            velocity: lanes.select_x2(self.velocity, earlier.velocity),
            meets_resting: lanes & self.meets_resting | earlier.meets_resting,
            is_crowded: lanes & self.is_crowded | earlier.is_crowded,
            coincident: earlier.coincident,
            is_piled: lanes & self.is_piled | earlier.is_piled,
            checks: self.checks + earlier.checks,
        }
    }
}
