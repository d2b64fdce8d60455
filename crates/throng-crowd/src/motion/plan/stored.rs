//! A CPU's obstacles: kept so that they can be read for all lanes or for one.
//!
//! To choose, it takes one agent at a time, with its candidates in the lanes. Collisions and walls are dear to look for and
//! only ever add to a cost, so they are looked for only while a candidate may still win.

use glam::Vec2;
use throng_nav::lanes::Terrains;
use throng_simd::{F32, F32x2, I32, Lanes, MAX_WIDTH, Mask, Prefetcher, Scalar};

use super::candidates::{AHEAD, ASIDE, COUNT, Feeler, Obstacle, Terms};
use super::obstacles::Obstacles;
use super::view::{Gaze, Keep};
use crate::base::tuning::HEAVY;

/// Room for this many neighbours a lane is made at the start.
const USUAL: usize = 128;
const BITS: usize = u32::BITS as usize;

/// `N` numbers for each lane.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct Spilled<const N: usize>([[f32; MAX_WIDTH]; N]);

impl<const N: usize> Spilled<N> {
    const ZERO: Self = Self([[0.0; MAX_WIDTH]; N]);

    #[inline(always)]
    fn set<L: Lanes>(&mut self, fields: [F32<L>; N]) {
        for (field, stored) in fields.into_iter().zip(&mut self.0) {
            field.store(stored);
        }
    }

    #[inline(always)]
    fn all<L: Lanes>(&self) -> [F32<L>; N] {
        let mut fields = [F32::splat(0.0); N];
        for (field, stored) in fields.iter_mut().zip(&self.0) {
            *field = F32::load(stored);
        }
        fields
    }

    /// Those of one lane, in every lane.
    #[inline(always)]
    fn of<L: Lanes>(&self, lane: usize) -> [F32<L>; N] {
        let mut fields = [F32::splat(0.0); N];
        for (field, stored) in fields.iter_mut().zip(&self.0) {
            *field = F32::splat(stored[lane % MAX_WIDTH]);
        }
        fields
    }
}

#[inline(always)]
fn obstacle<L: Lanes>([x, y, along, across, reach_squared, outside, weight, per_reach]: [F32<L>; 8]) -> Obstacle<L> {
    Obstacle { offset: F32x2 { x, y }, velocity: F32x2::new(along, across), reach_squared, outside, weight, per_reach }
}

#[derive(Debug, Default)]
pub(crate) struct ObstacleLists {
    /// How many count. The lists themselves only grow.
    len: usize,
    stored: Vec<Spilled<8>>,
    /// For each lane, a bit for each: whether it is a reason to swerve.
    threats: Vec<[u32; MAX_WIDTH]>,
}

impl ObstacleLists {
    #[cold]
    fn grow(&mut self) {
        self.stored.resize((2 * self.len).max(USUAL), Spilled::ZERO);
        self.threats.resize(self.stored.len().div_ceil(BITS), [0; MAX_WIDTH]);
    }
}

pub(crate) struct Stored<'a> {
    pub(crate) lists: &'a mut ObstacleLists,
    pub(crate) terrains: Terrains<'a>,
    pub(crate) ahead: &'a Prefetcher,
}

struct Each<'a, L>(std::slice::Iter<'a, Spilled<8>>, std::marker::PhantomData<L>);

impl<L: Lanes> Iterator for Each<'_, L> {
    type Item = Obstacle<L>;

    #[inline(always)]
    fn next(&mut self) -> Option<Obstacle<L>> {
        Some(obstacle(self.0.next()?.all()))
    }
}

impl<L: Lanes> Keep<L> for Stored<'_> {
    #[inline(always)]
    fn clear(&mut self) {
        self.lists.len = 0;
    }

    #[inline(always)]
    fn push(&mut self, Obstacle { offset, velocity, reach_squared, outside, weight, per_reach }: Obstacle<L>) {
        let lists = &mut *self.lists;
        if lists.len == lists.stored.len() {
            lists.grow();
        }
        lists.stored[lists.len].set([
            offset.x,
            offset.y,
            velocity.x,
            velocity.y,
            reach_squared,
            outside,
            weight,
            per_reach,
        ]);
        let (word, bit) = (&mut lists.threats[lists.len / BITS], 1 << (lists.len % BITS));
        let earlier = I32::<L>::load(word) & (bit - 1u32) as i32;
        weight.abs().gt(0.0).select_i32(earlier | bit as i32, earlier).store(word);
        lists.len += 1;
    }
}

impl<L: Lanes> Obstacles<L> for Stored<'_> {
    #[inline(always)]
    fn each(&self, _: &Gaze<L>, _: Mask<L>) -> impl Iterator<Item = Obstacle<L>> {
        Each(self.lists.stored[..self.lists.len].iter(), std::marker::PhantomData)
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn cheapest(&self, _: &Gaze<L>, terms: &Terms<L>, feeler: &Feeler<L>, lanes: Mask<L>) -> (F32x2<L>, F32<L>) {
        let (mut each, mut feelers) = (EachTerms(Spilled::ZERO, terms.is_holonomic.to_bits()), Spilled::ZERO);
        let Terms {
            speed, horizon: [horizon, per_horizon], velocity, sluggishness, last, for_change, for_left, ..
        } = *terms;
        each.0.set([
            speed,
            horizon,
            per_horizon,
            velocity.x,
            velocity.y,
            sluggishness,
            last.x,
            last.y,
            for_change,
            for_left,
        ]);
        feelers.set([feeler.position.x, feeler.position.y, feeler.way.x, feeler.way.y, feeler.reach, feeler.radius]);
        // In a loop of its own, so that no agent waits for the outcome of the one before.
        let mut costs = [Costs::default(); MAX_WIDTH];
        for lane in lanes.set_lanes() {
            self.ahead.advance::<L>();
            costs[lane % MAX_WIDTH].start::<L>(&each.of(lane), lane, self.lists);
        }
        let (mut shares, mut threats, near_walls) = ([Vec2::X; MAX_WIDTH], [0.0; MAX_WIDTH], feeler.lanes.to_bits());
        for lane in lanes.set_lanes().map(|lane| lane % MAX_WIDTH) {
            let (is_near_wall, is_holonomic) = (near_walls >> lane & 1 == 1, each.1 >> lane & 1 == 1);
            let walled = |share| if is_near_wall { self.cut_off(&feelers, lane, is_holonomic, share) } else { 0.0 };
            (shares[lane], threats[lane]) = costs[lane].cheapest::<L>(&each, lane, self.lists, walled);
        }
        (F32x2::load(&shares), F32::load(&threats))
    }
}

