//! Spawning, moving and despawning single agents.

use glam::Vec2;
use throng_ecs::{Component, Entity};
use throng_spatial::Bounds;

use crate::agent::components::{IsAgent, new_agent};
use crate::agent::packed::Packed;
use crate::agent::progress::Progress;
use crate::agent::walking::{Clearance, Gait, Mark};
use crate::base::error::{check_range, check_vector};
use crate::motion::haste;
use crate::orders::party::Parties;
use crate::orders::squad::Squad;
use crate::orders::squads::Squads;
use crate::think::journey::Journey;
use crate::tick::events::AgentPool;
use crate::world::index::watch_bodies;
use crate::world::placed::Placed;
use crate::world::respawn::{Origin, Respawns, Waiting};
use crate::{
    Agent, AgentKind, AgentState, AgentStatus, Body, Crowd, CrowdError, Found, Heading, Knockback, Position, Scatter,
    SquadId, Velocity,
};

impl Crowd {
    /// Makes room for `agents` in all, so that spawning up to that many allocates nothing.
    ///
    /// # Errors
    /// If that is more than [`MAX_AGENTS`](Self::MAX_AGENTS), or than memory allows.
    pub fn reserve(&mut self, agents: usize) -> Result<(), CrowdError> {
        check_count(agents)?;
        let pool = *self.resource::<AgentPool>();
        Ok(self.world_mut().grow_pool(pool, agents)?)
    }

    /// Spawns one agent exactly here. If others are there already, they push each other apart.
    ///
    /// # Errors
    /// If the position is in a wall or off the map, or there is no such squad.
    pub fn spawn(&mut self, squad: SquadId, body: Body, position: Vec2) -> Result<Entity, CrowdError> {
        let kind = self.resource::<Squads>().get(squad)?.kind;
        let position = self.free_home(kind, position)?;
        check_count(self.pooled() + 1)?;
        let status = self.enlist(squad, (body, kind), 1)?;
        let pool = *self.resource::<AgentPool>();
        Ok(self.world_mut().acquire(pool, new_agent(status, (body, kind), position, position))?)
    }

    /// Spawns agents at random places, none in a wall or on an agent that they would meet, and returns their handles.
    ///
    /// # Errors
    /// If they do not all fit; then none is spawned.
    pub fn scatter(&mut self, squad: SquadId, scatter: &Scatter) -> Result<Vec<Entity>, CrowdError> {
        let (body, total) = (scatter.largest()?, self.pooled().saturating_add(scatter.count));
        let kind = self.resource::<Squads>().get(squad)?.kind;
        check_count(total)?;
        let facing = scatter.facing.map(heading_along).transpose()?;
        let kept = self.finder.placed.take().filter(|(_, watch)| self.world().is_watching(*watch));
        let mut placed = kept.map(|(placed, _)| placed).unwrap_or_default();
        let places = self.places_for(scatter, (body.radius(), kind), &mut placed)?;
        let capacity = self.world().pool_capacity(*self.resource::<AgentPool>());
        if total > capacity {
            // With some to spare, or each small group would have all rows copied.
            self.reserve(total.max(capacity + capacity / 16).min(Self::MAX_AGENTS))?;
        }
        let status = self.enlist(squad, (scatter.variety.at(scatter.body, [1.0, 1.0])?, kind), scatter.count)?;
        self.haste = self.haste.max(haste::least_for(scatter.variety.at(scatter.body, [0.0, 1.0])?.haste()));
        let (pool, mut agents) = (*self.resource::<AgentPool>(), Vec::new());
        let parties = scatter.party_numbers().take(if *scatter.parties.end() > 1 { usize::MAX } else { 0 });
        let in_parties = Vec::from_iter(parties.clone().flat_map(|numbers| scatter.bodies(numbers)));
        let body_of = |number: usize| in_parties.get(number).copied().unwrap_or_else(|| scatter.body_of(number));
        let new = places.into_iter().enumerate().map(|(number, at)| new_agent(status, (body_of(number), kind), at, at));
        self.world_mut().acquire_batch(pool, new, &mut agents)?;
        for numbers in parties.filter(|numbers| numbers.len() > 1) {
            self.add_party(&agents[numbers])?;
        }
        if let Some(facing) = facing {
            agents.iter().try_for_each(|&agent| self.component_mut(agent).map(|heading| *heading = facing))?;
        }
        let found = |agent: Agent| Found {
            agent: agent.entity,
            position: agent.position,
            radius: agent.body.radius(),
            squad,
            team: kind.team,
        };
        placed.add(agents.iter().filter_map(|&agent| self.agent(agent).ok().map(found)));
        self.finder.placed = Some((placed, watch_bodies(self.world_mut())));
        Ok(agents)
    }

