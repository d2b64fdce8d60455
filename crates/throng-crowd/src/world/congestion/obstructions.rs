//! Turning bodies that do not give way into path costs.
//!
//! Whether bodies at rest can be passed depends on ranks, sizes and the room that they have, so it is learned by trying:
//! a walker that gets no further against them reports the place. That ground, and less so the ground under the bodies
//! round it, gets dearer for as long as reports come, until the fields lead another way. It stays so while bodies do.
//!
//! Anchored bodies need no trying. Their ground has the highest cost for as long as they stand.

use std::collections::BTreeMap;

use glam::Vec2;
use rustc_hash::FxHashSet;
use throng_nav::{Cell, CellRect, Terrain};
use throng_spatial::Bounds;

use crate::Layers;
use crate::base::digest::Digest;
use crate::world::resting::{RestingBodies, RestingBody};

/// Reports are merged in squares of as many whole cells as come nearest to this many metres a side.
const SIDE: f32 = 1.0;
/// Bodies within this many metres of a square belong to its obstruction, and cost this share of it.
const RANGE: f32 = 2.5;
const BODIES_SHARE: f32 = 0.25;
/// The cost of a new obstruction, which doubles with each review that finds a report, up to the most that there is.
const FIRST_COST: f32 = 16.0;
const MOST_COST: f32 = 255.0;
/// The gap in metres beside a body that is taken to be too narrow for anybody.
const NO_GAP: f32 = 0.25;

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
    /// The cells under anchored bodies, and a hash of those bodies.
    pub(crate) anchored: FxHashSet<Cell>,
    pub(crate) anchored_signature: u64,
    /// The navigator has not been given these costs yet.
    pub(crate) have_changed: bool,
}

fn cells_a_square(terrain: &Terrain) -> i32 {
    (SIDE / terrain.cell_size()).round().clamp(1.0, 32.0) as i32
}

fn cells_of((x, y): (i32, i32), terrain: &Terrain) -> CellRect {
    let side = cells_a_square(terrain);
    let first = Cell::new(x.saturating_mul(side), y.saturating_mul(side));
    CellRect::new(first, first.offset(side, side))
}

fn ground_of(square: (i32, i32), terrain: &Terrain) -> Bounds {
    let CellRect { min, max } = cells_of(square, terrain);
    Bounds { min: terrain.center(min), max: terrain.center(max) - terrain.cell_size() }
        .grown(RANGE + terrain.cell_size() / 2.0)
}

fn cells_under(RestingBody { position, radius, .. }: RestingBody, terrain: &Terrain) -> impl Iterator<Item = Cell> {
    let (reach, own) = (radius + NO_GAP, terrain.cell_at(position));
    let cells = CellRect::new(terrain.cell_at(position - reach), terrain.cell_at(position + reach).offset(1, 1));
    let cells = terrain.bounds().map_or(cells, |map| cells.intersection(map));
    cells.cells().filter(move |&cell| cell == own || terrain.center(cell).distance(position) < reach)
}

impl Obstructions {
    pub(crate) fn set_anchored(&mut self, terrain: &Terrain, bodies: impl Iterator<Item = RestingBody>) {
        self.anchored.clear();
        self.anchored.extend(bodies.flat_map(|body| cells_under(body, terrain)));
        self.have_changed = true;
    }

    #[inline]
    pub(crate) fn is_anchored(&self, cell: Cell) -> bool {
        !self.anchored.is_empty() && self.anchored.contains(&cell)
    }

    /// In no fixed order.
    pub(crate) fn cell_costs(&self) -> impl Iterator<Item = (Cell, f32)> {
        self.anchored.iter().map(|&cell| (cell, MOST_COST)).chain(self.costs.iter().copied())
    }

    /// Takes note that a body whose edge is at `place` cannot get on along `way`.
    pub(crate) fn report(&mut self, terrain: &Terrain, place: Vec2, way: Vec2) {
        let side = cells_a_square(terrain);
        let cell = terrain.cell_at(place + way * (0.4 * side as f32 * terrain.cell_size()));
        self.squares.entry((cell.x.div_euclid(side), cell.y.div_euclid(side))).or_default().is_reported = true;
    }

    pub(crate) fn has_reports(&self) -> bool {
        self.squares.values().any(|obstruction| obstruction.is_reported)
    }

    /// The ground whose bodies [`review`](Self::review) needs.
    pub(crate) fn bounds(&self, terrain: &Terrain) -> Bounds {
        self.squares.keys().map(|&square| ground_of(square, terrain)).fold(Bounds::EMPTY, Bounds::union)
    }

    pub(crate) fn review(&mut self, terrain: &Terrain, resting: &RestingBodies) {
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
            for body in resting.avoided_by(Layers::default(), ground_of(square, terrain)) {
                cells_under(body, terrain).for_each(|cell| charge(cell, BODIES_SHARE * obstruction.cost));
                has_bodies = true;
            }
            cells_of(square, terrain).cells().filter(|_| has_bodies).for_each(|cell| charge(cell, obstruction.cost));
            has_bodies
        });
        if !costs.iter().map(|(&cell, &cost)| (cell, cost)).eq(self.costs.iter().copied()) {
            (self.costs, self.have_changed) = (costs.into_iter().collect(), true);
        }
    }

    #[cfg(feature = "serde")]
    pub(crate) fn is_valid(&self) -> bool {
        let costs = self.squares.values().map(|obstruction| obstruction.cost);
        costs.chain(self.costs.iter().map(|&(_, cost)| cost)).all(|cost| (0.0..=MOST_COST).contains(&cost))
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        let hash = |cell: &Cell| Digest::default().words(&[cell.x as u32, cell.y as u32]).finish();
        digest.add(self.anchored.iter().map(hash).fold(0, u64::wrapping_add));
        digest.add(self.have_changed).add(self.anchored_signature);
        for (&(x, y), obstruction) in &self.squares {
            digest.words(&[x as u32, y as u32, obstruction.cost.to_bits(), obstruction.is_reported.into()]);
        }
        self.costs
            .iter()
            .fold(digest, |digest, (cell, cost)| digest.words(&[cell.x as u32, cell.y as u32, cost.to_bits()]));
    }
}
