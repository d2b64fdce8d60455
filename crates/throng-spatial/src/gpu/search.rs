//! One thread's walk over the runs of its box.

use throng_device::Shader;
use throng_simd::shader::roughly;
use throng_simd::{F32, F32x2, I32, Mask, Rounds};

use super::GpuHash;
use crate::grid::{FootprintLanes, GridLanes};
use crate::{Candidate, Search};

/// The iterator of a [`GpuHash`]'s searches. It is a loop by the rules of [`Rounds`].
pub struct GpuSearch<'a> {
    hash: &'a GpuHash,
    grid: GridLanes,
    footprint: FootprintLanes,
    /// The centre and the squared radius outside which points are passed over.
    disc: Option<(F32x2<Shader>, F32<Shader>)>,
    next_run: I32<Shader>,
    /// What is left of the run before that.
    slot: I32<Shader>,
    end: I32<Shader>,
    rounds: Rounds,
}

impl<'a> GpuSearch<'a> {
    pub(super) fn new(
        hash: &'a GpuHash,
        grid: I32<Shader>,
        [min, max]: [F32x2<Shader>; 2],
        lanes: Mask<Shader>,
    ) -> Self {
        let grid = hash.grid(grid);
        let footprint = grid.footprint(min, max, lanes & min.x.le(max.x) & min.y.le(max.y));
        let [next_run, slot, end] = [0; 3].map(I32::splat);
        Self { hash, grid, footprint, disc: None, next_run, slot, end, rounds: Rounds::default() }
    }

    pub(super) fn within(self, center: F32x2<Shader>, radius: F32<Shader>) -> Self {
        // The margin is for the rounding of the centre, and of this test.
        let squared = roughly(|| {
            let radius = radius * 1.001 + (center.x.abs() + center.y.abs()) * (2.0 * f32::EPSILON);
            radius * radius
        });
        Self { disc: Some((center, squared)), ..self }
    }
}

impl Iterator for GpuSearch<'_> {
    type Item = Candidate<Shader>;

    fn next(&mut self) -> Option<Candidate<Shader>> {
        let (GpuHash { starts, sorted, .. }, mut has_found, mut points) =
            (self.hash, Mask::splat(false), Rounds::default());
        while points.next(!has_found & (self.slot.lt(self.end) | self.next_run.lt(self.footprint.runs))).is_some() {
            let is_spent = !self.slot.lt(self.end);
            for () in is_spent.if_any() {
                let ([first, end], next_run) = self.grid.run(self.footprint, self.next_run);
                self.slot = is_spent.select_i32(starts.word(first), self.slot);
                (self.end, self.next_run) = (is_spent.select_i32(starts.word(end), self.end), next_run);
            }
            let (has_point, [x, y, _, _]) = (self.slot.lt(self.end), sorted.load(self.slot));
            let is_near = |(center, squared): (F32x2<Shader>, _)| {
                roughly(|| (F32x2 { x, y } - center).length_squared().le(squared))
            };
            has_found |= self.disc.map_or(has_point, |disc| has_point & is_near(disc));
            self.slot = has_point.select_i32(self.slot + 1, self.slot);
        }
        let [x, y, first, second] = sorted.load(self.slot - 1);
        self.rounds
            .next(has_found)
            .map(|_| Candidate { position: F32x2 { x, y }, data: [first.to_bits(), second.to_bits()] })
    }
}

impl Search<Shader> for GpuSearch<'_> {
    fn abandon(&mut self, lanes: Mask<Shader>) {
        self.end = lanes.select_i32(self.slot, self.end);
        self.next_run = lanes.select_i32(self.footprint.runs, self.next_run);
    }
}

impl std::fmt::Debug for GpuSearch<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("GpuSearch").finish_non_exhaustive()
    }
}
