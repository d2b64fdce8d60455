//! The first layout of a snapshot. Stored files depend on every name and on the order here: change nothing.

use serde::{Deserialize, Serialize};

use crate::{Cell, Cost, Fallback, FieldKind, Goal, Metric, Shape, Vec2};

/// Bytes as runs of (length, value).
pub(super) type Runs = Vec<(u32, u8)>;

/// The costs of squares of 32 × 32 cells, row by row, each named by its first cell.
pub(super) type Squares = Vec<(Cell, Runs)>;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct State {
    pub settings: Settings,
    pub terrain: Terrain,
    /// Versions of the costs that fields still use, as the squares in which they differ from today's.
    pub versions: Vec<Squares>,
    /// Lists of extra costs in sixteenths. The first is today's.
    pub congestions: Vec<Vec<(Cell, u16)>>,
    pub sources: Vec<Source>,
    /// Each slot's generation and handle.
    pub handles: Vec<(u32, Option<Handle>)>,
    pub tick: u64,
    pub turns: u64,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Settings {
    pub cells_per_tick: u32,
    pub first_cells_per_tick: u32,
    pub move_threshold: f32,
    pub rebuild_interval: u32,
    pub cache_bytes: u64,
    pub cache_expiry: u32,
    pub lazy_buffer: u32,
    pub lazy_detour_limit: Option<u32>,
    pub lazy_max_radius: u32,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Terrain {
    pub origin: Vec2,
    pub cell_size: f32,
    /// Of the map, or of the pattern.
    pub size: [u32; 2],
    /// What repeats, if it is unbounded.
    pub pattern: Option<Runs>,
    /// Every square of a sized map, or the edited ones of an unbounded one; without obstacles.
    pub painted: Squares,
    pub obstacles: Vec<(u64, Shape, Cost)>,
    pub next_obstacle: u64,
    pub revision: u64,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Style {
    pub kind: FieldKind,
    pub metric: Metric,
    /// The square of the narrowest gap passed, in cells.
    pub gap_squared: u32,
    pub fallback: Fallback,
    pub congestion: bool,
}

/// Indices into [`State::versions`] and [`State::congestions`].
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct World {
    pub version: u32,
    pub congestion: u32,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Source {
    pub style: Style,
    pub goals: Vec<Goal>,
    pub turn: u64,
    pub stamp: u64,
    pub is_awaited: bool,
    pub is_discarded: bool,
    pub world: World,
    pub field: Option<Field>,
    pub demands: Demands,
    pub build: Option<Build>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) enum Field {
    Dense,
    /// The corridor's squares by their first cells.
    Tiled {
        corridor: Vec<Cell>,
        routes: Vec<Vec<Cell>>,
    },
    Lazy {
        radii: Vec<u32>,
    },
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Demands {
    /// Each with the number of its patch.
    pub starts: Vec<(Cell, u16)>,
    pub radius: u32,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Build {
    pub world: World,
    pub demands: Demands,
    /// Whether it starts from the published field.
    pub has_base: bool,
    pub credit: u64,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Handle {
    pub style: Style,
    pub goals: Vec<Goal>,
    pub served_goals: Vec<Goal>,
    pub next_goals: Option<Vec<Goal>>,
    pub moved_at: u64,
    pub may_follow_at: u64,
}
