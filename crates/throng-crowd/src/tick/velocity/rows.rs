//! The agents' columns, as the velocity job reads and writes them.

use glam::Vec2;
use throng_ecs::{Chunking, Entity};
use throng_jobs::par;
use throng_simd::{Lanes, Prefetcher};

use crate::agent::progress::Progress;
use crate::agent::walking::{Clearance, Gait, Intent, Mark, Notes};
use crate::base::at::{Slices, Storage};
use crate::base::vectors::prefetch_one;
use crate::think::journey::Journey;
use crate::think::walker::Walker;
use crate::{AgentKind, AgentStatus, Body, Heading, OwnOrders, Position, Velocity};

pub(super) type MotionTerms = (
    (&'static Position, &'static Heading, &'static Body, &'static AgentKind),
    (&'static mut Velocity, &'static mut AgentStatus, &'static mut Clearance),
    (&'static mut Intent, &'static mut Gait, &'static mut Notes, &'static mut Mark, &'static mut Progress),
);
pub(super) type Terms = (MotionTerms, Option<&'static mut OwnOrders>, Option<&'static mut Journey>);

/// Those of a chunk who are due are packed into vectors, of which the last is partly empty. So chunks are as long as
/// stays in the cache.
pub(super) const MOST_ROWS: usize = 2048;

/// Even shares of `rows` for the threads at work, in several chunks each if they are long enough.
pub(super) fn chunking(rows: usize) -> Chunking {
    const LEAST_ROWS: usize = 128;
    const AMPLE_ROWS: usize = 768;
    const AMPLE_CHUNKS: usize = 8;
    let share = rows.div_ceil(par::busy_thread_count());
    Chunking::rows(share.div_ceil((share / AMPLE_ROWS).clamp(1, AMPLE_CHUNKS)).clamp(LEAST_ROWS, MOST_ROWS))
}

pub(super) struct Rows<'a, S: Storage = Slices> {
    /// The index and the generation.
    pub(super) entities: &'a S::Column<[u32; 2]>,
    pub(super) positions: &'a S::Column<Position>,
    pub(super) headings: &'a S::Column<Heading>,
    pub(super) bodies: &'a S::Column<Body>,
    pub(super) kinds: &'a S::Column<AgentKind>,
    pub(super) velocities: &'a mut S::Column<Velocity>,
    pub(super) statuses: &'a mut S::Column<AgentStatus>,
    pub(super) clearances: &'a mut S::Column<Clearance>,
    pub(super) intents: &'a mut S::Column<Intent>,
    pub(super) gaits: &'a mut S::Column<Gait>,
    pub(super) notes: &'a mut S::Column<Notes>,
    pub(super) marks: &'a mut S::Column<Mark>,
    pub(super) progress: &'a mut S::Column<Progress>,
}

impl Rows<'_> {
    /// The same rows for one loop. With the columns in registers and known to be of one length, a row needs one check.
    #[inline(always)]
    pub(super) fn for_loop(&mut self) -> Rows<'_> {
        let len = self.positions.len();
        Rows {
            entities: &self.entities[..len],
            positions: self.positions,
            headings: &self.headings[..len],
            bodies: &self.bodies[..len],
            kinds: &self.kinds[..len],
            velocities: &mut self.velocities[..len],
            statuses: &mut self.statuses[..len],
            clearances: &mut self.clearances[..len],
            intents: &mut self.intents[..len],
            gaits: &mut self.gaits[..len],
            notes: &mut self.notes[..len],
            marks: &mut self.marks[..len],
            progress: &mut self.progress[..len],
        }
    }

    /// Lists the next chunk's columns: first those that are read here and there, which the CPU cannot foresee.
    #[inline]
    pub(super) fn list_next_chunk(&self, ahead: &mut Prefetcher) {
        let rows = || self.positions.len()..2 * self.positions.len();
        ahead.add(self.kinds, rows());
        ahead.add(self.notes, rows());
        ahead.add(self.intents, rows());
        ahead.add(self.headings, rows());
        ahead.add(self.velocities, rows());
        ahead.add(self.gaits, rows());
        ahead.add(self.statuses, rows());
        ahead.add(self.positions, rows());
        ahead.add(self.bodies, rows());
        ahead.add(self.clearances, rows());
    }

    /// What a thought reads of a row besides.
    #[inline(always)]
    pub(super) fn prefetch_thought<L: Lanes>(&self, row: usize) {
        prefetch_one::<L, _>(&self.marks[row]);
        prefetch_one::<L, _>(&self.progress[row]);
    }

    #[inline(always)]
    pub(super) fn walker<'w>(&'w mut self, row: usize, entity: &'w Entity, [on_turn, plans]: [bool; 2]) -> Walker<'w> {
        let Velocity(velocity) = self.velocities[row];
        Walker {
            entity,
            position: self.positions[row].0,
            velocity: if velocity.length_squared().is_finite() { velocity } else { Vec2::ZERO },
            heading: &self.headings[row],
            gait: &self.gaits[row],
            body: self.bodies[row].steering(),
            kind: self.kinds[row],
            status: &mut self.statuses[row],
            clearance: &mut self.clearances[row],
            intent: &mut self.intents[row],
            notes: &mut self.notes[row],
            mark: &mut self.marks[row],
            progress: &mut self.progress[row],
            on_turn,
            plans,
            room_ahead: None,
        }
    }
}
