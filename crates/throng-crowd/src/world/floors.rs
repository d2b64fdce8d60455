//! How a point on another floor lies to an agent.

use glam::Vec2;
use throng_nav::Terrain;

pub(crate) trait Floors {
    /// Whether `to` is on a floor that no line on the grid leads to, and what takes it to where it lies as seen from `from`.
    fn approach(&self, from: Vec2, to: Vec2) -> (bool, Vec2);

    /// The ground of `to` on the sheet of `from`. If that does not have it, it stays far away.
    fn near(&self, from: Vec2, to: Vec2) -> Vec2;

    /// The distance on the sheet of `from` if that has both, and otherwise in the world.
    fn between(&self, from: Vec2, to: Vec2) -> f32;

    /// Where a body ends up that [can walk](Terrain::is_walkable) straight to a place on its sheet, over any seams.
    fn walked(&self, from: Vec2, to: Vec2, radius: f32) -> Option<Vec2>;
}

impl Floors for Terrain {
    #[inline]
    fn approach(&self, from: Vec2, to: Vec2) -> (bool, Vec2) {
        if self.floors().is_empty() {
            return (self.on_sheet_of(from, to).is_none(), self.beside(from, to) - to);
        }
        let home = self.home(to);
        let between = self.shift_at(from) - self.shift_at(home);
        (between != Vec2::ZERO, (home - to) + between)
    }

    #[inline]
    fn near(&self, from: Vec2, to: Vec2) -> Vec2 {
        self.on_sheet_of(from, to).unwrap_or(to)
    }

    #[inline]
    fn between(&self, from: Vec2, to: Vec2) -> f32 {
        self.on_sheet_of(from, to).map_or_else(|| self.offset(from, to).length(), |to| from.distance(to))
    }

    #[inline]
    fn walked(&self, from: Vec2, to: Vec2, radius: f32) -> Option<Vec2> {
        match self.has_sheets() {
            true => self.walk(from, to, Terrain::BRUSHING * radius).ok(),
            false => self.is_walkable(from, to, radius).then_some(to),
        }
    }
}
