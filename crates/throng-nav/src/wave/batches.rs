//! Settling cells a few at a time, so that a build can pause.

use super::arena::Arena;

/// The work, in cells, of loading a sector.
const LOAD_WORK: u64 = 64;
/// Cells settled between two looks at the meter.
const BATCH: usize = 512;

/// Hands out the queue's cells in batches and reports the work done on them.
#[derive(Default)]
pub(super) struct Batches {
    cells: Vec<u32>,
    taken: usize,
    slots_paid: usize,
}

impl Batches {
    /// Calls `settle` with about [`BATCH`] cells, each time from one bucket. Returns their number: 0 when all is done.
    #[inline(always)]
    pub(super) fn run(&mut self, arena: &mut Arena, mut settle: impl FnMut(&mut Arena, &[u32]) -> usize) -> u64 {
        let mut settled = 0;
        while settled < BATCH {
            if self.taken == self.cells.len() {
                self.taken = 0;
                if !arena.queue.next_bucket(&mut self.cells) {
                    self.cells.clear();
                    break;
                }
            }
            let end = self.cells.len().min(self.taken + BATCH);
            settled += settle(arena, &self.cells[self.taken..end]);
            self.taken = end;
        }
        settled as u64
    }

    /// The work of the sectors loaded since the last call.
    pub(super) fn loading_work(&mut self, arena: &Arena) -> u64 {
        (arena.slots.len() - std::mem::replace(&mut self.slots_paid, arena.slots.len())) as u64 * LOAD_WORK
    }
}
