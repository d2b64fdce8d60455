//! One agent's look, which runs the intent and settle layers and keeps its state.

use glam::Vec2;
use throng_nav::Place;
use throng_simd::Lanes;

use super::arrival::area::ArrivalArea;
use super::arrival::settle::{self, Rest, Verdict};
use super::desire::{self, Desire};
use super::field_guide::{FieldGuide, Lead, Reading, Way};
use super::progress;
use super::reports::Outbox;
use super::walker::{Surroundings, Walker};
use crate::agent::walking::{Intent, Notes};
use crate::motion::plan::bends;
use crate::orders::march::Member;
use crate::orders::squad::Squad;
use crate::world::rays;
use crate::{AgentState, AgentStatus, Event, EventKind, OnArrival, OwnOrders, Steering};

/// The share of its pace that an agent keeps from one look to the next while it waits for its field.
const COASTING: f32 = 0.6;
/// In beats. It is two regular looks long, so that nobody misses one.
const BEND_SPELL: u64 = 32;

/// Squads whose fields are kept at hand. In a mixed crowd, hardly two agents in a row are of one squad.
const HELD: usize = 8;

/// Appearance for one agent after another.
pub(crate) struct Thinker<'a> {
    around: Surroundings<'a>,
    /// By the squad's index, modulo their number.
    held: [Option<(usize, &'a Squad, Option<FieldGuide<'a>>)>; HELD],
    outbox: &'a mut Outbox,
}

impl<'a> Thinker<'a> {
    pub(crate) fn new(around: Surroundings<'a>, outbox: &'a mut Outbox) -> Self {
        Self { around, held: [const { None }; HELD], outbox }
    }

    #[inline(always)]
    fn hold(&mut self, index: usize) {
        if self.held[index % HELD].as_ref().is_none_or(|held| held.0 != index) {
            self.held[index % HELD] =
                self.around.squads.at(index).map(|squad| (index, squad, FieldGuide::of(squad, self.around.nav)));
        }
    }

    /// Starts to load what a member of the squad with this index would read at `position`.
    #[inline(always)]
    pub(crate) fn touch<L: Lanes>(&mut self, index: usize, position: Vec2) {
        self.hold(index);
        if let Some((_, _, Some(course))) = &self.held[index % HELD] {
            course.touch::<L>(position);
        }
    }

    /// What the field of the squad with this index says at `position`, if it has one.
    #[inline(always)]
    pub(crate) fn read(&mut self, index: usize, position: Vec2) -> Option<Reading> {
        self.hold(index);
        Some(self.held[index % HELD].as_ref()?.2.as_ref()?.read_in_line(position))
    }

    /// Returns what the agent wants, as far as walls and the ground let it, unless that is to stand. The caller is to
    /// store that with [`desire::desire`]. `reading` saves reading the squad's field.
    #[inline(always)]
    pub(crate) fn look(
        &mut self,
        agent: &mut Walker<'_>,
        own: Option<&mut OwnOrders>,
        reading: Option<Reading>,
    ) -> Option<Desire> {
        let index = agent.status.squad_index();
        self.hold(index);
        agent.status.set(AgentStatus::DUE, false);
        let (_, squad, course) = self.held[index % HELD].as_ref()?;
        self.around.turn_to(squad);
        let around = &self.around;
        let mut look = Thought { agent, around, squad, outbox: self.outbox };

        let (is_own, is_driven) = (own.is_some(), look.agent.body.is_kinematic() && !look.agent.body.is_anchored());
        let roams = around.settings.steering == Steering::Swarm
            && squad.orders.is_idle()
            && !is_own
            && look.agent.body.weights().alignment > 0.0;
        let has_arrived = look.agent.status.state() == AgentState::Arrived;
        let desire = match course {
            _ if is_driven => look.drive(),
            _ if let Some(own) = own => look.pursue_own(own),
            _ if squad.orders.is_pursuit() => look.pursue_with_squad(course.as_ref()),
            _ if has_arrived && !look.agent.notes.has(Notes::HOLDING) => look.rest(&squad.sites),
            Some(course) => look.follow(course, reading),
            None if squad.lacks_field() => look.halt(AgentState::Unreachable),
            None if roams => {
                look.agent.status.set(AgentStatus::CONTENT, false);
                Desire { velocity: look.agent.heading.0, ..look.halt(AgentState::Idle) }
            }
            None => {
                look.halt(AgentState::Idle);
                look.rest(&squad.sites)
            }
        };
        let course = course.as_ref().filter(|_| !is_own && agent.status.state() != AgentState::Arrived);
        let desired = desire::heed_ground(agent, desire.velocity, course, (around.terrain, around.settings), roams);
        // One that sets off or turns round on its own orders does not wait for its turn to step.
        if is_own && desired != Vec2::ZERO && desired.dot(agent.intent.desired.get()) <= 0.0 {
            agent.status.set(AgentStatus::CROWDED, true);
        }
        if desired == Vec2::ZERO {
            *agent.intent = Intent::default();
            agent.notes.set_way(if is_driven { agent.velocity.normalize_or_zero() } else { Vec2::ZERO });
        }
        (desired != Vec2::ZERO).then_some(Desire { velocity: desired, ..desire })
    }
}

