//! How often a body needs each layer.

use throng_simd::{I32, Lanes};

use crate::agent::BodyLanes;
use crate::clock::BEATS_A_SECOND;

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
