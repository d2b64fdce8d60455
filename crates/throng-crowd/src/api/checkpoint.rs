//! Copies of a crowd's state in memory, for rollback.

use throng_ecs::World;
use throng_jobs::{Events, GraphCheckpoint};
use throng_nav::Navigator;

use super::state::State;
use crate::agent::kind::KindsInUse;
use crate::orders::party::Parties;
use crate::orders::squads::Squads;
use crate::think::destinations::Destinations;
use crate::world::congestion::Congestion;
use crate::world::edits::TerrainEdits;
use crate::world::places::Places;
use crate::world::respawn::Respawns;
use crate::world::sources::Sources;
use crate::world::traffic::Traffic;
use crate::{Command, Crowd, CrowdError, Tick, tick};

/// A crowd's state at one moment, kept in memory for [`Crowd::rollback`].
///
/// ```
/// # use throng_crowd::{Body, Crowd, Orders, Vec2};
/// # let mut crowd = Crowd::new(throng_nav::Terrain::unbounded(Default::default()));
/// let (checkpoint, hash) = (crowd.checkpoint()?, crowd.state_hash());
/// crowd.step(1.0)?;
/// crowd.rollback(&checkpoint)?;
/// assert_eq!(crowd.state_hash(), hash);
/// # Ok::<(), throng_crowd::CrowdError>(())
/// ```
#[derive(Debug)]
pub struct Checkpoint {
    state: State,
    world: World,
    navigator: Navigator,
    jobs: GraphCheckpoint,
    kinds: KindsInUse,
    #[cfg(feature = "serde")]
    own: crate::api::saved::Copies,
}

impl Crowd {
    /// Copies the agents, your own entities and components, the terrain, the fields, the orders, and
    /// [what is kept for your jobs](throng_jobs::Graph::checkpoint). Terrain and fields are shared until they change.
    /// Resources of your own are copied only if they are registered to be saved.
    ///
    /// # Errors
    /// If a component of yours is not registered with [`World::register_cloneable`], or a [`Command`] waits for the next
    /// tick: that can be carried out only once. Also if the [GPU](Self::set_device) has failed.
    pub fn checkpoint(&self) -> Result<Checkpoint, CrowdError> {
        if self.resources.get::<Events<Command>>().is_some_and(|sent| !sent.is_empty()) {
            return Err(CrowdError::CommandWaiting);
        }
        let (world, jobs) = (self.world().try_clone()?, self.graph.checkpoint(&self.resources));
        self.check_device()?;
        Ok(Checkpoint {
            state: self.state(),
            world,
            navigator: self.navigator().clone(),
            jobs,
            kinds: *self.resource(),
            #[cfg(feature = "serde")]
            own: self.copy_own_resources(),
        })
    }

    /// Goes back to a checkpoint, which can be used again. The same calls then give the same ticks and handles.
    ///
    /// # Errors
    /// If it is another crowd's, and that one holds events which were under way.
    pub fn rollback(&mut self, checkpoint: &Checkpoint) -> Result<(), CrowdError> {
        let world = checkpoint.world.try_clone()?;
        self.graph.rollback(&mut self.resources, &checkpoint.jobs)?;
        self.take_commands();
        *self.resource_mut() = checkpoint.kinds;
        #[cfg(feature = "serde")]
        self.put_back_own_resources(&checkpoint.own);
        self.install(checkpoint.state.clone(), world, checkpoint.navigator.clone());
        Ok(())
    }

    /// Has checkpoints copy your jobs' `Local<T>`, `Local<Option<T>>` and `Local<Vec<T>>`. Numbers, `bool`, `String`,
    /// `Duration`, `Vec2`, `Entity` and `SquadId` are registered from the start.
    pub fn register_local<T: Clone + Send + Sync + 'static>(&mut self) {
        self.graph.register_local::<T>();
    }

    pub(crate) fn state(&self) -> State {
        let mut edits = self.resource::<TerrainEdits>().clone();
        edits.collect(self.terrain());
        let mut destinations = self.resource::<Destinations>().clone();
        destinations.forget_lost_fields(self.navigator());
        State {
            settings: *self.settings(),
            detail: self.level_of_detail().cloned(),
            clock: *self.clock(),
            squads: self.resource::<Squads>().clone(),
            destinations,
            respawns: self.resource::<Respawns>().clone(),
            traffic: self.resource::<Traffic>().clone(),
            places: self.resource::<Places>().clone(),
            parties: self.resource::<Parties>().clone(),
            sources: self.resource::<Sources>().clone(),
            congestion: self.resource::<Congestion>().clone(),
            edits,
            haste: self.haste,
            left: self.resource::<Tick>().left,
        }
    }

    pub(crate) fn install(&mut self, state: State, world: World, navigator: Navigator) {
        let State {
            settings,
            detail,
            clock,
            squads,
            destinations,
            respawns,
            traffic,
            places,
            parties,
            sources,
            congestion,
            edits,
            haste,
            left,
        } = state;
        (self.haste, self.fault) = (haste, None);
        let resources = self.resources_mut();
        tick::insert_reports(resources);
        resources.insert(settings);
        resources.insert(detail);
        resources.insert(clock);
        resources.insert(squads);
        resources.insert(destinations);
        resources.insert(navigator.terrain().clone());
        resources.insert(respawns);
        resources.insert(traffic);
        resources.insert(places);
        resources.insert(parties);
        resources.insert(sources);
        resources.insert(congestion);
        resources.insert(edits.up_to(navigator.terrain()));
        resources.insert(Tick { events: Vec::with_capacity(1024), left, ..Tick::default() });
        resources.insert(world);
        resources.insert(navigator);
    }
}
