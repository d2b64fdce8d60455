//! One version of the terrain as one size of body meets it.
//!
//! All that is derived from costs (passable cells, patches, portals, regions) is a pure function of them, computed when
//! first asked for and kept by sector. A new version takes over every sector that its edits cannot have reached. Being
//! pure, none of it is simulation state: any thread may fill it in, also for a preview.

mod body;
pub(crate) mod edges;
pub(crate) mod estimate;
pub(crate) mod patches;
pub(crate) mod portals;
pub(crate) mod regions;
mod sparse;

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use glam::Vec2;
use rustc_hash::FxHashSet;

pub(crate) use self::body::{Body, cells_where};
use self::edges::Edges;
use self::patches::{Patch, Patches};
use self::portals::{Distances, Portals};
use self::regions::RegionMap;
use self::sparse::Sparse;
use crate::cell::AXES;
use crate::congestion::Congestion;
use crate::sector::{AREA, Flags, SIDE, Sector, SectorTable, is_set, local};
use crate::store::Costs;
use crate::{Cell, CellRect, Cost};

#[derive(Clone)]
pub(crate) struct Ground(Arc<Version>, ShutLinks);

/// Whether the edges of shut links count.
type ShutLinks = bool;

struct Version {
    costs: Costs,
    body: Body,
    /// Empty on unbounded terrain.
    sectors: SectorTable<Arc<Derived>>,
    /// Stands in for `sectors` on unbounded terrain.
    sparse: Sparse<Derived>,

    regions: OnceLock<Arc<RegionMap>>,
    /// Without shut links, and with them.
    edges: [OnceLock<Arc<Edges>>; 2],
    /// The last answer of `changed_sectors`, and the other version's hash. After an edit, most fields ask the same.
    last_changes: Mutex<Option<(u64, Arc<[Sector]>)>>,
}

#[derive(Default)]
struct Derived {
    passable: OnceLock<Flags>,
    patches: OnceLock<Patches>,
    portals: OnceLock<Portals>,
    distances: OnceLock<Arc<Distances>>,
    /// The latest few with links or congestion, each with its ends of links and the hash of its congestion.
    special: Mutex<Vec<(Flags, u64, Arc<Distances>)>>,
}

impl Ground {
    fn new(costs: &Costs, body: Body, earlier: Option<&Self>) -> Self {
        let sized = if costs.pattern().is_none() { costs.bounds() } else { CellRect::default() };
        let sectors = match earlier {
            None => SectorTable::from_fn(sized, |_| Arc::default()),
            Some(earlier) => {
                let mut sectors = earlier.0.sectors.clone();
                for edit in costs.changes_of_way(earlier.costs()) {
                    // One more cell, as a portal depends on both sides of its border.
                    let reached = edit.grown(body.reach() + 1).intersection(sized);
                    Sector::covering(reached).for_each(|sector| sectors.set(sector, Arc::default()));
                }
                sectors
            }
        };
        Self(
            Arc::new(Version {
                costs: costs.clone(),
                body,
                sectors,
                sparse: Sparse::default(),

                regions: OnceLock::new(),
                edges: Default::default(),
                last_changes: Mutex::default(),
            }),
            false,
        )
    }

    pub(crate) fn with_shut_links(self, shut_links: ShutLinks) -> Self {
        Self(self.0, shut_links)
    }

    #[inline]
    pub(crate) fn costs(&self) -> &Costs {
        &self.0.costs
    }

    pub(crate) fn body(&self) -> Body {
        self.0.body
    }

    pub(crate) fn bounds(&self) -> CellRect {
        self.0.costs.bounds()
    }

    pub(crate) fn edges(&self) -> &Arc<Edges> {
        self.0.edges[usize::from(self.1)].get_or_init(|| Arc::new(Edges::for_body(self, self.1)))
    }

