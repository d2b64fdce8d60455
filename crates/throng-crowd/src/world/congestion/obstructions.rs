//! Turning bodies that do not give way into path costs.
//!
//! Whether bodies at rest can be passed depends on ranks, sizes and the room that they have, so it is learned by trying:
//! a walker that gets no further against them reports the place. That ground, and less so the ground under the bodies
//! round it, gets dearer for as long as reports come, until the fields lead another way. It stays so while bodies do.
//!
//! Firm bodies need no trying. Their ground has the highest cost for as long as they stand.

use std::collections::BTreeMap;

use glam::Vec2;
use throng_nav::{Cell, CellRect};
use throng_spatial::Bounds;

use super::ruler::Ruler;
use crate::Layers;
use crate::base::digest::Digest;
use crate::world::resting::{RestingBodies, RestingBody};

// Lengths are in the ruler's diameters.
/// The side of the squares in which reports are merged.
const SIDE: f32 = 2.0;
/// Bodies this near a square belong to its obstruction, and cost this share of it.
const RANGE: f32 = 5.0;
const BODIES_SHARE: f32 = 0.25;
/// The cost of a new obstruction, which doubles with each review that finds a report, up to the most that there is.
const FIRST_COST: f32 = 16.0;
pub(super) const MOST_COST: f32 = 255.0;
/// The gap beside a body that is taken to be too narrow for anybody.
const NO_GAP: f32 = 0.5;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Obstruction {
    pub(crate) cost: f32,
    pub(crate) is_reported: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Obstructions {
    /// By the x and y of their squares.
    pub(crate) squares: BTreeMap<(i32, i32), Obstruction>,
    /// The extra cost of each cell under an obstructing body, sorted by cell.
    pub(crate) costs: Vec<(Cell, f32)>,
}

fn cells_of((x, y): (i32, i32), ruler: Ruler<'_>) -> CellRect {
    let side = ruler.cells(SIDE);
    let first = Cell::new(x.saturating_mul(side), y.saturating_mul(side));
    CellRect::new(first, first.offset(side, side))
}

fn ground_of(square: (i32, i32), ruler: Ruler<'_>) -> Bounds {
    let (CellRect { min, max }, terrain) = (cells_of(square, ruler), ruler.terrain);
    Bounds { min: terrain.center(min), max: terrain.center(max) - terrain.cell_size() }
        .grown(RANGE * ruler.diameter + terrain.cell_size() / 2.0)
}

/// The cells that a body keeps a walker of this radius off. Some come twice.
pub(super) fn for_each_cell_under(body: RestingBody, walker: f32, ruler: Ruler<'_>, mut visit: impl FnMut(Cell)) {
    let (terrain, position, reach) = (ruler.terrain, body.position, body.radius + walker.max(NO_GAP * ruler.diameter));
    let cells = CellRect::new(terrain.cell_at(position - reach), terrain.cell_at(position + reach).offset(1, 1));
    let cells = terrain.bounds().map_or(cells, |map| cells.intersection(map));
    visit(terrain.cell_at(position));
    cells.cells().filter(|&cell| terrain.center(cell).distance(position) < reach).for_each(visit);
}

impl Obstructions {
    /// Takes note that a body whose edge is at `place` cannot get on along `way`.
    pub(crate) fn report(&mut self, ruler: Ruler<'_>, place: Vec2, way: Vec2) {
        let (terrain, side) = (ruler.terrain, ruler.cells(SIDE));
        let cell = terrain.cell_at(place + way * (0.4 * side as f32 * terrain.cell_size()));
        self.squares.entry((cell.x.div_euclid(side), cell.y.div_euclid(side))).or_default().is_reported = true;
    }

    pub(crate) fn has_reports(&self) -> bool {
        self.squares.values().any(|obstruction| obstruction.is_reported)
    }

    /// The ground whose bodies [`review`](Self::review) needs.
    pub(crate) fn bounds(&self, ruler: Ruler<'_>) -> Bounds {
        self.squares.keys().map(|&square| ground_of(square, ruler)).fold(Bounds::EMPTY, Bounds::union)
    }

    /// For walkers that avoid these layers. Returns whether the costs have changed.
    pub(crate) fn review(&mut self, ruler: Ruler<'_>, layers: Layers, resting: &RestingBodies) -> bool {
        let mut costs = BTreeMap::new();
        self.squares.retain(|&square, obstruction| {
            if std::mem::take(&mut obstruction.is_reported) {
                obstruction.cost = (2.0 * obstruction.cost).clamp(FIRST_COST, MOST_COST);
            }
            let mut charge = |cell, cost: f32| {
                let known: &mut f32 = costs.entry(cell).or_default();
                *known = known.max(cost);
            };
            let mut has_bodies = false;
            for body in resting.avoided_by(layers, ground_of(square, ruler)) {
                for_each_cell_under(body, 0.0, ruler, |cell| charge(cell, BODIES_SHARE * obstruction.cost));
                has_bodies = true;
            }
            cells_of(square, ruler).cells().filter(|_| has_bodies).for_each(|cell| charge(cell, obstruction.cost));
            has_bodies
        });
        let costs = Vec::from_iter(costs);
        std::mem::replace(&mut self.costs, costs) != self.costs
    }

    #[cfg(feature = "serde")]
    pub(crate) fn is_valid(&self) -> bool {
        let costs = self.squares.values().map(|obstruction| obstruction.cost);
        costs.chain(self.costs.iter().map(|&(_, cost)| cost)).all(|cost| (0.0..=MOST_COST).contains(&cost))
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        for (&(x, y), obstruction) in &self.squares {
            digest.words(&[x as u32, y as u32, obstruction.cost.to_bits(), obstruction.is_reported.into()]);
        }
        self.costs
            .iter()
            .fold(digest, |digest, (cell, cost)| digest.words(&[cell.x as u32, cell.y as u32, cost.to_bits()]));
    }
}
