//! The search for a free spot round a place.

use glam::Vec2;
use throng_nav::Terrain;

use crate::base::tuning::STEP_ROOM;

/// A body that looks for room at or near a place.
#[derive(Clone, Copy)]
pub(crate) struct SpotSearch<'a> {
    terrain: &'a Terrain,
    pub(crate) center: Vec2,
    radius: f32,
}

impl<'a> SpotSearch<'a> {
    /// A place that has been built over moves to the nearest free ground. `None` if there is none.
    pub(crate) fn new(terrain: &'a Terrain, place: Vec2, radius: f32) -> Option<Self> {
        let center = if terrain.fits(place, radius) { place } else { terrain.nearest_free(place, radius)? };
        Some(Self { terrain, center, radius })
    }

    /// Whether the body fits at `spot`, on the same side of every wall.
    pub(crate) fn is_ground(self, spot: Vec2) -> bool {
        spot == self.center
            || self.terrain.fits(spot, self.radius) && self.terrain.is_walkable(self.center, spot, self.radius)
    }

    /// The spot on the nearest of so many hexagonal `rings` that is ground and `is_vacant`.
    pub(crate) fn nearest(self, rings: u32, is_vacant: impl Fn(Vec2) -> bool) -> Option<Vec2> {
        const SIXTH: Vec2 = Vec2::new(0.5, 0.866_025_4);
        let hexagon = |ring: u32| {
            let corners = std::iter::successors(Some(Vec2::X * (STEP_ROOM * 2.0 * self.radius)), |corner| {
                Some(corner.rotate(SIXTH))
            });
            corners.take(6).flat_map(move |corner| {
                let along = corner.rotate(SIXTH) - corner;
                (0..ring).map(move |step| self.center + corner * ring as f32 + along * step as f32)
            })
        };
        std::iter::once(self.center)
            .chain((1..=rings).flat_map(hexagon))
            .find(|&spot| is_vacant(spot) && self.is_ground(spot))
    }
}
