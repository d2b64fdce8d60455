//! A crowd as plain data, for files.
//!
//! The serialised form is a stored format. Changing a field of any type reached from here needs a new version of the
//! snapshot file, with a migration.

use std::fmt;

use glam::Vec2;
use serde::{Deserialize, Serialize};
use throng_ecs::{Entity, HandleState, IncludeDisabled};
use throng_nav::{NavSnapshot, Navigator};

use super::Crowd;
use super::checkpoint::State;
use crate::agent::{AgentTerms, Effort, Guide, Home, IsAgent};
use crate::tick::AgentPool;
use crate::{AgentStatus, Body, CrowdError, Heading, LevelOfDetail, Position, Velocity};

/// A crowd as data that serde can store, from [`Crowd::snapshot`]. It holds no components, jobs or resources of your
/// own, but it keeps every handle, so that you can put them back. It keeps whether an agent is switched off, but not
/// the switches of its single components.
///
/// ```
/// # use throng_crowd::Crowd;
/// # let crowd = Crowd::new(throng_nav::Terrain::unbounded(Default::default()));
/// let twin = Crowd::restore(&crowd.snapshot())?;
/// assert_eq!(twin.state_hash(), crowd.state_hash());
/// # Ok::<(), throng_crowd::CrowdError>(())
/// ```
#[derive(Clone, Serialize, Deserialize)]
pub struct CrowdSnapshot {
    state: State,
    navigator: NavSnapshot,
    generations: Vec<u32>,
    free_indices: Vec<u32>,
    agents: Vec<SavedAgent>,
}

#[derive(Clone, Serialize, Deserialize)]
struct SavedAgent {
    handle: u64,
    enabled: bool,
    position: Vec2,
    velocity: Vec2,
    heading: Vec2,
    body: Body,
    status: AgentStatus,
    guide: Guide,
    home: Vec2,
}

impl Crowd {
    /// The crowd as data. Equal states give equal bytes.
    pub fn snapshot(&self) -> CrowdSnapshot {
        let all = self.world().query::<(AgentTerms, &Guide, &Home), (IsAgent, IncludeDisabled)>();
        let saved =
            all.iter().map(|((entity, position, velocity, heading, &body, &status), &guide, home)| SavedAgent {
                handle: entity.to_bits(),
                enabled: self.world().is_enabled(entity),
                position: position.0,
                velocity: velocity.0,
                heading: heading.0,
                body,
                status,
                guide,
                home: home.0,
            });
        let mut agents: Vec<SavedAgent> = saved.collect();
        agents.sort_unstable_by_key(|agent| agent.handle);
        let HandleState { generations, free: free_indices, .. } = self.world().export_handles();
        CrowdSnapshot { state: self.state(), navigator: self.navigator().snapshot(), generations, free_indices, agents }
    }

    /// A crowd that goes on exactly as the one that the snapshot was taken of. Entities that were no agents wait for
    /// [`World::spawn_at`](throng_ecs::World::spawn_at).
    ///
    /// # Errors
    /// If the snapshot contradicts itself.
    pub fn restore(snapshot: &CrowdSnapshot) -> Result<Self, CrowdError> {
        let CrowdSnapshot { state, navigator, generations, free_indices, agents } = snapshot;
        validate(state)?;
        let navigator = Navigator::restore(navigator)?;
        let mut crowd = Self::with_navigator(navigator.clone());
        let (pool, mut world) = (*crowd.resource::<AgentPool>(), std::mem::take(crowd.world_mut()));
        world.import_handles(&HandleState::new(generations.clone(), free_indices.clone()))?;
        world.grow_pool(pool, agents.len())?;
        for saved in agents {
            let entity = Entity::from_bits(saved.handle).ok_or(CrowdError::BadSnapshot("a handle is not valid"))?;
            if !(saved.heading.is_finite() && saved.guide.anchor.is_finite() && saved.home.is_finite()) {
                return Err(CrowdError::BadSnapshot("an agent holds a number that is not finite"));
            }
            let (position, velocity) = (Position(saved.position), Velocity(saved.velocity));
            let (heading, body, home) = (Heading(saved.heading), saved.body, Home(saved.home));
            let bundle = (position, velocity, heading, body, saved.status, saved.guide, Effort::default(), home);
            world.acquire_at(pool, entity, bundle)?;
            world.set_enabled(entity, saved.enabled)?;
        }
        crowd.install(state.clone(), world, navigator);
        Ok(crowd)
    }
}

fn validate(state: &State) -> Result<(), CrowdError> {
    state.settings.validate()?;
    state.detail.as_ref().map_or(Ok(()), LevelOfDetail::validate)?;
    if !state.clock.is_valid() || !(0.0..=1e5).contains(&state.haste) || state.squads.id_limit() > Crowd::MAX_SQUADS {
        return Err(CrowdError::BadSnapshot("its clock or its counts are out of range"));
    }
    Ok(())
}

impl fmt::Debug for CrowdSnapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("CrowdSnapshot");
        fields.field("agents", &self.agents.len()).field("clock", &self.state.clock).finish_non_exhaustive()
    }
}
