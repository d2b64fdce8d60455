//! A stable, parallel counting sort that is fastest on input which is nearly sorted.
//!
//! The keys are cut into bands, each small enough for its counters to stay in cache, and one task sorts a band from
//! start to finish into its own part of the output. No two tasks write the same memory, so there are no atomics and no
//! per-thread tables to merge. To find its points, a task scans the input, but only the blocks whose key range meets
//! its band. Particles move little in a step, so for input kept in about the sorted order that is little more than the
//! band's own points. Shuffled input costs one vector scan a band, which is why the bands are few.

mod band;
mod ties;

use std::ops::Range;

use throng_jobs::par::{self, Batch};
use throng_simd::{I32, Kernel, Lanes, Mask, Simd};

use self::band::{Output, SortBand};
use self::ties::OrderCells;
use crate::broad_phase::PIECE;
use crate::marks::{MarkPoints, Scale};
use crate::{CellKey, Grid, Point};

const BLOCK: usize = 256;
const CELLS_A_BAND: usize = 48 * 1024;
const POINTS_A_BAND: usize = 1024;
const MAX_BANDS_A_THREAD: usize = 32;
/// Placing a point takes as long as counting through this many cells.
const CELLS_A_POINT: u64 = 8;
const SAMPLES: usize = 128;

/// The order of the points within a cell.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ties {
    AsGiven,
    /// By the first word of their data, which must be unique. The order of the input then leaves no trace.
    ByIndex,
}

/// The sort's scratch memory.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sorter {
    blocks: Vec<Block>,
    bands: Vec<Band>,
}

/// The wanted keys among `BLOCK` consecutive inputs.
#[derive(Clone, Copy, Debug, Default)]
struct Block {
    least: u32,
    most: u32,
    count: u32,
}

#[derive(Clone, Debug)]
struct Band {
    keys: Range<u32>,
    slots: Range<u32>,
    /// All its points are in these.
    blocks: Range<usize>,
}

impl Block {
    fn misses(self, keys: &Range<u32>) -> bool {
        self.count == 0 || self.most < keys.start || self.least >= keys.end
    }

    fn lies_in(self, keys: &Range<u32>) -> bool {
        self.least >= keys.start && self.most < keys.end
    }
}

impl Sorter {
    /// Sorts the points whose key belongs to `grid` into `sorted`, which ends with `Point::NOWHERE`. Unless
    /// `marks` is empty, it gets theirs.
    pub(crate) fn sort(
        &mut self,
        simd: Simd,
        grid: &Grid,
        (keys, points): (&[CellKey], &[Point]),
        ties: Ties,
        starts: &mut Vec<u32>,
        (sorted, marks): (&mut Vec<Point>, &mut Vec<u32>),
    ) {
        let wanted = grid.key_range();
        self.blocks.resize(keys.len().div_ceil(BLOCK), Block::default());
        par::for_each_chunk(
            &mut self.blocks,
            Batch::at_least((keys.len() / BLOCK / par::thread_count()).clamp(16, 128)),
            |first, blocks| {
                simd.run(Summarise { wanted: &wanted, keys: &keys[first * BLOCK..], blocks });
            },
        );
        let total: u32 = self.blocks.iter().map(|block| block.count).sum();
        self.plan_bands(simd, &wanted, keys, total);

        // Spare capacity saves an allocation each time the grid or the crowd grows a little.
        let entries = wanted.len() + 1 + grid.table_margin();
        if starts.capacity() < entries {
            starts.reserve_exact(entries + entries / 4 - starts.len());
        }
        starts.resize(entries, 0);
        if sorted.capacity() <= total as usize {
            sorted.reserve_exact(total as usize * 9 / 8 + 1 - sorted.len());
        }
        sorted.resize(total as usize + 1, Point::NOWHERE);
        sorted[total as usize] = Point::NOWHERE;

        let marked = if marks.is_empty() { 0 } else { total as usize };
        if !marks.is_empty() {
            marks.reserve_exact((sorted.capacity() + PIECE).saturating_sub(marks.len()));
            marks.resize(marked + PIECE + 1, 0);
        }

        let output = Output {
            bands: &self.bands,
            ends: &mut starts[1..=wanted.len()],
            sorted: &mut sorted[..total as usize],
            marks: &mut marks[..marked],
        };
        par::for_each_part(self.bands.len(), Batch::exactly(1), output, |_, output| {
            let Output { bands, ends, sorted, marks } = output;
            simd.run(SortBand { blocks: &self.blocks, keys, points, band: &bands[0], ends, sorted });
            if ties == Ties::ByIndex {
                simd.run(OrderCells { first_slot: bands[0].slots.start, ends, sorted });
            }
            simd.run(MarkPoints { scale: Scale::of(grid), points: sorted, marks });
        });
    }

