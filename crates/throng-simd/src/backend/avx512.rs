//! Sixteen lanes of AVX-512.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::{cast, cast_slice, pod_read_unaligned};

use super::{Backend, Lanes, Staged, intrinsics, operations};

type F = __m512;
type I = __m512i;
type M = __mmask16;

/// Lanes in the order that fills the vectors of a [`transpose`]. It is its own inverse.
const EVERY_FOURTH: [i32; 16] = [0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15];

#[derive(Clone, Copy)]
pub(crate) struct Avx512;

impl Lanes for Avx512 {
    const WIDTH: usize = 16;
}

impl Backend for Avx512 {
    type F = F;
    type I = I;
    type M = M;

    intrinsics! {
        fn splat(value: f32) -> F = _mm512_set1_ps(value);
        fn add(a: F, b: F) -> F = _mm512_add_ps(a, b);
        fn sub(a: F, b: F) -> F = _mm512_sub_ps(a, b);
        fn mul(a: F, b: F) -> F = _mm512_mul_ps(a, b);
        fn div(a: F, b: F) -> F = _mm512_div_ps(a, b);
        fn sqrt(a: F) -> F = _mm512_sqrt_ps(a);
        fn min(a: F, b: F) -> F = _mm512_min_ps(a, b);
        fn max(a: F, b: F) -> F = _mm512_max_ps(a, b);
        fn truncate(a: F) -> I = _mm512_cvttps_epi32(a);
        fn to_float(a: I) -> F = _mm512_cvtepi32_ps(a);

        fn int_add(a: I, b: I) -> I = _mm512_add_epi32(a, b);
        fn int_sub(a: I, b: I) -> I = _mm512_sub_epi32(a, b);
        fn int_mul(a: I, b: I) -> I = _mm512_mullo_epi32(a, b);
        fn int_dot_halves(a: I, b: I) -> I = _mm512_madd_epi16(a, b);
        fn int_and(a: I, b: I) -> I = _mm512_and_si512(a, b);
        fn int_or(a: I, b: I) -> I = _mm512_or_si512(a, b);
        fn int_xor(a: I, b: I) -> I = _mm512_xor_si512(a, b);
        fn int_min(a: I, b: I) -> I = _mm512_min_epi32(a, b);
        fn int_max(a: I, b: I) -> I = _mm512_max_epi32(a, b);
        fn int_shl(a: I, bits: u32) -> I = _mm512_sll_epi32(a, _mm_cvtsi32_si128(bits as i32));
        fn int_shr(a: I, bits: u32) -> I = _mm512_sra_epi32(a, _mm_cvtsi32_si128(bits as i32));

        fn prefetch(address: *const u8) -> () = _mm_prefetch::<_MM_HINT_T0>(address.cast());
        fn floor(a: F) -> F = _mm512_roundscale_ps::<{ _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC }>(a);
        fn lt(a: F, b: F) -> M = _mm512_cmp_ps_mask::<_CMP_LT_OQ>(a, b);
        fn le(a: F, b: F) -> M = _mm512_cmp_ps_mask::<_CMP_LE_OQ>(a, b);
        fn select(mask: M, yes: F, no: F) -> F = _mm512_mask_blend_ps(mask, no, yes);
        fn int_lt(a: I, b: I) -> M = _mm512_cmplt_epi32_mask(a, b);
        fn int_eq(a: I, b: I) -> M = _mm512_cmpeq_epi32_mask(a, b);
        fn int_running_sum(a: I) -> I = {
            let zero = _mm512_setzero_si512();
            let a = _mm512_add_epi32(a, _mm512_alignr_epi32::<15>(a, zero));
            let a = _mm512_add_epi32(a, _mm512_alignr_epi32::<14>(a, zero));
            let a = _mm512_add_epi32(a, _mm512_alignr_epi32::<12>(a, zero));
            _mm512_add_epi32(a, _mm512_alignr_epi32::<8>(a, zero))
        };
    }

    operations! {
        fn mask_and(a: M, b: M) -> M = a & b;
        fn mask_or(a: M, b: M) -> M = a | b;
        fn mask_not(a: M) -> M = !a;
        fn mask_to_bits(a: M) -> u32 = a.into();
        fn mask_from_bits(bits: u32) -> M = bits as M;

        fn load_pairs(words: &[f32]) -> [F; 2] = unzip(pod_read_unaligned(cast_slice(words)));
        fn store_pairs(fields: [F; 2], words: &mut [f32]) -> () = words.copy_from_slice(cast_slice(&zip(fields)));
        fn load_quads(words: &[f32]) -> [F; 4] = {
            let [a, b, c, d]: [F; 4] = pod_read_unaligned(cast_slice(words));
            let ([even_low, odd_low], [even_high, odd_high]) = (unzip([a, b]), unzip([c, d]));
            let ([first, third], [second, fourth]) = (unzip([even_low, even_high]), unzip([odd_low, odd_high]));
            [first, second, third, fourth]
        };
        fn store_quads(fields: [F; 4], words: &mut [f32]) -> () = {
            let [first, second, third, fourth] = fields;
            let ([even_low, even_high], [odd_low, odd_high]) = (zip([first, third]), zip([second, fourth]));
            words.copy_from_slice(cast_slice(&[zip([even_low, odd_low]), zip([even_high, odd_high])]));
        };
    }

