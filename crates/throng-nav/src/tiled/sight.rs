//! Line of sight: the cells of a corridor from anywhere in which the straight line to the goal is clear.
//!
//! Light spreads from the goal row by row, up and down, as intervals of slope. Ground of any other cost than the goal's
//! casts a shadow as a wall does, so a straight walk never leads through mud.

use std::sync::Arc;

use glam::Vec2;
use rustc_hash::FxHashMap;

use crate::ground::{Ground, cells_where};
use crate::request::Spec;
use crate::sector::{Flags, SIDE, Sector, SectorTable, bit_range, is_set, local};
use crate::task::Meter;
use crate::wave::Problem;
use crate::{Cell, Metric};

/// The goal's position in cells, for a field that has a line of sight: an any-angle one to a single point.
pub(super) fn viewpoint(spec: &Spec, ground: &Ground) -> Option<Vec2> {
    let [target] = &spec.targets[..] else { return None };
    target.point.filter(|&point| spec.style.metric == Metric::AnyAngle && ground.is_passable(Cell::at(point)))
}

pub(crate) struct Sight {
    lit: SectorTable<Option<Arc<Flags>>>,
    sectors: usize,
    /// What each lit cell costs.
    pub cost: f32,
}

impl Sight {
    pub(super) async fn cast(spec: &Spec, problem: &Problem, meter: &Meter) -> Self {
        let mut sight = Self { lit: SectorTable::filled(problem.ground.bounds(), None), sectors: 0, cost: 0.0 };
        let Some(goal) = viewpoint(spec, &problem.ground) else { return sight };
        let home = Cell::at(goal);
        let cost = problem.ground.costs().get(home);
        let mut light = Light { problem, cost, clear: FxHashMap::default(), lit: FxHashMap::default(), words_read: 0 };
        let Some((left, right)) = light.clear_run_at(home) else { return sight };
        light.mark(home.y, left, right);
        // Off the cell's edges, so that no slope is infinite.
        let within = (goal - home.center()).clamp(Vec2::splat(-0.499), Vec2::splat(0.499)).as_dvec2() + 0.5;
        let x = f64::from(home.x) + within.x;
        for (step, mut near) in [(1, 1.0 - within.y), (-1, within.y)] {
            let mut beams = vec![((f64::from(left) - x) / near, (f64::from(right) - x) / near)];
            let mut y = home.y;
            while !beams.is_empty() {
                y += step;
                let mut passed = Vec::new();
                beams.iter().for_each(|&beam| light.cross(Row { y, x, near, far: near + 1.0 }, beam, &mut passed));
                (beams, near) = (passed, near + 1.0);
                meter.spend(4 + 2 * std::mem::take(&mut light.words_read)).await;
            }
        }
        (sight.sectors, sight.cost) = (light.lit.len(), cost.into());
        light.lit.into_iter().for_each(|(sector, flags)| sight.lit.set(sector, Some(Arc::new(flags))));
        sight
    }

    #[inline]
    pub(crate) fn sees_goal(&self, cell: Cell) -> bool {
        matches!(self.lit.get(Sector::of(cell)), Some(Some(flags)) if is_set(flags, local(cell)))
    }

    pub(crate) fn reaches(&self, sector: Sector) -> bool {
        matches!(self.lit.get(sector), Some(Some(_)))
    }

    pub(super) fn bytes(&self) -> u64 {
        160 * self.sectors as u64
    }
}

/// A row of cells, with the goal's x and the goal's distance to the row's two edges.
#[derive(Clone, Copy)]
struct Row {
    y: i32,
    x: f64,
    near: f64,
    far: f64,
}

struct Light<'a> {
    problem: &'a Problem,
    cost: u8,
    clear: FxHashMap<Sector, Flags>,
    lit: FxHashMap<Sector, Flags>,
    words_read: u64,
}

impl Light<'_> {
    /// The clear cells in the row of the sector that holds `cell`.
    fn word(&mut self, cell: Cell) -> u32 {
        let (sector, ground) = (Sector::of(cell), &self.problem.ground);
        self.words_read += 1;
        let flags = self.clear.entry(sector).or_insert_with(|| {
            if !self.problem.includes(sector) {
                return [0; SIDE];
            }
            let (alike, passable) =
                (cells_where(&ground.costs().chunk(sector), |cost| cost == self.cost), ground.passable(sector));
            std::array::from_fn(|y| alike[y] & passable[y])
        });
        flags[local(cell) / SIDE]
    }

    /// The first column from `x`, and at most `limit`, that is clear or, if not `is_clear`, opaque.
    fn next(&mut self, y: i32, mut x: i32, limit: i32, is_clear: bool) -> i32 {
        while x < limit {
            let word = self.word(Cell::new(x, y));
            let found = (if is_clear { word } else { !word }) >> (x as usize % SIDE);
            if found != 0 {
                return limit.min(x + found.trailing_zeros() as i32);
            }
            x = (x | (SIDE as i32 - 1)) + 1;
        }
        limit
    }

    fn clear_run_at(&mut self, cell: Cell) -> Option<(i32, i32)> {
        let (mut x, width) = (0, self.problem.ground.bounds().max.x);
        while x <= cell.x {
            let from = self.next(cell.y, x, width, true);
            x = self.next(cell.y, from, width, false);
            if (from..x).contains(&cell.x) {
                return Some((from, x));
            }
        }
        None
    }

    /// Lets a beam through a row: keeps the slopes that stay within one clear run, and lights the cells wholly in them.
    fn cross(&mut self, row: Row, (low, high): (f64, f64), passed: &mut Vec<(f64, f64)>) {
        let width = f64::from(self.problem.ground.bounds().max.x);
        let column = |offset: f64| (row.x + offset).clamp(0.0, width);
        let mut x = column((low * row.near).min(low * row.far)) as i32;
        let limit = column((high * row.near).max(high * row.far)).ceil() as i32;
        while x < limit {
            let from = self.next(row.y, x, limit, true);
            x = self.next(row.y, from, limit, false);
            let (left, right) = (f64::from(from) - row.x, f64::from(x) - row.x);
            let low = low.max(left / row.near).max(left / row.far);
            let high = high.min(right / row.near).min(right / row.far);
            if low < high {
                passed.push((low, high));
                // The slack lets a cell count whose own edge is what bounds the beam.
                let first = column((low * row.near).max(low * row.far) - 1e-9).ceil() as i32;
                let end = column((high * row.near).min(high * row.far) + 1e-9) as i32;
                self.mark(row.y, first.max(from), end.min(x));
            }
        }
    }

    fn mark(&mut self, y: i32, from: i32, to: i32) {
        for sector in Sector::covering(crate::CellRect::new(Cell::new(from, y), Cell::new(to, y + 1))) {
            let left = sector.origin().x;
            self.lit.entry(sector).or_insert([0; SIDE])[y as usize % SIDE] |= bit_range(from - left, to - left);
        }
    }
}
