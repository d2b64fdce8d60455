//! The third layout: the second, and what movements, layers and links add. Stored files depend on every name and on the
//! order here: change nothing.

use serde::{Deserialize, Serialize};
use throng_nav::{Crossing, LinkId, MovementId};

use super::v2;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Snapshot {
    pub crowd: v2::Snapshot,
    pub levels: Levels,
}

/// Each list that goes with one of the second layout is as long as that, or empty.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Levels {
    /// For each squad's slot: the movement, the layer and the mask.
    pub squads: Vec<(MovementId, u8, u32)>,
    /// For each lure: the movement, and whether it heeds congestion.
    pub lures: Vec<(MovementId, bool)>,
    /// For each agent's own orders: its link, the version of the links, and whether it has yet to weigh them.
    pub trips: Vec<(Option<Crossing>, u64, bool)>,
    /// For each movement but the default.
    pub edits: Vec<WallEdits>,
    pub rides: Vec<Ride>,
    /// The time at which each lets in the next, and whether the last went backwards.
    pub gates: Vec<(LinkId, f64, bool)>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct WallEdits {
    pub flipped: Vec<((i32, i32), u32)>,
    pub is_new_map: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Ride {
    pub agent: u64,
    pub crossing: Crossing,
    pub radius: f32,
    pub entered_at: f64,
    pub due_at: f64,
    pub is_taken_over: bool,
}
