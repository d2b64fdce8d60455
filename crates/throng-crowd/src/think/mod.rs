//! Thinking: the scalar part of a tick, for the agents that are due.

pub(crate) mod aim;
pub(crate) mod arrival;
pub(crate) mod board;
pub(crate) mod desire;
pub(crate) mod field_guide;
pub(crate) mod moving;
pub(crate) mod progress;
pub(crate) mod pursue;
pub(crate) mod reports;
pub(crate) mod route;
pub(crate) mod thinker;
pub(crate) mod walker;
pub(crate) mod waypoints;
