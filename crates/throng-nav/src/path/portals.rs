//! The one search over portals: A* from the goals towards the starts, so that it serves a whole batch of them.
//!
//! Its nodes are the *stops* of each sector: its portals, and the ends of links. The costs between a sector's stops are
//! tabled with the ground, so a link is one more edge and no more work than a portal.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::ground::estimate::{Estimate, length};
use crate::ground::patches::Patch;
use crate::ground::portals::{Distances, Sweeper, padded};
use crate::ground::regions::RegionMap;
use crate::link::Edge;
use crate::sector::Sector;
use crate::task::Meter;
use crate::wave::Problem;
use crate::wave::key::{self, UNIT};
use crate::wave::seeds::Seed;
use crate::{Cell, CellRect, Metric};

/// Work, in cells, of expanding a stop, of entering a sector, and of measuring from a start or goal to its stops.
const STOP_WORK: u64 = 8;
const SECTOR_WORK: u64 = 64;
pub(crate) const SWEEP_WORK: u64 = 512;

/// How a search is run.
#[derive(Clone, Copy)]
pub(crate) struct Manner<'a> {
    pub metric: Metric,
    /// The estimate counts this many times. Above one, that saves most of the search and makes ways a little longer.
    pub haste: f32,
    /// It enters no sector outside these cells.
    pub window: CellRect,
    /// They spare it the goals that no start can reach.
    pub regions: Option<&'a RegionMap>,
}

/// How a stop or a start gets to a goal.
#[derive(Clone, Copy)]
pub(crate) struct Way {
    /// In cells, with the goal's head start.
    pub cost: f64,
    /// The next stop, unless it walks to the goal from here.
    pub next: Option<u32>,
    /// An index into [`Tree::ends`].
    pub end: u32,
}

const NO_WAY: Way = Way { cost: f64::INFINITY, next: None, end: 0 };

pub(crate) struct Node {
    pub cell: Cell,
    pub way: Way,
    /// The link by which it gets to the next stop, as its place among the edges that come out there.
    edge: Option<u32>,
    /// An index into [`Search::sectors`].
    sector: u32,
    /// Whether it leaves its sector or takes a link. If not, the other stops have nothing to gain from it.
    is_exit: bool,
    is_done: bool,
}

/// The result of a search.
pub(crate) struct Tree<'a> {
    problem: &'a Problem,
    pub nodes: Vec<Node>,
    /// The seeds of each patch that has any.
    pub ends: Vec<(Sector, Vec<Seed>)>,
    /// That of each start; its cost is infinite if it has none.
    pub ways: Vec<Way>,
}

impl Tree<'_> {
    /// The link that leads from a node to the next, if it is a link.
    pub(crate) fn edge_from(&self, node: &Node) -> Option<&Edge> {
        Some(&self.problem.edges().reaching(self.nodes[node.way.next? as usize].cell)[node.edge? as usize])
    }
}

struct Entered {
    first_node: u32,
    distances: Arc<Distances>,
    /// A lower bound on the cost from the starts to it by a way that takes a link.
    by_link: f32,
    /// Each start in it, with its costs to the stops.
    starts: Vec<(usize, Vec<f32>)>,
}

struct Search<'a> {
    tree: Tree<'a>,
    manner: Manner<'a>,
    starts: &'a [Cell],
    estimate: Arc<Estimate>,
    /// As the estimate sees them: the box round the starts, and the exits of shortcuts with their costs.
    around_starts: CellRect,
    shortcuts: Vec<(CellRect, f32)>,
    sectors: Vec<Entered>,
    by_sector: FxHashMap<Sector, u32>,
    /// Estimates are not negative, so their bits sort as they do.
    open: BinaryHeap<Reverse<(u64, u32)>>,
    unrouted_starts: usize,
}

