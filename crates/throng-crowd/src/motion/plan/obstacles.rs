//! The neighbours that a plan has seen, as what there is to avoid.

use throng_simd::{F32, F32x2, Lanes, Mask};

use super::candidates::{Feeler, Terms};
use super::view::Gaze;

/// One neighbour a lane, in the frame of that lane's agent.
#[derive(Clone, Copy)]
pub(crate) struct Obstacle<L: Lanes> {
    pub(super) offset: F32x2<L>,
    pub(super) velocity: F32x2<L>,
    /// The square of the distance to keep; zero for one that is out of sight.
    pub(super) reach_squared: F32<L>,
    /// Two divided by that.
    pub(super) per_reach: F32<L>,
    /// By how much the square of its distance is more than that.
    pub(super) outside: F32<L>,
    /// Zero for one that is no reason to swerve.
    pub(super) weight: F32<L>,
}

/// A plan goes over its neighbours several times. A CPU keeps them meanwhile, and a GPU, which has no room, finds them anew.
pub(crate) trait Obstacles<L: Lanes> {
    fn clear(&mut self);

    fn push(&mut self, obstacle: Obstacle<L>);

    /// Those of `lanes`, and perhaps of others. A loop over them goes by the rules of [`Rounds`](throng_simd::Rounds).
    fn each(&self, gaze: &Gaze<L>, lanes: Mask<L>) -> impl Iterator<Item = Obstacle<L>>;

    /// The cheapest [candidate](super::candidates) of each of `lanes` and its soonest collision. The others go straight on.
    fn cheapest(&self, gaze: &Gaze<L>, terms: &Terms<L>, feeler: &Feeler<L>, lanes: Mask<L>) -> (F32x2<L>, F32<L>);
}
