//! Random numbers whose sequence is part of the simulation, and so cannot be left to a dependency's next version.

use std::ops::RangeInclusive;

use glam::Vec2;

const GOLDEN_GAMMA: u64 = 0x9E37_79B9_7F4A_7C15;

/// One SplitMix64 step: a bijection in which every input bit affects every output bit.
#[inline]
pub(crate) fn mix(value: u64) -> u64 {
    let mut z = value.wrapping_add(GOLDEN_GAMMA);
    z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    z ^ (z >> 31)
}

/// A point of the square from −1 to 1, chosen by two numbers.
#[inline]
pub(crate) fn in_square(a: u64, b: u64) -> Vec2 {
    let bits = mix(mix(a) ^ b);
    Vec2::new(bits as i32 as f32, (bits >> 32) as i32 as f32) / i32::MAX as f32
}

/// A number of the range, chosen by two others.
pub(crate) fn within(range: &RangeInclusive<f32>, a: u64, b: u64) -> f32 {
    range.start() + (range.end() - range.start()) * (in_square(a, b).x * 0.5 + 0.5)
}
