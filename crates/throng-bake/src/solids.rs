//! What is in the way in each column of a window of the level.
//!
//! Pieces of triangles with too little room between them for an agent are one *solid*. So there is headroom on every
//! solid, and it is ground if its highest flat piece has nothing on it that cannot be stepped over. Heights are not
//! rounded to steps, so there is no cell height to choose.

use glam::Vec2;
use throng_nav::{Cell, CellRect, Cost};

use crate::settings::Rules;

const END: u32 = u32::MAX;

/// A piece of a triangle that is flat enough to be ground.
#[derive(Clone, Copy)]
pub(crate) struct Surface {
    /// At the centre of its cell.
    pub(crate) height: f32,
    /// By how much that grows from one cell to the next.
    pub(crate) rise: Vec2,
    pub(crate) cost: Cost,
    /// Whether the centre of its cell lies on it. One that is blocked counts so wherever it lies.
    pub(crate) is_central: bool,
}

impl Surface {
    /// For the top of what is too steep to stand on.
    pub(crate) fn blocked(height: f32) -> Self {
        Self { height, rise: Vec2::ZERO, cost: Cost::BLOCKED, is_central: false }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Solid {
    pub(crate) bottom: f32,
    pub(crate) top: f32,
    /// The flat piece that is stood on, with its lowest and its highest point.
    surface: Surface,
    extent: [f32; 2],
    /// The highest point of any flat piece.
    flat_top: f32,
    /// How many cells it lies outside a navigation mesh.
    pub(crate) ring: u8,
    above: u32,
}

impl Solid {
    /// The ground on it.
    pub(crate) fn ground(&self, rules: &Rules) -> Option<Surface> {
        (self.top - self.flat_top <= rules.step).then_some(self.surface)
    }

    fn absorb(&mut self, other: &Self, rules: &Rules) {
        (self.bottom, self.top) = (self.bottom.min(other.bottom), self.top.max(other.top));
        self.flat_top = self.flat_top.max(other.flat_top);
        let above = other.surface.height - self.surface.height;
        // Of two in one plane, such as a puddle on a road, the dearer one counts.
        let is_level = above.abs() <= rules.slack && other.surface.cost != self.surface.cost;
        // The piece at the centre gives the true height, unless the other stands on it like a wall.
        let is_other_better = match (self.surface.is_central, other.surface.is_central) {
            (true, false) => other.extent[0] - self.extent[1] > rules.step,
            (false, true) => self.extent[0] - other.extent[1] <= rules.step,
            _ if is_level => other.surface.cost > self.surface.cost,
            _ => above > 0.0,
        };
        if is_other_better {
            (self.surface, self.extent) = (other.surface, other.extent);
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Axis {
    X,
    Y,
}

impl Axis {
    /// The cell that many further along it.
    pub(crate) fn step(self, cell: Cell, cells: i32) -> Cell {
        if self == Self::X { cell.offset(cells, 0) } else { cell.offset(0, cells) }
    }
}

/// An upright face on the border between two cells.
#[derive(Clone, Copy)]
pub(crate) struct Fence {
    bottom: f32,
    top: f32,
}

impl Fence {
    pub(crate) fn new([bottom, top]: [f64; 2]) -> Self {
        Self { bottom: bottom as f32, top: top as f32 }
    }
}

pub(crate) struct Solids {
    pub(crate) window: CellRect,
    pub(crate) rules: Rules,
    /// For each column the first of a list in `solids`, which goes upward.
    lowest: Vec<u32>,
    solids: Vec<Solid>,
    /// The same for the fences on the two borders before each column.
    first_fences: Vec<[u32; 2]>,
    fences: Vec<(Fence, u32)>,
}

impl Solids {
    pub(crate) fn new(window: CellRect, rules: Rules) -> Self {
        let columns = window.area() as usize;
        let (lowest, first_fences) = (vec![END; columns], vec![[END; 2]; columns]);
        Self { window, rules, lowest, solids: Vec::with_capacity(columns), first_fences, fences: Vec::new() }
    }

    /// Of a cell in the window.
    pub(crate) fn index(&self, cell: Cell) -> usize {
        (cell.y - self.window.min.y) as usize * self.window.width() as usize + (cell.x - self.window.min.x) as usize
    }

    /// Adds a piece between two heights to a column of the window.
    pub(crate) fn add(&mut self, cell: Cell, [bottom, top]: [f32; 2], surface: Option<Surface>, ring: u8) {
        let none = (Surface::blocked(f32::MIN), [f32::MIN; 2]);
        let (surface, extent @ [_, flat_top]) = surface.map_or(none, |surface| (surface, [bottom, top]));
        let column = self.index(cell);
        let (mut below, mut at) = (END, self.lowest[column]);
        while let Some(solid) = self.solids.get(at as usize).filter(|solid| bottom - solid.top >= self.rules.height) {
            (below, at) = (at, solid.above);
        }
        let new = Solid { bottom, top, surface, extent, flat_top, ring, above: at };
        match self.solids.get(at as usize).filter(|solid| solid.bottom - top < self.rules.height) {
            Some(&(mut joined)) => {
                joined.absorb(&new, &self.rules);
                while let Some(next) = self.solids.get(joined.above as usize)
                    && next.bottom - joined.top < self.rules.height
                {
                    joined.absorb(next, &self.rules);
                    joined.above = next.above;
                }
                self.solids[at as usize] = joined;
            }
            None => {
                let index = self.solids.len() as u32;
                self.solids.push(new);
                *self.solids.get_mut(below as usize).map_or(&mut self.lowest[column], |solid| &mut solid.above) = index;
            }
        }
    }

    /// Adds a fence between `cell` and the one before it along `axis`.
    pub(crate) fn add_fence(&mut self, cell: Cell, axis: Axis, fence: Fence) {
        if !self.window.contains(cell) {
            return;
        }
        let column = self.index(cell);
        let first = &mut self.first_fences[column][axis as usize];
        match self.fences.get_mut(*first as usize) {
            Some((last, _)) if fence.bottom <= last.top && last.bottom <= fence.top => {
                *last = Fence { bottom: last.bottom.min(fence.bottom), top: last.top.max(fence.top) };
            }
            _ => {
                self.fences.push((fence, *first));
                *first = self.fences.len() as u32 - 1;
            }
        }
    }

    /// From the lowest. A cell outside the window has none.
    pub(crate) fn column(&self, cell: Cell) -> impl Iterator<Item = &Solid> {
        let lowest = if self.window.contains(cell) { self.lowest[self.index(cell)] } else { END };
        std::iter::successors(self.solids.get(lowest as usize), |solid| self.solids.get(solid.above as usize))
    }

    /// The height of what lies over a solid.
    pub(crate) fn ceiling(&self, solid: &Solid) -> f32 {
        self.solids.get(solid.above as usize).map_or(f32::INFINITY, |above| above.bottom)
    }

    /// Whether a fence between `cell`, which is in the window, and the one before it stops an agent at this height.
    pub(crate) fn is_fenced(&self, cell: Cell, axis: Axis, feet: f32) -> bool {
        let first = self.fences.get(self.first_fences[self.index(cell)][axis as usize] as usize);
        std::iter::successors(first, |(_, next)| self.fences.get(*next as usize))
            .any(|(fence, _)| self.stops(fence.bottom, fence.top, feet))
    }

    /// Whether something between two heights stops an agent whose feet are at a third.
    pub(crate) fn stops(&self, bottom: f32, top: f32, feet: f32) -> bool {
        top - feet > self.rules.step && bottom - feet < self.rules.height
    }
}
