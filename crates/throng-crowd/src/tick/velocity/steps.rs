//! Finding those whose step is due, stepping them, and accelerating everybody.
//!
//! Those who are due lie scattered among those who are not. They are packed into whole vectors first, as a vector's
//! step costs the same for one lane as for all.

use std::marker::PhantomData;

use glam::Vec2;
use throng_simd::{F32, F32x2, I32, Kernel, Lanes, MAX_WIDTH, Mask, load_fields, store_fields};
use throng_spatial::SearchScratch;

use super::pace::beats_within;
use super::rows::Rows;
use super::strides::Strides;
use crate::agent::{BodyLanes, Clearance, Gait, Looks, Notes, Packed, StatusLanes, way_in};
use crate::clock::{BEATS_A_SECOND, Strips};
use crate::neighbours::Neighbours;
use crate::rows::{CHUNK_ROWS, is_sane, vectors};
use crate::steering::{self, Agents, Model};
use crate::{AgentStatus, Body, Clock, CrowdSettings, LevelOfDetail, Velocity, random};

/// With nobody about to touch it, a body steps again before it has gone this many radii.
const FREE_STRIDE: f32 = 0.55;
/// The move, in radii, that parts two agents in the very same place.
const PARTING: f32 = 0.1;

#[derive(Clone, Copy)]
pub(super) struct Pass<'a> {
    pub(super) settings: &'a CrowdSettings,
    pub(super) detail: Option<&'a LevelOfDetail>,
    pub(super) clock: &'a Clock,
    pub(super) neighbours: &'a Neighbours,
}

pub(super) struct Steps<'a, 'r, M> {
    pub(super) rows: &'a mut Rows<'r>,
    pub(super) pass: Pass<'a>,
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
        let mut due = [0; CHUNK_ROWS + MAX_WIDTH];
        let count = self.find_due::<L>(&mut due);
        if count > 0 {
            self.pass
                .neighbours
                .prefetch_beyond::<L>(self.rows.positions[usize::from(due[0])].0, self.rows.chunk.len());
        }
        let (mut checks, mut batch, mut scratch) = (0, Batch::default(), SearchScratch::<L>::default());
        for rows in due[..count].chunks(L::WIDTH) {
            batch.fill(self.rows, rows);
            checks += u64::from(self.step(&mut batch, rows, &mut scratch)) * rows.len() as u64;
            for (lane, row) in rows.iter().map(|&row| usize::from(row)).enumerate() {
                self.rows.velocities[row] = Velocity(batch.velocities[lane % MAX_WIDTH]);
                self.rows.statuses[row] = AgentStatus(batch.statuses[lane % MAX_WIDTH]);
                self.rows.gaits[row] = batch.gaits[lane % MAX_WIDTH];
            }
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
}

impl<M: Model> Steps<'_, '_, M> {
    /// Lists the rows that step, and returns their number.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn find_due<L: Lanes>(&mut self, due: &mut [u16; CHUNK_ROWS + MAX_WIDTH]) -> usize {
        let (rows, Pass { detail, clock, .. }, mut count) = (&mut *self.rows, self.pass, 0);
        for (row, enabled) in vectors::<L>(rows.chunk) {
            let status = StatusLanes::<L>::load(&rows.statuses[row..]);
            let stirred = enabled & status.has(AgentStatus::STIRRED);
            if !stirred.any() {
                continue;
            }
            let (position, body) = (F32x2::load(&rows.positions[row..]), BodyLanes::load(&rows.bodies[row..]));
            let (stirred, is_crowded) = (stirred & is_sane(position), status.has(AgentStatus::CROWDED));
            let (mut active, phase) = (stirred, clock.phase_at(position, Strips::Wide));
            if M::IS_PACED {
                active &= clock.is_turn(phase, free_period(body, status)) | is_quick(body) | is_crowded;
            }
            if let Some(detail) = detail {
                active &= detail.in_focus(position) | clock.is_turn(phase, detail.interval as i32);
                // A shove is for one step.
                (stirred & is_crowded & !active)
                    .set_lanes()
                    .for_each(|lane| rows.gaits[row + lane].shove = Packed::ZERO);
            }
            // With no branch on a lane, as which are due is hard to foretell.
            let bits = (active & !body.is_fixed()).to_bits();
            if bits != 0 {
                rows.prefetch_step::<L>(row);
                let mut left = bits;
                for slot in &mut due[count..count + L::WIDTH] {
                    *slot = (row as u32 + left.trailing_zeros()) as u16;
                    left &= left.wrapping_sub(1);
                }
                count += bits.count_ones() as usize;
            }
        }
        count
    }

