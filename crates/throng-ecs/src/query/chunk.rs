//! Iteration by chunk: runs of rows as plain slices.

use std::fmt;
use std::ops::Range;

use super::view::{View, touch};
use crate::storage::{Archetype, WORD_ROWS, set_bits};
use crate::{Component, Entity, Filter, Terms};

const MAX_WORDS: usize = Chunking::MAX_ROWS / WORD_ROWS;

/// How a query is cut into chunks. The cuts never depend on the thread count.
///
/// A chunk starts at a multiple of 64 rows, lies in one archetype, and does not cross a multiple of its size in the
/// flat numbering. By default chunks have up to 1,024 rows and leave out every 64 rows that are all switched off.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Chunking {
    pub(super) tasks_a_thread: usize,
    pub(super) words: usize,
    include_empty: bool,
}

impl Chunking {
    /// Chunks differ in cost, and a fork costs far less than one, so tasks are kept small.
    const TASKS_A_THREAD: usize = 64;

    /// The most rows that a chunk has.
    pub const MAX_ROWS: usize = 4096;

    /// Chunks of up to `rows` rows, rounded up to a multiple of 64 and kept from 64 to [`MAX_ROWS`](Self::MAX_ROWS).
    /// A chunk is the least that a thread takes, so choose small ones for dear work on few entities.
    pub const fn rows(rows: usize) -> Self {
        let words = rows.div_ceil(WORD_ROWS);
        Self {
            words: if words == 0 {
                1
            } else if words > MAX_WORDS {
                MAX_WORDS
            } else {
                words
            },
            include_empty: false,
            tasks_a_thread: Self::TASKS_A_THREAD,
        }
    }

    /// Deals the chunks of a parallel loop out in about this many tasks a thread (at least 1, by default 64). Few
    /// suit cheap, even work: rows then stay with one thread, and in its cache, from one loop to the next.
    #[must_use]
    pub const fn tasks_per_thread(self, tasks: usize) -> Self {
        Self { tasks_a_thread: if tasks == 0 { 1 } else { tasks }, ..self }
    }

    /// Leaves out no rows: the chunks' masks then cover every word of the flat numbering.
    #[must_use]
    pub const fn include_empty(self) -> Self {
        Self { include_empty: true, ..self }
    }
}

impl Default for Chunking {
    fn default() -> Self {
        Self::rows(1024)
    }
}

/// Which rows a set of slices holds, and which of them count.
///
/// The slices include rows whose mask bit is clear. Those hold either an entity that is switched off, whose data
/// should be left alone, or the stale values of a released one.
#[derive(Clone)]
pub struct Chunk<'a> {
    archetype: &'a Archetype,
    row: usize,
    len: usize,
    offset: usize,
    mask: [u64; MAX_WORDS],
}

impl<'a> Chunk<'a> {
    /// The flat row of the first row; a multiple of 64. See [`Query::flat_len`](crate::Query::flat_len).
    #[inline]
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// The length of every slice. It is a multiple of 64 except at the end of an archetype, and never zero.
    #[inline]
    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// The chunk's flat rows.
    #[inline]
    pub fn range(&self) -> Range<usize> {
        self.offset..self.offset + self.len
    }

    /// The entity of each row; [`Entity::DANGLING`] for a released one.
    #[inline]
    pub fn entities(&self) -> &'a [Entity] {
        &self.archetype.entities[self.row..self.row + self.len]
    }

    /// The same as plain words, for lanes: the index, and then the generation.
    #[inline]
    pub fn entity_words(&self) -> &'a [[u32; 2]] {
        // SAFETY: a handle is those two numbers in that order, with no padding.
        unsafe { std::slice::from_raw_parts(self.entities().as_ptr().cast(), self.len) }
    }

    /// Bit `row % 64` of word `row / 64` is set if the query visits that row. Bits past the end are clear.
    #[inline]
    pub fn mask(&self) -> &[u64] {
        &self.mask[..self.len.div_ceil(WORD_ROWS)]
    }

    /// Whether the query visits this row of the chunk.
    #[inline]
    pub fn is_enabled(&self, row: usize) -> bool {
        row < self.len && self.mask[row / WORD_ROWS] >> (row % WORD_ROWS) & 1 == 1
    }

    /// The rows of the chunk that the query visits.
    #[inline]
    pub fn enabled_rows(&self) -> impl Iterator<Item = usize> {
        self.mask().iter().enumerate().flat_map(|(word, &bits)| set_bits(bits).map(move |bit| word * WORD_ROWS + bit))
    }

    /// How many rows of the chunk the query visits.
    #[inline]
    pub fn enabled_count(&self) -> usize {
        self.mask().iter().map(|bits| bits.count_ones() as usize).sum()
    }

    /// Whether the query visits every row, so that the mask can be ignored.
    #[inline]
    pub fn is_full(&self) -> bool {
        let (whole, rest) = (self.len / WORD_ROWS, self.len % WORD_ROWS);
        self.mask[..whole].iter().all(|&bits| bits == u64::MAX) && (rest == 0 || self.mask[whole] == (1 << rest) - 1)
    }

    /// Whether this row of the chunk has a `T` that is switched on. The mask does not cover optional terms.
    pub fn has_enabled<T: Component>(&self, row: usize) -> bool {
        row < self.len && self.archetype.column::<T>().is_some_and(|column| column.is_enabled(self.row + row))
    }
}

