//! Links against a plain Dijkstra with the same edges, and their repair against a fresh build.

use fastrand::Rng;
use throng_nav::*;

use crate::common::*;

/// An end may lie in a wall.
fn random_link(rng: &mut Rng, bounds: CellRect) -> Link {
    let [from, to] = [(); 2].map(|()| center(random_cell(rng, bounds)));
    Link::new(from, to).with_one_way(rng.bool()).with_cost(rng.choice([0.0, 1.0, 4.0, 30.0, 3000.0]).unwrap())
}

/// A random map that walls cut into four parts, with links.
fn linked(rng: &mut Rng) -> (CostGrid, Navigator) {
    let has_mud = rng.bool();
    let mut grid = random_grid(rng, 130, has_mud);
    let Cell { x, y } = random_cell(rng, grid.bounds());
    [rect(x, 0, x + 1, 200), rect(0, y, 200, y + 1)]
        .iter()
        .for_each(|wall| grid.paint(wall, 1.0, Cost::BLOCKED).unwrap());
    let mut navigator = on(&grid);
    (0..rng.u32(1..12)).for_each(|_| _ = navigator.add_link(random_link(rng, grid.bounds())).unwrap());
    (grid, navigator)
}

fn edges(terrain: &Terrain) -> Vec<(Cell, Cell, f64)> {
    let mut edges = Vec::new();
    for (_, link) in terrain.links().filter(|(_, link)| link.is_open) {
        let (from, to, cost) =
            (terrain.cell_at(link.from[0]), terrain.cell_at(link.to[0]), link.cost.unwrap().max(1.0).into());
        edges.push((from, to, cost));
        edges.extend((!link.one_way).then_some((to, from, cost)));
    }
    edges
}

#[test]
fn dense_costs_are_dijkstras_and_their_directions_arrive() {
    let mut crossings = 0;
    for mut rng in (0..40).map(Rng::with_seed) {
        let (grid, mut navigator) = linked(&mut rng);
        let (goal, regions) = (random_free_cell(&mut rng, &grid), navigator.terrain().regions(0.0).unwrap());
        let is_even = free_cells(&grid).all(|cell| grid.get(cell) == Some(Cost::OPEN));
        for metric in METRICS {
            let best = dijkstra_with(&grid, goal, metric != Metric::Manhattan, &edges(navigator.terrain()));
            let field = built(&mut navigator, &FieldRequest::to(center(goal)).with_metric(metric), center(goal));
            for cell in free_cells(&grid) {
                let (found, best) = (f64::from(navigator.sample(field, center(cell)).remaining), best(cell));
                assert_eq!([found.is_finite(), regions.are_connected(cell, goal)], [best.is_finite(); 2], "at {cell}");
                // Only on even ground is an any-angle way never dearer than an octile one.
                let (least, most) = if metric == Metric::AnyAngle {
                    (0.6, if is_even { 1.0005 } else { 1e3 })
                } else {
                    (0.9995, 1.0005)
                };
                assert!(
                    (least * best..=most * best + 0.01).contains(&found),
                    "{metric:?} at {cell}: {found}, not {best}"
                );
            }
            for start in (0..10).map(|_| random_free_cell(&mut rng, &grid)).filter(|&start| best(start).is_finite()) {
                let route = navigator.route(field, center(start));
                assert_eq!(route.status, Status::AtGoal, "{metric:?} from {start}");
                crossings += route.crossings.len();
            }
        }
    }
    assert!(crossings > 200, "{crossings}");
}

#[test]
fn tiled_fields_and_single_ways_take_links_where_dijkstra_does() {
    let (mut found, mut least, mut crossings) = (0.0, 0.0, 0);
    for mut rng in (0..60).map(Rng::with_seed) {
        let (grid, navigator) = linked(&mut rng);
        let (goal, terrain) = (random_free_cell(&mut rng, &grid), navigator.terrain());
        let best = dijkstra_with(&grid, goal, true, &edges(terrain));
        for start in (0..8).map(|_| random_free_cell(&mut rng, &grid)) {
            let (mut own, request) = (navigator.clone(), FieldRequest::to(center(goal)).with_kind(FieldKind::Tiled));
            let field = built(&mut own, &request.with_metric(Metric::Octile), center(start));
            let (route, cost) =
                (own.route(field, center(start)), f64::from(own.sample(field, center(start)).remaining));
            assert_eq!(route.status == Status::AtGoal, best(start).is_finite(), "from {start}");

            let path = navigator.find_path(&FieldRequest::to(center(goal)), center(start)).unwrap();
            assert_eq!(path.is_some_and(|path| !path.fallback), best(start).is_finite(), "from {start}");
            if best(start).is_finite() {
                assert!(cost >= 0.9995 * best(start), "from {start}");
                (found, least, crossings) = (found + cost, least + best(start), crossings + route.crossings.len());
            }
        }
    }
    assert!(found < 1.02 * least && crossings > 100, "{found} against {least}, with {crossings} crossings");
}

