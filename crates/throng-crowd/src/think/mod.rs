//! Thinking: the scalar part of a tick, for the agents that are due. It is one pipeline, in [`pipeline`], whoever's the
//! orders are and whatever they say.

pub(crate) mod aim;
pub(crate) mod arrival;
pub(crate) mod bends;
pub(crate) mod board;
pub(crate) mod company;
pub(crate) mod desire;
pub(crate) mod destination;
pub(crate) mod destinations;
pub(crate) mod field_guide;
pub(crate) mod follow;
pub(crate) mod guide;
pub(crate) mod journey;
pub(crate) mod passages;
pub(crate) mod pipeline;
pub(crate) mod progress;
pub(crate) mod queueing;
pub(crate) mod refuges;
pub(crate) mod reports;
pub(crate) mod route;
pub(crate) mod stages;
pub(crate) mod targets;
pub(crate) mod thinker;
pub(crate) mod thought;
pub(crate) mod walker;
pub(crate) mod waypoints;
