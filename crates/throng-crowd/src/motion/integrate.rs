//! The move layer, which is the integration job: it moves and turns agents, and puts to sleep those who have come to rest.
//!
//! A move that ends inside the agent's wall-free disc needs no test, and most do. The rest slide, one by one.

use glam::Vec2;
use throng_ecs::{Chunk, Query};
use throng_jobs::Res;
use throng_nav::Terrain;
use throng_simd::{F32, F32x2, Kernel, Lanes, Simd, load_fields, prefetch, store_fields};

use super::steering;
use crate::agent::body::BodyLanes;
use crate::agent::components::IsAgent;
use crate::agent::packed::Packed;
use crate::agent::status::StatusLanes;
use crate::agent::walking::{Clearance, Gait};
use crate::base::clock::Strips;
use crate::base::error::MAX_COORDINATE;
use crate::base::vectors::{AHEAD, is_sane, prefetch_one, streaming, vectors};
use crate::{AgentKind, AgentStatus, Body, Clock, Heading, Position, Velocity};

/// Shoves may move an agent this many times as fast as its own speed.
const SHOVED_SPEED: f32 = 1.2;
/// One at rest that is shoved against a wall slides along it only by more than this many radii, or it would creep on
/// for ever.
const WALL_FRICTION: f32 = 0.002;
/// A push may be this fast at most, in metres a second. It bounds the work of sliding.
const TOP_SPEED: f32 = 1e4;
/// Those near walls wait until there are this many, while their ground comes from memory.
const SLIDERS: usize = 48;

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

pub(crate) fn run(mut agents: Query<Terms, IsAgent>, (terrain, clock, simd): (Res<Terrain>, Res<Clock>, Res<Simd>)) {
    let (terrain, dt) = (&*terrain, clock.dt());
    agents.par_chunks(streaming(agents.flat_len()), (), |chunk, ((bodies, gaits, kinds), write), ()| {
        let (positions, velocities, headings, statuses, clearances) = write;
        simd.run(Integrate {
            chunk,
            bodies,
            gaits,
            positions,
            velocities,
            headings,
            statuses,
            clearances,
            terrain,
            kinds,
            dt,
        });
    });
}

struct Integrate<'a> {
    chunk: &'a Chunk<'a>,
    bodies: &'a [Body],
    gaits: &'a [Gait],
    positions: &'a mut [Position],
    velocities: &'a mut [Velocity],
    headings: &'a mut [Heading],
    statuses: &'a mut [AgentStatus],
    clearances: &'a mut [Clearance],
    terrain: &'a Terrain,
    kinds: &'a [AgentKind],
    dt: f32,
}

impl Kernel for Integrate<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(mut self) {
        // Columns that are known to be of one length share their checks.
        let len = self.statuses.len();
        (self.bodies, self.gaits) = (&self.bodies[..len], &self.gaits[..len]);
        (self.positions, self.velocities) = (&mut self.positions[..len], &mut self.velocities[..len]);
        (self.headings, self.clearances) = (&mut self.headings[..len], &mut self.clearances[..len]);
        let (mut sliders, mut count) = ([(0, Vec2::ZERO); SLIDERS], 0);
        for (row, enabled) in vectors::<L>(self.chunk) {
            let status = StatusLanes::<L>::load(&self.statuses[row..]);
            let active = enabled & status.has(AgentStatus::ACTIVE);
            if !active.any() {
                continue;
            }
            prefetch::<L, _>(self.bodies, row + AHEAD);
            prefetch::<L, _>(self.gaits, row + AHEAD);
            prefetch::<L, _>(self.headings, row + AHEAD);
            prefetch::<L, _>(self.positions, row + AHEAD);
            prefetch::<L, _>(self.velocities, row + AHEAD);
            prefetch::<L, _>(self.clearances, row + AHEAD);
            let body = BodyLanes::load(&self.bodies[row..]);
            let [_, _, turn, shove] = load_fields(&self.gaits[row..]);
            let (start, mut velocity) = (F32x2::load(&self.positions[row..]), F32x2::load(&self.velocities[row..]));
            let (heading, turns) = (F32x2::load(&self.headings[row..]), active & !turn.to_bits().equals(0));
            let turn = Packed::unpack_lanes(turn.to_bits());
            let (is_steered, mut response) = (turns & body.has_turn_rate(), body.response(self.dt.into()));
            if is_steered.any() {
                // A share of the chord turns it a little more than that share of the arc.
                let most = steered_response(body, heading, turn, velocity) * self.dt;
                response = is_steered.select(response.min(most / (most + 1.0)), response);
            }
            let turned = turns.select_x2(turn_toward(heading, turn, response), heading);
            turned.store(&mut self.headings[row..]);
            if is_steered.any() {
                let carried = turned * heading.dot(velocity) + turned.perp() * heading.perp_dot(velocity);
                velocity = (is_steered & is_sane(velocity)).select_x2(carried, velocity);
                velocity.store(&mut self.velocities[row..]);
            }

            let mut step = velocity * self.dt + Packed::unpack_lanes(shove.to_bits()) * body.radius;
            let shoved = !shove.to_bits().equals(0);
            if shoved.any() {
                let limit = velocity.length().max(body.speed * SHOVED_SPEED) * self.dt;
                step = shoved.select_x2(step.clamp_length_max(limit), step);
            }
            step = body.is_anchored().select_x2(F32x2::new(0.0, 0.0), step);
            let [x, y, room, wall] = load_fields(&self.clearances[row..]);
            let spare = (room - body.radius).max(0.0);
            let clear = (start + step - F32x2 { x, y }).length_squared().lt(spare * spare);
            (active & clear).select_x2(start + step, start).store(&mut self.positions[row..]);

            let idle = !status.has(AgentStatus::AWAKE) & step.length_squared().le(0.0);
            let near_walls = active & !clear & !idle;
            let resting = active & status.may_sleep();
            if near_walls.any() {
                let step = is_sane(step).select_x2(step, F32x2::new(0.0, 0.0));
                let (step_x, step_y) = (step.x.to_array(), step.y.to_array());
                for lane in near_walls.set_lanes() {
                    self.terrain.touch(self.positions[row + lane].0, prefetch_one::<L, _>);
                    sliders[count] = (row + lane, Vec2::new(step_x[lane], step_y[lane]));
                    count += 1;
                }
                // Whether one falls asleep depends on where it ends up.
                if (resting & near_walls).any() || count + L::WIDTH > SLIDERS {
                    self.near_walls().slide(&sliders[..std::mem::take(&mut count)]);
                }
            }

            if resting.any() {
                let end = F32x2::load(&self.positions[row..]);
                let motion = (end - start).length_squared() + velocity.length_squared();
                let is_still = motion.le(0.0);
                let sleeps = resting & is_still & status.has(AgentStatus::CONTENT);
                // A sleeper's anchor is where it stands, which is how a teleport is noticed.
                let room = sleeps.select((room - (end - F32x2 { x, y }).length()).max(0.0), room);
                let anchor = sleeps.select_x2(end, F32x2 { x, y });
                store_fields([anchor.x, anchor.y, room, wall], &mut self.clearances[row..]);
                // Read again, as a wall may have changed one.
                let status = StatusLanes::<L>::load(&self.statuses[row..]);
                status.rest(resting, sleeps, !is_still, &mut self.statuses[row..]);
            }
        }
        self.near_walls().slide(&sliders[..count]);
    }
}

