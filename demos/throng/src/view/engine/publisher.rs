//! Making frames. What costs as much as a tick is done only now and then, and the rest in every frame.

use std::sync::Arc;
use std::time::Duration;

use throng_crowd::{Crowd, Place};
use throng_nav::Terrain;
use throng_profiling::Instant;

use super::{Figures, Frame, Instance, Look, Stage, instances};
use crate::view::overlay::{self, Drawing};
use crate::view::text::smooth;

/// Work that is redone after a change, but never takes more than a share of the time.
struct Chore {
    is_stale: bool,
    not_before: Instant,
    least_rest: Duration,
    /// It rests this many times as long as it worked.
    rest_factor: u32,
}

impl Chore {
    fn new(least_rest: Duration, rest_factor: u32) -> Self {
        Self { is_stale: true, not_before: Instant::now(), least_rest, rest_factor }
    }

    fn is_due(&self) -> bool {
        self.is_stale && Instant::now() >= self.not_before
    }

    fn run_if_due(&mut self, work: impl FnOnce()) {
        if self.is_due() {
            let started = Instant::now();
            work();
            self.not_before = Instant::now() + (started.elapsed() * self.rest_factor).max(self.least_rest);
            self.is_stale = false;
        }
    }
}

pub(super) struct Publisher {
    look: Look,
    has_changed: bool,
    terrain: Option<Arc<Terrain>>,
    drawing: Arc<Drawing>,
    places: Arc<[Place]>,
    figures: Figures,
    drawing_chore: Chore,
    census_chore: Chore,
}

impl Publisher {
    pub(super) fn new(look: Look) -> Self {
        Self {
            look,
            has_changed: true,
            terrain: None,
            drawing: Arc::default(),
            places: Arc::default(),
            figures: Figures::default(),
            drawing_chore: Chore::new(Duration::ZERO, 6),
            census_chore: Chore::new(Duration::from_millis(250), 25),
        }
    }

    pub(super) fn look(&self) -> Look {
        self.look
    }

    pub(super) fn set_look(&mut self, look: Look) {
        if look.overlay != self.look.overlay {
            self.drawing_chore.not_before = Instant::now();
        }
        (self.look, self.has_changed, self.drawing_chore.is_stale) = (look, true, true);
    }

    pub(super) fn note_change(&mut self) {
        (self.has_changed, self.drawing_chore.is_stale, self.census_chore.is_stale) = (true, true, true);
    }

    pub(super) fn note_tick(&mut self, crowd: &Crowd, time: Duration, is_traced: bool) {
        self.note_change();
        smooth(&mut self.figures.tick_time, time);
        if is_traced {
            self.figures.trace = Arc::new(crowd.graph().finish_trace());
        }
        if self.figures.jobs.is_empty() {
            self.figures.jobs.extend(crowd.job_timings().map(|(name, time)| (name.to_owned(), time)));
        }
        self.figures.jobs.iter_mut().zip(crowd.job_timings()).for_each(|(shown, (_, time))| smooth(&mut shown.1, time));
    }

    pub(super) fn has_news(&self) -> bool {
        self.has_changed || self.drawing_chore.is_due() || self.census_chore.is_due()
    }

    pub(super) fn frame(&mut self, stage: &Stage, slowed_to: Option<f32>, mut instances: Vec<Instance>) -> Frame {
        throng_profiling::zone!("window frame");
        let (simulation, crowd, shown_squad) = (stage.simulation(), stage.crowd(), stage.shown_squad());
        self.has_changed = false;
        self.drawing_chore.run_if_due(|| self.drawing = Arc::new(overlay::draw(crowd, shown_squad, &self.look)));
        self.census_chore.run_if_due(|| {
            (self.figures.counts, self.figures.navigation) = (stage.counts(), crowd.navigator().stats());
            (self.figures.hash, self.figures.hash_tick) = (simulation.state_hash(), simulation.ticks());
        });
        self.terrain.take_if(|terrain| terrain.revision() != crowd.terrain().revision());
        let places = || crowd.places().map(|(_, place)| place);
        if !places().eq(self.places.iter()) {
            self.places = places().cloned().collect();
        }
        let squads = stage.squads();
        Frame {
            scene: Arc::clone(stage.info()),
            terrain: Arc::clone(self.terrain.get_or_insert_with(|| Arc::new(crowd.terrain().clone()))),
            tick: simulation.ticks(),
            seconds: simulation.seconds(),
            extent: instances::gather(crowd, &self.look, &squads, stage.selection(), &mut instances),
            look: self.look,
            instances,
            drawing: Arc::clone(&self.drawing),
            places: Arc::clone(&self.places),
            squads,
            shown_squad,
            selected: stage.selected_count(),
            figures: Figures {
                agents: crowd.len(),
                wanted: stage.wanted(),
                slowed_to,
                threads: crowd.workers().thread_count(),
                simd: crowd.simd(),
                gpu: crowd.device().gpu().map(|gpu| gpu.name().to_owned()),
                ..self.figures.clone()
            },
        }
    }
}
