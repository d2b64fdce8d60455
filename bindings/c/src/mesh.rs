//! Terrain from a level's triangles, and the way between the grid and a 3D world.

use throng::bake::{BakeSettings, Baker, JumpSettings, Mesh};
use throng::io::Coordinates;
use throng::nav::{Floor, HeightMap};

use crate::geometry::plane_of;
use crate::pointers::give;
use crate::prelude::*;
use crate::workers::{ThrongWorkers, workers_of};

/// A level's triangles, and what counts as ground. One bake serves agents of every radius.
#[repr(C)]
pub struct ThrongMeshDef {
    /// Leave it as it is.
    tag: u32,
    /// The corners, in the world. Triangles need not share them, close, or face one way.
    vertices: *const ThrongVec3,
    /// How many they are.
    vertex_count: usize,
    /// Three for each triangle.
    indices: *const u32,
    /// How many they are.
    index_count: usize,
    /// What the ground on each triangle costs. Nobody walks on 255, but it is still in the way. Default: none, so 1.
    costs: *const u8,
    /// How many they are.
    cost_count: usize,
    /// Which axis is the height. Default y.
    up: MaybeUninit<ThrongUp>,
    /// The side of a cell. A door may lose two. Default 0.25 m.
    cell_size: f32,
    /// The headroom that ground needs. Default 1.8 m.
    agent_height: f32,
    /// The highest step that is walked. Default 0.4 m.
    step_height: f32,
    /// The steepest ground. Default 45 degrees.
    max_slope: f32,
    /// Says that it is a navigation mesh, which was baked for agents of this radius. Default `THRONG_NONE`.
    navmesh_radius: f32,
    /// Drops from ledges up to this deep become links. Default 0.
    drop_height: f32,
    /// Jumps over gaps up to this wide become links. Default 0.
    jump_distance: f32,
    /// A corner of the level on the ground. What lies outside is cut off. Default: both are zero, for all of the mesh.
    min: ThrongVec2,
    /// The opposite corner.
    max: ThrongVec2,
}

/// The defaults that its members state.
#[unsafe(no_mangle)]
pub extern "C" fn throng_default_mesh_def() -> ThrongMeshDef {
    let BakeSettings { cell_size, agent_height, step_height, max_slope, .. } = BakeSettings::default();
    ThrongMeshDef {
        tag: THRONG_DEF_TAG,
        vertices: none(),
        vertex_count: 0,
        indices: none(),
        index_count: 0,
        costs: none(),
        cost_count: 0,
        up: MaybeUninit::new(ThrongUp::Y),
        cell_size,
        agent_height,
        step_height,
        max_slope,
        navmesh_radius: THRONG_NONE,
        drop_height: 0.0,
        jump_distance: 0.0,
        min: ThrongVec2::default(),
        max: ThrongVec2::default(),
    }
}

impl ThrongMeshDef {
    unsafe fn get(&self) -> Result<(Mesh, Baker, Option<JumpSettings>)> {
        let vertices = each(self.vertices, self.vertex_count, "vertices", |vertex| Ok(vertex.get()))?;
        let (indices, plane) = (slice(self.indices, self.index_count, "indices")?, plane_of(self.up)?);
        let mut mesh = Mesh::new();
        Failure::unless(self.costs.is_null() || self.cost_count > 0, "costs is set, but cost_count is 0")?;
        match slice(self.costs, self.cost_count, "costs")? {
            [] => mesh.add_indexed(&vertices, indices, plane, Cost::OPEN)?,
            costs => {
                Failure::unless(
                    indices.len() / 3 == costs.len() && indices.len() % 3 == 0,
                    "each cost needs three indices",
                )?;
                for (triangle, &cost) in indices.chunks(3).zip(costs) {
                    mesh.add_indexed(&vertices, triangle, plane, cost.try_into()?)?;
                }
            }
        }
        let mut settings = BakeSettings::default().with_cell_size(self.cell_size).with_agent_height(self.agent_height);
        (settings.step_height, settings.max_slope) = (self.step_height, self.max_slope);
        settings.navmesh_radius = some(self.navmesh_radius);
        let baker = match self.min.direction().or(self.max.direction()) {
            Some(_) => Baker::new(self.min.get(), self.max.get(), settings),
            None => Baker::around(&mesh, settings),
        }?;
        let jumps =
            unless_zero((self.drop_height, self.jump_distance)).map(|(drop, jump)| JumpSettings::new(drop, jump));
        Ok((mesh, baker, jumps))
    }
}

