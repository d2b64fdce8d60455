//! Entities for the agents and squads that the engine has made by itself, and the end of those that it has dropped.

use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;
use bevy_transform::prelude::Transform;
use throng::crowd::{Entity as Handle, SquadId};

use crate::crowd::Member;
use crate::lookup::{Joined, rank};
use crate::motion::{Easing, Leaving};
use crate::poses::Pose;
use crate::space::{facing, rotation_to};
use crate::{Agent, AgentMotion, Anchored, Crowd, InCrowd, InSquad, OnTeam, Squad};

/// Marks an entity that the plugin has spawned for an agent or a squad of the engine's, as from a scenario. Observe
/// `Add<Adopted>` to give it a look. It is despawned when the agent leaves, or when its crowd goes or is replaced.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub struct Adopted;

pub(crate) fn despawn_adopted(
    discard: On<Discard<Crowd>>,
    adopted: Query<(Entity, &InCrowd), (With<Adopted>, Allow<Disabled>)>,
    mut commands: Commands,
) {
    for (entity, _) in adopted.iter().filter(|(_, home)| home.0 == discard.entity) {
        commands.entity(entity).try_despawn();
    }
}

/// The roll of one crowd.
pub(crate) struct Roster<'a, 'w, 's> {
    pub(crate) home: Entity,
    pub(crate) crowd: &'a mut Crowd,
    pub(crate) commands: &'a mut Commands<'w, 's>,
}

impl Roster<'_, '_, '_> {
    /// Adopts every agent that has no entity, and returns the entities whose agents are gone.
    pub(crate) fn call(&mut self) -> Vec<Entity> {
        let (engine, books) = (self.crowd.engine(), &self.crowd.books);
        let handles = engine.agents().map(|agent| agent.entity);
        let mut strangers = Vec::from_iter(handles.filter(|&handle| books.links.host_of(handle).is_none()));
        let gone = books.agents.iter().filter(|(_, member)| !engine.world().contains(member.handle));
        let mut gone = Vec::from_iter(gone.map(|(&entity, _)| entity));
        strangers.sort_unstable();
        gone.sort_unstable_by_key(|&entity| rank(entity));
        gone.iter().for_each(|&entity| self.strike_off(entity));
        strangers.into_iter().for_each(|handle| self.adopt(handle));
        gone
    }

    pub(crate) fn strike_off(&mut self, entity: Entity) {
        let (engine, books) = self.crowd.parts();
        books.strike_off(engine, entity);
    }

    pub(crate) fn adopt(&mut self, handle: Handle) {
        let Ok(agent) = self.crowd.engine().agent(handle) else { return };
        let (squad, frame) = (self.squad_entity(agent.squad), self.crowd.frame);
        let motion = AgentMotion::new(Pose::of(&agent), self.crowd, handle);
        let rotation = rotation_to(facing(motion.heading, frame.space.is_2d), frame.space.is_2d);
        let transform = Transform::from_translation(motion.position).with_rotation(rotation);
        let easing = Easing::new((self.home, handle), frame, &motion, &Agent::default(), &transform);
        let mut entity = self.commands.spawn((
            Agent::default(),
            transform,
            motion,
            easing,
            InCrowd(self.home),
            Joined(self.home),
            Adopted,
        ));
        if let Some(squad) = squad {
            entity.insert(InSquad(squad));
        }
        if let team @ 1.. = agent.kind.team().number() {
            entity.insert(OnTeam(team));
        }
        if agent.body.is_anchored() {
            entity.insert(Anchored);
        }
        let (engine, books) = self.crowd.parts();
        books.links.link(engine, entity.id(), handle).expect("the agent was just found");
        books.enrol(entity.id(), Member { handle, own_body: agent.body });
    }

    fn squad_entity(&mut self, squad: SquadId) -> Option<Entity> {
        let (engine, books) = (self.crowd.engine(), &self.crowd.books);
        let known = books.squads.iter().find(|(_, entry)| entry.0 == squad).map(|(&entity, _)| entity);
        if known.is_some() || books.idle_squad == Some(squad) {
            return known;
        }
        let told = (engine.orders(squad).ok()?.clone(), engine.movement(squad).ok()?, engine.layers(squad).ok()?);
        let component = Squad { orders: told.0.clone(), movement: told.1, layers: told.2 };
        let name = Name::new(self.crowd.name_of(squad).unwrap_or("squad").to_owned());
        let entity = self.commands.spawn((component, name, InCrowd(self.home), Adopted)).id();
        self.crowd.books.squads.insert(entity, (squad, told));
        Some(entity)
    }
}

/// Ends the part of an entity whose agent has left.
pub(crate) fn dismiss(mut entity: EntityWorldMut) {
    if entity.contains::<Adopted>() {
        entity.despawn();
    } else {
        entity.remove::<(Agent, AgentMotion, Easing, Joined, Leaving)>();
    }
}
