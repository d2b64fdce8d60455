//! Stepping those whose step is due, and accelerating everybody.
//!
//! The crowded are packed into vectors first, as a vector's step costs as much as its busiest lane.

use std::marker::PhantomData;

use throng_ecs::Chunk;
use throng_simd::{F32, F32x2, Kernel, Lanes, Mask, Scalar};

use super::due::Due;
use super::pace::{free_period, is_quick};
use super::rows::Rows;
use super::strides;
use crate::AgentStatus;
use crate::agent::appearance::Appearance;
use crate::agent::body::BodyLanes;
use crate::agent::packed::Packed;
use crate::agent::status::StatusLanes;
use crate::agent::walking::way_in;
use crate::base::at::{At, Listed, Run, Storage};
use crate::base::clock::BEATS_A_SECOND;
use crate::base::random;
use crate::base::tuning::{SLACK, WALL_RANGE};
use crate::base::vectors::{is_sane, vectors};
use crate::motion::neighbours::{Neighbours, Others};
use crate::motion::steering::{self, Agents, Model, Pass};

/// One that is still in a pile then takes another way out.
const BEATS_OUT_OF_A_PILE: u64 = 256;

impl<S: Storage> Rows<'_, S> {
    /// Steps `lanes`, and returns how many candidates each was tested against. Without `STRIDES` it leaves out those who
    /// need [several](strides), and returns them too.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn step<L: Lanes, M: Model, const STRIDES: bool>(
        &mut self,
        at: impl At<L, S>,
        (pass, scratch): (Pass<'_, impl Others<L>>, &mut M::Scratch<L>),
        lanes: Mask<L>,
    ) -> (u32, Mask<L>) {
        let (mut status, body) = (StatusLanes(at.word(self.statuses)), BodyLanes::new(at.fields(self.bodies)));
        let (position, velocity) = (at.vector(self.positions), at.vector(self.velocities));
        let ([course, _, _, shove], notes) = (at.fields(self.gaits), at.word(self.notes));
        let [x, y, room, wall] = at.fields(self.clearances);
        let (wall, period) = (Packed::unpack_lanes(wall.to_bits()), free_period(body, status.is_steady()));
        let (kind, dt) = (pass.kinds.lanes(at, self.kinds), F32::splat(pass.clock.dt()));
        let needed = strides::needed(body, dt);
        let hasty = lanes & (status.has(AgentStatus::CROWDED) | is_quick(body)) & needed.gt(1.0) & M::TAKES_STRIDES;
        let agents = Agents {
            active: if STRIDES { lanes } else { lanes & !hasty },
            position,
            velocity: is_sane(velocity).select_x2(velocity, F32x2::both(0.0)),
            heading: at.vector(self.headings),
            body,
            planned: Packed::unpack_lanes(at.pair(self.intents)[1]),
            way: way_in(notes),
            course: Packed::unpack_lanes(course.to_bits()),
            shove: Packed::unpack_lanes(shove.to_bits()),
            wall,
            wall_gap: room - body.radius + (position - F32x2 { x, y }).dot(wall),
            appearance: Appearance::new(body, status, notes, kind.team),
            layers: kind,
            side: pass.settings.keep_to.sign(),
            dt,
            until_next: (period + 1).to_f32() * (1.0 / BEATS_A_SECOND as f32),
            has_waited: !status.has(AgentStatus::CROWDED) & period.gt(1),
            underway: None,
        };
        let mut decision = match STRIDES && M::TAKES_STRIDES {
            true => strides::take::<L, M>(agents, hasty.select(needed.floor() + 1.0, 1.0), pass, scratch),
            false => M::decide(&agents, pass, scratch),
        };
        let coincident = agents.active & decision.coincident;
        for () in coincident.if_any() {
            let parting = random::in_square_lanes(at.pair(self.entities), pass.clock.seed()) * (2.0 * SLACK);
            decision.shove = coincident.select_x2(decision.shove + parting, decision.shove);
        }
        for () in (agents.active & decision.is_piled).if_any() {
            // All keep a velocity of their own, so the pile grows evenly and as fast as it can.
            let away = random::in_square_lanes(at.pair(self.entities), pass.clock.beat / BEATS_OUT_OF_A_PILE);
            // It goes either way along that line, and so bounces off a wall.
            let is_at_wall = agents.wall_gap.lt(body.radius * (WALL_RANGE - 1.0)) & wall.length_squared().gt(0.0);
            let away = is_at_wall.select_x2(wall, agents.velocity).dot(away).lt(0.0).select_x2(away * -1.0, away);
            decision.target = decision.is_piled.select_x2(away.clamp_length_max(1.0), decision.target);
        }

        let gait = [pack(decision.course), pack(decision.target), pack(decision.turn), pack(decision.shove)];
        at.store_fields(self.gaits, gait, agents.active);
        at.store_vector(self.velocities, decision.velocity, agents.active);
        status.set(AgentStatus::MEETS_RESTING, decision.meets_resting);
        status.set(AgentStatus::CROWDED, decision.is_crowded);
        at.store_word(self.statuses, status.0, agents.active);
        (decision.checks, hasty & !STRIDES)
    }

    /// Moves the velocities of `active` agents toward their targets.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn accelerate<L: Lanes, M: Model>(
        &mut self,
        at: impl At<L, S>,
        pass: Pass<'_, impl Others<L>>,
        active: Mask<L>,
    ) {
        let (active, dt, zero) =
            (active & is_sane(at.vector(self.positions)), F32::splat(pass.clock.dt()), F32x2::both(0.0));
        let (before, body) = (at.vector(self.velocities), BodyLanes::new(at.fields(self.bodies)));
        let ([_, target, _, _], mut heading) = (at.fields(self.gaits), zero);
        for () in body.has_turn_rate().if_any() {
            heading = body.has_turn_rate().select_x2(at.vector(self.headings), heading);
        }
        let (wanted, response) =
            (Packed::unpack_lanes(target.to_bits()) * body.speed, M::response(body, dt, pass.settings));
        let velocity =
            steering::accelerate(body, heading, [is_sane(before).select_x2(before, zero), wanted], response, dt);
        // An anchored body has no velocity, and a kinematic one keeps that which it had and turns toward it.
        let (is_fixed, kept) = (active & body.is_fixed(), body.is_anchored().select_x2(zero, before));
        at.store_vector(self.velocities, is_fixed.select_x2(kept, velocity), active);
        for () in is_fixed.if_any() {
            at.store_fields(self.gaits, [zero.x, zero.x, pack(kept.direction_or(zero)), zero.x], is_fixed);
        }
    }
}

