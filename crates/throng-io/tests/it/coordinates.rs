//! Scenarios and trajectories in the coordinates of their map files.

use std::num::NonZeroU64;

use throng_io::{MapFile, MapOptions, Placement, Scenario, Simulation, Trails, TrajectoryWriter};
use throng_nav::{Cell, Cost, Goal, Shape, Terrain, Vec2};

use crate::{advance, assert_refused, folder_with, sample, scenario_among, start, start_among};

const SURVEYED: &str = "POLYGON ((500000 5600000,500020 5600000,500020 5600020,500000 5600020,500000 5600000))";

fn walker(from: [f64; 2], to: [f64; 2]) -> String {
    format!("[[group]]\npositions = [{from:?}]\ngoals = [{{ at = {to:?} }}]\n")
}

/// `x`, `y`, `vx` and `vy` of each agent, as its trajectory has them now.
fn written(simulation: &Simulation) -> Vec<[f64; 4]> {
    let mut trajectory = TrajectoryWriter::new(Vec::new()).unwrap();
    trajectory.record(simulation).unwrap();
    let text = String::from_utf8(trajectory.into_inner()).unwrap();
    text.lines().skip(1).map(|row| [3, 4, 5, 6].map(|at| row.split(',').nth(at).unwrap().parse().unwrap())).collect()
}

#[track_caller]
fn assert_near(found: &[f64], wanted: [f64; 2], within: f64) {
    assert!((0..2).all(|axis| (found[axis] - wanted[axis]).abs() <= within), "{found:?} is not {wanted:?}");
}

