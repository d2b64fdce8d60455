//! Searching from one place a lane.
//!
//! Each lane walks its own runs of the sorted points, joined end to end, so a vector takes as many steps as its
//! busiest lane has candidates. A lane sees the points in its box in the same order at every width, which keeps sums over
//! neighbours identical across back ends.

use std::fmt;

use glam::Vec2;
use throng_simd::{F32x2, Gather, I32, Lanes, MAX_WIDTH, Mask};

use crate::{Bounds, Point, SpatialHash};

/// Runs walked at a time: those of a search no higher than the grid was made for.
const RUNS: usize = 3;

/// One point a lane. A lane that has run out holds a position 10¹⁸ away, which fails any distance test.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Candidate<L: Lanes> {
    /// The point's position.
    pub position: F32x2<L>,
    /// The point's [`data`](crate::Point::data).
    pub data: [I32<L>; 2],
}

/// The iterator of [`SpatialHash::candidates`].
pub struct Candidates<'a, L: Lanes> {
    hash: &'a SpatialHash,
    /// A lane is in run `i` while `step < ends[i]`, and there reads slot `step + offsets[i]`.
    ends: [I32<L>; RUNS],
    offsets: [I32<L>; RUNS],
    step: I32<L>,
    /// Fetched a step early, so that its loads overlap the caller's arithmetic on the one before.
    fetched: Candidate<L>,
    /// Aimed a step earlier still.
    gather: Gather<'a, L, Point>,
    steps_left: i32,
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
    /// use throng_spatial::{SpatialHash, Vec2};
    ///
    /// struct CountNear<'a>(&'a SpatialHash, &'a [Vec2], &'a mut [i32]);
    ///
    /// impl Kernel for CountNear<'_> {
    ///     type Output = ();
    ///     #[inline(always)]
    ///     fn run<L: Lanes>(self) {
    ///         for (positions, counts) in self.1.chunks(L::WIDTH).zip(self.2.chunks_mut(L::WIDTH)) {
    ///             let (here, reach) = (F32x2::<L>::load(positions), F32x2::new(1.0, 1.0));
    ///             let mut count = I32::splat(0);
    ///             for other in self.0.candidates(here - reach, here + reach, Mask::from_bits(!0)) {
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
    pub fn candidates<L: Lanes>(&self, min: F32x2<L>, max: F32x2<L>, active: Mask<L>) -> Candidates<'_, L> {
        let (grid, zero) = (&self.grid, I32::splat(0));
        let fetched = Candidate { position: min, data: [zero; 2] };
        let (ends, offsets, boxes) = ([zero; RUNS], [zero; RUNS], [min, max]);
        let mut search = Candidates {
            hash: self,
            ends,
            offsets,
            step: zero,
            fetched,
            gather: Gather::new(&self.points),
            steps_left: 0,
            unfinished: 0,
            next_run: 0,
            boxes,
        };
        let active = active & min.x.le(max.x) & min.y.le(max.y);
        let (low, high) = (grid.cells(min), grid.cells(max));
        // The widest search sets the width for all, so that one set of indices serves both ends of every run.
        let (width, last_row) = (active.select_i32(high[0] - low[0], 0).reduce_max() + 1, high[1] - low[1]);
        let first = grid.table_indices(low);
        let past_the_end = (first + last_row * grid.stride() + width).gt(grid.cell_count() as i32);
        if width > grid.stride() || (active & (last_row.gt(RUNS as i32 - 1) | past_the_end)).any() {
            search.unfinished = active.to_bits();
            return search;
        }
        let mut table = Gather::with_margin(&self.starts, grid.table_margin());
        table.aim(first);
        let (width, stride) = (width as usize, grid.stride() as usize);
        search.walk([
            run_at(&table, 0, width, active),
            run_at(&table, stride, width, active & last_row.gt(0)),
            run_at(&table, 2 * stride, width, active & last_row.gt(1)),
        ]);
        search
    }
}

/// The first slot and the length of the run of `width` cells that starts `skip` after the cell aimed at.
#[inline(always)]
fn run_at<L: Lanes>(table: &Gather<'_, L, u32>, skip: usize, width: usize, wanted: Mask<L>) -> [I32<L>; 2] {
    let ([start], [end]) = (table.fetch_after(skip), table.fetch_after(skip + width));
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
        (self.step, self.steps_left) = (I32::splat(0), walked.reduce_max());
        self.aim();
        self.fetch();
    }

    #[inline(always)]
    fn fetch(&mut self) {
        let [x, y, first, second] = self.gather.fetch();
        self.fetched = Candidate { position: F32x2 { x, y }, data: [first.to_bits(), second.to_bits()] };
        self.aim();
    }

    #[inline(always)]
    fn aim(&mut self) {
        let (step, mut slot) = (self.step, I32::splat(-1));
        for run in (0..RUNS).rev() {
            slot = step.lt(self.ends[run]).select_i32(step + self.offsets[run], slot);
        }
        self.gather.aim(slot);
        self.step = step + 1;
    }
}

/// Three runs of each of `lanes`, as first slots and lengths, and the lanes that have more.
#[cold]
#[inline(never)]
fn wide_runs(
    hash: &SpatialHash,
    corners: [[f32; MAX_WIDTH]; 4],
    lanes: u32,
    first_run: u32,
) -> ([[[u32; MAX_WIDTH]; 2]; RUNS], u32) {
    let (mut runs, mut unfinished) = ([[[0; MAX_WIDTH]; 2]; RUNS], 0);
    for lane in (0..MAX_WIDTH).filter(|lane| lanes >> lane & 1 == 1) {
        let corner = |x: usize| Vec2::new(corners[x][lane], corners[x + 1][lane]);
        let footprint = hash.grid.footprint(Bounds { min: corner(0), max: corner(2) });
        for (run, [starts, lengths]) in (first_run..).zip(&mut runs) {
            let slots = hash.slots(footprint, run);
            (starts[lane], lengths[lane]) = (slots.start, slots.end - slots.start);
        }
        unfinished |= u32::from(first_run + (RUNS as u32) < footprint.runs()) << lane;
    }
    (runs, unfinished)
}

impl<L: Lanes> Iterator for Candidates<'_, L> {
    type Item = Candidate<L>;

    #[inline(always)]
    fn next(&mut self) -> Option<Candidate<L>> {
        while self.steps_left == 0 {
            if self.unfinished == 0 {
                return None;
            }
            let [min, max] = self.boxes;
            let corners = [min.x.to_array(), min.y.to_array(), max.x.to_array(), max.y.to_array()];
            let ([a, b, c], unfinished) = wide_runs(self.hash, corners, self.unfinished, self.next_run);
            (self.unfinished, self.next_run) = (unfinished, self.next_run + RUNS as u32);
            self.walk([
                [I32::load(&a[0]), I32::load(&a[1])],
                [I32::load(&b[0]), I32::load(&b[1])],
                [I32::load(&c[0]), I32::load(&c[1])],
            ]);
        }
        let candidate = self.fetched;
        self.steps_left -= 1;
        if self.steps_left > 0 {
            self.fetch();
        }
        Some(candidate)
    }
}

impl<L: Lanes> fmt::Debug for Candidate<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Candidate").field("position", &self.position).field("data", &self.data).finish()
    }
}

impl<L: Lanes> fmt::Debug for Candidates<'_, L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Candidates").field("step", &self.step).finish_non_exhaustive()
    }
}
