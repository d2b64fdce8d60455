//! The keys for movements, links, floors and heights, in scenarios and snapshots.

use throng_crowd::AgentState;
use throng_io::{Placement, Scenario, Simulation, TrajectoryWriter};
use throng_nav::{Plane, Vec2};

use crate::{advance, assert_refused, start};

const SCENARIO: &str = include_str!("../fixtures/format_1_levels.toml");
/// That scenario after five seconds.
const SNAPSHOT: &[u8] = include_bytes!("../fixtures/version_3.snapshot");

/// The cart's only way is a shut link.
fn assert_plays_out(mut simulation: Simulation, cart: AgentState) {
    advance(&mut simulation, 30 * 60);
    let crowd = simulation.crowd();
    assert_eq!(crowd.layers(simulation.squad("bird").unwrap()).unwrap().mask(), 0b110);
    for (group, state, heights) in
        [("people", AgentState::Arrived, 4.8..5.3), ("bird", AgentState::Arrived, 9.0..9.1), ("cart", cart, 0.0..0.1)]
    {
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
    assert_plays_out(start(&saved).unwrap(), AgentState::Queueing);
}

/// If this fails, a stored type has changed: that needs a new version, and a reader for the old one.
#[test]
fn a_snapshot_of_version_3_still_resumes() {
    let mut simulation = Simulation::restore(SNAPSHOT).unwrap();
    assert_eq!((simulation.ticks(), simulation.crowd().len(), simulation.crowd().passages().count()), (300, 10, 3));
    let bird = |simulation: &Simulation| {
        simulation.crowd().agents().find(|agent| Some(agent.squad) == simulation.squad("bird")).unwrap().position_3d
    };
    let before = bird(&simulation);
    advance(&mut simulation, 2);
    assert!(bird(&simulation).distance(before) < 0.25, "it was over the upper floor, and does not jump off it");
    // It had come to rest, and stays so until the terrain changes.
    assert_plays_out(simulation, AgentState::Unreachable);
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

const GALLERY: &str = r#"
[map]
surfaces = [
  { corners = [[0, 0, 0], [30, 0, 0], [30, 20, 0], [0, 20, 0]] },
  { corners = [[16, 0, 3], [30, 0, 3], [30, 20, 3], [16, 20, 3]] },
  { corners = [[6, 0, 0], [16, 0, 3], [16, 4, 3], [6, 4, 0]], cost = 2 },
]
paint = [{ rect = [20, 6, 21, 20], height = 3, cost = 255 }]

[[group]]
name = "up"
positions = [[25, 12]]
goals = [{ at = [25, 12, 3] }]

[[group]]
name = "down"
count = 5
spawn = { rect = [10, 8, 20, 18], height = 2.5 }
goals = [{ circle = [24, 15, 2] }]
"#;

#[test]
fn heights_choose_the_floor_and_are_kept_in_files_snapshots_and_trajectories() {
    let scenario = Scenario::from_toml(GALLERY).unwrap();
    assert_eq!(scenario.warnings(), [""; 0]);
    assert_eq!(Scenario::from_toml(&scenario.to_toml().unwrap()).unwrap(), scenario);
    let mut simulation = Simulation::new(&scenario).unwrap();
    let terrain = simulation.crowd().terrain();
    let is_free = |height| terrain.is_free(terrain.ground_at(Vec2::new(20.5, 10.0), Some(height)).unwrap());
    assert_eq!([0.0, 3.0].map(is_free), [true, false]);

    let places = |simulation: &Simulation| {
        let mut trajectory = TrajectoryWriter::new(Vec::new()).unwrap();
        trajectory.record(simulation).unwrap();
        let text = String::from_utf8(trajectory.into_inner()).unwrap();
        let rows = text.lines().skip(1).map(|row| Vec::from_iter(row.split(',')));
        Vec::from_iter(rows.map(|row| [3, 4, 8].map(|column| row[column].parse::<f32>().unwrap())))
    };
    let start = places(&simulation);
    assert!(start[0] == [25.0, 12.0, 0.0] && start[1..].iter().all(|&[x, _, z]| (16.0..20.0).contains(&x) && z == 3.0));
    (0..900).for_each(|_| simulation.step().unwrap());
    let mut restored = Simulation::restore(&simulation.to_snapshot()).unwrap();
    (0..2700).for_each(|_| simulation.step().and(restored.step()).unwrap());
    let end = places(&simulation);
    assert_eq!(end, places(&restored));
    assert!(
        (end[0][0] - 25.0).abs() < 0.5 && end[0][2] == 3.0 && end[1..].iter().all(|&[x, _, z]| x > 21.0 && z == 0.0),
        "{end:?}"
    );
}

#[test]
fn a_height_means_the_world_on_floors_that_were_laid_by_hand() {
    let map = "map.size = [42, 20]\nfloor = { rect = [22, 0, 42, 20], at = [0, 0], height = 3 }";
    let scenario = Scenario::from_toml(&format!("{map}\n[[group]]\npositions = [[4, 5, 3], [4, 5], [30, 5]]")).unwrap();
    assert_eq!(scenario.groups[0].placement, Placement::At([26.0, 4.0, 30.0].map(|x| Vec2::new(x, 5.0)).into()));
}

#[test]
fn bad_heights_and_surfaces_are_refused_by_line() {
    for (old, new, cause) in [
        ("[25, 12, 3] }", "[25, 12], height = 3 }", "third number"),
        ("[25, 12, 3]", "[25, 12, 3, 1]", "[x, y]"),
        (", [16, 4, 3], [6, 4, 0]]", "]", "three corners"),
        ("[map]", "[map]\nscale = 2", "`file`"),
    ] {
        let error = Scenario::from_toml(&GALLERY.replace(old, new)).unwrap_err().to_string();
        assert!(error.contains(cause) && error.contains("line"), "{error}");
    }
}
