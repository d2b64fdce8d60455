//! What a crowd can refuse.

use std::ops::RangeInclusive;

use glam::Vec2;
use throng_ecs::{EcsError, Entity};
use throng_jobs::{GraphError, RollbackError, RunError, WorkersError};
use throng_nav::NavError;

use crate::{PlaceId, SourceId, SquadId};

/// Why a call was refused. Unless it is [`Run`](Self::Run) or [`Command`](Self::Command), the crowd is as it was before.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CrowdError {
    /// The GPU cannot be used, or can be no longer.
    #[error(transparent)]
    Device(#[from] throng_device::DeviceError),
    /// A number is outside its range, or is not a number.
    #[error("{name} must be from {min} to {max}, but is {value}")]
    #[non_exhaustive]
    OutOfRange {
        /// What the number sets.
        name: &'static str,
        /// The number given.
        value: f32,
        /// The least value allowed.
        min: f32,
        /// The greatest value allowed.
        max: f32,
    },
    /// An agent cannot start here.
    #[error("position ({}, {}) is in a wall or off the map", .0.x, .0.y)]
    NotOnFreeGround(Vec2),
    /// An area is too small for its agents.
    #[error("{wanted} agents do not fit in the spawn area: there is room for {room}")]
    #[non_exhaustive]
    NoRoom {
        /// How many were asked for.
        wanted: usize,
        /// How many free places were found.
        room: usize,
    },
    /// Agents were to be scattered over all of an unbounded map.
    #[error("scattering agents on an unbounded map needs a spawn area")]
    NoSpawnArea,
    /// The crowd would pass [`Crowd::MAX_AGENTS`](crate::Crowd::MAX_AGENTS).
    #[error("{0} agents are more than a crowd can hold ({max})", max = MAX_AGENTS)]
    TooManyAgents(usize),
    /// The crowd would pass [`Crowd::MAX_SQUADS`](crate::Crowd::MAX_SQUADS).
    #[error("a crowd can hold at most {max} squads", max = MAX_SQUADS)]
    TooManySquads,
    /// The handle is dead, or its entity is no agent.
    #[error("there is no agent {0}")]
    NoSuchAgent(Entity),
    /// The squad was removed.
    #[error("there is no squad {0}")]
    NoSuchSquad(SquadId),
    /// Orders contradict themselves.
    #[error("the orders make no sense: {0}")]
    BadOrders(&'static str),
    /// A job's [`Command`](crate::Command) was refused. The tick has been done all the same.
    #[error("a job's command was refused: {0}")]
    Command(Box<CrowdError>),
    /// A snapshot contradicts itself.
    #[error("the snapshot is damaged: {0}")]
    BadSnapshot(&'static str),
    /// Goals or terrain were refused.
    #[error(transparent)]
    Nav(#[from] NavError),
    /// The entity store refused.
    #[error(transparent)]
    Ecs(#[from] EcsError),
    /// A job could not be added.
    #[error(transparent)]
    Graph(#[from] GraphError),
    /// A job panicked or lacks a resource. The tick may be half done.
    #[error(transparent)]
    Run(#[from] RunError),
    /// The threads could not be started.
    #[error(transparent)]
    Workers(#[from] WorkersError),
    /// The agent is not crossing a link.
    #[error("agent {0} is in no link")]
    NotInLink(Entity),
    /// A checkpoint was asked for while a [`Command`](crate::Command) waits for the next tick.
    #[error(
        "a command waits for the next tick, and a checkpoint cannot copy it: take the checkpoint before sending it"
    )]
    CommandWaiting,
    /// The place was removed.
    #[error("there is no place {0}")]
    NoSuchPlace(PlaceId),
    /// Orders list a visit to a name that no place has.
    #[error("there is no place called {0:?}")]
    NoSuchName(String),
    /// A place contradicts itself.
    #[error("the place makes no sense: {0}")]
    BadPlace(&'static str),
    /// The agent uses no place.
    #[error("agent {0} uses no place")]
    NotUsing(Entity),
    /// The source was removed, or all its agents have appeared.
    #[error("there is no source {0}")]
    NoSuchSource(SourceId),
    /// Something of your own could not be put into a snapshot or taken from one.
    #[error("{name:?} cannot be saved or restored: {cause}")]
    #[non_exhaustive]
    Saved {
        /// The name that it is registered under.
        name: String,
        /// What is wrong.
        cause: String,
    },
    /// The jobs could not go back to a checkpoint.
    #[error(transparent)]
    Rollback(#[from] RollbackError),
}

pub(crate) const MAX_AGENTS: usize = 50_000_000;
pub(crate) const MAX_SQUADS: usize = 8192;
/// The farthest that a coordinate may lie from zero, in metres. Beyond it a position counts as lost.
pub(crate) const MAX_COORDINATE: f32 = 1e8;

pub(crate) fn check_range(name: &'static str, value: f32, range: RangeInclusive<f32>) -> Result<f32, CrowdError> {
    if range.contains(&value) {
        Ok(value)
    } else {
        Err(CrowdError::OutOfRange { name, value, min: *range.start(), max: *range.end() })
    }
}

pub(crate) fn check_vector(name: &'static str, value: Vec2) -> Result<Vec2, CrowdError> {
    check_range(name, value.x, -MAX_COORDINATE..=MAX_COORDINATE)?;
    check_range(name, value.y, -MAX_COORDINATE..=MAX_COORDINATE)?;
    Ok(value)
}

/// For a range of seconds.
pub(crate) fn check_seconds(name: &'static str, range: &RangeInclusive<f32>) -> Result<(), CrowdError> {
    check_range(name, *range.end(), check_range(name, *range.start(), 0.0..=1e6)?..=1e6).map(drop)
}
