//! The wavefront behind dense and tiled fields: Dial's algorithm over sectors, from scratch or as a repair.

mod arena;
mod bands;
mod batches;
mod cut_off;
mod freeze;
pub(crate) mod key;
mod queue;
mod repair;
pub(crate) mod seeds;
mod settle;
mod spread;
mod stencil;
pub(crate) mod surface;

use rustc_hash::FxHashSet;

use self::arena::Loader;
pub(crate) use self::arena::{ArenaPool, Problem};
use self::batches::LOAD_WORK;
use self::stencil::{AnyAngle, Manhattan, Octile, Stencil};
use self::surface::Surface;
use crate::link::Edge;
use crate::sector::Sector;
use crate::task::Meter;
use crate::{Cell, Metric};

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

    /// The edge by which `cell` is left, if it is left by one.
    pub(crate) fn edge_from(&self, cell: Cell) -> Option<&Edge> {
        let here = self.surface.read(cell).filter(|here| here.way == surface::Way::Aim)?;
        let gives_cost = |edge: &&Edge| {
            self.surface.read(edge.exit).is_some_and(|beyond| {
                (beyond.cost + u64::from(self.problem.cost_of(edge)), beyond.label) == (here.cost, here.label)
            })
        };
        self.problem.edges().leaving(cell).iter().find(gives_cost)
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
    let surface = match loader.base {
        Some(base) => freeze::into::<S>(base.clone(), &arena, loader, means, |_| {}).await,
        None => {
            let paid_for_loading = spread::run::<S>(&mut arena, loader, means.meter, means.only_from).await;
            // The work must not depend on the threads. So it counts the sectors in reach, of which one thread loads most.
            let mut in_reach = FxHashSet::default();
            let note =
                |sector: Sector| in_reach.extend(sector.block().into_iter().filter(|&near| problem.includes(near)));
            let empty = Surface::empty(problem.ground.bounds(), means.arenas.tiles.clone());
            let surface = freeze::into::<S>(empty, &arena, loader, means, note).await;
            means.meter.spend(((in_reach.len() as u64 + 1) * LOAD_WORK).saturating_sub(paid_for_loading)).await;
            surface
        }
    };
    means.arenas.give(arena);
    surface
}