impl Integrate<'_> {
    /// A copy for the call, so that the loop's own can stay in registers.
    #[inline(always)]
    fn near_walls(&mut self) -> Integrate<'_> {
        let Self { positions, velocities, headings, statuses, clearances, .. } = self;
        Integrate { positions, velocities, headings, statuses, clearances, ..*self }
    }

    #[inline(never)]
    fn slide(&mut self, sliders: &[(usize, Vec2)]) {
        sliders.iter().for_each(|&(row, step)| self.move_near_walls(row, step));
    }

    fn move_near_walls(&mut self, row: usize, step: Vec2) {
        let radius = self.bodies[row].radius();
        let terrain =
            if self.terrain.movements().len() == 0 { self.terrain } else { self.kinds[row].ground(self.terrain) };
        let (Position(position), Velocity(velocity)) = (&mut self.positions[row], &mut self.velocities[row]);
        if !velocity.is_finite() {
            *velocity = Vec2::ZERO;
        }
        if !position.abs().cmple(Vec2::splat(MAX_COORDINATE)).all() {
            *position = self.clearances[row].anchor;
        }
        if !terrain.is_free(*position) {
            let home = terrain.home(*position);
            let free = terrain.nearest_free(home, radius).or_else(|| terrain.nearest_free(home, 0.0));
            (*position, *velocity) = (free.unwrap_or(*position), Vec2::ZERO);
            return;
        }
        if self.bodies[row].is_anchored() {
            return;
        }
        let step = step.clamp_length_max(TOP_SPEED * self.dt);
        let unhindered = *position + step;
        let end = terrain.slide(*position, step, radius);
        if *velocity == Vec2::ZERO && end != unhindered && end.distance(*position) < WALL_FRICTION * radius {
            return;
        }
        // A wall that puts it back over a strip's edge can do so on every other beat, and its turn would never come.
        if Strips::Wide.have_edge_between(*position, end) && Strips::Wide.have_edge_between(unhindered, end) {
            self.statuses[row].set(AgentStatus::CROWDED, true);
        }
        *position = end;
        // What a wall takes from the move, it takes from the velocity too. Rounding alone takes nothing.
        let deflection = *position - unhindered;
        if deflection.length_squared() > 1e-3 * step.length_squared() {
            let normal = deflection.normalize_or_zero();
            // Not `min`, which may return either zero.
            if velocity.dot(normal) < 0.0 {
                *velocity -= normal * velocity.dot(normal);
            }
        }
    }
}

/// The most that a body with a turn rate may go of the way to `wanted` in a second. At speed, its acceleration limits
/// it too.
#[inline(always)]
fn steered_response<L: Lanes>(body: BodyLanes<L>, heading: F32x2<L>, wanted: F32x2<L>, velocity: F32x2<L>) -> F32<L> {
    let rate = body.radians_a_second().min(body.acceleration() * steering::IN_A_TURN / velocity.length().max(1e-6));
    rate / heading.dot(wanted).lt(0.0).select(1.0, heading.perp_dot(wanted).abs().max(1e-6))
}

/// The heading after going the share `response` of the way to `wanted`. A half turn goes by way of a quarter turn.
#[inline(always)]
fn turn_toward<L: Lanes>(heading: F32x2<L>, wanted: F32x2<L>, response: F32<L>) -> F32x2<L> {
    let aside = heading.perp() * heading.perp_dot(wanted).lt(0.0).select(-1.0, 1.0);
    let wanted = heading.dot(wanted).lt(0.0).select_x2(aside, wanted);
    let (turned, length) =
        steering::direction_and_length(steering::flush_tiny(heading + (wanted - heading) * response));
    length.gt(1e-6).select_x2(turned, wanted)
}
