//! The cell index job on a GPU. Only the population comes back, and grids are planned for that, so they always hold.

use glam::Vec2;
use throng_device::{Buffer, Gpu, Shader};
use throng_ecs::{GpuRows, GpuTerms, Query};
use throng_nav::Terrain;
use throng_simd::shader::{self, Atomic};
use throng_simd::{F32, I32, Mask, Scalar};
use throng_spatial::Bounds;

use super::entries::{Indexed, Terms};
use crate::Steering;
use crate::agent::appearance::Neighbour;
use crate::agent::components::IsAgent;
use crate::agent::kind::KindsInUse;
use crate::agent::status::StatusLanes;
use crate::base::at::{At, Buffers};
use crate::motion::haste::{BRISK, OCTAVES, octave_of};
use crate::motion::neighbours::{CellIndex, ClassPopulation, GpuCells, Population};
use crate::motion::sleep::WakeMap;

/// Threads that add to one count wait for each other, so each is spread over this many words.
const SPREAD: usize = 128;
/// The counts: of the sleepers, of each octave of haste, and of each class.
const FIRST_OCTAVE: usize = 1;
const FIRST_CLASS: usize = FIRST_OCTAVE + OCTAVES;
/// The maxima: of the usual haste and of each octave's, as their counts lie; of the sight; and five for each class, which
/// are its radius, the far corner of its box and the negative of the near one.
const SIGHT: usize = FIRST_CLASS;
const OF_A_CLASS: usize = 5;

/// What is counted on a GPU.
#[derive(Debug)]
pub(crate) struct GpuTally {
    counts: Buffer<u32>,
    maxima: Buffer<u32>,
    marks: Buffer<u32>,
}

/// Bits that sort as their floats do, with zero below all.
fn ordered(value: F32<Shader>) -> I32<Shader> {
    value.to_bits() ^ (value.to_bits() >> 31 | i32::MIN)
}

fn from_ordered(bits: u32) -> f32 {
    f32::from_bits(if bits >> 31 == 1 { bits << 1 >> 1 } else { !bits })
}

impl GpuTally {
    fn count(&self, row: I32<Shader>, which: I32<Shader>, lanes: Mask<Shader>) {
        self.counts.atomic(which * SPREAD as i32 + (row & (SPREAD as i32 - 1)), Atomic::Add, 1, lanes);
    }

    fn raise(&self, which: impl Into<I32<Shader>>, value: F32<Shader>) {
        self.maxima.atomic(which, Atomic::Max, ordered(value), true.into());
    }

    fn download(&self, population: &mut Population) {
        let (counts, maxima) = (self.counts.download(0..self.counts.len()), self.maxima.download(0..self.maxima.len()));
        let counts = Vec::from_iter(counts.to_vec().chunks(SPREAD).map(|words| words.iter().sum::<u32>() as usize));
        let maxima = maxima.to_vec();
        population.reset(population.classes.len());
        if counts.is_empty() || maxima.is_empty() {
            return;
        }
        let most = |which: usize| if maxima[which] == 0 { 0.0 } else { from_ordered(maxima[which]) };
        (population.asleep, population.sight) = (counts[0], 2.0 * most(SIGHT));
        (0..FIRST_CLASS).for_each(|octave| population.hastes.add(most(octave), counts[octave]));
        for (class, &count) in counts[FIRST_CLASS..].iter().enumerate().filter(|(_, count)| **count > 0) {
            let [radius, right, bottom, left, top] =
                std::array::from_fn(|part| most(SIGHT + 1 + class * OF_A_CLASS + part));
            let bounds = Bounds { min: -Vec2::new(left, top), max: Vec2::new(right, bottom) };
            population.classes[class] = ClassPopulation { count, bounds, radius, has_smaller: true };
        }
    }
}

type Table = GpuRows<<Terms as GpuTerms>::Buffers>;

pub(super) struct Job<'a> {
    pub(super) gpu: &'a Gpu,
    pub(super) terrain: &'a Terrain,
    pub(super) steering: Steering,
    pub(super) classes: usize,
}

