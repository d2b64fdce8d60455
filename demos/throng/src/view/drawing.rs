//! Things to draw on the ground, as plain data in metres.

use std::f32::consts::TAU;

use bytemuck::{Pod, Zeroable};
use glam::{IVec2, UVec2, Vec2, Vec3, Vec3Swizzles};
use throng_nav::{Cell, CellRect, Layout, Shape, Terrain};
use throng_spatial::Bounds;

use super::palette::Color;

/// A straight line, as the GPU takes it.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Segment {
    from: Vec2,
    to: Vec2,
    heights: [f32; 2],
    pen: Pen,
}

/// A width in points, and a colour.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Pen(pub(super) f32, pub(super) Color);

#[derive(Clone, Debug, Default)]
pub(super) struct Lines(pub(super) Vec<Segment>);

impl Lines {
    pub(super) fn line(&mut self, from: Vec2, to: Vec2, pen: Pen) {
        self.0.push(Segment { from, to, heights: [0.0; 2], pen });
    }

    /// A line through the world, whose ends have their heights as z.
    pub(super) fn span(&mut self, from: Vec3, to: Vec3, pen: Pen) {
        self.0.push(Segment { from: from.xy(), to: to.xy(), heights: [from.z, to.z], pen });
    }

    /// These lines of the grid, laid on a level's floors in short pieces. What lies on no floor is left out.
    pub(super) fn on_floors(&self, terrain: &Terrain) -> Self {
        const MOST_PIECES: f32 = 256.0;
        let (mut lines, cell_size) = (Self::default(), terrain.cell_size());
        for &Segment { from, to, pen, .. } in &self.0 {
            let pieces = (from.distance(to) / (4.0 * cell_size)).clamp(1.0, MOST_PIECES).ceil();
            let place = |piece: u16| super::level::place_of(terrain, from.lerp(to, f32::from(piece) / pieces));
            let longest = 2.0 * from.distance(to) / pieces + 4.0 * cell_size;
            (0..=pieces as u16).map(place).reduce(|last, next| {
                if let Some((from, to)) = last.zip(next).filter(|(from, to)| from.distance(*to) <= longest) {
                    lines.span(from, to, pen);
                }
                next
            });
        }
        lines
    }

    pub(super) fn path(&mut self, corners: impl IntoIterator<Item = Vec2>, pen: Pen) {
        corners.into_iter().reduce(|from, to| {
            self.line(from, to, pen);
            to
        });
    }

    pub(super) fn polygon(&mut self, corners: &[Vec2], pen: Pen) {
        self.path(corners.iter().chain(corners.first()).copied(), pen);
    }

    pub(super) fn rect(&mut self, Bounds { min, max }: Bounds, pen: Pen) {
        self.polygon(&[min, Vec2::new(max.x, min.y), max, Vec2::new(min.x, max.y)], pen);
    }

    pub(super) fn circle(&mut self, center: Vec2, radius: f32, pen: Pen) {
        const SIDES: u8 = 48;
        let corner = |side: u8| center + Vec2::from_angle(f32::from(side) * TAU / f32::from(SIDES)) * radius;
        self.path((0..=SIDES).map(corner), pen);
    }

    /// An arrow from `center - half` to `center + half`.
    pub(super) fn arrow(&mut self, center: Vec2, half: Vec2, pen: Pen) {
        let (tip, neck, barb) = (center + half, center + half * 0.3, half.perp() * 0.42);
        self.line(center - half, tip, pen);
        self.path([neck + barb, tip, neck - barb], pen);
    }

    pub(super) fn outline(&mut self, shape: &Shape, layout: &Layout, pen: Pen) {
        match shape {
            Shape::Circle { center, radius } => self.circle(*center, *radius, pen),
            Shape::Polygon(corners) => self.polygon(corners, pen),
            _ => {
                let (min, max) = shape.bounds(layout);
                self.rect(Bounds { min, max }, pen);
            }
        }
    }
}

/// A picture to lay on the ground.
#[derive(Clone, Debug)]
pub(super) struct Raster {
    pub(super) area: Bounds,
    pub(super) size: UVec2,
    /// Row by row.
    pub(super) texels: Vec<Color>,
    pub(super) finish: Finish,
}

