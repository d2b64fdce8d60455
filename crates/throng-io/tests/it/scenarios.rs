use std::fs;

use throng_crowd::{FormationShape, OnArrival};
use throng_io::{ErrorKind, Ground, MapOptions, Placement, Scenario, Scene, Simulation};
use throng_nav::{Cell, Cost, Fallback, FieldKind, Metric, Shape, Vec2};

use crate::{as_saved, assert_refused, start};

pub(crate) const EVERY_KEY: &str = include_str!("../fixtures/format_1.toml");

const SMALL: &str = "[map]
size = [20, 10]
paint = [{ rect = [10, 0, 11, 5], cost = 255 }]

[[group]]
name = 'red'
count = 10
spawn = [1, 1, 8, 8]
goals = [
  { at = [15, 5] },
]

[[event]]
time = 9
group = 'red'
goals = [{ at = [2, 2] }]
";

#[test]
fn every_key_reaches_its_setting() {
    let scenario = Scenario::from_toml(EVERY_KEY).unwrap();
    assert_eq!((scenario.seed, scenario.tick_rate, scenario.agents()), (7, 30.0, 28));
    assert_eq!((scenario.crowd.stuck_after, scenario.crowd.terrain_slowdown), (30.0, 0.1));
    assert_eq!((scenario.navigation.cells_per_tick, scenario.navigation.lazy_detour_limit), (16, Some(40)));
    assert_eq!(scenario.detail.as_ref().map(|detail| (detail.interval, detail.focus.len())), Some((2, 2)));

    let [red, guard, third] = &scenario.groups[..] else { panic!("three groups") };
    assert_eq!((red.body.radius(), red.body.speed(), red.body.acceleration(), red.body.priority()), (0.3, 2.0, 4.0, 2));
    assert_eq!((red.body.weights().flow, red.body.weights().cohesion), (1.5, 0.1));
    let orders = &red.orders;
    assert_eq!(
        (orders.field, orders.metric, orders.fallback),
        (FieldKind::Tiled, Metric::Octile, Fallback::IfUnreachable)
    );
    assert_eq!((orders.on_arrival, orders.goals[1].offset, orders.goals[1].scale), (OnArrival::Respawn, 6.0, 2.0));
    assert_eq!(
        guard.orders.formation.map(|formation| (formation.shape, formation.spacing)),
        Some((FormationShape::Wedge, 3.0))
    );
    assert_eq!(third.name, "group 3");

    let terrain = scenario.map.terrain().unwrap();
    let costs = [(10, 1), (23, 2), (0, 9), (12, 3), (12, 4), (17, 5), (3, 8), (7, 8)]
        .map(|cell| terrain.cost(cell.into()).get());
    assert_eq!(costs, [255, 9, 2, 255, 1, 5, 3, 4]);
}

#[test]
fn what_is_saved_loads_as_the_same_scenario() {
    let scenes = Scene::all().map(|scene| scene.scenario(777).unwrap());
    for mut scenario in scenes.chain([Scenario::from_toml(EVERY_KEY).unwrap()]) {
        scenario.name.clear();
        scenario.seed = u64::MAX;
        assert_eq!(Scenario::from_toml(&scenario.to_toml().unwrap()).unwrap(), scenario);
    }
}

#[test]
fn every_way_of_saving_text_gives_the_same_scenario() {
    let file = tempfile::NamedTempFile::with_suffix(".TOML").unwrap();
    let load =
        |bytes: &[u8]| fs::write(&file, bytes).map(|()| Scenario::open(&file, None, &MapOptions::default())).unwrap();
    let clean = load(EVERY_KEY.as_bytes()).unwrap();
    as_saved(EVERY_KEY).iter().for_each(|bytes| assert_eq!(load(bytes).unwrap(), clean));
    assert_eq!(load(&[b"# caf\xe9\n", EVERY_KEY.as_bytes()].concat()).unwrap(), clean);
    assert_refused(load(b"map.size = [9, 9]\n[[group]]\ncount = 1\nname = 'caf\xe9'"), &["line 4", "UTF-8"]);
}

