use std::fs;

use throng_io::{IoError, Map, MapFormat, MapOptions};
use throng_nav::Terrain;

use crate::{as_saved, assert_refused, rows, walls};

/// Tile 1 is plain, 2 collides, 3 says that it does not despite its shape, 4 costs 9, 5 costs 1 and 6 has a shape.
const TILES: &str = r#"
<tile id="1"><properties><property name="collides" type="bool" value="true"/></properties></tile>
<tile id="2"><properties><property name="Collides" value="False"/></properties>
  <objectgroup><object x="0" y="0" width="16" height="16"/></objectgroup></tile>
<tile id="3"><properties><property name="cost" type="int" value="9"/></properties></tile>
<tile id="4"><properties><property name="cost" type="float" value="1.0"/></properties></tile>
<tile id="5"><objectgroup><object x="0" y="14" width="17" height="2"/></objectgroup></tile>
"#;

pub(crate) const JSON: &str = r#"{"width": 3, "height": 2.0, "tilewidth": 16, "tileheight": 16, "infinite": false,
"orientation": "orthogonal",
"tilesets": [{"firstgid": 1, "name": "t", "tilewidth": 16, "tileheight": 16, "tiles": [
  {"id": 1, "properties": [{"name": "collides", "type": "bool", "value": true}]},
  {"id": 3, "properties": [{"name": "cost", "type": "int", "value": 9}]},
  {"id": 5, "objectgroup": {"objects": [{"x": 0, "y": 0, "polygon": [{"x": 0, "y": 0}, {"x": 4, "y": 0}, {"x": 0, "y": 4}]}]}}]}],
"layers": [{"type": "group", "name": "all", "layers": [
  {"type": "tilelayer", "name": "Ground", "width": 3, "height": 2, "data": [1, 2147483650, 3, 4, 6, 0]}]}]}
"#;

fn document(width: u32, height: u32, body: &str) -> String {
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<map orientation="orthogonal" width="{width}" height="{height}" tilewidth="16" tileheight="16">
<tileset firstgid="1" name="t" tilewidth="16" tileheight="16" tilecount="4000000000">{TILES}</tileset>
{body}
</map>
"#
    )
}

