//! What the window and the simulation's thread say to each other.

use bytemuck::{Pod, Zeroable};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use glam::Vec2;
use throng_crowd::{Counts, CrowdSettings, FormationShape, Place, SquadId, Weights};
use throng_io::{Coordinates, Scenario, Scene};
use throng_jobs::Trace;
use throng_nav::{Cost, FieldKind, Goal, MovementId, NavStats, Terrain};
use throng_simd::Simd;
use throng_spatial::Bounds;

use crate::args::DeviceArg;
use crate::view::camera::Camera;
use crate::view::level::Level;
use crate::view::options::Coloring;
use crate::view::overlay::{Drawing, Overlay};
use crate::view::palette::Color;

#[derive(Debug)]
pub(in crate::view) enum Command {
    /// Asks for a frame as soon as there is something new, and returns the memory of an old one.
    NextFrame(Vec<Instance>),
    Look(Look),
    Pace(Pace),
    /// One tick, while paused.
    Step,
    /// A built-in scene, or with `None` the window's file.
    Load(Option<Scene>),
    /// Loads this, and makes it the window's file if it starts.
    Open(Box<Scenario>),
    /// Starts again, with the present count and settings.
    Reset,
    Count(usize),
    Tune(Tuning),
    Field(FieldKind),
    Threads(usize),
    Simd(Simd),
    Device(DeviceArg),
    /// Sends the selection here, or everyone if there is none.
    Target(Vec2),
    /// Takes the goals of the same agents away.
    Halt,
    /// Selects the agents between these corners.
    SelectArea([Vec2; 4]),
    /// Selects the agents that this camera sees in a rectangle of the screen.
    SelectSeen(Camera, Bounds),
    SelectSquad(Option<SquadId>),
    /// How the selection marches.
    Formation(Option<FormationShape>),
    Paint(Stroke),
    Save(PathBuf),
}

#[derive(Debug)]
pub(super) enum Report {
    Frame(Box<Frame>),
    Notice(Notice),
}

/// What the window wants to see.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::view) struct Look {
    /// Agents outside it are culled.
    pub(in crate::view) area: Bounds,
    /// Metres a point.
    pub(in crate::view) scale: f32,
    pub(in crate::view) coloring: Coloring,
    pub(in crate::view) overlay: Overlay,
    pub(in crate::view) is_perspective: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::view) struct Pace {
    pub(in crate::view) is_paused: bool,
    /// Simulated seconds a second.
    pub(in crate::view) speed: f32,
}

/// The settings that the panel has sliders for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::view) struct Tuning {
    pub(in crate::view) crowd: CrowdSettings,
    /// Those of the first group. A change goes to every agent.
    pub(in crate::view) weights: Weights,
    pub(in crate::view) cells_per_tick: u32,
}

/// One move of the brush, in metres.
#[derive(Clone, Copy, Debug)]
pub(in crate::view) struct Stroke {
    pub(in crate::view) from: Vec2,
    pub(in crate::view) to: Vec2,
    pub(in crate::view) radius: f32,
    pub(in crate::view) cost: Cost,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::view) enum Notice {
    /// Shown until the next frame.
    Busy(String),
    Done(String),
    Warning(String),
    Problem(String),
}

impl Notice {
    pub(in crate::view) fn text(&self) -> &str {
        let (Self::Busy(text) | Self::Done(text) | Self::Warning(text) | Self::Problem(text)) = self;
        text
    }
}

/// The simulation at one tick, as the window needs it.
#[derive(Debug)]
pub(in crate::view) struct Frame {
    pub(in crate::view) scene: Arc<SceneInfo>,
    pub(in crate::view) terrain: Arc<Terrain>,
    pub(in crate::view) tick: u64,
    pub(in crate::view) seconds: f64,
    /// What was asked for.
    pub(in crate::view) look: Look,
    /// The agents in its area.
    pub(in crate::view) instances: Vec<Instance>,
    /// A box round all agents.
    pub(in crate::view) extent: Bounds,
    pub(in crate::view) drawing: Arc<Drawing>,
    pub(in crate::view) places: Arc<[Place]>,
    pub(in crate::view) squads: Vec<SquadInfo>,
    /// The squad whose field the overlays show.
    pub(in crate::view) shown_squad: Option<SquadId>,
    pub(in crate::view) selected: usize,
    pub(in crate::view) figures: Figures,
}

