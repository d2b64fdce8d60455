//! How often a body needs each layer.

use throng_simd::{I32, Lanes, Mask};

use crate::agent::body::BodyLanes;
use crate::base::clock::BEATS_A_SECOND;
use crate::base::tuning::FREE_STRIDE;

/// The longest period, from `shortest` doubled up to `doublings` times, in which each body goes at most `radii`.
#[inline(always)]
pub(super) fn beats_within<L: Lanes>(body: BodyLanes<L>, radii: f32, shortest: i32, doublings: u32) -> I32<L> {
    let mut period = I32::splat(shortest);
    for doubled in 1..=doublings {
        let seconds = (shortest << doubled) as f32 / BEATS_A_SECOND as f32;
        period = (body.speed * (seconds / radii)).le(body.radius).select_i32(shortest << doubled, period);
    }
    period
}

/// Even with nobody near, a step every beat is not enough for it.
#[inline(always)]
pub(super) fn is_quick<L: Lanes>(body: BodyLanes<L>) -> Mask<L> {
    (body.speed * (1.0 / (FREE_STRIDE * BEATS_A_SECOND as f32))).gt(body.radius)
}

/// The beats from one step to the next, with nobody about to touch it.
#[inline(always)]
pub(super) fn free_period<L: Lanes>(body: BodyLanes<L>, is_steady: Mask<L>) -> I32<L> {
    let period = beats_within(body, FREE_STRIDE, 1, 2);
    is_steady.select_i32(period + period, period)
}
