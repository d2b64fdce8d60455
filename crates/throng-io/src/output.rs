//! Files that are written whole or not at all.

use std::collections::LinkedList;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use crate::IoError;
use crate::error::Result;

/// A buffered file that takes its name only on [`finish`](Self::finish). Until then, and if it is dropped before,
/// whatever had that name is untouched. A pipe or a device is written to directly.
///
/// ```no_run
/// use std::io::Write;
///
/// let mut file = throng_io::OutputFile::create("notes.txt")?;
/// file.write_all(b"whole or not at all")?;
/// file.finish()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct OutputFile {
    file: BufWriter<File>,
    path: PathBuf,
    draft: Option<Draft>,
}

impl OutputFile {
    /// Starts a file.
    ///
    /// # Errors
    /// If the folder is missing, or it or the file may not be written.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::open(path).map_err(|error| IoError::system("write it", path, &error))
    }

    fn open(path: &Path) -> io::Result<Self> {
        let buffered = |file| BufWriter::with_capacity(1 << 16, file);
        if cfg!(all(target_family = "wasm", target_os = "unknown")) {
            return Err(io::Error::new(io::ErrorKind::Unsupported, "there is no file system here"));
        }
        let existing = fs::metadata(path).ok();
        if Self::is_device(path) {
            let file = File::options().append(true).open(path)?;
            return Ok(Self { file: buffered(file), path: path.to_owned(), draft: None });
        }
        if existing.as_ref().is_some_and(|metadata| metadata.permissions().readonly()) {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
        }
        if path.file_name().is_none() || path.to_string_lossy().ends_with(std::path::is_separator) {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "the path does not end in a file name"));
        }
        let (draft, file) = Draft::create(Self::destination(path)?)?;
        existing.map_or(Ok(()), |metadata| file.set_permissions(metadata.permissions()))?;
        Ok(Self { file: buffered(file), path: path.to_owned(), draft: Some(draft) })
    }

    /// The file that writing to `path` makes or replaces. A link stays a link, even if its file is not there yet.
    ///
    /// # Errors
    /// If links lead in a circle.
    pub fn destination(path: impl AsRef<Path>) -> io::Result<PathBuf> {
        /// As many as Linux follows.
        const MOST_LINKS: usize = 40;
        let mut path = std::path::absolute(path)?;
        for _ in 0..=MOST_LINKS {
            let Ok(next) = fs::read_link(&path) else { return Ok(path) };
            path.pop();
            path.push(next);
        }
        Err(io::Error::new(io::ErrorKind::InvalidInput, "its links lead in a circle"))
    }

    /// Deletes the drafts of all unfinished files, for a process that is about to end without dropping them.
    pub fn discard_all() {
        drafts().iter().for_each(|draft| drop(fs::remove_file(draft)));
    }

    /// Whether `path` names something that is written to and not replaced, such as a pipe, `/dev/null` or `NUL`.
    pub fn is_device(path: impl AsRef<Path>) -> bool {
        let path = path.as_ref();
        // Replacing what `/dev/stdout` has been redirected to would cut off the process's other output.
        is_windows_device(path) || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() || is_descriptor(path))
    }

    /// The path that it was created for.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Puts the file on the disk and gives it its name.
    ///
    /// # Errors
    /// If that fails; then no file is changed.
    pub fn finish(self) -> Result<()> {
        self.finish_with(&[])
    }

    /// Writes `bytes`, then does [`finish`](Self::finish).
    pub fn finish_with(mut self, bytes: &[u8]) -> Result<()> {
        self.commit(bytes).map_err(|error| IoError::system("write it", &self.path, &error))
    }

    fn commit(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.file.write_all(bytes)?;
        self.file.flush()?;
        let Some(draft) = self.draft.take() else { return Ok(()) };
        self.file.get_ref().sync_all()?;
        Ok(draft.path.persist(draft.destination)?)
    }
}

/// A hidden file beside the one that it will replace. Dropping it deletes it.
#[derive(Debug)]
struct Draft {
    path: TempPath,
    destination: PathBuf,
    _listing: Listing,
}

impl Draft {
    fn create(destination: PathBuf) -> io::Result<(Self, File)> {
        let folder = destination.parent().unwrap_or(&destination);
        // Left to itself, `tempfile` makes files that only their owner may read.
        let draft = tempfile::Builder::new()
            .prefix(".throng-")
            .suffix(".part")
            .make_in(folder, |path| File::create_new(path))?;
        let (file, path) = draft.into_parts();
        Ok((Self { _listing: Listing::new(&path), path, destination }, file))
    }
}

/// A draft's place among [`drafts`].
#[derive(Debug)]
struct Listing(PathBuf);

impl Listing {
    fn new(path: &Path) -> Self {
        let mut entry = LinkedList::from([path.to_owned()]);
        drafts().append(&mut entry);
        Self(path.to_owned())
    }
}

impl Drop for Listing {
    fn drop(&mut self) {
        drafts().extract_if(|path| *path == self.0).next();
    }
}

/// A linked list grows without allocating under the lock, so a thread that runs out of memory can still take that.
fn drafts() -> MutexGuard<'static, LinkedList<PathBuf>> {
    static DRAFTS: Mutex<LinkedList<PathBuf>> = Mutex::new(LinkedList::new());
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Windows turns the names of its devices into paths of their own kind, and has no metadata for them.
fn is_windows_device(path: &Path) -> bool {
    cfg!(windows) && std::path::absolute(path).is_ok_and(|path| path.to_string_lossy().starts_with(r"\\.\"))
}

fn is_descriptor(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"].iter().any(|start| path.starts_with(start))
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
