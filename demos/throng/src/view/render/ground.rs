//! The terrain on the GPU: one texture, and for the perspective view boxes on its walls or for all its relief.
//!
//! Terrain can be endless, so only a patch round the view is kept. It is made anew when the view leaves it, and an edit
//! replaces just the texels that it touched.

use glam::{IVec2, UVec2};
use throng_nav::{Cell, CellRect, Cost, Terrain};
use throng_spatial::Bounds;

use super::batch::Instances;
use super::boxes::boxes_of;
use super::context::Gl;
use super::relief::{self, Block};
use super::sheet::Sheet;
use crate::view::drawing::{Finish, Patch, area_of, cells_in};
use crate::view::palette::{self, Color, Grounds};

/// Every OpenGL 3 driver takes textures of twice this side.
const MOST_TEXELS: u32 = 2040;
const MOST_WALL_BLOCKS: u32 = 1024;
/// In metres, on cells of a metre or more.
const WALL_HEIGHT: f32 = 2.2;

/// The part of the terrain that something was made from.
#[derive(Clone, Copy)]
struct Source {
    patch: Patch,
    revision: u64,
}

/// A patch with room for the view to move, unless `old` still serves.
fn better_patch(old: Option<Source>, terrain: &Terrain, view: Bounds, most: u32) -> Option<Patch> {
    let roomy = Patch::covering(terrain, view.grown((view.max - view.min).max_element() / 4.0), most);
    let seen = cells_in(terrain, view);
    let covers = |patch: Patch| seen.is_empty() || patch.cells().intersection(seen) == seen;
    (!old.is_some_and(|old| old.patch.stride <= roomy.stride && covers(old.patch))).then_some(roomy)
}

#[derive(Default)]
pub(super) struct Ground {
    pub(super) sheet: Sheet,
    pub(super) walls: Instances,
    sheet_source: Option<Source>,
    walls_source: Option<Source>,
    is_raised: bool,
}

impl Ground {
    /// For when the terrain is another one.
    pub(super) fn forget(&mut self) {
        (self.sheet_source, self.walls_source) = (None, None);
    }

    pub(super) fn update_sheet(&mut self, gl: Gl<'_>, terrain: &Terrain, view: Bounds, grounds: impl Fn() -> Grounds) {
        let edits = self.sheet_source.and_then(|source| terrain.changes_since(source.revision));
        let old = self.sheet_source.filter(|_| edits.is_some());
        if let Some(patch) = better_patch(old, terrain, view, MOST_TEXELS) {
            self.sheet
                .upload(gl, Some(&patch.raster(terrain.layout(), texels(terrain, patch, &grounds()), Finish::Terrain)));
            self.sheet_source = Some(Source { patch, revision: terrain.revision() });
        } else if let Some(Source { patch, revision }) = &mut self.sheet_source {
            for edit in edits.into_iter().flatten() {
                let part = Patch::with_stride(edit.intersection(patch.cells()), patch.stride);
                let first = (IVec2::from(part.blocks.min) - IVec2::from(patch.blocks.min)).as_uvec2();
                self.sheet.amend(
                    gl,
                    first,
                    UVec2::new(part.blocks.width(), part.blocks.height()),
                    &texels(terrain, part, &grounds()),
                );
            }
            *revision = terrain.revision();
        }
    }

    pub(super) fn update_walls(
        &mut self,
        gl: Gl<'_>,
        terrain: &Terrain,
        view: Bounds,
        is_raised: bool,
        grounds: impl Fn() -> Grounds,
    ) {
        let is_as_before = std::mem::replace(&mut self.is_raised, is_raised) == is_raised;
        let old = self.walls_source.filter(|source| source.revision == terrain.revision() && is_as_before);
        // A floor in view may lie anywhere on the grid.
        let floors = terrain.floors().iter().filter(|_| is_raised);
        let view = floors.fold(view, |view, floor| view.union(Bounds { min: floor.min, max: floor.max }));
        let height = WALL_HEIGHT * terrain.cell_size().min(1.0);
        if let Some(patch) = better_patch(old, terrain, view, MOST_WALL_BLOCKS) {
            let corners = |blocks| {
                let Bounds { min, max } = area_of(terrain.layout(), Patch { blocks, ..patch }.cells());
                [min, max]
            };
            let blocks = match is_raised {
                true => relief::blocks(terrain, patch, &grounds(), height),
                false => {
                    wall_boxes(terrain, patch).into_iter().map(|wall| Block::wall(corners(wall), height)).collect()
                }
            };
            self.walls.upload(gl, &blocks);
            self.walls_source = Some(Source { patch, revision: terrain.revision() });
        }
    }
}

fn texels(terrain: &Terrain, patch: Patch, grounds: &Grounds) -> Vec<Color> {
    let colors: [Color; 256] = std::array::from_fn(|cost| {
        let cost = Cost::new(cost as u8).unwrap_or_default();
        let [red, green, blue, _] = grounds.color(cost);
        [red, green, blue, if cost.is_blocked() { 255 } else { 0 }]
    });
    let color = |cell: Cell| colors[usize::from(terrain.cost(cell).get())];
    match patch.stride / 2 {
        0 => patch.samples().map(color).collect(),
        // Two cells of a block keep more of its thin walls than one.
        half => {
            patch.samples().map(|cell| palette::blend(color(cell), color(cell.offset(-half, -half)), 0.5)).collect()
        }
    }
}

fn wall_boxes(terrain: &Terrain, patch: Patch) -> Vec<CellRect> {
    boxes_of(patch, |cell| terrain.cost(cell).is_blocked().then_some(())).into_iter().map(|(wall, ())| wall).collect()
}

#[cfg(test)]
mod tests {
    use glam::Vec2;
    use throng_io::Scene;

    use super::*;

    #[test]
    fn each_wall_cell_is_in_one_box_and_no_other_cell_in_any() {
        let terrain = Scene::Endless.scenario(10).unwrap().map.terrain().unwrap();
        let patch = Patch::covering(&terrain, Bounds::around(Vec2::ZERO, 60.0), 256);
        let boxes = wall_boxes(&terrain, patch);
        assert!(boxes.iter().any(|wall| wall.height() > 1));
        for cell in patch.samples() {
            let covering = boxes.iter().filter(|wall| wall.contains(cell)).count();
            assert_eq!(covering, usize::from(terrain.cost(cell).is_blocked()), "{cell}");
        }
    }
}
