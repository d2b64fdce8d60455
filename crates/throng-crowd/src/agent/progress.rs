//! What thinking remembers of how an agent gets on. Motion never reads it.

use std::fmt;

/// What keeps an agent from getting on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Blocker {
    /// A wall, or a gap that is too tight for it.
    #[default]
    Wall,
    /// A body at rest that does not make way.
    Body,
    /// Those who walk ahead of it.
    Queue,
    /// Those who come the other way.
    Oncoming,
    /// A link whose far end is full.
    Link,
}

impl fmt::Display for Blocker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Wall => "a wall",
            Self::Body => "a body at rest",
            Self::Queue => "a queue",
            Self::Oncoming => "an opposing stream",
            Self::Link => "a full link",
        })
    }
}

/// How far an agent has got with coming to rest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Settling {
    #[default]
    Free,
    /// It has found its part of a group or has a point to itself, and closes up to that.
    Joining,
    /// It is in range or behind those who are, and new orders that leave it so do not set it off.
    Holding,
    /// It has failed to get to a better spot, and does not try again until others have gone.
    Resigned,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Progress {
    /// For how long it has stayed near its mark.
    pub(crate) lingering: u8,
    pub(crate) settling: Settling,
    /// What last held it up.
    pub(crate) blocker: Blocker,
}

impl Progress {
    pub(crate) fn to_bits(self) -> u32 {
        u32::from_le_bytes([self.lingering, self.settling as u8, self.blocker as u8, 0])
    }
}
