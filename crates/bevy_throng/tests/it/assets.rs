//! Crowds that are loaded from files, which then change.

use std::path::Path;

use bevy_asset::io::memory::{Dir, MemoryAssetReader};
use bevy_asset::io::{AssetSourceBuilder, AssetSourceId};
use bevy_asset::{AssetApp, AssetPlugin, AssetServer, Assets, Handle};
use bevy_throng::{MapAsset, ScenarioAsset};

use crate::scenes;
use crate::support::*;

pub(crate) fn with_files(files: &[(&str, &[u8])]) -> (Game, Dir, AssetServer) {
    let folder = Dir::default();
    files.iter().for_each(|(name, bytes)| folder.insert_asset(Path::new(name), bytes.to_vec()));
    let root = folder.clone();
    let game = Game::with(ThrongPlugin::default(), |app| {
        let source = AssetSourceBuilder::new(move || Box::new(MemoryAssetReader { root: root.clone() }));
        app.register_asset_source(AssetSourceId::Default, source);
        app.add_plugins((AssetPlugin::default(), ThrongAssetsPlugin::default()));
    });
    let server = game.0.world().resource::<AssetServer>().clone();
    (game, folder, server)
}

#[track_caller]
pub(crate) fn wait(game: &mut Game, is_done: impl Fn(&mut Game) -> bool) {
    let mut tries = 0..5000;
    while !is_done(game) {
        assert!(tries.next().is_some(), "it never happened");
        game.frames(1);
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
}

pub(crate) fn walls(game: &Game, crowd: Entity) -> Option<Vec<(i32, i32)>> {
    let terrain = game.0.world().get::<Crowd>(crowd)?.engine().terrain();
    Some(
        terrain
            .bounds()?
            .cells()
            .filter(|&cell| terrain.cost(cell).is_blocked())
            .map(|cell| (cell.x, cell.y))
            .collect(),
    )
}

#[test]
fn the_files_of_the_tiles_plugin_load() {
    let column =
        |wall: usize| format!("({})", Vec::from_iter((0..10).map(|y| if y == wall { "255" } else { "1" })).join(","));
    let ron = format!("(({}))", Vec::from_iter((0..10).map(|x| column(if x == 2 { 1 } else { 10 }))).join(","));
    let files: [(&str, &[u8]); 3] = [
        ("field.ron", ron.as_bytes()),
        ("field.csv", b"1,1,1\n1,1,255\n"),
        ("heightmap.png", include_bytes!("heightmap.png")),
    ];
    let (mut game, _, server) = with_files(&files);
    for (name, _) in files {
        let crowd = game.spawn(CrowdMap(server.load(name)));
        wait(&mut game, |game| walls(game, crowd).is_some());
        assert_eq!(walls(&game, crowd).unwrap(), [(2, 1)], "{name}");
    }
}

#[test]
fn a_changed_map_is_painted_under_its_agents() {
    let (mut game, folder, server) = with_files(&[("yard.csv", b"1,1,1,1\n1,1,1,255\n")]);
    let crowd = game.spawn(CrowdMap(server.load("yard.csv")));
    let agent = game.spawn(walker(-1.5, -0.5));
    wait(&mut game, |game| game.entity(agent).contains::<AgentMotion>());
    for (text, wall, goes_on) in
        [("1,1,255,1\n1,1,1,1\n", (2, 0), true), ("1,1,1,1,1,255\n1,1,1,1,1,1\n", (5, 0), false)]
    {
        game.run(8);
        let ticks = game.engine(crowd).clock().ticks();
        folder.insert_asset_text(Path::new("yard.csv"), text);
        server.reload("yard.csv");
        wait(&mut game, |game| walls(game, crowd) == Some(vec![wall]));
        game.frames(1);
        assert_eq!((game.engine(crowd).clock().ticks() > ticks, game.engine(crowd).len()), (goes_on, 1));
    }
}

#[test]
fn a_scenario_plays_with_its_map_and_events_and_starts_again_when_changed() {
    let text = |count: u32| {
        format!(
            "[map]\nfile = '../maps/hall.csv'\n[[group]]\nname = 'guards'\ncount = {count}\n\
             [[event]]\ntime = 1\ngroup = 'guards'\ngoals = [{{ at = [7.5, 1.5] }}]\n"
        )
    };
    let hall = "1,1,1,1,1,1,1,1\n".repeat(3);
    let (mut game, folder, server) =
        with_files(&[("levels/one.toml", text(2).as_bytes()), ("maps/hall.csv", hall.as_bytes())]);
    game.spawn(CrowdScenario(server.load("levels/one.toml")));
    wait(&mut game, |game| game.all::<With<Agent>>().len() == 2);
    game.run(8);
    game.all::<With<Agent>>().into_iter().for_each(|agent| assert_near(game.place(agent), at(3.5, 0.0), 1.0));
    let squads = game.all::<With<Squad>>();
    assert_eq!(Vec::from_iter(squads.iter().map(|&squad| game.get::<Name>(squad).as_str())), ["guards"]);

    folder.insert_asset_text(Path::new("levels/one.toml"), &text(3));
    server.reload("levels/one.toml");
    wait(&mut game, |game| game.all::<With<Agent>>().len() == 3);
    assert_eq!(game.all::<With<Squad>>().len(), 1);
}

#[test]
fn a_saved_scene_loads_its_map_and_its_scenario_again() {
    let files: [(&str, &[u8]); 2] = [("yard.csv", b"1,1\n1,255\n"), ("one.toml", b"map.file = 'yard.csv'")];
    let ((mut old, _, server), (mut new, ..)) = (with_files(&files), with_files(&files));
    let crowds = [old.spawn(CrowdMap(server.load("yard.csv"))), old.spawn(CrowdScenario(server.load("one.toml")))];
    let entities = scenes::load(&mut new, &scenes::save(&old, &crowds));
    wait(&mut new, |game| crowds.iter().all(|crowd| walls(game, entities[crowd]) == Some(vec![(1, 1)])));
}

#[test]
fn a_map_reloads_while_its_crowd_is_disabled() {
    let (mut game, folder, server) = with_files(&[("yard.csv", b"1,1\n1,255\n")]);
    let crowd = game.spawn(CrowdMap(server.load("yard.csv")));
    wait(&mut game, |game| walls(game, crowd).is_some());
    game.entity(crowd).insert(bevy_ecs::entity_disabling::Disabled);
    folder.insert_asset_text(Path::new("yard.csv"), "255,1\n1,1\n");
    server.reload("yard.csv");
    wait(&mut game, |game| walls(game, crowd) == Some(vec![(0, 0)]));
}

#[test]
fn assets_hold_the_warnings_of_their_maps() {
    let titled = b"My yard\ntype octile\nheight 1\nwidth 2\nmap\n.@\n";
    let scenario = b"map = { file = 'yard.map', paint = [{ circle = [50, 50, 1], cost = 255 }] }";
    let (mut game, _, server) = with_files(&[("yard.map", titled), ("one.toml", scenario)]);
    let (map, scenario): (Handle<MapAsset>, Handle<ScenarioAsset>) = (server.load("yard.map"), server.load("one.toml"));
    wait(&mut game, |_| server.is_loaded(&map) && server.is_loaded(&scenario));
    let of_map = &game.0.world().resource::<Assets<MapAsset>>().get(&map).unwrap().warnings;
    let of_scenario = &game.0.world().resource::<Assets<ScenarioAsset>>().get(&scenario).unwrap().warnings;
    assert!(of_map.len() == 1 && of_map[0].starts_with("yard.map: "), "{of_map:?}");
    assert!(of_scenario[0].contains("off the map") && of_scenario[1..] == of_map[..], "{of_scenario:?}");
}
