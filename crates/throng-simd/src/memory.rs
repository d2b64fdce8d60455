//! Moving small structs between slices and lanes, one vector a field.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut, pod_read_unaligned};

use crate::{F32, Lanes, MAX_WIDTH};

const ON_THE_CPU: &str = "a kernel that is being recorded cannot reach the CPU's memory";

pub(crate) const fn check_layout<T, const N: usize>() {
    assert!(N == 1 || N == 2 || N == 4, "a struct in lanes has 1, 2 or 4 fields");
    assert!(size_of::<T>() == 4 * N && align_of::<T>() >= 4, "the struct must be exactly N fields of 4 bytes");
}

/// Loads the first `L::WIDTH` structs of `N` four-byte fields (1, 2 or 4). Lanes past the end of a shorter slice are
/// zero. An integer field arrives as its bits: read it with [`F32::to_bits`].
#[cfg_attr(not(unoptimised), inline(always))]
pub fn load_fields<L: Lanes, T: Pod, const N: usize>(values: &[T]) -> [F32<L>; N] {
    const { check_layout::<T, N>() };
    assert!(!L::RECORDS, "{ON_THE_CPU}");
    let padded;
    let words: &[f32] = cast_slice(match values.get(..L::WIDTH) {
        Some(whole) => whole,
        None => {
            padded = pad(values);
            &padded[..L::WIDTH]
        }
    });
    match N {
        1 => wrap(&[pod_read_unaligned(cast_slice(words))]),
        2 => wrap(&L::load_pairs(words)),
        _ => wrap(&L::load_quads(words)),
    }
}

/// The inverse of [`load_fields`]: writes as many structs as fit, at most `L::WIDTH`.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn store_fields<L: Lanes, T: Pod, const N: usize>(fields: [F32<L>; N], values: &mut [T]) {
    const { check_layout::<T, N>() };
    assert!(!L::RECORDS, "{ON_THE_CPU}");
    if let Some(whole) = values.get_mut(..L::WIDTH) {
        store_whole(&fields, cast_slice_mut(whole));
    } else {
        let mut padded = [T::zeroed(); MAX_WIDTH];
        store_whole(&fields, cast_slice_mut(&mut padded[..L::WIDTH]));
        values.copy_from_slice(&padded[..values.len()]);
    }
}

/// Asks the CPU to start loading the `L::WIDTH` values from `index` on. It is only a hint, so the index may lie past
/// the end, as when `values` is one chunk of a longer column.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn prefetch<L: Lanes, T>(values: &[T], index: usize) {
    const LINE: usize = 64;
    let (first, bytes) = (values.as_ptr().wrapping_add(index).cast::<u8>(), L::WIDTH * size_of::<T>());
    for line in 0..bytes.div_ceil(LINE) {
        L::prefetch(first.wrapping_add(line * LINE));
    }
}

/// The same for only the cache line in which the value at `index` starts.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn prefetch_line<L: Lanes, T>(values: &[T], index: usize) {
    L::prefetch(values.as_ptr().wrapping_add(index).cast());
}

#[cold]
fn pad<T: Pod>(values: &[T]) -> [T; MAX_WIDTH] {
    let mut padded = [T::zeroed(); MAX_WIDTH];
    padded[..values.len()].copy_from_slice(values);
    padded
}

#[cfg_attr(not(unoptimised), inline(always))]
fn store_whole<L: Lanes>(fields: &[F32<L>], words: &mut [f32]) {
    match *fields {
        [a, b] => L::store_pairs([a.0, b.0], words),
        [a, b, c, d] => L::store_quads([a.0, b.0, c.0, d.0], words),
        _ => words.copy_from_slice(cast_slice(&[fields[0].0])),
    }
}

#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn wrap<L: Lanes, const N: usize>(raw: &[L::F]) -> [F32<L>; N] {
    let mut fields = [F32(L::F::zeroed()); N];
    for (field, &raw) in fields.iter_mut().zip(raw) {
        field.0 = raw;
    }
    fields
}
