//! The lanes of all links, as one size of body can use them.

use std::sync::Arc;

use super::Ground;
use crate::link::Lane;
use crate::sector::{Flags, SIDE, Sector, local};
use crate::{Cell, CellRect};

/// Lanes between passable cells, to be looked up by either end.
#[derive(Default, PartialEq)]
pub(crate) struct Lanes {
    by_entry: Vec<Lane>,
    by_exit: Vec<Lane>,
}

/// A lower bound on the cost from some starts to any cell, by a way that takes a link.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shortcut {
    around_exits: CellRect,
    to_an_exit: f32,
}

fn order(cell: Cell) -> (Sector, usize) {
    (Sector::of(cell), local(cell))
}

/// The lanes of a sorted list whose `key` is `wanted`.
fn run_of<K: Ord>(lanes: &[Lane], key: impl Fn(&Lane) -> K, wanted: K) -> &[Lane] {
    let rest = &lanes[lanes.partition_point(|lane| key(lane) < wanted)..];
    &rest[..rest.partition_point(|lane| key(lane) == wanted)]
}

impl Lanes {
    fn new(mut by_entry: Vec<Lane>) -> Self {
        by_entry.sort_by_key(|lane| order(lane.entry));
        let mut by_exit = by_entry.clone();
        by_exit.sort_by_key(|lane| order(lane.exit));
        Self { by_entry, by_exit }
    }

    /// An end in a wall shuts its lane. One that is only too near to a wall for the body moves to where that fits.
    pub(super) fn for_body(ground: &Ground) -> Self {
        let footing = |cell: Cell| match ground.is_passable(cell) {
            true => Some(cell),
            false if ground.is_wall(cell) => None,
            false => {
                let nearest = ground.nearest_passable(&[cell], ground.body().reach() + 2).into_iter();
                nearest.map(|(found, _)| found).min_by_key(|&found| (cell.straight(found).to_bits(), found))
            }
        };
        let usable = |lane: &Lane| Some(Lane { entry: footing(lane.entry)?, exit: footing(lane.exit)?, ..*lane });
        Self::new(ground.costs().lanes().iter().filter_map(usable).filter(|lane| lane.entry != lane.exit).collect())
    }

    pub(crate) fn retaining(&self, keep: impl Fn(&Lane) -> bool) -> Arc<Self> {
        Arc::new(Self::new(self.by_entry.iter().copied().filter(keep).collect()))
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.by_entry.is_empty()
    }

    pub(crate) fn all(&self) -> &[Lane] {
        &self.by_entry
    }

    pub(crate) fn leaving(&self, cell: Cell) -> &[Lane] {
        run_of(&self.by_entry, |lane| order(lane.entry), order(cell))
    }

    pub(crate) fn reaching(&self, cell: Cell) -> &[Lane] {
        run_of(&self.by_exit, |lane| order(lane.exit), order(cell))
    }

    pub(crate) fn leaving_sector(&self, sector: Sector) -> &[Lane] {
        run_of(&self.by_entry, |lane| Sector::of(lane.entry), sector)
    }

    /// Each with a number below the count of all.
    pub(crate) fn reaching_sector(&self, sector: Sector) -> impl ExactSizeIterator<Item = (usize, &Lane)> {
        let first = self.by_exit.partition_point(|lane| Sector::of(lane.exit) < sector);
        let lanes = run_of(&self.by_exit, |lane| Sector::of(lane.exit), sector);
        lanes.iter().enumerate().map(move |(number, lane)| (first + number, lane))
    }

    /// The lane with a number from [`reaching_sector`](Self::reaching_sector).
    pub(crate) fn numbered(&self, number: usize) -> Option<&Lane> {
        self.by_exit.get(number)
    }

    pub(crate) fn has_entry_in(&self, rect: CellRect) -> bool {
        Sector::covering(rect).flat_map(|sector| self.leaving_sector(sector)).any(|lane| rect.contains(lane.entry))
    }

    /// The cells of `sector` at which a lane starts or ends.
    pub(crate) fn ends_in(&self, sector: Sector) -> Flags {
        let entries = self.leaving_sector(sector).iter().map(|lane| lane.entry);
        let mut flags = [0; SIDE];
        for index in entries.chain(self.reaching_sector(sector).map(|(_, lane)| lane.exit)).map(local) {
            flags[index / SIDE] |= 1 << (index % SIDE);
        }
        flags
    }

    /// The entries of the lanes that only one of the two has.
    pub(crate) fn differing_entries<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Cell> {
        let entries = self.by_entry.iter().chain(&other.by_entry).map(|lane| lane.entry);
        entries.filter(|&entry| self.leaving(entry) != other.leaving(entry))
    }

    pub(crate) fn shortcut_from(&self, starts: CellRect) -> Shortcut {
        let through = |lane: &Lane| lane.entry.straight(starts.nearest(lane.entry)) + lane.cells();
        Shortcut {
            around_exits: self.by_exit.iter().fold(CellRect::default(), |all, lane| all.union(CellRect::of(lane.exit))),
            to_an_exit: self.by_entry.iter().map(through).fold(f32::INFINITY, f32::min),
        }
    }
}

impl Shortcut {
    /// Infinite where there are no links.
    #[inline]
    pub(crate) fn to(self, cell: Cell) -> f32 {
        if self.around_exits.is_empty() {
            f32::INFINITY
        } else {
            self.to_an_exit + cell.straight(self.around_exits.nearest(cell))
        }
    }
}
