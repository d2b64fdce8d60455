//! Editing the ground, and asking it where a body can be.

use throng::nav::{CellRect, DirectedArea};

use crate::prelude::*;

/// Sets the cost of the cells that a shape covers: 1 for open ground, up to 254, or 255 for a wall. After this and every
/// other edit, fields serve as they are until they have been repaired.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_paint(
    navigator: *mut ThrongNavigator,
    shape: *const ThrongShape,
    cost: u32,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| {
        let shape = borrow(shape, "shape")?.get(engine.terrain())?;
        Ok(engine.navigator_mut().paint(&shape, cost_of(cost)?)?)
    })
}

/// A rectangle of cells.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongCellRect {
    /// The first column.
    x: i32,
    /// The first row.
    y: i32,
    /// The columns.
    width: u32,
    /// The rows.
    height: u32,
}

impl ThrongCellRect {
    fn get(self, terrain: &Terrain) -> Result<CellRect> {
        CostGrid::check_size(self.width.into(), self.height.into())?;
        let all = terrain.bounds().unwrap_or(CellRect::of(Cell::new(0, 0)).grown(Cell::LIMIT));
        let first = Cell::new(self.x, self.y);
        let cells =
            all.contains(first).then(|| CellRect::new(first, first.offset(self.width as i32, self.height as i32)));
        cells
            .filter(|&cells| all.intersection(cells) == cells)
            .ok_or_else(|| Failure::invalid("some cells lie off the map"))
    }
}

/// Sets the cost of each cell of a rectangle, row by row.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_set_costs(
    navigator: *mut ThrongNavigator,
    cells: ThrongCellRect,
    costs: *const u8,
    cost_count: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| {
        let cells = cells.get(engine.terrain())?;
        let grid = CostGrid::from_bytes(cells.width(), cells.height(), slice(costs, cost_count, "costs")?.to_vec())?;
        let navigator = engine.navigator_mut();
        cells.cells().zip(grid.costs()).for_each(|(cell, &cost)| navigator.set_cost(cell, cost));
        Ok(())
    })
}

/// The cost of each cell of a rectangle, row by row, obstacles included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_read_costs(
    navigator: *const ThrongNavigator,
    cells: ThrongCellRect,
    out_costs: *mut u8,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    look(navigator, error, |engine| {
        let grid = engine.terrain().to_grid(cells.get(engine.terrain())?)?;
        List(out_costs, capacity, out_count).fill(grid.costs().iter().map(|cost| cost.get()))
    })
}

/// Lays an obstacle on the ground. A cell under it costs the most of its paint and all obstacles on it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_add_obstacle(
    navigator: *mut ThrongNavigator,
    shape: *const ThrongShape,
    cost: u32,
    out_obstacle: *mut ThrongObstacleId,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| {
        let shape = borrow(shape, "shape")?.get(engine.terrain())?;
        put(out_obstacle, "out_obstacle", || Ok(engine.navigator_mut().add_obstacle(shape, cost_of(cost)?)?))
    })
}

/// Gives an obstacle a new shape or place, and restores what lay under the old one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_move_obstacle(
    navigator: *mut ThrongNavigator,
    obstacle: ThrongObstacleId,
    shape: *const ThrongShape,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| {
        let shape = borrow(shape, "shape")?.get(engine.terrain())?;
        Ok(engine.navigator_mut().move_obstacle(obstacle.get()?, shape)?)
    })
}

/// Removes an obstacle, and restores what lay under it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_remove_obstacle(
    navigator: *mut ThrongNavigator,
    obstacle: ThrongObstacleId,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| Ok(engine.navigator_mut().remove_obstacle(obstacle.get()?)?))
}

/// What ground of one painted cost costs a movement.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongCostChange {
    /// 1 to 255.
    painted: u32,
    /// 1 to 255.
    cost: u32,
}

/// A way of getting about, such as flying or sailing. It may close open ground, or open walls.
#[repr(C)]
pub struct ThrongMovementDef {
    /// Leave it as it is.
    tag: u32,
    /// What all ground and all walls cost it, the changes aside. Default 0: as they are painted.
    uniform_cost: u32,
    /// Default: none.
    changes: *const ThrongCostChange,
    /// How many they are.
    change_count: usize,
    /// How far above the ground it is placed in the world, in metres. Default 0.
    altitude: f32,
}

/// The defaults that its members state.
#[unsafe(no_mangle)]
pub extern "C" fn throng_default_movement_def() -> ThrongMovementDef {
    ThrongMovementDef { tag: THRONG_DEF_TAG, uniform_cost: 0, changes: none(), change_count: 0, altitude: 0.0 }
}

