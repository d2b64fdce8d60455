//! The crowd as its user holds it.

use std::fmt;
use std::sync::OnceLock;
use std::time::Duration;

use throng_device::{Device, DeviceError};
use throng_ecs::{WhenFull, World};
use throng_jobs::{Graph, Job, Resource, Resources, Workers};
use throng_nav::{Navigator, Terrain};
use throng_simd::Simd;

use super::event;
use super::state::State;
use crate::agent::components::AgentBundle;
use crate::base::error::{MAX_AGENTS, MAX_SQUADS, check_range};
use crate::base::tuning::LONGEST_STRIDE;
use crate::motion::neighbours::CellIndex;
use crate::think::destinations::Destinations;
use crate::think::journey::Journey;
use crate::world::edits::TerrainEdits;
use crate::world::index::FinderCell;
use crate::{
    AgentIndex, Clock, CrowdError, CrowdSettings, Event, Knockback, LevelOfDetail, OwnOrders, Steering, Tick, tick,
};

/// The longest sub-step in seconds, with a little to spare so that a tick of 1/30 s stays whole.
const LONGEST_STEP: f32 = 1.001 / 30.0;

/// Agents on terrain, and the jobs that move them.
///
/// Given the same calls, a crowd has the same [`state_hash`](Self::state_hash) on every machine, whatever its threads
/// and SIMD back end.
///
/// ```
/// use throng_crowd::{Body, Crowd, Orders, Vec2};
/// use throng_nav::{Cost, CostGrid, Layout, Terrain};
///
/// let mut crowd = Crowd::new(Terrain::new(&CostGrid::new(20, 20, Cost::OPEN)?, Layout::default()));
/// let squad = crowd.add_squad(Orders::to(Vec2::new(18.0, 2.0)))?;
/// let scout = crowd.spawn(squad, Body::default(), Vec2::new(2.0, 2.0))?;
/// crowd.step(2.0)?;
/// assert_eq!(crowd.agents_in_circle(Vec2::new(4.6, 2.0), 0.5), [scout]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Crowd {
    pub(crate) resources: Resources,
    pub(crate) graph: Graph,
    /// Started by the first call that needs threads, so that a host can set its own first.
    workers: OnceLock<Workers>,
    /// The `Body::haste` that the next sub-step must suit.
    pub(crate) haste: f32,
    /// Time spent in each job during the last tick.
    job_times: Vec<Duration>,
    /// Code of the user's may have released the fields of squads since they were last checked.
    has_lent_navigator: bool,
    pub(crate) finder: FinderCell,
    /// A job of the user's takes the [`AgentIndex`].
    keeps_index: bool,
    /// That of a GPU which it has left. The agents are then in no state of any tick.
    pub(crate) fault: Option<DeviceError>,
    #[cfg(feature = "serde")]
    pub(crate) saved: crate::api::saved::Registry,
}

impl Crowd {
    /// The most agents that a crowd can hold.
    pub const MAX_AGENTS: usize = MAX_AGENTS;
    /// The most squads that a crowd can hold.
    pub const MAX_SQUADS: usize = MAX_SQUADS;

    /// A crowd with no agents, on default settings, that uses every core and the widest SIMD back end.
    pub fn new(terrain: Terrain) -> Self {
        Self::with_navigator(Navigator::new(terrain))
    }

    /// The same with a navigator of your own, and so with its settings.
    pub fn with_navigator(navigator: Navigator) -> Self {
        let mut world = World::new();
        world.register_cloneable::<AgentBundle>();
        world.register_cloneable::<(OwnOrders, Journey, Knockback)>();
        let pool = world.create_pool::<AgentBundle>(0, WhenFull::Grow).expect("an empty pool needs no memory");
        let mut resources = Resources::new();
        resources.insert(pool);
        resources.insert(Simd::detect());
        resources.insert(Device::Cpu);
        tick::insert_scratch(&mut resources);
        let mut crowd = Self {
            resources,
            graph: tick::graph().expect("the crowd's own jobs form no cycle"),
            workers: OnceLock::new(),
            haste: 0.0,
            job_times: Vec::new(),
            has_lent_navigator: false,
            finder: Default::default(),
            keeps_index: false,
            fault: None,
            #[cfg(feature = "serde")]
            saved: Default::default(),
        };
        crowd.listen_for_commands();
        crowd.register_local::<glam::Vec2>();
        crowd.register_local::<throng_ecs::Entity>();
        crowd.register_local::<crate::SquadId>();
        crowd.install(State::default(), world, navigator);
        crowd
    }

