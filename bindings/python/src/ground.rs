//! Reading and editing the terrain.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use throng::nav::{Cell, CellRect, Cost, FieldRequest, Link, LinkId, Movement, MovementId, ObstacleId, Terrain, Vec2};

use crate::columns::flat;
use crate::error::{Error, Result, byte};
use crate::ids::Id;
use crate::shared::Shared;
use crate::space::{self, Point, ShapeSpec};
use crate::world::World;

/// The costs; the columns; a step of a column, one of a row, and the first corner; and whether y points up.
type Plan<'py> = (Bound<'py, PyAny>, u32, [[f64; 2]; 3], bool);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct LinkSpec {
    ends: [[Point; 2]; 2],
    queues: [Vec<Point>; 2],
    seconds: f32,
    per_second: Option<f32>,
    capacity: Option<u32>,
    cost: Option<f32>,
    one_way: bool,
    movements: Option<Vec<i64>>,
}

#[pyclass(frozen, module = "throng._native")]
pub(crate) struct Ground(Shared);

#[pymethods]
impl Ground {
    #[new]
    fn new(world: &World) -> Self {
        Self(world.0.clone())
    }

    fn plan<'py>(&self, py: Python<'py>) -> PyResult<Option<Plan<'py>>> {
        let plan = self.0.with(py, |state| {
            let space = state.space();
            let Some((rect, costs)) = from_above(space.terrain)? else { return Ok(None) };
            let (layout, corner) = (space.terrain.layout(), Vec2::new(rect.min.x as f32, rect.min.y as f32));
            let [across, down] =
                [Vec2::X, Vec2::Y].map(|axis| space.coordinates.vector_to_file(axis * layout.cell_size()));
            let transform = [across, down, space.coordinates.to_file(layout.to_world(corner))];
            Ok(Some((costs, rect.width(), transform, space.is_y_up())))
        })?;
        plan.map(|(costs, columns, transform, is_y_up)| Ok((flat(py, costs)?, columns, transform, is_y_up))).transpose()
    }

    fn revision(&self, py: Python<'_>) -> PyResult<u64> {
        self.0.with(py, |state| Ok(state.crowd().terrain().revision()))
    }

    fn fits<'py>(
        &self,
        py: Python<'py>,
        points: PyReadonlyArray1<'_, f64>,
        radius: f32,
    ) -> PyResult<Bound<'py, PyAny>> {
        let points = space::points(&points)?;
        let fits = self.0.with(py, |state| {
            let space = state.space();
            let fits = |at: Vec2| at.is_finite() && space.terrain.is_free(at) && space.terrain.fits(at, radius);
            Ok(Vec::from_iter(points.into_iter().map(|point| space.position(point).is_ok_and(fits))))
        })?;
        flat(py, fits)
    }

    fn sees<'py>(
        &self,
        py: Python<'py>,
        starts: PyReadonlyArray1<'_, f64>,
        ends: PyReadonlyArray1<'_, f64>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let ways = space::points(&starts)?.into_iter().zip(space::points(&ends)?);
        let sees = self.0.with(py, |state| {
            let space = state.space();
            ways.map(|(start, end)| Ok(space.terrain.is_in_sight(space.position(start)?, space.position(end)?)))
                .collect()
        })?;
        flat::<bool>(py, sees)
    }

    fn route(&self, py: Python<'_>, start: Point, end: Point, radius: f32) -> PyResult<Option<(Vec<Point>, f64)>> {
        self.0.with(py, |state| {
            let space = state.space();
            let request = FieldRequest::to(space.position(end)?).with_radius(radius);
            let path = state.crowd().navigator().find_path(&request, space.position(start)?)?;
            Ok(path.map(|path| (path.points.iter().map(|&corner| space.point(corner)).collect(), path.length)))
        })
    }

    fn paint(&self, py: Python<'_>, shape: ShapeSpec, cost: i64) -> PyResult<()> {
        self.0.with(py, |state| {
            let shape = state.space().shape(&shape)?;
            Ok(state.crowd_mut().navigator_mut().paint(&shape, cost_of(cost)?)?)
        })
    }

    fn add_obstacle(&self, py: Python<'_>, shape: ShapeSpec, cost: i64) -> PyResult<i64> {
        self.0.with(py, |state| {
            let shape = state.space().shape(&shape)?;
            Ok(state.crowd_mut().navigator_mut().add_obstacle(shape, cost_of(cost)?)?.number())
        })
    }

    fn move_obstacle(&self, py: Python<'_>, obstacle: i64, shape: ShapeSpec) -> PyResult<()> {
        self.0.with(py, |state| {
            let shape = state.space().shape(&shape)?;
            Ok(state.crowd_mut().navigator_mut().move_obstacle(ObstacleId::of(obstacle)?, shape)?)
        })
    }

    fn remove_obstacle(&self, py: Python<'_>, obstacle: i64) -> PyResult<()> {
        self.0.with(py, |state| Ok(state.crowd_mut().navigator_mut().remove_obstacle(ObstacleId::of(obstacle)?)?))
    }

    #[pyo3(signature = (costs, others, altitude))]
    fn add_movement(
        &self,
        py: Python<'_>,
        costs: Vec<[i64; 2]>,
        others: Option<i64>,
        altitude: f32,
    ) -> PyResult<usize> {
        let mut movement = others.map(cost_of).transpose()?.map_or_else(Movement::default, Movement::uniform);
        for [painted, cost] in costs {
            movement = movement.with_cost(cost_of(painted)?, cost_of(cost)?);
        }
        self.0.with(py, |state| {
            Ok(state.crowd_mut().navigator_mut().add_movement(movement.with_altitude(altitude))?.index())
        })
    }

    fn add_link(&self, py: Python<'_>, link: LinkSpec) -> PyResult<i64> {
        let LinkSpec { ends: [from, to], queues: [queue, queue_back], seconds, one_way, movements, .. } = &link;
        self.0.with(py, |state| {
            let space = state.space();
            let end = |&[a, b]: &[Point; 2]| Ok::<_, Error>([space.position(a)?, space.position(b)?]);
            let mut new = Link::along(end(from)?, end(to)?).with_seconds(*seconds).with_one_way(*one_way);
            (new.queue, new.queue_back) = (space.positions(queue)?, space.positions(queue_back)?);
            (new.per_second, new.capacity, new.cost) = (link.per_second, link.capacity, link.cost);
            new.movements = movements.as_ref().map(|all| all.iter().copied().map(movement).collect()).transpose()?;
            Ok(state.crowd_mut().navigator_mut().add_link(new)?.number())
        })
    }

    fn links(&self, py: Python<'_>) -> PyResult<Vec<(i64, Option<String>)>> {
        self.0.with(py, |state| {
            let name = |link| state.simulation.link_names().find(|&(_, own)| own == link).map(|(name, _)| name.into());
            Ok(state.crowd().terrain().links().map(|(link, _)| (link.number(), name(link))).collect())
        })
    }

    fn set_link_open(&self, py: Python<'_>, link: i64, is_open: bool) -> PyResult<()> {
        self.0.with(py, |state| Ok(state.crowd_mut().navigator_mut().set_link_open(LinkId::of(link)?, is_open)?))
    }

    fn remove_link(&self, py: Python<'_>, link: i64) -> PyResult<()> {
        self.0.with(py, |state| Ok(state.crowd_mut().navigator_mut().remove_link(LinkId::of(link)?)?))
    }
}

