//! The components of an agent.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3};
use throng_ecs::{Entity, With};

use super::progress::Progress;
use super::walking::{Clearance, Gait, Intent, Mark, Notes};
use crate::base::random;
use crate::{AgentKind, AgentState, AgentStatus, Body, SquadId};

/// Where an agent's centre is, in metres. Writing it teleports the agent; one that lands in a wall or off the map is
/// moved to the nearest free ground. One that has arrived stays arrived: [`Crowd::teleport`](crate::Crowd::teleport)
/// also sends it off again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Position(pub Vec2);

/// An agent's velocity in metres a second. Adding to it pushes the agent, which recovers at its acceleration.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Velocity(pub Vec2);

/// The way that an agent faces. It turns smoothly, and is kept while the agent stands. Writing it turns the agent at
/// once.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Heading(pub(crate) Vec2);

impl Heading {
    /// The heading along `direction`; `None` if that is zero or not finite.
    #[inline]
    pub fn new(direction: Vec2) -> Option<Self> {
        direction.try_normalize().map(Self)
    }

    /// The direction, of length one.
    #[inline]
    pub fn direction(self) -> Vec2 {
        self.0
    }
}

/// Where an agent started, and so where its successor respawns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Home(pub(crate) Vec2);

pub(crate) type AgentBundle =
    (Position, Velocity, Heading, Body, AgentStatus, Clearance, Intent, Gait, Notes, Mark, Progress, Home, AgentKind);

/// Makes every job's query visit the same entities, even if a user removes or disables one of these components.
pub(crate) type IsAgent =
    (With<Position>, With<Velocity>, With<Heading>, With<Body>, With<AgentStatus>, With<Clearance>, With<AgentKind>);

pub(crate) fn new_agent(status: AgentStatus, (body, kind): (Body, AgentKind), at: Vec2, home: Vec2) -> AgentBundle {
    let clearance = Clearance { anchor: at, ..Clearance::default() };
    // Those who roam follow their heading, so each gets its own.
    let roams = body.weights().alignment > 0.0;
    let heading = if roams { random::in_square(at.x.to_bits().into(), at.y.to_bits().into()) } else { Vec2::X };
    let heading = Heading(heading.normalize_or(Vec2::X));
    let (intent, gait, notes, progress) = Default::default();
    (
        Position(at),
        Velocity::default(),
        heading,
        body,
        status,
        clearance,
        intent,
        gait,
        notes,
        Mark(at),
        progress,
        Home(home),
        kind,
    )
}

/// A copy of what there is to know about one agent.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Agent {
    /// Its handle.
    pub entity: Entity,
    /// Its centre on the terrain's grid, in metres.
    pub position: Vec2,
    /// Where it is in the world, with z as its height: see [`Crowd::position_3d`](crate::Crowd::position_3d).
    pub position_3d: Vec3,
    /// Its velocity, in metres a second.
    pub velocity: Vec2,
    /// The way that it faces, of length one.
    pub heading: Vec2,
    /// Its size and abilities.
    pub body: Body,
    /// Its squad.
    pub squad: SquadId,
    /// Its movement, layers and team.
    pub kind: AgentKind,
    /// What it is doing.
    pub state: AgentState,
    /// Whether it is `Moving`, but has no way yet: see [`AgentStatus::is_waiting`].
    pub is_waiting: bool,
}

pub(crate) type AgentTerms = (
    Entity,
    &'static Position,
    &'static Velocity,
    &'static Heading,
    &'static Body,
    &'static AgentStatus,
    &'static AgentKind,
);

/// The rest of an agent's components.
pub(crate) type InnerTerms = (
    &'static Clearance,
    &'static Intent,
    &'static Gait,
    &'static Notes,
    &'static Mark,
    &'static Progress,
    &'static Home,
);

impl Agent {
    #[inline]
    pub(crate) fn from_terms(
        terms: (Entity, &Position, &Velocity, &Heading, &Body, &AgentStatus, &AgentKind),
        squad_at: impl Fn(usize) -> SquadId,
        lift: impl Fn(Entity, Vec2, AgentStatus, AgentKind) -> Vec3,
    ) -> Self {
        let (entity, &Position(position), &Velocity(velocity), &Heading(heading), &body, status, &kind) = terms;
        Self {
            entity,
            position,
            position_3d: lift(entity, position, *status, kind),
            velocity,
            heading,
            body,
            kind,
            squad: squad_at(status.squad_index()),
            state: status.state(),
            is_waiting: status.is_waiting(),
        }
    }
}
