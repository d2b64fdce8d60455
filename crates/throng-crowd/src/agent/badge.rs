//! What neighbours see of an agent besides its position and heading, in one word.

use throng_simd::{F32, I32, Lanes, Mask};

use super::{BodyLanes, StatusLanes};
use crate::AgentStatus;

const CONFLICT_SHIFT: u32 = 1;
const PRIORITY_SHIFT: u32 = 5;
const SPEED_SHIFT: u32 = 9;
const RANK_MASK: i32 = (1 << SPEED_SHIFT) - 1;
const LOW_MASK: i32 = (1 << 13) - 1;
const EXPONENT_MASK: i32 = 0xFF << 23;

/// The radius as an `f32` whose 13 lowest bits hold, from the top: a speed class, the priority, the conflict level, and
/// whether the agent is walking. The last three are its *rank*, which decides who yields.
#[derive(Clone, Copy)]
pub(crate) struct Badge<L: Lanes>(pub(crate) I32<L>);

impl<L: Lanes> Badge<L> {
    #[inline(always)]
    pub(crate) fn new(body: BodyLanes<L>, status: StatusLanes<L>) -> Self {
        // Two classes to each doubling, from a quarter of a metre a second.
        let speed = ((body.speed.to_bits() >> 22) - (0.25f32.to_bits() >> 22) as i32).max(0).min(15);
        let rank = body.priority() << PRIORITY_SHIFT
            | status.conflict() << CONFLICT_SHIFT
            | status.is_walking().select_i32(1, 0);
        Self(body.radius.to_bits() & !LOW_MASK | speed << SPEED_SHIFT | rank)
    }

    /// Too small by up to one part in a thousand.
    #[inline(always)]
    pub(crate) fn radius(self) -> F32<L> {
        F32::from_bits(self.0 & !LOW_MASK)
    }

    #[inline(always)]
    pub(crate) fn speed_class(self) -> I32<L> {
        (self.0 & LOW_MASK) >> SPEED_SHIFT
    }

    #[inline(always)]
    pub(crate) fn rank(self) -> I32<L> {
        self.0 & RANK_MASK
    }

    #[inline(always)]
    pub(crate) fn priority(self) -> I32<L> {
        self.rank() >> PRIORITY_SHIFT
    }

    #[inline(always)]
    pub(crate) fn conflict(self) -> I32<L> {
        (self.0 >> CONFLICT_SHIFT) & AgentStatus::MAX_CONFLICT
    }

    #[inline(always)]
    pub(crate) fn is_resting(self) -> Mask<L> {
        (self.0 & 1).equals(0)
    }

    /// Equal for agents of the same rank, and of about the same size and speed.
    #[inline(always)]
    pub(crate) fn kind(self) -> I32<L> {
        self.0 & (EXPONENT_MASK | LOW_MASK)
    }
}