#[test]
fn a_repair_after_any_change_gives_the_bits_of_a_fresh_build() {
    for mut rng in (0..45).map(Rng::with_seed) {
        let (grid, mut navigator) = linked(&mut rng);
        let fallback = rng.choice([Fallback::Never, Fallback::IfBlocked, Fallback::IfUnreachable]).unwrap();
        let request = FieldRequest::to(center(random_free_cell(&mut rng, &grid))).with_fallback(fallback);
        let request = request.with_metric(rng.choice(METRICS).unwrap()).with_radius(rng.choice([0.0, 0.9]).unwrap());
        let field = built(&mut navigator, &request, Vec2::ZERO);
        for _ in 0..8 {
            let links = Vec::from_iter(navigator.terrain().links().map(|(id, link)| (id, link.clone())));
            match (rng.u8(..6), rng.choice(links)) {
                (0, Some((id, _))) => navigator.remove_link(id),
                (1, Some((id, link))) => navigator.set_link_open(id, !link.is_open),
                (2, Some((id, link))) => navigator.set_link(id, link.with_cost(rng.f32() * 20.0)),
                (3, Some((_, link))) => {
                    navigator.paint(&Shape::circle(link.to[0], 2.0), cost(rng.choice([1, 9, 255]).unwrap()))
                }
                (4, _) => navigator.paint(&random_shape(&mut rng, grid.bounds()), cost(rng.choice([1, 255]).unwrap())),
                _ => navigator.add_link(random_link(&mut rng, grid.bounds())).map(drop),
            }
            .unwrap();
            navigator.finish_builds();
            let mut fresh = Navigator::new(navigator.terrain().clone());
            let twin = built(&mut fresh, &request, Vec2::ZERO);
            assert_same((&navigator, field), (&fresh, twin), grid.bounds());
        }
    }
}

/// Two rooms with nothing between them but a wall.
fn two_rooms() -> Navigator {
    let mut navigator = open(200, 40);
    navigator.paint(&rect(100, 0, 102, 40), Cost::BLOCKED).unwrap();
    navigator
}

#[test]
fn fields_follow_a_link_that_is_added_shut_and_outdone() {
    for kind in [FieldKind::Dense, FieldKind::Tiled] {
        let (mut navigator, start) = (two_rooms(), at(5, 5));
        let field = built(&mut navigator, &FieldRequest::to(at(190, 5)).with_kind(kind), start);
        let taken = |navigator: &mut Navigator| {
            navigator.sample_now(field, start);
            Vec::from_iter(
                navigator.route(field, start).crossings.iter().map(|crossing| (crossing.link, crossing.is_reversed)),
            )
        };
        assert_eq!(taken(&mut navigator), []);
        let ladder = navigator.add_link(Link::new(at(105, 30), at(95, 30))).unwrap();
        assert_eq!(taken(&mut navigator), [(ladder, true)]);
        let portal = navigator.add_link(Link::new(at(10, 35), at(180, 35))).unwrap();
        assert_eq!(taken(&mut navigator), [(portal, false)]);
        navigator.set_link_open(portal, false).unwrap();
        assert_eq!(taken(&mut navigator), [(ladder, true)]);
        navigator.remove_link(ladder).unwrap();
        assert_eq!(navigator.sample_now(field, start).status, Status::Unreachable);
        assert_eq!(navigator.remove_link(ladder), Err(NavError::NoSuchLink));
    }
}

