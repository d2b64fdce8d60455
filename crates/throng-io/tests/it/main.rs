//! Tests through the public API.

mod commanding;
mod coordinates;
mod cost_tables;
mod doors;
mod images;
mod individually;
mod ldtk;
mod levels;
mod meshes;
mod mutation;
mod output;
mod people;
mod public_data;
mod ros;
mod scenarios;
mod simulation;
mod snapshots;
mod text_maps;
mod thin_walls;
mod tiled_maps;
mod tiled_placement;
mod wkt;

use std::fmt::Debug;

use throng_io::{IoError, Map, MapOptions, Scenario, Simulation};

/// A map's costs, a list a row.
fn rows(map: &Map) -> Vec<Vec<u8>> {
    map.grid.rows().map(|row| row.iter().map(|cost| cost.get()).collect()).collect()
}

/// A map as a picture, with `#` for a wall.
fn walls(map: &Map) -> Vec<String> {
    rows(map).iter().map(|row| row.iter().map(|&cost| if cost == 255 { '#' } else { '.' }).collect()).collect()
}

/// One of the files in `tests/maps`, each of which says at its top how it is to be read.
fn sample(name: &str) -> Result<Map, IoError> {
    Map::load(format!("{}/tests/maps/{name}", env!("CARGO_MANIFEST_DIR")))
}

/// Writes the files to a new folder, and loads the first with the options that `choose` sets.
fn load(files: &[(&str, &[u8])], choose: impl FnOnce(&mut MapOptions)) -> Result<Map, IoError> {
    let (folder, mut options) = (folder_with(files), MapOptions::default());
    choose(&mut options);
    Map::load_with(folder.path().join(files[0].0), &options)
}

fn folder_with(files: &[(&str, &[u8])]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).and_then(|()| std::fs::write(path, bytes)).unwrap();
    }
    folder
}

/// Loads `scenario.toml` from among the files, and checks that it is the same after saving.
fn scenario_among(files: &[(&str, &[u8])]) -> Scenario {
    let folder = folder_with(files);
    let (scenario, copy) =
        (Scenario::load(folder.path().join("scenario.toml")).unwrap(), folder.path().join("copy.toml"));
    scenario.save(&copy).unwrap();
    let mut saved = Scenario::load(copy).unwrap();
    saved.name.clone_from(&scenario.name);
    assert_eq!(saved, scenario);
    scenario
}

/// Asserts a failure with a message of one line that holds all of `parts`.
#[track_caller]
fn assert_refused<T: Debug>(outcome: Result<T, IoError>, parts: &[&str]) {
    let message = outcome.expect_err(&format!("expected an error with {parts:?}")).to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "expected {parts:?} in: {message}");
    assert!(!message.contains('\n'), "{message}");
}

fn start(toml: &str) -> Result<Simulation, IoError> {
    Simulation::with_workers(&Scenario::from_toml(toml)?, Default::default())
}

/// Starts the scenario `toml` beside the other files.
fn start_among(toml: &str, files: &[(&str, &[u8])]) -> Result<Simulation, IoError> {
    let folder = folder_with(&[files, &[("scenario.toml", toml.as_bytes())]].concat());
    Simulation::with_workers(&Scenario::load(folder.path().join("scenario.toml"))?, Default::default())
}

fn advance(simulation: &mut Simulation, ticks: u64) {
    (0..ticks).for_each(|_| simulation.step().unwrap());
}

/// `text` as people's programs save it.
fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    vec![
        text.into(),
        marked.clone().into(),
        utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', "  \n\n").into(),
        text.trim_end().into(),
        format!("{text}\u{1a}").into(),
    ]
}
