//! The job that decides who takes part in a step, and gives each of them a cell key and a point for the sort.

mod entries;
mod gpu;

use glam::Vec2;
use throng_device::Device;
use throng_ecs::{Chunk, Chunking, Query};
use throng_jobs::{Local, PerWorker, Res, ResMut};
use throng_nav::Terrain;
use throng_simd::{F32, F32x2, I32, Kernel, Lanes, Mask, Simd, prefetch, store_fields};
use throng_spatial::{Bounds, CellKey, Point};

use self::entries::{Entry, Indexed, Terms};
use self::gpu::GpuTally;
use crate::agent::components::IsAgent;
use crate::agent::kind::KindsInUse;
use crate::agent::status::StatusLanes;
use crate::agent::walking::{Clearance, Notes};
use crate::base::at::{Run, Slices};
use crate::base::tuning::{LEAD, REACH};
use crate::base::vectors::{AHEAD, streaming, vectors};
use crate::motion::haste::BRISK;
use crate::motion::neighbours::{CLASSES, CellIndex, ClassPopulation, Plan, Population};
use crate::motion::sleep::WakeMap;
use crate::world::respawn::{self, Respawns};
use crate::world::traffic::Traffic;
use crate::{AgentKind, AgentStatus, Body, Clock, CrowdSettings, Heading, Position, Steering, Velocity};

pub(super) fn run(
    mut agents: Query<Terms, IsAgent>,
    (settings, simd, kinds): (Res<CrowdSettings>, Res<Simd>, Res<KindsInUse>),
    (respawns, traffic, clock, terrain): (Res<Respawns>, Res<Traffic>, Res<Clock>, Res<Terrain>),
    (device, mut index): (Res<Device>, ResMut<CellIndex>),
    (mut wake_map, mut tallies, mut gpu_tally): (Local<WakeMap>, Local<PerWorker<Population>>, Local<Option<GpuTally>>),
) {
    let (reach, lead) = match settings.steering {
        Steering::Walk => (REACH, LEAD),
        Steering::Swarm => (settings.swarm_range, 0.0),
    };
    index.kinds = *kinds;
    let classes = CLASSES * (usize::from(kinds.highest_layer) + 1);
    let respawning =
        respawns.next().map(|waiting| (waiting.home, waiting.body.radius(), respawn::ROAM * waiting.body.radius()));
    let landing = traffic.landing(&clock);
    // An exit may have to move off a wall.
    let newcomers =
        respawning.chain(landing.map(|ride| (ride.crossing.exit, ride.radius, ride.roam(&clock) + ride.radius)));
    let prepare =
        |wake_map: &mut WakeMap, population: &Population| wake_map.prepare(population, newcomers.clone(), reach + lead);
    if let Some(gpu) = device.gpu() {
        let job = gpu::Job { gpu, terrain: &terrain, steering: settings.steering, classes };
        job.run(&mut agents, (&mut index, &mut gpu_tally), (&mut wake_map, reach + lead), prepare);
        return index.plan(reach, classes, settings.steering);
    }
    *gpu_tally = None;
    index.fit(agents.flat_len());
    // No chunk covers the rows that pad an archetype to a multiple of 64.
    for (chunk, _) in agents.chunks(Chunking::rows(Chunking::MAX_ROWS).include_empty()) {
        index.keys[chunk.range().end..chunk.range().end.next_multiple_of(64)].fill(CellKey::SKIP);
    }
    let chunking = streaming(agents.flat_len()).include_empty();
    let mut pass = |index: &mut CellIndex, sleepers: Option<&WakeMap>| {
        index.drop_ghosts();
        let seams = Some(&*terrain).filter(|terrain| terrain.has_sheets());
        let (plans, scratch) = (&index.plans, (&mut index.keys[..], &mut index.points[..]));
        let (steering, in_use) = (settings.steering, index.kinds);
        agents.par_chunks(chunking, scratch, |chunk, columns, (keys, points)| {
            tallies.with(|population| {
                population.classes.resize(classes, ClassPopulation::default());
                simd.run(Index { chunk, columns, keys, points, plans, in_use, sleepers, steering, seams, population });
            });
        });
        for tally in tallies.iter_mut() {
            index.population.merge(tally);
            tally.reset(classes);
        }
        index.add_ghosts();
    };
    // The second round is planned from this step's own population, so its grids hold.
    for _ in 0..2 {
        index.plan(reach, classes, settings.steering);
        index.population.reset(classes);
        pass(&mut index, None);
        if prepare(&mut wake_map, &index.population) {
            wake_map.stamp_all(&index, reach + lead);
            pass(&mut index, Some(&wake_map));
        }
        if index.plans_hold() {
            break;
        }
    }
    throng_profiling::plot!("active agents", index.population.count());
}

type Columns<'a> = (
    &'a [Position],
    &'a [Velocity],
    &'a [Heading],
    &'a [Body],
    &'a [Clearance],
    &'a [Notes],
    &'a [AgentKind],
    &'a mut [AgentStatus],
);

struct Index<'a> {
    chunk: &'a Chunk<'a>,
    columns: Columns<'a>,
    keys: &'a mut [CellKey],
    points: &'a mut [Point],
    plans: &'a [Option<Plan>],
    in_use: KindsInUse,
    /// `None` in the pass over those who are awake; then comes one over the sleepers that they stir.
    sleepers: Option<&'a WakeMap>,
    steering: Steering,
    /// The terrain, if it has any.
    seams: Option<&'a Terrain>,
    population: &'a mut Population,
}

