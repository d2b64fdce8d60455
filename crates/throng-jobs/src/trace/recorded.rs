//! A finished trace, and what follows from it for each job.

use std::cmp::Reverse;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use throng_profiling::Instant;

use super::log::{Entry, Log, SpanKind};
use crate::node::Node;
use crate::order::Order;

/// What every thread did between [`Graph::start_trace`](crate::Graph::start_trace) and
/// [`finish_trace`](crate::Graph::finish_trace). It needs no profiler and no feature. Printed, it is a table of
/// the jobs.
///
/// ```
/// use throng_jobs::{Graph, Job, Resources, SpanKind, Workers, par};
///
/// let mut graph = Graph::new();
/// graph.add(Job::new("fill", || par::for_each(&mut [0; 10_000], |index, slot| *slot = index)))?;
/// graph.start_trace();
/// graph.run(&mut Resources::new(), &Workers::new(2)?)?;
/// let trace = graph.finish_trace();
///
/// let shares = trace.spans().filter(|span| span.kind == SpanKind::Share);
/// assert_eq!(shares.filter_map(|span| span.count).sum::<u64>(), 10_000);
/// println!("{trace}");
/// let mut file = Vec::new();
/// trace.write_chrome(&mut file)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Trace {
    threads: usize,
    /// By thread, then by start, each before those inside it.
    spans: Vec<Placed>,
    /// In the graph's order.
    jobs: Vec<JobProfile>,
    span: Duration,
}

#[derive(Debug, Clone)]
struct Placed {
    /// Its `job` is an index into [`Trace::jobs`].
    entry: Entry,
    start: Duration,
    depth: usize,
}

/// A stretch of one thread's time. On a thread, spans nest and never overlap in part.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Span<'a> {
    /// What the thread did.
    pub kind: SpanKind,
    /// That of the job for a job or a share.
    pub name: &'a str,
    /// The job that it was for, as an index into [`Trace::jobs`].
    pub job: Option<usize>,
    /// With our own workers, 0 is the caller.
    pub thread: usize,
    /// How many spans it lies in.
    pub depth: usize,
    /// Counted from the start of the trace.
    pub start: Duration,
    /// Its length, with all that lies in it.
    pub duration: Duration,
    /// The rows of a share, or what a section counted.
    pub count: Option<u64>,
    /// What `count` counts; empty if there is none.
    pub unit: &'static str,
}

/// A job's totals over all the runs of a [`Trace`].
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct JobProfile {
    /// The job's name.
    pub name: String,
    /// Wall-clock time, with its deferred work.
    pub duration: Duration,
    /// The time that all threads together worked for it. On a rayon pool, waiting counts as work.
    pub busy: Duration,
    /// `busy` as a share of `duration` on every thread: 1 at best, 1 ÷ threads if serial, and 0 if it never ran.
    pub efficiency: f64,
    /// The part of `duration` outside parallel loops and joins. A loop of one batch is serial, as most are on one thread.
    pub serial: Duration,
    /// What `duration` would be on unlimited threads: `serial`, and the longest batch of each loop.
    pub span: Duration,
    /// Whether it is on the critical path: the chain of jobs that wait for each other whose durations add up to most.
    pub is_critical: bool,
}

impl JobProfile {
    /// `serial` as a share of `busy`, from 0 to 1; 0 if it never ran.
    pub fn serial_share(&self) -> f64 {
        if self.busy.is_zero() { 0.0 } else { self.serial.div_duration_f64(self.busy).min(1.0) }
    }
}

