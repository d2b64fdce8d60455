//! A queue, at a place or a link.
//!
//! The queue knows the order, and tells each agent in it where to be by its [`Turn`]. The agent only walks there and
//! stands. One that has other plans just drops its turn, and the next review finds it gone.

use glam::Vec2;
use throng_ecs::Entity;
use throng_nav::{LinkId, Terrain};

use crate::base::digest::Digest;
use crate::base::tuning::WIDE;
use crate::world::floors::Floors;
use crate::world::line::Line;
use crate::{PartyId, PlaceId};

// Lengths are in the body's diameters.

/// A link, and whether it is taken backwards.
pub(crate) type QueueKey = (LinkId, bool);

/// From one who stands in a line to the next.
pub(crate) const PITCH: f32 = 1.6;
/// One joins a line when it is this near to its place at the tail.
const JOINING: f32 = 0.7;

/// What a queue is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Venue {
    /// With the hash of its name.
    Place(PlaceId, u64),
    Link(QueueKey),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Step {
    /// It goes on by its own guide, until it comes to those who wait.
    Near,
    /// It walks to the tail.
    Coming,
    Waiting,
    /// It walks to its spot, or into the link.
    Called,
    Using,
    Done,
}

/// An agent's part in a queue.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Turn {
    pub(crate) at: Venue,
    pub(crate) step: Step,
    /// Where it is to be, and how near to that. In a line, or on a spot, that is zero.
    pub(crate) place: Vec2,
    pub(crate) reach: f32,
    /// Zero for any way.
    pub(crate) facing: Vec2,
}

impl Turn {
    pub(crate) fn new(at: Venue, step: Step, place: Vec2) -> Self {
        Self { at, step, place, reach: 0.0, facing: Vec2::ZERO }
    }

    /// The place, the reach and the facing.
    pub(crate) fn stand(self) -> (Vec2, f32, Vec2) {
        (self.place, self.reach, self.facing)
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        match self.at {
            Venue::Place(place, name) => digest.add(place.index()).add(name),
            Venue::Link((link, is_reversed)) => digest.add(link.index() as u64).add(is_reversed),
        };
        digest.add(self.step as u64).vector(self.place).floats([self.reach]).vector(self.facing);
    }
}

/// One agent, or a party by its leader.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub(crate) agent: Entity,
    pub(crate) size: u32,
    pub(crate) diameter: f32,
    /// In metres: how far back along the line it stands, or else how far it is from where it is to be.
    pub(crate) back: f32,
}

