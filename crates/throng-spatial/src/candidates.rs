//! Searching from one place a lane.
//!
//! Each lane walks its own runs of the sorted points, joined end to end, so a vector takes as many steps as its
//! busiest lane has candidates. A lane sees the points in its box in the same order at every width, which keeps sums over
//! neighbours identical across back ends.
//!
//! The slots of many steps are worked out before the first is taken. That leaves the caller's loop its registers, and
//! loads that wait for nothing.

use std::fmt;
use std::ops::Range;

use throng_simd::{Aim, F32x2, Gather, I32, Lanes, Mask, prefetch};

use crate::grid::USUAL_WIDTH;
use crate::{Point, SpatialHash};

/// Runs walked at a time: those of a search no higher than the grid was made for.
const RUNS: usize = 3;
/// Steps aimed at a time.
const AIMS: usize = 16;

/// One point a lane. A lane that has run out holds a position 10¹⁸ away, which fails any distance test.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Candidate<L: Lanes> {
    /// The point's position.
    pub position: F32x2<L>,
    /// The point's [`data`](crate::Point::data).
    pub data: [I32<L>; 2],
}

/// Working memory for [`SpatialHash::candidates`]. Make one at the top of a kernel, and use it for every search.
#[derive(Debug)]
pub struct SearchScratch<L: Lanes>([Aim<L>; AIMS]);

impl<L: Lanes> Default for SearchScratch<L> {
    #[inline(always)]
    fn default() -> Self {
        Self([Aim::default(); AIMS])
    }
}

/// The iterator of [`SpatialHash::candidates`].
pub struct Candidates<'a, L: Lanes> {
    hash: &'a SpatialHash,
    points: Gather<'a, Point>,
    /// A lane is in run `i` while `step < ends[i]`, and there reads slot `step + offsets[i]`.
    ends: [I32<L>; RUNS],
    offsets: [I32<L>; RUNS],
    /// The steps that are not aimed yet.
    steps: Range<i32>,
    aims: &'a mut [Aim<L>; AIMS],
    /// The aims that are not fetched yet.
    aimed: Range<usize>,
    /// The lanes with runs still to come. A search that is higher than three rows, or crosses the table's end, has its
    /// runs worked out lane by lane, three at a time.
    unfinished: u32,
    next_run: u32,
    boxes: [F32x2<L>; 2],
}

impl SpatialHash {
    /// For each `active` lane, every point in the box from `min` to `max`, once, among others that are not: test
    /// the distance. A particle that is in the index meets itself too.
    ///
    /// ```
    /// use throng_simd::{F32x2, I32, Kernel, Lanes, Mask, Simd};
    /// use throng_spatial::{SearchScratch, SpatialHash, Vec2};
    ///
    /// struct CountNear<'a>(&'a SpatialHash, &'a [Vec2], &'a mut [i32]);
    ///
    /// impl Kernel for CountNear<'_> {
    ///     type Output = ();
    ///     #[inline(always)]
    ///     fn run<L: Lanes>(self) {
    ///         let mut scratch = SearchScratch::default();
    ///         for (positions, counts) in self.1.chunks(L::WIDTH).zip(self.2.chunks_mut(L::WIDTH)) {
    ///             let (here, reach) = (F32x2::<L>::load(positions), F32x2::new(1.0, 1.0));
    ///             let mut count = I32::splat(0);
    ///             for other in self.0.candidates(here - reach, here + reach, Mask::from_bits(!0), &mut scratch) {
    ///                 count += (other.position - here).length_squared().lt(1.0).select_i32(1, 0);
    ///             }
    ///             count.store(counts);
    ///         }
    ///     }
    /// }
    ///
    /// let (positions, mut counts) = ([Vec2::ZERO, Vec2::splat(0.5), Vec2::splat(7.0)], [0; 3]);
    /// let (mut hash, simd) = (SpatialHash::new(), Simd::detect());
    /// hash.rebuild(simd, &positions, 1.0)?;
    /// simd.run(CountNear(&hash, &positions, &mut counts));
    /// assert_eq!(counts, [2, 2, 1]);
    /// # Ok::<(), throng_spatial::SpatialError>(())
    /// ```
    #[inline(always)]
    pub fn candidates<'a, L: Lanes>(
        &'a self,
        min: F32x2<L>,
        max: F32x2<L>,
        active: Mask<L>,
        SearchScratch(aims): &'a mut SearchScratch<L>,
    ) -> Candidates<'a, L> {
        let (grid, zero) = (&self.grid, I32::splat(0));
        let mut search = Candidates {
            hash: self,
            points: Gather::new(&self.points),
            ends: [zero; RUNS],
            offsets: [zero; RUNS],
            steps: 0..0,
            aims,
            aimed: 0..0,
            unfinished: 0,
            next_run: 0,
            boxes: [min, max],
        };
        let active = active & min.x.le(max.x) & min.y.le(max.y);
        let (low, high) = (grid.cells(min), grid.cells(max));
        let (last_column, last_row) = (active.select_i32(high[0] - low[0], 0), high[1] - low[1]);
        // The widest search sets the width for all, so that one set of indices serves both ends of every run. A branch
        // that guesses it lets the loads start sooner.
        let is_usual = last_column.equals(USUAL_WIDTH - 1).any() && !last_column.gt(USUAL_WIDTH - 1).any();
        let width = if is_usual {
            USUAL_WIDTH
        } else {
            std::hint::cold_path();
            last_column.reduce_max() + 1
        };
        let first = grid.table_indices(low);
        let past_the_end = (first + last_row * grid.stride() + width).gt(grid.cell_count() as i32);
        if width > grid.stride() || (active & (last_row.gt(RUNS as i32 - 1) | past_the_end)).any() {
            search.unfinished = active.to_bits();
            return search;
        }
        let (table, mut aim) = (Gather::with_margin(&self.starts, grid.table_margin()), Aim::default());
        table.aim(first, &mut aim);
        let (width, stride) = (width as usize, grid.stride() as usize);
        let runs = [
            run_at(table, &aim, 0, width, active),
            run_at(table, &aim, stride, width, active & last_row.gt(0)),
            run_at(table, &aim, 2 * stride, width, active & last_row.gt(1)),
        ];
        search.walk(runs);

        // Searches tend to come in cell order, and then only the last row has not been read lately.
        let (cell, slot) = (first.to_array()[0] as usize + 2 * stride, runs[2][0].to_array()[0] as usize);
        for ahead in [6, 7, 8] {
            prefetch::<L, _>(&self.starts, cell + ahead * L::WIDTH);
            prefetch::<L, _>(&self.starts, cell + stride + ahead * L::WIDTH);
        }
        prefetch::<L, _>(&self.points, slot + 2 * L::WIDTH);
        prefetch::<L, _>(&self.points, slot + 3 * L::WIDTH);
        search
    }
}

