//! A crowd as plain data, for files.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use throng_ecs::{Component, Entity, HandleState, IncludeDisabled};
use throng_nav::Navigator;

use super::state::State;
use crate::agent::components::{AgentBundle, AgentTerms, Home, IsAgent, LayerTerms};
use crate::agent::packed::Packed;
use crate::agent::walking::{Clearance, Gait, Intent, Mark, Notes};
use crate::stored::{self, v2, v3, v4};
use crate::tick::events::AgentPool;
use crate::{AgentStatus, Crowd, CrowdError, Heading, Knockback, LevelOfDetail, OwnOrders, Position, Velocity};

/// A crowd as data that serde can store, from [`Crowd::snapshot`]. It holds no components, jobs or resources of your
/// own, but it keeps every handle, so that you can put them back. It keeps whether an agent is switched off, but not
/// the switches of its single components. Later releases will read it.
///
/// ```
/// # use throng_crowd::Crowd;
/// # let crowd = Crowd::new(throng_nav::Terrain::unbounded(Default::default()));
/// let twin = Crowd::restore(&crowd.snapshot())?;
/// assert_eq!(twin.state_hash(), crowd.state_hash());
/// # Ok::<(), throng_crowd::CrowdError>(())
/// ```
#[derive(Clone)]
pub struct CrowdSnapshot(v4::Snapshot);

impl Serialize for CrowdSnapshot {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        stored::serialize(&self.0, serializer)
    }
}

impl<'de> Deserialize<'de> for CrowdSnapshot {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        stored::deserialize(deserializer).map(Self)
    }
}

impl Crowd {
    /// The crowd as data. Equal states give equal bytes.
    pub fn snapshot(&self) -> CrowdSnapshot {
        let all = self.world().query::<(AgentTerms, LayerTerms), (IsAgent, IncludeDisabled)>();
        let saved = all.iter().map(|((entity, position, velocity, heading, &body, status), layers)| {
            let (&Clearance { anchor, room, wall }, intent, gait, notes, mark, home) = layers;
            let vectors = [wall, intent.desired, intent.planned, gait.course, gait.target, gait.turn, gait.shove];
            v2::Agent {
                handle: entity.to_bits(),
                enabled: self.world().is_enabled(entity),
                position: position.0,
                velocity: velocity.0,
                heading: heading.0,
                body: body.into(),
                status: status.0,
                anchor,
                room,
                vectors: vectors.map(|vector| vector.0),
                notes: notes.0,
                mark: mark.0,
                home: home.0,
            }
        });
        let mut agents = Vec::from_iter(saved);
        agents.sort_unstable_by_key(|agent| agent.handle);
        let HandleState { generations, free: free_indices, .. } = self.world().export_handles();
        let (state, own_orders, navigator) = (self.state(), self.extras::<OwnOrders>(), self.navigator().snapshot());
        let levels = v3::Levels::of(&state, own_orders.iter().map(|(_, own)| own));
        let own_orders = own_orders.into_iter().map(|(agent, own)| (agent, own.into())).collect();
        let knockbacks = self.extras::<Knockback>().into_iter().map(|(agent, thrown)| (agent, thrown.into())).collect();
        let crowd =
            v2::Snapshot { state: state.into(), navigator, generations, free_indices, agents, own_orders, knockbacks };
        CrowdSnapshot(v4::Snapshot { crowd, levels, keep_to: self.settings().keep_to })
    }

    /// A component that only some agents have, by handle.
    fn extras<T: Component + Clone>(&self) -> Vec<(u64, T)> {
        let all = self.world().query::<(Entity, &T), (IsAgent, IncludeDisabled)>().into_iter();
        let mut stored = Vec::from_iter(all.map(|(agent, extra)| (agent.to_bits(), extra.clone())));
        stored.sort_unstable_by_key(|&(handle, _)| handle);
        stored
    }

