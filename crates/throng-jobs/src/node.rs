//! A job as a graph holds it.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::access::Access;
use crate::job::{Rate, Wishes};
use crate::param::{Body, Hooks};
use crate::{Job, JobError, Stage};

pub(crate) struct Node {
    pub(crate) name: String,
    pub(crate) group: Option<String>,
    pub(crate) stage: Stage,
    pub(crate) wishes: Wishes,
    pub(crate) rates: Vec<Rate>,
    pub(crate) access: Access,
    pub(crate) defers: bool,
    pub(crate) prepares: bool,
    /// Never contended: one thread a run takes it, so that thread may hold it across parallel work.
    state: Mutex<State>,
}

/// The part of a job that a run changes.
pub(crate) struct State {
    pub(crate) body: Box<dyn Body<Result<(), JobError>>>,
    pub(crate) conditions: Vec<Box<dyn Body<bool>>>,
    /// The job is of the initialisation stage and has done its work.
    pub(crate) spent: bool,
    /// It is spent, and its parameters have let go of what they kept.
    pub(crate) is_retired: bool,
    pub(crate) duration: Option<Duration>,
    /// What it took when it last ran, however long ago.
    pub(crate) last_duration: Duration,
    /// The successors that this job released.
    pub(crate) released: Vec<usize>,
}

impl Node {
    pub(crate) fn new(job: Job, group: Option<String>) -> Self {
        let Job { name, stage, wishes, rates, access, defers, prepares, body, conditions, .. } = job;
        let state = Mutex::new(State {
            body,
            conditions,
            spent: false,
            is_retired: false,
            duration: None,
            last_duration: Duration::ZERO,
            released: Vec::new(),
        });
        Self { name, group, stage, wishes, rates, access, defers, prepares, state }
    }

    /// Whether `name` is this job's or its group's.
    pub(crate) fn answers_to(&self, name: &str) -> bool {
        self.name == name || self.group.as_deref() == Some(name)
    }

    /// Whether an `after` or a `before` puts this job ahead of `other`.
    pub(crate) fn is_wished_before(&self, other: &Self) -> bool {
        self.wishes.before.iter().any(|name| other.answers_to(name))
            || other.wishes.after.iter().any(|name| self.answers_to(name))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn state_mut(&mut self) -> &mut State {
        self.state.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// Visits the parameters of the conditions, and then those of the body.
    pub(crate) fn for_each_hook(&mut self, mut visit: impl FnMut(&mut dyn Hooks)) {
        self.conditions.iter_mut().for_each(|condition| visit(&mut **condition));
        visit(&mut *self.body);
    }
}
