//! One straight line against the walls, and the wall's normal where it meets one.

use glam::Vec2;
use throng_simd::{F32x2, Scalar};

use super::Terrain;
use crate::Cell;
use crate::lanes::{self, Terrains};

/// Where a [cast](Terrain::cast) has met a wall.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WallHit {
    /// How far it got, in metres. It is zero if it touches a wall from the start.
    pub distance: f32,
    /// The direction away from the wall; zero if it started inside one.
    pub normal: Vec2,
}

impl Terrain {
    /// The share of its radius that a body keeps from walls on a line that [is walkable](Self::is_walkable).
    pub const BRUSHING: f32 = 0.8;

    /// The first wall that a disc of `radius` metres touches on its way between two points. With a radius of zero it
    /// is a ray, which does not pass between two walls that meet at a corner.
    pub fn cast(&self, from: Vec2, to: Vec2, radius: f32) -> Option<WallHit> {
        let direction = (to - from).normalize_or_zero();
        let Some((distance, cell)) = self.first_wall(from, to, radius)? else {
            return Some(WallHit { distance: 0.0, normal: Vec2::ZERO });
        };
        let offset = direction * distance - (self.center(cell) - from);
        Some(WallHit { distance, normal: away_from_cell(self, cell, offset, direction, radius) })
    }

    /// Whether no wall lies on the line between two points.
    pub fn sees(&self, from: Vec2, to: Vec2) -> bool {
        self.first_wall(from, to, 0.0).is_none()
    }

    /// Whether a body can walk the line. It may brush a wall, so that one which touches a wall is free to walk along it.
    pub fn is_walkable(&self, from: Vec2, to: Vec2, radius: f32) -> bool {
        self.first_wall(from, to, radius * Self::BRUSHING).is_none()
    }

    /// The distance and the cell of the first touch. It has neither if it starts in a wall, or has no finite length.
    fn first_wall(&self, from: Vec2, to: Vec2, radius: f32) -> Option<Option<(f32, Cell)>> {
        let (from, to) = (F32x2::splat(from), F32x2::splat(to));
        let touch = lanes::first_wall::<Scalar>(Terrains(&[self]), from, to, radius.into(), true.into());
        let cell = Cell::new(touch.cell.x.get(), touch.cell.y.get());
        touch.lanes.any().then(|| (!touch.are_void.any()).then_some((touch.distance.get(), cell)))
    }
}

/// How far a point goes from the origin along `direction`, of length one or zero, until it is in a disc.
pub fn into_disc(center: Vec2, direction: Vec2, radius: f32) -> Option<f32> {
    let distance = lanes::into_disc::<Scalar>(F32x2::splat(center), F32x2::splat(direction), radius.into()).get();
    Some(distance).filter(|distance| distance.is_finite())
}

/// The normal of a cell where a disc at `offset` from its centre touches it.
fn away_from_cell(terrain: &Terrain, cell: Cell, offset: Vec2, direction: Vec2, radius: f32) -> Vec2 {
    let half = terrain.cell_size() / 2.0;
    let (outside, rounding) = (offset.abs() - half, half / 256.0);
    if outside.min_element() > 0.0 && radius > rounding {
        return outside.normalize_or(Vec2::X).copysign(offset);
    }
    // A ray through a corner touches two faces. The one that it hits is open to the air and turned towards it.
    let rank = |face: Vec2| {
        let open = !terrain.cost(cell.offset(face.x as i32, face.y as i32)).is_blocked();
        let touched = outside.dot(face.abs()) >= outside.max_element() - rounding;
        (touched, open, face.dot(direction) < 0.0)
    };
    let [x, y] = [Vec2::X, Vec2::Y].map(|axis| axis.copysign(offset));
    if rank(x) >= rank(y) { x } else { y }
}
