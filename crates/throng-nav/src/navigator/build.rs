//! A build: frozen inputs, the task that works on them, and the credit that it has had.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, OnceLock};

use throng_jobs::BackgroundJob;

use super::demands::Demands;
use super::field::Field;
use crate::congestion::Congestion;
use crate::ground::Ground;
use crate::ground::regions::RegionMap;
use crate::lazy;
use crate::request::Spec;
use crate::sector::Sector;
use crate::task::{Meter, Task};
use crate::tiled::{Coarse, Extension, Routes};
use crate::wave::seeds::Seeds;
use crate::wave::{self, ArenaPool, Means, Problem, Solved};
use crate::{Cell, Fallback, FieldKind};

/// The version of the terrain and the congestion that a field is built on.
#[derive(Clone)]
pub(crate) struct World {
    pub ground: Ground,
    pub congestion: Congestion,
}

impl World {
    pub(super) fn hashes(&self) -> [u64; 2] {
        [self.ground.costs().hash, self.congestion.hash]
    }
}

/// What a build shows before it is done.
#[derive(Default)]
pub(super) struct Progress {
    /// A tiled field's coarse routes, and the work after which they count as known.
    coarse: OnceLock<(Coarse, u64)>,
    /// A lazy field's working frontier.
    pub working: Mutex<Vec<Cell>>,
}

/// Everything that a build's result and its work follow from.
#[derive(Clone)]
pub(super) struct Inputs {
    pub spec: Arc<Spec>,
    pub world: World,
    pub demands: Demands,
    /// The field to repair or extend.
    pub base: Option<Arc<Field>>,
}

#[derive(Clone)]
pub(super) struct Build {
    pub inputs: Arc<Inputs>,
    /// The cells of work granted so far.
    pub credit: u64,
    pub task: Arc<Task<Arc<Field>>>,
    pub progress: Arc<Progress>,
    /// Dropping the last clone cancels it.
    pub background: Option<Arc<BackgroundJob<()>>>,
    arenas: ArenaPool,
    only_from: Option<Cell>,
}

impl Build {
    pub(super) fn new(inputs: Inputs, arenas: ArenaPool, only_from: Option<Cell>) -> Self {
        Self::of(Arc::new(inputs), arenas, only_from)
    }

    fn of(inputs: Arc<Inputs>, arenas: ArenaPool, only_from: Option<Cell>) -> Self {
        let progress = Arc::<Progress>::default();
        let shared = (inputs.clone(), progress.clone(), arenas.clone());
        let task = Task::new(|meter| async move {
            let means = Means { meter: &meter, arenas: &shared.2, base: None, only_from };
            Arc::new(shared.0.compute(means, &shared.1).await)
        });
        Self { inputs, credit: 0, task: Arc::new(task), progress, background: None, arenas, only_from }
    }

    /// Does the work that `credit` pays for. Returns the field and the total work if the credit covers it all.
    pub(super) fn advance(&mut self, credit: u64) -> Option<(&Arc<Field>, u64)> {
        while self.task.is_behind(credit) {
            if self.task.claim().map(|claim| claim.advance(credit, true)).is_none() {
                // A clone is at it just now. The result follows from the inputs, so this one can do it over by itself.
                *self =
                    Self { credit: self.credit, ..Self::of(self.inputs.clone(), self.arenas.clone(), self.only_from) };
            }
        }
        self.task.result_for(credit)
    }

    /// The coarse routes, once the credit covers them.
    pub(super) fn coarse(&self) -> Option<&Coarse> {
        self.progress.coarse.get().filter(|(_, work)| *work <= self.credit).map(|(coarse, _)| coarse)
    }
}

impl Inputs {
    async fn compute(&self, means: Means<'_>, progress: &Progress) -> Field {
        let (spec, meter, base) = (&*self.spec, means.meter, self.base.as_deref());
        // No build is free, so a budget also bounds how many start in a tick.
        meter.spend(64).await;
        if spec.style.kind == FieldKind::Lazy {
            let (ground, base) = (&self.world.ground, base.and_then(Field::lazy));
            return Field::Lazy(lazy::grow(spec, ground, base, self.demands.radius, &progress.working, meter).await);
        }
        let means = Means { base: base.and_then(Field::solved), ..means };
        if spec.style.kind == FieldKind::Dense {
            let (problem, _) = self.problem(means.base, None, meter).await;
            return Field::Dense(wave::solve(problem, spec.style.metric, means).await);
        }
        let so_far = base
            .and_then(Field::tiled)
            .and_then(|base| Some((base.solved.problem.corridor.clone()?, base.routes.clone())));
        let extension = self.extension(means.base, so_far.unwrap_or_default(), meter).await;
        let announce = |coarse| {
            progress.coarse.get_or_init(|| (coarse, meter.spent()));
        };
        Field::Tiled(extension.run(Means { only_from: None, ..means }, announce).await)
    }

    /// The work on a tiled field that has this corridor and these routes so far.
    pub(super) async fn extension(
        &self,
        base: Option<&Solved>,
        (corridor, routes): (Arc<BTreeSet<Sector>>, Routes),
        meter: &Meter,
    ) -> Extension<'_> {
        /// The work of finding what has changed in a sector of the corridor.
        const SECTOR_WORK: u64 = 16;
        meter.spend(SECTOR_WORK * corridor.len() as u64).await;
        let starts = Vec::from_iter(self.demands.starts.values().copied());
        let all_starts = Vec::from_iter(routes.keys().chain(&starts).copied());
        let (problem, regions) = self.problem(base, Some(&all_starts), meter).await;
        let (problem, regions) =
            (Problem { corridor: Some(corridor), ..problem }, regions.expect("tiled fields have regions"));
        Extension { spec: &self.spec, problem, regions, routes, starts }
    }

    /// `starts` are those of a tiled field.
    async fn problem(
        &self,
        base: Option<&Solved>,
        starts: Option<&[Cell]>,
        meter: &Meter,
    ) -> (Problem, Option<Arc<RegionMap>>) {
        let World { ground, congestion } = self.world.clone();
        let unedited = base.map(|base| &base.problem).filter(|base| base.ground.costs().hash == ground.costs().hash);
        // The same version again, so that what was derived from it is at hand.
        let ground = unedited.map_or(ground, |base| base.ground.clone());
        let regions = match starts {
            // All fields share the regions, so the repair of a small one does not pay for the whole map's.
            Some(_) => Some(ground.regions(meter, base.is_none()).await),
            None if self.spec.style.fallback == Fallback::IfUnreachable => {
                Some(ground.regions(meter, unedited.is_none()).await)
            }
            None => None,
        };
        let mut asked_from =
            starts.into_iter().flatten().filter_map(|&start| regions.as_ref()?.of_cell(&ground, start));
        let seeds = match unedited.filter(|base| !asked_from.any(|region| base.seeds.is_unsearched(region))) {
            Some(base) => base.seeds.clone(),
            None => Arc::new(Seeds::find(&self.spec, &ground, regions.as_deref(), starts, meter).await),
        };
        (Problem::new(ground, congestion, seeds), regions)
    }
}
