//! Overlays of how tiled and lazy fields are built.

use glam::Vec2;
use throng_nav::{CellRect, FieldKind, FieldView, Layout, LazyView, Terrain};
use throng_spatial::Bounds;

use super::{Drawing, Legend, MOST_TEXELS};
use crate::view::drawing::{Finish, Patch, Pen, area_of, cells_in};
use crate::view::engine::Look;
use crate::view::palette::{self, CLEAR, faded};

pub(super) fn sectors(terrain: &Terrain, view: FieldView<'_>, look: &Look) -> Drawing {
    /// The points across a sector below which its portals would be a blur.
    const LEAST_FOR_PORTALS: f32 = 20.0;
    if terrain.bounds().is_none() {
        return Drawing::captioned("Unbounded terrain has no sectors or portals.");
    }
    let (layout, cells) = (terrain.layout(), cells_in(terrain, look.area));
    let is_tiled = view.kind() == FieldKind::Tiled;
    let mut drawing = Drawing::captioned(match is_tiled {
        true => "A tiled field is built only in the sectors along its routes.",
        false => "Only tiled fields have routes through the portals.",
    });
    drawing.wants = (!is_tiled).then_some(FieldKind::Tiled);
    drawing.legend = Legend::Keys(vec![(palette::BLUE, "built"), (palette::GREEN, "portal"), (palette::PINK, "route")]);

    let patch = Patch::covering(terrain, look.area, 2 * MOST_TEXELS);
    let mut texels = vec![CLEAR; patch.blocks.area() as usize];
    let built = view.sectors().into_iter().map(|sector| Patch::with_stride(sector.intersection(cells), patch.stride));
    for index in built.flat_map(Patch::samples).filter_map(|cell| patch.index_of(cell)) {
        texels[index] = faded(palette::BLUE, 0.16);
    }
    drawing.raster = Some(patch.raster(layout, texels, Finish::Crisp));

    let points_a_sector = Terrain::SECTOR_SIDE as f32 * terrain.cell_size() / look.scale;
    if points_a_sector < LEAST_FOR_PORTALS {
        drawing.caption += " Zoom in to see the portals.";
    } else {
        let sectors = Patch::with_stride(cells, Terrain::SECTOR_SIDE as i32);
        for first in sectors.blocks.cells().map(|sector| sectors.first_cell(sector)) {
            let sector = CellRect::new(first, first.offset(sectors.stride, sectors.stride)).intersection(cells);
            drawing.lines.rect(area_of(layout, sector), Pen(1.0, faded(palette::FAINT_TEXT, 0.3)));
        }
        for Bounds { min, max } in view.portals(cells).into_iter().map(|portal| area_of(layout, portal)) {
            let inset = Vec2::splat(terrain.cell_size() / 2.0);
            drawing.lines.line(
                min + inset,
                max - inset,
                Pen((points_a_sector / 80.0).clamp(0.5, 2.5), faded(palette::GREEN, 0.55)),
            );
        }
    }
    for route in view.routes() {
        drawing.lines.path(route.iter().map(|&cell| terrain.center(cell)), Pen(2.0, palette::PINK));
    }
    drawing
}

pub(super) fn lazy(terrain: &Terrain, view: FieldView<'_>, look: &Look) -> Drawing {
    let fields = view.lazy();
    let Some(radius) = fields.iter().map(|field| field.radius).max() else {
        return match terrain.is_plain() {
            true => Drawing { wants: Some(FieldKind::Lazy), ..Drawing::captioned("This field is not a lazy one.") },
            false => Drawing::captioned("This scene has costs or links, which a lazy field would ignore."),
        };
    };
    let mut drawing =
        Drawing::captioned(format!("The field reaches {radius} cells, and grows when an agent is outside."));
    drawing.legend = Legend::Keys(vec![
        (palette::BLUE, "boundary"),
        (palette::GOLD, "stored frontier"),
        (palette::PINK, "working frontier"),
    ]);
    let patch = Patch::covering(terrain, look.area, MOST_TEXELS);
    let texels = patch.samples().map(|cell| view.cell(cell).map_or(CLEAR, |_| faded(palette::BLUE, 0.14)));
    drawing.raster = Some(patch.raster(terrain.layout(), texels.collect(), Finish::Crisp));

    let dot = (0.8 * terrain.cell_size() / look.scale).max(2.5);
    for field in &fields {
        drawing.lines.polygon(&boundary(terrain.layout(), field), Pen(1.5, palette::BLUE));
        for (cells, color) in [(&field.stored_frontier, palette::GOLD), (&field.working_frontier, palette::PINK)] {
            let places = cells.iter().map(|&cell| terrain.center(cell)).filter(|&place| look.area.contains(place));
            places.for_each(|place| drawing.lines.line(place, place, Pen(dot, color)));
        }
    }
    drawing
}

/// All that lies within a Manhattan distance of a rectangle is an octagon.
fn boundary(layout: &Layout, field: &LazyView) -> [Vec2; 8] {
    let Bounds { min, max } = area_of(layout, field.center).grown(-layout.cell_size() / 2.0);
    let reach = field.radius as f32 * layout.cell_size();
    [
        (min.x, min.y - reach),
        (max.x, min.y - reach),
        (max.x + reach, min.y),
        (max.x + reach, max.y),
        (max.x, max.y + reach),
        (min.x, max.y + reach),
        (min.x - reach, max.y),
        (min.x - reach, min.y),
    ]
    .map(Vec2::from)
}
