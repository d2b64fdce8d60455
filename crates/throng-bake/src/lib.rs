//! Bakes a level's triangles into terrain whose floors may overlap.
//!
//! ```
//! use throng_bake::{BakeSettings, Mesh, bake};
//! use throng_nav::{Cost, Plane, Vec3};
//!
//! // A yard, and a deck 3 m above it. y is up.
//! let mut mesh = Mesh::new();
//! mesh.add_box(Vec3::new(0.0, -1.0, 0.0), Vec3::new(20.0, 0.0, 20.0), Plane::XZ, Cost::OPEN)?;
//! mesh.add_box(Vec3::new(8.0, 2.8, 0.0), Vec3::new(12.0, 3.0, 20.0), Plane::XZ, Cost::OPEN)?;
//! let terrain = bake(&mesh, BakeSettings::default())?;
//!
//! let on_deck = terrain.position_2d(Vec3::new(10.0, 2.9, 5.0), Plane::XZ).unwrap();
//! assert_eq!(terrain.position_3d(on_deck, Plane::XZ).y, 3.0);
//! # Ok::<(), throng_bake::BakeError>(())
//! ```
//!
//! [`bake`] is the short way. A [`Baker`] also bakes a part again, and finds drops and jumps. Both use the threads of the
//! [`Workers`](throng_jobs::Workers) that they are installed in, and give the same bits on any number and any platform.

#![forbid(unsafe_code)]

mod baker;
mod band;
mod error;
mod jumps;
mod mesh;
mod raster;
mod settings;
mod solids;
mod widen;

pub use baker::{Baker, bake};
pub use error::BakeError;
pub use jumps::{Jump, JumpSettings};
pub use mesh::{Mesh, Triangle};
pub use settings::BakeSettings;