#[test]
fn a_map_file_is_found_from_the_scenario_also_after_saving_elsewhere() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    ["maps", "saved"].into_iter().for_each(|name| fs::create_dir(path(name)).unwrap());
    fs::write(path("maps/yard.csv"), "1,1,1\n1,7,1\n").unwrap();
    fs::write(path("a.toml"), "map.file = 'maps\\yard.csv'").unwrap();
    let mut scenario = Scenario::load(path("a.toml")).unwrap();
    scenario.save(path("saved/b.toml")).unwrap();
    assert!(fs::read_to_string(path("saved/b.toml")).unwrap().contains("file = \"../maps/yard.csv\""));
    assert!(
        matches!(Scenario::load(path("saved/b.toml")).unwrap().map.ground, Ground::File(file) if file.map.grid.width() == 3)
    );

    let mut terrain = scenario.map.terrain().unwrap();
    terrain.set_cost(Cell::new(2, 0), Cost::BLOCKED);
    scenario.map.capture(&terrain).unwrap();
    assert!(scenario.to_toml().unwrap().contains("\"2*1 255\",\n  \"1 7 1\""));

    fs::write(path("maps/yard.csv"), "1,1,1\n1,300,1\n").unwrap();
    assert_refused(Scenario::load(path("a.toml")), &["yard.csv: line 2, column 2"]);
    fs::remove_file(path("maps/yard.csv")).unwrap();
    assert_refused(Scenario::load(path("a.toml")), &["a.toml: line 1", "yard.csv"]);
}

#[test]
fn an_unknown_key_is_refused_with_its_line_and_the_nearest() {
    for (from, to, line, nearest) in [
        ("count", "cuont", 7, "count"),
        ("size", "Size", 2, "size"),
        ("spawn", "on_arival", 8, "on_arrival"),
        ("cost", "costs", 3, "cost"),
        ("[[group]]", "[[groups]]", 5, "group"),
        ("[15, 5] }", "[15, 5], ofset = 1 }", 10, "offset"),
        ("[[event]]", "[crowd]\nstearing = 'swarm'\n[[event]]", 14, "steering"),
        ("[[event]]", "[navigation]\nlazy_detour = 3\n[[event]]", 14, "lazy_detour_limit"),
        ("count", "weights.cohesian = 1\ncount", 7, "cohesion"),
    ] {
        assert_refused(
            start(&SMALL.replace(from, to)),
            &[&format!("line {line}: unknown key"), &format!("is `{nearest}`")],
        );
    }
}

#[test]
fn every_fault_is_found_before_the_first_tick_and_has_its_line() {
    start(SMALL).unwrap();
    for (from, to, parts) in [
        ("[15, 5]", "[25, 5]", &["line 10", "group `red`", "off the map"][..]),
        ("[15, 5]", "[nan, 5]", &["line 10", "finite"]),
        ("[15, 5]", "[1e39, 5]", &["line 10", "finite"]),
        ("[15, 5]", "[15]", &["line 10", "[x, y]"]),
        ("[2, 2]", "[2, -2]", &["line 13", "event at 9 s", "off the map"]),
        ("group = 'red'", "group = 'rod'", &["line 13", "no group `rod`", "`red`"]),
        ("group = 'red'", "", &["line 16", "needs a `group`"]),
        ("group = 'red'", "group = 'red'\nformation = { shape = 'box', spacing = 0 }", &["line 13", "spacing"]),
        ("time = 9", "time = -1", &["line 13", "0 or more"]),
        ("count = 10", "count = 1000", &["line 8", "1000 agents do not fit"]),
        ("count = 10", "count = 1.5", &["line 7", "whole number"]),
        ("count = 10", "count = -1", &["line 7", "not negative"]),
        ("count = 10", "count = '10'", &["line 7", "the text `10`"]),
        ("count = 10", "count = 9000000000000", &["line 7", "more than a crowd can hold"]),
        ("count = 10", "count = 10\npositions = [[1, 1]]", &["line 8", "beside `count`"]),
        ("count = 10\nspawn = [1, 1, 8, 8]", "positions = [[10.5, 1]]", &["line 7", "in a wall"]),
        ("count = 10", "count = 10\nradius = 0", &["line 8", "radius"]),
        ("count = 10", "count = 10\nfield = 'sparse'", &["line 8", "\"dense\", \"tiled\", \"lazy\""]),
        ("[1, 1, 8, 8]", "[8, 8, 4, 4]", &["line 8", "[x0, y0, x1, y1]"]),
        ("cost = 255", "cost = 0", &["line 3", "cost of 0"]),
        ("cost = 255", "cost = 300", &["line 3", "cost of 300"]),
        ("[20, 10]", "[20, 1000000000]", &["line 2", "not possible"]),
        ("size = [20, 10]", "rows = ['999999999999*1']", &["line 2", "not possible"]),
        ("[map]", "tick_rate = 0\n[map]", &["line 1", "tick rate"]),
        ("[map]", "[crowd]\nstuck_after = -1\n[map]", &["line 2", "stuck_after"]),
        ("[map]", "[crowd]\nsteering = 'fly'\n[map]", &["line 2", "`walk`"]),
        ("[[event]]", "[[group]]\nname = 'red'\ncount = 1\n[[event]]", &["line 13", "same name"]),
        ("count = 10", "count = 10 20", &["line 7, column", "TOML"]),
    ] {
        assert_refused(start(&SMALL.replace(from, to)), parts);
    }
    let newer = Scenario::from_toml(&format!("format = 3\nwind = 3\n{SMALL}")).unwrap_err();
    assert_eq!((newer.kind(), newer.line()), (ErrorKind::Unsupported, Some(1)));
}

