//! Terrain that has floors or heights, as coloured boxes in their places in the world.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3Swizzles};
use throng_nav::{Link, Plane, Terrain};

use super::boxes::boxes_of;
use crate::view::drawing::{Patch, area_of};
use crate::view::palette::{self, Color, Grounds};

/// Heights are drawn in steps of this many metres, and an upper floor is this thick.
const STEP: f32 = 0.25;
/// The boxes that a link is drawn with.
const TREADS: u8 = 16;

/// One box, as the GPU takes it.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Block {
    corners: [Vec2; 2],
    bottom: f32,
    top: f32,
    color: Color,
}

impl Block {
    /// On level ground.
    pub(super) fn wall(corners: [Vec2; 2], height: f32) -> Self {
        Self { corners, bottom: 0.0, top: height, color: palette::WALL }
    }
}

pub(super) fn blocks(terrain: &Terrain, patch: Patch, grounds: &Grounds, wall_height: f32) -> Vec<Block> {
    let kind_of = |cell| {
        let (center, cost) = (terrain.center(cell), terrain.cost(cell));
        let floor = terrain.floors().iter().rposition(|floor| floor.contains(center));
        let steps = (terrain.position_3d(center, Plane::XY).z / STEP).round() as i32;
        (!grounds.is_void(cost)).then_some((cost, floor, steps))
    };
    let boxes = boxes_of(patch, kind_of);
    let lowest = boxes.iter().map(|&(_, (.., steps))| steps).min().unwrap_or(0);
    let block = |(blocks, (cost, floor, steps)): (_, (throng_nav::Cost, Option<usize>, i32))| {
        let (area, offset) = (
            area_of(terrain.layout(), Patch { blocks, ..patch }.cells()),
            floor.map_or(Vec2::ZERO, |floor| terrain.floors()[floor].offset),
        );
        // A parapet is low enough to see the walkers behind it.
        let wall = match floor {
            _ if !cost.is_blocked() => 0.0,
            Some(_) => wall_height / 2.0,
            None => wall_height,
        };
        let bottom = (if floor.is_some() { steps } else { lowest } - 1) as f32 * STEP;
        let color = palette::blend(grounds.color(cost), palette::WHITE, if floor.is_some() { 0.1 } else { 0.0 });
        Block { corners: [area.min + offset, area.max + offset], bottom, top: steps as f32 * STEP + wall, color }
    };
    boxes.into_iter().map(block).chain(terrain.links().flat_map(|(_, link)| treads(terrain, link))).collect()
}

/// A flight of steps from one end to the other.
fn treads(terrain: &Terrain, link: &Link) -> impl Iterator<Item = Block> {
    let [from, to] = [link.from, link.to].map(|line| line.map(|end| terrain.position_3d(end, Plane::XY)));
    let line_at = move |tread: u8| [0, 1].map(|end| from[end].lerp(to[end], f32::from(tread) / f32::from(TREADS)));
    let color = palette::blend(palette::WALL, if link.is_open { palette::GOLD } else { palette::RED }, 0.35);
    (0..TREADS).map(move |tread| {
        let corners = [line_at(tread), line_at(tread + 1)].concat();
        let (min, max) =
            corners.iter().fold((corners[0], corners[0]), |(min, max), &corner| (min.min(corner), max.max(corner)));
        let spare = (Vec2::splat(STEP) - (max - min).xy() / 2.0).max(Vec2::ZERO);
        let top = min.z.midpoint(max.z);
        Block { corners: [min.xy() - spare, max.xy() + spare], bottom: top - STEP, top, color }
    })
}
