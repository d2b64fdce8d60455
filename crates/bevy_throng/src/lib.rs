//! Crowds for Bevy: entities that find their way by flow fields, and walk without running into each other.
//!
//! ```no_run
#![doc = include_str!("../examples/minimal.rs")]
//! ```
//!
//! Components are in the world's units, which in 2D are pixels. Only what comes from [`throng`] itself, such as a
//! terrain, is in metres: a crowd's [`Space`] relates the two.

mod agents;
#[cfg(feature = "assets")]
mod assets;
mod changes;
mod components;
mod crowd;
mod errors;
mod fixtures;
#[cfg(feature = "gizmos")]
mod gizmos;
mod level;
mod lookup;
mod motion;
mod parties;
mod placing;
mod plugin;
mod poses;
mod queries;
mod roster;
mod showing;
mod space;
mod step;

#[cfg(feature = "assets")]
pub use assets::{CrowdMap, CrowdScenario, MapAsset, MapSettings, ScenarioAsset, ThrongAssetsPlugin};
pub use components::{
    Agent, AgentBody, AgentTarget, Anchored, Approach, Arrival, DesiredVelocity, FlowField, InCrowd, InSquad, OnTeam,
    Squad, WalksWith,
};
pub use crowd::{Crowd, CrowdCheckpoint};
pub use errors::ThrongError;
#[cfg(feature = "gizmos")]
pub use gizmos::{ThrongGizmos, ThrongGizmosPlugin};
pub use level::{NavDirection, NavLink, NavObstacle, NavPlace, Outline};
pub use motion::AgentMotion;
pub use plugin::{ThrongPlugin, ThrongSystems};
pub use queries::{CastHit, Crowds, FlowSample};
pub use roster::Adopted;
pub use space::{Frame, Space};
pub use step::AgentEvent;
pub use throng;

/// The plugin's names, and those of Throng's that a terrain needs.
pub mod prelude {
    pub use throng::crowd::{AgentState, EventKind};
    pub use throng::nav::{Cell, Cost, CostGrid, Layout, Terrain};

    pub use crate::{
        Adopted, Agent, AgentBody, AgentEvent, AgentMotion, AgentTarget, Anchored, Approach, Arrival, Crowd, Crowds,
        DesiredVelocity, FlowField, InCrowd, InSquad, NavDirection, NavLink, NavObstacle, NavPlace, OnTeam, Space,
        Squad, ThrongPlugin, ThrongSystems, WalksWith,
    };
    #[cfg(feature = "assets")]
    pub use crate::{CrowdMap, CrowdScenario, ThrongAssetsPlugin};
    #[cfg(feature = "gizmos")]
    pub use crate::{ThrongGizmos, ThrongGizmosPlugin};
}