    /// Returns how many candidates each lane was tested against.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn step<L: Lanes>(&self, batch: &mut Batch, rows: &[u16], scratch: &mut SearchScratch<L>) -> u32 {
        let Pass { settings, clock, neighbours, .. } = self.pass;
        let (statuses, active) =
            (bytemuck::cast_slice_mut(&mut batch.statuses), Mask::from_bits((1 << rows.len()) - 1));
        let (status, body) =
            (StatusLanes::<L>::load(statuses), BodyLanes::load(bytemuck::cast_slice::<_, Body>(&batch.bodies)));
        let (position, velocity) = (F32x2::load(&batch.positions), F32x2::load(&batch.velocities));
        let ([course, _, _, shove], notes) = (load_fields(&batch.gaits), I32::load(&batch.notes));
        let [x, y, room, wall] = load_fields(&batch.clearances);
        let (wall, period) = (Packed::unpack_lanes(wall.to_bits()), free_period(body, status));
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
            looks: Looks::new(body, status, notes),
            layers: neighbours.layers.of(status),
            dt: clock.dt().into(),
            until_next: (period + 1).to_f32() * (1.0 / BEATS_A_SECOND as f32),
            has_waited: !status.has(AgentStatus::CROWDED) & period.gt(1),
            underway: None,
        };
        let hurries = status.has(AgentStatus::CROWDED) | is_quick(body);
        let mut decision = match Strides::start(agents, hurries).filter(|_| M::IS_PACED) {
            // Two calls, so that the usual one is compiled with nothing of strides in it.
            None => M::decide(&agents, neighbours, settings, scratch),
            Some(mut strides) => loop {
                if let Some(whole) = strides.take(M::decide(&strides.agents, neighbours, settings, scratch)) {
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
        let (rows, dt, zero) = (&mut *self.rows, F32::splat(self.pass.clock.dt()), F32x2::new(0.0, 0.0));
        for (row, enabled) in vectors::<L>(rows.chunk) {
            let stirred = enabled & StatusLanes::<L>::load(&rows.statuses[row..]).has(AgentStatus::STIRRED);
            if !stirred.any() {
                continue;
            }
            let stirred = stirred & is_sane(F32x2::load(&rows.positions[row..]));
            let (before, body) = (F32x2::load(&rows.velocities[row..]), BodyLanes::load(&rows.bodies[row..]));
            let [_, target, _, _] = load_fields(&rows.gaits[row..]);
            let heading = if body.has_turn_rate().any() { F32x2::load(&rows.headings[row..]) } else { zero };
            let (wanted, response) =
                (Packed::unpack_lanes(target.to_bits()) * body.speed, M::response(body, dt, self.pass.settings));
            let velocity =
                steering::accelerate(body, heading, [is_sane(before).select_x2(before, zero), wanted], response, dt);
            (stirred & !body.is_fixed()).select_x2(velocity, before).store(&mut rows.velocities[row..]);
            (stirred & body.is_fixed()).set_lanes().for_each(|lane| rows.keep_fixed(row + lane));
        }
    }
}

#[inline(always)]
fn pack<L: Lanes>(vector: F32x2<L>) -> F32<L> {
    F32::from_bits(Packed::pack_lanes(vector))
}

/// Even with nobody near, a step every beat is not enough for it.
#[inline(always)]
fn is_quick<L: Lanes>(body: BodyLanes<L>) -> Mask<L> {
    (body.speed * (1.0 / (FREE_STRIDE * BEATS_A_SECOND as f32))).gt(body.radius)
}

/// The beats from one step to the next, with nobody about to touch it.
#[inline(always)]
fn free_period<L: Lanes>(body: BodyLanes<L>, status: StatusLanes<L>) -> I32<L> {
    let period = beats_within(body, FREE_STRIDE, 1, 2);
    (status.has(AgentStatus::STEADY) & status.is_walking()).select_i32(period + period, period)
}
