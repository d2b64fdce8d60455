//! The cells of the terrain under a vector of bodies.

use throng_simd::{F32, F32x2, I32, Lanes, MAX_WIDTH, Mask, Rounds};

use crate::terrain::clearance::STEPS_PER_CELL;
use crate::{Cell, CellRect, Cost, Layout, Terrain};

/// The side of the square of cells whose walls are fetched at once.
pub(super) const WINDOW: i32 = 4;

/// One cell a lane.
#[derive(Clone, Copy)]
pub struct Cells<L: Lanes> {
    /// The column.
    pub x: I32<L>,
    /// The row.
    pub y: I32<L>,
}

impl<L: Lanes> Cells<L> {
    /// The cells that hold these places, which are in cells. A NaN goes far off the map.
    #[inline(always)]
    pub fn at(place: F32x2<L>) -> Self {
        const FAR: f32 = (1 << 30) as f32;
        Self { x: place.x.clamp(-FAR, FAR).floor().truncate(), y: place.y.clamp(-FAR, FAR).floor().truncate() }
    }

    #[inline(always)]
    pub(super) fn center(self) -> F32x2<L> {
        F32x2::new(self.x.to_f32() + 0.5, self.y.to_f32() + 0.5)
    }

    /// The nearest cells of `rect`.
    #[inline(always)]
    pub(super) fn within(self, rect: CellRect) -> Self {
        Self { x: self.x.max(rect.min.x).min(rect.max.x - 1), y: self.y.max(rect.min.y).min(rect.max.y - 1) }
    }

    /// These in `lanes`, and `others` elsewhere.
    #[inline(always)]
    pub(super) fn or(self, lanes: Mask<L>, others: Self) -> Self {
        Self { x: lanes.select_i32(self.x, others.x), y: lanes.select_i32(self.y, others.y) }
    }

    #[inline(always)]
    pub(super) fn each(self) -> EachCell {
        EachCell([self.x.to_array(), self.y.to_array()])
    }

    #[inline(always)]
    fn first(self) -> Cell {
        self.each().get(0)
    }
}

/// Cells on their way to code that takes one at a time.
pub(super) struct EachCell([[i32; MAX_WIDTH]; 2]);

impl EachCell {
    #[inline(always)]
    pub(super) fn get(&self, lane: usize) -> Cell {
        Cell::new(self.0[0][lane % MAX_WIDTH], self.0[1][lane % MAX_WIDTH])
    }
}

/// Calls `fetch` for the number of each lane that has a bit.
#[inline(always)]
pub(super) fn for_each_lane(mut bits: u32, mut fetch: impl FnMut(usize)) {
    while bits != 0 {
        fetch(bits.trailing_zeros() as usize % MAX_WIDTH);
        bits &= bits - 1;
    }
}

/// The terrain as each lane meets it. What is fetched outside `lanes` may be anything.
pub trait TerrainLanes<L: Lanes>: Copy {
    /// Where the grid lies in the world.
    fn layout(&self) -> &Layout;

    /// The cells that are on the map.
    fn bounds(self) -> CellRect;

    /// The cost of each cell, and above its eight bits the clearance in sixteenths of a cell.
    fn cells(self, cells: Cells<L>, lanes: Mask<L>) -> I32<L>;

    /// Bit `4 × row + column` for each wall from `first` to `last`, which are at most three apart each way.
    fn window(self, first: Cells<L>, last: Cells<L>, lanes: Mask<L>) -> I32<L>;

    /// Positions in metres as places in cells.
    #[inline(always)]
    fn to_grid(self, position: F32x2<L>) -> F32x2<L> {
        (position - F32x2::splat(self.layout().origin())) * self.layout().cells_per_metre()
    }

    /// As [`Terrain::cell_at`].
    #[inline(always)]
    fn cell_at(self, position: F32x2<L>) -> Cells<L> {
        Cells::at(self.to_grid(position))
    }

    /// As [`Terrain::center`].
    #[inline(always)]
    fn center(self, cells: Cells<L>) -> F32x2<L> {
        F32x2::splat(self.layout().origin()) + cells.center() * self.layout().cell_size()
    }

    /// Those of `lanes` whose cells are no walls.
    #[inline(always)]
    fn are_free(self, cells: Cells<L>, lanes: Mask<L>) -> Mask<L> {
        lanes & (self.cells(cells, lanes) & 255).lt(i32::from(Cost::BLOCKED.0))
    }

    /// As [`Terrain::is_free`], among `lanes`.
    #[inline(always)]
    fn is_free(self, position: F32x2<L>, lanes: Mask<L>) -> Mask<L> {
        self.are_free(self.cell_at(position), lanes)
    }

