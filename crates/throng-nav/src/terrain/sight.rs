//! Distances and sight in the world, where floors lie over each other.

use glam::{Vec2, Vec3};

use super::Terrain;
use crate::sheets::{NO_SHEET, Sheets};
use crate::{Cell, Plane};

/// The height of the eyes above the ground in metres, and as a share of the room under a low ceiling.
const EYES: (f32, f32) = (1.5, 0.8);

impl Terrain {
    /// Whether the grid is not simply the world seen from above: it has floors, or is made of a heightfield.
    #[inline]
    pub fn has_floors(&self) -> bool {
        self.baked().is_some() || !self.relief.floors.is_empty()
    }

    /// The way in the world from the ground at one position to that at another: x and y as seen from above, and z up.
    /// Heights count only where it [has floors](Self::has_floors), and not for a movement that passes walls.
    #[inline]
    pub fn offset(&self, from: Vec2, to: Vec2) -> Vec3 {
        if !self.has_floors() {
            return (to - from).extend(0.0);
        }
        let offset = self.position_3d(to, Plane::XY) - self.position_3d(from, Plane::XY);
        if self.flies { offset.with_z(0.0) } else { offset }
    }

    /// Whether one who stands at `from` sees one who stands at `to`, past walls, floors and ceilings. Eyes are 1.5 m
    /// above the ground. Without floors it is [`sees`](Self::sees).
    pub fn is_in_sight(&self, from: Vec2, to: Vec2) -> bool {
        self.sight_ends(from, to).is_none()
    }

    /// The share of the way from `from` to `to` at which that [sight](Self::is_in_sight) ends, if it does.
    pub fn sight_ends(&self, from: Vec2, to: Vec2) -> Option<f32> {
        match self.baked() {
            Some(sheets) if !self.flies => self.sight_through_spans(sheets, from, to),
            None if !self.flies && self.relief.floor_at(from) != self.relief.floor_at(to) => {
                self.sight_past_floors(from, to)
            }
            _ => {
                let to = self.beside(from, to);
                self.cast(from, to, 0.0).map(|hit| hit.distance / from.distance(to).max(f32::MIN_POSITIVE))
            }
        }
    }

    /// All that is not above the floor of a span and below its ceiling is solid.
    fn sight_through_spans(&self, sheets: &Sheets, from: Vec2, to: Vec2) -> Option<f32> {
        if !(from.is_finite() && to.is_finite()) {
            return Some(0.0);
        }
        let eyes = |at: Vec2| {
            let room = sheets.span_at(self.cell_at(at)).map_or(f32::INFINITY, |span| span.ceiling - span.floor);
            sheets.height_at(self.layout.to_grid(at)) + EYES.0.min(EYES.1 * room)
        };
        let (low, rise) = (eyes(from), eyes(to) - eyes(from));
        let [from, to] = [from, to].map(|end| self.layout.to_grid(self.moved_to(sheets, 0, end)));
        let line = to - from;
        let mut entered = 0.0;
        std::iter::once(Cell::at(from)).chain(Cell::on_line(from, to)).find_map(|column| {
            let far = column.center() + Vec2::splat(0.5).copysign(line) - from;
            let leaves = |axis: usize| if line[axis] == 0.0 { 1.0 } else { far[axis] / line[axis] };
            let shares = [entered, leaves(0).min(leaves(1)).clamp(entered, 1.0) + 0.0];
            let is_air = |index: usize| {
                let (span, owner) = (sheets.field.spans()[index], sheets.owners[index]);
                let is_built_on =
                    owner != NO_SHEET && !span.cost.is_blocked() && self.cost(sheets.on(owner, column)).is_blocked();
                !is_built_on && shares.iter().all(|share| (span.floor..span.ceiling).contains(&(low + rise * share)))
            };
            entered = shares[1];
            (!sheets.field.range(column).any(is_air)).then_some(shares[0])
        })
    }

    /// The line is over the highest floor that lies below it. It ends at a wall there, or where it passes through a floor.
    fn sight_past_floors(&self, from: Vec2, to: Vec2) -> Option<f32> {
        /// No line over a map is longer, in half cells.
        const MOST_STEPS: f32 = 4.0 * crate::CostGrid::MAX_SIDE as f32;
        let lift = |at: Vec2| self.relief.lift(at, 0.0, Plane::XY);
        let (start, line) = (lift(from) + Vec3::Z * EYES.0, lift(to) - lift(from));
        let steps = (2.0 * line.truncate().length() / self.cell_size()).ceil().clamp(1.0, MOST_STEPS);
        let mut before = start.z;
        (0..=steps as u32).map(|step| step as f32 / steps).find(|&share| {
            let here = start + line * share;
            let on_map = |at: &Vec2| self.costs.bounds().contains(self.cell_at(*at));
            let grounds = || self.relief.positions_under(here.truncate()).filter(on_map).map(|at| (at, lift(at).z));
            let before = std::mem::replace(&mut before, here.z);
            let below = grounds().filter(|ground| ground.1 <= here.z).max_by(|a, b| a.1.total_cmp(&b.1));
            grounds().any(|(_, height)| (before < height) != (here.z < height))
                || below.is_some_and(|(at, _)| !self.is_free(at))
        })
    }
}
