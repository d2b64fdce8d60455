//! Extra cost for crowded cells, laid over the terrain for the fields that ask for it.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use throng_jobs::par;

use crate::hash::StableHash;
use crate::link::Edge;
use crate::sector::{AREA, Sector, local};
use crate::wave::key::UNIT;
use crate::{Cell, CellRect, LinkId};

/// What a map of congestion adds to the cost of a link, in one direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Toll {
    /// The link.
    pub link: LinkId,
    /// Whether it is for the way from the link's `to` to its `from`.
    pub is_reversed: bool,
    /// In metres of open ground. It may be negative, but a link still costs one cell at least.
    pub metres: f32,
}

/// In [`UNIT`]s, by link and direction.
#[derive(Default)]
pub(crate) struct Tolls {
    all: FxHashMap<(LinkId, bool), i32>,
    pub hash: u64,
    /// That of the negative ones.
    pub rebates_hash: u64,
}

impl FromIterator<((LinkId, bool), i32)> for Tolls {
    fn from_iter<I: IntoIterator<Item = ((LinkId, bool), i32)>>(tolls: I) -> Self {
        let mut new = Self { all: tolls.into_iter().collect(), ..Self::default() };
        for (&(link, is_reversed), &units) in &new.all {
            let hash = StableHash::new().word(link.0.get()).word(is_reversed).word(units as u32).finish();
            new.hash = new.hash.wrapping_add(hash);
            new.rebates_hash = new.rebates_hash.wrapping_add(if units < 0 { hash } else { 0 });
        }
        new
    }
}

impl Tolls {
    /// An edge's cost with its toll.
    #[inline]
    pub(crate) fn cost_of(&self, edge: &Edge) -> u32 {
        let toll = edge.is_of_link().then(|| self.all.get(&(edge.crossing.link, edge.crossing.is_reversed))).flatten();
        toll.map_or(edge.cost, |&toll| edge.cost.saturating_add_signed(toll).clamp(UNIT as u32, i32::MAX as u32))
    }

    #[cfg(feature = "serde")]
    pub(crate) fn sorted(&self) -> Vec<(LinkId, bool, i32)> {
        let mut all = Vec::from_iter(self.all.iter().map(|(&(link, is_reversed), &toll)| (link, is_reversed, toll)));
        all.sort_unstable();
        all
    }
}

/// Steps of extra cost in one unit of terrain cost.
pub(crate) const STEPS: u16 = 16;

/// Fewer cells than this are not worth a second thread.
const LEAST_SHARE: usize = 16 * 1024;

type Sectors = FxHashMap<Sector, Box<[u16; AREA]>>;

/// One version of the extra costs, in [`STEPS`].
#[derive(Clone, Default)]
pub(crate) struct Congestion {
    sectors: Arc<Sectors>,
    hashes: Arc<FxHashMap<Sector, u64>>,
    pub tolls: Arc<Tolls>,
    /// The most that a cell has.
    pub dearest: u16,
    pub hash: u64,
}

impl Congestion {
    /// Adds up the entries that lie within `bounds`. `steps` turns an entry's value into [`STEPS`].
    pub(crate) fn new<T: Copy + Sync>(
        entries: &[(Cell, T)],
        steps: impl Fn(T) -> u16 + Sync,
        bounds: CellRect,
        tolls: Tolls,
    ) -> Self {
        let sum = |block: Range<usize>| {
            let mut sectors = Sectors::default();
            for run in entries[block].chunk_by(|a, b| Sector::of(a.0) == Sector::of(b.0)) {
                let run = run.iter().map(|&(cell, value)| (cell, steps(value)));
                let mut counted = run.filter(|&(cell, steps)| steps != 0 && bounds.contains(cell)).peekable();
                let Some(&(first, _)) = counted.peek() else { continue };
                let totals = sectors.entry(Sector::of(first)).or_insert_with(|| Box::new([0; AREA]));
                counted.for_each(|(cell, steps)| totals[local(cell)] = totals[local(cell)].saturating_add(steps));
            }
            sectors
        };
        let both = |mut all: Sectors, more: Sectors| {
            for (sector, steps) in more {
                let add = |totals: &mut Box<[u16; AREA]>| {
                    totals.iter_mut().zip(*steps).for_each(|(total, steps)| *total = total.saturating_add(steps));
                };
                all.entry(sector).and_modify(add).or_insert(steps);
            }
            all
        };
        let block = entries.len().div_ceil(par::thread_count()).max(LEAST_SHARE);
        let sectors = par::reduce(entries.len(), block, sum, both).unwrap_or_default();

        let hash_of = |&(sector, steps): &(Sector, &[u16; AREA])| {
            let pack = |four: &[u16; 4]| four.iter().rev().fold(0, |word, &steps| word << 16 | u64::from(steps));
            StableHash::new().cell(sector.origin()).words(steps.as_chunks().0.iter().map(pack)).finish()
        };
        let listed = Vec::from_iter(sectors.iter().map(|(&sector, steps)| (sector, &**steps)));
        let mut hashes = Vec::from_iter(listed.iter().map(|&(sector, _)| (sector, 0)));
        par::for_each_chunk(&mut hashes, par::Batch::at_least(LEAST_SHARE / AREA), |first, hashes| {
            hashes.iter_mut().zip(&listed[first..]).for_each(|(entry, steps)| entry.1 = hash_of(steps));
        });
        let hash = hashes.iter().map(|entry| entry.1).fold(tolls.hash, u64::wrapping_add);
        let dearest = sectors.values().map(|steps| steps.iter().copied().fold(0, u16::max)).fold(0, u16::max);
        Self {
            dearest,
            sectors: Arc::new(sectors),
            hashes: Arc::new(hashes.into_iter().collect()),
            tolls: Arc::new(tolls),
            hash,
        }
    }

    /// A hash of a sector's extra costs, if it has any.
    pub(crate) fn hash_of(&self, sector: Sector) -> Option<u64> {
        self.hashes.get(&sector).copied()
    }

    #[inline]
    pub(crate) fn get(&self, sector: Sector) -> Option<&[u16; AREA]> {
        self.sectors.get(&sector).map(|steps| &**steps)
    }

    /// In no fixed order.
    pub(crate) fn sectors(&self) -> impl Iterator<Item = Sector> {
        self.sectors.keys().copied()
    }

    /// The cells that have extra cost, sector by sector.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (Cell, u16)> {
        let mut sectors = Vec::from_iter(&*self.sectors);
        sectors.sort_unstable_by_key(|entry| entry.0);
        sectors.into_iter().flat_map(|(sector, steps)| {
            steps
                .iter()
                .enumerate()
                .filter(|(_, steps)| **steps != 0)
                .map(|(index, &steps)| (sector.cell(index), steps))
        })
    }
}
