//! Where kernels run: on the CPU's lanes, or as compute shaders on a GPU.
//!
//! This crate knows no graphics API. A [`Gpu`] stands on a [`Driver`], and `throng-gpu` has the one for wgpu, so only
//! programs that open a GPU build that. Calls are carried out in their order, and only a [`Download`] waits for them.
//!
//! A GPU that fails stays failed: its calls then do nothing, its downloads are empty, and [`Gpu::check`] says why.
#![forbid(unsafe_code)]

mod buffer;
mod driver;
mod gpu;
mod list;
mod scan;
mod table;

pub use buffer::{Buffer, Download};
pub use driver::{DeviceError, Driver};
pub use gpu::{Device, Gpu, Prepared};
pub use list::{List, Listing};
pub use scan::Scan;
pub use table::Table;
pub use throng_simd::shader::Shader;
