//! One run of a compiled graph.
//!
//! There is no queue and no scheduler thread. The thread that ends a job counts it off at each successor and carries
//! on with those for which it was the last, forking if there are several. So a chain never waits for a side job that
//! it does not depend on, and a chain with no side job never leaves its thread.
//!
//! After a failure the walk goes on without running anything, which leaves every counter re-armed for the next run.
#![allow(unsafe_code)]

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use throng_profiling::Instant;

use crate::node::{Node, State};
use crate::plan::{Plan, StagePlan};
use crate::trace::{Activity, Log, Probe, SpanKind};
use crate::{Resources, RunError, Stage, panics, team, watch};

/// A job that took longer calls helpers for what could run beside it, in case it runs too seldom for the graph's forecast.
const LONG_JOB: Duration = Duration::from_micros(100);

pub(crate) fn run(
    nodes: &mut [Node],
    plan: &Plan,
    step: u64,
    resources: &mut Resources,
    log: Option<&Arc<Log>>,
) -> Result<(), RunError> {
    log.into_iter().for_each(team::report_rests_to);
    let _probe = Probe::open(SpanKind::Run, Activity::outside_jobs(log), team::thread_index());
    nodes.iter().filter(|node| node.prepares).try_for_each(|node| prepare(node, resources))?;
    if let Some((key, job)) = plan.required.iter().find(|&&(key, _)| !resources.contains_key(key)) {
        return Err(RunError::MissingResource { job: nodes[*job].name.clone(), resource: key.to_string() });
    }
    for (index, stage) in plan.stages.iter().enumerate() {
        let result = run_stage(nodes, plan, step, stage, resources, log);
        if result.is_err() {
            let not_reached = plan.stages[index + 1..].iter().flat_map(|stage| &stage.jobs);
            not_reached.for_each(|&job| nodes[job].state_mut().duration = None);
            return result;
        }
    }
    Ok(())
}

fn prepare(node: &Node, resources: &mut Resources) -> Result<(), RunError> {
    let state = &mut *node.lock();
    let spent = state.spent;
    if std::mem::replace(&mut state.is_retired, spent) && spent {
        return Ok(());
    }
    guarded(&node.name, || state.for_each_hook(|hooks| if spent { hooks.reset() } else { hooks.prepare(resources) }))
}

fn run_stage(
    nodes: &mut [Node],
    plan: &Plan,
    step: u64,
    stage: &StagePlan,
    resources: &mut Resources,
    log: Option<&Arc<Log>>,
) -> Result<(), RunError> {
    let once = stage.stage == Stage::Initialisation;
    let walk = Walk { nodes, plan, step, resources, log, failure: OnceLock::new() };
    if team::thread_count() == 1 || (once && stage.jobs.iter().all(|&job| nodes[job].lock().spent)) {
        stage.jobs.iter().for_each(|&job| walk.execute(job, &mut nodes[job].lock()));
    } else {
        walk.fork(&stage.roots);
    }
    let mut result = walk.failure.into_inner().map_or(Ok(()), Err);
    for &job in &stage.jobs {
        let node = &mut nodes[job];
        if node.defers {
            result = result.and_then(|()| flush(node, Activity::of_job(job, &node.name, log), resources));
            if result.is_err() {
                let state = node.state_mut();
                state.for_each_hook(|hooks| hooks.discard());
                // An initialisation whose deferred work was dropped has not happened.
                state.spent &= state.duration.is_none();
            }
        }
    }
    result
}

fn flush(node: &Node, activity: Activity<'_>, resources: &mut Resources) -> Result<(), RunError> {
    let state = &mut *node.lock();
    let (start, has_run) = (Instant::now(), state.duration.is_some());
    let mut apply = || state.for_each_hook(|hooks| hooks.flush(resources));
    let result =
        guarded(&node.name, || if has_run { watch::job(SpanKind::Commands, activity, apply) } else { apply() });
    state.duration = state.duration.map(|duration| duration + start.elapsed());
    result
}

fn guarded<R>(job: &str, work: impl FnOnce() -> R) -> Result<R, RunError> {
    panics::catch(work).map_err(|message| RunError::Panicked { job: job.to_owned(), message })
}

struct Walk<'a> {
    nodes: &'a [Node],
    plan: &'a Plan,
    step: u64,
    /// Borrowed mutably by `run_stage` for as long as the walk lasts.
    resources: &'a Resources,
    log: Option<&'a Arc<Log>>,
    failure: OnceLock<RunError>,
}

impl Walk<'_> {
    /// Runs `jobs`, which wait for nothing more, and all that they release.
    fn fork(&self, jobs: &[usize]) {
        match *jobs {
            [] => {}
            [job] => self.follow(job),
            _ => {
                let (ours, offered) = jobs.split_at(jobs.len() / 2);
                team::join(|| self.fork(ours), || self.fork(offered));
            }
        }
    }

    fn follow(&self, mut job: usize) {
        loop {
            let mut state = self.nodes[job].lock();
            self.execute(job, &mut state);
            state.released.clear();
            state
                .released
                .extend(self.plan.successors[job].iter().filter(|&&next| self.plan.countdowns[next].arrive()));
            match state.released[..] {
                [next] => job = next,
                _ => return self.fork(&state.released),
            }
        }
    }

    /// Must be called only when every job that precedes `job` has ended. Never unwinds.
    fn execute(&self, job: usize, state: &mut State) {
        state.duration = None;
        let Node { name, stage, rates, .. } = &self.nodes[job];
        if state.spent || self.failure.get().is_some() || !rates.iter().all(|rate| rate.includes(self.step)) {
            return;
        }
        let result = guarded(name, || {
            // SAFETY: the resources were checked, aliasing jobs are refused by `Graph::add`, and the graph has an edge
            // between any two jobs of a stage that conflict, so none of those is running.
            if state.conditions.iter_mut().all(|condition| unsafe { condition.run(self.resources) }) {
                if state.last_duration > LONG_JOB {
                    team::with_seat(|seat| seat.map(|seat| seat.expect_work(state.last_duration)));
                }
                let (start, activity) = (Instant::now(), Activity::of_job(job, name, self.log));
                // SAFETY: as above.
                let outcome = watch::job(SpanKind::Job, activity, || unsafe { state.body.run(self.resources) });
                outcome.map_err(|error| RunError::Failed { job: name.clone(), error })?;
                state.last_duration = start.elapsed();
                state.duration = Some(state.last_duration);
                state.spent = *stage == Stage::Initialisation;
            }
            Ok(())
        });
        if let Err(error) = result.flatten() {
            // Of two failures at once, the first is reported. The other may hold a value of the user's.
            panics::ignore(|| drop(self.failure.set(error)));
        }
    }
}