pub(crate) struct Thought<'a, 'w> {
    pub(crate) agent: &'a mut Walker<'w>,
    pub(crate) around: &'a Surroundings<'a>,
    pub(crate) squad: &'a Squad,
    pub(crate) outbox: &'a mut Outbox,
}

impl Thought<'_, '_> {
    /// Reads a field, and asks for it to be built where it is not.
    #[inline]
    pub(crate) fn read(&mut self, course: &FieldGuide<'_>) -> Lead {
        self.take_in(course, course.read(self.agent.position))
    }

    #[inline(always)]
    fn take_in(&mut self, course: &FieldGuide<'_>, (lead, wanted): Reading) -> Lead {
        // Either answers within a few ticks.
        if wanted.is_some() || course.has_stopgap() {
            self.agent.status.set(AgentStatus::DUE, matches!(lead, Lead::Waiting));
        }
        self.outbox.demands.extend(wanted.map(|field| (field, self.agent.position)));
        lead
    }

    #[inline(always)]
    fn follow(&mut self, course: &FieldGuide<'_>, reading: Option<Reading>) -> Desire {
        if self.agent.status.state() == AgentState::Arrived {
            self.enter(AgentState::Moving, false);
        }
        let lead = self.take_in(course, reading.unwrap_or_else(|| course.read(self.agent.position)));
        let desire = match lead {
            Lead::Toward { direction, remaining, goal, fallback } => {
                if let Some(desire) = self.link_ahead(course).and_then(|crossing| self.board(crossing, remaining)) {
                    return desire;
                }

                if self.agent.on_turn {
                    progress::measure(self.agent, remaining, self.around, self.outbox);
                }
                match self.approach(Way { direction, remaining, goal, fallback }) {
                    // It waits for its fellows.
                    Verdict::Arrive { .. } if self.squad.is_on_leg() => Desire::default(),
                    Verdict::Arrive { reached } => return self.arrive(reached),
                    Verdict::Walk(desire) => self.heed_bends(desire, course, direction, remaining),
                }
            }
            // Most waits are over in a few ticks, so it slows down rather than stop dead.
            Lead::Waiting if self.agent.status.state() != AgentState::Unreachable => {
                let velocity = self.agent.intent.desired.get() * if self.agent.on_turn { COASTING } else { 1.0 };
                Desire::new(velocity, f32::MAX)
            }
            Lead::Waiting | Lead::Unreachable => return self.halt(AgentState::Unreachable),
        };
        self.go_on(matches!(lead, Lead::Waiting));
        desire
    }

    #[inline(always)]
    pub(crate) fn go_on(&mut self, waits: bool) {
        self.enter(progress::walking_state(self.agent, self.around.settings), false);
        self.agent.status.set(AgentStatus::WAITING, waits);
    }

    /// A kinematic body wants nothing. Its state only tells others whether it moves.
    fn drive(&mut self) -> Desire {
        let is_still = self.agent.velocity == Vec2::ZERO;
        let desire = self.halt(if is_still { AgentState::Idle } else { AgentState::Moving });
        self.agent.mark.0 = self.agent.position;
        self.agent.status.set(AgentStatus::CONTENT, is_still);
        desire
    }

