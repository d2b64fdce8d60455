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
mod clock;
mod congestion;
mod crowd;
mod detail;
mod digest;
mod displace;
mod edits;
mod errand;
mod error;
mod event;
mod haste;
mod index;
mod layers;
mod neighbours;
mod orders;
mod random;
mod reports;
mod respawn;
mod resting;
mod rows;
mod scatter;
mod settings;
mod squad;
mod squad_id;
mod state;
mod steering;
#[cfg(feature = "serde")]
mod stored;
mod swarm;
mod tick;
mod traffic;
mod variety;
mod walk;
mod walls;

pub use agent::{Agent, AgentState, AgentStatus, Body, Heading, Knockback, Position, Velocity, Weights};
pub use clock::Clock;
#[cfg(feature = "serde")]
pub use crowd::CrowdSnapshot;
pub use crowd::{Checkpoint, Command, Counts, Crowd};
pub use detail::{Focus, LevelOfDetail};
pub use errand::OwnOrders;
pub use error::CrowdError;
pub use event::{Event, EventKind, Tick};
pub use glam::Vec2;
pub use index::{AgentIndex, Finder, Found, Hit};
pub use layers::Layers;
pub use orders::{OnArrival, Orders, Target};
pub use scatter::Scatter;
pub use settings::{CrowdSettings, Side, Steering};
pub use squad::{Formation, FormationShape};
pub use squad_id::SquadId;
pub use throng_ecs::Entity;
pub use tick::job_names;
pub use traffic::Passage;
pub use variety::Variety;
