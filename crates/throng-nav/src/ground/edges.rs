//! The edges of all links, as one size of body can use them.

use std::sync::Arc;

use super::Ground;
use crate::cell::AXES;
use crate::link::{Edge, EdgeKind};
use crate::sector::{Flags, SIDE, Sector, is_set, local};
use crate::{Cell, CellRect};

/// Edges between passable cells, to be looked up by either end.
#[derive(Default, PartialEq)]
pub(crate) struct Edges {
    by_entry: Vec<Edge>,
    by_exit: Vec<Edge>,
}

fn order(cell: Cell) -> (Sector, usize) {
    (Sector::of(cell), local(cell))
}

/// The edges of a sorted list whose `key` is `wanted`.
fn run_of<K: Ord>(edges: &[Edge], key: impl Fn(&Edge) -> K, wanted: K) -> &[Edge] {
    let rest = &edges[edges.partition_point(|edge| key(edge) < wanted)..];
    &rest[..rest.partition_point(|edge| key(edge) == wanted)]
}

impl Edges {
    fn new(mut by_entry: Vec<Edge>) -> Self {
        by_entry.sort_by_key(|edge| order(edge.entry));
        let mut by_exit = by_entry.clone();
        by_exit.sort_by_key(|edge| order(edge.exit));
        Self { by_entry, by_exit }
    }

    /// An end in a wall shuts its edge. One that is only too near to a wall for the body moves to where that fits.
    pub(super) fn for_body(ground: &Ground, shut_links: bool) -> Self {
        let footing = |cell: Cell| match ground.is_passable(cell) {
            true => Some(cell),
            false if ground.is_wall(cell) => None,
            false => {
                let nearest = ground.nearest_passable(&[cell], ground.body().reach() + 2).into_iter();
                nearest.map(|(found, _)| found).min_by_key(|&found| (cell.straight(found).to_bits(), found))
            }
        };
        let usable = |edge: &Edge| match edge.kind {
            EdgeKind::Shut if !shut_links => None,
            EdgeKind::Open | EdgeKind::Shut => {
                Some(Edge { entry: footing(edge.entry)?, exit: footing(edge.exit)?, ..*edge })
            }
            EdgeKind::Seam => (ground.is_passable(edge.entry) && ground.is_passable(edge.exit)).then_some(*edge),
            EdgeKind::Walked => {
                let (middle, ends) = (edge.middle(), [edge.entry, edge.exit]);
                let fits = is_set(&ground.body().passable(ground.costs(), Sector::of(middle)), local(middle));
                (fits && ends.into_iter().all(|end| ground.is_passable(end))).then_some(*edge)
            }
        };
        Self::new(ground.costs().edges().iter().filter_map(usable).filter(|edge| edge.entry != edge.exit).collect())
    }

    pub(crate) fn retaining(&self, keep: impl Fn(&Edge) -> bool) -> Arc<Self> {
        Arc::new(Self::new(self.by_entry.iter().copied().filter(keep).collect()))
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.by_entry.is_empty()
    }

    pub(crate) fn all(&self) -> &[Edge] {
        &self.by_entry
    }

    pub(crate) fn leaving(&self, cell: Cell) -> &[Edge] {
        run_of(&self.by_entry, |edge| order(edge.entry), order(cell))
    }

    /// The edges that lead over `threshold`.
    pub(crate) fn over(&self, threshold: Cell) -> impl Iterator<Item = &Edge> {
        let near = AXES.iter().flat_map(move |&(dx, dy)| self.leaving(threshold.offset(dx, dy)));
        near.filter(move |edge| edge.kind == EdgeKind::Walked && edge.middle() == threshold)
    }

    pub(crate) fn reaching(&self, cell: Cell) -> &[Edge] {
        run_of(&self.by_exit, |edge| order(edge.exit), order(cell))
    }

    pub(crate) fn leaving_sector(&self, sector: Sector) -> &[Edge] {
        run_of(&self.by_entry, |edge| Sector::of(edge.entry), sector)
    }

    fn reaching_sector(&self, sector: Sector) -> &[Edge] {
        run_of(&self.by_exit, |edge| Sector::of(edge.exit), sector)
    }

    /// The same edges at other costs.
    pub(crate) fn priced(&self, cost: impl Fn(&Edge) -> u32) -> Arc<Self> {
        let priced = |edges: &[Edge]| edges.iter().map(|edge| Edge { cost: cost(edge), ..*edge }).collect();
        Arc::new(Self { by_entry: priced(&self.by_entry), by_exit: priced(&self.by_exit) })
    }

    /// The cells of `sector` at which an edge starts or ends, in order.
    pub(crate) fn end_cells(&self, sector: Sector) -> Vec<Cell> {
        let entries = self.leaving_sector(sector).iter().map(|edge| edge.entry);
        let mut cells = Vec::from_iter(entries.chain(self.reaching_sector(sector).iter().map(|edge| edge.exit)));
        cells.sort_unstable();
        cells.dedup();
        cells
    }

    pub(crate) fn has_link_in(&self, rect: CellRect) -> bool {
        let mut near = Sector::covering(rect).flat_map(|sector| self.leaving_sector(sector));
        near.any(|edge| edge.kind != EdgeKind::Seam && rect.contains(edge.entry))
    }

    /// The same as flags.
    pub(crate) fn ends_in(&self, sector: Sector) -> Flags {
        let mut flags = [0; SIDE];
        for index in self.end_cells(sector).into_iter().map(local) {
            flags[index / SIDE] |= 1 << (index % SIDE);
        }
        flags
    }

    /// The entries of the edges that only one of the two has.
    pub(crate) fn differing_entries<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Cell> {
        let entries = self.by_entry.iter().chain(&other.by_entry).map(|edge| edge.entry);
        entries.filter(|&entry| self.leaving(entry) != other.leaving(entry))
    }
}
