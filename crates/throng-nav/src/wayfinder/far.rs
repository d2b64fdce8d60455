//! A* over the portals by which a way leaves its sectors. It runs from the end, so that one search serves many starts.
//! Each lane of a link is a node too, at its entry.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::octile;
use crate::ground::Ground;
use crate::ground::lanes::Shortcut;
use crate::ground::portals::{Distances, Sweeper, padded};
use crate::link::Lane;
use crate::sector::Sector;
use crate::{Cell, CellRect};

/// The estimate counts this many times. That saves most of the search, and makes ways in a city about 1% longer.
const HASTE: f32 = 1.3;
/// The work of expanding a portal, and of measuring from a cell to the portals of its sector.
const PORTAL_WORK: u64 = 8;
const SWEEP_WORK: u64 = 384;
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
struct Node {
    cell: Cell,
    /// Its index among its sector's portals.
    portal: u8,
    is_done: bool,
    cost: f32,
    /// The portal by which the way leaves the next sector.
    next: u32,
}

impl Node {
    fn new(cell: Cell, portal: u8) -> Self {
        Self { cell, portal, is_done: false, cost: f32::INFINITY, next: NONE }
    }
}

struct Start {
    number: usize,
    cell: Cell,
    /// To each portal of its sector.
    costs: Vec<f32>,
    best: (f32, u32),
}

#[derive(Debug, Default)]
pub(super) struct Search {
    /// First the lanes, by their numbers.
    nodes: Vec<Node>,
    first_nodes: FxHashMap<Sector, u32>,
    /// Estimates are not negative, so their bits sort as they do.
    open: BinaryHeap<Reverse<(u32, u32)>>,
    around_starts: CellRect,
    shortcut: Shortcut,
    cells: Vec<Cell>,
}

/// The any-angle cost from `cell` to each cell of its sector.
fn costs_within(ground: &Ground, cell: Cell) -> impl Fn(Cell) -> f32 + use<> {
    let even = if let Distances::Even(cost) = ground.distances(Sector::of(cell)) { Some(*cost) } else { None };
    let sweep = || Sweeper::new(ground, Sector::of(cell)).spread::<1>([(cell, 0, 0.0)].into_iter());
    let reached = if even.is_some() { Vec::new() } else { sweep() };
    move |place| match even {
        Some(cost) => cost * cell.straight(place),
        None => reached[padded(place)][0] + cell.straight(place) - octile(cell, place),
    }
}

/// The same to each portal of its sector, and then to `other` if that lies in it.
fn costs_from(ground: &Ground, cell: Cell, other: Cell) -> Vec<f32> {
    let sector = Sector::of(cell);
    let portals = ground.portals(sector).all.iter().map(|portal| portal.cell);
    portals.chain(Some(other).filter(|&other| Sector::of(other) == sector)).map(costs_within(ground, cell)).collect()
}

