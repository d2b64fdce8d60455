//! Going through the agents' rows a vector at a time.

use std::ops::Range;

use glam::Vec2;
use throng_ecs::{Chunk, Chunking};
use throng_simd::{F32x2, Lanes, MAX_WIDTH, Mask, prefetch_line};

use super::error::MAX_COORDINATE;

/// One, in the fixed point of sums over neighbours. It leaves room for thousands of them at the greatest weight.
pub(crate) const UNIT: f32 = 16384.0;
/// Few enough rows to share out evenly.
pub(crate) const CHUNKING: Chunking = Chunking::rows(512);

/// All that this many agents read in a step stays in the last-level cache, so asking for it ahead only costs time.
pub(crate) const CACHED_ROWS: usize = 32 * 1024;

/// How many rows ahead a streaming job asks for its columns. The CPU does not look past the end of a page by itself.
pub(crate) const AHEAD: usize = 128;

/// For the jobs that only stream through their rows. Evening out such work gains less than moving its rows to another
/// core's cache loses, until there are too many rows for the cache anyway.
pub(crate) fn streaming(rows: usize) -> Chunking {
    const ROWS_A_TASK: usize = 32 * 1024;
    CHUNKING.tasks_per_thread(rows / throng_jobs::par::thread_count() / ROWS_A_TASK)
}

/// Asks for the cache line in which `value` starts.
#[inline(always)]
pub(crate) fn prefetch_one<L: Lanes, T>(value: &T) {
    prefetch_line::<L, T>(std::slice::from_ref(value), 0);
}

/// A chunk's rows a vector at a time, each with the lanes that hold an agent.
#[inline(always)]
pub(crate) fn vectors<'a, L: Lanes>(chunk: &'a Chunk<'_>) -> Vectors<'a, L> {
    Vectors { mask: chunk.mask(), rows: 0..chunk.len(), lanes: std::marker::PhantomData }
}

pub(crate) struct Vectors<'a, L> {
    mask: &'a [u64],
    rows: Range<usize>,
    lanes: std::marker::PhantomData<L>,
}

impl<L: Lanes> Iterator for Vectors<'_, L> {
    type Item = (usize, Mask<L>);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let row = self.rows.start;
        if row >= self.rows.end {
            return None;
        }
        self.rows.start += L::WIDTH;
        Some((row, Mask::from_bits((self.mask[row / 64] >> (row % 64)) as u32)))
    }
}

/// The lanes whose vector is finite and of a sane size. Users can write anything into a component.
#[inline(always)]
pub(crate) fn is_sane<L: Lanes>(vector: F32x2<L>) -> Mask<L> {
    (vector.x.abs() + vector.y.abs()).le(2.0 * MAX_COORDINATE)
}

/// The vector of each lane, for work that takes one agent at a time.
#[inline(always)]
pub(crate) fn by_lane<L: Lanes>(vectors: F32x2<L>) -> [Vec2; MAX_WIDTH] {
    let mut each = [Vec2::ZERO; MAX_WIDTH];
    vectors.store(&mut each);
    each
}
