//! Polylines, touched cells and walls that are thinner than a cell.

use throng_nav::{Cell, CellRect, Cost, CostGrid, Layout, Movement, Shape, Terrain, Vec2};

const MAP: CellRect = CellRect::new(Cell::new(0, 0), Cell::new(16, 16));

fn painted(shape: &Shape, layout: Layout) -> Terrain {
    let mut terrain = Terrain::new(&CostGrid::new(MAP.width(), MAP.height(), Cost::OPEN).unwrap(), layout);
    terrain.paint(shape, Cost::BLOCKED).unwrap();
    terrain
}

fn touched(shape: &Shape, layout: Layout) -> Vec<(i32, i32)> {
    let terrain = painted(&shape.touched_cells(&layout).unwrap(), layout);
    MAP.cells().filter(|&cell| terrain.cost(cell).is_blocked()).map(|cell| (cell.x, cell.y)).collect()
}

fn line(points: &[[f32; 2]], width: f32) -> Shape {
    Shape::polyline(&Vec::from_iter(points.iter().copied().map(Vec2::from)), width).unwrap()
}

#[test]
fn borders_are_not_touched_but_a_line_on_one_is_kept() {
    let (unit, square) = (Layout::default(), [[1.0, 1.0], [3.0, 1.0], [3.0, 2.0], [1.0, 2.0]].map(Vec2::from));
    for shape in
        [Shape::rect(square[0], square[2]), Shape::Polygon(square.into()), line(&[[1.0, 1.0], [3.0, 1.0]], 0.0)]
    {
        assert_eq!(touched(&shape, unit), [(1, 1), (2, 1)], "{shape:?}");
    }
    assert_eq!(touched(&line(&[[2.0, 3.0], [2.0, 1.0]], 0.0), unit), [(2, 1), (2, 2)]);
    assert_eq!(touched(&line(&[[1.0, 1.0], [3.0, 3.0]], 0.0), unit), [(1, 1), (2, 2)]);
    assert_eq!(touched(&line(&[[0.0, 0.5], [1.5, 0.5], [1.5, 2.0]], 1.0), unit), [(0, 0), (1, 0), (1, 1)]);
    assert_eq!(touched(&line(&[[4.0, 4.0], [4.0, 4.0]], 0.0), unit), [(4, 4)]);
    assert_eq!(touched(&Shape::circle(Vec2::new(4.2, 4.9), 0.0), unit), [(4, 4)]);
    let tenths = Layout::new(Vec2::ZERO, 0.1).unwrap();
    assert_eq!(touched(&Shape::rect(Vec2::new(0.7, 0.3), Vec2::new(0.9, 0.4)), tenths), [(7, 3), (8, 3)]);
}

/// Against points of a fine lattice: those in the shape lie in touched cells, and each touched cell is near one.
#[test]
fn touched_cells_are_those_that_hold_a_part_of_the_shape() {
    let (mut rng, layout) = (fastrand::Rng::with_seed(1), Layout::new(Vec2::new(-3.0, 7.0), 0.5).unwrap());
    for round in 0..90 {
        let [a, b, c] = [(); 3].map(|()| layout.to_world(Vec2::new(rng.f32(), rng.f32()) * 16.0));
        let shape = match round % 3 {
            0 => Shape::rect(a, b + 0.1),
            1 => Shape::circle(a, 0.1 + rng.f32() * 2.0),
            _ => Shape::polyline(&[a, b, c], 0.1 + rng.f32()).unwrap(),
        };
        let cells = touched(&shape, layout);
        for cell in MAP.cells() {
            let holds_part = |reach: f32| {
                let lattice = CellRect::new(Cell::new(-12, -12), Cell::new(13, 13)).cells();
                let mut offsets = lattice.map(|step| Vec2::new(step.x as f32, step.y as f32) / 12.0 * reach);
                offsets.any(|offset| shape.contains(&layout, layout.center(cell) + offset))
            };
            let is_touched = cells.contains(&(cell.x, cell.y));
            assert!(if is_touched { holds_part(0.33) } else { !holds_part(0.249) }, "{cell}, {shape:?}");
        }
    }
}

fn parts_the_map(terrain: &Terrain, ends: [Cell; 2]) -> bool {
    !terrain.regions(0.0).unwrap().are_connected(ends[0], ends[1])
}

fn walls_of(terrain: &Terrain) -> Vec<Cell> {
    MAP.cells().filter(|&cell| terrain.cost(cell).is_blocked()).collect()
}

