use throng_io::{IoError, Map, MapFormat};

use crate::{as_saved, assert_refused, load, scenario_among, walls};

const DEFINITIONS: &str = r#""jsonVersion": "1.5.3", "defs": {"layers": [
  {"identifier": "Collisions", "intGridValues": [{"value": 1, "identifier": "dirt"}, {"value": 4, "identifier": "ladder"}]},
  {"identifier": "Ground", "intGridValues": [{"identifier": "floor"}, {"identifier": "Stone_wall"}]}]}"#;

fn layer(name: &str, [width, height, pixels]: [u32; 3], values: &str) -> String {
    let size = format!(r#""__cWid": {width}, "__cHei": {height}, "__gridSize": {pixels}"#);
    format!(r#"{{"__identifier": "{name}", "__type": "IntGrid", {size}, "intGridCsv": [{values}]}}"#)
}

fn level(name: &str, layers: &[String]) -> String {
    format!(r#"{{"identifier": "{name}", "externalRelPath": null, "layerInstances": [{}]}}"#, layers.join(",\n"))
}

fn project_of(levels: &[String]) -> String {
    format!("{{{DEFINITIONS},\n\"levels\": [{}], \"worlds\": []}}\n", levels.join(",\n"))
}

pub(crate) fn project() -> String {
    let [shade, walls] =
        [("Shade", "1,1,1,1,1,1"), ("Collisions", "0,1,4,2,0,0")].map(|(a, b)| layer(a, [3, 2, 16], b));
    project_of(&[level("Hall", &[shade, walls]), level("Cellar", &[layer("IntGrid", [2, 1, 16], "0,3")])])
}

fn parse(text: &str) -> Result<Map, IoError> {
    Map::from_bytes(text.as_bytes(), MapFormat::Ldtk)
}

#[test]
fn every_value_of_the_layer_of_walls_blocks_unless_its_name_says_not() {
    for (bytes, name) in as_saved(&project()).into_iter().zip(["a.ldtk", "a.json", "a"].iter().cycle()) {
        let map = load(&[(name, &bytes)], |_| ()).unwrap();
        assert_eq!(walls(&map), [".#.", "#.."]);
        assert_eq!(map.notes[0], "value 1, `dirt`, of the layer `Collisions` blocks 1 cells");
        assert_eq!(map.notes[2], "value 4, `ladder`, of the layer `Collisions` leaves open 1 cells");
        assert!(map.warnings[0].contains("only the first level") && map.warnings[0].contains("`Cellar`"));
    }
}

#[test]
fn a_level_and_a_layer_can_be_chosen() {
    let choosing = |level: &str, layer: Option<&str>| {
        let names = (Some(level.into()), layer.map(String::from));
        load(&[("a.ldtk", project().as_bytes())], |options| (options.level, options.layer) = names)
    };
    assert_eq!(walls(&choosing("cellar", None).unwrap()), [".#"]);
    assert_eq!(walls(&choosing("Hall", Some("shade")).unwrap()), ["###", "###"]);
    assert_refused(choosing("Attic", None), &["no level `Attic`", "`Hall`, `Cellar`"]);
    assert_refused(choosing("Hall", Some("Walls")), &["no IntGrid layer `Walls`", "`Shade`, `Collisions`"]);

    let toml = b"[map]\nfile = 'a.ldtk'\nlevel = 'Cellar'";
    let scenario = scenario_among(&[("scenario.toml", toml), ("a.ldtk", project().as_bytes())]);
    assert_eq!(scenario.map.terrain().unwrap().bounds().unwrap().width(), 2);
}

#[test]
fn the_names_of_values_choose_a_layer_when_those_of_layers_do_not() {
    let with = |name| {
        parse(&project_of(&[level("A", &[layer("Shade", [3, 1, 8], "1,1,1"), layer(name, [3, 1, 8], "1,2,0")])]))
    };
    assert_eq!(walls(&with("Ground").unwrap()), [".#."]);
    assert_refused(with("Other"), &["choose one of `Shade`, `Other`"]);
}

#[test]
fn layers_of_other_grids_and_offsets_meet_on_the_finest() {
    let coarse = layer("Walls", [2, 1, 16], "1,0").replace("\"__type", "\"__pxTotalOffsetX\": 8, \"__type");
    let level = level("A", &[coarse, layer("Collisions", [4, 2, 8], "0,0,0,0,0,0,0,1")]);
    assert_eq!(walls(&parse(&project_of(&[level])).unwrap()), [".##.", ".###"]);
}

#[test]
fn a_level_may_be_in_a_world_or_in_a_file_of_its_own() {
    let stub = r#"{"identifier": "A", "layerInstances": null, "externalRelPath": "game/A.ldtkl"}"#;
    let project = format!(r#"{{{DEFINITIONS}, "levels": [], "worlds": [{{"levels": [{stub}]}}]}}"#);
    let own = level("A", &[layer("Collisions", [3, 1, 16], "1,0,4")]);
    let files = [("game.ldtk", project.as_bytes()), ("game/A.ldtkl", own.as_bytes())];
    assert_eq!(walls(&load(&files, |_| ()).unwrap()), ["#.."]);
    assert_eq!(walls(&load(&[files[1], files[0]], |_| ()).unwrap()), ["#.."]);
    assert_refused(load(&files[1..], |_| ()), &["project", "\"Collisions:4\""]);
    assert_refused(load(&files[..1], |_| ()), &["A.ldtkl", "the project needs this file"]);
}

#[test]
fn broken_projects_are_refused() {
    for (from, to, parts) in [
        ("2,0,0]", "2,0]", &["level `Hall`", "layer `Collisions`", "6 values, but holds 5"][..]),
        ("2,0,0]", "2,0,-1]", &["line 5", "-1"]),
        ("\"__cWid\": 3", "\"__cWid\": 4000000000", &["4000000000"]),
        ("\"__gridSize\": 16", "\"__gridSize\": 0", &["grid size"]),
        ("intGridCsv", "intGrid", &["0.8 or later"]),
        ("\"IntGrid\"", "\"Tiles\"", &["no IntGrid layer"]),
    ] {
        assert_refused(parse(&project().replace(from, to)), parts);
    }
    assert_refused(parse("{}"), &["no levels"]);
}
