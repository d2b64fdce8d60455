//! A hash that is the same on every platform and in every release.

use glam::Vec2;

use crate::Cell;

#[derive(Clone, Copy)]
pub(crate) struct StableHash(u64);

impl StableHash {
    pub(crate) const fn new() -> Self {
        Self(0x243F_6A88_85A3_08D3)
    }

    #[inline]
    pub(crate) fn word(self, word: impl Into<u64>) -> Self {
        let mixed = (self.0 ^ word.into()).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        Self(mixed ^ (mixed >> 29))
    }

    pub(crate) fn words(self, words: impl IntoIterator<Item = u64>) -> Self {
        let (hash, count) = words.into_iter().fold((self, 0u64), |(hash, count), word| (hash.word(word), count + 1));
        hash.word(count)
    }

    pub(crate) fn bytes(self, bytes: &[u8]) -> Self {
        let (words, rest) = bytes.as_chunks::<8>();
        self.words(words.iter().map(|word| u64::from_le_bytes(*word)).chain(rest.iter().map(|&byte| byte.into())))
    }

    /// Adding zero makes the two zeros, which compare equal, hash alike.
    pub(crate) fn float(self, value: f32) -> Self {
        self.word((value + 0.0).to_bits())
    }

    pub(crate) fn point(self, point: Vec2) -> Self {
        self.float(point.x).float(point.y)
    }

    pub(crate) fn cell(self, cell: Cell) -> Self {
        self.word(u64::from(cell.x as u32) << 32 | u64::from(cell.y as u32))
    }

    pub(crate) fn finish(self) -> u64 {
        self.word(0u8).0
    }
}
