//! What the third layout adds to the second. Stored files depend on every name and on the order here: change nothing.

use serde::{Deserialize, Serialize};

use crate::link::EdgeKind;
use crate::{Cost, DirectedAreaId, LinkId, MovementId, Shape, Vec2};

/// Each list that goes with one of the first layout is as long as that, or empty.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Crowding {
    /// Today's maps of congestion but number 0, each with its index among the congestions.
    pub maps: Vec<(u64, u32)>,
    /// For each congestion: the link, whether it is reversed, and the toll in units of path cost.
    pub tolls: Vec<Vec<(LinkId, bool, i32)>>,
    /// The map of each source, and of each handle's slot.
    pub sources: Vec<u64>,
    pub handles: Vec<u64>,
    /// The sources and the handles' slots that lead through shut links, by index.
    pub through_shut_links: [Vec<u32>; 2],
    /// For each version of the costs, the kind of each edge.
    pub edges: Vec<Vec<EdgeKind>>,
    /// For each link: its capacity, and its lines.
    pub links: Vec<(Option<u32>, Vec<Vec2>, Vec<Vec2>)>,
    pub directed_areas: Vec<(DirectedAreaId, DirectedArea)>,
    pub directed_areas_issued: u64,
    /// Today's heightfield and then earlier ones, and for each version of the costs the index of its own.
    pub heightfields: Vec<Heightfield>,
    pub heightfield_of: Vec<u32>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Heightfield {
    pub size: [u32; 2],
    /// Runs of equal columns, row by row.
    pub columns: Vec<(u32, Vec<Span>)>,
    pub sheets: u8,
    pub datum: f32,
}

/// The floor, the ceiling if there is one, the cost, the neighbours or 255, and the sheet or 255.
pub(super) type Span = (f32, Option<f32>, Cost, [u8; 4], u8);

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct DirectedArea {
    pub shape: Shape,
    pub direction: Vec2,
    pub along: f32,
    pub against: f32,
    pub movements: Option<Vec<MovementId>>,
}
