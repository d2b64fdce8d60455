//! One bit a row.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

/// The rows that one word of a mask covers.
pub(crate) const WORD_ROWS: usize = 64;

/// One bit a row, which parallel jobs can flip.
///
/// Relaxed ordering is enough: no bit guards other memory, and the job graph orders a job that flips bits against all
/// other jobs that read them.
#[derive(Debug, Default)]
pub struct Bits(Vec<AtomicU64>);

impl Bits {
    pub(crate) fn zeroed(rows: usize) -> Self {
        let mut bits = Self::default();
        bits.grow(rows);
        bits
    }

    pub(crate) fn grow(&mut self, rows: usize) {
        let words = rows.div_ceil(WORD_ROWS);
        self.0.reserve_exact(words.saturating_sub(self.0.len()));
        self.0.resize_with(words.max(self.0.len()), AtomicU64::default);
    }

    /// Lets the compiler drop the bounds check for `row`.
    ///
    /// # Safety
    /// There is a bit for it.
    #[inline]
    #[allow(unsafe_code)]
    pub(crate) unsafe fn assume_covers(&mut self, row: usize) -> &mut Self {
        // SAFETY: by the contract above.
        unsafe { std::hint::assert_unchecked(row / WORD_ROWS < self.0.len()) };
        self
    }

    #[inline]
    pub(crate) fn word(&self, word: usize) -> u64 {
        self.0[word].load(Relaxed)
    }

    #[inline]
    pub(crate) fn get(&self, row: usize) -> bool {
        self.word(row / WORD_ROWS) >> (row % WORD_ROWS) & 1 == 1
    }

    #[inline]
    pub(crate) fn set(&mut self, row: usize, on: bool) {
        self.set_in_word(row / WORD_ROWS, 1 << (row % WORD_ROWS), on);
    }

    #[inline]
    pub(crate) fn set_shared(&self, row: usize, on: bool) {
        let (word, bit) = (&self.0[row / WORD_ROWS], 1 << (row % WORD_ROWS));
        if on {
            word.fetch_or(bit, Relaxed);
        } else {
            word.fetch_and(!bit, Relaxed);
        }
    }

    #[inline]
    pub(crate) fn set_in_word(&mut self, word: usize, mask: u64, on: bool) {
        let word = self.0[word].get_mut();
        *word = if on { *word | mask } else { *word & !mask };
    }

    /// Gives row `to` the bit of row `from`, and clears that.
    #[inline]
    pub(crate) fn relocate(&mut self, from: usize, to: usize) {
        self.set(to, self.get(from));
        self.set(from, false);
    }

    pub(crate) fn fill(&mut self, rows: Range<usize>, on: bool) {
        masks(rows).for_each(|(word, mask)| self.set_in_word(word, mask, on));
    }

    pub(crate) fn count(&self, rows: Range<usize>) -> usize {
        masks(rows).map(|(word, mask)| (self.word(word) & mask).count_ones() as usize).sum()
    }

    /// How many of `words`, from the first on, have every bit set.
    pub(crate) fn count_full(&self, words: Range<usize>) -> usize {
        let words = &self.0[words];
        let full = |words: &[AtomicU64]| words.iter().fold(u64::MAX, |all, word| all & word.load(Relaxed)) == u64::MAX;
        let in_blocks = words.as_chunks::<8>().0.iter().take_while(|&block| full(block)).count() * 8;
        in_blocks + words[in_blocks..].chunks(1).take_while(|word| full(word)).count()
    }

    /// The first clear bit in or after word `from`. There must be one.
    #[inline]
    pub(crate) fn first_clear(&self, mut from: usize) -> usize {
        while self.word(from) == u64::MAX {
            from += 1;
        }
        from * WORD_ROWS + self.word(from).trailing_ones() as usize
    }

    /// One past the last set bit, given that none is set from `rows` on.
    pub(crate) fn end(&self, rows: usize) -> usize {
        let last = (0..rows.div_ceil(WORD_ROWS)).rev().find(|&word| self.word(word) != 0);
        last.map_or(0, |word| (word + 1) * WORD_ROWS - self.word(word).leading_zeros() as usize)
    }
}

impl Clone for Bits {
    fn clone(&self) -> Self {
        Self(self.0.iter().map(|word| AtomicU64::new(word.load(Relaxed))).collect())
    }
}

/// Each word that `rows` touches, with the bits of it that they cover.
fn masks(rows: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
    let below = |row: usize, word: usize| !u64::MAX.unbounded_shl(row.saturating_sub(word * WORD_ROWS).min(64) as u32);
    let words = rows.start / WORD_ROWS..rows.end.div_ceil(WORD_ROWS);
    words.map(move |word| (word, below(rows.end, word) & !below(rows.start, word)))
}

/// The positions of the set bits of `word`, ascending.
#[inline]
pub(crate) fn set_bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(bit)
    })
}
