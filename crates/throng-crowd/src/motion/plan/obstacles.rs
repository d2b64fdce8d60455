//! The neighbours that a plan has seen, as what there is to avoid.

use throng_simd::{F32, F32x2, Lanes, Mask};

use super::candidates::{Feeler, Obstacle, Terms};
use super::view::{Gaze, Keep};

/// A plan goes over its neighbours several times. A CPU keeps them meanwhile, and a GPU, which has no room, finds them anew.
pub(crate) trait Obstacles<L: Lanes>: Keep<L> {
    /// Those of `lanes`, and perhaps of others. A loop over them goes by the rules of [`Rounds`](throng_simd::Rounds).
    fn each(&self, gaze: &Gaze<L>, lanes: Mask<L>) -> impl Iterator<Item = Obstacle<L>>;

    /// The cheapest [candidate](super::candidates) of each of `lanes` and its soonest collision. The others go straight on.
    fn cheapest(&self, gaze: &Gaze<L>, terms: &Terms<L>, feeler: &Feeler<L>, lanes: Mask<L>) -> (F32x2<L>, F32<L>);
}
