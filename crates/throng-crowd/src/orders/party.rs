//! Parties: a few who stay together.
//!
//! Only the leader follows orders, chooses queues and takes links. It walks at the pace of the slowest, and waits for those
//! who lag. Each of the others has a place beside it or behind, and goes through the link that it went through.

use std::ops::RangeInclusive;

use glam::Vec2;
use throng_ecs::Entity;
use throng_nav::{Crossing, Terrain};

use crate::base::digest::Digest;
use crate::base::error::check_range;
use crate::base::random;
use crate::think::journey::Done;
use crate::world::respawn::Waiting;
use crate::{AgentState, Body, CrowdError, Orders, PartyId};

// Lengths are in diameters of the largest member.

/// From one member to the next. Any closer, and they would step out of each other's way.
const ABREAST: f32 = 1.55;
/// How far a member is behind its place when the leader starts to wait, and when it stands still.
const LAG: (f32, f32) = (1.0, 4.0);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Fellow {
    pub(crate) agent: Entity,
    /// Where it was to be at the last review.
    pub(crate) place: Vec2,
    /// The leader has taken this, and it has yet to.
    pub(crate) crossing: Option<Crossing>,
}

#[derive(Clone, Debug)]
pub(crate) struct Party {
    pub(crate) id: PartyId,
    /// The leader first.
    pub(crate) members: Vec<Fellow>,
    /// Those who have left to respawn. They come again when all have.
    pub(crate) returning: Vec<Waiting>,
    /// How many wait for room to appear.
    pub(crate) expected: u32,
    /// Who led at the last review, its own orders and how far it had got, for its successor.
    pub(crate) led_by: Option<Entity>,
    pub(crate) orders: Option<Orders>,
    pub(crate) done: Done,
    pub(crate) lead: Leading,
}

/// What the leader did at the last review.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Leading {
    pub(crate) at: f64,
    /// For one in a link, its exit.
    pub(crate) position: Vec2,
    pub(crate) velocity: Vec2,
    pub(crate) facing: Vec2,
    /// The state of a member that stands in its place; `None` while the leader walks.
    pub(crate) rests: Option<AgentState>,
    /// It stands in a line, whose queue gives out the places.
    pub(crate) is_in_line: bool,
    /// The speed that it is not to pass.
    pub(crate) speed: f32,
}

/// Sorted by handle.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parties {
    pub(crate) all: Vec<Party>,
    pub(crate) issued: u64,
}

/// A member as a review sees it.
#[derive(Clone, Copy)]
pub(crate) struct Seen {
    pub(crate) position: Vec2,
    pub(crate) body: Body,
    /// It follows, and can.
    pub(crate) is_waited_for: bool,
}

impl Party {
    pub(crate) const MOST: usize = 16;

    pub(crate) fn add(&mut self, agent: Entity, place: Vec2) {
        self.members.push(Fellow { agent, place, crossing: None });
    }

    /// `None` for the leader.
    #[inline]
    pub(crate) fn follower(&self, agent: Entity) -> Option<&Fellow> {
        self.members.iter().skip(1).find(|fellow| fellow.agent == agent)
    }

    /// Notes that a member has entered a link. If that is the leader, the others follow.
    pub(crate) fn note_crossing(&mut self, agent: Entity, crossing: Crossing) {
        let leads = self.follower(agent).is_none();
        for fellow in self.members.iter_mut().skip(1) {
            fellow.crossing = if leads {
                fellow.crossing.or(Some(crossing))
            } else {
                fellow.crossing.filter(|_| fellow.agent != agent)
            };
        }
    }

    /// Sets the leader's speed. `seen` has all members.
    pub(crate) fn set_pace(&mut self, seen: &[Seen], terrain: &Terrain) {
        let diameter = largest(seen);
        let followers = || self.members.iter().zip(seen).skip(1).filter(|(_, seen)| seen.is_waited_for);
        let lag = |(fellow, seen): (&Fellow, &Seen)| {
            let off = terrain.beside(seen.position, fellow.place) - seen.position;
            // One who is a little ahead or aside is there in a moment.
            off.dot(self.lead.facing).max(off.length() - LAG.1 * diameter) / diameter
        };
        let waiting = (followers().map(lag).fold(0.0, f32::max) - LAG.0) / (LAG.1 - LAG.0);
        let slowest = followers().map(|(_, seen)| seen.body.speed()).fold(seen[0].body.speed(), f32::min);
        self.lead.speed = slowest * (1.0 - waiting).clamp(0.0, 1.0);
    }

