//! Files that are written whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering};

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
    /// The file being written, and the one that it will replace.
    draft: Option<(PathBuf, PathBuf)>,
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
        static DRAFTS: AtomicU32 = AtomicU32::new(0);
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
        // A link stays a link: the file that it points to is replaced.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let (draft, file) = loop {
            let name = format!(".throng-{}-{}.part", std::process::id(), DRAFTS.fetch_add(1, Ordering::Relaxed));
            let draft = target.with_file_name(name);
            match File::create_new(&draft) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                file => break (draft, file?),
            }
        };
        let output = Self { file: buffered(file), path: path.to_owned(), draft: Some((draft, target)) };
        existing.map_or(Ok(()), |metadata| output.file.get_ref().set_permissions(metadata.permissions()))?;
        Ok(output)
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
        if let Some((draft, target)) = &self.draft {
            self.file.get_ref().sync_all()?;
            fs::rename(draft, target)?;
            self.draft = None;
        }
        Ok(())
    }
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

impl Drop for OutputFile {
    fn drop(&mut self) {
        if let Some((draft, _)) = &self.draft {
            // Nobody is left to tell if this fails.
            let _ = fs::remove_file(draft);
        }
    }
}
