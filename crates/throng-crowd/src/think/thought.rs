//! One agent's thought: what it has at hand, and how its state changes.

use glam::Vec2;
use throng_nav::Terrain;
use throng_simd::F32x2;

use super::arrival::area::ArrivalArea;
use super::arrival::areas::Areas;
use super::arrival::rest::{self, Rest};
use super::desire::{self, Desire};
use super::destination::{Destination, DestinationKey};
use super::field_guide::FieldGuide;
use super::journey::Journey;
use super::progress;
use super::reports::Outbox;
use super::walker::{Surroundings, Walker};
use crate::agent::walking::Intent;
use crate::base::tuning::FACING;
use crate::orders::squad::Squad;
use crate::think::journey::Stage;
use crate::{AgentState, AgentStatus, Event, EventKind, Orders};

/// Where an agent is headed just now.
pub(crate) struct Purpose<'a> {
    /// They have no waypoints.
    pub(crate) orders: &'a Orders,
    pub(crate) key: DestinationKey,
    /// A shared one is made only when somebody needs more than a straight line.
    pub(crate) destination: Option<&'a Destination>,
    pub(crate) field: Option<&'a FieldGuide<'a>>,
    pub(crate) stage: Stage,
}

impl<'a> Purpose<'a> {
    #[inline]
    pub(crate) fn areas(&self) -> &'a Areas {
        self.destination.map_or(Areas::none(), |destination| &destination.areas)
    }

    /// The area of an agent at `position` that goes to this goal.
    #[inline]
    pub(crate) fn area(
        &self,
        goal: u32,
        is_fallback: bool,
        position: Vec2,
        terrain: &Terrain,
    ) -> Option<&'a ArrivalArea> {
        self.areas().serving(goal, is_fallback, position, terrain).map(|number| &self.areas()[number])
    }

    #[inline]
    pub(crate) fn users(&self) -> u32 {
        self.destination.map_or(1, |destination| destination.users)
    }

    /// In diameters: the radius of a loose group of all its users.
    pub(crate) fn group_radius(&self) -> f32 {
        1.0 + (self.users() as f32).sqrt()
    }
}

/// What one stage makes of an agent's way.
pub(crate) enum Verdict {
    Walk(Desire),
    /// At the goal, or else behind those who are.
    Arrive {
        reached: bool,
    },
}

pub(crate) struct Thought<'a, 'w> {
    pub(crate) agent: &'a mut Walker<'w>,
    pub(crate) around: &'a Surroundings<'a>,
    pub(crate) squad: &'a Squad,
    /// Its squad's destination for its size.
    pub(crate) home: &'a Destination,
    pub(crate) journey: Option<&'a mut Journey>,
    pub(crate) new_journey: Option<Box<Journey>>,
    /// It has passed its waypoint or its visit, and has yet to think about the next.
    pub(crate) has_passed: bool,
    /// The way to face if it stands, unless this is zero.
    pub(crate) facing: Vec2,
    /// The share of its speed that its party leaves it.
    pub(crate) top_pace: f32,
    pub(crate) outbox: &'a mut Outbox,
}

impl Thought<'_, '_> {
    pub(crate) fn journey(&mut self) -> &mut Journey {
        match &mut self.journey {
            Some(journey) => journey,
            None => self.new_journey.get_or_insert_default(),
        }
    }

    #[inline]
    pub(crate) fn journey_if_any(&self) -> Option<&Journey> {
        self.journey.as_deref().or(self.new_journey.as_deref())
    }

    /// Notes its destination for the census: a shared one, or its squad's.
    #[inline]
    pub(crate) fn head_for(&mut self, shared: Option<u64>) {
        if self.journey_if_any().and_then(|journey| journey.shared) != shared {
            let journey = self.journey();
            journey.shared = shared;
            journey.ticket.take_if(|_| journey.turn.is_none());
        }
    }

