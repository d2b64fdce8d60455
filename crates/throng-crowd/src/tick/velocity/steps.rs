//! Stepping those whose step is due, and accelerating everybody.
//!
//! Those who are due lie scattered among those who are not. They are packed into whole vectors first, as a vector's
//! step costs the same for one lane as for all. The crowded come first, as it also costs as much as its busiest lane.

use std::marker::PhantomData;

use glam::Vec2;
use throng_simd::{F32, F32x2, I32, Kernel, Lanes, MAX_WIDTH, Mask, load_fields, store_fields};

use super::due::Due;
use super::pace::{free_period, is_quick};
use super::rows::Rows;
use super::strides::Strides;
use crate::agent::appearance::Appearance;
use crate::agent::body::BodyLanes;
use crate::agent::packed::Packed;
use crate::agent::status::StatusLanes;
use crate::agent::walking::{Clearance, Gait, Notes, way_in};
use crate::base::clock::BEATS_A_SECOND;
use crate::base::random;
use crate::base::vectors::{is_sane, vectors};
use crate::motion::steering::{self, Agents, Model, Pass};
use crate::{AgentStatus, Body, Velocity};

/// The move, in radii, that parts two agents in the very same place.
const PARTING: f32 = 0.1;

pub(super) struct Steps<'a, 'r, M> {
    pub(super) rows: &'a mut Rows<'r>,
    pub(super) pass: Pass<'a>,
    pub(super) due: &'a Due,
    pub(super) list: &'a mut Vec<u16>,
    pub(super) model: PhantomData<M>,
}

/// The columns of as many agents as a vector holds.
#[derive(Default)]
struct Batch {
    positions: [Vec2; MAX_WIDTH],
    velocities: [Vec2; MAX_WIDTH],
    headings: [Vec2; MAX_WIDTH],
    bodies: [[f32; 4]; MAX_WIDTH],
    statuses: [u32; MAX_WIDTH],
    clearances: [Clearance; MAX_WIDTH],
    planned: [Packed; MAX_WIDTH],
    gaits: [Gait; MAX_WIDTH],
    notes: [Notes; MAX_WIDTH],
}

impl<M: Model> Kernel for Steps<'_, '_, M> {
    /// How many pairs were tested.
    type Output = u64;

    #[inline(always)]
    fn run<L: Lanes>(mut self) -> u64 {
        self.due.crowded.list_before(&self.due.steps, self.list);
        let (mut checks, mut batch, mut scratch) = (0, Batch::default(), M::Scratch::<L>::default());
        for rows in self.list.chunks(L::WIDTH) {
            batch.fill(&self.rows.for_loop(), rows);
            checks += u64::from(self.step(&mut batch, rows, &mut scratch)) * rows.len() as u64;
            batch.empty(&mut self.rows.for_loop(), rows);
        }
        self.accelerate::<L>();
        checks
    }
}

impl Batch {
    #[inline(always)]
    fn fill(&mut self, from: &Rows<'_>, rows: &[u16]) {
        for (lane, row) in (0..MAX_WIDTH).zip(rows.iter().map(|&row| usize::from(row))) {
            (self.positions[lane], self.velocities[lane]) = (from.positions[row].0, from.velocities[row].0);
            (self.headings[lane], self.bodies[lane]) = (from.headings[row].0, bytemuck::cast(from.bodies[row]));
            (self.statuses[lane], self.clearances[lane]) = (from.statuses[row].0, from.clearances[row]);
            (self.planned[lane], self.gaits[lane]) = (from.intents[row].planned, from.gaits[row]);
            self.notes[lane] = from.notes[row];
        }
    }

    #[inline(always)]
    fn empty(&self, into: &mut Rows<'_>, rows: &[u16]) {
        for (lane, row) in (0..MAX_WIDTH).zip(rows.iter().map(|&row| usize::from(row))) {
            (into.velocities[row], into.gaits[row]) = (Velocity(self.velocities[lane]), self.gaits[lane]);
            into.statuses[row] = AgentStatus(self.statuses[lane]);
        }
    }
}

