//! Packing those who want to move into vectors, to store their desires and have them plan.

use glam::Vec2;
use throng_simd::{F32, F32x2, I32, Kernel, Lanes, MAX_WIDTH, Mask, load_fields, store_fields};
use throng_spatial::BroadPhase;

use super::rows::Rows;
use crate::agent::body::BodyLanes;
use crate::agent::status::StatusLanes;
use crate::agent::walking::{Intent, IntentLanes, Notes, NotesLanes};
use crate::base::vectors::is_sane;
use crate::motion::plan::obstacles::Obstacles;
use crate::motion::plan::planners::Planners;
use crate::motion::plan::{self, intent};
use crate::motion::steering::Pass;
use crate::think::desire::Desire;
use crate::think::walker::Surroundings;
use crate::{AgentStatus, Body};

pub(super) struct Plans<'a, 'r> {
    pub(super) rows: &'a mut Rows<'r>,
    /// Rows, each with what it wants.
    pub(super) desires: &'a [(usize, Desire)],
    /// How many of them, from the first, plan.
    pub(super) planners: usize,
    pub(super) around: &'a Surroundings<'a>,
    pub(super) pass: Pass<'a>,
    pub(super) obstacles: &'a mut Obstacles,
}

/// The columns of as many agents as a vector holds.
#[derive(Default)]
struct Batch {
    positions: [Vec2; MAX_WIDTH],
    velocities: [Vec2; MAX_WIDTH],
    bodies: [[f32; 4]; MAX_WIDTH],
    statuses: [u32; MAX_WIDTH],
    rooms: [f32; MAX_WIDTH],
    intents: [Intent; MAX_WIDTH],
    wanted: [Vec2; MAX_WIDTH],
    notes: [Notes; MAX_WIDTH],
    distances: [f32; MAX_WIDTH],
    bends: [f32; MAX_WIDTH],
    are_lasting: u32,
}

impl Batch {
    #[inline(always)]
    fn fill(&mut self, from: &Rows<'_>, desires: &[(usize, Desire)]) {
        self.are_lasting = 0;
        for (lane, &(row, desire)) in (0..MAX_WIDTH).zip(desires) {
            (self.positions[lane], self.velocities[lane]) = (from.positions[row].0, from.velocities[row].0);
            (self.bodies[lane], self.statuses[lane]) = (bytemuck::cast(from.bodies[row]), from.statuses[row].0);
            (self.intents[lane], self.wanted[lane]) = (from.intents[row], desire.velocity);
            (self.rooms[lane], self.notes[lane]) = (from.clearances[row].room, from.notes[row]);
            (self.distances[lane], self.bends[lane]) = (desire.distance, desire.bend);
            self.are_lasting |= u32::from(desire.is_lasting) << lane;
        }
    }
}

impl Kernel for Plans<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        let Self { rows, desires, mut planners, around, pass, obstacles } = self;
        let (mut batch, mut broad_phase, kinds) = (Batch::default(), BroadPhase::default(), rows.kinds);
        for desires in desires.chunks(L::WIDTH) {
            batch.fill(&rows.for_loop(), desires);
            let [desired, planned] = load_fields(&batch.intents);
            let statuses: &[AgentStatus] = bytemuck::cast_slice(&batch.statuses);
            let velocity = F32x2::load(&batch.velocities);
            let mut agents = Planners::<L> {
                active: Mask::from_bits((1 << planners.min(L::WIDTH)) - 1),
                position: F32x2::load(&batch.positions),
                velocity: is_sane(velocity).select_x2(velocity, F32x2::new(0.0, 0.0)),
                body: BodyLanes::load(bytemuck::cast_slice::<_, Body>(&batch.bodies)),
                layers: pass.neighbours.kinds.lanes(desires.iter().map(|&(row, _)| kinds[row])),
                ground: &|lane| kinds[desires[lane].0].ground(around.nav.terrain()),
                room: F32::load(&batch.rooms),
                distance: F32::load(&batch.distances),
                bend: F32::load(&batch.bends),
                is_lasting: Mask::from_bits(batch.are_lasting),
                intent: IntentLanes { desired: desired.to_bits(), planned: planned.to_bits() },
                status: StatusLanes::load(statuses),
                notes: NotesLanes(I32::load(&batch.notes)),
            };
            intent::desire(F32x2::load(&batch.wanted), &mut agents.intent, &mut agents.notes);
            if planners > 0 {
                plan::plan(&mut agents, pass, &mut broad_phase, obstacles);
                planners = planners.saturating_sub(L::WIDTH);
            }
            let Planners { intent, status, notes, .. } = agents;
            store_fields([F32::from_bits(intent.desired), F32::from_bits(intent.planned)], &mut batch.intents);
            notes.0.store(&mut batch.notes);
            status.store_all(bytemuck::cast_slice_mut(&mut batch.statuses));
            let rows = rows.for_loop();
            for (lane, &(row, _)) in (0..MAX_WIDTH).zip(desires) {
                (rows.intents[row], rows.notes[row]) = (batch.intents[lane], batch.notes[lane]);
                rows.statuses[row] = AgentStatus(batch.statuses[lane]);
            }
        }
    }
}
