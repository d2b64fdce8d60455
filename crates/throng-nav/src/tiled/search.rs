//! A* over the portal graph. It runs from the goals towards the starts, so that one search serves a whole batch.
//! Each lane of a link is a node too, at its entry.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use rustc_hash::FxHashMap;

use crate::ground::Ground;
use crate::ground::lanes::{Lanes, Shortcut};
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
    pub takes_link: bool,
}

/// How a portal or a start gets to a goal.
#[derive(Clone, Copy)]
struct Leg {
    cost: f64,
    /// The next portal, unless the goal lies in this sector.
    next: Option<u32>,
    /// An index into [`Search::ends`].
    end: u32,
}

const NO_LEG: Leg = Leg { cost: f64::INFINITY, next: None, end: 0 };

struct Node {
    cell: Cell,
    leg: Leg,
    /// Its index among its sector's portals.
    index: u8,
    /// Whether its next portal lies across the border. If not, its sector's other portals have nothing to gain from it.
    is_entry: bool,
    is_done: bool,
    is_traced: bool,
}

impl Node {
    fn new(cell: Cell, index: u8) -> Self {
        Self { cell, leg: NO_LEG, index, is_entry: false, is_done: false, is_traced: false }
    }
}

struct Start {
    cell: Cell,
    /// To each portal of its sector.
    costs: Vec<f32>,
    leg: Leg,
}

struct Search<'a> {
    ground: &'a Ground,
    metric: Metric,
    lanes: &'a Lanes,
    shortcut: Shortcut,
    /// First the lanes, by their numbers.
    nodes: Vec<Node>,
    first_node: FxHashMap<Sector, u32>,
    /// Estimates are not negative, so their bits sort as they do.
    open: BinaryHeap<Reverse<(u64, u32)>>,
    /// For each patch that holds seeds, the one nearest to its goal.
    ends: Vec<Waypoint>,
    starts: Vec<Start>,
    starts_in: FxHashMap<Sector, Vec<usize>>,
    around_starts: CellRect,
    unrouted_starts: usize,
    /// Those made for lanes, and not yet reported as work.
    sweeps: u64,
}

