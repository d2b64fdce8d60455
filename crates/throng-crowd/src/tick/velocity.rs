//! The job that sets each agent's velocity: a look at the field for those who are due, then steering for all.

use std::marker::PhantomData;

use glam::Vec2;
use throng_ecs::{Chunk, Query};
use throng_jobs::Res;
use throng_nav::Navigator;
use throng_simd::{F32, F32x2, I32, Kernel, Lanes, MAX_WIDTH, Mask, Simd, load_fields, prefetch, store_fields};
use throng_spatial::SearchScratch;

use super::guide::{Looker, Lookout, Surroundings};
use super::reports::Reports;
use super::{CHUNK_ROWS, CHUNKING, LOOK_PERIOD, is_sane, vectors};
use crate::agent::{Badge, BodyLanes, Effort, Guide, IsAgent, Packed, StatusLanes};
use crate::clock::BEATS_A_SECOND;
use crate::neighbours::Neighbours;
use crate::squad::Squads;
use crate::steering::{Agents, Model, Swarm, Walk};
use crate::{AgentStatus, Body, Clock, CrowdSettings, Heading, LevelOfDetail, Position, Steering, Velocity, random};

/// An agent looks again once it is this many cells from where it last looked.
const LEASH_CELLS: f32 = 0.5;
/// Near a wall the leash shortens, down to this many radii.
const LEASH_RADII: f32 = 0.5;
/// The move, in radii, that parts two agents in the very same place.
const PARTING: f32 = 0.1;

