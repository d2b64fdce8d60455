//! What a field says of a position.

use glam::Vec2;

/// Which case holds at a position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// There is a way, and [`Sample::direction`] is its unit direction.
    Direction,
    /// The position is in a cell of the goal or the nearest that the body can get to, or is aimed at a point goal less
    /// than half a cell away. For a point, [`Sample::direction`] and [`Sample::remaining`] still lead to the exact spot.
    AtGoal,
    /// The field does not reach here yet.
    Building,
    /// No way leads to a goal, or the position is in a wall or off the map.
    Unreachable,
    /// A lazy field found no way within the limits of its growth.
    PastLimit,
    /// The handle has been released.
    Released,
    /// The way goes on through a link that is entered in this cell. [`Sample::direction`] leads to the exact spot, and
    /// [`Sampler::crossing`](crate::Sampler::crossing) tells the rest.
    AtLink,
}

/// What a field says of a position.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// Which case holds.
    pub status: Status,
    /// Where to go: a unit vector, or zero if there is nowhere.
    pub direction: Vec2,
    /// The path cost to the goal in metres of open ground, without the goal's offset and scale; infinite if there is no
    /// way. For a field that heeds congestion it includes that, except in plain sight within 8 cells of a point goal.
    pub remaining: f32,
    /// The index of the goal that the way leads to.
    pub goal: u32,
    /// That goal's point, or the middle of its area, in metres.
    pub destination: Vec2,
    /// Whether a tiled or lazy field needs work here: call [`Navigator::demand`](crate::Navigator::demand).
    pub wanted: bool,
    /// Whether the goal cannot be reached, and the way leads to the nearest place that can.
    pub fallback: bool,
    /// Whether the terrain or the goals have changed since the field was built.
    pub stale: bool,
}

impl Sample {
    /// A sample that leads nowhere.
    #[inline]
    pub(super) const fn without_way(status: Status) -> Self {
        Self {
            status,
            direction: Vec2::ZERO,
            remaining: f32::INFINITY,
            goal: 0,
            destination: Vec2::ZERO,
            wanted: false,
            fallback: false,
            stale: false,
        }
    }

    /// Whether the status is a direction, at a link or at the goal.
    #[inline]
    pub fn has_way(&self) -> bool {
        matches!(self.status, Status::Direction | Status::AtGoal | Status::AtLink)
    }
}
