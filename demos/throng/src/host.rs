//! What differs between a desktop and a web page, which has one thread, no files and no terminal.

use std::ffi::OsString;
use std::path::Path;

#[cfg(not(target_family = "wasm"))]
pub(crate) use file_id::FileId;

#[cfg(not(target_family = "wasm"))]
pub(crate) use crate::progress::Progress;

pub(crate) const IS_WEB: bool = cfg!(target_family = "wasm");

/// Sets the host up, and gives the command line.
#[cfg(not(target_family = "wasm"))]
pub(crate) fn start() -> Vec<OsString> {
    crate::memory::limit_to_machine();
    std::env::args_os().collect()
}

/// It opens no file, so it does not wait for a pipe's other end.
#[cfg(not(target_family = "wasm"))]
pub(crate) fn file_id(path: &Path) -> Option<FileId> {
    file_id::get_file_id(path).ok()
}

/// `?scene=city&agents=5000` stands for `throng view city --agents 5000`.
#[cfg(target_family = "wasm")]
pub(crate) fn start() -> Vec<OsString> {
    throng_jobs::set_clock(|| std::time::Duration::from_secs_f64(macroquad::miniquad::date::now()));
    let parameters = quad_url::get_program_parameters().into_iter().skip(1);
    let parameters = parameters.map(|parameter| parameter.strip_prefix("--scene=").unwrap_or(&parameter).into());
    ["throng".into(), "view".into()].into_iter().chain(parameters).collect()
}

#[cfg(target_family = "wasm")]
pub(crate) type FileId = std::convert::Infallible;

#[cfg(target_family = "wasm")]
pub(crate) fn file_id(_path: &Path) -> Option<FileId> {
    None
}

/// A page has nowhere to show a bar.
#[cfg(target_family = "wasm")]
pub(crate) struct Progress;

#[cfg(target_family = "wasm")]
impl Progress {
    pub(crate) fn new(_total: u64, _unit: &'static str) -> Self {
        Self
    }

    pub(crate) fn set(&mut self, _done: u64) {}

    pub(crate) fn around<T>(&self, write: impl FnOnce() -> T) -> T {
        write()
    }
}
