use fastrand::Rng;
use throng_nav::*;

use crate::common::*;

fn endless(buffer: u32, detour_limit: Option<u32>) -> Navigator {
    let mut navigator = Navigator::new(Terrain::unbounded(Layout::default()));
    change_settings(&mut navigator, |settings| {
        (settings.lazy_buffer, settings.lazy_detour_limit) = (buffer, detour_limit)
    });
    navigator
}

fn lazy(goal: Cell) -> FieldRequest {
    FieldRequest::to(Goal::area(goal)).with_kind(FieldKind::Lazy)
}

fn extent(navigator: &Navigator, field: FieldId) -> LazyView {
    navigator.view(field).unwrap().lazy().remove(0)
}

const ORIGIN: Cell = Cell::new(0, 0);

#[test]
fn the_radius_grows_to_the_distance_plus_the_buffer_and_only_from_outside() {
    let mut navigator = endless(10, None);
    let field = built(&mut navigator, &lazy(ORIGIN), at(-20, 5));
    assert_eq!(extent(&navigator, field).radius, 35);
    assert_eq!(extent(&navigator, field).stored_frontier.len(), 4 * 36);
    assert!(extent(&navigator, field).stored_frontier.iter().all(|cell| cell.manhattan(ORIGIN) == 36));
    navigator.sample_now(field, at(0, -35));
    assert_eq!(navigator.stats().builds_finished, 1);
    assert_eq!(navigator.sample_now(field, at(0, -36)).remaining, 36.0);
    assert_eq!(extent(&navigator, field).radius, 46);
}

#[test]
fn growth_in_many_steps_among_edits_never_loops() {
    let around = CellRect::of(ORIGIN).grown(150);
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let mut navigator = endless(10, Some(40));
        for _ in 0..700 {
            navigator.paint(&random_shape(rng, around), Cost::BLOCKED).unwrap();
        }
        let field = navigator.request(&lazy(ORIGIN).with_fallback(Fallback::IfBlocked)).unwrap();
        for distance in (0..140).step_by(2) {
            navigator.paint(&random_shape(rng, around), if rng.bool() { Cost::OPEN } else { Cost::BLOCKED }).unwrap();
            let from = center(random_cell(rng, CellRect::of(ORIGIN).grown(distance)));
            if navigator.sample_now(field, from).has_way() {
                assert_eq!(walk(&navigator, field, from).length, f64::from(navigator.sample(field, from).remaining));
            }
        }
    }
}

#[test]
fn only_edits_that_could_matter_discard_the_field() {
    let (block, clear) = (Cost::BLOCKED, Cost::OPEN);
    let cases = [
        ((5, 5), block, true),
        ((0, 21), block, false),
        ((0, 22), block, false),
        ((21, 0), clear, true),
        ((22, 0), clear, false),
        ((5, 5), cost(9), false),
    ];
    for (cell, paint, discards) in cases {
        let mut navigator = endless(10, None);
        navigator.paint(&rect(21, 0, 23, 1), block).unwrap();
        let field = built(&mut navigator, &lazy(ORIGIN), at(10, 0));
        navigator.set_cost(cell.into(), paint);
        navigator.update();
        let sample = navigator.sample(field, at(10, 0));
        assert_eq!((sample.wanted, sample.stale), (discards, discards), "{cell:?}");
        assert!(!navigator.is_building(), "a rebuild waits for a demand");
    }
}

#[test]
fn a_frontier_cell_that_has_become_blocked_is_dropped() {
    let mut navigator = endless(10, None);
    let field = built(&mut navigator, &lazy(ORIGIN), at(10, 0));
    navigator.set_cost(Cell::new(21, 0), Cost::BLOCKED);
    assert_eq!(navigator.sample_now(field, at(30, 0)).remaining, 32.0);
    assert_eq!(navigator.stats().builds_finished, 2);
    walk(&navigator, field, at(30, 0));
}

#[test]
fn a_walled_destination_is_unreachable_until_it_is_freed() {
    let mut navigator = endless(10, None);
    for (paint, status) in
        [(Cost::OPEN, Status::Direction), (Cost::BLOCKED, Status::Unreachable), (Cost::OPEN, Status::Direction)]
    {
        navigator.set_cost(ORIGIN, paint);
        assert_eq!(navigator.direction(Cell::new(9, 9), ORIGIN).unwrap().status, status);
    }
}

