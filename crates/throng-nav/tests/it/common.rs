//! Random maps, and the plain algorithms that fields are checked against.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;
use throng_nav::*;

pub(crate) const KINDS: [FieldKind; 3] = [FieldKind::Dense, FieldKind::Tiled, FieldKind::Lazy];
pub(crate) const METRICS: [Metric; 3] = [Metric::AnyAngle, Metric::Octile, Metric::Manhattan];

pub(crate) fn at(x: i32, y: i32) -> Vec2 {
    Vec2::new(x as f32 + 0.5, y as f32 + 0.5)
}

pub(crate) fn center(cell: Cell) -> Vec2 {
    at(cell.x, cell.y)
}

pub(crate) fn rect(x0: i32, y0: i32, x1: i32, y1: i32) -> Shape {
    Shape::rect(at(x0, y0) - 0.5, at(x1, y1) - 0.5)
}

pub(crate) fn cost(value: u8) -> Cost {
    Cost::new(value).unwrap()
}

pub(crate) fn open(width: u32, height: u32) -> Navigator {
    on(&CostGrid::new(width, height, Cost::OPEN).unwrap())
}

pub(crate) fn on(grid: &CostGrid) -> Navigator {
    Navigator::new(Terrain::new(grid, Layout::default()))
}

pub(crate) fn change_settings(navigator: &mut Navigator, change: impl FnOnce(&mut NavSettings)) {
    let mut settings = *navigator.settings();
    change(&mut settings);
    navigator.set_settings(settings).unwrap();
}

pub(crate) fn set_budget(navigator: &mut Navigator, cells: u32) {
    change_settings(navigator, |settings| (settings.cells_per_tick, settings.first_cells_per_tick) = (cells, cells));
}

/// Requests a field and builds it for `start`.
pub(crate) fn built(navigator: &mut Navigator, request: &FieldRequest, start: Vec2) -> FieldId {
    let field = navigator.request(request).unwrap();
    navigator.sample_now(field, start);
    field
}

pub(crate) fn random_cell(rng: &mut Rng, bounds: CellRect) -> Cell {
    Cell::new(rng.i32(bounds.min.x..bounds.max.x), rng.i32(bounds.min.y..bounds.max.y))
}

pub(crate) fn random_free_cell(rng: &mut Rng, grid: &CostGrid) -> Cell {
    std::iter::repeat_with(|| random_cell(rng, grid.bounds())).find(|&cell| is_free(grid, cell)).unwrap()
}

pub(crate) fn random_shape(rng: &mut Rng, bounds: CellRect) -> Shape {
    let Cell { x, y } = random_cell(rng, bounds);
    match rng.u8(..5) {
        0 => Shape::Cell(Cell::new(x, y)),
        1 => rect(x, y, x + 1, y + rng.i32(1..30)),
        2 => rect(x, y, x + rng.i32(1..30), y + 1),
        3 => rect(x, y, x + rng.i32(1..8), y + rng.i32(1..8)),
        _ => Shape::circle(at(x, y), rng.f32() * 4.0),
    }
}

/// Walls of many forms and densities, on a size that is seldom a whole number of sectors.
pub(crate) fn random_grid(rng: &mut Rng, largest: u32, has_mud: bool) -> CostGrid {
    let mut grid = CostGrid::new(rng.u32(20..=largest), rng.u32(20..=largest), Cost::OPEN).unwrap();
    let bounds = grid.bounds();
    for _ in 0..rng.u64(..=bounds.area() / 60) {
        let paint = if has_mud && rng.bool() { cost(rng.choice([2, 3, 9, 40, 254]).unwrap()) } else { Cost::BLOCKED };
        grid.paint(&random_shape(rng, bounds), 1.0, paint).unwrap();
    }
    let noise = rng.choice([0.0, 0.0, 0.05, 0.3]).unwrap();
    bounds.cells().filter(|_| rng.f32() < noise).for_each(|cell| grid.set(cell, Cost::BLOCKED));
    grid
}