impl Stored<'_> {
    #[inline(never)]
    fn cut_off(&self, feelers: &Spilled<6>, lane: usize, is_holonomic: bool, share: Vec2) -> f32 {
        let [x, y, along, across, reach, radius] = feelers.of::<Scalar>(lane);
        let (lanes, position, way) = (Mask::splat(true), F32x2 { x, y }, F32x2::new(along, across));
        let feeler = Feeler { lanes, is_holonomic: is_holonomic.into(), position, way, reach, radius };
        feeler.cut_off(Terrains(&[self.terrains.of(lane)]), F32x2::splat(share), lanes).get()
    }
}

/// The [`Terms`] of each lane, with a bit for each that is holonomic.
struct EachTerms(Spilled<10>, u32);

impl EachTerms {
    #[inline(always)]
    fn of<L: Lanes>(&self, lane: usize) -> Terms<L> {
        let [speed, horizon, per_horizon, x, y, sluggishness, along, across, for_change, for_left] = self.0.of(lane);
        let (is_holonomic, horizon) = (Mask::splat(self.1 >> lane & 1 == 1), [horizon, per_horizon]);
        let (velocity, last) = (F32x2 { x, y }, F32x2::new(along, across));
        Terms { is_holonomic, speed, horizon, velocity, sluggishness, last, for_change, for_left }
    }
}

/// The costs of one agent's candidates, as far as they are known.
#[derive(Clone, Copy, Default)]
struct Costs {
    costs: [f32; COUNT],
    soonests: [f32; COUNT],
}

#[inline(always)]
fn shares_from<L: Lanes>(first: usize) -> F32x2<L> {
    F32x2::new(F32::load(&AHEAD[first..]), F32::load(&ASIDE[first..]))
}

impl Costs {
    /// Charges all candidates for what they are, and the first vector of them for collisions.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn start<L: Lanes>(&mut self, terms: &Terms<L>, lane: usize, lists: &ObstacleLists) {
        for first in (0..COUNT).step_by(L::WIDTH) {
            terms.base_cost(shares_from(first)).store(&mut self.costs[first..]);
        }
        self.charge_collisions(0, terms, lane, lists);
    }

    /// For the vector of candidates from `first` on.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn charge_collisions<L: Lanes>(&mut self, first: usize, terms: &Terms<L>, lane: usize, lists: &ObstacleLists) {
        let (mut threats, is_heavy) = (terms.threats(shares_from(first)), !terms.is_holonomic.any());
        for (word, stored) in lists.threats.iter().zip(lists.stored[..lists.len].chunks(BITS)) {
            let mut bits = word[lane % MAX_WIDTH];
            while bits != 0 {
                let (other, mut sides) = (obstacle(stored[bits.trailing_zeros() as usize].of(lane)), None);
                if is_heavy {
                    std::hint::cold_path();
                    sides = Some(terms.sides(&other));
                }
                threats.add(terms, &other, sides);
                bits &= bits - 1;
            }
        }
        (F32::load(&self.costs[first..]) + threats.cost(terms)).store(&mut self.costs[first..]);
        threats.soonest.store(&mut self.soonests[first..]);
    }

    /// The cheapest candidate and its soonest collision. `walled` tells what share of a candidate's way a wall cuts off.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn cheapest<L: Lanes>(
        &mut self,
        each: &EachTerms,
        lane: usize,
        lists: &ObstacleLists,
        walled: impl Fn(Vec2) -> f32,
    ) -> (Vec2, f32) {
        // A bit for each vector that has been charged for collisions, and for each candidate that has been for walls.
        let (mut vectors, mut candidates) = (1u32, 0u32);
        loop {
            let best = first_least::<L>(&self.costs);
            let (share, vector) = (Vec2::new(AHEAD[best], ASIDE[best]), best / L::WIDTH);
            if vectors >> vector & 1 == 0 {
                vectors |= 1 << vector;
                self.charge_collisions::<L>(vector * L::WIDTH, &each.of(lane), lane, lists);
                continue;
            }
            let cut_off = if candidates >> best & 1 == 0 { walled(share) } else { 0.0 };
            if cut_off == 0.0 {
                return (share, self.soonests[best]);
            }
            candidates |= 1 << best;
            self.costs[best] += HEAVY * cut_off;
        }
    }
}

/// The first of the least.
#[inline(always)]
fn first_least<L: Lanes>(costs: &[f32; COUNT]) -> usize {
    let mut least = F32::<L>::splat(f32::INFINITY);
    for first in (0..COUNT).step_by(L::WIDTH) {
        least = F32::load(&costs[first..]).min(least);
    }
    let (least, mut bits) = (least.reduce_min(), 0);
    for first in (0..COUNT).step_by(L::WIDTH) {
        bits |= F32::<L>::load(&costs[first..]).le(least).to_bits() << first;
    }
    bits.trailing_zeros() as usize % COUNT
}