/// Finds a route from each of `starts`, which must all have one.
pub(super) async fn run(
    problem: &Problem,
    regions: &RegionMap,
    metric: Metric,
    starts: &[Cell],
    meter: &Meter,
) -> (Vec<Found>, Coarse) {
    let (ground, lanes) = (&problem.ground, problem.lanes());
    let around_starts = starts.iter().fold(CellRect::default(), |rect, &start| rect.union(CellRect::of(start)));
    let mut search = Search {
        ground,
        metric,
        lanes,
        shortcut: lanes.shortcut_from(around_starts),
        sweeps: 0,
        nodes: (0..).map_while(|number| lanes.numbered(number)).map(|lane| Node::new(lane.entry, 0)).collect(),
        first_node: FxHashMap::default(),
        open: BinaryHeap::new(),
        ends: Vec::new(),
        starts: Vec::new(),
        starts_in: FxHashMap::default(),
        around_starts,
        unrouted_starts: starts.len(),
    };
    for &start in starts {
        search.add_start(start);
        meter.spend(SWEEP_WORK).await;
    }
    let wanted: BTreeSet<_> = starts.iter().filter_map(|&start| regions.of_cell(ground, start)).collect();
    for (sector, seeds) in problem.seeds.iter() {
        let mut by_patch = BTreeMap::<Patch, Vec<Seed>>::new();
        seeds.iter().for_each(|&seed| by_patch.entry(ground.patches(sector).of(seed.index())).or_default().push(seed));
        let is_wanted = |patch: Patch| !lanes.is_empty() || wanted.contains(&regions.of_patch(sector, patch));
        for (_, seeds) in by_patch.into_iter().filter(|&(patch, _)| is_wanted(patch)) {
            search.add_goal(sector, &seeds);
            meter.spend(SWEEP_WORK).await;
        }
        meter.spend(4).await;
    }
    let mut dearest_start = f64::INFINITY;
    while let Some(Reverse((estimate, node))) = search.open.pop() {
        if search.unrouted_starts == 0 && dearest_start == f64::INFINITY {
            dearest_start = search.starts.iter().map(|start| start.leg.cost).fold(0.0, f64::max);
        }
        if f64::from_bits(estimate) >= dearest_start {
            break;
        }
        if !std::mem::replace(&mut search.nodes[node as usize].is_done, true) {
            let sectors = search.first_node.len();
            search.expand(node);
            let sweeping = SWEEP_WORK * std::mem::take(&mut search.sweeps);
            meter.spend(PORTAL_WORK + SECTOR_WORK * (search.first_node.len() - sectors) as u64 + sweeping).await;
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
            let node = |(index, cell)| Node::new(cell, index);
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
        self.starts.push(Start { cell, costs, leg: NO_LEG });
    }

    /// Joins the portals and starts of a patch to the seeds in it.
    fn add_goal(&mut self, sector: Sector, seeds: &[Seed]) {
        let Some(best) = seeds.iter().min_by_key(|seed| seed.key) else { return };
        let (least, end) = (key::cost(best.key), self.ends.len() as u32);
        let base = least as f64 / UNIT as f64;
        self.ends.push(Waypoint { cell: sector.cell(best.index()), cost: base, label: key::label(best.key) });
        let source = |seed: &Seed| (sector.cell(seed.index()), 0, (key::cost(seed.key) - least) as f32 / UNIT as f32);
        let reached = Sweeper::new(self.ground, sector).spread::<1>(seeds.iter().map(source));
        let leg = |cell: Cell| Leg { cost: base + f64::from(reached[padded(cell)][0]), next: None, end };
        self.offer_to_all(sector, leg);
    }

    /// Offers each portal, start and lane of a sector the leg from its cell.
    fn offer_to_all(&mut self, sector: Sector, leg: impl Fn(Cell) -> Leg) {
        let first = self.first_node_of(sector);
        for (node, portal) in (first..).zip(&self.ground.portals(sector).all) {
            self.offer(node, leg(portal.cell), false);
        }
        self.offer_to_starts(sector, |start| leg(start.cell));
        self.offer_to_lanes(sector, leg);
    }

    fn offer_to_lanes(&mut self, sector: Sector, leg: impl Fn(Cell) -> Leg) {
        for (number, lane) in self.lanes.reaching_sector(sector) {
            let beyond = leg(lane.exit);
            self.offer(number as u32, Leg { cost: beyond.cost + f64::from(lane.cells()), ..beyond }, false);
        }
    }

    /// The leg through a node from each cell of its sector.
    fn legs_through(&mut self, node: u32) -> impl Fn(Cell) -> Leg + use<> {
        let Node { cell, leg, .. } = self.nodes[node as usize];
        let reached = Sweeper::new(self.ground, Sector::of(cell)).spread::<1>([(cell, 0, 0.0)].into_iter());
        self.sweeps += 1;
        move |from| Leg { cost: leg.cost + f64::from(reached[padded(from)][0]), next: Some(node), end: leg.end }
    }

    #[inline]
    fn offer(&mut self, index: u32, leg: Leg, is_entry: bool) {
        let node = &mut self.nodes[index as usize];
        if leg.cost < node.leg.cost && !node.is_done {
            (node.leg, node.is_entry) = (leg, is_entry);
            let ahead = Self::length(self.metric, node.cell, self.around_starts.nearest(node.cell))
                .min(self.shortcut.to(node.cell));
            self.open.push(Reverse(((leg.cost + f64::from(ahead)).to_bits(), index)));
        }
    }

    fn offer_to_starts(&mut self, sector: Sector, leg: impl Fn(&Start) -> Leg) {
        for &index in self.starts_in.get(&sector).into_iter().flatten() {
            let start = &mut self.starts[index];
            let leg = leg(start);
            if leg.cost < start.leg.cost {
                self.unrouted_starts -= usize::from(start.leg.cost == f64::INFINITY);
                start.leg = leg;
            }
        }
    }

    fn expand(&mut self, node: u32) {
        let Node { cell, leg, index, is_entry, .. } = self.nodes[node as usize];
        let (ground, sector, index) = (self.ground, Sector::of(cell), usize::from(index));
        let onward = |step: f32| Leg { cost: leg.cost + f64::from(step), next: Some(node), end: leg.end };
        if self.lanes.numbered(node as usize).is_some() {
            let legs = self.legs_through(node);
            return self.offer_to_all(sector, legs);
        }
        let portals = ground.portals(sector);
        if !is_entry {
            let across = portals.all[index].across();
            let twin = portals.twin(index, ground.portals(Sector::of(across))) as u32;
            let twin = self.first_node_of(Sector::of(across)) + twin;
            return self.offer(twin, onward(ground.costs().get(across).into()), true);
        }
        self.offer_to_starts(sector, |start| onward(start.costs[index]));
        if self.lanes.reaching_sector(sector).len() > 0 {
            let legs = self.legs_through(node);
            self.offer_to_lanes(sector, legs);
        }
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
        let Start { cell, leg, .. } = self.starts[start];
        let end = *self.ends.get(leg.end as usize).filter(|_| leg.cost.is_finite())?;
        let (mut cells, mut next, mut takes_link) = (vec![cell], leg.next, false);
        coarse.offer(self.ground, end.cell, end);
        while let Some(index) = next.map(|index| index as usize) {
            let (node, from, lane) = (&mut self.nodes[index], cells[cells.len() - 1], self.lanes.numbered(index));
            cells.push(node.cell);
            cells.extend(lane.map(|lane| lane.exit));
            takes_link |= lane.is_some();
            if Sector::of(from) != Sector::of(node.cell) || lane.is_some() {
                coarse.offer(self.ground, from, Waypoint { cell: node.cell, cost: node.leg.cost, label: end.label });
            }
            if std::mem::replace(&mut node.is_traced, true) {
                return Some(Found { cells, end: end.cell, cost: leg.cost, takes_link });
            }
            next = node.leg.next;
        }
        cells.push(end.cell);
        Some(Found { cells, end: end.cell, cost: leg.cost, takes_link })
    }
}
