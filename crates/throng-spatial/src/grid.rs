//! How positions map to cell keys.
//!
//! Cells are numbered row by row, so the cells that a search touches in one row have consecutive keys, and after the
//! sort their points are one run in memory. Rows are as high as the usual search radius, which makes three runs a
//! search; cells are half as wide, which trims each run.
//!
//! Where the points' bounding box needs no more cells than a small multiple of the points, each cell has a key of its
//! own and positions outside are clamped to the border. Otherwise keys wrap round a table of that size, like a helix.
//! Distant cells then share a key, and the distance test that ends every search tells their points apart. Either way
//! any grid gives right answers for any points: a grid that fits badly is only slower.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{IVec2, Vec2};
use throng_device::Shader;
use throng_simd::{F32, F32x2, I32, Lanes, Mask};

use crate::{Bounds, SpatialError};

const CELLS_A_REACH: f32 = 2.0;
/// The cells across a search of the reach that the grid was made for.
pub(crate) const USUAL_WIDTH: i32 = 2 * CELLS_A_REACH as i32 + 1;
const CELLS_A_POINT: usize = 4;
const MIN_TABLE: usize = 4096;
/// Keeps the difference of any two cell coordinates inside `i32`.
const COORDINATE_LIMIT: f32 = (1 << 29) as f32;

/// The number of a grid cell, as [`Grid::keys`] computes it. In lanes it is an `I32`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct CellKey(pub u32);

impl CellKey {
    /// Leaves a point out of every index. It is above every real key.
    pub const SKIP: Self = Self(i32::MAX as u32);
}

/// A numbering of the plane's cells, for callers that compute keys in a pass of their own and then call
/// [`SpatialHash::sort`](crate::SpatialHash::sort).
///
/// ```
/// use throng_simd::{F32x2, Kernel, Lanes};
/// use throng_spatial::{Bounds, CellKey, Grid, Point, Simd, SpatialHash, Vec2};
///
/// struct Keys<'a>(Grid, &'a [Vec2], &'a mut [CellKey]);
///
/// impl Kernel for Keys<'_> {
///     type Output = ();
///     #[inline(always)]
///     fn run<L: Lanes>(self) {
///         for (positions, keys) in self.1.chunks(L::WIDTH).zip(self.2.chunks_mut(L::WIDTH)) {
///             self.0.keys(F32x2::<L>::load(positions)).store(keys);
///         }
///     }
/// }
///
/// let (positions, simd) = ([Vec2::ZERO, Vec2::splat(0.5), Vec2::splat(7.0)], Simd::detect());
/// let grid = Grid::new(1.0, Bounds::around(Vec2::ZERO, 10.0), positions.len())?;
/// let mut keys = [CellKey::SKIP; 3];
/// simd.run(Keys(grid, &positions, &mut keys));
/// keys[0] = CellKey::SKIP;
///
/// let mut hash = SpatialHash::new();
/// hash.sort(simd, grid, &keys, &positions.map(|position| Point { position, data: [0; 2] }));
/// assert_eq!(hash.within(Vec2::ZERO, 1.0).count(), 1);
/// # Ok::<(), throng_spatial::SpatialError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    cells_a_unit: Vec2,
    /// Cell coordinates are clamped to this box.
    clamp: Bounds,
    stride: i32,
    origin: i32,
    wrap: i32,
    cells: u32,
    first_key: u32,
}

/// The keys that one search covers: `rows` runs of `width` keys, a stride apart.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Footprint {
    first: u32,
    width: u32,
    rows: u32,
}

impl Footprint {
    /// Each row is two runs: its keys up to the table's end, and those that wrap past it.
    #[inline]
    pub(crate) fn runs(self) -> u32 {
        self.rows * 2
    }
}

impl Grid {
    /// The most points that a grid can be sized for.
    pub const MAX_POINTS: usize = 1 << 27;

    /// A grid for about `points` points inside `bounds`, searched mostly with a radius of up to `reach`.
    ///
    /// # Errors
    /// If `reach` is not positive and finite, or `points` is above [`MAX_POINTS`](Self::MAX_POINTS).
    pub fn new(reach: f32, bounds: Bounds, points: usize) -> Result<Self, SpatialError> {
        let most_cells = (Self::checked(points)? * CELLS_A_POINT).next_power_of_two();
        Self::with_columns(CELLS_A_REACH, reach, bounds, most_cells)
    }

