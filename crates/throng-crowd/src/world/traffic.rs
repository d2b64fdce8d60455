//! Those who are crossing links or queue for them, and whose turn it is at each link and bottleneck.

use std::collections::BTreeMap;

use glam::Vec2;
use throng_ecs::Entity;
use throng_nav::{Crossing, Link, LinkId, Terrain};

use super::bottleneck::Bottleneck;
use super::spots::SpotSearch;
use crate::base::clock::THINK_PERIOD;
use crate::base::digest::Digest;
use crate::base::tuning::STEP_ROOM;
use crate::world::queue::{Entry, Queue, QueueKey, digest_entries};
use crate::{AgentKind, Clock};

/// The rings of spots that are tried at first, and at most. One more is for each second of waiting.
const RINGS: (u32, u32) = (2, 16);

/// An agent's passage through a link, from [`Crowd::passage`](crate::Crowd::passage).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Passage {
    /// The link, and its two ends.
    pub crossing: Crossing,
    /// The share of the link's duration that has passed, from 0 to 1. It stays at 1 while there is no room to come out.
    pub progress: f32,
    /// Whether the game has [taken it over](crate::Crowd::take_over_passage).
    pub is_taken_over: bool,
}

/// An agent's word that it stands at a link and wants to enter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Boarding {
    pub(crate) agent: Entity,
    pub(crate) crossing: Crossing,
    pub(crate) distance: f32,
    /// Its party has gone ahead, so it goes before others.
    pub(crate) is_following: bool,
}

#[inline]
pub(crate) fn queue_of(crossing: Crossing) -> QueueKey {
    (crossing.link, crossing.is_reversed)
}

/// An agent's word that its guide leads another way than its ticket.
#[derive(Clone, Copy, Debug)]
pub(crate) struct QueueChange {
    pub(crate) agent: Entity,
    /// The link that the other way takes, if that is near.
    pub(crate) to: Option<Crossing>,
    /// The seconds by which the other way is longer.
    pub(crate) detour: f32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Ride {
    pub(crate) crossing: Crossing,
    pub(crate) radius: f32,
    /// In the clock's seconds.
    pub(crate) entered_at: f64,
    pub(crate) due_at: f64,
    pub(crate) is_taken_over: bool,
}

/// Whether people may have to wait at a link.
pub(crate) fn has_queue(link: &Link) -> bool {
    link.per_second.is_some()
        || link.capacity.is_some()
        || !link.is_open
        || !line_of(link, false).is_empty()
        || !line_of(link, true).is_empty()
}

pub(crate) fn line_of(link: &Link, is_reversed: bool) -> &[Vec2] {
    if is_reversed { &link.queue_back } else { &link.queue }
}

/// Those who wait at one end of a link.
#[derive(Clone, Debug, Default)]
pub(crate) struct LinkQueue {
    pub(crate) queue: Queue,
    /// They may go in.
    pub(crate) called: Vec<Entry>,
}

/// The state of a link that has a rate.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Gate {
    pub(crate) opens_at: f64,
    /// Which way the last went. The ends take turns.
    pub(crate) was_reversed: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Traffic {
    pub(crate) rides: BTreeMap<Entity, Ride>,
    pub(crate) gates: BTreeMap<LinkId, Gate>,
    /// How many hold a ticket for each queue, sorted.
    pub(crate) queues: Vec<(QueueKey, u32)>,
    /// The links at whose far end there is no room, each with the last ride that found none and the kind of its agent.
    pub(crate) full: BTreeMap<QueueKey, (Ride, AgentKind)>,
    pub(crate) waiting: BTreeMap<QueueKey, LinkQueue>,
    pub(crate) bottlenecks: Vec<Bottleneck>,
}

impl Ride {
    pub(crate) fn passage(&self, clock: &Clock) -> Passage {
        let (gone, whole) = (clock.seconds() - self.entered_at, self.due_at - self.entered_at);
        let progress = if gone < whole { (gone / whole) as f32 } else { 1.0 };
        Passage { crossing: self.crossing, progress, is_taken_over: self.is_taken_over }
    }

    pub(crate) fn is_due(&self, clock: &Clock) -> bool {
        !self.is_taken_over && self.due_at <= clock.seconds()
    }

    fn rings(&self, clock: &Clock) -> u32 {
        RINGS.0.saturating_add((clock.seconds() - self.due_at) as u32).min(RINGS.1)
    }

    /// How far from the exit it may come out.
    pub(crate) fn roam(&self, clock: &Clock) -> f32 {
        self.rings(clock) as f32 * STEP_ROOM * 2.0 * self.radius
    }

    /// The place nearest to the exit where it fits and that `is_vacant`.
    pub(crate) fn landing(&self, terrain: &Terrain, clock: &Clock, is_vacant: impl Fn(Vec2) -> bool) -> Option<Vec2> {
        SpotSearch::new(terrain, self.crossing.exit, self.radius)?.nearest(self.rings(clock), is_vacant)
    }

    fn digest(&self, digest: &mut Digest) {
        digest.crossing(self.crossing).floats([self.radius]).add(self.is_taken_over);
        digest.add(self.entered_at.to_bits()).add(self.due_at.to_bits());
    }
}

impl Traffic {
    #[inline]
    pub(crate) fn is_full(&self, crossing: Crossing) -> bool {
        self.full.contains_key(&queue_of(crossing))
    }

    /// Where an agent at `position` is to be looked for: at the exit, if it is in a link.
    #[inline]
    pub(crate) fn whereabouts(&self, agent: Entity, position: Vec2) -> Vec2 {
        self.rides.get(&agent).map_or(position, |ride| ride.crossing.exit)
    }

    /// How far back the longest of the lines reaches.
    pub(crate) fn longest_line(&self, terrain: &Terrain) -> f32 {
        let has_line = |&(link, is_reversed): &QueueKey| {
            terrain.link(link).is_ok_and(|link| !line_of(link, is_reversed).is_empty())
        };
        self.waiting.iter().filter(|(key, _)| has_line(key)).map(|(_, all)| all.queue.length()).fold(0.0, f32::max)
    }

    pub(crate) fn queue_length(&self, queue: QueueKey) -> u32 {
        self.queues.binary_search_by_key(&queue, |entry| entry.0).map_or(0, |place| self.queues[place].1)
    }

    /// The rides that look for room in this step. The sleepers near their exits must be in the index.
    pub(crate) fn landing<'a>(&'a self, clock: &'a Clock) -> impl Iterator<Item = &'a Ride> + Clone {
        let full = self.full.values().map(|(ride, _)| ride).filter(|_| Self::checks_full_ends(clock));
        self.rides.values().filter(|ride| ride.is_due(clock)).chain(full)
    }

    pub(crate) fn checks_full_ends(clock: &Clock) -> bool {
        clock.strikes(THINK_PERIOD.into(), 0)
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        self.rides.iter().for_each(|(&agent, ride)| ride.digest(digest.add(agent)));
        self.full.values().for_each(|(ride, kind)| ride.digest(digest.add(kind.to_bits())));
        for (&(link, is_reversed), LinkQueue { queue, called }) in &self.waiting {
            queue.digest(digest.add(link.index() as u64).add(is_reversed));
            digest_entries(called, digest);
        }
        self.bottlenecks.iter().for_each(|bottleneck| bottleneck.digest(digest));
        for &((link, is_reversed), count) in &self.queues {
            digest.add(link.index() as u64).add(is_reversed).add(count);
        }
        for (link, gate) in &self.gates {
            digest.add(link.index() as u64).add(gate.opens_at.to_bits()).add(gate.was_reversed);
        }
    }
}
