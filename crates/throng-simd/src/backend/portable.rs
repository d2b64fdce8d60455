//! Four lanes through `wide`: SSE2, NEON or WebAssembly SIMD, whichever the target has.

use bytemuck::{cast, cast_slice, pod_read_unaligned};
use wide::{f32x4, i16x8, i32x4};

use super::{Backend, Lanes, Staged, clamped, operations, window};

#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Lanes for Portable {
    const WIDTH: usize = 4;
}

/// Only x86 defines its minimum and maximum instructions as a comparison and a choice, which is our meaning.
const NATIVE_MIN_MAX: bool = cfg!(target_arch = "x86_64");

impl Backend for Portable {
    type F = f32x4;
    type I = i32x4;
    type M = f32x4;

    operations! {
        fn splat(value: f32) -> f32x4 = f32x4::splat(value);
        fn add(a: f32x4, b: f32x4) -> f32x4 = a + b;
        fn sub(a: f32x4, b: f32x4) -> f32x4 = a - b;
        fn mul(a: f32x4, b: f32x4) -> f32x4 = a * b;
        fn div(a: f32x4, b: f32x4) -> f32x4 = a / b;
        fn sqrt(a: f32x4) -> f32x4 = a.sqrt();
        fn floor(a: f32x4) -> f32x4 = a.floor();
        fn min(a: f32x4, b: f32x4) -> f32x4 = if NATIVE_MIN_MAX { a.fast_min(b) } else { a.simd_lt(b).select(a, b) };
        fn max(a: f32x4, b: f32x4) -> f32x4 = if NATIVE_MIN_MAX { a.fast_max(b) } else { a.simd_gt(b).select(a, b) };
        fn lt(a: f32x4, b: f32x4) -> f32x4 = a.simd_lt(b);
        fn le(a: f32x4, b: f32x4) -> f32x4 = a.simd_le(b);
        fn select(mask: f32x4, yes: f32x4, no: f32x4) -> f32x4 = mask.select(yes, no);
        fn truncate(a: f32x4) -> i32x4 = a.fast_trunc_int();
        fn to_float(a: i32x4) -> f32x4 = f32x4::from_i32x4(a);

        fn int_add(a: i32x4, b: i32x4) -> i32x4 = a + b;
        fn int_sub(a: i32x4, b: i32x4) -> i32x4 = a - b;
        fn int_mul(a: i32x4, b: i32x4) -> i32x4 = a * b;
        fn int_dot_halves(a: i32x4, b: i32x4) -> i32x4 = cast::<_, i16x8>(a).dot(cast(b));
        fn int_running_sum(a: i32x4) -> i32x4 = {
            let [first, second, third, _] = a.to_array();
            let a = a + i32x4::from_array([0, first, second, third]);
            let [first, second, _, _] = a.to_array();
            a + i32x4::from_array([0, 0, first, second])
        };
        fn int_and(a: i32x4, b: i32x4) -> i32x4 = a & b;
        fn int_or(a: i32x4, b: i32x4) -> i32x4 = a | b;
        fn int_xor(a: i32x4, b: i32x4) -> i32x4 = a ^ b;
        fn int_min(a: i32x4, b: i32x4) -> i32x4 = a.min(b);
        fn int_max(a: i32x4, b: i32x4) -> i32x4 = a.max(b);
        fn int_shl(a: i32x4, bits: u32) -> i32x4 = a << bits;
        fn int_shr(a: i32x4, bits: u32) -> i32x4 = a >> bits;
        fn int_lt(a: i32x4, b: i32x4) -> f32x4 = cast(a.simd_lt(b));
        fn int_eq(a: i32x4, b: i32x4) -> f32x4 = cast(a.simd_eq(b));

        fn mask_and(a: f32x4, b: f32x4) -> f32x4 = a & b;
        fn mask_or(a: f32x4, b: f32x4) -> f32x4 = a | b;
        fn mask_not(a: f32x4) -> f32x4 = !a;
        fn mask_to_bits(a: f32x4) -> u32 = a.to_bitmask();
        fn mask_from_bits(bits: u32) -> f32x4 = {
            let lane_bits = i32x4::from_array([1, 2, 4, 8]);
            cast((i32x4::splat(bits as i32) & lane_bits).simd_eq(lane_bits))
        };

        fn load_pairs(words: &[f32]) -> [f32x4; 2] =
            [cast([words[0], words[2], words[4], words[6]]), cast([words[1], words[3], words[5], words[7]])];
        fn store_pairs(fields: [f32x4; 2], words: &mut [f32]) -> () = {
            let [x, y] = fields;
            words.copy_from_slice(cast_slice(&[x.interleave_low(y), x.interleave_high(y)]));
        };
        fn load_quads(words: &[f32]) -> [f32x4; 4] = f32x4::transpose(pod_read_unaligned(cast_slice(words)));
        fn store_quads(fields: [f32x4; 4], words: &mut [f32]) -> () =
            words.copy_from_slice(cast_slice(&f32x4::transpose(fields)));
        fn gather(table: &[f32], staged: &Staged<i32x4>) -> f32x4 = cast(four(table, staged));
        fn gather_quads(table: &[[f32; 4]], staged: &Staged<i32x4>) -> [f32x4; 4] =
            f32x4::transpose(cast(four(table, staged)));
        fn gather_windows(table: &[f32], staged: &Staged<i32x4>) -> [f32x4; 4] = {
            let [a, b, c, d] = staged.lanes.to_array();
            f32x4::transpose(cast([window(table, a), window(table, b), window(table, c), window(table, d)]))
        };
    }
}

#[cfg_attr(not(unoptimised), inline(always))]
fn four<T: Copy>(table: &[T], staged: &Staged<i32x4>) -> [T; 4] {
    let [a, b, c, d] = staged.lanes.to_array();
    [clamped(table, a), clamped(table, b), clamped(table, c), clamped(table, d)]
}
