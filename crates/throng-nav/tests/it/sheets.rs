//! Terrain that is made of a heightfield, against searches over its spans.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use fastrand::Rng;
use throng_nav::*;

use crate::common::*;

const CELL: f32 = 0.25;

/// `floors` gives the heights of the ground at a place, in any order. Slabs are 0.2 m thick, and a body 1.8 m tall.
fn field_of(size: [i32; 2], floors: impl Fn(Vec2) -> Vec<f32>) -> Heightfield {
    let layout = Layout::new(Vec2::ZERO, CELL).unwrap();
    let column = |cell| {
        let mut floors = floors(layout.center(cell));
        floors.sort_by(f32::total_cmp);
        let ceilings = floors.iter().skip(1).map(|above| above - 0.2).chain([f32::INFINITY]);
        let spans = floors.iter().zip(ceilings).map(|(&floor, ceiling)| Span::new(floor, ceiling, Cost::OPEN));
        Vec::from_iter(spans.filter(|span| span.ceiling - span.floor >= 1.8))
    };
    let mut field =
        Heightfield::from_fn(layout, CellRect::new(Cell::new(0, 0), Cell::new(4 * size[0], 4 * size[1])), column)
            .unwrap();
    field.connect(0.4);
    field
}

/// A footbridge along x, 3 m up, with a ramp at each end.
fn bridge_at(at: Vec2) -> Option<f32> {
    let height = ((at.x - 6.0) / 4.0).min((54.0 - at.x) / 4.0).min(3.0);
    ((13.0..17.0).contains(&at.y) && height > 0.0).then_some(height)
}

fn bridge() -> Heightfield {
    field_of([60, 30], |at| [0.0].into_iter().chain(bridge_at(at)).collect())
}

/// Four turns, 3 m apart, between these radii.
fn spiral(radii: [f32; 2]) -> Heightfield {
    field_of([20, 20], |at| {
        let off = at - 10.0;
        let half_turn = (1.0 - off.x / off.abs().element_sum()) / 4.0;
        let turn = if off.y > 0.0 { half_turn } else { 1.0 - half_turn };
        let turns = if (radii[0]..radii[1]).contains(&off.length()) { 4 } else { 0 };
        [0.0].into_iter().chain((0..turns).map(|storey| 3.0 * (storey as f32 + turn))).collect()
    })
}

/// Three storeys, with a flight of stairs at each end.
fn house() -> Heightfield {
    field_of([30, 16], |at| {
        let flight =
            [(2.0..4.0).contains(&at.y).then_some(at.x - 4.0), (12.0..14.0).contains(&at.y).then_some(26.0 - at.x)];
        match flight.into_iter().flatten().find(|along| (0.0..6.0).contains(along)) {
            Some(along) => vec![along / 2.0, 3.0 + along / 2.0],
            None => vec![0.0, 3.0, 6.0],
        }
    })
}

fn levels() -> [Heightfield; 4] {
    [bridge(), spiral([3.0, 7.0]), spiral([0.5, 2.5]), house()]
}

fn ground(terrain: &Terrain, x: f32, y: f32, height: f32) -> Vec2 {
    terrain.ground_at(Vec2::new(x, y), Some(height)).unwrap()
}

/// The metres from one span to each, by steps and knight's moves, which is within 3% of straight.
fn distances(field: &Heightfield, from: (Cell, u8)) -> BTreeMap<(Cell, u8), f32> {
    let step = |(cell, index): (Cell, u8), side: usize| {
        let (dx, dy) = Span::STEPS[side];
        Some((cell.offset(dx, dy), field.column(cell)[usize::from(index)].neighbours[side]?))
    };
    let turns = [0, 1]
        .into_iter()
        .flat_map(|x| [2, 3].into_iter().flat_map(move |y| [vec![x, y], vec![x, y, x], vec![y, x, y]]));
    let moves = Vec::from_iter((0..4).map(|side| vec![side]).chain(turns));
    let (mut known, mut open) = (BTreeMap::new(), BinaryHeap::from([Reverse((0, from))]));
    while let Some(Reverse((bits, here))) = open.pop() {
        if known.contains_key(&here) {
            continue;
        }
        known.insert(here, f32::from_bits(bits));
        for next in moves.iter().filter_map(|sides| sides.iter().try_fold(here, |at, &side| step(at, side))) {
            let length = f32::from_bits(bits) + center(here.0).distance(center(next.0)) * CELL;
            open.extend((!known.contains_key(&next)).then_some(Reverse((length.to_bits(), next))));
        }
    }
    known
}

