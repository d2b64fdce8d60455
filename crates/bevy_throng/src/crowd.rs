//! The crowd component, and its record of which entity is which agent, squad, obstacle, link or field.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bevy_ecs::entity::{EntityHashMap, MapEntities};
use bevy_ecs::prelude::*;
use bevy_transform::prelude::Transform;
use throng::crowd::{Body, Checkpoint, CrowdError, Entity as Handle, Layers, Orders, Place, PlaceId, SquadId};
use throng::host::Links;
use throng::io::{Coordinates, IoError, Scenario, Simulation, TimedEvent};
use throng::jobs::Workers;
use throng::nav::{
    Cost, DirectedArea, DirectedAreaId, FieldId, FieldRequest, Link, LinkId, MovementId, ObstacleId, Shape, Terrain,
};

use crate::errors::Fault;
use crate::poses::{Poses, fingerprint};
use crate::{Frame, Space};

/// A terrain, and the simulation of all who walk on it. Its [`Space`] and translation place it in the world.
///
/// Replacing it with another starts all its agents afresh, from where they stand. Disabling its entity pauses it.
#[derive(Component)]
#[require(Transform, Space)]
pub struct Crowd {
    engine: Engine,
    coordinates: Coordinates,
    pub(crate) books: Books,
    pub(crate) frame: Frame,
    pub(crate) poses: Poses,
    /// The books cannot be trusted to match the entities, so that all must be looked at.
    pub(crate) needs_review: bool,
    pub(crate) is_new: bool,
}

enum Engine {
    Bare(Box<throng::crowd::Crowd>),
    /// With its events, soonest first.
    Scripted(Box<Simulation>, Vec<TimedEvent>),
}

/// Each entity's id in the engine, and what the engine was last told of it.
pub(crate) type Book<Id, Told> = BTreeMap<Entity, (Id, Told)>;

#[derive(Clone, Default)]
pub(crate) struct Books {
    pub(crate) links: Links<Entity>,
    pub(crate) agents: EntityHashMap<Member>,
    /// The sum of their handles, which shows cheaply whether the engine still has just these.
    pub(crate) checksum: u64,
    /// Those who have left it only for as long as they are disabled, each with its [`Member::own_body`].
    pub(crate) disabled_agents: EntityHashMap<Body>,
    /// Agents whose target is an entity that the engine does not know.
    pub(crate) trackers: BTreeSet<Entity>,
    /// For agents that are in no squad.
    pub(crate) idle_squad: Option<SquadId>,
    pub(crate) squads: Book<SquadId, (Orders, MovementId, Layers)>,
    /// Those among them that stand idle because they are disabled, with the orders that they will go on with.
    pub(crate) disabled_squads: BTreeMap<Entity, Orders>,
    pub(crate) obstacles: Book<ObstacleId, (Shape, Cost)>,
    pub(crate) nav_links: Book<LinkId, Link>,
    pub(crate) fields: Book<FieldId, FieldRequest>,
    pub(crate) directions: Book<DirectedAreaId, DirectedArea>,
    pub(crate) places: Book<PlaceId, Place>,
    /// The members of each, the leader first.
    pub(crate) parties: BTreeSet<Vec<Handle>>,
    /// The second up to which its scenario's events have happened.
    played_until: Option<f64>,
}

#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub(crate) handle: Handle,
    /// The body that it has without an `AgentBody`.
    pub(crate) own_body: Body,
}

impl Books {
    pub(crate) fn entities(&self) -> impl Iterator<Item = Entity> {
        let fixtures = self.squads.keys().chain(self.obstacles.keys()).chain(self.nav_links.keys());
        let fixtures = fixtures.chain(self.directions.keys()).chain(self.places.keys());
        fixtures.chain(self.fields.keys()).chain(self.agents.keys()).chain(self.disabled_agents.keys()).copied()
    }

