//! The update: which builds run, how the budget is shared among them, and what leaves the cache.

use std::sync::Arc;
use std::time::Duration;

use throng_jobs::{BackgroundPool, Section, par};
use throng_profiling::Instant;

use super::Navigator;
use super::build::Build;
use super::source::{Source, SourceId};
use crate::FieldKind;

/// Threads that do due work early.
#[derive(Clone, Default)]
pub(super) struct Background {
    pool: Option<BackgroundPool>,
    delay: Option<Arc<dyn Fn() + Send + Sync>>,
}

/// Builds of one sort share a track, which lets only a few run at once. That bounds their working memory and finishes
/// them one after another, while a long queue of one sort never holds up another.
fn track(source: &Source) -> (usize, u32) {
    match source.kind() {
        FieldKind::Dense if source.field.is_none() => (0, 2),
        FieldKind::Dense | FieldKind::Auto => (1, 4),
        FieldKind::Tiled => (2, 8),
        FieldKind::Lazy => (3, 8),
    }
}

/// With no budget a build runs to its end, and only those that a thread is at take memory. So there are this many tracks.
const AT_ONCE: u32 = 32;

/// What a profile calls the work on a field of this kind.
fn work_name(kind: FieldKind) -> &'static str {
    match kind {
        FieldKind::Dense | FieldKind::Auto => "dense field",
        FieldKind::Tiled => "tiled field",
        FieldKind::Lazy => "lazy field",
    }
}

impl Navigator {
    /// Advances by one tick: takes in edits, demands and moved goals, builds within the budget and publishes what is
    /// whole. The tick on which a field appears follows from the calls made and the settings alone.
    ///
    /// With nothing to do it returns at once and allocates nothing.
    pub fn update(&mut self) {
        self.tick += 1;
        self.cells_built = 0;
        if self.is_restless || self.tick >= self.next_expiry {
            let _section = Section::enter("build fields");
            self.work(self.settings.first_cells_per_tick.into(), self.settings.cells_per_tick.into(), false);
        }
        throng_profiling::plot!("field cells built", self.cells_built as f64);
    }

    /// Does all outstanding work now, whatever the budget, without advancing the tick. For loading screens, tests and
    /// programs that have no tick loop.
    pub fn finish_builds(&mut self) {
        while self.is_restless {
            self.work(u64::MAX / 4, u64::MAX / 4, true);
        }
    }

    /// Whether any field is being built or waits for it.
    pub fn is_building(&self) -> bool {
        self.sources.all().any(|source| self.has_work(source))
            || self.handles.iter().any(|slot| slot.handle.as_ref().is_some_and(|handle| handle.is_behind))
    }

    /// Spends up to about `spare` time on running builds, which later updates then need not. It never changes the tick
    /// on which a field appears. Returns whether any work is left that it could do.
    ///
    /// On bare WebAssembly it needs [a clock](throng_jobs::set_clock), or it does all the work there is.
    pub fn work_ahead(&self, spare: Duration) -> bool {
        let start = Instant::now();
        let mut builds = self.sources.all().filter_map(|source| source.build.as_ref());
        builds.any(|build| {
            while start.elapsed() < spare && build.task.work_ahead() {}
            !build.task.is_finished()
        })
    }

    /// Lets `pool` work ahead on dense and tiled builds that span ticks, or with `None` (the default) stops that for
    /// new builds. It takes work off the updates and never changes the tick on which a field appears.
    pub fn set_background(&mut self, pool: Option<BackgroundPool>) {
        self.background.pool = pool;
    }

    /// For tests of determinism: background threads call `delay` before each piece of work.
    pub fn set_background_delay(&mut self, delay: impl Fn() + Send + Sync + 'static) {
        self.background.delay = Some(Arc::new(delay));
    }

    fn work(&mut self, first_budget: u64, budget: u64, at_once: bool) {
        self.follow_edits();
        self.follow_goals(at_once);
        self.spend(first_budget, true, at_once);
        // What was just published may be older than an edit, and must not be grown before it has been checked.
        self.follow_edits();
        self.spend(budget, false, at_once);
        self.follow_edits();
        self.follow_goals(at_once);
        self.evict();
        self.is_restless = self.is_building();
    }

    fn has_work(&self, source: &Source) -> bool {
        source.build.is_some() || source.needs_build(&self.terrain, self.congestion.of(source.spec.style).hash)
    }

    /// Checks lazy fields against the edits, and drops the cached fields that they have spoilt.
    fn follow_edits(&mut self) {
        let (terrain, congestion) = (&self.terrain, &self.congestion);
        self.sources.retain(|source| {
            if !source.is_current(terrain)
                && !source.is_discarded
                && (source.field.is_none() || source.kind() == FieldKind::Lazy)
            {
                source.follow(super::world(terrain, congestion, source.spec.style));
            }
            source.users > 0 || (source.is_current(terrain) && !source.is_discarded)
        });
    }

