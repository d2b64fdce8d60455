//! Maps with many links or many cut-off regions, of which a field or a path should pay only for those near it.

use fastrand::Rng;
use throng_nav::*;

use crate::common::*;

fn tiled(goal: Vec2) -> FieldRequest {
    FieldRequest::to(goal).with_kind(FieldKind::Tiled)
}

/// The cells of work until a field has a way from `start`, and nothing is left to do.
fn work_until_served(navigator: &mut Navigator, field: FieldId, start: Vec2) -> u64 {
    let mut work = 0;
    while navigator.is_building() || navigator.sample(field, start).wanted {
        navigator.demand(field, start);
        navigator.update();
        work += navigator.stats().cells_built;
    }
    work
}

/// Closed pens of 3 × 3 cells, ten cells apart, from (100, 100) on.
fn pens(across: i32) -> Navigator {
    let mut navigator = open(400, 400);
    for (x, y) in (0..across * across).map(|pen| (100 + pen % across * 10, 100 + pen / across * 10)) {
        navigator.paint(&rect(x - 2, y - 2, x + 3, y + 3), Cost::BLOCKED).unwrap();
        navigator.paint(&rect(x - 1, y - 1, x + 2, y + 2), Cost::OPEN).unwrap();
    }
    navigator
}

#[test]
fn only_the_cut_off_regions_that_are_asked_about_are_searched() {
    let request = tiled(at(5, 5)).with_fallback(Fallback::IfUnreachable);
    let [few, many] = [2, 28].map(|across| {
        let mut navigator = pens(across);
        let field = navigator.request(&request).unwrap();
        work_until_served(&mut navigator, field, at(30, 30))
    });
    assert_eq!(few, many);

    let mut navigator = pens(28);
    let field = built(&mut navigator, &request, at(30, 30));
    for (x, y) in [(100, 100), (250, 310), (110, 100)] {
        assert!(navigator.sample_now(field, at(x + 1, y + 1)).fallback);
        let end = *navigator.route(field, at(x + 1, y + 1)).points.last().unwrap();
        assert_eq!(navigator.terrain().cell_at(end), Cell::new(x - 1, y - 1));
        let leg =
            PathFinder::default().first_legs(&navigator, &request, &[at(x + 1, y + 1)]).unwrap().remove(0).unwrap();
        assert_eq!((leg.fallback, leg.corners[0]), (true, at(x - 1, y - 1)));
    }
}

#[test]
fn a_far_link_costs_a_tiled_field_little_and_a_near_one_is_taken() {
    let mut navigator = open(1000, 200);
    navigator.paint(&rect(100, 0, 102, 199), Cost::BLOCKED).unwrap();
    let door = |x, y| Link::new(at(x, y), at(x + 5, y)).with_cost(4.0).with_open(false);
    let far = Vec::from_iter((0..200).map(|y| navigator.add_link(door(900, y)).unwrap()));
    let (start, near) = (at(90, 150), navigator.add_link(door(98, 90)).unwrap());
    let field = navigator.request(&tiled(at(110, 10))).unwrap();
    let first = work_until_served(&mut navigator, field, start);
    far.into_iter().try_for_each(|link| navigator.set_link_open(link, true)).unwrap();
    let builds = navigator.stats().builds_finished;
    let (work, builds) = (work_until_served(&mut navigator, field, start), navigator.stats().builds_finished - builds);
    // A second build would be the search for another route.
    assert!(builds == 1 && 4 * work < first, "{builds} builds took {work} cells, and the first {first}");
    assert!(navigator.route(field, start).crossings.is_empty());

    navigator.set_link_open(near, true).unwrap();
    work_until_served(&mut navigator, field, start);
    assert_eq!(navigator.route(field, start).crossings[0].link, near);
}

/// Links of all lengths, from teleporters to those that are barely quicker than a walk.
fn random_links(rng: &mut Rng, count: usize) -> Navigator {
    let mut navigator = open(300, 300);
    for _ in 0..count {
        let from = at(rng.i32(30..270), rng.i32(30..270));
        let to = from + Vec2::new(rng.i32(5..25) as f32, rng.i32(-25..25) as f32);
        navigator.add_link(Link::new(from, to).with_cost(from.distance(to) * rng.f32())).unwrap();
    }
    navigator
}

#[test]
fn among_hundreds_of_shortcuts_a_tiled_field_is_as_good_as_a_dense_one() {
    for seed in 0..6 {
        let rng = &mut Rng::with_seed(seed);
        let mut navigator = random_links(rng, 40 + 100 * seed as usize);
        let [start, goal] = [(); 2].map(|()| at(rng.i32(0..300), rng.i32(0..300)));
        let [dense, tiled] = [FieldRequest::to(goal), tiled(goal)].map(|request| {
            let field = built(&mut navigator, &request, start);
            navigator.sample(field, start).remaining
        });
        assert!((0.999..1.03).contains(&(tiled / dense)), "seed {seed}: {tiled} against {dense}");
    }
}

#[test]
fn a_line_that_one_link_beats_is_known_to_be_beaten() {
    let rng = &mut Rng::with_seed(1);
    let (navigator, mut counts) = (random_links(rng, 150), [0; 2]);
    for _ in 0..2000 {
        let from = at(rng.i32(40..260), rng.i32(40..260));
        let to = from + Vec2::new(rng.i32(-30..30) as f32, rng.i32(-30..30) as f32);
        let by = |link: &Link, [entry, exit]: [Vec2; 2]| {
            from.distance(entry) + link.cost.unwrap().max(1.0) + exit.distance(to)
        };
        let ways = navigator
            .terrain()
            .links()
            .flat_map(|(_, link)| [by(link, [link.from[0], link.to[0]]), by(link, [link.to[0], link.from[0]])]);
        let may_beat = navigator.terrain().may_beat_line(from, to);
        assert!(may_beat || ways.fold(f32::MAX, f32::min) > from.distance(to) - 0.01, "from {from} to {to}");
        counts[usize::from(may_beat)] += 1;
    }
    assert!(counts.iter().all(|&count| count > 200), "{counts:?}");
}

#[test]
fn a_hurried_field_serves_a_new_start_before_the_repairs_of_others() {
    let mut navigator = open(1000, 200);
    let fields = Vec::from_iter((0..20).map(|y| built(&mut navigator, &tiled(at(10, y)), at(60, y))));
    set_budget(&mut navigator, 1);
    change_settings(&mut navigator, |settings| settings.first_cells_per_tick = 1_000_000);
    (0..30).for_each(|_| navigator.update());
    navigator.paint(&rect(900, 0, 910, 10), Cost::BLOCKED).unwrap();
    navigator.demand(fields[19], at(300, 150));
    fields.iter().for_each(|&field| navigator.hurry(field));
    let builds = navigator.stats().builds_finished;
    navigator.update();
    assert_eq!(navigator.sample(fields[19], at(300, 150)).status, Status::Direction);
    assert_eq!(navigator.stats().builds_finished, builds + 1, "the far wall has hurried the others");
}
