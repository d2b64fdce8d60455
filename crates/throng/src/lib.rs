//! A fast crowd engine with the same bits on every machine.
//!
//! Start with the [`prelude`] and [`Crowd`](crowd::Crowd). Each module is a crate that also stands alone. For a
//! simulation of your own, [`jobs`], [`ecs`], [`spatial`] and [`simd`] are a framework that knows nothing of crowds.
//!
//! ```
#![doc = include_str!("../examples/minimal.rs")]
//! ```
#![forbid(unsafe_code)]

#[cfg(feature = "hecs")]
mod hecs_bridge;
pub mod host;

pub use glam::{self, Vec2, Vec3};
#[cfg(feature = "hecs")]
pub use {
    hecs,
    hecs_bridge::{BridgeCheckpoint, BridgeError, HecsBridge},
    host::CrowdAgent,
};
#[doc(inline)]
pub use {
    throng_bake as bake, throng_crowd as crowd, throng_ecs as ecs, throng_io as io, throng_jobs as jobs,
    throng_nav as nav, throng_simd as simd, throng_spatial as spatial,
};

/// The names that most programs with a crowd need.
pub mod prelude {
    pub use glam::{Vec2, Vec3};
    pub use throng_crowd::{
        Agent, AgentState, Body, Crowd, CrowdError, CrowdSettings, Entity, EventKind, Formation, FormationShape,
        Layers, OnArrival, Orders, Place, Scatter, Side, SquadId, Steering, Target, Team, Variety, Visit,
    };
    pub use throng_nav::{
        Cell, Cost, CostGrid, FieldKind, FieldRequest, Goal, Layout, Link, Movement, Navigator, Shape, Terrain,
    };
}
