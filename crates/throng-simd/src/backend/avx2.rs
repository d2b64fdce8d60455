//! Eight lanes of AVX2.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::{cast, cast_slice, pod_read_unaligned};

use super::{Backend, Lanes, Staged, intrinsics};

type F = __m256;
type I = __m256i;

/// Lanes in the order that fills the vectors of a [`transpose`].
const EVERY_FOURTH: [i32; 8] = [0, 4, 1, 5, 2, 6, 3, 7];
const BACK_IN_ORDER: [i32; 8] = [0, 2, 4, 6, 1, 3, 5, 7];

#[derive(Clone, Copy)]
pub(crate) struct Avx2;

impl Lanes for Avx2 {
    const WIDTH: usize = 8;
}

impl Backend for Avx2 {
    type F = F;
    type I = I;
    type M = F;

    intrinsics! {
        fn splat(value: f32) -> F = _mm256_set1_ps(value);
        fn add(a: F, b: F) -> F = _mm256_add_ps(a, b);
        fn sub(a: F, b: F) -> F = _mm256_sub_ps(a, b);
        fn mul(a: F, b: F) -> F = _mm256_mul_ps(a, b);
        fn div(a: F, b: F) -> F = _mm256_div_ps(a, b);
        fn sqrt(a: F) -> F = _mm256_sqrt_ps(a);
        fn min(a: F, b: F) -> F = _mm256_min_ps(a, b);
        fn max(a: F, b: F) -> F = _mm256_max_ps(a, b);
        fn truncate(a: F) -> I = _mm256_cvttps_epi32(a);
        fn to_float(a: I) -> F = _mm256_cvtepi32_ps(a);

        fn int_add(a: I, b: I) -> I = _mm256_add_epi32(a, b);
        fn int_sub(a: I, b: I) -> I = _mm256_sub_epi32(a, b);
        fn int_mul(a: I, b: I) -> I = _mm256_mullo_epi32(a, b);
        fn int_dot_halves(a: I, b: I) -> I = _mm256_madd_epi16(a, b);
        fn int_running_sum(a: I) -> I = {
            let a = _mm256_add_epi32(a, _mm256_slli_si256::<4>(a));
            let a = _mm256_add_epi32(a, _mm256_slli_si256::<8>(a));
            let low_total = _mm256_shuffle_epi32::<0xFF>(a);
            _mm256_add_epi32(a, _mm256_permute2x128_si256::<0x08>(low_total, low_total))
        };
        fn int_and(a: I, b: I) -> I = _mm256_and_si256(a, b);
        fn int_or(a: I, b: I) -> I = _mm256_or_si256(a, b);
        fn int_xor(a: I, b: I) -> I = _mm256_xor_si256(a, b);
        fn int_min(a: I, b: I) -> I = _mm256_min_epi32(a, b);
        fn int_max(a: I, b: I) -> I = _mm256_max_epi32(a, b);
        fn int_shl(a: I, bits: u32) -> I = _mm256_sll_epi32(a, _mm_cvtsi32_si128(bits as i32));
        fn int_shr(a: I, bits: u32) -> I = _mm256_sra_epi32(a, _mm_cvtsi32_si128(bits as i32));

        fn prefetch(address: *const u8) -> () = _mm_prefetch::<_MM_HINT_T0>(address.cast());
        fn floor(a: F) -> F = _mm256_floor_ps(a);
        fn lt(a: F, b: F) -> F = _mm256_cmp_ps::<_CMP_LT_OQ>(a, b);
        fn le(a: F, b: F) -> F = _mm256_cmp_ps::<_CMP_LE_OQ>(a, b);
        fn select(mask: F, yes: F, no: F) -> F = _mm256_blendv_ps(no, yes, mask);
        fn int_lt(a: I, b: I) -> F = cast(_mm256_cmpgt_epi32(b, a));
        fn int_eq(a: I, b: I) -> F = cast(_mm256_cmpeq_epi32(a, b));

        fn mask_and(a: F, b: F) -> F = _mm256_and_ps(a, b);
        fn mask_or(a: F, b: F) -> F = _mm256_or_ps(a, b);
        fn mask_not(a: F) -> F = _mm256_xor_ps(a, cast([-1i32; 8]));
        fn mask_to_bits(a: F) -> u32 = _mm256_movemask_ps(a) as u32;
        fn mask_from_bits(bits: u32) -> F = {
            let lane_bits = _mm256_setr_epi32(1, 2, 4, 8, 16, 32, 64, 128);
            Self::int_eq(_mm256_and_si256(_mm256_set1_epi32(bits as i32), lane_bits), lane_bits)
        };

        fn load_pairs(words: &[f32]) -> [F; 2] = {
            let [a, b]: [F; 2] = pod_read_unaligned(cast_slice(words));
            let (low, high) = (_mm256_permute2f128_ps::<0x20>(a, b), _mm256_permute2f128_ps::<0x31>(a, b));
            [_mm256_shuffle_ps::<0x88>(low, high), _mm256_shuffle_ps::<0xDD>(low, high)]
        };
        fn store_pairs(fields: [F; 2], words: &mut [f32]) -> () = {
            let (low, high) = (_mm256_unpacklo_ps(fields[0], fields[1]), _mm256_unpackhi_ps(fields[0], fields[1]));
            let pairs = [_mm256_permute2f128_ps::<0x20>(low, high), _mm256_permute2f128_ps::<0x31>(low, high)];
            words.copy_from_slice(cast_slice(&pairs));
        };
        fn load_quads(words: &[f32]) -> [F; 4] = {
            let [a, b, c, d, e, f, g, h]: [__m128; 8] = pod_read_unaligned(cast_slice(words));
            transpose([_mm256_set_m128(e, a), _mm256_set_m128(f, b), _mm256_set_m128(g, c), _mm256_set_m128(h, d)])
        };
        fn store_quads(fields: [F; 4], words: &mut [f32]) -> () = {
            let [a, b, c, d] = transpose(fields);
            words.copy_from_slice(cast_slice(&[
                _mm256_permute2f128_ps::<0x20>(a, b),
                _mm256_permute2f128_ps::<0x20>(c, d),
                _mm256_permute2f128_ps::<0x31>(a, b),
                _mm256_permute2f128_ps::<0x31>(c, d),
            ]));
        };
    }