    /// The same with square cells, for [`SpatialHash::nearby`](crate::SpatialHash::nearby). To that, a cell costs more than
    /// a point, even one of another cell with the same key. So it gets no more cells than points.
    pub fn for_broad_phase(reach: f32, bounds: Bounds, points: usize) -> Result<Self, SpatialError> {
        Self::with_columns(1.0, reach, bounds, Self::checked(points)?)
    }

    fn checked(points: usize) -> Result<usize, SpatialError> {
        if points > Self::MAX_POINTS { Err(SpatialError::TooManyPoints(points)) } else { Ok(points) }
    }

    fn with_columns(cells_a_reach: f32, reach: f32, bounds: Bounds, most_cells: usize) -> Result<Self, SpatialError> {
        // The margin keeps a search of exactly `reach` within three rows in spite of rounding.
        let cells_a_unit = Vec2::new(cells_a_reach, 1.0) / (reach * 1.002);
        if !(cells_a_unit.is_finite() && cells_a_unit.y > 0.0) {
            return Err(SpatialError::Reach(reach));
        }
        let most_cells = most_cells.max(MIN_TABLE);
        let table = 1usize << most_cells.ilog2();
        let wrapping = Self {
            cells_a_unit,
            clamp: Bounds::around(Vec2::ZERO, COORDINATE_LIMIT),
            stride: (table * cells_a_reach as usize).isqrt() as i32 | 1,
            origin: 0,
            wrap: table as i32 - 1,
            cells: table as u32,
            first_key: 0,
        };
        let bounds = if bounds.is_empty() { Bounds::around(Vec2::ZERO, 0.0) } else { bounds };
        let (min, max) = (wrapping.cell(bounds.min), wrapping.cell(bounds.max));
        let size = (max - min + 1).as_i64vec2();
        if size.x * size.y > most_cells as i64 {
            return Ok(wrapping);
        }
        let stride = size.x as i32;
        Ok(Self {
            clamp: Bounds { min: min.as_vec2(), max: max.as_vec2() },
            stride,
            origin: min.y.wrapping_mul(stride).wrapping_add(min.x),
            wrap: -1,
            cells: (size.x * size.y) as u32,
            ..wrapping
        })
    }

    /// This grid with keys that follow those of `other`, so that one list of keys can feed an index for each.
    ///
    /// # Panics
    /// If the keys would reach [`CellKey::SKIP`], which takes grids sized for over 250 million points in all.
    #[must_use]
    pub fn after(self, other: &Self) -> Self {
        let first_key = other.key_range().end;
        assert!(self.cells < CellKey::SKIP.0 - first_key, "too many cells for 31-bit keys");
        Self { first_key, ..self }
    }

    /// The width and height of a cell. Cells start at the origin.
    pub fn cell_size(&self) -> Vec2 {
        Vec2::ONE / self.cells_a_unit
    }

    /// The key of each lane's position, as the bits of a [`CellKey`].
    #[inline(always)]
    pub fn keys<L: Lanes>(&self, positions: F32x2<L>) -> I32<L> {
        self.table_indices(self.cells(positions)) + self.first_key as i32
    }

    #[inline]
    pub(crate) fn may_wrap(&self) -> bool {
        self.wrap != -1
    }

    pub(crate) fn key_range(&self) -> Range<u32> {
        self.first_key..self.first_key + self.cells
    }

    #[inline]
    pub(crate) fn cell_count(&self) -> u32 {
        self.cells
    }

    /// Spare table entries, which let a search read three whole rows from any cell.
    pub(crate) fn table_margin(&self) -> usize {
        3 * self.stride as usize
    }

    #[inline]
    pub(crate) fn rows_a_unit(&self) -> f32 {
        self.cells_a_unit.y
    }

    #[inline]
    pub(crate) fn stride(&self) -> i32 {
        self.stride
    }

