//! Grid coordinates.

use glam::{IVec2, Vec2};

/// The four steps along the axes. Flipping the lowest bit of an index gives the opposite step.
pub(crate) const AXES: [(i32, i32); 4] = [(1, 0), (-1, 0), (0, 1), (0, -1)];

/// A grid cell: `x` is the column and `y` the row. Both may be negative on unbounded terrain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Cell {
    /// The column.
    pub x: i32,
    /// The row.
    pub y: i32,
}

impl Cell {
    /// The largest coordinate, positive or negative, that unbounded terrain has. Beyond it all is blocked.
    pub const LIMIT: i32 = 1 << 28;

    /// The cell in column `x` and row `y`.
    #[inline]
    pub const fn new(x: i32, y: i32) -> Self {
        Self { x, y }
    }

    /// The cell `dx` columns and `dy` rows away.
    #[inline]
    pub const fn offset(self, dx: i32, dy: i32) -> Self {
        Self { x: self.x.wrapping_add(dx), y: self.y.wrapping_add(dy) }
    }

    /// The number of 4-way steps to `other` on open ground, saturating at `u32::MAX`.
    #[inline]
    pub const fn manhattan(self, other: Self) -> u32 {
        self.x.abs_diff(other.x).saturating_add(self.y.abs_diff(other.y))
    }

    /// The straight distance to `other`, in cells.
    #[inline]
    pub(crate) fn straight(self, other: Self) -> f32 {
        Vec2::new((self.x - other.x) as f32, (self.y - other.y) as f32).length()
    }

    /// The cell that holds `place`, which is given in cells.
    #[inline]
    pub(crate) fn at(place: Vec2) -> Self {
        Self::new(crate::layout::floor(place.x), crate::layout::floor(place.y))
    }

    /// Its centre, in cells.
    #[inline]
    pub(crate) fn center(self) -> Vec2 {
        Vec2::new(self.x as f32 + 0.5, self.y as f32 + 0.5)
    }

    /// The cells within `clip` on the square that lies `distance` cells round it.
    pub(crate) fn ring(self, distance: i32, clip: CellRect) -> impl Iterator<Item = Self> {
        let side = |left, top, right, bottom| CellRect::new(self.offset(left, top), self.offset(right, bottom));
        let d = distance;
        let sides = [
            side(-d, -d, d + 1, 1 - d),
            side(-d, 1 - d, 1 - d, d),
            side(d, 1 - d, d + 1, d),
            side(-d, d, d + 1, d + 1),
        ];
        let clipped = sides.into_iter().take(if d == 0 { 1 } else { 4 }).map(move |side| side.intersection(clip));
        clipped.filter(|side| !side.is_empty()).flat_map(CellRect::cells)
    }
}

impl From<(i32, i32)> for Cell {
    fn from((x, y): (i32, i32)) -> Self {
        Self { x, y }
    }
}

impl From<IVec2> for Cell {
    fn from(v: IVec2) -> Self {
        Self { x: v.x, y: v.y }
    }
}

impl From<Cell> for IVec2 {
    fn from(cell: Cell) -> Self {
        Self::new(cell.x, cell.y)
    }
}

impl std::fmt::Display for Cell {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "({}, {})", self.x, self.y)
    }
}

/// A rectangle of cells that includes `min` and excludes `max`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct CellRect {
    /// The first column and row.
    pub min: Cell,
    /// One past the last column and row.
    pub max: Cell,
}

impl CellRect {
    /// The cells from `min` up to, but without, `max`.
    #[inline]
    pub const fn new(min: Cell, max: Cell) -> Self {
        Self { min, max }
    }

    /// The rectangle that holds `cell` alone.
    #[inline]
    pub const fn of(cell: Cell) -> Self {
        Self { min: cell, max: Cell::new(cell.x.saturating_add(1), cell.y.saturating_add(1)) }
    }

    /// The number of columns.
    #[inline]
    pub const fn width(self) -> u32 {
        if self.max.x > self.min.x { self.max.x.abs_diff(self.min.x) } else { 0 }
    }

    /// The number of rows.
    #[inline]
    pub const fn height(self) -> u32 {
        if self.max.y > self.min.y { self.max.y.abs_diff(self.min.y) } else { 0 }
    }

    /// The number of cells.
    #[inline]
    pub const fn area(self) -> u64 {
        self.width() as u64 * self.height() as u64
    }

    /// Whether it holds no cell.
    #[inline]
    pub const fn is_empty(self) -> bool {
        self.max.x <= self.min.x || self.max.y <= self.min.y
    }

    /// Whether `cell` lies in it.
    #[inline]
    pub const fn contains(self, cell: Cell) -> bool {
        cell.x >= self.min.x && cell.x < self.max.x && cell.y >= self.min.y && cell.y < self.max.y
    }

    /// The cells that both hold.
    #[inline]
    pub fn intersection(self, other: Self) -> Self {
        Self {
            min: Cell::new(self.min.x.max(other.min.x), self.min.y.max(other.min.y)),
            max: Cell::new(self.max.x.min(other.max.x), self.max.y.min(other.max.y)),
        }
    }

    /// The smallest rectangle that holds both.
    #[inline]
    pub fn union(self, other: Self) -> Self {
        if self.is_empty() {
            return other;
        }
        if other.is_empty() {
            return self;
        }
        Self {
            min: Cell::new(self.min.x.min(other.min.x), self.min.y.min(other.min.y)),
            max: Cell::new(self.max.x.max(other.max.x), self.max.y.max(other.max.y)),
        }
    }

    /// The rectangle with `margin` more cells on every side.
    #[inline]
    pub const fn grown(self, margin: i32) -> Self {
        Self {
            min: Cell::new(self.min.x.saturating_sub(margin), self.min.y.saturating_sub(margin)),
            max: Cell::new(self.max.x.saturating_add(margin), self.max.y.saturating_add(margin)),
        }
    }

    /// The cell of it that is nearest to `cell`. It must not be empty.
    #[inline]
    pub(crate) fn nearest(self, cell: Cell) -> Cell {
        Cell::new(cell.x.clamp(self.min.x, self.max.x - 1), cell.y.clamp(self.min.y, self.max.y - 1))
    }

    /// Its cells, row by row.
    #[inline]
    pub fn cells(self) -> impl Iterator<Item = Cell> + Clone {
        (self.min.y..self.max.y).flat_map(move |y| (self.min.x..self.max.x).map(move |x| Cell::new(x, y)))
    }
}

/// The limits of a sized map, as [`CostGrid`](crate::CostGrid) publishes them.
pub(crate) const MAX_SIDE: u32 = 1 << 16;
pub(crate) const MAX_CELLS: u64 = 1 << 29;

impl Cell {
    /// The cells that the line between two places enters, each beside the last.
    pub(crate) fn on_line(from: Vec2, to: Vec2) -> impl Iterator<Item = Self> {
        let (first, last, line) = (Self::at(from), Self::at(to), to - from);
        let (dx, dy) = (if last.x < first.x { -1 } else { 1 }, if last.y < first.y { -1 } else { 1 });
        let next = move |cell: &Self| {
            // The line leaves the cell through the side whose edge it reaches first.
            let to_corner = (cell.center() + Vec2::new(dx as f32, dy as f32) * 0.5 - from).abs();
            let is_across =
                cell.y == last.y || (cell.x != last.x && to_corner.x * line.y.abs() < to_corner.y * line.x.abs());
            (*cell != last).then(|| if is_across { cell.offset(dx, 0) } else { cell.offset(0, dy) })
        };
        std::iter::successors(Some(first), next).skip(1)
    }
}
