//! What a user asks for, and how that splits into wavefronts.

use std::collections::BTreeMap;

use glam::Vec2;

use crate::ground::Body;
use crate::hash::StableHash;
use crate::wave::key::UNIT;
use crate::{CellRect, Layout, MovementId, NavError, Shape, Terrain};

/// Where a goal is.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename = "Place"))]
#[non_exhaustive]
pub enum Location {
    /// An exact position, in metres.
    Point(Vec2),
    /// Any cell that the shape covers; or the cell at its middle, if it is too small to cover one.
    Area(Shape),
}

/// A place to walk to. Of several, an agent heads for the one with the least `offset + scale × path cost`.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Goal {
    /// Where it is.
    pub place: Location,
    /// Added to the path cost, in metres of open ground; -10⁹ to 10⁹, default 0.
    pub offset: f32,
    /// Multiplies the path cost; 0.000001 to 1,000,000, default 1. Each distinct scale takes a wavefront of its own.
    pub scale: f32,
}

impl Goal {
    /// The goal at `position`, in metres.
    pub fn point(position: Vec2) -> Self {
        Self { place: Location::Point(position), offset: 0.0, scale: 1.0 }
    }

    /// The goal that is reached anywhere in `shape`.
    pub fn area(shape: impl Into<Shape>) -> Self {
        Self { place: Location::Area(shape.into()), offset: 0.0, scale: 1.0 }
    }

    /// Sets [`offset`](Self::offset).
    #[must_use]
    pub fn with_offset(self, offset: f32) -> Self {
        Self { offset, ..self }
    }

    /// Sets [`scale`](Self::scale).
    #[must_use]
    pub fn with_scale(self, scale: f32) -> Self {
        Self { scale, ..self }
    }

    /// The point, or the middle of the box round the area, in metres.
    #[inline]
    pub fn center(&self, layout: &Layout) -> Vec2 {
        match &self.place {
            Location::Point(point) => *point,
            Location::Area(shape) => {
                let (min, max) = shape.bounds(layout);
                min * 0.5 + max * 0.5
            }
        }
    }

    pub(crate) fn bounds(&self, layout: &Layout) -> (Vec2, Vec2) {
        match &self.place {
            Location::Point(point) => (*point, *point),
            Location::Area(shape) => shape.bounds(layout),
        }
    }

    /// Checks its numbers, and that some of it lies on `terrain`.
    pub fn validate(&self, terrain: &Terrain) -> Result<(), NavError> {
        NavError::check_range("a goal's offset", self.offset, -1e9, 1e9)?;
        NavError::check_range("a goal's scale", self.scale, 1e-6, 1e6)?;
        let is_on_map = match &self.place {
            Location::Point(point) => {
                NavError::check_finite("a goal's position", *point)?;
                terrain.costs.bounds().contains(terrain.cell_at(*point))
            }
            Location::Area(shape) => !terrain.span_of(shape)?.is_empty(),
        };
        if is_on_map { Ok(()) } else { Err(NavError::GoalOffMap { position: self.center(terrain.layout()) }) }
    }

    /// A hash that is the same on every platform.
    pub fn state_hash(&self) -> u64 {
        self.add_to(StableHash::new()).finish()
    }

    pub(crate) fn add_to(&self, hash: StableHash) -> StableHash {
        let hash = hash.float(self.offset).float(self.scale);
        match &self.place {
            Location::Point(point) => hash.point(*point),
            Location::Area(shape) => shape.add_to(hash),
        }
    }
}

impl From<Vec2> for Goal {
    fn from(position: Vec2) -> Self {
        Self::point(position)
    }
}

impl From<Shape> for Goal {
    fn from(shape: Shape) -> Self {
        Self::area(shape)
    }
}

/// How a field is stored and built.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum FieldKind {
    /// Over the whole map: exact, and best when agents are everywhere.
    #[default]
    Dense,
    /// Only in the sectors along the routes that agents demand: for large maps and many goals.
    Tiled,
    /// Within a radius of the goal that grows on demand; 4-way, and blind to links and to costs other than walls.
    /// The only kind for unbounded terrain.
    Lazy,
    /// Whichever suits. A navigator takes dense, or lazy on unbounded terrain. A crowd chooses among fields and paths.
    Auto,
}

/// Which moves a dense or tiled field makes. Lazy fields are always 4-way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Metric {
    /// Any bearing, with directions that vary smoothly within a cell.
    #[default]
    AnyAngle,
    /// Eight directions. A diagonal costs √2 and needs both cells beside it free.
    Octile,
    /// Four directions.
    Manhattan,
}

