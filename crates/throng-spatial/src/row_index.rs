//! An index for kernels that are written once for the CPU and a GPU.

use std::borrow::Cow;

use throng_device::Table;
use throng_jobs::par::{self, Batch};
use throng_simd::{F32x2, I32, Kernel, Lanes, Mask, Simd, load_fields};

use crate::{
    Bounds, Candidate, Candidates, CellKey, GpuHash, GpuSearch, Grid, Point, SearchScratch, SpatialError, SpatialHash,
};

/// The points that a [`RowKernel`](throng_ecs::RowKernel) has put in a table, sorted on the device where that is. Searches
/// meet them in the same order on each, so even sums of floats have the same bits.
#[derive(Debug, Default)]
pub struct RowIndex {
    on_cpu: SpatialHash,
    keys: Vec<CellKey>,
    on_gpu: Option<GpuHash>,
}

impl RowIndex {
    /// Replaces the points, leaving out those whose position is NaN. Most should lie in `bounds`, and most searches have
    /// a radius of `reach`.
    ///
    /// # Errors
    /// As for [`Grid::new`]. The index is then unchanged.
    pub fn rebuild(
        &mut self,
        simd: Simd,
        points: &Table<Point>,
        bounds: Bounds,
        reach: f32,
    ) -> Result<(), SpatialError> {
        match points {
            Table::Cpu(points) => {
                let grid = Grid::new(reach, bounds, points.len())?;
                self.keys.resize(points.len(), CellKey::SKIP);
                par::for_each_part(
                    points.len(),
                    Batch::at_least(4096),
                    (&points[..], &mut self.keys[..]),
                    |_, (points, keys)| {
                        simd.run(FindKeys { grid: &grid, points, keys });
                    },
                );
                self.on_cpu.sort(simd, grid, &self.keys, points);
                self.on_gpu = None;
            }
            Table::Gpu(points) => {
                let grid = Grid::new(reach, bounds, points.len())?;
                self.on_gpu.take_if(|hash| hash.gpu() != points.gpu());
                let hash = self.on_gpu.get_or_insert_with(|| GpuHash::new(points.gpu()));
                hash.sort(&[grid], points, true, |_, position| position.equals(position).select_i32(0, -1));
            }
        }
        Ok(())
    }

    /// As [`SpatialHash::points`]. They may have to be downloaded.
    pub fn points(&self) -> Cow<'_, [Point]> {
        match &self.on_gpu {
            None => Cow::Borrowed(self.on_cpu.points()),
            Some(hash) => hash.download().iter().flat_map(SpatialHash::points).copied().collect(),
        }
    }

    /// In a kernel: as [`SpatialHash::candidates`]. A loop over them goes by the rules of [`Rounds`](throng_simd::Rounds).
    ///
    /// # Panics
    /// If the index was built on another device than the kernel runs on.
    #[inline(always)]
    pub fn candidates<'a, L: Lanes>(
        &'a self,
        min: F32x2<L>,
        max: F32x2<L>,
        lanes: Mask<L>,
        scratch: &'a mut SearchScratch<L>,
    ) -> impl Iterator<Item = Candidate<L>> {
        assert_eq!(L::RECORDS, self.on_gpu.is_some(), "the index was built on another device");
        match &self.on_gpu {
            Some(hash) if L::RECORDS => {
                let [min, max] = [min, max].map(|corner| F32x2::new(corner.x.recast(), corner.y.recast()));
                Search::Gpu(hash.candidates(I32::splat(0), min, max, lanes.recast()))
            }
            _ => Search::Cpu(self.on_cpu.candidates(min, max, lanes, scratch)),
        }
    }
}

enum Search<'a, L: Lanes> {
    Cpu(Candidates<'a, L>),
    Gpu(GpuSearch<'a>),
}

impl<L: Lanes> Iterator for Search<'_, L> {
    type Item = Candidate<L>;

    #[inline(always)]
    fn next(&mut self) -> Option<Candidate<L>> {
        match self {
            Self::Cpu(search) if !L::RECORDS => search.next(),
            Self::Gpu(search) if L::RECORDS => search.next().map(|Candidate { position, data }| Candidate {
                position: F32x2::new(position.x.recast(), position.y.recast()),
                data: data.map(I32::recast),
            }),
            _ => None,
        }
    }
}

struct FindKeys<'a> {
    grid: &'a Grid,
    points: &'a [Point],
    keys: &'a mut [CellKey],
}

impl Kernel for FindKeys<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        for (points, keys) in self.points.chunks(L::WIDTH).zip(self.keys.chunks_mut(L::WIDTH)) {
            let [x, y, _, _] = load_fields::<L, _, 4>(points);
            let position = F32x2 { x, y };
            position.equals(position).select_i32(self.grid.keys(position), CellKey::SKIP.0 as i32).store(keys);
        }
    }
}
