//! Turning jams into path costs.
//!
//! Agents that are held up report their tile. Each second the reports become a *jam*: the share of the tile that
//! held-up bodies cover. The cost follows a slow average of that, so a crowd that shifts to a second door does not at
//! once make the first look empty and swing back.
//!
//! Rows of tiles are dealt out to bands in turn, so that any large jam gives each thread a like share.

use glam::Vec2;
use rustc_hash::FxHashMap;
use throng_jobs::par::{self, Batch};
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

/// Odd, because agents report in turns of every sixteenth row.
const BANDS: usize = 15;
/// Each band keeps room for this many jammed tiles, so that a jam which creeps along allocates nothing.
const USUAL_TILES: usize = 112;
/// Fewer reports or tiles than this are not worth a second thread.
const SHARE: usize = 2048;

/// A tile's row and column.
type Tile = (i32, i32);

/// A held-up body's tile, and its weight there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct JamReport(Tile, u32);

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(from = "Saved", into = "Saved"))]
pub(crate) struct Congestion {
    bands: [Band; BANDS],
    /// The side in cells of the tiles that have costs.
    cells_a_tile: i32,
    /// From a snapshot, which holds only a hash of the costs. It stands for them until they are next worked out.
    restored_hash: Option<u64>,
}

#[derive(Clone, Debug, Default)]
struct Band {
    /// The sum of this second's reports.
    reports: FxHashMap<Tile, u32>,
    /// The average jam, sorted by tile.
    jams: Vec<(Tile, f32)>,
    /// What the navigator was last given, sorted by tile.
    costs: Vec<(Tile, f32)>,
}

fn cells_a_tile(terrain: &Terrain) -> i32 {
    (TILE_METRES / terrain.cell_size()).round().clamp(1.0, 32.0) as i32
}

fn band_of((row, _): Tile) -> usize {
    row as u32 as usize % BANDS
}

fn cells_of((row, column): Tile, side: i32) -> impl Iterator<Item = Cell> {
    let corner = Cell::new(column.saturating_mul(side), row.saturating_mul(side));
    (0..side).flat_map(move |y| (0..side).map(move |x| corner.offset(x, y)))
}

/// The bands that one task takes when there are `items` to handle.
fn bands_a_task(items: usize) -> usize {
    BANDS.div_ceil((items / SHARE).clamp(1, par::thread_count()))
}

impl JamReport {
    /// The report of a body at `position` that loses the share `delay` of its speed.
    pub(crate) fn new(terrain: &Terrain, position: Vec2, radius: f32, delay: f32) -> Self {
        let (cell, cells) = (terrain.cell_at(position), cells_a_tile(terrain));
        let side = cells as f32 * terrain.cell_size();
        let covered = (std::f32::consts::PI * radius * radius / (side * side)).min(0.5);
        Self((cell.y.div_euclid(cells), cell.x.div_euclid(cells)), (covered * delay * FULL) as u32)
    }

    /// Appends it. Agents report in about the order of their tiles, so most can join the report before.
    pub(crate) fn add_to(self, reports: &mut Vec<Self>) {
        match reports.last_mut().filter(|last| last.0 == self.0) {
            Some(last) => last.1 = last.1.saturating_add(self.1),
            None => reports.push(self),
        }
    }
}

impl Congestion {
    pub(crate) fn add(&mut self, reports: &[JamReport]) {
        par::for_each_chunk(&mut self.bands, Batch::exactly(bands_a_task(reports.len())), |first, bands| {
            for &JamReport(tile, weight) in reports {
                if let Some(band) = bands.get_mut(band_of(tile).wrapping_sub(first)) {
                    let sum = band.reports.entry(tile).or_default();
                    *sum = sum.saturating_add(weight);
                }
            }
        });
    }

    /// Ends a second in which each agent had `turns` turns to report, and gives the navigator the new costs.
    pub(crate) fn publish(&mut self, nav: &mut Navigator, turns: f32, strength: f32) {
        let tiles = self.bands.iter().map(|band| band.reports.len() + band.jams.len()).sum();
        let end_second = |_, bands: &mut [Band]| {
            bands.iter_mut().fold(false, |changed, band| {
                band.average(RESPONSE / (FULL * turns));
                band.price(strength) | changed
            })
        };
        let changed = par::reduce_parts(BANDS, bands_a_task(tiles), &mut self.bands[..], end_second, |a, b| a | b);
        self.cells_a_tile = cells_a_tile(nav.terrain());
        if self.restored_hash.take().map_or(changed == Some(true), |hash| hash != self.costs_hash()) {
            nav.set_congestion(&self.cell_costs()).expect("costs are finite and positive");
        }
    }

