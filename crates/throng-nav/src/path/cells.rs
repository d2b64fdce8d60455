//! A* over the cells of a window round two places.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::congestion::{Congestion, STEPS};
use crate::ground::Ground;
use crate::ground::estimate::length;
use crate::link::EdgeKind;
use crate::sector::{Flags, SIDE, Sector, is_set, local};
use crate::{Cell, Metric};

/// The window holds the whole sectors of both ends, if they are at most this far apart.
pub(super) const SPAN: i32 = 64;
const WINDOW: i32 = SPAN + 2 * SIDE as i32 + 2;
const SECTORS: usize = WINDOW as usize / SIDE + 2;
/// The estimate counts this many times, so that of all the equally short ways over open ground only one is followed.
const HASTE: f32 = 1.05;
const CELL_WORK: u64 = 2;

#[derive(Clone, Copy, Debug, Default)]
struct Node {
    /// The search that the rest is from.
    search: u64,
    cost: f32,
    /// The step that led here.
    step: (i8, i8),
    is_done: bool,
}

#[derive(Debug, Default)]
pub(super) struct Search {
    nodes: Vec<Node>,
    searches: u64,
    open: BinaryHeap<Reverse<(u32, u32)>>,
    cells: Vec<Cell>,
}

impl Search {
    /// The cells at which the way turns, the first last.
    pub(super) fn run(
        &mut self,
        (ground, congestion): (&Ground, &Congestion),
        start: Cell,
        end: Cell,
        work: &mut u64,
    ) -> Option<&[Cell]> {
        let corner = Cell::new(start.x.midpoint(end.x) - WINDOW / 2, start.y.midpoint(end.y) - WINDOW / 2);
        let index_of = |cell: Cell| {
            let (x, y) = (cell.x - corner.x, cell.y - corner.y);
            ((0..WINDOW).contains(&x) && (0..WINDOW).contains(&y)).then(|| (y * WINDOW + x) as usize)
        };
        let (first, mut flags) = (Sector::of(corner), [[None::<Flags>; SECTORS]; SECTORS]);
        let mut passable_at = |cell: Cell| {
            let (index, sector) = (index_of(cell).filter(|_| !ground.is_wall(cell))?, Sector::of(cell));
            let known = &mut flags[(sector.y - first.y) as usize][(sector.x - first.x) as usize];
            is_set(known.get_or_insert_with(|| ground.passable(sector)), local(cell)).then_some(index)
        };
        let (index, search) = (index_of(end).and(index_of(start))?, self.searches + 1);
        self.searches = search;
        self.nodes.resize((WINDOW * WINDOW) as usize, Node::default());
        self.nodes[index] = Node { search, ..Node::default() };
        self.open.clear();
        self.open.push(Reverse((0, index as u32)));
        loop {
            let index = self.open.pop()?.0.1 as usize;
            let (cell, node) = (corner.offset(index as i32 % WINDOW, index as i32 / WINDOW), self.nodes[index]);
            if cell == end {
                break;
            }
            if std::mem::replace(&mut self.nodes[index].is_done, true) {
                continue;
            }
            *work += CELL_WORK;
            let extra = congestion.get(Sector::of(cell)).map_or(0, |steps| steps[local(cell)]);
            let price = f32::from(ground.costs().get(cell)) + f32::from(extra) / f32::from(STEPS);
            let around = [-1, 0, 1].map(|dy| [-1, 0, 1].map(|dx| passable_at(cell.offset(dx, dy))));
            let moves = (0..9).map(|at| (at % 3, at / 3)).filter_map(|(x, y)| {
                let next = cell.offset(x as i32 - 1, y as i32 - 1);
                Some((
                    around[y][1].and(around[1][x]).and(around[y][x])?,
                    next,
                    price * length(Metric::Octile, cell, next),
                ))
            });
            let edges = if ground.costs().thresholds.is_empty() { &[] } else { ground.edges().leaving(cell) };
            let walked = edges.iter().filter(|edge| edge.kind == EdgeKind::Walked);
            for (index, next, price) in
                moves.chain(walked.filter_map(|edge| Some((index_of(edge.exit)?, edge.exit, edge.cells()))))
            {
                let (step, known) = (((next.x - cell.x) as i8, (next.y - cell.y) as i8), &mut self.nodes[index]);
                let cost = node.cost + price;
                if known.search != search || !known.is_done && cost < known.cost {
                    *known = Node { search, cost, step, is_done: false };
                    self.open
                        .push(Reverse(((cost + HASTE * length(Metric::Octile, next, end)).to_bits(), index as u32)));
                }
            }
        }

        self.cells.clear();
        let (mut cell, mut onward) = (end, None);
        while cell != start {
            let step = self.nodes[index_of(cell)?].step;
            self.cells.extend(onward.replace(step).filter(|&onward| onward != step).map(|_| cell));
            cell = cell.offset(-i32::from(step.0), -i32::from(step.1));
        }
        Some(&self.cells)
    }
}