impl Kernel for Index<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        let (positions, velocities, headings, bodies, clearances, notes, kinds, statuses) = self.columns;
        // Columns that are known to be of one length share their checks.
        let len = statuses.len();
        let (positions, velocities, bodies, notes) =
            (&positions[..len], &velocities[..len], &bodies[..len], &notes[..len]);
        let mut rows =
            Indexed::<Slices> { positions, velocities, headings, bodies, clearances, notes, kinds, statuses };
        let (all_keys, points) = (&mut self.keys[..len], &mut self.points[..len]);
        let mut tally = Tally::<L>::new(0);
        let (mut haste, mut sight) = (F32::splat(0.0), F32::splat(0.0));
        for (row, enabled) in vectors::<L>(self.chunk) {
            prefetch::<L, _>(rows.statuses, row + AHEAD);
            let status = StatusLanes::<L>::load(&rows.statuses[row..]);
            if self.sleepers.is_some() && !(enabled & !status.has(AgentStatus::AWAKE)).any() {
                continue;
            }
            let position = F32x2::load(&positions[row..]);
            if status.has(AgentStatus::AWAKE).any() {
                prefetch::<L, _>(positions, row + AHEAD);
                prefetch::<L, _>(velocities, row + AHEAD);
                prefetch::<L, _>(notes, row + AHEAD);
                prefetch::<L, _>(bodies, row + AHEAD);
                prefetch::<L, _>(all_keys, row + AHEAD);
                prefetch::<L, _>(points, row + AHEAD);
            }
            let mut keys = I32::splat(CellKey::SKIP.0 as i32);
            let chosen = match self.sleepers {
                None => {
                    let (awake, asleep) = rows.wake(Run(row), (status, position), enabled);
                    self.population.asleep += asleep.to_bits().count_ones() as usize;
                    awake
                }
                Some(wake_map) => {
                    let seen = rows.stir(Run(row), status, (wake_map, wake_map.marks(position)), enabled);
                    if !seen.any() {
                        continue;
                    }
                    keys = I32::load(&all_keys[row..]);
                    seen
                }
            };
            if chosen.any() {
                let Entry { point, class: classes, radius, haste: own, sight: its_sight } =
                    rows.entry(Run(row), (status, position), self.steering, self.in_use);
                store_fields(point, &mut points[row..]);
                let is_hasty = chosen & own.gt(BRISK);
                haste = (chosen & !is_hasty).select(haste.max(own), haste);
                if is_hasty.any() {
                    let own = own.to_array();
                    is_hasty.set_lanes().for_each(|lane| self.population.hastes.add(own[lane], 1));
                }
                sight = chosen.select(sight.max(its_sight), sight);

                let mut left = chosen;
                while left.any() {
                    let mut members = left & classes.equals(tally.class as i32);
                    if !members.any() {
                        let class = left.select_i32(classes, 0).reduce_max();
                        std::mem::replace(&mut tally, Tally::new(class as usize)).add_to(self.population);
                        members = left & classes.equals(class);
                    }
                    tally.count(members, position, radius);
                    if let Some(terrain) = self.seams {
                        let (radii, class) = (radius.to_array(), (tally.class, self.plans[tally.class]));
                        for lane in members.set_lanes() {
                            self.population.haunt::<L>(terrain, points[row + lane], class, radii[lane]);
                        }
                    }
                    // With no plan the key is a placeholder: it shows who is awake, and the pass will be repeated.
                    let own = match &self.plans[tally.class] {
                        Some(plan) => plan.grid.keys(position),
                        None => I32::splat(0),
                    };
                    keys = members.select_i32(own, keys);
                    left &= !members;
                }
            }
            keys.store(&mut all_keys[row..]);
        }
        tally.add_to(self.population);
        self.population.hastes.add(haste.reduce_max(), 1);
        self.population.sight = self.population.sight.max(2.0 * sight.reduce_max());
    }
}

/// The population of one size class, kept in lanes while consecutive agents are of that class.
struct Tally<L: Lanes> {
    class: usize,
    count: u32,
    min: F32x2<L>,
    max: F32x2<L>,
    least_radius: F32<L>,
    radius: F32<L>,
}

impl<L: Lanes> Tally<L> {
    #[inline(always)]
    fn new(class: usize) -> Self {
        let (min, max) = (F32x2::new(f32::MAX, f32::MAX), F32x2::new(f32::MIN, f32::MIN));
        Self { class, count: 0, min, max, least_radius: F32::splat(f32::MAX), radius: F32::splat(0.0) }
    }

    #[inline(always)]
    fn count(&mut self, members: Mask<L>, at: F32x2<L>, radius: F32<L>) {
        self.count += members.to_bits().count_ones();
        self.min = members.select_x2(F32x2::new(at.x.min(self.min.x), at.y.min(self.min.y)), self.min);
        self.max = members.select_x2(F32x2::new(at.x.max(self.max.x), at.y.max(self.max.y)), self.max);
        self.least_radius = members.select(radius.min(self.least_radius), self.least_radius);
        self.radius = members.select(radius.max(self.radius), self.radius);
    }

    #[inline(always)]
    fn add_to(self, population: &mut Population) {
        if self.count > 0 {
            let min = Vec2::new(self.min.x.reduce_min(), self.min.y.reduce_min());
            let max = Vec2::new(self.max.x.reduce_max(), self.max.y.reduce_max());
            let radius = self.radius.reduce_max();
            let (count, has_smaller) = (self.count as usize, self.least_radius.lt(radius).any());
            let found = ClassPopulation { count, bounds: Bounds { min, max }, radius, has_smaller };
            population.classes[self.class].merge(found);
        }
    }
}
