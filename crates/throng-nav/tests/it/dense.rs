use fastrand::Rng;
use throng_nav::*;

use crate::common::*;

#[test]
fn grid_metrics_give_dijkstras_costs() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let grid = random_grid(rng, 100, true);
        let (goal, metric) = (random_free_cell(rng, &grid), METRICS[1 + seed as usize % 2]);
        let (mut navigator, expected) = (on(&grid), dijkstra(&grid, goal, metric == Metric::Octile));
        let field = built(&mut navigator, &FieldRequest::to(center(goal)).with_metric(metric), Vec2::ZERO);
        for cell in grid.bounds().cells() {
            let sample = navigator.sample(field, center(cell));
            assert_eq!(sample.has_way(), expected(cell).is_finite(), "seed {seed}, {cell}");
            assert_eq!(sample.status == Status::AtGoal, cell == goal);
            if sample.has_way() {
                assert!(
                    (f64::from(sample.remaining) - expected(cell)).abs() <= 2e-4 * expected(cell),
                    "seed {seed}, {cell}"
                );
            } else {
                assert_eq!(sample.status, Status::Unreachable);
            }
        }
    }
}

#[test]
fn any_angle_lies_between_the_straight_line_and_octile() {
    let mut ratios = Vec::new();
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let grid = random_grid(rng, 100, false);
        let goal = random_free_cell(rng, &grid);
        let (mut navigator, octile) = (on(&grid), dijkstra(&grid, goal, true));
        let field = built(&mut navigator, &FieldRequest::to(center(goal)), Vec2::ZERO);
        for cell in free_cells(&grid).filter(|&cell| octile(cell).is_finite()) {
            let remaining = navigator.sample(field, center(cell)).remaining;
            assert!(remaining >= 0.997 * center(cell).distance(center(goal)), "seed {seed}, {cell}");
            assert!(f64::from(remaining) <= 1.0001 * octile(cell), "seed {seed}, {cell}");
            if rng.u8(..5) == 0 && cell != goal {
                ratios.push(walk(&navigator, field, center(cell)).length / octile(cell));
            }
        }
    }
    // Where two ways tie, interpolation can lead along the ridge between them and lose half a cell, which shows on a
    // very short route.
    assert!(ratios.iter().all(|&ratio| ratio < 1.06));
    assert!(ratios.iter().filter(|&&ratio| ratio > 1.01).count() * 2000 < ratios.len());
    assert!(ratios.iter().sum::<f64>() < 0.96 * ratios.len() as f64);
}

#[test]
fn directions_of_every_kind_arrive_wherever_a_flood_fill_does() {
    for seed in 0..180 {
        let rng = &mut Rng::with_seed(seed);
        let grid = random_grid(rng, 130, seed % 2 == 0);
        let goal = random_free_cell(rng, &grid);
        let (mut navigator, flood) = (on(&grid), dijkstra(&grid, goal, false));
        let mut part = || if rng.bool() { 0.0 } else { rng.f32() * 0.99 };
        let point = center(goal) - 0.5 + Vec2::new(part(), part());
        let request =
            FieldRequest::to(point).with_kind(KINDS[seed as usize % 3]).with_metric(METRICS[seed as usize / 3 % 3]);
        let field = navigator.request(&request).unwrap();
        for _ in 0..100 {
            let cell = random_free_cell(rng, &grid);
            // Corners and edges are where ridges lie.
            let mut part = || rng.choice([0.0, 0.5, 0.999, 0.3]).unwrap();
            let from = center(cell) - 0.5 + Vec2::new(part(), part());
            let sample = navigator.sample_now(field, from);
            if flood(cell).is_finite() {
                assert!(
                    sample.status == Status::AtGoal || (sample.direction.length() - 1.0).abs() < 1e-3,
                    "seed {seed}"
                );
                assert!(walk(&navigator, field, from).points.last().unwrap().distance(point) < 1e-3, "seed {seed}");
            } else {
                assert_eq!(sample.status, Status::Unreachable, "seed {seed}, {cell}");
            }
        }
    }
}

#[test]
fn open_ground_is_crossed_straight_at_every_bearing() {
    let (mut navigator, goal) = (open(420, 420), Vec2::new(210.3, 209.8));
    let field = built(&mut navigator, &FieldRequest::to(goal), Vec2::ZERO);
    let square = (-40..40).flat_map(|i| [(i, -40), (40, i), (-i, 40), (-40, -i)]);
    for bearing in square.map(|(x, y)| Vec2::new(x as f32, y as f32).normalize()) {
        for distance in [2.0, 11.0, 30.0, 200.0] {
            let from = goal + bearing * distance;
            let sample = navigator.sample(field, from);
            assert!(walk(&navigator, field, from).length < 1.002 * f64::from(distance), "from {from}");
            assert!((sample.remaining / distance - 1.0).abs() < 0.01, "from {from}");
            assert!(sample.direction.dot(-bearing) > 0.998, "more than 3.6° off at {from}");
        }
    }
}

