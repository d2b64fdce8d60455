//! Ids. They are the engine's own handles, so they outlast checkpoints and snapshots. All zeros is the null id.

use throng::crowd::{PartyId, PlaceId, SourceId};
use throng::nav::{DirectedAreaId, FieldId, LinkId, MovementId, ObstacleId};

use crate::prelude::*;

/// The id of an agent. Once that is gone, the id is stale for ever.
#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct ThrongAgentId {
    /// A small number that no other live agent has, for tables of your own. It is reused.
    index: u32,
    /// Which user of the index this is, from 1.
    generation: u32,
}

/// The id of a squad. Once that is gone, the id is stale for ever.
#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct ThrongSquadId {
    /// A small number that no other live squad has, for tables of your own. It is reused.
    index: u32,
    /// Which user of the index this is, from 1.
    generation: u32,
}

/// The id of a flow field. Once that is gone, the id is stale for ever.
#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct ThrongFieldId {
    /// A small number that no other live field has, for tables of your own. It is reused.
    index: u32,
    /// Which user of the index this is, from 1.
    generation: u32,
}

/// The id of a place. It is never used again.
#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct ThrongPlaceId {
    /// From 1, in the order in which they were added.
    serial: u64,
}

/// The id of a party. It is never used again.
#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct ThrongPartyId {
    /// From 1, in the order in which they were added.
    serial: u64,
}

/// The id of a source of agents. It is never used again.
#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct ThrongSourceId {
    /// From 1, in the order in which they were added.
    serial: u64,
}

/// The id of a link. It is never used again.
#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct ThrongLinkId {
    /// From 1, in the order in which they were added.
    serial: u64,
}

/// The id of an obstacle. It is never used again.
#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct ThrongObstacleId {
    /// From 1, in the order in which they were added.
    serial: u64,
}

/// The id of a directed area. It is never used again.
#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct ThrongDirectedAreaId {
    /// From 1, in the order in which they were added.
    serial: u64,
}

/// The id of a way of getting about.
#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct ThrongMovementId {
    /// 0 takes costs as they are painted. Others count from 1, in the order in which they were added.
    index: u32,
}

macro_rules! ids {
    (@ $name:ident $handle:ident $what:literal, |$id:ident| $to_bits:expr, |$bits:ident| $from_bits:expr) => {
        impl $name {
            #[allow(dead_code, reason = "not every kind of id comes back")]
            pub(crate) fn get(self) -> Result<$handle> {
                let $id = self;
                let refusal = || Failure::new(ThrongResult::StaleId, concat!("the id of ", $what, " is null or made up"));
                $handle::from_bits($to_bits).ok_or_else(refusal)
            }
        }

        impl From<$handle> for $name {
            #[inline]
            fn from(handle: $handle) -> Self {
                let $bits = handle.to_bits();
                $from_bits
            }
        }

        impl From<Option<$handle>> for $name {
            fn from(handle: Option<$handle>) -> Self {
                handle.map(Self::from).unwrap_or_default()
            }
        }
    };
    (reused: $($name:ident $handle:ident $what:literal),+) => {$(
        ids!(@ $name $handle $what,
            |id| u64::from(id.index) << 32 | u64::from(id.generation),
            |bits| Self { index: (bits >> 32) as u32, generation: bits as u32 });
    )+};
    (serial: $($name:ident $handle:ident $what:literal),+) => {$(
        ids!(@ $name $handle $what, |id| id.serial, |serial| Self { serial });
    )+};
}

ids!(reused: ThrongAgentId Entity "an agent", ThrongSquadId SquadId "a squad", ThrongFieldId FieldId "a field");
ids!(serial: ThrongPlaceId PlaceId "a place", ThrongPartyId PartyId "a party", ThrongSourceId SourceId "a source");
ids!(serial: ThrongLinkId LinkId "a link", ThrongObstacleId ObstacleId "an obstacle");
ids!(serial: ThrongDirectedAreaId DirectedAreaId "a directed area");

impl ThrongMovementId {
    pub(crate) fn get(self) -> Result<MovementId> {
        Ok(MovementId::from_index(self.index.try_into().map_err(|_| throng::nav::NavError::NoSuchMovement)?))
    }
}

impl From<MovementId> for ThrongMovementId {
    fn from(movement: MovementId) -> Self {
        Self { index: movement.index() as u32 }
    }
}

pub(crate) unsafe fn handles(agents: *const ThrongAgentId, count: usize) -> Result<Vec<Entity>> {
    each(agents, count, "agents", |agent| agent.get())
}

/// An empty list means all.
pub(crate) unsafe fn movements(movements: *const ThrongMovementId, count: usize) -> Result<Option<Vec<MovementId>>> {
    each(movements, count, "movements", |movement| movement.get()).map(unless_zero)
}
