//! Searching from one place for a caller that tests many points at a time.

use glam::Vec2;
use throng_simd::{Lanes, prefetch};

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

    /// Asks for `count` points from the cell at `position` on, and for their share of the cells.
    #[doc(hidden)]
    #[inline(always)]
    pub fn prefetch_from<L: Lanes>(&self, position: Vec2, count: usize) {
        let cell = self.grid.run(self.grid.footprint(Bounds::around(position, 0.0)), 0).start as usize;
        let (slot, cells) = (self.starts[cell] as usize, count * self.starts.len() / self.points.len());
        (slot..slot + count).step_by(L::WIDTH).for_each(|slot| prefetch::<L, _>(&self.points, slot));
        (cell..cell + cells.min(4 * count)).step_by(L::WIDTH).for_each(|cell| prefetch::<L, _>(&self.starts, cell));
    }

    /// Copies those slices into `buffer` from `start` on, and returns where they end. The buffer grows as needed, and
    /// what lies beyond that end means nothing.
    #[doc(hidden)]
    #[inline(always)]
    pub fn copy_runs(&self, area: Bounds, buffer: &mut Vec<Point>, start: usize) -> usize {
        /// Most runs are no longer. Copying too much costs less than a branch on each one's length.
        const USUAL: usize = 8;
        let (footprint, mut end) = (self.grid.footprint(area), start);
        for run in (0..footprint.runs()).step_by(if self.grid.may_wrap() { 1 } else { 2 }) {
            let slots = self.slots(footprint, run);
            let (first, count) = (slots.start as usize, slots.len());
            if buffer.len() < end + count + USUAL {
                buffer.resize(2 * (end + count + USUAL), Point::default());
            }
            // Not as one copy of either length, which would be a call.
            let copied = match (self.points[first..].first_chunk::<USUAL>(), buffer[end..].first_chunk_mut()) {
                (Some(points), Some(room)) => {
                    *room = *points;
                    USUAL
                }
                _ => 0,
            };
            if count > copied {
                buffer[end + copied..end + count].copy_from_slice(&self.points[first + copied..first + count]);
            }
            end += count;
        }
        end
    }
}
