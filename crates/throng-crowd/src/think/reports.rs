//! What the velocity job leaves for the jobs that end a step.
//!
//! Which thread wrote a report is chance, so every reader sorts them or combines them in an exact way.

use glam::Vec2;
use throng_jobs::PerWorker;
use throng_nav::FieldId;

use super::arrival::area::AreaRequest;
use super::moving::LureKey;
use crate::Event;
use crate::world::congestion::jams::JamReport;
use crate::world::traffic::Boarding;

#[derive(Debug, Default)]
pub(crate) struct Reports(pub(crate) PerWorker<Outbox>);

#[derive(Debug, Default)]
pub(crate) struct Outbox {
    pub(crate) events: Vec<Event>,
    pub(crate) area_requests: Vec<AreaRequest>,
    /// Places where a tiled or lazy field is wanted.
    pub(crate) demands: Vec<(FieldId, Vec2)>,
    pub(crate) lures: Vec<LureKey>,
    pub(crate) boardings: Vec<Boarding>,
    pub(crate) jams: Vec<JamReport>,
    /// The front edge and the way of each walker that bodies at rest keep from getting on.
    pub(crate) obstructions: Vec<(Vec2, Vec2)>,
    pub(crate) neighbour_checks: u64,
}
