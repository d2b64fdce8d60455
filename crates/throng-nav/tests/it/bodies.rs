use fastrand::Rng;
use throng_nav::*;

use crate::common::*;

fn passes(navigator: &Navigator, kind: FieldKind, radius: f32, from: Vec2, to: Vec2) -> bool {
    let route = navigator.find_route(&FieldRequest::to(to).with_kind(kind).with_radius(radius), from).unwrap();
    route.status == Status::AtGoal
}

#[test]
fn straight_gaps_pass_exactly_the_bodies_that_fit() {
    for (gap, thickness, kind) in (0..36).map(|i| (1 + i % 6, 1 + i / 6 % 2 * 5, KINDS[i as usize / 12])) {
        let mut navigator = open(64, 64);
        navigator.paint(&rect(30, 0, 30 + thickness, 64), Cost::BLOCKED).unwrap();
        navigator.paint(&rect(30, 30, 40, 30 + gap), Cost::OPEN).unwrap();
        for (margin, fits) in [(-0.1, true), (0.0, true), (0.01, false), (0.4, false)] {
            let radius = gap as f32 / 2.0 + margin;
            assert_eq!(passes(&navigator, kind, radius, at(8, 8), at(55, 50)), fits, "{kind:?}, gap {gap}, {radius}");
        }
    }
}

#[test]
fn gaps_between_two_corners_pass_exactly_the_bodies_that_fit() {
    for (dx, dy, is_mirrored) in (1..128).map(|i| (i % 8, i / 8 % 8, i >= 64)).filter(|&(dx, dy, _)| dx + dy > 0) {
        let flip = |x: i32| if is_mirrored { 64 - x } else { x };
        let mut navigator = open(64, 64);
        navigator.paint(&rect(flip(0), 0, flip(30), 30), Cost::BLOCKED).unwrap();
        navigator.paint(&rect(flip(30 + dx), 30 + dy, flip(64), 64), Cost::BLOCKED).unwrap();
        let half = Vec2::new(dx as f32, dy as f32).length() / 2.0;
        for (radius, fits) in [(half - 0.01, true), (half + 0.01, false)] {
            let passes = passes(&navigator, KINDS[(dx + dy) as usize % 3], radius, at(flip(10), 52), at(flip(52), 10));
            assert_eq!(passes, fits, "gap ({dx}, {dy}), radius {radius}");
        }
    }
}

/// Which places a body can get to from `from`, on a lattice four times as fine as the cells.
fn fine_flood(grid: &CostGrid, radius: f32, from: Cell) -> impl Fn(Cell) -> bool + use<> {
    let mut fine = CostGrid::new(4 * grid.width(), 4 * grid.height(), Cost::OPEN).unwrap();
    for wall in grid.bounds().grown(1).cells().filter(|&cell| !is_free(grid, cell)) {
        for point in CellRect::of(Cell::new(4 * wall.x + 2, 4 * wall.y + 2)).grown(3 + 4 * radius as i32 + 4).cells() {
            let place = Vec2::new(point.x as f32, point.y as f32) / 4.0;
            if place.distance(place.clamp(center(wall) - 0.5, center(wall) + 0.5)) < radius {
                fine.set(point, Cost::BLOCKED);
            }
        }
    }
    let middle = |cell: Cell| Cell::new(4 * cell.x + 2, 4 * cell.y + 2);
    let flood = dijkstra(&fine, middle(from), false);
    move |cell| flood(middle(cell)).is_finite()
}

#[test]
fn regions_agree_with_a_flood_fill_of_the_places_where_the_body_fits() {
    let mut outcomes = [0; 2];
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let (grid, radius) = (random_grid(rng, 50, false), 0.55 + rng.f32() * 2.0);
        let terrain = Terrain::new(&grid, Layout::default());
        let roomy: Vec<Cell> = free_cells(&grid).filter(|&cell| terrain.fits(center(cell), radius + 0.3)).collect();
        let Some(&from) = rng.choice(&roomy) else { continue };
        // The lattice itself is off by up to a fifth of a cell.
        let (surely, maybe) = (fine_flood(&grid, radius + 0.1, from), fine_flood(&grid, radius - 0.2, from));
        let regions = terrain.regions(radius).unwrap();
        for cell in roomy {
            let is_connected = regions.are_connected(from, cell);
            assert!(
                if is_connected { maybe(cell) } else { !surely(cell) },
                "seed {seed}, {from} to {cell}: {is_connected}"
            );
            outcomes[usize::from(is_connected)] += 1;
        }
    }
    assert!(outcomes.iter().all(|&count| count > 500), "{outcomes:?}");
}

#[test]
fn a_body_pressed_into_a_corner_gets_out_and_reaches_a_goal_in_another() {
    for (kind, radius) in KINDS.into_iter().flat_map(|kind| [0.9, 1.4, 3.2].map(|radius| (kind, radius))) {
        let mut navigator = open(50, 50);
        let (start, goal) = (Vec2::splat(0.2), Vec2::splat(49.9));
        let field = built(&mut navigator, &FieldRequest::to(goal).with_kind(kind).with_radius(radius), start);
        let end = *walk(&navigator, field, start).points.last().unwrap();
        assert!(end.distance(goal) < 1.5 * radius + 1.0, "{kind:?}, {radius}: {end}");
        let stop = navigator.terrain().nearest_free(goal, radius).unwrap();
        assert_eq!(navigator.sample(field, stop).status, Status::AtGoal, "where the body must stop counts as the goal");

        let strip =
            built(&mut navigator, &FieldRequest::to(rect(49, 0, 50, 50)).with_kind(kind).with_radius(radius), start);
        walk(&navigator, strip, start);
    }
}

#[test]
fn large_bodies_arrive_from_every_cell_of_the_goals_region_and_get_out_of_tight_ones() {
    let mut from_tight_cells = 0;
    for seed in 0..90 {
        let rng = &mut Rng::with_seed(seed);
        let (grid, radius) = (random_grid(rng, 90, seed % 2 == 0), 0.55 + rng.f32() * 1.5);
        let mut navigator = on(&grid);
        let regions = navigator.terrain().regions(radius).unwrap();
        let largest = regions.largest();
        let Some(goal) = free_cells(&grid).find(|&cell| largest.is_some() && regions.of(cell) == largest) else {
            continue;
        };
        let request = FieldRequest::to(center(goal)).with_kind(KINDS[seed as usize % 3]).with_radius(radius);
        let field = navigator.request(&request.with_metric(METRICS[seed as usize / 3 % 3])).unwrap();
        for cell in (0..60).map(|_| random_free_cell(rng, &grid)) {
            let has_way = navigator.sample_now(field, center(cell)).has_way();
            assert!(regions.of(cell).is_none() || has_way == regions.are_connected(cell, goal), "seed {seed}, {cell}");
            if has_way {
                walk(&navigator, field, center(cell));
                from_tight_cells += u32::from(regions.of(cell).is_none());
            }
        }
    }
    assert!(from_tight_cells > 300);
}

#[test]
fn small_bodies_share_one_field() {
    let mut navigator = open(30, 30);
    for radius in [0.0, 0.25, 0.5] {
        navigator.request(&FieldRequest::to(at(3, 3)).with_radius(radius)).unwrap();
    }
    assert_eq!(navigator.stats().fields, 1);
}
