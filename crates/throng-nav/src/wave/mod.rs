//! The wavefront behind dense and tiled fields: Dial's algorithm over sectors, from scratch or as a repair.

mod arena;
mod freeze;
pub(crate) mod key;
mod queue;
mod repair;
pub(crate) mod seeds;
mod spread;
mod stencil;
pub(crate) mod surface;

use self::arena::{Arena, Loader};
pub(crate) use self::arena::{ArenaPool, Problem};
use self::stencil::{AnyAngle, Manhattan, Octile, Stencil};
use self::surface::Surface;
use crate::link::Lane;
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

    /// The lane by which `cell` is left, if it is left by one.
    pub(crate) fn lane_from(&self, cell: Cell) -> Option<&Lane> {
        let here = self.surface.read(cell).filter(|here| here.way == surface::Way::Aim)?;
        let gives_cost = |lane: &&Lane| {
            self.surface
                .read(lane.exit)
                .is_some_and(|beyond| (beyond.cost + u64::from(lane.cost), beyond.label) == (here.cost, here.label))
        };
        self.problem.lanes().leaving(cell).iter().find(gives_cost)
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
    let mut arena = means.arenas.take(problem.ground.bounds());
    let mut loader = Loader { problem, base: None };
    if let Some(base) = means.base {
        loader.base = Some(&base.surface);
        if !repair::run::<S>(&mut arena, loader, &base.problem, means.meter).await {
            loader.base = None;
            arena.reset();
        }
    }
    if loader.base.is_none() {
        spread::run::<S>(&mut arena, loader, means).await;
    }
    let mut surface =
        loader.base.cloned().unwrap_or_else(|| Surface::empty(problem.ground.bounds(), means.arenas.tiles.clone()));
    for slot in 1..arena.slots.len() {
        if arena.slots[slot].is_touched || loader.base.is_none() {
            surface.set(arena.slots[slot].sector, freeze::tile::<S>(&mut arena, slot, loader, &means.arenas.tiles));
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
