//! Flow fields as a Rust user would write them, each as fast as its plain method allows.

use std::cmp::Reverse;
use std::collections::hash_map::Entry;
use std::collections::{BinaryHeap, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};
use throng_nav::{Cell, CostGrid};

const STEPS: [(i32, i32); 8] = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)];
/// The cost of a straight and of a diagonal step on open ground.
const STRAIGHT: u32 = 408;
const DIAGONAL: u32 = 577;

/// Costs in one flat array with a rim of walls, so that no step needs a bounds test of its own.
#[derive(Debug)]
pub struct FlatGrid {
    stride: usize,
    costs: Vec<u8>,
}

impl FlatGrid {
    /// A copy of `grid`.
    pub fn new(grid: &CostGrid) -> Self {
        let costs = grid.bounds().grown(1).cells().map(|cell| grid.get(cell).map_or(255, u8::from)).collect();
        Self { stride: grid.width() as usize + 2, costs }
    }

    /// Where `cell` lies in the arrays.
    pub fn index(&self, cell: Cell) -> usize {
        (cell.y + 1) as usize * self.stride + (cell.x + 1) as usize
    }

    /// A path cost in cells.
    pub fn cells(cost: u32) -> f32 {
        cost as f32 / STRAIGHT as f32
    }

    /// The cell one step away and the step's cost, if the step is free and cuts no corner.
    #[inline(always)]
    fn step(&self, from: usize, (dx, dy): (i32, i32)) -> Option<(usize, u32)> {
        let [across, down] = [dx as isize, dy as isize * self.stride as isize];
        let is_free = |offset: isize| self.costs[from.wrapping_add_signed(offset)] != 255;
        let (to, is_diagonal) = (from.wrapping_add_signed(across + down), dx != 0 && dy != 0);
        (is_free(across + down) && (!is_diagonal || (is_free(across) && is_free(down))))
            .then(|| (to, u32::from(self.costs[to]) * if is_diagonal { DIAGONAL } else { STRAIGHT }))
    }

    /// Octile Dijkstra with a binary heap of whole numbers. Returns each cell's path cost and direction.
    pub fn dijkstra(&self, goal: Cell) -> (Vec<u32>, Vec<u8>) {
        let (mut best, mut directions) = (vec![u32::MAX; self.costs.len()], vec![0; self.costs.len()]);
        let mut heap = BinaryHeap::from([Reverse(self.index(goal) as u64)]);
        best[self.index(goal)] = 0;
        while let Some(Reverse(entry)) = heap.pop() {
            let (cost, from) = ((entry >> 32) as u32, entry as u32 as usize);
            if cost > best[from] {
                continue;
            }
            for (direction, step) in (0..).zip(STEPS) {
                if let Some((to, step)) = self.step(from, step)
                    && cost + step < best[to]
                {
                    (best[to], directions[to]) = (cost + step, direction);
                    heap.push(Reverse(u64::from(cost + step) << 32 | to as u64));
                }
            }
        }
        (best, directions)
    }

    /// The same by the `pathfinding` crate. Returns the number of cells reached.
    pub fn pathfinding(&self, goal: Cell) -> usize {
        let successors = |&from: &usize| STEPS.into_iter().filter_map(move |step| self.step(from, step));
        pathfinding::directed::dijkstra::dijkstra_all(&self.index(goal), successors).len()
    }
}

/// A 4-way search within a Manhattan radius, with a fast hash map and a queue. Returns each cell's direction.
pub fn hash_map_field(walls: &FxHashSet<Cell>, goal: Cell, radius: u32) -> FxHashMap<Cell, u8> {
    let mut directions = FxHashMap::default();
    directions.reserve(2 * (radius as usize + 1).pow(2));
    directions.insert(goal, 0);
    let mut queue = VecDeque::from([goal]);
    while let Some(cell) = queue.pop_front() {
        for (direction, &(dx, dy)) in (0..).zip(&STEPS[..4]) {
            let next = cell.offset(dx, dy);
            if next.manhattan(goal) <= radius
                && let Entry::Vacant(entry) = directions.entry(next)
                && !walls.contains(&next)
            {
                entry.insert(direction);
                queue.push_back(next);
            }
        }
    }
    directions
}
