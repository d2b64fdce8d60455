//! The job that sets each agent's velocity: looks and plans for those who are due, then steps for those who need one.

use std::marker::PhantomData;

use glam::Vec2;
use throng_ecs::{Chunk, Query};
use throng_jobs::{Local, PerWorker, Res};
use throng_nav::Navigator;
use throng_simd::{F32, F32x2, I32, Kernel, Lanes, MAX_WIDTH, Mask, Simd, load_fields, prefetch, store_fields};
use throng_spatial::SearchScratch;

use super::orders::Quarries;
use crate::agent::{BodyLanes, Clearance, Gait, Intent, IsAgent, Looks, Mark, Notes, Packed, StatusLanes, way_in};
use crate::clock::{BEATS_A_SECOND, Strips};
use crate::congestion::Congestion;
use crate::neighbours::Neighbours;
use crate::reports::Reports;
use crate::rows::{CHUNK_ROWS, CHUNKING, is_sane, vectors};
use crate::squad::Squads;
use crate::steering::{Agents, Model};
use crate::swarm::Swarm;
use crate::walk::intent::Wish;
use crate::walk::look::Lookout;
use crate::walk::plan::{self, Obstacles};
use crate::walk::step::Walk;
use crate::walk::walker::{LOOK_PERIOD, Surroundings, Walker};
use crate::{
    AgentStatus, Body, Clock, CrowdSettings, Heading, Layers, LevelOfDetail, OwnOrders, Position, Steering, Velocity,
    random,
};

/// An agent looks again once it is this many cells from where it last looked.
const LEASH_CELLS: f32 = 0.5;
/// Near a wall the leash shortens, down to this many radii.
const LEASH_RADII: f32 = 0.5;
/// A body plans again before it has gone this many radii, but at most four times as often as it looks.
const RADII_A_PLAN: f32 = 2.5;
/// With nobody about to touch it, a body steps again before it has gone this many radii.
const FREE_STRIDE: f32 = 0.55;
/// The move, in radii, that parts two agents in the very same place.
const PARTING: f32 = 0.1;

