//! Keeping a stream's width round a bend: a walker goes parallel to those beside it on the inside.

use throng_simd::{F32, F32x2, Lanes};

use crate::base::tuning::BEND_COVER;

/// The way to go, given the field's, the sum of the ways of those on the inside, and how much of the ground is covered.
#[inline(always)]
pub(crate) fn kept_wide<L: Lanes>(by_field: F32x2<L>, inside: F32x2<L>, side: F32<L>, cover: F32<L>) -> F32x2<L> {
    let closes_in = (by_field.perp_dot(inside) * side).lt(0.0);
    if !closes_in.any() {
        return by_field;
    }
    let inside = inside.normalize_or(by_field);
    let inside = inside.dot(by_field).lt(0.0).select_x2(by_field.perp() * -side, inside);
    let share = ((cover - BEND_COVER.0) / (BEND_COVER.1 - BEND_COVER.0)).clamp(0.0, 1.0);
    closes_in.select_x2((by_field + (inside - by_field) * share).normalize_or(by_field), by_field)
}
