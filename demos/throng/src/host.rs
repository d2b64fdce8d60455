//! What differs between a desktop and a web page, which has one thread, no files and no terminal.

use std::ffi::OsString;

#[cfg(not(target_family = "wasm"))]
pub(crate) use crate::progress::Progress;

pub(crate) const IS_WEB: bool = cfg!(target_family = "wasm");

/// Sets the host up, and gives the command line.
#[cfg(not(target_family = "wasm"))]
pub(crate) fn start() -> Vec<OsString> {
    std::env::args_os().collect()
}

/// `?scene=city&agents=5000` stands for `throng view city --agents 5000`.
#[cfg(target_family = "wasm")]
pub(crate) fn start() -> Vec<OsString> {
    throng_jobs::set_clock(|| std::time::Duration::from_secs_f64(macroquad::miniquad::date::now()));
    let parameters = quad_url::get_program_parameters().into_iter().skip(1);
    let parameters = parameters.map(|parameter| parameter.strip_prefix("--scene=").unwrap_or(&parameter).into());
    ["throng".into(), "view".into()].into_iter().chain(parameters).collect()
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