/// How a raster's texels meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Finish {
    Smooth,
    Crisp,
    /// With lines between them, once they are large enough.
    Ruled,
    /// Opaque and faintly ruled. In place of opacity a texel says whether it is a wall, and so casts a shadow.
    Terrain,
}

/// A rectangle of terrain, coarsened to blocks of `stride` × `stride` cells so that it fits a texture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Patch {
    /// In blocks. Block (0, 0) starts at cell (0, 0), so the picture does not swim as the view moves.
    pub(super) blocks: CellRect,
    pub(super) stride: i32,
}

impl Patch {
    /// The part of `terrain` in `area`, with about `most` blocks a side at most.
    pub(super) fn covering(terrain: &Terrain, area: Bounds, most: u32) -> Self {
        let cells = cells_in(terrain, area);
        // The sheets of a level lie side by side, and each gets as many as a texture has room for.
        let across = (most * terrain.sheets().len() as u32).min(4000).max(most);
        let stride = cells.width().div_ceil(across).max(cells.height().div_ceil(most)).next_power_of_two() as i32;
        Self::with_stride(cells, stride)
    }

    pub(super) fn with_stride(cells: CellRect, stride: i32) -> Self {
        let block = |cell: IVec2| Cell::from(cell.div_euclid(IVec2::splat(stride)));
        let blocks = CellRect::new(block(cells.min.into()), block(IVec2::from(cells.max) + stride - 1));
        Self { blocks: if cells.is_empty() { CellRect::default() } else { blocks }, stride }
    }

    pub(super) fn cells(&self) -> CellRect {
        CellRect::new(self.first_cell(self.blocks.min), self.first_cell(self.blocks.max))
    }

    pub(super) fn first_cell(&self, block: Cell) -> Cell {
        Cell::new(block.x * self.stride, block.y * self.stride)
    }

    /// The cell in the middle of each block, row by row.
    pub(super) fn samples(self) -> impl Iterator<Item = Cell> {
        self.blocks.cells().map(move |block| self.first_cell(block).offset(self.stride / 2, self.stride / 2))
    }

    /// Where the block of `cell` is among the [`samples`](Self::samples).
    pub(super) fn index_of(&self, cell: Cell) -> Option<usize> {
        let (block, first) = (Self::with_stride(CellRect::of(cell), self.stride).blocks.min, self.blocks.min);
        let index = || (block.y - first.y) as usize * self.blocks.width() as usize + (block.x - first.x) as usize;
        self.blocks.contains(block).then(index)
    }

    pub(super) fn raster(&self, layout: &Layout, texels: Vec<Color>, finish: Finish) -> Raster {
        let size = UVec2::new(self.blocks.width(), self.blocks.height());
        Raster { area: area_of(layout, self.cells()), size, texels, finish }
    }
}

/// The cells of `terrain` that `area` touches.
pub(super) fn cells_in(terrain: &Terrain, area: Bounds) -> CellRect {
    let world = terrain.bounds().unwrap_or(CellRect::of(Cell::new(0, 0)).grown(Cell::LIMIT));
    CellRect::new(terrain.cell_at(area.min), terrain.cell_at(area.max).offset(1, 1)).intersection(world)
}

pub(super) fn area_of(layout: &Layout, cells: CellRect) -> Bounds {
    let corner = |cell: Cell| layout.to_world(IVec2::from(cell).as_vec2());
    Bounds { min: corner(cells.min), max: corner(cells.max) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_patch_of_endless_terrain_is_small_and_covers_its_area() {
        let terrain = Terrain::unbounded(Layout::default());
        let area = Bounds { min: Vec2::new(-90_001.0, -13.0), max: Vec2::new(7.0, 4000.0) };
        let patch = Patch::covering(&terrain, area, 256);
        assert!(patch.blocks.width() <= 258);
        assert!([area.min, area.max].iter().all(|&corner| patch.cells().contains(terrain.cell_at(corner))));
        assert!(patch.samples().enumerate().all(|(index, cell)| patch.index_of(cell) == Some(index)));
    }
}
