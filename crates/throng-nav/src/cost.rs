//! What a cell costs to cross, and plain grids of such costs.

use crate::{Cell, CellRect, NavError};

/// What it costs to cross a cell: 1 (open ground) to 254, or 255 for a wall.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(try_from = "u8", into = "u8"))]
#[repr(transparent)]
pub struct Cost(pub(crate) u8);

impl Cost {
    /// Open ground, cost 1.
    pub const OPEN: Self = Self(1);
    /// A wall, cost 255.
    pub const BLOCKED: Self = Self(255);

    /// The cost `value`, or `None` for 0.
    #[inline]
    pub const fn new(value: u8) -> Option<Self> {
        if value == 0 { None } else { Some(Self(value)) }
    }

    /// The cost as a number from 1 to 255.
    #[inline]
    pub const fn get(self) -> u8 {
        self.0
    }

    /// Whether this is a wall.
    #[inline]
    pub const fn is_blocked(self) -> bool {
        self.0 == Self::BLOCKED.0
    }

    pub(crate) fn all() -> impl Iterator<Item = Self> {
        (1..=u8::MAX).map(Self)
    }
}

impl Default for Cost {
    fn default() -> Self {
        Self::OPEN
    }
}

impl TryFrom<u8> for Cost {
    type Error = NavError;

    fn try_from(value: u8) -> Result<Self, NavError> {
        Self::new(value).ok_or(NavError::ZeroCost)
    }
}

impl From<Cost> for u8 {
    fn from(cost: Cost) -> Self {
        cost.0
    }
}

impl std::fmt::Display for Cost {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

/// A rectangle of costs, row by row, with cell (0, 0) first: what a map file holds.
///
/// ```
/// use throng_nav::{Cell, Cost, CostGrid};
///
/// let mut grid = CostGrid::new(4, 3, Cost::OPEN)?;
/// grid.set(Cell::new(1, 2), Cost::BLOCKED);
/// assert_eq!(grid.get(Cell::new(1, 2)), Some(Cost::BLOCKED));
/// assert_eq!(grid.get(Cell::new(4, 0)), None);
/// # Ok::<(), throng_nav::NavError>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct CostGrid {
    width: u32,
    height: u32,
    costs: Vec<Cost>,
}

impl CostGrid {
    /// The most cells along one side.
    pub const MAX_SIDE: u32 = crate::cell::MAX_SIDE;
    /// The most cells in all: as many as 32,768 × 16,384.
    pub const MAX_CELLS: u64 = crate::cell::MAX_CELLS;

    /// Checks a size against the limits without allocating, and returns its number of cells.
    pub fn check_size(width: u64, height: u64) -> Result<usize, NavError> {
        let sides = 1..=u64::from(Self::MAX_SIDE);
        if sides.contains(&width) && sides.contains(&height) && width * height <= Self::MAX_CELLS {
            Ok((width * height) as usize)
        } else {
            Err(NavError::MapSize { width, height })
        }
    }

    /// A grid in which every cell has the cost `fill`.
    pub fn new(width: u32, height: u32, fill: Cost) -> Result<Self, NavError> {
        let cells = Self::check_size(width.into(), height.into())?;
        Ok(Self { width, height, costs: vec![fill; cells] })
    }

    /// A grid of `costs`, given row by row.
    pub fn from_costs(width: u32, height: u32, costs: Vec<Cost>) -> Result<Self, NavError> {
        if Self::check_size(width.into(), height.into())? != costs.len() {
            return Err(NavError::CostCount { width, height, found: costs.len() });
        }
        Ok(Self { width, height, costs })
    }

    /// A grid of `bytes` from 1 to 255, given row by row.
    pub fn from_bytes(width: u32, height: u32, bytes: Vec<u8>) -> Result<Self, NavError> {
        if bytes.contains(&0) {
            return Err(NavError::ZeroCost);
        }
        Self::from_costs(width, height, bytes.into_iter().map(Cost).collect())
    }

    /// The number of columns.
    #[inline]
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The number of rows.
    #[inline]
    pub fn height(&self) -> u32 {
        self.height
    }

    /// All its cells.
    #[inline]
    pub fn bounds(&self) -> CellRect {
        CellRect::new(Cell::new(0, 0), Cell::new(self.width as i32, self.height as i32))
    }

    /// All costs, row by row.
    #[inline]
    pub fn costs(&self) -> &[Cost] {
        &self.costs
    }

    /// All costs, row by row, for writing.
    #[inline]
    pub fn costs_mut(&mut self) -> &mut [Cost] {
        &mut self.costs
    }

    /// The rows, from the top.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[Cost]> {
        self.costs.chunks_exact(self.width as usize)
    }

    /// The cost of `cell`, or `None` off the grid.
    #[inline]
    pub fn get(&self, cell: Cell) -> Option<Cost> {
        self.index(cell).map(|index| self.costs[index])
    }

    /// Sets the cost of `cell`. A cell off the grid is ignored, so that shapes may overhang the edge.
    #[inline]
    pub fn set(&mut self, cell: Cell, cost: Cost) {
        if let Some(index) = self.index(cell) {
            self.costs[index] = cost;
        }
    }

    /// Paints as [`Terrain::paint`](crate::Terrain::paint) does, for cells of `cell_size` metres from the origin.
    pub fn paint(&mut self, shape: &crate::Shape, cell_size: f32, cost: Cost) -> Result<(), NavError> {
        let layout = crate::Layout::new(glam::Vec2::ZERO, cell_size)?;
        shape.validate()?;
        let old = |cell| self.get(cell).unwrap_or(Cost::BLOCKED);
        for cell in shape.seals_to_paint((&layout, self.bounds()), cost, old, Cost::is_blocked)? {
            self.set(cell, cost);
        }
        let width = self.width as usize;
        shape.for_each_run(&layout, self.bounds(), |y, columns| {
            self.costs[y as usize * width..][columns.start as usize..columns.end as usize].fill(cost);
        })
    }

    #[inline]
    fn index(&self, cell: Cell) -> Option<usize> {
        ((cell.x as u32) < self.width && (cell.y as u32) < self.height)
            .then(|| cell.y as usize * self.width as usize + cell.x as usize)
    }
}

impl std::fmt::Debug for CostGrid {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("CostGrid").field("width", &self.width).field("height", &self.height).finish_non_exhaustive()
    }
}
