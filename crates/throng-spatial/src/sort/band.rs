//! Sorting one band: count its points by cell, sum the counts, and place the points.

use std::ops::Range;

use throng_jobs::Split;
use throng_simd::{I32, Kernel, Lanes, prefetch_line};

use super::{BLOCK, Band, Block, keys_in};
use crate::{CellKey, Point};

const WRITE_AHEAD: usize = 64;

/// The parts of the table and of the sorted points that some consecutive bands own.
pub(super) struct Output<'a> {
    pub(super) bands: &'a [Band],
    pub(super) ends: &'a mut [u32],
    pub(super) sorted: &'a mut [Point],
    /// One for each sorted point, or none at all.
    pub(super) marks: &'a mut [u32],
}

impl Split for Output<'_> {
    fn cut(self, at: usize) -> (Self, Self) {
        let (left, right) = self.bands.split_at(at);
        let ends = self.ends.split_at_mut(left.iter().map(|band| band.keys.len()).sum());
        let sorted = self.sorted.split_at_mut(left.iter().map(|band| band.slots.len()).sum());
        let marks = self.marks.split_at_mut(sorted.0.len().min(self.marks.len()));
        (
            Output { bands: left, ends: ends.0, sorted: sorted.0, marks: marks.0 },
            Output { bands: right, ends: ends.1, sorted: sorted.1, marks: marks.1 },
        )
    }
}

pub(super) struct SortBand<'a> {
    pub(super) blocks: &'a [Block],
    pub(super) keys: &'a [CellKey],
    pub(super) points: &'a [Point],
    pub(super) band: &'a Band,
    pub(super) ends: &'a mut [u32],
    pub(super) sorted: &'a mut [Point],
}

/// What is done with each of a band's points, in input order.
trait Pass: Sized {
    fn point<L: Lanes>(&mut self, key: CellKey, point: &Point);

    /// For a block whose points are all the band's.
    fn block<L: Lanes>(&mut self, keys: &[CellKey], points: &[Point]);

    #[inline(always)]
    fn run<L: Lanes>(mut self, band: &Range<u32>, (blocks, keys, points): (&[Block], &[CellKey], &[Point])) {
        for ((block, keys), points) in blocks.iter().zip(keys.chunks(BLOCK)).zip(points.chunks(BLOCK)) {
            if block.lies_in(band) && block.count as usize == BLOCK {
                self.block::<L>(keys, points);
            } else if !block.misses(band) {
                // A word of 64 verdicts at a time, so that the loop over them ends, and mispredicts, less often.
                for (keys, points) in keys.chunks(64).zip(points.chunks(64)) {
                    let mut inside = 0u64;
                    for (vector, keys) in keys.chunks(L::WIDTH).enumerate() {
                        inside |= u64::from(keys_in::<L>(keys, band).1.to_bits()) << (vector * L::WIDTH);
                    }
                    while inside != 0 {
                        let at = inside.trailing_zeros() as usize;
                        self.point::<L>(keys[at], &points[at]);
                        inside &= inside - 1;
                    }
                }
            }
        }
    }
}

struct Count<'a> {
    first_key: u32,
    counts: &'a mut [u32],
}

impl Pass for Count<'_> {
    #[inline(always)]
    fn point<L: Lanes>(&mut self, key: CellKey, _: &Point) {
        self.counts[(key.0 - self.first_key) as usize] += 1;
    }

    #[inline(always)]
    fn block<L: Lanes>(&mut self, keys: &[CellKey], _: &[Point]) {
        for &eight in keys.as_chunks::<8>().0 {
            eight.into_iter().for_each(|key| self.point::<L>(key, &Point::NOWHERE));
        }
    }
}

/// Placing a cell's points moves its cursor from the cell's start to its end.
struct Place<'a> {
    first_key: u32,
    first_slot: u32,
    cursors: &'a mut [u32],
    sorted: &'a mut [Point],
}

impl Place<'_> {
    #[inline(always)]
    fn claim_slot(&mut self, key: CellKey) -> usize {
        let cursor = &mut self.cursors[(key.0 - self.first_key) as usize];
        (std::mem::replace(cursor, *cursor + 1) - self.first_slot) as usize
    }
}

impl Pass for Place<'_> {
    #[inline(always)]
    fn point<L: Lanes>(&mut self, key: CellKey, point: &Point) {
        let slot = self.claim_slot(key);
        self.sorted[slot] = *point;
        prefetch_line::<L, _>(self.sorted, slot + WRITE_AHEAD);
    }

    /// A function of its own, with a copy of `self`, so that all it needs is in registers. Four slots are claimed before
    /// any is written: a load may have to wait until the addresses of earlier stores are known.
    #[inline(never)]
    fn block<L: Lanes>(&mut self, keys: &[CellKey], points: &[Point]) {
        let mut place = Place { cursors: self.cursors, sorted: self.sorted, ..*self };
        for (keys, points) in keys.as_chunks::<4>().0.iter().zip(points.as_chunks::<4>().0) {
            prefetch_line::<L, _>(points, BLOCK);
            let [a, b, c, d] = *keys;
            let slots = [place.claim_slot(a), place.claim_slot(b), place.claim_slot(c), place.claim_slot(d)];
            for (slot, point) in slots.into_iter().zip(points) {
                place.sorted[slot] = *point;
                prefetch_line::<L, _>(place.sorted, slot + WRITE_AHEAD);
            }
        }
    }
}

impl Kernel for SortBand<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        let Self { band, ends, sorted, .. } = self;
        let (first_key, first_slot) = (band.keys.start, band.slots.start);
        let skipped = band.blocks.start * BLOCK;
        let input = (&self.blocks[band.blocks.clone()], &self.keys[skipped..], &self.points[skipped..]);

        ends.fill(0);
        Count { first_key, counts: ends }.run::<L>(&band.keys, input);
        let mut next = I32::<L>::splat(first_slot as i32);
        for cursors in ends.chunks_mut(L::WIDTH) {
            let counts = I32::<L>::load(cursors);
            let sums = counts.running_sum();
            (next + sums - counts).store(cursors);
            next += I32::splat(sums.to_array()[L::WIDTH - 1]);
        }
        Place { first_key, first_slot, cursors: ends, sorted }.run::<L>(&band.keys, input);
    }
}
