//! The index on a GPU: the same grids and the same runs, for several sets of points at once.
//!
//! The sort counts by atomic additions, so the order within a cell is chance, unless it is asked to be that of the input.

mod search;

use throng_device::{Buffer, Gpu, Scan, Shader};
use throng_simd::shader::{self, Atomic};
use throng_simd::{F32x2, I32, Mask, Rounds};

pub use self::search::GpuSearch;
use crate::grid::GridLanes;
use crate::{CellKey, Grid, Point, SpatialHash};

/// Points sorted by grid cell, on a GPU. It is to a kernel there what a [`SpatialHash`] for each of its grids is on a CPU.
#[derive(Debug)]
pub struct GpuHash {
    grids: Vec<Grid>,
    grid_words: Buffer<[u32; 4]>,
    /// For each point of the input: its key, and how many of its cell came before it.
    keys: Buffer<CellKey>,
    ranks: Buffer<u32>,
    /// Key `i` has the slots from `starts[i]` up to `starts[i + 1]`.
    starts: Buffer<u32>,
    sorted: Buffer<Point>,
    /// The input's number for each slot, by chance within a cell.
    sources: Buffer<u32>,
    scan: Scan,
}

impl GpuHash {
    /// An index with no grids.
    pub fn new(gpu: &Gpu) -> Self {
        Self {
            grids: Vec::new(),
            grid_words: Buffer::new(gpu, 0),
            keys: Buffer::new(gpu, 0),
            ranks: Buffer::new(gpu, 0),
            starts: Buffer::new(gpu, 1),
            sorted: Buffer::new(gpu, 0),
            sources: Buffer::new(gpu, 0),
            scan: Scan::default(),
        }
    }

    /// Where it is.
    pub fn gpu(&self) -> &Gpu {
        self.sorted.gpu()
    }

    /// Replaces the points. Each of `grids` is [after](Grid::after) the one before. `grid_of` is given each point's number
    /// and position, and says which grid it goes in, or with a negative number that it is left out. With `is_stable`, the
    /// points of a cell keep their order.
    pub fn sort(
        &mut self,
        grids: &[Grid],
        points: &Buffer<Point>,
        is_stable: bool,
        grid_of: impl FnOnce(I32<Shader>, F32x2<Shader>) -> I32<Shader>,
    ) {
        if self.grids != grids {
            self.grids = grids.to_vec();
            self.grid_words.set(&Vec::from_iter(grids.iter().flat_map(Grid::words)));
        }
        let (gpu, len) = (self.gpu().clone(), points.len());
        self.starts.reset(grids.last().map_or(0, |last| last.key_range().end as usize) + 1);
        self.keys.resize(len);
        self.ranks.resize(len);
        self.sorted.resize(len);
        self.sources.resize(if is_stable { len } else { 0 });
        let (Self { keys, ranks, starts, .. }, skip) = (&*self, CellKey::SKIP.0 as i32);

        gpu.run("count cells", len, |point| {
            let [x, y, _, _] = points.load(point);
            let grid = grid_of(point, F32x2 { x, y });
            let (key, is_wanted) = (self.grid(grid).key(F32x2 { x, y }), grid.gt(-1));
            keys.store_words(point, [is_wanted.select_i32(key, skip)], true.into());
            ranks.store_words(point, [starts.atomic(key, Atomic::Add, 1, is_wanted)], true.into());
        });
        self.scan.run(&self.starts);
        let Self { keys, ranks, starts, sorted, sources, .. } = &*self;
        let key_of = |point| {
            let key = keys.word(point);
            shader::keep_only(key.lt(skip));
            key
        };
        if is_stable {
            gpu.run("list cells", len, |point| {
                sources.store_words(starts.word(key_of(point)) + ranks.word(point), [point], true.into())
            });
        }
        gpu.run("place points", len, |point| {
            let key = key_of(point);
            let (first, mut rank) = (starts.word(key), if is_stable { I32::splat(0) } else { ranks.word(point) });
            if is_stable {
                let (mut slot, end, mut rounds) = (first, starts.word(key + 1), Rounds::default());
                while rounds.next(slot.lt(end)).is_some() {
                    (rank, slot) = (sources.word(slot).lt(point).select_i32(rank + 1, rank), slot + 1);
                }
            }
            sorted.store::<4>(first + rank, points.load(point), true.into());
        });
    }

    fn grid(&self, number: I32<Shader>) -> GridLanes {
        GridLanes::from_words([0, 1, 2].map(|part| self.grid_words.load(number * 3 + part)))
    }

    /// The key of each point of the input.
    pub fn keys(&self) -> &Buffer<CellKey> {
        &self.keys
    }

    /// In a kernel: every point of one grid within `radius` of `center`, once, among a few that are not.
    pub fn nearby(
        &self,
        grid: I32<Shader>,
        center: F32x2<Shader>,
        radius: throng_simd::F32<Shader>,
        lanes: Mask<Shader>,
    ) -> GpuSearch<'_> {
        let [min, max] = shader::roughly(|| [center - F32x2::both(radius), center + F32x2::both(radius)]);
        GpuSearch::new(self, grid, [min, max], lanes).within(center, radius)
    }

    /// In a kernel: what [`SpatialHash::candidates`] finds in one grid. After a stable sort, the order is the same too.
    pub fn candidates(
        &self,
        grid: I32<Shader>,
        min: F32x2<Shader>,
        max: F32x2<Shader>,
        lanes: Mask<Shader>,
    ) -> GpuSearch<'_> {
        GpuSearch::new(self, grid, [min, max], lanes)
    }

    /// A copy of each grid's points on the CPU. After a fault they are empty.
    pub fn download(&self) -> Vec<SpatialHash> {
        let (starts, sorted) = (self.starts.download(0..self.starts.len()), self.sorted.download(0..self.sorted.len()));
        let (starts, sorted) = (starts.to_vec(), sorted.to_vec());
        let copy = |grid: &Grid| {
            let starts = starts.get(grid.key_range().start as usize..=grid.key_range().end as usize)?;
            let points = sorted.get(starts[0] as usize..starts[starts.len() - 1] as usize)?;
            Some(SpatialHash::of_sorted(*grid, starts.iter().map(|start| start - starts[0]), points))
        };
        self.grids.iter().map(|grid| copy(grid).unwrap_or_default()).collect()
    }
}