/// The first slot and the length of the run of `width` cells that starts `skip` after the cell aimed at.
#[inline(always)]
fn run_at<L: Lanes>(table: Gather<'_, u32>, aim: &Aim<L>, skip: usize, width: usize, wanted: Mask<L>) -> [I32<L>; 2] {
    let ([start], [end]) = (table.fetch_after(aim, skip), table.fetch_after(aim, skip + width));
    [start.to_bits(), wanted.select_i32(end.to_bits() - start.to_bits(), 0)]
}

impl<L: Lanes> Candidates<'_, L> {
    /// Starts on runs given as first slot and length.
    #[inline(always)]
    fn walk(&mut self, runs: [[I32<L>; 2]; RUNS]) {
        let mut walked = I32::splat(0);
        for (run, [start, length]) in runs.into_iter().enumerate() {
            self.offsets[run] = start - walked;
            walked += length;
            self.ends[run] = walked;
        }
        self.steps = 0..walked.reduce_max();
    }

    #[inline(always)]
    fn aim(&mut self) {
        // A few steps too many cost less than a branch on each.
        let group = L::WIDTH.div_ceil(4);
        let (count, mut step) = (self.steps.len().min(AIMS), I32::splat(self.steps.start));
        for aims in self.aims.chunks_exact_mut(group).take(count.div_ceil(group)) {
            for aim in aims {
                let mut slot = I32::splat(-1);
                for run in (0..RUNS).rev() {
                    slot = step.lt(self.ends[run]).select_i32(step + self.offsets[run], slot);
                }
                self.points.aim(slot, aim);
                step += I32::splat(1);
            }
        }
        self.steps.start += count as i32;
        self.aimed = 0..count;
    }

    /// Moves on to the next runs of a wide search, if it has any.
    #[inline(always)]
    fn walk_on(&mut self) -> Option<()> {
        while self.steps.is_empty() {
            if self.unfinished == 0 {
                return None;
            }
            let [min, max] = self.boxes;
            let corners = [min.x.to_array(), min.y.to_array(), max.x.to_array(), max.y.to_array()];
            let ([a, b, c], unfinished) = self.hash.runs_by_lane(corners, self.unfinished, self.next_run);
            (self.unfinished, self.next_run) = (unfinished, self.next_run + RUNS as u32);
            self.walk([
                [I32::load(&a[0]), I32::load(&a[1])],
                [I32::load(&b[0]), I32::load(&b[1])],
                [I32::load(&c[0]), I32::load(&c[1])],
            ]);
        }
        Some(())
    }
}

impl<L: Lanes> Iterator for Candidates<'_, L> {
    type Item = Candidate<L>;

    #[inline(always)]
    fn next(&mut self) -> Option<Candidate<L>> {
        if self.aimed.is_empty() {
            // Once a search, as a rule. This keeps what it needs out of the loop's registers.
            std::hint::cold_path();
            self.walk_on()?;
            self.aim();
        }
        let [x, y, first, second] = self.points.fetch(&self.aims[self.aimed.start % AIMS]);
        self.aimed.start += 1;
        Some(Candidate { position: F32x2 { x, y }, data: [first.to_bits(), second.to_bits()] })
    }
}

impl<L: Lanes> fmt::Debug for Candidate<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Candidate").field("position", &self.position).field("data", &self.data).finish()
    }
}

impl<L: Lanes> fmt::Debug for Candidates<'_, L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Candidates").field("steps", &self.steps).finish_non_exhaustive()
    }
}
