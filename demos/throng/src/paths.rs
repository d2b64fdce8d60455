//! The one check that keeps an output from overwriting another file of the same command.
//!
//! Whatever is read is [noted](note_input), and whatever is to be written is [claimed](claim) first. A process is one
//! command, so there is one list of both.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Result, bail};
use throng_io::{Ground, Map, OutputFile, Scenario};

use crate::host::{FileId, file_id};

/// The option that may replace the snapshot that a run went on from, as the new one carries on all that it held.
pub(crate) const SAVE: &str = "--save";
pub(crate) const SNAPSHOT: &str = "the snapshot";
const SCENE: &str = "the scene";
pub(crate) const STDOUT: &str = "/dev/stdout";

/// Each path comes with what the user knows it as.
fn files() -> MutexGuard<'static, Vec<(&'static str, PathBuf)>> {
    static FILES: Mutex<Vec<(&str, PathBuf)>> = Mutex::new(Vec::new());
    FILES.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn note_input(name: &'static str, path: &Path) {
    files().push((name, path.to_owned()));
}

/// Notes a map's file and those that it refers to, or a folder's sectors.
pub(crate) fn note_map(path: &Path, map: &Map) {
    let is_sector = |file: &PathBuf| {
        let place = file.file_stem().and_then(|stem| stem.to_str()?.split_once('_'));
        place.is_some_and(|(column, row)| column.parse::<u32>().is_ok() && row.parse::<u32>().is_ok())
            && file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv"))
    };
    let sectors = path.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).filter(is_sector);
    let all = sectors.chain(map.other_files.iter().cloned()).chain([path.to_owned()]);
    all.for_each(|file| note_input("the map", &file));
}

/// Notes the file that `scenario` was read from, and its map's.
pub(crate) fn note_scenario(path: &Path, scenario: &Scenario) {
    note_input(SCENE, path);
    if let Ground::File(file) = &scenario.map.ground {
        note_map(&file.path, &file.map);
    }
}

/// Refuses `path` if it is an input or another output.
pub(crate) fn claim(option: &'static str, path: &Path) -> Result<()> {
    let mut files = files();
    let others = files.iter().filter(|(name, _)| (option, *name) != (SAVE, SNAPSHOT));
    check_distinct((option, path), others.map(|(name, path)| (*name, path.as_path())))?;
    files.push((option, path.to_owned()));
    Ok(())
}

/// Refuses to save the window's scene over any of the command's files but the scenario that it came from.
pub(crate) fn check_saving(path: &Path) -> Result<()> {
    let files = files();
    check_distinct(
        ("saving", path),
        files.iter().filter(|(name, _)| *name != SCENE).map(|(name, path)| (*name, path.as_path())),
    )
}

/// For a command that prints its results, as a shell may have sent those to any file.
pub(crate) fn claim_stdout() -> Result<()> {
    claim("stdout", Path::new(STDOUT))
}

pub(crate) fn is_stdout(path: &Path) -> bool {
    Identity::of(path).is_some_and(|identity| Identity::of(Path::new(STDOUT)) == Some(identity))
}

pub(crate) fn check_distinct<'a>(
    (option, path): (&str, &Path),
    others: impl IntoIterator<Item = (&'static str, &'a Path)>,
) -> Result<()> {
    let Some(identity) = Identity::of(path) else { return Ok(()) };
    match others.into_iter().find(|(_, other)| Identity::of(other).as_ref() == Some(&identity)) {
        Some((name, other)) => bail!("{}: {option} would overwrite the file of {name}", other.display()),
        None => Ok(()),
    }
}

/// What all spellings of a file, and all links to it, have in common.
#[derive(PartialEq)]
enum Identity {
    File(FileId),
    /// One that is not there yet, by its folder and its name.
    Coming(FileId, OsString),
}

impl Identity {
    /// `None` if nothing can be lost there: it is a device that takes any number of writers, or has no folder.
    fn of(path: &Path) -> Option<Self> {
        if is_shared_device(path) {
            return None;
        }
        file_id(path).map(Self::File).or_else(|| {
            let path = OutputFile::destination(path).ok()?;
            let mut name = path.file_name()?.to_owned();
            if cfg!(any(windows, target_vendor = "apple")) {
                name = name.to_string_lossy().to_lowercase().into();
            }
            Some(Self::Coming(file_id(path.parent()?)?, name))
        })
    }
}

/// `/dev/null` or a terminal is, but a pipe is not: its reader could not tell two outputs apart.
#[cfg(unix)]
fn is_shared_device(path: &Path) -> bool {
    use std::os::unix::fs::FileTypeExt;
    path.metadata().is_ok_and(|metadata| metadata.file_type().is_char_device())
}

#[cfg(not(unix))]
fn is_shared_device(path: &Path) -> bool {
    OutputFile::is_device(path)
}