#[test]
fn a_wide_link_is_entered_where_the_way_meets_it_and_only_by_its_movements() {
    let mut navigator = two_rooms();
    let [climber, cart] = [(); 2].map(|()| navigator.add_movement(Movement::default()).unwrap());
    navigator.add_link(Link::new(at(98, 20), at(103, 20)).with_width(20.0).with_movements([climber])).unwrap();
    for y in [12, 20, 27] {
        let request = FieldRequest::to(at(150, y));
        let route = navigator.find_route(&request.clone().with_movement(climber), at(50, y)).unwrap();
        assert!(
            (route.crossings[0].entry.y - at(0, y).y).abs() < 1.0 && (route.length - 95.0).abs() < 0.5,
            "{route:?}"
        );
        for other in [
            request.clone(),
            request.clone().with_movement(cart),
            request.with_movement(climber).with_kind(FieldKind::Lazy),
        ] {
            assert_eq!(navigator.find_route(&other, at(50, y)).unwrap().status, Status::Unreachable);
        }
    }
}

#[test]
fn a_large_body_uses_a_link_at_a_wall_and_no_link_leads_to_a_fallback_from_outside() {
    let mut navigator = two_rooms();
    let jump = navigator.add_link(Link::new(at(99, 20), at(102, 20)).with_one_way(true)).unwrap();
    let route = navigator.find_route(&FieldRequest::to(at(150, 20)).with_radius(2.5), at(50, 20)).unwrap();
    assert_eq!((route.status, route.crossings[0].link), (Status::AtGoal, jump));

    let back = FieldRequest::to(at(10, 20)).with_fallback(Fallback::IfUnreachable);
    let [near, beyond] = [at(98, 20), at(150, 20)].map(|from| navigator.find_route(&back, from).unwrap());
    assert_eq!((near.fallback, beyond.fallback), (false, true));
}

#[test]
fn a_bad_link_is_refused_and_changes_nothing() {
    let (mut navigator, good) = (two_rooms(), Link::new(at(5, 5), at(150, 5)));
    let (hash, foreign) = (navigator.state_hash(), open(4, 4).add_movement(Movement::default()).unwrap());
    for (link, word) in [
        (Link::new(at(5, 5), at(200, 5)), "off the map"),
        (good.clone().with_width(30.0), "off the map"),
        (Link::new(Vec2::NAN, at(5, 5)), "finite"),
        (good.clone().with_seconds(-1.0), "duration"),
        (good.clone().with_per_second(0.0), "rate"),
        (good.clone().with_cost(f32::INFINITY), "cost"),
        (good.clone().with_movements([foreign]), "movement"),
    ] {
        assert!(navigator.add_link(link).unwrap_err().to_string().contains(word), "{word}");
    }
    assert_eq!(navigator.state_hash(), hash);
    assert!(navigator.add_link(good).is_ok());
}

#[cfg(feature = "serde")]
#[test]
fn a_snapshot_in_the_middle_of_a_repair_goes_on_alike() {
    for mut rng in (0..12).map(Rng::with_seed) {
        let (grid, mut navigator) = linked(&mut rng);
        let wader = navigator.add_movement(Movement::default().with_cost(Cost::BLOCKED, cost(30))).unwrap();
        let (goal, start) = (center(random_free_cell(&mut rng, &grid)), center(random_free_cell(&mut rng, &grid)));
        let requests = KINDS.map(|kind| {
            [wader, MovementId::default()].map(|of| FieldRequest::to(goal).with_kind(kind).with_movement(of))
        });
        let fields =
            Vec::from_iter(requests.as_flattened().iter().map(|request| built(&mut navigator, request, start)));
        set_budget(&mut navigator, 300);
        let (first, _) = navigator.terrain().links().next().unwrap();
        navigator.remove_link(first).unwrap();
        navigator.paint(&random_shape(&mut rng, grid.bounds()), Cost::BLOCKED).unwrap();
        navigator.update();
        navigator.add_link(random_link(&mut rng, grid.bounds())).unwrap();
        let mut twin = Navigator::restore(&navigator.snapshot()).unwrap();
        for _ in 0..3 {
            assert_eq!(twin.state_hash(), navigator.state_hash());
            fields.iter().for_each(|&field| assert_same((&navigator, field), (&twin, field), grid.bounds()));
            (0..40).for_each(|_| [&mut navigator, &mut twin].into_iter().for_each(Navigator::update));
        }
    }
}
