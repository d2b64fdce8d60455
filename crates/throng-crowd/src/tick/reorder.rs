//! The job that keeps rows in about the order of their cells.
//!
//! Sorting, searching and field look-ups are all fastest when neighbours on the ground are neighbours in memory. No
//! result depends on the order of rows, so this job is free to do whatever pays.

use throng_ecs::{RowSorter, World};
use throng_jobs::{Local, Res, ResMut};
use throng_spatial::CellKey;

use crate::agent::IsAgent;
use crate::neighbours::CellIndex;

/// Below this many rows everything stays in cache, in any order.
const FITS_IN_CACHE: usize = 4096;

#[derive(Default)]
pub(super) struct Reorder {
    sorter: RowSorter,
    steps: usize,
}

pub(super) fn run(mut world: ResMut<World>, index: Res<CellIndex>, mut state: Local<Reorder>) {
    let rows = index.keys.len();
    state.steps += 1;
    if rows < FITS_IN_CACHE || index.census.asleep > 0 || state.steps % 1000 != 1 {
        return;
    }
    let key = |row: usize| index.keys.get(row).unwrap_or(&CellKey::SKIP).0;
    world.sort_rows::<(), IsAgent>(.., key, &mut state.sorter);
}
