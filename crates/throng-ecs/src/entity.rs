//! The handle of an entity.

use std::fmt;
use std::num::NonZeroU32;

/// The handle of an entity. It stays valid while rows move, and is dead for ever once the entity is gone.
///
/// Handles sort by index, then generation, and so do their [bits](Self::to_bits).
///
/// ```
/// use throng_ecs::{Entity, World};
///
/// let entity = World::new().spawn((1u8,));
/// assert_eq!(Entity::from_bits(entity.to_bits()), Some(entity));
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(C)]
pub struct Entity {
    pub(crate) index: u32,
    pub(crate) generation: NonZeroU32,
}

impl Entity {
    /// A handle that is never alive. It fills the released rows of a chunk.
    pub const DANGLING: Self = Self { index: u32::MAX, generation: NonZeroU32::MAX };

    /// A small number that no other live entity of the world has. It is reused.
    #[inline]
    pub const fn index(self) -> u32 {
        self.index
    }

    /// Which user of its index this is, from 1.
    #[inline]
    pub const fn generation(self) -> u32 {
        self.generation.get()
    }

    /// The index in the high half and the generation in the low half.
    #[inline]
    pub const fn to_bits(self) -> u64 {
        (self.index as u64) << 32 | self.generation.get() as u64
    }

    /// Undoes [`to_bits`](Self::to_bits); `None` if the generation is zero, which no handle has.
    #[inline]
    pub const fn from_bits(bits: u64) -> Option<Self> {
        match NonZeroU32::new(bits as u32) {
            Some(generation) => Some(Self { index: (bits >> 32) as u32, generation }),
            None => None,
        }
    }
}

impl From<Entity> for u64 {
    #[inline]
    fn from(entity: Entity) -> Self {
        entity.to_bits()
    }
}

impl fmt::Display for Entity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}v{}", self.index, self.generation)
    }
}

impl fmt::Debug for Entity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
