//! The wavefront behind dense and tiled fields: Dial's algorithm over sectors, from scratch or as a repair.

mod arena;
mod freeze;
pub(crate) mod key;
mod queue;
mod repair;
pub(crate) mod seeds;
mod stencil;
pub(crate) mod surface;

use self::arena::{Arena, Loader};
pub(crate) use self::arena::{ArenaPool, Problem};
use self::stencil::{AnyAngle, Manhattan, Octile, Stencil};
use self::surface::Surface;
use crate::task::Meter;
use crate::{Cell, Metric};

/// Cells settled between two looks at the meter.
const BATCH: usize = 512;
/// The work, in cells, of loading a sector and of turning it into a tile.
const LOAD_WORK: u64 = 64;
const FREEZE_WORK: u64 = 192;

/// A problem and its solution.
#[derive(Clone)]
pub(crate) struct Solved {
    pub problem: Problem,
    pub surface: Surface,
}

impl Solved {
    pub(crate) fn bytes(&self) -> u64 {
        self.surface.bytes() + self.problem.seeds.bytes()
    }
}

/// What a solve may draw on. None of it changes the solution where one is given.
#[derive(Clone, Copy)]
pub(crate) struct Means<'a> {
    pub meter: &'a Meter,
    pub arenas: &'a ArenaPool,
    /// An earlier solution for the same goals, to be repaired.
    pub base: Option<&'a Solved>,
    /// Stop once the route from this cell is known, and leave the rest unsolved.
    pub only_from: Option<Cell>,
}

pub(crate) async fn solve(problem: Problem, metric: Metric, means: Means<'_>) -> Solved {
    let surface = match metric {
        Metric::AnyAngle => solve_with::<AnyAngle>(&problem, means).await,
        Metric::Octile => solve_with::<Octile>(&problem, means).await,
        Metric::Manhattan => solve_with::<Manhattan>(&problem, means).await,
    };
    Solved { problem, surface }
}

async fn solve_with<S: Stencil>(problem: &Problem, means: Means<'_>) -> Surface {
    let mut arena = means.arenas.take();
    let mut loader = Loader { problem, base: None };
    if let Some(base) = means.base {
        loader.base = Some(&base.surface);
        if !repair::run::<S>(&mut arena, loader, &base.problem, means.meter).await {
            loader.base = None;
            arena.reset();
        }
    }
    if loader.base.is_none() {
        spread::<S>(&mut arena, loader, means).await;
    }
    let mut surface = loader.base.cloned().unwrap_or_else(|| Surface::empty(problem.ground.bounds()));
    for slot in 1..arena.slots.len() {
        if arena.slots[slot].is_touched || loader.base.is_none() {
            surface.set(arena.slots[slot].sector, freeze::tile::<S>(&mut arena, slot, loader));
            means.meter.spend(FREEZE_WORK).await;
        }
    }
    means.arenas.give(arena);
    surface
}

#[inline(always)]
fn bucket<S: Stencil>(key: u64) -> u64 {
    key >> (16 + S::BUCKET_BITS)
}

/// Hands out the queue's cells in batches and reports the work done on them.
#[derive(Default)]
struct Batches {
    cells: Vec<u32>,
    taken: usize,
    slots_paid: usize,
}

impl Batches {
    /// Calls `settle` with about [`BATCH`] cells, each time from one bucket. Returns their number: 0 when all is done.
    #[inline(always)]
    fn run(&mut self, arena: &mut Arena, mut settle: impl FnMut(&mut Arena, &[u32]) -> usize) -> u64 {
        let mut settled = 0;
        while settled < BATCH {
            if self.taken == self.cells.len() {
                self.taken = 0;
                if !arena.queue.next_bucket(&mut self.cells) {
                    self.cells.clear();
                    break;
                }
            }
            let end = self.cells.len().min(self.taken + BATCH);
            settled += settle(arena, &self.cells[self.taken..end]);
            self.taken = end;
        }
        settled as u64
    }

    /// The work of the sectors loaded since the last call.
    fn loading_work(&mut self, arena: &Arena) -> u64 {
        (arena.slots.len() - std::mem::replace(&mut self.slots_paid, arena.slots.len())) as u64 * LOAD_WORK
    }
}

/// Solves from scratch.
async fn spread<S: Stencil>(arena: &mut Arena, loader: Loader<'_>, means: Means<'_>) {
    let mut batches = Batches::default();
    for (sector, seeds) in loader.problem.seeds.iter().filter(|(sector, _)| loader.problem.includes(*sector)) {
        let start = arena.load(sector, loader);
        for seed in seeds {
            arena.keys[start + seed.index()] = seed.key;
            arena.queue.push(bucket::<S>(seed.key), (start + seed.index()) as u32);
        }
        means.meter.spend(batches.loading_work(arena) + seeds.len() as u64 / 4).await;
    }
    loop {
        let settled = batches.run(arena, |arena, cells| settle::<S>(arena, cells, loader));
        if settled == 0 || means.only_from.is_some_and(|cell| is_far_behind::<S>(arena, cell)) {
            return;
        }
        means.meter.spend(settled + batches.loading_work(arena)).await;
    }
}

/// Makes offers to the neighbours of those `cells` that are still in the present bucket, and returns their number.
#[inline(never)]
fn settle<S: Stencil>(arena: &mut Arena, cells: &[u32], loader: Loader) -> usize {
    let mut settled = 0;
    for &cell in cells {
        let key = arena.keys[cell as usize];
        if bucket::<S>(key) != arena.queue.now {
            continue;
        }
        settled += 1;
        let neighbours = arena.neighbours(cell as usize, loader);
        let (keys, queue) = (&mut arena.keys[..], &mut arena.queue);
        let costs = &arena.costs[..keys.len()];
        let around = neighbours.map(|neighbour| keys[neighbour]);
        let cost_of = |which: usize| costs[neighbours[which]];
        S::push(key, &around, cost_of, |which, offered| {
            if offered < around[which] {
                keys[neighbours[which]] = offered;
                if bucket::<S>(offered) != bucket::<S>(around[which]) {
                    queue.push(bucket::<S>(offered), neighbours[which] as u32);
                }
            }
        });
    }
    settled
}

/// Whether the front has passed `cell` and all cells that a route from it could sample.
fn is_far_behind<S: Stencil>(arena: &Arena, cell: Cell) -> bool {
    let margin = 4 * u64::from(stencil::straight(arena.dearest));
    arena.find(cell).is_some_and(|index| (key::cost(arena.keys[index]) + margin) >> S::BUCKET_BITS < arena.queue.now)
}
