//! A* over the portal graph. It runs from the goals towards the starts, so that one search serves a whole batch.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use rustc_hash::FxHashMap;

use crate::ground::Ground;
use crate::ground::patches::Patch;
use crate::ground::portals::{Distances, Sweeper, padded};
use crate::ground::regions::RegionMap;
use crate::sector::Sector;
use crate::task::Meter;
use crate::wave::Problem;
use crate::wave::key::{self, Label, UNIT};
use crate::wave::seeds::Seed;
use crate::{Cell, CellRect, Metric};

/// Work, in cells, of expanding a portal, of entering a sector, and of measuring from a start or goal to its portals.
const PORTAL_WORK: u64 = 8;
const SECTOR_WORK: u64 = 64;
const SWEEP_WORK: u64 = 768;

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
}

/// How a portal or a start gets to a goal.
#[derive(Clone, Copy)]
struct Link {
    cost: f64,
    /// The next portal, unless the goal lies in this sector.
    next: Option<u32>,
    /// An index into [`Search::ends`].
    end: u32,
}

const NO_LINK: Link = Link { cost: f64::INFINITY, next: None, end: 0 };

struct Node {
    cell: Cell,
    link: Link,
    /// Its index among its sector's portals.
    index: u8,
    /// Whether its next portal lies across the border. If not, its sector's other portals have nothing to gain from it.
    is_entry: bool,
    is_done: bool,
    is_traced: bool,
}

struct Start {
    cell: Cell,
    /// To each portal of its sector.
    costs: Vec<f32>,
    link: Link,
}

struct Search<'a> {
    ground: &'a Ground,
    metric: Metric,
    nodes: Vec<Node>,
    first_node: FxHashMap<Sector, u32>,
    /// Estimates are not negative, so their bits sort as they do.
    open: BinaryHeap<Reverse<(u64, u32)>>,
    /// For each patch that holds seeds, the one nearest to its goal.
    ends: Vec<Waypoint>,
    starts: Vec<Start>,
    starts_in: FxHashMap<Sector, Vec<usize>>,
    around_starts: CellRect,
    unlinked_starts: usize,
}

/// Finds a route from each of `starts`, which must all have one.
pub(super) async fn run(
    problem: &Problem,
    regions: &RegionMap,
    metric: Metric,
    starts: &[Cell],
    meter: &Meter,
) -> (Vec<Found>, Coarse) {
    let ground = &problem.ground;
    let mut search = Search {
        ground,
        metric,
        nodes: Vec::new(),
        first_node: FxHashMap::default(),
        open: BinaryHeap::new(),
        ends: Vec::new(),
        starts: Vec::new(),
        starts_in: FxHashMap::default(),
        around_starts: starts.iter().fold(CellRect::default(), |rect, &start| rect.union(CellRect::of(start))),
        unlinked_starts: starts.len(),
    };
    for &start in starts {
        search.add_start(start);
        meter.spend(SWEEP_WORK).await;
    }
    let wanted: BTreeSet<_> = starts.iter().filter_map(|&start| regions.of_cell(ground, start)).collect();
    for (sector, seeds) in problem.seeds.iter() {
        let mut by_patch = BTreeMap::<Patch, Vec<Seed>>::new();
        seeds.iter().for_each(|&seed| by_patch.entry(ground.patches(sector).of(seed.index())).or_default().push(seed));
        for (_, seeds) in by_patch.into_iter().filter(|(patch, _)| wanted.contains(&regions.of_patch(sector, *patch))) {
            search.add_goal(sector, &seeds);
            meter.spend(SWEEP_WORK).await;
        }
        meter.spend(4).await;
    }
    let mut dearest_start = f64::INFINITY;
    while let Some(Reverse((estimate, node))) = search.open.pop() {
        if search.unlinked_starts == 0 && dearest_start == f64::INFINITY {
            dearest_start = search.starts.iter().map(|start| start.link.cost).fold(0.0, f64::max);
        }
        if f64::from_bits(estimate) >= dearest_start {
            break;
        }
        if !std::mem::replace(&mut search.nodes[node as usize].is_done, true) {
            let sectors = search.first_node.len();
            search.expand(node);
            meter.spend(PORTAL_WORK + SECTOR_WORK * (search.first_node.len() - sectors) as u64).await;
        }
    }
    let (mut found, mut coarse) = (Vec::new(), Coarse::default());
    for start in 0..starts.len() {
        found.extend(search.trace(start, &mut coarse));
        meter.spend(found.last().map_or(1, |route| route.cells.len() as u64)).await;
    }
    (found, coarse)
}

