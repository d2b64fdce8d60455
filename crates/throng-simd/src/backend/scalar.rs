//! One lane of plain Rust: the reference that defines what every operation means.

use super::{Backend, Lanes, Staged, clamped, operations, window};
use crate::{F32, I32};

/// The back end with one lane. Code that is written on lanes serves a single value through it, with no dispatch.
#[derive(Clone, Copy, Debug)]
pub struct Scalar;

impl F32<Scalar> {
    /// The value of the one lane.
    #[inline(always)]
    pub fn get(self) -> f32 {
        self.0
    }
}

impl I32<Scalar> {
    /// The value of the one lane.
    #[inline(always)]
    pub fn get(self) -> i32 {
        self.0
    }
}

/// Without CPU flags, `f32::floor` is a call into the maths library.
#[inline(always)]
fn floor(value: f32) -> f32 {
    /// Adding this leaves no fraction.
    const WHOLE: f32 = (1 << 23) as f32;
    let nearest = ((value.abs() + WHOLE) - WHOLE).copysign(value);
    if value.abs() < WHOLE { nearest - f32::from(nearest > value) } else { value }
}

impl Lanes for Scalar {
    const WIDTH: usize = 1;
}

impl Backend for Scalar {
    type F = f32;
    type I = i32;
    type M = bool;

    operations! {
        fn splat(value: f32) -> f32 = value;
        fn add(a: f32, b: f32) -> f32 = a + b;
        fn sub(a: f32, b: f32) -> f32 = a - b;
        fn mul(a: f32, b: f32) -> f32 = a * b;
        fn div(a: f32, b: f32) -> f32 = a / b;
        fn sqrt(a: f32) -> f32 = a.sqrt();
        fn floor(a: f32) -> f32 = floor(a);
        fn min(a: f32, b: f32) -> f32 = if a < b { a } else { b };
        fn max(a: f32, b: f32) -> f32 = if a > b { a } else { b };
        fn lt(a: f32, b: f32) -> bool = a < b;
        fn le(a: f32, b: f32) -> bool = a <= b;
        fn select(mask: bool, yes: f32, no: f32) -> f32 = if mask { yes } else { no };
        fn truncate(a: f32) -> i32 = a as i32;
        fn to_float(a: i32) -> f32 = a as f32;

        fn int_add(a: i32, b: i32) -> i32 = a.wrapping_add(b);
        fn int_sub(a: i32, b: i32) -> i32 = a.wrapping_sub(b);
        fn int_mul(a: i32, b: i32) -> i32 = a.wrapping_mul(b);
        fn int_dot_halves(a: i32, b: i32) -> i32 =
            ((a >> 16) * (b >> 16)).wrapping_add(i32::from(a as i16) * i32::from(b as i16));
        fn int_running_sum(a: i32) -> i32 = a;
        fn int_and(a: i32, b: i32) -> i32 = a & b;
        fn int_or(a: i32, b: i32) -> i32 = a | b;
        fn int_xor(a: i32, b: i32) -> i32 = a ^ b;
        fn int_min(a: i32, b: i32) -> i32 = a.min(b);
        fn int_max(a: i32, b: i32) -> i32 = a.max(b);
        fn int_shl(a: i32, bits: u32) -> i32 = a << bits;
        fn int_shr(a: i32, bits: u32) -> i32 = a >> bits;
        fn int_lt(a: i32, b: i32) -> bool = a < b;
        fn int_eq(a: i32, b: i32) -> bool = a == b;

        fn mask_and(a: bool, b: bool) -> bool = a & b;
        fn mask_or(a: bool, b: bool) -> bool = a | b;
        fn mask_not(a: bool) -> bool = !a;
        fn mask_to_bits(a: bool) -> u32 = a.into();
        fn mask_from_bits(bits: u32) -> bool = bits & 1 != 0;

        fn load_pairs(words: &[f32]) -> [f32; 2] = [words[0], words[1]];
        fn store_pairs(fields: [f32; 2], words: &mut [f32]) -> () = words.copy_from_slice(&fields);
        fn load_quads(words: &[f32]) -> [f32; 4] = [words[0], words[1], words[2], words[3]];
        fn store_quads(fields: [f32; 4], words: &mut [f32]) -> () = words.copy_from_slice(&fields);
        fn gather(table: &[f32], staged: &Staged<i32>) -> f32 = clamped(table, staged.lanes);
        fn gather_quads(table: &[[f32; 4]], staged: &Staged<i32>) -> [f32; 4] = clamped(table, staged.lanes);
        fn gather_windows(table: &[f32], staged: &Staged<i32>) -> [f32; 4] = window(table, staged.lanes);
    }
}
