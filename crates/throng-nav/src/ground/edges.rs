//! The edges of all links, as one size of body can use them.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::estimate::Estimate;
use super::regions::{Joins, RegionMap};
use super::{Body, Ground};
use crate::cell::AXES;
use crate::congestion::Tolls;
use crate::link::{Edge, EdgeKind};
use crate::sector::{Flags, SIDE, Sector, bit_range, is_set, local};
use crate::{Cell, CellRect, Metric};

/// Edges between passable cells, to be looked up by either end.
pub(crate) struct Edges {
    by_entry: Vec<Edge>,
    by_exit: Vec<Edge>,
    sectors: FxHashMap<Sector, InSector>,
    joins: OnceLock<Joins>,
    /// The latest few, each with the hash of the negative tolls that it allows for.
    estimates: Mutex<Vec<(u64, Arc<Estimate>)>>,
}

#[derive(Default)]
struct InSector {
    /// Its parts of the two lists.
    leaving: Range<usize>,
    reaching: Range<usize>,
    /// The cells at which an edge starts or ends, and those at which a link is entered.
    ends: Flags,
    entries: Flags,
}

/// Sector by sector, and row by row within each.
fn order(cell: Cell) -> u64 {
    let [y, x] = [Sector::of(cell).y, Sector::of(cell).x].map(|at| u64::from((at + (1 << 26)) as u32));
    (y << 27 | x) << 10 | local(cell) as u64
}

/// The edges of one sector's sorted list whose `end` is `cell`.
fn run_of(edges: &[Edge], end: impl Fn(&Edge) -> Cell, cell: Cell) -> &[Edge] {
    let rest = &edges[edges.partition_point(|edge| local(end(edge)) < local(cell))..];
    &rest[..rest.iter().take_while(|edge| end(edge) == cell).count()]
}

fn set(flags: &mut Flags, cell: Cell) {
    flags[local(cell) / SIDE] |= 1 << (local(cell) % SIDE);
}

impl PartialEq for Edges {
    fn eq(&self, other: &Self) -> bool {
        self.by_entry == other.by_entry
    }
}

impl Edges {
    pub(crate) fn new(edges: Vec<Edge>) -> Self {
        let sorted = |edges: &[Edge], end: fn(&Edge) -> Cell| {
            let mut places = Vec::from_iter(edges.iter().map(|edge| order(end(edge))).zip(0..));
            places.sort_unstable();
            Vec::from_iter(places.into_iter().map(|(_, place): (u64, usize)| edges[place]))
        };
        let by_entry = sorted(&edges, |edge| edge.entry);
        let (by_exit, mut sectors) = (sorted(&by_entry, |edge| edge.exit), FxHashMap::<_, InSector>::default());
        let mut done = [0; 2];
        for run in by_entry.chunk_by(|a, b| Sector::of(a.entry) == Sector::of(b.entry)) {
            let known = sectors.entry(Sector::of(run[0].entry)).or_default();
            (known.leaving, done[0]) = (done[0]..done[0] + run.len(), done[0] + run.len());
            run.iter().for_each(|edge| set(&mut known.ends, edge.entry));
            run.iter().filter(|edge| edge.is_of_link()).for_each(|edge| set(&mut known.entries, edge.entry));
        }
        for run in by_exit.chunk_by(|a, b| Sector::of(a.exit) == Sector::of(b.exit)) {
            let known = sectors.entry(Sector::of(run[0].exit)).or_default();
            (known.reaching, done[1]) = (done[1]..done[1] + run.len(), done[1] + run.len());
            run.iter().for_each(|edge| set(&mut known.ends, edge.exit));
        }
        Self { by_entry, by_exit, sectors, joins: OnceLock::new(), estimates: Mutex::default() }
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
                let fits = !ground.is_wall(middle)
                    && (ground.body() == Body::POINT
                        || is_set(&ground.body().passable(ground.costs(), Sector::of(middle)), local(middle)));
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
        run_of(
            self.with_end_at(cell).map_or(&[], |known| &self.by_entry[known.leaving.clone()]),
            |edge| edge.entry,
            cell,
        )
    }

