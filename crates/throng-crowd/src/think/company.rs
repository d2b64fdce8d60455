//! Keeping one's place in a party.

use glam::Vec2;

use crate::agent::walking::Notes;
use crate::base::tuning::{AT_HAND, NEARBY, OFF_PLACE, REACH};
use crate::orders::party::{Fellow, Leading, Party};
use crate::think::desire::Desire;
use crate::think::progress;
use crate::think::thought::Thought;
use crate::world::floors::Floors;
use crate::{AgentState, AgentStatus};

impl Thought<'_, '_> {
    /// What a follower does. `None` if it has to find a way, to its leader or to the link that that took.
    pub(crate) fn keep_company(&mut self, party: &Party, fellow: &Fellow) -> Option<Desire> {
        let (Leading { at, position: leader, velocity, facing, rests, .. }, around) = (party.lead, self.around);
        let (body, from, diameter) = (self.agent.body, self.agent.position, self.agent.diameter());
        if party.led_by.is_none() || body.is_fixed() {
            let desire = self.rest(AgentState::Idle, &[], None);
            self.agent.status.set(AgentStatus::CONTENT, false);
            return Some(desire);
        }
        if let Some(crossing) = fellow.crossing {
            return self.board(crossing, f32::MAX, true).or_else(|| self.make_detour(crossing.entry));
        }
        let place = around.terrain.near(from, fellow.place) + velocity * (around.seconds - at) as f32;
        let (distance, wayside) = (place.distance(from), self.wayside());
        let is_open = |to: Vec2| match distance < NEARBY * diameter {
            true => around.terrain.is_walkable(from, to, body.radius()),
            false => wayside.starts_open(from, to, f32::INFINITY),
        };
        let Some(place) = [place, around.terrain.near(from, leader)].into_iter().find(|&to| is_open(to)) else {
            return self.make_detour(leader);
        };
        self.head_for(None);
        let has_settled = rests == Some(self.agent.status.state()) && distance < NEARBY * diameter;
        let is_kept_out = self.agent.notes.has(Notes::HELD_UP) && distance < AT_HAND * diameter;
        if let Some(state) = rests.filter(|_| has_settled || is_kept_out || distance < diameter) {
            // In a line it has to be exact. Elsewhere, near will do.
            let reach = if party.lead.is_in_line { 0.0 } else { OFF_PLACE.0 * diameter };
            return Some(self.stand_at(state, (place, reach, facing), None));
        }
        if self.agent.on_turn {
            progress::measure(self.agent, f32::MAX, around, self.outbox);
        }
        self.go_on(false);
        let closing = (place - from) / (REACH * (diameter + body.turning_radius()));
        let aim = (velocity / body.speed().max(f32::MIN_POSITIVE) + closing).clamp_length_max(1.0);
        // It waits for a leader who comes its way, rather than go back.
        let aim =
            if velocity.dot(aim) < 0.0 && distance < AT_HAND * diameter { aim.reject_from(velocity) } else { aim };
        Some(Desire::new(aim, distance + velocity.length()))
    }

    fn make_detour(&mut self, place: Vec2) -> Option<Desire> {
        self.journey().detour = Some(place);
        None
    }
}
