//! Which sleepers take part in a step.
//!
//! An agent at rest sleeps: it is neither indexed, steered nor moved. Those who are awake mark the ground round them
//! on a coarse, wrapping map, and sleepers on marked ground are *active*, so that they can make way. Sleepers
//! on a rim round that ground are *seen*: indexed, but not steered. Without the rim, an agent in a tight group would
//! feel its neighbours on one side only, give way to them, and keep the group awake for ever. The rim is wide
//! enough for plans too.

use glam::Vec2;
use throng_device::{Buffer, Shader};
use throng_jobs::PerWorker;
use throng_jobs::par::{self, Batch};
use throng_simd::shader::{self, Atomic};
use throng_simd::{F32, F32x2, I32, Lanes, Mask, Rounds, gather_fields};
use throng_spatial::CellKey;

use super::neighbours::{CellIndex, GpuCells, Population};
use crate::agent::appearance::{Appearance, Neighbour};
use crate::base::tuning::SIGHT_LEAD;

const SIDE_BITS: u32 = 7;
const SIDE: i32 = 1 << SIDE_BITS;
/// With more than one in this many awake, marking costs more than it saves, and every sleeper is active.
const FEW: usize = 8;
/// Marks allow for sleepers up to this many times the usual radius. Larger ones are always active.
const LARGE: f32 = 2.0;
const RADII_A_TILE: f32 = 12.0;
const SEEN: u32 = 1;
const ACTIVE: u32 = 2;

#[derive(Debug, Default)]
pub(crate) struct WakeMap {
    everyone: bool,
    largest: f32,
    tiles_a_metre: f32,
    rim_tiles: i32,
    marks: Vec<u32>,
    drafts: PerWorker<Vec<u32>>,
}

impl WakeMap {
    /// The contacts that a newcomer needs from others. The index is a step old, and nobody moves more than this margin.
    pub(crate) const ROOM: f32 = 1.25;

    /// Sizes the map for the `population` that is awake, and marks the ground round the `newcomers` who look for room: each
    /// a place, a radius and how far from that it looks. `reach` is in contacts. It returns whether any sleeper can be active.
    pub(crate) fn prepare(
        &mut self,
        population: &Population,
        newcomers: impl Iterator<Item = (Vec2, f32, f32)> + Clone,
        reach: f32,
    ) -> bool {
        let (awake, asleep) = (population.count(), population.asleep);
        self.everyone = awake * FEW >= awake + asleep;
        let usual = newcomers.clone().map(|(_, radius, _)| radius).fold(population.usual_radius(), f32::max);
        if asleep == 0 || usual == 0.0 || self.everyone {
            return asleep > 0 && usual > 0.0;
        }
        (self.largest, self.tiles_a_metre) = (LARGE * usual, 1.0 / (RADII_A_TILE * usual));
        let planned = (1.0 + SIGHT_LEAD) * population.sight * self.tiles_a_metre;
        self.rim_tiles = (reach * 2.0 * LARGE / RADII_A_TILE).max(planned).min(SIDE as f32).ceil() as i32;

        let mut marks = std::mem::take(&mut self.marks);
        marks.clear();
        marks.resize((SIDE * SIDE) as usize, 0);
        for (place, radius, roam) in newcomers {
            self.stamp(&mut marks, place, roam + Self::ROOM * (radius + self.largest));
        }
        self.marks = marks;
        true
    }

    /// Then marks the ground round the agents in `index`.
    pub(crate) fn stamp_all(&mut self, index: &CellIndex, reach: f32) {
        if self.everyone {
            return;
        }
        par::for_each_range(index.keys.len(), Batch::at_least(1 << 15), |rows| {
            self.drafts.with(|draft| {
                draft.resize(self.marks.len(), 0);
                for (keys, points) in index.keys[rows.clone()].chunks(64).zip(index.points[rows].chunks(64)) {
                    if keys.iter().fold(CellKey::SKIP.0, |all, key| all & key.0) != CellKey::SKIP.0 {
                        for (_, point) in keys.iter().zip(points).filter(|(key, _)| **key != CellKey::SKIP) {
                            self.stamp(draft, point.position, reach * (Neighbour(*point).radius() + self.largest));
                        }
                    }
                }
            });
        });
        for draft in self.drafts.iter_mut() {
            self.marks.iter_mut().zip(draft).for_each(|(mark, drafted)| *mark |= std::mem::take(drafted));
        }
    }

