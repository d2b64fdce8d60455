//! How finely time is cut for bodies that cover many of their own radii in a second.
//!
//! A walker must not move more than [`LONGEST_STRIDE`](crate::base::tuning::LONGEST_STRIDE) between two steps. Sub-steps see to that for the bulk of a
//! crowd. The few who are faster take several strides within one sub-step, so that the others do not pay for them.

use throng_simd::{F32, F32x2, I32, Lanes, Scalar};

use crate::base::tuning::SWERVE;

/// The most strides in one sub-step. What a body knows of its neighbours is that old at the last.
const MOST_STRIDES: f32 = 10.0;
/// Radii a second up to which one stride is enough at 60 Hz. Sub-steps always suit these bodies.
pub(crate) const BRISK: f32 = 12.0;
/// Sub-steps suit all but at most one body in this many.
const FEW: usize = 16;
/// Enough for every speed and radius that a body allows.
pub(crate) const OCTAVES: usize = 14;

/// The doubling above [`BRISK`] that each haste is in.
#[inline(always)]
pub(crate) fn octave_of<L: Lanes>(haste: F32<L>) -> I32<L> {
    (((haste / BRISK).to_bits() >> 23) - 127).max(0).min(OCTAVES as i32 - 1)
}

/// The [hastes](crate::Body::haste) of those who take part in a step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Hastes {
    /// The greatest that is not above [`BRISK`].
    usual: f32,
    /// How many are in each doubling above that, and the greatest of them.
    octaves: [(usize, f32); OCTAVES],
}

impl Hastes {
    /// Notes so many bodies of one octave, with the greatest haste among them. Of those that are not above [`BRISK`], the hastiest is enough.
    #[inline]
    pub(crate) fn add(&mut self, haste: f32, bodies: usize) {
        if haste <= BRISK {
            self.usual = self.usual.max(haste);
        } else {
            let (count, most) = &mut self.octaves[octave_of::<Scalar>(haste.into()).get() as usize];
            (*count, *most) = (*count + bodies, most.max(haste));
        }
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.usual = self.usual.max(other.usual);
        for (own, other) in self.octaves.iter_mut().zip(other.octaves) {
            *own = (own.0 + other.0, own.1.max(other.1));
        }
    }

    pub(crate) fn greatest(&self) -> f32 {
        self.octaves.iter().map(|&(_, most)| most).fold(self.usual, f32::max)
    }

    /// The haste that sub-steps must suit in a crowd of `agents`.
    pub(crate) fn for_substeps(&self, agents: usize) -> f32 {
        let mut hastier = 0;
        let common = self.octaves.iter().rev().find(|(count, _)| {
            hastier += count;
            hastier * FEW > agents
        });
        common.map_or(self.usual, |&(_, most)| most).max(least_for(self.greatest()))
    }
}

/// The haste that sub-steps must suit for the sake of a single body.
pub(crate) fn least_for(haste: f32) -> f32 {
    haste.min(BRISK).max(haste / MOST_STRIDES)
}

/// Agents that have taken some of a sub-step's strides. The index still has everybody where they were at its start.
#[derive(Clone, Copy)]
pub(crate) struct Underway<L: Lanes> {
    pub(crate) origin: F32x2<L>,
    pub(crate) moved: F32x2<L>,
    pub(crate) elapsed: F32<L>,
}

impl<L: Lanes> Underway<L> {
    /// From how far off an indexed body that is as fast as the agent may have come within `reach` by now.
    #[inline(always)]
    pub(crate) fn range(self, reach: F32<L>) -> F32<L> {
        reach + self.moved.length() * 2.0
    }

    /// The nearest that an indexed body can be by now, as an offset from the agent. For the agent itself it is zero.
    #[inline(always)]
    pub(crate) fn offset_of(self, position: F32x2<L>, velocity: F32x2<L>, radius: F32<L>) -> F32x2<L> {
        let at_start = position - self.origin;
        let offset = at_start - self.moved;
        // It may have gone on or stopped.
        let seconds = (-offset.dot(velocity) / velocity.length_squared().max(1e-6)).max(0.0).min(self.elapsed);
        let offset = offset + velocity * seconds;
        // It may also have come as far toward the agent as the agent has toward it.
        let per_length = F32::splat(1.0) / offset.length().max(radius);
        let closer = (self.moved.dot(offset) * per_length).max(0.0).min(radius * SWERVE);
        at_start.length_squared().gt(0.0).select_x2(offset - offset * (closer * per_length), F32x2::new(0.0, 0.0))
    }
}