    #[inline(always)]
    pub(crate) fn cells<L: Lanes>(&self, positions: F32x2<L>) -> [I32<L>; 2] {
        let Bounds { min, max } = self.clamp;
        [
            (positions.x * self.cells_a_unit.x).clamp(min.x, max.x).floor().truncate(),
            (positions.y * self.cells_a_unit.y).clamp(min.y, max.y).floor().truncate(),
        ]
    }

    #[inline(always)]
    pub(crate) fn table_indices<L: Lanes>(&self, [x, y]: [I32<L>; 2]) -> I32<L> {
        (y * self.stride + x - self.origin) & self.wrap
    }

    #[inline]
    fn cell(&self, position: Vec2) -> IVec2 {
        let Bounds { min, max } = self.clamp;
        let scaled = position * self.cells_a_unit;
        // A NaN goes to the low end. Without CPU flags `f32::floor` is a call into the maths library.
        let raised = Vec2::select(scaled.cmpgt(min), scaled, min);
        let clamped = Vec2::select(raised.cmplt(max), raised, max);
        let truncated = clamped.as_ivec2();
        truncated - IVec2::from(clamped.cmplt(truncated.as_vec2()))
    }

    /// Whether a search of this footprint meets every point.
    pub(crate) fn is_covered_by(&self, footprint: Footprint) -> bool {
        footprint.width == self.cells
    }

    #[inline]
    pub(crate) fn footprint(&self, area: Bounds) -> Footprint {
        if area.is_empty() {
            return Footprint::default();
        }
        let (min, max) = (self.cell(area.min), self.cell(area.max));
        let first = (min.y.wrapping_mul(self.stride).wrapping_add(min.x).wrapping_sub(self.origin) & self.wrap) as u32;
        let (width, rows) = ((max.x - min.x + 1) as u32, (max.y - min.y + 1) as u32);
        let span = u64::from(rows - 1) * self.stride as u64 + u64::from(width);
        // Runs that would overlap are merged, so that no point is found twice.
        if span >= self.cells.into() {
            Footprint { first: 0, width: self.cells, rows: 1 }
        } else if width >= self.stride as u32 {
            Footprint { first, width: span as u32, rows: 1 }
        } else {
            Footprint { first, width, rows }
        }
    }

    /// A shortcut to the footprint of the square that reaches `reach` from `center`, if that is the usual one: three rows
    /// that lie apart and do not wrap. Gives the first table index of each, and their width.
    #[inline(always)]
    pub(crate) fn three_rows<L: Lanes>(&self, center: Vec2, reach: f32) -> Option<([usize; 3], usize)> {
        if L::WIDTH < 4 {
            return None;
        }
        // The left, top, right and bottom edges take a lane each.
        let (is_x, is_low) = (Mask::<L>::from_bits(0b0101), Mask::<L>::from_bits(0b0011));
        let edges = is_x.select(center.x, center.y) + is_low.select(-reach, reach);
        let Self { cells_a_unit: scale, clamp: Bounds { min, max }, .. } = *self;
        let cells = (edges * is_x.select(scale.x, scale.y)).clamp(is_x.select(min.x, min.y), is_x.select(max.x, max.y));
        let [left, top, right, bottom, ..] = cells.floor().truncate().to_array();
        let first = (top.wrapping_mul(self.stride).wrapping_add(left).wrapping_sub(self.origin) & self.wrap) as usize;
        let (width, stride) = ((right - left) as u32 as usize + 1, self.stride as usize);
        let is_usual = bottom - top == 2 && width <= stride && first + 2 * stride + width <= self.cells as usize;
        is_usual.then_some(([first, first + stride, first + 2 * stride], width))
    }

    /// The table indices of one run of a footprint; empty past its last run.
    #[inline]
    pub(crate) fn run(&self, footprint: Footprint, run: u32) -> Range<u32> {
        if run >= footprint.runs() {
            return 0..0;
        }
        let start = (footprint.first + run / 2 * self.stride as u32) & self.wrap as u32;
        let end = start + footprint.width;
        if run.is_multiple_of(2) { start..end.min(self.cells) } else { 0..end.saturating_sub(self.cells) }
    }
}