/// A random span that is on a sheet, and its position.
fn random_span(rng: &mut Rng, terrain: &Terrain) -> ((Cell, u8), Vec2) {
    let field = terrain.heightfield().unwrap();
    let try_one = || {
        let cell = random_cell(rng, field.rect());
        let (index, span) = rng.choice(Vec::from_iter(field.column(cell).iter().enumerate()))?;
        let position = terrain.ground_at(terrain.center(cell), Some(span.floor))?;
        (terrain.span_at(terrain.cell_at(position)) == Some(span)).then_some(((cell, index as u8), position))
    };
    std::iter::repeat_with(try_one).flatten().next().unwrap()
}

/// Follows the line between each two points, and returns the greatest change of height from one step to the next.
fn steepest_step(terrain: &Terrain, points: &[Vec2]) -> f32 {
    let (mut here, mut steepest) = (terrain.home(points[0]), 0.0f32);
    let mut ground = here;
    for &corner in points {
        while here.distance(terrain.beside(here, corner)) > 1e-3 {
            let next = terrain.home(here.move_towards(terrain.beside(here, corner), 0.05));
            // A line may clip the corner of a wall, which has no height.
            if terrain.is_free(next) {
                steepest = steepest.max(terrain.offset(std::mem::replace(&mut ground, next), next).z.abs());
            }
            here = next;
        }
        assert!(terrain.offset(here, corner).length() < 0.3, "the line to a corner ends on another floor");
    }
    steepest
}

#[test]
fn every_kind_of_routing_finds_the_shortest_way_over_floors() {
    let mut rng = Rng::with_seed(1);
    for (level, field) in levels().into_iter().enumerate() {
        let navigator = Navigator::new(Terrain::from_heightfield(field.clone()).unwrap());
        assert_eq!(navigator.terrain().regions(0.0).unwrap().count(), 1, "{level}");
        assert!(
            (2..=20).contains(&navigator.terrain().sheets().len()),
            "{level}: {}",
            navigator.terrain().sheets().len()
        );
        for _ in 0..2 {
            let (span, goal) = random_span(&mut rng, navigator.terrain());
            let (truth, request) = (distances(&field, span), FieldRequest::to(goal));
            for _ in 0..12 {
                let (span, from) = random_span(&mut rng, navigator.terrain());
                let path = navigator.find_path(&request, from).unwrap().expect("all is connected");
                let mut ways = vec![(path.points, path.length)];
                for kind in [FieldKind::Dense, FieldKind::Tiled] {
                    let route = navigator.find_route(&request.clone().with_kind(kind), from).unwrap();
                    assert_eq!(
                        (route.status, route.crossings.len()),
                        (Status::AtGoal, 0),
                        "{level}: from {from} to {goal}"
                    );
                    ways.push((route.points, route.length));
                }
                for (kind, (points, length)) in ways.into_iter().enumerate() {
                    // The tight spiral is walked round a newel of two cells, where a cell's width counts for much.
                    let (shortest, slack) = (f64::from(truth[&span]), if level == 2 { 1.4 } else { 1.1 });
                    assert!(
                        length > 0.96 * shortest - 0.3 && length < slack * shortest + 1.0,
                        "{level}, {kind}: {length} for {shortest}"
                    );
                    assert!(steepest_step(navigator.terrain(), &points) < 0.4, "{level}, {kind}");
                    assert!(navigator.terrain().offset(points[points.len() - 1], goal).length() < 0.3);
                }
            }
        }
    }
}

#[test]
fn no_walk_goes_to_and_fro_over_a_seam_between_two_goals() {
    let mut rng = Rng::with_seed(4);
    for field in levels() {
        let mut navigator = Navigator::new(Terrain::from_heightfield(field).unwrap());
        let terrain = navigator.terrain().clone();
        let is_at_seam = |&cell: &Cell| {
            let beside = Span::STEPS.map(|(dx, dy)| cell.offset(dx, dy));
            terrain.span_at(cell).is_some()
                && !terrain.is_copy(cell)
                && beside.into_iter().any(|next| terrain.is_copy(next))
        };
        let starts = Vec::from_iter(terrain.bounds().unwrap().cells().filter(is_at_seam));
        for round in 0..30 {
            // Both are equally far from some place on a seam.
            let tie = terrain.center(rng.choice(&starts).copied().unwrap());
            let goals = [(); 2].map(|()| {
                let goal = random_span(&mut rng, &terrain).1;
                Goal::point(goal)
                    .with_offset(-navigator.find_route(&FieldRequest::to(goal), tie).unwrap().length as f32)
            });
            let field = built(&mut navigator, &FieldRequest::new(goals).with_metric(METRICS[round % 3]), tie);
            for &start in &starts {
                assert_eq!(navigator.route(field, terrain.center(start)).status, Status::AtGoal, "{round}: {start}");
            }
            navigator.release(field).unwrap();
        }
    }
}

