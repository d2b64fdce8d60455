//! What a game puts on its entities. Changing or removing any of these takes effect in the next tick.

use bevy_ecs::prelude::*;
use bevy_math::{Vec2, Vec3};
use bevy_reflect::prelude::*;
use bevy_transform::prelude::Transform;
use serde::{Deserialize, Serialize};
use throng::crowd::{Layers, Orders};
use throng::nav::{Cost, MovementId};

/// Makes an entity walk in a crowd, starting from its [`Transform`]. Moving that teleports it.
///
/// If it has a parent, that must not be moved, turned or scaled.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[require(Transform)]
#[non_exhaustive]
pub struct Agent {
    /// Whether its rotation follows its heading: +X faces that way in 2D, and −Z in 3D. Default: true.
    pub rotates: bool,
}

impl Agent {
    /// One whose rotation is left to the game, such as an upright sprite.
    pub const UPRIGHT: Self = Self { rotates: false };
}

impl Default for Agent {
    fn default() -> Self {
        Self { rotates: true }
    }
}

/// An agent's size and abilities. One without it is a person: 0.25 m in radius, walking at 1.4 m/s.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component)]
#[require(Agent)]
#[non_exhaustive]
pub struct AgentBody {
    /// In the world's units.
    pub radius: f32,
    /// In the world's units a second.
    pub speed: f32,
    /// In the world's units a second squared. Default: enough to stop within half its radius.
    pub acceleration: Option<f32>,
    /// In radians a second. With one, it moves only along its heading, as a vehicle does. Default: none.
    pub turn_rate: Option<f32>,
    /// From 0 (the default) to 15. The lower of two gives way.
    pub priority: u8,
}

impl AgentBody {
    /// A body of this size and speed.
    pub const fn new(radius: f32, speed: f32) -> Self {
        Self { radius, speed, acceleration: None, turn_rate: None, priority: 0 }
    }

    /// Sets [`acceleration`](Self::acceleration).
    #[must_use]
    pub const fn with_acceleration(self, acceleration: f32) -> Self {
        Self { acceleration: Some(acceleration), ..self }
    }

    /// Sets [`turn_rate`](Self::turn_rate).
    #[must_use]
    pub const fn with_turn_rate(self, turn_rate: f32) -> Self {
        Self { turn_rate: Some(turn_rate), ..self }
    }

    /// Sets [`priority`](Self::priority).
    #[must_use]
    pub const fn with_priority(self, priority: u8) -> Self {
        Self { priority, ..self }
    }
}

