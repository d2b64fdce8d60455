//! A round body against blocked cells.
//!
//! Two rules are kept apart. The hard one: a centre only ever passes from a free cell to a free cell that shares a
//! side with it, so nothing enters a wall or slips between two that touch at a corner. The soft one: a body that
//! overlaps a wall is pushed out, which is what makes it slide along walls and round corners.

use glam::Vec2;
use throng_nav::{Cell, Terrain};

/// The longest piece of a move, as a share of the radius or the cell, whichever is smaller.
const PIECE: f32 = 0.45;
/// Overlap, in radii, that is left alone, so that a body at rest against a wall stays exactly still.
const SKIN: f32 = 0.002;
/// Overlap, in radii, with which a body may squeeze through a gap.
const SQUEEZE: f32 = 0.06;
/// Pushes a piece: enough for a corner, where leaving one wall enters the other.
const PUSHES: usize = 3;

/// The nearest point of a wall, as seen from a position.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contact {
    /// Away from the wall; zero if the position is on it.
    pub(crate) normal: Vec2,
    pub(crate) distance: f32,
}

#[inline]
pub(crate) fn is_free(terrain: &Terrain, position: Vec2) -> bool {
    !terrain.cost(terrain.cell_at(position)).is_blocked()
}

/// A distance that no wall is nearer than.
#[inline]
pub(crate) fn room_at(terrain: &Terrain, position: Vec2) -> f32 {
    let cell = terrain.cell_at(position);
    (terrain.clearance(cell) - position.distance(terrain.center(cell))).max(0.0)
}

/// The nearest wall within `reach`.
pub(crate) fn nearest(terrain: &Terrain, position: Vec2, reach: f32) -> Option<Contact> {
    let (low, high) = (terrain.cell_at(position - reach), terrain.cell_at(position + reach));
    let half = terrain.layout().cell_size() / 2.0;
    let mut best = (reach * reach, Vec2::ZERO, Vec2::ZERO);
    terrain.for_each_wall(low, high, |cell| {
        let offset = position - terrain.center(cell);
        let away = (offset.abs() - half).max(Vec2::ZERO).copysign(offset);
        if away.length_squared() < best.0 {
            best = (away.length_squared(), away, offset);
        }
    });
    let (_, away, offset) = Some(best).filter(|best| best.0 < reach * reach)?;
    // On the wall's very face there is no direction from its nearest point, but there is one from its middle.
    let face = if offset.x.abs() > offset.y.abs() { Vec2::new(offset.x, 0.0) } else { Vec2::new(0.0, offset.y) };
    Some(Contact { normal: away.normalize_or(face.normalize_or_zero()), distance: best.0.sqrt() })
}

/// Whether a body can stand here without touching a wall.
pub(crate) fn fits(terrain: &Terrain, position: Vec2, radius: f32) -> bool {
    room_at(terrain, position) >= radius || nearest(terrain, position, radius).is_none()
}

/// Whether a body can walk the straight line, which must be short: the test takes a step for each radius near walls.
pub(crate) fn is_clear(terrain: &Terrain, from: Vec2, to: Vec2, radius: f32) -> bool {
    // A body that touches a wall must still count as free to walk along it.
    free_run(terrain, from, (to - from).normalize_or_zero(), from.distance(to), radius * 0.8) == f32::MAX
}

/// How far a body gets along `direction` before it touches a wall, to within a radius; the most that there is if it
/// gets `length` far.
pub(crate) fn free_run(terrain: &Terrain, from: Vec2, direction: Vec2, length: f32, radius: f32) -> f32 {
    let mut walked = 0.0;
    loop {
        let here = from + direction * walked;
        let spare = room_at(terrain, here) - radius;
        if spare < 0.0 && nearest(terrain, here, radius).is_some() {
            return walked;
        }
        if walked >= length {
            return f32::MAX;
        }
        walked = (walked + spare.max(radius).max(length * 1e-4)).min(length);
    }
}

