//! What parallel jobs leave for the serial end of a step.
//!
//! Which thread wrote a report is chance, so every reader sorts them or combines them in an exact way.

use glam::Vec2;
use throng_ecs::Entity;
use throng_jobs::PerWorker;
use throng_nav::FieldId;

use crate::Event;
use crate::congestion::Tile;

#[derive(Debug, Default)]
pub(crate) struct Reports(pub(crate) PerWorker<Outbox>);

#[derive(Debug, Default)]
pub(crate) struct Outbox {
    pub(crate) changes: Vec<Change>,
    /// Places where a tiled or lazy field is wanted.
    pub(crate) demands: Vec<(FieldId, Vec2)>,
    pub(crate) jams: Vec<(Tile, u32)>,
    pub(crate) neighbour_checks: u64,
}

/// An agent's new state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub(crate) event: Event,
    pub(crate) radius: f32,
    /// Its path cost to the goal.
    pub(crate) remaining: f32,
    /// Where it is, if its field leads to a fallback.
    pub(crate) substitute: Option<Vec2>,
}

impl Change {
    pub(crate) fn agent(&self) -> Entity {
        self.event.agent
    }
}