    /// The edges that lead over `threshold`.
    pub(crate) fn over(&self, threshold: Cell) -> impl Iterator<Item = &Edge> {
        let near = AXES.iter().flat_map(move |&(dx, dy)| self.leaving(threshold.offset(dx, dy)));
        near.filter(move |edge| edge.kind == EdgeKind::Walked && edge.middle() == threshold)
    }

    pub(crate) fn reaching(&self, cell: Cell) -> &[Edge] {
        run_of(
            self.with_end_at(cell).map_or(&[], |known| &self.by_exit[known.reaching.clone()]),
            |edge| edge.exit,
            cell,
        )
    }

    #[inline]
    fn with_end_at(&self, cell: Cell) -> Option<&InSector> {
        self.sectors.get(&Sector::of(cell)).filter(|known| is_set(&known.ends, local(cell)))
    }

    pub(crate) fn leaving_sector(&self, sector: Sector) -> &[Edge] {
        self.sectors.get(&sector).map_or(&[], |known| &self.by_entry[known.leaving.clone()])
    }

    /// The sectors in which an edge starts or ends, in no fixed order.
    pub(crate) fn sectors(&self) -> impl ExactSizeIterator<Item = Sector> {
        self.sectors.keys().copied()
    }

    /// The edges that start in `rect` and some others, or all if that is less work.
    pub(crate) fn starting_near(&self, rect: CellRect) -> impl Iterator<Item = &Edge> {
        self.near(rect, &self.by_entry, |known| known.leaving.clone())
    }

    /// The same for those that end there.
    pub(crate) fn ending_near(&self, rect: CellRect) -> impl Iterator<Item = &Edge> {
        self.near(rect, &self.by_exit, |known| known.reaching.clone())
    }

    fn near<'a>(
        &'a self,
        rect: CellRect,
        list: &'a [Edge],
        part: fn(&InSector) -> Range<usize>,
    ) -> impl Iterator<Item = &'a Edge> {
        let is_large = rect.area() / (SIDE * SIDE) as u64 > self.sectors.len() as u64;
        let (all, rect) = if is_large { (list, CellRect::default()) } else { (&[][..], rect) };
        all.iter().chain(
            Sector::covering(rect)
                .filter_map(|sector| self.sectors.get(&sector))
                .flat_map(move |known| &list[part(known)]),
        )
    }

    pub(crate) fn has_link_in(&self, rect: CellRect) -> bool {
        Sector::covering(rect).any(|sector| {
            self.sectors.get(&sector).is_some_and(|known| {
                let (CellRect { min, max }, origin) = (rect.intersection(sector.rect()), sector.origin());
                let rows = &known.entries[(min.y - origin.y) as usize..(max.y - origin.y) as usize];
                rows.iter().fold(0, |all, row| all | row) & bit_range(min.x - origin.x, max.x - origin.x) != 0
            })
        })
    }

    /// The cells of `sector` at which an edge starts or ends.
    pub(crate) fn ends_in(&self, sector: Sector) -> &Flags {
        self.sectors.get(&sector).map_or(&[0; SIDE], |known| &known.ends)
    }

    /// `ground` and `regions` must be those that they are for.
    pub(super) fn joins(&self, ground: &Ground, regions: &RegionMap) -> &Joins {
        self.joins.get_or_init(|| Joins::new(self.all(), ground, regions))
    }

    /// The same goes for `ground`.
    pub(crate) fn estimate(&self, ground: &Ground, metric: Metric, tolls: &Tolls) -> Arc<Estimate> {
        /// One that drops out is only computed anew.
        const KEPT: usize = 16;
        let mut all = self.estimates.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, known)) = all.iter().find(|(hash, known)| *hash == tolls.rebates_hash && known.metric == metric)
        {
            return known.clone();
        }
        if all.len() == KEPT {
            all.remove(0);
        }
        let least = |edge: &Edge| if tolls.rebates_hash == 0 { edge.cost } else { edge.cost.min(tolls.cost_of(edge)) };
        let estimate = Arc::new(Estimate::new(self.all(), least, metric, ground.costs().sheets.clone()));
        all.push((tolls.rebates_hash, estimate.clone()));
        estimate
    }
}
