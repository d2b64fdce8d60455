//! The fourth layout. Stored files depend on every name and on the order here: change nothing.

use glam::Vec2;
use serde::{Deserialize, Serialize};
use throng_nav::{Cell, Crossing, FieldId, FieldKind, LinkId, MovementId, NavSnapshot};

use super::{v1, v2, v3};
use crate::agent::progress::Settling;
use crate::think::destination::{DestinationKey, Recall};
use crate::think::route::Need;
use crate::{Blocker, Side};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Snapshot {
    pub state: State,
    pub navigator: NavSnapshot,
    /// Fields that an earlier layout held and nothing follows now.
    pub released: Vec<FieldId>,
    pub generations: Vec<u32>,
    pub free_indices: Vec<u32>,
    pub agents: Vec<Agent>,
    /// By handle.
    pub own_orders: Vec<(u64, Own)>,
    pub journeys: Vec<(u64, Journey)>,
    pub knockbacks: Vec<(u64, v2::Knockback)>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct State {
    pub settings: v1::CrowdSettings,
    pub keep_to: Side,
    pub detail: Option<v1::LevelOfDetail>,
    pub clock: v1::Clock,
    /// Each slot's generation and squad.
    pub squads: Vec<(u32, Option<Squad>)>,
    pub destinations: Vec<Destination>,
    pub resting_signature: u64,
    pub respawns: Vec<v1::Waiting>,
    pub traffic: Traffic,
    pub congestion: Congestion,
    /// For each movement.
    pub edits: Vec<v3::WallEdits>,
    pub haste: f32,
    pub left: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Agent {
    pub base: v2::Agent,
    pub lingering: u8,
    pub settling: Settling,
    pub blocker: Blocker,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Own {
    pub orders: Option<v1::Orders>,
    pub is_told: bool,
    pub is_refused: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Journey {
    pub shared: Option<u64>,
    pub next_waypoint: u32,
    /// The link, and whether its guide leads another way.
    pub ticket: Option<(Crossing, bool)>,
    pub course: Course,
    pub signature: u64,
    pub end: Vec2,
    pub need: Option<(Need, u64)>,
    pub found_at: u64,
    pub found_on: [u64; 3],
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Course {
    Unknown,
    Straight,
    NoWay,
    Path { corners: Vec<Vec2>, rough: u32, crossing: Option<Crossing>, beyond: f32, goal: u32, fallback: bool },
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Squad {
    pub orders: v1::Orders,
    pub first_waypoint: u32,
    /// The movement, the layer and the mask.
    pub kind: (MovementId, u8, u32),
    pub set_off_for: Vec<Vec2>,
    pub goal_radius: f32,
    pub sets_off: bool,
    pub turns: bool,
    pub march: Option<v1::March>,
    pub reforms: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Destination {
    /// A squad's has the size zero if an earlier layout did not tell it.
    pub key: DestinationKey,
    pub orders: v1::Orders,
    pub kind: (MovementId, u8, u32),
    pub radius: f32,
    pub speed: f32,
    pub users: u32,
    /// The kind of field, the map of congestion and the radius that its field was asked for by.
    pub routing: Option<(FieldKind, u64, f32)>,
    pub field: Option<FieldId>,
    pub stopgap: Option<FieldId>,
    /// Each with whether its nodes lie in the group.
    pub areas: Vec<(v2::Site, Vec<bool>)>,
    pub recall: Recall,
    pub has_thinned: bool,
    pub resting: (u32, u64),
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Traffic {
    pub rides: Vec<v3::Ride>,
    pub gates: Vec<(LinkId, f64, bool)>,
    pub queues: Vec<((LinkId, bool), u32)>,
    /// In place of an agent, each has the index of a squad.
    pub full: Vec<v3::Ride>,
    pub bottlenecks: Vec<Bottleneck>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Bottleneck {
    pub layer: u8,
    pub cells: Vec<(Cell, [u16; 2])>,
    pub bounds: [Vec2; 2],
    /// The place of each, and the way in.
    pub mouths: [(Vec2, Vec2); 2],
    pub is_second_sides: bool,
    pub is_draining: bool,
    pub since: u64,
    pub used_at: u64,
    pub seen: [[bool; 2]; 2],
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Congestion {
    pub diameter: f32,
    pub jams: Vec<Jams>,
    pub obstructions: Vec<Obstructions>,
    /// Each body's position, radius, priority, layer and mask.
    pub firm: Vec<(Vec2, f32, u8, u8, u32)>,
    pub firm_signature: u64,
    pub published: Vec<(u64, u64)>,
    pub is_outdated: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Jams {
    pub layer: u8,
    /// Each tile's row and column, its weight or its cover, and who is foremost in it.
    pub reports: Vec<((i32, i32), u32, u64)>,
    pub jams: Vec<((i32, i32), f32, u64)>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Obstructions {
    pub mask: u32,
    /// Each square, its cost, and whether it has been reported since the last review.
    pub squares: Vec<((i32, i32), f32, bool)>,
    pub costs: Vec<(Cell, f32)>,
}
