//! Where agents are held up.
//!
//! They report their tile. Each second the reports become a *jam*: the share of the tile that held-up bodies cover. It
//! is a slow average, so a crowd that shifts to a second door does not at once make the first thought empty and swing back.
//!
//! Rows of tiles are dealt out to bands in turn, so that any large jam gives each thread a like share.

use glam::{IVec2, Vec2};
use rustc_hash::FxHashMap;
use throng_jobs::par::{self, Batch};
use throng_nav::Cell;

use super::ruler::Ruler;
use crate::base::digest::Digest;

/// The side of a tile, in diameters.
pub(super) const TILE: f32 = 4.0;
/// Reports are integers, so that their sum does not depend on their order. This is a tile fully covered.
const FULL: f32 = 65536.0;
/// The share of the way that the average moves toward the last second's jam.
const RESPONSE: f32 = 0.12;
const FORGOTTEN_JAM: f32 = 0.01;

/// Odd, because agents report in turns of every sixteenth row.
const BANDS: usize = 15;
/// Each band keeps room for this many jammed tiles, so that a jam which creeps along allocates nothing.
const USUAL_TILES: usize = 112;
/// Fewer reports or tiles than this are not worth a second thread.
pub(super) const SHARE: usize = 2048;

/// A tile's row and column.
pub(crate) type Tile = (i32, i32);

/// Of those held up in a tile, the one nearest to its goal: the bits of its path cost, then its cell within the tile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Foremost(pub(crate) u64);

impl Foremost {
    pub(super) fn cell(self, (row, column): Tile, side: i32) -> Cell {
        Cell::new(column.saturating_mul(side), row.saturating_mul(side))
            .offset(self.0 as u8 as i32, (self.0 >> 8) as u8 as i32)
    }
}

/// Held-up bodies in one tile, with their weight there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct JamReport(pub(crate) Tile, pub(crate) u32, pub(crate) Foremost);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Jam {
    pub(crate) tile: Tile,
    pub(crate) cover: f32,
    pub(crate) foremost: Foremost,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Jams([Band; BANDS]);

#[derive(Clone, Debug, Default)]
struct Band {
    /// The sum of this second's reports.
    reports: FxHashMap<Tile, JamReport>,
    /// Sorted by tile.
    jams: Vec<Jam>,
}

fn band_of((row, _): Tile) -> usize {
    row as u32 as usize % BANDS
}

/// The bands that one task takes when there are `items` to handle.
fn bands_a_task(items: usize) -> usize {
    BANDS.div_ceil((items / SHARE).clamp(1, par::thread_count()))
}

impl JamReport {
    /// The report of a body at `position` that loses the share `delay` of its speed, with `remaining` to go.
    pub(crate) fn new(ruler: Ruler<'_>, position: Vec2, radius: f32, delay: f32, remaining: f32) -> Self {
        let (terrain, cells) = (ruler.terrain, ruler.cells(TILE));
        let cell = terrain.cell_at(position);
        let side = cells as f32 * terrain.cell_size();
        let covered = (std::f32::consts::PI * radius * radius / (side * side)).min(0.5);
        let within = IVec2::new(cell.x, cell.y).rem_euclid(IVec2::splat(cells));
        let foremost = Foremost(u64::from(remaining.to_bits()) << 16 | (within.y << 8 | within.x) as u64);
        Self((cell.y.div_euclid(cells), cell.x.div_euclid(cells)), (covered * delay * FULL) as u32, foremost)
    }

    /// Appends it. Agents report in about the order of their tiles, so most can join the report before.
    pub(crate) fn add_to(self, reports: &mut Vec<Self>) {
        match reports.last_mut().filter(|last| last.0 == self.0) {
            Some(last) => last.merge(self),
            None => reports.push(self),
        }
    }

    fn merge(&mut self, other: Self) {
        (self.1, self.2) = (self.1.saturating_add(other.1), self.2.min(other.2));
    }
}

impl Jams {
    pub(crate) fn add(&mut self, reports: &[JamReport]) {
        par::for_each_chunk(&mut self.0, Batch::exactly(bands_a_task(reports.len())), |first, bands| {
            for &report in reports {
                if let Some(band) = bands.get_mut(band_of(report.0).wrapping_sub(first)) {
                    band.reports.entry(report.0).and_modify(|sum| sum.merge(report)).or_insert(report);
                }
            }
        });
    }

    /// Ends a second in which each agent had `turns` turns to report.
    pub(crate) fn end_second(&mut self, turns: f32) {
        let tiles = self.0.iter().map(|band| band.reports.len() + band.jams.len()).sum();
        par::for_each_chunk(&mut self.0, Batch::exactly(bands_a_task(tiles)), |_, bands| {
            bands.iter_mut().for_each(|band| band.average(RESPONSE / (FULL * turns)));
        });
    }

    /// In no useful order, as are the reports.
    pub(crate) fn jams(&self) -> impl Iterator<Item = Jam> {
        self.0.iter().flat_map(|band| band.jams.iter().copied())
    }

    pub(crate) fn reports(&self) -> impl Iterator<Item = JamReport> {
        self.0.iter().flat_map(|band| band.reports.values().copied())
    }

    #[cfg(feature = "serde")]
    pub(crate) fn restored(reports: &[JamReport], jams: impl Iterator<Item = Jam>) -> Self {
        let mut restored = Self::default();
        restored.add(reports);
        jams.for_each(|jam| restored.0[band_of(jam.tile)].jams.push(jam));
        restored
    }

    pub(super) fn digest(&self, digest: &mut Digest) {
        let entry = |(row, column): Tile, value: u32, Foremost(foremost)| {
            Digest::default().words(&[row as u32, column as u32, value]).add(foremost).finish()
        };
        let reports = self.reports().map(|JamReport(tile, sum, foremost)| entry(tile, sum, foremost));
        let jams = self.jams().map(|jam| entry(jam.tile, jam.cover.to_bits(), jam.foremost));
        digest.add(reports.fold(0, u64::wrapping_add)).add(jams.fold(0, u64::wrapping_add));
    }
}

impl Band {
    /// Moves the jams toward the reports, which count `gain` each, and clears those.
    fn average(&mut self, gain: f32) {
        self.reports.reserve(USUAL_TILES.saturating_sub(self.reports.len()));
        self.jams.reserve(USUAL_TILES.saturating_sub(self.jams.len()));
        for jam in &mut self.jams {
            // A tile that has emptied is the head of no queue.
            let JamReport(_, sum, foremost) =
                self.reports.remove(&jam.tile).unwrap_or(JamReport(jam.tile, 0, Foremost(!0 << 16)));
            (jam.cover, jam.foremost) = (jam.cover * (1.0 - RESPONSE) + sum as f32 * gain, foremost);
        }
        let new = |(tile, JamReport(_, sum, foremost))| Jam { tile, cover: sum as f32 * gain, foremost };
        self.jams.extend(self.reports.drain().map(new));
        self.jams.retain(|jam| jam.cover > FORGOTTEN_JAM);
        self.jams.sort_unstable_by_key(|jam| jam.tile);
    }
}