#[inline(always)]
fn pack<L: Lanes>(vector: F32x2<L>) -> F32<L> {
    F32::from_bits(Packed::pack_lanes(vector))
}

pub(super) struct Steps<'a, 'r, M> {
    pub(super) chunk: &'a Chunk<'a>,
    pub(super) rows: &'a mut Rows<'r>,
    pub(super) pass: Pass<'a, &'a Neighbours>,
    pub(super) due: &'a Due,
    pub(super) list: &'a mut Vec<u16>,
    pub(super) model: PhantomData<M>,
}

impl<M: Model> Kernel for Steps<'_, '_, M> {
    /// How many pairs were tested.
    type Output = u64;

    #[inline(always)]
    fn run<L: Lanes>(self) -> u64 {
        let Self { chunk, rows, pass, due, list, .. } = self;
        due.crowded.list_before(&due.steps, list);
        let (mut checks, mut scratch) = (0, M::Scratch::<L>::default());
        for some in list.chunks(L::WIDTH) {
            let at = &Listed::new::<L>(some);
            let (tested, hasty) = rows.for_loop().step::<L, M, false>(at, (pass, &mut scratch), at.lanes());
            checks += u64::from(tested) * some.len() as u64;
            checks += hasty.set_lanes().map(|lane| step_in_strides::<M>(rows, at.row(lane), pass)).sum::<u64>();
        }
        let mut rows = rows.for_loop();
        for (row, enabled) in vectors::<L>(chunk) {
            let active = enabled & StatusLanes::<L>::load(&rows.statuses[row..]).has(AgentStatus::ACTIVE);
            if active.any() {
                rows.accelerate::<L, M>(Run(row), pass, active);
            }
        }
        checks
    }
}

/// They are few, and each would hold up a whole vector.
#[cold]
#[inline(never)]
fn step_in_strides<M: Model>(rows: &mut Rows<'_>, row: usize, pass: Pass<'_, &Neighbours>) -> u64 {
    rows.step::<Scalar, M, true>(Run(row), (pass, &mut Default::default()), true.into()).0.into()
}
