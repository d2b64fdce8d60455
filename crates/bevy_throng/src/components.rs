//! What a game puts on its entities. Changing or removing any of these takes effect in the next tick.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use bevy_transform::prelude::Transform;
use serde::{Deserialize, Serialize};
use throng::crowd::{Layers, Orders};
use throng::nav::MovementId;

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
    /// Whoever is nearest and not [on this team](OnTeam).
    EnemiesOf(u8),
    /// Away from all who are not on this team, to the [`Approach::range`].
    FleeEnemiesOf(u8),
}

impl AgentTarget {
    pub(crate) fn entity(self) -> Option<Entity> {
        match self {
            Self::Point(_) | Self::EnemiesOf(_) | Self::FleeEnemiesOf(_) => None,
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

/// An agent's side, from 0 to 31. One at rest makes way for its own side only. Without it, an agent is on team 0, or on
/// that of its scenario's group.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Default)]
#[require(Agent)]
pub struct OnTeam(pub u8);

/// Makes a party of this agent, the one that it names, and up to 14 others that name the same. They stay together, and
/// go by that one's target. If it is gone, one of the others leads.
#[derive(Component, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Component)]
#[require(Agent)]
pub struct WalksWith(#[entities] pub Entity);

/// The [`Crowd`](crate::Crowd) that an agent, squad, obstacle, link, place or field is in. With only one, it is not needed,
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
    /// All else that Throng can order, in metres: areas as goals, visits, waypoints, a formation, the kind of field. An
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
