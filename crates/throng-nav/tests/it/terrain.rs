use fastrand::Rng;
use throng_nav::*;

use crate::common::*;

fn walls_round(grid: &CostGrid) -> Vec<Vec2> {
    grid.bounds().grown(1).cells().filter(|&cell| !is_free(grid, cell)).map(center).collect()
}

fn distance_to_walls(walls: &[Vec2], place: Vec2) -> f32 {
    walls.iter().map(|&wall| place.distance(place.clamp(wall - 0.5, wall + 0.5))).fold(f32::MAX, f32::min)
}

#[test]
fn shapes_cover_the_cells_whose_centres_they_contain() {
    let rng = &mut Rng::with_seed(1);
    let layout = Layout::new(Vec2::new(-3.0, 2.0), 0.7).unwrap();
    for round in 0..200 {
        let mut points = |count| (0..count).map(|_| Vec2::new(rng.f32(), rng.f32()) * 60.0 - 10.0).collect::<Vec<_>>();
        let shape = match round % 4 {
            0 => Shape::rect(points(1)[0], points(1)[0]),
            1 => Shape::circle(points(1)[0], points(1)[0].x.abs() / 3.0),
            2 => Shape::Polygon(points(7)),
            _ => Shape::Mesh { vertices: points(5), triangles: vec![[0, 1, 2], [2, 1, 3], [4, 0, 3]] },
        };
        let mut terrain = Terrain::new(&CostGrid::new(50, 70, Cost::OPEN).unwrap(), layout);
        terrain.paint(&shape, cost(7)).unwrap();
        for cell in terrain.bounds().unwrap().cells() {
            assert_eq!(
                terrain.cost(cell) == cost(7),
                shape.contains(&layout, terrain.center(cell)),
                "{shape:?}, {cell}"
            );
        }
    }
}

#[test]
fn triangles_that_share_edges_leave_no_gap() {
    let vertices = vec![at(0, 0), at(10, 0), at(10, 10), at(0, 10)];
    let [mut mesh, mut square] = [(); 2].map(|()| CostGrid::new(12, 12, Cost::OPEN).unwrap());
    mesh.paint(&Shape::Mesh { vertices, triangles: vec![[0, 1, 2], [0, 2, 3]] }, 1.0, Cost::BLOCKED).unwrap();
    square.paint(&rect(0, 0, 10, 10), 1.0, Cost::BLOCKED).unwrap();
    assert_eq!(mesh, square);
}

#[test]
fn obstacles_restore_what_lay_under_them() {
    let rng = &mut Rng::with_seed(2);
    let mut painted = random_grid(rng, 80, true);
    let (mut terrain, bounds) = (Terrain::new(&painted, Layout::default()), painted.bounds());
    let mut placed: Vec<(ObstacleId, Shape, Cost)> = Vec::new();
    for _ in 0..400 {
        let (before, revision) = (terrain.to_grid(bounds).unwrap(), terrain.revision());
        let (shape, paint) = (random_shape(rng, bounds), cost(rng.choice([1, 5, 255]).unwrap()));
        match (rng.u8(..4), rng.usize(..placed.len().max(1))) {
            (0, which) if !placed.is_empty() => {
                let (id, ..) = placed.remove(which);
                terrain.remove_obstacle(id).unwrap();
                assert_eq!(terrain.move_obstacle(id, shape), Err(NavError::NoSuchObstacle));
            }
            (1, which) if !placed.is_empty() => {
                terrain.move_obstacle(placed[which].0, shape.clone()).unwrap();
                placed[which].1 = shape;
            }
            (2, _) => {
                terrain.paint(&shape, paint).unwrap();
                painted.paint(&shape, 1.0, paint).unwrap();
            }
            _ => placed.push((terrain.add_obstacle(shape.clone(), paint).unwrap(), shape, paint)),
        }
        let changes: Vec<_> = terrain.changes_since(revision).unwrap().collect();
        for cell in bounds.cells() {
            let over = placed.iter().filter(|(_, shape, _)| shape.contains(terrain.layout(), center(cell)));
            assert_eq!(terrain.cost(cell), over.map(|placed| placed.2).fold(painted.get(cell).unwrap(), Cost::max));
            assert!(Some(terrain.cost(cell)) == before.get(cell) || changes.iter().any(|rect| rect.contains(cell)));
        }
    }
}