impl Search<'_> {
    /// The length of the way between two cells on open ground.
    #[inline]
    fn length(metric: Metric, a: Cell, b: Cell) -> f32 {
        let (dx, dy) = ((a.x - b.x).abs() as f32, (a.y - b.y).abs() as f32);
        match metric {
            Metric::AnyAngle => (dx * dx + dy * dy).sqrt(),
            Metric::Octile => dx.max(dy) + dx.min(dy) * (std::f32::consts::SQRT_2 - 1.0),
            Metric::Manhattan => dx + dy,
        }
    }

    /// Turns an octile path cost into an estimate for the field's metric, so that all metrics share one graph.
    #[inline]
    fn adjusted(&self, octile: f32, a: Cell, b: Cell) -> f32 {
        octile + Self::length(self.metric, a, b) - Self::length(Metric::Octile, a, b)
    }

    fn first_node_of(&mut self, sector: Sector) -> u32 {
        *self.first_node.entry(sector).or_insert_with(|| {
            let first = self.nodes.len() as u32;
            let node =
                |(index, cell)| Node { cell, link: NO_LINK, index, is_entry: false, is_done: false, is_traced: false };
            self.nodes.extend((0..).zip(self.ground.portals(sector).all.iter().map(|portal| portal.cell)).map(node));
            first
        })
    }

    fn add_start(&mut self, cell: Cell) {
        let sector = Sector::of(cell);
        let reached = Sweeper::new(self.ground, sector).spread::<1>([(cell, 0, 0.0)].into_iter());
        let portals = self.ground.portals(sector).all.iter();
        let costs = portals.map(|portal| self.adjusted(reached[padded(portal.cell)][0], cell, portal.cell)).collect();
        self.starts_in.entry(sector).or_default().push(self.starts.len());
        self.starts.push(Start { cell, costs, link: NO_LINK });
    }

    /// Links the portals and starts of a patch to the seeds in it.
    fn add_goal(&mut self, sector: Sector, seeds: &[Seed]) {
        let Some(best) = seeds.iter().min_by_key(|seed| seed.key) else { return };
        let (least, end) = (key::cost(best.key), self.ends.len() as u32);
        let base = least as f64 / UNIT as f64;
        self.ends.push(Waypoint { cell: sector.cell(best.index()), cost: base, label: key::label(best.key) });
        let source = |seed: &Seed| (sector.cell(seed.index()), 0, (key::cost(seed.key) - least) as f32 / UNIT as f32);
        let reached = Sweeper::new(self.ground, sector).spread::<1>(seeds.iter().map(source));
        let link = |cell: Cell| Link { cost: base + f64::from(reached[padded(cell)][0]), next: None, end };
        let first = self.first_node_of(sector);
        for (node, portal) in (first..).zip(&self.ground.portals(sector).all) {
            self.offer(node, link(portal.cell), false);
        }
        self.offer_to_starts(sector, |start| link(start.cell));
    }

    #[inline]
    fn offer(&mut self, index: u32, link: Link, is_entry: bool) {
        let node = &mut self.nodes[index as usize];
        if link.cost < node.link.cost && !node.is_done {
            (node.link, node.is_entry) = (link, is_entry);
            let ahead = Self::length(self.metric, node.cell, self.around_starts.nearest(node.cell));
            self.open.push(Reverse(((link.cost + f64::from(ahead)).to_bits(), index)));
        }
    }

    fn offer_to_starts(&mut self, sector: Sector, link: impl Fn(&Start) -> Link) {
        for &index in self.starts_in.get(&sector).into_iter().flatten() {
            let start = &mut self.starts[index];
            let link = link(start);
            if link.cost < start.link.cost {
                self.unlinked_starts -= usize::from(start.link.cost == f64::INFINITY);
                start.link = link;
            }
        }
    }

    fn expand(&mut self, node: u32) {
        let Node { cell, link, index, is_entry, .. } = self.nodes[node as usize];
        let (ground, sector, index) = (self.ground, Sector::of(cell), usize::from(index));
        let onward = |step: f32| Link { cost: link.cost + f64::from(step), next: Some(node), end: link.end };
        let portals = ground.portals(sector);
        if !is_entry {
            let across = portals.all[index].across();
            let twin = portals.twin(index, ground.portals(Sector::of(across))) as u32;
            let twin = self.first_node_of(Sector::of(across)) + twin;
            return self.offer(twin, onward(ground.costs().get(across).into()), true);
        }
        self.offer_to_starts(sector, |start| onward(start.costs[index]));
        let distances = ground.distances(sector);
        for (other, portal) in portals.all.iter().enumerate() {
            let step = match distances {
                Distances::Even(cost) => cost * Self::length(self.metric, cell, portal.cell),
                Distances::Table(table) => self.adjusted(table[index * portals.all.len() + other], cell, portal.cell),
            };
            self.offer(node - index as u32 + other as u32, onward(step.max(0.0)), false);
        }
    }

    fn trace(&mut self, start: usize, coarse: &mut Coarse) -> Option<Found> {
        let Start { cell, link, .. } = self.starts[start];
        let end = *self.ends.get(link.end as usize).filter(|_| link.cost.is_finite())?;
        let (mut cells, mut next) = (vec![cell], link.next);
        coarse.offer(self.ground, end.cell, end);
        while let Some(node) = next.map(|node| &mut self.nodes[node as usize]) {
            let from = cells[cells.len() - 1];
            cells.push(node.cell);
            if Sector::of(from) != Sector::of(node.cell) {
                coarse.offer(self.ground, from, Waypoint { cell: node.cell, cost: node.link.cost, label: end.label });
            }
            if std::mem::replace(&mut node.is_traced, true) {
                return Some(Found { cells, end: end.cell, cost: link.cost });
            }
            next = node.link.next;
        }
        cells.push(end.cell);
        Some(Found { cells, end: end.cell, cost: link.cost })
    }
}
