//! Dense, repaired, tiled and lazy fields, on one thread unless a case says otherwise. Arguments pick parts by name; the
//! default is all.

use std::hint::black_box;
use throng_jobs::Workers;

use fastrand::Rng;
use rustc_hash::FxHashSet;
use throng_benches::field_baselines::{FlatGrid, hash_map_field};
use throng_benches::rounds::{median, medians, side_by_side};
use throng_benches::tiled_cases::{Case, data_file, timed};
use throng_benches::turns;
use throng_nav::{
    Cell, CellRect, Cost, CostGrid, Fallback, FieldId, FieldKind, FieldRequest, Goal, Layout, Metric, Navigator, Shape,
    Terrain, Vec2,
};

const ROUNDS: usize = 11;

fn main() {
    let picked: Vec<String> = std::env::args().skip(1).collect();
    let is_picked = |(name, _): &(&str, fn())| picked.is_empty() || picked.iter().any(|picked| picked == name);
    let with_baselines: [(&str, fn()); 2] = [("dense", dense), ("lazy", lazy)];
    let alone: [(&str, fn()); 6] = [
        ("threads", threads),
        ("goals", moving_goals),
        ("repair", repair),
        ("tiled", tiled),
        ("sample", sample),
        ("ticks", ticks),
    ];
    println!("| Case | Ours (ms) | Baseline | Baseline (ms) | Ratio |\n|---|--:|---|--:|--:|");
    with_baselines.into_iter().filter(is_picked).for_each(|(_, run)| run());
    turns::ours(|| {
        alone.into_iter().filter(is_picked).for_each(|(_, run)| run());
        []
    });
}

fn compare(case: &str, ours: f64, baseline: &str, theirs: f64) {
    println!("| {case} | {ours:.3} | {baseline} | {theirs:.1} | {:.1}× |", theirs / ours);
}

fn report(case: &str, ours: f64) {
    println!("| {case} | {ours:.3} | | | |");
}

fn time_round<const N: usize>(works: [&dyn Fn(usize); N], round: usize) -> [f64; N] {
    works.map(|work| timed(|| work(round)).1)
}

/// The median milliseconds of each, taking turns.
fn in_turns<const N: usize>(works: [&dyn Fn(usize); N]) -> [f64; N] {
    medians(&Vec::from_iter((0..ROUNDS).map(|round| time_round(works, round))))
}

/// The same for ours and for baselines.
fn against<const N: usize, const M: usize>(
    ours: [&dyn Fn(usize); N],
    theirs: [&dyn Fn(usize); M],
) -> ([f64; N], [f64; M]) {
    side_by_side(ROUNDS, |round| time_round(ours, round), |round| time_round(theirs, round))
}

/// Berlin_0_1024, and random cells of its largest region.
struct City {
    grid: CostGrid,
    navigator: Navigator,
    places: Vec<Cell>,
}

impl City {
    fn new() -> Self {
        let text = std::fs::read_to_string(data_file("movingai/Berlin_0_1024.map")).expect("the map is readable");
        let costs = text.lines().skip(4).flat_map(str::bytes).map(|letter| if letter == b'.' { 1 } else { 255 });
        let grid = CostGrid::from_bytes(1024, 1024, costs.collect()).expect("the map is 1024 × 1024");
        let terrain = Terrain::new(&grid, Layout::default());
        let (regions, mut rng) = (terrain.regions(0.0).expect("the map is sized"), Rng::with_seed(1));
        let largest = regions.largest();
        let cells = std::iter::repeat_with(|| Cell::new(rng.i32(0..1024), rng.i32(0..1024)));
        let places = cells.filter(|&cell| regions.of(cell) == largest).take(4000).collect();
        Self { grid, navigator: Navigator::new(terrain), places }
    }

    fn position(&self, place: usize) -> Vec2 {
        self.navigator.terrain().center(self.places[place])
    }

    fn field(&self, place: usize, metric: Metric) -> (Navigator, FieldId) {
        let mut navigator = self.navigator.clone();
        let field =
            navigator.request(&FieldRequest::to(self.position(place)).with_metric(metric)).expect("a valid goal");
        navigator.finish_builds();
        (navigator, field)
    }
}

fn square(cell: Cell, side: f32) -> Shape {
    let corner = Vec2::new(cell.x as f32, cell.y as f32);
    Shape::rect(corner, corner + side)
}