fn layer(name: &str, ids: &str) -> String {
    format!(r#"<layer name="{name}" width="3" height="2"><data encoding="csv">{ids}</data></layer>"#)
}

pub(crate) fn xml() -> String {
    document(3, 2, &layer("Ground", "1,2147483650,3,\n4,6,0"))
}

fn parse(text: &str) -> Result<Map, IoError> {
    Map::from_bytes(text.as_bytes(), MapFormat::Tiled)
}

#[test]
fn properties_and_shapes_apply_alike_in_xml_and_json() {
    for bytes in as_saved(&xml()).into_iter().chain(as_saved(JSON)) {
        let map = Map::from_bytes(&bytes, MapFormat::Tiled).unwrap();
        assert_eq!(rows(&map), [[1, 255, 1], [9, 255, 1]]);
        let notes = [
            "the property `collides` blocks 1 cells",
            "collision shapes of tiles block 1 cells",
            "costs are set for 1 cells",
        ];
        assert_eq!((map.notes, map.warnings), (notes.map(String::from).to_vec(), vec![]));
    }
}

#[test]
fn the_top_cost_wins_but_no_cost_opens_a_wall() {
    let map = parse(&document(3, 2, &(layer("Below", "4,4,2,5,0,0") + &layer("Above", "5,1,5,4,0,0")))).unwrap();
    assert_eq!(rows(&map), [[1, 9, 255], [9, 1, 1]]);
}

#[test]
fn a_collision_layer_is_found_by_its_name_or_chosen() {
    let text = |name| document(3, 2, &(layer("Ground", "2,0,0,0,0,0") + &layer(name, "0,1,0,0,0,1")));
    for name in ["Collision", "COLLISIONS", "wall_collision 2"] {
        let map = parse(&text(name)).unwrap();
        assert_eq!(walls(&map), ["##.", "..#"]);
        assert_eq!(map.notes[0], format!("the collision layer `{name}` blocks 2 cells"));
    }
    assert_eq!(walls(&parse(&text("No collision")).unwrap()), ["#..", "..."]);

    let file = tempfile::NamedTempFile::with_suffix(".TMX").unwrap();
    fs::write(&file, text("Rocks &amp; trees")).unwrap();
    let choosing = |name: &str| {
        let mut options = MapOptions::default();
        options.layer = Some(name.into());
        Map::load_with(&file, &options)
    };
    assert_eq!(walls(&choosing("rocks & trees").unwrap()), [".#.", "..#"]);
    assert_refused(choosing("Walls"), &["no layer `Walls`", "`Ground`, `Rocks & trees`"]);
}

#[test]
fn a_map_with_nothing_blocked_warns() {
    let map = parse(&document(3, 2, &layer("Ground", "1,1,1,1,1,1"))).unwrap();
    assert!(map.warnings[0].contains("nothing is blocked") && map.warnings[0].contains("`Ground`"));
}

#[test]
fn objects_in_a_collision_layer_block_even_when_thin_or_turned() {
    let objects = r#"<objectgroup name="Collision">
<object x="0" y="0" width="48" height="2"/>
<object x="112" y="0" width="48" height="16" rotation="90"/>
<object x="0" y="32" width="48" height="48"><ellipse/></object>
<object x="72" y="72"><polyline points="0,0 32,0"/></object>
<object gid="1" x="64" y="32" width="16" height="16"/>
<object x="72" y="40"><point/></object>
</objectgroup>"#;
    assert_eq!(
        walls(&parse(&document(7, 5, objects)).unwrap()),
        ["###...#", "....#.#", "###...#", "###....", "###.###"]
    );
}

#[test]
fn a_thin_polygon_is_a_wall_as_a_rectangle_is() {
    let text = include_str!("../maps/thin_polygon.tmx");
    let rectangle = text.replace(r#"><polygon points="0,0 20,0 20,96 0,96"/>"#, r#" width="20" height="96">"#);
    for text in [text, &rectangle] {
        assert_eq!(walls(&parse(text).unwrap()), ["#..#..", "...#..", "...#.."]);
    }
}

#[test]
fn no_object_that_crosses_the_map_lets_anybody_through() {
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..400 {
        let (x, turn, width) = (100.0 + 56.0 * random.f32(), 30.0 - 60.0 * random.f32(), random.u8(..20));
        let (place, size) =
            (format!(r#"x="{x}" y="-40" rotation="{turn}""#), format!(r#"width="{width}" height="300""#));
        let object = match round % 5 {
            0 => format!("<object {place} {size}/>"),
            1 => format!("<object {place} {size}><ellipse/></object>"),
            2 => format!(r#"<object {place}><polygon points="0,0 {width},0 0,300"/></object>"#),
            3 => format!(r#"<object {place}><polyline points="0,0 {width},90 0,300"/></object>"#),
            _ => format!(r#"<object gid="1" x="{x}" y="200" rotation="{turn}" width="{width}" height="300"/>"#),
        };
        let layer = if round % 10 < 5 { "Collision" } else { "Walls" };
        let objects = format!(r#"<objectgroup name="{layer}">{object}</objectgroup>"#);
        let terrain = Terrain::new(&parse(&document(18, 6, &objects)).unwrap().grid, Default::default());
        let regions = terrain.regions(0.0).unwrap();
        assert_ne!(regions.of((0, 3).into()), regions.of((17, 3).into()), "{objects}");
    }
}

#[test]
fn a_tall_tile_blocks_where_its_shape_is_drawn() {
    let trees = r#"<tileset firstgid="10" name="trees" tilewidth="16" tileheight="32">
<tile id="0"><objectgroup><object x="4" y="20" width="8" height="12"/></objectgroup></tile></tileset>"#;
    // The second is flipped top to bottom.
    assert_eq!(
        walls(&parse(&document(3, 2, &(layer("Trees", "0,0,0,10,0,1073741834") + trees))).unwrap()),
        ["..#", "#.."]
    );
}

#[test]
fn an_infinite_map_is_as_large_as_its_tiles_reach() {
    let chunks = r#"<layer name="Ground" width="9" height="9"><data>
<chunk x="-17" y="3" width="2" height="1"><tile gid="2"/><tile/></chunk>
<chunk x="-15" y="4" width="1" height="1"><tile gid="1"/></chunk></data></layer>"#;
    let map = parse(&document(9, 9, chunks).replace("<map ", "<map infinite=\"1\" ")).unwrap();
    assert_eq!(walls(&map), ["#..", "..."]);
    assert!(map.notes[1].contains("(-17, 3)"));
}

#[test]
fn files_may_refer_to_either_syntax_but_not_in_a_circle() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    let map = folder.path().join("map.tmx");
    write(
        "map.tmx",
        &document(3, 2, &(layer("Ground", "20,21,0,0,0,0") + r#"<tileset firstgid="20" source="set.tsj"/>"#)),
    );
    assert_refused(Map::load(&map), &["set.tsj", "the map needs this file"]);
    write(
        "set.tsj",
        r#"{"tilewidth": 16, "tileheight": 16, "tiles": {"1": {"objectgroup": {"objects": [{"template": "box.tx"}]}}}}"#,
    );
    write("box.tx", r#"<template><object width="8" height="8"/></template>"#);
    assert_eq!(walls(&Map::load(&map).unwrap()), [".#.", "..."]);
    write("box.tx", r#"<template><tileset firstgid="1" source="set.tsj"/><object gid="1"/></template>"#);
    assert_refused(Map::load(&map), &["refers to itself"]);
}

#[test]
fn broken_maps_are_refused_with_their_place() {
    for (from, to, parts) in [
        ("4,6,0", "4,6", &["line 11", "layer `Ground`", "6 tiles, but holds 5"][..]),
        ("4,6,0", "4,x,0", &["line 11", "`x` at column 1, row 1"]),
        ("value=\"9\"", "value=\"300\"", &["layer `Ground`", "tile 3", "cost of 300"]),
        ("value=\"true\"", "value=\"maybe\"", &["line 4", "true or false"]),
        ("orthogonal", "hexagonal", &["line 2", "`hexagonal`"]),
        ("height=\"2\" tile", "height=\"1000000000\" tile", &["line 2", "1000000000"]),
        ("\"csv\"", "\"base64\"", &["line 11", "damaged"]),
        ("</map>", "", &["cut short inside <map>"]),
        ("</data>", &"<group>".repeat(1000), &["deep"]),
    ] {
        assert_refused(parse(&xml().replace(from, to)), parts);
    }
    assert_refused(parse(&JSON.replace("6, 0]", "6]")), &["layer `Ground`", "holds 5"]);
    assert_refused(parse(&JSON[..200]), &["line 4", "JSON"]);
    assert_refused(parse("{\"name\": \"package\"}"), &["not a Tiled map"]);
}
