//! The components of a particle.

use throng_simd::{Pod, Zeroable};
use throng_spatial::Vec2;

#[derive(Clone, Copy, Pod, Zeroable)]
#[bytemuck(crate = "throng_simd::bytemuck")]
#[repr(transparent)]
pub(crate) struct Position(pub(crate) Vec2);

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[bytemuck(crate = "throng_simd::bytemuck")]
#[repr(transparent)]
pub(crate) struct Velocity(pub(crate) Vec2);
