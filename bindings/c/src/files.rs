//! Maps and scenarios from files, on disk or in memory.

use std::path::Path;

use throng::io::{Ground, MapFile, MapOptions, Scenario, Simulation};

use crate::pointers::give;
use crate::prelude::*;
use crate::workers::{ThrongWorkers, workers_of};

/// A file that is in memory, such as an asset.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongMemoryFile {
    /// Its path, as it is asked for.
    path: *const c_char,
    /// Its content.
    bytes: *const u8,
    /// How many they are.
    byte_count: usize,
}

/// What a tile, a value, a layer or a part of a mesh costs.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongNamedCost {
    /// Its name or number in the file.
    name: *const c_char,
    /// 1 to 255. For a part of a mesh, 0 leaves it out.
    cost: u32,
}

/// A file to load, and the choices that a map file leaves open. One that does not suit its format is an error.
#[repr(C)]
pub struct ThrongLoadDef {
    /// Leave it as it is.
    tag: u32,
    /// The file. Its extension or its content tells the format.
    path: *const c_char,
    /// If there are any, `path` and the map that a scenario names are sought among these. Default: on disk.
    files: *const ThrongMemoryFile,
    /// How many they are.
    file_count: usize,
    /// The side of a cell, in metres. Default 0: as the file or its format has it.
    cell_size: f32,
    /// The layer of a Tiled or LDtk map that alone says where walls are. Default: none.
    layer: *const c_char,
    /// The level of an LDtk project. Default: the first.
    level: *const c_char,
    /// Pixels darker than this are walls, and 0 reads an image as costs. Default -1: as the image looks.
    wall_below: i32,
    /// What things cost, whatever the file says. Default: none.
    costs: *const ThrongNamedCost,
    /// How many they are.
    cost_count: usize,
    /// For a mesh: the headroom that ground needs. Default `THRONG_NONE`, which is 1.8 m.
    agent_height: f32,
    /// For a mesh: the highest step. Default `THRONG_NONE`, which is 0.4 m.
    step_height: f32,
    /// For a mesh: the steepest ground. Default `THRONG_NONE`, which is 45 degrees.
    max_slope: f32,
    /// Says that the file is a navigation mesh, which was baked for this radius. Default `THRONG_NONE`.
    navmesh_radius: f32,
    /// For a mesh: drops up to this deep become links. Default `THRONG_NONE`.
    drop_height: f32,
    /// For a mesh: jumps up to this wide become links. Default `THRONG_NONE`.
    jump_distance: f32,
    /// For a mesh: the metres in one of its units. Default `THRONG_NONE`, which is 1.
    scale: f32,
    /// For a mesh: which axis is the height. Default y.
    up: MaybeUninit<ThrongUp>,
}

/// The defaults that its members state.
#[unsafe(no_mangle)]
pub extern "C" fn throng_default_load_def() -> ThrongLoadDef {
    ThrongLoadDef {
        tag: THRONG_DEF_TAG,
        path: none(),
        files: none(),
        file_count: 0,
        cell_size: 0.0,
        layer: none(),
        level: none(),
        wall_below: -1,
        costs: none(),
        cost_count: 0,
        agent_height: THRONG_NONE,
        step_height: THRONG_NONE,
        max_slope: THRONG_NONE,
        navmesh_radius: THRONG_NONE,
        drop_height: THRONG_NONE,
        jump_distance: THRONG_NONE,
        scale: THRONG_NONE,
        up: MaybeUninit::new(ThrongUp::Y),
    }
}

impl ThrongLoadDef {
    unsafe fn options(&self) -> Result<MapOptions> {
        let name =
            |name: *const c_char, what| (!name.is_null()).then(|| text(name, what).map(str::to_owned)).transpose();
        let mut options = MapOptions::default();
        (options.layer, options.level) = (name(self.layer, "layer")?, name(self.level, "level")?);
        options.cell_size = unless_zero(self.cell_size);
        options.wall_below = u8::try_from(self.wall_below).ok();
        Failure::unless(options.wall_below.is_some() || self.wall_below == -1, "`wall_below` must be -1 to 255")?;
        for named in slice(self.costs, self.cost_count, "costs")? {
            let name = text(named.name, "name")?.to_owned();
            match named.cost {
                0 => options.mesh.leave_out.push(name),
                cost => _ = options.costs.insert(name, cost_of(cost)?),
            }
        }
        let mesh = &mut options.mesh;
        (mesh.agent_height, mesh.step_height) = (some(self.agent_height), some(self.step_height));
        (mesh.max_slope, mesh.navmesh_radius) = (some(self.max_slope), some(self.navmesh_radius));
        (mesh.drop_height, mesh.jump_distance) = (some(self.drop_height), some(self.jump_distance));
        (mesh.scale, mesh.z_up) = (some(self.scale), matches!(choice(self.up)?, ThrongUp::Z));
        Ok(options)
    }

