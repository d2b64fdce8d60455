//! Overlays with a value for each cell.

use std::f32::consts::TAU;

use throng_nav::{FieldView, Navigator, Terrain};

use super::{Drawing, Legend, MOST_TEXELS};
use crate::view::drawing::{Finish, Patch, Pen};
use crate::view::engine::Look;
use crate::view::palette::{self, CLEAR, faded, ramp};

pub(super) fn cost(navigator: &Navigator, look: &Look) -> Drawing {
    let terrain = navigator.terrain();
    let patch = Patch::covering(terrain, look.area, 2 * MOST_TEXELS);
    let mut jams = vec![0.0_f32; patch.blocks.area() as usize];
    for (index, extra) in navigator.congestion().filter_map(|(cell, extra)| Some((patch.index_of(cell)?, extra))) {
        jams[index] = jams[index].max(extra);
    }
    let texels = patch.samples().zip(jams).map(|(cell, jam)| match terrain.cost(cell) {
        cost if cost.is_blocked() => palette::BACKDROP,
        cost => faded(ramp(palette::COST, palette::cost_share(f32::from(cost.get()) + jam)), 0.8),
    });
    Drawing {
        raster: Some(patch.raster(terrain.layout(), texels.collect(), Finish::Ruled)),
        legend: Legend::Ramp(palette::COST, "1".into(), "254".into()),
        ..Drawing::captioned("The cost of each cell, with what jams add. Walls are black.")
    }
}

pub(super) fn integration(terrain: &Terrain, view: FieldView<'_>, look: &Look) -> Drawing {
    /// Ripples of equal cost, which show the shape of the wavefront.
    const RIPPLES: f32 = 10.0;
    let patch = Patch::covering(terrain, look.area, MOST_TEXELS);
    let costs: Vec<Option<f32>> = patch.samples().map(|cell| Some(view.cell(cell)?.cost)).collect();
    let Some(greatest) = costs.iter().flatten().copied().reduce(f32::max) else {
        return Drawing::captioned("The field does not reach this ground.");
    };
    let least = costs.iter().flatten().copied().fold(greatest, f32::min);
    let range = (greatest - least).max(terrain.cell_size());
    // A power of two stays the same while the range changes a little, so the ripples keep still.
    let ripple = (range / RIPPLES).max(4.0 * patch.stride as f32 * terrain.cell_size()).log2().round().exp2();
    let color =
        |cost: f32| faded(ramp(palette::DISTANCE, (cost - least) / range), 0.68 + 0.12 * (cost / ripple * TAU).cos());
    let texels = costs.into_iter().map(|cost| cost.map_or(CLEAR, color)).collect();
    Drawing {
        raster: Some(patch.raster(terrain.layout(), texels, Finish::Crisp)),
        legend: Legend::Ramp(palette::DISTANCE, format!("{least:.0} m"), format!("{greatest:.0} m")),
        ..Drawing::captioned("The path cost to the goal.")
    }
}

pub(super) fn flow(terrain: &Terrain, view: FieldView<'_>, look: &Look) -> Drawing {
    /// In points.
    const LEAST_SPACING: f32 = 14.0;
    let arrows = (look.area.max - look.area.min).max_element() / (LEAST_SPACING * look.scale);
    let closest = ((LEAST_SPACING * look.scale / terrain.cell_size()).ceil() as i32).max(1);
    let widest = Patch::covering(terrain, look.area, (arrows as u32).clamp(MOST_TEXELS / 2, MOST_TEXELS));
    let patch = Patch::with_stride(widest.cells(), closest.max(widest.stride));
    let half = (0.36 * patch.stride as f32 * terrain.cell_size()).min(LEAST_SPACING * look.scale);

    let mut drawing = Drawing::captioned(match patch.stride {
        1 => "The field's direction in each cell.".into(),
        stride => format!("The field's direction, every {stride} cells."),
    });
    let pen = Pen(1.1, faded(palette::BLUE, 0.6));
    for (cell, direction) in
        patch.samples().filter_map(|cell| Some((cell, view.cell(cell)?.direction.try_normalize()?)))
    {
        drawing.lines.arrow(terrain.center(cell), direction * half, pen);
    }
    drawing
}
