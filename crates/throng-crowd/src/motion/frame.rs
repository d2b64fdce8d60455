//! An agent's own frame: x along its way, y to its right.

use throng_simd::{F32x2, Lanes};

#[inline(always)]
pub(crate) fn to_local<L: Lanes>(vector: F32x2<L>, forward: F32x2<L>) -> F32x2<L> {
    F32x2::new(forward.dot(vector), forward.perp_dot(vector))
}

#[inline(always)]
pub(crate) fn to_world<L: Lanes>(local: F32x2<L>, forward: F32x2<L>) -> F32x2<L> {
    forward * local.x + forward.perp() * local.y
}