impl Look {
    /// Overlays lie on the flat grid, so agents stay there while one is shown.
    pub(in crate::view) fn shows_heights(&self) -> bool {
        self.is_perspective && self.overlay == Overlay::None
    }
}

impl Frame {
    /// Whether floors and heights are drawn in their places in the world.
    pub(in crate::view) fn is_raised(&self) -> bool {
        self.look.shows_heights() && has_relief(&self.terrain)
    }
}

pub(super) fn has_relief(terrain: &Terrain) -> bool {
    !terrain.floors().is_empty() || terrain.height_map().is_some()
}

/// What stays the same until another scene is loaded.
#[derive(Debug)]
pub(in crate::view) struct SceneInfo {
    pub(in crate::view) name: String,
    pub(in crate::view) built_in: Option<Scene>,
    pub(in crate::view) is_from_scenario_file: bool,
    pub(in crate::view) coordinates: Coordinates,
    /// If its floors overlap.
    pub(in crate::view) level: Option<Level>,
    pub(in crate::view) tick_seconds: f64,
    pub(in crate::view) first_tuning: Tuning,
}

#[derive(Debug)]
pub(in crate::view) struct SquadInfo {
    pub(in crate::view) id: SquadId,
    pub(in crate::view) name: String,
    pub(in crate::view) color: Color,
    pub(in crate::view) goals: Vec<Goal>,
    pub(in crate::view) field: FieldKind,
    pub(in crate::view) movement: MovementId,
    pub(in crate::view) form: Form,
    pub(in crate::view) formation: Option<FormationShape>,
    pub(in crate::view) is_selected: bool,
}

/// What an agent looks like in perspective.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::view) enum Form {
    Person,
    Boat,
    Bird,
}

impl Form {
    /// Those who cannot go on open ground are taken for boats.
    pub(super) fn of(terrain: &Terrain, movement: MovementId) -> Self {
        match terrain.movements().find(|&(id, _)| id == movement) {
            Some((_, movement)) if movement.altitude() > 0.0 => Self::Bird,
            Some((_, movement)) if movement.cost(Cost::OPEN).is_blocked() => Self::Boat,
            _ => Self::Person,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(in crate::view) struct Figures {
    pub(in crate::view) agents: usize,
    /// The count that was last asked for.
    pub(in crate::view) wanted: usize,
    pub(in crate::view) counts: Counts,
    pub(in crate::view) tick_time: Duration,
    pub(in crate::view) jobs: Vec<(String, Duration)>,
    /// Of the last tick. Its jobs are in the order of `jobs`.
    pub(in crate::view) trace: Arc<Trace>,
    /// The speed reached, if it is less than the one asked for.
    pub(in crate::view) slowed_to: Option<f32>,
    pub(in crate::view) hash: u64,
    pub(in crate::view) hash_tick: u64,
    pub(in crate::view) navigation: NavStats,
    pub(in crate::view) threads: usize,
    pub(in crate::view) simd: Simd,
    /// Its name, if it is a GPU.
    pub(in crate::view) gpu: Option<String>,
}

/// One agent, as the GPU takes it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(in crate::view) struct Instance {
    pub(super) position: Vec2,
    pub(super) height: f32,
    pub(super) radius: f32,
    /// The velocity as a share of `TOP_HASTE`, then the heading, each mapped from ±1.
    pub(super) motion: [u16; 4],
    /// With its [`Form`] in place of opacity.
    pub(super) color: Color,
}
