//! What the step and its contacts both do to a velocity.

use throng_simd::{F32, F32x2, Lanes};

use crate::base::tuning::WALL_RANGE;
use crate::motion::steering::Agents;

/// Takes from a velocity what would go into a wall that is close.
#[inline(always)]
pub(super) fn off_wall<L: Lanes>(velocity: F32x2<L>, agents: &Agents<L>) -> F32x2<L> {
    let into = -velocity.dot(agents.wall);
    if !into.gt(0.0).any() {
        return velocity;
    }
    let closeness = F32::splat(1.0) - agents.wall_gap / (agents.body.radius * (0.5 * (WALL_RANGE - 1.0)));
    into.gt(0.0).select_x2(velocity + agents.wall * (into * closeness.clamp(0.0, 1.0)), velocity)
}
