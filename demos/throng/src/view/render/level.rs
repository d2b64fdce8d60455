//! A level on the GPU: its triangles, and tiles on its floors that carry the costs and the overlays.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec3Swizzles};
use throng_nav::{Cell, Cost, Terrain};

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
            self.faces
                .upload(gl, &Vec::from_iter(triangles.map(|triangle| face(level, triangle.corners, triangle.cost))));
        }
        if before != self.revision {
            self.tiles.upload(gl, &tiles(level, terrain, &grounds()));
        }
    }
}

/// Either side of a triangle is lit alike, as its winding says nothing. A flat one shows between the tiles on it.
fn face(level: &Level, corners @ [a, b, c]: [Vec3; 3], cost: Cost) -> Face {
    let normal = (b - a).cross(c - a).normalize_or_zero();
    let color = match normal.z.abs() > 0.7 && !cost.is_blocked() {
        true => floor_color(level, palette::GROUND, (a.z + b.z + c.z) / 3.0, normal.xy() / -normal.z),
        false => {
            shaded(palette::WALL, 0.6 + 0.35 * normal.xy().dot(Vec2::new(-0.5, 0.86)).abs() + 0.4 * normal.z.abs())
        }
    };
    Face { corners, color }
}

/// Higher floors are lighter, which tells them apart from above.
fn floor_color(level: &Level, ground: Color, height: f32, slope: Vec2) -> Color {
    let [lowest, highest] = level.heights;
    let color = palette::blend(ground, palette::BLUE, 0.04 + 0.22 * (height - lowest) / (highest - lowest).max(4.0));
    shaded(color, 1.0 + 0.6 * slope.dot(Vec2::new(0.6, -0.8)).clamp(-0.8, 0.8))
}

fn shaded(color: Color, light: f32) -> Color {
    color.map(|channel| (f32::from(channel) * light) as u8)
}

fn tiles(level: &Level, terrain: &Terrain, grounds: &Grounds) -> Vec<Tile> {
    let patch = level::tiles_of(terrain);
    let side = patch.stride as f32 * terrain.cell_size();
    let height_of = |cell: Cell| terrain.span_at(cell).filter(|span| !span.cost.is_blocked()).map(|span| span.floor);
    let kind_of = |cell: Cell| {
        let here = height_of(cell).filter(|_| !terrain.is_copy(cell))?;
        let offset = terrain.plan_position(terrain.center(cell)) - terrain.center(cell);
        let offset = (offset / terrain.cell_size()).round() * terrain.cell_size();
        // The lesser of the rises to either side follows a ramp, and leaves a stair's treads level.
        let rise = |x: i32, y: i32| {
            let to = |sign: i32| Some((height_of(cell.offset(sign * x, sign * y))? - here) * sign as f32);
            match (to(-1), to(1)) {
                (Some(a), Some(b)) if a * b > 0.0 => a.abs().min(b.abs()).copysign(a),
                (Some(only), None) | (None, Some(only)) if only.abs() <= side => only,
                _ => 0.0,
            }
        };
        Some((here, Vec2::new(rise(patch.stride, 0), rise(0, patch.stride)), offset, terrain.cost(cell)))
    };
    let tile = |(blocks, (height, rise, offset, cost)): (_, (f32, Vec2, Vec2, _))| {
        let area = area_of(terrain.layout(), Patch { blocks, ..patch }.cells());
        let heights =
            [(-0.5, -0.5), (0.5, -0.5), (-0.5, 0.5), (0.5, 0.5)].map(|corner| height + rise.dot(corner.into()));
        Tile {
            corners: [area.min, area.max],
            heights,
            offset,
            color: floor_color(level, grounds.color(cost), height, rise / side),
        }
    };
    boxes_of(patch, kind_of).into_iter().map(tile).collect()
}
