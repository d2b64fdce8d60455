use fastrand::Rng;
use throng_nav::*;

use crate::common::*;

#[test]
fn the_goal_with_the_least_offset_plus_scaled_cost_wins() {
    for seed in 0..36 {
        let rng = &mut Rng::with_seed(seed);
        let (grid, kind) = (random_grid(rng, 60, false), KINDS[seed as usize % 3]);
        let cells: Vec<Cell> = (0..4).map(|_| random_free_cell(rng, &grid)).collect();
        let mut goal = |&cell: &Cell| {
            Goal::area(cell).with_offset(rng.f32() * 40.0 - 10.0).with_scale(rng.choice([0.5, 1.0, 1.0, 3.0]).unwrap())
        };
        let request = FieldRequest::new(cells.iter().map(&mut goal)).with_kind(kind).with_metric(Metric::Manhattan);
        let costs: Vec<_> = cells.iter().map(|&cell| dijkstra(&grid, cell, false)).collect();
        let mut navigator = on(&grid);
        change_settings(&mut navigator, |settings| settings.lazy_buffer = 100);
        let field = navigator.request(&request).unwrap();
        free_cells(&grid).for_each(|cell| navigator.demand(field, center(cell)));
        for cell in free_cells(&grid) {
            let score =
                |i: usize| f64::from(request.goals[i].offset) + f64::from(request.goals[i].scale) * costs[i](cell);
            let (best, sample) =
                ((0..4).map(score).fold(f64::INFINITY, f64::min), navigator.sample_now(field, center(cell)));
            assert_eq!(sample.has_way(), best.is_finite());
            if sample.has_way() {
                let chosen = sample.goal as usize;
                assert!(score(chosen) < best + 0.01, "seed {seed}, {cell}");
                assert!((f64::from(sample.remaining) - costs[chosen](cell)).abs() < 0.01, "seed {seed}, {cell}");
                assert_eq!(sample.destination, center(cells[chosen]));
            }
        }
    }
}

#[test]
fn any_angle_fields_with_many_goals_always_arrive() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let grid = random_grid(rng, 90, true);
        let goal = |_| {
            let goal = if rng.bool() {
                center(random_free_cell(rng, &grid)).into()
            } else {
                Goal::area(random_shape(rng, grid.bounds()))
            };
            goal.with_offset(rng.f32() * 20.0).with_scale(rng.choice([1.0, 1.0, 2.0]).unwrap())
        };
        let request = FieldRequest::new((0..5).map(goal)).with_kind(KINDS[seed as usize % 3]);
        let mut navigator = on(&grid);
        let field = navigator.request(&request).unwrap();
        for from in (0..40).map(|_| center(random_free_cell(rng, &grid))) {
            if navigator.sample_now(field, from).has_way() {
                assert_eq!(navigator.find_route(&request, from).unwrap().status, Status::AtGoal, "seed {seed}, {from}");
            }
        }
    }
}

#[test]
fn five_thousand_goals_are_told_apart() {
    let mut navigator = open(300, 150);
    let goals = (0..5000).map(|i| Goal::area(Cell::new(i % 100 * 3 + 1, i / 100 * 3 + 1)));
    let field = built(&mut navigator, &FieldRequest::new(goals), Vec2::ZERO);
    for i in 0..5000 {
        assert_eq!(navigator.sample(field, at(i % 100 * 3, i / 100 * 3 + 1)).goal, i as u32);
    }
}

#[test]
fn an_area_too_small_to_cover_a_centre_is_its_cell() {
    let mut navigator = open(20, 20);
    let field = built(&mut navigator, &FieldRequest::to(Shape::circle(Vec2::new(7.1, 7.1), 0.05)), Vec2::ZERO);
    assert_eq!(navigator.sample(field, at(7, 7)).status, Status::AtGoal);
}

#[test]
fn a_blocked_goal_falls_back_to_the_nearest_free_cell() {
    for kind in KINDS {
        let mut navigator = open(80, 40);
        navigator.paint(&rect(50, 10, 60, 30), Cost::BLOCKED).unwrap();
        let request = FieldRequest::to(at(57, 20)).with_kind(kind);
        assert_eq!(navigator.find_route(&request, at(2, 2)).unwrap().status, Status::Unreachable);
        let field = built(&mut navigator, &request.with_fallback(Fallback::IfBlocked), at(2, 2));
        let route = walk(&navigator, field, at(2, 2));
        assert!(route.fallback);
        assert_eq!(navigator.terrain().cell_at(*route.points.last().unwrap()), Cell::new(60, 20));

        navigator.paint(&rect(50, 10, 60, 30), Cost::OPEN).unwrap();
        assert!(!navigator.sample_now(field, at(2, 2)).fallback);
    }
}