    /// The cost of each cell, tile by tile in order.
    fn cell_costs(&self) -> Vec<(Cell, f32)> {
        let mut tiles = self.bands.each_ref().map(|band| &band.costs[..]).concat();
        par::sort_unstable_by_key(&mut tiles, |&(tile, _)| tile);
        let (side, area) = (self.cells_a_tile, self.cells_a_tile.pow(2).max(1) as usize);
        let mut costs = vec![(Cell::new(0, 0), 0.0); tiles.len() * area];
        par::for_each_chunk(&mut costs, Batch::at_least(8 * SHARE).aligned(area), |first, costs| {
            for (costs, &(tile, cost)) in costs.chunks_mut(area).zip(&tiles[first / area..]) {
                costs.iter_mut().zip(cells_of(tile, side)).for_each(|(entry, cell)| *entry = (cell, cost));
            }
        });
        costs
    }

    /// Zero for no costs.
    fn costs_hash(&self) -> u64 {
        self.restored_hash.unwrap_or_else(|| {
            let mut digest = Digest::default();
            for (cell, cost) in self.cell_costs() {
                digest.words(&[cell.x as u32, cell.y as u32, cost.to_bits()]);
            }
            digest.finish()
        })
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        let entry =
            |(row, column): Tile, value: u32| Digest::default().words(&[row as u32, column as u32, value]).finish();
        let reports = self.bands.iter().flat_map(|band| &band.reports).map(|(&tile, &sum)| entry(tile, sum));
        let jams = self.bands.iter().flat_map(|band| &band.jams).map(|&(tile, jam)| entry(tile, jam.to_bits()));
        digest.add(self.costs_hash()).add(reports.fold(0, u64::wrapping_add)).add(jams.fold(0, u64::wrapping_add));
    }
}

impl Band {
    /// Moves the jams toward the reports, which count `gain` each, and clears those.
    fn average(&mut self, gain: f32) {
        self.reports.reserve(USUAL_TILES.saturating_sub(self.reports.len()));
        self.jams.reserve(USUAL_TILES.saturating_sub(self.jams.len()));
        for (tile, jam) in &mut self.jams {
            *jam = *jam * (1.0 - RESPONSE) + self.reports.remove(tile).unwrap_or(0) as f32 * gain;
        }
        self.jams.extend(self.reports.drain().map(|(tile, sum)| (tile, sum as f32 * gain)));
        self.jams.retain(|&(_, jam)| jam > FORGOTTEN_JAM);
        self.jams.sort_unstable_by_key(|&(tile, _)| tile);
    }

    /// Turns the jams into costs, and returns whether those have changed.
    fn price(&mut self, strength: f32) -> bool {
        let cost = |jam: f32| ((jam.min(1.0) - FREE_JAM) * COST_A_JAM * strength / COST_STEP).round() * COST_STEP;
        let costs = self.jams.iter().map(|&(tile, jam)| (tile, cost(jam))).filter(|&(_, cost)| cost > 0.0);
        let changed = !costs.clone().eq(self.costs.iter().copied());
        if changed {
            self.costs.clear();
            self.costs.extend(costs);
        }
        changed
    }
}

/// The stored form. It is sorted, so its bytes do not depend on the order in which threads reported.
#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename = "Congestion")]
struct Saved {
    reports: std::collections::BTreeMap<Tile, u32>,
    jams: Vec<(Tile, f32)>,
    published: u64,
}

#[cfg(feature = "serde")]
impl From<Congestion> for Saved {
    fn from(congestion: Congestion) -> Self {
        let mut jams = congestion.bands.each_ref().map(|band| &band.jams[..]).concat();
        jams.sort_unstable_by_key(|&(tile, _)| tile);
        let published = congestion.costs_hash();
        Self { reports: congestion.bands.into_iter().flat_map(|band| band.reports).collect(), jams, published }
    }
}

#[cfg(feature = "serde")]
impl From<Saved> for Congestion {
    fn from(Saved { reports, jams, published }: Saved) -> Self {
        let mut bands: [Band; BANDS] = Default::default();
        reports.into_iter().for_each(|(tile, sum)| _ = bands[band_of(tile)].reports.insert(tile, sum));
        jams.into_iter().for_each(|(tile, jam)| bands[band_of(tile)].jams.push((tile, jam)));
        Self { bands, cells_a_tile: 0, restored_hash: Some(published) }
    }
}