    /// The places of new agents of one kind and up to one radius, clear of those whom they would meet.
    fn places_for(
        &self,
        scatter: &Scatter,
        (radius, kind): (f32, AgentKind),
        placed: &mut Placed,
    ) -> Result<Vec<Vec2>, CrowdError> {
        let (terrain, kinds) = (kind.ground(self.terrain()), self.world().query::<&AgentKind, IsAgent>());
        let (min, max) = scatter.bounds(terrain)?;
        let matters = |other: &Found| {
            let bounds = Bounds { min, max }.grown(radius + other.radius);
            terrain.twins(other.position).chain([other.position]).any(|at| bounds.contains(at))
                && kinds.get(other.agent).is_some_and(|theirs| kind.layers().meet(theirs.layers()))
        };
        if placed.prepare(radius, || self.index_of(|_| true).into_bodies()) {
            let is_vacant = |at| terrain.twins(at).chain([at]).all(|at| !placed.touching(at, radius).any(matters));
            return self.workers().install(|| scatter.places(terrain, is_vacant));
        }
        let near = self.index_of(matters);
        let finder = self.search(&near);
        self.workers().install(|| scatter.places(terrain, |at| finder.is_vacant(at, radius)))
    }

    /// Removes an agent. Its handle is dead from now on.
    ///
    /// # Errors
    /// If there is no such agent, as for the methods below.
    pub fn despawn(&mut self, agent: Entity) -> Result<(), CrowdError> {
        self.agent(agent)?;
        Ok(self.world_mut().despawn(agent)?)
    }

    /// Drops those who wait for room to respawn, and tells how many they were.
    pub fn cancel_respawns(&mut self) -> usize {
        self.drop_waiting(|_| true)
    }

    /// Drops those who wait to appear and pass `test`, and tells how many they were.
    pub(crate) fn drop_waiting(&mut self, test: impl Fn(&Waiting) -> bool) -> usize {
        let (respawns, parties) = self.resource_pair_mut::<Respawns, Parties>();
        let mut dropped = Vec::from_iter(respawns.queue.iter().copied().filter(&test));
        respawns.queue.retain(|waiting| !test(waiting));
        for party in dropped.iter().filter_map(|waiting| waiting.party) {
            parties.get_mut(party).into_iter().for_each(|party| party.expected = party.expected.saturating_sub(1));
        }
        parties
            .all
            .iter_mut()
            .for_each(|party| dropped.extend(party.returning.extract_if(.., |waiting| test(waiting))));
        for waiting in &dropped {
            if let Origin::Recycled(agent) = waiting.origin {
                _ = self.world_mut().despawn(agent);
            }
        }
        dropped.len()
    }

    /// Moves an agent to another squad, whose orders it follows from the next tick in place of any of its own. It takes
    /// that squad's movement and layers, unless that is a [selection](Self::select), and keeps its team.
    pub fn assign(&mut self, agent: Entity, squad: SquadId) -> Result<(), CrowdError> {
        let (before, &Squad { kind, is_selection, .. }) = (self.agent(agent)?, self.resource::<Squads>().get(squad)?);
        let kind =
            if is_selection { before.kind } else { AgentKind::new(kind.movement, kind.layers(), before.kind.team) };
        self.restart(Agent { kind, ..before }, squad, before.body)?;
        if kind.movement != before.kind.movement {
            self.component_mut::<Clearance>(agent)?.forget_walls();
        }
        self.order(agent, None)
    }

    /// Changes an agent's body, and has it seek its goal anew. Writing the component works too, but is not checked,
    /// and its squad's field is widened for it only within a second.
    pub fn set_body(&mut self, agent: Entity, body: Body) -> Result<(), CrowdError> {
        let before = self.agent(agent)?;
        let restart = |crowd: &mut Self| crowd.restart(before, before.squad, body);
        if body.radius() == before.body.radius() { self.keeping_index(restart) } else { restart(self) }
    }

    /// Turns an agent at once to face along `direction`. One that walks turns back to its way.
    pub fn face(&mut self, agent: Entity, direction: Vec2) -> Result<(), CrowdError> {
        self.agent(agent)?;
        *self.component_mut(agent)? = heading_along(direction)?;
        self.component_mut::<Gait>(agent)?.turn = Packed::ZERO;
        Ok(())
    }

