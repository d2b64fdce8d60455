//! Levels as meshes: reading their triangles, and baking them.

mod gltf;
mod obj;
mod parts;
mod polygon;

use std::path::Path;
use std::sync::Arc;

use glam::{DVec3, Vec3Swizzles};
use throng_bake::{BakeError, BakeSettings, Baker, JumpSettings, Mesh};
use throng_nav::{Cost, CostGrid, Heightfield, Plane};

use self::parts::{Names, Parts};
use super::{BakedMesh, Map, MapFormat, MapOptions, MeshOptions};
use crate::coordinates::Axes;
use crate::error::{Result, refuse};
use crate::{Coordinates, IoError};

/// The usual cell, in metres, if a level has no more than [`MOST_FINE_CELLS`] of them. Every door of 0.9 m stays open.
const FINE_CELL: f32 = 0.125;
const MOST_FINE_CELLS: f64 = (1 << 18) as f64;
const UNITS: &str = "if it is not in metres, give its `scale` (--scale)";

pub(super) fn parse(bytes: &[u8], format: MapFormat, path: &Path, options: &MapOptions) -> Result<Map> {
    let names = Names::new(options)?;
    let mut parts = if format == MapFormat::Obj { obj::read(bytes, &names)? } else { gltf::read(bytes, path, &names)? };
    names.check_used()?;
    let [min, max] = stand_up(&mut parts, &options.mesh)?;
    let size = (max - min).xy();
    let is_small = (size / f64::from(FINE_CELL)).element_product() <= MOST_FINE_CELLS;
    let side = options.cell_size.unwrap_or(if is_small { FINE_CELL } else { BakeSettings::default().cell_size });
    let settings = options.mesh.bake_settings(side);
    Baker::check_size(size.to_array(), &settings).map_err(explained)?;

    // On a whole number of cells, so that what is built along the file's grid lies along ours.
    let corner = (min.xy() / f64::from(side)).floor() * f64::from(side);
    let axes = Coordinates::new(if options.mesh.z_up { Axes::Wkt } else { Axes::Screen }, 0.0);
    let (coordinates, _) = axes.with_corner(corner.to_array(), side)?;
    let mut mesh = Mesh::new();
    for (corners, cost) in std::mem::take(&mut parts.triangles) {
        let corners = corners.map(|corner| coordinates.to_crowd([corner.x, corner.y]).extend(corner.z as f32));
        mesh.add_triangles([corners], Plane::XY, cost)?;
    }
    let baker = Baker::around(&mesh, settings).map_err(explained)?;
    let heightfield = baker.bake(&mesh).map_err(explained)?;
    let grid = lowest_ground(&heightfield, &baker)?;
    let up = if options.mesh.z_up { "leave `z_up` out if its y is up" } else { "if its z is up, set `z_up` (--z-up)" };
    if grid.costs().iter().all(|cost| cost.is_blocked()) {
        refuse!("it has no ground to walk on: {up}; {UNITS}");
    }
    let jumps = match options.mesh.jump_settings() {
        none if none == JumpSettings::default() => Vec::new(),
        settings => baker.find_jumps(&mesh, &settings)?,
    };

    let mut map = Map::new(grid, format);
    map.notes.push(format!("{} triangles are baked on cells of {side} m", mesh.triangles().len()));
    map.notes.extend((!jumps.is_empty()).then(|| format!("{} drops and jumps are links", jumps.len())));
    map.notes.extend(parts.notes);
    let height = max.z - min.z;
    map.warnings.extend(
        (height > 2.0 * size.min_element())
            .then(|| format!("it is {height:.1} m high on ground of only {:.1} × {:.1} m: {up}", size.x, size.y)),
    );
    let (layout, baked) = (
        Some(baker.layout()),
        Some(Arc::new(BakedMesh { mesh, baker, heightfield, jumps, ground: Default::default() })),
    );
    Ok(Map { layout, baked, coordinates, format_1_coordinates: coordinates, other_files: parts.other_files, ..map })
}

/// Brings the triangles into metres with z as the height, and gives the box round them.
fn stand_up(parts: &mut Parts, options: &MeshOptions) -> Result<[DVec3; 2]> {
    let scale = options.scale.unwrap_or(1.0);
    if !(1e-6..=1e6).contains(&scale) {
        refuse!("the scale is {scale}, but must be from 0.000001 to 1000000");
    }
    // As it was written: the `f32` that is nearest to 0.001 would move a surveyed place by a step.
    let scale = scale.to_string().parse().unwrap_or(f64::from(scale));
    // A stray corner of a triangle with no area must not stretch the map.
    parts.triangles.retain(|&([a, b, c], _)| (b - a).cross(c - a) != DVec3::ZERO);
    let mut bounds = [DVec3::INFINITY, DVec3::NEG_INFINITY];
    for corner in parts.triangles.iter_mut().flat_map(|(corners, _)| corners) {
        *corner = if options.z_up { *corner } else { corner.xzy() } * scale + 0.0;
        bounds = [bounds[0].min(*corner), bounds[1].max(*corner)];
    }
    if parts.triangles.is_empty() { Err(BakeError::Empty.into()) } else { Ok(bounds) }
}

fn explained(error: BakeError) -> IoError {
    match error {
        BakeError::TooLarge { .. } | BakeError::TooDense { .. } => IoError::from(error).with_advice(&format!(
            "choose a larger `cell_size` (--cell-size), or `leave_out` (--leave-out) a sky or a far landscape; {UNITS}"
        )),
        _ => error.into(),
    }
}

/// The level as a flat map.
fn lowest_ground(heightfield: &Heightfield, baker: &Baker) -> Result<CostGrid> {
    let cells = baker.cells();
    let costs = cells.cells().map(|cell| {
        let mut costs = heightfield.column(cell).iter().map(|span| span.cost);
        costs.find(|cost| !cost.is_blocked()).unwrap_or(Cost::BLOCKED)
    });
    Ok(CostGrid::from_costs(cells.width(), cells.height(), costs.collect())?)
}
