//! The handle of a squad.

use std::fmt;

/// The handle of a squad. It is dead once the squad is removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(from = "crate::stored::v1::SquadId", into = "crate::stored::v1::SquadId"))]
pub struct SquadId {
    pub(crate) index: u16,
    pub(crate) generation: u32,
}

impl SquadId {
    /// A small number that no other live squad has, for tables of your own. It is reused.
    #[inline]
    pub fn index(self) -> usize {
        self.index.into()
    }

    /// The index in the high half, and in the low half a generation that counts from 1.
    pub fn to_bits(self) -> u64 {
        u64::from(self.index) << 32 | u64::from(self.generation.wrapping_add(1))
    }

    /// Undoes [`to_bits`](Self::to_bits); `None` if no handle has these bits.
    pub fn from_bits(bits: u64) -> Option<Self> {
        Some(Self { index: (bits >> 32).try_into().ok()?, generation: (bits as u32).checked_sub(1)? })
    }
}

impl fmt::Display for SquadId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}v{}", self.index, self.generation)
    }
}
