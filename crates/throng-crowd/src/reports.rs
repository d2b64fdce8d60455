//! What the velocity job leaves for the jobs that end a step.
//!
//! Which thread wrote a report is chance, so every reader sorts them or combines them in an exact way.

use glam::Vec2;
use throng_jobs::PerWorker;
use throng_nav::FieldId;

use crate::Event;
use crate::congestion::JamReport;
use crate::squad::{LureKey, SiteRequest};
use crate::traffic::Boarding;

#[derive(Debug, Default)]
pub(crate) struct Reports(pub(crate) PerWorker<Outbox>);

#[derive(Debug, Default)]
pub(crate) struct Outbox {
    pub(crate) events: Vec<Event>,
    pub(crate) site_requests: Vec<SiteRequest>,
    /// Places where a tiled or lazy field is wanted.
    pub(crate) demands: Vec<(FieldId, Vec2)>,
    pub(crate) lures: Vec<LureKey>,
    pub(crate) boardings: Vec<Boarding>,
    pub(crate) jams: Vec<JamReport>,
    /// The front edge and the way of each walker that bodies at rest keep from getting on.
    pub(crate) obstructions: Vec<(Vec2, Vec2)>,
    pub(crate) neighbour_checks: u64,
}