impl Entry {
    fn length(self) -> f32 {
        self.size as f32 * PITCH * self.diameter
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Queue {
    pub(crate) coming: Vec<Entry>,
    /// From the head.
    pub(crate) waiting: Vec<Entry>,
}

/// The agents as a queue reads and directs them.
pub(crate) trait Queuers {
    /// Brings an entry's size up to date, and tells where it is. `None` if it has no turn here any more.
    fn find(&mut self, at: Venue, entry: &mut Entry) -> Option<Standing>;

    /// Changes its turn. In a `line`, that also gives the rest of its party their places behind it.
    fn direct(&mut self, agent: (Entry, Standing), turn: Turn, line: Option<(Line<'_>, f32)>);

    fn has_joined(&mut self, agent: Entity, at: Venue);
}

#[derive(Clone, Copy)]
pub(crate) struct Standing {
    pub(crate) position: Vec2,
    pub(crate) turn: Turn,
    /// Those at rest keep it from getting on.
    pub(crate) is_kept_back: bool,
    /// The party that it leads.
    pub(crate) party: Option<PartyId>,
}

/// How far from the head those stand who wait loosely behind so many others, in diameters.
fn loose_reach(ahead: u32) -> f32 {
    2.5 + 0.8 * (ahead as f32).sqrt()
}

impl Queue {
    pub(crate) fn is_empty(&self) -> bool {
        self.coming.is_empty() && self.waiting.is_empty()
    }

    /// How many stand in it.
    pub(crate) fn people(&self) -> u32 {
        self.waiting.iter().map(|entry| entry.size).sum()
    }

    /// How far back its tail is, once all have stepped up.
    pub(crate) fn length(&self) -> f32 {
        self.waiting.iter().map(|entry| entry.length()).sum()
    }

    /// Has those in a line step up, and takes in those who have come to its tail.
    pub(crate) fn review_line(&mut self, at: Venue, line: Line<'_>, agents: &mut impl Queuers) {
        // Where the next would stand if all had stepped up, and where the last one is.
        let (mut slot, mut last, mut tail) = (0.0, 0.0, 0f32);
        let turn_at = |step, back: f32, from: f32, entry: &Entry| {
            let (place, facing) = line.at(back.max(line.corner_before(from - JOINING * entry.diameter)));
            let reach = line.overflow(back) / (PITCH * entry.diameter);
            let reach = if reach > 0.0 { entry.diameter * reach.sqrt() } else { 0.0 };
            Turn { at, step, place, reach, facing }
        };
        self.waiting.retain_mut(|entry| {
            let Some(found) = agents.find(at, entry).filter(|found| found.turn.step == Step::Waiting) else {
                return false;
            };
            entry.back = line.locate(found.position, entry.back);
            // It goes no further than where the one ahead is, and so cannot overtake.
            let back = f32::max(slot, last).min(entry.back.max(slot));
            agents.direct((*entry, found), turn_at(Step::Waiting, back, entry.back, entry), Some((line, back)));
            last = entry.back.max(slot) + entry.length() - PITCH * entry.diameter;
            (slot, tail) = (slot + entry.length(), last + PITCH * entry.diameter);
            true
        });
        let end = line.at(tail).0;
        for (entry, found) in self.take_coming(at, agents, |found| line.terrain.between(found.position, end)) {
            let turn = turn_at(Step::Coming, tail, 0.0, &entry);
            let off = line.terrain.between(found.position, turn.place) - turn.reach;
            let joins = off <= entry.diameter * if found.is_kept_back { loose_reach(0) } else { JOINING };
            agents.direct(
                (entry, found),
                Turn { step: if joins { Step::Waiting } else { Step::Coming }, ..turn },
                None,
            );
            if joins {
                self.waiting.push(Entry { back: tail, ..entry });
                agents.has_joined(entry.agent, at);
            } else {
                self.coming.push(entry);
            }
            // Only those who are about to join take up room behind it.
            tail += if off <= WIDE * entry.diameter { entry.length() } else { 0.0 };
        }
    }

    /// The same for those who wait loosely round the place of their turn, behind `ahead` others. `is_called` may take one
    /// who has come to an empty queue, before it stops.
    pub(crate) fn review_loose<A: Queuers>(
        &mut self,
        at: Venue,
        mut ahead: u32,
        (agents, terrain): (&mut A, &Terrain),
        mut is_called: impl FnMut(&mut A, Entry) -> bool,
    ) {
        self.waiting.retain_mut(|entry| {
            let Some(found) = agents.find(at, entry).filter(|found| found.turn.step == Step::Waiting) else {
                return false;
            };
            entry.back = terrain.between(found.position, found.turn.place);
            agents.direct((*entry, found), Turn { reach: loose_reach(ahead) * entry.diameter, ..found.turn }, None);
            ahead += entry.size;
            true
        });
        for (entry, found) in self.take_coming(at, agents, |found| terrain.between(found.position, found.turn.place)) {
            let (Standing { position, turn, is_kept_back, .. }, Self { coming, waiting }) = (found, &mut *self);
            let reach = loose_reach(ahead) * entry.diameter;
            // It needs a moment to stop.
            let is_there = entry.back <= reach + 2.0 * entry.diameter
                && terrain.sees(position, position.lerp(terrain.near(position, turn.place), 0.99));
            if !(is_there || is_kept_back && !waiting.is_empty() && entry.back <= 3.0 * reach) {
                coming.push(entry);
            } else if !(waiting.is_empty() && is_called(agents, entry)) {
                agents.direct((entry, found), Turn { step: Step::Waiting, reach, ..turn }, None);
                agents.has_joined(entry.agent, at);
                waiting.push(entry);
                ahead += entry.size;
            }
        }
    }

    /// Takes out those who come, and lists those who still do, the nearest first.
    fn take_coming(
        &mut self,
        at: Venue,
        agents: &mut impl Queuers,
        distance: impl Fn(Standing) -> f32,
    ) -> Vec<(Entry, Standing)> {
        let mut all = Vec::with_capacity(self.coming.len());
        all.extend(self.coming.drain(..).filter_map(|mut entry| {
            let found =
                agents.find(at, &mut entry).filter(|found| matches!(found.turn.step, Step::Near | Step::Coming))?;
            Some((Entry { back: distance(found), ..entry }, found))
        }));
        all.sort_by_key(|(entry, _)| (entry.back.to_bits(), entry.agent));
        // One who has left and come again is listed twice.
        all.dedup_by_key(|(entry, _)| entry.agent);
        all
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        [&self.coming, &self.waiting].into_iter().for_each(|entries| digest_entries(entries, digest));
    }
}

pub(crate) fn digest_entries(entries: &[Entry], digest: &mut Digest) {
    entries.iter().for_each(|entry| _ = digest.add(entry.agent).add(entry.size).floats([entry.diameter, entry.back]));
    digest.add(entries.len() as u64);
}