    pub(crate) fn enrol(&mut self, entity: Entity, member: Member) {
        self.disabled_agents.remove(&entity);
        self.agents.insert(entity, member);
        self.checksum = self.checksum.wrapping_add(fingerprint(member.handle));
    }

    /// Gives the agent's own body, if the books knew it.
    pub(crate) fn strike_off(&mut self, engine: &mut throng::crowd::Crowd, entity: Entity) -> Option<Body> {
        let Some(Member { handle, own_body }) = self.agents.remove(&entity) else {
            return self.disabled_agents.remove(&entity);
        };
        self.links.unlink(engine, handle);
        self.trackers.remove(&entity);
        self.checksum = self.checksum.wrapping_sub(fingerprint(handle));
        Some(own_body)
    }
}

/// A [`Crowd`] at one moment, for [`Crowd::rollback`]. If the game makes its entities anew, it maps them here too.
#[derive(Clone)]
pub struct CrowdCheckpoint {
    engine: Arc<Checkpoint>,
    books: Books,
}

impl MapEntities for CrowdCheckpoint {
    fn map_entities<E: EntityMapper>(&mut self, mapper: &mut E) {
        fn map_keys<V, B>(book: &mut B, mapper: &mut impl EntityMapper)
        where
            B: Default + IntoIterator<Item = (Entity, V)> + FromIterator<(Entity, V)>,
        {
            *book =
                std::mem::take(book).into_iter().map(|(entity, entry)| (mapper.get_mapped(entity), entry)).collect();
        }
        let books = &mut self.books;
        books.links.map_hosts(|entity| mapper.get_mapped(entity));
        books.trackers = books.trackers.iter().map(|&entity| mapper.get_mapped(entity)).collect();
        map_keys(&mut books.agents, mapper);
        map_keys(&mut books.disabled_agents, mapper);
        map_keys(&mut books.squads, mapper);
        map_keys(&mut books.disabled_squads, mapper);
        map_keys(&mut books.obstacles, mapper);
        map_keys(&mut books.nav_links, mapper);
        map_keys(&mut books.fields, mapper);
        map_keys(&mut books.directions, mapper);
        map_keys(&mut books.places, mapper);
    }
}

impl Crowd {
    /// A crowd with nobody in it.
    pub fn new(terrain: Terrain) -> Self {
        throng::crowd::Crowd::new(terrain).into()
    }

    /// The same for the terrain of a map file with these coordinates. It is shown the right way up, and people keep
    /// right on it, whichever way the file's y points.
    pub fn on_map(terrain: Terrain, coordinates: Coordinates) -> Self {
        let mut engine = throng::crowd::Crowd::new(terrain);
        let mut settings = *engine.settings();
        settings.keep_to = coordinates.side(settings.keep_to);
        engine.set_settings(settings).expect("either side is valid");
        Self::with(Engine::Bare(Box::new(engine)), coordinates)
    }

    /// The crowd of a scenario. Its agents and groups get [`Adopted`](crate::Adopted) entities in the first tick. Its
    /// events happen on time, but its tick rate gives way to the schedule's.
    ///
    /// # Errors
    /// If the scenario cannot be set up.
    pub fn from_scenario(scenario: &Scenario) -> Result<Self, IoError> {
        let simulation = Simulation::with_workers(scenario, Workers::single())?;
        let events = simulation.pending_events().cloned().collect();
        Ok(Self::with(Engine::Scripted(Box::new(simulation), events), scenario.map.coordinates))
    }

    fn with(engine: Engine, coordinates: Coordinates) -> Self {
        let (books, frame) = Default::default();
        Self { engine, coordinates, books, frame, poses: Poses::default(), needs_review: true, is_new: true }
    }

    /// Throng's own crowd, which works in metres.
    pub fn engine(&self) -> &throng::crowd::Crowd {
        match &self.engine {
            Engine::Bare(crowd) => crowd,
            Engine::Scripted(simulation, _) => simulation.crowd(),
        }
    }

