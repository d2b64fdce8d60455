//! The job graph as its user holds it.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::checkpoint::{Copiers, GraphCheckpoint};
use crate::events::Channel;
use crate::node::Node;
use crate::order::Order;
use crate::plan::Plan;
use crate::team::{self, Load};
use crate::trace::Log;
use crate::{GraphError, Group, Job, Resources, RollbackError, RunError, Trace, Workers, diagram, run};

/// How long a job took in the last run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct JobTiming<'a> {
    /// The job's name.
    pub name: &'a str,
    /// Wall-clock time from its start to its end, plus its deferred work. Zero if it did not run.
    pub duration: Duration,
    /// Whether it ran.
    pub ran: bool,
}

/// Jobs and the order among them. See the [crate] page for an example.
///
/// Two jobs conflict when one writes what the other reads or writes. They then run in the order in which they were
/// added, unless [`Job::before`] or [`Job::after`] says otherwise. All others may run side by side, so the result of a run is that of
/// running the jobs one by one in the order of [`Graph::names`].
#[derive(Default)]
pub struct Graph {
    /// In the order added.
    nodes: Vec<Node>,
    order: Order,
    /// One for each type of event that a job sends or reads.
    channels: Vec<Channel>,
    copiers: Copiers,
    /// Compiled by the first run after a change.
    plan: Option<Plan>,
    load: Load,
    next_step: u64,
    /// Where runs are recorded, if anywhere. The lock only lets a shared reference start and finish a trace.
    log: Mutex<Option<Arc<Log>>>,
}

impl Graph {
    /// A graph with no jobs.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a job, also to a graph that has run. Its `after` and `before` may name jobs that are added later.
    ///
    /// # Errors
    /// If its name is taken, its parameters alias, its period is 0, or it makes a cycle. The graph is then unchanged.
    pub fn add(&mut self, job: Job) -> Result<&mut Self, GraphError> {
        self.add_all(vec![job], None)
    }

    /// As [`add`](Self::add), for a graph that must stay able to run.
    ///
    /// # Errors
    /// Also if its `after` or `before` names nothing that is in the graph by now.
    pub fn add_strict(&mut self, job: Job) -> Result<&mut Self, GraphError> {
        let unknown = job.wishes.names().find(|&name| name != job.name && !self.contains(name)).map(str::to_owned);
        match unknown {
            Some(unknown) => Err(GraphError::UnknownJob { job: job.name, unknown, known: self.known() }),
            None => self.add(job),
        }
    }

    /// Adds all the jobs of a group, or none.
    ///
    /// # Errors
    /// As for [`add`](Self::add), and if the group is empty or its name is taken.
    pub fn add_group(&mut self, Group { name, jobs }: Group) -> Result<&mut Self, GraphError> {
        if jobs.is_empty() {
            return Err(GraphError::EmptyGroup { group: name });
        }
        self.add_all(jobs, Some(name))
    }

    /// Runs every stage once. Allocates only in the first run after a change.
    ///
    /// # Errors
    /// If an `after` or `before` names nothing in the graph, or a declared resource is missing; no job has run then.
    ///
    /// If a job panics or returns an error. The resources then hold whatever the jobs had written, the stage's deferred
    /// work is dropped, and both graph and workers can be used again.
    pub fn run(&mut self, resources: &mut Resources, workers: &Workers) -> Result<(), RunError> {
        self.run_with(resources, workers, true)
    }

    /// As [`run`](Self::run), for a further sub-step of the same step: [`Events::latest`](crate::Events::latest) then
    /// has the events of all of them.
    ///
    /// # Errors
    /// As for `run`.
    pub fn run_again(&mut self, resources: &mut Resources, workers: &Workers) -> Result<(), RunError> {
        self.run_with(resources, workers, false)
    }

    /// The number of the step that the next [`run`](Self::run) begins, which [`Job::every`] goes by. The first is 0.
    pub fn next_step(&self) -> u64 {
        self.next_step
    }

    /// For going on from a file of your own, in which you kept [`next_step`](Self::next_step). A checkpoint has it already.
    pub fn set_next_step(&mut self, step: u64) {
        self.next_step = step;
    }

    /// Copies what is kept for the jobs between runs: the step's number, the events that are held and each reader's place in them, what
    /// parameters such as `Changes` remember, which set-up jobs have run, and each [`Local`](crate::Local) of a
    /// [registered](Self::register_local) type. The other resources are yours to copy.
    pub fn checkpoint(&self, resources: &Resources) -> GraphCheckpoint {
        GraphCheckpoint::take(&self.nodes, &self.channels, &self.copiers, self.next_step, resources)
    }

    /// Goes back to a checkpoint, which can be used again. Jobs are matched by name, and one that was added since
    /// starts afresh.
    ///
    /// # Errors
    /// If an event that a reader had yet to get is now held by other resources. Events are moved, not copied.
    pub fn rollback(&mut self, resources: &mut Resources, checkpoint: &GraphCheckpoint) -> Result<(), RollbackError> {
        checkpoint.restore(&mut self.nodes, &self.channels, resources)?;
        self.next_step = checkpoint.next_step;
        Ok(())
    }

