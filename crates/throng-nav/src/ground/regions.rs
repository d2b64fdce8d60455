//! Regions: patches joined through their portals, so that "unreachable" needs no search.

use std::sync::{Arc, OnceLock};

use super::Ground;
use super::patches::{DisjointSets, Patch};
use crate::Cell;
use crate::cell::AXES;
use crate::link::{Edge, EdgeKind};
use crate::sector::{SIDE, Sector};
use crate::task::{Meter, run_whole};

/// Names a region within one [`Regions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RegionId(u32);

impl RegionId {
    /// Its number, from 0 to below [`Regions::count`].
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub(crate) struct RegionMap {
    columns: usize,
    /// The index in `regions` of each sector's first patch.
    first_patch: Vec<u32>,
    regions: Vec<u32>,
    /// The number of cells in each region.
    pub sizes: Vec<u64>,
}

impl RegionMap {
    pub(crate) fn of_patch(&self, sector: Sector, patch: Patch) -> RegionId {
        let first = self.first_patch[sector.y as usize * self.columns + sector.x as usize];
        RegionId(self.regions[first as usize + usize::from(patch)])
    }

    pub(crate) fn of_cell(&self, ground: &Ground, cell: Cell) -> Option<RegionId> {
        ground.patch_at(cell).map(|(sector, patch)| self.of_patch(sector, patch))
    }

    /// How the edges of `ground`, whose regions these are, lead from one to another.
    pub(crate) fn joins<'a>(&self, ground: &'a Ground) -> &'a Joins {
        ground.edges().joins(ground, self)
    }
}

/// That some edge leads from one region to another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Join {
    pub from: usize,
    pub to: usize,
    is_shut: bool,
}

pub(crate) struct Joins {
    /// Sorted.
    pub all: Vec<Join>,
    /// The same with their ends swapped.
    reversed: Vec<Join>,
}

impl Joins {
    pub(super) fn new(edges: &[Edge], ground: &Ground, regions: &RegionMap) -> Self {
        let region = |cell| regions.of_cell(ground, cell).expect("edges join passable cells").index();
        let join = |edge: &Edge| Join {
            from: region(edge.entry),
            to: region(edge.exit),
            is_shut: edge.kind == EdgeKind::Shut,
        };
        let mut all = Vec::from_iter(edges.iter().map(join).filter(|join| join.from != join.to));
        all.sort_unstable();
        all.dedup();
        let mut reversed = Vec::from_iter(all.iter().map(|&join| Join { from: join.to, to: join.from, ..join }));
        reversed.sort_unstable();
        Self { all, reversed }
    }

    /// Also marks each region from which links lead to one that is marked.
    pub(crate) fn mark_sources(&self, marked: &mut [bool], by_shut_links: bool) {
        spread(&self.reversed, marked, by_shut_links);
    }

    /// Also marks each region to which links lead from one that is marked.
    pub(crate) fn mark_reached(&self, marked: &mut [bool]) {
        spread(&self.all, marked, true);
    }
}

fn spread(joins: &[Join], marked: &mut [bool], by_shut_links: bool) {
    let mut open = Vec::from_iter(joins.iter().map(|join| join.from).filter(|&from| marked[from]));
    open.dedup();
    while let Some(region) = open.pop() {
        let rest = &joins[joins.partition_point(|join| join.from < region)..];
        let out = rest.iter().take_while(|join| join.from == region).filter(|join| by_shut_links || !join.is_shut);
        open.extend(out.map(|join| join.to).filter(|&to| !std::mem::replace(&mut marked[to], true)));
    }
}

