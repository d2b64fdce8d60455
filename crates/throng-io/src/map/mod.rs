//! Map files of every format, as cost grids.

mod csv;
#[cfg(feature = "image")]
mod image;
mod moving_ai;
#[cfg(feature = "ron")]
mod ron;
mod sectors;
#[cfg(feature = "tiled")]
mod tiled;

use std::fmt;
use std::path::{Path, PathBuf};

use throng_nav::{Cost, CostGrid};

use crate::error::{Result, refuse};
use crate::{IoError, input};

/// A format that maps come in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MapFormat {
    /// A Moving AI `.map`.
    MovingAi,
    /// A table of costs.
    Csv,
    /// A folder of tables named `<column>_<row>.csv`.
    CsvSectors,
    /// A PNG or JPEG image, darker where costlier. Needs the feature `image`.
    Image,
    /// Cost fields of `bevy_flowfield_tiles_plugin`. Needs the feature `ron`.
    Ron,
    /// A Tiled map, as XML or JSON. Needs the feature `tiled`.
    Tiled,
}

impl MapFormat {
    /// An image is known by its first bytes; other files by their extension, or failing that by their first text.
    pub(crate) fn detect(path: &Path, bytes: &[u8]) -> Option<Self> {
        if bytes.starts_with(b"\x89PNG") || bytes.starts_with(&[0xFF, 0xD8, 0xFF]) {
            return Some(Self::Image);
        }
        let opening = input::opening(bytes).to_ascii_lowercase();
        match input::extension(path).as_str() {
            "map" => Some(Self::MovingAi),
            "csv" | "tsv" => Some(Self::Csv),
            "png" | "jpg" | "jpeg" => Some(Self::Image),
            "ron" => Some(Self::Ron),
            "tmx" | "tmj" | "json" => Some(Self::Tiled),
            "toml" | "scen" => None,
            _ if opening.starts_with("type ") => Some(Self::MovingAi),
            _ if opening.starts_with(['<', '{']) => Some(Self::Tiled),
            _ if opening.contains("costfield") => Some(Self::Ron),
            "txt" if !opening.contains('=') => Some(Self::Csv),
            _ => opening.trim_start_matches('"').starts_with(|c: char| c.is_ascii_digit()).then_some(Self::Csv),
        }
    }
}

impl fmt::Display for MapFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::MovingAi => "Moving AI",
            Self::Csv => "CSV",
            Self::CsvSectors => "CSV sectors",
            Self::Image => "image",
            Self::Ron => "RON",
            Self::Tiled => "Tiled",
        })
    }
}

/// Choices that a map file leaves open.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MapOptions {
    /// The layer of a Tiled map that alone says where walls are. Default: none, so that every rule applies.
    pub layer: Option<String>,
}

/// The costs that a map file holds, and what its reader has to say about them.
///
/// ```
/// use throng_io::{Map, MapFormat};
///
/// let map = Map::from_bytes(b"1;1;255\r\n1;5,0;255\r\n", MapFormat::Csv)?;
/// assert_eq!((map.grid.width(), map.grid.height()), (3, 2));
/// assert_eq!(map.cost_counts().map(|(cost, cells)| (cost.get(), cells)).last(), Some((255, 2)));
/// # Ok::<(), throng_io::IoError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Map {
    /// The costs.
    pub grid: CostGrid,
    /// The format that it was read as.
    pub format: MapFormat,
    /// How the costs were worked out, where the format leaves a choice.
    pub notes: Vec<String>,
    /// What was read but may not be what the file's author meant.
    pub warnings: Vec<String>,
}