/// What to do about a goal that cannot be reached. A [`Sample`](crate::Sample) says when it leads to a fallback.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Fallback {
    /// Report it as unreachable.
    #[default]
    Never,
    /// Lead to the nearest place that can be reached, on the agent's own side, if a goal lies in a wall.
    IfBlocked,
    /// Lead those who can reach no goal as near to one as they can get, by links too: to the whole stretch of an obstacle
    /// that is nearest. Unbounded terrain and lazy fields know no regions, and do as [`IfBlocked`](Self::IfBlocked).
    IfUnreachable,
}

/// A field to ask a [`Navigator`](crate::Navigator) for.
///
/// ```
/// use throng_nav::{FieldKind, FieldRequest, Goal, Shape, Vec2};
///
/// let door = Goal::point(Vec2::new(35.0, 10.0));
/// let fire_exit = Goal::area(Shape::rect(Vec2::new(38.0, 0.0), Vec2::new(40.0, 4.0))).with_offset(6.0);
/// let request = FieldRequest::new([door, fire_exit]).with_kind(FieldKind::Tiled).with_radius(0.9);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct FieldRequest {
    /// Where the field leads; at least one.
    pub goals: Vec<Goal>,
    /// Default dense.
    pub kind: FieldKind,
    /// Default any-angle.
    pub metric: Metric,
    /// The radius of the bodies that follow it, in metres; 0 (the default) to 64 cells. The field passes only gaps at
    /// least twice as wide. All radii up to half a cell share one field.
    pub radius: f32,
    /// Default never.
    pub fallback: Fallback,
    /// Whether a dense or tiled field adds [congestion](crate::Navigator::set_congestion) to its costs. Default false.
    pub congestion: bool,
    /// Which [map of congestion](crate::Navigator::set_congestion_map) that is. Default 0.
    pub congestion_map: u64,
    /// Whose costs, walls and links it goes by. Default: those painted.
    pub movement: MovementId,
    /// Whether it leads through a shut link where there is no other way, for those who wait there. Default false.
    pub shut_links: bool,
}

impl FieldRequest {
    /// A dense any-angle field to `goals`.
    pub fn new(goals: impl IntoIterator<Item = Goal>) -> Self {
        Self { goals: goals.into_iter().collect(), ..Self::default() }
    }

    /// A dense any-angle field to one goal, or to a point or a shape.
    pub fn to(goal: impl Into<Goal>) -> Self {
        Self::new([goal.into()])
    }

    /// Sets [`kind`](Self::kind).
    #[must_use]
    pub fn with_kind(self, kind: FieldKind) -> Self {
        Self { kind, ..self }
    }

    /// Sets [`metric`](Self::metric).
    #[must_use]
    pub fn with_metric(self, metric: Metric) -> Self {
        Self { metric, ..self }
    }

    /// Sets [`radius`](Self::radius).
    #[must_use]
    pub fn with_radius(self, radius: f32) -> Self {
        Self { radius, ..self }
    }

    /// Sets [`fallback`](Self::fallback).
    #[must_use]
    pub fn with_fallback(self, fallback: Fallback) -> Self {
        Self { fallback, ..self }
    }

    /// Sets [`congestion`](Self::congestion).
    #[must_use]
    pub fn with_congestion(self, congestion: bool) -> Self {
        Self { congestion, ..self }
    }

    /// Has it heed this [`congestion_map`](Self::congestion_map).
    #[must_use]
    pub fn with_congestion_map(self, congestion_map: u64) -> Self {
        Self { congestion: true, congestion_map, ..self }
    }

    /// Sets [`movement`](Self::movement).
    #[must_use]
    pub fn with_movement(self, movement: MovementId) -> Self {
        Self { movement, ..self }
    }

    /// Sets [`shut_links`](Self::shut_links).
    #[must_use]
    pub fn with_shut_links(self, shut_links: bool) -> Self {
        Self { shut_links, ..self }
    }

    /// Checks it as [`Navigator::request`](crate::Navigator::request) would.
    pub fn validate(&self, terrain: &Terrain) -> Result<(), NavError> {
        Style::of(self, terrain)?;
        validate_goals(&self.goals, terrain)
    }
}

pub(crate) fn validate_goals(goals: &[Goal], terrain: &Terrain) -> Result<(), NavError> {
    if goals.is_empty() {
        return Err(NavError::NoGoal);
    }
    goals.iter().try_for_each(|goal| goal.validate(terrain))
}

/// All of a request but its goals, in a form in which requests with the same outcome are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Style {
    pub kind: FieldKind,
    pub metric: Metric,
    pub body: Body,
    pub fallback: Fallback,
    /// The map of congestion.
    pub congestion: Option<u64>,
    pub movement: MovementId,
    pub shut_links: bool,
}

impl Style {
    pub(crate) fn of(request: &FieldRequest, terrain: &Terrain) -> Result<Self, NavError> {
        Self::as_asked(request, terrain)?.checked(terrain)
    }

