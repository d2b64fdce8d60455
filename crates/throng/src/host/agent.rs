//! The component that a host's entities carry.

use glam::Vec2;
use throng_crowd::{Agent, AgentState, Body, Entity, SquadId, Team};

/// The component that makes a hecs entity walk. Change its fields to give orders, and read them for the result.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CrowdAgent {
    /// Where it is, in metres. Every step writes it; change it to teleport.
    pub position: Vec2,
    /// Its velocity, in metres a second. Every step writes it; change it to push.
    pub velocity: Vec2,
    /// The squad whose orders it follows.
    pub squad: SquadId,
    /// Its size and abilities. Default: a person.
    pub body: Body,
    /// Its side. Every step writes it; a new agent with none is on its squad's.
    pub team: Option<Team>,
    heading: Vec2,
    state: AgentState,
    is_waiting: bool,
    pub(super) impulse: Vec2,
    pub(super) twin: Option<Entity>,
}

impl CrowdAgent {
    /// A person of this squad, standing here.
    pub fn new(squad: SquadId, position: Vec2) -> Self {
        let (velocity, body, heading) = (Vec2::ZERO, Body::default(), Vec2::X);
        Self {
            position,
            velocity,
            squad,
            body,
            team: None,
            heading,
            state: AgentState::Moving,
            is_waiting: false,
            impulse: Vec2::ZERO,
            twin: None,
        }
    }

    /// Sets [`body`](Self::body).
    #[must_use]
    pub fn with_body(self, body: Body) -> Self {
        Self { body, ..self }
    }

    /// Sets [`team`](Self::team).
    #[must_use]
    pub fn with_team(self, team: Team) -> Self {
        Self { team: Some(team), ..self }
    }

    /// The way that it faces, of length one.
    pub fn heading(&self) -> Vec2 {
        self.heading
    }

    /// Turns it to face along `direction` in the next step. A zero direction changes nothing.
    pub fn face(&mut self, direction: Vec2) {
        self.heading = direction.normalize_or(self.heading);
    }

    /// Throws it in the next step, as [`Crowd::knock_back`](throng_crowd::Crowd::knock_back) does. Blows add up.
    pub fn knock_back(&mut self, impulse: Vec2) {
        self.impulse += impulse;
    }

    /// Whether it waits for its field or route.
    pub fn is_waiting(&self) -> bool {
        self.is_waiting
    }

    /// What it is doing.
    pub fn state(&self) -> AgentState {
        self.state
    }

    /// Its handle in the crowd, once a step has seen it.
    pub fn handle(&self) -> Option<Entity> {
        self.twin
    }

    /// The component that mirrors `agent`.
    pub(super) fn of(agent: Agent) -> Self {
        let Agent { entity, position, velocity, heading, body, squad, kind, state, is_waiting, .. } = agent;
        let team = Some(kind.team());
        Self {
            position,
            velocity,
            squad,
            body,
            team,
            heading,
            state,
            is_waiting,
            impulse: Vec2::ZERO,
            twin: Some(entity),
        }
    }
}
