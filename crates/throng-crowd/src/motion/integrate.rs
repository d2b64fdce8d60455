//! The move layer: it moves and turns agents, and puts to sleep those who have come to rest.
//!
//! A move that ends inside the agent's wall-free disc needs no test, and most do. The rest are listed, and slide together.

use glam::Vec2;
use throng_nav::Terrain;
use throng_nav::lanes::{self, TerrainLanes};
use throng_simd::{F32, F32x2, Lanes, Mask, Scalar};

use super::steering;
use crate::agent::body::BodyLanes;
use crate::agent::packed::Packed;
use crate::agent::status::StatusLanes;
use crate::agent::walking::{Clearance, Gait};
use crate::base::at::{At, Run, Slices, Storage};
use crate::base::clock::Strips;
use crate::base::error::MAX_COORDINATE;
use crate::base::tuning::{FRICTION, SHOVED_SPEED, SPARE_ACCELERATION};
use crate::base::vectors::is_sane;
use crate::{AgentStatus, Body, Heading, Position, Velocity};

/// A push may be this fast at most, in metres a second. It bounds the work of sliding.
const TOP_SPEED: f32 = 1e4;

/// The columns that a move reads and writes.
pub(crate) struct Movers<'a, S: Storage> {
    pub(crate) bodies: &'a S::Column<Body>,
    pub(crate) gaits: &'a S::Column<Gait>,
    pub(crate) positions: &'a mut S::Column<Position>,
    pub(crate) velocities: &'a mut S::Column<Velocity>,
    pub(crate) headings: &'a mut S::Column<Heading>,
    pub(crate) statuses: &'a mut S::Column<AgentStatus>,
    pub(crate) clearances: &'a mut S::Column<Clearance>,
}

