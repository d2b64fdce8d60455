//! Write a kernel once and run it at the width of the CPU, with the same bits at every width.
//!
//! A [`Kernel`] is generic over [`Lanes`]. [`Simd::run`] compiles it for each back end and picks one at run time, so
//! a build needs no CPU flags. The lane types offer only operations that round alike on every CPU: there is no fused
//! multiply-add, no reciprocal estimate and no floating-point sum across lanes.
//!
//! ```
//! use throng_simd::{F32, Kernel, Lanes, Simd};
//!
//! struct Halve<'a>(&'a mut [f32]);
//!
//! impl Kernel for Halve<'_> {
//!     type Output = ();
//!     #[inline(always)]
//!     fn run<L: Lanes>(self) {
//!         for values in self.0.chunks_mut(L::WIDTH) {
//!             (F32::<L>::load(values) * 0.5).store(values);
//!         }
//!     }
//! }
//!
//! let mut values = [2.0, 4.0, 6.0];
//! Simd::detect().run(Halve(&mut values));
//! assert_eq!(values, [1.0, 2.0, 3.0]);
//! ```
//!
//! A struct goes into lanes if it is [`Pod`]. Tell the derive where to find its crate, and you need no dependency on it:
//!
//! ```
//! use throng_simd::{Pod, Zeroable};
//!
//! #[derive(Clone, Copy, Pod, Zeroable)]
//! #[bytemuck(crate = "throng_simd::bytemuck")]
//! #[repr(C)]
//! struct Spring {
//!     length: f32,
//!     stiffness: f32,
//! }
//! ```

mod backend;
mod dispatch;
mod float;
mod gather;
mod int;
mod mask;
mod memory;
mod prefetcher;
mod rounds;
pub mod shader;
mod types;
mod vector;

pub use backend::{Lanes, Scalar};
pub use bytemuck::{self, Pod, Zeroable};
pub use dispatch::{Kernel, Simd, SimdError};
pub use gather::{Aim, Gather, gather_fields};
pub use memory::{load_fields, prefetch, prefetch_line, store_fields};
pub use prefetcher::Prefetcher;
pub use rounds::Rounds;
pub use types::{F32, I32, Mask};
pub use vector::F32x2;

/// The most lanes that any back end has. A buffer of this length holds one value a lane everywhere.
pub const MAX_WIDTH: usize = 16;
