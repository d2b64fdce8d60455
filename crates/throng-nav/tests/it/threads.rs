//! One field on many threads, against the same on one.

use fastrand::Rng;
use throng_jobs::{Workers, par};
use throng_nav::*;

use crate::common::*;

/// Large and open enough for its front to be cut into bands.
fn town(rng: &mut Rng) -> CostGrid {
    let mut grid = CostGrid::new(rng.u32(400..640), rng.u32(400..640), Cost::OPEN).unwrap();
    let bounds = grid.bounds();
    for _ in 0..rng.u32(..1500) {
        let paint = if rng.bool() { cost(rng.choice([2, 3, 9, 254]).unwrap()) } else { Cost::BLOCKED };
        grid.paint(&random_shape(rng, bounds), 1.0, paint).unwrap();
    }
    grid
}

/// A point, several with head starts, or a side of the map.
fn goals(rng: &mut Rng, grid: &CostGrid, kind: usize) -> Vec<Goal> {
    let Cell { x, y } = grid.bounds().max;
    let mut point = || Goal::point(center(random_free_cell(rng, grid)));
    match kind {
        0 => vec![point()],
        1 => Vec::from_iter([0.0, 40.0, 40.0, 700.0].map(|offset| point().with_offset(offset))),
        2 => vec![Goal::area(rect(0, 0, x, 2))],
        _ => vec![Goal::area(rect(x - 2, 0, x, y))],
    }
}

/// Builds the field, and returns the work of each update.
fn updates(navigator: &mut Navigator) -> Vec<u64> {
    Vec::from_iter(std::iter::from_fn(|| {
        navigator.is_building().then(|| navigator.update())?;
        Some(navigator.stats().cells_built)
    }))
}

fn assert_same(ours: &Navigator, theirs: &Navigator, field: FieldId, case: &str) {
    for cell in ours.terrain().bounds().unwrap().cells() {
        assert_eq!(ours.sample(field, center(cell)), theirs.sample(field, center(cell)), "{case}, {cell:?}");
    }
}

#[test]
fn threads_change_neither_a_field_nor_the_tick_on_which_it_appears() {
    let teams = [2, 3, 7].map(|threads| Workers::new(threads).unwrap().eager());
    for seed in 0..12 {
        let mut rng = Rng::with_seed(seed as u64);
        let grid = town(&mut rng);
        let metric =
            [Metric::AnyAngle, Metric::Octile, Metric::AnyAngle, Metric::Manhattan, Metric::AnyAngle][seed % 5];
        let request = FieldRequest::new(goals(&mut rng, &grid, seed % 4)).with_metric(metric);
        let [mut alone, mut together] = [(); 2].map(|()| on(&grid));
        let [field, _] = [&mut alone, &mut together].map(|navigator| {
            set_budget(navigator, 30_000);
            navigator.request(&request).unwrap()
        });
        assert_eq!(teams[seed % 3].install(|| updates(&mut together)), updates(&mut alone), "seed {seed}");
        assert_same(&together, &alone, field, &format!("seed {seed}"));
    }
}

#[test]
fn clones_that_share_a_build_can_update_on_one_team() {
    let mut rng = Rng::with_seed(1);
    let grid = town(&mut rng);
    let mut navigator = on(&grid);
    set_budget(&mut navigator, 30_000);
    let field = navigator.request(&FieldRequest::new(goals(&mut rng, &grid, 0))).unwrap();
    navigator.update();
    let mut clones = vec![navigator.clone(); 6];
    Workers::new(3).unwrap().eager().install(|| par::for_each_task(&mut clones, |_, clone| _ = updates(clone)));
    updates(&mut navigator);
    for clone in &clones {
        assert_eq!(clone.state_hash(), navigator.state_hash());
        assert_same(clone, &navigator, field, "a clone");
    }
}