impl Ground {
    /// The regions of a sized map. With `charge`, the work is reported whether or not they are known already.
    pub(crate) async fn regions(&self, meter: &Meter, charge: bool) -> Arc<RegionMap> {
        /// Work reported for each sector in each of the two passes.
        const WORK: u64 = 2;
        let columns = (self.bounds().width() as usize).div_ceil(SIDE);
        let rows = (self.bounds().height() as usize).div_ceil(SIDE) as i32;
        let row_work = if charge { WORK * columns as u64 } else { 0 };
        let known = self.0.regions.get();
        let sectors_to_do =
            |y: i32| (0..if known.is_some() { 0 } else { columns as i32 }).map(move |x| Sector { x, y });
        let (mut sets, mut first_patch, mut sizes) = (DisjointSets::default(), Vec::new(), Vec::new());
        for y in 0..rows {
            for sector in sectors_to_do(y) {
                let first = sets.add(self.patches(sector).sizes.len());
                first_patch.push(first);
                for (side, back) in [(1, 1), (3, columns)] {
                    let ours = self.portals(sector).on(side);
                    if !ours.is_empty() {
                        let theirs = self.portals(sector.offset(AXES[side].0, AXES[side].1)).on(side ^ 1);
                        let their_first = first_patch[first_patch.len() - 1 - back];
                        for (a, b) in ours.iter().zip(theirs) {
                            sets.join(first + u32::from(a.patch), their_first + u32::from(b.patch));
                        }
                    }
                }
            }
            meter.spend(row_work).await;
        }
        let seams = self.costs().edges().iter().filter(|edge| known.is_none() && edge.kind == EdgeKind::Seam);
        for ends in seams.map(|edge| [edge.entry, edge.exit].map(|end| self.patch_at(end))) {
            let number = |(sector, patch): (Sector, Patch)| {
                first_patch[sector.y as usize * columns + sector.x as usize] + u32::from(patch)
            };
            if let [Some(entry), Some(exit)] = ends {
                sets.join(number(entry), number(exit));
            }
        }
        let mut patches = 0..;
        for y in 0..rows {
            for (&size, patch) in sectors_to_do(y).flat_map(|sector| &self.patches(sector).sizes).zip(&mut patches) {
                let region = sets.number(patch) as usize;
                sizes.resize(sizes.len().max(region + 1), 0);
                sizes[region] += u64::from(size);
            }
            meter.spend(row_work).await;
        }
        let map = || Arc::new(RegionMap { columns, first_patch, regions: sets.into_numbers(), sizes });
        self.0.regions.get_or_init(map).clone()
    }
}

/// The connected regions of a map for one size of body, as they were when [`Terrain::regions`] was called. A region
/// is what can be walked; links lead from one to another.
///
/// ```
/// use throng_nav::{Cell, Cost, CostGrid, Layout, Shape, Terrain, Vec2};
///
/// let mut terrain = Terrain::new(&CostGrid::new(10, 4, Cost::OPEN)?, Layout::default());
/// terrain.paint(&Shape::rect(Vec2::new(3.0, 0.0), Vec2::new(4.0, 4.0)), Cost::BLOCKED)?;
/// let regions = terrain.regions(0.0)?;
/// assert!(!regions.are_connected(Cell::new(0, 0), Cell::new(9, 0)));
/// assert_eq!(regions.largest(), regions.of(Cell::new(9, 0)));
/// # Ok::<(), throng_nav::NavError>(())
/// ```
///
/// [`Terrain::regions`]: crate::Terrain::regions
#[derive(Clone)]
pub struct Regions {
    ground: Ground,
    map: Arc<RegionMap>,
    /// For each region, those from which it can be reached. Empty where there are no links.
    sources: Arc<[OnceLock<Vec<bool>>]>,
}

impl Regions {
    pub(crate) fn new(ground: Ground) -> Self {
        let map = run_whole(async |meter| ground.regions(meter, false).await);
        let linked = if ground.edges().is_empty() { 0 } else { map.sizes.len() };
        Self { map, ground, sources: (0..linked).map(|_| OnceLock::new()).collect() }
    }

    /// The number of regions.
    pub fn count(&self) -> usize {
        self.map.sizes.len()
    }

    /// The region of `cell`, or `None` if the body cannot pass that cell.
    pub fn of(&self, cell: Cell) -> Option<RegionId> {
        self.map.of_cell(&self.ground, cell)
    }

    /// Whether the body can get from `a` to `b`, by links too.
    pub fn are_connected(&self, a: Cell, b: Cell) -> bool {
        let (Some(from), Some(to)) = (self.of(a), self.of(b)) else { return false };
        let find_sources = || {
            let mut marked = Vec::from_iter((0..self.count()).map(|region| region == to.index()));
            self.map.joins(&self.ground).mark_sources(&mut marked, true);
            marked
        };
        from == to
            || self.sources.get(to.index()).is_some_and(|sources| sources.get_or_init(find_sources)[from.index()])
    }

    /// The number of cells in `region`; 0 if there is no such region.
    pub fn size(&self, region: RegionId) -> u64 {
        self.map.sizes.get(region.index()).copied().unwrap_or(0)
    }

    /// The region with the most cells (the first of equals), or `None` if no cell is passable.
    pub fn largest(&self) -> Option<RegionId> {
        (0..self.count() as u32).rev().map(RegionId).max_by_key(|&region| self.size(region))
    }
}

impl std::fmt::Debug for Regions {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Regions").field("count", &self.count()).finish_non_exhaustive()
    }
}
