//! The neighbour index as kernels search it, on either device.

use throng_simd::{F32, F32x2, I32, Lanes, Mask};
use throng_spatial::{BroadPhase, Candidate, Search, SearchScratch};

use crate::agent::appearance::Appearance;
use crate::agent::kind::KindLanes;

/// Everybody who takes part in a step.
pub(crate) trait Others<L: Lanes>: Copy {
    type Class: Class<L>;

    /// A loop over them goes by the rules of [`Rounds`](throng_simd::Rounds), as does one over a search.
    fn classes(self) -> impl Iterator<Item = Self::Class>;

    /// Those of `lanes` in which a body would be `spacing` contacts or more from every agent that it avoids, but for one
    /// at `own_place`.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn vacant(
        self,
        (position, radius, layers): (F32x2<L>, F32<L>, KindLanes<L>),
        (spacing, own_place): (f32, Option<F32x2<L>>),
        mut lanes: Mask<L>,
        broad_phase: &mut BroadPhase<L>,
    ) -> Mask<L> {
        for class in self.classes() {
            let (range, asking) = ((radius + class.largest_radius()) * spacing, lanes & layers.avoid(class));
            for other in class.nearby(position, range, asking, broad_phase) {
                let range = (radius + Appearance(other.data[1]).radius()) * spacing;
                let is_apart = (other.position - position).length_squared().gt(range * range);
                lanes &= match own_place {
                    Some(own_place) => is_apart | other.position.equals(own_place),
                    None => is_apart,
                };
                if !(lanes & asking).any() {
                    break;
                }
            }
        }
        lanes
    }
}

/// Those of one layer and size class.
pub(crate) trait Class<L: Lanes>: Copy {
    /// Its number, and its bit.
    fn layer(self) -> [I32<L>; 2];

    fn largest_radius(self) -> F32<L>;

    /// The [`Appearance::radius`] of all of them, if they are known to be of one size. Steering then divides by a contact
    /// once and not for each neighbour, with the same result.
    fn common_radius(self) -> Option<F32<L>>;

    /// Those within `range` of `center`, among many others. It is for those who do little with each.
    fn search<'s>(
        &'s self,
        center: F32x2<L>,
        range: F32<L>,
        lanes: Mask<L>,
        scratch: &'s mut SearchScratch<L>,
    ) -> Option<impl Iterator<Item = Candidate<L>>>;

    /// The same among few others.
    fn nearby<'s>(
        &'s self,
        center: F32x2<L>,
        range: F32<L>,
        lanes: Mask<L>,
        broad_phase: &'s mut BroadPhase<L>,
    ) -> impl Search<L>;
}

impl<L: Lanes> KindLanes<L> {
    #[inline(always)]
    pub(crate) fn avoid(self, class: impl Class<L>) -> Mask<L> {
        !(self.mask & class.layer()[1]).equals(0)
    }

    /// The lanes that meet themselves among their neighbours.
    #[inline(always)]
    pub(crate) fn avoid_own(self, others: impl Others<L>) -> Mask<L> {
        let mut lanes = Mask::splat(false);
        for class in others.classes() {
            lanes |= self.avoid(class) & self.layer.equals(class.layer()[0]);
        }
        lanes
    }
}