    /// Has its destination made, if there is none yet.
    pub(crate) fn ask_for_destination(&mut self, to: &Purpose<'_>) {
        if to.destination.is_none() {
            self.outbox.wanted.push((to.key, *self.agent.entity));
        }
    }

    #[inline]
    pub(crate) fn rests(&self) -> bool {
        self.agent.status.state() == AgentState::Arrived
    }

    #[inline(always)]
    pub(crate) fn go_on(&mut self, waits: bool) {
        self.enter(progress::walking_state(self.agent, self.around.settings), false);
        self.agent.status.set_waiting(waits);
    }

    pub(crate) fn halt(&mut self, state: AgentState) -> Desire {
        self.enter(state, false);
        Desire::default()
    }

    /// Stays where it is in this state, or at rest goes back there.
    pub(crate) fn rest(&mut self, state: AgentState, areas: &[ArrivalArea], post: Option<Vec2>) -> Desire {
        self.enter(state, false);
        match rest::rest(self.agent, areas, post, self.around) {
            Rest::Walk(desire) => desire,
            Rest::Stay => Desire::default(),
            Rest::SetOff => {
                self.agent.status.set(AgentStatus::DUE, true);
                self.halt(AgentState::Moving)
            }
        }
    }

    /// The last stage of every thought: walls and the ground have their say.
    #[inline(always)]
    pub(crate) fn conclude(&mut self, desire: Desire, field: Option<&FieldGuide<'_>>, roams: bool) -> Option<Desire> {
        let (agent, around) = (&mut *self.agent, self.around);
        let field = field.filter(|_| agent.status.state() != AgentState::Arrived);
        let wanted =
            if self.top_pace < 1.0 { desire.velocity.clamp_length_max(self.top_pace) } else { desire.velocity };
        let desired = desire::heed_ground(agent, wanted, field, around, roams);
        if desired == Vec2::ZERO {
            *agent.intent = Intent::default();
            agent.notes.set_way(if agent.body.is_kinematic() {
                agent.velocity.normalize_or_zero()
            } else {
                self.facing
            });
            if self.facing != Vec2::ZERO && agent.heading.0.dot(self.facing) < FACING && !agent.body.is_fixed() {
                agent.status.set(AgentStatus::CONTENT, false);
            }
            return None;
        }
        if desire::is_reversal(F32x2::splat(desired), agent.lanes().desired).any() {
            agent.status.set(AgentStatus::CROWDED, true);
        }
        Some(Desire { velocity: desired, is_lasting: desire.is_lasting && self.top_pace >= 1.0, ..desire })
    }

    #[inline(always)]
    pub(crate) fn enter(&mut self, state: AgentState, reached_goal: bool) {
        if state != self.agent.status.state() {
            self.change(state, reached_goal);
        }
    }

    #[cold]
    fn change(&mut self, state: AgentState, reached_goal: bool) {
        let agent = &mut *self.agent;
        agent.status.set_state(state);
        if state != AgentState::Stuck {
            agent.status.set_stall(0);
            agent.status.set(AgentStatus::CONTENT, false);
            (*agent.notes, *agent.progress) = Default::default();
            agent.mark.0 = if state == AgentState::Moving { agent.position } else { rest::stopping_place(agent) };
        }
        let kind = match state {
            AgentState::Arrived => EventKind::Arrived,
            AgentState::Stuck => EventKind::Stuck,
            AgentState::Unreachable => EventKind::Unreachable,
            _ => return,
        };
        let (squad, blocker) = (
            self.around.squads.id_at(agent.status.squad_index()),
            (kind == EventKind::Stuck).then_some(agent.progress.blocker()),
        );
        self.outbox.events.push(Event { reached_goal, blocker, ..Event::new(kind, *agent.entity, squad) });
        if let Some(journey) = self.journey.as_mut().filter(|_| state != AgentState::Stuck) {
            journey.leave_link_queue();
        }
    }
}