impl Search {
    /// Calls `found` with the number and the way of each start that has one, up to the first lane that it takes.
    /// Returns the work done.
    pub(super) fn run(
        &mut self,
        ground: &Ground,
        starts: &[Option<Cell>],
        end: Cell,
        mut found: impl FnMut(usize, &[Cell], Option<&Lane>),
    ) -> u64 {
        let start = |(number, cell): (usize, &Option<Cell>)| {
            let (cell, costs) = cell.map(|cell| (cell, costs_from(ground, cell, end)))?;
            let direct = costs.get(ground.portals(Sector::of(cell)).all.len());
            Some(Start { number, cell, best: (direct.copied().unwrap_or(f32::INFINITY), NONE), costs })
        };
        let mut starts = Vec::from_iter(starts.iter().enumerate().filter_map(start));
        let lanes = ground.lanes();
        self.nodes.clear();
        self.nodes.extend((0..).map_while(|number| lanes.numbered(number)).map(|lane| Node::new(lane.entry, 0)));
        self.first_nodes.clear();
        self.open.clear();
        self.around_starts = starts.iter().fold(CellRect::default(), |all, start| all.union(CellRect::of(start.cell)));
        if starts.is_empty() {
            return SWEEP_WORK;
        }
        self.shortcut = lanes.shortcut_from(self.around_starts);
        let dearest_of = |starts: &[Start]| starts.iter().map(|start| start.best.0).fold(0.0, f32::max);
        let (mut dearest, mut work) = (dearest_of(&starts), SWEEP_WORK * (1 + starts.len() as u64));

        let to_end = costs_within(ground, end);
        self.leave(ground, Sector::of(end), NONE, |_, at| to_end(at));
        self.offer_to_lanes(ground, Sector::of(end), NONE, &to_end);
        while let Some(Reverse((_, node))) = self.open.pop().filter(|next| f32::from_bits(next.0.0) < dearest) {
            let Node { cell, portal, cost, is_done: false, .. } = self.nodes[node as usize] else { continue };
            let (sector, portal) = (Sector::of(cell), usize::from(portal));
            (self.nodes[node as usize].is_done, work) = (true, work + PORTAL_WORK);
            let is_lane = lanes.numbered(node as usize).is_some();
            let within = (is_lane || lanes.reaching_sector(sector).len() > 0).then(|| costs_within(ground, cell));
            if !sector.rect().intersection(self.around_starts).is_empty() {
                for start in starts.iter_mut().filter(|start| Sector::of(start.cell) == sector) {
                    let by_node = cost
                        + within
                            .as_ref()
                            .filter(|_| is_lane)
                            .map_or_else(|| start.costs[portal], |within| within(start.cell));
                    if by_node < start.best.0 {
                        start.best = (by_node, node);
                    }
                }
                dearest = dearest_of(&starts);
            }
            if let Some(within) = within {
                work += SWEEP_WORK;
                self.offer_to_lanes(ground, sector, node, |at| cost + within(at));
                if is_lane {
                    self.leave(ground, sector, node, |_, at| cost + within(at));
                    continue;
                }
            }
            let (count, distances) = (ground.portals(sector).all.len(), ground.distances(sector));
            self.leave(ground, sector, node, |other, at| match distances {
                Distances::Even(even) => cost + even * cell.straight(at),
                Distances::Table(table) => cost + table[portal * count + other] + cell.straight(at) - octile(cell, at),
            });
        }

        for start in starts.iter().filter(|start| start.best.0.is_finite()) {
            let (mut next, mut lane) = (start.best.1 as usize, None);
            self.cells.clear();
            while let Some(node) = self.nodes.get(next) {
                lane = lanes.numbered(next);
                if lane.is_some() {
                    break;
                }
                self.cells.push(node.cell);
                next = node.next as usize;
            }
            self.cells.reverse();
            found(start.number, &self.cells, lane);
        }
        work
    }

    /// Offers the far side of each portal of `sector`, given the cost at its near side.
    fn leave(&mut self, ground: &Ground, sector: Sector, next: u32, cost_at: impl Fn(usize, Cell) -> f32) {
        let (portals, mut indices) = (ground.portals(sector), 0..);
        for side in portals.all.chunk_by(|a, b| a.side == b.side) {
            let beyond = Sector::of(side[0].across());
            let (first, twins) = (self.first_node(ground, beyond), ground.portals(beyond));
            for (portal, index) in side.iter().zip(&mut indices) {
                let (twin, across) = (first + portals.twin(index, twins) as u32, portal.across());
                let cost = cost_at(index, portal.cell) + f32::from(ground.costs().get(across));
                self.offer(twin, cost, next);
            }
        }
    }

    /// Offers the lanes that come out in `sector`, given the cost at each of its cells.
    fn offer_to_lanes(&mut self, ground: &Ground, sector: Sector, next: u32, cost_at: impl Fn(Cell) -> f32) {
        for (number, lane) in ground.lanes().reaching_sector(sector) {
            self.offer(number as u32, cost_at(lane.exit) + lane.cells(), next);
        }
    }

    #[inline]
    fn offer(&mut self, index: u32, cost: f32, next: u32) {
        let node = &mut self.nodes[index as usize];
        if cost < node.cost && !node.is_done {
            (node.cost, node.next) = (cost, next);
            let ahead =
                (HASTE * node.cell.straight(self.around_starts.nearest(node.cell))).min(self.shortcut.to(node.cell));
            self.open.push(Reverse(((cost + ahead).to_bits(), index)));
        }
    }

    fn first_node(&mut self, ground: &Ground, sector: Sector) -> u32 {
        *self.first_nodes.entry(sector).or_insert_with(|| {
            let (first, portals) = (self.nodes.len() as u32, ground.portals(sector).all.iter());
            let node = |(portal, cell)| Node::new(cell, portal);
            self.nodes.extend((0..).zip(portals.map(|portal| portal.cell)).map(node));
            first
        })
    }
}