    /// A crowd that goes on exactly as the one that the snapshot was taken of. Entities that were no agents wait for
    /// [`World::spawn_at`](throng_ecs::World::spawn_at).
    ///
    /// # Errors
    /// If the snapshot contradicts itself.
    pub fn restore(snapshot: &CrowdSnapshot) -> Result<Self, CrowdError> {
        let v2::Snapshot { state, navigator, generations, free_indices, agents, own_orders, knockbacks } =
            &snapshot.0.crowd;
        let mut state = snapshot.0.levels.state(state)?;
        state.settings.keep_to = snapshot.0.keep_to;
        validate(&state)?;
        let navigator = Navigator::restore(navigator)?;
        let mut crowd = Self::with_navigator(navigator.clone());
        let (pool, mut world) = (*crowd.resource::<AgentPool>(), std::mem::take(crowd.world_mut()));
        world.import_handles(&HandleState::new(generations.clone(), free_indices.clone()))?;
        world.grow_pool(pool, agents.len())?;
        for saved in agents {
            let entity = handle(saved.handle)?;
            world.acquire_at(pool, entity, components(saved)?)?;
            world.set_enabled(entity, saved.enabled)?;
        }
        for (number, (agent, stored)) in own_orders.iter().enumerate() {
            let own = snapshot.0.levels.own_orders(number, stored);
            let mut places = stored.corners.iter().copied().chain(stored.destination).chain(own.trip.end());
            // Orders that have not been told yet are checked when they are.
            let is_checked = own.is_told && !own.is_refused;
            if places.any(|place| !place.is_finite())
                || own.get().is_some_and(|orders| is_checked && !orders.is_sound())
            {
                return Err(CrowdError::BadSnapshot("an agent's own orders hold a number that is out of range"));
            }
            world.insert(handle(*agent)?, (own,))?;
        }
        for (agent, stored) in knockbacks {
            world.insert(handle(*agent)?, (Knockback::try_from(stored.clone())?,))?;
        }
        crowd.install(state, world, navigator);
        Ok(crowd)
    }
}

fn handle(bits: u64) -> Result<Entity, CrowdError> {
    Entity::from_bits(bits).ok_or(CrowdError::BadSnapshot("a handle is not valid"))
}

fn components(saved: &v2::Agent) -> Result<AgentBundle, CrowdError> {
    let &v2::Agent { position, velocity, heading, anchor, room, mark, home, .. } = saved;
    if !(heading.is_finite() && anchor.is_finite() && mark.is_finite() && home.is_finite()) {
        return Err(CrowdError::BadSnapshot("an agent holds a number that is not finite"));
    }
    let [wall, desired, planned, course, target, turn, shove] = saved.vectors.map(Packed);
    Ok((
        Position(position),
        Velocity(velocity),
        Heading(heading),
        saved.body.clone().try_into()?,
        AgentStatus(saved.status),
        Clearance { anchor, room, wall },
        Intent { desired, planned },
        Gait { course, target, turn, shove },
        Notes(saved.notes),
        Mark(mark),
        Home(home),
    ))
}

fn validate(state: &State) -> Result<(), CrowdError> {
    state.settings.validate()?;
    state.detail.as_ref().map_or(Ok(()), LevelOfDetail::validate)?;
    if !state.clock.is_valid() || !(0.0..=1e5).contains(&state.haste) || state.squads.id_limit() > Crowd::MAX_SQUADS {
        return Err(CrowdError::BadSnapshot("its clock or its counts are out of range"));
    }
    if !(state.congestion.obstructions.is_valid() && state.squads.iter().all(|(_, squad)| squad.is_valid())) {
        return Err(CrowdError::BadSnapshot("a squad or an obstruction holds a number that is out of range"));
    }
    Ok(())
}

impl fmt::Debug for CrowdSnapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("CrowdSnapshot");
        fields
            .field("agents", &self.0.crowd.agents.len())
            .field("ticks", &self.0.crowd.state.clock.ticks)
            .finish_non_exhaustive()
    }
}
