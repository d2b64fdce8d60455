//! The operations that a back end supplies, and the four back ends.
//!
//! The types of the vector back ends are private. Code outside can name one only as the parameter of a running kernel, and
//! `Simd::run` starts a kernel only on a CPU that has the instructions. That is what makes these functions safe.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod portable;
mod scalar;
mod staged;

pub use scalar::Scalar;
#[cfg(target_arch = "x86_64")]
pub(crate) use {avx2::Avx2, avx512::Avx512};
pub(crate) use {portable::Portable, staged::Staged};

/// A SIMD back end, as the type parameter of a [`Kernel`](crate::Kernel). Sealed; only its two constants are stable.
///
/// ```compile_fail,E0277
/// #[derive(Clone, Copy)]
/// struct Mine;
/// impl throng_simd::Lanes for Mine {
///     const WIDTH: usize = 4;
/// }
/// ```
///
/// ```compile_fail,E0277
/// struct Mine;
/// impl throng_simd::Lanes for &'static Mine {
///     const WIDTH: usize = 4;
/// }
/// ```
pub trait Lanes: Backend {
    /// Lanes in one vector: 1, 4, 8 or 16.
    const WIDTH: usize;
    /// Whether this is [`Shader`](crate::shader::Shader), which records the kernel for a GPU.
    const RECORDS: bool = false;
}

/// Raw lane operations. Slices hold exactly the words that one call moves; a shorter one panics.
#[allow(unreachable_pub, reason = "seals `Lanes`")]
#[doc(hidden)]
pub trait Backend: Copy + Send + Sync + 'static {
    type F: bytemuck::Pod;
    type I: bytemuck::Pod;
    type M: Copy;

    fn splat(value: f32) -> Self::F;
    fn add(a: Self::F, b: Self::F) -> Self::F;
    fn sub(a: Self::F, b: Self::F) -> Self::F;
    fn mul(a: Self::F, b: Self::F) -> Self::F;
    fn div(a: Self::F, b: Self::F) -> Self::F;
    fn sqrt(a: Self::F) -> Self::F;
    fn floor(a: Self::F) -> Self::F;
    fn min(a: Self::F, b: Self::F) -> Self::F;
    fn max(a: Self::F, b: Self::F) -> Self::F;
    fn lt(a: Self::F, b: Self::F) -> Self::M;
    fn le(a: Self::F, b: Self::F) -> Self::M;
    fn select(mask: Self::M, yes: Self::F, no: Self::F) -> Self::F;
    fn truncate(a: Self::F) -> Self::I;
    fn to_float(a: Self::I) -> Self::F;

    fn int_add(a: Self::I, b: Self::I) -> Self::I;
    fn int_sub(a: Self::I, b: Self::I) -> Self::I;
    fn int_mul(a: Self::I, b: Self::I) -> Self::I;
    fn int_dot_halves(a: Self::I, b: Self::I) -> Self::I;
    fn int_running_sum(a: Self::I) -> Self::I;
    fn int_and(a: Self::I, b: Self::I) -> Self::I;
    fn int_or(a: Self::I, b: Self::I) -> Self::I;
    fn int_xor(a: Self::I, b: Self::I) -> Self::I;
    fn int_min(a: Self::I, b: Self::I) -> Self::I;
    fn int_max(a: Self::I, b: Self::I) -> Self::I;
    fn int_shl(a: Self::I, bits: u32) -> Self::I;
    fn int_shr(a: Self::I, bits: u32) -> Self::I;
    fn int_lt(a: Self::I, b: Self::I) -> Self::M;
    fn int_eq(a: Self::I, b: Self::I) -> Self::M;

    fn mask_and(a: Self::M, b: Self::M) -> Self::M;
    fn mask_or(a: Self::M, b: Self::M) -> Self::M;
    fn mask_not(a: Self::M) -> Self::M;
    fn mask_to_bits(a: Self::M) -> u32;
    fn mask_from_bits(bits: u32) -> Self::M;

    fn load_pairs(words: &[f32]) -> [Self::F; 2];
    fn store_pairs(fields: [Self::F; 2], words: &mut [f32]);
    fn load_quads(words: &[f32]) -> [Self::F; 4];
    fn store_quads(fields: [Self::F; 4], words: &mut [f32]);
    #[cfg_attr(not(unoptimised), inline(always))]
    fn prefetch(_address: *const u8) {}

    /// Prepares indices, taken as unsigned, for gathering from a table whose last index is `last`.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn stage(index: Self::I, _last: usize, staged: &mut Staged<Self::I>) {
        staged.lanes = index;
    }
    /// An index past the end reads the last element. An empty table panics.
    fn gather(table: &[f32], staged: &Staged<Self::I>) -> Self::F;
    /// An index past the end reads the last element. An empty table panics.
    fn gather_quads(table: &[[f32; 4]], staged: &Staged<Self::I>) -> [Self::F; 4];
    /// The four words from each index on. It may panic unless the indices were staged to leave three words after them.
    fn gather_windows(table: &[f32], staged: &Staged<Self::I>) -> [Self::F; 4];
}

/// Defines back-end operations as one expression each.
macro_rules! operations {
    ($(fn $name:ident($($argument:ident: $kind:ty),*) -> $output:ty = $body:expr;)*) => {
        $(#[inline(always)] fn $name($($argument: $kind),*) -> $output { $body })*
    };
}
use operations;

/// Like `operations!`, for expressions whose only unsafety is that they need the back end's CPU features.
#[cfg(target_arch = "x86_64")]
macro_rules! intrinsics {
    ($(fn $name:ident($($argument:ident: $kind:ty),*) -> $output:ty = $body:expr;)*) => {
        $(#[inline(always)] fn $name($($argument: $kind),*) -> $output {
            // SAFETY: this back end runs only where its features were detected, and the body touches no raw memory.
            unsafe { $body }
        })*
    };
}
#[cfg(target_arch = "x86_64")]
use intrinsics;

#[cfg_attr(not(unoptimised), inline(always))]
fn clamped<T: Copy>(table: &[T], index: i32) -> T {
    table[(index as u32 as usize).min(table.len().wrapping_sub(1))]
}

#[cfg_attr(not(unoptimised), inline(always))]
fn window(table: &[f32], index: i32) -> [f32; 4] {
    *table[(index as u32 as usize).min(table.len().wrapping_sub(4))..].first_chunk().expect("four words are left")
}
