//! Ctrl-C, SIGTERM and SIGHUP as a request to stop at the next tick, so that what has been done is still written.
#![cfg_attr(unix, allow(unsafe_code))]

use std::process::ExitCode;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

/// What shells report for a program that Ctrl-C ended.
const INTERRUPTED: u8 = 130;
/// A second signal ends the program at once, unless it comes this soon: some tools send each one twice.
const GRACE: Duration = Duration::from_secs(1);

static REQUESTED_AT: OnceLock<Instant> = OnceLock::new();

/// From now on, those signals only set [`is_requested`].
pub(crate) fn catch() {
    // A file over `ulimit -f` becomes an error of that write, as a full disk is.
    #[cfg(unix)]
    ignore(libc::SIGXFSZ);
    #[cfg(unix)]
    let is_under_nohup = ignore(libc::SIGHUP);
    #[cfg(not(target_family = "wasm"))]
    if let Err(error) = ctrlc::set_handler(on_signal) {
        crate::console::say(format_args!("warning: Ctrl-C will end this run without its output: {error}"));
    }
    #[cfg(unix)]
    if is_under_nohup {
        ignore(libc::SIGHUP);
    }
}

/// Tells whether it was ignored before.
#[cfg(unix)]
fn ignore(signal: libc::c_int) -> bool {
    // SAFETY: ignoring a signal runs no code, and the handler that this gives back is only compared.
    unsafe { libc::signal(signal, libc::SIG_IGN) == libc::SIG_IGN }
}

#[cfg_attr(target_family = "wasm", expect(dead_code))]
fn on_signal() {
    if REQUESTED_AT.get_or_init(Instant::now).elapsed() > GRACE {
        throng_io::OutputFile::discard_all();
        std::process::exit(INTERRUPTED.into());
    }
}

pub(crate) fn is_requested() -> bool {
    REQUESTED_AT.get().is_some()
}

pub(crate) fn exit_code() -> ExitCode {
    if is_requested() { ExitCode::from(INTERRUPTED) } else { ExitCode::SUCCESS }
}