/// Finds a way from each of `starts`, which must be passable.
pub(crate) async fn search<'a>(
    problem: &'a Problem,
    manner: Manner<'a>,
    starts: &'a [Cell],
    meter: &Meter,
) -> Tree<'a> {
    let estimate = problem.estimate(manner.metric);
    let around_starts =
        starts.iter().map(|&start| estimate.flat(CellRect::of(start))).fold(CellRect::default(), CellRect::union);
    let (ground, tree) =
        (&problem.ground, Tree { problem, nodes: Vec::new(), ends: Vec::new(), ways: vec![NO_WAY; starts.len()] });
    let (sectors, by_sector, open) = Default::default();
    let shortcuts = estimate.exits(around_starts);
    let mut search = Search {
        tree,
        manner,
        starts,
        estimate,
        around_starts,
        shortcuts,
        sectors,
        by_sector,
        open,
        unrouted_starts: starts.len(),
    };
    for start in 0..starts.len() {
        search.add_start(start);
        meter.spend(SWEEP_WORK).await;
    }
    let regions = manner.regions.filter(|_| problem.edges().is_empty());
    let wanted: BTreeSet<_> = starts.iter().filter_map(|&start| regions?.of_cell(ground, start)).collect();
    for (sector, seeds) in problem.seeds.iter() {
        let mut by_patch = BTreeMap::<Patch, Vec<Seed>>::new();
        seeds.iter().for_each(|&seed| by_patch.entry(ground.patches(sector).of(seed.index())).or_default().push(seed));
        let is_wanted = |patch: Patch| regions.is_none_or(|regions| wanted.contains(&regions.of_patch(sector, patch)));
        for (_, seeds) in by_patch.into_iter().filter(|&(patch, _)| is_wanted(patch)) {
            search.add_goal(sector, seeds);
            meter.spend(SWEEP_WORK).await;
        }
        meter.spend(4).await;
    }
    let mut dearest_start = f64::INFINITY;
    while let Some(Reverse((estimate, node))) = search.open.pop() {
        if search.unrouted_starts == 0 && dearest_start == f64::INFINITY {
            dearest_start = search.tree.ways.iter().map(|way| way.cost).fold(0.0, f64::max);
        }
        if f64::from_bits(estimate) >= dearest_start {
            break;
        }
        if !std::mem::replace(&mut search.tree.nodes[node as usize].is_done, true) {
            let sectors = search.sectors.len();
            search.expand(node);
            meter.spend(STOP_WORK + SECTOR_WORK * (search.sectors.len() - sectors) as u64).await;
        }
    }
    search.tree
}

