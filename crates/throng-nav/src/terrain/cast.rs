//! The one test of a straight line against the walls: where a moving disc, or a ray, first touches one. It is exact.

use glam::Vec2;

use super::Terrain;
use crate::Cell;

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
        let (length, direction) = (from.distance(to), (to - from).normalize_or_zero());
        if !(self.is_free(from) && length.is_finite()) {
            return Some(None);
        }
        let (half, mut gone) = (self.cell_size() / 2.0, 0.0);
        let near_map = self.costs.bounds().grown(1);
        loop {
            let here = from + direction * gone;
            let spare = self.room_at(here) - radius;
            let end = (gone + (spare - half / 8.0).max(2.0 * half).max(gone * 1e-6)).min(length);
            if spare <= end - gone {
                let (there, reach, mut first) = (from + direction * end, radius + half / 8.0, None::<(f32, Cell)>);
                let [low, high] =
                    [here.min(there) - reach, here.max(there) + reach].map(|at| near_map.nearest(self.cell_at(at)));
                // Most walls that are near lie clear to one side of the line.
                let widest = reach + half * direction.abs().element_sum();
                self.for_each_wall(low, high, |cell| {
                    let center = self.center(cell) - from;
                    let touch = (center.perp_dot(direction).abs() <= widest)
                        .then(|| into_cell(center, half, direction, radius));
                    if let Some(distance) =
                        touch.flatten().filter(|&distance| first.is_none_or(|(least, _)| distance < least))
                    {
                        first = Some((distance, cell));
                    }
                });
                if first.is_some_and(|(distance, _)| distance <= end) {
                    return Some(first);
                }
            }
            if end >= length {
                return None;
            }
            gone = end;
        }
    }
}

/// How far a disc goes from the origin along `direction` until it touches a square.
fn into_cell(center: Vec2, half: f32, direction: Vec2, radius: f32) -> Option<f32> {
    let into_bounds = into_box(center, direction, Vec2::splat(half + radius))?;
    let offset = direction * into_bounds - center;
    if radius == 0.0 || offset.abs().min_element() <= half {
        return Some(into_bounds);
    }
    // It enters the square's bounds at a corner, which is round.
    let faces = [Vec2::X, Vec2::Y].map(|axis| into_box(center, direction, half + axis * radius));
    let corner = into_disc(center + Vec2::splat(half).copysign(offset), direction, radius);
    faces.into_iter().chain([corner]).flatten().min_by(f32::total_cmp)
}

/// How far a point goes from the origin along `direction`, of length one or zero, until it is in a disc.
pub fn into_disc(center: Vec2, direction: Vec2, radius: f32) -> Option<f32> {
    if center.length_squared() <= radius * radius {
        return Some(0.0);
    }
    let (along, aside) = (center.dot(direction), center.perp_dot(direction));
    let half_chord_squared = radius * radius - aside * aside;
    (along > 0.0 && half_chord_squared >= 0.0).then(|| along - half_chord_squared.sqrt().min(along))
}

/// The same for a box that reaches `half` from its centre.
fn into_box(center: Vec2, direction: Vec2, half: Vec2) -> Option<f32> {
    let (mut enters, mut leaves) = (0.0, f32::INFINITY);
    for axis in 0..2 {
        let (center, half, speed) = (center[axis] * direction[axis].signum(), half[axis], direction[axis].abs());
        if speed == 0.0 && center.abs() > half {
            return None;
        } else if speed > 0.0 {
            enters = if (center - half) / speed > enters { (center - half) / speed } else { enters };
            leaves = leaves.min((center + half) / speed);
        }
    }
    (enters <= leaves).then_some(enters)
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