    /// `None` if files are on disk.
    unsafe fn in_memory(&self) -> Result<Option<impl Fn(&Path) -> Option<Vec<u8>>>> {
        let files = each(self.files, self.file_count, "files", |file| {
            Ok((Path::new(text(file.path, "path")?), slice(file.bytes, file.byte_count, "bytes")?))
        })?;
        let find = move |path: &Path| files.iter().find(|(own, _)| *own == path).map(|(_, bytes)| bytes.to_vec());
        Ok((self.file_count > 0).then_some(find))
    }
}

/// Makes a navigator for a map file of any format that Throng reads, meshes included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_load(
    def: *const ThrongLoadDef,
    workers: *const ThrongWorkers,
    out_navigator: *mut *mut ThrongNavigator,
    error: *mut ThrongError,
) -> ThrongResult {
    let load = || {
        let (def, workers) = (definition(def, "def")?, workers_of(workers)?);
        let (path, options) = (Path::new(text(def.path, "path")?), def.options()?);
        let missing = || Failure::new(ThrongResult::File, format_args!("{} is not among `files`", path.display()));
        let bytes = def.in_memory()?.map(|find| find(path).ok_or_else(missing)).transpose()?;
        let file = workers.install(|| match bytes {
            Some(bytes) => MapFile::from_bytes(path, &bytes, options),
            None => MapFile::load(path, options),
        })?;
        let navigator = Navigator::new(workers.install(|| file.terrain())?);
        Ok(ThrongNavigator::new(navigator, file.map.coordinates, workers, &file.map.warnings))
    };
    call(error, || give(out_navigator, "out_navigator", load))
}

/// Makes a crowd from a scenario file, or from the name of a built-in scene; or from a map file, with people who walk to
/// its middle. It has so many `agents`, or with 0 its own number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_load(
    def: *const ThrongLoadDef,
    agents: u32,
    workers: *const ThrongWorkers,
    out_crowd: *mut *mut ThrongCrowd,
    error: *mut ThrongError,
) -> ThrongResult {
    let load = || {
        let (def, workers) = (definition(def, "def")?, workers_of(workers)?);
        let (path, options, agents) = (text(def.path, "path")?, def.options()?, unless_zero(agents as usize));
        let files = def.in_memory()?;
        let scenario = workers.install(|| match files {
            Some(files) => Scenario::from_files(path, files, &options).and_then(|mut scenario| {
                agents.map_or(Ok(()), |agents| scenario.set_agents(agents)).map(|()| scenario)
            }),
            None => Scenario::open(path, agents, &options),
        })?;
        let mut warnings = scenario.warnings();
        if let Ground::File(file) = &scenario.map.ground {
            warnings.extend_from_slice(&file.map.warnings);
        }
        Ok(ThrongCrowd::new(Simulation::with_workers(&scenario, workers)?, &warnings))
    };
    call(error, || give(out_crowd, "out_crowd", load))
}

/// What was loaded but may not be what the file's author meant, a line each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_get_warnings(
    navigator: *const ThrongNavigator,
    out_text: *mut c_char,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    call(error, || List(out_text, capacity, out_count).fill_with_text(&borrow(navigator, "navigator")?.warnings))
}

/// A point in the coordinates of a file, which may lie far out, be turned, or have y the other way.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongFilePoint {
    /// The first coordinate.
    x: f64,
    /// The second.
    y: f64,
}

/// The position at each point of the file that was loaded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_from_file_points(
    navigator: *const ThrongNavigator,
    points: *const ThrongFilePoint,
    point_count: usize,
    out_positions: *mut ThrongVec2,
    capacity: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    look(navigator, error, |engine| {
        let (points, coordinates) = (slice(points, point_count, "points")?, engine.coordinates());
        let positions = out_slice((out_positions, capacity), point_count, "out_positions")?;
        answer(engine.workers(), positions, |at| coordinates.to_crowd([points[at].x, points[at].y]).into());
        Ok(())
    })
}

/// The point of the file that was loaded at each position.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_to_file_points(
    navigator: *const ThrongNavigator,
    positions: *const ThrongVec2,
    position_count: usize,
    out_points: *mut ThrongFilePoint,
    capacity: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    look(navigator, error, |engine| {
        let (positions, coordinates) = (slice(positions, position_count, "positions")?, engine.coordinates());
        answer(engine.workers(), out_slice((out_points, capacity), position_count, "out_points")?, |at| {
            let [x, y] = coordinates.to_file(positions[at].get());
            ThrongFilePoint { x, y }
        });
        Ok(())
    })
}

/// The squad of the scenario's group with this name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_find_group(
    crowd: *const ThrongCrowd,
    name: *const c_char,
    out_squad: *mut ThrongSquadId,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| {
        let name = text(name, "name")?;
        let missing = || Failure::invalid(format_args!("the scenario has no group `{name}`"));
        put(out_squad, "out_squad", || simulation.squad(name).ok_or_else(missing))
    })
}

/// The scenario's links with this name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_find_links(
    crowd: *const ThrongCrowd,
    name: *const c_char,
    out_links: *mut ThrongLinkId,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| {
        let name = text(name, "name")?;
        let named = simulation.link_names().filter(|&(own, _)| own == name);
        List(out_links, capacity, out_count).fill(Vec::from_iter(named.map(|(_, link)| link.into())))
    })
}