    /// Advances the crowd by one tick of `dt` seconds, from 10⁻⁶ to 3,600. A long tick, or one with many very fast
    /// agents, is cut into sub-steps.
    ///
    /// # Errors
    /// If `dt` is out of range, a job that you added panics or lacks a resource, a [`Command`](crate::Command) is refused,
    /// or the [GPU](Self::set_device) has failed.
    pub fn step(&mut self, dt: f32) -> Result<(), CrowdError> {
        check_range("the time step in seconds", dt, 1e-6..=3600.0)?;
        self.check_device()?;
        let mut refusal = self.obey();
        self.catch_up_with_navigator();
        let tick = self.resource_mut::<Tick>();
        tick.events.clear();
        tick.dt = dt;
        if self.keeps_index {
            self.index_for_jobs();
        }
        self.graph.set_next_step(self.clock().ticks);
        self.job_times.clear();
        self.job_times.resize(self.graph.names().len(), Duration::ZERO);

        let (mut left, mut substeps) = (f64::from(dt), 0u32);
        while left > 0.0 {
            let haste = if self.settings().steering == Steering::Walk { self.haste } else { 0.0 };
            let longest = f64::from(LONGEST_STEP.min(LONGEST_STRIDE / haste));
            let share = left / (left / longest).ceil();
            self.resource_mut::<Tick>().is_ending = share >= left;
            self.substep(share as f32, substeps == 0).inspect_err(|_| _ = self.take_commands())?;
            refusal = refusal.or(self.obey());
            (left, substeps) = (left - share, substeps.saturating_add(1));
        }
        if substeps > 1 && self.events().len() > 1 {
            let workers = self.workers().clone();
            let events = &mut self.resource_mut::<Tick>().events;
            workers.install(|| event::sort(events));
        }
        self.resource_mut::<Clock>().ticks += 1;
        throng_profiling::frame_mark();
        refusal.map_or(Ok(()), |error| Err(CrowdError::Command(Box::new(error))))
    }

    pub(crate) fn substep(&mut self, dt: f32, is_first: bool) -> Result<(), CrowdError> {
        (self.finder, self.has_lent_navigator) = (Default::default(), true);
        let before = *self.clock();
        self.resource_mut::<Clock>().advance(dt);
        let run = if is_first { Graph::run } else { Graph::run_again };
        let outcome = run(&mut self.graph, &mut self.resources, self.workers.get_or_init(default_workers));
        let outcome = self.check_device().map_err(CrowdError::from).and(outcome.map_err(CrowdError::from));
        outcome.inspect_err(|_| *self.resource_mut() = before)?;
        let population = &self.resource::<CellIndex>().population;
        self.haste = population.hastes.for_substeps(population.count()).min(1e5);
        self.job_times.iter_mut().zip(self.graph.timings()).for_each(|(total, job)| *total += job.duration);
        Ok(())
    }

    /// What happened during the last tick.
    pub fn events(&self) -> &[Event] {
        &self.resource::<Tick>().events
    }

    /// The simulated time.
    pub fn clock(&self) -> &Clock {
        self.resource()
    }

    /// The crowd-wide settings.
    pub fn settings(&self) -> &CrowdSettings {
        self.resource()
    }

    /// Changes the crowd-wide settings.
    ///
    /// # Errors
    /// If one is outside its range.
    pub fn set_settings(&mut self, settings: CrowdSettings) -> Result<(), CrowdError> {
        settings.validate()?;
        if settings.steering != std::mem::replace(self.resource_mut::<CrowdSettings>(), settings).steering {
            self.wake_all();
        }
        Ok(())
    }

    /// The level of detail; `None`, the default, steers every agent in every tick.
    pub fn level_of_detail(&self) -> Option<&LevelOfDetail> {
        self.resource::<Option<LevelOfDetail>>().as_ref()
    }

    /// Changes the level of detail.
    ///
    /// # Errors
    /// If its interval or a focus is out of range.
    pub fn set_level_of_detail(&mut self, detail: Option<LevelOfDetail>) -> Result<(), CrowdError> {
        detail.as_ref().map_or(Ok(()), LevelOfDetail::validate)?;
        *self.resource_mut() = detail;
        Ok(())
    }

    /// The threads that run a tick.
    pub fn workers(&self) -> &Workers {
        self.workers.get_or_init(default_workers)
    }

    /// Runs ticks on these threads from now on. No result changes.
    pub fn set_workers(&mut self, workers: Workers) {
        self.workers = OnceLock::from(workers);
    }

    /// The SIMD back end in use.
    pub fn simd(&self) -> Simd {
        *self.resource()
    }

    /// Uses this back end from now on. No result changes.
    pub fn set_simd(&mut self, simd: Simd) {
        *self.resource_mut() = simd;
    }

    /// The ground.
    pub fn terrain(&self) -> &Terrain {
        self.navigator().terrain()
    }

    /// The terrain's owner and the builder of the squads' fields.
    pub fn navigator(&self) -> &Navigator {
        self.resource()
    }

