//! Keeping a stream's width round a bend: a walker goes parallel to those beside it on the inside.

use throng_simd::{F32, F32x2, Lanes};

/// A way whose direction has a dot product below this with the first has bent.
pub(crate) const BENT: f32 = 0.9;
/// The shares of the ground that walkers cover when they start to keep parallel, and when they do so most.
pub(crate) const COVER: (f32, f32) = (0.03, 0.09);
const MOST_PARALLEL: f32 = 0.99;

/// The way to go, given the field's, the sum of the ways of those on the inside, and how much of the ground is covered.
#[inline(always)]
pub(crate) fn kept_wide<L: Lanes>(by_field: F32x2<L>, inside: F32x2<L>, side: F32<L>, cover: F32<L>) -> F32x2<L> {
    let closes_in = (by_field.perp_dot(inside) * side).lt(0.0);
    if !closes_in.any() {
        return by_field;
    }
    let inside = inside.normalize_or(by_field);
    let inside = inside.dot(by_field).lt(0.0).select_x2(by_field.perp() * -side, inside);
    let share = ((cover - COVER.0) / (COVER.1 - COVER.0)).clamp(0.0, 1.0) * MOST_PARALLEL;
    closes_in.select_x2((by_field + (inside - by_field) * share).normalize_or(by_field), by_field)
}
