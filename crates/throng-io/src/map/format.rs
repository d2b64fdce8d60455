//! The formats of maps, and telling which one a file is in.

use std::fmt;
use std::path::Path;

use crate::input;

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
    /// A PNG, JPEG, BMP or PGM image, darker where costlier. Needs the feature `image`.
    Image,
    /// Cost fields of `bevy_flowfield_tiles_plugin`. Needs the feature `ron`.
    Ron,
    /// A Tiled map, as XML or JSON. Needs the feature `tiled`.
    Tiled,
    /// A layer that Tiled has exported as CSV: -1 is open, and a tile is a wall.
    TiledCsv,
    /// The IntGrid layers of a level of an LDtk project. Needs the feature `ldtk`.
    Ldtk,
    /// The YAML file of a ROS occupancy map. Needs the feature `ros`.
    Ros,
    /// A walkable area as well-known text. Needs the feature `wkt`.
    Wkt,
    /// A level as a Wavefront OBJ mesh. Needs the feature `mesh`.
    Obj,
    /// A level as glTF 2 or GLB. Needs the feature `mesh`.
    Gltf,
}

impl MapFormat {
    pub(crate) const IMAGE_EXTENSIONS: [&str; 8] = ["png", "jpg", "jpeg", "bmp", "pgm", "pbm", "ppm", "pnm"];

    /// Whether it holds triangles, which are baked.
    pub fn is_mesh(self) -> bool {
        matches!(self, Self::Obj | Self::Gltf)
    }

    /// An image or a GLB is known by its first bytes; other files by their extension, or failing that by their first text.
    pub(crate) fn detect(path: &Path, bytes: &[u8]) -> Option<Self> {
        if bytes.starts_with(b"\x89PNG") || bytes.starts_with(&[0xFF, 0xD8, 0xFF]) {
            return Some(Self::Image);
        }
        if bytes.starts_with(b"glTF") {
            return Some(Self::Gltf);
        }
        let opening = input::opening(bytes).to_ascii_lowercase();
        let has_any = |parts: &[&str]| parts.iter().any(|part| opening.contains(part));
        let is_ldtk = opening.starts_with('{') && has_any(&["\"__header__\"", "\"jsonversion\"", "\"layerinstances\""]);
        let is_gltf = opening.starts_with('{') && has_any(&["\"asset\"", "\"accessors\""]);
        let is_vertex = |line: &str| line.starts_with("v ") && !line.contains('=');
        let first_word = opening.split(|c: char| !c.is_ascii_alphanumeric()).next().unwrap_or_default();
        match input::extension(path).as_str() {
            "map" => Some(Self::MovingAi),
            "csv" | "tsv" => Some(Self::Csv),
            extension if Self::IMAGE_EXTENSIONS.contains(&extension) => Some(Self::Image),
            "ron" => Some(Self::Ron),
            "ldtk" | "ldtkl" => Some(Self::Ldtk),
            "json" if is_ldtk => Some(Self::Ldtk),
            "tmx" | "tmj" | "json" => Some(Self::Tiled),
            "yaml" | "yml" => Some(Self::Ros),
            "wkt" => Some(Self::Wkt),
            "obj" => Some(Self::Obj),
            "gltf" | "glb" => Some(Self::Gltf),
            "toml" | "scen" => None,
            _ if is_gltf => Some(Self::Gltf),
            _ if opening.lines().any(is_vertex) => Some(Self::Obj),
            _ if is_ldtk => Some(Self::Ldtk),
            _ if ["p2", "p5"].contains(&first_word)
                && opening.lines().next().is_some_and(|line| line.trim().len() == 2) =>
            {
                Some(Self::Image)
            }
            _ if ["polygon", "multipolygon", "geometrycollection", "srid"].contains(&first_word)
                && has_any(&["(("]) =>
            {
                Some(Self::Wkt)
            }
            _ if has_any(&["occupied_thresh:"]) => Some(Self::Ros),
            _ if opening.starts_with("type ") => Some(Self::MovingAi),
            _ if opening.starts_with(['<', '{']) => Some(Self::Tiled),
            _ if opening.contains("costfield") => Some(Self::Ron),
            "txt" if !opening.contains('=') => Some(Self::Csv),
            _ => opening
                .trim_start_matches('"')
                .starts_with(|c: char| c.is_ascii_digit() || c == '-')
                .then_some(Self::Csv),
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
            Self::TiledCsv => "Tiled CSV",
            Self::Ldtk => "LDtk",
            Self::Ros => "ROS",
            Self::Wkt => "WKT",
            Self::Obj => "OBJ",
            Self::Gltf => "glTF",
        })
    }
}
