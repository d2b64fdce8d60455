//! What names say in LDtk and Tiled maps, and the table of costs that says it for them.

use throng_io::{IoError, Map};
use throng_nav::Cost;

use crate::{assert_refused, load, rows, sample, scenario_among, walls};

const RING: [&str; 3] = ["#####", "#...#", "#####"];

/// A row of cells in each layer: its name, the names of its values from 1, and its cells.
type Layer<'a> = (&'a str, &'a [&'a str], &'a [u8]);

fn ldtk(layers: &[Layer<'_>]) -> String {
    let list = |of: &dyn Fn(&Layer<'_>) -> String| Vec::from_iter(layers.iter().map(of)).join(",");
    let definitions = list(&|(name, values, _)| {
        let values = Vec::from_iter(values.iter().map(|value| format!(r#"{{"identifier": "{value}"}}"#))).join(",");
        format!(r#"{{"identifier": "{name}", "intGridValues": [{values}]}}"#)
    });
    let instances = list(&|(name, _, cells)| {
        let size = format!(r#""__cWid": {}, "__cHei": 1, "__gridSize": 8"#, cells.len());
        format!(r#"{{"__identifier": "{name}", "__type": "IntGrid", {size}, "intGridCsv": {cells:?}}}"#)
    });
    format!(
        r#"{{"defs": {{"layers": [{definitions}]}}, "levels": [{{"identifier": "A", "layerInstances": [{instances}]}}]}}"#
    )
}

/// The names of the first layer's values are the classes of the tiles.
fn tiled(layers: &[Layer<'_>]) -> String {
    let tiles: String =
        (0..).zip(layers[0].1).map(|(id, class)| format!(r#"<tile id="{id}" type="{class}"/>"#)).collect();
    let size = format!(r#"width="{}" height="1""#, layers[0].2.len());
    let layer = |(name, _, cells): &Layer<'_>| {
        let ids = Vec::from_iter(cells.iter().map(u8::to_string)).join(",");
        format!(r#"<layer name="{name}" {size}><data encoding="csv">{ids}</data></layer>"#)
    };
    let (cell, layers) = (r#"tilewidth="8" tileheight="8""#, String::from_iter(layers.iter().map(layer)));
    format!(r#"<map {size} {cell}><tileset firstgid="1" name="set" {cell}>{tiles}</tileset>{layers}</map>"#)
}

fn with(name: &str, text: &str, costs: &[(&str, u8)]) -> Result<Map, IoError> {
    let costs = costs.iter().map(|&(key, cost)| (key.to_owned(), Cost::new(cost).unwrap()));
    load(&[(name, text.as_bytes())], |options| options.costs.extend(costs))
}

fn in_both(layers: &[Layer<'_>], costs: &[(&str, u8)]) -> [Result<Map, IoError>; 2] {
    [with("a.ldtk", &ldtk(layers), costs), with("a.tmx", &tiled(layers), costs)]
}

#[test]
fn the_samples_are_read_as_they_say() {
    for name in ["camel_layer.ldtk", "camel_value.ldtk", "external.ldtk", "external.ldtkl", "walkable_layer.ldtk"] {
        assert_eq!(walls(&sample(name).unwrap()), RING, "{name}");
    }
    for (name, picture) in [
        ("second_layer.ldtk", ["#####", "#.#.#", "#####"]),
        ("camel_layer.tmx", ["#..#..", "...#..", "...#.."]),
        ("walls_layer.tmx", ["...#..", "...#..", "...#.."]),
        ("shop.tmx", ["#.....", "......", "......"]),
        ("ldtk_export.csv", ["####", "#..#", "####"]),
    ] {
        let map = sample(name).unwrap();
        assert_eq!((walls(&map), map.warnings), (picture.map(String::from).to_vec(), vec![]), "{name}");
    }
    assert_refused(sample("solid_grass.ldtk"), &["`costs = { \"Collisions:grass\" = 255 }`", "--cost"]);
}

#[test]
fn names_mean_the_same_in_both_formats() {
    let cases: [(&[Layer<'_>], &str); 8] = [
        (&[("OuterWalls2", &[], &[1, 0, 1]), ("Biome", &[], &[1, 1, 0])], "#.#"),
        (&[("solid-things", &[], &[1, 0, 0]), ("WallShadows", &[], &[0, 1, 0])], "#.."),
        (&[("NonWalkable", &[], &[1, 0, 0]), ("NoCollision", &[], &[0, 1, 0])], "#.."),
        (&[("WalkableArea", &[], &[0, 1, 1])], "#.."),
        (&[("Walls", &["brick", "StoneFloor"], &[1, 2, 0])], "#.."),
        (&[("Walls", &["lockedDoor"], &[1, 0, 0])], "#.."),
        (&[("Map", &["StoneWall", "grass", "door"], &[1, 2, 3])], "#.."),
        (&[("Walls", &[], &[1, 0, 0]), ("Walkable", &[], &[0, 1, 0])], "#.."),
    ];
    for (layers, row) in cases {
        in_both(layers, &[]).into_iter().for_each(|map| assert_eq!(walls(&map.unwrap()), [row], "{layers:?}"));
    }
}

#[test]
fn a_doubt_is_refused_with_the_table_that_settles_it() {
    let layers: &[Layer<'_>] = &[("Walls", &["brick", "door"], &[1, 2, 0])];
    in_both(layers, &[]).into_iter().for_each(|map| assert_refused(map, &["door\" = 255 }`", "--cost"]));
    in_both(layers, &[("Door", 7)]).into_iter().for_each(|map| assert_eq!(rows(&map.unwrap()), [[255, 7, 1]]));
    in_both(layers, &[("dor", 7), ("door", 7)]).into_iter().for_each(|map| assert_refused(map, &["`dor`"]));

    let cases: [(Layer<'_>, &[_], [u8; 3]); 4] = [
        (("Map", &["wall", "water"], &[1, 2, 0]), &[("Map:water", 9)], [255, 9, 1]),
        (("IntGrid", &[], &[1, 2, 0]), &[("IntGrid:1", 3), ("IntGrid:2", 255)], [3, 255, 1]),
        (("Ground", &[], &[1, 1, 0]), &[("Ground:1", 1), ("0", 255)], [1, 1, 255]),
        (("Map", &["floor"], &[1, 1, 0]), &[("0", 255)], [1, 1, 255]),
    ];
    for (layer, costs, row) in cases {
        let keys = Vec::from_iter(costs.iter().map(|(key, _)| format!("\"{key}\" =")));
        assert_refused(with("a.ldtk", &ldtk(&[layer]), &[]), &Vec::from_iter(keys.iter().map(String::as_str)));
        assert_eq!(rows(&with("a.ldtk", &ldtk(&[layer]), costs).unwrap()), [row]);
    }
}

#[test]
fn the_table_names_layers_and_tiles() {
    let layers: &[Layer<'_>] = &[("Trees", &[], &[1, 0, 0]), ("Swamp", &[], &[0, 2, 0])];
    let maps = in_both(layers, &[("trees", 255), ("Swamp", 20)]);
    maps.into_iter().for_each(|map| assert_eq!(rows(&map.unwrap()), [[255, 20, 1]]));
    assert_eq!(rows(&with("a.tmx", &tiled(layers), &[("set:0", 4), ("1", 255)]).unwrap()), [[4, 255, 1]]);
    assert_refused(with("a.map", crate::text_maps::MOVING_AI, &[("1", 2)]), &["table of costs", "Moving AI"]);
}

#[test]
fn a_door_that_the_collision_layer_leaves_open_is_not_shut_by_the_picture_of_the_walls() {
    let map = |collision| with("a.tmx", &tiled(&[("Walls", &[], &[1, 1, 1, 0]), ("Collision", &[], collision)]), &[]);
    assert_eq!(walls(&map(&[1, 0, 1, 0]).unwrap()), ["#.#."]);
    assert_eq!(walls(&map(&[0, 0, 0, 1]).unwrap()), ["####"]);
}

#[test]
fn a_grid_of_other_values_than_costs_takes_a_table() {
    assert_refused(with("a.csv", "0,1\n2,0", &[]), &["line 1, column 1", "{ \"0\" = 1, \"1\" = 255, \"2\" = 255 }"]);
    assert_eq!(rows(&with("a.csv", "0,1\n2,0", &[("2", 9)]).unwrap()), [[1, 255], [9, 1]]);
    assert_eq!(rows(&with("a.csv", "0,1\n1,1", &[("0", 255)]).unwrap()), [[255, 1], [1, 1]]);
    assert_eq!(rows(&with("a.csv", "-1,5\n6,-1", &[("5", 3)]).unwrap()), [[1, 3], [255, 1]]);

    let toml = b"[map]\nfile = 'a.csv'\ncosts = { 0 = 4, -1 = 255 }";
    let terrain = scenario_among(&[("scenario.toml", toml), ("a.csv", b"0,-1,1")]).map.terrain().unwrap();
    assert_eq!([0, 1, 2].map(|x| terrain.cost((x, 0).into()).get()), [4, 255, 1]);
}
