//! Agents that walk like a crowd, with the same bits on every machine.
//!
//! A [`Crowd`] owns the terrain, the agents and the job graph of a tick. Agents belong to squads, and a squad has
//! [`Orders`]: where to go, and what to do there. One agent can be given [its own](Crowd::order).
//!
//! ```
//! use throng_crowd::{Crowd, Orders, Scatter, Vec2};
//! use throng_nav::{Cost, CostGrid, Layout, Terrain};
//!
//! let mut crowd = Crowd::new(Terrain::new(&CostGrid::new(20, 20, Cost::default())?, Layout::default()));
//! let squad = crowd.add_squad(Orders::to(Vec2::new(15.0, 15.0)))?;
//! crowd.scatter(squad, &Scatter::new(50))?;
//! while crowd.counts().arrived < 50 {
//!     crowd.step(1.0 / 60.0)?;
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Agents are ordinary entities with a [`Position`], [`Velocity`], [`Heading`], [`Body`] and [`AgentStatus`]. Give them
//! components of your own through [`Crowd::world_mut`], and run your own jobs between ours with [`Crowd::add_job`].
#![forbid(unsafe_code)]

mod agent;
mod api;
mod base;
mod motion;
mod orders;
#[cfg(feature = "serde")]
mod stored;
mod think;
mod tick;
mod world;

pub use agent::body::{Body, Weights};
pub use agent::components::{Agent, Heading, Position, Velocity};
pub use agent::kind::AgentKind;
pub use agent::knockback::Knockback;
pub use agent::layers::Layers;
pub use agent::progress::Blocker;
pub use agent::status::{AgentState, AgentStatus};
pub use agent::team::{Members, Team, Teams};
pub use agent::variety::Variety;
pub use api::begun::BegunStep;
pub use api::checkpoint::Checkpoint;
pub use api::commands::Command;
pub use api::crowd::Crowd;
pub use api::detail::{Focus, LevelOfDetail};
pub use api::event::{Event, EventKind, Tick};
pub use api::query::Counts;
pub use api::settings::{CrowdSettings, Side, Steering};
#[cfg(feature = "serde")]
pub use api::snapshot::CrowdSnapshot;
pub use base::clock::Clock;
pub use base::error::CrowdError;
pub use base::ids::{PartyId, PlaceId, SourceId};
pub use base::squad_id::SquadId;
pub use glam::Vec2;
pub use orders::formation::{Formation, FormationShape};
pub use orders::order::{OnArrival, Orders, Target};
pub use orders::own::OwnOrders;
pub use orders::visit::Visit;
pub use throng_device::{Device, DeviceError};
pub use throng_ecs::Entity;
pub use tick::job_names;
pub use world::finder::{Finder, Hit};
pub use world::found::Found;
pub use world::index::AgentIndex;
pub use world::place::{Place, QueueState};
pub use world::scatter::Scatter;
pub use world::traffic::Passage;