#[test]
fn a_wall_of_any_thinness_parts_the_map_stays_in_its_cells_and_can_be_lifted() {
    let (mut rng, layout) = (fastrand::Rng::with_seed(2), Layout::default());
    for round in 0..2000 {
        // On a lattice of halves, edges pass through the very centres and borders of cells.
        let snap = |value: f32| if round % 3 == 0 { (2.0 * value).round() / 2.0 } else { value };
        let turn = |[x, y]: [f32; 2]| if round % 2 == 0 { [x, y] } else { [y, x] };
        let points = [-2.0, 2.0 + rng.f32() * 12.0, 18.0].map(|y| turn([snap(3.5 + rng.f32() * 9.0), snap(y)]));
        let width = snap(rng.f32() * rng.f32() * 2.5);
        let far_edge = points.iter().rev().map(|&point| Vec2::from(point) + Vec2::from(turn([width / 2.0, 0.0])));
        let outline = Vec::from_iter(points.map(Vec2::from).into_iter().chain(far_edge));
        let wall = if round % 5 == 0 { Shape::Polygon(outline) } else { line(&points, width) };
        let ends = [[0.0, 8.0], [15.0, 8.0]].map(turn).map(|[x, y]| Cell::new(x as i32, y as i32));
        let mut terrain = painted(&wall, layout);
        assert!(parts_the_map(&terrain, ends), "{wall:?}");
        for cell in walls_of(&terrain) {
            let apart = (wall.nearest_point(&layout, layout.center(cell)) - layout.center(cell)).length();
            assert!(apart <= 0.501, "{cell:?} is {apart} from {wall:?}");
        }

        let walls = walls_of(&terrain);
        terrain.paint(&wall, Cost::OPEN).unwrap();
        assert_eq!(walls_of(&terrain), [], "{wall:?}");
        let obstacle = terrain.add_obstacle(wall.clone(), Cost::BLOCKED).unwrap();
        assert_eq!(walls_of(&terrain), walls, "{wall:?}");
        terrain.remove_obstacle(obstacle).unwrap();
        assert_eq!(walls_of(&terrain), [], "{wall:?}");
    }
}

#[test]
fn a_fence_of_small_posts_is_tight_across_sectors() {
    let mut terrain = Terrain::new(&CostGrid::new(70, 70, Cost::OPEN).unwrap(), Layout::default());
    for post in 0..720 {
        let center = Vec2::new(20.2 + post as f32 * 0.03, post as f32 * 0.1);
        let shape = if post % 2 == 0 { Shape::circle(center, 0.06) } else { Shape::rect(center - 0.06, center + 0.06) };
        terrain.add_obstacle(shape, Cost::BLOCKED).unwrap();
    }
    assert!(parts_the_map(&terrain, [Cell::new(0, 30), Cell::new(69, 30)]));
}

#[test]
fn thin_ground_is_sealed_only_if_it_is_a_wall_to_somebody() {
    let (ditch, water) = (Shape::rect(Vec2::new(8.1, 0.0), Vec2::new(8.3, 16.0)), Cost::new(200).unwrap());
    let (on_foot, ends) = (Movement::default().with_cost(water, Cost::BLOCKED), [Cell::new(0, 8), Cell::new(15, 8)]);
    let open = Terrain::new(&CostGrid::new(16, 16, Cost::OPEN).unwrap(), Layout::default());

    let mut terrain = open.clone();
    terrain.add_obstacle(ditch.clone(), water).unwrap();
    assert!(MAP.cells().all(|cell| terrain.cost(cell) == Cost::OPEN));
    let foot = terrain.add_movement(on_foot.clone()).unwrap();
    assert!(parts_the_map(terrain.for_movement(foot).unwrap(), ends));

    let mut terrain = open;
    let foot = terrain.add_movement(on_foot).unwrap();
    terrain.set_cost(Cell::new(8, 3), Cost::BLOCKED);
    terrain.paint(&ditch, water).unwrap();
    assert!(parts_the_map(terrain.for_movement(foot).unwrap(), ends));
    assert_eq!(walls_of(&terrain), [Cell::new(8, 3)]);
}

#[test]
fn an_origin_at_which_no_step_can_be_taken_is_refused() {
    for (x, cell_size) in [(5_600_000.0, 1.0), (-70_000.0, 0.25), (500_000.0, 20.0), (1000.0, 1e-4)] {
        let refusal = Layout::new(Vec2::new(x, 0.0), cell_size).unwrap_err().to_string();
        assert!(refusal.contains("too coarse to walk in"), "{refusal}");
    }
    for (y, cell_size) in [(60_000.0, 1.0), (-10_000.0, 0.05), (-300_000.0, 32.0)] {
        assert!(Layout::new(Vec2::new(0.0, y), cell_size).is_ok());
    }
}

#[test]
fn boxes_have_one_zero() {
    let (a, b) = (Vec2::new(-0.0, 0.0), Vec2::new(0.0, -0.0));
    for shape in [Shape::rect(a, b), Shape::Polygon(vec![a, b, b])] {
        let (min, max) = shape.bounds(&Layout::default());
        assert_eq!([min.x, min.y, max.x, max.y].map(f32::to_bits), [0; 4]);
    }
}