    fn plan_bands(&mut self, simd: Simd, wanted: &Range<u32>, keys: &[CellKey], total: u32) {
        let threads = par::thread_count();
        let for_threads = if threads == 1 { 1 } else { (total as usize / POINTS_A_BAND).clamp(1, threads) };
        let count = wanted.len().div_ceil(CELLS_A_BAND).next_multiple_of(for_threads).min(threads * MAX_BANDS_A_THREAD);
        self.bands.clear();
        self.bands.reserve(threads * MAX_BANDS_A_THREAD);
        let mut start = wanted.start;
        for_each_edge(wanted, (keys, total), count, for_threads > 1, |end| {
            self.bands.push(Band { keys: std::mem::replace(&mut start, end)..end, slots: 0..0, blocks: 0..0 });
        });

        let blocks = &self.blocks;
        let batch = Batch::at_least(if blocks.len() < 32 { count } else { 1 });
        par::for_each_chunk(&mut self.bands, batch, |_, bands| {
            for band in bands {
                let meets = |block: &Block| !block.misses(&band.keys);
                let end = blocks.iter().rposition(meets).map_or(0, |last| last + 1);
                band.blocks = blocks[..end].iter().position(meets).unwrap_or(0)..end;
                let (blocks, keys) = (&blocks[band.blocks.clone()], &keys[band.blocks.start * BLOCK..]);
                band.slots.end = simd.run(CountBand { band: &band.keys, blocks, keys });
            }
        });
        let mut filled = 0;
        for band in &mut self.bands {
            band.slots = filled..filled + band.slots.end;
            filled = band.slots.end;
        }
    }
}

/// Calls `visit` with the end of each of `count` bands. They have equal numbers of cells, or with `by_work` about equal
/// work, as a sample of the points tells it.
fn for_each_edge(
    wanted: &Range<u32>,
    (keys, total): (&[CellKey], u32),
    count: usize,
    by_work: bool,
    mut visit: impl FnMut(u32),
) {
    let mut samples = [0; SAMPLES];
    let sampled = keys.iter().step_by(keys.len() / SAMPLES + 1).filter(|key| by_work && wanted.contains(&key.0));
    let found = samples.iter_mut().zip(sampled).map(|(sample, key)| *sample = u64::from(key.0 - wanted.start)).count();
    samples[..found].sort_unstable();
    let (cells, weight) = (wanted.len() as u64, u64::from(total) * CELLS_A_POINT / found.max(1) as u64);
    let mut passed = 0;
    for band in 1..=count as u64 {
        let work = (cells + weight * found as u64) * band / count as u64;
        while passed < found && samples[passed] + weight * (passed as u64 + 1) <= work {
            passed += 1;
        }
        let next = samples[..found].get(passed).copied().unwrap_or(cells);
        visit(wanted.start + (work - weight * passed as u64).min(next) as u32);
    }
}

/// The lanes of the first vector of `keys` that are in `range`.
#[inline(always)]
fn keys_in<L: Lanes>(keys: &[CellKey], range: &Range<u32>) -> (I32<L>, Mask<L>) {
    let lanes = I32::load(keys);
    let inside = lanes.gt(range.start as i32 - 1) & lanes.lt(range.end as i32);
    (lanes, if keys.len() < L::WIDTH { inside & Mask::from_bits((1 << keys.len()) - 1) } else { inside })
}

struct Summarise<'a> {
    wanted: &'a Range<u32>,
    keys: &'a [CellKey],
    blocks: &'a mut [Block],
}

impl Kernel for Summarise<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        for (block, keys) in self.blocks.iter_mut().zip(self.keys.chunks(BLOCK)) {
            let (mut least, mut most, mut count) = (I32::<L>::splat(i32::MAX), I32::<L>::splat(0), 0);
            for keys in keys.chunks(L::WIDTH) {
                let (keys, wanted) = keys_in::<L>(keys, self.wanted);
                least = wanted.select_i32(least.min(keys), least);
                most = wanted.select_i32(most.max(keys), most);
                count += wanted.to_bits().count_ones();
            }
            *block = Block { least: least.reduce_min() as u32, most: most.reduce_max() as u32, count };
        }
    }
}

struct CountBand<'a> {
    band: &'a Range<u32>,
    blocks: &'a [Block],
    keys: &'a [CellKey],
}

impl Kernel for CountBand<'_> {
    type Output = u32;

    #[inline(always)]
    fn run<L: Lanes>(self) -> u32 {
        let mut count = 0;
        for (block, keys) in self.blocks.iter().zip(self.keys.chunks(BLOCK)) {
            if block.lies_in(self.band) {
                count += block.count;
            } else if !block.misses(self.band) {
                for keys in keys.chunks(L::WIDTH) {
                    count += keys_in::<L>(keys, self.band).1.to_bits().count_ones();
                }
            }
        }
        count
    }
}
