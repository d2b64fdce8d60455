//! Random numbers whose sequence is part of the simulation, and so cannot be left to a dependency's next version.

use std::ops::RangeInclusive;

use glam::Vec2;
use throng_simd::{F32x2, I32, Lanes};

const GOLDEN_GAMMA: u64 = 0x9E37_79B9_7F4A_7C15;
const FACTORS: [u64; 2] = [0xBF58_476D_1CE4_E5B9, 0x94D0_49BB_1331_11EB];

/// One SplitMix64 step: a bijection in which every input bit affects every output bit.
#[inline]
pub(crate) fn mix(value: u64) -> u64 {
    let mut z = value.wrapping_add(GOLDEN_GAMMA);
    z = (z ^ (z >> 30)).wrapping_mul(FACTORS[0]);
    z = (z ^ (z >> 27)).wrapping_mul(FACTORS[1]);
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

/// One `u64` a lane: the high half, and the low one.
type Wide<L> = [I32<L>; 2];

/// The exclusive or.
#[inline(always)]
pub(crate) fn with<L: Lanes>([high, low]: Wide<L>, other: u64) -> Wide<L> {
    [high ^ (other >> 32) as i32, low ^ other as i32]
}

/// [`mix`] on lanes.
#[inline(always)]
pub(crate) fn mix_lanes<L: Lanes>([high, low]: Wide<L>) -> Wide<L> {
    let sum = low + GOLDEN_GAMMA as i32;
    let carry = (sum ^ i32::MIN).lt(low ^ i32::MIN).select_i32(1, 0);
    let z = [high + (GOLDEN_GAMMA >> 32) as i32 + carry, sum];
    folded(product(folded(product(folded(z, 30), FACTORS[0]), 27), FACTORS[1]), 31)
}

/// [`in_square`] on lanes.
#[inline(always)]
pub(crate) fn in_square_lanes<L: Lanes>(a: Wide<L>, b: u64) -> F32x2<L> {
    let [high, low] = mix_lanes(with(mix_lanes(a), b));
    F32x2::new(low.to_f32(), high.to_f32()) * (1.0 / i32::MAX as f32)
}

/// With zeros coming in.
#[inline(always)]
fn shifted<L: Lanes>(word: I32<L>, bits: u32) -> I32<L> {
    word >> bits & (u32::MAX >> bits) as i32
}

/// `z ^ (z >> bits)`.
#[inline(always)]
fn folded<L: Lanes>([high, low]: Wide<L>, bits: u32) -> Wide<L> {
    [high ^ shifted(high, bits), low ^ (shifted(low, bits) | high << (32 - bits))]
}

#[inline(always)]
fn product<L: Lanes>([high, low]: Wide<L>, factor: u64) -> Wide<L> {
    let ([a, b], [c, d]) = ([shifted(low, 16), low & 0xffff], [(factor >> 16) as u16, factor as u16].map(i32::from));
    let middle = a * d + shifted(b * d, 16);
    let carried = a * c + shifted(middle, 16) + shifted(b * c + (middle & 0xffff), 16);
    [high * factor as i32 + low * (factor >> 32) as i32 + carried, low * factor as i32]
}

#[cfg(test)]
mod tests {
    use throng_simd::Scalar;

    use super::*;

    #[test]
    fn lanes_draw_what_whole_words_do() {
        for value in (0..1000).map(mix).chain([0, u64::MAX, u32::MAX.into(), GOLDEN_GAMMA.wrapping_neg()]) {
            let lanes = with([I32::<Scalar>::splat(0); 2], value);
            assert_eq!(mix_lanes(lanes).map(I32::get), [(mix(value) >> 32) as i32, mix(value) as i32]);
            assert_eq!(in_square_lanes(lanes, !value).get::<Vec2>(), in_square(value, !value));
        }
    }
}
