//! The part of the links job that counts each queue, and lets those change queue who gain by it.
//!
//! They are heard one by one, from the back, and each sees the queues as the last has left them.

use std::cmp::Reverse;

use throng_ecs::{Chunking, Entity, IncludeDisabled, Query};
use throng_nav::{Crossing, Terrain};

use crate::agent::components::IsAgent;
use crate::agent::progress::Progress;
use crate::agent::walking::{Clearance, Gait, Intent, Mark, Notes};
use crate::base::clock::THINK_PERIOD;
use crate::think::journey::{Journey, Ticket};
use crate::world::traffic::{QueueChange, QueueKey, Traffic, queue_of};
use crate::{AgentStatus, Body, Clock, Position, Velocity};

/// One changes only if that gains it the turns of this many others.
const MARGIN: f32 = 2.0;

type Terms = (
    (&'static mut Position, &'static mut Velocity, &'static mut AgentStatus, &'static Body),
    (&'static mut Clearance, &'static mut Intent, &'static mut Gait, &'static mut Notes, &'static mut Mark),
    (&'static mut Progress, Option<&'static mut Journey>),
);
pub(super) type Riders<'w> = Query<'w, Terms, (IsAgent, IncludeDisabled)>;

#[derive(Default)]
pub(super) struct Tickets {
    pub(super) changes: Vec<QueueChange>,
    /// Each holder's queue and the bits of its distance from the entry, sorted.
    holders: Vec<(QueueKey, u32, Entity)>,
}

impl Tickets {
    pub(super) fn review(&mut self, agents: &mut Riders<'_>, traffic: &mut Traffic, terrain: &Terrain, clock: &Clock) {
        let is_counted =
            clock.strikes(THINK_PERIOD.into(), 0) && (terrain.links().len() > 0 || !traffic.queues.is_empty());
        if self.changes.is_empty() && !is_counted {
            return;
        }
        self.holders.clear();
        for (chunk, ((positions, _, statuses, _), _, (_, journeys))) in
            agents.chunks(Chunking::rows(Chunking::MAX_ROWS))
        {
            for row in chunk.enabled_rows() {
                if let Some(ticket) = journeys.and_then(|journeys| journeys[row].ticket)
                    && statuses[row].has(AgentStatus::ACTIVE)
                {
                    let distance = ticket.crossing.entry.distance(positions[row].0);
                    self.holders.push((queue_of(ticket.crossing), distance.to_bits(), chunk.entities()[row]));
                }
            }
        }
        self.holders.sort_unstable();
        self.changes.sort_by_cached_key(|change| {
            (Reverse(held_by(agents, change.agent).map(|held| held.1.to_bits())), change.agent)
        });
        for change in self.changes.drain(..) {
            consider(change, &mut self.holders, agents, terrain);
        }
        traffic.queues.clear();
        traffic.queues.extend(self.holders.chunk_by(|a, b| a.0 == b.0).map(|queue| (queue[0].0, queue.len() as u32)));
    }
}

/// An agent's link, and its distance from the entry.
fn held_by(agents: &Riders<'_>, agent: Entity) -> Option<(Crossing, f32)> {
    let ((position, ..), _, (_, journey)) = agents.get(agent)?;
    journey?.ticket.map(|ticket| (ticket.crossing, ticket.crossing.entry.distance(position.0)))
}

fn consider(
    change: QueueChange,
    holders: &mut Vec<(QueueKey, u32, Entity)>,
    agents: &mut Riders<'_>,
    terrain: &Terrain,
) -> Option<()> {
    let (held, distance) = held_by(agents, change.agent)?;
    let ((position, _, _, body), _, (_, journey)) = agents.get_mut(change.agent)?;
    let place = holders.binary_search(&(queue_of(held), distance.to_bits(), change.agent)).ok()?;
    let rate_of = |crossing: Crossing| terrain.link(crossing.link).ok()?.per_second;
    // The seconds until it would be in the link, if it got behind those who are within `ahead` of the entry.
    let wait = |crossing: Crossing, ahead: f32| {
        let count = |bits: u32| holders.partition_point(|holder| (holder.0, holder.1) < (queue_of(crossing), bits));
        let walk = crossing.entry.distance(position.0) / body.speed();
        Some(walk.max((count(ahead.to_bits()) - count(0)) as f32 / rate_of(crossing)?))
    };
    let to = change.to.filter(|&to| rate_of(to).is_some());
    let other = match to.map(|to| (to, to.entry.distance(position.0))) {
        Some((to, way)) => wait(to, if way < distance { way } else { f32::MAX })?,
        None => change.detour + distance / body.speed(),
    };
    if other + MARGIN / rate_of(held)? < wait(held, distance)? {
        holders.remove(place);
        if let Some(to) = to {
            let holder = (queue_of(to), to.entry.distance(position.0).to_bits(), change.agent);
            holders.insert(holders.partition_point(|other| *other < holder), holder);
        }
        journey?.ticket = to.map(|crossing| Ticket { crossing, is_against_guide: false });
    }
    Some(())
}