    /// The cost at each position, and its [room](Terrain::room_at).
    #[inline(always)]
    fn cost_and_room(self, position: F32x2<L>, lanes: Mask<L>) -> (I32<L>, F32<L>) {
        let cell = self.cell_at(position);
        let word = self.cells(cell, lanes);
        let clearance = (word >> 8 & 255).to_f32() * (self.layout().cell_size() / STEPS_PER_CELL);
        (word & 255, (clearance - (position - self.center(cell)).length()).max(0.0))
    }
}

/// For a CPU: a terrain for each lane, of which the last serves all further lanes too. They are one map, as different
/// movements meet it.
#[derive(Clone, Copy, Debug)]
pub struct Terrains<'a>(pub &'a [&'a Terrain]);

impl Terrains<'_> {
    /// That of one lane.
    #[inline(always)]
    pub fn of(&self, lane: usize) -> &Terrain {
        self.0[lane.min(self.0.len() - 1)]
    }

    #[inline(never)]
    fn each_cell(self, cells: &EachCell, lanes: u32) -> [i32; MAX_WIDTH] {
        let mut words = [0; MAX_WIDTH];
        for_each_lane(lanes, |lane| words[lane] = self.of(lane).cell_word(cells.get(lane)));
        words
    }

    #[inline(never)]
    fn each_window(self, first: &EachCell, last: &EachCell, lanes: u32) -> [i32; MAX_WIDTH] {
        let mut words = [0; MAX_WIDTH];
        for_each_lane(lanes, |lane| words[lane] = self.of(lane).wall_window(first.get(lane), last.get(lane)));
        words
    }
}

impl<L: Lanes> TerrainLanes<L> for Terrains<'_> {
    #[inline(always)]
    fn layout(&self) -> &Layout {
        self.0[0].layout()
    }

    #[inline(always)]
    fn bounds(self) -> CellRect {
        self.0[0].costs.bounds()
    }

    #[inline(always)]
    fn cells(self, cells: Cells<L>, lanes: Mask<L>) -> I32<L> {
        match L::WIDTH {
            _ if !lanes.any() => I32::splat(0),
            1 => I32::splat(self.0[0].cell_word(cells.first())),
            _ => I32::load(&self.each_cell(&cells.each(), lanes.to_bits())),
        }
    }

    #[inline(always)]
    fn window(self, first: Cells<L>, last: Cells<L>, lanes: Mask<L>) -> I32<L> {
        match L::WIDTH {
            _ if !lanes.any() => I32::splat(0),
            1 => I32::splat(self.0[0].wall_window(first.first(), last.first())),
            _ => I32::load(&self.each_window(&first.each(), &last.each(), lanes.to_bits())),
        }
    }
}

/// The walls in a box of cells for each lane, row by row, with the lanes that have one more.
pub(super) struct Walls<L: Lanes, T> {
    terrain: T,
    low: Cells<L>,
    high: Cells<L>,
    /// The rows of a window, less one. A box that is wider than one goes row by row, to keep its order.
    down: I32<L>,
    /// The first cell of the window whose `bits` are left, and that of the one after it.
    window: Cells<L>,
    next: Cells<L>,
    bits: I32<L>,
    rounds: Rounds,
}

impl<L: Lanes, T: TerrainLanes<L>> Walls<L, T> {
    #[inline(always)]
    pub(super) fn new(terrain: T, low: Cells<L>, high: Cells<L>, lanes: Mask<L>) -> Self {
        let down = high.x.lt(low.x + WINDOW).select_i32(WINDOW - 1, 0);
        let next = Cells { x: low.x, y: (lanes & !high.x.lt(low.x)).select_i32(low.y, i32::MAX) };
        Self { terrain, low, high, down, window: low, next, bits: I32::splat(0), rounds: Rounds::default() }
    }
}

impl<L: Lanes, T: TerrainLanes<L>> Iterator for Walls<L, T> {
    type Item = (Cells<L>, Mask<L>);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let mut windows = Rounds::default();
        while let Some(lanes) = windows.next(self.bits.equals(0) & !self.next.y.gt(self.high.y)) {
            let Cells { x, y } = self.next;
            let last = Cells { x: (x + (WINDOW - 1)).min(self.high.x), y: (y + self.down).min(self.high.y) };
            self.bits = lanes.select_i32(self.terrain.window(self.next, last, lanes), self.bits);
            let after = Cells { x: last.x + 1, y }.or(last.x.lt(self.high.x), Cells { x: self.low.x, y: last.y + 1 });
            (self.window, self.next) = (self.next.or(lanes, self.window), after.or(lanes, self.next));
        }
        let lanes = self.rounds.next(self.bits.gt(0))?;
        let rest = self.bits & (self.bits - 1);
        let number = ((self.bits ^ rest).to_f32().to_bits() >> 23) - 127;
        self.bits = rest;
        Some((Cells { x: self.window.x + (number & 3), y: self.window.y + (number >> 2) }, lanes))
    }
}
