//! Terrain whose floors overlap, as the window shows it: always in its place in the world, never as its flat grid.

use std::sync::Arc;

use glam::{Vec2, Vec3, Vec3Swizzles};
use throng_io::BakedMesh;
use throng_nav::{Plane, Terrain};
use throng_spatial::Bounds;

use super::camera::Camera;
use super::drawing::{Patch, area_of};

/// A level with more cells along a side is drawn with larger tiles.
const MOST_TILES: u32 = 768;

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
    let side = terrain.sheets().next().map_or(1, |sheet| sheet.width().max(sheet.height()));
    Patch::with_stride(terrain.bounds().unwrap_or_default(), side.div_ceil(MOST_TILES) as i32)
}

pub(super) fn grid_area(terrain: &Terrain) -> Bounds {
    terrain.bounds().map_or(Bounds::EMPTY, |cells| area_of(terrain.layout(), cells))
}

#[cfg(test)]
mod tests {
    use throng_io::{MapFile, MapOptions};

    use super::*;

    #[test]
    fn a_click_picks_the_floor_that_is_drawn_there_unless_it_is_cut_away() {
        let quad = |[x0, x1]: [u8; 2], y: u8| {
            format!("v {x0} {y} 0\nv {x1} {y} 0\nv {x1} {y} 20\nv {x0} {y} 20\nf -1 -2 -3 -4\n")
        };
        let obj = quad([0, 30], 100) + &quad([10, 20], 104);
        let terrain = MapFile::from_bytes("a.obj", obj.as_bytes(), MapOptions::default()).unwrap().terrain().unwrap();
        let level = Level::of(&terrain, None).unwrap();
        for is_perspective in [false, true] {
            let mut camera = Camera::new(is_perspective);
            camera.set_screen(Bounds { min: Vec2::ZERO, max: Vec2::new(800.0, 600.0) });
            camera.frame(level.area, terrain.cell_size());
            camera.height = level.usual_height;
            let picked = |camera: &Camera, place: Vec3| {
                Some(terrain.position_3d(level.pick(&terrain, camera, camera.point_of(place)?)?, Plane::XY))
            };
            let (deck, yard, under) =
                (Vec3::new(15.0, 8.0, 104.0), Vec3::new(3.0, 8.0, 100.0), Vec3::new(15.0, 8.0, 100.0));
            assert!([deck, yard].iter().all(|&place| picked(&camera, place).unwrap().distance(place) < 0.1));
            assert_eq!((picked(&camera, under).unwrap().z, picked(&camera, yard.with_y(-0.3))), (104.0, None));
            camera.cut = level.moved_cut(camera.cut, -1.0);
            assert!(picked(&camera, under).unwrap().distance(under) < 0.1);
            assert_eq!(level.moved_cut(camera.cut, 1.0), f32::INFINITY);
        }
    }
}
