//! A crowd for a game that keeps its entities in hecs.

use glam::Vec2;
use throng_crowd::{Agent, AgentState, Body, Crowd, CrowdError, Entity, EventKind, SquadId};

/// The component that makes a hecs entity walk. Change its fields to give orders, and read them for the result.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CrowdAgent {
    /// Where it is, in metres. Every step writes it; change it to teleport.
    pub position: Vec2,
    /// Its velocity, in metres a second. Every step writes it; change it to push.
    pub velocity: Vec2,
    /// The squad whose orders it follows.
    pub squad: SquadId,
    /// Its size and abilities. Default: a person.
    pub body: Body,
    heading: Vec2,
    state: AgentState,
    twin: Option<Entity>,
}

impl CrowdAgent {
    /// A person of this squad, standing here.
    pub fn new(squad: SquadId, position: Vec2) -> Self {
        let (velocity, body, heading) = (Vec2::ZERO, Body::default(), Vec2::X);
        Self { position, velocity, squad, body, heading, state: AgentState::Moving, twin: None }
    }

    /// Sets [`body`](Self::body).
    #[must_use]
    pub fn with_body(self, body: Body) -> Self {
        Self { body, ..self }
    }

    /// The way that it faces, of length one.
    pub fn heading(&self) -> Vec2 {
        self.heading
    }

    /// What it is doing.
    pub fn state(&self) -> AgentState {
        self.state
    }

    /// Its handle in the crowd, once a step has seen it.
    pub fn handle(&self) -> Option<Entity> {
        self.twin
    }
}

/// Why a step of the bridge was refused.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BridgeError {
    /// The crowd refused one entity's [`CrowdAgent`]. Mend or remove it, and step again: the crowd has
    /// not advanced.
    #[error("entity {entity:?} cannot join the crowd")]
    #[non_exhaustive]
    Agent {
        /// The entity.
        entity: hecs::Entity,
        /// What was wrong with it.
        #[source]
        cause: CrowdError,
    },
    /// The crowd refused the step.
    #[error(transparent)]
    Step(#[from] CrowdError),
}

#[derive(Clone, Copy, Debug)]
struct Link {
    host: hecs::Entity,
    /// The agent as the host was last told, which shows what the host has changed since.
    told: Agent,
    seen: bool,
}

/// Keeps a [`Crowd`] in step with the [`CrowdAgent`]s of a `hecs::World`.
///
/// Spawning an entity with the component, or inserting it, adds an agent; despawning or removing takes it away. When
/// an agent leaves the crowd on arrival, its entity loses the component and is listed in [`events`](Self::events).
///
/// ```
/// use throng::prelude::*;
/// use throng::{CrowdAgent, HecsBridge};
///
/// let terrain = Terrain::new(&CostGrid::new(20, 20, Cost::default())?, Layout::default());
/// let mut bridge = HecsBridge::new(Crowd::new(terrain));
/// let squad = bridge.crowd_mut().add_squad(Orders::to(Vec2::new(15.0, 2.0)))?;
///
/// let mut world = hecs::World::new();
/// let knight = world.spawn(("knight", CrowdAgent::new(squad, Vec2::new(2.0, 2.0))));
/// bridge.step(&mut world, 2.0)?;
/// assert!(world.get::<&CrowdAgent>(knight)?.position.x > 4.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct HecsBridge {
    crowd: Crowd,
    /// By the index of the agent's handle.
    links: Vec<Option<Link>>,
    events: Vec<(hecs::Entity, EventKind)>,
}

impl HecsBridge {
    /// A bridge to this crowd. Agents that the crowd has of its own, respawned ones too, walk along unseen by hecs.
    pub fn new(crowd: Crowd) -> Self {
        Self { crowd, links: Vec::new(), events: Vec::new() }
    }

    /// The crowd.
    pub fn crowd(&self) -> &Crowd {
        &self.crowd
    }

    /// For making squads, giving them orders and editing the terrain.
    pub fn crowd_mut(&mut self) -> &mut Crowd {
        &mut self.crowd
    }

    /// The hecs entity of an agent, such as one that a query by place has found.
    pub fn host_of(&self, agent: Entity) -> Option<hecs::Entity> {
        self.link(agent).map(|link| link.host)
    }