impl<S: Storage> Movers<'_, S> {
    /// Turns the `active` agents, and moves those who are clear of walls. It returns the others, with their steps.
    #[inline(always)]
    pub(crate) fn advance<L: Lanes>(
        &mut self,
        at: impl At<L, S>,
        status: StatusLanes<L>,
        active: Mask<L>,
        dt: f32,
    ) -> (Mask<L>, F32x2<L>) {
        let (body, [_, _, turn, shove]) = (BodyLanes::new(at.fields(self.bodies)), at.fields(self.gaits));
        let (start, mut velocity) = (at.vector(self.positions), at.vector(self.velocities));
        let (heading, turns) = (at.vector(self.headings), active & !turn.to_bits().equals(0));
        let turn = Packed::unpack_lanes(turn.to_bits());
        let (is_steered, mut response) = (turns & body.has_turn_rate(), body.response(dt.into()));
        for () in is_steered.if_any() {
            // A share of the chord turns it a little more than that share of the arc.
            let most = steered_response(body, heading, turn, velocity) * dt;
            response = is_steered.select(response.min(most / (most + 1.0)), response);
        }
        let turned = turn_toward(heading, turn, response);
        at.store_vector(self.headings, turned, turns);
        for () in is_steered.if_any() {
            let carried = turned * heading.dot(velocity) + turned.perp() * heading.perp_dot(velocity);
            velocity = (is_steered & is_sane(velocity)).select_x2(carried, velocity);
            at.store_vector(self.velocities, velocity, is_steered);
        }

        let mut step = velocity * dt + Packed::unpack_lanes(shove.to_bits()) * body.radius;
        let shoved = !shove.to_bits().equals(0);
        for () in shoved.if_any() {
            let limit = velocity.length().max(body.speed * SHOVED_SPEED) * dt;
            step = shoved.select_x2(step.clamp_length_max(limit), step);
        }
        step = body.is_anchored().select_x2(F32x2::both(0.0), step);
        let [x, y, room, _] = at.fields(self.clearances);
        let spare = (room - body.radius).max(0.0);
        let clear = (start + step - F32x2 { x, y }).length_squared().lt(spare * spare);
        at.store_vector(self.positions, start + step, active & clear);

        let idle = !status.has(AgentStatus::AWAKE) & step.length_squared().le(0.0);
        let near_walls = active & !clear & !idle;
        self.settle(at, active & !near_walls, [start, clear.select_x2(start + step, start), velocity], status);
        (near_walls, step)
    }

    /// Moves those who are near walls. It returns the strays, who are in a wall, and leaves them as they are.
    #[inline(always)]
    pub(crate) fn slide<L: Lanes>(
        &mut self,
        at: impl At<L, S>,
        terrain: impl TerrainLanes<L>,
        (lanes, step): (Mask<L>, F32x2<L>),
        dt: f32,
    ) -> Mask<L> {
        let (body, zero) = (BodyLanes::new(at.fields(self.bodies)), F32x2::both(0.0));
        let (start, pushed) = (at.vector(self.positions), at.vector(self.velocities));
        let velocity = (pushed.x.abs().lt(f32::INFINITY) & pushed.y.abs().lt(f32::INFINITY)).select_x2(pushed, zero);
        let from = self.on_the_map(at, start, lanes);
        let placed = terrain.is_free(from, lanes);

        let step = is_sane(step).select_x2(step, zero).clamp_length_max(TOP_SPEED * dt);
        let (unhindered, end) =
            (from + step, lanes::slide(terrain, from, step, body.radius, placed & !body.is_anchored()));
        let (mut moves, is_hindered) = (placed & !body.is_anchored(), !end.equals(unhindered));
        let (before, mut left) = (StatusLanes(at.word(self.statuses)), velocity);
        let mut status = before;
        if (moves & is_hindered).any() {
            moves &= !(velocity.equals(zero) & is_hindered & (end - from).length().lt(body.radius * FRICTION));
            // A wall that puts it back over a strip's edge can do so on every other beat, and its turn would never come.
            let is_put_back =
                Strips::Wide.have_edge_between(from, end) & Strips::Wide.have_edge_between(unhindered, end);
            status.raise(AgentStatus::CROWDED, moves & is_put_back);
            // What a wall takes from the move, it takes from the velocity too. Rounding alone takes nothing.
            let (deflection, normal) = (end - unhindered, (end - unhindered).direction_or(zero));
            let is_deflected = moves & deflection.length_squared().gt(step.length_squared() * 1e-3);
            left = (is_deflected & velocity.dot(normal).lt(0.0))
                .select_x2(velocity - normal * velocity.dot(normal), velocity);
        }
        let end = moves.select_x2(end, from);
        at.store_vector(self.positions, end, placed);
        at.store_vector(self.velocities, left, placed);
        at.change_word(self.statuses, [before.0, status.0], placed);
        self.settle(at, placed, [start, end, pushed], status);
        lanes & !placed
    }

    /// One that the user has put at no sane place goes back to where it last thought.
    #[inline(always)]
    fn on_the_map<L: Lanes>(&self, at: impl At<L, S>, position: F32x2<L>, lanes: Mask<L>) -> F32x2<L> {
        let is_placed = position.x.abs().le(MAX_COORDINATE) & position.y.abs().le(MAX_COORDINATE);
        if !(lanes & !is_placed).any() {
            return position;
        }
        let [x, y, _, _] = at.fields(self.clearances);
        is_placed.select_x2(position, F32x2 { x, y })
    }

    /// Puts those of `lanes` to sleep who rest, are content and have not moved, and keeps the others awake.
    #[inline(always)]
    fn settle<L: Lanes>(
        &mut self,
        at: impl At<L, S>,
        lanes: Mask<L>,
        [start, end, velocity]: [F32x2<L>; 3],
        status: StatusLanes<L>,
    ) {
        let resting = lanes & status.may_sleep();
        for () in resting.if_any() {
            let is_still = ((end - start).length_squared() + velocity.length_squared()).le(0.0);
            let sleeps = resting & is_still & status.has(AgentStatus::CONTENT);
            // A sleeper's anchor is where it stands, which is how a teleport is noticed.
            let [x, y, room, wall] = at.fields(self.clearances);
            at.store_fields(
                self.clearances,
                [end.x, end.y, (room - (end - F32x2 { x, y }).length()).max(0.0), wall],
                sleeps,
            );
            let mut rested = status;
            rested.set(AgentStatus::AWAKE, !sleeps);
            // One who has moved has to think again before it is content.
            rested.clear(AgentStatus::CONTENT, !is_still);
            at.change_word(self.statuses, [status.0, rested.0], resting);
        }
    }
}

impl Movers<'_, Slices> {
    /// Takes a stray to the nearest free ground.
    #[cold]
    pub(crate) fn rescue(&mut self, row: usize, terrain: &Terrain) {
        let (at, one) = (Run(row), Mask::<Scalar>::splat(true));
        let (start, velocity) = (at.vector(self.positions), at.vector(self.velocities));
        let position: Vec2 = self.on_the_map(at, start, one).get();
        let (home, radius) = (terrain.home(position), self.bodies[row].radius());
        let end = terrain.nearest_free(home, radius).or_else(|| terrain.nearest_free(home, 0.0)).unwrap_or(position);
        (self.positions[row], self.velocities[row]) = (Position(end), Velocity::default());
        self.settle(at, one, [start, F32x2::splat(end), velocity], StatusLanes(at.word(self.statuses)));
    }
}

/// The most that a body with a turn rate may go of the way to `wanted` in a second. At speed, its acceleration limits
/// it too.
#[inline(always)]
fn steered_response<L: Lanes>(body: BodyLanes<L>, heading: F32x2<L>, wanted: F32x2<L>, velocity: F32x2<L>) -> F32<L> {
    let rate = body.radians_a_second().min(body.acceleration() * SPARE_ACCELERATION / velocity.length().max(1e-6));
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
