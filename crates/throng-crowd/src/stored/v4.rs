//! The fourth layout. Stored files depend on every name and on the order here: change nothing.

use glam::Vec2;
use serde::{Deserialize, Serialize};
use throng_ecs::Entity;
use throng_nav::{Cell, Crossing, FieldId, FieldKind, LinkId, MovementId, NavSnapshot};

use super::{v1, v2, v3};
use crate::agent::progress::Settling;
use crate::think::destination::{DestinationKey, Recall};
use crate::think::route::Need;
use crate::world::places::Change;
use crate::world::queue::{Step, Venue};
use crate::world::respawn::Origin;
use crate::{Blocker, PartyId, PlaceId, Side, SourceId, Teams};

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
    pub saved: Saved,
}

/// What is the user's own.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Saved {
    /// Those that are no agents, each with whether it is switched on.
    pub entities: Vec<(Entity, bool)>,
    /// Each parent and child.
    pub parents: Vec<(Entity, Entity)>,
    pub types: Vec<(String, Stored)>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Stored {
    /// For a component: who has it, and whether it is switched on.
    pub owners: Option<Vec<(Entity, bool)>>,
    /// In MessagePack: a list of the components, or the resource.
    pub values: Vec<u8>,
}

/// The movement, the layer, the mask and the team.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Kind(pub MovementId, pub u8, pub u32, pub u8);

/// What orders have besides those of the second layout.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Errands {
    pub manner: v2::Manner,
    /// In place of a target: whether it flees them, and the teams.
    pub teams: Option<(bool, Teams)>,
    /// Each name and its patience.
    pub visits: Vec<(String, Option<f32>)>,
    pub delay: [f32; 2],
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Place {
    pub name: String,
    pub spots: Vec<Vec2>,
    pub facing: Option<Vec2>,
    pub queue: Vec<Vec2>,
    pub seconds: Option<[f32; 2]>,
    pub is_open: bool,
}

/// The agent, the size of its party, its diameter and how far back it is.
pub(crate) type Entry = (Entity, u32, f32, f32);

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Site {
    pub id: PlaceId,
    pub place: Place,
    /// Those who come, and those who wait.
    pub queue: [Vec<Entry>; 2],
    pub uses: Vec<Use>,
    pub turnover: f32,
    pub change: Change,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Waiting {
    pub base: v1::Waiting,
    pub kind: Kind,
    pub party: Option<PartyId>,
    pub origin: Origin,
}

/// When its delay ends, its visits and its next waypoint.
pub(crate) type Done = (Option<f64>, u32, u32);

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Party {
    pub id: PartyId,
    pub members: Vec<(Entity, Vec2, Option<Crossing>)>,
    pub returning: Vec<Waiting>,
    pub expected: u32,
    pub led_by: Option<Entity>,
    pub orders: Option<v1::Orders>,
    pub done: Done,
    pub at: f64,
    /// The leader's position, velocity and facing.
    pub lead: [Vec2; 3],
    /// As the word of an agent's status.
    pub rests: Option<u32>,
    pub is_in_line: bool,
    pub speed: f32,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Source {
    pub id: SourceId,
    pub squad: v1::SquadId,
    pub count: u64,
    pub body: v1::Body,
    /// The ranges of radii and of speeds, and the mean and the deviation of speeds.
    pub variety: [Option<[f32; 2]>; 3],
    pub facing: Option<Vec2>,
    pub parties: [u32; 2],
    pub seed: u64,
    pub homes: Vec<Vec2>,
    pub per_second: f32,
    pub next_at: f64,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct People {
    pub places: Vec<Site>,
    pub parties: Vec<Party>,
    pub sources: Vec<Source>,
    /// How many of each of the three there have ever been.
    pub issued: [u64; 3],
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
    pub respawns: Vec<Waiting>,
    pub people: People,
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
    pub kind: Kind,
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
    pub done: Done,
    /// With its place, reach and facing.
    pub turn: Option<(Venue, Step, Vec2, f32, Vec2)>,
    pub detour: Option<Vec2>,
    pub gives_up_at: Option<f64>,
    pub party: Option<PartyId>,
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
    pub kind: Kind,
    pub is_selection: bool,
    pub has_new_visits: bool,
    pub has_new_delay: bool,
    pub set_off_for: Vec<Vec2>,
    pub goal_radius: f32,
    pub sets_off: bool,
    pub turns: bool,
    /// With whether it keeps its facing, its way, its files, its shift and whether it is squeezed.
    pub march: Option<(v1::March, bool, Vec2, u32, f32, bool)>,
    pub reforms: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Destination {
    /// A squad's has the size zero if an earlier layout did not tell it.
    pub key: DestinationKey,
    pub orders: v1::Orders,
    pub edition: u64,
    pub kind: Kind,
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
    /// They have no agent.
    pub full: Vec<(v3::Ride, Kind)>,
    pub waiting: Vec<((LinkId, bool), LinkQueue)>,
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

/// An agent, its leader, its spot, when it was called and, as bits, when it ends.
pub(crate) type Use = (Entity, Entity, Option<u32>, f64, Option<u64>);

/// Those who come, those who wait and those who are called.
pub(crate) type LinkQueue = [Vec<Entry>; 3];
