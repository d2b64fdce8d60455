//! How an agent gets about, whom it avoids and whose side it is on.

use throng_nav::{MovementId, Terrain};
use throng_simd::{I32, Lanes, MAX_WIDTH};

use crate::{Layers, Team};

/// An agent's movement, layers and team, to read in your own jobs. It starts with those of its squad, and keeps them
/// in a [selection](crate::Crowd::select). Change them through the [`Crowd`](crate::Crowd).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct AgentKind {
    mask: u32,
    layer: u8,
    pub(crate) movement: MovementId,
    pub(crate) team: Team,
}

impl Default for AgentKind {
    fn default() -> Self {
        Self::new(MovementId::default(), Layers::default(), Team::default())
    }
}

impl AgentKind {
    #[inline]
    pub(crate) fn new(movement: MovementId, layers: Layers, team: Team) -> Self {
        Self { mask: layers.mask, layer: layers.own, movement, team }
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

    /// One of `kinds` a lane.
    #[inline(always)]
    pub(crate) fn lanes<L: Lanes>(self, kinds: impl Iterator<Item = AgentKind>) -> KindLanes<L> {
        if !self.any {
            return KindLanes { layer: I32::splat(0), mask: I32::splat(1), team: I32::splat(0) };
        }
        let [mut layers, mut masks, mut teams] = [[0u32; MAX_WIDTH]; 3];
        for (lane, kind) in (0..L::WIDTH).zip(kinds) {
            (layers[lane], masks[lane]) = (kind.layer.min(self.highest_layer).into(), kind.mask);
            teams[lane] = kind.team.number().into();
        }
        KindLanes { layer: I32::load(&layers), mask: I32::load(&masks), team: I32::load(&teams) }
    }
}

/// What motion needs of one kind a lane.
#[derive(Clone, Copy)]
pub(crate) struct KindLanes<L: Lanes> {
    pub(crate) layer: I32<L>,
    pub(crate) mask: I32<L>,
    pub(crate) team: I32<L>,
}