#[test]
fn one_floor_is_plain_terrain_with_heights() {
    let terrain =
        Terrain::from_heightfield(field_of([20, 10], |at| vec![if at.y < 5.0 { at.x / 2.0 } else { at.x / 4.0 }]))
            .unwrap();
    assert!(terrain.is_plain() && !terrain.has_sheets());
    assert_eq!(terrain.bounds(), Some(terrain.heightfield().unwrap().rect()));
    assert!((terrain.position_3d(Vec2::new(7.3, 2.0), Plane::XY) - Vec3::new(7.3, 2.0, 3.65)).length() < 1e-4);
    assert!(terrain.sees(Vec2::new(0.5, 2.0), Vec2::new(0.5, 8.0)));
    assert!(!terrain.sees(Vec2::new(15.0, 2.0), Vec2::new(15.0, 8.0)), "the cliff is a wall");
}

#[test]
fn paint_obstacles_and_congestion_reach_every_copy_and_no_other_floor() {
    let mut navigator = Navigator::new(Terrain::from_heightfield(house()).unwrap());
    let (mut rng, before) = (Rng::with_seed(2), navigator.terrain().clone());
    let copies = Vec::from_iter(before.bounds().unwrap().cells().filter(|&cell| before.is_copy(cell)));
    for round in 0..60 {
        let copy = before.center(rng.choice(&copies).copied().unwrap());
        let (at, mut edited) = ([copy, before.home(copy)][round % 2], navigator.clone());
        match round % 3 {
            0 => edited.paint(&Shape::Cell(before.cell_at(at)), cost(7)).unwrap(),
            1 => _ = edited.add_obstacle(Shape::Cell(before.cell_at(at)), cost(7)).unwrap(),
            _ => edited.set_congestion(&[(before.cell_at(at), 6.0)]).unwrap(),
        }
        let extra = BTreeMap::from_iter(edited.congestion());
        for sheet in before.sheets() {
            let cell = before.cell_at(before.plan_position(at)).offset(sheet.min.x, 0);
            let total = f32::from(edited.terrain().cost(cell).get()) + extra.get(&cell).unwrap_or(&0.0);
            assert_eq!(total == 7.0, before.span_at(cell) == before.span_at(before.cell_at(at)));
        }
    }
    navigator.paint(&Shape::rect(Vec2::ZERO, Vec2::splat(500.0)), Cost::OPEN).unwrap();
    assert_eq!(navigator.terrain().content_hash(), before.content_hash(), "paint makes no ground");
}

#[test]
fn an_area_that_reaches_over_a_seam_is_arrived_at_on_both_sides() {
    let navigator = Navigator::new(Terrain::from_heightfield(bridge()).unwrap());
    let terrain = navigator.terrain();
    let copy = terrain
        .sheets()
        .next()
        .unwrap()
        .cells()
        .find(|&cell| terrain.is_copy(cell.offset(-3, -3)) && terrain.is_copy(cell));
    let request = FieldRequest::to(Goal::area(copy.unwrap()));
    for from in [ground(terrain, 1.0, 15.0, 0.0), ground(terrain, 30.0, 15.0, 3.0)] {
        assert_eq!(navigator.find_route(&request, from).unwrap().status, Status::AtGoal);
    }
}

#[test]
fn one_way_ground_and_links_on_a_copy_hold_at_its_home() {
    let mut navigator = Navigator::new(Terrain::from_heightfield(bridge()).unwrap());
    let terrain = navigator.terrain().clone();
    let mut along = (0..120).map(|x| terrain.center(Cell::new(x, 60)));
    let copy = along.find(|&at| terrain.is_copy(terrain.cell_at(at))).unwrap() + Vec2::X;
    let [west, deck] = [ground(&terrain, 1.0, 15.0, 0.0), ground(&terrain, 25.0, 15.0, 3.0)];
    let gate = Shape::rect(copy - Vec2::new(0.2, 2.3), copy + Vec2::new(0.2, 2.3));
    navigator.add_directed_area(DirectedArea::one_way(gate, Vec2::X)).unwrap();
    let length = |navigator: &Navigator, from, to| navigator.find_route(&FieldRequest::to(to), from).unwrap().length;
    assert!(length(&navigator, west, deck) < 25.0 && length(&navigator, deck, west) > 70.0);
    navigator.add_link(Link::new(copy + Vec2::X, west)).unwrap();
    assert!(length(&navigator, deck, west) < 25.0);
}

