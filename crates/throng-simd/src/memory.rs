//! Moving small structs between slices and lanes, one vector a field.

use std::fmt;

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut, pod_read_unaligned};

use crate::backend::Staged;
use crate::{F32, I32, Lanes, MAX_WIDTH};

const fn check_layout<T, const N: usize>() {
    assert!(N == 1 || N == 2 || N == 4, "a struct in lanes has 1, 2 or 4 fields");
    assert!(size_of::<T>() == 4 * N && align_of::<T>() >= 4, "the struct must be exactly N fields of 4 bytes");
}

/// Loads the first `L::WIDTH` structs of `N` four-byte fields (1, 2 or 4). Lanes past the end of a shorter slice are
/// zero. An integer field arrives as its bits: read it with [`F32::to_bits`].
#[inline(always)]
pub fn load_fields<L: Lanes, T: Pod, const N: usize>(values: &[T]) -> [F32<L>; N] {
    const { check_layout::<T, N>() };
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
#[inline(always)]
pub fn store_fields<L: Lanes, T: Pod, const N: usize>(fields: [F32<L>; N], values: &mut [T]) {
    const { check_layout::<T, N>() };
    if let Some(whole) = values.get_mut(..L::WIDTH) {
        store_whole(&fields, cast_slice_mut(whole));
    } else {
        let mut padded = [T::zeroed(); MAX_WIDTH];
        store_whole(&fields, cast_slice_mut(&mut padded[..L::WIDTH]));
        values.copy_from_slice(&padded[..values.len()]);
    }
}

/// Loads `table[index]` in each lane, for structs of 1, 2 or 4 four-byte fields. An index that is negative or too
/// large reads the last struct, so idle lanes need no care.
///
/// # Panics
/// If the table is empty.
#[inline(always)]
pub fn gather_fields<L: Lanes, T: Pod, const N: usize>(table: &[T], index: I32<L>) -> [F32<L>; N] {
    let mut gather = Gather::new(table);
    gather.aim(index);
    gather.fetch()
}

/// [`gather_fields`] in two halves. Indices take a while to get from lanes to the load unit, so a loop runs faster if
/// it aims at the next structs before it works on the last.
#[derive(Clone, Copy)]
pub struct Gather<'a, L: Lanes, T> {
    table: &'a [T],
    /// The highest index to aim at.
    last: usize,
    staged: Staged<L::I>,
}

impl<'a, L: Lanes, T: Pod> Gather<'a, L, T> {
    /// Aimed at the first struct.
    ///
    /// # Panics
    /// If the table is empty.
    #[inline(always)]
    pub fn new(table: &'a [T]) -> Self {
        Self::with_margin(table, 0)
    }

    /// One that never aims at the last `margin` structs, so that [`fetch_after`](Self::fetch_after) can skip as many.
    ///
    /// # Panics
    /// If the table is no longer than that.
    #[inline(always)]
    pub fn with_margin(table: &'a [T], margin: usize) -> Self {
        assert!(table.len() > margin, "the table is too short to gather from");
        Self { table, last: table.len() - margin - 1, staged: Staged::zero() }
    }

    /// Chooses each lane's struct.
    #[inline(always)]
    pub fn aim(&mut self, index: I32<L>) {
        let last = self.last;
        if size_of::<T>() == 8 {
            // Pairs are fetched as two words, the second from a table that starts one word later.
            let last = last.min(i32::MAX as usize / 2);
            let word = index.lt(0).select_i32(last as i32, index.min(last as i32)) << 1;
            L::stage(word.0, 2 * last, &mut self.staged);
        } else {
            L::stage(index.0, last, &mut self.staged);
        }
    }

    /// Loads the structs last aimed at.
    #[inline(always)]
    pub fn fetch<const N: usize>(&self) -> [F32<L>; N] {
        self.fetch_after(0)
    }

    /// Loads the structs that lie `skip` after those last aimed at. Several loads can so share one aim.
    ///
    /// # Panics
    /// If `skip` is more than the margin.
    #[inline(always)]
    pub fn fetch_after<const N: usize>(&self, skip: usize) -> [F32<L>; N] {
        const { check_layout::<T, N>() };
        assert!(skip < self.table.len() - self.last, "cannot skip more than the margin");
        let words: &[f32] = cast_slice(&self.table[skip..]);
        match N {
            1 => wrap(&[L::gather(words, &self.staged)]),
            2 => wrap(&[L::gather(words, &self.staged), L::gather(&words[1..], &self.staged)]),
            _ => wrap(&L::gather_quads(cast_slice(words), &self.staged)),
        }
    }
}

impl<L: Lanes, T> fmt::Debug for Gather<'_, L, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Gather").field("len", &self.table.len()).finish_non_exhaustive()
    }
}

/// Asks the CPU to start loading the `L::WIDTH` values from `index` on. It is only a hint, so the index may lie past
/// the end, as when `values` is one chunk of a longer column.
#[inline(always)]
pub fn prefetch<L: Lanes, T>(values: &[T], index: usize) {
    const LINE: usize = 64;
    let (first, bytes) = (values.as_ptr().wrapping_add(index).cast::<u8>(), L::WIDTH * size_of::<T>());
    for line in 0..bytes.div_ceil(LINE) {
        L::prefetch(first.wrapping_add(line * LINE));
    }
}

#[cold]
fn pad<T: Pod>(values: &[T]) -> [T; MAX_WIDTH] {
    let mut padded = [T::zeroed(); MAX_WIDTH];
    padded[..values.len()].copy_from_slice(values);
    padded
}

#[inline(always)]
fn store_whole<L: Lanes>(fields: &[F32<L>], words: &mut [f32]) {
    match *fields {
        [a, b] => L::store_pairs([a.0, b.0], words),
        [a, b, c, d] => L::store_quads([a.0, b.0, c.0, d.0], words),
        _ => words.copy_from_slice(cast_slice(&[fields[0].0])),
    }
}

#[inline(always)]
fn wrap<L: Lanes, const N: usize>(raw: &[L::F]) -> [F32<L>; N] {
    let mut fields = [F32(L::F::zeroed()); N];
    for (field, &raw) in fields.iter_mut().zip(raw) {
        field.0 = raw;
    }
    fields
}
