//! The ground of a band of rows, and how it joins from cell to cell.

use std::ops::Range;

use throng_nav::Cell;

use crate::solids::{Axis, Solids, Surface};

/// The top of one solid.
#[derive(Clone, Copy)]
pub(crate) struct Ground {
    pub(crate) surface: Surface,
    pub(crate) ceiling: f32,
    /// Then it is blocked and joins nothing. It is kept, as sight passes over it.
    is_steep: bool,
    /// For each axis, which ground of the column before and of that after it leads to, counted from the lowest.
    joins: [[Option<u8>; 2]; 2],
}

impl Ground {
    /// `sign` is 1 along the axis, and -1 against it.
    pub(crate) fn join(&self, axis: Axis, sign: i32) -> Option<u8> {
        self.joins[axis as usize][usize::from(sign > 0)]
    }
}

pub(crate) struct Band {
    pub(crate) solids: Solids,
    /// Where each column starts in `grounds`, and where the last one ends.
    starts: Vec<u32>,
    grounds: Vec<Ground>,
}

impl Band {
    pub(crate) fn new(solids: Solids) -> Self {
        let window = solids.window;
        let mut starts = Vec::with_capacity(window.area() as usize + 1);
        let mut grounds = Vec::with_capacity(window.area() as usize);
        for cell in window.cells() {
            starts.push(grounds.len() as u32);
            let column = solids.column(cell).map(|solid| {
                let (ground, ceiling) = (solid.ground(&solids.rules), solids.ceiling(solid));
                let surface = ground.unwrap_or(Surface::blocked(solid.top));
                Ground { surface, ceiling, is_steep: ground.is_none(), joins: [[None; 2]; 2] }
            });
            grounds.extend(column.take(u8::MAX.into()));
        }
        starts.push(grounds.len() as u32);
        let mut band = Self { solids, starts, grounds };
        for cell in window.cells() {
            for axis in [Axis::X, Axis::Y] {
                if window.contains(axis.step(cell, -1)) {
                    band.join_to_column_before(cell, axis);
                }
            }
        }
        band
    }

    /// From the lowest. A cell outside the window has none.
    pub(crate) fn column(&self, cell: Cell) -> &[Ground] {
        if self.solids.window.contains(cell) { &self.grounds[self.range(cell)] } else { &[] }
    }

    fn range(&self, cell: Cell) -> Range<usize> {
        let index = self.solids.index(cell);
        self.starts[index] as usize..self.starts[index + 1] as usize
    }

    /// Goes up both columns together, so that a ground joins at most one, and that one joins it.
    fn join_to_column_before(&mut self, cell: Cell, axis: Axis) {
        let (before, here) = (self.range(axis.step(cell, -1)), self.range(cell));
        let (mut from, mut to) = (before.start, here.start);
        while from < before.end && to < here.end {
            let (a, b) = (&self.grounds[from], &self.grounds[to]);
            let is_lower = a.surface.height < b.surface.height;
            if self.can_walk(a, b, cell, axis) {
                self.grounds[from].joins[axis as usize][1] = Some((to - here.start) as u8);
                self.grounds[to].joins[axis as usize][0] = Some((from - before.start) as u8);
                (from, to) = (from + 1, to + 1);
            } else if is_lower {
                from += 1;
            } else {
                to += 1;
            }
        }
    }

    /// `b` lies in `cell`, and `a` in the one before it.
    fn can_walk(&self, a: &Ground, b: &Ground, cell: Cell, axis: Axis) -> bool {
        let (rules, feet) = (&self.solids.rules, a.surface.height.max(b.surface.height));
        let climb = b.surface.height - a.surface.height;
        // What the slopes explain is no step, so a ramp holds on cells of any size.
        let step = climb - (a.surface.rise[axis as usize] + b.surface.rise[axis as usize]) / 2.0;
        !(a.is_steep || b.is_steep)
            && climb.abs().min(step.abs()) <= rules.step
            && a.ceiling.min(b.ceiling) - feet >= rules.height
            && !self.solids.is_fenced(cell, axis, feet)
    }
}
