//! A query's view of one archetype. Every way of iterating or counting gets its mask from here.

use std::ops::Range;

use crate::storage::{Archetype, WORD_ROWS};
use crate::{Filter, Terms};

pub(super) struct View<'a, Q: Terms, F: Filter> {
    pub(super) archetype: &'a Archetype,
    pub(super) fetch: Q::Fetch<'a>,
    required: <F::Required as Terms>::Fetch<'a>,
}

impl<Q: Terms, F: Filter> Clone for View<'_, Q, F> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<Q: Terms, F: Filter> Copy for View<'_, Q, F> {}

impl<'a, Q: Terms, F: Filter> View<'a, Q, F> {
    /// `None` if the archetype does not match or has no rows.
    #[inline]
    pub(super) fn new(archetype: &'a Archetype) -> Option<Self> {
        if archetype.len() == 0 || F::excludes(archetype) {
            return None;
        }
        Some(Self { archetype, fetch: Q::fetch(archetype)?, required: F::Required::fetch(archetype)? })
    }

    /// The same for one that is about to hand out rows.
    #[inline]
    pub(super) fn touching(archetype: &'a Archetype) -> Option<Self> {
        Self::new(archetype).inspect(|_| touch::<Q>(archetype, None))
    }

    /// The rows of this word that the query visits. None lies past the end.
    #[inline]
    pub(super) fn mask(&self, word: usize) -> u64 {
        if F::INCLUDES_DISABLED {
            return self.archetype.occupied.word(word);
        }
        self.archetype.enabled.word(word)
            & !(Q::disabled(self.fetch, word) | F::Required::disabled(self.required, word))
    }

    /// How many of `words`, from the first on, have every row visited.
    #[inline]
    pub(super) fn count_full(&self, words: Range<usize>) -> usize {
        if self.archetype.has_component_bits() {
            return words.take_while(|&word| self.mask(word) == u64::MAX).count();
        }
        if F::INCLUDES_DISABLED { &self.archetype.occupied } else { &self.archetype.enabled }.count_full(words)
    }

    #[inline]
    pub(super) fn visits(&self, row: usize) -> bool {
        self.mask(row / WORD_ROWS) >> (row % WORD_ROWS) & 1 == 1
    }
}

/// Makes what `Q` borrows of one row, or of all, right on the CPU.
#[inline]
pub(super) fn touch<Q: Terms>(archetype: &Archetype, row: Option<usize>) {
    #[cold]
    fn touch_used<Q: Terms>(archetype: &Archetype, row: Option<usize>) {
        let mut places = Vec::new();
        Q::uses(&mut |used| places.extend(archetype.place_of(used.key.id()).map(|place| (place, used.mode))));
        archetype.touch(places.into_iter(), row);
    }
    if archetype.has_residence() {
        touch_used::<Q>(archetype, row);
    }
}

/// Whether the archetype has rows in the query's flat numbering.
#[inline]
pub(crate) fn matches<Q: Terms, F: Filter>(archetype: &Archetype) -> bool {
    View::<Q, F>::new(archetype).is_some()
}

/// The flat rows that the query gives to these archetypes.
#[inline]
pub(super) fn flat_len<Q: Terms, F: Filter>(archetypes: &[Archetype]) -> usize {
    archetypes
        .iter()
        .filter(|archetype| matches::<Q, F>(archetype))
        .map(|archetype| archetype.words() * WORD_ROWS)
        .sum()
}
