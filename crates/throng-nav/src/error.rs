//! The crate's error type.

use glam::Vec2;

use crate::cell::{MAX_CELLS, MAX_SIDE};

/// Why a call was refused. A refused call changes nothing.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum NavError {
    /// A map is empty or larger than the limits.
    #[error(
        "a map of {width} × {height} cells is not possible: each side must be 1 to {} and the whole at most {} cells",
        MAX_SIDE,
        MAX_CELLS
    )]
    MapSize {
        /// The columns asked for.
        width: u64,
        /// The rows asked for.
        height: u64,
    },
    /// The number of costs is not width × height.
    #[error("a map of {width} × {height} cells cannot be made of {found} costs")]
    CostCount {
        /// The columns asked for.
        width: u32,
        /// The rows asked for.
        height: u32,
        /// The number of costs given.
        found: usize,
    },
    /// A cost of 0 was given.
    #[error("a cost of 0 is not possible: costs are 1 to 254, or 255 for a wall")]
    ZeroCost,
    /// A coordinate is NaN or infinite.
    #[error("{what} is not finite")]
    NotFinite {
        /// What held the coordinate.
        what: &'static str,
    },
    /// A number lies outside its range.
    #[error("{what} is {value}, but must be from {min} to {max}")]
    OutOfRange {
        /// The number's name.
        what: &'static str,
        /// What was given.
        value: f32,
        /// The least value allowed.
        min: f32,
        /// The greatest value allowed.
        max: f32,
    },
    /// A shape makes no sense, for the reason given.
    #[error("bad shape: {0}")]
    BadShape(&'static str),
    /// A heightfield makes no sense, or does not suit the terrain, for the reason given.
    #[error("bad heightfield: {0}")]
    BadHeightfield(&'static str),
    /// Something that needs a sized map was asked of unbounded terrain.
    #[error("{what} need a sized map, and this terrain is unbounded (paths and lazy fields work on it)")]
    Unbounded {
        /// What was asked for.
        what: &'static str,
    },
    /// A request has no goal.
    #[error("a field needs at least one goal")]
    NoGoal,
    /// A goal lies wholly off the map.
    #[error("the goal at ({}, {}) lies off the map", position.x, position.y)]
    GoalOffMap {
        /// The goal's position, or the middle of its area, in metres.
        position: Vec2,
    },
    /// The field has been released, or belongs to another navigator.
    #[error("there is no such field: it has been released, or belongs to another navigator")]
    NoSuchField,
    /// The obstacle has been removed, or belongs to another terrain.
    #[error("there is no such obstacle: it has been removed, or belongs to another terrain")]
    NoSuchObstacle,
    /// A snapshot contradicts itself, in the way given.
    #[error("the navigation snapshot is damaged: {0}")]
    BadSnapshot(&'static str),
    /// The movement belongs to another terrain.
    #[error("there is no such movement: it belongs to another terrain")]
    NoSuchMovement,
    /// The link has been removed, or belongs to another terrain.
    #[error("there is no such link: it has been removed, or belongs to another terrain")]
    NoSuchLink,
    /// The directed area has been removed, or belongs to another terrain.
    #[error("there is no such directed area: it has been removed, or belongs to another terrain")]
    NoSuchDirectedArea,
    /// An end of a link lies off the map, wholly or in part.
    #[error("the link's end at ({}, {}) reaches off the map", position.x, position.y)]
    #[non_exhaustive]
    LinkOffMap {
        /// The middle of that end, in metres.
        position: Vec2,
    },
    /// A terrain has no handle left for one more.
    #[error("the terrain cannot take any more {what}")]
    #[non_exhaustive]
    TooMany {
        /// What was to be added.
        what: &'static str,
    },
    /// A layout lies too far from zero for positions in `f32`.
    #[error(
        "at the origin ({}, {}) positions move in steps of {step} m, too coarse to walk in: subtract it from your coordinates",
        origin.x,
        origin.y
    )]
    #[non_exhaustive]
    FarOrigin {
        /// The origin asked for.
        origin: Vec2,
        /// The gap between neighbouring values of `f32` there.
        step: f32,
    },
}

impl NavError {
    pub(crate) fn check_finite(what: &'static str, point: Vec2) -> Result<(), Self> {
        if point.is_finite() { Ok(()) } else { Err(Self::NotFinite { what }) }
    }

    pub(crate) fn check_range(what: &'static str, value: f32, min: f32, max: f32) -> Result<(), Self> {
        if (min..=max).contains(&value) { Ok(()) } else { Err(Self::OutOfRange { what, value, min, max }) }
    }
}