#[test]
fn sight_passes_over_an_edge_and_never_through_a_floor() {
    let mut by_hand = Terrain::new(&CostGrid::new(60, 40, Cost::OPEN).unwrap(), Layout::default());
    by_hand
        .set_floors([Floor::new(Vec2::new(0.0, 34.0), Vec2::new(60.0, 38.0), 3.0).placed_at(Vec2::new(0.0, 13.0))])
        .unwrap();
    for mut terrain in [Terrain::from_heightfield(bridge()).unwrap(), by_hand] {
        let [archer, under, road] =
            [(15.0, 3.0), (16.0, 0.0), (25.0, 0.0)].map(|(y, height)| ground(&terrain, 30.0, y, height));
        assert!((terrain.offset(archer, road) - Vec3::new(0.0, 10.0, -3.0)).length() < 1e-3);
        assert!(
            terrain.is_in_sight(archer, road) && terrain.is_in_sight(road, archer) && terrain.is_in_sight(under, road)
        );
        assert!(!terrain.is_in_sight(archer, under) && !terrain.is_in_sight(under, archer));
        assert!(!terrain.is_in_sight(archer, ground(&terrain, 30.0, 15.0, 0.0)));
        terrain.add_obstacle(Shape::rect(Vec2::new(25.0, 22.0), Vec2::new(35.0, 23.0)), Cost::BLOCKED).unwrap();
        assert!(!terrain.is_in_sight(archer, road));
    }
}

#[test]
fn a_flyer_goes_straight_at_its_altitude() {
    let mut navigator = Navigator::new(Terrain::from_heightfield(house()).unwrap());
    let air = navigator.add_movement(Movement::uniform(Cost::OPEN).with_altitude(9.0)).unwrap();
    let [from, to] = [(2.0, 3.0), (28.0, 6.0)].map(|(x, height)| ground(navigator.terrain(), x, 8.0, height));
    let route = navigator.find_route(&FieldRequest::to(to).with_movement(air), from).unwrap();
    assert!(route.status == Status::AtGoal && (route.length - 26.0).abs() < 0.2);
    let view = navigator.terrain().for_movement(air).unwrap();
    assert!(route.points.iter().all(|&point| view.position_3d(point, Plane::XY).z == 9.0));
}

#[test]
fn a_flyer_keeps_off_floors_that_were_laid_by_hand() {
    let mut navigator = open(42, 20);
    let air = navigator.add_movement(Movement::uniform(Cost::OPEN).with_altitude(9.0)).unwrap();
    navigator.set_floors([Floor::new(Vec2::new(22.0, 0.0), Vec2::new(42.0, 20.0), 3.0).placed_at(Vec2::ZERO)]).unwrap();
    let route = navigator.find_route(&FieldRequest::to(at(26, 4)).with_movement(air), at(15, 4)).unwrap();
    let view = navigator.terrain().for_movement(air).unwrap();
    let places = Vec::from_iter(route.points.iter().map(|&point| view.position_3d(point, Plane::XY)));
    assert_eq!(places, [at(15, 4).extend(9.0), at(4, 4).extend(9.0)]);
    assert!(!view.is_free(at(26, 4)));
    navigator.set_floors([]).unwrap();
    assert!(navigator.terrain().for_movement(air).unwrap().is_free(at(26, 4)));
}

#[test]
fn any_replacement_leaves_all_ground_within_reach_that_the_heightfield_joins() {
    let (mut rng, all) = (Rng::with_seed(3), [spiral([3.0, 7.0]), spiral([1.0, 4.0]), spiral([5.0, 9.0])]);
    let mut terrain = Terrain::from_heightfield(all[0].clone()).unwrap();
    for round in 0..12 {
        let (from, old) = (rng.choice(&all).unwrap(), terrain.heightfield().unwrap());
        let corner = random_cell(&mut rng, old.rect());
        let rect = CellRect::of(corner).grown(rng.i32(4..30)).intersection(old.rect());
        let column = |cell| if rect.contains(cell) { from } else { old }.column(cell).to_vec();
        let alone = |cell| column(cell).into_iter().map(|span| Span::new(span.floor, span.ceiling, span.cost));
        let mut new = Heightfield::from_fn(*old.layout(), old.rect(), alone).unwrap();
        new.connect(0.4);
        terrain.replace_part(&part_of(&new, rect)).unwrap();
        assert_eq!(terrain.heightfield(), Some(&new));
        let regions = terrain.regions(0.0).unwrap();
        for cell in terrain.bounds().unwrap().cells().filter(|&cell| !terrain.is_copy(cell)) {
            let Some(span) = terrain.span_at(cell) else { continue };
            for (&(dx, dy), next) in Span::STEPS.iter().zip(span.neighbours) {
                let place = terrain.plan_position(terrain.center(cell.offset(dx, dy)));
                let next = next.map(|next| &new.column(terrain.cell_at(place))[usize::from(next)]);
                let is_laid = |next: &&Span| {
                    terrain.grounds_at(place).any(|at| terrain.span_at(terrain.cell_at(at)) == Some(next))
                };
                assert_eq!(terrain.span_at(cell.offset(dx, dy)), next.filter(is_laid), "round {round} at {cell}");
                let home = terrain.cell_at(terrain.home(terrain.center(cell.offset(dx, dy))));
                assert!(terrain.span_at(home).is_none() || regions.of(home) == regions.of(cell));
            }
        }
    }
}

