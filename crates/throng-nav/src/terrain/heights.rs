//! A terrain's floors and heights, and positions in three dimensions. Nothing here changes a route.

use std::sync::Arc;

use glam::{Vec2, Vec3};

use super::Terrain;
use crate::relief::Relief;
use crate::{Floor, HeightMap, NavError, Plane};

impl Terrain {
    /// Replaces the floors. Where two overlap on the grid, the later counts. Ground on none stays where it is.
    ///
    /// # Errors
    /// If one is empty, or holds a number that is out of range.
    pub fn set_floors(&mut self, floors: impl IntoIterator<Item = Floor>) -> Result<(), NavError> {
        let floors = Vec::from_iter(floors);
        floors.iter().try_for_each(Floor::validate)?;
        self.set_relief(Relief { floors, heights: self.relief.heights.clone() });
        Ok(())
    }

    /// The floors.
    pub fn floors(&self) -> &[Floor] {
        &self.relief.floors
    }

    /// Replaces the height map, or with `None` makes the ground level.
    ///
    /// # Errors
    /// If one is given for unbounded terrain.
    pub fn set_height_map(&mut self, heights: Option<HeightMap>) -> Result<(), NavError> {
        heights.iter().try_for_each(|_| self.require_sized("height maps"))?;
        let size = (self.costs.bounds().max.center() - 0.5) * self.cell_size();
        let heights = heights.map(|heights| (Arc::new(heights), self.layout.origin(), size));
        self.set_relief(Relief { floors: self.relief.floors.clone(), heights });
        Ok(())
    }

    /// The height map.
    pub fn height_map(&self) -> Option<&HeightMap> {
        self.relief.heights.as_ref().map(|(heights, ..)| &**heights)
    }

    /// Where a position lies in the world, by its floor and the height map. The terrain
    /// [for a movement](Self::for_movement) adds its altitude.
    #[inline]
    pub fn position_3d(&self, position: Vec2, plane: Plane) -> Vec3 {
        self.relief.lift(position, self.altitude, plane)
    }

    /// The position on the map that lies straight above or below a point of the world, on the floor that is nearest to
    /// it. `None` if there is none.
    pub fn position_2d(&self, point: Vec3, plane: Plane) -> Option<Vec2> {
        let away = |position: &Vec2| self.position_3d(*position, plane).distance(point);
        let on_map = self
            .relief
            .positions_under(plane.project(point))
            .filter(|&at| self.costs.bounds().contains(self.cell_at(at)));
        on_map.min_by(|a, b| away(a).total_cmp(&away(b)))
    }

    fn set_relief(&mut self, relief: Relief) {
        let relief = Arc::new(relief);
        self.views_mut().iter_mut().for_each(|view| view.terrain.relief = relief.clone());
        self.relief = relief;
    }
}
