//! Talking to the terminal. `println!` would panic on a closed pipe, so nothing here uses it.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result, bail};
use throng_io::{ErrorKind, IoError, Map};

use crate::host::IS_WEB;

/// Writes results to stdout.
pub(crate) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    if IS_WEB {
        let mut text = Vec::new();
        return Ok(
            write(&mut text).map(|()| macroquad::logging::info!("{}", String::from_utf8_lossy(&text).trim_end()))?
        );
    }
    let mut stdout = BufWriter::new(io::stdout().lock());
    write(&mut stdout).and_then(|()| stdout.flush()).context("cannot write to stdout")
}

/// Writes a line to stderr.
pub(crate) fn say(line: impl Display) {
    if IS_WEB {
        return macroquad::logging::warn!("{}", line);
    }
    // If stderr is gone, there is nowhere to say so.
    let _ = writeln!(io::stderr(), "{line}");
}

/// Says why the program ends. A web page shows what is logged as an error.
pub(crate) fn fail(error: &anyhow::Error) {
    if IS_WEB {
        return macroquad::logging::error!("{:#}", error);
    }
    say(format_args!("error: {error:#}"));
}

/// Passes on a map reader's notes and warnings.
pub(crate) fn remarks(path: &Path, map: &Map) {
    map.notes.iter().for_each(|note| say(format_args!("note: {}: {note}", path.display())));
    warnings(path, &map.warnings);
}

pub(crate) fn warnings(path: &Path, warnings: &[String]) {
    warnings.iter().for_each(|warning| say(format_args!("warning: {}: {warning}", path.display())));
}

/// The outputs that could not be written, kept until the others have been.
#[derive(Default)]
pub(crate) struct Failures(Vec<String>);

impl Failures {
    /// A closed pipe is no failure.
    pub(crate) fn note(&mut self, outcome: Result<(), impl Into<anyhow::Error>>) {
        let error = outcome.err().map(Into::into).filter(|error| !is_closed_pipe(error));
        self.0.extend(error.map(|error| format!("{error:#}")));
    }

    pub(crate) fn into_result(self) -> Result<()> {
        if self.0.is_empty() { Ok(()) } else { bail!(self.0.join("; ")) }
    }
}

/// Whether the reader of our output has seen enough, as `head` does.
pub(crate) fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.chain().any(|cause| {
        let kind = cause.downcast_ref().map(IoError::kind);
        kind.or(cause.downcast_ref().map(io::Error::kind).map(ErrorKind::System))
            == Some(ErrorKind::System(io::ErrorKind::BrokenPipe))
    })
}
