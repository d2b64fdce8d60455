//! Agents that wait for room to appear, or to appear again.

use std::collections::VecDeque;

use bytemuck::Zeroable;
use glam::Vec2;
use throng_ecs::Entity;
use throng_nav::Terrain;
use throng_simd::{F32, F32x2, Kernel, Lanes, Mask, Simd};
use throng_spatial::BroadPhase;

use super::spots::SpotSearch;
use crate::agent::kind::KindsInUse;
use crate::base::at::{Buffers, Run, Slices};
use crate::base::digest::Digest;
use crate::base::random;
use crate::motion::neighbours::{GpuNeighbours, Neighbours, Others};
use crate::motion::sleep::WakeMap;
use crate::{AgentKind, Body, PartyId, SquadId};

/// How many of those who wait try in one step. The others have their turn in later steps.
const TRIES_A_STEP: usize = 256;
/// How far from home an agent may appear, in radii.
pub(crate) const ROAM: f32 = 8.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Waiting {
    pub(crate) squad: SquadId,
    pub(crate) body: Body,
    pub(crate) kind: AgentKind,
    pub(crate) home: Vec2,
    pub(crate) party: Option<PartyId>,
    pub(crate) origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Origin {
    /// It takes the place of one that has left.
    Successor,
    /// It is this one, which is switched off meanwhile.
    Recycled(Entity),
    /// With the way to face.
    Source(Option<Vec2>),
}

impl Waiting {
    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.add(self.squad.index() as u64).vector(self.home).words(bytemuck::cast_slice(&[self.body]));
        digest.add(self.kind.to_bits()).add(self.party.map_or(u64::MAX, PartyId::index));
        match self.origin {
            Origin::Successor => digest,
            Origin::Recycled(agent) => digest.add(agent),
            Origin::Source(facing) => digest.vectors(facing.as_slice()),
        };
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Respawns {
    pub(crate) queue: VecDeque<Waiting>,
}

impl Respawns {
    /// Those who try in this step. Sleepers near their homes must be in the index.
    pub(crate) fn next(&self) -> impl Iterator<Item = &Waiting> + Clone {
        self.queue.iter().take(TRIES_A_STEP)
    }

    /// Finds free places at or near home, and moves those who got one to `placed`.
    pub(crate) fn place(
        &mut self,
        terrain: &Terrain,
        (others, simd): (&Neighbours, Simd),
        seed: u64,
        placed: &mut Vec<(Waiting, Vec2)>,
    ) {
        let tries = self.queue.len().min(TRIES_A_STEP);
        if tries == 0 {
            return;
        }
        let (mut places, mut searches) = (Homes::new(), [None; TRIES_A_STEP]);
        for (attempt, waiting) in self.queue.iter().take(tries).enumerate() {
            let terrain = waiting.kind.ground(terrain);
            let search = SpotSearch::new(terrain, waiting.home, waiting.body.radius());
            let home = search.map(|search| search.center);
            searches[attempt] = search;
            places.add(attempt, home, random::in_square(seed, attempt as u64), waiting.body.radius(), waiting.kind);
        }
        match &others.gpu {
            Some(on_gpu) => places.keep_vacant_on_gpu(tries, on_gpu, others.kinds),
            None => simd.run(KeepVacant { places: &mut places, tries, others }),
        }
        for (attempt, search) in searches.into_iter().enumerate().take(tries) {
            let Some(waiting) = self.queue.pop_front() else { break };
            let is_open = |&place: &Vec2| {
                placed.iter().all(|(other, at)| at.distance(place) >= waiting.body.radius() + other.body.radius())
                    && search.is_some_and(|search| search.is_ground(place))
            };
            match places.vacant(attempt).find(is_open) {
                Some(place) => placed.push((waiting, place)),
                None => self.queue.push_back(waiting),
            }
        }
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        self.queue.iter().for_each(|waiting| waiting.digest(digest));
    }
}

/// The two places that each of those who try may appear at: its home, and one near that.
struct Homes {
    positions: [[Vec2; TRIES_A_STEP]; 2],
    /// A bit for each.
    are_vacant: [[u32; TRIES_A_STEP / 32]; 2],
    radii: [f32; TRIES_A_STEP],
    kinds: [AgentKind; TRIES_A_STEP],
}

impl Homes {
    fn new() -> Self {
        let (positions, are_vacant, radii) = Zeroable::zeroed();
        Self { positions, are_vacant, radii, kinds: [AgentKind::default(); TRIES_A_STEP] }
    }

    fn add(&mut self, attempt: usize, home: Option<Vec2>, stray: Vec2, radius: f32, kind: AgentKind) {
        let Some(home) = home else { return };
        for (which, place) in [home, home + stray * (ROAM / 2.0 * radius)].into_iter().enumerate() {
            self.positions[which][attempt] = place;
            self.are_vacant[which][attempt / 32] |= 1 << (attempt % 32);
        }
        (self.radii[attempt], self.kinds[attempt]) = (radius, kind);
    }

    fn keep_vacant_on_gpu(&mut self, tries: usize, others: &GpuNeighbours, in_use: KindsInUse) {
        let (spots, kinds) = &mut *others.spots();
        let body = |attempt: usize| {
            self.positions.each_ref().map(|all| [all[attempt].x, all[attempt].y, self.radii[attempt], 0.0])
        };
        spots.set(&Vec::from_iter((0..tries).flat_map(body)));
        kinds.set(&self.kinds[..tries]);
        spots.gpu().run("find room", spots.len(), |spot| {
            let [x, y, radius, _] = spots.load(spot);
            let body = (F32x2 { x, y }, radius, in_use.lanes::<_, Buffers>(spot >> 1, kinds));
            let is_vacant = others.vacant(body, (WakeMap::ROOM, None), true.into(), &mut BroadPhase::default());
            spots.store(spot, [x, y, radius, is_vacant.select(1.0, 0.0)], true.into());
        });
        for (spot, _) in spots.to_vec().into_iter().enumerate().filter(|(_, [.., is_vacant])| *is_vacant == 0.0) {
            self.are_vacant[spot % 2][spot / 2 / 32] &= !(1 << (spot / 2 % 32));
        }
    }

    fn vacant(&self, attempt: usize) -> impl Iterator<Item = Vec2> {
        let is_vacant = move |&which: &usize| self.are_vacant[which][attempt / 32] >> (attempt % 32) & 1 == 1;
        (0..2).filter(is_vacant).map(move |which| self.positions[which][attempt])
    }
}

struct KeepVacant<'a> {
    places: &'a mut Homes,
    tries: usize,
    others: &'a Neighbours,
}

impl Kernel for KeepVacant<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        let (Homes { positions, are_vacant, radii, kinds }, mut broad_phase) =
            (self.places, BroadPhase::<L>::default());
        for first in (0..self.tries).step_by(L::WIDTH) {
            let (radius, layers) =
                (F32::load(&radii[first..]), self.others.kinds.lanes::<L, Slices>(Run(first), kinds));
            for (positions, are_vacant) in positions.iter().zip(are_vacant.iter_mut()) {
                let (word, shift) = (&mut are_vacant[first / 32], first % 32);
                let (body, asked) =
                    ((F32x2::load(&positions[first..]), radius, layers), Mask::from_bits(*word >> shift));
                *word ^= (asked & !self.others.vacant(body, (WakeMap::ROOM, None), asked, &mut broad_phase)).to_bits()
                    << shift;
            }
        }
    }
}
