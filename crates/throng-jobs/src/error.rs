//! The errors of this crate.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use thiserror::Error;

/// Why a job could not be added. The graph is left as it was.
#[derive(Debug, Clone, PartialEq, Eq, Error)]
#[non_exhaustive]
pub enum GraphError {
    /// The name is taken.
    #[error("the graph already has a job named `{job}`")]
    DuplicateName {
        /// The name.
        job: String,
    },
    /// `after` or `before` names nothing in the graph, and the job came by [`Graph::add_strict`](crate::Graph::add_strict).
    #[error("job `{job}` is ordered against `{unknown}`, which is not in the graph (it has: {})", known.join(", "))]
    UnknownJob {
        /// The job being added.
        job: String,
        /// The name that was not found.
        unknown: String,
        /// The jobs of the graph.
        known: Vec<String>,
    },
    /// The order asked for cannot be met.
    #[error("these jobs would wait for each other: {}", jobs.join(" -> "))]
    Cycle {
        /// Each of these must run before the next; the last is the first again.
        jobs: Vec<String>,
    },
    /// Two parameters of one job would alias.
    #[error(
        "job `{job}` borrows `{data}` twice, at least once mutably; if two queries are for different entities, \
         give one `With<Marker>` and the other `Without<Marker>`"
    )]
    Aliasing {
        /// The job being added.
        job: String,
        /// The resource or component.
        data: String,
    },
    /// A group has no jobs, so nothing could be ordered by it.
    #[error("the group `{group}` has no jobs")]
    #[non_exhaustive]
    EmptyGroup {
        /// Its name.
        group: String,
    },
    /// [`Job::every`](crate::Job::every) was given 0.
    #[error("job `{job}` cannot run every 0 steps; the least period is 1")]
    #[non_exhaustive]
    ZeroPeriod {
        /// The job being added.
        job: String,
    },
}

/// Why a run of a graph did not finish.
#[derive(Debug, Clone, PartialEq, Eq, Error)]
#[non_exhaustive]
pub enum RunError {
    /// A declared resource was never inserted. No job has run.
    #[error("job `{job}` needs the resource `{resource}`, which has not been inserted")]
    MissingResource {
        /// The first job that needs it.
        job: String,
        /// Its type.
        resource: String,
    },
    /// A job panicked. Jobs that were running have finished and no more were started.
    #[error("job `{job}` panicked: {message}")]
    Panicked {
        /// The job's name.
        job: String,
        /// What it panicked with.
        message: String,
    },
    /// `after` or `before` names a job that was never added. No job has run.
    #[error("job `{job}` is ordered against `{unknown}`, which is not in the graph (it has: {})", known.join(", "))]
    #[non_exhaustive]
    UnknownJob {
        /// The job that names it.
        job: String,
        /// The name that was not found.
        unknown: String,
        /// The jobs and groups of the graph.
        known: Vec<String>,
    },
    /// A [fallible](crate::Job::fallible) job returned an error. Jobs that were running have finished and no more were
    /// started.
    #[error("job `{job}` failed: {error}")]
    #[non_exhaustive]
    Failed {
        /// The job's name.
        job: String,
        /// What it returned.
        error: JobError,
    },
}

/// The error that a [fallible](crate::Job::fallible) job returned. Two are equal if their messages are.
#[derive(Debug, Clone)]
pub struct JobError(Arc<dyn std::error::Error + Send + Sync>);

impl JobError {
    pub(crate) fn new(error: Box<dyn std::error::Error + Send + Sync>) -> Self {
        Self(error.into())
    }

    /// The error itself, to downcast or to ask for its source.
    pub fn get(&self) -> &(dyn std::error::Error + Send + Sync + 'static) {
        &*self.0
    }
}

impl fmt::Display for JobError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl PartialEq for JobError {
    fn eq(&self, other: &Self) -> bool {
        self.to_string() == other.to_string()
    }
}

impl Eq for JobError {}

// It is only ever read, and `RunError` has both traits.
impl UnwindSafe for JobError {}
impl RefUnwindSafe for JobError {}

/// Why a graph could not go back to a checkpoint. Nothing has changed.
#[derive(Debug, Clone, PartialEq, Eq, Error)]
#[error("events of type `{event}` were under way at the checkpoint, and another graph or a drain has them now")]
#[non_exhaustive]
pub struct RollbackError {
    /// Their type.
    pub event: String,
}

/// Why threads could not be started.
#[derive(Debug, Error)]
#[non_exhaustive]
pub enum WorkersError {
    /// The count is zero or above [`Workers::MAX_THREADS`](crate::Workers::MAX_THREADS).
    #[error("the thread count must be from 1 to {max}, not {0}", max = crate::Workers::MAX_THREADS)]
    ThreadCount(usize),
    /// The operating system refused.
    #[error("could not start a thread: {0}")]
    Spawn(#[from] std::io::Error),
}

/// Why a background job has no result.
#[derive(Debug, Clone, PartialEq, Eq, Error)]
#[non_exhaustive]
pub enum BackgroundError {
    /// It was cancelled.
    #[error("background job `{job}` was cancelled")]
    Cancelled {
        /// The job's name.
        job: String,
    },
    /// It panicked.
    #[error("background job `{job}` panicked: {message}")]
    Panicked {
        /// The job's name.
        job: String,
        /// What it panicked with.
        message: String,
    },
    /// Its result was handed over earlier.
    #[error("the result of background job `{job}` has already been taken")]
    Taken {
        /// The job's name.
        job: String,
    },
}