type Terms = (
    (&'static Position, &'static Heading, &'static Body),
    (&'static mut Velocity, &'static mut AgentStatus, &'static mut Guide, &'static mut Effort),
);

pub(super) fn run(
    mut agents: Query<Terms, IsAgent>,
    (nav, squads, neighbours, reports): (Res<Navigator>, Res<Squads>, Res<Neighbours>, Res<Reports>),
    (settings, detail, clock, simd): (Res<CrowdSettings>, Res<Option<LevelOfDetail>>, Res<Clock>, Res<Simd>),
) {
    let around = Surroundings {
        nav: &nav,
        squads: &squads,
        settings: &settings,
        joint_depth: squads.joint_depth(),
        seed: clock.seed(),
    };
    let step = Step { settings: &settings, detail: detail.as_ref(), clock: &clock, neighbours: &neighbours };
    let leash = LEASH_CELLS * nav.terrain().cell_size();
    agents.par_chunks(CHUNKING, (), |chunk, (read, write), ()| {
        let ((positions, headings, bodies), (velocities, statuses, guides, efforts)) = (read, write);
        let rows = &mut Rows { chunk, positions, headings, bodies, velocities, statuses, guides, efforts };
        reports.0.with(|outbox| {
            if simd.run(Look { rows, clock: &clock, leash, lookout: Lookout::new(around, outbox) }) {
                outbox.neighbour_checks += match settings.steering {
                    Steering::Walk => simd.run(Steer::<Walk> { rows, step, model: PhantomData }),
                    Steering::Swarm => simd.run(Steer::<Swarm> { rows, step, model: PhantomData }),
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
    guides: &'a mut [Guide],
    efforts: &'a mut [Effort],
}

impl Rows<'_> {
    /// Steering is all arithmetic, so the next chunk can come from memory meanwhile.
    #[inline(always)]
    fn prefetch<L: Lanes>(&self, row: usize) {
        prefetch::<L, _>(self.positions, row);
        prefetch::<L, _>(self.headings, row);
        prefetch::<L, _>(self.bodies, row);
        prefetch::<L, _>(self.velocities, row);
        prefetch::<L, _>(self.statuses, row);
        prefetch::<L, _>(self.guides, row);
        prefetch::<L, _>(self.efforts, row);
    }
}

#[derive(Clone, Copy)]
struct Step<'a> {
    settings: &'a CrowdSettings,
    detail: Option<&'a LevelOfDetail>,
    clock: &'a Clock,
    neighbours: &'a Neighbours,
}

struct Look<'a, 'r> {
    rows: &'a mut Rows<'r>,
    clock: &'a Clock,
    leash: f32,
    lookout: Lookout<'a>,
}

impl Kernel for Look<'_, '_> {
    /// Whether anyone in the chunk takes part in the step.
    type Output = bool;

    #[inline(always)]
    fn run<L: Lanes>(mut self) -> bool {
        let (rows, mut stirred) = (self.rows, false);
        for (first, enabled) in vectors::<L>(rows.chunk) {
            let status = StatusLanes::<L>::load(&rows.statuses[first..]);
            stirred |= (enabled & status.has(AgentStatus::STIRRED)).any();
            let awake = enabled & status.has(AgentStatus::AWAKE);
            if !awake.any() {
                continue;
            }
            let position = F32x2::load(&rows.positions[first..]);
            let [x, y, room, _] = load_fields(&rows.guides[first..]);
            let radius = BodyLanes::load(&rows.bodies[first..]).radius;
            let leash = (room - radius).max(radius * LEASH_RADII).min(self.leash);
            let strayed = (position - F32x2 { x, y }).length_squared().gt(leash * leash);
            let on_turn = self.clock.turn_of(position, LOOK_PERIOD);
            for lane in (awake & is_sane(position) & (on_turn | strayed | status.has(AgentStatus::DUE))).set_lanes() {
                let row = first + lane;
                self.lookout.look(Looker {
                    entity: &rows.chunk.entities()[row],
                    position: rows.positions[row].0,
                    velocity: rows.velocities[row].0,
                    heading: rows.headings[row].0,
                    body: rows.bodies[row],
                    status: &mut rows.statuses[row],
                    guide: &mut rows.guides[row],
                    on_turn: on_turn.to_bits() >> lane & 1 == 1,
                });
            }
        }
        stirred
    }
}

struct Steer<'a, 'r, M> {
    rows: &'a mut Rows<'r>,
    step: Step<'a>,
    model: PhantomData<M>,
}

impl<M: Model> Kernel for Steer<'_, '_, M> {
    /// How many pairs were tested.
    type Output = u64;

    #[inline(always)]
    fn run<L: Lanes>(self) -> u64 {
        let (rows, Step { settings, detail, clock, neighbours }) = (self.rows, self.step);
        let (mut checks, mut scratch) = (0, SearchScratch::default());
        for (row, enabled) in vectors::<L>(rows.chunk) {
            let status = StatusLanes::<L>::load(&rows.statuses[row..]);
            let stirred = enabled & status.has(AgentStatus::STIRRED);
            if !stirred.any() {
                continue;
            }
            rows.prefetch::<L>(row + CHUNK_ROWS);
            let position = F32x2::load(&rows.positions[row..]);
            let (mut active, mut dt) = (stirred & is_sane(position), F32::splat(clock.dt()));
            if let Some(detail) = detail {
                let in_focus = detail.in_focus(position);
                active &= in_focus | clock.turn_of(position, detail.interval);
                dt = in_focus.select(dt, dt.max(detail.interval as f32 / BEATS_A_SECOND as f32));
            }
            if !active.any() {
                store_fields([F32::<L>::splat(0.0); 2], &mut rows.efforts[row..]);
                continue;
            }

            let velocity = F32x2::load(&rows.velocities[row..]);
            let [_, _, _, aim] = load_fields(&rows.guides[row..]);
            let body = BodyLanes::load(&rows.bodies[row..]);
            let agents = Agents {
                active,
                position,
                velocity: is_sane(velocity).select_x2(velocity, F32x2::new(0.0, 0.0)),
                heading: F32x2::load(&rows.headings[row..]),
                body,
                aim: Packed::unpack_lanes(aim.to_bits()),
                badge: Badge::new(body, status),
                restless: status.is_restless(),
                hemmed_in: status.is_hemmed_in(),
                deadlocked: status.is_deadlocked(),
                dt,
            };
            let decision = M::decide(agents, neighbours, settings, &mut scratch);
            checks += u64::from(decision.checks * active.to_bits().count_ones());

            let mut shove = decision.shove;
            if (active & decision.coincident).any() {
                shove = shove + F32x2::load(&parting_moves(rows.chunk, row, active & decision.coincident, clock));
            }
            active.select_x2(decision.velocity, velocity).store(&mut rows.velocities[row..]);
            let (turn, shove) = (Packed::pack_lanes(decision.turn), Packed::pack_lanes(shove));
            store_fields([only(active, turn), only(active, shove)], &mut rows.efforts[row..]);
            status.record(active, decision.meets_resting, decision.conflict, &mut rows.statuses[row..]);
        }
        checks
    }
}

#[inline(always)]
fn only<L: Lanes>(lanes: Mask<L>, bits: I32<L>) -> F32<L> {
    lanes.select(F32::from_bits(bits), 0.0)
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
