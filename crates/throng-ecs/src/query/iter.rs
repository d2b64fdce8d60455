//! Iteration by entity.
//!
//! Stretches of whole words are walked as a plain range of rows, which `for_each` turns into a loop that the compiler
//! can vectorise. Only words with gaps are walked bit by bit.

use std::fmt;
use std::iter::FusedIterator;
use std::ops::Range;

use super::view::View;
use crate::storage::{Archetype, WORD_ROWS, set_bits};
use crate::{Filter, Terms};

/// The rows to visit next: a range, and then the set bits of the word in which the range ends.
#[derive(Default)]
struct Stretch {
    rows: Range<usize>,
    bits: u64,
}

/// Finds the first stretch in `words` and takes it off them.
#[inline]
fn next_stretch<Q: Terms, F: Filter>(view: &View<'_, Q, F>, words: &mut Range<usize>) -> Option<Stretch> {
    let (first, bits) = words.find_map(|word| Some((word, view.mask(word))).filter(|&(_, bits)| bits != 0))?;
    let start = first * WORD_ROWS;
    if bits != u64::MAX {
        return Some(Stretch { rows: start..start, bits });
    }
    words.start += view.count_full(words.clone());
    Some(Stretch { rows: start..words.start * WORD_ROWS, bits: 0 })
}

/// Folds over the visited rows of `words`.
///
/// # Safety
/// The words lie in the archetype, and nothing else borrows their rows in a way that conflicts with `Q`.
#[inline]
pub(super) unsafe fn fold_words<'a, Q: Terms, F: Filter, T>(
    view: View<'a, Q, F>,
    mut words: Range<usize>,
    mut value: T,
    fold: &mut impl FnMut(T, Q::Item<'a>) -> T,
) -> T {
    let fetch = view.fetch;
    while let Some(Stretch { rows, bits }) = next_stretch(&view, &mut words) {
        // SAFETY: masks cover only rows that exist, and each row comes up once.
        unsafe {
            value = set_bits(bits).fold(value, |value, bit| fold(value, Q::item(fetch, rows.start + bit)));
            #[cfg(target_arch = "x86_64")]
            if bits == 0 && std::arch::is_x86_feature_detected!("avx2") {
                value = fold_rows_avx2::<Q, T>(fetch, rows, value, fold);
                continue;
            }
            value = rows.fold(value, |value, row| fold(value, Q::item(fetch, row)));
        }
    }
    value
}

/// The same loop with twice the vector width, for builds with no CPU flags. The compiler never fuses or reorders
/// floating-point operations, so the results are the same.
///
/// # Safety
/// The CPU has AVX2, and [`Terms::item`] may be called for each row.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
unsafe fn fold_rows_avx2<'a, Q: Terms, T>(
    fetch: Q::Fetch<'a>,
    rows: Range<usize>,
    mut value: T,
    fold: &mut impl FnMut(T, Q::Item<'a>) -> T,
) -> T {
    for row in rows {
        // SAFETY: by the contract above.
        value = fold(value, unsafe { Q::item(fetch, row) });
    }
    value
}

/// The items of a [`Query`](crate::Query), in row order.
pub struct Iter<'a, Q: Terms, F: Filter> {
    stretch: Stretch,
    ahead: Ahead<'a, Q, F>,
}

/// The archetype of the current stretch, and what comes after that stretch.
struct Ahead<'a, Q: Terms, F: Filter> {
    view: Option<View<'a, Q, F>>,
    words: Range<usize>,
    archetypes: std::slice::Iter<'a, Archetype>,
}

impl<'a, Q: Terms, F: Filter> Ahead<'a, Q, F> {
    /// The iterator at the next stretch, which is empty at the end. Working on a copy, out of line, lets the caller's
    /// loop keep the iterator in registers.
    #[inline(never)]
    fn advance(mut self) -> Iter<'a, Q, F> {
        loop {
            if let Some(stretch) = self.view.and_then(|view| next_stretch(&view, &mut self.words)) {
                return Iter { stretch, ahead: self };
            }
            let Some(view) = self.archetypes.find_map(View::touching) else {
                return Iter { stretch: Stretch::default(), ahead: self };
            };
            (self.view, self.words) = (Some(view), 0..view.archetype.words());
        }
    }
}

impl<'a, Q: Terms, F: Filter> Iter<'a, Q, F> {
    /// # Safety
    /// Nothing else borrows what `Q` does in a way that conflicts during `'a`.
    #[inline]
    pub(super) unsafe fn new(archetypes: &'a [Archetype]) -> Self {
        Self { stretch: Stretch::default(), ahead: Ahead { view: None, words: 0..0, archetypes: archetypes.iter() } }
    }
}

impl<'a, Q: Terms, F: Filter> Iterator for Iter<'a, Q, F> {
    type Item = Q::Item<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        if self.stretch.rows.is_empty() {
            std::hint::cold_path();
            if self.stretch.bits == 0 {
                let Ahead { view, words, archetypes } = &self.ahead;
                *self = Ahead { view: *view, words: words.clone(), archetypes: archetypes.clone() }.advance();
            }
            if self.stretch.rows.is_empty() {
                let row = self.stretch.rows.start / WORD_ROWS * WORD_ROWS + set_bits(self.stretch.bits).next()?;
                self.stretch = Stretch { rows: row..row + 1, bits: self.stretch.bits & (self.stretch.bits - 1) };
            }
        }
        let row = self.stretch.rows.start;
        self.stretch.rows.start += 1;
        // SAFETY: a stretch comes from the view's masks, so there is a view and the row exists; it comes up once.
        Some(unsafe { Q::item(self.ahead.view.unwrap_unchecked().fetch, row) })
    }

    #[inline]
    fn fold<T, G: FnMut(T, Self::Item) -> T>(mut self, mut value: T, mut fold: G) -> T {
        while (!self.stretch.rows.is_empty() || self.stretch.bits != 0)
            && let Some(item) = self.next()
        {
            value = fold(value, item);
        }
        let Ahead { view, words, archetypes } = self.ahead;
        let rest = archetypes.filter_map(View::touching).map(|view| (view, 0..view.archetype.words()));
        for (view, words) in view.map(|view| (view, words)).into_iter().chain(rest) {
            // SAFETY: these words have not been visited, and `new` was promised the borrow.
            value = unsafe { fold_words(view, words, value, &mut fold) };
        }
        value
    }
}

impl<Q: Terms, F: Filter> FusedIterator for Iter<'_, Q, F> {}

impl<Q: Terms, F: Filter> fmt::Debug for Iter<'_, Q, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Iter").finish_non_exhaustive()
    }
}
