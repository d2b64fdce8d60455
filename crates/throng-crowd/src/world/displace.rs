//! Places for the agents that a new wall has been built on.
//!
//! Each searches outward over the ground as it was before the edit, so it comes out on its own side of older walls, and
//! takes the nearest place where it fits and nobody stands.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use glam::{IVec2, Vec2};
use rustc_hash::{FxHashMap, FxHashSet};
use throng_nav::{Cell, CellRect, Terrain};

use super::edits::WallEdits;

/// The most places that are tried along the side of one cell.
const MOST_TRIES: f32 = 16.0;
/// Keeps a place off walls and neighbours by more than rounding.
const SPARE: f32 = 1.02;

/// Bodies that are placed one after another, and those that stand near.
pub(crate) struct Occupants {
    side: f32,
    squares: FxHashMap<IVec2, Vec<(Vec2, f32)>>,
}

impl Occupants {
    /// For bodies no larger than `radius`.
    pub(crate) fn new(radius: f32) -> Self {
        Self { side: 2.0 * SPARE * radius, squares: FxHashMap::default() }
    }

    pub(crate) fn add(&mut self, position: Vec2, radius: f32) {
        self.squares.entry(self.square(position)).or_default().push((position, radius));
    }

    fn square(&self, position: Vec2) -> IVec2 {
        (position / self.side).floor().as_ivec2()
    }

    pub(crate) fn is_vacant(&self, position: Vec2, radius: f32) -> bool {
        let around = (0..9).map(|at| self.square(position).saturating_add(IVec2::new(at % 3 - 1, at / 3 - 1)));
        let mut near = around.filter_map(|square| self.squares.get(&square)).flatten();
        near.all(|&(at, other)| at.distance(position) >= radius + other)
    }
}

/// The ground before and after an edit.
#[derive(Clone, Copy)]
pub(crate) struct NewWalls<'a> {
    pub(crate) terrain: &'a Terrain,
    pub(crate) edits: &'a WallEdits,
}

impl NewWalls<'_> {
    pub(crate) fn covers(self, position: Vec2) -> bool {
        !self.terrain.is_free(position) && !self.edits.was_blocked(self.terrain, self.terrain.cell_at(position))
    }

    /// Where a body that is covered comes out. If its side has no room left it takes the place of another, and failing
    /// that any free ground there, however tight. `None` if its whole side has been built over.
    pub(crate) fn way_out(self, from: Vec2, radius: f32, others: &Occupants) -> Option<Vec2> {
        let fits = |place| self.terrain.fits(place, radius);
        (self.nearest(from, radius, |place| fits(place) && others.is_vacant(place, radius)))
            .or_else(|| self.nearest(from, radius, fits))
            .or_else(|| self.nearest(from, radius.min(self.terrain.cell_size() / 4.0), |_| true))
    }

    /// Dijkstra's search over cells, for the place with the shortest walk that `suits`.
    fn nearest(self, from: Vec2, radius: f32, suits: impl Fn(Vec2) -> bool) -> Option<Vec2> {
        let (terrain, size) = (self.terrain, self.terrain.cell_size());
        // The bits of a distance sort as the distance does.
        let mut open = BinaryHeap::from([Reverse((0, terrain.cell_at(from)))]);
        let (mut closed, mut best) = (FxHashSet::default(), None::<(f32, Vec2)>);
        while let Some(Reverse((bits, cell))) = open.pop() {
            let walked = f32::from_bits(bits);
            if best.is_some_and(|(least, _)| walked > least + 2.0 * size) {
                break;
            }
            if !closed.insert(cell) || (walked > 0.0 && !self.had_room(cell, radius)) {
                continue;
            }
            if !terrain.cost(cell).is_blocked() {
                // The grid's own detour is no reason to prefer one place to another.
                let straight = terrain.center(cell).distance(from);
                let detour = (walked - 1.1 * straight - size).max(0.0);
                for place in self.places_in(cell, from, radius) {
                    let way = place.distance(from) + detour;
                    if best.is_none_or(|(least, _)| way < least) && suits(place) {
                        best = Some((way, place));
                    }
                }
            }
            let was_free = |dx, dy| !self.edits.was_blocked(terrain, cell.offset(dx, dy));
            for (dx, dy) in (0..9).map(|at| (at % 3 - 1, at / 3 - 1)) {
                if was_free(dx, dy) && was_free(dx, 0) && was_free(0, dy) && !closed.contains(&cell.offset(dx, dy)) {
                    let further = walked + IVec2::new(dx, dy).as_vec2().length() * size;
                    open.push(Reverse((further.to_bits(), cell.offset(dx, dy))));
                }
            }
        }
        best.map(|(_, place)| place)
    }

    /// The place nearest to `from` that keeps the body inside the cell, and a lattice over all of it.
    fn places_in(self, cell: Cell, from: Vec2, radius: f32) -> impl Iterator<Item = Vec2> {
        let (center, size) = (self.terrain.center(cell), self.terrain.cell_size());
        let play = (size / 2.0 - radius * SPARE).max(0.0);
        let count = (2.0 * size / radius).ceil().min(MOST_TRIES) as i32;
        let offset = move |at: i32| ((IVec2::new(at % count, at / count).as_vec2() + 0.5) / count as f32 - 0.5) * size;
        let nearest = (from - center).clamp(Vec2::splat(-play), Vec2::splat(play));
        std::iter::once(nearest).chain((0..count * count).map(offset)).map(move |offset| center + offset)
    }

    /// Whether the body could pass `cell` before the edit: at its middle, a corner or the middle of a side.
    fn had_room(self, cell: Cell, radius: f32) -> bool {
        let radius = radius / SPARE / self.terrain.cell_size();
        if radius <= 0.5 {
            return true;
        }
        let near = CellRect::of(cell).grown(radius.ceil() as i32).cells();
        let walls = near.filter(|&wall| self.edits.was_blocked(self.terrain, wall));
        let walls = Vec::from_iter(walls.map(|wall| IVec2::new(wall.x - cell.x, wall.y - cell.y).as_vec2()));
        (0..9)
            .map(|at| IVec2::new(at % 3 - 1, at / 3 - 1).as_vec2() / 2.0)
            .any(|point| walls.iter().all(|&wall| ((wall - point).abs() - 0.5).max(Vec2::ZERO).length() >= radius))
    }
}