    /// Stores the indices in the order in which `gather_quads` needs them, so that few are in registers at a time.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn stage(index: I, last: usize, staged: &mut Staged<I>) {
        let last = last.min(i32::MAX as usize);
        // SAFETY: this back end's features were detected.
        let index = unsafe {
            _mm512_min_epu32(_mm512_permutexvar_epi32(cast(EVERY_FOURTH), index), _mm512_set1_epi32(last as i32))
        };
        staged.spill(index, last);
    }

    // Separate loads measured faster than the gather instruction.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn gather(table: &[f32], staged: &Staged<I>) -> F {
        staged.check(table);
        // SAFETY: this back end's features were detected, and `check` vouches that half of each index is in the table.
        unsafe {
            macro_rules! four {
                ($part:expr) => {{
                    let ([a, b], [c, d]) = (staged.doubled_pair(2 * $part), staged.doubled_pair(2 * $part + 1));
                    let word = |doubled: usize| *table.as_ptr().byte_add(2 * doubled);
                    _mm_setr_ps(word(a), word(b), word(c), word(d))
                }};
            }
            cast(_mm512_permutexvar_epi32(
                cast(EVERY_FOURTH),
                cast(join(_mm256_set_m128(four!(1), four!(0)), _mm256_set_m128(four!(3), four!(2)))),
            ))
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn gather_quads(table: &[[f32; 4]], staged: &Staged<I>) -> [F; 4] {
        staged.check(table);
        // SAFETY: `check` vouches for a quad at each index.
        unsafe { quads_at::<16>(table.as_ptr().cast(), staged) }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn gather_windows(table: &[f32], staged: &Staged<I>) -> [F; 4] {
        staged.check(&table[3..]);
        // SAFETY: `check` vouches for three more words after each index.
        unsafe { quads_at::<4>(table.as_ptr(), staged) }
    }
}

/// # Safety
/// Four words can be read at `first` plus `BYTES` times each staged index.
#[cfg_attr(not(unoptimised), inline(always))]
unsafe fn quads_at<const BYTES: usize>(first: *const f32, staged: &Staged<I>) -> [F; 4] {
    // SAFETY: called only from this back end, whose features were detected; the caller vouches for the addresses.
    unsafe {
        macro_rules! two {
            ($pair:expr) => {{
                let [low, high] = staged.doubled_pair($pair);
                _mm256_loadu2_m128(first.byte_add(BYTES / 2 * high), first.byte_add(BYTES / 2 * low))
            }};
        }
        transpose([join(two!(0), two!(1)), join(two!(2), two!(3)), join(two!(4), two!(5)), join(two!(6), two!(7))])
    }
}

/// Splits 32 values into those at even and those at odd places.
#[cfg_attr(not(unoptimised), inline(always))]
fn unzip(values: [F; 2]) -> [F; 2] {
    [
        permute(values, [0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30]),
        permute(values, [1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31]),
    ]
}

/// The inverse of `unzip`.
#[cfg_attr(not(unoptimised), inline(always))]
fn zip(values: [F; 2]) -> [F; 2] {
    [
        permute(values, [0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23]),
        permute(values, [8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31]),
    ]
}

#[cfg_attr(not(unoptimised), inline(always))]
fn permute([low, high]: [F; 2], places: [i32; 16]) -> F {
    // SAFETY: called only from this back end, whose features were detected.
    unsafe { _mm512_permutex2var_ps(low, cast(places), high) }
}

/// Transposes the 4×4 blocks that the four vectors form in each 128-bit part.
#[cfg_attr(not(unoptimised), inline(always))]
fn transpose([a, b, c, d]: [F; 4]) -> [F; 4] {
    // SAFETY: called only from this back end, whose features were detected.
    unsafe {
        let (ab_low, ab_high) = (_mm512_unpacklo_ps(a, b), _mm512_unpackhi_ps(a, b));
        let (cd_low, cd_high) = (_mm512_unpacklo_ps(c, d), _mm512_unpackhi_ps(c, d));
        [
            _mm512_shuffle_ps::<0x44>(ab_low, cd_low),
            _mm512_shuffle_ps::<0xEE>(ab_low, cd_low),
            _mm512_shuffle_ps::<0x44>(ab_high, cd_high),
            _mm512_shuffle_ps::<0xEE>(ab_high, cd_high),
        ]
    }
}

#[cfg_attr(not(unoptimised), inline(always))]
fn join(low: __m256, high: __m256) -> F {
    // SAFETY: called only from this back end, whose features were detected.
    unsafe { _mm512_insertf32x8::<1>(_mm512_castps256_ps512(low), high) }
}
