//! Maps that have files, axes or an origin of their own, as assets.

use std::path::Path;

use bevy_asset::{Handle, LoadState};
use bevy_throng::{MapAsset, MapSettings};

use crate::assets::{wait, walls, with_files};
use crate::support::*;

const TILED: &[u8] =
    br#"<map version="1.10" orientation="orthogonal" width="3" height="1" tilewidth="8" tileheight="8">
<tileset firstgid="1" source="../sets/town.tsx"/>
<layer id="1" name="Ground" width="3" height="1"><data encoding="csv">1,2,1</data></layer></map>"#;

const LDTK: &[u8] = br#"{"jsonVersion": "1.5.3",
"defs": {"layers": [{"identifier": "Collisions", "type": "IntGrid", "intGridValues": [{"value": 1, "identifier": "wall"}]}]},
"levels": [{"identifier": "Hall", "layerInstances": null, "externalRelPath": "keep/hall.ldtkl"}]}"#;
const LDTK_LEVEL: &[u8] = br#"{"identifier": "Hall", "layerInstances": [{"__identifier": "Collisions",
"__type": "IntGrid", "__cWid": 3, "__cHei": 1, "__gridSize": 16, "__pxTotalOffsetX": 0, "__pxTotalOffsetY": 0,
"intGridCsv": [0, 1, 0]}]}"#;

/// Ten metres square, with a wall in its north-western corner.
const SURVEY_WKT: &[u8] =
    b"POLYGON ((500000 5600000, 500010 5600000, 500010 5600010, 500002 5600010, 500002 5600008, 500000 5600008, 500000 5600000))";
const SURVEY_ROS: &[u8] =
    b"image: site.pgm\nresolution: 2\norigin: [500000, 5600000, 0]\noccupied_thresh: 0.65\nfree_thresh: 0.196";

fn survey() -> Vec<(&'static str, Vec<u8>)> {
    let image = format!("P2\n5 5\n255\n0{}\n", " 255".repeat(24));
    let scenario = |map: &str| format!("map.file = '{map}'").into();
    vec![
        ("maps/site.wkt", SURVEY_WKT.into()),
        ("maps/site.yaml", SURVEY_ROS.into()),
        ("maps/site.pgm", image.into()),
        ("wkt.toml", scenario("maps/site.wkt")),
        ("ros.toml", scenario("maps/site.yaml")),
    ]
}

fn start_on_survey(name: &'static str) -> (Game, Entity) {
    let files = survey();
    let (mut game, _, server) = with_files(&Vec::from_iter(files.iter().map(|(name, bytes)| (*name, &bytes[..]))));
    let crowd = match name.ends_with(".toml") {
        true => game.spawn(CrowdScenario(server.load(name))),
        false => game.spawn(CrowdMap(server.load(name))),
    };
    wait(&mut game, |game| game.entity(crowd).contains::<Crowd>());
    (game, crowd)
}

fn tileset(wall: u32) -> String {
    format!(
        r#"<tileset version="1.10" name="town" tilewidth="8" tileheight="8" tilecount="2" columns="2">
        <image source="town.png" width="16" height="8"/>
        <tile id="{wall}"><properties><property name="cost" type="int" value="255"/></properties></tile></tileset>"#
    )
}

#[test]
fn a_maps_own_files_come_from_the_asset_server() {
    let (mut game, folder, server) = with_files(&[
        ("maps/town.tmx", TILED),
        ("sets/town.tsx", tileset(1).as_bytes()),
        ("levels/town.toml", b"map.file = '../maps/town.tmx'"),
        ("maps/keep.ldtk", LDTK),
        ("maps/keep/hall.ldtkl", LDTK_LEVEL),
    ]);
    let crowds = [
        game.spawn(CrowdMap(server.load("maps/town.tmx"))),
        game.spawn(CrowdScenario(server.load("levels/town.toml"))),
        game.spawn(CrowdMap(server.load("maps/keep.ldtk"))),
    ];
    crowds.into_iter().for_each(|crowd| wait(&mut game, |game| walls(game, crowd) == Some(vec![(1, 0)])));
    folder.insert_asset_text(Path::new("sets/town.tsx"), &tileset(0));
    server.reload("maps/town.tmx");
    wait(&mut game, |game| walls(game, crowds[0]) == Some(vec![(0, 0), (2, 0)]));
}

#[test]
fn a_missing_or_broken_file_is_named_as_the_asset_that_it_is() {
    for tileset in [None, Some(("sets/town.tsx", &b"<tileset"[..]))] {
        let (mut game, _, server) = with_files(&Vec::from_iter([("maps/town.tmx", TILED)].into_iter().chain(tileset)));
        let map: Handle<MapAsset> = server.load("maps/town.tmx");
        wait(&mut game, |_| server.load_state(&map).is_failed());
        let LoadState::Failed(error) = server.load_state(&map) else { unreachable!() };
        let message = error.to_string().lines().next().unwrap().to_owned();
        assert!(message.contains("sets/town.tsx") && !message.contains(".tmp"), "{message}");
    }
}

#[test]
fn settings_give_a_table_of_costs() {
    let (mut game, _, server) = with_files(&[("yard.csv", b"3,7,3\n")]);
    let costs =
        |settings: &mut MapSettings| settings.costs = [("3".into(), Cost::OPEN), ("7".into(), Cost::BLOCKED)].into();
    let crowd = game.spawn(CrowdMap(server.load_builder().with_settings(costs).load("yard.csv")));
    wait(&mut game, |game| walls(game, crowd) == Some(vec![(1, 0)]));
}

#[test]
fn a_surveyed_map_has_north_up_and_is_walked_on() {
    for name in ["maps/site.wkt", "maps/site.yaml", "maps/site.pgm", "wkt.toml", "ros.toml"] {
        for (space, north) in [(Space::xy(1.0), Vec3::Y), (Space::XZ, Vec3::NEG_Z)] {
            let (mut game, crowd) = start_on_survey(name);
            game.entity(crowd).insert(space);
            let goal = 2.0 * Vec3::X + 3.0 * north;
            let agent = game.spawn((Agent::default(), AgentTarget::Point(goal)));
            game.run(4);
            assert_near(game.place(agent), goal, THERE);
            assert_eq!(
                [north, -north].map(|way| is_wall(&game, crowd, 4.0 * (way - Vec3::X))),
                [true, false],
                "{name}"
            );
            let crowd = game.get::<Crowd>(crowd);
            assert_near(crowd.frame().to_world(crowd.coordinates().to_crowd([500_007.0, 5_600_008.0])), goal, 1e-3);
        }
    }
}

#[test]
fn people_keep_right_whichever_way_the_files_y_points() {
    ["maps/site.wkt", "wkt.toml", "maps/site.yaml"]
        .into_iter()
        .for_each(|name| assert_keeps_right(|| start_on_survey(name)));
}