#[test]
fn clearance_is_a_tight_lower_bound_after_edits() {
    let rng = &mut Rng::with_seed(3);
    let mut grid = CostGrid::new(100, 75, Cost::OPEN).unwrap();
    let mut terrain = Terrain::new(&grid, Layout::default());
    for round in 0..20 {
        let (shape, paint) =
            (random_shape(rng, grid.bounds()), if round % 3 == 2 { Cost::OPEN } else { Cost::BLOCKED });
        grid.paint(&shape, 1.0, paint).unwrap();
        terrain.paint(&shape, paint).unwrap();
        let walls = walls_round(&grid);
        for cell in grid.bounds().grown(1).cells() {
            let exact = distance_to_walls(&walls, center(cell)).min(Terrain::MAX_CLEARANCE_CELLS as f32);
            assert!((0.0..0.0626).contains(&(exact - terrain.clearance(cell))), "{cell}");
        }
    }
}

#[test]
fn the_nearest_free_place_fits_and_is_near() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let (grid, radius) = (random_grid(rng, 40, false), rng.choice([0.0, 0.25, 0.5, 0.9, 1.4]).unwrap());
        let (terrain, walls) = (Terrain::new(&grid, Layout::default()), walls_round(&grid));
        let roomy: Vec<Vec2> =
            free_cells(&grid).map(center).filter(|&place| distance_to_walls(&walls, place) >= radius).collect();
        for from in (0..30).map(|_| center(random_cell(rng, grid.bounds())) + Vec2::new(rng.f32(), rng.f32()) - 0.5) {
            let Some(place) = terrain.nearest_free(from, radius) else {
                assert!(roomy.is_empty());
                continue;
            };
            assert!(is_free(&grid, terrain.cell_at(place)) && distance_to_walls(&walls, place) >= radius - 1e-3);
            assert!(roomy.iter().all(|other| place.distance(from) <= other.distance(from) + 1.0), "seed {seed}");
        }
    }
    let room = open(9, 9);
    assert!(room.terrain().nearest_free(Vec2::new(-1e9, 4.0), 1.0).unwrap().distance(Vec2::new(1.0, 4.0)) < 0.05);
    assert_eq!(room.terrain().nearest_free(at(4, 4), 4.6), None);
    assert_eq!(room.terrain().nearest_free(Vec2::NAN, 1.0), None);
}

#[test]
fn regions_agree_with_a_flood_fill_after_edits() {
    for seed in 0..20 {
        let rng = &mut Rng::with_seed(seed);
        let mut grid = random_grid(rng, 120, false);
        let mut terrain = Terrain::new(&grid, Layout::default());
        for _ in 0..8 {
            let (shape, paint) =
                (random_shape(rng, grid.bounds()), if rng.bool() { Cost::OPEN } else { Cost::BLOCKED });
            grid.paint(&shape, 1.0, paint).unwrap();
            terrain.paint(&shape, paint).unwrap();
            let (from, regions) = (random_free_cell(rng, &grid), terrain.regions(0.0).unwrap());
            let flood = dijkstra(&grid, from, false);
            assert!(grid.bounds().cells().all(|cell| regions.are_connected(from, cell) == flood(cell).is_finite()));
            let size = free_cells(&grid).filter(|&cell| flood(cell).is_finite()).count() as u64;
            assert_eq!(regions.size(regions.of(from).unwrap()), size);
            assert!(regions.size(regions.largest().unwrap()) >= size);
        }
    }
}

#[test]
fn sizes_and_shapes_that_make_no_sense_are_refused() {
    assert!(CostGrid::check_size(16_384, 16_384).is_ok());
    for (width, height) in [(0, 5), (1 << 16, 1 << 16), (u64::MAX, u64::MAX)] {
        assert_eq!(CostGrid::check_size(width, height), Err(NavError::MapSize { width, height }));
    }
    assert_eq!(CostGrid::from_bytes(2, 1, vec![1, 0]), Err(NavError::ZeroCost));
    assert!(Layout::new(Vec2::ZERO, 0.0).is_err());

    let (mut endless, everything) = (Terrain::unbounded(Layout::default()), Shape::circle(Vec2::ZERO, 1e30));
    assert!(endless.paint(&everything, Cost::BLOCKED).is_err());
    assert!(endless.add_obstacle(Shape::rect(Vec2::NAN, Vec2::ONE), Cost::BLOCKED).is_err());
    assert_eq!(endless.revision(), 0);
    let mut sized = open(9, 9);
    sized.paint(&everything, Cost::BLOCKED).unwrap();
    assert_eq!(sized.terrain().regions(0.0).unwrap().largest(), None);
}
