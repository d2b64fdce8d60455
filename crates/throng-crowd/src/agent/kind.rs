//! How an agent gets about, whom it avoids and whose side it is on.

use bytemuck::{Pod, Zeroable};
use throng_nav::{MovementId, Terrain};
use throng_simd::{I32, Lanes, Mask};

use crate::base::at::{At, Storage};
use crate::{Layers, Team};

/// An agent's movement, layers and team, to read in your own jobs. It starts with those of its squad, and keeps them
/// in a [selection](crate::Crowd::select). Change them through the [`Crowd`](crate::Crowd).
///
/// It is `Pod` for the crowd's own kernels; its bytes are no stable interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(C)]
pub struct AgentKind {
    mask: u32,
    layer: u8,
    pub(crate) movement: MovementId,
    pub(crate) team: Team,
    padding: u8,
}

impl Default for AgentKind {
    fn default() -> Self {
        Self::new(MovementId::default(), Layers::default(), Team::default())
    }
}

impl AgentKind {
    #[inline]
    pub(crate) fn new(movement: MovementId, layers: Layers, team: Team) -> Self {
        Self { mask: layers.mask, layer: layers.own, movement, team, padding: 0 }
    }

    /// How it gets about.
    #[inline]
    pub fn movement(self) -> MovementId {
        self.movement
    }

    /// The layer that it is on, and those that it avoids.
    #[inline]
    pub fn layers(self) -> Layers {
        Layers { own: self.layer, mask: self.mask }
    }

    /// Its side.
    #[inline]
    pub fn team(self) -> Team {
        self.team
    }

    /// The terrain as it meets it. On a new map that lacks its movement, it meets it as it is painted.
    #[inline]
    pub(crate) fn ground(self, terrain: &Terrain) -> &Terrain {
        terrain.for_movement(self.movement).unwrap_or(terrain)
    }

    /// A number that is the same for those who share their ways, whatever their teams.
    #[inline]
    pub(crate) fn ways(self) -> u64 {
        (self.movement.index() as u64) << 40 | u64::from(self.layer) << 32 | u64::from(self.mask)
    }

    pub(crate) fn to_bits(self) -> u64 {
        u64::from(self.team.number()) << 48 | self.ways()
    }
}

/// Covers every kind that an agent of a crowd has ever had, so that a crowd which uses none need not read any. It only
/// saves time, and is no state.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct KindsInUse {
    /// Somebody's layers or team are not the default.
    pub(crate) any: bool,
    pub(crate) highest_layer: u8,
}

impl KindsInUse {
    pub(crate) fn note(&mut self, kind: AgentKind) {
        self.any |= (kind.layers(), kind.team) != Default::default();
        self.highest_layer = self.highest_layer.max(kind.layer);
    }

    #[inline(always)]
    pub(crate) fn lanes<L: Lanes, S: Storage>(self, at: impl At<L, S>, kinds: &S::Column<AgentKind>) -> KindLanes<L> {
        if !self.any && !L::RECORDS {
            return KindLanes { layer: I32::splat(0), mask: I32::splat(1), team: I32::splat(0) };
        }
        let [mask, bytes] = at.pair(kinds);
        KindLanes { layer: byte(bytes, 0).min(i32::from(self.highest_layer)), mask, team: byte(bytes, 2) }
    }
}

/// The byte of each word that lies at this place in memory.
#[inline(always)]
fn byte<L: Lanes>(word: I32<L>, place: u32) -> I32<L> {
    word >> (8 * if cfg!(target_endian = "little") { place } else { 3 - place }) & 255
}

/// What motion needs of one kind a lane.
#[derive(Clone, Copy)]
pub(crate) struct KindLanes<L: Lanes> {
    pub(crate) layer: I32<L>,
    pub(crate) mask: I32<L>,
    pub(crate) team: I32<L>,
}

/// These take the two words of an [`AgentKind`].
impl<L: Lanes> KindLanes<L> {
    pub(crate) fn movement_in([_, bytes]: [I32<L>; 2]) -> I32<L> {
        byte(bytes, 1)
    }

    /// Whether [`AgentKind::ways`] is the same for both.
    pub(crate) fn share_ways(one: [I32<L>; 2], other: [I32<L>; 2]) -> Mask<L> {
        one[0].equals(other[0]) & (byte(one[1] ^ other[1], 0) | byte(one[1] ^ other[1], 1)).equals(0)
    }
}
