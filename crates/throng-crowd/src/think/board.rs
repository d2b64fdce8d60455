//! Choosing a link's queue, walking up to the link, and asking to be let in.
//!
//! A guide that heeds waits flips for all at once, which would send a whole queue to and fro. So an agent near a link
//! with a rate takes a ticket and keeps to it. It only asks to change, and the links job lets as many go as gain by it.

use glam::Vec2;
use throng_nav::Crossing;

use super::desire::Desire;
use super::field_guide::Way;
use super::journey::Ticket;
use super::progress;
use super::thought::{Purpose, Thought};
use crate::agent::walking::Notes;
use crate::base::clock::THOUGHTS_A_SECOND;
use crate::base::tuning::{AFAR, NEAR, OUTLOOK};
use crate::world::floors::Floors;
use crate::world::queue::{Step, Turn, Venue};
use crate::world::traffic::has_queue;
use crate::world::traffic::{Boarding, QueueChange, queue_of};
use crate::{AgentState, AgentStatus, Blocker};

impl Thought<'_, '_> {
    #[inline]
    pub(crate) fn use_link(&mut self, to: &Purpose<'_>, way: Way) -> Option<Desire> {
        // One who makes for the tail of a link's line has chosen.
        let turn =
            self.journey_if_any().and_then(|journey| journey.turn).filter(|turn| matches!(turn.at, Venue::Link(_)));
        if turn.is_some_and(|turn| turn.step == Step::Coming) {
            return None;
        }
        // Tracing its way ahead is the dearest part of a thought, and the answer holds for a while.
        let is_against_guide =
            || self.journey_if_any().and_then(|journey| journey.ticket).is_some_and(|ticket| ticket.is_against_guide);
        if self.agent.on_turn && self.around.has_queues && (self.is_every(2) || is_against_guide()) {
            self.choose_queue(to, way);
        }
        if let Some(turn) = self.waits_at_link() {
            return Some(self.wait_at_link(turn, Some(way.direction)));
        }
        let ticket = self.journey_if_any().and_then(|journey| journey.ticket);
        match ticket.filter(|ticket| ticket.is_against_guide) {
            Some(ticket) => self.board(ticket.crossing, way.remaining, false).or_else(|| {
                self.journey().leave_link_queue();
                None
            }),
            None => self.board(self.link_ahead(to, self.boarding_range())?, way.remaining, false),
        }
    }

    /// From how far it makes straight for an entry.
    fn boarding_range(&self) -> f32 {
        (1.0 + NEAR) * self.agent.diameter()
            + self.around.settings.arrival_distance
            + self.agent.body.speed() / THOUGHTS_A_SECOND
    }

    /// It stays awake, to hear if another link has become quicker.
    pub(crate) fn wait_at_link(&mut self, turn: Turn, way: Option<Vec2>) -> Desire {
        let desire = self.stand_at(AgentState::Queueing, turn.stand(), way);
        self.agent.status.set(AgentStatus::CONTENT, false);
        desire
    }

    #[inline(never)]
    fn choose_queue(&mut self, to: &Purpose<'_>, way: Way) {
        let (terrain, position, movement) = (self.around.nav.terrain(), self.agent.position, self.agent.kind.movement);
        let link_of = |crossing: Crossing| terrain.link(crossing.link).ok().filter(|link| link.serves(movement));
        let has_queue = |crossing: &Crossing| link_of(*crossing).is_some_and(has_queue);
        let held = self.journey_if_any().and_then(|journey| journey.ticket).map(|ticket| ticket.crossing);
        let kept = held.filter(|crossing| has_queue(crossing) && !self.around.traffic.is_full(*crossing));
        let kept = kept.filter(|&crossing| link_of(crossing).is_some_and(|link| link.is_open));
        let range = self.agent.diameter() * if held.is_some() { OUTLOOK } else { AFAR };
        let ahead = self.link_ahead(to, range + self.around.longest_line);
        let ticket = match kept {
            // With nobody else in the queue, or past what it looks at, there is nothing to keep to.
            Some(kept)
                if ahead.is_none_or(|ahead| queue_of(ahead) != queue_of(kept))
                    && self.around.traffic.queue_length(queue_of(kept)) > 1 =>
            {
                let onward = to
                    .field
                    .and_then(|field| field.read(kept.exit).0.way())
                    .map_or(way.remaining, |onward| onward.remaining);
                let detour = (way.remaining - onward - terrain.between(position, kept.entry)) / self.agent.body.speed();
                self.outbox.changes.push(QueueChange { agent: *self.agent.entity, to: ahead, detour });
                Some(Ticket { crossing: kept, is_against_guide: true })
            }
            _ => ahead.filter(has_queue).map(|crossing| Ticket { crossing, is_against_guide: false }),
        };
        if ticket.is_some() || held.is_some() {
            let (journey, venue) = (self.journey(), ticket.map(|ticket| Venue::Link(queue_of(ticket.crossing))));
            journey.turn.take_if(|turn| matches!(turn.at, Venue::Link(_)) && Some(turn.at) != venue);
            journey.ticket = ticket;
            if ticket.is_some() && journey.turn.is_none() {
                self.outbox.takers.push(*self.agent.entity);
            }
        }
    }

    /// `None` if a wall lies between it and the entry. `remaining` is the whole way to its goal.
    #[cold]
    pub(crate) fn board(&mut self, crossing: Crossing, remaining: f32, is_following: bool) -> Option<Desire> {
        let (range, turn) = (self.boarding_range(), self.journey_if_any().and_then(|journey| journey.turn));
        let waiting = self.around.traffic.waiting.get(&queue_of(crossing)).filter(|all| !all.queue.waiting.is_empty());
        let is_next = is_following || waiting.is_none() || turn.is_some_and(|turn| turn.step == Step::Called);
        let entry = self.around.terrain.near(self.agent.position, crossing.entry);
        let (offset, agent) = (entry - self.agent.position, &mut *self.agent);
        // The entry may lie on a wall's very face.
        if !self.around.terrain.sees(agent.position, entry - offset * 0.01) {
            return None;
        }
        let (distance, is_held_up) = (offset.length(), agent.notes.has(Notes::HELD_UP));
        let at_entry = agent.body.radius() + self.around.settings.arrival_distance;
        // Six who ring the entry keep each other off it.
        let may_enter =
            distance <= at_entry + if is_held_up { (1.0 + NEAR) * agent.diameter() - agent.body.radius() } else { 0.0 };
        agent.status.set(AgentStatus::DUE, distance <= range);
        if agent.on_turn && distance > at_entry {
            progress::measure(agent, remaining, self.around, self.outbox);
            progress::remedy(agent, self.around, self.outbox);
        }
        if may_enter && self.around.traffic.is_full(crossing) {
            agent.progress.set_blocker(Blocker::Link);
            agent.status.set_stall(agent.status.stall() + u32::from(agent.on_turn));
        } else if may_enter {
            self.outbox.boardings.extend(is_next.then_some(Boarding {
                agent: *agent.entity,
                crossing,
                distance,
                is_following,
            }));
            // Waiting for its turn is not being stuck, and so not for those behind it either.
            agent.status.set_stall(0);
        }
        if distance <= at_entry {
            agent.notes.set(Notes::HELD_UP, false);
        }
        let desire = match distance <= at_entry {
            true => Desire::default(),
            false => Desire::to_stop(agent.body, offset / distance, distance + agent.diameter()),
        };
        self.go_on(false);
        Some(desire.reaching((distance - range).max(0.0)))
    }
}
