//! The terrain as the jobs hand it to their kernels.

use throng_device::Gpu;
use throng_nav::Terrain;
use throng_nav::lanes::{GpuTerrain, Terrains};
use throng_simd::MAX_WIDTH;

use crate::AgentKind;

/// On a CPU: the terrain as each of a vector of agents meets it.
pub(super) struct Grounds<'a> {
    painted: &'a Terrain,
    each: [&'a Terrain; MAX_WIDTH],
}

impl<'a> Grounds<'a> {
    #[inline(always)]
    pub(super) fn new(painted: &'a Terrain) -> Self {
        Self { painted, each: [painted; MAX_WIDTH] }
    }

    #[inline(always)]
    pub(super) fn of(&mut self, rows: &[u16], kinds: &[AgentKind]) -> Terrains<'_> {
        if self.painted.movements().len() > 0 {
            self.each
                .iter_mut()
                .zip(rows)
                .for_each(|(each, &row)| *each = kinds[usize::from(row)].ground(self.painted));
        }
        Terrains(&self.each)
    }
}

/// The terrain as the velocity and integration jobs keep it on a GPU from step to step. It is no state.
#[derive(Default)]
pub(crate) struct GpuGround(Option<GpuTerrain>);

impl GpuGround {
    pub(super) fn follow(&mut self, gpu: &Gpu, terrain: &Terrain) -> &GpuTerrain {
        self.0.take_if(|kept| kept.gpu() != gpu);
        let kept = self.0.get_or_insert_with(|| GpuTerrain::new(gpu, terrain));
        kept.follow(terrain);
        kept
    }
}
