//! What the hash holds.

use bytemuck::{Pod, Zeroable};
use glam::Vec2;

/// A position with eight bytes of the caller's, which searches hand back with no second look-up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct Point {
    /// Where the point is.
    pub position: Vec2,
    /// Anything. [`SpatialHash::rebuild`](crate::SpatialHash::rebuild) stores the point's index, then zero.
    pub data: [u32; 2],
}

impl Point {
    /// What a lane sees once it has run out of candidates: too far to pass a distance test, yet finite when squared.
    pub(crate) const NOWHERE: Self = Self { position: Vec2::splat(1e18), data: [0; 2] };

    /// The point's place in the slice that was given to [`SpatialHash::rebuild`](crate::SpatialHash::rebuild).
    #[inline]
    pub fn index(&self) -> usize {
        self.data[0] as usize
    }
}
