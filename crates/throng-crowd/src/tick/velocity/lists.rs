//! What the velocity job keeps on a GPU in place of chunks: lists of those who are due.

use throng_device::{Buffer, Gpu, List, Shader};
use throng_ecs::{Entity, GpuRows, GpuTerms};
use throng_simd::{F32, I32, Mask};

use super::rows::{MotionTerms, Rows};
use crate::base::at::Buffers;

/// What is known of a thinker besides its row.
pub(super) mod flags {
    pub(crate) const ON_TURN: i32 = 1;
    pub(crate) const PLANS: i32 = 2;
    /// It is among the steppers already, or was crowded before its thought and so is not added for that.
    pub(crate) const IS_SETTLED: i32 = 4;
    pub(crate) const HAS_ROOM: i32 = 8;
    pub(crate) const HAS_DESIRE: i32 = 16;
    pub(crate) const IS_LASTING: i32 = 32;
}

pub(super) type Table = GpuRows<<(Entity, MotionTerms) as GpuTerms>::Buffers>;

/// Those of one archetype who are due.
pub(super) struct TableLists {
    /// Each with its [`flags`], and beside it what it wants.
    pub(super) thinkers: List<[u32; 2]>,
    pub(super) desires: Buffer<[f32; 4]>,
    /// The places among the thinkers of those who plan, and the rows that step.
    pub(super) planners: List<u32>,
    pub(super) steppers: List<u32>,
    pub(super) askers: Askers,
}

/// For each who is in a jam: its position, delay and path cost, and beside that its radius and kind.
pub(super) type Jams = (List<[f32; 4]>, Buffer<[u32; 4]>);

/// Those who [ask](super::askers) to think on the CPU.
pub(super) struct Askers {
    /// Their places among the thinkers.
    pub(super) list: List<u32>,
    pub(super) quads: Buffer<[u32; 4]>,
}

impl Askers {
    pub(super) fn new(gpu: &Gpu) -> Self {
        Self { list: List::new(gpu), quads: Buffer::new(gpu, 0) }
    }

    pub(super) fn reset(&mut self, rows: usize) {
        self.list.reset(rows);
    }

    pub(super) fn push(&self, place: I32<Shader>, lanes: Mask<Shader>) {
        self.list.push([F32::from_bits(place)], lanes);
    }
}

impl TableLists {
    pub(super) fn new(gpu: &Gpu) -> Self {
        let (thinkers, planners, steppers) = (List::new(gpu), List::new(gpu), List::new(gpu));
        Self { thinkers, desires: Buffer::new(gpu, 0), planners, steppers, askers: Askers::new(gpu) }
    }
}

/// Calls `kernel` with a table's columns.
pub(super) fn with_rows(table: &Table, kernel: impl FnOnce(&mut Rows<'_, Buffers>)) {
    let (
        entities,
        (
            (positions, headings, bodies, kinds),
            (velocities, statuses, clearances),
            (intents, gaits, notes, marks, progress),
        ),
    ) = &mut table.columns.clone();
    kernel(&mut Rows {
        entities,
        positions,
        headings,
        bodies,
        kinds,
        velocities,
        statuses,
        clearances,
        intents,
        gaits,
        notes,
        marks,
        progress,
    });
}
