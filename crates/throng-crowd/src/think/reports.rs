//! What thinking leaves for the jobs that end a step.
//!
//! Which thread wrote a report is chance, so every reader sorts them or combines them in an exact way.

use glam::Vec2;
use throng_ecs::Entity;
use throng_jobs::PerWorker;
use throng_nav::FieldId;

use super::arrival::area::AreaRequest;
use super::destination::DestinationKey;
use super::journey::Journey;
use crate::think::queueing::Application;
use crate::world::bottleneck::Standoff;
use crate::world::congestion::jams::JamReport;
use crate::world::traffic::{Boarding, QueueChange};
use crate::{Event, Layers};

#[derive(Debug, Default)]
pub(crate) struct Reports(pub(crate) PerWorker<Outbox>);

#[derive(Debug, Default)]
pub(crate) struct Outbox {
    pub(crate) events: Vec<Event>,
    /// Those of agents that had none.
    pub(crate) journeys: Vec<(Entity, Journey)>,
    /// Shared destinations that do not exist yet, each with one who goes there.
    pub(crate) wanted: Vec<(DestinationKey, Entity)>,
    pub(crate) area_requests: Vec<(DestinationKey, AreaRequest)>,
    /// Places where a tiled or lazy field is wanted.
    pub(crate) demands: Vec<(FieldId, Vec2)>,
    pub(crate) applications: Vec<Application>,
    pub(crate) boardings: Vec<Boarding>,
    /// Those who have a ticket for a link, and no turn in its queue yet.
    pub(crate) takers: Vec<Entity>,
    pub(crate) changes: Vec<QueueChange>,
    pub(crate) standoffs: Vec<Standoff>,
    /// For each who comes to a narrow passage: its number, the side, and whether it is inside.
    pub(crate) approaches: Vec<(usize, usize, bool)>,
    /// By layer.
    pub(crate) jams: [Vec<JamReport>; Layers::COUNT as usize],
    /// The front edge, the way and the layers of each walker that bodies at rest keep from getting on.
    pub(crate) obstructions: Vec<(Vec2, Vec2, Layers)>,
    pub(crate) neighbour_checks: u64,
    /// How many were had on lanes of a CPU, and how many one by one.
    pub(crate) thoughts: [u64; 2],
}
