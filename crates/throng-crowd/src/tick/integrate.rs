//! The job that takes each agent through the [move layer](crate::motion::integrate).

use std::slice::{from_mut, from_ref};

use glam::Vec2;
use throng_device::{Device, Gpu, List};
use throng_ecs::{Chunk, Query};
use throng_jobs::{Local, Res, ResMut};
use throng_nav::Terrain;
use throng_nav::lanes::GpuTerrain;
use throng_simd::{F32, F32x2, Kernel, Lanes, MAX_WIDTH, Simd, prefetch, shader};

use super::ground::{GpuGround, Grounds};
use crate::agent::components::IsAgent;
use crate::agent::kind::KindLanes;
use crate::agent::status::StatusLanes;
use crate::agent::walking::{Clearance, Gait};
use crate::base::at::{At, Buffers, Listed, Run, Slices};
use crate::base::vectors::{AHEAD, by_lane, prefetch_one, streaming, vectors};
use crate::motion::integrate::Movers;
use crate::{AgentKind, AgentStatus, Body, Clock, Heading, Position, Velocity};

/// Those near walls wait until there are this many, while their ground comes from memory.
const SLIDERS: usize = 64;

type Terms = (
    (&'static Body, &'static Gait, &'static AgentKind),
    (
        &'static mut Position,
        &'static mut Velocity,
        &'static mut Heading,
        &'static mut AgentStatus,
        &'static mut Clearance,
    ),
);

/// On a GPU: the rows that slide, each with its step, and the flat rows of the strays.
pub(super) struct GpuLists {
    sliders: List<[u32; 4]>,
    strays: List<u32>,
}

pub(super) fn run(
    mut agents: Query<Terms, IsAgent>,
    (terrain, clock, simd): (Res<Terrain>, Res<Clock>, Res<Simd>),
    (device, mut ground, mut lists): (Res<Device>, ResMut<GpuGround>, Local<Option<GpuLists>>),
) {
    let (terrain, dt) = (&*terrain, clock.dt());
    lists.take_if(|lists| Some(lists.strays.items().gpu()) != device.gpu());
    if let Some(gpu) = device.gpu() {
        let lists = lists.get_or_insert_with(|| GpuLists { sliders: List::new(gpu), strays: List::new(gpu) });
        return run_on_gpu((gpu, lists), &mut agents, (terrain, ground.follow(gpu, terrain)), dt);
    }
    agents.par_chunks(streaming(agents.flat_len()), (), |chunk, ((bodies, gaits, kinds), write), ()| {
        let (positions, velocities, headings, statuses, clearances) = write;
        let movers = Movers { bodies, gaits, positions, velocities, headings, statuses, clearances };
        simd.run(Integrate { chunk, movers, terrain, kinds, dt, simd: *simd });
    });
}

struct Integrate<'a> {
    chunk: &'a Chunk<'a>,
    movers: Movers<'a, Slices>,
    terrain: &'a Terrain,
    kinds: &'a [AgentKind],
    dt: f32,
    simd: Simd,
}

impl Movers<'_, Slices> {
    /// The same rows for one loop. With the columns in registers and known to be of one length, a row needs one check.
    #[inline(always)]
    fn for_loop(&mut self) -> Movers<'_, Slices> {
        let len = self.statuses.len();
        Movers {
            bodies: &self.bodies[..len],
            gaits: &self.gaits[..len],
            positions: &mut self.positions[..len],
            velocities: &mut self.velocities[..len],
            headings: &mut self.headings[..len],
            statuses: self.statuses,
            clearances: &mut self.clearances[..len],
        }
    }
}

