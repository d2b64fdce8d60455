//! The description of one job.

use std::error::Error;
use std::fmt;

use crate::JobError;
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

/// The jobs and groups that a job is ordered against.
#[derive(Default)]
pub(crate) struct Wishes {
    pub(crate) after: Vec<String>,
    pub(crate) before: Vec<String>,
}

impl Wishes {
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.after.iter().chain(&self.before).map(String::as_str)
    }
}

/// The steps in which a job runs.
#[derive(Clone, Copy)]
pub(crate) struct Rate {
    pub(crate) period: u64,
    first: u64,
}

impl Rate {
    pub(crate) fn includes(self, step: u64) -> bool {
        step.checked_sub(self.first).is_some_and(|since| since.is_multiple_of(self.period))
    }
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
    pub(crate) wishes: Wishes,
    pub(crate) rates: Vec<Rate>,
    pub(crate) access: Access,
    pub(crate) aliased: Option<TypeKey>,
    pub(crate) defers: bool,
    pub(crate) prepares: bool,
    pub(crate) body: Box<dyn Body<Result<(), JobError>>>,
    pub(crate) conditions: Vec<Box<dyn Body<bool>>>,
}

impl Job {
    /// A job of the simulation stage.
    pub fn new<P: Param + 'static>(name: impl Into<String>, function: impl JobFn<P, ()>) -> Self {
        Self::with_body::<P>(name.into(), erase(function, Ok))
    }

    /// A job that returns a `Result`. An error ends the run as a panic does, and comes back in
    /// [`RunError::Failed`](crate::RunError::Failed).
    ///
    /// ```
    /// use std::num::ParseIntError;
    /// use throng_jobs::{Graph, Job, Res, ResMut, Resources, Workers};
    ///
    /// fn parse(text: Res<&'static str>, mut number: ResMut<u8>) -> Result<(), ParseIntError> {
    ///     *number = text.parse()?;
    ///     Ok(())
    /// }
    ///
    /// let (mut graph, mut resources) = (Graph::new(), Resources::new());
    /// resources.insert("300");
    /// resources.insert(0u8);
    /// let error = graph.add(Job::fallible("parse", parse))?.run(&mut resources, &Workers::single()).unwrap_err();
    /// assert_eq!(error.to_string(), "job `parse` failed: number too large to fit in target type");
    /// # Ok::<(), throng_jobs::GraphError>(())
    /// ```
    pub fn fallible<P: Param + 'static, E: Into<Box<dyn Error + Send + Sync>> + 'static>(
        name: impl Into<String>,
        function: impl JobFn<P, Result<(), E>>,
    ) -> Self {
        Self::with_body::<P>(
            name.into(),
            erase(function, |outcome| outcome.map_err(|error| JobError::new(error.into()))),
        )
    }

    fn with_body<P: Param>(name: String, body: Box<dyn Body<Result<(), JobError>>>) -> Self {
        let job = Self {
            name,
            stage: Stage::default(),
            wishes: Wishes::default(),
            rates: Vec::new(),
            access: Access::default(),
            aliased: None,
            defers: false,
            prepares: false,
            body,
            conditions: Vec::new(),
        };
        job.declaring::<P>()
    }

    /// The job's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it takes the resource `R`, for a host that prepares one only when it is wanted.
    pub fn takes<R: crate::Resource>(&self) -> bool {
        self.access.required().contains(&TypeKey::of::<R>())
    }

    /// Starts only when the job or [group](crate::Group) `name` has ended. If that is added later, this job counts as
    /// added right after it.
    pub fn after(mut self, name: impl Into<String>) -> Self {
        self.wishes.after.push(name.into());
        self
    }

    /// Ends before the job or [group](crate::Group) `name` starts, which may be added later.
    pub fn before(mut self, name: impl Into<String>) -> Self {
        self.wishes.before.push(name.into());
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
        self.conditions.push(erase(condition, |holds| holds));
        self.declaring::<P>()
    }

    /// Runs the job only in every `period`th [step](crate::Graph::next_step), from step 0 on; for a crowd, in every
    /// `period`th tick. It runs in all the sub-steps of those, and its conditions are asked only then.
    ///
    /// Nothing is counted but the step's number, so it keeps its beat across a rollback, or a crowd's snapshot, and whenever
    /// it was added. A period of 0 is refused by [`Graph::add`](crate::Graph::add).
    pub fn every(self, period: u64) -> Self {
        self.every_from(period, 0)
    }

    /// As [`every`](Self::every), from step `first` on, so that dear jobs can take turns.
    pub fn every_from(mut self, period: u64, first: u64) -> Self {
        self.rates.push(Rate { period, first });
        self
    }

    /// Conditions and body run one after another, so aliasing matters only within each.
    fn declaring<P: Param>(mut self) -> Self {
        let mut access = Access::default();
        P::declare(&mut access);
        self.aliased = self.aliased.or(access.aliased());
        self.defers |= P::DEFERS;
        self.prepares |= P::PREPARES;
        self.access.merge(access);
        self
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job").field("name", &self.name).field("stage", &self.stage).finish_non_exhaustive()
    }
}