    /// The cells of `sector` that the body can pass.
    pub(crate) fn passable(&self, sector: Sector) -> Flags {
        let compute = || {
            let mut open = self.0.body.passable(&self.0.costs, sector);
            self.0.costs.thresholds.cells_in(sector).for_each(|index| open[index / SIDE] &= !(1 << (index % SIDE)));
            open
        };
        match self.0.sectors.get(sector) {
            Some(derived) => *derived.passable.get_or_init(compute),
            None if self.0.body == Body::POINT || !self.bounds().contains(sector.origin()) => compute(),
            None => *self.0.sparse.get(sector).passable.get_or_init(compute),
        }
    }

    #[inline]
    pub(crate) fn is_wall(&self, cell: Cell) -> bool {
        self.0.costs.get(cell) == Cost::BLOCKED.0
    }

    #[inline]
    pub(crate) fn is_passable(&self, cell: Cell) -> bool {
        let is_simple = self.0.body == Body::POINT && self.0.costs.thresholds.is_empty();
        let known = || self.0.sectors.get(Sector::of(cell))?.passable.get().map(|flags| is_set(flags, local(cell)));
        !self.is_wall(cell)
            && (is_simple || known().unwrap_or_else(|| is_set(&self.passable(Sector::of(cell)), local(cell))))
    }

    /// Whether the costs, the passable cells or the edges that leave a sector differ from those of another version.
    pub(crate) fn differs_in(&self, other: &Self, sector: Sector) -> bool {
        let is_shared = std::ptr::eq(self.derived(sector), other.derived(sector));
        let has_same_cells = || {
            self.costs().differences_in(other.costs(), sector).is_empty()
                && self.passable(sector) == other.passable(sector)
        };
        !(is_shared || has_same_cells()) || self.edges().leaving_sector(sector) != other.edges().leaving_sector(sector)
    }