/// Adds a way of getting about. It takes as much memory as the terrain.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_add_movement(
    navigator: *mut ThrongNavigator,
    def: *const ThrongMovementDef,
    out_movement: *mut ThrongMovementId,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| {
        let def = definition(def, "def")?;
        let uniform = unless_zero(def.uniform_cost).map(cost_of).transpose()?;
        let mut movement = uniform.map(Movement::uniform).unwrap_or_default().with_altitude(def.altitude);
        for change in slice(def.changes, def.change_count, "changes")? {
            movement = movement.with_cost(cost_of(change.painted)?, cost_of(change.cost)?);
        }
        put(out_movement, "out_movement", || Ok(engine.navigator_mut().add_movement(movement)?))
    })
}

/// Ground that is walked only one way, or more slowly against it.
#[repr(C)]
pub struct ThrongDirectedAreaDef {
    /// Leave it as it is.
    tag: u32,
    /// Its ground.
    shape: ThrongShape,
    /// Its direction, of any length but zero.
    direction: ThrongVec2,
    /// The share of its speed that a walker has along that; 0.01 to 1. Default 1.
    along: f32,
    /// The same against it. Default 0, for no way through.
    against: f32,
    /// The movements that it holds for. Default: none, which means all.
    movements: *const ThrongMovementId,
    /// How many they are.
    movement_count: usize,
}

/// The defaults that its members state.
#[unsafe(no_mangle)]
pub extern "C" fn throng_default_directed_area_def() -> ThrongDirectedAreaDef {
    let (tag, shape, direction) = (THRONG_DEF_TAG, ThrongShape::none(), ThrongVec2::default());
    ThrongDirectedAreaDef { tag, shape, direction, along: 1.0, against: 0.0, movements: none(), movement_count: 0 }
}

/// Gives some ground a direction.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_add_directed_area(
    navigator: *mut ThrongNavigator,
    def: *const ThrongDirectedAreaDef,
    out_area: *mut ThrongDirectedAreaId,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| {
        let def = definition(def, "def")?;
        let mut area = DirectedArea::new(def.shape.get(engine.terrain())?, def.direction.get(), def.along, def.against);
        area.movements = movements(def.movements, def.movement_count)?;
        put(out_area, "out_area", || Ok(engine.navigator_mut().add_directed_area(area)?))
    })
}

/// Takes its direction away again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_remove_directed_area(
    navigator: *mut ThrongNavigator,
    area: ThrongDirectedAreaId,
    error: *mut ThrongError,
) -> ThrongResult {
    edit(navigator, error, |engine| Ok(engine.navigator_mut().remove_directed_area(area.get()?)?))
}

/// The ground as a body of this movement and radius meets it.
fn ground_for(terrain: &Terrain, movement: ThrongMovementId, radius: f32) -> Result<&Terrain> {
    FieldRequest::to(terrain.center(Cell::new(0, 0)))
        .with_kind(FieldKind::Auto)
        .with_radius(radius)
        .validate(terrain)?;
    Ok(terrain.for_movement(movement.get()?)?)
}

/// The place nearest to each position where a body fits, or NaN if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_find_free_ground(
    navigator: *const ThrongNavigator,
    movement: ThrongMovementId,
    radius: f32,
    positions: *const ThrongVec2,
    position_count: usize,
    out_free: *mut ThrongVec2,
    capacity: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    look(navigator, error, |engine| {
        let (positions, ground) =
            (slice(positions, position_count, "positions")?, ground_for(engine.terrain(), movement, radius)?);
        let free = out_slice((out_free, capacity), position_count, "out_free")?;
        answer(engine.workers(), free, |at| {
            ground.nearest_free(positions[at].get(), radius).unwrap_or(Vec2::NAN).into()
        });
        Ok(())
    })
}

/// Where bodies of your own end up that start on free ground and each try a step. They slide along walls, and cross from
/// floor to floor. There is a step for each, or one for all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_slide(
    navigator: *const ThrongNavigator,
    movement: ThrongMovementId,
    radius: f32,
    positions: *const ThrongVec2,
    position_count: usize,
    steps: *const ThrongVec2,
    step_count: usize,
    out_ends: *mut ThrongVec2,
    capacity: usize,
    error: *mut ThrongError,
) -> ThrongResult {
    look(navigator, error, |engine| {
        let (positions, steps) = (slice(positions, position_count, "positions")?, slice(steps, step_count, "steps")?);
        positions.iter().chain(steps).try_for_each(|vector| Crowd::check_vector("a coordinate", vector.get()))?;
        let (step, ground) = (spread(steps, position_count, "steps")?, ground_for(engine.terrain(), movement, radius)?);
        let ends = out_slice((out_ends, capacity), position_count, "out_ends")?;
        answer(engine.workers(), ends, |at| {
            ground.home(ground.slide(positions[at].get(), step(at).get(), radius)).into()
        });
        Ok(())
    })
}