impl<M: Model> Steps<'_, '_, M> {
    /// Returns how many candidates each lane was tested against.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn step<L: Lanes>(&self, batch: &mut Batch, rows: &[u16], scratch: &mut M::Scratch<L>) -> u32 {
        let Pass { clock, neighbours, .. } = self.pass;
        let (statuses, active) =
            (bytemuck::cast_slice_mut(&mut batch.statuses), Mask::from_bits((1 << rows.len()) - 1));
        let (status, body) =
            (StatusLanes::<L>::load(statuses), BodyLanes::load(bytemuck::cast_slice::<_, Body>(&batch.bodies)));
        let (position, velocity) = (F32x2::load(&batch.positions), F32x2::load(&batch.velocities));
        let ([course, _, _, shove], notes) = (load_fields(&batch.gaits), I32::load(&batch.notes));
        let [x, y, room, wall] = load_fields(&batch.clearances);
        let (wall, period) = (Packed::unpack_lanes(wall.to_bits()), free_period(body, status.is_steady()));
        let kind = neighbours.kinds.lanes(rows.iter().map(|&row| self.rows.kinds[usize::from(row)]));
        let agents = Agents {
            active,
            position,
            velocity: is_sane(velocity).select_x2(velocity, F32x2::new(0.0, 0.0)),
            heading: F32x2::load(&batch.headings),
            body,
            planned: Packed::unpack_lanes(I32::load(&batch.planned)),
            way: way_in(notes),
            course: Packed::unpack_lanes(course.to_bits()),
            shove: Packed::unpack_lanes(shove.to_bits()),
            wall,
            wall_gap: room - body.radius + (position - F32x2 { x, y }).dot(wall),
            appearance: Appearance::new(body, status, notes, kind.team),
            layers: kind,
            side: self.pass.settings.keep_to.sign(),
            dt: clock.dt().into(),
            until_next: (period + 1).to_f32() * (1.0 / BEATS_A_SECOND as f32),
            has_waited: !status.has(AgentStatus::CROWDED) & period.gt(1),
            underway: None,
        };
        let hurries = status.has(AgentStatus::CROWDED) | is_quick(body);
        let mut decision = match Strides::start(agents, hurries).filter(|_| M::IS_PACED) {
            // Two calls, so that the usual one is compiled with nothing of strides in it.
            None => M::decide(&agents, self.pass, scratch),
            Some(mut strides) => loop {
                if let Some(whole) = strides.take(M::decide(&strides.agents, self.pass, scratch)) {
                    break whole;
                }
            },
        };
        if (active & decision.coincident).any() {
            let mut parting = [Vec2::ZERO; MAX_WIDTH];
            for lane in (active & decision.coincident).set_lanes() {
                let agent = self.rows.chunk.entities()[usize::from(rows[lane])];
                parting[lane] = random::in_square(agent.to_bits(), clock.seed()) * PARTING;
            }
            decision.shove = decision.shove + F32x2::load(&parting);
        }

        store_fields(
            [pack(decision.course), pack(decision.target), pack(decision.turn), pack(decision.shove)],
            &mut batch.gaits,
        );
        decision.velocity.store(&mut batch.velocities);
        status.record(active, decision.meets_resting, decision.is_crowded, statuses);
        decision.checks
    }

    /// Moves each velocity toward its target.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn accelerate<L: Lanes>(&mut self) {
        let (rows, dt, zero) = (&mut self.rows.for_loop(), F32::splat(self.pass.clock.dt()), F32x2::new(0.0, 0.0));
        for (row, enabled) in vectors::<L>(rows.chunk) {
            let active = enabled & StatusLanes::<L>::load(&rows.statuses[row..]).has(AgentStatus::ACTIVE);
            if !active.any() {
                continue;
            }
            let active = active & is_sane(F32x2::load(&rows.positions[row..]));
            let (before, body) = (F32x2::load(&rows.velocities[row..]), BodyLanes::load(&rows.bodies[row..]));
            let [_, target, _, _] = load_fields(&rows.gaits[row..]);
            let heading = if body.has_turn_rate().any() { F32x2::load(&rows.headings[row..]) } else { zero };
            let (wanted, response) =
                (Packed::unpack_lanes(target.to_bits()) * body.speed, M::response(body, dt, self.pass.settings));
            let velocity =
                steering::accelerate(body, heading, [is_sane(before).select_x2(before, zero), wanted], response, dt);
            (active & !body.is_fixed()).select_x2(velocity, before).store(&mut rows.velocities[row..]);
            (active & body.is_fixed()).set_lanes().for_each(|lane| rows.keep_fixed(row + lane));
        }
    }
}

#[inline(always)]
fn pack<L: Lanes>(vector: F32x2<L>) -> F32<L> {
    F32::from_bits(Packed::pack_lanes(vector))
}