impl Kernel for Integrate<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(mut self) {
        let Self { chunk, terrain, kinds, dt, simd, .. } = self;
        let mut movers = self.movers.for_loop();
        let (mut rows, mut steps, mut count) = ([0; SLIDERS + MAX_WIDTH], [Vec2::ZERO; SLIDERS + MAX_WIDTH], 0);
        for (row, enabled) in vectors::<L>(chunk) {
            let status = StatusLanes::<L>::load(&movers.statuses[row..]);
            let active = enabled & status.has(AgentStatus::ACTIVE);
            if !active.any() {
                continue;
            }
            prefetch::<L, _>(movers.bodies, row + AHEAD);
            prefetch::<L, _>(movers.gaits, row + AHEAD);
            prefetch::<L, _>(movers.headings, row + AHEAD);
            prefetch::<L, _>(movers.positions, row + AHEAD);
            prefetch::<L, _>(movers.velocities, row + AHEAD);
            prefetch::<L, _>(movers.clearances, row + AHEAD);
            let (near_walls, step) = movers.advance(Run(row), status, active, dt);
            if near_walls.any() {
                let step = by_lane(step);
                for lane in near_walls.set_lanes() {
                    terrain.touch(movers.positions[row + lane].0, prefetch_one::<L, _>);
                    (rows[count], steps[count], count) = ((row + lane) as u16, step[lane % MAX_WIDTH], count + 1);
                }
                if count >= SLIDERS {
                    let (rows, steps) = (&rows[count - SLIDERS..count], &steps[count - SLIDERS..count]);
                    simd.run(Slide { movers: movers.for_loop(), rows, steps, terrain, kinds, dt });
                    count -= SLIDERS;
                }
            }
        }
        if count > 0 {
            simd.run(Slide { movers, rows: &rows[..count], steps: &steps[..count], terrain, kinds, dt });
        }
    }
}

struct Slide<'a> {
    movers: Movers<'a, Slices>,
    rows: &'a [u16],
    steps: &'a [Vec2],
    terrain: &'a Terrain,
    kinds: &'a [AgentKind],
    dt: f32,
}

impl Kernel for Slide<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(mut self) {
        let (mut movers, mut grounds) = (self.movers.for_loop(), Grounds::new(self.terrain));
        for (rows, steps) in self.rows.chunks(L::WIDTH).zip(self.steps.chunks(L::WIDTH)) {
            let (at, terrains) = (&Listed::new::<L>(rows), grounds.of(rows, self.kinds));
            for lane in movers.slide(at, terrains, (at.lanes::<L>(), F32x2::load(steps)), self.dt).set_lanes() {
                movers.rescue(at.row(lane), terrains.of(lane));
            }
        }
    }
}

fn run_on_gpu(
    (gpu, GpuLists { sliders, strays }): (&Gpu, &mut GpuLists),
    agents: &mut Query<Terms, IsAgent>,
    (terrain, ground): (&Terrain, &GpuTerrain),
    dt: f32,
) {
    strays.reset(agents.flat_len());
    for table in agents.on_gpu::<Terms>(gpu) {
        let ((bodies, gaits, kinds), (positions, velocities, headings, statuses, clearances)) =
            &mut table.columns.clone();
        let mut movers = Movers::<Buffers> { bodies, gaits, positions, velocities, headings, statuses, clearances };
        sliders.reset(table.len);
        gpu.run("move", table.len, |row| {
            let status = StatusLanes(row.word(movers.statuses));
            shader::keep_only(table.visits(row) & status.has(AgentStatus::ACTIVE));
            let (near_walls, step) = movers.advance(row, status, true.into(), dt);
            sliders.push([F32::from_bits(row), step.x, step.y, step.y], near_walls);
        });
        gpu.submit();
        gpu.run("slide", table.len, |thread| {
            let [row, x, y, _] = sliders.take(thread);
            let terrain = ground.lanes(KindLanes::movement_in(kinds.load_words(row.to_bits())));
            let is_stray = movers.slide(row.to_bits(), terrain, (true.into(), F32x2 { x, y }), dt);
            strays.push([F32::from_bits(row.to_bits() + table.offset as i32)], is_stray);
        });
    }
    for flat_row in strays.download().to_vec() {
        let stray = agents.entity_at(flat_row as usize).and_then(|agent| agents.get_mut(agent));
        let Some(((body, gait, kind), (position, velocity, heading, status, clearance))) = stray else { continue };
        let mut movers = Movers::<Slices> {
            bodies: from_ref(body),
            gaits: from_ref(gait),
            positions: from_mut(position),
            velocities: from_mut(velocity),
            headings: from_mut(heading),
            statuses: from_mut(status),
            clearances: from_mut(clearance),
        };
        movers.rescue(0, kind.ground(terrain));
    }
}
