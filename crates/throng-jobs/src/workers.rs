//! The threads that graphs and loops run on.

use std::fmt;
use std::sync::Arc;

use crate::begun::Lead;
use crate::host::{Host, Ticket};
use crate::team::{self, Team};
use crate::{Begun, HostTask, WorkersError, stamp};

/// The threads that graphs and parallel loops run on. Clones share them; the default is [`Workers::single`].
///
/// A graph is not tied to its workers: pass other ones to any run.
///
/// ```
/// use throng_jobs::{Workers, par};
///
/// let workers = Workers::new(3)?;
/// assert_eq!(workers.install(par::thread_count), 3);
/// assert_eq!(par::thread_count(), 1);
/// # Ok::<(), throng_jobs::WorkersError>(())
/// ```
#[derive(Clone, Default)]
pub struct Workers {
    kind: Kind,
    is_eager: bool,
}

#[derive(Clone, Default)]
enum Kind {
    #[default]
    Single,
    Team(Arc<Team>),
    Rayon(Arc<rayon_core::ThreadPool>),
}

impl Workers {
    /// The most threads that [`Workers::new`] starts.
    pub const MAX_THREADS: usize = 1024;

    /// Works on `threads` threads, of which the caller is one. The others sleep when there is nothing to do, and
    /// only as many are woken as the work pays for: none for a run of under 150 µs.
    ///
    /// They serve one caller at a time; a second one meanwhile does its work on its own thread.
    ///
    /// # Errors
    /// If `threads` is not from 1 to [`MAX_THREADS`](Self::MAX_THREADS), or a thread cannot be started.
    pub fn new(threads: usize) -> Result<Self, WorkersError> {
        match threads {
            1 => Ok(Self::single()),
            2..=Self::MAX_THREADS => Ok(Self::of(Kind::Team(Arc::new(Team::start(threads)?)))),
            _ => Err(WorkersError::ThreadCount(threads)),
        }
    }

    /// Works on one thread for each core that the process may use.
    ///
    /// # Errors
    /// If a thread cannot be started.
    pub fn all_cores() -> Result<Self, WorkersError> {
        Self::new(std::thread::available_parallelism().map_or(1, usize::from).min(Self::MAX_THREADS))
    }

    /// Works on the calling thread and starts none.
    pub fn single() -> Self {
        Self::of(Kind::Single)
    }

    /// Works on a `rayon::ThreadPool` that the host owns, and starts no thread. The pool is entered once a run.
    pub fn from_rayon(pool: Arc<rayon_core::ThreadPool>) -> Self {
        Self::of(Kind::Rayon(pool))
    }

