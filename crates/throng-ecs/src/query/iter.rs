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

/// The rows to visit next: a range, or else the set bits of the word that starts where the empty range is.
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
    words.start += words.clone().take_while(|&word| view.mask(word) == u64::MAX).count();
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
    // SAFETY: masks cover only rows that exist, and each row comes up once.
    let mut visit = |value, row| fold(value, unsafe { Q::item(view.fetch, row) });
    while let Some(Stretch { rows, bits }) = next_stretch(&view, &mut words) {
        let start = rows.start;
        value = if bits == 0 {
            rows.fold(value, &mut visit)
        } else {
            set_bits(bits).map(|bit| start + bit).fold(value, &mut visit)
        };
    }
    value
}

/// The items of a [`Query`](crate::Query), in row order.
pub struct Iter<'a, Q: Terms, F: Filter> {
    archetypes: std::slice::Iter<'a, Archetype>,
    view: Option<View<'a, Q, F>>,
    words: Range<usize>,
    stretch: Stretch,
}

impl<'a, Q: Terms, F: Filter> Iter<'a, Q, F> {
    /// # Safety
    /// Nothing else borrows what `Q` does in a way that conflicts during `'a`.
    #[inline]
    pub(super) unsafe fn new(archetypes: &'a [Archetype]) -> Self {
        Self { archetypes: archetypes.iter(), view: None, words: 0..0, stretch: Stretch::default() }
    }

    #[inline]
    fn next_in_stretch(&mut self) -> Option<Q::Item<'a>> {
        let row = match self.stretch.rows.next() {
            Some(row) => row,
            None => {
                let bit = set_bits(self.stretch.bits).next()?;
                self.stretch.bits &= self.stretch.bits - 1;
                self.stretch.rows.start + bit
            }
        };
        // SAFETY: a stretch comes from the view's masks, so there is a view and the row exists; it comes up once.
        Some(unsafe { Q::item(self.view.as_ref().unwrap_unchecked().fetch, row) })
    }
}

impl<'a, Q: Terms, F: Filter> Iterator for Iter<'a, Q, F> {
    type Item = Q::Item<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(item) = self.next_in_stretch() {
                return Some(item);
            }
            std::hint::cold_path();
            match self.view.and_then(|view| next_stretch(&view, &mut self.words)) {
                Some(stretch) => self.stretch = stretch,
                None => {
                    let view = self.archetypes.find_map(View::new)?;
                    (self.view, self.words) = (Some(view), 0..view.archetype.words());
                }
            }
        }
    }

    #[inline]
    fn fold<T, G: FnMut(T, Self::Item) -> T>(mut self, mut value: T, mut fold: G) -> T {
        while let Some(item) = self.next_in_stretch() {
            value = fold(value, item);
        }
        let rest = self.archetypes.filter_map(View::new).map(|view| (view, 0..view.archetype.words()));
        for (view, words) in self.view.map(|view| (view, self.words)).into_iter().chain(rest) {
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
