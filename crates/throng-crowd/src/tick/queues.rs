//! The part of the links job that keeps the queues, and lets those change queue who gain by it.
//!
//! They are heard one by one, from the back, and each sees the queues as the last has left them.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use throng_ecs::{Chunking, Entity};
use throng_nav::{Crossing, LinkId, Terrain};

use crate::base::clock::THINK_PERIOD;
use crate::think::journey::Ticket;
use crate::tick::queuers::{REVIEW_PERIOD, Riders, Usher};
use crate::world::floors::Floors;
use crate::world::places::line_for;
use crate::world::queue::{Entry, Queuers, Step, Turn, Venue};
use crate::world::traffic::{LinkQueue, QueueChange, QueueKey, Ride, Traffic, line_of, queue_of};
use crate::{AgentStatus, Clock};

/// One changes only if that gains it the turns of this many others.
const MARGIN: f32 = 2.0;

/// Those whom a link can take within this many seconds are called to its entry.
const CALLED_AHEAD: f32 = 3.0;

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
        for (chunk, ((positions, _, statuses, ..), _, (_, journeys))) in
            agents.chunks(Chunking::rows(Chunking::MAX_ROWS))
        {
            for row in chunk.enabled_rows() {
                if let Some(ticket) = journeys.and_then(|journeys| journeys[row].ticket)
                    && statuses[row].has(AgentStatus::ACTIVE)
                {
                    let distance = terrain.between(positions[row].0, ticket.crossing.entry);
                    self.holders.push((queue_of(ticket.crossing), distance.to_bits(), chunk.entities()[row]));
                }
            }
        }
        self.holders.sort_unstable();
        self.changes.sort_by_cached_key(|change| {
            (Reverse(held_by(agents, change.agent, terrain).map(|held| held.1.to_bits())), change.agent)
        });
        for change in self.changes.drain(..) {
            consider(change, &mut self.holders, agents, terrain);
        }
        traffic.queues.clear();
        traffic.queues.extend(self.holders.chunk_by(|a, b| a.0 == b.0).map(|queue| (queue[0].0, queue.len() as u32)));
        for &(key, _, agent) in &self.holders {
            let Some(((_, _, _, body, _), _, (_, Some(journey)))) = agents.get_mut(agent) else { continue };
            let (Some(ticket), Ok(link), None) = (journey.ticket, terrain.link(key.0), journey.turn) else { continue };
            let (step, place) =
                line_of(link, key.1).first().map_or((Step::Near, ticket.crossing.entry), |&head| (Step::Coming, head));
            journey.turn = Some(Turn::new(Venue::Link(key), step, place));
            let entry = Entry { agent, size: 1, diameter: 2.0 * body.radius(), back: 0.0 };
            traffic.waiting.entry(key).or_default().queue.coming.push(entry);
        }
    }
}

/// An agent's link, and its distance from the entry.
fn held_by(agents: &Riders<'_>, agent: Entity, terrain: &Terrain) -> Option<(Crossing, f32)> {
    let ((position, ..), _, (_, journey)) = agents.get(agent)?;
    journey?.ticket.map(|ticket| (ticket.crossing, terrain.between(position.0, ticket.crossing.entry)))
}

fn consider(
    change: QueueChange,
    holders: &mut Vec<(QueueKey, u32, Entity)>,
    agents: &mut Riders<'_>,
    terrain: &Terrain,
) -> Option<()> {
    let (held, distance) = held_by(agents, change.agent, terrain)?;
    let ((position, _, _, body, _), _, (_, journey)) = agents.get_mut(change.agent)?;
    let place = holders.binary_search(&(queue_of(held), distance.to_bits(), change.agent)).ok()?;
    let rate_of = |crossing: Crossing| terrain.link(crossing.link).ok()?.throughput();
    // The seconds until it would be in the link, if it got behind those who are within `ahead` of the entry.
    let wait = |crossing: Crossing, ahead: f32| {
        let count = |bits: u32| holders.partition_point(|holder| (holder.0, holder.1) < (queue_of(crossing), bits));
        let walk = terrain.between(position.0, crossing.entry) / body.speed();
        Some(walk.max((count(ahead.to_bits()) - count(0)) as f32 / rate_of(crossing)?))
    };
    let to = change.to.filter(|&to| rate_of(to).is_some());
    let other = match to.map(|to| (to, terrain.between(position.0, to.entry))) {
        Some((to, way)) => wait(to, if way < distance { way } else { f32::MAX })?,
        None => change.detour + distance / body.speed(),
    };
    if other + MARGIN / rate_of(held)? < wait(held, distance)? {
        holders.remove(place);
        if let Some(to) = to {
            let holder = (queue_of(to), terrain.between(position.0, to.entry).to_bits(), change.agent);
            holders.insert(holders.partition_point(|other| *other < holder), holder);
        }
        let journey = journey?;
        journey.leave_link_queue();
        journey.ticket = to.map(|crossing| Ticket { crossing, is_against_guide: false });
    }
    Some(())
}