#[test]
fn each_cut_off_region_falls_back_to_its_own_nearest_cell() {
    for seed in 0..30 {
        let rng = &mut Rng::with_seed(seed);
        let grid = random_grid(rng, 150, false);
        let goal = random_free_cell(rng, &grid);
        let request =
            FieldRequest::to(center(goal)).with_kind(KINDS[seed as usize % 2]).with_fallback(Fallback::IfUnreachable);
        let mut navigator = on(&grid);
        let field = navigator.request(&request).unwrap();
        for start in (0..8).map(|_| random_free_cell(rng, &grid)) {
            let (flood, distance) = (dijkstra(&grid, start, false), |cell| center(cell).distance(center(goal)));
            let nearest =
                free_cells(&grid).filter(|&cell| flood(cell).is_finite()).map(distance).fold(f32::MAX, f32::min);
            navigator.sample_now(field, center(start));
            let route = walk(&navigator, field, center(start));
            assert_eq!(distance(navigator.terrain().cell_at(*route.points.last().unwrap())), nearest, "seed {seed}");
            assert_eq!(route.fallback, nearest > 0.0);
        }
    }
}

#[test]
fn blends_follow_their_weights_but_never_cancel_or_aim_at_a_wall() {
    let mut navigator = open(41, 41);
    navigator.set_cost(Cell::new(21, 31), Cost::BLOCKED);
    let [east, south, west] = [rect(40, 0, 41, 41), rect(0, 40, 41, 41), rect(0, 0, 1, 41)]
        .map(|edge| built(&mut navigator, &FieldRequest::to(edge), Vec2::ZERO));
    let direction = |fields: &[(FieldId, f32)], position| navigator.sample_blend(fields, position).direction;
    assert!(direction(&[(east, 3.0), (south, 4.0)], at(5, 5)).abs_diff_eq(Vec2::new(0.6, 0.8), 1e-3));
    assert_eq!(direction(&[(east, -1.0)], at(5, 5)), Vec2::NEG_X);
    assert_eq!(direction(&[(east, 1.0), (west, 1.0)], at(5, 5)), Vec2::X);
    assert_eq!(direction(&[(east, 1.0), (south, 1.1)], Vec2::new(20.9, 30.9)), Vec2::Y);
}

#[test]
fn bad_requests_are_refused_and_change_nothing() {
    let mut navigator = open(20, 20);
    let field = navigator.request(&FieldRequest::to(at(1, 1))).unwrap();
    let hash = navigator.state_hash();
    let good = Goal::point(at(5, 5));
    let bad_goals = [
        (Goal::point(at(20, 5)), "off the map"),
        (Goal::area(rect(30, 30, 40, 40)), "off the map"),
        (Goal::point(Vec2::NAN), "not finite"),
        (Goal::area(Shape::Polygon(vec![Vec2::ZERO])), "three corners"),
        (good.clone().with_scale(0.0), "scale"),
        (good.clone().with_offset(f32::NAN), "offset"),
    ];
    for (goal, cause) in bad_goals {
        let goals = [good.clone(), goal];
        assert!(navigator.set_goals(field, &goals).unwrap_err().to_string().contains(cause));
        assert!(navigator.request(&FieldRequest::new(goals)).unwrap_err().to_string().contains(cause));
    }
    assert_eq!(navigator.request(&FieldRequest::default()), Err(NavError::NoGoal));
    assert!(navigator.request(&FieldRequest::to(good.clone()).with_radius(-1.0)).is_err());
    assert!(navigator.set_congestion(&[(Cell::new(1, 1), 2.0), (Cell::new(1, 2), f32::NAN)]).is_err());
    assert_eq!(navigator.state_hash(), hash);

    let mut endless = Navigator::new(Terrain::unbounded(Layout::default()));
    assert!(matches!(endless.request(&FieldRequest::to(good)), Err(NavError::Unbounded { .. })));
}

#[test]
fn a_released_handle_stays_dead_when_its_slot_is_reused() {
    let mut navigator = open(20, 20);
    let old = navigator.request(&FieldRequest::to(at(1, 1))).unwrap();
    navigator.release(old).unwrap();
    let new = built(&mut navigator, &FieldRequest::to(at(1, 1)), at(9, 9));
    assert_eq!(navigator.sample(old, at(9, 9)).status, Status::Released);
    assert_eq!(navigator.release(old), Err(NavError::NoSuchField));
    assert_eq!(navigator.sample(new, at(9, 9)).status, Status::Direction);
}
