//! The description of one job.

use std::fmt;

use crate::access::{Access, TypeKey};
use crate::param::{Body, JobFn, Param, erase};

/// The parts of a run, in order. A stage starts when the one before has ended and its deferred work, such as entity
/// commands, has been applied.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Each job here runs once: in the first run after it was added in which its conditions hold.
    Initialisation,
    /// Every run, before the simulation.
    Preparation,
    /// Every run. The default.
    #[default]
    Simulation,
    /// Every run, after the simulation.
    Completion,
}

/// A named function, and when to run it. Its parameters declare all that it can touch.
///
/// ```
/// use throng_jobs::{Job, Local, Res, ResMut};
///
/// struct Paused(bool);
/// struct Wind(f32);
///
/// let job = Job::new("gusts", |mut wind: ResMut<Wind>, mut runs: Local<u32>| {
///     *runs += 1;
///     wind.0 = (*runs % 10) as f32;
/// })
/// .after("velocity")
/// .before("integrate")
/// .run_if(|paused: Res<Paused>| !paused.0);
/// assert_eq!(job.name(), "gusts");
/// ```
#[must_use = "a job does nothing until it is added to a graph"]
pub struct Job {
    pub(crate) name: String,
    pub(crate) stage: Stage,
    pub(crate) after: Vec<String>,
    pub(crate) before: Vec<String>,
    pub(crate) access: Access,
    pub(crate) aliased: Option<TypeKey>,
    pub(crate) defers: bool,
    pub(crate) body: Box<dyn Body<()>>,
    pub(crate) conditions: Vec<Box<dyn Body<bool>>>,
}

impl Job {
    /// A job of the simulation stage.
    pub fn new<P: Param + 'static>(name: impl Into<String>, function: impl JobFn<P, ()>) -> Self {
        let job = Self {
            name: name.into(),
            stage: Stage::default(),
            after: Vec::new(),
            before: Vec::new(),
            access: Access::default(),
            aliased: None,
            defers: false,
            body: erase(function),
            conditions: Vec::new(),
        };
        job.declaring::<P>()
    }

    /// The job's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Starts only when the job `name`, which must already be in the graph, has ended.
    pub fn after(mut self, name: impl Into<String>) -> Self {
        self.after.push(name.into());
        self
    }

    /// Ends before the job `name`, which must already be in the graph, starts.
    pub fn before(mut self, name: impl Into<String>) -> Self {
        self.before.push(name.into());
        self
    }

    /// Moves the job to another stage.
    pub fn in_stage(mut self, stage: Stage) -> Self {
        self.stage = stage;
        self
    }

    /// Skips the job in runs where `condition` is false. It takes parameters as a job does, and is asked just before
    /// the job would start. Several conditions are asked in order until one is false.
    pub fn run_if<P: Param + 'static>(mut self, condition: impl JobFn<P, bool>) -> Self {
        self.conditions.push(erase(condition));
        self.declaring::<P>()
    }

    /// Conditions and body run one after another, so aliasing matters only within each.
    fn declaring<P: Param>(mut self) -> Self {
        let mut access = Access::default();
        P::declare(&mut access);
        self.aliased = self.aliased.or(access.aliased());
        self.defers |= P::DEFERS;
        self.access.merge(access);
        self
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job").field("name", &self.name).field("stage", &self.stage).finish_non_exhaustive()
    }
}
