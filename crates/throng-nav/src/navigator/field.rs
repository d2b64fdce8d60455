//! A finished field of any kind.

use crate::Cell;
use crate::hash::StableHash;
use crate::lazy::LazyField;
use crate::sector::Sector;
use crate::tiled::TiledField;
use crate::wave::Solved;
use crate::wave::surface::Reading;

/// A published field. It never changes; a repair makes another that shares most of it.
pub(crate) enum Field {
    Dense(Solved),
    Tiled(TiledField),
    Lazy(LazyField),
}

impl Field {
    #[inline]
    pub(crate) fn solved(&self) -> Option<&Solved> {
        match self {
            Self::Dense(solved) | Self::Tiled(TiledField { solved, .. }) => Some(solved),
            Self::Lazy(_) => None,
        }
    }

    #[inline]
    pub(crate) fn tiled(&self) -> Option<&TiledField> {
        if let Self::Tiled(tiled) = self { Some(tiled) } else { None }
    }

    #[inline]
    pub(super) fn lazy(&self) -> Option<&LazyField> {
        if let Self::Lazy(lazy) = self { Some(lazy) } else { None }
    }

    #[inline(always)]
    pub(super) fn read(&self, cell: Cell) -> Option<Reading> {
        match self {
            Self::Dense(solved) | Self::Tiled(TiledField { solved, .. }) => solved.surface.read(cell),
            Self::Lazy(lazy) => lazy.read(cell),
        }
    }

    /// Whether another version of it is known to lead the same way throughout a sector.
    pub(crate) fn shares(&self, other: &Self, sector: Sector) -> bool {
        let is_lit = |field: &Self| field.tiled().is_some_and(|tiled| tiled.sight.reaches(sector));
        self.solved().zip(other.solved()).is_some_and(|(own, other)| own.surface.shares(&other.surface, sector))
            && !is_lit(self)
            && !is_lit(other)
    }

    pub(super) fn bytes(&self) -> u64 {
        match self {
            Self::Dense(solved) => solved.bytes(),
            Self::Tiled(tiled) => tiled.bytes(),
            Self::Lazy(lazy) => lazy.bytes(),
        }
    }

    /// Adds what it follows from, besides its goals and its world.
    pub(super) fn add_to(&self, hash: StableHash) -> StableHash {
        match self {
            Self::Dense(_) => hash,
            Self::Tiled(tiled) => hash.word(tiled.hash),
            Self::Lazy(lazy) => hash.words(lazy.radii.iter().map(|&radius| radius.into())),
        }
    }
}
