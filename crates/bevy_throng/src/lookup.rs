//! Finding an entity's crowd, its place in the world, and the orders that its components stand for.

use bevy_ecs::entity::Entities;
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use bevy_transform::helper::TransformHelper;
use bevy_transform::prelude::*;
use throng::crowd::{OnArrival, Orders, Target, Team};

use crate::errors::Fault;
use crate::{AgentTarget, Approach, Arrival, Crowd, InCrowd};

/// Marks an entity that will be a crowd once its asset has loaded.
#[derive(Component, Default)]
pub(crate) struct FutureCrowd;

/// The crowd that an entity was last found to be in. Without an [`InCrowd`], it stays there when others appear.
#[derive(Component, Clone, Copy, PartialEq)]
pub(crate) struct Joined(pub(crate) Entity);

#[derive(SystemParam)]
pub(crate) struct Lookup<'w, 's> {
    crowds: Query<'w, 's, Entity, Or<(With<Crowd>, With<FutureCrowd>)>>,
    memberships: Query<'w, 's, (Option<&'static InCrowd>, Option<&'static Joined>)>,
    entities: &'w Entities,
    places: TransformHelper<'w, 's>,
}

/// What a target comes to.
pub(crate) enum Aim {
    Orders(Orders),
    /// Orders to where an entity is now, which have to be renewed as it moves.
    Tracking(Orders),
    /// Its entity has been despawned or disabled.
    Lost,
}

impl Lookup<'_, '_> {
    pub(crate) fn is_enabled(&self, entity: Entity) -> bool {
        self.memberships.contains(entity)
    }

    /// Whether it is there, but hidden from queries.
    pub(crate) fn is_disabled(&self, entity: Entity) -> bool {
        self.entities.contains_spawned(entity) && !self.is_enabled(entity)
    }

    /// `None` while there is no crowd. One that is disabled, or still loading, is waited for.
    pub(crate) fn crowd_of(&self, entity: Entity) -> Result<Option<Entity>, Fault> {
        let is_crowd = |crowd| self.crowds.contains(crowd) || self.is_disabled(crowd);
        match self.memberships.get(entity).unwrap_or_default() {
            (Some(&InCrowd(crowd)), _) | (None, Some(&Joined(crowd))) if is_crowd(crowd) => Ok(Some(crowd)),
            (Some(&InCrowd(crowd)), _) if self.is_enabled(crowd) => Err(Fault::NoCrowd(crowd)),
            (Some(_), _) => Ok(None),
            _ if self.crowds.iter().nth(1).is_some() => Err(Fault::WhichCrowd),
            _ => Ok(self.crowds.iter().next()),
        }
    }

    /// Has `entity` remember its crowd.
    pub(crate) fn join(&self, entity: Entity, crowd: Entity, commands: &mut Commands) {
        if self.memberships.get(entity).is_ok_and(|(_, joined)| joined != Some(&Joined(crowd))) {
            commands.entity(entity).try_insert(Joined(crowd));
        }
    }

    /// Worked out afresh, as a `GlobalTransform` is a frame old and depends on the frame rate.
    pub(crate) fn place_of(&self, entity: Entity) -> Result<GlobalTransform, Fault> {
        self.places.compute_global_transform(entity).map_err(|_| Fault::NoPlace(entity))
    }

    /// `orders`, with the parts that the two components replace.
    pub(crate) fn aim(
        &self,
        crowd: &Crowd,
        mut orders: Orders,
        (target, approach): (Option<&AgentTarget>, Option<&Approach>),
    ) -> Result<Aim, Fault> {
        if let Some(approach) = approach {
            orders.range = approach.range.map(|range| crowd.frame.metres(range));
            orders.line_of_sight = approach.line_of_sight;
            orders.on_arrival = match approach.arrival {
                Arrival::Stop => OnArrival::Stop,
                Arrival::Leave => OnArrival::Leave,
                Arrival::Surround => OnArrival::Surround,
                Arrival::Press => OnArrival::Press,
            };
        }
        let Some(&target) = target else { return Ok(Aim::Orders(orders)) };
        let goal_at = |point| vec![crowd.frame.locate(crowd.engine().terrain(), point).into()];
        let squad = |entity| crowd.books.squads.get(&entity).map(|entry| entry.0).ok_or(Fault::NoSquad(entity));
        (orders.goals, orders.target) = match target {
            AgentTarget::Point(point) => (goal_at(point), None),
            _ if target.entity().is_some_and(|other| !self.is_enabled(other)) => return Ok(Aim::Lost),
            AgentTarget::Entity(other) => match crowd.handle_of(other) {
                Some(agent) => (Vec::new(), Some(Target::Agent(agent))),
                None => {
                    (orders.goals, orders.target) = (goal_at(self.place_of(other)?.translation()), None);
                    return Ok(Aim::Tracking(orders));
                }
            },
            AgentTarget::Squad(other) => (Vec::new(), Some(Target::Chase(squad(other)?))),
            AgentTarget::Flee(other) => (Vec::new(), Some(Target::Flee(squad(other)?))),
            AgentTarget::EnemiesOf(team) => (Vec::new(), Some(Target::ChaseTeam(Team::new(team)?.enemies()))),
            AgentTarget::FleeEnemiesOf(team) => (Vec::new(), Some(Target::FleeTeam(Team::new(team)?.enemies()))),
        };
        Ok(Aim::Orders(orders))
    }
}

/// Entities are taken in the order of their indices, so that no result depends on how Bevy stores them.
pub(crate) fn rank(entity: Entity) -> (u32, u64) {
    (entity.index_u32(), entity.to_bits())
}
