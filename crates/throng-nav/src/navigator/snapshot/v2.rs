//! What the second layout adds to the first. Stored files depend on every name and on the order here: change nothing.

use serde::{Deserialize, Serialize};

use crate::{Cost, Crossing, LinkId, MovementId, Vec2};

/// Each list that goes with one of the first layout is as long as that, or empty.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Levels {
    /// The costs that each changes, and its altitude.
    pub movements: Vec<(Vec<(Cost, Cost)>, f32)>,
    pub links: Vec<(LinkId, Link)>,
    pub links_issued: u32,
    /// The corners, the offset and the height.
    pub floors: Vec<([Vec2; 3], f32)>,
    /// The columns, the rows and the heights.
    pub heights: Option<(u32, u32, Vec<f32>)>,
    /// For each version of the costs: the movement from whose costs it differs, and its edges with their costs.
    pub versions: Vec<(MovementId, Vec<(Crossing, u32)>)>,
    /// The movement of each source, and of each handle's slot.
    pub sources: Vec<MovementId>,
    pub handles: Vec<MovementId>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Link {
    pub from: [Vec2; 2],
    pub to: [Vec2; 2],
    pub one_way: bool,
    pub cost: Option<f32>,
    pub seconds: f32,
    pub per_second: Option<f32>,
    pub movements: Option<Vec<MovementId>>,
    pub is_open: bool,
}