#[test]
fn a_goal_on_the_corner_of_a_cell_is_reached_from_every_side() {
    for (kind, metric) in KINDS.into_iter().flat_map(|kind| METRICS.map(|metric| (kind, metric))) {
        let (mut navigator, goal) = (open(40, 40), Vec2::splat(20.0));
        let field = built(&mut navigator, &FieldRequest::to(goal).with_kind(kind).with_metric(metric), at(0, 0));
        for cell in CellRect::of(Cell::new(20, 20)).grown(12).cells() {
            assert_eq!(walk(&navigator, field, center(cell)).points.last(), Some(&goal));
        }
    }
}

#[test]
fn the_ridge_behind_a_pillar_has_a_direction_that_passes_it() {
    for width in 1..8 {
        let mut navigator = open(60, 41);
        navigator.paint(&rect(20, 17, 24, 17 + width), Cost::BLOCKED).unwrap();
        let ridge = 17.0 + width as f32 / 2.0;
        let field = built(&mut navigator, &FieldRequest::to(Vec2::new(2.0, ridge)), Vec2::ZERO);
        for x in 0..140 {
            walk(&navigator, field, Vec2::new(24.0 + x as f32 * 0.25, ridge));
        }
    }
}

#[test]
fn half_a_million_cells_at_the_highest_cost_add_up() {
    let mut navigator = on(&snake(1000, 1000, cost(254)));
    let (end, steps) = (at(0, 999), 500_499.0);
    for metric in METRICS {
        let field = built(&mut navigator, &FieldRequest::to(at(0, 0)).with_metric(metric), end);
        assert!((navigator.sample(field, end).remaining / (254.0 * steps) - 1.0).abs() < 1e-6);
        let route = navigator.route(field, end);
        assert_eq!(route.status, Status::AtGoal);
        assert!(metric == Metric::AnyAngle || route.length == f64::from(steps));
    }
}

#[test]
fn any_origin_and_cell_size_give_the_same_field() {
    let rng = &mut Rng::with_seed(3);
    let grid = random_grid(rng, 60, true);
    let (goal, layout) = (center(random_free_cell(rng, &grid)), Layout::new(Vec2::new(-64.0, 16.0), 0.25).unwrap());
    let (mut plain, mut moved) = (on(&grid), Navigator::new(Terrain::new(&grid, layout)));
    let a = built(&mut plain, &FieldRequest::to(goal), goal);
    let b = built(&mut moved, &FieldRequest::to(layout.to_world(goal)), goal);
    for cell in grid.bounds().cells() {
        let in_3d = Plane::XZ.lift(layout.center(cell), 7.0);
        let (a, b) = (plain.sample(a, center(cell)), moved.sample(b, Plane::XZ.project(in_3d)));
        assert_eq!((a.status, a.direction, a.remaining), (b.status, b.direction, b.remaining * 4.0));
    }
}

#[test]
fn positions_off_the_map_or_not_finite_are_unreachable() {
    for kind in KINDS {
        let mut navigator = open(40, 40);
        let field = built(&mut navigator, &FieldRequest::to(at(20, 20)).with_kind(kind), at(1, 1));
        for x in [-0.01, 40.0, 1e30, -1e30, f32::NAN, f32::INFINITY] {
            for position in [Vec2::new(x, 5.0), Vec2::new(5.0, x), Vec2::splat(x)] {
                assert_eq!(navigator.sample_now(field, position).status, Status::Unreachable, "{kind:?} at {position}");
                assert_eq!(navigator.route(field, position).status, Status::Unreachable);
                assert_eq!(
                    navigator.find_route(&FieldRequest::to(at(2, 2)).with_kind(kind), position).unwrap().length,
                    0.0
                );
                assert_eq!(navigator.sample_blend(&[(field, 1.0)], position).direction, Vec2::ZERO);
            }
        }
    }
}

#[test]
fn a_one_off_route_is_that_of_the_whole_field() {
    for seed in 0..30 {
        let rng = &mut Rng::with_seed(seed);
        let grid = random_grid(rng, 150, seed % 2 == 0);
        let mut navigator = on(&grid);
        let request = FieldRequest::to(center(random_free_cell(rng, &grid))).with_metric(METRICS[seed as usize % 3]);
        let field = built(&mut navigator, &request, Vec2::ZERO);
        for from in (0..10).map(|_| center(random_free_cell(rng, &grid))) {
            assert_eq!(navigator.find_route(&request, from).unwrap(), navigator.route(field, from), "seed {seed}");
        }
    }
}
