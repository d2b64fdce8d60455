//! Settling cells a few at a time, so that a build can pause.

use super::arena::Arena;
use super::queue::Bucket;

/// The work, in cells, of loading a sector.
pub(super) const LOAD_WORK: u64 = 64;
/// Cells settled between two looks at the meter.
const BATCH: usize = 512;

/// Hands out the queue's cells in batches and reports the work done on them.
#[derive(Default)]
pub(super) struct Batches {
    cells: Bucket,
    taken: usize,
    slots_paid: usize,
}

impl Batches {
    /// Calls `settle` with about [`BATCH`] cells, each time from one bucket. Returns their number: 0 when all is done.
    #[inline(always)]
    pub(super) fn run(&mut self, arena: &mut Arena, mut settle: impl FnMut(&mut Arena, &[u32]) -> usize) -> u64 {
        let mut settled = 0;
        while settled < BATCH {
            if self.taken == self.cells.cells().len() {
                self.taken = 0;
                if !arena.queue.next_bucket(&mut self.cells) {
                    break;
                }
            }
            let end = self.cells.cells().len().min(self.taken + BATCH);
            settled += settle(arena, &self.cells.cells()[self.taken..end]);
            self.taken = end;
        }
        settled as u64
    }

    /// Returns the cells that it has not handed out to the queue.
    pub(super) fn put_back(&mut self, arena: &mut Arena) {
        let rest = &self.cells.cells()[std::mem::replace(&mut self.taken, self.cells.cells().len())..];
        rest.iter().for_each(|&cell| arena.queue.push(arena.queue.now, cell));
    }

    /// The work of the sectors loaded since the last call.
    pub(super) fn loading_work(&mut self, arena: &Arena) -> u64 {
        (arena.slots.len() - std::mem::replace(&mut self.slots_paid, arena.slots.len())) as u64 * LOAD_WORK
    }
}
