//! The one place where files are read and their text is decoded.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::IoError;
use crate::error::{Result, refuse};

const MAX_FILE_BYTES: u64 = 8 << 30;
/// A pipe or a device may never end, and does not tell its length beforehand.
const MAX_STREAM_BYTES: u64 = 1 << 30;

/// The whole of a file.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    let failed = |error| IoError::system("read it", path, &error);
    let too_long = |limit: u64| IoError::invalid(format_args!("it is longer than {} GiB", limit >> 30)).in_file(path);
    let file = File::open(path).map_err(failed)?;
    let metadata = file.metadata().map_err(failed)?;
    let limit = if metadata.is_file() { MAX_FILE_BYTES } else { MAX_STREAM_BYTES };
    if metadata.len() > limit {
        return Err(too_long(limit));
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(metadata.len() as usize).map_err(|error| failed(error.into()))?;
    file.take(limit + 1).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() as u64 > limit { Err(too_long(limit)) } else { Ok(bytes) }
}

/// A path's extension in lower case; empty if it has none.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// The file that `file` refers to by a path from its own folder, written on any system.
#[cfg(any(feature = "ldtk", feature = "mesh", feature = "ros"))]
pub(crate) fn beside(file: &Path, relative: &str) -> std::path::PathBuf {
    file.parent().unwrap_or(Path::new("")).join(relative.replace('\\', "/"))
}

/// `complaint` leads the message if the text is not JSON of this type.
#[cfg(any(feature = "ldtk", feature = "mesh", feature = "tiled"))]
pub(crate) fn json<T: serde::de::DeserializeOwned>(text: &str, complaint: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|error| {
        let cause = error.to_string();
        let cause = cause.split(" at line ").next().unwrap_or_default();
        IoError::invalid(cause).about(complaint).at(error.line(), error.column())
    })
}

/// Text in UTF-8, or in UTF-16 with a byte-order mark, without that mark and with `\n` or `\r\n` ending its lines.
///
/// Bytes of a legacy code page become U+FFFD. They are harmless in a title or a comment, and readers refuse them
/// where they would matter.
pub(crate) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let (mut text, ..) = encoding_rs::UTF_8.decode(bytes);
    if text.ends_with('\u{1a}') {
        // The end-of-file mark of DOS.
        text.to_mut().pop();
    }
    if text.contains('\0') {
        refuse!("it is not text: it holds zero bytes. If it is meant to be, save it as UTF-8");
    }
    if text.match_indices('\r').any(|(at, _)| text.as_bytes().get(at + 1) != Some(&b'\n')) {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n").into();
    }
    Ok(text)
}

/// The start of a file's text, to tell its format by.
pub(crate) fn opening(bytes: &[u8]) -> String {
    encoding_rs::UTF_8.decode(&bytes[..bytes.len().min(4096)]).0.trim_start().to_owned()
}

/// The lines that hold more than spaces, with their numbers from 1.
pub(crate) fn filled_lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty())
}

/// Finds the line of a byte of text.
#[cfg(any(feature = "toml", feature = "tiled"))]
pub(crate) struct LineIndex(Vec<usize>);

#[cfg(any(feature = "toml", feature = "tiled"))]
impl LineIndex {
    pub(crate) fn new(text: &str) -> Self {
        Self(text.match_indices('\n').map(|(at, _)| at).collect())
    }

    pub(crate) fn line_of(&self, offset: usize) -> usize {
        self.0.partition_point(|&end| end < offset) + 1
    }
}

/// Gives the content of a file that is not on disk, or `None` if there is no such file.
pub(crate) type Files<'a> = &'a dyn Fn(&Path) -> Option<Vec<u8>>;