    /// Stores the indices in the order in which `gather_quads` needs them, so that few are in registers at a time.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn stage(index: I, last: usize, staged: &mut Staged<I>) {
        let last = last.min(i32::MAX as usize);
        // SAFETY: this back end's features were detected.
        let index = unsafe {
            _mm256_min_epu32(_mm256_permutevar8x32_epi32(index, cast(EVERY_FOURTH)), _mm256_set1_epi32(last as i32))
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
            cast(_mm256_permutevar8x32_epi32(cast(_mm256_set_m128(four!(1), four!(0))), cast(BACK_IN_ORDER)))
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
        transpose([two!(0), two!(1), two!(2), two!(3)])
    }
}

/// Transposes the 4×4 blocks that the four vectors form in each 128-bit part.
#[cfg_attr(not(unoptimised), inline(always))]
fn transpose([a, b, c, d]: [F; 4]) -> [F; 4] {
    // SAFETY: called only from this back end, whose features were detected.
    unsafe {
        let (ab_low, ab_high) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
        let (cd_low, cd_high) = (_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
        [
            _mm256_shuffle_ps::<0x44>(ab_low, cd_low),
            _mm256_shuffle_ps::<0xEE>(ab_low, cd_low),
            _mm256_shuffle_ps::<0x44>(ab_high, cd_high),
            _mm256_shuffle_ps::<0xEE>(ab_high, cd_high),
        ]
    }
}
