//! All that motion knows of the ground: the terrain as it was when agents were last told, and who moves over it how.

use throng_nav::{MovementId, Terrain};

use crate::AgentStatus;

/// The movement of each squad, by index.
#[derive(Debug, Default)]
pub(crate) struct Movements(pub(crate) Vec<MovementId>);

impl Movements {
    /// The terrain as an agent meets it. On a new map that lacks its movement, it meets it as it is painted.
    #[inline]
    pub(crate) fn ground<'a>(&self, status: AgentStatus, terrain: &'a Terrain) -> &'a Terrain {
        self.0.get(status.squad_index()).and_then(|&movement| terrain.for_movement(movement).ok()).unwrap_or(terrain)
    }
}