    /// For settings, painting, blows and all else that has no component. Agents that are spawned through it get
    /// [`Adopted`](crate::Adopted) entities.
    pub fn engine_mut(&mut self) -> &mut throng::crowd::Crowd {
        self.parts().0
    }

    /// The conversions between the world and the engine's metres, as of the last tick.
    pub fn frame(&self) -> Frame {
        self.frame
    }

    /// The conversions between the engine's metres and those of its map file, such as a survey's.
    pub fn coordinates(&self) -> Coordinates {
        self.coordinates
    }

    /// An entity's handle in the engine, once a tick has seen it.
    pub fn handle_of(&self, entity: Entity) -> Option<Handle> {
        self.books.agents.get(&entity).map(|member| member.handle)
    }

    /// The engine's handle of a [`NavPlace`](crate::NavPlace), with which to ask for its queue.
    pub fn place_id(&self, entity: Entity) -> Option<PlaceId> {
        self.books.places.get(&entity).map(|entry| entry.0)
    }

    /// The entity of one of the engine's agents.
    pub fn entity_of(&self, agent: Handle) -> Option<Entity> {
        self.books.links.host_of(agent)
    }

    /// Copies the crowd, between two ticks. The game copies its own components, this plugin's among them.
    ///
    /// # Errors
    /// If the engine's world holds a component that cannot be cloned.
    pub fn checkpoint(&self) -> Result<CrowdCheckpoint, CrowdError> {
        Ok(CrowdCheckpoint { engine: Arc::new(self.engine().checkpoint()?), books: self.books.clone() })
    }

    /// Goes back to a checkpoint. Put the entities and their components back too, and the same inputs give the same
    /// ticks. Agents' transforms need not be: the next tick writes them.
    ///
    /// # Errors
    /// As for [`checkpoint`](Self::checkpoint).
    pub fn rollback(&mut self, checkpoint: &CrowdCheckpoint) -> Result<(), CrowdError> {
        self.engine_mut().rollback(&checkpoint.engine)?;
        (self.books, self.needs_review) = (checkpoint.books.clone(), true);
        Ok(())
    }

    pub(crate) fn parts(&mut self) -> (&mut throng::crowd::Crowd, &mut Books) {
        match &mut self.engine {
            Engine::Bare(crowd) => (crowd, &mut self.books),
            Engine::Scripted(simulation, _) => (simulation.crowd_mut(), &mut self.books),
        }
    }

    pub(crate) fn name_of(&self, squad: SquadId) -> Option<&str> {
        let Engine::Scripted(simulation, _) = &self.engine else { return None };
        simulation.groups().find(|group| group.1 == squad).map(|group| group.0)
    }

    /// Plays the scenario's events that are due, and advances.
    pub(crate) fn step(&mut self, dt: f32) -> Result<(), Fault> {
        if let Engine::Scripted(simulation, events) = &mut self.engine {
            // The sum of many ticks is a little off a round time.
            let now = simulation.crowd().clock().seconds() + f64::from(dt) * 1e-3;
            let before = self.books.played_until.replace(now).unwrap_or(f64::MIN);
            let last_time = |event: &TimedEvent| {
                event.time + event.every.map_or(0.0, |every| ((now - event.time) / every).floor().max(0.0) * every)
            };
            let timed = events.iter().map(|event| (last_time(event), event));
            let mut due = Vec::from_iter(timed.filter(|&(time, _)| before < time && time <= now));
            due.sort_by(|a, b| a.0.total_cmp(&b.0));
            // One that is refused does not cost the others their turn.
            due.into_iter().map(|(_, event)| simulation.play(event)).fold(Ok(()), Result::and)?;
            return Ok(simulation.advance(dt)?);
        }
        Ok(self.engine_mut().step(dt)?)
    }
}

impl From<throng::crowd::Crowd> for Crowd {
    fn from(crowd: throng::crowd::Crowd) -> Self {
        Self::with(Engine::Bare(Box::new(crowd)), Coordinates::default())
    }
}