type Terms = (
    (&'static Position, &'static Heading, &'static Body),
    (&'static mut Velocity, &'static mut AgentStatus, &'static mut Clearance),
    (&'static mut Intent, &'static mut Gait, &'static mut Notes, &'static mut Mark),
    Option<&'static mut OwnOrders>,
);

type Targets<'w> = Query<'w, (&'static Position, &'static Body), IsAgent>;

#[derive(Default)]
pub(super) struct Scratch {
    /// The rows that plan, each with what it wants.
    planners: Vec<(usize, Wish)>,
    obstacles: Obstacles,
}

pub(super) fn run(
    mut agents: Query<Terms, IsAgent>,
    (nav, squads, neighbours, reports): (Res<Navigator>, Res<Squads>, Res<Neighbours>, Res<Reports>),
    (settings, detail, clock, simd): (Res<CrowdSettings>, Res<Option<LevelOfDetail>>, Res<Clock>, Res<Simd>),
    (targets, quarries, congestion): (Targets, Res<Quarries>, Res<Congestion>),
    scratch: Local<PerWorker<Scratch>>,
) {
    let (nav, settings, neighbours, clock) = (&*nav, &*settings, &*neighbours, &*clock);
    let around = Surroundings {
        nav,
        terrain: nav.terrain(),
        squads: &squads,
        everybody: neighbours,
        neighbours: neighbours.avoided_by(Layers::default()),
        layers: Layers::default(),
        has_links: nav.terrain().links().len() > 0,
        settings,
        quarries: &quarries.0,
        obstructions: &congestion.obstructions,
        body_of: &|agent| {
            targets.get(agent).map(|(at, body)| (at.0, body.radius())).filter(|body| body.0.length() < 1e9)
        },
        beat: clock.beat,
        seed: clock.seed(),
    };
    let pass = Pass { settings, detail: detail.as_ref(), clock, neighbours };
    let (leash, scratch) = (LEASH_CELLS * nav.terrain().cell_size(), &*scratch);
    agents.par_chunks(CHUNKING, (), |chunk, (read, write, layers, own), ()| {
        let ((positions, headings, bodies), (velocities, statuses, clearances)) = (read, write);
        let (intents, gaits, notes, marks) = layers;
        let rows = &mut Rows {
            chunk,
            positions,
            headings,
            bodies,
            velocities,
            statuses,
            clearances,
            intents,
            gaits,
            notes,
            marks,
        };
        reports.0.with(|outbox| {
            let is_stirred = scratch.with(|scratch| {
                scratch.planners.reserve(CHUNK_ROWS);
                let lookout = Lookout::new(around, outbox);
                simd.run(Look { rows, own, clock, leash, walks: settings.steering == Steering::Walk, lookout, scratch })
            });
            if is_stirred {
                outbox.neighbour_checks += match settings.steering {
                    Steering::Walk => simd.run(Step::<Walk> { rows, pass, model: PhantomData }),
                    Steering::Swarm => simd.run(Step::<Swarm> { rows, pass, model: PhantomData }),
                };
            }
        });
    });
}

struct Rows<'a> {
    chunk: &'a Chunk<'a>,
    positions: &'a [Position],
    headings: &'a [Heading],
    bodies: &'a [Body],
    velocities: &'a mut [Velocity],
    statuses: &'a mut [AgentStatus],
    clearances: &'a mut [Clearance],
    intents: &'a mut [Intent],
    gaits: &'a mut [Gait],
    notes: &'a mut [Notes],
    marks: &'a mut [Mark],
}

impl Rows<'_> {
    /// Stepping is all arithmetic, so the next chunk can come from memory meanwhile.
    #[inline(always)]
    fn prefetch<L: Lanes>(&self, row: usize) {
        prefetch::<L, _>(self.positions, row);
        prefetch::<L, _>(self.bodies, row);
        prefetch::<L, _>(self.velocities, row);
        prefetch::<L, _>(self.statuses, row);
        prefetch::<L, _>(self.clearances, row);
        prefetch::<L, _>(self.gaits, row);
    }

    /// An anchored body has no velocity, and a kinematic one keeps that which it had and turns toward it.
    fn keep_fixed(&mut self, row: usize, before: Vec2) {
        let velocity = if self.bodies[row].is_anchored() { Vec2::ZERO } else { before };
        self.velocities[row] = Velocity(velocity);
        self.gaits[row] = Gait { turn: Packed::new(velocity.normalize_or_zero()), ..Gait::default() };
    }

    #[inline(always)]
    fn walker(&mut self, row: usize, on_turn: bool, plans: bool) -> Walker<'_> {
        let Velocity(velocity) = self.velocities[row];
        Walker {
            entity: &self.chunk.entities()[row],
            position: self.positions[row].0,
            velocity: if velocity.length_squared().is_finite() { velocity } else { Vec2::ZERO },
            heading: &self.headings[row],
            gait: &self.gaits[row],
            body: self.bodies[row].steering(),
            status: &mut self.statuses[row],
            clearance: &mut self.clearances[row],
            intent: &mut self.intents[row],
            notes: &mut self.notes[row],
            mark: &mut self.marks[row],
            on_turn,
            plans,
        }
    }
}

#[derive(Clone, Copy)]
struct Pass<'a> {
    settings: &'a CrowdSettings,
    detail: Option<&'a LevelOfDetail>,
    clock: &'a Clock,
    neighbours: &'a Neighbours,
}

struct Look<'a, 'r> {
    rows: &'a mut Rows<'r>,
    own: Option<&'a mut [OwnOrders]>,
    clock: &'a Clock,
    leash: f32,
    walks: bool,
    lookout: Lookout<'a>,
    scratch: &'a mut Scratch,
}

impl Kernel for Look<'_, '_> {
    /// Whether anyone in the chunk takes part in the step.
    type Output = bool;

