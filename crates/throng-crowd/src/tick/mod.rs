//! The jobs of a tick, and the order that their declared access gives them.

mod cell_index;
mod events;
mod guide;
mod integrate;
mod reorder;
mod reports;
mod squads;
mod stir;
mod velocity;
mod wake;

use std::ops::Range;

use throng_ecs::{Chunk, Chunking};
use throng_jobs::{Graph, GraphError, Job, Res, ResMut, Resources, Stage};
use throng_nav::Navigator;
use throng_simd::{F32x2, Lanes, Mask, Simd};

pub(crate) use events::AgentPool;
pub(crate) use wake::TerrainEdits;

use crate::error::MAX_COORDINATE;
use crate::neighbours::{CellIndex, Neighbours};

/// The names of the crowd's jobs in the order in which they run, for [`Job::after`] and [`Job::before`].
pub mod job_names {
    /// Moves the leaders of formations.
    pub const SQUADS: &str = "squads";
    /// Wakes agents that have new orders or a new wall near them.
    pub const WAKE: &str = "wake";
    /// Works out each agent's cell.
    pub const CELL_INDEX: &str = "cell index";
    /// Builds and publishes flow fields, beside the cell index and the spatial hash.
    pub const FIELD_BUILDER: &str = "field builder";
    /// Sorts agents by cell.
    pub const SPATIAL_HASH: &str = "spatial hash";
    /// Reads the flow, avoids neighbours and sets each velocity.
    pub const VELOCITY: &str = "velocity";
    /// Moves and turns agents, sliding along walls.
    pub const INTEGRATE: &str = "integrate";
    /// Lists events, and despawns and respawns agents.
    pub const EVENTS: &str = "events";
    /// Feeds jams back into the fields.
    pub const CONGESTION: &str = "congestion";
    /// Keeps neighbours on the ground near each other in memory. It changes no result.
    pub const REORDER: &str = "reorder";
}

/// Beats between an agent's looks at the field. One that is fast or near a wall or its goal looks more often.
const LOOK_PERIOD: u32 = 16;

pub(crate) fn graph() -> Result<Graph, GraphError> {
    use job_names::*;
    let mut graph = Graph::new();
    graph.add(Job::new(SQUADS, squads::run))?;
    graph.add(Job::new(WAKE, wake::run))?;
    graph.add(Job::new(CELL_INDEX, cell_index::run))?;
    graph.add(Job::new(FIELD_BUILDER, |mut nav: ResMut<Navigator>| nav.update()))?;
    graph.add(Job::new(SPATIAL_HASH, spatial_hash))?;
    graph.add(Job::new(VELOCITY, velocity::run))?;
    graph.add(Job::new(INTEGRATE, integrate::run))?;
    graph.add(Job::new(EVENTS, events::run))?;
    graph.add(Job::new(CONGESTION, events::feed_congestion))?;
    graph.add(Job::new(REORDER, reorder::run).in_stage(Stage::Completion))?;
    Ok(graph)
}

/// Adds the reports, or drops those that a failed step has left.
pub(crate) fn insert_reports(resources: &mut Resources) {
    resources.insert(reports::Reports::default());
}

/// Adds the resources that each step fills anew.
pub(crate) fn insert_scratch(resources: &mut Resources) {
    resources.insert(CellIndex::default());
    resources.insert(Neighbours::default());
}

fn spatial_hash(index: Res<CellIndex>, simd: Res<Simd>, mut neighbours: ResMut<Neighbours>) {
    neighbours.rebuild(*simd, &index);
}

/// Few enough to share out evenly, and to stay in cache between two passes.
const CHUNK_ROWS: usize = 512;
const CHUNKING: Chunking = Chunking::rows(CHUNK_ROWS);

/// How many rows ahead a streaming job asks for its columns. The CPU does not look past the end of a page by itself.
const AHEAD: usize = 128;

/// For the jobs that only stream through their rows. Evening out such work gains less than moving its rows to another
/// core's cache loses, until there are too many rows for the cache anyway.
fn streaming(rows: usize) -> Chunking {
    const ROWS_A_TASK: usize = 32 * 1024;
    CHUNKING.tasks_per_thread(rows / throng_jobs::par::thread_count() / ROWS_A_TASK)
}

/// A chunk's rows a vector at a time, each with the lanes that hold an agent.
#[inline(always)]
fn vectors<'a, L: Lanes>(chunk: &'a Chunk<'_>) -> Vectors<'a, L> {
    Vectors { mask: chunk.mask(), rows: 0..chunk.len(), lanes: std::marker::PhantomData }
}

struct Vectors<'a, L> {
    mask: &'a [u64],
    rows: Range<usize>,
    lanes: std::marker::PhantomData<L>,
}

impl<L: Lanes> Iterator for Vectors<'_, L> {
    type Item = (usize, Mask<L>);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let row = self.rows.start;
        if row >= self.rows.end {
            return None;
        }
        self.rows.start += L::WIDTH;
        Some((row, Mask::from_bits((self.mask[row / 64] >> (row % 64)) as u32)))
    }
}

/// The lanes whose vector is finite and of a sane size. Users can write anything into a component.
#[inline(always)]
fn is_sane<L: Lanes>(vector: F32x2<L>) -> Mask<L> {
    (vector.x.abs() + vector.y.abs()).le(2.0 * MAX_COORDINATE)
}
