//! Choices that a map file leaves open.

use std::collections::BTreeMap;

use throng_nav::{Cost, Layout, Vec2};

use super::{MapFormat, MeshOptions};
use crate::error::{Result, refuse};

/// Choices that a map file leaves open. One that does not suit the file's format is an error.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MapOptions {
    /// The layer of a Tiled or LDtk map that alone says where walls are. Default: none, so that every rule applies.
    pub layer: Option<String>,
    /// The level of an LDtk project. Default: the first.
    pub level: Option<String>,
    /// Reads an image as a floor plan: pixels darker than this are walls, and the rest are open. With 0 it is a cost
    /// map. Default: as the ROS map that names it, or else as whichever of the two it looks like.
    pub wall_below: Option<u8>,
    /// The side of a cell, and so how finely WKT or a mesh is laid on the grid. Metres, 0.000001 to 1,000,000. Default: a ROS
    /// map's resolution, 0.05 to 0.25 for WKT and meshes by their size, and otherwise 1.
    pub cell_size: Option<f32>,
    /// What things cost in a CSV, LDtk or Tiled map, whatever else the map says of them. A key is a value's or a tile's
    /// number or name, alone or as `layer:value` or `tileset:tile`; or a layer's name. In a mesh it is the name of a
    /// material, a node, an object or a group. Default: empty.
    pub costs: BTreeMap<String, Cost>,
    /// How a mesh is baked.
    pub mesh: MeshOptions,
}

impl MapOptions {
    /// Refuses the choices that do not suit `format`; with none, all.
    pub(crate) fn check(&self, format: Option<MapFormat>) -> Result<()> {
        use MapFormat::{Csv, CsvSectors, Gltf, Image, Ldtk, Obj, Tiled, TiledCsv};
        let choices = [
            (
                self.layer.is_some(),
                matches!(format, Some(Tiled | Ldtk)),
                "a layer is named",
                "Tiled and LDtk maps have layers",
            ),
            (self.level.is_some(), format == Some(Ldtk), "a level is named", "LDtk projects have levels"),
            (self.wall_below.is_some(), format == Some(Image), "`wall_below` is set", "images take it"),
            (
                !self.costs.is_empty(),
                matches!(format, Some(Csv | CsvSectors | TiledCsv | Tiled | Ldtk | Obj | Gltf)),
                "there is a table of costs",
                "meshes and CSV, Tiled and LDtk maps take one",
            ),
            (
                self.mesh != MeshOptions::default(),
                format.is_some_and(MapFormat::is_mesh),
                "there is a setting for baking",
                "OBJ and glTF meshes are baked",
            ),
            (self.cell_size.is_some(), format.is_some(), "a cell size is set", "maps take it"),
        ];
        match (choices.into_iter().find(|&(is_set, suits, ..)| is_set && !suits), format) {
            (Some((.., choice, takers)), Some(format)) => {
                refuse!("{choice}, but only {takers} and this is read as {format}")
            }
            (Some((.., choice, _)), None) => {
                refuse!("{choice}, but this is no map file; a scenario file says so under [map]")
            }
            (None, _) => self.layout().map(drop),
        }
    }

    /// The layout of a map that has none of its own.
    pub(crate) fn layout(&self) -> Result<Layout> {
        Ok(Layout::new(Vec2::ZERO, self.cell_size.unwrap_or(1.0))?)
    }
}

impl PartialEq for MapOptions {
    /// Takes NaN for equal to itself, so that `Eq` holds.
    fn eq(&self, other: &Self) -> bool {
        let Self { layer, level, wall_below, cell_size, costs, mesh } = self;
        (layer, level, wall_below, cell_size.map(f32::to_bits), costs)
            == (&other.layer, &other.level, &other.wall_below, other.cell_size.map(f32::to_bits), &other.costs)
            && format!("{mesh:?}") == format!("{:?}", other.mesh)
    }
}

impl Eq for MapOptions {}
