//! Where a moving disc first touches a body or a wall. Directions have length one, or are zero.

use glam::Vec2;
use throng_nav::{Cell, CellRect, Terrain};

use super::walls;

/// How far a point goes from the origin until it is in a disc.
pub(crate) fn into_disc(center: Vec2, direction: Vec2, radius: f32) -> Option<f32> {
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

/// How far a disc gets before it touches a wall, if that is at most `length`, and the direction away from the wall.
pub(crate) fn into_wall(
    terrain: &Terrain,
    from: Vec2,
    direction: Vec2,
    length: f32,
    radius: f32,
) -> Option<(f32, Vec2)> {
    if !walls::is_free(terrain, from) {
        return Some((0.0, Vec2::ZERO));
    }
    let (half, mut gone) = (terrain.cell_size() / 2.0, 0.0);
    loop {
        let here = from + direction * gone;
        let spare = walls::room_at(terrain, here) - radius;
        let end = (gone + (spare - half).max(2.0 * half).max(gone * 1e-6)).min(length);
        if spare <= end - gone {
            let (there, reach) = (from + direction * end, radius + half / 8.0);
            let mut cells = CellRect::new(
                terrain.cell_at(here.min(there) - reach),
                terrain.cell_at(here.max(there) + reach).offset(1, 1),
            );
            cells = terrain.bounds().map_or(cells, |map| cells.intersection(map.grown(1)));
            let touch = |cell: Cell| {
                let center = terrain.center(cell) - from;
                let faces = [Vec2::X, Vec2::Y].map(|axis| into_box(center, direction, half + axis * radius));
                let corners = [Vec2::ONE, Vec2::NEG_ONE, Vec2::new(1.0, -1.0), Vec2::new(-1.0, 1.0)];
                let corners = corners.map(|corner| into_disc(center + corner * half, direction, radius));
                Some((faces.into_iter().chain(corners).flatten().min_by(f32::total_cmp)?, cell))
            };
            let blocked = cells.cells().filter(|&cell| terrain.cost(cell).is_blocked());
            let first = blocked.filter_map(touch).min_by(|a, b| a.0.total_cmp(&b.0));
            if let Some((distance, cell)) = first.filter(|first| first.0 <= end) {
                let offset = direction * distance - (terrain.center(cell) - from);
                return Some((distance, away_from_cell(terrain, cell, offset, direction, radius)));
            }
        }
        if end >= length {
            return None;
        }
        gone = end;
    }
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

/// Whether no wall lies on the line between two points.
pub(crate) fn sees(terrain: &Terrain, from: Vec2, to: Vec2) -> bool {
    let length = from.distance(to);
    length.is_finite() && into_wall(terrain, from, (to - from).normalize_or_zero(), length, 0.0).is_none()
}