    /// Works on the caller and up to `threads − 1` threads of the host's job system, and starts none.
    ///
    /// `enqueue` passes a task to the host, which should call [`HostTask::run`] on one of its threads, and returns a
    /// ticket of any type. When the run is over, `finish` gets each ticket, to wait for that task or to free what the
    /// host kept for it; pass `drop` if there is no need. They map onto Box2D's `enqueueTask`, with one item,
    /// and `finishTask`. Both are called on the thread that started the run, except that work which was
    /// [begun](Self::begin) calls `enqueue` from the task that does it.
    ///
    /// Results are the same whatever the host does with a task: it may run it inside `enqueue`, inside `finish`, after
    /// the others, long after the run, or drop it. A panic in `enqueue` counts as dropping it. The host's threads may be
    /// in any [floating-point mode](crate::with_standard_floats). They run jobs, so they need the stack for that.
    ///
    /// ```
    /// use throng_jobs::{Workers, par};
    ///
    /// let workers = Workers::from_host(4, |task| std::thread::spawn(|| task.run()), |thread| thread.join().unwrap())?;
    /// let sum = workers.install(|| par::reduce(1000, 10, |range| range.sum::<usize>(), |a, b| a + b));
    /// assert_eq!(sum, Some(499_500));
    /// # Ok::<(), throng_jobs::WorkersError>(())
    /// ```
    ///
    /// # Errors
    /// If `threads` is not from 1 to [`MAX_THREADS`](Self::MAX_THREADS).
    pub fn from_host<T: Send + 'static>(
        threads: usize,
        enqueue: impl Fn(HostTask) -> T + Send + Sync + 'static,
        finish: impl Fn(T) + Send + Sync + 'static,
    ) -> Result<Self, WorkersError> {
        if !(1..=Self::MAX_THREADS).contains(&threads) {
            return Err(WorkersError::ThreadCount(threads));
        }
        Ok(Self::of(Kind::Team(Arc::new(Team::without_threads(threads, Some(Host::new(threads, enqueue, finish)))))))
    }

    /// The same threads, all called to any work however small. That is slower, and is for tests that look for races.
    #[must_use]
    pub fn eager(self) -> Self {
        Self { is_eager: true, ..self }
    }

    /// How many threads can work, the caller included.
    pub fn thread_count(&self) -> usize {
        match &self.kind {
            Kind::Single => 1,
            Kind::Team(team) => team.thread_count(),
            Kind::Rayon(pool) => pool.current_num_threads(),
        }
    }

    /// Runs `work` so that the loops of [`par`](crate::par) inside it use these threads.
    pub fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        match &self.kind {
            Kind::Single => team::run_inline(work),
            Kind::Team(team) => team.enter(self.is_eager, work),
            Kind::Rayon(pool) => stamp::take_back(pool.install(stamp::hand_over(|| team::run_on_rayon(work)))),
        }
    }

    /// Starts `work` on these threads, as [`install`](Self::install) would run it, and returns while it goes on. Move
    /// into it what it needs, and return that from it.
    ///
    /// Our own workers start one more thread the first time, to stand in for the caller. A host gets a task.
    /// With [`Workers::single`] or a rayon pool, the work is done before this returns.
    ///
    /// ```
    /// use throng_jobs::{Graph, Job, ResMut, Resources, Workers};
    ///
    /// let (mut graph, mut resources, workers) = (Graph::new(), Resources::new(), Workers::new(2)?);
    /// resources.insert(0u32);
    /// graph.add(Job::new("count", |mut count: ResMut<u32>| *count += 1))?;
    ///
    /// let same = workers.clone();
    /// let tick = workers.begin(move || (graph.run(&mut resources, &same), graph, resources));
    /// // Draw here.
    /// let (outcome, graph, resources) = tick.finish();
    /// outcome?;
    /// assert_eq!(resources.get(), Some(&1u32));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn begin<R: Send + 'static>(&self, work: impl FnOnce() -> R + Send + 'static) -> Begun<R> {
        Begun::new(self, Box::new(work))
    }

    fn of(kind: Kind) -> Self {
        Self { kind, is_eager: false }
    }

    pub(crate) fn is_eager(&self) -> bool {
        self.is_eager
    }

    pub(crate) fn team(&self) -> Option<&Team> {
        if let Kind::Team(team) = &self.kind { Some(team) } else { None }
    }

    /// Asks another thread to run `lead`, if there is one.
    pub(crate) fn delegate(&self, lead: Arc<dyn Lead>) -> Option<Ticket> {
        match &self.kind {
            // A rayon thread that waits inside the work may steal the task that finishes it, and then waits for itself.
            Kind::Single | Kind::Rayon(_) => lead.run(),
            Kind::Team(team) => match team.host() {
                Some(host) => return host.delegate(lead),
                None => team.delegate(lead),
            },
        }
        None
    }

    /// Gives a host the tickets of begun work back. Its `finish` may wait for a task, so no task of its can do this.
    pub(crate) fn settle(&self, ticket: Option<Ticket>) {
        if let Some(host) = self.team().and_then(Team::host) {
            ticket.into_iter().for_each(|ticket| host.finish(ticket));
            if !team::is_seated() {
                host.settle();
            }
        }
    }
}

impl fmt::Debug for Workers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workers")
            .field("threads", &self.thread_count())
            .field("rayon", &matches!(self.kind, Kind::Rayon(_)))
            .finish()
    }
}
