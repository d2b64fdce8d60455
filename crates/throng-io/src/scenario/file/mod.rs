//! Scenario files.
//!
//! The reader walks TOML's own tree, not a derived schema, because that tree knows where every key stands: each
//! message can name its line, and the lines of the parts are kept for faults that show only at set-up. The tables of
//! settings are the exception. Their keys come from serde, so that a new setting reaches files without a word here.

mod floors;
mod format_1;
mod grid;
mod levels;
mod map;
mod names;
mod places;
mod read;
mod settings;
mod shapes;
mod value;
mod write;

use std::path::Path;

use super::Scenario;
use crate::error::Result;
use crate::{OutputFile, input};

/// The newest `format` that this build reads, and the one that it writes.
const FORMAT: u64 = 2;

impl Scenario {
    /// Reads a scenario file, and the map file that it names.
    ///
    /// # Errors
    /// If a file cannot be read, or holds an unknown key or a value of the wrong kind or out of range.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_file(path.as_ref(), &input::read(path.as_ref())?, None)
    }

    pub(crate) fn from_file(path: &Path, bytes: &[u8], files: Option<input::Files<'_>>) -> Result<Self> {
        let scenario =
            input::decode(bytes).and_then(|text| read::scenario(&text, map::Folder { path: folder_of(path), files }));
        Ok(scenario.map_err(|error| error.in_file(path))?.found_in(path))
    }

    /// [`load`](Self::load) from text. A map file is sought from the current folder.
    ///
    /// ```
    /// use throng_io::Scenario;
    ///
    /// let scenario = Scenario::from_toml("map.size = [40, 20]\n[[group]]\ncount = 50\ngoals = [{ at = [35, 10] }]")?;
    /// assert_eq!(Scenario::from_toml(&scenario.to_toml()?)?, scenario);
    /// # Ok::<(), throng_io::IoError>(())
    /// ```
    pub fn from_toml(text: &str) -> Result<Self> {
        read::scenario(&input::decode(text.as_bytes())?, map::Folder { path: Path::new(""), files: None })
    }

    /// Writes a scenario file, whole or not at all. A map file is named by its path from the new file.
    ///
    /// # Errors
    /// If it cannot be written, or the scenario holds what a file cannot say.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let text = write::scenario(self, folder_of(path)).map_err(|error| error.in_file(path))?;
        OutputFile::create(path)?.finish_with(text.as_bytes())
    }

    /// The text that [`save`](Self::save) would write in the current folder. Defaults are left out.
    pub fn to_toml(&self) -> Result<String> {
        write::scenario(self, Path::new(""))
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}