/// An open ROS map of 20 by 4 m, but for a wall of 1 m² in its top right corner.
fn ros_files([x, y, yaw]: [f64; 3]) -> [(&'static str, Vec<u8>); 2] {
    let yaml =
        format!("image: a.pgm\nresolution: 0.5\norigin: [{x}, {y}, {yaw}]\noccupied_thresh: 0.65\nfree_thresh: 0.196");
    let pixels = (0..8).flat_map(|row| (0..40).map(move |column| if row < 2 && column >= 38 { 0 } else { 254 }));
    [("a.yaml", yaml.into()), ("a.pgm", b"P5 40 8 255\n".iter().copied().chain(pixels).collect())]
}

fn borrowed<'a>(files: &'a [(&'static str, Vec<u8>); 2]) -> [(&'static str, &'a [u8]); 2] {
    files.each_ref().map(|(name, bytes)| (*name, &bytes[..]))
}

fn on_ros(origin: [f64; 3], toml: &str) -> Result<Simulation, throng_io::IoError> {
    start_among(toml, &borrowed(&ros_files(origin)))
}

#[test]
fn a_surveyed_area_keeps_its_coordinates_through_events_and_snapshots() {
    let event = "[[event]]\ntime = 20\ngroup = 'group 1'\ngoals = [{ at = [500003.25, 5600017] }]";
    let people = walker([500_002.01, 5_600_002.02], [500_018.0, 5_600_018.0]) + event;
    for map in ["map.file = 'a.wkt'", "map = { size = [20, 20], origin = [500000, 5600000] }"] {
        let mut simulation = start_among(&format!("{map}\n{people}"), &[("a.wkt", SURVEYED.as_bytes())]).unwrap();
        assert_eq!(written(&simulation)[0][..2], [500_002.01, 5_600_002.02]);
        advance(&mut simulation, 19 * 60);
        assert_near(&written(&simulation)[0], [500_018.0, 5_600_018.0], 0.6);
        let mut resumed = Simulation::restore(&simulation.to_snapshot()).unwrap();
        advance(&mut resumed, 15 * 60);
        assert_near(&written(&resumed)[0], [500_003.25, 5_600_017.0], 0.6);

        let mut pedpy = TrajectoryWriter::for_pedpy(Vec::new(), &resumed, NonZeroU64::MIN).unwrap();
        pedpy.record(&resumed).unwrap();
        let [x, y, ..] = written(&resumed)[0];
        assert!(String::from_utf8(pedpy.into_inner()).unwrap().ends_with(&format!(" {x} {y} 0\n")));
    }
}

#[test]
fn a_ros_map_lies_where_its_origin_and_its_yaw_put_it() {
    for origin @ [x, y, yaw] in
        [[1.0, 2.0, 0.0], [5e5, 5.6e6, 0.0], [1.0, 2.0, std::f64::consts::FRAC_PI_2], [5e5, 5.6e6, -2.5]]
    {
        let (sin, cos) = libm::sincos(yaw);
        let at = |along: f64, up: f64| [x + along * cos - up * sin, y + along * sin + up * cos];
        let toml = |from| format!("format = 2\nmap.file = 'a.yaml'\n{}", walker(from, at(18.0, 1.0)));
        let mut simulation = on_ros(origin, &toml(at(2.0, 1.0))).unwrap();
        advance(&mut simulation, 180);
        assert_near(&written(&simulation)[0][2..], [1.4 * cos, 1.4 * sin], 0.1);
        advance(&mut simulation, 720);
        assert_near(&written(&simulation)[0], at(18.0, 1.0), 0.6);
        assert_refused(on_ros(origin, &toml(at(19.5, 3.5))), &["in a wall"]);
    }
    let turned = sample("yaw.yaml").unwrap();
    let centre = |x, y| turned.coordinates.to_file(turned.layout.unwrap().center(Cell::new(x, y)));
    assert_eq!([centre(0, 0), centre(2, 0), centre(0, 1)], [[-1.5, 0.5], [-1.5, 2.5], [-0.5, 0.5]]);
}

#[test]
fn a_bare_map_runs_alike_at_any_origin() {
    let ends = [[0.0, 0.0], [5e5, 5.6e6]].map(|[x, y]| {
        let folder = folder_with(&borrowed(&ros_files([x, y, 0.0])));
        let scenario = Scenario::open(folder.path().join("a.yaml"), Some(1), &MapOptions::default()).unwrap();
        let mut simulation = Simulation::with_workers(&scenario, Default::default()).unwrap();
        advance(&mut simulation, 600);
        assert_eq!(simulation.crowd().counts().arrived, 1);
        [written(&simulation)[0][0] - x, written(&simulation)[0][1] - y]
    });
    assert_near(&ends[1], ends[0], 0.1);
}

#[test]
fn people_keep_to_their_side_in_the_files_own_axes() {
    let pair = walker([2.0, 2.0], [17.0, 2.0]) + &walker([17.0, 2.0], [2.0, 2.0]);
    let [yaml, pgm] = ros_files([0.0; 3]);
    let files = [("a.wkt", &b"POLYGON ((0 0,20 0,20 4,0 4,0 0))"[..]), (yaml.0, &yaml.1), (pgm.0, &pgm.1)];
    for (map, is_y_up) in [("file = 'a.wkt'", true), ("file = 'a.yaml'", true), ("size = [20, 4]", false)] {
        for (setting, is_right) in [("", true), ("crowd.keep_to = 'right'", true), ("crowd.keep_to = 'left'", false)] {
            let toml = format!("map.{map}\n{setting}\n{pair}");
            scenario_among(&[&files[..], &[("scenario.toml", toml.as_bytes())]].concat());
            let mut simulation = start_among(&toml, &files).unwrap();
            advance(&mut simulation, 330);
            let [east, west] = written(&simulation)[..] else { panic!("two agents") };
            assert!((east[1] - west[1]).abs() > 0.3);
            assert_eq!(east[1] < west[1], is_y_up == is_right, "{map}, {setting}");
        }
    }
}

#[test]
fn a_saved_scenario_has_the_numbers_that_were_read() {
    let toml = "format = 2
map = { file = 'a.yaml', paint = [{ rect = [500001.1, 5600001, 500002, 5600002.3], cost = 9 }] }
detail.focus = [{ circle = [500001, 5600001, 9] }]
link = [{ from = [500001.5, 5600003], to = [500009, 5600003.25] }]
floor = [{ rect = [500010, 5600000, 500020, 5600004], offset = [-10, 1], height = 3 }]
group = [{ count = 3, spawn = { circle = [500004.4, 5600002, 1.5] }, waypoints = [[500007, 5600000.7]] }]";
    let files = ros_files([5e5, 5.6e6, 0.0]);
    let mut scenario = scenario_among(&[&borrowed(&files)[..], &[("scenario.toml", toml.as_bytes())]].concat());
    let mut terrain = scenario.map.terrain().unwrap();
    assert_eq!(terrain.cost(Cell::new(2, 4)).get(), 9);
    let text = scenario.to_toml().unwrap();
    for part in
        ["[500001.1, 5600001, 500002, 5600002.3]", "[500009, 5600003.25]", "[-10, 1]", "[500004.4, 5600002, 1.5]"]
    {
        assert!(text.contains(part), "{part} in {text}");
    }

    // With the grid in the scenario, the map file no longer tells the coordinates.
    terrain.set_cost(Cell::new(0, 0), Cost::BLOCKED);
    scenario.map.capture(&terrain).unwrap();
    scenario.name.clear();
    assert_eq!(Scenario::from_toml(&scenario.to_toml().unwrap()).unwrap(), scenario);
}

#[test]
fn a_rectangle_on_a_turned_map_lies_along_the_files_axes() {
    let toml = "format = 2\nmap.file = 'a.yaml'\n[[group]]\ncount = 5\nspawn = [4, 5, 6, 7]";
    let files = ros_files([0.0, 0.0, 0.7]);
    scenario_among(&[&borrowed(&files)[..], &[("scenario.toml", toml.as_bytes())]].concat());
    written(&on_ros([0.0, 0.0, 0.7], toml).unwrap()).iter().for_each(|agent| assert_near(agent, [5.0, 6.0], 1.0));
}

#[test]
fn messages_name_positions_as_the_file_does() {
    let far = "map = { size = [20, 20], origin = [500000, 5600000] }\n";
    let off = start(&format!("{far}{}", walker([500_002.0, 5_600_002.0], [500_040.5, 5_600_002.0])));
    assert_refused(off, &["(500040.5, 5600002) lies off the map"]);
    let toml = format!("format = 2\nmap.file = 'a.yaml'\n{}", walker([19.5, 3.5], [1.0, 1.0]));
    assert_refused(on_ros([0.0; 3], &toml), &["(19.5, 3.5) is in a wall"]);
}

#[test]
fn a_scenario_of_format_1_means_what_it_did() {
    let cases = [
        ([0.0, 0.0, 0.0], "a.yaml", [2.0, -1.0], [9.0, -3.0]),
        ([0.0, 0.0, 0.7], "a.yaml", [2.0, -1.0], [9.0, -3.0]),
        ([3e4, 3e4, 0.0], "a.yaml", [30_002.0, -30_001.0], [30_009.0, -30_003.0]),
        ([0.0, 0.0, 0.0], "a.pgm", [25.0, 7.0], [32.0, 5.0]),
        ([0.0, 0.0, 0.0], "a.wkt", [2.0, 1.0], [9.0, 3.0]),
    ];
    for ((origin, map, from, to), format) in cases.into_iter().flat_map(|case| [(case, ""), (case, "format = 1")]) {
        let (ros, toml) = (ros_files(origin), format!("{format}\nmap.file = '{map}'\n{}", walker(from, to)));
        let files =
            [&borrowed(&ros)[..], &[("a.wkt", SURVEYED.as_bytes()), ("scenario.toml", toml.as_bytes())]].concat();
        let mut simulation = Simulation::with_workers(&scenario_among(&files), Default::default()).unwrap();
        advance(&mut simulation, 480);
        assert_near(&written(&simulation)[0], to, 0.6);
    }
}

#[test]
fn positions_that_fit_both_formats_are_refused_until_the_file_names_one() {
    let (origin, body) = ([0.0, -2.0, 0.0], format!("map.file = 'a.yaml'\n{}", walker([2.0, 1.0], [9.0, 1.0])));
    assert_refused(on_ros(origin, &body), &["`format = 2`", "`format = 1`", "(x, -y)"]);
    for (format, row) in [(1, 6), (2, 2)] {
        let simulation = on_ros(origin, &format!("format = {format}\n{body}")).unwrap();
        let crowd = simulation.crowd();
        assert_eq!(crowd.terrain().cell_at(crowd.agents().next().unwrap().position).y, row);
    }
    // In format 1 it would start in the wall, and with no position there is nothing to mistake.
    on_ros(origin, &body.replace("[2.0, 1.0]", "[19.5, -1.5]")).unwrap();
    on_ros(origin, "map.file = 'a.yaml'\n[[group]]\ncount = 3").unwrap();
}

#[test]
fn a_program_finds_a_map_where_its_layout_says() {
    let folder = folder_with(&borrowed(&ros_files([1.0, 2.0, 0.0])));
    let file = MapFile::load(folder.path().join("a.yaml"), MapOptions::default()).unwrap();
    let (terrain, position) = (Terrain::new(&file.map.grid, file.layout()), file.map.coordinates.to_crowd([20.5, 5.5]));
    assert_eq!(position.to_array(), [20.5, -5.5]);
    assert!(terrain.cost(terrain.cell_at(position)).is_blocked());
}

#[test]
fn pictures_have_the_greatest_y_at_the_top_where_y_points_up() {
    let [yaml, pgm] = ros_files([0.0; 3]);
    let files = [("a.wkt", &b"POLYGON ((0 0,20 0,20 3,19 3,19 4,0 4,0 0))"[..]), (yaml.0, &yaml.1), (pgm.0, &pgm.1)];
    for map in ["a.wkt", "a.yaml"] {
        let simulation = start_among(&format!("map.file = '{map}'"), &files).unwrap();
        let picture = Trails::new(&simulation).picture(&simulation);
        let (pixels, width) = (picture.pixels(), picture.width() as usize);
        assert!(pixels[width - 1] != pixels[0] && pixels[pixels.len() - 1] == pixels[0], "{map}");
    }
}

#[test]
fn every_key_of_format_2_reaches_its_setting() {
    let scenario = Scenario::from_toml(include_str!("../fixtures/format_2.toml")).unwrap();
    assert_eq!((scenario.seed, scenario.crowd.keep_to), (u64::MAX, throng_crowd::Side::Left));
    let group = &scenario.groups[0];
    assert_eq!((&group.placement, group.individually), (&Placement::At(vec![Vec2::new(1.5, 2.5)]), true));
    assert_eq!(group.orders.goals, [Goal::area(Shape::rect(Vec2::new(7.0, 0.0), Vec2::new(8.0, 4.0)))]);
    assert_eq!(Scenario::from_toml(&scenario.to_toml().unwrap()).unwrap(), scenario);
}

#[test]
fn an_older_snapshot_goes_on_in_the_crowds_coordinates() {
    for version in 1..=4 {
        let path = format!("{}/tests/fixtures/version_{version}.snapshot", env!("CARGO_MANIFEST_DIR"));
        let simulation = Simulation::resume(path).unwrap();
        let saved_again = Simulation::restore(&simulation.to_snapshot()).unwrap();
        assert_eq!([simulation.coordinates(), saved_again.coordinates()], [&Default::default(); 2]);
        assert_eq!(saved_again.state_hash(), simulation.state_hash());
    }
}