    /// Gives each follower the nearest of the places round the leader: up to `files` abreast, as far as walls allow.
    pub(crate) fn deal_places(&mut self, seen: &[Seen], files: usize, terrain: &Terrain) {
        let (Leading { position, facing, .. }, diameter) = (self.lead, largest(seen));
        let aside: f32 = seen.iter().map(|member| facing.perp_dot(member.position - position)).sum();
        let (side, files) = (if aside < 0.0 { -1.0 } else { 1.0 }, if seen.len() > 4 { files.min(3) } else { files });
        let is_open = |&place: &Vec2| {
            terrain.is_walkable(position, place, diameter / 2.0)
                && terrain.is_walkable(place, place + facing * (2.0 * diameter), diameter / 2.0)
        };
        let rows = (0..seen.len())
            .flat_map(|row| [0.0, side, -side, 2.0 * side].into_iter().take(files).map(move |file| (row, file)));
        let places = rows
            .skip(1)
            .map(|(row, file)| position + facing.rotate(Vec2::new(-(row as f32), file)) * (ABREAST * diameter));
        let (mut places, mut is_placed) = (places.filter(is_open), 1u32);
        for _ in 1..seen.len() {
            let place = places.next().unwrap_or(position);
            let unplaced = (1..seen.len()).filter(|member| is_placed >> member & 1 == 0);
            let nearest = unplaced.min_by_key(|&member| seen[member].position.distance_squared(place).to_bits());
            nearest
                .into_iter()
                .for_each(|member| (self.members[member].place, is_placed) = (place, is_placed | 1 << member));
        }
    }

    fn digest(&self, digest: &mut Digest) {
        let Leading { at, position, velocity, facing, rests, is_in_line, speed } = self.lead;
        digest.add(self.id.index()).add(self.expected).add(self.led_by.map_or(0, Entity::to_bits)).add(at.to_bits());
        digest
            .vectors(&[position, velocity, facing])
            .add(rests.map_or(u64::MAX, |state| state as u64))
            .floats([speed])
            .add(is_in_line);
        self.done.digest(digest);
        self.orders.iter().for_each(|orders| orders.digest(digest));
        self.returning.iter().for_each(|waiting| waiting.digest(digest));
        for Fellow { agent, place, crossing } in &self.members {
            digest.add(*agent).vector(*place);
            crossing.iter().for_each(|&crossing| _ = digest.crossing(crossing));
        }
    }
}

fn largest(seen: &[Seen]) -> f32 {
    seen.iter().map(|member| 2.0 * member.body.radius()).fold(0.0, f32::max)
}

impl Parties {
    /// Adds one with no members yet.
    pub(crate) fn add(&mut self) -> &mut Party {
        let lead = Leading {
            at: 0.0,
            position: Vec2::ZERO,
            velocity: Vec2::ZERO,
            facing: Vec2::X,
            rests: None,
            is_in_line: false,
            speed: 0.0,
        };
        let (id, (members, returning, expected, led_by, orders, done)) = (PartyId(self.issued), Default::default());
        self.issued += 1;
        self.all.push_mut(Party { id, members, returning, expected, led_by, orders, done, lead })
    }

    #[inline]
    fn find(&self, id: PartyId) -> Option<usize> {
        // Parties mostly last, or go in the order in which they came.
        let guess = id.index().checked_sub(self.all.first()?.id.index())? as usize;
        let is_there = self.all.get(guess).is_some_and(|party| party.id == id);
        if is_there { Some(guess) } else { self.all.binary_search_by_key(&id, |party| party.id).ok() }
    }

    #[inline]
    pub(crate) fn get(&self, id: PartyId) -> Option<&Party> {
        self.find(id).map(|place| &self.all[place])
    }

    pub(crate) fn get_mut(&mut self, id: PartyId) -> Option<&mut Party> {
        self.find(id).map(|place| &mut self.all[place])
    }

    pub(crate) fn returning(&self) -> usize {
        self.all.iter().map(|party| party.returning.len()).sum()
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.add(self.issued);
        self.all.iter().for_each(|party| party.digest(digest));
    }
}

pub(crate) fn check_sizes(sizes: &RangeInclusive<u32>) -> Result<(), CrowdError> {
    let least = check_range("the size of a party", *sizes.start() as f32, 1.0..=Party::MOST as f32)?;
    check_range("the size of a party", *sizes.end() as f32, least..=Party::MOST as f32).map(drop)
}

/// The size of the next party, of `left` agents. It leaves none over for a party that would be too small, if it can.
pub(crate) fn draw_size(sizes: &RangeInclusive<u32>, left: usize, seed: u64) -> usize {
    let (least, most) = (*sizes.start() as usize, *sizes.end() as usize);
    let drawn = (0..=most - least).map(|next| least + (random::mix(seed) as u32 as usize + next) % (most - least + 1));
    let leaves_whole_parties = |&size: &usize| size <= left && (left - size).div_ceil(most) * least <= left - size;
    drawn.clone().find(leaves_whole_parties).unwrap_or(left.min(least))
}
