//! The coarse routes of a tiled field: which sectors it needs, and where to head until they are solved.

use rustc_hash::FxHashMap;

use crate::ground::Ground;
use crate::ground::patches::Patch;
use crate::ground::regions::RegionMap;
use crate::path::portals::{self, Manner, Tree};
use crate::sector::Sector;
use crate::task::Meter;
use crate::wave::Problem;
use crate::wave::key::{self, Label, UNIT};
use crate::{Cell, Metric};

/// Where to head from a patch on a coarse route.
#[derive(Clone, Copy)]
pub(crate) struct Waypoint {
    pub cell: Cell,
    /// The path cost from there, in cells, with the goal's head start.
    pub cost: f64,
    pub label: Label,
}

/// What steers agents while the field is still being solved.
#[derive(Default)]
pub(crate) struct Coarse(FxHashMap<(Sector, Patch), Waypoint>);

impl Coarse {
    pub(crate) fn waypoint(&self, ground: &Ground, cell: Cell) -> Option<Waypoint> {
        ground.patch_at(cell).and_then(|patch| self.0.get(&patch).copied())
    }

    /// Keeps the way out that is nearest to the goal, so that following waypoints never goes round in a circle.
    fn offer(&mut self, ground: &Ground, from: Cell, waypoint: Waypoint) {
        if let Some(patch) = ground.patch_at(from) {
            let known = self.0.entry(patch).or_insert(waypoint);
            if waypoint.cost < known.cost {
                *known = waypoint;
            }
        }
    }
}

pub(super) struct Found {
    /// From the start, up to the goal or to where it joins an earlier route.
    pub cells: Vec<Cell>,
    pub end: Cell,
    pub cost: f64,
    pub takes_link: bool,
}

/// Finds a route from each of `starts`, which must all have one.
pub(super) async fn run(
    problem: &Problem,
    regions: &RegionMap,
    metric: Metric,
    starts: &[Cell],
    meter: &Meter,
) -> (Vec<Found>, Coarse) {
    let manner = Manner { metric, haste: 1.0, window: problem.ground.bounds(), regions: Some(regions) };
    let tree = portals::search(problem, manner, starts, meter).await;
    let (mut found, mut coarse, mut is_traced) = (Vec::new(), Coarse::default(), vec![false; tree.nodes.len()]);
    for start in starts.iter().copied().enumerate() {
        found.extend(trace(&tree, &problem.ground, start, &mut is_traced, &mut coarse));
        meter.spend(found.last().map_or(1, |route| route.cells.len() as u64)).await;
    }
    (found, coarse)
}

fn trace(
    tree: &Tree,
    ground: &Ground,
    (start, cell): (usize, Cell),
    is_traced: &mut [bool],
    coarse: &mut Coarse,
) -> Option<Found> {
    let way = tree.ways[start];
    let (sector, seeds) = tree.ends.get(way.end as usize).filter(|_| way.cost.is_finite())?;
    let best = seeds.iter().min_by_key(|seed| seed.key)?;
    let (cost, label) = (key::cost(best.key) as f64 / UNIT as f64, key::label(best.key));
    let mut found = Found { cells: vec![cell], end: sector.cell(best.index()), cost: way.cost, takes_link: false };
    coarse.offer(ground, found.end, Waypoint { cell: found.end, cost, label });
    let (mut next, mut has_crossed) = (way.next, false);
    while let Some(index) = next.map(|index| index as usize) {
        let (node, from) = (&tree.nodes[index], found.cells[found.cells.len() - 1]);
        let takes_link = tree.edge_from(node).is_some();
        if takes_link || !has_crossed && Sector::of(from) != Sector::of(node.cell) {
            let from = if takes_link { node.cell } else { from };
            coarse.offer(ground, from, Waypoint { cell: node.cell, cost: node.way.cost, label });
        }
        found.cells.push(node.cell);
        (found.takes_link, has_crossed) = (found.takes_link || takes_link, takes_link);
        if std::mem::replace(&mut is_traced[index], true) {
            return Some(found);
        }
        next = node.way.next;
    }
    found.cells.push(found.end);
    Some(found)
}