/// A [`Grid`] for each thread of a GPU.
#[derive(Clone, Copy)]
pub(crate) struct GridLanes {
    cells_a_unit: F32x2<Shader>,
    clamp: [F32x2<Shader>; 2],
    stride: I32<Shader>,
    origin: I32<Shader>,
    wrap: I32<Shader>,
    cells: I32<Shader>,
    first_key: I32<Shader>,
    /// So many rows cover every key.
    most_rows: I32<Shader>,
}

/// A [`Footprint`] for each.
#[derive(Clone, Copy)]
pub(crate) struct FootprintLanes {
    first: I32<Shader>,
    width: I32<Shader>,
    pub(crate) runs: I32<Shader>,
}

impl Grid {
    pub(crate) fn words(&self) -> [[u32; 4]; 3] {
        let Self { cells_a_unit, clamp: Bounds { min, max }, stride, origin, wrap, cells, first_key } = *self;
        [
            [min.x, min.y, max.x, max.y].map(f32::to_bits),
            [cells_a_unit.x.to_bits(), cells_a_unit.y.to_bits(), stride as u32, origin as u32],
            [wrap as u32, cells, first_key, cells / stride as u32 + 1],
        ]
    }
}

impl GridLanes {
    pub(crate) fn from_words(
        [[left, top, right, bottom], [x, y, stride, origin], rest]: [[F32<Shader>; 4]; 3],
    ) -> Self {
        let ([stride, origin], [wrap, cells, first_key, most_rows]) =
            ([stride, origin].map(F32::to_bits), rest.map(F32::to_bits));
        let clamp = [F32x2::new(left, top), F32x2::new(right, bottom)];
        Self { cells_a_unit: F32x2 { x, y }, clamp, stride, origin, wrap, cells, first_key, most_rows }
    }

    fn cell(self, position: F32x2<Shader>) -> [I32<Shader>; 2] {
        let scaled = F32x2::new(position.x * self.cells_a_unit.x, position.y * self.cells_a_unit.y);
        let clamped = scaled.max(self.clamp[0]).min(self.clamp[1]);
        [clamped.x.floor().truncate(), clamped.y.floor().truncate()]
    }

    fn table_index(self, [x, y]: [I32<Shader>; 2]) -> I32<Shader> {
        (y * self.stride + x - self.origin) & self.wrap
    }

    pub(crate) fn key(self, position: F32x2<Shader>) -> I32<Shader> {
        self.table_index(self.cell(position)) + self.first_key
    }

    /// As [`Grid::footprint`]. Outside `lanes` it has no runs.
    pub(crate) fn footprint(self, min: F32x2<Shader>, max: F32x2<Shader>, lanes: Mask<Shader>) -> FootprintLanes {
        let (min, max) = (self.cell(min), self.cell(max));
        let (width, last_row) = ((max[0] - min[0] + 1).min(self.cells), (max[1] - min[1]).min(self.most_rows));
        let span = last_row * self.stride + width;
        let (is_part, are_apart) = (span.lt(self.cells), width.lt(self.stride));
        FootprintLanes {
            first: is_part.select_i32(self.table_index(min), 0),
            width: is_part.select_i32(are_apart.select_i32(width, span), self.cells),
            runs: lanes.select_i32((is_part & are_apart).select_i32(last_row + 1, 1) << 1, 0),
        }
    }

    /// The first key of a run and the key after its last, as by [`Grid::run`]; and the next run that may have any.
    pub(crate) fn run(self, footprint: FootprintLanes, run: I32<Shader>) -> ([I32<Shader>; 2], I32<Shader>) {
        let (start, is_first_part) = ((footprint.first + (run >> 1) * self.stride) & self.wrap, (run & 1).equals(0));
        let end = start + footprint.width;
        let keys =
            [is_first_part.select_i32(start, 0), is_first_part.select_i32(end.min(self.cells), end - self.cells)];
        (keys.map(|key| key + self.first_key), run + end.gt(self.cells).select_i32(1, 2))
    }
}

impl Default for Grid {
    /// One cell for the whole plane.
    fn default() -> Self {
        let clamp = Bounds::around(Vec2::ZERO, 0.0);
        Self { cells_a_unit: Vec2::ONE, clamp, stride: 1, origin: 0, wrap: -1, cells: 1, first_key: 0 }
    }
}
