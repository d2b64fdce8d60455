//! A GPU's obstacles: found anew for each pass. To choose, a thread keeps all of its agent's candidates in registers.

use throng_device::Shader;
use throng_nav::lanes::GpuTerrainLanes;
use throng_simd::{F32, F32x2, I32, Mask, Rounds};

use super::candidates::{AHEAD, ASIDE, COUNT, Feeler, Obstacle, Terms};
use super::obstacles::Obstacles;
use super::view::{Gaze, Keep};
use crate::base::tuning::HEAVY;
use crate::motion::neighbours::{Class, GpuNeighbours, Others};

pub(crate) struct Searched<'a> {
    pub(crate) others: &'a GpuNeighbours,
    pub(crate) terrain: GpuTerrainLanes<'a>,
}

impl Keep<Shader> for Searched<'_> {
    fn clear(&mut self) {}

    fn push(&mut self, _: Obstacle<Shader>) {}
}

impl Obstacles<Shader> for Searched<'_> {
    fn each(&self, gaze: &Gaze<Shader>, lanes: Mask<Shader>) -> impl Iterator<Item = Obstacle<Shader>> {
        self.others.classes().flat_map(move |class| {
            let found =
                class.find(gaze.middle(), gaze.range_for(class.largest_radius()), lanes & gaze.layers.avoid(class));
            found.map(|found| gaze.obstacle(&gaze.meet(found)))
        })
    }

    fn cheapest(
        &self,
        gaze: &Gaze<Shader>,
        terms: &Terms<Shader>,
        feeler: &Feeler<Shader>,
        lanes: Mask<Shader>,
    ) -> (F32x2<Shader>, F32<Shader>) {
        let shares: [_; COUNT] = std::array::from_fn(|number| F32x2::new(AHEAD[number], ASIDE[number]));
        let mut threats = shares.map(|share| terms.threats(share));
        for other in self.each(gaze, lanes) {
            let sides = terms.sides(&other);
            threats.iter_mut().for_each(|threats| threats.add(terms, &other, Some(sides)));
        }
        let mut costs: [_; COUNT] =
            std::array::from_fn(|number| terms.base_cost(shares[number]) + threats[number].cost(terms));

        // A wall only adds to a cost, so it is looked for only along the candidate that leads.
        let (mut chosen, mut its_soonest) = (F32x2::new(1.0, 0.0), F32::splat(0.0));
        let (mut going, mut tried, mut rounds) = (lanes, I32::splat(0), Rounds::default());
        while let Some(lanes) = rounds.next(going) {
            let (mut least, mut bit, mut share, mut soonest) =
                (F32::splat(f32::INFINITY), I32::splat(1), shares[0], threats[0].soonest);
            for (number, &cost) in costs.iter().enumerate() {
                let is_less = cost.lt(least);
                (least, bit) = (is_less.select(cost, least), is_less.select_i32(1 << number, bit));
                (share, soonest) =
                    (is_less.select_x2(shares[number], share), is_less.select(threats[number].soonest, soonest));
            }
            (chosen, its_soonest) = (lanes.select_x2(share, chosen), lanes.select(soonest, its_soonest));
            let cut_off = feeler.cut_off(self.terrain, share, lanes & (tried & bit).equals(0));
            let charged = least + cut_off * HEAVY;
            (0..).zip(&mut costs).for_each(|(number, cost)| *cost = bit.equals(1 << number).select(charged, *cost));
            (going, tried) = (cut_off.gt(0.0), tried | bit);
        }
        (chosen, its_soonest)
    }
}
