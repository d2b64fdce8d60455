//! Making a navigator from a grid, and what it says of itself.

use throng::io::Coordinates;

use crate::pointers::{destroy, give};
use crate::prelude::*;
use crate::workers::{ThrongWorkers, workers_of};

/// Terrain as a grid of costs: 1 for open ground, up to 254, and 255 for a wall.
#[repr(C)]
pub struct ThrongGridDef {
    /// Leave it as it is.
    tag: u32,
    /// The columns. With `is_unbounded` both sides may be 0, for open ground without end.
    width: u32,
    /// The rows.
    height: u32,
    /// The cost of each cell, row by row. Default: none, so all are open.
    costs: *const u8,
    /// How many they are.
    cost_count: usize,
    /// The side of a cell, in metres. Default 1.
    cell_size: f32,
    /// The corner of the first cell, in metres.
    origin: ThrongVec2,
    /// Whether the grid repeats in all directions. Default: its edge is a wall.
    is_unbounded: bool,
}

/// The defaults that its members state.
#[unsafe(no_mangle)]
pub extern "C" fn throng_default_grid_def() -> ThrongGridDef {
    let (tag, origin) = (THRONG_DEF_TAG, ThrongVec2::default());
    ThrongGridDef {
        tag,
        width: 0,
        height: 0,
        costs: none(),
        cost_count: 0,
        cell_size: 1.0,
        origin,
        is_unbounded: false,
    }
}

impl ThrongGridDef {
    unsafe fn terrain(&self) -> Result<Terrain> {
        let layout = Layout::new(self.origin.get(), self.cell_size)?;
        Failure::unless(self.costs.is_null() || self.cost_count > 0, "costs is set, but cost_count is 0")?;
        let grid = match slice(self.costs, self.cost_count, "costs")? {
            [] if self.is_unbounded && (self.width, self.height) == (0, 0) => return Ok(Terrain::unbounded(layout)),
            [] => CostGrid::new(self.width, self.height, Cost::OPEN)?,
            costs => CostGrid::from_bytes(self.width, self.height, costs.to_vec())?,
        };
        Ok(if self.is_unbounded { Terrain::repeating(&grid, layout) } else { Terrain::new(&grid, layout) })
    }
}

/// Makes a navigator for a grid. With no `workers` it starts a thread for each core, as do all calls that take some.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_create(
    def: *const ThrongGridDef,
    workers: *const ThrongWorkers,
    out_navigator: *mut *mut ThrongNavigator,
    error: *mut ThrongError,
) -> ThrongResult {
    call(error, || {
        give(out_navigator, "out_navigator", || {
            let navigator = Navigator::new(definition(def, "def")?.terrain()?);
            Ok(ThrongNavigator::new(navigator, Coordinates::default(), workers_of(workers)?, &[]))
        })
    })
}

/// Makes a navigator that goes on exactly as this one would, with the same ids and threads. It is cheap, as the two
/// share all that neither changes: keep one to roll back to.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_copy(
    navigator: *const ThrongNavigator,
    out_navigator: *mut *mut ThrongNavigator,
    error: *mut ThrongError,
) -> ThrongResult {
    look(navigator, error, |engine| {
        let (copy, workers) = (engine.navigator().clone(), engine.workers().clone());
        give(out_navigator, "out_navigator", || Ok(ThrongNavigator::new(copy, engine.coordinates(), workers, &[])))
    })
}

/// Frees a navigator. Null is ignored, as is a crowd's own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_destroy(navigator: *mut ThrongNavigator) {
    if borrow(navigator, "navigator").is_ok_and(|navigator| !navigator.is_lent) {
        destroy(navigator);
    }
}

/// Where terrain lies.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongTerrainInfo {
    /// The corner of the first cell, in metres.
    origin: ThrongVec2,
    /// The side of a cell, in metres.
    cell_size: f32,
    /// The columns; 0 if it is unbounded.
    width: u32,
    /// The rows; 0 if it is unbounded.
    height: u32,
    /// Whether positions on the grid differ from those in the world as seen from above, as floors lie side by side.
    has_floors: bool,
    /// It rises with each edit, so that a picture need only be redrawn then.
    revision: u64,
}

/// Where the terrain lies.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_get_terrain_info(
    navigator: *const ThrongNavigator,
    out_info: *mut ThrongTerrainInfo,
    error: *mut ThrongError,
) -> ThrongResult {
    look(navigator, error, |engine| {
        let terrain = engine.terrain();
        let (width, height) = terrain.bounds().map_or((0, 0), |cells| (cells.width(), cells.height()));
        out(out_info, "out_info")?.write(ThrongTerrainInfo {
            origin: terrain.layout().origin().into(),
            cell_size: terrain.cell_size(),
            width,
            height,
            has_floors: terrain.has_floors(),
            revision: terrain.revision(),
        });
        Ok(())
    })
}

/// A hash of all that the navigator's later updates depend on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_get_hash(
    navigator: *const ThrongNavigator,
    out_hash: *mut u64,
    error: *mut ThrongError,
) -> ThrongResult {
    look(navigator, error, |engine| put(out_hash, "out_hash", || Ok(engine.navigator().state_hash())))
}
