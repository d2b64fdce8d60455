//! Settings that hold for a whole crowd.

use crate::CrowdError;
use crate::base::digest::Digest;
use crate::base::error::check_range;

/// How agents avoid each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Steering {
    /// Bodies stay apart: agents slow down behind others, step aside and queue.
    #[default]
    Walk,
    /// The cheap one: flow plus separation, with optional alignment and cohesion. Bodies overlap under pressure.
    Swarm,
}

/// A side of one who walks, as it looks when y points down the screen. With y pointing up, each looks like the other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "lowercase"))]
pub enum Side {
    /// Toward +y, for one who walks toward +x.
    #[default]
    Right,
    /// Toward −y.
    Left,
}

impl Side {
    /// The other side, which is also this one in a mirror.
    #[must_use]
    pub fn opposite(self) -> Self {
        if self == Self::Right { Self::Left } else { Self::Right }
    }

    /// One for the right, and minus one for the left.
    #[inline]
    pub(crate) fn sign(self) -> f32 {
        if self == Self::Right { 1.0 } else { -1.0 }
    }
}

/// Settings that hold for a whole crowd. What differs between agents is in their [`Body`](crate::Body).
///
/// Some lengths are in *contacts*: multiples of the distance at which two agents touch, so 0.5 m for default bodies.
///
/// ```
/// use throng_crowd::{CrowdSettings, Steering};
///
/// let mut settings = CrowdSettings::default();
/// settings.steering = Steering::Swarm;
/// settings.swarm_range = 6.0;
/// assert!(settings.validate().is_ok());
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CrowdSettings {
    /// How agents avoid each other. Default: walk.
    pub steering: Steering,
    /// Walk: the gap to the agent ahead below which an agent slows down. Less gives denser, faster streams.
    /// Contacts, 0.2 to 3, default 1.2.
    pub headway: f32,
    /// Walk: how strongly close neighbours bend an agent's heading. A factor, 0 to 4, default 1.
    pub repulsion: f32,
    /// Walk: how strongly an agent steps aside for oncoming ones. A factor, 0 to 4, default 1.
    pub sidestep: f32,
    /// Walk: the side to which an agent keeps against oncoming ones. Default: right.
    pub keep_to: Side,
    /// Swarm: the distance between centres within which agents affect each other. Contacts, 1 to 20, default 2.
    pub swarm_range: f32,
    /// Swarm: the time in which velocity follows a change of mind. Seconds, 0 to 10, default 0.25.
    pub swarm_smoothing: f32,
    /// How near its edge must come to a point goal for an agent to have arrived. Metres, 0 to 1,000, default 0.25.
    pub arrival_distance: f32,
    /// How long an agent makes no headway before it is reported stuck. Seconds, 1 to 60, default 20.
    pub stuck_after: f32,
    /// On ground of cost `c`, speed is divided by `1 + terrain_slowdown × (c − 1)`. 0 to 1, default 0: costs choose
    /// the route and leave speed alone.
    pub terrain_slowdown: f32,
    /// How much a jam adds to the cost of its ground, which sends others round it. A factor, 0 (off) to 4, default 1.
    pub congestion: f32,
}

impl Default for CrowdSettings {
    fn default() -> Self {
        Self {
            steering: Steering::Walk,
            headway: 1.2,
            repulsion: 1.0,
            sidestep: 1.0,
            keep_to: Side::Right,
            swarm_range: 2.0,
            swarm_smoothing: 0.25,
            arrival_distance: 0.25,
            stuck_after: 20.0,
            terrain_slowdown: 0.0,
            congestion: 1.0,
        }
    }
}

impl CrowdSettings {
    /// Checks every range.
    ///
    /// # Errors
    /// Names the first setting that is outside its range.
    pub fn validate(&self) -> Result<(), CrowdError> {
        self.numbers().into_iter().try_for_each(|(name, value, min, max)| check_range(name, value, min..=max).map(drop))
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.add(self.steering as u64 | (self.keep_to as u64) << 8).floats(self.numbers().map(|number| number.1));
    }

    fn numbers(&self) -> [(&'static str, f32, f32, f32); 9] {
        [
            ("headway", self.headway, 0.2, 3.0),
            ("repulsion", self.repulsion, 0.0, 4.0),
            ("sidestep", self.sidestep, 0.0, 4.0),
            ("swarm_range", self.swarm_range, 1.0, 20.0),
            ("swarm_smoothing", self.swarm_smoothing, 0.0, 10.0),
            ("arrival_distance", self.arrival_distance, 0.0, 1000.0),
            ("stuck_after", self.stuck_after, 1.0, 60.0),
            ("terrain_slowdown", self.terrain_slowdown, 0.0, 1.0),
            ("congestion", self.congestion, 0.0, 4.0),
        ]
    }
}
