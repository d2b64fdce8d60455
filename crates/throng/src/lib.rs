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
    throng_bake as bake, throng_crowd as crowd, throng_device as device, throng_ecs as ecs, throng_io as io,
    throng_jobs as jobs, throng_nav as nav, throng_simd as simd, throng_spatial as spatial,
};

#[cfg(feature = "gpu")]
#[doc(inline)]
pub use throng_gpu as gpu;

/// The machine's fastest GPU, for [`Crowd::set_device`](crowd::Crowd::set_device). If there is only a software device, it
/// is that, and its name says so.
///
/// # Errors
/// Without the feature `gpu`, if there is none, or if it would not give the CPU's bits.
pub fn open_gpu() -> Result<device::Device, device::DeviceError> {
    #[cfg(feature = "gpu")]
    return gpu::open().map(Into::into);
    #[cfg(not(feature = "gpu"))]
    Err(device::DeviceError::NotBuilt)
}

/// `present` if it is a GPU that still works, which keeps its compiled kernels, and otherwise [a new one](open_gpu).
///
/// # Errors
/// As [`open_gpu`].
pub fn keep_or_open_gpu(present: &device::Device) -> Result<device::Device, device::DeviceError> {
    if present.gpu().is_some_and(|gpu| gpu.check().is_ok()) { Ok(present.clone()) } else { open_gpu() }
}

/// The names that most programs with a crowd need.
pub mod prelude {
    pub use glam::{Vec2, Vec3};
    pub use throng_crowd::{
        Agent, AgentState, Body, Crowd, CrowdError, CrowdSettings, Device, Entity, EventKind, Formation,
        FormationShape, Layers, OnArrival, Orders, Place, Scatter, Side, SquadId, Steering, Target, Team, Variety,
        Visit,
    };
    pub use throng_nav::{
        Cell, Cost, CostGrid, FieldKind, FieldRequest, Goal, Layout, Link, Movement, Navigator, Shape, Terrain,
    };
}