impl fmt::Debug for Chunk<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chunk").field("range", &self.range()).field("enabled", &self.enabled_count()).finish()
    }
}

/// The matching archetypes that a range of flat words touches: each with the flat word at which it starts, and which
/// of its own words are in the range.
pub(super) struct Spans<'a> {
    archetypes: std::slice::Iter<'a, Archetype>,
    base: usize,
    flat_words: Range<usize>,
}

impl<'a> Spans<'a> {
    /// `flat_rows` starts at a multiple of 64.
    #[inline]
    pub(super) fn new(archetypes: &'a [Archetype], flat_rows: Range<usize>) -> Self {
        Self {
            archetypes: archetypes.iter(),
            base: 0,
            flat_words: flat_rows.start / WORD_ROWS..flat_rows.end / WORD_ROWS,
        }
    }

    #[inline]
    pub(super) fn next<Q: Terms, F: Filter>(&mut self) -> Option<(View<'a, Q, F>, usize, Range<usize>)> {
        while self.base < self.flat_words.end {
            let (view, base) = (self.archetypes.find_map(View::new)?, self.base);
            self.base += view.archetype.words();
            if self.base > self.flat_words.start {
                touch::<Q>(view.archetype, None);
                return Some((
                    view,
                    base,
                    self.flat_words.start.saturating_sub(base)..self.flat_words.end.min(self.base) - base,
                ));
            }
        }
        None
    }
}

/// The chunks of a [`Query`](crate::Query), each with its slices, in row order.
pub struct Chunks<'a, Q: Terms, F: Filter> {
    spans: Spans<'a>,
    span: Option<(View<'a, Q, F>, usize, Range<usize>)>,
    chunking: Chunking,
}

impl<'a, Q: Terms, F: Filter> Chunks<'a, Q, F> {
    /// # Safety
    /// Nothing else borrows what `Q` does in these rows in a way that conflicts during `'a`.
    #[inline]
    pub(super) unsafe fn new(archetypes: &'a [Archetype], flat_rows: Range<usize>, chunking: Chunking) -> Self {
        Self { spans: Spans::new(archetypes, flat_rows), span: None, chunking }
    }
}

impl<'a, Q: Terms, F: Filter> Iterator for Chunks<'a, Q, F> {
    type Item = (Chunk<'a>, Q::Slices<'a>);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let Chunking { words: size, include_empty, .. } = self.chunking;
        loop {
            if let Some((view, base, words)) = &mut self.span
                && let Some(first) = words.find(|&word| include_empty || view.mask(word) != 0)
            {
                let end = words.end.min(first + size - (*base + first) % size);
                let mut mask = [0; MAX_WORDS];
                mask[0] = view.mask(first);
                while words.start < end {
                    let bits = view.mask(words.start);
                    if bits == 0 && !include_empty {
                        break;
                    }
                    mask[words.start - first] = bits;
                    words.start += 1;
                }
                let (archetype, row) = (view.archetype, first * WORD_ROWS);
                let len = archetype.len().min(words.start * WORD_ROWS) - row;
                // SAFETY: the rows exist and are handed out once, and `new` was promised the borrow.
                let slices = unsafe { Q::slices(view.fetch, row, len) };
                return Some((Chunk { archetype, row, len, offset: *base * WORD_ROWS + row, mask }, slices));
            }
            self.span = Some(self.spans.next()?);
        }
    }
}

impl<Q: Terms, F: Filter> fmt::Debug for Chunks<'_, Q, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chunks").field("chunking", &self.chunking).finish_non_exhaustive()
    }
}
