//! The job that keeps rows in about the order of their cells.
//!
//! Sorting, searching and field look-ups are all fastest when neighbours on the ground are neighbours in memory. No
//! result depends on the order of rows, so this job does whatever pays: a small window, moving on by half its length,
//! mends the slow drift of a walking crowd, and all rows are sorted only when a sample finds them shuffled or in several
//! layers, or most of a large crowd has gone.

use throng_ecs::{RowSorter, World};
use throng_jobs::{Local, Res, ResMut};
use throng_spatial::CellKey;

use super::events::AgentPool;
use crate::agent::components::IsAgent;
use crate::motion::neighbours::{CellIndex, Neighbours};

/// This many rows stay in cache in any order.
const LEAST_WINDOW: usize = 2048;
/// A window holds one row in this many.
const WINDOWS: usize = 64;
/// Windows cover one row in this many each step.
const SWEEP: usize = 128;
/// From this many agents on, gaps are closed by a sort.
const MANY: usize = 16 * 1024;
const SAMPLES: usize = 128;
/// Rows count as shuffled if one sample in this many comes after the row that is a window further on.
const SHUFFLED: usize = 8;
/// And as layered if as many lie that share of all rows from their place, as when squads that share the ground were
/// spawned one after another. It is looked into once in this many steps.
const LAYERS_CHECK: usize = 32;
/// Steps from one sort of all rows to the next, at least.
const REST: usize = 200;
/// A GPU minds the order far less, and a sort fetches every column. So there it is looked into once in this many steps.
const GPU_CHECK: usize = 1024;

#[derive(Default)]
pub(super) struct Reorder {
    sorter: RowSorter,
    /// Windows since the first row. They go there and back, as one way carries a stray row only half a window.
    windows: usize,
    /// Rows that windows are owed.
    credit: usize,
    resting: usize,
    steps: usize,
    gpu_steps: usize,
    /// How many samples were out of place just after all rows were sorted, as each archetype is a layer for good.
    always_misplaced: usize,
}

pub(super) fn run(
    mut world: ResMut<World>,
    (index, neighbours, pool): (Res<CellIndex>, Res<Neighbours>, Res<AgentPool>),
    state: Local<Reorder>,
) {
    let state = state.into_inner();
    let Some(on_gpu) = &neighbours.gpu else {
        state.gpu_steps = 0;
        return reorder(&mut world, (&index, &index.keys[..index.rows]), *pool, state);
    };
    if state.gpu_steps.is_multiple_of(GPU_CHECK) {
        let keys = on_gpu.hash.keys().download(0..index.rows).to_vec();
        // The rest is over, unless what the last sort left is still to be looked at.
        (state.resting, state.steps, state.credit) = (if state.resting == REST { REST } else { 0 }, 0, 0);
        if keys.len() == index.rows {
            reorder(&mut world, (&index, &keys), *pool, state);
        }
    }
    state.gpu_steps += 1;
}

fn reorder(world: &mut World, (index, keys): (&CellIndex, &[CellKey]), pool: AgentPool, state: &mut Reorder) {
    let window = (keys.len() / WINDOWS / 128 * 128).max(LEAST_WINDOW);
    let key = |row: usize| keys.get(row).unwrap_or(&CellKey::SKIP).0;
    if (index.population.count() + index.population.asleep) * 2 < keys.len() {
        // Filling gaps from the end is quicker, but takes one thread and shuffles the rows.
        let agents = world.pool_len(pool);
        if agents >= MANY && agents * 2 < keys.len() {
            world.sort_rows::<(), IsAgent>(.., key, &mut RowSorter::default());
        }
        world.compact();
        return;
    }
    if index.population.count() < 2 * LEAST_WINDOW {
        return;
    }
    state.resting = state.resting.saturating_sub(1);
    state.credit += keys.len() / SWEEP;
    if state.resting == REST - 1 {
        state.always_misplaced = misplaced(keys);
    }
    let is_layered = || misplaced(keys).saturating_sub(state.always_misplaced) * SHUFFLED > SAMPLES;
    let is_checked = state.steps.is_multiple_of(LAYERS_CHECK);
    state.steps += 1;
    if state.resting == 0 && (is_shuffled(keys, window) || is_checked && is_layered()) {
        // A sorter of its own, so that its large scratch is freed again.
        world.sort_rows::<(), IsAgent>(.., key, &mut RowSorter::default());
        state.resting = REST;
    } else if state.credit >= window {
        let last = (keys.len() - window).div_ceil(window / 2);
        state.windows = (state.windows + 1) % (2 * last).max(1);
        let first = state.windows.min(2 * last - state.windows) * (window / 2);
        world.sort_rows::<(), IsAgent>(first..first + window, key, &mut state.sorter);
        state.credit = 0;
    }
}

fn is_shuffled(keys: &[CellKey], window: usize) -> bool {
    let pairs = keys.iter().zip(&keys[window..]).step_by(keys.len() / SAMPLES);
    pairs.filter(|&(first, second)| first > second && *first != CellKey::SKIP).count() * SHUFFLED > SAMPLES
}

/// How many samples are far from where a sort would put them.
fn misplaced(keys: &[CellKey]) -> usize {
    let mut samples = [(CellKey::SKIP, 0); SAMPLES];
    let indexed = keys.iter().step_by(keys.len() / SAMPLES).filter(|&&key| key != CellKey::SKIP);
    let count =
        samples.iter_mut().zip(indexed.enumerate()).map(|(sample, (place, &key))| *sample = (key, place)).count();
    samples[..count].sort_unstable();
    samples[..count].iter().enumerate().filter(|&(rank, &(_, place))| rank.abs_diff(place) * SHUFFLED > count).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn squads_that_are_each_in_order_count_as_misplaced() {
        let layers = |count: u32| Vec::from_iter((0..40_000).map(|row| CellKey(row * count % 40_000)));
        assert_eq!(misplaced(&layers(1)), 0);
        for count in [2, 4, 7] {
            assert!(!is_shuffled(&layers(count)[..], 256));
            assert!(misplaced(&layers(count)) * SHUFFLED > SAMPLES, "{count} layers");
        }
    }
}
