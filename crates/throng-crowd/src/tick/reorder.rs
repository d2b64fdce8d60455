//! The job that keeps rows in about the order of their cells.
//!
//! Sorting, searching and field look-ups are all fastest when neighbours on the ground are neighbours in memory. No
//! result depends on the order of rows, so this job does whatever pays: a small window, moving on by half its length,
//! mends the slow drift of a walking crowd, and all rows are sorted only when a sample finds them shuffled, or most of
//! a large crowd has gone.

use throng_ecs::{RowSorter, World};
use throng_jobs::{Local, Res, ResMut};
use throng_spatial::CellKey;

use super::AgentPool;
use crate::agent::IsAgent;
use crate::neighbours::CellIndex;

/// This many rows stay in cache in any order.
const LEAST_WINDOW: usize = 2048;
/// Windows cover one row in this many each step.
const SWEEP: usize = 64;
/// From this many agents on, gaps are closed by a sort.
const MANY: usize = 16 * 1024;
const SAMPLES: usize = 128;
/// Rows count as shuffled if one sample in this many comes after the row that is a window further on.
const SHUFFLED: usize = 8;
/// Steps from one sort of all rows to the next, at least.
const REST: usize = 200;

#[derive(Default)]
pub(super) struct Reorder {
    sorter: RowSorter,
    next_row: usize,
    /// Rows that windows are owed.
    credit: usize,
    resting: usize,
}

pub(super) fn run(mut world: ResMut<World>, (index, pool): (Res<CellIndex>, Res<AgentPool>), state: Local<Reorder>) {
    let (keys, state) = (&index.keys[..], state.into_inner());
    let window = (keys.len() / SWEEP / 128 * 128).max(LEAST_WINDOW);
    let key = |row: usize| keys.get(row).unwrap_or(&CellKey::SKIP).0;
    if (index.census.count() + index.census.asleep) * 2 < keys.len() {
        // Filling gaps from the end is quicker, but takes one thread and shuffles the rows.
        let agents = world.pool_len(*pool);
        if agents >= MANY && agents * 2 < keys.len() {
            world.sort_rows::<(), IsAgent>(.., key, &mut RowSorter::default());
        }
        world.compact();
        return;
    }
    if index.census.count() < 2 * LEAST_WINDOW {
        return;
    }
    state.resting = state.resting.saturating_sub(1);
    state.credit += keys.len() / SWEEP;
    if state.resting == 0 && is_shuffled(keys, window) {
        // A sorter of its own, so that its large scratch is freed again.
        world.sort_rows::<(), IsAgent>(.., key, &mut RowSorter::default());
        state.resting = REST;
    } else if state.credit >= window {
        let first = if state.next_row + window / 2 < keys.len() { state.next_row } else { 0 };
        world.sort_rows::<(), IsAgent>(first..first + window, key, &mut state.sorter);
        (state.next_row, state.credit) = (first + window / 2, 0);
    }
}

fn is_shuffled(keys: &[CellKey], window: usize) -> bool {
    let pairs = keys.iter().zip(&keys[window..]).step_by(keys.len() / SAMPLES);
    pairs.filter(|&(first, second)| first > second && *first != CellKey::SKIP).count() * SHUFFLED > SAMPLES
}