impl Map {
    /// Reads a file of any [format](MapFormat), or a folder of sectors.
    ///
    /// # Errors
    /// If it cannot be read, is broken or ambiguous, or is larger than a [`CostGrid`] may be.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_with(path, &MapOptions::default())
    }

    /// [`load`](Self::load) with options.
    pub fn load_with(path: impl AsRef<Path>, options: &MapOptions) -> Result<Self> {
        let path = path.as_ref();
        if path.is_dir() {
            return options
                .check(MapFormat::CsvSectors)
                .and_then(|()| sectors::read(path))
                .map_err(|e| e.in_file(path));
        }
        Self::from_file(path, &input::read(path)?, options)
    }

    /// Reads a map from memory. Files that a Tiled map refers to are sought from the current folder.
    pub fn from_bytes(bytes: &[u8], format: MapFormat) -> Result<Self> {
        Self::parse(bytes, format, Path::new("map"), &MapOptions::default())
    }

    /// Each cost that occurs, from the lowest, with its number of cells.
    pub fn cost_counts(&self) -> impl Iterator<Item = (Cost, u64)> + use<> {
        let mut counts = [0; 256];
        self.grid.costs().iter().for_each(|cost| counts[usize::from(cost.get())] += 1);
        (0..=u8::MAX).zip(counts).filter_map(|(cost, cells)| Cost::new(cost).zip((cells > 0).then_some(cells)))
    }

    pub(crate) fn from_file(path: &Path, bytes: &[u8], options: &MapOptions) -> Result<Self> {
        let unknown = "it is not in a known map format: use .map, .csv, .png, .jpg, .ron, .tmx, .tmj or .json";
        let format = MapFormat::detect(path, bytes).ok_or_else(|| IoError::unsupported(unknown));
        format.and_then(|format| Self::parse(bytes, format, path, options)).map_err(|error| error.in_file(path))
    }

    fn parse(bytes: &[u8], format: MapFormat, path: &Path, options: &MapOptions) -> Result<Self> {
        options.check(format)?;
        if bytes.is_empty() {
            refuse!("it is empty");
        }
        match format {
            MapFormat::MovingAi => moving_ai::parse(&input::decode(bytes)?),
            MapFormat::Csv | MapFormat::CsvSectors => csv::parse(&input::decode(bytes)?),
            #[cfg(feature = "image")]
            MapFormat::Image => image::parse(bytes),
            #[cfg(feature = "ron")]
            MapFormat::Ron => ron::parse(&input::decode(bytes)?),
            #[cfg(feature = "tiled")]
            MapFormat::Tiled => tiled::parse(bytes, path, options),
            #[allow(unreachable_patterns, reason = "with every feature on, no format is left")]
            _ => {
                let feature = format.to_string().to_lowercase();
                Err(IoError::unsupported(format_args!("reading it needs throng-io's feature `{feature}`"))
                    .in_file(path))
            }
        }
    }

    fn new(grid: CostGrid, format: MapFormat) -> Self {
        Self { grid, format, notes: Vec::new(), warnings: Vec::new() }
    }
}

impl MapOptions {
    fn check(&self, format: MapFormat) -> Result<()> {
        if self.layer.is_some() && format != MapFormat::Tiled {
            refuse!("a layer is named, but only Tiled maps have layers and this is read as {format}");
        }
        Ok(())
    }
}

/// A [`Map`] that remembers how to load it again, so that a scenario can refer to it by name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MapFile {
    /// Where it was read from.
    pub path: PathBuf,
    /// How it was read.
    pub options: MapOptions,
    /// What it holds.
    pub map: Map,
}

impl MapFile {
    /// Reads it as [`Map::load_with`] does.
    pub fn load(path: impl Into<PathBuf>, options: MapOptions) -> Result<Self> {
        let path = path.into();
        Ok(Self { map: Map::load_with(&path, &options)?, path, options })
    }
}

/// The cost that a number in a file stands for.
pub(crate) fn cost_from(value: f64) -> Result<Cost> {
    match Cost::new(value as u8) {
        Some(cost) if f64::from(cost.get()) == value => Ok(cost),
        _ => refuse!("a cost of {value} is not possible: costs are whole numbers from 1 to 254, or 255 for a wall"),
    }
}