    /// The same on a GPU, into `marks`.
    pub(crate) fn stamp_on_gpu(&self, cells: &GpuCells, marks: &mut Buffer<u32>, reach: f32) {
        if self.everyone {
            return;
        }
        marks.set(&self.marks);
        marks.gpu().run("mark ground", cells.points.len(), |point| {
            shader::keep_only(cells.classes.word(point).gt(0));
            let [x, y, _, appearance] = cells.points.load(point);
            let (center, reach) =
                (F32x2 { x, y }, F32x2::both((Appearance(appearance.to_bits()).radius() + self.largest) * reach));
            let (low, high) = (self.tile(center - reach), self.tile(center + reach));
            for (rim, mark) in [(0, ACTIVE), (self.rim_tiles, SEEN)] {
                let [[left, right], [top, bottom]] =
                    [0, 1].map(|axis| [low[axis] - rim, (high[axis] + rim).min(low[axis] - rim + SIDE)]);
                let (mut x, mut y, mut rounds) = (left, top, Rounds::default());
                while let Some(lanes) = rounds.next(!y.gt(bottom)) {
                    marks.atomic(place_of([x, y]), Atomic::Or, mark as i32, lanes);
                    (x, y) = (x.lt(right).select_i32(x + 1, left), x.lt(right).select_i32(y, y + 1));
                }
            }
        });
    }

    fn stamp(&self, marks: &mut [u32], center: Vec2, reach: f32) {
        let tile = |position: Vec2| (position * self.tiles_a_metre).clamp(Vec2::splat(-1e9), Vec2::splat(1e9)).floor();
        let (low, high) = (tile(center - reach).as_ivec2(), tile(center + reach).as_ivec2());
        for (low, high, mark) in [(low, high, ACTIVE), (low - self.rim_tiles, high + self.rim_tiles, SEEN)] {
            for y in low.y..=high.y.min(low.y + SIDE) {
                for x in low.x..=high.x.min(low.x + SIDE) {
                    marks[((y & (SIDE - 1)) << SIDE_BITS | x & (SIDE - 1)) as usize] |= mark;
                }
            }
        }
    }

    #[inline(always)]
    fn tile<L: Lanes>(&self, position: F32x2<L>) -> [I32<L>; 2] {
        let tile = position * self.tiles_a_metre;
        [tile.x.clamp(-1e9, 1e9).floor().truncate(), tile.y.clamp(-1e9, 1e9).floor().truncate()]
    }

    /// The mark at each position.
    #[inline(always)]
    pub(crate) fn marks<L: Lanes>(&self, position: F32x2<L>) -> I32<L> {
        if self.everyone {
            return I32::splat(ACTIVE as i32);
        }
        let [mark] = gather_fields(&self.marks, place_of(self.tile(position)));
        mark.to_bits()
    }

    pub(crate) fn marks_on_gpu(&self, marks: &Buffer<u32>, position: F32x2<Shader>) -> I32<Shader> {
        Mask::splat(self.everyone).select_i32(ACTIVE as i32, marks.word(place_of(self.tile(position))))
    }

    /// The sleepers on such marks that are seen, and those among them that are active.
    #[inline(always)]
    pub(crate) fn reaches<L: Lanes>(&self, marks: I32<L>, radius: F32<L>) -> [Mask<L>; 2] {
        let is_large = radius.gt(self.largest);
        [marks.gt(0) | is_large, marks.gt(SEEN as i32) | is_large]
    }
}

#[inline(always)]
fn place_of<L: Lanes>([x, y]: [I32<L>; 2]) -> I32<L> {
    (y & (SIDE - 1)) << SIDE_BITS | x & (SIDE - 1)
}
