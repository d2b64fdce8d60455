//! The part of the links job that has those who wait step up, and calls as many to each entry as it can soon take.

use std::collections::BTreeMap;

use throng_nav::{LinkId, Terrain};

use crate::Clock;
use crate::orders::party::Parties;
use crate::orders::squads::Squads;
use crate::think::reports::Reports;
use crate::tick::queuers::{REVIEW_PERIOD, Riders, Usher, Ushers};
use crate::world::places::line_for;
use crate::world::queue::QueueKey;
use crate::world::queue::{Entry, Queuers, Step, Turn, Venue};
use crate::world::traffic::{LinkQueue, Ride, Traffic, line_of, queue_of};

/// Those whom a link can take within this many seconds are called to its entry.
const CALLED_AHEAD: f32 = 3.0;

/// Reviews the queues whose turn it is, and counts all.
pub(super) fn review_waiting(
    (ushers, agents, parties): (&mut Ushers, &mut Riders<'_>, &mut Parties),
    (squads, reports): (&Squads, &Reports),
    traffic: &mut Traffic,
    terrain: &Terrain,
    clock: &Clock,
) {
    let is_due = |link: LinkId| clock.strikes(REVIEW_PERIOD, link.index() as u64);
    let mut due = Vec::from_iter(traffic.waiting.iter_mut().filter(|(key, _)| is_due(key.0)));
    if !due.is_empty() {
        let stays = |ride: &Ride| ride.is_taken_over || ride.due_at > clock.seconds() + f64::from(CALLED_AHEAD);
        let inside =
            count_inside(traffic.rides.values().filter(|ride| is_due(ride.crossing.link) && stays(ride)), terrain);
        ushers.attend(&mut due, (agents, parties), (squads, reports), |usher, (key, waiting)| {
            let inside = inside.get(&key.0).copied().unwrap_or(0);
            review(**key, waiting, (inside, traffic.full.contains_key(key)), usher, terrain);
        });
    }
    traffic.queues.clear();
    traffic.waiting.retain(|&key, LinkQueue { queue, called }| {
        let count = queue.coming.len() + queue.waiting.len() + called.len();
        traffic.queues.extend((count > 0).then_some((key, count as u32)));
        count > 0
    });
}

/// How many of these rides there are in each link that has a capacity.
pub(super) fn count_inside<'a>(rides: impl Iterator<Item = &'a Ride>, terrain: &Terrain) -> BTreeMap<LinkId, u32> {
    let mut inside = BTreeMap::new();
    for link in rides
        .map(|ride| ride.crossing.link)
        .filter(|&link| terrain.link(link).is_ok_and(|link| link.capacity.is_some()))
    {
        *inside.entry(link).or_default() += 1;
    }
    inside
}

fn review(
    key: QueueKey,
    LinkQueue { queue, called }: &mut LinkQueue,
    (inside, is_full): (u32, bool),
    usher: &mut Usher<'_, '_>,
    terrain: &Terrain,
) {
    let (at, link) = (Venue::Link(key), terrain.link(key.0).ok());
    let by_rate = link.and_then(|link| link.per_second).map_or(u32::MAX, |rate| (rate * CALLED_AHEAD) as u32 + 1);
    let capacity = link.and_then(|link| link.capacity).unwrap_or(u32::MAX);
    let room = if link.is_some_and(|link| link.is_open) && !is_full {
        by_rate.min(capacity.saturating_sub(inside))
    } else {
        0
    };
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
}
