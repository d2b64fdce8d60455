//! The velocity job on a GPU. Its kernels are the CPU's, with lists in place of chunks. Only those who
//! [ask](super::askers) come back to think.

use throng_device::{Buffer, Gpu, List, Prepared, Shader};
use throng_ecs::{Entity, Query};
use throng_jobs::par;
use throng_nav::lanes::GpuTerrain;
use throng_simd::{F32, F32x2, I32, Mask, Prefetcher, shader};
use throng_spatial::BroadPhase;

use super::courses::GpuCourses;
use super::due::Turns;
use super::lists::{Jams, Table, TableLists, flags, with_rows};
use super::rows::{MotionTerms, Rows, Terms};
use super::{askers, strides};
use crate::agent::body::BodyLanes;
use crate::agent::components::IsAgent;
use crate::agent::kind::KindLanes;
use crate::agent::status::StatusLanes;
use crate::base::at::{At, Buffers};
use crate::motion::neighbours::GpuNeighbours;
use crate::motion::plan::searched::Searched;
use crate::motion::steering::{Model, Pass};
use crate::motion::step::Walk;
use crate::motion::swarm::Swarm;
use crate::think::desire::DesireLanes;
use crate::think::follow::Followed;
use crate::think::journey::Journey;
use crate::think::reports::Reports;
use crate::think::walker::Surroundings;
use crate::{AgentStatus, OwnOrders, Steering};

pub(in crate::tick) struct GpuLists {
    tables: Vec<TableLists>,
    courses: GpuCourses,
    jams: Jams,
}

impl GpuLists {
    pub(super) fn new(gpu: &Gpu) -> Self {
        Self { tables: Vec::new(), courses: GpuCourses::new(gpu), jams: (List::new(gpu), Buffer::new(gpu, 0)) }
    }

    pub(super) fn gpu(&self) -> &Gpu {
        self.jams.1.gpu()
    }
}

fn flag(lanes: Mask<Shader>, flag: i32) -> I32<Shader> {
    lanes.select_i32(flag, 0)
}

fn has(flags: I32<Shader>, flag: i32) -> Mask<Shader> {
    (flags & flag).gt(0)
}