#[test]
fn a_way_that_leads_outside_the_radius_is_found_within_the_limit() {
    for (limit, status) in [(Some(0), Status::PastLimit), (Some(60), Status::PastLimit), (None, Status::Direction)] {
        let mut navigator = endless(10, limit);
        navigator.paint(&rect(2, -100, 3, 101), Cost::BLOCKED).unwrap();
        let sample = navigator.direction(Cell::new(4, 0), ORIGIN).unwrap();
        assert_eq!(sample.status, status);
        assert!(!sample.has_way() || sample.remaining == 206.0);
    }
    assert_eq!(endless(10, None).direction(Cell::new(5000, 0), ORIGIN).unwrap().status, Status::PastLimit);
}

#[test]
fn directions_are_the_same_a_million_cells_from_the_origin() {
    let directions = |shift: Cell| {
        let (rng, around) = (&mut Rng::with_seed(1), CellRect::of(ORIGIN).grown(40));
        let mut navigator = endless(10, Some(30));
        for cell in around.cells().filter(|&cell| rng.f32() < 0.25 && cell.manhattan(ORIGIN) > 3) {
            navigator.set_cost(cell.offset(shift.x, shift.y), Cost::BLOCKED);
        }
        let mut sample = |cell: Cell| navigator.direction(cell.offset(shift.x, shift.y), shift).unwrap();
        around.cells().map(&mut sample).map(|sample| (sample.status, sample.direction)).collect::<Vec<_>>()
    };
    let near = directions(ORIGIN);
    assert!(near.iter().filter(|(status, _)| *status == Status::Direction).count() > 4000);
    for shift in [Cell::new(1_000_003, -1_000_017), Cell::new(-200_000_001, 13)] {
        assert!(near == directions(shift));
    }
}

#[test]
fn a_repeating_pattern_acts_as_the_same_walls_painted() {
    let mut pattern = CostGrid::new(7, 5, Cost::OPEN).unwrap();
    pattern.paint(&rect(1, 1, 6, 3), 1.0, Cost::BLOCKED).unwrap();
    let (mut repeating, mut painted) =
        (Navigator::new(Terrain::repeating(&pattern, Layout::default())), endless(32, None));
    let around = CellRect::of(ORIGIN).grown(70);
    for cell in around.cells() {
        painted.set_cost(cell, pattern.get(Cell::new(cell.x.rem_euclid(7), cell.y.rem_euclid(5))).unwrap());
    }
    let [a, b] = [&mut repeating, &mut painted].map(|navigator| built(navigator, &lazy(ORIGIN), at(-28, 0)));
    let inner = around.grown(-20);
    assert_same((&repeating, a), (&painted, b), inner);
    assert!(inner.cells().all(|cell| repeating.terrain().clearance(cell) == painted.terrain().clearance(cell)));
}

#[test]
fn the_working_frontier_shows_while_it_grows() {
    let mut navigator = endless(10, None);
    set_budget(&mut navigator, 5000);
    let field = navigator.request(&lazy(ORIGIN)).unwrap();
    navigator.demand(field, at(200, 0));
    navigator.update();
    let working = extent(&navigator, field).working_frontier;
    assert!(working.len() > 100 && working.iter().all(|cell| cell.manhattan(ORIGIN) as usize == working.len() / 4));
}

#[test]
fn a_group_on_open_ground_keeps_its_bearing() {
    let mut navigator = endless(10, None);
    let field = built(&mut navigator, &lazy(ORIGIN), at(300, 0));
    for from in [at(200, 100), at(-40, 250), at(-150, -150), at(280, -15)] {
        let across = (from - at(0, 0)).normalize().perp();
        assert!(walk(&navigator, field, from).points.iter().all(|&point| (point - at(0, 0)).dot(across).abs() < 8.0));
    }
}

#[test]
fn a_wall_that_comes_during_the_first_build_is_heeded_by_the_growth_after_it() {
    let mut navigator = endless(10, None);
    set_budget(&mut navigator, 100);
    let field = navigator.request(&lazy(ORIGIN)).unwrap();
    navigator.demand(field, at(40, 0));
    navigator.update();
    assert!(navigator.is_building());
    (-3..=3).for_each(|y| navigator.set_cost(Cell::new(5, y), Cost::BLOCKED));
    navigator.demand(field, at(80, 0));
    navigator.finish_builds();
    // Four cells aside, and four back.
    assert_eq!(navigator.sample_now(field, at(20, 0)).remaining, 28.0);
}
