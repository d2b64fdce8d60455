//! Maps and scenarios that are dropped on the window.

use std::path::{Path, PathBuf};

use throng_io::{IoError, MapOptions, Scenario};
use throng_profiling::Instant;

use super::engine::{Command, Notice};
use super::state::State;

pub(super) fn open(state: &mut State) {
    let dropped = macroquad::input::get_dropped_files().into_iter();
    match scenario_of(&Vec::from_iter(dropped.filter_map(|file| Some((file.path?, file.bytes))))) {
        None => {}
        Some(Ok(scenario)) => {
            state.file = Some(scenario.name.clone());
            state.send(Command::Open(Box::new(scenario)));
        }
        Some(Err(error)) => {
            state.notice = Some((Notice::Problem(format!("{:#}", anyhow::Error::from(error))), Instant::now()));
        }
    }
}

/// A page is told no folders, so a scenario's map is dropped with it, and is found by its name alone.
fn scenario_of(files: &[(PathBuf, Option<Vec<u8>>)]) -> Option<Result<Scenario, IoError>> {
    let (path, _) = files.iter().find(|(path, _)| path.extension().is_some_and(|it| it == "toml")).or(files.first())?;
    let content = |wanted: &Path| files.iter().find(|(path, _)| path.file_name() == wanted.file_name())?.1.clone();
    let options = MapOptions::default();
    Some(if path.exists() {
        Scenario::open(path, None, &options)
    } else {
        Scenario::from_files(path, content, &options)
    })
}
