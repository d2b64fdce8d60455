//! Searching from one place a lane.
//!
//! Each lane walks its own runs of the sorted points, joined end to end, so a vector takes as many steps as its
//! busiest lane has candidates. A lane sees the same points in the same order at every width, which keeps sums over
//! neighbours identical across back ends.

use std::fmt;

use glam::Vec2;
use throng_simd::{F32x2, I32, Lanes, MAX_WIDTH, Mask, gather_fields};

use crate::{Bounds, SpatialHash};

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
    steps_left: i32,
    /// Set for searches that are higher than three rows or cross the table's end.
    wide: Option<Wide>,
}

/// Searches whose runs are worked out lane by lane, three at a time.
struct Wide {
    corners: [[f32; MAX_WIDTH]; 4],
    active: u32,
    next_run: u32,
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
        let mut search =
            Candidates { hash: self, ends: [zero; RUNS], offsets: [zero; RUNS], step: zero, steps_left: 0, wide: None };
        let active = active & min.x.le(max.x) & min.y.le(max.y);
        let (low, high) = (grid.cells(min), grid.cells(max));
        let (width, last_row) = (high[0] - low[0] + 1, high[1] - low[1]);
        let first = grid.table_indices(low);
        let past_the_end = (first + last_row * grid.stride() + width).gt(grid.cell_count() as i32);
        if (active & (last_row.gt(RUNS as i32 - 1) | width.gt(grid.stride()) | past_the_end)).any() {
            let corners = [min.x.to_array(), min.y.to_array(), max.x.to_array(), max.y.to_array()];
            search.wide = Some(Wide { corners, active: active.to_bits(), next_run: 0 });
            return search;
        }
        let mut runs = [[zero; 2]; RUNS];
        for (row, run) in runs.iter_mut().enumerate() {
            let cell = first + grid.stride() * row as i32;
            let ([start], [end]) = (gather_fields(&self.starts, cell), gather_fields(&self.starts, cell + width));
            let wanted = active & last_row.gt(row as i32 - 1);
            *run = [start.to_bits(), wanted.select_i32(end.to_bits() - start.to_bits(), 0)];
        }
        search.walk(runs);
        search
    }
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
    }
}

impl Wide {
    /// The next three runs of each lane, as first slots and lengths; `None` when no lane has any left.
    #[cold]
    fn next_runs(&mut self, hash: &SpatialHash) -> Option<[[[u32; MAX_WIDTH]; 2]; RUNS]> {
        let mut runs = [[[0; MAX_WIDTH]; 2]; RUNS];
        let any_left = self.active != 0;
        let active = self.active;
        for lane in (0..MAX_WIDTH).filter(|lane| active >> lane & 1 == 1) {
            let [min_x, min_y, max_x, max_y] = self.corners.each_ref().map(|corner| corner[lane]);
            let footprint = hash.grid.footprint(Bounds { min: Vec2::new(min_x, min_y), max: Vec2::new(max_x, max_y) });
            for (run, [starts, lengths]) in (self.next_run..).zip(&mut runs) {
                let slots = hash.slots(footprint, run);
                (starts[lane], lengths[lane]) = (slots.start, slots.end - slots.start);
            }
            if self.next_run + RUNS as u32 >= footprint.runs() {
                self.active &= !(1 << lane);
            }
        }
        self.next_run += RUNS as u32;
        any_left.then_some(runs)
    }
}

impl<L: Lanes> Iterator for Candidates<'_, L> {
    type Item = Candidate<L>;

    #[inline(always)]
    fn next(&mut self) -> Option<Candidate<L>> {
        while self.steps_left == 0 {
            let [a, b, c] = self.wide.as_mut()?.next_runs(self.hash)?;
            self.walk([
                [I32::load(&a[0]), I32::load(&a[1])],
                [I32::load(&b[0]), I32::load(&b[1])],
                [I32::load(&c[0]), I32::load(&c[1])],
            ]);
        }
        let step = self.step;
        let mut slot = I32::splat(-1);
        for run in (0..RUNS).rev() {
            slot = step.lt(self.ends[run]).select_i32(step + self.offsets[run], slot);
        }
        (self.step, self.steps_left) = (step + 1, self.steps_left - 1);
        let [x, y, first, second] = gather_fields(&self.hash.points, slot);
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
        f.debug_struct("Candidates").field("step", &self.step).finish_non_exhaustive()
    }
}
