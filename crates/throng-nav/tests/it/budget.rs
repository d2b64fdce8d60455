//! Building over time.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, System};

use fastrand::Rng;
use throng_nav::*;

use crate::common::*;

#[test]
fn sliced_equals_unsliced_and_keeps_to_the_budget() {
    for seed in 0..27 {
        let rng = &mut Rng::with_seed(seed);
        let grid = random_grid(rng, 150, true);
        let [goal, start] = [(); 2].map(|()| center(random_free_cell(rng, &grid)));
        let request =
            FieldRequest::to(goal).with_kind(KINDS[seed as usize % 3]).with_metric(METRICS[seed as usize / 3 % 3]);
        let (mut whole, mut sliced, budget) = (on(&grid), on(&grid), [1, 97, 3000][seed as usize / 9]);
        let (a, b) = (built(&mut whole, &request, start), sliced.request(&request).unwrap());
        set_budget(&mut sliced, budget);
        while sliced.is_building() || sliced.sample(b, start).wanted {
            if !sliced.is_building() {
                sliced.demand(b, start);
            }
            sliced.update();
            assert!(sliced.stats().cells_built <= budget.into());
        }
        assert_same((&whole, a), (&sliced, b), grid.bounds());
    }
}

#[test]
fn the_old_field_serves_until_the_new_one_is_whole() {
    let mut navigator = open(200, 200);
    let field = built(&mut navigator, &FieldRequest::to(rect(0, 0, 1, 200)), Vec2::ZERO);
    set_budget(&mut navigator, 2000);
    navigator.set_goals(field, &[Goal::area(rect(199, 0, 200, 200))]).unwrap();
    let mut ticks = 0;
    while navigator.is_building() {
        assert_eq!(navigator.sample(field, at(197, 9)).direction, Vec2::NEG_X);
        assert_eq!(navigator.sample(field, at(0, 9)).status, Status::Building, "the old goal is no goal any more");
        navigator.update();
        ticks += 1;
    }
    assert!(ticks >= 20);
    assert_eq!(navigator.sample(field, at(3, 9)).direction, Vec2::X);
}

#[test]
fn two_hundred_orders_to_one_goal_make_one_build_and_stay_independent() {
    for kind in KINDS {
        let mut navigator = open(100, 100);
        let fields = [(); 200].map(|()| navigator.request(&FieldRequest::to(at(90, 90)).with_kind(kind)).unwrap());
        fields.iter().for_each(|&field| navigator.demand(field, at(5, 5)));
        navigator.finish_builds();
        assert_eq!(navigator.stats().builds_finished, 1);
        fields[1..].iter().for_each(|&field| navigator.set_goals(field, &[at(5, 90).into()]).unwrap());
        navigator.sample_now(fields[1], at(5, 5));
        assert_eq!(navigator.stats().builds_finished, 2);
        assert_eq!(navigator.sample(fields[0], at(5, 5)).destination, at(90, 90));
        assert_eq!(navigator.sample(fields[199], at(5, 5)).destination, at(5, 90));
    }
}

#[test]
fn a_goal_that_moves_every_tick_gets_fields_and_is_caught() {
    for kind in KINDS {
        let mut navigator = open(300, 300);
        navigator.paint(&rect(100, 40, 102, 300), Cost::BLOCKED).unwrap();
        set_budget(&mut navigator, 5000);
        let (mut goal, mut hunter) = (at(150, 150), at(20, 200));
        let field = navigator.request(&FieldRequest::to(goal).with_kind(kind)).unwrap();
        let is_caught = (0..2500).any(|tick| {
            goal += Vec2::new(0.04, 0.03);
            navigator.set_goals(field, &[goal.into()]).unwrap();
            navigator.set_cost(Cell::new(200, 20), if tick % 2 == 0 { Cost::BLOCKED } else { Cost::OPEN });
            navigator.demand(field, hunter);
            navigator.update();
            let sample = navigator.sample(field, hunter);
            hunter += sample.direction * 0.3;
            sample.status == Status::AtGoal
        });
        assert!(is_caught && hunter.distance(goal) < 1.8, "{kind:?}: {hunter} against {goal}");
    }
}