    /// The sectors in which passable cells or costs may differ from those of another version, in order.
    pub(crate) fn changed_sectors(&self, other: &Self) -> Arc<[Sector]> {
        let mut last = self.0.last_changes.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, sectors)) = last.as_ref().filter(|(hash, _)| *hash == other.costs().hash) {
            return sectors.clone();
        }
        let edits = self.costs().changes_of_way(other.costs());
        let reached = edits.into_iter().map(|edit| edit.grown(self.0.body.reach()).intersection(self.bounds()));
        let mut sectors: Vec<_> = reached.flat_map(Sector::covering).collect();
        sectors.sort_unstable();
        sectors.dedup();
        last.insert((other.costs().hash, sectors.into())).1.clone()
    }

    /// Spreads from free cells that are too tight for the body through others like them, for at most `steps` steps.
    /// Returns the first passable cells met, each with the cell that the first step towards it entered.
    pub(crate) fn nearest_passable(&self, tight: &[Cell], steps: i32) -> Vec<(Cell, Cell)> {
        let mut seen: FxHashSet<Cell> = tight.iter().copied().collect();
        let mut layer: Vec<(Cell, Cell)> = tight.iter().map(|&cell| (cell, cell)).collect();
        for step in 0..steps {
            let neighbours = layer.iter().flat_map(|&(cell, first)| {
                AXES.map(|(dx, dy)| (cell.offset(dx, dy), if step == 0 { cell.offset(dx, dy) } else { first }))
            });
            layer = neighbours.filter(|&(cell, _)| !self.is_wall(cell) && seen.insert(cell)).collect();
            if layer.is_empty() || layer.iter().any(|&(cell, _)| self.is_passable(cell)) {
                break;
            }
        }
        layer.retain(|&(cell, _)| self.is_passable(cell));
        layer
    }

    /// For a body at `place` in the free but too tight `cell`: the nearest passable cell, and the cell to enter first.
    pub(crate) fn way_out(&self, cell: Cell, place: Vec2) -> Option<(Cell, Cell)> {
        /// How far beyond the body's own width a way out is looked for.
        const EXTRA_STEPS: i32 = 32;
        let nearer = |a: &(Cell, Cell), b: &(Cell, Cell)| {
            a.0.center().distance_squared(place).total_cmp(&b.0.center().distance_squared(place))
        };
        let from_place = |exit: &Cell| exit.center().distance_squared(place).to_bits();
        if let Some(beyond) = self.edges().over(cell).map(|edge| edge.exit).min_by_key(from_place) {
            return Some((beyond, beyond));
        }
        // One step nearly always does it, and needs no allocation.
        let beside = AXES.iter().map(|&(dx, dy)| cell.offset(dx, dy)).filter(|&next| self.is_passable(next));
        let further = || self.nearest_passable(&[cell], self.0.body.reach() + EXTRA_STEPS).into_iter().min_by(nearer);
        beside.map(|next| (next, next)).min_by(nearer).or_else(further)
    }

    fn derived(&self, sector: Sector) -> &Derived {
        match self.0.sectors.get(sector) {
            Some(derived) => derived,
            None => self.0.sparse.get(sector),
        }
    }

    pub(crate) fn patches(&self, sector: Sector) -> &Patches {
        self.derived(sector).patches.get_or_init(|| Patches::new(&self.passable(sector)))
    }

    /// The patch that `cell` lies in, if it is passable.
    pub(crate) fn patch_at(&self, cell: Cell) -> Option<(Sector, Patch)> {
        let sector = Sector::of(cell);
        self.is_passable(cell).then(|| (sector, self.patches(sector).of(local(cell))))
    }

    pub(crate) fn portals(&self, sector: Sector) -> &Portals {
        self.derived(sector).portals.get_or_init(|| Portals::new(self, sector))
    }

    /// The path costs between the stops of a sector.
    pub(crate) fn distances(&self, sector: Sector, congestion: &Congestion) -> Arc<Distances> {
        /// Congestion changes for as long as the ground lasts. Tables that drop out are only computed anew.
        const MOST_SPECIAL: usize = 8;
        let (ends, extra, derived) = (self.edges().ends_in(sector), congestion.hash_of(sector), self.derived(sector));
        let compute = || {
            let mut cells =
                Vec::from_iter((0..AREA).filter(|&index| is_set(ends, index)).map(|index| sector.cell(index)));
            cells.sort_unstable();
            Arc::new(Distances::new(self, sector, &cells, congestion))
        };
        if *ends == [0; SIDE] && extra.is_none() {
            return derived.distances.get_or_init(compute).clone();
        }
        let (hash, all) = (extra.unwrap_or(0), || derived.special.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some((.., known)) = all().iter().find(|known| known.1 == hash && known.0 == *ends) {
            return known.clone();
        }
        let (distances, mut all) = (compute(), all());
        if all.len() == MOST_SPECIAL {
            all.remove(0);
        }
        all.push((*ends, hash, distances.clone()));
        distances
    }

    /// Computes everything now that would otherwise be computed on demand.
    pub(crate) fn prepare(&self) {
        let mut sectors: Vec<Sector> = Sector::covering(self.bounds()).collect();
        throng_jobs::par::for_each_task(&mut sectors, |_, sector| {
            self.distances(*sector, &Congestion::default());
        });
        crate::task::run_whole(async |meter| self.regions(meter, true).await);
    }
}

/// The latest ground made for each size of body, shared by the clones of a terrain.
#[derive(Clone, Default)]
pub(crate) struct GroundCache(Arc<Mutex<Vec<Ground>>>);

impl GroundCache {
    /// The sizes kept. One that drops out is only computed anew.
    const SIZES: usize = 32;
    /// The sectors of unbounded terrain after which a ground starts afresh.
    const SECTORS: usize = 16 * 1024;

    pub(crate) fn get(&self, costs: &Costs, body: Body) -> Ground {
        let mut grounds = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let earlier = grounds.iter().rposition(|ground| ground.body() == body).map(|index| grounds.remove(index));
        let ground = match earlier.filter(|ground| ground.0.sparse.len() < Self::SECTORS) {
            Some(same) if same.costs().hash == costs.hash && same.costs().differences(costs).is_empty() => same,
            earlier => Ground::new(costs, body, earlier.as_ref()),
        };
        if grounds.len() == Self::SIZES {
            grounds.remove(0);
        }
        grounds.push(ground.clone());
        ground
    }
}
