//! The index, and searches from one place at a time.

use std::ops::Range;

use glam::Vec2;
use throng_jobs::par::{self, Batch};
use throng_simd::{F32x2, Kernel, Lanes, Simd};

use crate::broad_phase::PIECE;
use crate::grid::Footprint;
use crate::sort::{Sorter, Ties};
use crate::{Bounds, CellKey, Grid, Point, SpatialError};

/// Points sorted by grid cell. See the [crate] documentation for an example.
///
/// The order in which searches yield points follows from the input alone: it is the same on any number of threads and
/// any SIMD back end.
#[derive(Clone, Debug)]
pub struct SpatialHash {
    pub(crate) grid: Grid,
    /// Cell `i` holds `points[starts[i]..starts[i + 1]]`.
    pub(crate) starts: Vec<u32>,
    /// The sorted points, then [`Point::NOWHERE`].
    pub(crate) points: Vec<Point>,
    /// The mark of each sorted point, then a margin. It is empty unless the index is for sifting.
    pub(crate) marks: Vec<u32>,
    /// That of the last sort, for searches.
    pub(crate) simd: Simd,
    sorter: Sorter,
    unsorted: (Vec<CellKey>, Vec<Point>),
}

impl SpatialHash {
    /// An index with no points.
    pub fn new() -> Self {
        Self {
            grid: Grid::default(),
            starts: vec![0; 2 + Grid::default().table_margin()],
            points: vec![Point::NOWHERE],
            marks: Vec::new(),
            simd: Simd::SCALAR,
            sorter: Sorter::default(),
            unsorted: Default::default(),
        }
    }

    /// An index with no points, which can [`nearby`](Self::nearby). That takes four more bytes a point.
    pub fn for_broad_phase() -> Self {
        Self { marks: vec![0; PIECE + 1], ..Self::new() }
    }

    /// An index of points that were sorted elsewhere.
    pub(crate) fn of_sorted(grid: Grid, starts: impl Iterator<Item = u32>, points: &[Point]) -> Self {
        let starts = starts.chain(std::iter::repeat_n(0, grid.table_margin())).collect();
        Self { grid, starts, points: [points, &[Point::NOWHERE]].concat(), ..Self::new() }
    }

    /// Replaces the points. `reach` is the usual search radius; searches with any other radius stay exact.
    ///
    /// # Errors
    /// As for [`Grid::new`]. The index is then unchanged.
    pub fn rebuild(&mut self, simd: Simd, positions: &[Vec2], reach: f32) -> Result<(), SpatialError> {
        let enclose = |range: Range<usize>| {
            positions[range].iter().fold(Bounds::EMPTY, |bounds, &at| bounds.union(Bounds { min: at, max: at }))
        };
        let bounds = par::reduce(positions.len(), 8192, enclose, Bounds::union).unwrap_or_default();
        let grid = Grid::new(reach, bounds, positions.len())?;

        let (mut keys, mut points) = std::mem::take(&mut self.unsorted);
        keys.resize(positions.len(), CellKey::SKIP);
        points.resize(positions.len(), Point::NOWHERE);
        let columns = (positions, &mut keys[..], &mut points[..]);
        par::for_each_part(positions.len(), Batch::at_least(4096), columns, |range, (positions, keys, points)| {
            simd.run(FindKeys { grid: &grid, positions, keys });
            for ((point, &position), index) in points.iter_mut().zip(positions).zip(range) {
                *point = Point { position, data: [index as u32, 0] };
            }
        });
        self.sort(simd, grid, &keys, &points);
        self.unsorted = (keys, points);
        Ok(())
    }

    /// Replaces the points with those whose key, from [`Grid::keys`], belongs to `grid`. The others are left out.
    ///
    /// The sort is stable, and fastest when the input is nearly in key order already.
    ///
    /// # Panics
    /// If the slices differ in length, or are longer than `i32::MAX`.
    pub fn sort(&mut self, simd: Simd, grid: Grid, keys: &[CellKey], points: &[Point]) {
        self.sort_with(simd, grid, keys, points, Ties::AsGiven);
    }

    pub(crate) fn sort_with(&mut self, simd: Simd, grid: Grid, keys: &[CellKey], points: &[Point], ties: Ties) {
        assert_eq!(keys.len(), points.len(), "each point needs one key");
        assert!(i32::try_from(keys.len()).is_ok(), "too many points for one index");
        (self.grid, self.simd) = (grid, simd);
        self.sorter.sort(simd, &grid, (keys, points), ties, &mut self.starts, (&mut self.points, &mut self.marks));
    }

    /// All points, in cell order. Storing particles in this order keeps the next step's memory access sequential.
    pub fn points(&self) -> &[Point] {
        &self.points[..self.points.len() - 1]
    }

    /// The points inside `area` or on its edge.
    pub fn inside(&self, area: Bounds) -> impl Iterator<Item = &Point> {
        self.near(self.grid.footprint(area)).filter(move |point| area.contains(point.position))
    }

    #[inline]
    pub(crate) fn near(&self, footprint: Footprint) -> impl Iterator<Item = &Point> {
        (0..footprint.runs()).flat_map(move |run| {
            let slots = self.slots(footprint, run);
            &self.points[slots.start as usize..slots.end as usize]
        })
    }

    #[inline]
    pub(crate) fn slots(&self, footprint: Footprint, run: u32) -> Range<u32> {
        let cells = self.grid.run(footprint, run);
        self.starts[cells.start as usize]..self.starts[cells.end as usize]
    }
}

impl Default for SpatialHash {
    fn default() -> Self {
        Self::new()
    }
}

struct FindKeys<'a> {
    grid: &'a Grid,
    positions: &'a [Vec2],
    keys: &'a mut [CellKey],
}

impl Kernel for FindKeys<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        for (positions, keys) in self.positions.chunks(L::WIDTH).zip(self.keys.chunks_mut(L::WIDTH)) {
            self.grid.keys(F32x2::<L>::load(positions)).store(keys);
        }
    }
}