#[test]
fn another_number_of_agents_keeps_the_proportions() {
    let mut scenario = Scenario::from_toml(EVERY_KEY).unwrap();
    let mut counts =
        |agents| scenario.set_agents(agents).map(|()| scenario.groups.iter().map(|g| g.count()).collect::<Vec<_>>());
    assert_eq!(counts(103).unwrap(), [80, 3, 20]);
    assert_refused(counts(2), &["3 have fixed positions"]);
    assert_refused(counts(usize::MAX), &["more than a crowd can hold"]);
    assert_eq!(counts(10).unwrap(), [6, 3, 1]);
}

#[test]
fn a_bare_map_uses_its_largest_region_alone() {
    let file = tempfile::NamedTempFile::with_suffix(".csv").unwrap();
    fs::write(&file, "1,1,1,255,1,1,1,1,1,1,1\n".repeat(7)).unwrap();
    let open = |agents| Scenario::open(&file, agents, &MapOptions::default());
    let scenario = open(Some(60)).unwrap();
    assert_eq!(scenario.groups[0].orders.goals, [Vec2::new(7.5, 3.5).into()]);
    assert!(Simulation::new(&scenario).unwrap().crowd().agents().all(|agent| agent.position.x > 4.0));
    assert_eq!(open(None).unwrap().agents(), 12);
    assert_refused(Simulation::new(&open(Some(5000)).unwrap()), &[".csv", "5000 agents do not fit on the map"]);
    fs::write(&file, "255,255").unwrap();
    assert_refused(open(None), &["every cell"]);
}

#[test]
fn built_in_scenes_hold_any_count_and_nobody_is_cut_off() {
    for scene in Scene::all() {
        assert_eq!(Scene::from_name(scene.name()), Some(scene));
        for agents in [0, 1, 17, scene.default_agents(), 45_000] {
            let mut simulation = Simulation::new(&scene.scenario(agents).unwrap()).unwrap();
            simulation.step().unwrap();
            let (crowd, counts) = (simulation.crowd(), simulation.crowd().counts());
            assert_eq!((crowd.len() + counts.respawning, counts.unreachable), (agents, 0), "{scene}");
        }
    }
    assert_refused(Scenario::open("stres", None, &MapOptions::default()), &["stres", "stress, uniform"]);
}

#[test]
fn the_benchmark_scenes_have_their_promised_sizes() {
    let size = |scene: Scene, agents| {
        scene.scenario(agents).map(|scenario| (scenario.map.ground, scenario.map.cell_size)).unwrap()
    };
    assert_eq!(size(Scene::Stress, 20_000), (Ground::Open { width: 100, height: 100 }, 2.0));
    assert_eq!(size(Scene::Uniform, 1_000_000), (Ground::Open { width: 1000, height: 1000 }, 1.0));
    let stress = Scene::Stress.scenario(5000).unwrap();
    let Placement::Scattered { area: Some(area @ Shape::Polygon(_)), .. } = &stress.groups[0].placement else {
        panic!()
    };
    assert!(
        !area.contains(&Default::default(), Vec2::splat(100.0)),
        "whoever respawned on the target would never walk"
    );
}