#[test]
fn an_area_that_never_stops_moving_can_be_reached() {
    let mut navigator = open(60, 60);
    let field = built(&mut navigator, &FieldRequest::to(Shape::circle(at(20, 20), 4.0)), Vec2::ZERO);
    for tick in 1..100u8 {
        let middle = at(20, 20) + Vec2::X * 0.2 * f32::from(tick);
        navigator.set_goals(field, &[Shape::circle(middle, 4.0).into()]).unwrap();
        navigator.update();
        assert_eq!(navigator.sample(field, middle + Vec2::X * 3.0).status, Status::AtGoal);
        assert_ne!(navigator.sample(field, middle - Vec2::X * 4.8).status, Status::AtGoal);
    }
}

#[test]
fn the_threshold_and_the_interval_hold_builds_back() {
    let builds = |threshold: f32, interval: u32| {
        let mut navigator = open(60, 20);
        change_settings(&mut navigator, |settings| {
            (settings.move_threshold, settings.rebuild_interval) = (threshold, interval)
        });
        let field = built(&mut navigator, &FieldRequest::to(at(0, 5)), Vec2::ZERO);
        for tick in 1..=200u8 {
            navigator.set_goals(field, &[(at(0, 5) + Vec2::X * 0.25 * f32::from(tick)).into()]).unwrap();
            navigator.update();
        }
        let builds = navigator.stats().builds_finished - 1;
        (0..=2 * interval + 2).for_each(|_| navigator.update());
        assert!(!navigator.sample(field, at(1, 1)).stale, "a goal at rest is caught up with");
        builds
    };
    assert_eq!([builds(0.0, 0), builds(7.5, 0), builds(0.0, 50)], [200, 6, 4]);
}

#[test]
fn small_work_does_not_wait_behind_big_work() {
    let mut navigator = open(1000, 1000);
    set_budget(&mut navigator, 16_000);
    for y in 0..20 {
        navigator.request(&FieldRequest::to(at(500, y))).unwrap();
    }
    navigator.update();
    let small: Vec<_> =
        (0..50).map(|i| (FieldRequest::to(at(20 * i, 9)).with_kind(FieldKind::Lazy), at(20 * i, 12))).collect();
    let small: Vec<_> = small.iter().map(|(request, start)| (navigator.request(request).unwrap(), *start)).collect();
    small.iter().for_each(|&(field, start)| navigator.demand(field, start));
    (0..15).for_each(|_| navigator.update());
    assert!(small.iter().all(|&(field, start)| navigator.sample(field, start).has_way()));
}

thread_local! {
    static ALLOCATIONS: std::cell::Cell<u64> = const { std::cell::Cell::new(0) };
}

struct Counting;

// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: std::alloc::Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's duties are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: std::alloc::Layout) {
        // SAFETY: the caller's duties are the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_steady_tick_allocates_nothing() {
    let mut navigator = open(64, 64);
    let request = |i: i32| FieldRequest::to(at(i % 60, i / 60)).with_kind(KINDS[i as usize % 3]);
    let fields: Vec<_> = (0..300).map(|i| built(&mut navigator, &request(i), at(40, 40))).collect();
    let (goal, before) = ([Goal::point(at(0, 0))], ALLOCATIONS.get());
    for _ in 0..10 {
        navigator.set_congestion(&[]).unwrap();
        navigator.set_goals(fields[0], &goal).unwrap();
        for &field in &fields {
            assert!(navigator.sample(field, at(40, 40)).has_way());
            navigator.demand(field, at(40, 40));
        }
        navigator.update();
    }
    assert_eq!(ALLOCATIONS.get(), before);
}
