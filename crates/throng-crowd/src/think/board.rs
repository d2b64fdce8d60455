//! Walking up to a link, and asking to be let in.

use throng_nav::Crossing;

use super::desire::Desire;
use super::field_guide::FieldGuide;
use super::progress;
use super::thinker::Thought;
use super::walker::THOUGHTS_A_SECOND;
use crate::AgentStatus;
use crate::agent::walking::Notes;
use crate::world::rays;
use crate::world::traffic::Boarding;

/// One who is held up may enter from this many diameters away: six who ring the entry keep each other off it.
const RINGED: f32 = 1.2;

impl Thought<'_, '_> {
    /// The way ahead within which a link takes over from the field or the route.
    pub(crate) fn boarding_range(&self) -> f32 {
        RINGED * self.agent.diameter()
            + self.around.settings.arrival_distance
            + self.agent.body.speed() / THOUGHTS_A_SECOND
    }

    #[inline]
    pub(crate) fn link_ahead(&self, course: &FieldGuide<'_>) -> Option<Crossing> {
        if self.around.has_links { course.crossing(self.agent.position, self.boarding_range()) } else { None }
    }

    /// `None` if a wall lies between it and the entry. `remaining` is the whole way to its goal.
    #[cold]
    pub(crate) fn board(&mut self, crossing: Crossing, remaining: f32) -> Option<Desire> {
        let (offset, agent) = (crossing.entry - self.agent.position, &mut *self.agent);
        // The entry may lie on a wall's very face.
        if !rays::sees(self.around.terrain, agent.position, crossing.entry - offset * 0.01) {
            return None;
        }
        let (distance, is_held_up) = (offset.length(), agent.notes.has(Notes::HELD_UP));
        let at_entry = agent.body.radius() + self.around.settings.arrival_distance;
        let may_enter =
            distance <= at_entry + if is_held_up { RINGED * agent.diameter() - agent.body.radius() } else { 0.0 };
        agent.status.set(AgentStatus::DUE, true);
        if agent.on_turn && distance > at_entry {
            progress::measure(agent, remaining, self.around, self.outbox);
        }
        if may_enter {
            self.outbox.boardings.push(Boarding { agent: *agent.entity, crossing, distance });
            // Waiting for its turn is not being stuck, and so not for those behind it either.
            agent.status.set_stall(0);
        }
        if distance <= at_entry {
            agent.notes.set(Notes::HELD_UP, false);
        }
        let desire = if distance <= at_entry {
            Desire::default()
        } else {
            Desire::to_stop(agent.body, offset / distance, distance + agent.diameter())
        };
        self.go_on(false);
        Some(Desire { distance: 0.0, ..desire })
    }
}
