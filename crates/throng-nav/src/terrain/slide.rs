//! A round body against blocked cells.
//!
//! Two rules are kept apart. The hard one: a centre only ever passes from a free cell to a free cell that shares a
//! side with it, so nothing enters a wall or slips between two that touch at a corner. The soft one: a body that
//! overlaps a wall is pushed out, which is what makes it slide along walls and round corners.

use glam::Vec2;

use super::Terrain;
use crate::Cell;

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
        let (low, high) = (self.cell_at(position - reach), self.cell_at(position + reach));
        let half = self.layout().cell_size() / 2.0;
        let mut best = (reach * reach, Vec2::ZERO, Vec2::ZERO);
        self.for_each_wall(low, high, |cell| {
            let offset = position - self.center(cell);
            let away = (offset.abs() - half).max(Vec2::ZERO).copysign(offset);
            if away.length_squared() < best.0 {
                best = (away.length_squared(), away, offset);
            }
        });
        let (_, away, offset) = Some(best).filter(|best| best.0 < reach * reach)?;
        // On the wall's very face there is no direction from its nearest point, but there is one from its middle.
        let face = if offset.x.abs() > offset.y.abs() { Vec2::new(offset.x, 0.0) } else { Vec2::new(0.0, offset.y) };
        Some(NearWall { normal: away.normalize_or(face.normalize_or_zero()), distance: best.0.sqrt() })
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
        // Most who are near a wall do not touch it.
        let (to, mut is_open) = (from + step, step.abs().max_element() + radius <= self.cell_size());
        if is_open {
            let (low, high) = (self.cell_at(from.min(to) - radius), self.cell_at(from.max(to) + radius));
            self.for_each_wall(low, high, |_| is_open = false);
        }
        if is_open {
            return to;
        }
        let radius = self.unwedged(from, radius);
        let longest = PIECE * radius.min(self.layout().cell_size());
        let pieces = (step.length() / longest).ceil().max(1.0);
        let mut position = from;
        for _ in 0..pieces as u32 {
            let (moved, overlap) = self.push_out(self.cross(position, step / pieces), radius);
            // A gap that is too narrow holds the body back, but one that is already wedged may work its way out.
            let wedged = overlap > SQUEEZE * radius
                && overlap > self.nearest_wall(position, radius).map_or(0.0, |contact| radius - contact.distance);
            if wedged || moved == position {
                break;
            }
            position = moved;
        }
        position
    }

    /// The radius with which a body slides. One that a new wall has wedged counts as slim enough to walk out.
    fn unwedged(&self, position: Vec2, radius: f32) -> f32 {
        let is_deep = |distance: f32| radius - distance > 2.0 * SQUEEZE * radius;
        match self.nearest_wall(position, radius * (1.0 - 2.0 * SQUEEZE)) {
            Some(wall) if is_deep(radius - self.push_out(position, radius).1) => {
                (0.9 * wall.distance).max(0.25 * self.cell_size()).min(radius)
            }
            _ => radius,
        }
    }

    /// Pushes a body out of walls, and tells how deep it is still in them.
    fn push_out(&self, mut position: Vec2, radius: f32) -> (Vec2, f32) {
        let longest = PIECE * self.layout().cell_size();
        for push in 0..=PUSHES {
            let Some(contact) = self.nearest_wall(position, radius * (1.0 - SKIN)) else { break };
            let overlap = radius - contact.distance;
            if push == PUSHES {
                return (position, overlap);
            }
            position = self.cross(position, contact.normal * overlap.min(longest));
        }
        (position, 0.0)
    }

    /// Moves a centre by less than a cell, keeping only as much of the move as the hard rule allows.
    fn cross(&self, from: Vec2, step: Vec2) -> Vec2 {
        let to = from + step;
        let (start, end) = (self.cell_at(from), self.cell_at(to));
        if start == end {
            return to;
        }
        let free = |x, y| !self.cost(Cell::new(x, y)).is_blocked();
        match (free(end.x, start.y), free(start.x, end.y)) {
            (true, true) if free(end.x, end.y) => to,
            (true, _) => Vec2::new(to.x, from.y),
            (false, true) => Vec2::new(from.x, to.y),
            (false, false) => from,
        }
    }
}
