//! Walls and fields for kernels, with one body a lane.
//!
//! The arithmetic is written once, over two small traits that only fetch. A CPU's lanes fetch from the terrain and the
//! fields themselves, and a GPU's threads from copies of them. [`Terrain`](crate::Terrain)'s own tests of one body are the
//! same code on one lane.

mod cast;
pub(crate) mod field;
mod gpu_fields;
mod gpu_terrain;
mod slide;
mod terrain;

pub(crate) use self::cast::into_disc;
pub use self::cast::{Touch, first_wall};
pub use self::field::{Directions, FieldLanes, PlainField, PlainFields, Ways, cell_directions, ways};
pub use self::gpu_fields::{GpuFieldLanes, GpuFields};
pub use self::gpu_terrain::{GpuTerrain, GpuTerrainLanes};
pub use self::slide::{NearWalls, nearest_wall, slide};
pub(crate) use self::slide::{PUSHES, SQUEEZE};
pub use self::terrain::{Cells, TerrainLanes, Terrains};
