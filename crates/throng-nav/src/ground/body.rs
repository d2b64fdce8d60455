//! Which cells a round body of a given size can pass.
//!
//! Asking for clearance at a cell's centre gets even gaps wrong: a body 1.8 cells wide passes a gap of 2, yet fits at
//! neither centre. So two rules close cells instead:
//!
//! 1. A cell is closed if a single wall is too near to *all* of it. This keeps routes away from walls and never closes
//!    a cell that the body's centre could be in.
//! 2. Wherever two walls face each other across less than the body's width, the cells on the chord between them are
//!    closed. This shuts exactly the gaps that are too narrow, at any angle.
//!
//! Squared distances between cell corners are whole numbers, so sizes fall into classes that share their fields.

use crate::sector::{Flags, SIDE, Sector, bit_range};
use crate::store::bytes::{ByteGrid, Chunk};
use crate::{Cost, Layout, NavError};

/// A class of body sizes: the square of the narrowest gap that they pass, in cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Body(pub u32);

impl Body {
    /// Bodies up to one cell wide, which pass every free cell.
    pub(crate) const POINT: Self = Self(1);
    pub(crate) const MAX_RADIUS_CELLS: u32 = 64;

    pub(crate) fn new(radius: f32, layout: &Layout) -> Result<Self, NavError> {
        NavError::check_range("the body radius", radius, 0.0, Self::MAX_RADIUS_CELLS as f32 * layout.cell_size())?;
        // A body exactly as wide as a gap passes it, whichever way the division rounds.
        let width = 2.0 * f64::from(radius) / f64::from(layout.cell_size()) * (1.0 - 1e-6);
        let mut gap = ((width * width).ceil() as u32).max(1);
        while !(0..=gap.isqrt()).any(|x| (gap - x * x).isqrt().pow(2) == gap - x * x) {
            gap += 1;
        }
        Ok(Self(gap))
    }

    /// How many cells away a wall can close a cell.
    pub(crate) fn reach(self) -> i32 {
        if self == Self::POINT { 0 } else { self.widest_closed_gap() + 1 }
    }

    fn widest_closed_gap(self) -> i32 {
        (self.0 - 1).isqrt() as i32
    }

    /// The cells of `sector` that the body can pass.
    pub(crate) fn passable(self, costs: &ByteGrid, sector: Sector) -> Flags {
        let mut open = cells_where(&costs.chunk(sector), |cost| cost != Cost::BLOCKED.0);
        if self == Self::POINT || open == [0; SIDE] {
            return open;
        }
        let reach = self.reach();
        // One more cell all round, so that every wall in reach has its neighbours.
        let rect = sector.rect().grown(reach + 1);
        let mut window = vec![0; rect.area() as usize];
        costs.read(rect, &mut window);
        if window.contains(&Cost::BLOCKED.0) {
            let mut closer = Closer { body: self, window: &window, margin: reach + 1, open: &mut open };
            for y in -reach..SIDE as i32 + reach {
                (-reach..SIDE as i32 + reach).for_each(|x| closer.close_round(x, y));
            }
        }
        open
    }
}

/// Flags the cells whose cost passes `test`.
#[inline(always)]
pub(crate) fn cells_where(chunk: &Chunk, test: impl Fn(u8) -> bool) -> Flags {
    let mut passes = [0u8; SIDE * SIDE];
    passes.iter_mut().zip(chunk).for_each(|(passes, &cost)| *passes = test(cost).into());
    // The multiplication gathers the lowest bit of each of eight bytes in the top byte.
    let gather = |bytes: [u8; 8]| (u64::from_le_bytes(bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
    let mut flags = [0; SIDE];
    for (row, groups) in flags.iter_mut().zip(passes.as_chunks::<8>().0.as_chunks::<4>().0) {
        *row = u32::from_le_bytes([gather(groups[0]), gather(groups[1]), gather(groups[2]), gather(groups[3])]);
    }
    flags
}

/// Applies both rules to one sector. Coordinates count from the sector's first cell.
struct Closer<'a> {
    body: Body,
    window: &'a [u8],
    margin: i32,
    open: &'a mut Flags,
}

impl Closer<'_> {
    fn is_wall(&self, x: i32, y: i32) -> bool {
        let side = SIDE as i32 + 2 * self.margin;
        let (x, y) = (x + self.margin, y + self.margin);
        (0..side).contains(&x) && (0..side).contains(&y) && self.window[(y * side + x) as usize] == Cost::BLOCKED.0
    }

    fn close(&mut self, from: i32, to: i32, y: i32) {
        if let Some(row) = self.open.get_mut(y as usize) {
            *row &= !bit_range(from, to);
        }
    }

    fn close_round(&mut self, x: i32, y: i32) {
        if !self.is_wall(x, y) || crate::cell::AXES.iter().all(|&(dx, dy)| self.is_wall(x + dx, y + dy)) {
            return;
        }
        let limit = (self.body.0 - 1) / 4;
        let rows = limit.isqrt() as i32;
        for dy in (-rows).max(-y)..=rows.min(SIDE as i32 - 1 - y) {
            let half = (limit - (dy * dy) as u32).isqrt() as i32;
            self.close(x - half, x + half + 1, y + dy);
        }
        let widest = self.body.widest_closed_gap();
        if let Some(gap) = (0..=widest).find(|gap| self.is_wall(x + 1 + gap, y)) {
            self.close(x + 1, x + 1 + gap, y);
        }
        if let Some(gap) = (0..=widest).find(|gap| self.is_wall(x, y + 1 + gap)) {
            (1..=gap).for_each(|dy| self.close(x, x + 1, y + dy));
        }
        for side in [-1, 1] {
            if self.is_corner(x, y, side, 1) {
                self.close_chords_from_corner(x, y, side);
            }
        }
    }

    /// Whether a wall cell juts out towards (`dx`, `dy`).
    fn is_corner(&self, x: i32, y: i32, dx: i32, dy: i32) -> bool {
        self.is_wall(x, y) && !self.is_wall(x + dx, y) && !self.is_wall(x, y + dy) && !self.is_wall(x + dx, y + dy)
    }

    /// Closes the chords from the lower corner of a wall, on `side`, to each corner that faces it too closely.
    fn close_chords_from_corner(&mut self, x: i32, y: i32, side: i32) {
        for gap_y in 0..=self.body.widest_closed_gap() {
            for gap_x in 0..=(self.body.0 - 1 - (gap_y * gap_y) as u32).isqrt() as i32 {
                if !self.is_corner(x + side * (gap_x + 1), y + gap_y + 1, -side, -1) {
                    continue;
                }
                let mut close = |from: i32, to: i32, dy: i32| match side {
                    1 => self.close(x + 1 + from, x + 1 + to, y + 1 + dy),
                    _ => self.close(x - to, x - from, y + 1 + dy),
                };
                match (gap_x, gap_y) {
                    (_, 0) => close(0, gap_x, -1),
                    (0, _) => (0..gap_y).for_each(|dy| close(-1, 0, dy)),
                    _ => (0..gap_y).for_each(|dy| close(dy * gap_x / gap_y, ((dy + 1) * gap_x - 1) / gap_y + 1, dy)),
                }
            }
        }
    }
}
