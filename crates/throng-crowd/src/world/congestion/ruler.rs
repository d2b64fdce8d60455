//! The unit in which congestion measures the ground, so that no size assumes metres.

use throng_nav::Terrain;

/// The terrain, and the size of the crowd's usual body.
#[derive(Clone, Copy)]
pub(crate) struct Ruler<'a> {
    pub(crate) terrain: &'a Terrain,
    /// A power of two.
    pub(crate) diameter: f32,
}

impl Ruler<'_> {
    /// The power of two that is nearest to the diameter of a body.
    pub(crate) fn diameter_for(radius: f32) -> f32 {
        f32::from_bits((2.0 * radius * std::f32::consts::SQRT_2).to_bits() & f32::INFINITY.to_bits())
    }

    /// As many whole cells as come nearest to so many diameters.
    #[inline]
    pub(crate) fn cells(self, diameters: f32) -> i32 {
        (diameters * self.diameter / self.terrain.cell_size()).round().clamp(1.0, 32.0) as i32
    }
}
