//! An agent's part in a visit and in a queue: applying, going where its turn says, and standing there.

use glam::Vec2;
use throng_ecs::Entity;

use crate::agent::walking::Notes;
use crate::base::clock::{THINK_PERIOD, THOUGHTS_A_SECOND};
use crate::base::tuning::{AFAR, OFF_PLACE, PATIENCE_FOR_SPOT, STEP_ROOM};
use crate::think::arrival::ring;
use crate::think::desire::Desire;
use crate::think::field_guide::Way;
use crate::think::journey::{Journey, Stage};
use crate::think::progress;
use crate::think::thought::{Purpose, Thought, Verdict};
use crate::world::floors::Floors;
use crate::world::queue::{Step, Turn, Venue};
use crate::{AgentState, AgentStatus, Event, EventKind, PlaceId};

/// One who stands in the queue of a link reads its guide on one regular thought in so many, as tolls change no faster.
const WEIGHING: u64 = 4;

/// An agent's word that it is near one of the places of its visit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Application {
    pub(crate) agent: Entity,
    /// The index of the goal that its guide leads to, and the path cost to that.
    pub(crate) goal: u32,
    pub(crate) remaining: f32,
}

impl Thought<'_, '_> {
    /// For a visit that has no goals: its destination is yet to be made, or no such place is left.
    #[cold]
    pub(crate) fn await_places(&mut self, to: &Purpose<'_>) -> Option<Desire> {
        if to.destination.is_some() {
            self.tell(EventKind::GaveUp, None);
            self.has_passed = true;
            return None;
        }
        self.ask_for_destination(to);
        self.agent.status.set(AgentStatus::DUE, true);
        let desire = self.wait(to, None);
        self.conclude(desire, None, false)
    }

    /// On the way to the places of a visit, or on a detour.
    pub(crate) fn walk_up(&mut self, to: &Purpose<'_>, way: Way) -> Verdict {
        let is_near = way.remaining < AFAR * self.agent.diameter();
        if to.stage == Stage::Visit && is_near && !way.fallback && self.journey().turn.is_none() {
            let Way { goal, remaining, .. } = way;
            self.outbox.applications.push(Application { agent: *self.agent.entity, goal, remaining });
        }
        // Those who stand round a place are its queue, and no obstruction.
        if !is_near {
            progress::remedy(self.agent, self.around, self.outbox);
        }
        let is_about_there = way.remaining < self.agent.velocity.length() / THOUGHTS_A_SECOND;
        self.agent.status.set(AgentStatus::DUE, is_about_there && !self.agent.notes.has(Notes::HELD_UP));
        Verdict::Walk(Desire::to_stop(self.agent.body, way.direction, way.remaining))
    }

    /// Whether it is done with its visit, or gives it up.
    pub(crate) fn visit_is_over(&mut self, patience: Option<f32>) -> bool {
        let (state, now) = (self.agent.status.state(), self.around.seconds);
        let Journey { turn, gives_up_at, .. } = self.journey();
        let at_place =
            turn.and_then(|turn| if let Venue::Place(place, _) = turn.at { Some((place, turn.step)) } else { None });
        let gives_up = match at_place.map(|(_, step)| step) {
            Some(Step::Done) => return true,
            Some(Step::Using) => false,
            Some(Step::Called) => matches!(state, AgentState::Stuck | AgentState::Unreachable),
            _ => {
                let waits = matches!(state, AgentState::Queueing | AgentState::Unreachable);
                *gives_up_at = patience.and_then(|seconds| gives_up_at.or(waits.then_some(now + f64::from(seconds))));
                gives_up_at.is_some_and(|end| end <= now)
            }
        };
        if gives_up {
            self.tell(EventKind::GaveUp, at_place.map(|(place, _)| place));
            self.go_on(false);
        }
        gives_up
    }

