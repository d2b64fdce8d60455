//! Tiled fields against bevy_flowfield_tiles_plugin, on its own three benchmark maps and through the calls that its own
//! benchmarks make. Its maze takes the better part of a minute, so that one is timed once.

#[expect(dead_code, reason = "only the median is needed here")]
#[path = "../../../src/rounds.rs"]
mod rounds;
#[path = "../../../src/tiled_cases.rs"]
mod tiled_cases;
#[path = "../../../src/turns.rs"]
mod turns;

use std::hint::black_box;

use bevy_flowfield_tiles_plugin::prelude::{FlowField, FlowFieldTiles, IntegrationField};
use rounds::median;
use tiled_cases::{Case, timed};

fn set_up(case: &Case) -> FlowFieldTiles {
    let (origin, size) = ((0.0, 0.0), (1000.0, 1000.0));
    match &case.image {
        None => FlowFieldTiles::new(origin, size, 1.0, 0.5),
        Some(path) => FlowFieldTiles::from_heightmap(origin, size, 1.0, 0.5, &path.to_string_lossy()),
    }
}

fn route(case: &Case, tiles: &FlowFieldTiles) {
    // Its origin is the middle of the map, and its y grows upward.
    let [start, goal] = [case.start, case.goal].map(|place| {
        let place = (place.x - 500.0, 500.0 - place.y).into();
        tiles.dimensions.get_sector_and_field_cell_from_xy(place).expect("it is on the map")
    });
    let (costs, portals) = (tiles.sector_cost_fields.read().unwrap(), tiles.portals.read().unwrap());
    let path = portals.find_path(&start.0, &start.1, &goal.0, &goal.1, &costs).expect("there is a route");
    let mut nearer_goal = None;
    for step in path.iter().rev() {
        let sector_costs = costs.get_scaled_costs().get(step.get_sector()).expect("the sector exists");
        let mut integration = IntegrationField::init(sector_costs, step);
        integration.build(sector_costs);
        let mut flow = FlowField::new(step, &integration, nearer_goal.as_ref());
        flow.build(&integration);
        black_box(flow);
        nearer_goal = Some(integration);
    }
}

fn main() {
    println!("| Case | Ours (ms) | Baseline | Baseline (ms) | Ratio |\n|---|--:|---|--:|--:|");
    for case in Case::all() {
        let mut times = [const { [Vec::new(), Vec::new()] }; 2];
        for round in 0..5 {
            let (navigator, ours) = timed(|| case.set_up());
            times[0][0].push(ours);
            times[1][0].push(timed(|| case.route(&navigator)).1);
            if round == 0 || case.name != "maze" {
                let (tiles, theirs) = timed(|| set_up(&case));
                times[0][1].push(theirs);
                times[1][1].push(timed(|| route(&case, &tiles)).1);
            }
        }
        for (part, times) in ["set-up", "route and fields"].into_iter().zip(times) {
            let [ours, theirs] = times.map(median);
            println!(
                "| Tiled {part}, {} | {ours:.2} | tiles plugin | {theirs:.0} | {:.0}× |",
                case.name,
                theirs / ours
            );
        }
    }
}