impl Search<'_> {
    /// Turns an octile path cost into an estimate for the metric, so that all metrics share one graph.
    #[inline]
    fn adjusted(&self, octile: f32, a: Cell, b: Cell) -> f32 {
        (octile + length(self.manner.metric, a, b) - length(Metric::Octile, a, b)).max(0.0)
    }

    fn enter(&mut self, sector: Sector) -> usize {
        let number = *self.by_sector.entry(sector).or_insert(self.sectors.len() as u32);
        if number as usize == self.sectors.len() {
            let Tree { problem, nodes, .. } = &mut self.tree;
            let (first_node, distances) = (nodes.len() as u32, problem.ground.distances(sector, &problem.congestion));
            let node = |&cell| Node { cell, way: NO_WAY, edge: None, sector: number, is_exit: false, is_done: false };
            nodes.extend(distances.stops.iter().map(node));
            let cells = self.estimate.flat(sector.rect());
            let through = |&(exit, cost): &(CellRect, f32)| cost + self.estimate.walk(exit, cells);
            let by_link = self.shortcuts.iter().map(through).fold(f32::INFINITY, f32::min);
            self.sectors.push(Entered { first_node, distances, by_link, starts: Vec::new() });
        }
        number as usize
    }

    /// The cost from each cell of a sector to the cheapest of some cells in it, which each add a cost of their own.
    fn costs_to(&self, entered: usize, sources: &[(Cell, f32)]) -> impl Fn(Cell) -> f32 + use<> {
        let (problem, metric) = (self.tree.problem, self.manner.metric);
        let only = if let &[(cell, _)] = sources { Some(cell) } else { None };
        let even = self.sectors[entered].distances.even.zip(only);
        let sweeper = || Sweeper::new(&problem.ground, Sector::of(sources[0].0), &problem.congestion);
        let reached = match even {
            Some(_) => Vec::new(),
            None => sweeper().spread::<1>(sources.iter().map(|&(cell, cost)| (cell, 0, cost))),
        };
        move |from| match even {
            Some((cost, to)) => cost * length(metric, from, to),
            None => {
                reached[padded(from)][0]
                    + only.map_or(0.0, |to| length(metric, from, to) - length(Metric::Octile, from, to))
            }
        }
    }

    fn add_start(&mut self, start: usize) {
        let entered = self.enter(Sector::of(self.starts[start]));
        let cost_of = self.costs_to(entered, &[(self.starts[start], 0.0)]);
        let Entered { distances, starts, .. } = &mut self.sectors[entered];
        starts.push((start, distances.stops.iter().map(|&stop| cost_of(stop)).collect()));
    }

    /// Joins the stops and starts of a patch to the seeds in it.
    fn add_goal(&mut self, sector: Sector, seeds: Vec<Seed>) {
        let (entered, end) = (self.enter(sector), self.tree.ends.len() as u32);
        let least = seeds.iter().map(|seed| key::cost(seed.key)).min().unwrap_or(0);
        let source = |seed: &Seed| (sector.cell(seed.index()), (key::cost(seed.key) - least) as f32 / UNIT as f32);
        let cost_from = self.costs_to(entered, &Vec::from_iter(seeds.iter().map(source)));
        let way = |cell: Cell| Way { cost: least as f64 / UNIT as f64 + f64::from(cost_from(cell)), next: None, end };
        self.tree.ends.push((sector, seeds));
        let Entered { first_node, ref distances, .. } = self.sectors[entered];
        for node in (first_node..).take(distances.stops.len()) {
            self.offer(node, way(self.tree.nodes[node as usize].cell), false, None);
        }
        let starts = self.starts;
        self.offer_to_starts(entered, |start, _| way(starts[start]));
    }

    #[inline]
    fn offer(&mut self, index: u32, way: Way, is_exit: bool, edge: Option<u32>) {
        let node = &mut self.tree.nodes[index as usize];
        if way.cost < node.way.cost && !node.is_done {
            (node.way, node.is_exit, node.edge) = (way, is_exit, edge);
            let straight = self.estimate.walk(self.estimate.flat(CellRect::of(node.cell)), self.around_starts);
            let ahead = self.manner.haste * straight.min(self.sectors[node.sector as usize].by_link);
            self.open.push(Reverse(((way.cost + f64::from(ahead)).to_bits(), index)));
        }
    }

    fn offer_to_starts(&mut self, entered: usize, way: impl Fn(usize, &[f32]) -> Way) {
        for (start, costs) in &self.sectors[entered].starts {
            let (way, best) = (way(*start, costs), &mut self.tree.ways[*start]);
            if way.cost < best.cost {
                self.unrouted_starts -= usize::from(best.cost == f64::INFINITY);
                *best = way;
            }
        }
    }

    fn expand(&mut self, node: u32) {
        let Node { cell, way, sector: entered, is_exit, .. } = self.tree.nodes[node as usize];
        let (problem, first) = (self.tree.problem, self.sectors[entered as usize].first_node);
        let (ground, stop, window) = (&problem.ground, (node - first) as usize, self.manner.window);
        let onward = |step: f32| Way { cost: way.cost + f64::from(step), next: Some(node), end: way.end };
        let portals = ground.portals(Sector::of(cell));
        match portals.all.get(stop).map(|portal| portal.across()) {
            Some(across) if !is_exit && window.contains(across) => {
                let beyond = self.enter(Sector::of(across));
                let twin =
                    self.sectors[beyond].first_node + portals.twin(stop, ground.portals(Sector::of(across))) as u32;
                self.offer(twin, onward(ground.costs().get(across).into()), true, None);
            }
            Some(_) => {}
            None => {
                for (number, edge) in
                    (0..).zip(problem.edges().reaching(cell)).filter(|(_, edge)| window.contains(edge.entry))
                {
                    let before = self.enter(Sector::of(edge.entry));
                    let Entered { first_node, distances, .. } = &self.sectors[before];
                    let entry =
                        distances.stops.iter().rposition(|&stop| stop == edge.entry).expect("each end is a stop");
                    self.offer(
                        first_node + entry as u32,
                        onward(problem.cost_of(edge) as f32 / UNIT as f32),
                        true,
                        Some(number),
                    );
                }
            }
        }
        if is_exit {
            self.offer_to_starts(entered as usize, |_, costs| onward(costs[stop]));
            let distances = self.sectors[entered as usize].distances.clone();
            for (other, &from) in distances.stops.iter().enumerate() {
                let step = match distances.even {
                    Some(cost) => cost * length(self.manner.metric, from, cell),
                    None => self.adjusted(distances.table[stop * distances.stops.len() + other], from, cell),
                };
                self.offer(first + other as u32, onward(step), false, None);
            }
        }
    }
}
