//! Asking the crowds about places, in the world's units.

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use bevy_math::Vec3;
use throng::nav::{FieldId, Shape, Status};

use crate::Crowd;

/// Queries by place, and samples of fields, as of the last tick. Those that name a crowd find nothing if it is none.
#[derive(SystemParam)]
pub struct Crowds<'w, 's> {
    crowds: Query<'w, 's, &'static Crowd>,
}

/// What a field says of a place.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FlowSample {
    /// Whether there is a way, or the field is still being built, and so on.
    pub status: Status,
    /// Where to go: of length one, or zero if there is nowhere.
    pub direction: Vec3,
    /// The cost of the rest of the way, as a length of open ground. It is infinite if there is no way.
    pub remaining: f32,
}

/// What a [cast](Crowds::cast) has run into.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CastHit {
    /// The agent; `None` for a wall.
    pub entity: Option<Entity>,
    /// How far the cast got.
    pub distance: f32,
    /// Where its centre was then.
    pub position: Vec3,
    /// The direction away from what it hit.
    pub normal: Vec3,
}

impl Crowd {
    fn locate(&self, point: Vec3) -> throng::Vec2 {
        self.frame.locate(self.engine().terrain(), point)
    }

    /// The field of a `FlowField` or a `Squad`.
    pub(crate) fn field_of(&self, entity: Entity) -> Option<FieldId> {
        let of_squad = || self.engine().field(self.books.squads.get(&entity)?.0);
        self.books.fields.get(&entity).map(|entry| entry.0).or_else(of_squad)
    }
}

impl Crowds<'_, '_> {
    fn field(&self, entity: Entity) -> Option<(&Crowd, FieldId)> {
        self.crowds.iter().find_map(|crowd| Some((crowd, crowd.field_of(entity)?)))
    }

    /// What the field of a [`FlowField`](crate::FlowField) or a [`Squad`](crate::Squad) says of `point`. `None` until
    /// a tick has seen the entity with a target.
    pub fn sample(&self, field: Entity, point: Vec3) -> Option<FlowSample> {
        let (crowd, field) = self.field(field)?;
        let sample = crowd.engine().navigator().sample(field, crowd.locate(point));
        let (direction, remaining) = (crowd.frame.direction_to_world(sample.direction), sample.remaining);
        Some(FlowSample { status: sample.status, direction, remaining: remaining * crowd.frame.space.scale })
    }

    /// The corners of the way that such a field leads from `start`. `None` if it does not get to its target.
    pub fn route(&self, field: Entity, start: Vec3) -> Option<Vec<Vec3>> {
        let (crowd, field) = self.field(field)?;
        let route = crowd.engine().navigator().route(field, crowd.locate(start));
        let corners = route.points.iter().map(|&place| crowd.frame.on_terrain(crowd.engine().terrain(), place));
        (route.status == Status::AtGoal).then(|| corners.collect())
    }

    /// The agent that `accept`s whose centre is nearest, within `distance`. That may be infinite.
    pub fn nearest(
        &self,
        crowd: Entity,
        point: Vec3,
        distance: f32,
        accept: impl Fn(Entity) -> bool,
    ) -> Option<Entity> {
        let crowd = self.crowds.get(crowd).ok()?;
        let (place, distance) = (crowd.locate(point), crowd.frame.metres(distance));
        let found =
            crowd.engine().finder().nearest(place, distance, |it| crowd.entity_of(it.agent).is_some_and(&accept));
        crowd.entity_of(found?.agent)
    }

    /// The agents whose bodies touch a circle.
    pub fn in_circle(&self, crowd: Entity, center: Vec3, radius: f32) -> Vec<Entity> {
        self.touching(crowd, |crowd| Shape::circle(crowd.locate(center), crowd.frame.metres(radius)))
    }

    /// The agents whose bodies touch the rectangle between two opposite corners.
    pub fn in_rectangle(&self, crowd: Entity, a: Vec3, b: Vec3) -> Vec<Entity> {
        self.touching(crowd, |crowd| Shape::rect(crowd.locate(a), crowd.locate(b)))
    }

    fn touching(&self, crowd: Entity, shape: impl Fn(&Crowd) -> Shape) -> Vec<Entity> {
        let (Ok(crowd), mut found) = (self.crowds.get(crowd), Vec::new()) else { return Vec::new() };
        crowd.engine().finder().touching(&shape(crowd), &mut found);
        found.iter().filter_map(|found| crowd.entity_of(found.agent)).collect()
    }

    /// The first wall, or agent that `accept`s, which a disc touches on its way. With a `radius` of zero it is a ray.
    pub fn cast(
        &self,
        crowd: Entity,
        from: Vec3,
        to: Vec3,
        radius: f32,
        accept: impl Fn(Entity) -> bool,
    ) -> Option<CastHit> {
        let crowd = self.crowds.get(crowd).ok()?;
        let (frame, engine) = (crowd.frame, crowd.engine());
        let accept = |found: &throng::crowd::Found| crowd.entity_of(found.agent).is_some_and(&accept);
        let hit = engine.finder().cast(crowd.locate(from), crowd.locate(to), frame.metres(radius), accept)?;
        Some(CastHit {
            entity: hit.body.and_then(|found| crowd.entity_of(found.agent)),
            distance: hit.distance * frame.space.scale,
            position: frame.on_terrain(engine.terrain(), hit.position),
            normal: frame.direction_to_world(hit.normal),
        })
    }

    /// Whether no wall lies on the line between two points.
    pub fn sees(&self, crowd: Entity, from: Vec3, to: Vec3) -> bool {
        self.crowds.get(crowd).is_ok_and(|crowd| crowd.engine().finder().sees(crowd.locate(from), crowd.locate(to)))
    }
}
