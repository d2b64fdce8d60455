//! A level on the GPU: its triangles, and tiles on its floors that carry the costs and the overlays.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec3Swizzles};
use throng_nav::{Cell, Terrain};

use super::batch::Instances;
use super::boxes::boxes_of;
use super::context::Gl;
use crate::view::drawing::{Patch, area_of};
use crate::view::level::{self, Level};
use crate::view::palette::{self, Color, Grounds};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Face {
    corners: [Vec3; 3],
    color: Color,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Tile {
    /// On the grid.
    corners: [Vec2; 2],
    heights: [f32; 4],
    offset: Vec2,
    color: Color,
}

#[derive(Default)]
pub(super) struct LevelParts {
    pub(super) faces: Instances,
    pub(super) tiles: Instances,
    /// That of the terrain from which the tiles were made.
    revision: Option<u64>,
}

impl LevelParts {
    /// For when the level is another one.
    pub(super) fn forget(&mut self) {
        self.revision = None;
    }

    pub(super) fn update(&mut self, gl: Gl<'_>, level: &Level, terrain: &Terrain, grounds: impl Fn() -> Grounds) {
        let before = self.revision.replace(terrain.revision());
        if before.is_none() {
            let triangles = level.baked.iter().flat_map(|baked| baked.mesh.triangles());
            self.faces.upload(gl, &Vec::from_iter(triangles.map(|triangle| face(triangle.corners))));
        }
        if before != self.revision {
            self.tiles.upload(gl, &tiles(level, terrain, &grounds()));
        }
    }
}

/// Either side of a triangle is lit alike, as its winding says nothing.
fn face(corners @ [a, b, c]: [Vec3; 3]) -> Face {
    let normal = (b - a).cross(c - a).normalize_or_zero();
    let light = 0.55 + 0.3 * normal.xy().dot(Vec2::new(-0.5, 0.86)).abs() + 0.55 * normal.z.abs();
    Face { corners, color: shaded(palette::WALL, light) }
}

fn shaded(color: Color, light: f32) -> Color {
    color.map(|channel| (f32::from(channel) * light) as u8)
}

fn tiles(level: &Level, terrain: &Terrain, grounds: &Grounds) -> Vec<Tile> {
    let patch = level::tiles_of(terrain);
    let side = patch.stride as f32 * terrain.cell_size();
    let places = Vec::from_iter(patch.samples().map(|cell| level::place_of(terrain, terrain.center(cell))));
    let place = |cell: Cell| places[patch.index_of(cell)?];
    let kind_of = |cell: Cell| {
        let here = place(cell).filter(|_| !terrain.is_copy(cell))?;
        let offset = ((here.xy() - terrain.center(cell)) / terrain.cell_size()).round() * terrain.cell_size();
        // The lesser of the rises to either side follows a ramp, and leaves a stair's treads level.
        let rise = |x: i32, y: i32| {
            let to = |sign: i32| {
                let other = place(cell.offset(sign * x * patch.stride, sign * y * patch.stride))?;
                (other.xy().distance(here.xy()) < 1.5 * side).then_some((other.z - here.z) * sign as f32)
            };
            match (to(-1), to(1)) {
                (Some(a), Some(b)) if a * b > 0.0 => a.abs().min(b.abs()).copysign(a),
                (Some(only), None) | (None, Some(only)) if only.abs() <= side => only,
                _ => 0.0,
            }
        };
        Some((here.z, Vec2::new(rise(1, 0), rise(0, 1)), offset, terrain.cost(cell)))
    };
    let [lowest, highest] = level.heights;
    let tile = |(blocks, (height, rise, offset, cost)): (_, (f32, Vec2, Vec2, _))| {
        let area = area_of(terrain.layout(), Patch { blocks, ..patch }.cells());
        let heights =
            [(-0.5, -0.5), (0.5, -0.5), (-0.5, 0.5), (0.5, 0.5)].map(|corner| height + rise.dot(corner.into()));
        // Higher floors are lighter, which tells them apart from above.
        let share = (height - lowest) / (highest - lowest).max(4.0);
        let color = palette::blend(grounds.color(cost), palette::BLUE, 0.04 + 0.22 * share);
        let light = 1.0 + 0.6 * (rise / side).dot(Vec2::new(0.6, -0.8)).clamp(-0.8, 0.8);
        Tile { corners: [area.min, area.max], heights, offset, color: shaded(color, light) }
    };
    boxes_of(patch, kind_of).into_iter().map(tile).collect()
}
