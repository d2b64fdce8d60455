//! The keys for movements, links, floors and heights, in scenarios and snapshots.

use throng_crowd::AgentState;
use throng_io::{Scenario, Simulation};
use throng_nav::Plane;

use crate::{advance, assert_refused, start};

const SCENARIO: &str = include_str!("../fixtures/format_1_levels.toml");
/// That scenario after five seconds.
const SNAPSHOT: &[u8] = include_bytes!("../fixtures/version_3.snapshot");

fn assert_plays_out(mut simulation: Simulation) {
    advance(&mut simulation, 30 * 60);
    let crowd = simulation.crowd();
    assert_eq!(crowd.layers(simulation.squad("bird").unwrap()).unwrap().mask(), 0b110);
    for (group, state, heights) in [
        ("people", AgentState::Arrived, 4.8..5.3),
        ("bird", AgentState::Arrived, 14.7..14.9),
        ("cart", AgentState::Unreachable, 0.0..0.1),
    ] {
        for agent in crowd.agents().filter(|agent| Some(agent.squad) == simulation.squad(group)) {
            let place = crowd.position_3d(agent.entity, Plane::XY).unwrap();
            assert!(
                agent.state == state && heights.contains(&place.z) && place.x < 20.0,
                "{group}: {place}, {agent:?}"
            );
        }
    }
}

#[test]
fn every_key_takes_effect_also_after_saving() {
    let scenario = Scenario::from_toml(SCENARIO).unwrap();
    let saved = scenario.to_toml().unwrap();
    assert_eq!((Scenario::from_toml(&saved).unwrap(), scenario.warnings()), (scenario, vec![]));
    assert_plays_out(start(&saved).unwrap());
}

/// If this fails, a stored type has changed: that needs a new version, and a reader for the old one.
#[test]
fn a_snapshot_of_version_3_still_resumes() {
    let simulation = Simulation::restore(SNAPSHOT).unwrap();
    assert_eq!((simulation.ticks(), simulation.crowd().len(), simulation.crowd().passages().count()), (300, 10, 3));
    assert_plays_out(simulation);
}

#[test]
fn mistakes_are_refused_with_their_line_or_warned_of() {
    for (old, new, part) in [
        ("movement = \"air\"", "movement = \"aer\"", "aer"),
        ("[\"foot\"]", "[\"fot\"]", "fot"),
        ("name = \"air\"", "name = \"foot\"", "same name"),
        ("200 = 255", "300 = 255", "300"),
        ("200 = 255", "200 = 0", "cost"),
        ("200 = 255", "200 = 255, 0200 = 1", "twice"),
        ("layer = 1", "layer = 32", "layer"),
        ("to = [25.5, 10.5]", "to = [255, 10.5]", "off the map"),
        ("per_second = 1", "per_second = 0", "rate"),
        ("seconds = 3", "seconds = -3", "duration"),
        ("open = false", "width = 2", "width"),
        ("[0, 0, 2]]", "[0, 0]]", "heights"),
        ("[22, 0, 42, 20]", "[22, 0, 22, 20]", "floor"),
    ] {
        assert_refused(start(&SCENARIO.replace(old, new)), &[part, "line "]);
    }
    let walled = Scenario::from_toml(&SCENARIO.replace("to = [25.5, 10.5]", "to = [21, 10.5]")).unwrap();
    assert!(walled.warnings()[0].contains("in a wall"));
}
