//! Turning jams into path costs.
//!
//! Agents that are held up report their tile. Each second the reports become a *jam*: the share of the tile that
//! held-up bodies cover. The cost follows a slow average of that, so a crowd that shifts to a second door does not at
//! once make the first look empty and swing back.

use glam::Vec2;
use rustc_hash::FxHashMap;
use throng_nav::{Cell, Navigator, Terrain};

use crate::digest::Digest;

/// A tile is as many whole cells as come nearest to this many metres a side.
const TILE_METRES: f32 = 2.0;
/// Reports are integers, so that their sum does not depend on their order. This is a tile fully covered.
const FULL: f32 = 65536.0;
/// The share of the way that the average moves toward the last second's jam.
const RESPONSE: f32 = 0.12;
/// Jams below this cost nothing: one or two agents that wait for a moment.
const FREE_JAM: f32 = 0.08;
const FORGOTTEN_JAM: f32 = 0.01;
const COST_A_JAM: f32 = 12.0;
/// Costs move in steps of this, so that a steady jam does not keep fields under repair.
const COST_STEP: f32 = 0.25;

/// Room is kept for this many jammed tiles, so that a jam which creeps along allocates nothing.
const USUAL_TILES: usize = 1024;

/// A tile's row and column.
pub(crate) type Tile = (i32, i32);

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Congestion {
    /// The sum of this second's reports.
    #[cfg_attr(feature = "serde", serde(serialize_with = "in_order"))]
    reports: FxHashMap<Tile, u32>,
    /// The average jam, sorted by tile.
    jams: Vec<(Tile, f32)>,
    #[cfg_attr(feature = "serde", serde(skip))]
    costs: Vec<(Cell, f32)>,
    /// A hash of the costs that the navigator was last given; zero for none.
    published: u64,
}

fn cells_a_tile(terrain: &Terrain) -> i32 {
    (TILE_METRES / terrain.cell_size()).round().clamp(1.0, 32.0) as i32
}

/// The report of a body at `position` that loses the share `delay` of its speed.
pub(crate) fn report(terrain: &Terrain, position: Vec2, radius: f32, delay: f32) -> (Tile, u32) {
    let (cell, cells) = (terrain.cell_at(position), cells_a_tile(terrain));
    let side = cells as f32 * terrain.cell_size();
    let covered = (std::f32::consts::PI * radius * radius / (side * side)).min(0.5);
    ((cell.y.div_euclid(cells), cell.x.div_euclid(cells)), (covered * delay * FULL) as u32)
}

impl Congestion {
    pub(crate) fn add(&mut self, (tile, weight): (Tile, u32)) {
        let sum = self.reports.entry(tile).or_default();
        *sum = sum.saturating_add(weight);
    }

    /// Ends a second in which each agent had `turns` turns to report, and gives the navigator the new costs.
    pub(crate) fn publish(&mut self, nav: &mut Navigator, turns: f32, strength: f32) {
        self.reports.reserve(USUAL_TILES.saturating_sub(self.reports.len()));
        self.jams.reserve(USUAL_TILES.saturating_sub(self.jams.len()));
        let gain = RESPONSE / (FULL * turns);
        for (tile, jam) in &mut self.jams {
            *jam = *jam * (1.0 - RESPONSE) + self.reports.remove(tile).unwrap_or(0) as f32 * gain;
        }
        self.jams.extend(self.reports.drain().map(|(tile, sum)| (tile, sum as f32 * gain)));
        self.jams.retain(|&(_, jam)| jam > FORGOTTEN_JAM);
        self.jams.sort_unstable_by_key(|&(tile, _)| tile);

        let cells = cells_a_tile(nav.terrain());
        self.costs.clear();
        for &((row, column), jam) in &self.jams {
            let cost = ((jam.min(1.0) - FREE_JAM) * COST_A_JAM * strength / COST_STEP).round() * COST_STEP;
            if cost > 0.0 {
                let corner = Cell::new(column.saturating_mul(cells), row.saturating_mul(cells));
                self.costs.extend((0..cells * cells).map(|at| (corner.offset(at % cells, at / cells), cost)));
            }
        }
        let mut digest = Digest::default();
        self.costs.iter().for_each(|&(cell, cost)| _ = digest.words(&[cell.x as u32, cell.y as u32, cost.to_bits()]));
        if std::mem::replace(&mut self.published, digest.finish()) != self.published {
            nav.set_congestion(&self.costs).expect("costs are finite and positive");
        }
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        let entry =
            |(row, column): Tile, value: u32| Digest::default().words(&[row as u32, column as u32, value]).finish();
        let reports = self.reports.iter().map(|(&tile, &sum)| entry(tile, sum));
        let jams = self.jams.iter().map(|&(tile, jam)| entry(tile, jam.to_bits()));
        digest.add(self.published).add(reports.fold(0, u64::wrapping_add)).add(jams.fold(0, u64::wrapping_add));
    }
}

/// Keeps a saved file's bytes independent of the order in which threads reported.
#[cfg(feature = "serde")]
fn in_order<S: serde::Serializer>(reports: &FxHashMap<Tile, u32>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(reports.iter().collect::<std::collections::BTreeMap<_, _>>())
}