impl Trace {
    pub(crate) fn new(log: &Log, nodes: &[Node], order: &Order) -> Self {
        let mut places = vec![0; nodes.len()];
        order.all().enumerate().for_each(|(place, job)| places[job] = place);
        // A helper may add a rest while we drain, so the length is read once.
        let entries = (0..log.entries.len()).map_while(|_| log.entries.pop());
        let place = |entry: Entry| Placed {
            start: entry.start - log.origin,
            depth: 0,
            entry: Entry { job: entry.job.map(|job| places[job]), ..entry },
        };
        let mut spans: Vec<_> = entries.map(place).collect();
        // Of two with the same times on a coarse clock, the outer one ended last.
        spans.reverse();
        spans.sort_by_key(|Placed { entry, .. }| (entry.thread, entry.start, Reverse(entry.end)));

        let jobs = order.all().map(|job| JobProfile { name: nodes[job].name.clone(), ..JobProfile::default() });
        let mut trace = Self { threads: log.threads.load(Relaxed), spans, jobs: jobs.collect(), span: Duration::ZERO };
        trace.add_up();
        for stage in order.sequence.chunk_by(|&a, &b| nodes[a].stage == nodes[b].stage) {
            for job in trace.longest_chain(stage, &order.successors, &places, |job| job.duration) {
                trace.jobs[job].is_critical = !trace.jobs[job].duration.is_zero();
            }
            for job in trace.longest_chain(stage, &order.successors, &places, |job| job.span) {
                trace.span += trace.jobs[job].span;
            }
        }
        trace
    }

    /// How many threads there were, whether or not each did anything.
    pub fn thread_count(&self) -> usize {
        self.threads
    }

    /// Every span: by thread, then by start, each before those that lie in it.
    pub fn spans(&self) -> impl ExactSizeIterator<Item = Span<'_>> {
        self.spans.iter().map(|&Placed { ref entry, start, depth }| Span {
            kind: entry.kind,
            name: entry.name.or_else(|| Some(&self.jobs[entry.job?].name)).unwrap_or_default(),
            job: entry.job,
            thread: entry.thread,
            depth,
            start,
            duration: entry.end - entry.start,
            count: entry.count.map(|(count, _)| count),
            unit: entry.count.map_or("", |(_, unit)| unit),
        })
    }

    /// The jobs, in the order of [`Graph::names`](crate::Graph::names).
    pub fn jobs(&self) -> &[JobProfile] {
        &self.jobs
    }

    /// What all the runs would take on unlimited threads: the chain of jobs whose [spans](JobProfile::span) add up to most.
    pub fn span(&self) -> Duration {
        self.span
    }

    /// Gives each moment of a thread to the innermost span.
    fn add_up(&mut self) {
        let mut open: Vec<(usize, Instant, Option<usize>)> = Vec::new();
        for Placed { entry, depth, .. } in &mut self.spans {
            while open
                .pop_if(|&mut (thread, end, _)| thread != entry.thread || end < entry.end || end <= entry.start)
                .is_some()
            {}
            let duration = entry.end - entry.start;
            if let Some(&(_, _, Some(outer))) = open.last() {
                self.jobs[outer].busy = self.jobs[outer].busy.saturating_sub(duration);
            }
            if let Some(job) = entry.job.map(|job| &mut self.jobs[job]) {
                job.busy += duration;
                if matches!(entry.kind, SpanKind::Job | SpanKind::Commands) {
                    job.duration += duration;
                    job.serial += entry.forks.serial_part(duration);
                    job.span += entry.forks.serial_part(duration) + entry.forks.span;
                }
            }
            *depth = open.len();
            open.push((entry.thread, entry.end, entry.job));
        }
        for job in self.jobs.iter_mut().filter(|job| !job.duration.is_zero()) {
            job.efficiency = job.busy.div_duration_f64(job.duration) / self.threads as f64;
        }
    }

    /// The chain of jobs for which `length` adds up to most, as indices into our jobs. `stage` and `successors` hold
    /// indices of nodes, and `places` says where each is among our jobs.
    fn longest_chain(
        &self,
        stage: &[usize],
        successors: &[Vec<usize>],
        places: &[usize],
        length: fn(&JobProfile) -> Duration,
    ) -> Vec<usize> {
        let mut longest_from = vec![Duration::ZERO; places.len()];
        let longest_of = |jobs: &[usize], lengths: &[Duration]| jobs.iter().copied().max_by_key(|&job| lengths[job]);
        for &job in stage.iter().rev() {
            let rest = longest_of(&successors[job], &longest_from).map(|next| longest_from[next]);
            longest_from[job] = length(&self.jobs[places[job]]) + rest.unwrap_or_default();
        }
        let first = longest_of(stage, &longest_from);
        std::iter::successors(first, |&job| longest_of(&successors[job], &longest_from))
            .map(|job| places[job])
            .collect()
    }
}
