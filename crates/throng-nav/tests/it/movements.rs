//! A movement against a terrain that is painted with its costs from the start.

use fastrand::Rng;
use throng_nav::*;

use crate::common::*;

fn amphibian() -> Movement {
    Movement::default()
        .with_cost(Cost::BLOCKED, cost(3))
        .with_cost(cost(9), Cost::BLOCKED)
        .with_cost(cost(40), Cost::OPEN)
}

fn repainted(mut grid: CostGrid) -> CostGrid {
    let own = |painted: u8| match painted {
        255 => 3,
        9 => 255,
        40 => 1,
        other => other,
    };
    grid.costs_mut().iter_mut().for_each(|painted| *painted = cost(own(painted.get())));
    grid
}

#[test]
fn its_clearance_regions_and_fields_follow_every_edit() {
    for mut rng in (0..12).map(Rng::with_seed) {
        let grid = random_grid(&mut rng, 90, true);
        let (bounds, mut navigator) = (grid.bounds(), on(&grid));
        let movement = navigator.add_movement(amphibian()).unwrap();
        let [goal, start] = [(); 2].map(|()| center(random_cell(&mut rng, bounds)));
        let request = FieldRequest::to(goal).with_radius(rng.choice([0.0, 0.9]).unwrap());
        let fields =
            KINDS.map(|kind| built(&mut navigator, &request.clone().with_kind(kind).with_movement(movement), start));
        let cart = navigator.add_obstacle(random_shape(&mut rng, bounds), cost(9)).unwrap();
        for _ in 0..4 {
            navigator.paint(&random_shape(&mut rng, bounds), cost(rng.choice([1, 9, 40, 255]).unwrap())).unwrap();
            navigator.move_obstacle(cart, random_shape(&mut rng, bounds)).unwrap();
            let mut plain = on(&repainted(navigator.terrain().to_grid(bounds).unwrap()));
            let (view, twin) = (navigator.terrain().for_movement(movement).unwrap(), plain.terrain());
            let regions = [view, twin].map(|terrain| terrain.regions(0.9).unwrap());
            for cell in bounds.grown(2).cells() {
                assert_eq!(
                    (view.cost(cell), view.clearance(cell), regions[0].of(cell)),
                    (twin.cost(cell), twin.clearance(cell), regions[1].of(cell))
                );
            }
            for (kind, field) in KINDS.into_iter().zip(fields) {
                let twin = built(&mut plain, &request.clone().with_kind(kind), start);
                assert_eq!(
                    navigator.sample_now(field, start).has_way(),
                    plain.sample(twin, start).has_way(),
                    "{kind:?}"
                );
                if kind == FieldKind::Dense {
                    assert_same((&navigator, field), (&plain, twin), bounds);
                }
            }
        }
    }
}

#[test]
fn it_holds_on_unbounded_terrain_for_edits_before_and_after() {
    let mut pattern = CostGrid::new(5, 5, Cost::OPEN).unwrap();
    pattern.set(Cell::new(2, 2), Cost::BLOCKED);
    let mut terrain = Terrain::repeating(&pattern, Layout::default());
    terrain.set_cost(Cell::new(-100, 0), cost(9));
    let movement = terrain.add_movement(amphibian()).unwrap();
    terrain.set_cost(Cell::new(100, 0), cost(9));
    let view = terrain.for_movement(movement).unwrap();
    assert_eq!([(-100, 0), (100, 0), (502, -3), (0, 0)].map(|cell| view.cost(cell.into()).get()), [255, 255, 3, 1]);
    assert_eq!(view.clearance(Cell::new(-99, 0)), 0.5);
}

#[test]
fn fields_are_shared_within_a_movement_and_spared_edits_that_it_ignores() {
    let mut navigator = open(64, 64);
    let air = navigator.add_movement(Movement::uniform(Cost::OPEN)).unwrap();
    let request = FieldRequest::to(at(60, 60));
    for movement in [air, air, MovementId::default()] {
        navigator.request(&request.clone().with_movement(movement)).unwrap();
    }
    navigator.finish_builds();
    navigator.paint(&rect(20, 0, 21, 50), Cost::BLOCKED).unwrap();
    navigator.finish_builds();
    assert_eq!((navigator.stats().fields, navigator.stats().builds_finished), (2, 3));
    assert_eq!(open(8, 8).request(&FieldRequest::to(at(1, 1)).with_movement(air)), Err(NavError::NoSuchMovement));
}
