//! From TOML to a scenario's map.

use std::path::Path;
use std::sync::Arc;

use throng_bake::{BakeSettings, Mesh};
use throng_nav::{Cost, CostGrid, Layout, Plane, Vec2, Vec3};

use super::value::{Table, Value};
use super::{grid, levels, names, shapes};
use crate::error::Result;
use crate::input::Files;
use crate::map::COARSE_WKT_CELL;
use crate::{BakedMesh, Coordinates, Ground, IoError, MapFile, MapFormat, MapOptions, MeshOptions, ScenarioMap};

const KEYS: &[&str] = &["size", "file", "rows", "surfaces", "cell_size", "unbounded", "pattern", "paint", "heights"];
const PLACE_KEYS: &[&str] = &["origin", "axes", "yaw"];
const FILE_KEYS: &[&str] = &["layer", "level", "wall_below", "costs"];
/// The first three are for `surfaces` too.
const MESH_KEYS: &[&str] = &[
    "agent_height",
    "step_height",
    "max_slope",
    "navmesh_radius",
    "drop_height",
    "jump_distance",
    "scale",
    "z_up",
    "leave_out",
];

/// Where a scenario's map file is.
#[derive(Clone, Copy)]
pub(super) struct Folder<'a> {
    /// Where its path starts.
    pub(super) path: &'a Path,
    /// What stands in for the file system.
    pub(super) files: Option<Files<'a>>,
}

impl Folder<'_> {
    pub(super) fn load(self, path: &Path, options: MapOptions) -> Result<MapFile> {
        match self.files.and_then(|files| files(path)) {
            Some(bytes) => MapFile::from_bytes(path, &bytes, options),
            None => MapFile::load(path, options),
        }
    }
}

