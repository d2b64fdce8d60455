//! A crowd as plain data, for files.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use throng_ecs::{Component, Entity, HandleState, IncludeDisabled};
use throng_nav::Navigator;

use super::state::State;
use crate::agent::components::{AgentBundle, AgentTerms, Home, InnerTerms, IsAgent};
use crate::agent::kind::KindsInUse;
use crate::agent::packed::Packed;
use crate::agent::progress::Progress;
use crate::agent::walking::{Clearance, Gait, Intent, Mark, Notes};
use crate::orders::march::March;
use crate::stored::{self, v2, v4};
use crate::think::destination::{Destination, DestinationKey, size_class};
use crate::think::journey::Journey;
use crate::tick::events::AgentPool;
use crate::{
    AgentKind, AgentStatus, Crowd, CrowdError, Heading, Knockback, LevelOfDetail, OwnOrders, Position, Velocity,
};

/// A crowd as data that serde can store, from [`Crowd::snapshot`]. Of your own components and resources it holds
/// those that are [registered](Crowd::register_saved). It keeps every handle, so that you can put others back. It keeps
/// whether an agent is switched off, but not the switches of the crowd's own components. If a type of yours refuses to be
/// serialised, so does the snapshot. Later releases will read it.
///
/// ```
/// # use throng_crowd::Crowd;
/// # let crowd = Crowd::new(throng_nav::Terrain::unbounded(Default::default()));
/// let twin = Crowd::restore(&crowd.snapshot())?;
/// assert_eq!(twin.state_hash(), crowd.state_hash());
/// # Ok::<(), throng_crowd::CrowdError>(())
/// ```
#[derive(Clone)]
pub struct CrowdSnapshot(v4::Snapshot, Option<Arc<CrowdError>>);

impl Serialize for CrowdSnapshot {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.1
            .as_ref()
            .map_or_else(|| stored::serialize(&self.0, serializer), |fault| Err(serde::ser::Error::custom(fault)))
    }
}

impl<'de> Deserialize<'de> for CrowdSnapshot {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        stored::deserialize(deserializer).map(|stored| Self(stored, None))
    }
}

impl Crowd {
    /// The crowd as data. Equal states give equal bytes.
    pub fn snapshot(&self) -> CrowdSnapshot {
        let all = self.world().query::<(AgentTerms, InnerTerms), (IsAgent, IncludeDisabled)>();
        let saved = all.iter().map(|((entity, position, velocity, heading, &body, status, &kind), layers)| {
            let (&Clearance { anchor, room, wall }, intent, gait, notes, mark, progress, home) = layers;
            let vectors = [wall, intent.desired, intent.planned, gait.course, gait.target, gait.turn, gait.shove];
            let base = v2::Agent {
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
            };
            v4::Agent {
                base,
                kind: kind.into(),
                lingering: progress.lingering(),
                settling: progress.settling(),
                blocker: progress.blocker(),
            }
        });
        let mut agents = Vec::from_iter(saved);
        agents.sort_unstable_by_key(|agent| agent.base.handle);
        let HandleState { generations, free: free_indices, .. } = self.world().export_handles();
        let (saved, fault) =
            self.store_own().map_or_else(|fault| (Default::default(), Some(fault.into())), |saved| (saved, None));
        CrowdSnapshot(
            v4::Snapshot {
                saved,
                state: self.state().into(),
                navigator: self.navigator().snapshot(),
                released: Vec::new(),
                generations,
                free_indices,
                agents,
                own_orders: self.extras::<OwnOrders, _>(),
                journeys: self.extras::<Journey, _>(),
                knockbacks: self.extras::<Knockback, _>(),
            },
            fault,
        )
    }

    /// A component that only some agents have, by handle.
    fn extras<T: Component + Clone, S: From<T>>(&self) -> Vec<(u64, S)> {
        let all = self.world().query::<(Entity, &T), (IsAgent, IncludeDisabled)>().into_iter();
        let mut stored = Vec::from_iter(all.map(|(agent, extra)| (agent.to_bits(), extra.clone().into())));
        stored.sort_unstable_by_key(|&(handle, _)| handle);
        stored
    }

