use throng_io::{Scenario, Scene, Simulation};

use crate::{advance, assert_refused, start};

pub(crate) const EVERY_KEY: &str = "[map]
size = [20, 10]
cell_size = 0.5
paint = [
  { polyline = [[1, 1], [4, 2.5], [4, 4]], cost = 255 },
  { polyline = [[6, 0], [8, 5]], width = 0.2, touch = false, cost = 255 },
  { circle = [5, 2, 0.1], touch = true, cost = 9 },
  { polygon = [[1, 4], [9, 3], [9, 3.1]], touch = true, cost = 255 },
]
[[event]]
time = 1
paint = [{ rect = [2, 0, 2.1, 5], touch = true, cost = 255 }]
";

fn room(wall: &str) -> String {
    let people = "[[group]]\ncount = 10\nspawn = [1, 1, 5, 9]\ngoals = [{ at = [17, 5] }]";
    format!("[map]\nsize = [20, 10]\npaint = [{{ {wall}, cost = 255 }}]\n{people}")
}

fn warnings(toml: &str) -> String {
    Scenario::from_toml(toml).unwrap().warnings().join("\n")
}

#[test]
fn a_thin_wall_holds() {
    for wall in [
        "rect = [10, 0, 10.3, 10]",
        "polygon = [[8, 0], [8.3, 0], [12.3, 10], [12, 10]]",
        "polyline = [[8, 0], [12, 4], [9, 10]], width = 0.3",
        "polyline = [[10, 0], [10, 10]]",
    ] {
        for toml in ["", ", touch = true", ", touch = false"].map(|touch| room(&format!("{wall}{touch}"))) {
            let as_event = toml.replace("paint =", "[[event]]\ntime = 0\npaint =");
            let for_one_movement =
                toml.replace("255", "9") + "\nmovement = 'a'\n[[movement]]\nname = 'a'\ncosts.9 = 255";
            for toml in [toml.replace("paint", "pattern"), as_event, for_one_movement, toml] {
                let mut simulation = start(&toml).unwrap();
                advance(&mut simulation, 600);
                assert!(simulation.crowd().agents().all(|agent| agent.position.x < 12.0), "{toml}");
                assert!(toml.contains("movement") || warnings(&toml).is_empty(), "{toml}");
            }
        }
    }
    let mut simulation = start(include_str!("../maps/thin_paint.toml")).unwrap();
    advance(&mut simulation, 1200);
    assert_eq!(simulation.crowd().counts().unreachable, 1);
}

#[test]
fn a_wall_takes_more_cells_than_it_needs_only_with_touch_and_can_be_lifted() {
    let row = |paint: &str| {
        let terrain =
            Scenario::from_toml(&format!("map = {{ size = [4, 1], paint = [{paint}] }}")).unwrap().map.terrain();
        [0, 1, 2, 3].map(|x| terrain.as_ref().unwrap().cost((x, 0).into()).get())
    };
    assert_eq!(row("{ rect = [0.9, 0, 2.1, 1], cost = 255 }"), [1, 255, 1, 1]);
    assert_eq!(row("{ rect = [0.9, 0, 2.1, 1], cost = 255, touch = true }"), [255, 255, 255, 1]);
    assert_eq!(row("{ rect = [1, 0, 1.2, 1], cost = 255 }, { rect = [1, 0, 1.2, 1], cost = 1 }"), [1; 4]);
}

#[test]
fn paint_that_changes_no_cell_is_warned_of() {
    let thin = "[{ rect = [1, 0, 1.2, 4], cost = 9 }]";
    let all = warnings(&format!(
        "[map]\nsize = [4, 4]\nunbounded = true\npattern = {thin}\npaint = {thin}\n[[event]]\ntime = 2\npaint = {thin}"
    ));
    assert!(
        ["`pattern` covers no", "`paint` covers no", "event at 2 s covers no"].iter().all(|part| all.contains(part))
    );
    assert!(warnings(&room("circle = [50, 5, 3]")).contains("off the map"));
    assert_eq!(warnings(EVERY_KEY), "");
}

#[test]
fn sound_scenes_give_no_warning() {
    for scene in Scene::all() {
        assert_eq!(scene.scenario(scene.default_agents()).unwrap().warnings(), [""; 0], "{scene}");
    }
}

#[test]
fn a_wall_that_is_yet_to_be_painted_survives_a_snapshot() {
    let mut simulation = Simulation::restore(&start(EVERY_KEY).unwrap().to_snapshot()).unwrap();
    advance(&mut simulation, 61);
    assert!(simulation.crowd().terrain().cost((4, 0).into()).is_blocked());
}

#[test]
fn bad_lines_are_refused() {
    for (wall, part) in [
        ("polyline = [[1, 1]]", "two points"),
        ("polyline = [[1, 1], [2, 2]], width = -1", "width"),
        ("polyline = [[1, 1], [2, 2e9]]", "more rows"),
        ("rect = [1, 1, 2, 2], width = 1", "only a `polyline`"),
    ] {
        assert_refused(Scenario::from_toml(&room(wall)), &["line 3", part]);
    }
}