    #[inline(always)]
    fn run<L: Lanes>(mut self) -> bool {
        let (rows, mut stirred) = (self.rows, false);
        let walks = self.walks;
        for (first, enabled) in vectors::<L>(rows.chunk) {
            let status = StatusLanes::<L>::load(&rows.statuses[first..]);
            stirred |= (enabled & status.has(AgentStatus::STIRRED)).any();
            let awake = enabled & status.has(AgentStatus::AWAKE);
            if !awake.any() {
                continue;
            }
            let position = F32x2::load(&rows.positions[first..]);
            let [x, y, room, _] = load_fields(&rows.clearances[first..]);
            let body = BodyLanes::load(&rows.bodies[first..]);
            let leash = (room - body.radius).max(body.radius * LEASH_RADII).min(self.leash);
            let strayed = (position - F32x2 { x, y }).length_squared().gt(leash * leash);
            let on_turn = self.clock.turn_of(position, Strips::Narrow, LOOK_PERIOD as i32);
            let period = beats_within(body, RADII_A_PLAN, LOOK_PERIOD as i32 / 4, 2);
            let plans = self.clock.turn_of(position, Strips::Narrow, period);
            let plans = if walks { plans } else { on_turn };
            for lane in (awake & is_sane(position) & (plans | strayed | status.has(AgentStatus::DUE))).set_lanes() {
                let (row, is_set) = (first + lane, |lanes: Mask<L>| lanes.to_bits() >> lane & 1 == 1);
                let plans = walks && is_set(plans) && !rows.statuses[row].take(AgentStatus::CALM);
                let own = self.own.as_mut().map(|own| &mut own[row]).filter(|own| own.orders.is_some());
                let wish = self.lookout.look(&mut rows.walker(row, is_set(on_turn), plans), own);
                self.scratch.planners.extend(wish.filter(|_| plans).map(|wish| (row, wish)));
            }
        }
        for (row, wish) in self.scratch.planners.drain(..) {
            let around = self.lookout.surroundings(rows.statuses[row].squad_index());
            plan::plan::<L>(&mut rows.walker(row, true, true), wish, around, &mut self.scratch.obstacles);
        }
        stirred
    }
}

/// The longest period, from `shortest` doubled up to `doublings` times, in which each body goes at most `radii`.
#[inline(always)]
fn beats_within<L: Lanes>(body: BodyLanes<L>, radii: f32, shortest: i32, doublings: u32) -> I32<L> {
    let mut period = I32::splat(shortest);
    for doubled in 1..=doublings {
        let seconds = (shortest << doubled) as f32 / BEATS_A_SECOND as f32;
        period = (body.speed * (seconds / radii)).le(body.radius).select_i32(shortest << doubled, period);
    }
    period
}

struct Step<'a, 'r, M> {
    rows: &'a mut Rows<'r>,
    pass: Pass<'a>,
    model: PhantomData<M>,
}

impl<M: Model> Kernel for Step<'_, '_, M> {
    /// How many pairs were tested.
    type Output = u64;

