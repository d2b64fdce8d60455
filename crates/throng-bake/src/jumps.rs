//! Drops from ledges, and jumps over gaps.
//!
//! From the edge of the ground an agent is carried straight on, along the grid, for as long as nothing is in its way.
//! The first ground under it that is near enough, and wide enough to stand on, is where it lands.

use glam::Vec3;
use throng_nav::{Cell, CellRect, Layout, Link, Plane, Terrain};

use crate::band::{Band, Ground};
use crate::error::check_range;
use crate::solids::Axis;
use crate::{BakeError, BakeSettings};

/// Which drops and jumps to look for. By default, none.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct JumpSettings {
    /// The deepest drop from a ledge. Metres, 0 to 10,000.
    pub drop_height: f32,
    /// The widest gap that is jumped. Metres, 0 to 256 cells.
    pub jump_distance: f32,
}

impl JumpSettings {
    /// Drops as deep as `drop_height`, and jumps as wide as `jump_distance`.
    pub fn new(drop_height: f32, jump_distance: f32) -> Self {
        Self { drop_height, jump_distance }
    }
}

/// A drop or a jump. Its ends lie a third of an agent's height from the edges, so that a body has room on them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Jump {
    /// Where it starts: x and y on the ground, and the height.
    pub from: Vec3,
    /// Where it lands.
    pub to: Vec3,
    /// Whether it is a drop. A jump between like heights leads both ways.
    pub one_way: bool,
}

impl Jump {
    /// The metres that it covers in a second.
    const SPEED: f32 = 3.0;

    /// Its link on the terrain that was baked from the same mesh. `None` if an end has no ground there.
    pub fn link(&self, terrain: &Terrain) -> Option<Link> {
        let (from, to) = (terrain.position_2d(self.from, Plane::XY)?, terrain.position_2d(self.to, Plane::XY)?);
        // It costs twice its length, so that nobody jumps to save a step.
        let length = self.from.distance(self.to);
        Some(Link::new(from, to).with_one_way(self.one_way).with_seconds(length / Self::SPEED).with_cost(2.0 * length))
    }
}

/// The settings in cells.
pub(crate) struct Search {
    layout: Layout,
    drop_height: f32,
    /// The widest gap.
    gap: i32,
    /// How far the ends lie from the edges.
    inset: i32,
    /// Between the lines along which it looks.
    spacing: i32,
}

impl Search {
    pub(crate) fn new(jumps: &JumpSettings, bake: &BakeSettings, layout: Layout) -> Result<Self, BakeError> {
        check_range("the drop height", jumps.drop_height, 0.0, 10_000.0)?;
        check_range("the jump distance", jumps.jump_distance, 0.0, 256.0 * bake.cell_size)?;
        let cells = |metres: f32| (metres / bake.cell_size + 0.01) as i32;
        let inset = cells(bake.agent_height / 3.0).clamp(1, 64);
        Ok(Self { layout, drop_height: jumps.drop_height, gap: cells(jumps.jump_distance), inset, spacing: 2 * inset })
    }

    /// How far from an edge it looks.
    pub(crate) fn margin(&self) -> i32 {
        self.reach() + self.inset + 1
    }

    /// The most cells that are flown over. A drop may clear a wall's foot or a steep bank.
    fn reach(&self) -> i32 {
        self.gap.max(self.inset)
    }

    /// Those whose edge lies in `part`.
    pub(crate) fn find(&self, band: &Band, part: CellRect) -> Vec<Jump> {
        let mut jumps = Vec::new();
        for cell in part.cells() {
            for (axis, across) in [(Axis::X, cell.y), (Axis::Y, cell.x)] {
                if across % self.spacing != self.inset {
                    continue;
                }
                for (ground, sign) in band.column(cell).iter().flat_map(|ground| [(ground, -1), (ground, 1)]) {
                    if ground.join(axis, sign).is_none() {
                        jumps.extend(self.leap(band, cell, ground, axis, sign));
                    }
                }
            }
        }
        jumps
    }

    fn leap(&self, band: &Band, edge: Cell, ground: &Ground, axis: Axis, sign: i32) -> Option<Jump> {
        let (solids, feet) = (&band.solids, ground.surface.height);
        let from = self.inland(band, edge, ground, axis, -sign)?;
        for flown in 0..=self.reach() {
            let (last, cell) = (axis.step(edge, sign * flown), axis.step(edge, sign * (flown + 1)));
            if !solids.window.contains(cell)
                || solids.is_fenced(if sign > 0 { cell } else { last }, axis, feet)
                || solids.column(cell).any(|solid| solids.stops(solid.bottom, solid.top, feet))
            {
                return None;
            }
            let is_under =
                |landing: &&Ground| landing.surface.height - feet <= solids.rules.step && landing.ceiling > feet;
            let Some(landing) = band.column(cell).iter().rfind(is_under) else { continue };
            let depth = feet - landing.surface.height;
            if depth <= solids.rules.step {
                // The other side finds the same jump.
                let to = self.inland(band, cell, landing, axis, sign).filter(|_| sign > 0 && flown <= self.gap)?;
                return Some(Jump { from, to, one_way: false });
            }
            if depth <= self.drop_height + solids.rules.slack
                && let Some(to) = self.inland(band, cell, landing, axis, sign)
            {
                return Some(Jump { from, to, one_way: true });
            }
        }
        None
    }

    /// The place to stand that is reached by walking straight on from an edge, if the ground goes on that far.
    fn inland(&self, band: &Band, edge: Cell, ground: &Ground, axis: Axis, sign: i32) -> Option<Vec3> {
        let is_open = |ground: &&Ground| !ground.surface.cost.is_blocked();
        let (mut cell, mut ground) = (edge, Some(ground).filter(is_open)?);
        for _ in 0..self.inset {
            cell = axis.step(cell, sign);
            ground = band.column(cell).get(usize::from(ground.join(axis, sign)?)).filter(is_open)?;
        }
        Some(self.layout.center(cell).extend(ground.surface.height))
    }
}