/// Whether no wall lies on the short line between two points, as far as a test every half cell tells.
pub(crate) fn is_in_sight(terrain: &Terrain, from: Vec2, to: Vec2) -> bool {
    let steps = (2.0 * from.distance(to) / terrain.cell_size()).ceil().min(1024.0);
    (1..=steps as u32).all(|step| is_free(terrain, from + (to - from) * (step as f32 / steps)))
}

/// The place at or beside `position` where a body fits, if that is free ground and the body does.
pub(crate) fn standing_place(terrain: &Terrain, position: Vec2, radius: f32) -> Option<Vec2> {
    if room_at(terrain, position) >= radius {
        return Some(position);
    }
    let mut place = Some(position).filter(|&position| is_free(terrain, position))?;
    for _ in 0..PUSHES {
        let Some(wall) = nearest(terrain, place, radius * (1.0 - SQUEEZE)) else { return Some(place) };
        place += wall.normal * (radius - wall.distance);
    }
    None
}

/// Where a body ends up that starts on free ground at `from` and tries to move by `step`.
pub(crate) fn slide(terrain: &Terrain, from: Vec2, step: Vec2, radius: f32) -> Vec2 {
    // Most who are near a wall do not touch it.
    let (to, mut is_open) = (from + step, step.abs().max_element() + radius <= terrain.cell_size());
    if is_open {
        let (low, high) = (terrain.cell_at(from.min(to) - radius), terrain.cell_at(from.max(to) + radius));
        terrain.for_each_wall(low, high, |_| is_open = false);
    }
    if is_open {
        return to;
    }
    let radius = unwedged(terrain, from, radius);
    let longest = PIECE * radius.min(terrain.layout().cell_size());
    let pieces = (step.length() / longest).ceil().max(1.0);
    let mut position = from;
    for _ in 0..pieces as u32 {
        let (moved, overlap) = push_out(terrain, cross(terrain, position, step / pieces), radius);
        // A gap that is too narrow holds the body back, but one that is already wedged may work its way out.
        let wedged = overlap > SQUEEZE * radius
            && overlap > nearest(terrain, position, radius).map_or(0.0, |contact| radius - contact.distance);
        if wedged || moved == position {
            break;
        }
        position = moved;
    }
    position
}

/// The radius with which a body slides. One that a new wall has wedged counts as slim enough to walk out.
fn unwedged(terrain: &Terrain, position: Vec2, radius: f32) -> f32 {
    let is_deep = |distance: f32| radius - distance > 2.0 * SQUEEZE * radius;
    match nearest(terrain, position, radius * (1.0 - 2.0 * SQUEEZE)) {
        Some(wall) if is_deep(radius - push_out(terrain, position, radius).1) => {
            (0.9 * wall.distance).max(0.25 * terrain.cell_size()).min(radius)
        }
        _ => radius,
    }
}

/// Pushes a body out of walls, and tells how deep it is still in them.
fn push_out(terrain: &Terrain, mut position: Vec2, radius: f32) -> (Vec2, f32) {
    let longest = PIECE * terrain.layout().cell_size();
    for push in 0..=PUSHES {
        let Some(contact) = nearest(terrain, position, radius * (1.0 - SKIN)) else { break };
        let overlap = radius - contact.distance;
        if push == PUSHES {
            return (position, overlap);
        }
        position = cross(terrain, position, contact.normal * overlap.min(longest));
    }
    (position, 0.0)
}

/// Moves a centre by less than a cell, keeping only as much of the move as the hard rule allows.
fn cross(terrain: &Terrain, from: Vec2, step: Vec2) -> Vec2 {
    let to = from + step;
    let (start, end) = (terrain.cell_at(from), terrain.cell_at(to));
    if start == end {
        return to;
    }
    let free = |x, y| !terrain.cost(Cell::new(x, y)).is_blocked();
    match (free(end.x, start.y), free(start.x, end.y)) {
        (true, true) if free(end.x, end.y) => to,
        (true, _) => Vec2::new(to.x, from.y),
        (false, true) => Vec2::new(from.x, to.y),
        (false, false) => from,
    }
}
