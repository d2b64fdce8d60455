//! The portal graph of one sector: portals on its borders, and the distances between them.
//!
//! Each walkable stretch of a border is cut into portals of at most eight cells, so that a coarse route errs by little
//! at each crossing. Both sectors of a border find the same portals in the same order, which is all that links them.

use std::ops::Range;

use super::Ground;
use super::patches::Patch;
use crate::cell::AXES;
use crate::congestion::{Congestion, STEPS};
use crate::sector::{SIDE, Sector, is_set, local, runs};
use crate::{Cell, CellRect, Cost};

const WIDEST_PORTAL: usize = 8;

#[derive(Clone)]
pub(crate) struct Portal {
    /// Where routes cross: the cheapest cell of the portal that is nearest to its middle.
    pub cell: Cell,
    pub patch: Patch,
    /// An index into [`AXES`].
    pub side: u8,
    /// Its cells along the border.
    span: Range<u8>,
}

pub(crate) struct Portals {
    pub all: Vec<Portal>,
    /// Where each side's portals start in `all`.
    starts: [u8; 5],
}

impl Portals {
    pub(super) fn new(ground: &Ground, sector: Sector) -> Self {
        let (passable, patches) = (ground.passable(sector), ground.patches(sector));
        let (mut all, mut starts) = (Vec::new(), [0; 5]);
        for (side, (dx, dy)) in AXES.into_iter().enumerate() {
            let beyond = ground.passable(sector.offset(dx, dy));
            let cell = |along: usize| border_cell(sector, side, along);
            let is_open = |cell: Cell| is_set(&passable, local(cell)) && is_set(&beyond, local(cell.offset(dx, dy)));
            let toll =
                |cell: Cell| u32::from(ground.costs().get(cell)) + u32::from(ground.costs().get(cell.offset(dx, dy)));
            for stretch in runs((0..SIDE).fold(0, |open, along| open | u32::from(is_open(cell(along))) << along)) {
                let count = stretch.len().div_ceil(WIDEST_PORTAL);
                for part in 0..count {
                    let [from, to] = [part, part + 1].map(|part| stretch.start + stretch.len() * part / count);
                    let best = (from..to).min_by_key(|&along| (toll(cell(along)), (2 * along + 1).abs_diff(from + to)));
                    let cell = cell(best.unwrap_or(from));
                    let patch = patches.of(local(cell));
                    all.push(Portal { cell, patch, side: side as u8, span: from as u8..to as u8 });
                }
            }
            starts[side + 1] = all.len() as u8;
        }
        Self { all, starts }
    }

    /// The portals on one side, in order along it.
    pub(crate) fn on(&self, side: usize) -> &[Portal] {
        &self.all[self.starts[side].into()..self.starts[side + 1].into()]
    }

    /// The index that the sector `beyond` has for the other half of portal `index`.
    pub(crate) fn twin(&self, index: usize, beyond: &Self) -> usize {
        let side = usize::from(self.all[index].side);
        index - usize::from(self.starts[side]) + usize::from(beyond.starts[side ^ 1])
    }
}

impl Portal {
    /// The cell across the border.
    pub(crate) fn across(&self) -> Cell {
        let (dx, dy) = AXES[usize::from(self.side)];
        self.cell.offset(dx, dy)
    }

    pub(crate) fn cells(&self) -> CellRect {
        let at = |along: u8| CellRect::of(border_cell(Sector::of(self.cell), self.side.into(), along.into()));
        at(self.span.start).union(at(self.span.end - 1))
    }
}

fn border_cell(sector: Sector, side: usize, along: usize) -> Cell {
    let (dx, dy) = AXES[side];
    let coordinate = |step: i32| match step {
        0 => along as i32,
        1 => SIDE as i32 - 1,
        _ => 0,
    };
    sector.origin().offset(coordinate(dx), coordinate(dy))
}

/// Octile path costs within one sector, between its *stops*: its portals, and then the ends of links.
pub(crate) struct Distances {
    pub stops: Vec<Cell>,
    /// Set if every cell is passable at this cost, so that a formula gives them.
    pub even: Option<f32>,
    /// Otherwise, for each stop, the cost to it from each stop; infinite between patches.
    pub table: Vec<f32>,
}

