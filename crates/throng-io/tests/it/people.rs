//! The keys for errands, parties and sides, in scenarios and snapshots; and the station.

use std::collections::BTreeSet;

use throng_io::{Scenario, Scene, Simulation};

use crate::{advance, assert_refused, start};

const SCENARIO: &str = include_str!("../fixtures/format_2_people.toml");
/// That scenario after 20 seconds.
const SNAPSHOT: &[u8] = include_bytes!("../fixtures/version_4.snapshot");

fn assert_plays_out(mut simulation: Simulation) {
    advance(&mut simulation, 110 * 60);
    let (crowd, guards) = (simulation.crowd(), simulation.squad("guards").unwrap());
    assert_eq!((crowd.counts().left, crowd.len()), (12, 5), "{:?}", crowd.counts());
    assert!(crowd.places().all(|(_, place)| place.is_open));
    assert!(crowd.agents().filter(|agent| agent.squad == guards).all(|guard| guard.heading.x < -0.99));
}

#[test]
fn every_key_takes_effect_also_after_saving() {
    let scenario = Scenario::from_toml(SCENARIO).unwrap();
    let saved = scenario.to_toml().unwrap();
    assert_eq!((Scenario::from_toml(&saved).unwrap(), scenario.warnings()), (scenario, vec![]));
    assert_plays_out(start(&saved).unwrap());
}

#[test]
fn a_run_goes_on_alike_from_a_snapshot_of_any_moment() {
    let (mut straight, mut resumed) = (start(SCENARIO).unwrap(), start(SCENARIO).unwrap());
    for round in 0..100 {
        [&mut straight, &mut resumed].into_iter().for_each(|simulation| advance(simulation, 41));
        resumed = Simulation::restore(&resumed.to_snapshot()).unwrap();
        assert_eq!(resumed.state_hash(), straight.state_hash(), "{round}");
    }
}

/// If this fails, a stored type has changed: that needs a new version, and a reader for the old one.
#[test]
fn a_snapshot_of_version_4_still_resumes() {
    let simulation = Simulation::restore(SNAPSHOT).unwrap();
    assert!(simulation.to_snapshot() == SNAPSHOT && simulation.ticks() == 1200);
    assert_plays_out(simulation);
}

#[test]
fn mistakes_are_refused_with_their_line() {
    for (old, new, part) in [
        ("visits = [\"till\"", "visits = [\"tilt\"", "tilt"),
        ("seconds = [1, 2]", "seconds = [2, 1]", "least"),
        ("at = [12, 15]", "at = [120, 15]", "120"),
        ("capacity = 4", "capacity = 0", "capacity"),
        ("along = 0.5", "along = 2", "pace"),
        ("party = [1, 3]", "party = [1, 30]", "party"),
        ("team = 1", "team = 32", "team"),
        ("per_second = 1", "per_second = 0", "rate"),
        ("number = 2", "number = 3", "number 3"),
        ("every = 20", "every = 0", "happens again"),
        ("link = \"lift\"", "link = \"lyft\"", "lyft"),
        ("ranks = 2", "ranks = 0", "ranks"),
    ] {
        assert_refused(start(&SCENARIO.replace(old, new)), &[part, "line "]);
    }
}

#[test]
fn everybody_in_the_station_gets_to_a_train_or_the_street() {
    let mut simulation = Simulation::with_workers(&Scene::Station.scenario(400).unwrap(), Default::default()).unwrap();
    let first = BTreeSet::from_iter(simulation.crowd().agents().map(|agent| agent.entity));
    advance(&mut simulation, 720 * 60);
    let left_behind = Vec::from_iter(simulation.crowd().agents().filter(|agent| first.contains(&agent.entity)));
    assert!(left_behind.is_empty() && simulation.crowd().len() > 380, "{left_behind:?}");
}
