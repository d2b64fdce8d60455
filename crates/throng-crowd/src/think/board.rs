//! Choosing a link's queue, walking up to the link, and asking to be let in.
//!
//! A guide that heeds waits flips for all at once, which would send a whole queue to and fro. So an agent near a link
//! with a rate takes a ticket and keeps to it. It only asks to change, and the links job lets as many go as gain by it.

use throng_nav::Crossing;

use super::desire::Desire;
use super::field_guide::Way;
use super::journey::Ticket;
use super::progress;
use super::thought::{Purpose, Thought};
use crate::agent::walking::Notes;
use crate::base::clock::THOUGHTS_A_SECOND;
use crate::world::traffic::{Boarding, QueueChange, queue_of};
use crate::{AgentStatus, Blocker};

/// One who is held up may enter from this many diameters away: six who ring the entry keep each other off it.
const RINGED: f32 = 1.2;
/// In diameters: how far ahead an agent takes a ticket, and how far one who has a ticket looks for another link.
const QUEUEING: (f32, f32) = (24.0, 64.0);

impl Thought<'_, '_> {
    #[inline]
    pub(crate) fn use_link(&mut self, to: &Purpose<'_>, way: Way) -> Option<Desire> {
        if self.agent.on_turn && self.around.has_queues {
            self.choose_queue(to, way);
        }
        let (body, diameter) = (self.agent.body, self.agent.diameter());
        let range = RINGED * diameter + self.around.settings.arrival_distance + body.speed() / THOUGHTS_A_SECOND;
        match self.journey_if_any().and_then(|journey| journey.ticket).filter(|ticket| ticket.is_against_guide) {
            Some(ticket) => self.board(ticket.crossing, way.remaining, range).or_else(|| {
                self.journey().ticket = None;
                None
            }),
            None => self.board(self.link_ahead(to, range)?, way.remaining, range),
        }
    }

    #[inline(never)]
    fn choose_queue(&mut self, to: &Purpose<'_>, way: Way) {
        let (terrain, position) = (self.around.nav.terrain(), self.agent.position);
        let link_of =
            |crossing: Crossing| terrain.link(crossing.link).ok().filter(|link| link.admits(self.squad.movement));
        let has_queue = |crossing: &Crossing| link_of(*crossing).is_some_and(|link| link.per_second.is_some());
        let held = self.journey_if_any().and_then(|journey| journey.ticket).map(|ticket| ticket.crossing);
        let kept = held.filter(|crossing| has_queue(crossing) && !self.around.traffic.is_full(*crossing));
        let ahead = self.link_ahead(to, self.agent.diameter() * if kept.is_some() { QUEUEING.1 } else { QUEUEING.0 });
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
                let detour = (way.remaining - onward - kept.entry.distance(position)) / self.agent.body.speed();
                self.outbox.changes.push(QueueChange { agent: *self.agent.entity, to: ahead, detour });
                Some(Ticket { crossing: kept, is_against_guide: true })
            }
            _ => ahead.filter(has_queue).map(|crossing| Ticket { crossing, is_against_guide: false }),
        };
        if ticket.is_some() || held.is_some() {
            self.journey().ticket = ticket;
        }
    }

    /// `None` if a wall lies between it and the entry. `remaining` is the whole way to its goal.
    #[cold]
    fn board(&mut self, crossing: Crossing, remaining: f32, range: f32) -> Option<Desire> {
        let (offset, agent) = (crossing.entry - self.agent.position, &mut *self.agent);
        // The entry may lie on a wall's very face.
        if !self.around.terrain.sees(agent.position, crossing.entry - offset * 0.01) {
            return None;
        }
        let (distance, is_held_up) = (offset.length(), agent.notes.has(Notes::HELD_UP));
        let at_entry = agent.body.radius() + self.around.settings.arrival_distance;
        let may_enter =
            distance <= at_entry + if is_held_up { RINGED * agent.diameter() - agent.body.radius() } else { 0.0 };
        agent.status.set(AgentStatus::DUE, distance <= range);
        if agent.on_turn && distance > at_entry {
            progress::measure(agent, remaining, self.around, self.outbox);
            progress::remedy(agent, self.around, self.outbox);
        }
        if may_enter && self.around.traffic.is_full(crossing) {
            agent.progress.blocker = Blocker::Link;
            agent.status.set_stall(agent.status.stall() + u32::from(agent.on_turn));
        } else if may_enter {
            self.outbox.boardings.push(Boarding { agent: *agent.entity, crossing, distance });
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