/// Where an [`Agent`], a [`Squad`] or a [`FlowField`] leads. An agent's own target comes before its squad's.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component)]
#[non_exhaustive]
pub enum AgentTarget {
    /// A point of the world. In 2D its z does not matter.
    Point(Vec3),
    /// An agent, or any entity with a [`Transform`], wherever it goes.
    Entity(#[entities] Entity),
    /// Whoever is nearest of this [`Squad`].
    Squad(#[entities] Entity),
    /// Away from all of this [`Squad`], to the [`Approach::range`].
    Flee(#[entities] Entity),
}

impl AgentTarget {
    pub(crate) fn entity(self) -> Option<Entity> {
        match self {
            Self::Point(_) => None,
            Self::Entity(entity) | Self::Squad(entity) | Self::Flee(entity) => Some(entity),
        }
    }
}

/// How an agent or a squad ends its way to an [`AgentTarget`].
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub struct Approach {
    /// The gap to the target at which it has arrived, in the world's units. Default: none, so it goes all the way.
    pub range: Option<f32>,
    /// Whether it is in range only with no wall between. Default: false.
    pub line_of_sight: bool,
    /// What it does then.
    pub arrival: Arrival,
}

impl Approach {
    /// To stop within `range`.
    pub fn within(range: f32) -> Self {
        Self { range: Some(range), ..Self::default() }
    }

    /// Sets [`line_of_sight`](Self::line_of_sight).
    #[must_use]
    pub const fn with_line_of_sight(self, line_of_sight: bool) -> Self {
        Self { line_of_sight, ..self }
    }

    /// Sets [`arrival`](Self::arrival).
    #[must_use]
    pub const fn with_arrival(self, arrival: Arrival) -> Self {
        Self { arrival, ..self }
    }
}

/// What an agent does at its target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[non_exhaustive]
pub enum Arrival {
    /// It comes to rest. Those who follow settle round it.
    #[default]
    Stop,
    /// It leaves the crowd, and its entity loses [`Agent`].
    Leave,
    /// It takes a free place within range, on the far side if need be.
    Surround,
    /// It keeps pressing on.
    Press,
}

/// Steers an agent directly, as a player does, in the world's units a second. Walls and other agents still count. It
/// comes before any target.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[require(Agent)]
pub struct DesiredVelocity(pub Vec3);

/// Holds an agent in place. Nothing pushes it, and others go round.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[require(Agent)]
pub struct Anchored;

/// The [`Crowd`](crate::Crowd) that an agent, squad, obstacle, link or field is in. With only one, it is not needed,
/// and an entity stays in that when others appear.
#[derive(Component, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Component)]
pub struct InCrowd(#[entities] pub Entity);

/// The [`Squad`] whose target an agent follows. If that is despawned or disabled, the agent stands idle.
#[derive(Component, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Component)]
#[require(Agent)]
pub struct InSquad(#[entities] pub Entity);

/// Agents that share an [`AgentTarget`], and so one flow field. That is far cheaper than a target for each.
#[derive(Component, Clone, Debug, Default, Reflect, Serialize, Deserialize)]
// Throng's own types know nothing of reflection, so a scene holds it through serde.
#[reflect(opaque)]
#[reflect(Component, Default, Clone, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Squad {
    /// All else that Throng can order, in metres: areas as goals, waypoints, a formation, the kind of field. An
    /// [`AgentTarget`] or [`Approach`] on the same entity replaces its part of them.
    pub orders: Orders,
    /// How its members get about: one of the terrain's movements.
    pub movement: MovementId,
    /// Whom its members avoid.
    #[serde(with = "stored_layers")]
    pub layers: Layers,
}

/// [`Layers`] as the layer and the mask.
mod stored_layers {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};
    use throng::crowd::Layers;

    pub(super) fn serialize<S: Serializer>(layers: &Layers, serializer: S) -> Result<S::Ok, S::Error> {
        (layers.layer(), layers.mask()).serialize(serializer)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Layers, D::Error> {
        let (layer, mask) = Deserialize::deserialize(deserializer)?;
        Ok(Layers::on(layer).map_err(D::Error::custom)?.with_mask(mask))
    }
}

impl Squad {
    /// Sets [`orders`](Self::orders).
    #[must_use]
    pub fn with_orders(self, orders: Orders) -> Self {
        Self { orders, ..self }
    }

    /// Sets [`movement`](Self::movement).
    #[must_use]
    pub fn with_movement(self, movement: MovementId) -> Self {
        Self { movement, ..self }
    }

    /// Sets [`layers`](Self::layers).
    #[must_use]
    pub fn with_layers(self, layers: Layers) -> Self {
        Self { layers, ..self }
    }
}

/// A field that leads to this entity's [`AgentTarget`], for a game that does its own steering: see
/// [`Crowds::sample`](crate::Crowds::sample). It needs a sized terrain.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub struct FlowField {
    /// The radius of those who follow it, in the world's units. Default 0.
    pub radius: f32,
}

impl FlowField {
    /// A field that keeps out of gaps too narrow for this radius.
    pub const fn new(radius: f32) -> Self {
        Self { radius }
    }
}

/// The footprint of a [`NavObstacle`], round its entity's origin: in x and y in 2D, and in x and z in 3D.
#[derive(Clone, Debug, PartialEq, Reflect)]
#[non_exhaustive]
pub enum Outline {
    /// A disc of this radius.
    Circle(f32),
    /// A rectangle of this size.
    Rectangle(Vec2),
    /// A polygon with these corners.
    Polygon(Vec<Vec2>),
}

/// A wall, or dearer ground, that moves, turns and scales with its entity. A wall holds however thin it is.
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component)]
#[require(Transform)]
#[non_exhaustive]
pub struct NavObstacle {
    /// In the world's units.
    pub outline: Outline,
    /// From 1 for open ground to 255 (the default) for a wall.
    pub cost: u8,
}

impl NavObstacle {
    /// A wall with this outline.
    pub const fn new(outline: Outline) -> Self {
        Self { outline, cost: Cost::BLOCKED.get() }
    }

    /// A round wall.
    pub const fn circle(radius: f32) -> Self {
        Self::new(Outline::Circle(radius))
    }

    /// A rectangular wall.
    pub const fn rectangle(width: f32, depth: f32) -> Self {
        Self::new(Outline::Rectangle(Vec2::new(width, depth)))
    }

    /// Sets [`cost`](Self::cost).
    #[must_use]
    pub fn with_cost(self, cost: u8) -> Self {
        Self { cost, ..self }
    }
}

/// A ladder, lift, jump or teleporter, from its entity's origin to a point relative to that.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component)]
#[require(Transform)]
#[non_exhaustive]
pub struct NavLink {
    /// Where it comes out, in the entity's own coordinates.
    pub to: Vec3,
    /// The width of both ends, in the world's units. Default 0.
    pub width: f32,
    /// Whether it leads only from the entity to `to`. Default: false.
    pub one_way: bool,
    /// How long crossing takes. Default 0.
    pub seconds: f32,
    /// How many may enter in a second. Default: no limit.
    pub per_second: Option<f32>,
    /// What crossing costs a route, as a length in the world's units. Default: what a person walks in its `seconds`.
    pub cost: Option<f32>,
    /// Whether anybody may enter. Default: true.
    pub is_open: bool,
}

impl NavLink {
    /// A two-way link that takes `seconds` to cross.
    pub const fn new(to: Vec3, seconds: f32) -> Self {
        Self { to, width: 0.0, one_way: false, seconds, per_second: None, cost: None, is_open: true }
    }

    /// Sets [`width`](Self::width).
    #[must_use]
    pub const fn with_width(self, width: f32) -> Self {
        Self { width, ..self }
    }

    /// Sets [`one_way`](Self::one_way).
    #[must_use]
    pub const fn with_one_way(self, one_way: bool) -> Self {
        Self { one_way, ..self }
    }

    /// Sets [`per_second`](Self::per_second).
    #[must_use]
    pub const fn with_per_second(self, per_second: f32) -> Self {
        Self { per_second: Some(per_second), ..self }
    }
}
