//! The first layout. Stored files depend on every name and on the order here: change nothing.

use std::collections::BTreeMap;

use glam::Vec2;
use serde::{Deserialize, Serialize};
use throng_nav::{Fallback, FieldId, FieldKind, Goal, Metric, NavSnapshot};

use crate::{Focus, FormationShape, Steering};

pub(crate) struct Snapshot {
    pub state: State,
    pub navigator: NavSnapshot,
    pub generations: Vec<u32>,
    pub free_indices: Vec<u32>,
    pub agents: Vec<Agent>,
}

/// The first value of a snapshot: its steering, or the sign of a later version.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename = "Steering", rename_all = "lowercase")]
pub(crate) enum Start {
    Walk,
    Swarm,
    #[default]
    Versioned,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct State {
    pub settings: CrowdSettings<Start>,
    pub detail: Option<LevelOfDetail>,
    pub clock: Clock,
    pub squads: Squads,
    pub respawns: Respawns,
    pub congestion: Congestion,
    pub edits: TerrainEdits,
    pub haste: f32,
    pub left: u64,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct CrowdSettings<S = Steering> {
    pub steering: S,
    pub headway: f32,
    pub repulsion: f32,
    pub sidestep: f32,
    pub swarm_range: f32,
    pub swarm_smoothing: f32,
    pub arrival_distance: f32,
    pub stuck_after: f32,
    pub terrain_slowdown: f32,
    pub congestion: f32,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct LevelOfDetail {
    pub focus: Vec<Focus>,
    pub interval: u32,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Clock {
    pub ticks: u64,
    pub seconds: f64,
    pub dt: f32,
    pub beat: u64,
    pub previous_beat: u64,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Squads(pub Vec<Slot>);

#[derive(Serialize, Deserialize)]
pub(crate) struct Slot {
    pub generation: u32,
    pub squad: Option<Squad>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct SquadId {
    pub index: u16,
    pub generation: u32,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Squad {
    pub orders: Orders,
    pub field: Option<FieldId>,
    pub radius: f32,
    pub mustered_for: Vec<Vec2>,
    pub mustering: bool,
    pub member_bulk: u64,
    pub settled_bulk: u64,
    pub rim: f32,
    pub substitute: Option<Vec2>,
    pub goal_radius: f32,
    pub march: Option<March>,
    pub reforming: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Orders {
    pub goals: Vec<Goal>,
    pub field: FieldKind,
    pub metric: Metric,
    pub fallback: Fallback,
    pub on_arrival: Arrival,
    pub formation: Option<Formation>,
}

/// Orders are stored on their own too, with no version. So all that the first layout lacks is a further choice here.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename = "OnArrival", rename_all = "lowercase")]
pub(crate) enum Arrival {
    Stop,
    Leave,
    Respawn,
    More(super::v2::Manner),
    Errands(super::v4::Errands),
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Formation {
    pub shape: Outline,
    pub spacing: f32,
}

/// As for [`Arrival`].
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename = "FormationShape", rename_all = "lowercase")]
pub(crate) enum Outline {
    Line,
    Column,
    Box,
    Wedge,
    /// With the ranks and the facing.
    More(FormationShape, Option<u32>, Option<Vec2>),
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct March {
    pub leader: Vec2,
    pub facing: Vec2,
    pub velocity: Vec2,
    pub remaining: f32,
    pub spacing: f32,
    pub extent: f32,
    pub full_speed: f32,
    pub speed: f32,
    pub halted: bool,
    pub grace: f32,
    pub places: Vec<(u64, Vec2)>,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Respawns {
    pub queue: Vec<Waiting>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Waiting {
    pub squad: SquadId,
    pub body: Body,
    pub home: Vec2,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Congestion {
    pub reports: BTreeMap<(i32, i32), u32>,
    pub jams: Vec<((i32, i32), f32)>,
    pub published: u64,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct TerrainEdits {
    pub revision: u64,
    pub areas: Vec<[Vec2; 2]>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Body {
    /// Never negative in version 1. A negative radius makes it kinematic, and a negative speed anchored.
    pub radius: f32,
    pub speed: f32,
    /// Always positive in version 1. With the sign set, its lowest 11 bits hold a turn rate.
    pub acceleration: f32,
    /// Four weights of seven bits, from the lowest, and the priority.
    pub traits: u32,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "SavedAgent")]
pub(crate) struct Agent {
    pub handle: u64,
    pub enabled: bool,
    pub position: Vec2,
    pub velocity: Vec2,
    pub heading: Vec2,
    pub body: Body,
    pub status: AgentStatus,
    pub guide: Guide,
    pub home: Vec2,
}

/// From the lowest bit: the state (3), four flags, the stall (8), a conflict level (4) and the squad's index.
#[derive(Serialize, Deserialize)]
pub(crate) struct AgentStatus(pub u32);

#[derive(Serialize, Deserialize)]
pub(crate) struct Guide {
    pub anchor: Vec2,
    pub room: f32,
    pub aim: Packed,
}

/// Two signed halves, x in the high one.
#[derive(Serialize, Deserialize)]
pub(crate) struct Packed(pub u32);
