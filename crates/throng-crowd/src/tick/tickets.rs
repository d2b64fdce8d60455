//! The part of the links job that lists those who take a ticket, and lets those change queue who gain by it.
//!
//! They are heard one by one, from the back, and each sees the queues as the last has left them.

use std::cmp::Reverse;

use throng_ecs::Entity;
use throng_nav::{Crossing, Terrain};

use crate::Position;
use crate::think::journey::Ticket;
use crate::tick::queuers::Riders;
use crate::world::floors::Floors;
use crate::world::queue::{Entry, Step, Turn, Venue};
use crate::world::traffic::{LinkQueue, QueueChange, Traffic, line_of, queue_of};

/// One changes only if that gains it the turns of this many others.
const MARGIN: f32 = 2.0;
/// So many of one queue are heard in a step. The others ask again.
const HEARD: usize = 32;

#[derive(Default)]
pub(super) struct Tickets {
    pub(super) takers: Vec<Entity>,
    pub(super) changes: Vec<QueueChange>,
    /// Each change with the link that is held, and the distance from its entry.
    askers: Vec<(QueueChange, Crossing, f32)>,
}

impl Tickets {
    pub(super) fn review(&mut self, agents: &mut Riders<'_>, traffic: &mut Traffic, terrain: &Terrain) {
        self.takers.sort_unstable();
        self.takers.drain(..).for_each(|agent| _ = enrol(agent, agents, traffic, terrain));

        self.askers.extend(self.changes.drain(..).filter_map(|change| {
            let (position, .., journey) = agents.bodies.get(change.agent)?;
            let held = journey?.ticket?.crossing;
            Some((change, held, terrain.between(position.0, held.entry)))
        }));
        let from_the_back =
            |&(change, _, distance): &(QueueChange, _, f32)| (Reverse(distance.to_bits()), change.agent);
        self.askers.sort_unstable_by_key(|asker| (queue_of(asker.1), from_the_back(asker)));
        let mut run = (None, 0);
        self.askers.retain(|&(_, held, _)| {
            run = (Some(queue_of(held)), if run.0 == Some(queue_of(held)) { run.1 + 1 } else { 0 });
            run.1 < HEARD
        });
        self.askers.sort_unstable_by_key(from_the_back);
        self.askers.drain(..).for_each(|asker| _ = consider(asker, agents, traffic, terrain));
    }
}

/// Puts one who has a ticket and no turn into the queue.
fn enrol(agent: Entity, agents: &mut Riders<'_>, traffic: &mut Traffic, terrain: &Terrain) -> Option<()> {
    let (position, body, _, journey) = agents.bodies.get_mut(agent)?;
    let journey = journey.filter(|journey| journey.turn.is_none())?;
    let crossing = journey.ticket?.crossing;
    let (key, head) = (queue_of(crossing), line_of(terrain.link(crossing.link).ok()?, crossing.is_reversed).first());
    let (step, place) = head.map_or((Step::Near, crossing.entry), |&head| (Step::Coming, head));
    journey.turn = Some(Turn::new(Venue::Link(key), step, place));
    let all = traffic.waiting.entry(key).or_default();
    let back = (terrain.between(position.0, place) - if head.is_some() { all.queue.length() } else { 0.0 }).max(0.0);
    all.queue.coming.push(Entry { agent, size: 1, diameter: 2.0 * body.radius(), back });
    Some(())
}

fn consider(
    (change, held, distance): (QueueChange, Crossing, f32),
    agents: &mut Riders<'_>,
    traffic: &mut Traffic,
    terrain: &Terrain,
) -> Option<()> {
    let (&mut Position(position), body, _, journey) = agents.bodies.get_mut(change.agent)?;
    let rate_of = |crossing: Crossing| terrain.link(crossing.link).ok()?.throughput();
    // The seconds until it would be in the link, if it got behind those who are within `metres` of the entry.
    let wait = |crossing: Crossing, metres: f32| {
        let has_line = !line_of(terrain.link(crossing.link).ok()?, crossing.is_reversed).is_empty();
        let ahead =
            traffic.waiting.get(&queue_of(crossing)).map_or(0, |all| all.ahead_of(change.agent, metres, has_line));
        Some((terrain.between(position, crossing.entry) / body.speed()).max(ahead as f32 / rate_of(crossing)?))
    };
    let to = change.to.filter(|&to| rate_of(to).is_some());
    let other = match to.map(|to| (to, terrain.between(position, to.entry))) {
        Some((to, way)) => wait(to, if way < distance { way } else { f32::MAX })?,
        None => change.detour + distance / body.speed(),
    };
    if other + MARGIN / rate_of(held)? < wait(held, distance)? {
        let journey = journey?;
        journey.leave_link_queue();
        journey.ticket = to.map(|crossing| Ticket { crossing, is_against_guide: false });
        traffic.waiting.get_mut(&queue_of(held)).into_iter().for_each(|all| all.remove(change.agent));
        enrol(change.agent, agents, traffic, terrain);
    }
    Some(())
}

impl LinkQueue {
    /// How many are before an agent, as of the last review. One that is not listed stands `metres` from the entry.
    fn ahead_of(&self, agent: Entity, metres: f32, has_line: bool) -> usize {
        if let Some(place) = self.called.iter().position(|entry| entry.agent == agent) {
            return place;
        }
        // Those who come to a line know how far they are from its tail.
        let tail = if has_line { self.queue.length() } else { 0.0 };
        let coming = self.queue.coming.iter().map(|entry| (entry.agent, tail + entry.back));
        let all = self.queue.waiting.iter().map(|entry| (entry.agent, entry.back)).chain(coming);
        let own = all.clone().find(|&(other, _)| other == agent).map_or(metres, |(_, back)| back);
        self.called.len() + all.filter(|&(_, back)| back < own).count()
    }

    fn remove(&mut self, agent: Entity) {
        for list in [&mut self.queue.coming, &mut self.queue.waiting, &mut self.called] {
            list.retain(|entry| entry.agent != agent);
        }
    }
}