    pub(crate) fn as_asked(request: &FieldRequest, terrain: &Terrain) -> Result<Self, NavError> {
        let &FieldRequest { kind, metric, fallback, congestion, congestion_map, movement, shut_links, .. } = request;
        let (body, congestion) = (Body::new(request.radius, terrain.layout())?, congestion.then_some(congestion_map));
        terrain.for_movement(movement).map(|_| Self { kind, metric, body, fallback, congestion, movement, shut_links })
    }

    pub(crate) fn checked(mut self, terrain: &Terrain) -> Result<Self, NavError> {
        terrain.for_movement(self.movement)?;
        if self.kind == FieldKind::Auto {
            self.kind = if terrain.is_sized() { FieldKind::Dense } else { FieldKind::Lazy };
        }
        if self.kind != FieldKind::Lazy {
            return terrain.require_sized("dense and tiled fields").map(|()| self);
        }
        let fallback = if self.fallback == Fallback::Never { Fallback::Never } else { Fallback::IfBlocked };
        Ok(Self { metric: Metric::Manhattan, fallback, congestion: None, shut_links: false, ..self })
    }

    pub(crate) fn add_to(self, hash: StableHash) -> StableHash {
        hash.bytes(&[self.kind as u8, self.metric as u8, self.fallback as u8, self.congestion.is_some().into()])
            .words(self.congestion.filter(|&map| map != 0))
            .word(u64::from(self.shut_links) << 40 | u64::from(self.movement.0) << 32 | u64::from(self.body.0))
    }
}

/// What one wavefront computes: goals of one scale, whose offsets have become head starts.
#[derive(Debug, PartialEq)]
pub(crate) struct Spec {
    pub hash: u64,
    pub style: Style,
    pub goals: Vec<Goal>,
    pub targets: Vec<Target>,
    pub layout: Layout,
}

/// What sampling needs of a goal, worked out once.
#[derive(Debug, PartialEq)]
pub(crate) struct Target {
    /// In metres.
    pub center: Vec2,
    /// A point goal's position, in cells.
    pub point: Option<Vec2>,
    /// The box round it.
    pub cells: CellRect,
    /// The path cost with which its wavefront starts, in units.
    pub head_start: u64,
}

impl Target {
    fn new(goal: &Goal, layout: &Layout) -> Self {
        let (point, cells) = match &goal.place {
            Location::Point(point) => (Some(layout.to_grid(*point)), CellRect::of(layout.cell_at(*point))),
            Location::Area(shape) => (None, shape.cell_bounds(layout)),
        };
        // A goal that starts later than this has lost to any other that can be reached; the cap keeps sums in range.
        let head_start = ((f64::from(goal.offset) / f64::from(layout.cell_size()) * UNIT as f64) as u64).min(1 << 46);
        Self { center: goal.center(layout), point, cells, head_start }
    }
}

impl Spec {
    /// The goals that one wavefront can tell apart.
    pub(crate) const MAX_GOALS: usize = 2048;

    pub(crate) fn new(style: Style, goals: Vec<Goal>, layout: Layout) -> Self {
        let hash = goals.iter().fold(style.add_to(StableHash::new()), |hash, goal| goal.add_to(hash)).finish();
        Self { hash, style, targets: goals.iter().map(|goal| Target::new(goal, &layout)).collect(), goals, layout }
    }

    /// Splits goals into wavefronts, each with the indices of its goals.
    ///
    /// One wavefront is exact only for one scale: a far goal with a low scale can win back ground behind a near one.
    /// A lazy field is centred on its goal, so there each goal has its own.
    pub(crate) fn split(style: Style, goals: &[Goal], layout: Layout) -> Vec<(Self, Vec<u32>)> {
        let mut by_scale = BTreeMap::<u32, Vec<u32>>::new();
        (0..).zip(goals).for_each(|(index, goal)| by_scale.entry(goal.scale.to_bits()).or_default().push(index));
        let most = if style.kind == FieldKind::Lazy { 1 } else { Self::MAX_GOALS };
        let wavefront = |indices: &[u32]| {
            let members = indices.iter().map(|&index| &goals[index as usize]);
            let least = members.clone().map(|goal| goal.offset).fold(f32::MAX, f32::min);
            let with_head_start = |goal: &Goal| Goal {
                place: goal.place.clone(),
                // `min` may choose either zero, and adding zero leaves only one.
                offset: ((goal.offset - least + 0.0) / goal.scale).min(1e9),
                scale: 1.0,
            };
            (Self::new(style, members.map(with_head_start).collect(), layout), indices.to_vec())
        };
        by_scale.values().flat_map(|indices| indices.chunks(most)).map(wavefront).collect()
    }
}
