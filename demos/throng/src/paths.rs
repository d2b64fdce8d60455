//! Keeping an output from overwriting another file of the same command.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use throng_io::{Map, OutputFile};

/// Each path comes with what the user knows it as.
pub(crate) fn check_distinct<'a>(
    output: (&str, &Path),
    others: impl IntoIterator<Item = (&'static str, &'a Path)>,
) -> Result<()> {
    let (option, path) = output;
    // Any number of outputs may go to a device such as `/dev/null`.
    let is_device = OutputFile::is_device(path);
    match others.into_iter().find(|(_, other)| !is_device && resolved(other) == resolved(path)) {
        Some((other, _)) => bail!("{}: {option} would overwrite the file of {other}", path.display()),
        None => Ok(()),
    }
}

/// A map's file, and those that it refers to.
pub(crate) fn of_map<'a>(path: &'a Path, map: &'a Map) -> impl Iterator<Item = (&'static str, &'a Path)> {
    map.other_files.iter().map(PathBuf::as_path).chain([path]).map(|path| ("the map", path))
}

/// One spelling for a file that may not exist yet.
fn resolved(path: &Path) -> PathBuf {
    let path = Path::new(".").join(path);
    let in_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_folder).unwrap_or(path)
}
