use fastrand::Rng;
use throng_nav::*;

use crate::common::*;

fn random_edit(rng: &mut Rng, navigator: &mut Navigator, bounds: CellRect) {
    if rng.u8(..8) == 0 {
        let corner = random_cell(rng, bounds);
        let cells = CellRect::of(corner).grown(rng.i32(0..6)).cells();
        navigator.set_congestion(&cells.map(|cell| (cell, rng.f32() * 20.0)).collect::<Vec<_>>()).unwrap();
    } else {
        let paint = rng.choice([1, 1, 1, 1, 255, 255, 4, 200]).unwrap();
        navigator.paint(&random_shape(rng, bounds), cost(paint)).unwrap();
    }
}

fn fresh_copy(navigator: &Navigator) -> Navigator {
    let mut fresh = on(&navigator.terrain().to_grid(navigator.terrain().bounds().unwrap()).unwrap());
    fresh.set_congestion(&navigator.congestion().collect::<Vec<_>>()).unwrap();
    fresh
}

#[test]
fn a_repaired_dense_field_equals_a_fresh_one_after_each_of_many_edits() {
    for seed in 0..24 {
        let rng = &mut Rng::with_seed(seed);
        let grid = random_grid(rng, 110, true);
        let goals = (0..1 + seed % 2 * 2)
            .map(|_| Goal::point(center(random_free_cell(rng, &grid))).with_offset(rng.f32() * 9.0));
        let request = FieldRequest::new(goals)
            .with_metric(METRICS[seed as usize % 3])
            .with_congestion(true)
            .with_radius(if seed % 4 == 3 { 0.9 } else { 0.0 })
            .with_fallback([Fallback::IfBlocked, Fallback::IfUnreachable][seed as usize / 12]);
        let mut navigator = on(&grid);
        let field = built(&mut navigator, &request, Vec2::ZERO);
        for _ in 0..if seed == 0 { 1000 } else { 80 } {
            (0..rng.u8(1..3)).for_each(|_| random_edit(rng, &mut navigator, grid.bounds()));
            navigator.finish_builds();
            let mut fresh = fresh_copy(&navigator);
            let fresh_field = built(&mut fresh, &request, Vec2::ZERO);
            assert_same((&navigator, field), (&fresh, fresh_field), grid.bounds());
        }
    }
}

#[test]
fn a_repaired_tiled_field_equals_a_fresh_dense_one_on_its_sectors() {
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let grid = random_grid(rng, 160, true);
        let request = FieldRequest::to(center(random_free_cell(rng, &grid))).with_metric(METRICS[seed as usize % 3]);
        let request = request.with_congestion(true);
        let mut navigator = on(&grid);
        let start = center(random_free_cell(rng, &grid));
        let field = built(&mut navigator, &request.clone().with_kind(FieldKind::Tiled), start);
        for edit in 0..85 {
            random_edit(rng, &mut navigator, grid.bounds());
            navigator.sample_now(field, if edit % 30 == 29 { center(random_free_cell(rng, &grid)) } else { start });
            let (view, mut fresh) = (navigator.view(field).unwrap(), fresh_copy(&navigator));
            let sectors = view.sectors();
            for corner in grid.bounds().cells().filter(|cell| cell.x % 32 == 0 && cell.y % 32 == 0) {
                if !sectors.iter().any(|sector| sector.contains(corner)) {
                    fresh.paint(&rect(corner.x, corner.y, corner.x + 32, corner.y + 32), Cost::BLOCKED).unwrap();
                }
            }
            let dense = built(&mut fresh, &request, start);
            let (dense, cost) = (fresh.view(dense).unwrap(), |cell: CellView| cell.cost);
            for cell in sectors.iter().flat_map(|sector| sector.cells()) {
                assert_eq!(view.cell(cell).map(cost), dense.cell(cell).map(cost), "seed {seed}, edit {edit}, {cell}");
            }
        }
    }
}

fn work_until_done(navigator: &mut Navigator) -> u64 {
    let mut work = 0;
    while navigator.is_building() {
        navigator.update();
        work += navigator.stats().cells_built;
    }
    work
}

#[test]
fn an_edit_far_from_the_goal_costs_a_small_part_of_a_build() {
    for metric in METRICS {
        let mut navigator = open(600, 600);
        let field = navigator.request(&FieldRequest::to(at(5, 5)).with_metric(metric)).unwrap();
        let build = work_until_done(&mut navigator);
        navigator.paint(&rect(560, 540, 563, 543), Cost::BLOCKED).unwrap();
        assert!(navigator.sample(field, at(570, 550)).stale);
        assert!(work_until_done(&mut navigator) * 50 < build);
        walk(&navigator, field, at(564, 543));
    }
}

#[test]
fn congestion_sends_a_field_through_the_other_door() {
    for kind in [FieldKind::Dense, FieldKind::Tiled] {
        let mut navigator = open(60, 30);
        navigator.paint(&rect(30, 0, 31, 30), Cost::BLOCKED).unwrap();
        [5, 20].into_iter().for_each(|y| navigator.set_cost(Cell::new(30, y), Cost::OPEN));
        let request = FieldRequest::to(at(55, 5)).with_kind(kind);
        let [blind, heeding] =
            [false, true].map(|heeds| built(&mut navigator, &request.clone().with_congestion(heeds), at(5, 5)));
        let jam: Vec<_> = (27..33).map(|x| (Cell::new(x, 5), 10.0)).collect();
        navigator.set_congestion(&jam).unwrap();
        navigator.finish_builds();
        assert!(walk(&navigator, blind, at(5, 5)).length < 50.1);
        assert!(walk(&navigator, heeding, at(5, 5)).length > 55.0);

        navigator.set_congestion(&jam).unwrap();
        assert!(!navigator.is_building());
        navigator.set_congestion(&[]).unwrap();
        navigator.finish_builds();
        assert!(walk(&navigator, heeding, at(5, 5)).length < 50.1);
    }
}

#[test]
fn every_kind_finds_the_far_gate_when_the_near_one_shuts_and_the_near_one_when_it_opens() {
    for kind in KINDS {
        let mut navigator = open(400, 400);
        navigator.paint(&rect(200, 0, 201, 390), Cost::BLOCKED).unwrap();
        navigator.paint(&rect(200, 18, 201, 22), Cost::OPEN).unwrap();
        let (start, goal) = (at(100, 20), at(300, 20));
        let field = built(&mut navigator, &FieldRequest::to(goal).with_kind(kind), start);
        let gate = navigator.add_obstacle(rect(200, 18, 201, 22), Cost::BLOCKED).unwrap();
        assert_eq!(navigator.sample(field, start).status, Status::Direction, "the old field serves meanwhile");
        navigator.sample_now(field, start);
        assert!(walk(&navigator, field, start).length > 750.0);
        navigator.remove_obstacle(gate).unwrap();
        navigator.sample_now(field, start);
        assert!(walk(&navigator, field, start).length < 201.0);
    }
}
