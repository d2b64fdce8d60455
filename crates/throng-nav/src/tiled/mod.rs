//! Tiled fields: a wavefront confined to a corridor of sectors.
//!
//! A* over the portal graph picks the sectors between each demanded start and a goal. One wavefront then runs through
//! all of them together. So the flow crosses a border anywhere on its walkable stretch, has no seam there and cannot
//! loop between sectors, and it straightens the coarse route. Adding sectors and following an edit are both repairs of
//! that wavefront, and the field is a pure function of the terrain, the goals and the corridor.

mod doubts;
mod routes;
mod sight;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

pub(crate) use self::routes::Coarse;
use self::sight::Sight;
use crate::ground::Ground;
use crate::ground::regions::RegionMap;
use crate::hash::StableHash;
use crate::request::Spec;
use crate::sector::{SIDE, Sector};

use crate::wave::{self, Means, Problem, Solved};
use crate::{Cell, CellRect};

/// The coarse route from each start: its portals' cells, up to a goal or to where it joins another route.
pub(crate) type Routes = BTreeMap<Cell, Arc<[Cell]>>;

pub(crate) struct TiledField {
    pub solved: Solved,
    pub routes: Routes,
    pub sight: Sight,
    /// Starts whose best route may lie elsewhere since an edit.
    pub doubtful: Vec<Cell>,
    pub hash: u64,
    regions: Arc<RegionMap>,
    region_has_goal: Vec<bool>,
}

/// One round of work on a tiled field.
pub(crate) struct Extension<'a> {
    pub spec: &'a Spec,
    /// Its corridor is the one to start from.
    pub problem: Problem,
    pub regions: Arc<RegionMap>,
    pub routes: Routes,
    pub starts: Vec<Cell>,
}

impl Extension<'_> {
    /// Routes the starts, hands the coarse routes to `announce`, and solves the widened corridor.
    pub(crate) async fn run(self, means: Means<'_>, announce: impl FnOnce(Coarse)) -> TiledField {
        let Self { spec, mut problem, regions, mut routes, mut starts } = self;
        let (ground, meter) = (problem.ground.clone(), means.meter);
        let region_has_goal = problem.seeds.regions_with_one(&ground, &regions);
        if problem.seeds.has_fallbacks() {
            // The seeds follow from the starts of the routes, so even one that has no way is listed.
            starts.iter().for_each(|&start| _ = routes.entry(start).or_insert_with(|| [start].into()));
        }
        starts.retain(|&start| regions.of_cell(&ground, start).is_some_and(|region| region_has_goal[region.index()]));
        if !starts.is_empty() {
            let (found, coarse) = routes::run(&problem, &regions, spec.style.metric, &starts, meter).await;
            announce(coarse);
            let mut corridor = problem.corridor.as_deref().cloned().unwrap_or_default();
            for route in found {
                widen(&mut corridor, &route, spec, &ground);
                meter.spend(8 * route.cells.len() as u64).await;
                routes.insert(route.cells[0], route.cells.into());
            }
            problem.corridor = Some(Arc::new(corridor));
        }
        let solved = wave::solve(problem, spec.style.metric, means).await;
        let sight = Sight::cast(spec, &solved.problem, meter).await;
        let doubtful = match means.base {
            Some(base) => doubts::starts((spec, &regions), (&routes, &starts), [base, &solved], meter).await,
            None => Vec::new(),
        };
        let corridor = solved.problem.corridor.iter().flat_map(|corridor| corridor.iter());
        let hash = corridor.map(|sector| sector.origin()).chain(routes.keys().copied());
        let hash = hash.fold(StableHash::new(), StableHash::cell).finish();
        TiledField { solved, routes, sight, doubtful, hash, regions, region_has_goal }
    }
}

impl TiledField {
    /// Whether a goal, or a place that stands in for it, may be reached from the passable `cell`.
    pub(crate) fn connects(&self, cell: Cell) -> bool {
        let region = self.regions.of_cell(&self.solved.problem.ground, cell);
        region.is_some_and(|region| {
            self.region_has_goal[region.index()] || self.solved.problem.seeds.is_unsearched(region)
        })
    }

    /// Whether another version of its ground differs where it leads, or it leads nowhere so far.
    pub(crate) fn is_touched_by(&self, now: &Ground) -> bool {
        self.corridor().next().is_none()
            || self.corridor().any(|sector| now.differs_in(&self.solved.problem.ground, sector))
    }

    pub(crate) fn corridor(&self) -> impl Iterator<Item = Sector> {
        self.solved.problem.corridor.iter().flat_map(|corridor| corridor.iter().copied())
    }

    pub(crate) fn bytes(&self) -> u64 {
        let routes: u64 = self.routes.values().map(|route| 48 + 8 * route.len() as u64).sum();
        self.solved.bytes() + self.sight.bytes() + routes + self.region_has_goal.len() as u64
    }
}

/// Adds the sectors that the wavefront needs to make the most of `route`.
fn widen(corridor: &mut BTreeSet<Sector>, route: &routes::Found, spec: &Spec, ground: &Ground) {
    /// A route that passes this close to a sector's corner may do better on its other side.
    const CORNER_ROOM: i32 = 6;
    let mut add = |cell: Cell, room: i32| {
        corridor.extend(Sector::covering(CellRect::of(cell).grown(room).intersection(ground.bounds())));
    };
    route.cells.iter().for_each(|&cell| add(cell, CORNER_ROOM));
    // Portals misjudge a route by a few cells, which only matters to a short one. With room at both ends it is exact.
    let start = route.cells[0];
    add(start, SIDE as i32);
    add(route.end, SIDE as i32);
    if let Some(goal) = sight::viewpoint(spec, ground).filter(|_| !route.takes_link) {
        let straight = start.center().distance(goal);
        if route.cost <= f64::from((1.05 * straight + 8.0) * f32::from(ground.costs().get(Cell::at(goal)))) {
            let steps = straight as u32 / CORNER_ROOM as u32 + 1;
            (0..steps)
                .for_each(|step| add(Cell::at(start.center().lerp(goal, step as f32 / steps as f32)), CORNER_ROOM));
        }
    }
}
