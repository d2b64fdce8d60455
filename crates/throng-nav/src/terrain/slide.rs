//! One round body against blocked cells. The rules are in [`lanes`].

use glam::Vec2;
use throng_simd::{F32x2, Scalar};

use super::Terrain;
use crate::lanes::{self, PUSHES, SQUEEZE, Terrains};

/// The nearest point of a wall, as seen from a position.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct NearWall {
    /// Away from the wall; zero if the position is on it.
    pub normal: Vec2,
    /// In metres.
    pub distance: f32,
}

impl Terrain {
    /// Whether `position` is on the map and in no wall.
    #[inline]
    pub fn is_free(&self, position: Vec2) -> bool {
        !self.cost(self.cell_at(position)).is_blocked()
    }

    /// A distance that no wall is nearer than.
    #[inline]
    pub fn room_at(&self, position: Vec2) -> f32 {
        let cell = self.cell_at(position);
        (self.clearance(cell) - position.distance(self.center(cell))).max(0.0)
    }

    /// The nearest wall within `reach`.
    pub fn nearest_wall(&self, position: Vec2, reach: f32) -> Option<NearWall> {
        let wall = lanes::nearest_wall::<Scalar>(Terrains(&[self]), F32x2::splat(position), reach.into(), true.into());
        wall.lanes.any().then(|| NearWall { normal: wall.normal().get(), distance: wall.distance.get() })
    }

    /// The place at or beside `position` where a body fits, if that is free ground and the body does.
    pub fn standing_place(&self, position: Vec2, radius: f32) -> Option<Vec2> {
        if self.room_at(position) >= radius {
            return Some(position);
        }
        let mut place = Some(position).filter(|&position| self.is_free(position))?;
        for _ in 0..PUSHES {
            let Some(wall) = self.nearest_wall(place, radius * (1.0 - SQUEEZE)) else { return Some(place) };
            place += wall.normal * (radius - wall.distance);
        }
        None
    }

    /// Where a body ends up that starts on free ground at `from` and tries to move by `step`.
    pub fn slide(&self, from: Vec2, step: Vec2, radius: f32) -> Vec2 {
        lanes::slide::<Scalar>(Terrains(&[self]), F32x2::splat(from), F32x2::splat(step), radius.into(), true.into())
            .get()
    }
}
