//! Map files of every format, as cost grids.

mod baked;
mod cost_table;
mod csv;
mod format;
#[cfg(feature = "image")]
mod image;
#[cfg(feature = "ldtk")]
mod ldtk;
#[cfg(feature = "mesh")]
mod mesh;
mod moving_ai;
#[cfg(any(feature = "ldtk", feature = "tiled"))]
mod names;
mod options;
#[cfg(feature = "image")]
mod pixels;
#[cfg(feature = "ron")]
mod ron;
#[cfg(feature = "ros")]
mod ros;
mod sectors;
#[cfg(feature = "tiled")]
mod tiled;
#[cfg(feature = "wkt")]
mod wkt;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use throng_nav::{Cost, CostGrid, Layout, Terrain};

pub use baked::{BakedMesh, MeshOptions};
pub use format::MapFormat;
pub use options::MapOptions;

use crate::error::{Result, refuse};
use crate::{Coordinates, IoError, input};

/// The side of the cells of a WKT area that is too large for finer ones, in metres.
#[cfg(any(feature = "toml", feature = "wkt"))]
pub(crate) const COARSE_WKT_CELL: f32 = 0.25;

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
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Map {
    /// The costs. For a mesh, those of its lowest ground.
    pub grid: CostGrid,
    /// For a mesh, its triangles and all its floors.
    pub baked: Option<Arc<BakedMesh>>,
    /// The format that it was read as.
    pub format: MapFormat,
    /// How the costs were worked out, where the format leaves a choice.
    pub notes: Vec<String>,
    /// What was read but may not be what the file's author meant.
    pub warnings: Vec<String>,
    /// Where its cells lie in the crowd's coordinates, if the format says so, as ROS maps and WKT do.
    pub layout: Option<Layout>,
    /// How those relate to the file's own.
    pub coordinates: Coordinates,
    /// Those in which scenario format 1 gives positions on it.
    pub(crate) format_1_coordinates: Coordinates,
    /// The files that it refers to and that were read for it, such as a ROS map's image.
    pub other_files: Vec<PathBuf>,
}

// Its numbers are finite.
impl Eq for Map {}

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
                .check(Some(MapFormat::CsvSectors))
                .and_then(|()| sectors::read(path, options))
                .map_err(|e| e.in_file(path));
        }
        Self::from_file(path, &input::read(path)?, options)
    }

    /// Reads a map from memory. Files that it refers to are sought from the current folder.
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
        let unknown = "it is not in a known map format: use .map, .csv, .png, .jpg, .bmp, .pgm, .ron, .tmx, .tmj, .json, .ldtk, .yaml, .wkt, .obj, .gltf or .glb";
        let format = MapFormat::detect(path, bytes).ok_or_else(|| IoError::unsupported(unknown));
        let read = |format| {
            #[cfg(feature = "ros")]
            if format == MapFormat::Image
                && options.wall_below.is_none()
                && let Some(yaml) = ros::yaml_naming(path)?
            {
                let mut map = Self::load_with(&yaml, options)?;
                map.notes.insert(0, format!("it is read as the ROS map {}, which names it", yaml.display()));
                map.other_files.push(yaml);
                return Ok(map);
            }
            Self::parse(bytes, format, path, options)
        };
        format.and_then(read).map_err(|error| error.in_file(path))
    }

    fn parse(bytes: &[u8], format: MapFormat, path: &Path, options: &MapOptions) -> Result<Self> {
        options.check(Some(format))?;
        if bytes.is_empty() {
            refuse!("it is empty");
        }
        match format {
            MapFormat::MovingAi => moving_ai::parse(&input::decode(bytes)?),
            MapFormat::Csv | MapFormat::CsvSectors => csv::parse(&input::decode(bytes)?, options),
            MapFormat::TiledCsv => csv::tiled_layer(&input::decode(bytes)?, options),
            #[cfg(feature = "image")]
            MapFormat::Image => image::parse(bytes, options),
            #[cfg(feature = "ldtk")]
            MapFormat::Ldtk => ldtk::parse(bytes, path, options),
            #[cfg(feature = "mesh")]
            MapFormat::Obj | MapFormat::Gltf => mesh::parse(bytes, format, path, options),
            #[cfg(feature = "ros")]
            MapFormat::Ros => ros::parse(bytes, path, options),
            #[cfg(feature = "wkt")]
            MapFormat::Wkt => wkt::parse(bytes, options),
            #[cfg(feature = "ron")]
            MapFormat::Ron => ron::parse(&input::decode(bytes)?),
            #[cfg(feature = "tiled")]
            MapFormat::Tiled => tiled::parse(bytes, path, options),
            #[allow(unreachable_patterns, reason = "with every feature on, no format is left")]
            _ => {
                let feature = if format.is_mesh() { "mesh".to_owned() } else { format.to_string().to_lowercase() };
                Err(IoError::unsupported(format_args!("reading it needs throng-io's feature `{feature}`"))
                    .in_file(path))
            }
        }
    }

    fn new(grid: CostGrid, format: MapFormat) -> Self {
        let (notes, warnings, other_files, coordinates, format_1_coordinates) = Default::default();
        Self {
            grid,
            baked: None,
            format,
            notes,
            warnings,
            layout: None,
            coordinates,
            format_1_coordinates,
            other_files,
        }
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

    /// The same for a file whose content is at hand. `path` tells its format, and where the files that it names are.
    ///
    /// # Errors
    /// If it is broken or in no known format, or the options do not suit that.
    pub fn from_bytes(path: impl Into<PathBuf>, bytes: &[u8], options: MapOptions) -> Result<Self> {
        let path = path.into();
        Ok(Self { map: Map::from_file(&path, bytes, &options)?, path, options })
    }

    /// Where its cells lie in the crowd's [coordinates](Map::coordinates): as the file says, or else by the options' cell size.
    pub fn layout(&self) -> Layout {
        self.map.layout.or(self.options.layout().ok()).unwrap_or_default()
    }

    /// Its terrain, which for a mesh has all its floors.
    ///
    /// # Errors
    /// If those together are more than a terrain can hold.
    pub fn terrain(&self) -> Result<Terrain> {
        match &self.map.baked {
            Some(baked) => baked.terrain().map_err(|error| error.in_file(&self.path)),
            None => Ok(Terrain::new(&self.map.grid, self.layout())),
        }
    }
}

/// The cost that a number in a file stands for.
pub(crate) fn cost_from(value: f64) -> Result<Cost> {
    match Cost::new(value as u8) {
        Some(cost) if f64::from(cost.get()) == value => Ok(cost),
        _ => refuse!("a cost of {value} is not possible: costs are whole numbers from 1 to 254, or 255 for a wall"),
    }
}
