//! Terrain whose floors overlap, as the window shows it: always in its place in the world, never as its flat grid.

use std::sync::Arc;

use glam::{Vec2, Vec3, Vec3Swizzles};
use throng_io::BakedMesh;
use throng_nav::{Plane, Terrain};
use throng_spatial::Bounds;

use super::camera::Camera;
use super::drawing::{Patch, area_of};

/// A level with more cells along a side is drawn with larger tiles.
const MOST_TILES: u32 = 2048;

#[derive(Debug)]
pub(super) struct Level {
    /// What it was baked from. A snapshot does not hold that.
    pub(super) baked: Option<Arc<BakedMesh>>,
    /// Its ground as seen from above.
    pub(super) area: Bounds,
    /// Of its lowest and its highest ground.
    pub(super) heights: [f32; 2],
    /// That of half its ground.
    pub(super) usual_height: f32,
}

impl Level {
    /// `None` for terrain that is one flat grid, or whose floors were laid out by hand.
    pub(super) fn of(terrain: &Terrain, baked: Option<Arc<BakedMesh>>) -> Option<Self> {
        terrain.heightfield()?;
        let mut places =
            Vec::from_iter(tiles_of(terrain).samples().filter_map(|cell| place_of(terrain, terrain.center(cell))));
        places.sort_unstable_by(|a, b| a.z.total_cmp(&b.z));
        let area =
            places.iter().fold(Bounds::EMPTY, |all, place| all.union(Bounds::around(place.xy(), terrain.cell_size())));
        let (heights, usual_height) = ([places.first()?.z, places.last()?.z], places[places.len() / 2].z);
        Some(Self { baked, area, heights, usual_height })
    }

    /// The position on the grid of the first floor that is seen at a point of the screen.
    pub(super) fn pick(&self, terrain: &Terrain, camera: &Camera, point: Vec2) -> Option<Vec2> {
        const MOST_STEPS: f32 = 20_000.0;
        let margin = terrain.cell_size();
        let [bottom, top] =
            [self.heights[0] - margin, (self.heights[1] + margin).min(camera.cut).min(camera.eye_height())]
                .map(|height| camera.place_at(point, height).extend(height));
        let steps = (2.0 * top.distance(bottom) / margin).clamp(1.0, MOST_STEPS).ceil();
        // A stair's riser is no ground, so one who looks at it is a little under the next tread.
        let depth = 2.0 * margin.max(top.distance(bottom) / steps);
        (0..=steps as u32).map(|step| top.lerp(bottom, step as f32 / steps)).find_map(|place| {
            let position = terrain.position_2d(place, Plane::XY)?;
            let floor = place_of(terrain, position).filter(|floor| floor.z <= camera.cut)?;
            (0.0..=depth).contains(&(floor.z - place.z)).then_some(position)
        })
    }

    /// Moves the height above which nothing is shown by some steps. Above the level there is none.
    pub(super) fn moved_cut(&self, cut: f32, steps: f32) -> f32 {
        let [lowest, highest] = self.heights;
        let step = ((highest - lowest) / 40.0).max(0.5);
        let cut = (cut.min(highest + step / 2.0) + steps * step).max(lowest + step / 2.0);
        if cut > highest && steps > 0.0 { f32::INFINITY } else { cut }
    }
}

/// Where a position on the grid lies in the world, if it is on a floor. The top of a wall is none.
pub(super) fn place_of(terrain: &Terrain, position: Vec2) -> Option<Vec3> {
    terrain.span_at(terrain.cell_at(position)).filter(|span| !span.cost.is_blocked())?;
    Some(terrain.position_3d(position, Plane::XY))
}

/// All the grid, in the blocks that it is drawn in.
pub(super) fn tiles_of(terrain: &Terrain) -> Patch {
    Patch::covering(terrain, grid_area(terrain), MOST_TILES)
}

pub(super) fn grid_area(terrain: &Terrain) -> Bounds {
    terrain.bounds().map_or(Bounds::EMPTY, |cells| area_of(terrain.layout(), cells))
}
