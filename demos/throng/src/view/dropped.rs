//! Maps and scenarios that are dropped on the window.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use throng_io::{MapOptions, Scenario};
use throng_profiling::Instant;

use super::engine::{Command, Notice, map_files};
use super::state::State;
use crate::paths;

/// Kinds of file by their extensions. One of an earlier kind can use those of later kinds, and never the other way.
const KINDS: [&[&str]; 4] = [
    &["toml"],
    &["tmx", "tmj", "json", "ldtk", "yaml", "yml", "obj", "gltf", "glb"],
    &["map", "csv", "tsv", "ron", "wkt", "ldtkl"],
    &["png", "jpg", "jpeg", "bmp", "pgm", "pbm", "ppm", "pnm"],
];

type File = (PathBuf, Vec<u8>);

/// `screenshot` is the file that the window will write as it closes.
pub(super) fn open(state: &mut State, screenshot: Option<&Path>) {
    let dropped = macroquad::input::get_dropped_files().into_iter();
    let files = Vec::from_iter(dropped.filter_map(|file| Some((file.path?, file.bytes.unwrap_or_default()))));
    if files.is_empty() {
        return;
    }
    let opened = scenario_of(&files).and_then(|scenario| {
        let inputs = files.iter().map(|(path, _)| ("the scene", path.as_path())).chain(map_files(&scenario));
        screenshot.map_or(Ok(()), |path| paths::check_distinct(("--screenshot", path), inputs))?;
        Ok(scenario)
    });
    match opened {
        Ok(scenario) => state.send(Command::Open(Box::new(scenario))),
        Err(error) => state.notice = Some((Notice::Problem(format!("{error:#}")), Instant::now())),
    }
}

/// A page is told no folders, so a scenario's map is dropped with it, and is found by its name alone.
fn scenario_of(files: &[File]) -> Result<Scenario> {
    let (path, options) = (main_file(files)?, MapOptions::default());
    let content =
        |wanted: &Path| Some(files.iter().find(|(path, _)| path.file_name() == wanted.file_name())?.1.clone());
    Ok(match path.exists() {
        true => Scenario::open(path, None, &options)?,
        false => Scenario::from_files(path, content, &options)?,
    })
}

/// The one that the others belong to, in whatever order they come.
fn main_file(files: &[File]) -> Result<&Path> {
    let kind = |(path, _): &File| {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        KINDS.iter().position(|kind| kind.contains(&extension.as_str())).unwrap_or(KINDS.len())
    };
    let name = |(path, _): &File| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let first = files.iter().map(kind).min();
    let rivals = Vec::from_iter(files.iter().filter(|file| Some(kind(file)) == first));
    // Tiled's maps and tilesets may both end in `.json`.
    let is_used = |file: &File| {
        let mentions = ['"', '/'].map(|before| format!("{before}{}\"", name(file)));
        let others = rivals.iter().filter(|other| other.0 != file.0).map(|other| String::from_utf8_lossy(&other.1));
        others.into_iter().any(|text| mentions.iter().any(|mention| text.contains(mention)))
    };
    let mut unused = rivals.iter().filter(|file| !is_used(file));
    match (unused.next(), unused.next()) {
        (Some((path, _)), None) => Ok(path),
        (one, other) => {
            let [one, other] = [one.unwrap_or(&rivals[0]), other.unwrap_or(&rivals[1])].map(|file| name(file));
            bail!("{one} and {other} cannot both be opened: drop one map or scenario, with the files that it uses")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn files(files: &[(&str, &str)]) -> Vec<File> {
        files.iter().map(|&(name, text)| (name.into(), text.into())).collect()
    }

    #[test]
    fn the_file_that_the_others_belong_to_is_opened_in_any_order() {
        let sets: [&[(&str, &str)]; 7] = [
            &[("town.tmx", ""), ("tiles.png", ""), ("tiles.tsx", "")],
            &[("town.json", r#"{"source": "..\/art\/tiles.json"}"#), ("tiles.json", ""), ("tiles.png", "")],
            &[("WORLD.LDTK", ""), ("Level_0.ldtkl", ""), ("Level_1.ldtkl", ""), ("tiles.png", "")],
            &[("lab.yaml", ""), ("lab.pgm", "")],
            &[("drill.toml", ""), ("town.tmx", ""), ("tiles.png", "")],
            &[("town_walls.csv", ""), ("tiles.png", "")],
            &[("plan.png", ""), ("README", r#"Open "plan.png"."#)],
        ];
        for set in sets {
            let mut dropped = files(set);
            for _ in set {
                dropped.rotate_left(1);
                assert_eq!(main_file(&dropped).unwrap(), Path::new(set[0].0));
            }
        }
    }

    #[test]
    fn two_maps_are_refused_by_name() {
        let error = scenario_of(&files(&[("a.csv", "1,1"), ("tiles.png", ""), ("b.wkt", "")])).unwrap_err().to_string();
        assert!(error.starts_with("a.csv and b.wkt cannot both"), "{error}");
    }

    #[test]
    fn a_scenario_finds_its_map_among_the_others() {
        let dropped = files(&[("hall.csv", "1,1,1\n1,1,1\n"), ("drill.toml", "[map]\nfile = 'maps/hall.csv'\n")]);
        let scenario = scenario_of(&dropped).unwrap();
        assert_eq!(
            (scenario.name.as_str(), scenario.map.terrain().unwrap().bounds().unwrap().area()),
            ("drill.toml", 6)
        );
    }
}
