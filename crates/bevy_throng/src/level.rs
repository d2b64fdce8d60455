//! What a game puts on the entities that make up its level. Changing or removing any takes effect in the next tick.

use bevy_ecs::prelude::*;
use bevy_math::{Vec2, Vec3};
use bevy_reflect::prelude::*;
use bevy_transform::prelude::Transform;
use throng::nav::Cost;

/// The footprint of a [`NavObstacle`] or a [`NavDirection`], round its entity's origin: in x and y in 2D, and in x and z in 3D.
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
    /// The most who are inside at once, as in a lift. Default: no limit.
    #[reflect(default)]
    pub capacity: Option<u32>,
    /// The head of the line in which agents queue at its entry, and a point further back on it, in the entity's own
    /// coordinates. Default: none, so they wait loosely.
    #[reflect(default)]
    pub queue: Option<[Vec3; 2]>,
    /// What crossing costs a route, as a length in the world's units. Default: what a person walks in its `seconds`.
    pub cost: Option<f32>,
    /// Whether anybody may enter. Default: true.
    pub is_open: bool,
}

impl NavLink {
    /// A two-way link that takes `seconds` to cross.
    pub const fn new(to: Vec3, seconds: f32) -> Self {
        Self {
            to,
            width: 0.0,
            one_way: false,
            seconds,
            per_second: None,
            capacity: None,
            queue: None,
            cost: None,
            is_open: true,
        }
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

    /// Sets [`capacity`](Self::capacity).
    #[must_use]
    pub const fn with_capacity(self, capacity: u32) -> Self {
        Self { capacity: Some(capacity), ..self }
    }

    /// Sets [`queue`](Self::queue).
    #[must_use]
    pub const fn with_queue(self, head: Vec3, tail: Vec3) -> Self {
        Self { queue: Some([head, tail]), ..self }
    }
}

/// Ground that is slower one way than the other, as stairs are, or that is one-way. Its direction is its entity's +X.
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component)]
#[require(Transform)]
#[non_exhaustive]
pub struct NavDirection {
    /// In the world's units.
    pub outline: Outline,
    /// The share of its speed that a walker has along the direction; 0.01 to 1.
    pub along: f32,
    /// The same against it; or 0, for no way through.
    pub against: f32,
}

impl NavDirection {
    /// With these shares of a walker's speed.
    pub const fn new(outline: Outline, along: f32, against: f32) -> Self {
        Self { outline, along, against }
    }
}

/// Somewhere that agents use for a while: a till, a bench, a ride. The visits of a [`Squad`](crate::Squad)'s orders name
/// it. Its points and its facing are in the entity's own coordinates.
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component)]
#[require(Transform)]
#[non_exhaustive]
pub struct NavPlace {
    /// Several may share one. A visitor takes that where it is done soonest.
    pub name: String,
    /// One for each who can use it at once. Default: the entity's origin.
    pub spots: Vec<Vec3>,
    /// The way that its users face. Default: as they come.
    pub facing: Option<Vec3>,
    /// The line that people queue along, from its head. Default: none, so they wait loosely.
    pub queue: Vec<Vec3>,
    /// The least and the most that a use takes. Default: none, so it lasts until the engine's `release`.
    pub seconds: Option<[f32; 2]>,
    /// Default: true.
    pub is_open: bool,
}

impl NavPlace {
    /// An open one with one spot.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            spots: vec![Vec3::ZERO],
            facing: None,
            queue: Vec::new(),
            seconds: None,
            is_open: true,
        }
    }

    /// Sets [`spots`](Self::spots).
    #[must_use]
    pub fn with_spots(self, spots: impl IntoIterator<Item = Vec3>) -> Self {
        Self { spots: spots.into_iter().collect(), ..self }
    }

    /// Sets [`facing`](Self::facing).
    #[must_use]
    pub fn with_facing(self, direction: Vec3) -> Self {
        Self { facing: Some(direction), ..self }
    }

    /// Sets [`queue`](Self::queue).
    #[must_use]
    pub fn with_queue(self, line: impl IntoIterator<Item = Vec3>) -> Self {
        Self { queue: line.into_iter().collect(), ..self }
    }

    /// Sets [`seconds`](Self::seconds).
    #[must_use]
    pub fn with_seconds(self, least: f32, most: f32) -> Self {
        Self { seconds: Some([least, most]), ..self }
    }
}
