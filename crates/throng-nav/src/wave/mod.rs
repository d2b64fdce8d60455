//! The wavefront behind dense and tiled fields: Dial's algorithm over sectors, from scratch or as a repair.

mod arena;
mod batches;
mod freeze;
pub(crate) mod key;
mod offers;
mod queue;
mod repair;
pub(crate) mod seeds;
mod spread;
mod stencil;
pub(crate) mod surface;

use self::arena::Loader;
pub(crate) use self::arena::{ArenaPool, Problem};
use self::stencil::{AnyAngle, Manhattan, Octile, Stencil};
use self::surface::Surface;
use crate::link::Lane;
use crate::task::Meter;
use crate::{Cell, Metric};

/// The work, in cells, of turning a sector into a tile.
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
        spread::run::<S>(&mut arena, loader, means.meter, means.only_from).await;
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