impl Distances {
    pub(super) fn new(ground: &Ground, sector: Sector, ends: &[Cell], congestion: &Congestion) -> Self {
        const LANES: usize = 8;
        let stops =
            Vec::from_iter(ground.portals(sector).all.iter().map(|portal| portal.cell).chain(ends.iter().copied()));
        let (costs, is_open) = (ground.costs().chunk(sector), ground.passable(sector) == [u32::MAX; SIDE]);
        if is_open && costs == [costs[0]; SIDE * SIDE] && congestion.get(sector).is_none() {
            return Self { stops, even: Some(costs[0].into()), table: Vec::new() };
        }
        let (sweeper, mut table) = (Sweeper::new(ground, sector, congestion), vec![f32::INFINITY; stops.len().pow(2)]);
        let patches = Vec::from_iter(stops.iter().map(|&stop| ground.patches(sector).of(local(stop))));
        // Patches do not meet, so their stops can share lanes: each stop's rank is its place within its patch.
        let rank = |index: usize| patches[..index].iter().filter(|&&other| other == patches[index]).count();
        let ranks: Vec<usize> = (0..stops.len()).map(rank).collect();
        for group in 0..ranks.iter().max().map_or(0, |last| last / LANES + 1) {
            let members = (0..stops.len()).filter(|&index| ranks[index] / LANES == group);
            let reached = sweeper.spread::<LANES>(members.clone().map(|to| (stops[to], ranks[to] % LANES, 0.0)));
            for to in members {
                for from in (0..stops.len()).filter(|&from| patches[from] == patches[to]) {
                    table[to * stops.len() + from] = reached[padded(stops[from])][ranks[to] % LANES];
                }
            }
        }
        Self { stops, even: None, table }
    }
}

/// The side of a sector with a rim of walls.
const PADDED: usize = SIDE + 2;

/// The index of `cell` in the result of [`Sweeper::spread`].
pub(crate) fn padded(cell: Cell) -> usize {
    (local(cell) / SIDE + 1) * PADDED + local(cell) % SIDE + 1
}

/// Finds path costs in one sector by sweeping down and up until nothing changes. Unlike a queue this takes several
/// sources at once, one in each lane of a vector.
pub(crate) struct Sweeper {
    /// Infinite in walls.
    costs: [f32; PADDED * PADDED],
}

impl Sweeper {
    pub(crate) fn new(ground: &Ground, sector: Sector, congestion: &Congestion) -> Self {
        let (passable, chunk) = (ground.passable(sector), ground.costs().chunk(sector));
        let extra = congestion.get(sector).unwrap_or(&[0; SIDE * SIDE]);
        let mut costs = [f32::INFINITY; PADDED * PADDED];
        for (y, &row) in passable.iter().enumerate() {
            for x in runs(row).flatten() {
                debug_assert_ne!(chunk[y * SIDE + x], Cost::BLOCKED.0);
                costs[(y + 1) * PADDED + x + 1] =
                    f32::from(chunk[y * SIDE + x]) + f32::from(extra[y * SIDE + x]) / f32::from(STEPS);
            }
        }
        Self { costs }
    }

    /// The least cost from the sources (cell, lane, starting cost) to every cell, in each lane.
    pub(crate) fn spread<const N: usize>(&self, sources: impl Iterator<Item = (Cell, usize, f32)>) -> Vec<[f32; N]> {
        let mut reached = vec![[f32::INFINITY; N]; PADDED * PADDED];
        sources.for_each(|(cell, lane, cost)| reached[padded(cell)][lane] = cost);
        self.sweep::<N, true>(&mut reached);
        while self.sweep::<N, false>(&mut reached) && self.sweep::<N, true>(&mut reached) {}
        reached
    }

    /// Returns whether any cost fell.
    fn sweep<const N: usize, const DOWN: bool>(&self, reached: &mut [[f32; N]]) -> bool {
        let reached = &mut reached[..PADDED * PADDED];
        let back = |index: usize, by: usize| if DOWN { index - by } else { index + by };
        let lower = |best: [f32; N], from: [f32; N], step: f32| {
            std::array::from_fn(|lane| if from[lane] + step < best[lane] { from[lane] + step } else { best[lane] })
        };
        let mut fell = [0u32; N];
        let mut beside = [f32::INFINITY; N];
        for count in PADDED + 1..PADDED * PADDED - PADDED - 1 {
            let index = if DOWN { count } else { PADDED * PADDED - 1 - count };
            let (cost, behind, old) = (self.costs[index], back(index, PADDED), reached[index]);
            let mut best = old;
            if cost < f32::INFINITY {
                best = lower(best, reached[behind], cost);
                let diagonal = |side: usize| {
                    let is_free = self.costs[behind] + self.costs[side] < f32::INFINITY;
                    if is_free { cost * std::f32::consts::SQRT_2 } else { f32::INFINITY }
                };
                best = lower(best, reached[behind - 1], diagonal(index - 1));
                best = lower(best, reached[behind + 1], diagonal(index + 1));
                best = lower(best, beside, cost);
                reached[index] = best;
                // Rounding alone, which depends on the order of a path's steps, is no reason for another sweep.
                fell = std::array::from_fn(|lane| fell[lane] | u32::from(best[lane] + 0.01 < old[lane]));
            }
            beside = best;
        }
        fell != [0; N]
    }
}
