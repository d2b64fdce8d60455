use fastrand::Rng;
use throng_nav::*;

use crate::common::*;

fn tiled(goal: Vec2) -> FieldRequest {
    FieldRequest::to(goal).with_kind(FieldKind::Tiled)
}

#[test]
fn routes_are_close_to_the_best() {
    let mut ratios = Vec::new();
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let grid = random_grid(rng, 300, seed % 2 == 0);
        let (goal, metric) = (random_free_cell(rng, &grid), METRICS[1 + seed as usize / 2 % 2]);
        let best = dijkstra(&grid, goal, metric == Metric::Octile);
        let navigator = on(&grid);
        for start in
            (0..10).map(|_| random_free_cell(rng, &grid)).filter(|&cell| cell != goal && best(cell).is_finite())
        {
            let mut navigator = navigator.clone();
            let field = built(&mut navigator, &tiled(center(goal)).with_metric(metric), center(start));
            ratios.push(f64::from(navigator.sample(field, center(start)).remaining) / best(start));
        }
    }
    assert!(ratios.iter().all(|ratio| (0.999..1.10).contains(ratio)), "{ratios:?}");
    assert!(ratios.iter().sum::<f64>() < 1.005 * ratios.len() as f64);
}

#[test]
fn a_sectors_corner_cell_can_be_the_only_opening() {
    for (x, y, is_transposed) in (0..8).map(|i| (31 + i % 2, 31 + i / 2 % 2, i >= 4)) {
        let mut navigator = open(64, 64);
        let wall = if is_transposed { rect(0, y, 64, y + 1) } else { rect(x, 0, x + 1, 64) };
        navigator.paint(&wall, Cost::BLOCKED).unwrap();
        let field = built(&mut navigator, &tiled(at(60, 60)), at(2, 2));
        assert_eq!(navigator.sample(field, at(2, 2)).status, Status::Unreachable);
        navigator.set_cost(Cell::new(x, y), Cost::OPEN);
        navigator.sample_now(field, at(2, 2));
        walk(&navigator, field, at(2, 2));
    }
}

#[test]
fn only_the_sectors_needed_are_built_and_a_pushed_agent_gets_its_own() {
    let mut navigator = open(1000, 1000);
    let field = built(&mut navigator, &tiled(at(990, 10)), at(10, 10));
    assert!(navigator.view(field).unwrap().sectors().len() <= 70);
    let pushed = navigator.sample(field, at(500, 400));
    assert!(pushed.wanted && pushed.status == Status::Building);
    navigator.sample_now(field, at(500, 400));
    walk(&navigator, field, at(500, 400));
    assert_eq!(navigator.view(field).unwrap().routes().count(), 2);
    assert_eq!(navigator.view(field).unwrap().portals(CellRect::of(Cell::new(500, 500))).len(), 16);
}

#[test]
fn an_unreachable_start_costs_no_search() {
    let mut navigator = open(1000, 1000);
    navigator.paint(&rect(0, 5, 6, 6), Cost::BLOCKED).unwrap();
    navigator.paint(&rect(5, 0, 6, 6), Cost::BLOCKED).unwrap();
    let field = navigator.request(&tiled(at(990, 990))).unwrap();
    navigator.demand(field, at(1, 1));
    navigator.update();
    assert_eq!(navigator.sample(field, at(1, 1)).status, Status::Unreachable);
    assert!(navigator.stats().cells_built < 6000);
}

#[test]
fn the_coarse_route_steers_until_the_field_is_ready() {
    let mut navigator = open(600, 100);
    navigator.paint(&rect(40, 0, 41, 90), Cost::BLOCKED).unwrap();
    set_budget(&mut navigator, 100);
    let field = navigator.request(&tiled(at(590, 10))).unwrap();
    let mut position = at(10, 10);
    navigator.demand(field, position);
    while navigator.stats().builds_finished == 0 {
        position += navigator.sample(field, position).direction * 0.2;
        assert!(!navigator.terrain().cost(navigator.terrain().cell_at(position)).is_blocked());
        navigator.update();
    }
    assert!(position.y > 50.0, "it only got to {position}");
}

#[test]
fn a_goal_in_sight_is_walked_to_straight_but_not_through_mud() {
    let mut navigator = open(400, 300);
    let (start, goal) = (at(3, 7), Vec2::new(390.2, 171.7));
    let field = built(&mut navigator, &tiled(goal), start);
    let route = walk(&navigator, field, start);
    assert!(route.length < 1.00001 * f64::from(start.distance(goal)) && route.points.len() <= 4, "{route:?}");

    navigator.paint(&Shape::circle(start.lerp(goal, 0.5), 12.0), cost(20)).unwrap();
    navigator.sample_now(field, start);
    assert!(!navigator.view(field).unwrap().cell(Cell::new(3, 7)).unwrap().line_of_sight);
    let terrain = navigator.terrain();
    assert!(
        walk(&navigator, field, start).points.iter().all(|&point| terrain.cost(terrain.cell_at(point)) == Cost::OPEN)
    );
}

#[test]
fn line_of_sight_is_never_claimed_through_other_ground() {
    let mut lit = 0;
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let grid = random_grid(rng, 70, true);
        let home = random_free_cell(rng, &grid);
        let goal = center(home) + Vec2::new(rng.f32(), rng.f32()) * 0.9 - 0.45;
        let mut navigator = on(&grid);
        let field = built(&mut navigator, &tiled(goal), goal);
        let view = navigator.view(field).unwrap();
        for cell in free_cells(&grid).filter(|&cell| view.cell(cell).is_some_and(|cell| cell.line_of_sight)) {
            let from = center(cell) + Vec2::new(rng.f32(), rng.f32()) * 0.98 - 0.49;
            let cost_at = |step: u16| grid.get(navigator.terrain().cell_at(from.lerp(goal, f32::from(step) / 500.0)));
            assert!((0..500).all(|step| cost_at(step) == grid.get(home)), "seed {seed}, from {from}");
            lit += 1;
        }
    }
    assert!(lit > 5000);
}

#[test]
fn ten_thousand_goals_stay_under_the_cap_and_a_followed_field_stays() {
    let mut navigator = open(256, 256);
    change_settings(&mut navigator, |settings| settings.cache_bytes = 16 << 20);
    let followed = built(&mut navigator, &tiled(at(255, 255)), at(0, 0));
    for cell in CellRect::new(Cell::new(0, 0), Cell::new(100, 100)).cells() {
        let field = built(&mut navigator, &tiled(center(cell)).with_metric(Metric::Manhattan), at(cell.x + 2, cell.y));
        assert!(navigator.stats().bytes <= 16 << 20);
        navigator.release(field).unwrap();
    }
    assert!(navigator.stats().bytes > 15 << 20, "the cache is used");
    walk(&navigator, followed, at(0, 0));
}

#[test]
fn a_released_field_serves_the_next_request_until_it_expires() {
    let mut navigator = open(100, 100);
    change_settings(&mut navigator, |settings| settings.cache_expiry = 20);
    for (idle_ticks, status) in [(19, Status::Direction), (20, Status::Building)] {
        let field = built(&mut navigator, &tiled(at(90, 90)), at(5, 5));
        navigator.release(field).unwrap();
        (0..idle_ticks).for_each(|_| navigator.update());
        let again = navigator.request(&tiled(at(90, 90))).unwrap();
        assert_eq!(navigator.sample(again, at(5, 5)).status, status);
        navigator.release(again).unwrap();
    }
}