/// Makes a navigator for a level's triangles. Where ground overlaps, its floors lie side by side on the grid: see
/// `throng_navigator_to_ground`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_bake(
    def: *const ThrongMeshDef,
    workers: *const ThrongWorkers,
    out_navigator: *mut *mut ThrongNavigator,
    error: *mut ThrongError,
) -> ThrongResult {
    let bake = || {
        let ((mesh, baker, jumps), workers) = (definition(def, "def")?.get()?, workers_of(workers)?);
        let terrain = workers.install(|| -> Result<Terrain> {
            let mut terrain = Terrain::from_heightfield(baker.bake(&mesh)?)?;
            for jump in jumps.map(|jumps| baker.find_jumps(&mesh, &jumps)).transpose()?.unwrap_or_default() {
                jump.link(&terrain).map(|link| terrain.add_link(link)).transpose()?;
            }
            Ok(terrain)
        })?;
        Ok(ThrongNavigator::new(Navigator::new(terrain), Coordinates::default(), workers, &[]))
    };
    call(error, || give(out_navigator, "out_navigator", bake))
}

/// Bakes again the part between two corners on the ground, after triangles have changed there. `def` is the level as
/// it is now, with the same settings and extent, but no drops or jumps. If it names its corners, it may lack the
/// triangles that are more than a few cells away.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_rebake(
    navigator: *mut ThrongNavigator,
    def: *const ThrongMeshDef,
    a: ThrongVec2,
    b: ThrongVec2,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| {
        let (mesh, baker, jumps) = definition(def, "def")?.get()?;
        Failure::unless(jumps.is_none(), "drops and jumps are found only in a whole bake")?;
        engine.on_workers(|navigator| Ok(navigator.replace_part(&baker.bake_part(&mesh, a.get(), b.get())?)?))
    })
}

/// A rectangle of a grid that lies elsewhere in the world: an upper storey, a cellar, the deck of a bridge.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongFloor {
    /// Its corner on the grid with the least x and y, in metres.
    min: ThrongVec2,
    /// The opposite corner.
    max: ThrongVec2,
    /// What is added to a position on it to give that in the world.
    offset: ThrongVec2,
    /// Its height in metres.
    height: f32,
}

/// Replaces the floors of terrain that was not baked. Join them with links.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_set_floors(
    navigator: *mut ThrongNavigator,
    floors: *const ThrongFloor,
    floor_count: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| {
        let floors = each(floors, floor_count, "floors", |given| {
            let mut floor = Floor::new(given.min.get(), given.max.get(), given.height);
            floor.offset = given.offset.get();
            Ok(floor)
        })?;
        Ok(engine.navigator_mut().set_floors(floors)?)
    })
}

/// Gives terrain that was not baked heights, row by row on a lattice that is stretched over the whole map. None makes it
/// level. They change no route.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_set_heights(
    navigator: *mut ThrongNavigator,
    columns: u32,
    rows: u32,
    heights: *const f32,
    height_count: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| {
        let heights = slice(heights, height_count, "heights")?.to_vec();
        let map = unless_zero((columns, rows, height_count)).map(|_| HeightMap::new(columns, rows, heights));
        Ok(engine.navigator_mut().set_height_map(map.transpose()?)?)
    })
}

/// The position on the grid for each point of the world: that of the ground nearest above or below it, or NaN if there
/// is none. Goals, spawns and links take such positions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_to_ground(
    navigator: *const ThrongNavigator,
    up: MaybeUninit<ThrongUp>,
    points: *const ThrongVec3,
    point_count: usize,
    out_positions: *mut ThrongVec2,
    capacity: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    look(navigator, error, |engine| {
        let (points, plane, terrain) = (slice(points, point_count, "points")?, plane_of(up)?, engine.terrain());
        let positions = out_slice((out_positions, capacity), point_count, "out_positions")?;
        answer(engine.workers(), positions, |at| {
            terrain.position_2d(points[at].get(), plane).unwrap_or(Vec2::NAN).into()
        });
        Ok(())
    })
}

/// Where each position on the grid lies in the world.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_to_world(
    navigator: *const ThrongNavigator,
    up: MaybeUninit<ThrongUp>,
    positions: *const ThrongVec2,
    position_count: usize,
    out_points: *mut ThrongVec3,
    capacity: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    look(navigator, error, |engine| {
        let (positions, plane, terrain) =
            (slice(positions, position_count, "positions")?, plane_of(up)?, engine.terrain());
        let points = out_slice((out_points, capacity), position_count, "out_points")?;
        answer(engine.workers(), points, |at| terrain.position_3d(positions[at].get(), plane).into());
        Ok(())
    })
}
