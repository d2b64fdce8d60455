//! The files in `scenarios/`, each held to the outcome that it states at its top.

use std::collections::{HashMap, HashSet};

use throng::io::{Scenario, Simulation};
use throng::jobs::Workers;
use throng::prelude::*;

use crate::support::*;

fn load(name: &str) -> Scenario {
    Scenario::load(format!("{}/../../scenarios/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Plays until everybody has arrived or left, which must be by `limit` seconds, and returns the time.
#[track_caller]
fn play(scenario: &Scenario, limit: f64, mut observe: impl FnMut(&Crowd)) -> (f64, Simulation) {
    let (mut simulation, mut watch) = (Simulation::new(scenario).unwrap(), Watch::default());
    simulation.crowd_mut().set_workers(Workers::single());
    while !all_done(simulation.crowd()) {
        assert!(simulation.seconds() < limit, "seed {}: {:?} at {limit} s", scenario.seed, simulation.crowd().counts());
        simulation.step().unwrap();
        watch.check(simulation.crowd());
        observe(simulation.crowd());
    }
    watch.assert_walked_well();
    (simulation.seconds(), simulation)
}

/// Notes where each agent was when it was last in the wall that starts at `x`.
fn note_crossings(crowd: &Crowd, x: f32, crossings: &mut HashMap<Entity, Agent>) {
    crossings.extend(
        crowd.agents().filter(|agent| (x..x + 1.0).contains(&agent.position.x)).map(|agent| (agent.entity, agent)),
    );
}

fn with_field(mut scenario: Scenario, kind: FieldKind) -> Scenario {
    scenario.groups.iter_mut().for_each(|group| group.orders.field = kind);
    scenario
}

#[test]
fn counterflow_clears_on_twenty_seeds() {
    let mut scenario = load("counterflow");
    for seed in 1..=20 {
        scenario.seed = seed;
        play(&scenario, 90.0, |_| ());
    }
}

#[test]
fn door_passes_people_at_a_human_rate() {
    let (seconds, _) = play(&load("door"), 225.0, |_| ());
    assert!(seconds >= 110.0, "{seconds} s");
}

#[test]
fn gate_reroutes_every_kind_of_field() {
    for kind in [FieldKind::Dense, FieldKind::Tiled, FieldKind::Lazy] {
        let mut crossings = HashMap::new();
        play(&with_field(load("gate"), kind), 120.0, |crowd| note_crossings(crowd, 30.0, &mut crossings));
        assert_eq!(crossings.values().filter(|agent| agent.position.y > 32.0).count(), 50, "{kind:?}");
    }
}

#[test]
fn gather_settles_and_stays_still() {
    let mut crowd = play(&load("gather"), 90.0, |_| ()).1.into_crowd();
    crowd.step(100.0 - crowd.clock().seconds() as f32).unwrap();
    assert!(crowd.agents().all(|agent| agent.position.distance(at(40.0, 40.0)) < 18.0));
    assert!(drift(&mut crowd, 10.0) < 0.01);
}

#[test]
fn mud_is_walked_round() {
    for kind in [FieldKind::Dense, FieldKind::Tiled] {
        let mut muddy_ticks = 0;
        play(&with_field(load("mud"), kind), 30.0, |crowd| {
            let deep = |agent: &Agent| (agent.position - at(20.0, 15.0)).abs().max_element() < 4.75;
            muddy_ticks += crowd.agents().filter(deep).count();
        });
        assert_eq!(muddy_ticks, 0, "{kind:?}");
    }
}

#[test]
fn a_pile_comes_apart() {
    for (count, seconds) in [(12, 5.0), (200, 15.0), (600, 30.0)] {
        let mut crowd = Simulation::new(&load("pile")).unwrap().into_crowd();
        let first = crowd.agents().next().unwrap();
        while crowd.len() < count {
            crowd.spawn(first.squad, first.body, first.position).unwrap();
        }
        let mut watch = Watch::default();
        watch.run(&mut crowd, seconds, |_| false);
        assert!(worst_overlap(&crowd) < 0.1 && watch.speed <= 1.25, "{count}: {}", worst_overlap(&crowd));
    }
}

#[test]
fn each_size_takes_the_gap_that_fits() {
    for kind in [FieldKind::Dense, FieldKind::Tiled] {
        let mut crossings = HashMap::new();
        play(&with_field(load("sizes"), kind), 70.0, |crowd| note_crossings(crowd, 20.0, &mut crossings));
        let taken: HashSet<_> =
            crossings.values().map(|agent| (agent.body.radius() > 1.0, agent.position.y > 20.0)).collect();
        assert_eq!(taken, HashSet::from([(false, false), (true, true)]), "{kind:?}");
    }
}

#[test]
fn a_head_on_pair_passes_without_touching() {
    let mut overlap = 0.0f32;
    play(&load("swap"), 18.0, |crowd| overlap = overlap.max(worst_overlap(crowd)));
    assert_eq!(overlap, 0.0);
}

#[test]
fn both_doors_are_used_without_dithering() {
    let (mut crossings, mut ways) = (HashMap::new(), HashMap::<Entity, (f32, bool, u32)>::new());
    play(&load("two_doors"), 250.0, |crowd| {
        note_crossings(crowd, 30.0, &mut crossings);
        // A change of mind is a turn, along the wall, that undoes three metres.
        for agent in crowd.agents().filter(|agent| agent.position.x < 30.0 && crowd.clock().ticks() % 30 == 0) {
            let (farthest, down, turns) = ways.entry(agent.entity).or_insert((agent.position.y, true, 0));
            let onward = (agent.position.y - *farthest) * if *down { 1.0 } else { -1.0 };
            if onward < -3.0 {
                (*down, *turns) = (!*down, *turns + 1);
            }
            if !(-3.0..=0.0).contains(&onward) {
                *farthest = agent.position.y;
            }
        }
    });
    let far = crossings.values().filter(|agent| agent.position.y > 20.0).count();
    assert!((250..=750).contains(&far), "{far} took the far door");
    let ditherers = ways.values().filter(|way| way.2 > 3).count();
    assert!(ditherers < 20, "{ditherers} changed their mind more than three times");
}