    #[inline(always)]
    fn heed_bends(&self, mut desire: Desire, course: &FieldGuide<'_>, direction: Vec2, remaining: f32) -> Desire {
        let (agent, follows_field) = (&*self.agent, desire.distance == remaining);
        if !agent.body.is_holonomic() {
            let way_at = |place| course.direction_at(place);
            desire.velocity =
                desire.velocity.clamp_length_max(desire::pace_for_bends(agent, way_at, direction, remaining));
        }
        let last = agent.intent.desired.get();
        desire.is_lasting = follows_field
            && remaining > 2.0 * agent.body.speed() + 12.0 * agent.diameter()
            && last.dot(direction) > 0.99 * last.length()
            && self.squad.march.is_none();
        // On a straight way, the search for the next bend is made only in every third spell.
        let is_due = (self.around.beat / BEND_SPELL).is_multiple_of(3) || agent.notes.way().perp_dot(last).abs() > 0.04;
        if agent.plans && agent.notes.has(Notes::IN_CROWD) && follows_field && course.is_smooth() && is_due {
            desire.bend = bends::side(agent, course, self.around.terrain, direction, remaining);
        }
        desire
    }

    #[inline(always)]
    fn approach(&mut self, way: Way) -> Verdict {
        let near = 2.0 * self.agent.diameter() + self.around.settings.arrival_distance;
        let distance = self.distance_to_go(way, near);
        let (agent, stops) = (&mut *self.agent, self.squad.orders.on_arrival == OnArrival::Stop);
        let is_there = distance <= agent.body.radius() + self.around.settings.arrival_distance;
        // Near its goal a body may pass it between two regular looks.
        if distance < near && distance > 0.0 {
            agent.status.set(AgentStatus::DUE, true);
        }
        let mut desire = match stops {
            true => Desire::to_stop(agent.body, way.direction, way.remaining),
            false => Desire::new(way.direction, way.remaining),
        };
        if let Some(march) = self.squad.march.as_ref().filter(|march| stops || !march.halted) {
            let member = Member { entity: *agent.entity, position: agent.position, speed: agent.body.speed() };
            let to_place = march.aim(member, agent.body.radius(), self.around.terrain);
            if let Some(verdict) = settle::in_formation(agent, march, to_place, way.remaining) {
                return verdict;
            }
            desire.velocity *= march.pace(member.entity, way.remaining);
        } else if !stops || self.squad.is_on_leg() {
            progress::report_obstruction(agent, self.around, self.outbox);
        } else if let Some(verdict) = settle::approach(agent, self.squad, way, is_there, self.around, self.outbox) {
            return verdict;
        }
        if is_there { Verdict::Arrive { reached: !way.fallback } } else { Verdict::Walk(desire) }
    }

    /// The path cost, or the metres to a point that is within `near` and in sight: dear ground makes it no further.
    #[inline(always)]
    fn distance_to_go(&self, way: Way, near: f32) -> f32 {
        let position = self.agent.position;
        match self.squad.orders.goals.get(way.goal as usize).map(|goal| &goal.place) {
            Some(&Place::Point(point))
                if position.distance_squared(point) < near * near
                    && !way.fallback
                    && rays::sees(self.around.terrain, position, point) =>
            {
                position.distance(point).min(way.remaining)
            }
            _ => way.remaining,
        }
    }

    pub(crate) fn arrive(&mut self, reached: bool) -> Desire {
        self.enter(AgentState::Arrived, reached);
        Desire::default()
    }

    pub(crate) fn halt(&mut self, state: AgentState) -> Desire {
        self.enter(state, false);
        Desire::default()
    }

    pub(crate) fn rest(&mut self, sites: &[ArrivalArea]) -> Desire {
        match settle::rest(self.agent, sites, self.around) {
            Rest::Walk(desire) => desire,
            Rest::Stay => Desire::default(),
            Rest::SetOff => {
                self.agent.status.set(AgentStatus::DUE, true);
                self.halt(AgentState::Moving)
            }
        }
    }

    #[inline(always)]
    fn enter(&mut self, state: AgentState, reached_goal: bool) {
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
            agent.status.set(AgentStatus::CONTENT | AgentStatus::WAITING, false);
            *agent.notes = Notes::default();
            let is_walking = state == AgentState::Moving;
            agent.mark.0 = if is_walking { agent.position } else { settle::stopping_place(agent) };
        }
        let kind = match state {
            AgentState::Arrived => EventKind::Arrived,
            AgentState::Stuck => EventKind::Stuck,
            AgentState::Unreachable => EventKind::Unreachable,
            AgentState::Moving | AgentState::Idle | AgentState::Linking => return,
        };
        let squad = self.around.squads.id_at(agent.status.squad_index());
        self.outbox.events.push(Event { reached_goal, ..Event::new(kind, *agent.entity, squad) });
    }
}
