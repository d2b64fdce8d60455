//! Which congestion a way heeds. Those of one kind share a map of it in the navigator.

use throng_nav::{Link, Terrain};

use crate::Layers;

/// The number of that map. It is zero for people on layer 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct CongestionKind(pub(crate) u64);

/// A speed is kept as its ratio to a walk, without this many low bits: in steps of about a tenth.
const SPEED_ROUNDING: u32 = 20;

impl CongestionKind {
    /// For those who avoid the layers in `mask`, and are of this size class. `speed` matters only where there are links.
    #[inline]
    pub(crate) fn new(mask: u32, size: u16, speed: Option<f32>, heeds_jams: bool) -> Self {
        let ratio = speed.map_or(1.0, |speed| speed / Link::WALKING_SPEED).to_bits() + (1 << (SPEED_ROUNDING - 1));
        let speed = u64::from((ratio ^ 1f32.to_bits()) >> SPEED_ROUNDING);
        Self(u64::from(!heeds_jams) << 63 | speed << 48 | u64::from(size.saturating_sub(1)) << 32 | u64::from(mask ^ 1))
    }

    pub(super) fn layers(self) -> Layers {
        Layers::default().with_mask(self.0 as u32 ^ 1)
    }

    /// About the radius of its bodies if that is over half a cell, and otherwise zero.
    pub(super) fn radius(self, terrain: &Terrain) -> f32 {
        match (self.0 >> 32) as u16 {
            0 => 0.0,
            extra => ((f32::from(extra) + 0.5) / 2.0).min(Terrain::MAX_RADIUS_CELLS as f32) * terrain.cell_size(),
        }
    }

    pub(super) fn speed(self) -> f32 {
        f32::from_bits(((self.0 >> 48) as u32 & 0x7ff) << SPEED_ROUNDING ^ 1f32.to_bits()) * Link::WALKING_SPEED
    }

    pub(super) fn heeds_jams(self) -> bool {
        self.0 >> 63 == 0
    }
}
