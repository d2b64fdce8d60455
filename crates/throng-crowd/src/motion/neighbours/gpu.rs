//! The neighbour index on a GPU. The CPU gets a copy in a step in which it asks for neighbours itself.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use throng_device::{Buffer, Gpu, Shader};
use throng_simd::{F32, F32x2, I32, Mask, Rounds};
use throng_spatial::{BroadPhase, Candidate, GpuHash, GpuSearch, Point, Search, SearchScratch};

use super::{CLASSES, CellIndex, Class, ClassPopulation, Group, Others};
use crate::AgentKind;

/// The output of the cell index job on a GPU: by flat row and then for the ghosts, a point and one more than its class,
/// or zero if it takes no part.
#[derive(Debug)]
pub(crate) struct GpuCells {
    pub(crate) points: Buffer<Point>,
    pub(crate) classes: Buffer<u32>,
}

#[derive(Debug)]
pub(crate) struct GpuNeighbours {
    pub(crate) hash: GpuHash,
    /// The group for each word of [`GpuCells::classes`].
    groups_of_classes: Buffer<i32>,
    /// For each group: its largest radius, its layer, and that layer's bit.
    groups: Buffer<[u32; 4]>,
    /// The classes that the two above were made for.
    known: Vec<(usize, u32)>,
    populations: Vec<(ClassPopulation, u8)>,
    /// The greatest of anybody.
    pub(crate) haste: f32,
    copy: OnceLock<Vec<Group>>,
    spots: Mutex<Spots>,
}

/// Working memory for asking whether bodies have room: a position, a radius and the answer for each, and their kinds.
type Spots = (Buffer<[f32; 4]>, Buffer<AgentKind>);

impl GpuNeighbours {
    pub(super) fn new(gpu: &Gpu) -> Self {
        let (known, populations, haste, copy) = Default::default();
        let (groups_of_classes, groups) = (Buffer::of(gpu, &[-1]), Buffer::new(gpu, 0));
        let spots = Mutex::new((Buffer::new(gpu, 0), Buffer::new(gpu, 0)));
        Self { hash: GpuHash::new(gpu), groups_of_classes, groups, known, populations, haste, copy, spots }
    }

    pub(crate) fn spots(&self) -> MutexGuard<'_, Spots> {
        self.spots.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn rebuild(&mut self, index: &CellIndex, GpuCells { points, classes }: &GpuCells) {
        let found = Vec::from_iter(index.found());
        self.populations = found.iter().map(|&(class, _, population)| (population, (class / CLASSES) as u8)).collect();
        (self.haste, self.copy) = (index.population.hastes.greatest(), OnceLock::new());
        let known = Vec::from_iter(found.iter().map(|(class, _, population)| (*class, population.radius.to_bits())));
        if known != self.known {
            let mut groups = vec![-1; 2 + known.last().map_or(0, |last| last.0)];
            (0..).zip(&known).for_each(|(group, &(class, _))| groups[class + 1] = group);
            self.groups_of_classes.set(&groups);
            let words = |&(class, radius): &(usize, u32)| [radius, (class / CLASSES) as u32, 1 << (class / CLASSES), 0];
            self.groups.set(&Vec::from_iter(known.iter().map(words)));
            self.known = known;
        }
        let grids = Vec::from_iter(found.iter().map(|(_, plan, _)| plan.grid));
        self.hash.sort(&grids, points, false, |point, _| self.groups_of_classes.word(classes.word(point)));
    }

    /// It only waits for the GPU, and starts no parallel work, so any thread of a parallel loop may ask.
    #[cold]
    pub(super) fn on_cpu(&self) -> &[Group] {
        let group = |(hash, &(population, layer))| Group { hash, population, layer };
        self.copy.get_or_init(|| self.hash.download().into_iter().zip(&self.populations).map(group).collect())
    }
}

/// A thread's group in a loop over all of them.
#[derive(Clone, Copy)]
pub(crate) struct GpuClass<'a> {
    hash: &'a GpuHash,
    number: I32<Shader>,
    words: [I32<Shader>; 4],
}

impl<'a> Others<Shader> for &'a GpuNeighbours {
    type Class = GpuClass<'a>;

    fn classes(self) -> impl Iterator<Item = GpuClass<'a>> {
        let (mut next, mut rounds) = (I32::splat(0), Rounds::default());
        std::iter::from_fn(move || {
            rounds.next(next.lt(self.groups.len() as i32))?;
            let number = next;
            next = number + 1;
            Some(GpuClass { hash: &self.hash, number, words: self.groups.load_words(number) })
        })
    }
}

impl<'a> GpuClass<'a> {
    pub(crate) fn find(self, center: F32x2<Shader>, range: F32<Shader>, lanes: Mask<Shader>) -> GpuSearch<'a> {
        self.hash.nearby(self.number, center, range * Group::MARGIN, lanes)
    }
}

impl Class<Shader> for GpuClass<'_> {
    fn layer(self) -> [I32<Shader>; 2] {
        [self.words[1], self.words[2]]
    }

    fn largest_radius(self) -> F32<Shader> {
        F32::from_bits(self.words[0])
    }

    fn common_radius(self) -> Option<F32<Shader>> {
        None
    }

    fn search<'s>(
        &'s self,
        center: F32x2<Shader>,
        range: F32<Shader>,
        lanes: Mask<Shader>,
        _: &'s mut SearchScratch<Shader>,
    ) -> Option<impl Iterator<Item = Candidate<Shader>>> {
        Some(self.find(center, range, lanes))
    }

    fn nearby<'s>(
        &'s self,
        center: F32x2<Shader>,
        range: F32<Shader>,
        lanes: Mask<Shader>,
        _: &'s mut BroadPhase<Shader>,
    ) -> impl Search<Shader> {
        self.find(center, range, lanes)
    }
}