impl Job<'_> {
    /// `mark` has the wake map prepared for a population, and says whether any sleeper can be active.
    pub(super) fn run(
        &self,
        agents: &mut Query<Terms, IsAgent>,
        (index, tally): (&mut CellIndex, &mut Option<GpuTally>),
        (wake_map, reach): (&mut WakeMap, f32),
        mark: impl FnOnce(&mut WakeMap, &Population) -> bool,
    ) {
        let gpu = self.gpu;
        index.leave_cpu(agents.flat_len(), self.classes);
        index.gpu.take_if(|cells| cells.points.gpu() != gpu);
        tally.take_if(|tally| tally.counts.gpu() != gpu);
        let cells =
            index.gpu.get_or_insert_with(|| GpuCells { points: Buffer::new(gpu, 0), classes: Buffer::new(gpu, 0) });
        let tally = tally.get_or_insert_with(|| GpuTally {
            counts: Buffer::new(gpu, 0),
            maxima: Buffer::new(gpu, 0),
            marks: Buffer::new(gpu, 0),
        });
        let tables = agents.on_gpu::<Terms>(gpu);
        cells.points.resize(index.rows);
        cells.classes.reset(index.rows);
        tally.counts.reset((FIRST_CLASS + self.classes) * SPREAD);
        tally.maxima.reset(SIGHT + 1 + self.classes * OF_A_CLASS);

        self.pass(&tables, (cells, tally), index.kinds, None);
        self.count(index.rows, (cells, tally), &mut index.population);
        if mark(wake_map, &index.population) {
            wake_map.stamp_on_gpu(cells, &mut tally.marks, reach);
            self.pass(&tables, (cells, tally), index.kinds, Some(wake_map));
            self.count(index.rows, (cells, tally), &mut index.population);
        }
    }

    /// With no `sleepers` it is the pass over those who are awake.
    fn pass(
        &self,
        tables: &[Table],
        (cells, tally): (&GpuCells, &GpuTally),
        in_use: KindsInUse,
        sleepers: Option<&WakeMap>,
    ) {
        for table in tables {
            let (positions, velocities, headings, bodies, clearances, notes, kinds, statuses) =
                &mut table.columns.clone();
            let mut rows =
                Indexed::<Buffers> { positions, velocities, headings, bodies, clearances, notes, kinds, statuses };
            self.gpu.run(if sleepers.is_some() { "index sleepers" } else { "index" }, table.len, |row| {
                shader::keep_only(table.visits(row));
                let (status, position) = (StatusLanes(row.word(rows.statuses)), row.vector(rows.positions));
                shader::keep_only(match sleepers {
                    Some(wake_map) => {
                        rows.stir(row, status, (wake_map, wake_map.marks_on_gpu(&tally.marks, position)), true.into())
                    }
                    None => {
                        let (chosen, asleep) = rows.wake(row, (status, position), true.into());
                        tally.count(row, I32::splat(0), asleep);
                        chosen
                    }
                });
                let entry = rows.entry(row, (status, position), self.steering, in_use);
                cells.points.store(row + table.offset as i32, entry.point, true.into());
                cells.classes.store_words(row + table.offset as i32, [entry.class + 1], true.into());

                let is_hasty = entry.haste.gt(BRISK);
                let octave = is_hasty.select_i32(octave_of(entry.haste) + FIRST_OCTAVE as i32, 0);
                tally.count(row, octave, is_hasty);
                tally.count(row, entry.class + FIRST_CLASS as i32, true.into());
                tally.raise(octave, entry.haste);
                tally.raise(SIGHT as i32, entry.sight);
                let first = entry.class * OF_A_CLASS as i32 + (SIGHT + 1) as i32;
                (0..)
                    .zip([entry.radius, position.x, position.y, -position.x, -position.y])
                    .for_each(|(part, value)| tally.raise(first + part, value));
            });
        }
    }

    /// Fetches the population, and adds the ghosts to it. Only the CPU knows the seams, so where there are any it needs
    /// every point.
    fn count(&self, rows: usize, (cells, tally): (&mut GpuCells, &GpuTally), population: &mut Population) {
        let wanted = if self.terrain.has_sheets() { 0..rows } else { 0..0 };
        let (points, classes) = (cells.points.download(wanted.clone()), cells.classes.download(wanted));
        tally.download(population);
        let mut of_ghosts = Vec::new();
        for (point, class) in points.to_vec().into_iter().zip(classes.to_vec()).filter(|&(_, class)| class > 0) {
            population.haunt::<Scalar>(self.terrain, point, (class as usize - 1, None), Neighbour(point).radius());
            of_ghosts.resize(population.ghosts.len(), class);
        }
        cells.points.resize(rows + of_ghosts.len());
        cells.points.write(rows, &Vec::from_iter(population.ghosts.iter().map(|ghost| ghost.1)));
        cells.classes.resize(rows + of_ghosts.len());
        cells.classes.write(rows, &of_ghosts);
    }
}