    /// What its turn has it do, unless that is to walk on or to make a detour. One who `may_give_up` does not sleep.
    pub(crate) fn take_turn(&mut self, may_give_up: bool) -> Option<Desire> {
        let (position, diameter, status) = (self.agent.position, self.agent.diameter(), *self.agent.status);
        let terrain = self.around.terrain;
        let stands_by = self.agent.on_turn && !self.is_every(WEIGHING) && !self.agent.notes.has(Notes::RETURNING);
        let journey = self.journey();
        if matches!(status.state(), AgentState::Stuck | AgentState::Unreachable) {
            journey
                .turn
                .take_if(|turn| matches!((turn.at, turn.step), (Venue::Place(..), Step::Coming | Step::Called)));
        }
        let turn = journey.turn.as_mut()?;
        let off = terrain.between(position, turn.place) / diameter;
        let is_on_spot = off <= OFF_PLACE.0 || off <= STEP_ROOM && status.stall() > PATIENCE_FOR_SPOT;
        if matches!(turn.at, Venue::Place(..)) && turn.step == Step::Called && is_on_spot {
            turn.step = Step::Using;
        }
        match (*turn, turn.at) {
            (Turn { step: Step::Coming, place, .. }, _)
            | (Turn { step: Step::Called, place, .. }, Venue::Place(..)) => {
                journey.detour = Some(place);
                None
            }
            (turn @ Turn { step: Step::Using, .. }, _) => Some(self.stand_at(AgentState::Using, turn.stand(), None)),
            (turn @ Turn { step: Step::Waiting, .. }, Venue::Place(..)) => {
                let desire = self.stand_at(AgentState::Queueing, turn.stand(), None);
                self.agent
                    .status
                    .set(AgentStatus::CONTENT, self.agent.status.has(AgentStatus::CONTENT) && !may_give_up);
                Some(desire)
            }
            (turn @ Turn { step: Step::Waiting, .. }, Venue::Link(_))
                if stands_by && status.state() == AgentState::Queueing =>
            {
                Some(self.wait_at_link(turn, None))
            }
            _ => None,
        }
    }

    /// Whether this regular thought is the one in every so many.
    pub(crate) fn is_every(&self, thoughts: u64) -> bool {
        (self.around.beat / u64::from(THINK_PERIOD) + u64::from(self.agent.entity.index())).is_multiple_of(thoughts)
    }

    /// Its turn, if it waits at a link.
    #[inline]
    pub(crate) fn waits_at_link(&self) -> Option<Turn> {
        self.journey_if_any()?.turn.filter(|turn| turn.step == Step::Waiting && matches!(turn.at, Venue::Link(_)))
    }

    /// Steps up to within reach of a place, and stands there in this state. Round a wall it goes by `way`, if it has one.
    pub(crate) fn stand_at(
        &mut self,
        state: AgentState,
        (place, reach, facing): (Vec2, f32, Vec2),
        way: Option<Vec2>,
    ) -> Desire {
        self.enter(state, false);
        let (agent, around) = (&mut *self.agent, self.around);
        let (offset, was_walking) =
            (around.terrain.beside(agent.position, place) - agent.position, agent.notes.has(Notes::RETURNING));
        let off = offset.length() - reach;
        let is_off = off > agent.diameter() * if was_walking { OFF_PLACE.1 } else { OFF_PLACE.0 };
        let is_in_sight = || reach == 0.0 || around.terrain.sees(agent.position, agent.position + offset * 0.99);
        let direction = is_off.then(|| if is_in_sight() { Some(offset.normalize()) } else { way }).flatten();
        // Those who wait loosely leave each other room.
        let direction = direction.filter(|&direction| reach == 0.0 || ring::has_room(agent, direction, around));
        agent.notes.set(Notes::RETURNING, direction.is_some());
        agent.status.set(AgentStatus::CONTENT, !is_off);
        agent.status.set(AgentStatus::DUE, direction.is_some() && off < agent.velocity.length() / THOUGHTS_A_SECOND);
        (agent.mark.0, self.facing) = (agent.position, facing);
        // It makes no plan, which would lead round the one ahead.
        direction.map_or(Desire::default(), |direction| Desire::to_stop(agent.body, direction, off).reaching(0.0))
    }

    fn tell(&mut self, kind: EventKind, place: Option<PlaceId>) {
        let squad = self.around.squads.id_at(self.agent.status.squad_index());
        self.outbox.events.push(Event { place, ..Event::new(kind, *self.agent.entity, squad) });
    }
}