    /// A crowd that goes on exactly as the one that the snapshot was taken of. Entities that were no agents and are not saved wait for
    /// [`World::spawn_at`](throng_ecs::World::spawn_at).
    ///
    /// # Errors
    /// If the snapshot contradicts itself.
    pub fn restore(snapshot: &CrowdSnapshot) -> Result<Self, CrowdError> {
        let v4::Snapshot {
            state,
            navigator,
            released,
            generations,
            free_indices,
            agents,
            own_orders,
            journeys,
            knockbacks,
            saved,
        } = &snapshot.0;
        if let Some(CrowdError::Saved { name, cause }) = snapshot.1.as_deref() {
            return Err(CrowdError::Saved { name: name.clone(), cause: cause.clone() });
        }
        let (mut state, mut navigator) = (State::try_from(state.clone())?, Navigator::restore(navigator)?);
        released.iter().for_each(|&field| _ = navigator.release(field));
        for Destination { key, who, .. } in &mut state.destinations.all {
            if let DestinationKey::Squad { size: size @ 0, .. } = key {
                *size = size_class(who.radius, navigator.terrain());
            }
        }
        validate(&state)?;
        let mut crowd = Self::with_navigator(navigator.clone());
        let (pool, mut world) = (*crowd.resource::<AgentPool>(), std::mem::take(crowd.world_mut()));
        world.import_handles(&HandleState::new(generations.clone(), free_indices.clone()))?;
        world.grow_pool(pool, agents.len())?;
        for saved in agents {
            let entity = handle(saved.base.handle)?;
            world.acquire_at(pool, entity, components(saved)?)?;
            world.set_enabled(entity, saved.base.enabled)?;
        }
        for (agent, stored) in own_orders {
            let own = OwnOrders::from(stored.clone());
            // Orders that have not been told yet are checked when they are.
            let is_checked = own.is_told && !own.is_refused;
            if own.get().is_some_and(|orders| is_checked && !orders.is_sound()) {
                return Err(CrowdError::BadSnapshot("an agent's own orders hold a number that is out of range"));
            }
            world.insert(handle(*agent)?, (own,))?;
        }
        for (agent, stored) in journeys {
            world.insert(handle(*agent)?, (Journey::try_from(stored.clone())?,))?;
        }
        for (agent, stored) in knockbacks {
            world.insert(handle(*agent)?, (Knockback::try_from(stored.clone())?,))?;
        }
        let waiting = state.respawns.queue.iter().chain(state.parties.all.iter().flat_map(|party| &party.returning));
        let to_come = waiting.map(|waiting| waiting.kind).chain(state.squads.iter().map(|(_, squad)| squad.kind));
        let kinds = world.query::<&AgentKind, IncludeDisabled>().into_iter().copied().chain(to_come);
        kinds.for_each(|kind| crowd.resource_mut::<KindsInUse>().note(kind));
        crowd.install(state, world, navigator);
        crowd.restore_own(saved)?;
        Ok(crowd)
    }
}

fn handle(bits: u64) -> Result<Entity, CrowdError> {
    Entity::from_bits(bits).ok_or(CrowdError::BadSnapshot("a handle is not valid"))
}

fn components(
    &v4::Agent { base: ref saved, kind, lingering, settling, blocker }: &v4::Agent,
) -> Result<AgentBundle, CrowdError> {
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
        Progress::new(lingering, settling, blocker),
        Home(home),
        kind.try_into()?,
    ))
}

fn validate(state: &State) -> Result<(), CrowdError> {
    state.settings.validate()?;
    state.detail.as_ref().map_or(Ok(()), LevelOfDetail::validate)?;
    if !state.clock.is_valid() || !(0.0..=1e5).contains(&state.haste) || state.squads.id_limit() > Crowd::MAX_SQUADS {
        return Err(CrowdError::BadSnapshot("its clock or its counts are out of range"));
    }
    let all = &state.destinations.all;
    let has_destinations = all.is_sorted_by(|a, b| a.key < b.key)
        && state.squads.iter().all(|(id, _)| state.destinations.largest(id.index()).is_some());
    let are_squads_sound = state
        .squads
        .iter()
        .all(|(_, squad)| squad.orders.is_sound() && squad.march.as_ref().is_none_or(March::is_valid));
    if !(state.congestion.is_valid() && has_destinations && are_squads_sound && all.iter().all(Destination::is_valid)) {
        return Err(CrowdError::BadSnapshot("a squad or an obstruction holds a number that is out of range"));
    }
    Ok(())
}

impl fmt::Debug for CrowdSnapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("CrowdSnapshot");
        fields.field("agents", &self.0.agents.len()).field("ticks", &self.0.state.clock.ticks).finish_non_exhaustive()
    }
}