/// One corridor that winds through the whole map from (0, 0).
pub(crate) fn snake(width: u32, height: u32, ground: Cost) -> CostGrid {
    let mut grid = CostGrid::new(width, height, ground).unwrap();
    for y in (1..height as i32).step_by(2) {
        let gap = if y % 4 == 1 { width as i32 - 1 } else { 0 };
        (0..width as i32).filter(|&x| x != gap).for_each(|x| grid.set(Cell::new(x, y), Cost::BLOCKED));
    }
    grid
}

pub(crate) fn is_free(grid: &CostGrid, cell: Cell) -> bool {
    grid.get(cell).is_some_and(|cost| !cost.is_blocked())
}

pub(crate) fn free_cells(grid: &CostGrid) -> impl Iterator<Item = Cell> {
    grid.bounds().cells().filter(|&cell| is_free(grid, cell))
}

/// A textbook Dijkstra. A step costs its length times the cost of the cell that it leaves. Infinite means unreachable,
/// so it is also the flood fill.
pub(crate) fn dijkstra(grid: &CostGrid, goal: Cell, has_diagonals: bool) -> impl Fn(Cell) -> f64 + use<> {
    dijkstra_with(grid, goal, has_diagonals, &[])
}

/// The same with further edges: from, to and cost.
pub(crate) fn dijkstra_with(
    grid: &CostGrid,
    goal: Cell,
    has_diagonals: bool,
    edges: &[(Cell, Cell, f64)],
) -> impl Fn(Cell) -> f64 + use<> {
    let width = grid.width() as usize;
    let index = move |cell: Cell| cell.y as usize * width + cell.x as usize;
    let mut costs = vec![f64::INFINITY; grid.costs().len()];
    let mut heap = BinaryHeap::from([Reverse((0u64, goal))]);
    while let Some(Reverse((bits, cell))) = heap.pop() {
        if !is_free(grid, cell) || costs[index(cell)].is_finite() {
            continue;
        }
        costs[index(cell)] = f64::from_bits(bits);
        for &(from, _, cost) in edges.iter().filter(|edge| edge.1 == cell) {
            heap.push(Reverse(((f64::from_bits(bits) + cost).to_bits(), from)));
        }
        for (dx, dy) in (0..9).map(|i| (i % 3 - 1, i / 3 - 1)).filter(|(dx, dy)| has_diagonals || dx * dy == 0) {
            let from = cell.offset(dx, dy);
            if [from, cell.offset(dx, 0), cell.offset(0, dy)].iter().all(|&cell| is_free(grid, cell)) {
                let step = f64::from(dx * dx + dy * dy).sqrt() * f64::from(grid.get(from).unwrap().get());
                heap.push(Reverse(((f64::from_bits(bits) + step).to_bits(), from)));
            }
        }
    }
    move |cell| costs[index(cell)]
}

/// Follows a field, and checks that it arrives without touching a wall.
#[track_caller]
pub(crate) fn walk(navigator: &Navigator, field: FieldId, from: Vec2) -> Route {
    let route = navigator.route(field, from);
    assert_eq!(route.status, Status::AtGoal, "from {from}, stopped at {:?}", route.points.last());
    for pair in route.points.windows(2) {
        let steps = (pair[0].distance(pair[1]) * 7.0) as u32 + 1;
        for point in (0..=steps).map(|step| pair[0].lerp(pair[1], step as f32 / steps as f32)) {
            // A straight walk may graze a corner, so a point is in a wall only if all ground round it is.
            let terrain = navigator.terrain();
            let near = [Vec2::X, Vec2::NEG_X, Vec2::Y, Vec2::NEG_Y].map(|side| terrain.cell_at(point + side * 0.01));
            assert!(!near.iter().all(|&cell| terrain.cost(cell).is_blocked()), "from {from}, in a wall at {point}");
        }
    }
    route
}

/// Checks that two fields give the very same sample in every cell.
#[track_caller]
pub(crate) fn assert_same(a: (&Navigator, FieldId), b: (&Navigator, FieldId), cells: CellRect) {
    let (a, b) = (a.0.sampler(a.1), b.0.sampler(b.1));
    for position in cells.cells().map(|cell| center(cell) + Vec2::new(0.2, -0.3)) {
        assert_eq!(a.sample(position), b.sample(position), "at {position}");
    }
}
