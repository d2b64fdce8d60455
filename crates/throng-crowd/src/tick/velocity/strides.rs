//! Several strides in one sub-step, for the few bodies that are too fast for it: see [`haste`](crate::haste).

use throng_simd::{F32, F32x2, Lanes, Mask};

use crate::motion::haste::{LONGEST_STRIDE, SWERVE, Underway};
use crate::motion::steering::{self, Agents, Decision};

/// A vector of agents on its way through a sub-step.
pub(super) struct Strides<L: Lanes> {
    pub(super) agents: Agents<L>,
    counts: F32<L>,
    taken: f32,
    origin: F32x2<L>,
    /// Kept apart from positions, which are too coarse far from the origin.
    moved: F32x2<L>,
    /// Each lane's latest.
    outcome: Option<Decision<L>>,
}

impl<L: Lanes> Strides<L> {
    /// Cuts `agents.dt` into strides, if any of `lanes` needs more than one.
    #[inline(always)]
    pub(super) fn start(mut agents: Agents<L>, lanes: Mask<L>) -> Option<Self> {
        // Rounding must not cost a stride to the body that the sub-step was cut for.
        let needed = agents.body.speed * agents.dt / (agents.body.radius * (1.001 * LONGEST_STRIDE));
        let lanes = lanes & agents.active & needed.gt(1.0);
        if !lanes.any() {
            return None;
        }
        let counts = lanes.select(needed.floor() + 1.0, 1.0);
        agents.dt /= counts;
        Some(Self { agents, counts, taken: 0.0, origin: agents.position, moved: F32x2::new(0.0, 0.0), outcome: None })
    }

    /// Moves the agents as they have decided. After the last stride, returns the one decision that has the same effect.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn take(&mut self, decision: Decision<L>) -> Option<Decision<L>> {
        let agents = &mut self.agents;
        let (body, active, dt) = (agents.body, agents.active, agents.dt);
        let outcome = self.outcome.map_or(decision, |earlier| decision.after(earlier, active));
        let wanted = [decision.velocity, decision.target * body.speed];
        let velocity = steering::accelerate(body, agents.heading, wanted, body.response(dt), dt);
        let most = body.radius * SWERVE / (dt * self.counts * self.counts);
        let velocity = decision.velocity + (velocity - decision.velocity).clamp_length_max(most);
        let stride = active.select_x2(velocity * dt + decision.shove * body.radius, F32x2::new(0.0, 0.0));
        (self.outcome, self.moved, self.taken) = (Some(outcome), self.moved + stride, self.taken + 1.0);

        agents.position = self.origin + self.moved;
        agents.velocity = active.select_x2(velocity, agents.velocity);
        agents.wall_gap += stride.dot(agents.wall);
        (agents.course, agents.shove, agents.has_waited) = (decision.course, decision.shove, Mask::from_bits(0));
        agents.active &= self.counts.gt(self.taken);
        agents.underway = Some(Underway { origin: self.origin, moved: self.moved, elapsed: dt * self.taken });
        if agents.active.any() {
            return None;
        }

        // The move layer adds the shove to what the final velocity covers, and a shove is one radius at most.
        let (is_cut, whole) = (self.counts.gt(1.0), dt * self.counts);
        let shove = ((self.moved - agents.velocity * whole) * (F32::splat(1.0) / body.radius)).clamp_length_max(1.0);
        let velocity = (self.moved - shove * body.radius) * (F32::splat(1.0) / whole);
        Some(Decision {
            velocity: is_cut.select_x2(velocity, outcome.velocity),
            target: is_cut.select_x2((velocity * (F32::splat(1.0) / body.speed)).clamp_length_max(1.0), outcome.target),
            shove: is_cut.select_x2(shove, outcome.shove),
            ..outcome
        })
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
            checks: self.checks + earlier.checks,
        }
    }
}