pub(crate) fn movement(number: i64) -> Result<MovementId> {
    number.try_into().map(MovementId::from_index).map_err(|_| Error::Stale(format!("there is no movement {number}")))
}

fn cost_of(number: i64) -> Result<Cost> {
    let cost = byte("a cost", number).ok().and_then(Cost::new);
    cost.ok_or_else(|| Error::Refused(format!("costs are 1 to 254, or 255 for a wall, and not {number}")))
}

/// The least cost of the floors over each cell. Which cells they are does not depend on what is painted.
fn from_above(terrain: &Terrain) -> Result<Option<(CellRect, Vec<u8>)>> {
    let Some(bounds) = terrain.bounds() else { return Ok(None) };
    let grid = terrain.to_grid(bounds)?;
    if !terrain.has_floors() {
        return Ok(Some((bounds, grid.costs().iter().map(|cost| cost.get()).collect())));
    }
    let seen = |cell: Cell| terrain.cell_at(terrain.plan_position(terrain.center(cell)));
    let rect = bounds.cells().map(|cell| CellRect::of(seen(cell))).reduce(CellRect::union).unwrap_or(bounds);
    let mut costs = vec![Cost::BLOCKED.get(); rect.area() as usize];
    for (Cell { x, y }, cost) in bounds.cells().map(seen).zip(grid.costs()) {
        let least = &mut costs[(y - rect.min.y) as usize * rect.width() as usize + (x - rect.min.x) as usize];
        *least = cost.get().min(*least);
    }
    Ok(Some((rect, costs)))
}
