//! Sectors: the squares of 32 × 32 cells in which everything is stored, shared and rebuilt.

use std::sync::Arc;

use crate::{Cell, CellRect};

/// Cells along a sector's side. A row of flags fits a `u32`.
pub(crate) const SIDE: usize = 32;
/// Cells in a sector.
pub(crate) const AREA: usize = SIDE * SIDE;
const SHIFT: u32 = SIDE.trailing_zeros();

/// A flag for each cell of a sector: bit x of word y.
pub(crate) type Flags = [u32; SIDE];

/// A sector's coordinates. Sectors sort row by row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Sector {
    pub y: i32,
    pub x: i32,
}

impl Sector {
    #[inline]
    pub(crate) const fn of(cell: Cell) -> Self {
        Self { x: cell.x >> SHIFT, y: cell.y >> SHIFT }
    }

    /// The sectors that `rect` overlaps, in order.
    pub(crate) fn covering(rect: CellRect) -> impl Iterator<Item = Self> + Clone {
        let (first, last) = (Self::of(rect.min), Self::of(rect.max.offset(-1, -1)));
        let rows = if rect.is_empty() { 0..0 } else { first.y..last.y + 1 };
        rows.flat_map(move |y| (first.x..=last.x).map(move |x| Self { x, y }))
    }

    #[inline]
    pub(crate) const fn offset(self, dx: i32, dy: i32) -> Self {
        Self { x: self.x + dx, y: self.y + dy }
    }

    /// The 3 × 3 block round it, row by row.
    pub(crate) fn block(self) -> [Self; 9] {
        std::array::from_fn(|i| self.offset(i as i32 % 3 - 1, i as i32 / 3 - 1))
    }

    #[inline]
    pub(crate) const fn origin(self) -> Cell {
        Cell::new(self.x << SHIFT, self.y << SHIFT)
    }

    #[inline]
    pub(crate) const fn rect(self) -> CellRect {
        CellRect::new(self.origin(), self.origin().offset(SIDE as i32, SIDE as i32))
    }

    /// The cell at `index` within it.
    #[inline]
    pub(crate) const fn cell(self, index: usize) -> Cell {
        self.origin().offset((index % SIDE) as i32, (index / SIDE) as i32)
    }
}

/// The index of `cell` within its sector.
#[inline]
pub(crate) const fn local(cell: Cell) -> usize {
    (cell.y as usize % SIDE) * SIDE + cell.x as usize % SIDE
}

#[inline]
pub(crate) const fn is_set(flags: &Flags, index: usize) -> bool {
    flags[index / SIDE] >> (index % SIDE) & 1 != 0
}

/// Whether all of the neighbours of the cell at an index lie in its own sector.
#[inline(always)]
pub(crate) fn is_inner(cell: usize) -> bool {
    let is_inside = |coordinate: usize| (coordinate % SIDE).wrapping_sub(1) < SIDE - 2;
    is_inside(cell) & is_inside(cell / SIDE)
}

/// The bits `from..to` of a row, clipped to the row.
#[inline]
pub(crate) fn bit_range(from: i32, to: i32) -> u32 {
    let below = |bit: i32| ((1u64 << bit.clamp(0, SIDE as i32)) - 1) as u32;
    below(to) & !below(from)
}

/// Sets the cells of a row whose bit is set to `value`.
#[inline]
pub(crate) fn fill_where<T: Copy>(row: &mut [T; SIDE], bits: u32, value: T) {
    match bits {
        0 => {}
        u32::MAX => *row = [value; SIDE],
        _ => (0..SIDE).for_each(|x| row[x] = std::hint::select_unpredictable(bits & 1 << x != 0, value, row[x])),
    }
}

/// The rows of a sector's cells.
#[inline]
pub(crate) fn rows_mut<T>(cells: &mut [T]) -> impl Iterator<Item = &mut [T; SIDE]> {
    cells.as_chunks_mut().0.iter_mut()
}

/// The runs of set bits in `row`, as ranges.
pub(crate) fn runs(mut row: u32) -> impl Iterator<Item = std::ops::Range<usize>> {
    std::iter::from_fn(move || {
        let start = (row != 0).then(|| row.trailing_zeros())?;
        let end = start + (row >> start).trailing_ones();
        row &= !bit_range(0, end as i32);
        Some(start as usize..end as usize)
    })
}

/// A value for each sector of a sized map. Cloning is O(1); a write copies one row and the list of rows.
#[derive(Clone)]
pub(crate) struct SectorTable<T> {
    rows: Arc<[Arc<[T]>]>,
}

impl<T: Clone> SectorTable<T> {
    /// A table over `bounds`, which starts at cell (0, 0), with `value` everywhere.
    pub(crate) fn filled(bounds: CellRect, value: T) -> Self {
        let row: Arc<[T]> = vec![value; (bounds.width() as usize).div_ceil(SIDE)].into();
        Self { rows: vec![row; (bounds.height() as usize).div_ceil(SIDE)].into() }
    }

    pub(crate) fn from_fn(bounds: CellRect, mut value: impl FnMut(Sector) -> T) -> Self {
        let [columns, rows] = [bounds.width(), bounds.height()].map(|cells| cells.div_ceil(SIDE as u32) as i32);
        Self { rows: (0..rows).map(|y| (0..columns).map(|x| value(Sector { x, y })).collect()).collect() }
    }

    #[inline]
    pub(crate) fn get(&self, sector: Sector) -> Option<&T> {
        self.rows.get(sector.y as usize)?.get(sector.x as usize)
    }

    /// Panics if `sector` is off the table.
    pub(crate) fn set(&mut self, sector: Sector, value: T) {
        Arc::make_mut(&mut Arc::make_mut(&mut self.rows)[sector.y as usize])[sector.x as usize] = value;
    }

    /// The values in the rows that no other table shares.
    pub(crate) fn owned(&mut self) -> impl Iterator<Item = &mut T> {
        Arc::get_mut(&mut self.rows).into_iter().flatten().filter_map(Arc::get_mut).flatten()
    }

    /// Both values of each sector in the rows that the two tables do not share, in order.
    pub(crate) fn unshared<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (Sector, &'a T, &'a T)> {
        let rows = if Arc::ptr_eq(&self.rows, &other.rows) { &[] } else { &self.rows[..] };
        (0..)
            .zip(rows.iter().zip(other.rows.iter()))
            .filter(|(_, (a, b))| !Arc::ptr_eq(a, b))
            .flat_map(|(y, (a, b))| (0..).zip(a.iter().zip(b.iter())).map(move |(x, (a, b))| (Sector { x, y }, a, b)))
    }
}
