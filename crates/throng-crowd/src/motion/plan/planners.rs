//! The agents that plan, one a lane.

use throng_simd::{F32, F32x2, Lanes, Mask};

use crate::agent::body::BodyLanes;
use crate::agent::kind::KindLanes;
use crate::agent::status::StatusLanes;
use crate::agent::walking::{IntentLanes, NotesLanes};

/// A plan changes the last three.
pub(crate) struct Planners<L: Lanes> {
    pub(crate) active: Mask<L>,
    pub(crate) position: F32x2<L>,
    pub(crate) velocity: F32x2<L>,
    pub(crate) body: BodyLanes<L>,
    pub(crate) layers: KindLanes<L>,
    /// No wall is nearer than this.
    pub(crate) room: F32<L>,
    /// These three are those of its [`Desire`](crate::think::desire::Desire).
    pub(crate) distance: F32<L>,
    pub(crate) bend: F32<L>,
    pub(crate) is_lasting: Mask<L>,
    pub(crate) intent: IntentLanes<L>,
    pub(crate) status: StatusLanes<L>,
    pub(crate) notes: NotesLanes<L>,
}

impl<L: Lanes> Planners<L> {
    #[inline(always)]
    pub(super) fn diameter(&self) -> F32<L> {
        self.body.radius * 2.0
    }

    /// The radius of the ground that it looks at, in metres.
    #[inline(always)]
    pub(super) fn sight(&self) -> F32<L> {
        self.notes.sight() * self.diameter()
    }
}
