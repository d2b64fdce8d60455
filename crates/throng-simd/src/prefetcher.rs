//! Fetching the next piece of work from memory during the arithmetic of this one.

use std::cell::Cell;
use std::fmt;
use std::ops::Range;

use crate::Lanes;

const LINE: usize = 64;
const MOST_SPANS: usize = 16;
/// A CPU drops the prefetches for which it has no free slot, and it has only about twenty.
const LINES_AT_ONCE: usize = 12;

/// A list of memory to ask for a little at a time. It is only a hint, and never reads what it points at.
pub struct Prefetcher {
    /// Where each starts, and its bytes.
    spans: [(*const u8, usize); MOST_SPANS],
    len: usize,
    /// The next span, and what is left of the one before.
    next: Cell<usize>,
    left: Cell<(*const u8, usize)>,
}

impl Prefetcher {
    /// Adds the values at `indices`, which may lie past the end, as when `values` is one chunk of a longer column.
    ///
    /// # Panics
    /// At the seventeenth call.
    #[inline]
    pub fn add<T>(&mut self, values: &[T], indices: Range<usize>) {
        self.spans[self.len] = (values.as_ptr().wrapping_add(indices.start).cast(), indices.len() * size_of::<T>());
        self.len += 1;
    }

    /// Asks for the next few lines. Call it every 50 nanoseconds or so.
    #[inline(always)]
    pub fn advance<L: Lanes>(&self) {
        let (first, bytes) = self.left.get();
        if bytes > 0 {
            for line in 0..LINES_AT_ONCE {
                L::prefetch(first.wrapping_add(line * LINE));
            }
            self.left.set((first.wrapping_add(LINES_AT_ONCE * LINE), bytes.saturating_sub(LINES_AT_ONCE * LINE)));
        } else if self.next.get() < self.len {
            self.left.set(self.spans[self.next.replace(self.next.get() + 1) % MOST_SPANS]);
        }
    }
}

impl Default for Prefetcher {
    #[inline]
    fn default() -> Self {
        let nothing = (std::ptr::null(), 0);
        Self { spans: [nothing; MOST_SPANS], len: 0, next: Cell::new(0), left: Cell::new(nothing) }
    }
}

impl fmt::Debug for Prefetcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prefetcher").field("spans", &self.len).finish_non_exhaustive()
    }
}
