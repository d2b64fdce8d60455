//! Searching from one place for a caller that tests many points at a time.

use std::ops::Range;

use glam::Vec2;
use throng_simd::{MAX_WIDTH, Prefetcher};

use crate::{Bounds, Point, SpatialHash};

impl SpatialHash {
    /// Slices that hold every point inside `area` once, among others that are not: test them, say one a lane.
    ///
    /// ```
    /// use throng_spatial::{Bounds, Simd, SpatialHash, Vec2};
    ///
    /// let (mut hash, area) = (SpatialHash::new(), Bounds::around(Vec2::ZERO, 1.0));
    /// hash.rebuild(Simd::detect(), &[Vec2::ZERO, Vec2::splat(0.5), Vec2::splat(7.0)], 1.0)?;
    /// assert_eq!(hash.runs(area).flatten().filter(|point| area.contains(point.position)).count(), 2);
    /// # Ok::<(), throng_spatial::SpatialError>(())
    /// ```
    #[inline]
    pub fn runs(&self, area: Bounds) -> impl Iterator<Item = &[Point]> {
        let footprint = self.grid.footprint(area);
        let slots =
            (0..footprint.runs()).map(move |run| self.grid.run(footprint, run)).filter(|cells| !cells.is_empty());
        slots.map(|cells| {
            &self.points[self.starts[cells.start as usize] as usize..self.starts[cells.end as usize] as usize]
        })
    }

    /// Lists the part of the index that holds the points at these `slots`.
    #[inline]
    pub fn list_slots(&self, slots: Range<usize>, ahead: &mut Prefetcher) {
        /// Where points are fewer, most cells are never read.
        const MOST_CELLS_A_POINT: usize = 6;
        let slots = slots.start..slots.end.min(self.points().len());
        if slots.is_empty() {
            return;
        }
        let cell = |slot: usize| {
            self.grid.run(self.grid.footprint(Bounds::around(self.points[slot].position, 0.0)), 0).start as usize
        };
        let cells = cell(slots.start)..cell(slots.end - 1);
        ahead.add(&self.marks, slots.clone());
        if cells.len() <= MOST_CELLS_A_POINT * slots.len() {
            ahead.add(&self.starts, cells);
        }
        ahead.add(&self.points, slots);
    }

    /// `N` runs of the box of each of `lanes`, as first slots and lengths, and the lanes that have more.
    #[cold]
    #[inline(never)]
    pub(crate) fn runs_by_lane<const N: usize>(
        &self,
        corners: [[f32; MAX_WIDTH]; 4],
        lanes: u32,
        first_run: u32,
    ) -> ([[[u32; MAX_WIDTH]; 2]; N], u32) {
        let (mut runs, mut unfinished) = ([[[0; MAX_WIDTH]; 2]; N], 0);
        for lane in (0..MAX_WIDTH).filter(|lane| lanes >> lane & 1 == 1) {
            let corner = |x: usize| Vec2::new(corners[x][lane], corners[x + 1][lane]);
            let footprint = self.grid.footprint(Bounds { min: corner(0), max: corner(2) });
            for (run, [starts, lengths]) in (first_run..).zip(&mut runs) {
                let slots = self.slots(footprint, run);
                (starts[lane], lengths[lane]) = (slots.start, slots.end - slots.start);
            }
            unfinished |= u32::from(first_run + (N as u32) < footprint.runs()) << lane;
        }
        (runs, unfinished)
    }
}