    #[inline(always)]
    fn run<L: Lanes>(self) -> u64 {
        let (rows, Pass { settings, detail, clock, neighbours }) = (self.rows, self.pass);
        let (mut checks, mut scratch, zero) = (0, SearchScratch::default(), F32x2::new(0.0, 0.0));
        for (row, enabled) in vectors::<L>(rows.chunk) {
            let status = StatusLanes::<L>::load(&rows.statuses[row..]);
            let stirred = enabled & status.has(AgentStatus::STIRRED);
            if !stirred.any() {
                continue;
            }
            rows.prefetch::<L>(row + CHUNK_ROWS);
            let (position, body) = (F32x2::load(&rows.positions[row..]), BodyLanes::load(&rows.bodies[row..]));
            let stirred = stirred & is_sane(position);
            let (mut active, mut until_next, mut has_waited) = (stirred, F32::splat(0.0), Mask::from_bits(0));
            if M::IS_PACED {
                let is_quick = (body.speed * (1.0 / (FREE_STRIDE * BEATS_A_SECOND as f32))).gt(body.radius);
                let (period, is_crowded) = (beats_within(body, FREE_STRIDE, 1, 2), status.has(AgentStatus::CROWDED));
                active &= clock.turn_of(position, Strips::Wide, period) | is_quick | is_crowded;
                until_next = (period + 1).to_f32() * (1.0 / BEATS_A_SECOND as f32);
                has_waited = !is_crowded & period.gt(1);
            }
            if let Some(detail) = detail {
                let on_turn = clock.turn_of(position, Strips::Wide, detail.interval as i32);
                let in_focus = detail.in_focus(position);
                active = in_focus & active | !in_focus & on_turn & stirred;
            }
            let fixed = stirred & body.is_fixed();
            active &= !fixed;

            let before = F32x2::load(&rows.velocities[row..]);
            let [mut course, mut target, mut turn, last_shove] = load_fields(&rows.gaits[row..]);
            let mut shove = F32::splat(0.0);
            let mut agents = Agents {
                active,
                position,
                velocity: is_sane(before).select_x2(before, zero),
                heading: zero,
                body,
                planned: zero,
                way: zero,
                course: zero,
                shove: zero,
                wall: zero,
                wall_gap: shove,
                looks: Looks(I32::splat(0)),
                layers: neighbours.layers.of(status),
                dt: F32::splat(clock.dt()),
                until_next,
                has_waited,
            };
            if active.any() || body.has_turn_rate().any() {
                agents.heading = F32x2::load(&rows.headings[row..]);
            }
            if active.any() {
                let ([_, planned], notes) = (load_fields(&rows.intents[row..]), I32::load(&rows.notes[row..]));
                let [x, y, room, wall] = load_fields(&rows.clearances[row..]);
                (agents.planned, agents.way) = (Packed::unpack_lanes(planned.to_bits()), way_in(notes));
                (agents.course, agents.wall) =
                    (Packed::unpack_lanes(course.to_bits()), Packed::unpack_lanes(wall.to_bits()));
                agents.shove = Packed::unpack_lanes(last_shove.to_bits());
                agents.wall_gap = room - body.radius + (position - F32x2 { x, y }).dot(agents.wall);
                agents.looks = Looks::new(body, status, notes);

                let mut decision = M::decide(&agents, neighbours, settings, &mut scratch);
                checks += u64::from(decision.checks * active.to_bits().count_ones());
                if (active & decision.coincident).any() {
                    let parting = parting_moves(rows.chunk, row, active & decision.coincident, clock);
                    decision.shove = decision.shove + F32x2::load(&parting);
                }
                course = renew(active, decision.course, course);
                target = renew(active, decision.target, target);
                turn = renew(active, decision.turn, turn);
                shove = renew(active, decision.shove, shove);
                agents.velocity = active.select_x2(decision.velocity, agents.velocity);
                status.record(active, decision.meets_resting, decision.is_crowded, &mut rows.statuses[row..]);
            }
            if active.any() || (stirred & status.has(AgentStatus::CROWDED)).any() {
                store_fields([course, target, turn, stirred.select(shove, last_shove)], &mut rows.gaits[row..]);
            }
            let wanted = Packed::unpack_lanes(target.to_bits()) * body.speed;
            let velocity = agents.accelerate(wanted, M::response(&agents, settings));
            stirred.select_x2(velocity, before).store(&mut rows.velocities[row..]);
            for lane in fixed.set_lanes() {
                rows.keep_fixed(row + lane, Vec2::new(before.x.to_array()[lane], before.y.to_array()[lane]));
            }
        }
        checks
    }
}

/// The packed `new` vector in `lanes`, and the `old` bits in the others.
#[inline(always)]
fn renew<L: Lanes>(lanes: Mask<L>, new: F32x2<L>, old: F32<L>) -> F32<L> {
    lanes.select(F32::from_bits(Packed::pack_lanes(new)), old)
}

/// A small move in a direction of its own for each of these lanes.
#[inline(always)]
fn parting_moves<L: Lanes>(chunk: &Chunk<'_>, row: usize, lanes: Mask<L>, clock: &Clock) -> [Vec2; MAX_WIDTH] {
    let mut moves = [Vec2::ZERO; MAX_WIDTH];
    for lane in lanes.set_lanes() {
        moves[lane] = random::in_square(chunk.entities()[row + lane].to_bits(), clock.seed()) * PARTING;
    }
    moves
}
