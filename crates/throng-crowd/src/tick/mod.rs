//! The jobs of a tick, and the order that their declared access gives them.

pub(crate) mod cell_index;
pub(crate) mod census;
pub(crate) mod congestion;
pub(crate) mod events;
pub(crate) mod formations;
pub(crate) mod ground;
pub(crate) mod integrate;
pub(crate) mod knockback;
pub(crate) mod links;
pub(crate) mod orders;
pub(crate) mod parties;
pub(crate) mod places;
pub(crate) mod queuers;
pub(crate) mod queues;
pub(crate) mod records;
pub(crate) mod reorder;
pub(crate) mod routes;
pub(crate) mod seams;
pub(crate) mod squads;
pub(crate) mod survey;
pub(crate) mod tally;
pub(crate) mod targets;
pub(crate) mod tickets;
pub(crate) mod velocity;
pub(crate) mod wake;

use throng_jobs::{Graph, GraphError, Job, PerWorker, Res, ResMut, Resources, Stage};
use throng_nav::Navigator;
use throng_simd::Simd;

use crate::agent::kind::KindsInUse;
use crate::motion::neighbours::{CellIndex, Neighbours};
use crate::think::reports::Reports;
use crate::think::targets::{Hunted, Targets};

/// The names of the crowd's jobs in the order in which they run, for [`Job::after`] and [`Job::before`].
pub mod job_names {
    /// Counts who goes where, gives out fields, and moves the leaders of formations.
    pub const SQUADS: &str = "squads";
    /// Tells agents of new orders of their own, and of lost targets.
    pub const ORDERS: &str = "orders";
    /// Keeps track of those who are chased or fled.
    pub const TARGETS: &str = "targets";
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
    /// Moves those who have been thrown.
    pub const KNOCKBACK: &str = "knockback";
    /// Moves and turns agents, sliding along walls.
    pub const INTEGRATE: &str = "integrate";
    /// Takes agents that have stepped over a seam to the sheet of the terrain that they are on.
    pub const SEAMS: &str = "seams";
    /// Lets agents into links and out of them.
    pub const LINKS: &str = "links";
    /// Sends visitors to places, keeps their queues, and gives out spots.
    pub const PLACES: &str = "places";
    /// Lists events, and despawns and respawns agents.
    pub const EVENTS: &str = "events";
    /// Tells the members of each party where their leader is.
    pub const PARTIES: &str = "parties";
    /// Feeds jams and queues back into fields and paths, and gives turns at bottlenecks.
    pub const CONGESTION: &str = "congestion";
    /// Finds paths for agents whose destinations have no field.
    pub const ROUTES: &str = "routes";
    /// Keeps neighbours on the ground near each other in memory. It changes no result.
    pub const REORDER: &str = "reorder";
}

pub(crate) fn graph() -> Result<Graph, GraphError> {
    use job_names::*;
    let mut graph = Graph::new();
    graph.add(Job::new(SQUADS, squads::run))?;
    graph.add(Job::new(ORDERS, orders::run))?;
    graph.add(Job::new(TARGETS, targets::run))?;
    graph.add(Job::new(WAKE, wake::run))?;
    graph.add(Job::new(CELL_INDEX, cell_index::run))?;
    graph.add(Job::new(FIELD_BUILDER, |mut nav: ResMut<Navigator>| nav.update()))?;
    graph.add(Job::new(SPATIAL_HASH, spatial_hash))?;
    graph.add(Job::new(VELOCITY, velocity::run))?;
    graph.add(Job::new(KNOCKBACK, knockback::run))?;
    graph.add(Job::new(INTEGRATE, integrate::run))?;
    graph.add(Job::new(SEAMS, seams::run))?;
    graph.add(Job::new(LINKS, links::run))?;
    graph.add(Job::new(PLACES, places::run))?;
    graph.add(Job::new(EVENTS, events::run))?;
    graph.add(Job::new(PARTIES, parties::run))?;
    graph.add(Job::new(CONGESTION, congestion::run))?;
    graph.add(Job::new(ROUTES, routes::run))?;
    graph.add(Job::new(REORDER, reorder::run).in_stage(Stage::Completion))?;
    Ok(graph)
}

/// Adds the reports, or drops those that a failed step has left.
pub(crate) fn insert_reports(resources: &mut Resources) {
    resources.insert(Reports::default());
    resources.insert(PerWorker::<Hunted>::new());
}

/// Adds the resources that each step fills anew.
pub(crate) fn insert_scratch(resources: &mut Resources) {
    resources.insert(CellIndex::default());
    resources.insert(Neighbours::default());
    resources.insert(Targets::default());
    resources.insert(KindsInUse::default());
    resources.insert(ground::GpuGround::default());
}

/// Frees what the jobs keep on a device.
pub(crate) fn leave_device(resources: &mut Resources) {
    resources.insert(CellIndex::default());
    resources.insert(Neighbours::default());
    resources.insert(ground::GpuGround::default());
}

fn spatial_hash(index: Res<CellIndex>, simd: Res<Simd>, mut neighbours: ResMut<Neighbours>) {
    neighbours.rebuild(*simd, &index);
}
