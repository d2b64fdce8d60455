//! Copies of a crowd's state in memory, for rollback.

use throng_ecs::World;
use throng_nav::Navigator;

use super::Crowd;
use crate::congestion::Congestion;
use crate::edits::TerrainEdits;
use crate::event::Tick;
use crate::respawn::Respawns;
use crate::squad::Squads;
use crate::state::State;
use crate::traffic::Traffic;
use crate::{CrowdError, tick};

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
}

impl Crowd {
    /// Copies the agents, your own entities and components, the terrain, the fields and the orders. Terrain and fields
    /// are shared until they change. Jobs and resources of your own are not copied.
    ///
    /// # Errors
    /// If a component of yours is not registered with [`World::register_cloneable`].
    pub fn checkpoint(&self) -> Result<Checkpoint, CrowdError> {
        Ok(Checkpoint { state: self.state(), world: self.world().try_clone()?, navigator: self.navigator().clone() })
    }

    /// Goes back to a checkpoint, which can be used again. The same calls then give the same ticks and handles.
    ///
    /// # Errors
    /// As for [`checkpoint`](Self::checkpoint).
    pub fn rollback(&mut self, checkpoint: &Checkpoint) -> Result<(), CrowdError> {
        self.install(checkpoint.state.clone(), checkpoint.world.try_clone()?, checkpoint.navigator.clone());
        Ok(())
    }

    pub(super) fn state(&self) -> State {
        let mut edits = self.resource::<TerrainEdits>().clone();
        edits.collect(self.terrain());
        let mut squads = self.resource::<Squads>().clone();
        squads.forget_lost_fields(self.navigator());
        State {
            settings: *self.settings(),
            detail: self.level_of_detail().cloned(),
            clock: *self.clock(),
            squads,
            respawns: self.resource::<Respawns>().clone(),
            traffic: self.resource::<Traffic>().clone(),
            congestion: self.resource::<Congestion>().clone(),
            edits,
            haste: self.haste,
            left: self.resource::<Tick>().left,
        }
    }

    pub(super) fn install(&mut self, state: State, world: World, navigator: Navigator) {
        let State { settings, detail, clock, squads, respawns, traffic, congestion, edits, haste, left } = state;
        self.haste = haste;
        let resources = self.resources_mut();
        tick::insert_reports(resources);
        resources.insert(settings);
        resources.insert(detail);
        resources.insert(clock);
        resources.insert(squads);
        resources.insert(respawns);
        resources.insert(traffic);
        resources.insert(congestion);
        resources.insert(edits.up_to(navigator.terrain()));
        resources.insert(Tick { events: Vec::with_capacity(1024), left, ..Tick::default() });
        resources.insert(world);
        resources.insert(navigator);
    }
}
