//! The scenario that a bare map file stands for.

use throng_crowd::{Body, Orders};
use throng_nav::{Cell, Terrain, Vec2};

use super::{Ground, Group, Placement, Scenario, ScenarioMap};
use crate::MapFile;
use crate::error::{Result, refuse};

const USUAL_AGENTS: usize = 1000;
/// A small map gets fewer: one agent for this many square metres.
const AREA_AN_AGENT: f64 = 4.0;
/// How many cells off centre the goal may lie for each cell of open ground round it.
const WORTH_OF_ROOM: f32 = 8.0;

impl Scenario {
    /// People scattered over the map's largest connected region, who walk to open ground near its middle and stop.
    /// There are 1,000, or fewer on a small map. A cell is 1 m, unless the file or its options say otherwise.
    ///
    /// # Errors
    /// If every cell is blocked.
    pub fn from_map(file: MapFile) -> Result<Self> {
        // Without a mesh's drops, which would join the ground to places that cannot be reached from it.
        let terrain = file.map.baked.as_ref().map_or_else(|| file.terrain(), |baked| baked.ground());
        let terrain = terrain.map_err(|error| error.in_file(&file.path))?;
        let (goal, cells) = meeting_place(&terrain).map_err(|error| error.in_file(&file.path))?;
        let area = cells as f64 * f64::from(terrain.cell_size() * terrain.cell_size());
        let count = ((area / AREA_AN_AGENT) as usize).clamp(1, USUAL_AGENTS);
        let path = file.path.clone();
        let mut scenario = Self::new(ScenarioMap::new(Ground::File(file))).found_in(&path);
        let placement = Placement::Scattered { count, area: None, connected_to: Some(goal) };
        scenario.groups.push(Group::new("all", placement).with_orders(Orders::to(goal)));
        Ok(scenario)
    }
}

/// A cheap, roomy and central place in the largest region, and that region's number of cells.
fn meeting_place(terrain: &Terrain) -> Result<(Vec2, u64)> {
    let regions = terrain.regions(Body::default().radius())?;
    let Some((region, bounds)) = regions.largest().zip(terrain.bounds()) else {
        refuse!("every cell of the map is blocked, or too near a wall for a person")
    };
    let cells = bounds.cells().filter(|&cell| regions.of(cell) == Some(region) && !terrain.is_copy(cell));
    // Floors that lie side by side on the grid have their middle in the world.
    let seen = cells.clone().map(|cell| terrain.cell_at(terrain.plan_position(terrain.center(cell))));
    let (x, y, size) = seen.fold((0, 0, 0), |(x, y, size), cell| (x + cell.x as u64, y + cell.y as u64, size + 1));
    let middle = terrain.center(Cell::new((x / size) as i32, (y / size) as i32));
    let merit = |cell: Cell| {
        let place = terrain.center(cell);
        let away = terrain.plan_position(place).distance(middle);
        (WORTH_OF_ROOM * terrain.clearance(cell) - away - f32::from(terrain.cost(cell).get()), place)
    };
    let best = cells.map(merit).max_by(|a, b| a.0.total_cmp(&b.0));
    Ok((best.map_or(middle, |(_, place)| place), size))
}
