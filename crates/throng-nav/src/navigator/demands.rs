//! What agents have asked of a field that is built on demand.

use std::collections::BTreeMap;

use crate::Cell;
use crate::ground::Ground;
use crate::ground::patches::Patch;
use crate::hash::StableHash;
use crate::sector::Sector;

/// Work that a source needs before it has a way from some cell.
#[derive(Clone, Copy)]
pub(super) enum Need {
    Route(Cell),
    Radius(u32),
}

/// Work that agents have asked for. Adding to it commutes, so the order of demands cannot matter.
#[derive(Clone, Default)]
pub(super) struct Demands {
    /// For a tiled field: the least cell asked about in each patch.
    pub starts: BTreeMap<(Sector, Patch), Cell>,
    /// For a lazy field: the radius to cover, or 0.
    pub radius: u32,
}

impl Demands {
    pub(super) fn is_empty(&self) -> bool {
        self.starts.is_empty() && self.radius == 0
    }

    pub(super) fn add(&mut self, ground: &Ground, need: Need) {
        match need {
            Need::Route(cell) => self.add_start(ground, cell),
            Need::Radius(radius) => self.radius = self.radius.max(radius),
        }
    }

    pub(super) fn add_start(&mut self, ground: &Ground, cell: Cell) {
        if let Some(patch) = ground.patch_at(cell) {
            self.add_start_in(patch, cell);
        }
    }

    fn add_start_in(&mut self, patch: (Sector, Patch), cell: Cell) {
        self.starts.entry(patch).and_modify(|known| *known = cell.min(*known)).or_insert(cell);
    }

    pub(super) fn merge(&mut self, other: Self) {
        other.starts.into_iter().for_each(|(patch, cell)| self.add_start_in(patch, cell));
        self.radius = self.radius.max(other.radius);
    }

    pub(super) fn add_to(&self, hash: StableHash) -> StableHash {
        self.starts.iter().fold(hash.word(self.radius), |hash, (&(_, patch), &cell)| hash.word(patch).cell(cell))
    }
}