/// The columns of `field` within `rect`.
fn part_of(field: &Heightfield, rect: CellRect) -> Heightfield {
    Heightfield::from_fn(*field.layout(), rect, |cell| field.column(cell).to_vec()).unwrap()
}

#[test]
fn a_part_is_replaced_and_fields_follow() {
    let (level, whole) = (field_of([60, 30], |_| vec![0.0]), bridge());
    let broken =
        field_of([60, 30], |at| [0.0].into_iter().chain(bridge_at(at).filter(|_| (at.x - 30.0).abs() > 1.0)).collect());
    let mut navigator = Navigator::new(Terrain::from_heightfield(level).unwrap());
    navigator.paint(&Shape::circle(Vec2::splat(3.0), 1.0), cost(9)).unwrap();
    let field = navigator.request(&FieldRequest::to(Vec2::new(58.0, 15.0))).unwrap();
    navigator.finish_builds();

    navigator.replace_part(&part_of(&whole, CellRect::new(Cell::new(20, 48), Cell::new(220, 72)))).unwrap();
    assert_eq!(navigator.terrain().heightfield(), Some(&whole));
    assert_eq!(navigator.terrain().cost(navigator.terrain().cell_at(Vec2::splat(3.0))), cost(9));
    let on_deck = ground(navigator.terrain(), 25.0, 15.0, 3.0);
    assert!((navigator.sample_now(field, on_deck).remaining - 33.0).abs() < 1.0);

    for (field_now, is_direct) in [(&broken, false), (&whole, true)] {
        navigator.replace_part(&part_of(field_now, CellRect::new(Cell::new(112, 48), Cell::new(128, 72)))).unwrap();
        assert_eq!(ground(navigator.terrain(), 25.0, 15.0, 3.0), on_deck);
        #[cfg(feature = "serde")]
        {
            let mut restored = Navigator::restore(&navigator.snapshot()).unwrap();
            assert_eq!(restored.state_hash(), navigator.state_hash());
            assert_eq!(restored.sample(field, on_deck), navigator.sample(field, on_deck));
            assert_eq!(restored.sample_now(field, on_deck), navigator.sample_now(field, on_deck));
        }
        assert_eq!(navigator.sample_now(field, on_deck).direction.x > 0.0, is_direct);
    }
}

#[test]
fn bad_heightfields_are_refused() {
    let (layout, rect) = (Layout::default(), CellRect::new(Cell::new(0, 0), Cell::new(2, 1)));
    let span = Span::new(0.0, 2.0, Cost::OPEN);
    let mut one_sided = span;
    one_sided.neighbours[0] = Some(0);
    let bad = [
        vec![span],
        vec![one_sided, span],
        vec![span, Span::new(f32::NAN, 2.0, Cost::OPEN)],
        vec![span, Span::new(3.0, 2.0, Cost::OPEN)],
    ];
    assert!(bad.into_iter().all(|spans| Heightfield::new(layout, rect, &[1, 1], spans).is_err()));
    assert!(Heightfield::new(layout, rect, &[2, 0], vec![span, span]).is_err());

    let mut terrain = Terrain::from_heightfield(bridge()).unwrap();
    let (hash, other_layout) =
        (terrain.content_hash(), Heightfield::new(layout, rect, &[1, 1], vec![span; 2]).unwrap());
    assert!(
        terrain.replace_part(&other_layout).is_err()
            && terrain.set_floors([Floor::new(Vec2::ZERO, Vec2::ONE, 1.0)]).is_err()
    );
    assert_eq!(terrain.content_hash(), hash);
}