fn dense() {
    let city = City::new();
    let flat = FlatGrid::new(&city.grid);
    let (navigator, field) = city.field(0, Metric::Octile);
    let theirs = FlatGrid::cells(flat.dijkstra(city.places[0]).0[flat.index(city.places[1])]);
    assert!((navigator.sample(field, city.position(1)).remaining / theirs - 1.0).abs() < 1e-3, "both solve the same");
    let pair = Workers::new(2).expect("a thread can be started");
    let ([octile, any_angle, on_two], [heap, with_crate]) = against(
        [
            &|round| drop(city.field(round, Metric::Octile)),
            &|round| drop(city.field(round, Metric::AnyAngle)),
            &|round| drop(pair.install(|| city.field(round, Metric::AnyAngle))),
        ],
        [&|round| drop(black_box(flat.dijkstra(city.places[round]))), &|round| {
            assert!(flat.pathfinding(city.places[round]) > 0)
        }],
    );
    compare("Dense octile, Berlin 1024²", octile, "binary-heap Dijkstra", heap);
    compare("Dense any-angle, Berlin 1024²", any_angle, "binary-heap Dijkstra", heap);
    compare("The same on two threads", on_two, "binary-heap Dijkstra", heap);
    compare("Dense octile, Berlin 1024²", octile, "`pathfinding` crate", with_crate);
}

/// A wall of 3 × 3 cells appears at a random place and vanishes again. The times include the edit.
fn repair() {
    const EDITS: usize = 20;
    let city = City::new();
    for (name, metric) in [("octile", Metric::Octile), ("any-angle", Metric::AnyAngle)] {
        let (mut rebuilds, mut repairs) = (Vec::new(), Vec::new());
        for round in 0..ROUNDS {
            let ((mut navigator, _), rebuild) = timed(|| city.field(round, metric));
            rebuilds.push(rebuild);
            for &place in &city.places[ROUNDS + round * EDITS..][..EDITS] {
                let (wall, adding) =
                    timed(|| navigator.add_obstacle(square(place, 3.0), Cost::BLOCKED).expect("a valid shape"));
                repairs.push(adding + timed(|| navigator.finish_builds()).1);
                let ((), removing) = timed(|| navigator.remove_obstacle(wall).expect("it is there"));
                repairs.push(removing + timed(|| navigator.finish_builds()).1);
            }
        }
        let (rebuild, mean) = (median(rebuilds), repairs.iter().sum::<f64>() / repairs.len() as f64);
        compare(&format!("Repair {name}, median"), median(repairs), "our rebuild", rebuild);
        compare(&format!("Repair {name}, mean"), mean, "our rebuild", rebuild);
    }
}

fn tiled() {
    for case in Case::all() {
        let navigator = case.set_up();
        let dense = |_| {
            let mut navigator = navigator.clone();
            navigator.request(&FieldRequest::to(case.goal)).expect("a valid goal");
            navigator.finish_builds();
        };
        let [set_up, route, dense] = in_turns([&|_| drop(case.set_up()), &|_| case.route(&navigator), &dense]);
        report(&format!("Tiled set-up, {}", case.name), set_up);
        compare(&format!("Tiled route and fields, {}", case.name), route, "our dense field", dense);
    }
}

fn lazy() {
    for (radius, wall_share) in [(100, 0.1), (500, 0.0), (500, 0.1)] {
        let (goal, mut rng) = (Cell::new(0, 0), Rng::with_seed(2));
        let around = CellRect::of(goal).grown(radius);
        let walls: FxHashSet<Cell> = around.cells().filter(|cell| cell.y != 0 && rng.f32() < wall_share).collect();
        let mut navigator = Navigator::new(Terrain::unbounded(Layout::default()));
        walls.iter().for_each(|&cell| navigator.set_cost(cell, Cost::BLOCKED));
        let start = goal.offset(radius - navigator.settings().lazy_buffer as i32, 0);
        let ([ours], [theirs]) = against(
            [&|_| assert!(navigator.clone().direction(start, goal).is_ok_and(|sample| sample.has_way()))],
            [&|_| assert!(hash_map_field(&walls, goal, radius as u32).contains_key(&start))],
        );
        compare(
            &format!("Lazy, radius {radius}, {:.0}% walls", 100.0 * wall_share),
            ours,
            "hash map and queue",
            theirs,
        );
    }
}

