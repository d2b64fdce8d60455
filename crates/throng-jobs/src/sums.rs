//! Adding into a table from a parallel loop.
//!
//! Each run of batches notes what it would add, in one list for each band of the table. Then each band, on a thread of
//! its own, goes through its lists in the order of the runs. So every entry gets its terms in the order of the serial
//! loop, wherever the cuts fell, and one thread can simply add on the spot.

use std::fmt;
use std::ops::{AddAssign, Range};

use crate::Split;
use crate::par::{self, Batch};

const RUNS_A_THREAD: usize = 4;
/// Terms often bunch in a part of the table, so there are more bands than threads; but a run writes to all its lists.
const BANDS_A_THREAD: usize = 4;
const MOST_BANDS: usize = 64;
/// Narrower bands would share cache lines.
const LEAST_BAND_BITS: u32 = 5;
/// Fewer terms are added sooner by one thread.
const TERMS_A_TASK: usize = 4096;

/// The terms for one band, each with its place in it.
type List<T> = Vec<(u32, T)>;

/// Lets a parallel loop add into any entry of a grid or a table. The result has the bits that a serial loop would give,
/// on any number of threads, floats included.
///
/// This is only scratch memory, of four bytes and a `T` a term. Keep it, in a [`Local`](crate::Local) for one, and loops
/// allocate only while it grows. `T` is anything with `+=`, which need not be an addition.
///
/// ```
/// use throng_jobs::Sums;
/// use throng_jobs::par::Batch;
///
/// let (mut scent, mut ants) = (vec![0.0f32; 100], Vec::from_iter(0..50_000));
/// Sums::new().for_each_part(&mut scent, ants.len(), Batch::AUTO, &mut ants[..], |_, ants, scent| {
///     for cell in ants {
///         *cell = (*cell + 1) % 100;
///         scent.add(*cell, 0.5);
///     }
/// });
/// assert_eq!(scent, [250.0; 100]);
/// ```
pub struct Sums<T> {
    /// By run, then by band.
    lists: Vec<Vec<List<T>>>,
}

impl<T> Sums<T> {
    /// Holds no memory yet.
    pub const fn new() -> Self {
        Self { lists: Vec::new() }
    }
}

impl<T: Copy + AddAssign + Send + Sync> Sums<T> {
    /// As [`par::for_each_part`], with an [`Adder`] for `table`. Everything has been added when this returns.
    ///
    /// # Panics
    /// If `data` has fewer than `len` items.
    pub fn for_each_part<S: Split>(
        &mut self,
        table: &mut [T],
        len: usize,
        batch: Batch,
        data: S,
        body: impl Fn(Range<usize>, S, &mut Adder<'_, T>) + Sync,
    ) {
        let (threads, size, entries) = (par::thread_count(), batch.size_for(len).max(1), table.len());
        let do_run = |run: Range<usize>, mut rest: S, mut adder: Adder<'_, T>| {
            for start in run.clone().step_by(size) {
                let count = size.min(run.end - start);
                let (part, after) = rest.cut(count);
                body(start..start + count, part, &mut adder);
                rest = after;
            }
        };
        if threads == 1 || len <= size {
            return do_run(0..len, data.cut(len).0, Adder { table, lists: &mut [], band_bits: 0, entries });
        }

        let run_len = len.div_ceil(size).div_ceil(threads * RUNS_A_THREAD) * size;
        let band_len = entries.div_ceil((threads * BANDS_A_THREAD).min(MOST_BANDS)).next_power_of_two();
        let band_bits = band_len.ilog2().clamp(LEAST_BAND_BITS, u32::BITS - 1);
        let (runs, bands) = (len.div_ceil(run_len), entries.div_ceil(1 << band_bits));
        self.lists.resize_with(self.lists.len().max(runs), Vec::new);
        let by_run = ByRun { lists: &mut self.lists[..runs], run_len };
        par::for_each_part(len, Batch::exactly(run_len), (data, by_run), |run, (data, by_run)| {
            let lists = &mut by_run.lists[0];
            lists.resize_with(lists.len().max(bands), Vec::new);
            lists.iter_mut().for_each(Vec::clear);
            do_run(run, data, Adder { table: &mut [], lists, band_bits, entries });
        });

        let lists = &self.lists[..runs];
        let terms: usize = lists.iter().flatten().map(Vec::len).sum();
        let bands_a_task = bands.div_ceil((terms / TERMS_A_TASK).max(1));
        par::for_each_chunk(table, Batch::exactly(bands_a_task << band_bits), |start, part| {
            for (band, entries) in (start >> band_bits..).zip(part.chunks_mut(1 << band_bits)) {
                lists.iter().flat_map(|run| &run[band]).for_each(|&(at, term)| entries[at as usize] += term);
            }
        });
    }
}

impl<T> Default for Sums<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> fmt::Debug for Sums<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(std::any::type_name::<Self>())
    }
}

/// What the body of a loop of [`Sums`] adds through.
pub struct Adder<'a, T> {
    /// Empty unless terms are added on the spot.
    table: &'a mut [T],
    lists: &'a mut [List<T>],
    band_bits: u32,
    entries: usize,
}

impl<T: AddAssign> Adder<'_, T> {
    /// Does `table[index] += term`, by the end of the loop.
    ///
    /// # Panics
    /// If the table has no such entry.
    #[inline]
    pub fn add(&mut self, index: usize, term: T) {
        if let Some(entry) = self.table.get_mut(index) {
            *entry += term;
        } else if index < self.entries {
            self.lists[index >> self.band_bits].push(((index & ((1 << self.band_bits) - 1)) as u32, term));
        } else {
            outside(index, self.entries);
        }
    }
}

#[cold]
fn outside(index: usize, entries: usize) -> ! {
    panic!("cannot add to entry {index} of a table of {entries}")
}

impl<T> fmt::Debug for Adder<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Adder").field("entries", &self.entries).finish_non_exhaustive()
    }
}

struct ByRun<'a, T> {
    lists: &'a mut [Vec<List<T>>],
    run_len: usize,
}

impl<T: Send> Split for ByRun<'_, T> {
    fn cut(self, at: usize) -> (Self, Self) {
        let Self { lists, run_len } = self;
        let (left, right) = lists.split_at_mut(at.div_ceil(run_len));
        (Self { lists: left, run_len }, Self { lists: right, run_len })
    }
}
