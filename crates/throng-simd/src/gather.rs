//! Loading a struct from a different place of a table in each lane.

use std::fmt;

use bytemuck::{Pod, cast_slice};

use crate::backend::Staged;
use crate::memory::{check_layout, wrap};
use crate::{F32, I32, Lanes};

/// Loads `table[index]` in each lane, for structs of 1, 2 or 4 four-byte fields. An index that is negative or too
/// large reads the last struct, so idle lanes need no care.
///
/// # Panics
/// If the table is empty.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn gather_fields<L: Lanes, T: Pod, const N: usize>(table: &[T], index: I32<L>) -> [F32<L>; N] {
    let (table, mut aim) = (Gather::new(table), Aim::default());
    table.aim(index, &mut aim);
    table.fetch(&aim)
}

/// [`gather_fields`] in two halves. Indices take a while to get from lanes to the load unit, so a loop runs faster if
/// it has aimed well before it fetches.
#[derive(Clone, Copy)]
pub struct Gather<'a, T> {
    table: &'a [T],
    /// The highest index to aim at.
    last: usize,
}

/// The struct that each lane of a [`Gather`] will load. By default, the first.
#[derive(Clone, Copy)]
pub struct Aim<L: Lanes>(Staged<L::I>);

impl<'a, T: Pod> Gather<'a, T> {
    /// # Panics
    /// If the table is empty.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn new(table: &'a [T]) -> Self {
        Self::with_margin(table, 0)
    }

    /// One that never aims at the last `margin` structs, so that [`fetch_after`](Self::fetch_after) can skip as many.
    ///
    /// # Panics
    /// If the table is no longer than that.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn with_margin(table: &'a [T], margin: usize) -> Self {
        assert!(table.len() > margin, "the table is too short to gather from");
        Self { table, last: table.len() - margin - 1 }
    }

    /// Chooses each lane's struct.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn aim<L: Lanes>(&self, index: I32<L>, aim: &mut Aim<L>) {
        let last = self.last;
        if size_of::<T>() == 8 {
            // Pairs are fetched as two words, the second from a table that starts one word later.
            let last = last.min(i32::MAX as usize / 2);
            let word = index.lt(0).select_i32(last as i32, index.min(last as i32)) << 1;
            L::stage(word.0, 2 * last, &mut aim.0);
        } else {
            L::stage(index.0, last, &mut aim.0);
        }
    }

    /// Loads the structs aimed at.
    ///
    /// # Panics
    /// It may, if `aim` was made for another table.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn fetch<L: Lanes, const N: usize>(&self, aim: &Aim<L>) -> [F32<L>; N] {
        self.fetch_after(aim, 0)
    }

    /// Loads the structs that lie `skip` after those aimed at. Several loads can so share one aim.
    ///
    /// # Panics
    /// As [`fetch`](Self::fetch), and if `skip` is more than the margin.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn fetch_after<L: Lanes, const N: usize>(&self, Aim(staged): &Aim<L>, skip: usize) -> [F32<L>; N] {
        const { check_layout::<T, N>() };
        assert!(skip < self.table.len() - self.last, "cannot skip more than the margin");
        let words: &[f32] = cast_slice(&self.table[skip..]);
        match N {
            1 => wrap(&[L::gather(words, staged)]),
            2 => wrap(&[L::gather(words, staged), L::gather(&words[1..], staged)]),
            _ => wrap(&L::gather_quads(cast_slice(words), staged)),
        }
    }
}

impl Gather<'_, u32> {
    /// Loads the four words that start `skip` after those aimed at, for the price of one. A lane that was aimed past
    /// the end gets some four words of the table.
    ///
    /// # Panics
    /// As [`fetch`](Self::fetch), and if the last of them is more than the margin away.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn fetch_four_after<L: Lanes>(&self, Aim(staged): &Aim<L>, skip: usize) -> [I32<L>; 4] {
        assert!(skip + 3 < self.table.len() - self.last, "cannot skip more than the margin");
        let [a, b, c, d] = wrap(&L::gather_windows(cast_slice(&self.table[skip..]), staged));
        [a.to_bits(), b.to_bits(), c.to_bits(), d.to_bits()]
    }
}

impl<L: Lanes> Default for Aim<L> {
    #[cfg_attr(not(unoptimised), inline(always))]
    fn default() -> Self {
        Self(Staged::zero())
    }
}

impl<T> fmt::Debug for Gather<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Gather").field("len", &self.table.len()).finish_non_exhaustive()
    }
}

impl<L: Lanes> fmt::Debug for Aim<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Aim").finish_non_exhaustive()
    }
}
