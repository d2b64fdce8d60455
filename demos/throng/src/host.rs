//! What differs between a desktop and a web page, which has one thread, no files and no terminal.

#[cfg(any(test, target_family = "wasm"))]
mod address;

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

#[cfg(target_family = "wasm")]
pub(crate) fn start() -> Vec<OsString> {
    throng_jobs::set_clock(|| std::time::Duration::from_secs_f64(macroquad::miniquad::date::now()));
    // They come with dashes before them, after the page's own address.
    let parameters = quad_url::get_program_parameters();
    let pairs = parameters.iter().skip(1).map(|pair| pair.trim_start_matches('-'));
    let (line, foreign) = address::command_line(pairs.map(|pair| pair.split_once('=').unwrap_or((pair, ""))));
    foreign.iter().for_each(|key| crate::console::say(format_args!("`{key}` in the address is no option of ours")));
    line.into_iter().map(OsString::from).collect()
}

/// False once the system knows that no mouse button is down. Windows tells a window of no release outside it.
#[cfg(windows)]
#[allow(unsafe_code)]
pub(crate) fn may_hold_a_button() -> bool {
    // SAFETY: this is the function's signature, and it takes any number.
    #[link(name = "user32")]
    unsafe extern "system" {
        safe fn GetAsyncKeyState(key: i32) -> i16;
    }
    // The left, the right and the middle one.
    [1, 2, 4].into_iter().any(|button| GetAsyncKeyState(button) < 0)
}

#[cfg(not(windows))]
pub(crate) fn may_hold_a_button() -> bool {
    true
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
