//! One chunk of agents, as the velocity job reads and writes it.

use glam::Vec2;
use throng_ecs::Chunk;
use throng_simd::{Lanes, prefetch};

use crate::agent::{Clearance, Gait, Intent, Mark, Notes, Packed};
use crate::rows::prefetch_one;
use crate::walk::walker::Walker;
use crate::{AgentStatus, Body, Heading, Position, Velocity};

pub(super) struct Rows<'a> {
    pub(super) chunk: &'a Chunk<'a>,
    pub(super) positions: &'a [Position],
    pub(super) headings: &'a [Heading],
    pub(super) bodies: &'a [Body],
    pub(super) velocities: &'a mut [Velocity],
    pub(super) statuses: &'a mut [AgentStatus],
    pub(super) clearances: &'a mut [Clearance],
    pub(super) intents: &'a mut [Intent],
    pub(super) gaits: &'a mut [Gait],
    pub(super) notes: &'a mut [Notes],
    pub(super) marks: &'a mut [Mark],
}

impl Rows<'_> {
    /// The columns that every step reads.
    #[inline(always)]
    pub(super) fn prefetch<L: Lanes>(&self, row: usize) {
        prefetch::<L, _>(self.positions, row);
        prefetch::<L, _>(self.bodies, row);
        prefetch::<L, _>(self.velocities, row);
        prefetch::<L, _>(self.statuses, row);
        prefetch::<L, _>(self.clearances, row);
        prefetch::<L, _>(self.gaits, row);
    }

    /// The columns that only those who are due read.
    #[inline(always)]
    pub(super) fn prefetch_step<L: Lanes>(&self, row: usize) {
        prefetch::<L, _>(self.headings, row);
        prefetch::<L, _>(self.intents, row);
        prefetch::<L, _>(self.notes, row);
    }

    /// The rest of one row.
    #[inline(always)]
    pub(super) fn prefetch_look<L: Lanes>(&self, row: usize) {
        prefetch_one::<L, _>(&self.intents[row]);
        prefetch_one::<L, _>(&self.notes[row]);
        prefetch_one::<L, _>(&self.marks[row]);
    }

    /// An anchored body has no velocity, and a kinematic one keeps that which it had and turns toward it.
    pub(super) fn keep_fixed(&mut self, row: usize) {
        let velocity = if self.bodies[row].is_anchored() { Vec2::ZERO } else { self.velocities[row].0 };
        self.velocities[row] = Velocity(velocity);
        self.gaits[row] = Gait { turn: Packed::new(velocity.normalize_or_zero()), ..Gait::default() };
    }

    #[inline(always)]
    pub(super) fn walker(&mut self, row: usize, on_turn: bool, plans: bool) -> Walker<'_> {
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