    /// What happened to hecs entities in the last step, in the order of [`Crowd::events`].
    pub fn events(&self) -> &[(hecs::Entity, EventKind)] {
        &self.events
    }

    /// Takes in what the game has changed, advances the crowd by `dt` seconds, and writes the results back.
    ///
    /// # Errors
    /// If a new agent is in a wall, names no squad or holds a number that is not finite, or as for [`Crowd::step`].
    pub fn step(&mut self, world: &mut hecs::World, dt: f32) -> Result<(), BridgeError> {
        self.drop_departed(world);
        self.links.iter_mut().flatten().for_each(|link| link.seen = false);
        for (entity, component) in world.query_mut::<(hecs::Entity, &mut CrowdAgent)>() {
            self.take_in(entity, component).map_err(|cause| BridgeError::Agent { entity, cause })?;
        }
        for link in self.links.iter_mut().filter_map(|link| link.take_if(|link| !link.seen)) {
            self.crowd.despawn(link.told.entity)?;
        }

        self.crowd.step(dt)?;

        let mut events = std::mem::take(&mut self.events);
        events.clear();
        events.extend(self.crowd.events().iter().filter_map(|event| Some((self.host_of(event.agent)?, event.kind))));
        self.events = events;
        self.drop_departed(world);
        self.write_back(world);
        Ok(())
    }

    fn link(&self, agent: Entity) -> Option<&Link> {
        self.links.get(agent.index() as usize)?.as_ref().filter(|link| link.told.entity == agent)
    }

    fn take_in(&mut self, host: hecs::Entity, component: &mut CrowdAgent) -> Result<(), CrowdError> {
        let mut told = match component.twin.and_then(|twin| self.link(twin)) {
            Some(link) if link.host == host => link.told,
            // A component that was copied from another entity names that one's agent, and so counts as new.
            _ => {
                let agent = self.crowd.spawn(component.squad, component.body, component.position)?;
                component.twin = Some(agent);
                self.crowd.agent(agent)?
            }
        };
        let applied = self.apply(component, &mut told);
        let index = told.entity.index() as usize;
        self.links.resize(self.links.len().max(index + 1), None);
        self.links[index] = Some(Link { host, told, seen: true });
        applied
    }

    /// Makes the changes one by one, noting each in `told`, so that none is made twice after an error.
    fn apply(&mut self, wanted: &CrowdAgent, told: &mut Agent) -> Result<(), CrowdError> {
        if wanted.squad != told.squad {
            self.crowd.assign(told.entity, wanted.squad)?;
            told.squad = wanted.squad;
        }
        if wanted.body != told.body {
            self.crowd.set_body(told.entity, wanted.body)?;
            told.body = wanted.body;
        }
        if wanted.position != told.position {
            self.crowd.teleport(told.entity, wanted.position)?;
            told.position = wanted.position;
        }
        if wanted.velocity != told.velocity {
            self.crowd.push(told.entity, wanted.velocity - told.velocity)?;
            told.velocity = wanted.velocity;
        }
        Ok(())
    }

    /// Takes the component from entities whose agent has left, or was despawned through the crowd.
    fn drop_departed(&mut self, world: &mut hecs::World) {
        let agents = self.crowd.world();
        for link in self.links.iter_mut().filter_map(|link| link.take_if(|link| !agents.contains(link.told.entity))) {
            // One that was given a new squad, as its old one was removed, is spawned again instead.
            let is_gone =
                |component: &CrowdAgent| component.twin == Some(link.told.entity) && component.squad == link.told.squad;
            if world.get::<&CrowdAgent>(link.host).is_ok_and(|component| is_gone(&component)) {
                world.remove_one::<CrowdAgent>(link.host).expect("it was just found");
            }
        }
    }

    fn write_back(&mut self, world: &mut hecs::World) {
        for (host, component) in world.query_mut::<(hecs::Entity, &mut CrowdAgent)>() {
            if let Some(agent) = component.twin.and_then(|twin| self.crowd.agent(twin).ok()) {
                let Agent { entity, position, velocity, heading, body, squad, state, .. } = agent;
                *component = CrowdAgent { position, velocity, squad, body, heading, state, twin: Some(entity) };
                self.links[entity.index() as usize] = Some(Link { host, told: agent, seen: true });
            }
        }
    }
}
