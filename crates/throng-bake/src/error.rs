//! The crate's error type.

use throng_nav::NavError;

use crate::Baker;

/// Why a mesh or a setting was refused. A refused call changes nothing.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum BakeError {
    /// The mesh has no triangle with an area.
    #[error("the mesh has no triangles")]
    Empty,
    /// A corner is NaN, infinite, or too far out for `f32`.
    #[error("a corner of a triangle is not finite, or lies more than 1,000 km from the origin")]
    BadCorner,
    /// The indices do not come in threes.
    #[error("{0} indices do not make whole triangles")]
    IndexCount(usize),
    /// An index names no vertex.
    #[error("a triangle has the vertex {index}, but there are only {vertices}")]
    #[non_exhaustive]
    NoSuchVertex {
        /// The index, from 0.
        index: u32,
        /// How many there are.
        vertices: usize,
    },
    /// The level has too many cells.
    #[error(
        "a level of {width:.0} × {depth:.0} m is too large for cells of {cell_size} m: it may have {} cells",
        Baker::MAX_CELLS
    )]
    #[non_exhaustive]
    TooLarge {
        /// Its extent along x, in metres.
        width: f64,
        /// Its extent along y.
        depth: f64,
        /// The side of a cell.
        cell_size: f32,
    },
    /// The triangles lie over each other so often that baking would take minutes.
    #[error("the triangles together cover more than {} cells of {cell_size} m", Baker::MAX_COVER)]
    #[non_exhaustive]
    TooDense {
        /// The side of a cell.
        cell_size: f32,
    },
    /// The part to bake has no cell of the level.
    #[error("the part to bake lies off the level")]
    OffLevel,
    /// A setting is out of range, or the terrain refused the result.
    #[error(transparent)]
    Nav(#[from] NavError),
}

pub(crate) fn check_range(what: &'static str, value: f32, min: f32, max: f32) -> Result<(), BakeError> {
    if (min..=max).contains(&value) { Ok(()) } else { Err(NavError::OutOfRange { what, value, min, max }.into()) }
}