fn table(value: Value<'_>) -> Result<Table<'_>> {
    value.table(&[KEYS, PLACE_KEYS, FILE_KEYS, MESH_KEYS])
}

fn cell_size(table: &Table<'_>) -> Result<Option<f32>> {
    let layout = |size: Value<'_>| Layout::new(Vec2::ZERO, size.float()?).map_err(|error| size.error(error));
    Ok(table.read("cell_size", layout)?.map(|layout| layout.cell_size()))
}

/// `root` is the whole file.
pub(super) fn ground(value: Value<'_>, root: Value<'_>, folder: Folder<'_>) -> Result<Ground> {
    let table = table(value)?;
    if let Some(("surfaces", list)) = table.at_most_one(&["size", "file", "rows", "surfaces"])? {
        return surfaces(list, &table).map(|baked| Ground::Mesh(Arc::new(baked)));
    }
    if let (Some(option), None) = (FILE_KEYS.iter().chain(MESH_KEYS).find_map(|key| table.get(key)), table.get("file"))
    {
        return option.refuse("it needs a map as `file`");
    }
    let is_endless_plain = table.read("unbounded", Value::flag)? == Some(true) && table.get("pattern").is_none();
    match table.at_most_one(&["size", "file", "rows"])? {
        Some(("size", size)) => {
            let [width, height] = size.tuple("[columns, rows]", Value::whole)?;
            CostGrid::check_size(width, height).map_err(|error| size.error(error))?;
            Ok(Ground::Open { width: width as u32, height: height as u32 })
        }
        Some(("file", file)) => map_file(file, &table, root.mentions("cell"), folder).map(Ground::File),
        Some((_, rows)) => grid::read(rows).map(Ground::Grid),
        None if is_endless_plain => Ok(Ground::Open { width: 1, height: 1 }),
        None => value.refuse("one of `size`, `file`, `rows`, `surfaces` is needed"),
    }
}

fn map_file(file: Value<'_>, table: &Table<'_>, names_cells: bool, folder: Folder<'_>) -> Result<MapFile> {
    let path = folder.path.join(file.text()?.replace('\\', "/"));
    if !folder.files.map_or_else(|| path.exists(), |files| files(&path).is_some()) {
        return file.refuse(format_args!("there is no {}", path.display()));
    }
    let name = |key| Ok::<_, IoError>(table.read(key, Value::text)?.map(str::to_owned));
    let (wall_below, cell_size) = (table.read("wall_below", Value::whole)?, cell_size(table)?);
    let entries = table.read("costs", |costs| costs.entries("a table such as { grass = 5 }"))?.unwrap_or_default();
    let costs =
        entries.into_iter().map(|(key, cost)| Ok((key.to_owned(), shapes::cost(cost)?))).collect::<Result<_>>()?;
    let (layer, level, mesh) = (name("layer")?, name("level")?, mesh_options(table)?);
    let mut file = folder.load(&path, MapOptions { layer, level, wall_below, cell_size, costs, mesh })?;
    if file.map.format.is_mesh() {
        refuse_keys_of_grids(table)?;
    }
    // Where the reader had no use for it, it is the scenario's setting alone.
    file.options.cell_size = cell_size.filter(|_| file.map.layout.is_some());
    if names_cells && cell_size.is_none() && file.map.format == MapFormat::Wkt {
        // The size of a cell that is named must not depend on the size of the area.
        return folder.load(&path, MapOptions { cell_size: Some(COARSE_WKT_CELL), ..file.options });
    }
    Ok(file)
}

fn refuse_keys_of_grids(table: &Table<'_>) -> Result<()> {
    let key = PLACE_KEYS.iter().chain(&["unbounded", "heights"]).find_map(|key| table.get(key));
    key.map_or(Ok(()), |key| key.refuse("a mesh has its own place, edges and heights"))
}

/// A level that is written out as convex polygons.
fn surfaces(list: Value<'_>, table: &Table<'_>) -> Result<BakedMesh> {
    refuse_keys_of_grids(table)?;
    if let Some(option) = FILE_KEYS.iter().chain(&MESH_KEYS[3..]).find_map(|key| table.get(key)) {
        return option.refuse("it needs a map as `file`");
    }
    let mut mesh = Mesh::new();
    list.tables(|value| {
        let surface = value.table(&[&["corners", "cost"]])?;
        let corners =
            surface.require("corners")?.list(|at| at.tuple("[x, y, height]", Value::float).map(Vec3::from))?;
        let Some((first, rest @ [_, _, ..])) = corners.split_first() else {
            return value.refuse("a surface needs three corners at least");
        };
        let (fan, cost) = (rest.windows(2).map(|pair| [*first, pair[0], pair[1]]), surface.read("cost", shapes::cost)?);
        mesh.add_triangles(fan, Plane::XY, cost.unwrap_or(Cost::OPEN)).map_err(|error| value.error(error))
    })?;
    let settings = mesh_options(table)?.bake_settings(cell_size(table)?.unwrap_or(BakeSettings::default().cell_size));
    BakedMesh::new(mesh, settings).map_err(|error| list.error(error))
}

fn mesh_options(table: &Table<'_>) -> Result<MeshOptions> {
    let float = |key| table.read(key, Value::float);
    Ok(MeshOptions {
        agent_height: float("agent_height")?,
        step_height: float("step_height")?,
        max_slope: float("max_slope")?,
        navmesh_radius: float("navmesh_radius")?,
        drop_height: float("drop_height")?,
        jump_distance: float("jump_distance")?,
        scale: float("scale")?,
        z_up: table.read("z_up", Value::flag)?.unwrap_or(false),
        leave_out: table.read("leave_out", |names| names.list(|name| Ok(name.text()?.to_owned())))?.unwrap_or_default(),
    })
}

/// The map of `ground`, in `coordinates` unless the table has its own. It is not yet painted.
pub(super) fn map(value: Value<'_>, ground: Ground, coordinates: Coordinates) -> Result<ScenarioMap> {
    let (mut map, keys) = (ScenarioMap { coordinates, ..ScenarioMap::new(ground) }, table(value)?);
    map.unbounded = keys.read("unbounded", Value::flag)?.unwrap_or(false);
    map.cell_size = cell_size(&keys)?.unwrap_or(map.cell_size);
    if PLACE_KEYS.iter().any(|key| keys.get(key).is_some()) {
        let corner = keys.read("origin", |origin| origin.tuple("[x, y]", Value::number))?;
        let axes = keys.read("axes", |name| name.choice(names::AXES))?.unwrap_or(coordinates.axes);
        map.coordinates = Coordinates::new(axes, keys.read("yaw", Value::number)?.unwrap_or(coordinates.yaw));
        map.set_origin(corner.unwrap_or(coordinates.to_file(map.origin)))?;
    }
    map.heights = keys.read("heights", levels::heights)?;
    Ok(map)
}

/// Its paint, which can be read only once its floors are known.
pub(super) fn paint(value: Value<'_>, map: &mut ScenarioMap) -> Result<()> {
    let (keys, layout) = (table(value)?, Layout::new(map.origin, map.cell_size)?);
    map.pattern = shapes::paints(&keys, "pattern", &layout)?;
    map.paint = shapes::paints(&keys, "paint", &layout)?;
    Ok(())
}