    /// For editing the terrain, finishing builds, or fields of your own. Agents notice edits in the next tick. The
    /// crowd sets the congestion itself, whenever its jams change. If you replace the navigator or release a squad's
    /// field, the squad asks for another.
    pub fn navigator_mut(&mut self) -> &mut Navigator {
        // A field that the user now requests could be given the handle of one that was lost in the last loan.
        self.catch_up_with_navigator();
        self.has_lent_navigator = true;
        self.resource_mut()
    }

    /// The entities: the agents, and any of your own.
    pub fn world(&self) -> &World {
        self.resource()
    }

    /// For giving agents components of your own, or spawning other entities beside them.
    pub fn world_mut(&mut self) -> &mut World {
        let world = self.resources.get_mut().expect(RESOURCE_REMOVED);
        self.finder.watch(world);
        world
    }

    /// Adds a job to every sub-step. Place it with [`job_names`](crate::job_names); otherwise it runs after the
    /// agents have moved. It may read `Res<Clock>`, `Res<Tick>`, `Res<Navigator>` and `Res<AgentIndex>`, and send
    /// [`Command`](crate::Command)s. With `.run_if(Tick::once)` it runs once a tick, and with `.every(n)` in every nth tick.
    ///
    /// ```
    /// use throng_crowd::{Clock, Crowd, Velocity, job_names};
    /// use throng_ecs::Query;
    /// use throng_jobs::{Job, Res};
    ///
    /// fn wind(mut agents: Query<&mut Velocity>, clock: Res<Clock>) {
    ///     agents.par_for_each(|velocity| velocity.0.x += 3.0 * clock.dt());
    /// }
    ///
    /// # let mut crowd = Crowd::new(throng_nav::Terrain::unbounded(Default::default()));
    /// crowd.add_job(Job::new("wind", wind).after(job_names::VELOCITY).before(job_names::INTEGRATE))?;
    /// # Ok::<(), throng_crowd::CrowdError>(())
    /// ```
    ///
    /// # Errors
    /// If its name is taken, or its ordering names no job or makes a cycle.
    pub fn add_job(&mut self, job: Job) -> Result<(), CrowdError> {
        let takes_index = job.takes::<AgentIndex>();
        self.graph.add_strict(job)?;
        self.keeps_index |= takes_index;
        self.job_times.clear();
        Ok(())
    }

    /// The resources that jobs see.
    pub fn resources(&self) -> &Resources {
        &self.resources
    }

    /// For the resources of your own jobs. Removing one that the crowd put there makes later calls panic.
    pub fn resources_mut(&mut self) -> &mut Resources {
        self.catch_up_with_navigator();
        (self.finder, self.has_lent_navigator) = (Default::default(), true);
        &mut self.resources
    }

    /// The size in metres of a cell of the last tick's neighbour grid for the commonest size of agent, to draw. Cells
    /// start at the origin. `None` if nobody was awake.
    pub fn neighbour_cell_size(&self) -> Option<glam::Vec2> {
        let CellIndex { plans, population, .. } = self.resource();
        let (plan, _) = plans.iter().zip(&population.classes).max_by_key(|(_, class)| class.count)?;
        plan.map(|plan| plan.grid.cell_size())
    }

    /// The job graph, to draw.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// Each job's name and the time that it took in the last tick, all sub-steps together.
    pub fn job_timings(&self) -> impl Iterator<Item = (&str, Duration)> {
        self.graph.names().zip(self.job_times.iter().copied().chain(std::iter::repeat(Duration::ZERO)))
    }

    /// Notes what a snapshot would note of a navigator that was lent out. This comes before each chance to change it
    /// again, so that a snapshot in between makes no difference.
    pub(crate) fn catch_up_with_navigator(&mut self) {
        if !std::mem::take(&mut self.has_lent_navigator) {
            return;
        }
        // The user may have taken the navigator out for now.
        if let Some((edits, nav)) = self.resources.get_pair_mut::<TerrainEdits, Navigator>() {
            edits.note_new_maps(nav.terrain());
        }
        if let Some((destinations, nav)) = self.resources.get_pair_mut::<Destinations, Navigator>() {
            destinations.forget_lost_fields(nav);
        }
    }

    pub(crate) fn resource<T: Resource>(&self) -> &T {
        self.resources.get().expect(RESOURCE_REMOVED)
    }

    pub(crate) fn resource_mut<T: Resource>(&mut self) -> &mut T {
        self.resources.get_mut().expect(RESOURCE_REMOVED)
    }

    pub(crate) fn resource_pair_mut<A: Resource, B: Resource>(&mut self) -> (&mut A, &mut B) {
        self.resources.get_pair_mut().expect(RESOURCE_REMOVED)
    }
}

const RESOURCE_REMOVED: &str = "one of the crowd's own resources was removed";

/// Every core, or the calling thread alone where no other can be started.
fn default_workers() -> Workers {
    Workers::all_cores().unwrap_or_else(|_| Workers::single())
}

impl fmt::Debug for Crowd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Crowd").field("agents", &self.len()).field("clock", self.clock()).finish_non_exhaustive()
    }
}
