//! Extra cost for crowded cells, laid over the terrain for the fields that ask for it.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::hash::StableHash;
use crate::sector::{AREA, Sector, local};
use crate::{Cell, CellRect};

/// Steps of extra cost in one unit of terrain cost.
pub(crate) const STEPS: u16 = 16;

/// One version of the extra costs, in [`STEPS`].
#[derive(Clone, Default)]
pub(crate) struct Congestion {
    sectors: Arc<BTreeMap<Sector, Box<[u16; AREA]>>>,
    pub hash: u64,
}

impl Congestion {
    /// Adds up the entries that lie within `bounds`.
    pub(crate) fn new(entries: impl Iterator<Item = (Cell, u16)>, bounds: CellRect) -> Self {
        let mut sectors = FxHashMap::<Sector, Box<[u16; AREA]>>::default();
        for (cell, steps) in entries.filter(|&(cell, steps)| steps != 0 && bounds.contains(cell)) {
            let total = &mut sectors.entry(Sector::of(cell)).or_insert_with(|| Box::new([0; AREA]))[local(cell)];
            *total = total.saturating_add(steps);
        }
        let hash_of = |sector: Sector, steps: &[u16; AREA]| {
            let pack = |four: &[u16; 4]| four.iter().rev().fold(0, |word, &steps| word << 16 | u64::from(steps));
            StableHash::new().cell(sector.origin()).words(steps.as_chunks().0.iter().map(pack)).finish()
        };
        let hash = sectors.iter().map(|(&sector, steps)| hash_of(sector, steps)).fold(0, u64::wrapping_add);
        Self { sectors: Arc::new(sectors.into_iter().collect()), hash }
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
