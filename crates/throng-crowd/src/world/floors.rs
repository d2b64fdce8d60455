//! How a point on another floor lies to an agent.

use glam::Vec2;
use throng_nav::Terrain;

pub(crate) trait Floors {
    /// Whether `to` is on a floor that no line on the grid leads to, and what takes it to where it lies as seen from `from`.
    fn approach(&self, from: Vec2, to: Vec2) -> (bool, Vec2);

    /// The ground of `to` on the sheet of `from`. If that does not have it, it stays far away.
    fn near(&self, from: Vec2, to: Vec2) -> Vec2;
}

impl Floors for Terrain {
    #[inline]
    fn approach(&self, from: Vec2, to: Vec2) -> (bool, Vec2) {
        if self.floors().is_empty() {
            return (self.on_sheet_of(from, to).is_none(), self.beside(from, to) - to);
        }
        let (home, shift) = (self.home(to), |at: Vec2| self.floor_at(at).map_or(Vec2::ZERO, |floor| floor.offset));
        (shift(home) != shift(from), (home - to) + (shift(home) - shift(from)))
    }

    #[inline]
    fn near(&self, from: Vec2, to: Vec2) -> Vec2 {
        self.on_sheet_of(from, to).unwrap_or(to)
    }
}