/// Has those who wait at links step up, and calls as many to each entry as it can soon take.
pub(super) fn review_waiting(usher: &mut Usher<'_, '_>, traffic: &mut Traffic, terrain: &Terrain, clock: &Clock) {
    if traffic.waiting.is_empty() || !clock.strikes(REVIEW_PERIOD, 0) {
        return;
    }
    let mut inside = BTreeMap::<LinkId, u32>::new();
    let stays = |ride: &&Ride| ride.is_taken_over || ride.due_at > clock.seconds() + f64::from(CALLED_AHEAD);
    traffic.rides.values().filter(stays).for_each(|ride| *inside.entry(ride.crossing.link).or_default() += 1);
    traffic.waiting.retain(|&key, LinkQueue { queue, called }| {
        let (at, link) = (Venue::Link(key), terrain.link(key.0).ok());
        let by_rate = link.and_then(|link| link.per_second).map_or(u32::MAX, |rate| (rate * CALLED_AHEAD) as u32 + 1);
        let capacity = link.and_then(|link| link.capacity).unwrap_or(u32::MAX);
        let room = by_rate.min(capacity.saturating_sub(inside.get(&key.0).copied().unwrap_or(0)));
        let room = if link.is_some_and(|link| link.is_open) && !traffic.full.contains_key(&key) { room } else { 0 };
        called.retain_mut(|entry| match usher.find(at, entry) {
            // Those who were called to a link that has shut since go back to waiting, and leave its door free.
            Some(found) if room == 0 && link.is_none_or(|link| !link.is_open) => {
                usher.set_turn(entry.agent, Some(Turn { step: Step::Near, ..found.turn }));
                queue.coming.push(*entry);
                false
            }
            Some(found) => found.turn.step == Step::Called,
            None => {
                let fellows = usher.party(entry.agent).into_iter().flat_map(|party| &party.members);
                entry.size =
                    fellows.filter(|fellow| fellow.crossing.is_some_and(|its| queue_of(its) == key)).count() as u32;
                entry.size > 0
            }
        });
        let mut taken: u32 = called.iter().map(|entry| entry.size).sum();
        let ahead = taken;
        let mut call = |usher: &mut Usher<'_, '_>, mut entry: Entry| {
            // A party goes as one, unless it is larger than any that can.
            let fits = taken + entry.size.min(capacity) <= room || taken < room && room == by_rate;
            let Some(found) = usher.find(at, &mut entry).filter(|_| fits) else { return false };
            usher.set_turn(entry.agent, Some(Turn { step: Step::Called, ..found.turn }));
            taken += called.push_mut(entry).size;
            true
        };
        match line_for(link.map_or(&[], |link| line_of(link, key.1)), queue, terrain) {
            Some(line) => queue.review_line(at, line, usher),
            None => {
                // With no line to keep the order, the nearest goes first.
                queue.waiting.sort_by(|a, b| a.back.total_cmp(&b.back));
                queue.review_loose(at, ahead, (usher, terrain), &mut call);
            }
        }
        let count = queue.waiting.iter().take_while(|&&entry| call(usher, entry)).count();
        queue.waiting.drain(..count);
        !(queue.is_empty() && called.is_empty())
    });
}