pub(super) fn run(
    gpu: &Gpu,
    (GpuLists { tables: lists, courses, jams }, terrain): (&mut GpuLists, &GpuTerrain),
    agents: &mut Query<Terms, IsAgent>,
    (around, reports): (&Surroundings<'_>, &Reports),
    (turns, others): (Turns<'_>, &GpuNeighbours),
) {
    let (settings, kinds, ahead) = (around.settings, around.everybody.kinds, &Prefetcher::default());
    let pass = Pass { settings, clock: turns.clock, others, kinds, ahead };
    let tables = agents.on_gpu::<(Entity, MotionTerms)>(gpu);
    lists.resize_with(lists.len().max(tables.len()), || TableLists::new(gpu));
    courses.follow(around);
    jams.0.reset(agents.flat_len());
    jams.1.resize(agents.flat_len());
    for (table, lists) in tables.iter().zip(&mut *lists) {
        _ = (lists.thinkers.reset(table.len), lists.planners.reset(table.len), lists.steppers.reset(table.len));
        lists.desires.resize(table.len);
        lists.askers.reset(table.len);
        with_rows(table, |rows| find_due(gpu, (table, rows), lists, turns));
    }
    gpu.submit();

    // The large kernels take the CPU as long to record as the GPU to run, so they are recorded side by side.
    let is_hasty = strides::are_needed(others.haste, turns.clock.dt());
    let mut kernels = Vec::from_iter(tables.iter().zip(&*lists).map(|each| [(each, None), (each, None), (each, None)]));
    par::for_each_task(kernels.as_flattened_mut(), |number, ((table, lists), kernel)| {
        let pass = Pass { settings, clock: turns.clock, others, kinds, ahead: &Prefetcher::default() };
        with_rows(table, |rows| {
            *kernel = Some(match (number % 3, settings.steering, is_hasty) {
                (0, ..) => follow(gpu, (table, rows), (lists, jams), (terrain, courses), pass),
                (1, ..) => plan(gpu, (table, rows), lists, terrain, pass),
                (_, Steering::Walk, false) => step::<Walk, false>(gpu, (table, rows), lists, pass),
                (_, Steering::Walk, true) => step::<Walk, true>(gpu, (table, rows), lists, pass),
                (_, Steering::Swarm, _) => step::<Swarm, false>(gpu, (table, rows), lists, pass),
            });
        });
    });
    let kernels =
        Vec::from_iter(kernels.into_iter().map(|three| three.map(|(_, kernel)| kernel.expect("all are recorded"))));

    kernels.iter().for_each(|[follow, ..]| follow.run());
    askers::serve(agents, (&tables, lists), jams, (around, reports));
    for ((table, lists), [_, plan, step]) in tables.iter().zip(&*lists).zip(&kernels) {
        with_rows(table, |rows| {
            take_desires(gpu, (table, rows), lists);
            plan.run();
            step.run();
            match settings.steering {
                Steering::Walk => accelerate::<Walk>(gpu, (table, rows), pass),
                Steering::Swarm => accelerate::<Swarm>(gpu, (table, rows), pass),
            }
        });
    }
    gpu.submit();
}

type Columns<'a, 'r> = (&'a Table, &'a mut Rows<'r, Buffers>);

fn find_due(gpu: &Gpu, (table, rows): Columns<'_, '_>, lists: &TableLists, turns: Turns<'_>) {
    gpu.run("find due", table.len, |row| {
        let status = StatusLanes(row.word(rows.statuses));
        shader::keep_only(table.visits(row) & status.has(AgentStatus::ACTIVE));
        let due = rows.find_due(row, turns, status, true.into());
        let is_settled = due.steps | status.has(AgentStatus::CROWDED);
        let flags =
            flag(due.on_turn, flags::ON_TURN) | flag(due.plans, flags::PLANS) | flag(is_settled, flags::IS_SETTLED);
        let place = lists.thinkers.push([row, flags].map(F32::from_bits), due.thinks | due.plans);
        lists.planners.push([F32::from_bits(place)], due.plans);
        lists.steppers.push([F32::from_bits(row)], due.steps);
    });
}

fn follow<'g>(
    gpu: &'g Gpu,
    (table, rows): Columns<'_, '_>,
    (lists, (jams, jammed)): (&TableLists, &Jams),
    (terrain, courses): (&GpuTerrain, &GpuCourses),
    pass: Pass<'_, &GpuNeighbours>,
) -> Prepared<'g> {
    let may_follow = !table.has::<OwnOrders>() && !table.has::<Journey>();
    gpu.prepare("follow", table.len, |place| {
        let [row, flags] = lists.thinkers.take(place).map(F32::to_bits);
        let (kind, radius) = (row.pair(rows.kinds), BodyLanes::new(row.fields(rows.bodies)).radius);
        let (has_course, course) = courses.lanes(StatusLanes(row.word(rows.statuses)), kind, radius);
        let lanes = [has_course & may_follow, has(flags, flags::ON_TURN), has(flags, flags::PLANS)];
        let ground = (terrain.lanes(KindLanes::movement_in(kind)), &course);
        let Followed { done, desire, jams: held_up, has_room } =
            rows.follow(row, ground, (pass, &mut BroadPhase::default()), lanes);

        let found = flag(done, flags::HAS_DESIRE)
            | flag(done & desire.is_lasting, flags::IS_LASTING)
            | flag(has_room, flags::HAS_ROOM);
        lists.thinkers.items().store_words(place, [row, flags | found], true.into());
        lists.desires.store(place, [desire.velocity.x, desire.velocity.y, desire.distance, desire.bend], done);
        lists.askers.push(place, !done);
        let position = row.vector(rows.positions);
        let jam = jams.push([position.x, position.y, held_up.delay, desire.distance], held_up.lanes);
        jammed.store_words(jam, [kind[0], kind[1], radius.to_bits(), row], held_up.lanes);
    })
}

/// The row of the thinker at a place, its flags, and what it wants.
fn thinker(lists: &TableLists, place: I32<Shader>) -> (I32<Shader>, I32<Shader>, DesireLanes<Shader>) {
    let ([row, flags], [x, y, distance, bend]) = (lists.thinkers.items().load_words(place), lists.desires.load(place));
    (row, flags, DesireLanes { velocity: F32x2 { x, y }, distance, bend, is_lasting: has(flags, flags::IS_LASTING) })
}

fn take_desires(gpu: &Gpu, (table, rows): Columns<'_, '_>, lists: &TableLists) {
    gpu.run("take desires", table.len, |place| {
        lists.thinkers.take::<2>(place);
        let (row, flags, desire) = thinker(lists, place);
        let is_crowded = StatusLanes(row.word(rows.statuses)).has(AgentStatus::CROWDED);
        let is_fixed = BodyLanes::new(row.fields(rows.bodies)).is_fixed();
        lists.steppers.push([F32::from_bits(row)], is_crowded & !has(flags, flags::IS_SETTLED) & !is_fixed);
        rows.take_desire(row, desire.velocity, has(flags, flags::HAS_DESIRE));
    });
}

fn plan<'g>(
    gpu: &'g Gpu,
    (table, rows): Columns<'_, '_>,
    lists: &TableLists,
    terrain: &GpuTerrain,
    pass: Pass<'_, &GpuNeighbours>,
) -> Prepared<'g> {
    gpu.prepare("plan", table.len, |thread| {
        let (row, flags, desire) = thinker(lists, lists.planners.take::<1>(thread)[0].to_bits());
        shader::keep_only(has(flags, flags::HAS_DESIRE));
        let terrain = terrain.lanes(KindLanes::movement_in(row.pair(rows.kinds)));
        let obstacles = &mut Searched { others: pass.others, terrain };
        rows.plan(row, desire, (terrain, obstacles), (pass, &mut BroadPhase::default()), true.into());
    })
}

/// Only with `STRIDES` has the shader a loop for them.
fn step<'g, M: Model, const STRIDES: bool>(
    gpu: &'g Gpu,
    (table, rows): Columns<'_, '_>,
    lists: &TableLists,
    pass: Pass<'_, &GpuNeighbours>,
) -> Prepared<'g> {
    gpu.prepare("step", table.len, |thread| {
        let [row] = lists.steppers.take(thread);
        rows.step::<Shader, M, STRIDES>(row.to_bits(), (pass, &mut Default::default()), true.into());
    })
}

fn accelerate<M: Model>(gpu: &Gpu, (table, rows): Columns<'_, '_>, pass: Pass<'_, &GpuNeighbours>) {
    gpu.run("accelerate", table.len, |row| {
        shader::keep_only(table.visits(row) & StatusLanes(row.word(rows.statuses)).has(AgentStatus::ACTIVE));
        rows.accelerate::<Shader, M>(row, pass, true.into());
    });
}