    /// Throws an agent by a blow, in kilogram metres a second. One with no [`Knockback`] is given the default.
    pub fn knock_back(&mut self, agent: Entity, impulse: Vec2) -> Result<(), CrowdError> {
        self.agent(agent)?;
        check_vector("an impulse", impulse)?;
        self.component_or_default::<Knockback>(agent)?.hit(impulse);
        Ok(())
    }

    /// Puts an agent somewhere else, from where it seeks its goal anew. If that is in a wall or off the map, the next
    /// tick moves it to the nearest free ground. One that is in a link leaves it.
    pub fn teleport(&mut self, agent: Entity, position: Vec2) -> Result<(), CrowdError> {
        let before = self.agent(agent)?;
        let home = before.kind.ground(self.terrain()).home(check_vector("a coordinate", position)?);
        *self.component_mut(agent)? = Position(home);
        if let Ok(journey) = self.component_mut::<Journey>(agent) {
            journey.turn = None;
        }
        self.restart(Agent { state: AgentState::Moving, ..before }, before.squad, before.body)
    }

    /// Adds to an agent's velocity, in metres a second. Walls stop it however hard the push. How far it goes
    /// depends on how it walks; for a blow, see [`knock_back`](Self::knock_back).
    pub fn push(&mut self, agent: Entity, velocity: Vec2) -> Result<(), CrowdError> {
        let velocity = self.agent(agent)?.velocity + check_vector("a push", velocity)?;
        *self.component_mut(agent)? = Velocity(velocity);
        Ok(())
    }

    pub(crate) fn free_home(&self, kind: AgentKind, position: Vec2) -> Result<Vec2, CrowdError> {
        let ground = kind.ground(self.terrain());
        let home = ground.home(check_vector("a coordinate", position)?);
        Some(home).filter(|&home| ground.is_free(home)).ok_or(CrowdError::NotOnFreeGround(position))
    }

    /// How many agents there are, those switched off included, without a pass over them.
    pub(crate) fn pooled(&self) -> usize {
        self.world().pool_len(*self.resource::<AgentPool>())
    }

    pub(crate) fn wake_all(&mut self) {
        for status in self.world_mut().query_mut::<&mut AgentStatus, IsAgent>() {
            status.set(AgentStatus::AWAKE | AgentStatus::DUE, true);
        }
    }

    /// Has an agent start afresh as a member of this squad. One that is in a link does so when it comes out.
    fn restart(&mut self, agent: Agent, squad: SquadId, body: Body) -> Result<(), CrowdError> {
        let mut status = self.enlist(squad, (body, agent.kind), usize::from(squad != agent.squad))?;
        if agent.state == AgentState::Linking {
            status.enter_link();
        }
        *self.component_mut(agent.entity)? = status;
        *self.component_mut(agent.entity)? = body;
        *self.component_mut(agent.entity)? = agent.kind;
        let (position, anchor) =
            (self.agent(agent.entity)?.position, self.component_mut::<Clearance>(agent.entity)?.anchor);
        *self.component_mut(agent.entity)? = Mark(if position.is_finite() { position } else { anchor });
        *self.component_mut(agent.entity)? = Progress::default();
        if let Ok(journey) = self.component_mut::<Journey>(agent.entity) {
            journey.restart();
            if squad != agent.squad {
                *journey = Journey { party: journey.party, ..Journey::default() };
            }
        }
        Ok(())
    }

    pub(crate) fn component_or_default<T: Component + Default>(&mut self, agent: Entity) -> Result<&mut T, CrowdError> {
        if !self.world().has::<T>(agent) {
            self.world_mut().insert(agent, (T::default(),))?;
        }
        self.component_mut(agent)
    }

    pub(crate) fn component_mut<T: Component>(&mut self, agent: Entity) -> Result<&mut T, CrowdError> {
        Ok(self.world_mut().get_mut(agent)?)
    }
}

pub(crate) fn heading_along(direction: Vec2) -> Result<Heading, CrowdError> {
    check_range("the length of a direction", direction.length(), 1e-9..=1e9)?;
    Ok(Heading(direction.normalize()))
}

pub(crate) fn check_count(agents: usize) -> Result<(), CrowdError> {
    if agents > Crowd::MAX_AGENTS { Err(CrowdError::TooManyAgents(agents)) } else { Ok(()) }
}
