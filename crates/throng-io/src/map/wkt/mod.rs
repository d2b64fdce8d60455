//! A walkable area as well-known text, in metres: polygons whose holes are obstacles.

mod raster;
mod sweep;
mod text;

use throng_nav::{Cost, CostGrid, Layout, Terrain};

use super::{COARSE_WKT_CELL, Map, MapFormat, MapOptions};
use crate::coordinates::{Axes, FARTHEST};
use crate::error::{Result, refuse};
use crate::{Coordinates, IoError, input};

/// The finer sizes of cells, in metres, each with the most cells that an area may have to get it. A door's width is
/// right to half a cell, and memory and the time for a field grow with the cells.
const FINE_CELLS: [(f32, f64); 2] = [(0.05, (1 << 20) as f64), (0.1, (1 << 24) as f64)];
/// The share of a cell below which a length is taken for rounding.
const SLACK: f64 = 1e-4;

type Ring = Vec<[f64; 2]>;
/// Its outline, and then its holes.
type Polygon = Vec<Ring>;

pub(super) fn parse(bytes: &[u8], options: &MapOptions) -> Result<Map> {
    let text::Area { mut polygons, others, srid } = text::area(&input::decode(bytes)?)?;
    let along = |axis: usize| polygons.iter().flat_map(|rings| rings.first()).flatten().map(move |corner| corner[axis]);
    // Adding zero leaves one zero for `min` to choose.
    let min = [0, 1].map(|axis| along(axis).fold(f64::MAX, f64::min) + 0.0);
    let max = [0, 1].map(|axis| along(axis).fold(f64::MIN, f64::max));
    let size = [0, 1].map(|axis| max[axis] - min[axis]);
    // EPSG numbers its systems of degrees from 4000, among some of metres. No area for walking is below a metre across.
    let could_be_degrees = min.iter().chain(&max).all(|at| at.abs() <= 360.0);
    if could_be_degrees && srid.map_or(size[0].max(size[1]) < 1.0, |srid| (4000..5000).contains(&srid)) {
        refuse!("its coordinates seem to be degrees: give them in metres, as by projecting them to UTM");
    }
    let side = options.cell_size.unwrap_or_else(|| usual_cell_size(size));
    let in_cells = |point: [f64; 2]| [0, 1].map(|axis| (point[axis] - min[axis]) / f64::from(side));
    let [width, height] = in_cells(max).map(|cells| ((cells - SLACK).ceil() as u64).max(1));
    let too_fine = |error| IoError::from(error).about(format_args!("with a `cell_size` (--cell-size) of {side} m"));
    CostGrid::check_size(width, height).map_err(too_fine)?;
    polygons.iter_mut().flatten().flatten().for_each(|corner| *corner = in_cells(*corner));

    let grid = raster::lay_on_grid(&polygons, [width as usize, height as usize], side.into())?;
    let finer = "choose a smaller `cell_size` (--cell-size)";
    if !grid.costs().contains(&Cost::OPEN) {
        refuse!("the area covers no cell of {side} m: give it in metres, or {finer}");
    }
    let mut map = Map::new(grid, MapFormat::Wkt);
    map.notes.push(format!("the area is laid on cells of {side} m"));
    map.warnings.extend((others > 0).then(|| format!("{others} points or lines are left out, as they have no area")));
    let parts = Terrain::new(&map.grid, Layout::default()).regions(0.0)?.count();
    if parts > 1 {
        map.warnings.push(format!("the open ground is in {parts} separate parts: if passages have closed, {finer}"));
    }
    let axes = Coordinates::new(Axes::Wkt, 0.0);
    let (coordinates, layout) = axes.with_corner(min, side)?;
    let is_far = min.iter().any(|at| at.abs() > FARTHEST);
    let format_1_coordinates = if is_far { axes } else { coordinates };
    Ok(Map { layout: Some(layout), coordinates, format_1_coordinates, ..map })
}

fn usual_cell_size([width, height]: [f64; 2]) -> f32 {
    let suits = |&(side, most): &(f32, f64)| {
        let [columns, rows] = [width, height].map(|metres| metres / f64::from(side) + 1.0);
        columns * rows <= most && columns.max(rows) <= CostGrid::MAX_SIDE.into()
    };
    FINE_CELLS.into_iter().find(suits).map_or(COARSE_WKT_CELL, |(side, _)| side)
}
