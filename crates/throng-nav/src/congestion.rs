//! Extra cost for crowded cells, laid over the terrain for the fields that ask for it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use throng_jobs::par;

use crate::hash::StableHash;
use crate::sector::{AREA, Sector, local};
use crate::{Cell, CellRect};

/// Steps of extra cost in one unit of terrain cost.
pub(crate) const STEPS: u16 = 16;

/// Fewer cells than this are not worth a second thread.
const LEAST_SHARE: usize = 16 * 1024;

type Sectors = BTreeMap<Sector, Box<[u16; AREA]>>;

/// One version of the extra costs, in [`STEPS`].
#[derive(Clone, Default)]
pub(crate) struct Congestion {
    sectors: Arc<Sectors>,
    pub hash: u64,
}

impl Congestion {
    /// Adds up the entries that lie within `bounds`. `steps` turns an entry's value into [`STEPS`].
    pub(crate) fn new<T: Copy + Sync>(
        entries: &[(Cell, T)],
        steps: impl Fn(T) -> u16 + Sync,
        bounds: CellRect,
    ) -> Self {
        let sum = |block: Range<usize>| {
            let mut sectors = Sectors::new();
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
        let hashes = |block: Range<usize>| listed[block].iter().map(hash_of).fold(0, u64::wrapping_add);
        let hash = par::reduce(listed.len(), LEAST_SHARE / AREA, hashes, u64::wrapping_add).unwrap_or(0);
        Self { sectors: Arc::new(sectors), hash }
    }

    pub(crate) fn get(&self, sector: Sector) -> Option<&[u16; AREA]> {
        self.sectors.get(&sector).map(|steps| &**steps)
    }

    pub(crate) fn sectors(&self) -> impl Iterator<Item = Sector> {
        self.sectors.keys().copied()
    }

    /// The cells that have extra cost, sector by sector.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (Cell, u16)> {
        self.sectors.iter().flat_map(|(sector, steps)| {
            steps
                .iter()
                .enumerate()
                .filter(|(_, steps)| **steps != 0)
                .map(|(index, &steps)| (sector.cell(index), steps))
        })
    }
}
