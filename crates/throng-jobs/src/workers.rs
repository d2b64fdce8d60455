//! The threads that graphs and loops run on.

use std::fmt;
use std::sync::Arc;

use crate::host::Host;
use crate::team::{self, Team};
use crate::{HostTask, WorkersError, stamp};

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
pub struct Workers(Kind);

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

    /// Works on `threads` threads, of which the caller is one. The others sleep when there is nothing to do.
    ///
    /// They serve one caller at a time; a second one meanwhile does its work on its own thread.
    ///
    /// # Errors
    /// If `threads` is not from 1 to [`MAX_THREADS`](Self::MAX_THREADS), or a thread cannot be started.
    pub fn new(threads: usize) -> Result<Self, WorkersError> {
        match threads {
            1 => Ok(Self::single()),
            2..=Self::MAX_THREADS => Ok(Self(Kind::Team(Arc::new(Team::start(threads)?)))),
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
        Self(Kind::Single)
    }

    /// Works on a `rayon::ThreadPool` that the host owns, and starts no thread. The pool is entered once a run.
    pub fn from_rayon(pool: Arc<rayon_core::ThreadPool>) -> Self {
        Self(Kind::Rayon(pool))
    }

    /// Works on the caller and up to `threads − 1` threads of the host's job system, and starts none.
    ///
    /// `enqueue` passes a task to the host, which should call [`HostTask::run`] on one of its threads, and returns a
    /// ticket of any type. When the run is over, `finish` gets each ticket, to wait for that task or to free what the
    /// host kept for it; pass `drop` if there is no need. Both are called on the thread that started the run. They
    /// map onto Box2D's `enqueueTask`, with one item, and `finishTask`.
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
    pub fn from_host<Ticket: Send + 'static>(
        threads: usize,
        enqueue: impl Fn(HostTask) -> Ticket + Send + Sync + 'static,
        finish: impl Fn(Ticket) + Send + Sync + 'static,
    ) -> Result<Self, WorkersError> {
        if !(1..=Self::MAX_THREADS).contains(&threads) {
            return Err(WorkersError::ThreadCount(threads));
        }
        Ok(Self(Kind::Team(Arc::new(Team::hosted(threads, Host::new(threads, enqueue, finish))))))
    }

    /// How many threads work, the caller included.
    pub fn thread_count(&self) -> usize {
        match &self.0 {
            Kind::Single => 1,
            Kind::Team(team) => team.thread_count(),
            Kind::Rayon(pool) => pool.current_num_threads(),
        }
    }

    /// Runs `work` so that the loops of [`par`](crate::par) inside it use these threads.
    pub fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        match &self.0 {
            Kind::Single => team::run_inline(work),
            Kind::Team(team) => team.enter(work),
            Kind::Rayon(pool) => stamp::take_back(pool.install(stamp::hand_over(|| team::run_on_rayon(work)))),
        }
    }
}

impl fmt::Debug for Workers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workers")
            .field("threads", &self.thread_count())
            .field("rayon", &matches!(self.0, Kind::Rayon(_)))
            .finish()
    }
}