    /// Shares `budget` evenly among the running builds of the sources that are awaited, or of all others. What a
    /// finished build leaves goes to the rest, and to those next in the queue.
    fn spend(&mut self, mut budget: u64, is_awaited: bool, at_once: bool) {
        let mut queue = std::mem::take(&mut self.queue);
        let sources =
            self.sources.iter().filter(|(_, source)| source.is_awaited == is_awaited && self.has_work(source));
        queue.extend(sources.map(|(id, _)| id));
        queue.sort_unstable_by_key(|&id| self.sources[id].turn);
        while budget > 0 && !queue.is_empty() {
            let mut running = self.admit(&queue, if at_once { AT_ONCE } else { 1 });
            let share = (budget / running).max(1);
            self.work_side_by_side(&queue, share);
            queue.retain(|&id| {
                if running == 0 || budget == 0 || self.sources[id].build.is_none() {
                    return true;
                }
                running -= 1;
                budget -= self.grant(id, share.min(budget));
                self.sources[id].build.is_some()
            });
        }
        queue.drain(..).for_each(|id| self.hand_to_background(id));
        self.queue = queue;
    }

    /// Lets the running builds do on all threads the work that `share` more credit will pay for.
    fn work_side_by_side(&self, queue: &[SourceId], share: u64) {
        /// Fewer cells are done sooner than another thread wakes.
        const WORTH_A_THREAD: u64 = 2048;
        let running = || queue.iter().filter_map(|&id| self.sources[id].build.as_ref());
        if par::thread_count() > 1
            && running().nth(1).is_some()
            && share * running().count() as u64 >= 2 * WORTH_A_THREAD
        {
            let mut builds = Vec::from_iter(running());
            let has_helpers = builds.len() < par::thread_count();
            par::for_each_task(&mut builds, |_, build| {
                // One that a clone is at is left to `grant`.
                build.task.claim().into_iter().for_each(|claim| claim.advance(build.credit + share, has_helpers));
            });
        }
    }

    /// Starts builds while so many `tracks` of their sort have room, and returns the number running.
    fn admit(&mut self, queue: &[SourceId], tracks: u32) -> u64 {
        let mut running = [0; 4];
        for source in queue.iter().map(|&id| &self.sources[id]).filter(|source| source.build.is_some()) {
            running[track(source).0] += 1;
        }
        for &id in queue {
            let (track, room) = track(&self.sources[id]);
            if running[track] < room * tracks && self.sources[id].build.is_none() {
                running[track] += 1;
                let (world, turn) = (self.world(self.sources[id].spec.style), self.next_turn());
                let source = &mut self.sources[id];
                let inputs = source.take_inputs(world);
                (source.build, source.turn) = (Some(Build::new(inputs, self.arenas.clone(), self.only_from)), turn);
            }
        }
        running.iter().sum::<u32>().into()
    }

    /// Gives a build more credit and publishes its field if that is enough. Returns the credit used.
    fn grant(&mut self, id: SourceId, cells: u64) -> u64 {
        let source = &mut self.sources[id];
        let Some(build) = &mut source.build else { return 0 };
        let mut section = Section::enter(work_name(build.inputs.spec.style.kind));
        let before = build.credit;
        build.credit += cells;
        let mut used = cells;
        if let Some((field, total)) = build.advance(build.credit) {
            let (field, world) = (field.clone(), build.inputs.world.clone());
            source.publish(field, world, self.tick);
            self.builds_finished += 1;
            used = total.saturating_sub(before);
        }
        section.set_count(used, "cells");
        self.cells_built += used;
        used
    }

    fn hand_to_background(&mut self, id: SourceId) {
        let source = &mut self.sources[id];
        // A lazy field's cells are so cheap that a thread would gain little, and its working frontier is on show.
        let Some(pool) = self.background.pool.as_ref().filter(|_| source.kind() != FieldKind::Lazy) else { return };
        if let Some(build) = source.build.as_mut().filter(|build| build.background.is_none()) {
            let (task, delay) = (build.task.clone(), self.background.delay.clone());
            let job = pool.spawn(work_name(build.inputs.spec.style.kind), move |cancellation| {
                while !cancellation.is_requested() {
                    delay.iter().for_each(|delay| delay());
                    if !task.work_ahead() {
                        break;
                    }
                }
            });
            build.background = Some(Arc::new(job));
        }
    }

    /// Drops cached fields that have expired, and then the longest unused while the cap is exceeded.
    pub(super) fn evict(&mut self) {
        let (tick, expiry) = (self.tick, u64::from(self.settings.cache_expiry));
        let (mut bytes, mut next_expiry) = (0, u64::MAX);
        self.sources.retain(|source| {
            let expires_at = if source.users == 0 { source.stamp + expiry } else { u64::MAX };
            if tick < expires_at {
                (bytes, next_expiry) = (bytes + source.bytes(), next_expiry.min(expires_at));
            }
            tick < expires_at
        });
        self.next_expiry = next_expiry;
        while bytes > self.settings.cache_bytes {
            let cached = self.sources.iter().filter(|(_, source)| source.users == 0);
            let Some((id, oldest)) = cached.min_by_key(|(_, source)| source.turn) else { break };
            bytes -= oldest.bytes();
            self.sources.remove(id);
        }
    }
}