/// A million samples, so milliseconds in all are nanoseconds each.
fn sample() {
    let (city, mut rng) = (City::new(), Rng::with_seed(3));
    let free = city.grid.bounds().cells().filter(|&cell| city.grid.get(cell) == Some(Cost::OPEN));
    let scattered = free.cycle().map(|cell| Vec2::new(cell.x as f32 + rng.f32(), cell.y as f32 + rng.f32()));
    let positions: Vec<Vec2> = scattered.take(1_000_000).collect();
    for kind in [FieldKind::Dense, FieldKind::Tiled, FieldKind::Lazy] {
        let mut navigator = city.navigator.clone();
        let field = navigator.request(&FieldRequest::to(city.position(0)).with_kind(kind)).expect("a valid goal");
        positions.iter().step_by(16).for_each(|&position| navigator.demand(field, position));
        navigator.finish_builds();
        let sampler = navigator.sampler(field);
        let [time] = in_turns([&|_| positions.iter().for_each(|&position| _ = black_box(sampler.sample(position)))]);
        report(&format!("A million samples, row by row, {kind:?}"), time);
    }
}

/// Edits, moved goals and the update, while the target moves every tick and a wall appears every tenth.
fn ticks() {
    let city = City::new();
    for kind in [FieldKind::Dense, FieldKind::Tiled, FieldKind::Lazy] {
        let (mut navigator, mut goal) = (city.navigator.clone(), city.position(0));
        let field = navigator.request(&FieldRequest::to(goal).with_kind(kind)).expect("a valid goal");
        let agents: Vec<Vec2> = (1..50).map(|place| city.position(place)).collect();
        agents.iter().for_each(|&agent| _ = navigator.sample_now(field, agent));
        let mut tick = |tick: usize| {
            let step = goal + Vec2::new(0.03, 0.01) * if tick % 400 < 200 { 1.0 } else { -1.0 };
            goal = if navigator.terrain().fits(step, 0.0) { step } else { goal };
            navigator.set_goals(field, &[Goal::point(goal)]).expect("a valid goal");
            if tick.is_multiple_of(10) {
                navigator.paint(&square(city.places[100 + tick / 10], 3.0), Cost::BLOCKED).expect("a valid shape");
            }
            agents.iter().for_each(|&agent| navigator.demand(field, agent));
            navigator.update();
        };
        let mut times: Vec<f64> = (0..2000).map(|number| timed(|| tick(number)).1).collect();
        times.sort_by(f64::total_cmp);
        for (name, share) in [("p50", 0.5), ("p99", 0.99), ("max", 0.9999)] {
            report(
                &format!("A tick with moving target and walls, {kind:?}, {name}"),
                times[(share * times.len() as f64) as usize],
            );
        }
    }
}

/// Updates while a thousand goals of one field move, each at its best of three.
fn moving_goals() {
    let city = City::new();
    let mut huddled = Vec::from_iter((0..city.places.len()).map(|place| city.position(place)));
    let spread = huddled[..1000].to_vec();
    huddled.sort_by(|a, b| a.distance(spread[0]).total_cmp(&b.distance(spread[0])));
    let huddled = Vec::from_iter(huddled[..10].iter().copied().cycle().take(1000));
    let cases = [("spread", &spread), ("in ten heaps", &huddled)];
    for ((name, places), fallback) in
        cases.into_iter().flat_map(|case| [(case, Fallback::IfBlocked), (case, Fallback::IfUnreachable)])
    {
        let goals = |tick: usize| {
            let sway = |number: usize| Vec2::X * ((tick + number) % 200).abs_diff(100) as f32 * 0.03;
            let moved = places.iter().enumerate().map(|(number, &place)| place + sway(number));
            Vec::from_iter(moved.map(|place| Goal::point(place.min(Vec2::splat(1023.0)))))
        };
        let mut times = vec![f64::MAX; 600];
        for _ in 0..3 {
            let mut navigator = city.navigator.clone();
            let field = navigator.request(&FieldRequest::new(goals(0)).with_fallback(fallback)).expect("valid goals");
            navigator.finish_builds();
            for (tick, time) in times.iter_mut().enumerate() {
                navigator.set_goals(field, &goals(tick)).expect("valid goals");
                *time = time.min(timed(|| navigator.update()).1);
            }
        }
        times.sort_by(f64::total_cmp);
        report(&format!("An update with 1,000 moving goals, {name}, {fallback:?}, p50"), times[times.len() / 2]);
        report(&format!("An update with 1,000 moving goals, {name}, {fallback:?}, max"), times[times.len() - 1]);
    }
}

fn threads() {
    let city = City::new();
    let build = |workers: &Workers, round: usize| {
        let mut navigator = city.navigator.clone();
        for place in 4 * round..4 * round + 4 {
            navigator.request(&FieldRequest::to(city.position(place))).expect("a valid goal");
        }
        workers.install(|| navigator.finish_builds());
    };
    let teams = [Workers::new(2).expect("a thread can be started"), Workers::single()];
    let [two, one] = in_turns([&|round| build(&teams[0], round), &|round| build(&teams[1], round)]);
    compare("Four any-angle fields on two threads", two, "one thread", one);
}
