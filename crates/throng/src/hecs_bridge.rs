//! A crowd for a game that keeps its entities in hecs.

use throng_crowd::{Checkpoint, Crowd, CrowdError, Entity, EventKind, Orders};

use crate::host::{CrowdAgent, Links};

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

/// A bridge and its crowd at one moment, kept in memory for [`HecsBridge::rollback`].
#[derive(Debug)]
pub struct BridgeCheckpoint {
    crowd: Checkpoint,
    links: Links<hecs::Entity>,
}

/// Keeps a [`Crowd`] in step with the [`CrowdAgent`]s of a `hecs::World`.
///
/// Spawning an entity with the component, or inserting it, adds an agent; despawning or removing takes it away. When
/// an agent leaves the crowd on arrival, its entity loses the component and is listed in [`events`](Self::events).
///
/// An entity that also has [`Orders`] as a component follows them as [its own](Crowd::order). The bridge strikes off the
/// visits that it makes and the waypoints that it passes, and removes the component when its target is lost. A target,
/// a party's member or a place's user is named by its [`handle`](CrowdAgent::handle).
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
    links: Links<hecs::Entity>,
    events: Vec<(hecs::Entity, EventKind)>,
}

impl HecsBridge {
    /// A bridge to this crowd. Agents that the crowd has of its own, respawned ones too, walk along unseen by hecs.
    pub fn new(crowd: Crowd) -> Self {
        Self { crowd, links: Links::default(), events: Vec::new() }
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
        self.links.host_of(agent)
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
        let taken =
            self.links.take_in(&mut self.crowd, world.query_mut::<(hecs::Entity, &mut CrowdAgent, Option<&Orders>)>());
        taken.map_err(|(entity, cause)| BridgeError::Agent { entity, cause })?;

        // A refused command leaves a whole tick done, of which the host has to hear.
        let outcome = match self.crowd.step(dt) {
            outcome @ (Ok(()) | Err(CrowdError::Command(_))) => outcome,
            Err(error) => return Err(error.into()),
        };

        let events = self.crowd.events().iter();
        self.events.clear();
        self.events.extend(events.filter_map(|event| Some((self.links.host_of(event.agent)?, event.kind))));
        self.drop_departed(world);
        let mut ended = Vec::new();
        for (host, component, orders) in world.query_mut::<(hecs::Entity, &mut CrowdAgent, Option<&mut Orders>)>() {
            ended.extend((!self.links.tell(&self.crowd, host, component, orders)).then_some(host));
        }
        ended.into_iter().for_each(|host| _ = world.remove_one::<Orders>(host));
        Ok(outcome?)
    }

    /// Copies the crowd, and which agent belongs to which entity. The hecs world is yours to copy, at the same moment.
    ///
    /// # Errors
    /// As for [`Crowd::checkpoint`].
    pub fn checkpoint(&self) -> Result<BridgeCheckpoint, CrowdError> {
        Ok(BridgeCheckpoint { crowd: self.crowd.checkpoint()?, links: self.links.clone() })
    }

    /// Goes back to a checkpoint, which can be used again. Put your entities back too, with the handles and the
    /// [`CrowdAgent`]s that they had then, in any order. The same calls then give the same ticks.
    ///
    /// ```
    /// # use throng::prelude::*;
    /// # use throng::{CrowdAgent, HecsBridge};
    /// # let mut bridge = HecsBridge::new(Crowd::new(Terrain::unbounded(Layout::default())));
    /// # let squad = bridge.crowd_mut().add_squad(Orders::default())?;
    /// # let mut world = hecs::World::new();
    /// let knight = world.spawn((CrowdAgent::new(squad, Vec2::ZERO),));
    /// bridge.step(&mut world, 0.1)?;
    /// let (checkpoint, saved) = (bridge.checkpoint()?, *world.get::<&CrowdAgent>(knight)?);
    ///
    /// world.despawn(knight)?;
    /// bridge.step(&mut world, 0.1)?;
    ///
    /// bridge.rollback(&checkpoint)?;
    /// world.spawn_at(knight, (saved,));
    /// assert_eq!(bridge.host_of(saved.handle().unwrap()), Some(knight));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Crowd::rollback`].
    pub fn rollback(&mut self, checkpoint: &BridgeCheckpoint) -> Result<(), CrowdError> {
        self.crowd.rollback(&checkpoint.crowd)?;
        self.links.clone_from(&checkpoint.links);
        self.events.clear();
        Ok(())
    }

    fn drop_departed(&mut self, world: &mut hecs::World) {
        for host in
            self.links.drop_departed(&self.crowd, |host| world.get::<&CrowdAgent>(host).ok().map(|found| *found))
        {
            world.remove_one::<CrowdAgent>(host).expect("it was just found");
        }
    }
}
