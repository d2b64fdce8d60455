//! What thinking remembers of how an agent gets on. Motion never reads it.

use std::fmt;

use bytemuck::{Pod, Zeroable};
use throng_simd::{I32, Lanes, Mask};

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

/// From the lowest byte: for how long it has stayed near its mark, its [`Settling`], and what last held it up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Progress(pub(crate) u32);

impl Progress {
    pub(crate) fn new(lingering: u8, settling: Settling, blocker: Blocker) -> Self {
        Self(u32::from_le_bytes([lingering, settling as u8, blocker as u8, 0]))
    }

    pub(crate) fn lingering(self) -> u8 {
        self.0 as u8
    }

    pub(crate) fn settling(self) -> Settling {
        [Settling::Free, Settling::Joining, Settling::Holding, Settling::Resigned][self.0 as usize >> 8 & 3]
    }

    pub(crate) fn set_settling(&mut self, settling: Settling) {
        *self = Self::new(self.lingering(), settling, self.blocker());
    }

    pub(crate) fn blocker(self) -> Blocker {
        [Blocker::Wall, Blocker::Body, Blocker::Queue, Blocker::Oncoming, Blocker::Link][(self.0 as usize >> 16).min(4)]
    }

    pub(crate) fn set_blocker(&mut self, blocker: Blocker) {
        *self = Self::new(self.lingering(), self.settling(), blocker);
    }
}

/// That of one agent a lane.
#[derive(Clone, Copy)]
pub(crate) struct ProgressLanes<L: Lanes>(pub(crate) I32<L>);

impl<L: Lanes> ProgressLanes<L> {
    #[inline(always)]
    pub(crate) fn lingering(self) -> I32<L> {
        self.0 & 255
    }

    #[inline(always)]
    pub(crate) fn set_lingering(&mut self, count: I32<L>, lanes: Mask<L>) {
        self.0 = lanes.select_i32(self.0 & !255 | count, self.0);
    }

    #[inline(always)]
    pub(crate) fn is_blocked_by(self, blocker: Blocker) -> Mask<L> {
        (self.0 >> 16).equals(blocker as i32)
    }

    #[inline(always)]
    pub(crate) fn set_blocker(&mut self, blocker: Blocker, lanes: Mask<L>) {
        self.0 = lanes.select_i32(self.0 & 0xffff | (blocker as i32) << 16, self.0);
    }
}