    /// Has checkpoints copy each `Local<T>`, `Local<Option<T>>` and `Local<Vec<T>>`. Numbers, `bool`, `String` and
    /// `Duration` are registered from the start. A `Local` of another type counts as scratch.
    pub fn register_local<T: Clone + Send + Sync + 'static>(&mut self) {
        self.copiers.register::<T>();
    }

    fn run_with(&mut self, resources: &mut Resources, workers: &Workers, is_new_step: bool) -> Result<(), RunError> {
        // The plan is put back only by a run that returns, so one that unwinds cannot leave its counters half spent.
        let plan = match self.plan.take() {
            Some(plan) => plan,
            None => self.check_names().map(|()| Plan::compile(&self.nodes, &self.order))?,
        };
        self.channels.iter().for_each(|channel| (channel.begin_run)(resources, is_new_step));
        self.next_step = self.next_step.saturating_add(is_new_step.into());
        let step = self.next_step.saturating_sub(1);
        let log = self.log.get_mut().unwrap_or_else(PoisonError::into_inner).as_ref();
        let mut run = || run::run(&mut self.nodes, &plan, step, resources, log);
        let outcome = workers.install(|| {
            team::with_seat(|seat| match seat {
                Some(seat) => seat.run_planned(&mut self.load, run),
                None => run(),
            })
        });
        self.plan = Some(plan);
        outcome
    }

    /// Whether a job or a group has this name.
    pub fn contains(&self, name: &str) -> bool {
        self.nodes.iter().any(|node| node.answers_to(name))
    }

    /// The jobs' names, in the order in which one thread runs them. Those that wait for a job to be added come last.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.order.all().map(|index| self.nodes[index].name.as_str())
    }

    /// What each job took in the last run, in the order of [`names`](Self::names).
    pub fn timings(&self) -> impl ExactSizeIterator<Item = JobTiming<'_>> {
        self.order.all().map(|index| {
            let node = &self.nodes[index];
            let duration = node.lock().duration;
            JobTiming { name: &node.name, duration: duration.unwrap_or_default(), ran: duration.is_some() }
        })
    }

    /// Records what every thread does in the runs from now on, until [`finish_trace`](Self::finish_trace). A trace that
    /// was under way is dropped. No result changes, but runs allocate while they are recorded.
    pub fn start_trace(&self) {
        *self.log() = Some(Arc::new(Log::new()));
    }

    /// Stops recording. The trace is empty if none was started.
    pub fn finish_trace(&self) -> Trace {
        let log = self.log().take();
        log.map_or_else(Trace::default, |log| Trace::new(&log, &self.nodes, &self.order))
    }

    /// The graph as a Mermaid flowchart, with each job's reads and writes.
    pub fn to_mermaid(&self) -> String {
        diagram::mermaid(&self.nodes, &Plan::compile(&self.nodes, &self.order))
    }

    /// The graph in Graphviz's DOT language, with each job's reads and writes.
    pub fn to_dot(&self) -> String {
        diagram::dot(&self.nodes, &Plan::compile(&self.nodes, &self.order))
    }

    fn add_all(&mut self, jobs: Vec<Job>, group: Option<String>) -> Result<&mut Self, GraphError> {
        let names: Vec<&String> = group.iter().chain(jobs.iter().map(|job| &job.name)).collect();
        if let Some(at) = (0..names.len()).find(|&at| self.contains(names[at]) || names[..at].contains(&names[at])) {
            return Err(GraphError::DuplicateName { job: names[at].clone() });
        }
        if let Some((job, data)) = jobs.iter().find_map(|job| Some((job, job.aliased?))) {
            return Err(GraphError::Aliasing { job: job.name.clone(), data: data.to_string() });
        }
        if let Some(job) = jobs.iter().find(|job| job.rates.iter().any(|rate| rate.period == 0)) {
            return Err(GraphError::ZeroPeriod { job: job.name.clone() });
        }
        let known = self.nodes.len();
        self.nodes.extend(jobs.into_iter().map(|job| Node::new(job, group.clone())));
        self.order.admit(&self.nodes).inspect_err(|_| self.nodes.truncate(known))?;
        for &channel in self.nodes[known..].iter().flat_map(|node| &node.access.channels) {
            if self.channels.iter().all(|other| other.key != channel.key) {
                self.channels.push(channel);
            }
        }
        self.plan = None;
        Ok(self)
    }

    fn check_names(&self) -> Result<(), RunError> {
        let mut wishes = self.nodes.iter().flat_map(|node| node.wishes.names().map(move |name| (node, name)));
        wishes.find(|(_, name)| !self.contains(name)).map_or(Ok(()), |(node, unknown)| {
            Err(RunError::UnknownJob { job: node.name.clone(), unknown: unknown.to_owned(), known: self.known() })
        })
    }

    /// The names of the jobs, then those of the groups.
    fn known(&self) -> Vec<String> {
        let mut groups: Vec<_> = self.nodes.iter().filter_map(|node| node.group.as_deref()).collect();
        groups.dedup();
        self.names().chain(groups).map(str::to_owned).collect()
    }

    fn log(&self) -> MutexGuard<'_, Option<Arc<Log>>> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.names()).finish()
    }
}
