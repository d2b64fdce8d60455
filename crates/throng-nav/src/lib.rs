//! Terrain with dense, tiled and lazy flow fields. It knows no entities: bring your own movement.
//!
//! A flow field holds the direction to a goal for every place at once, so it costs the same for one agent as for a
//! million. Edit the [`Terrain`], ask a [`Navigator`] for a field, and sample it through a handle that stays valid
//! whatever changes.
//!
//! ```
//! use throng_nav::{Cost, CostGrid, FieldRequest, Layout, Navigator, Shape, Status, Terrain, Vec2};
//!
//! let mut navigator = Navigator::new(Terrain::new(&CostGrid::new(40, 20, Cost::OPEN)?, Layout::default()));
//! navigator.paint(&Shape::rect(Vec2::new(20.0, 0.0), Vec2::new(21.0, 15.0)), Cost::BLOCKED)?;
//! let field = navigator.request(&FieldRequest::to(Vec2::new(35.0, 5.0)))?;
//! navigator.finish_builds();
//!
//! let sample = navigator.sample(field, Vec2::new(5.0, 5.0));
//! assert_eq!(sample.status, Status::Direction);
//! assert!(sample.direction.y > 0.5, "it leads round the end of the wall");
//! # Ok::<(), throng_nav::NavError>(())
//! ```
//!
//! The feature `serde` adds snapshots, and serialisation of goals, shapes, handles and settings.

#![forbid(unsafe_code)]

mod cell;
mod congestion;
mod cost;
mod error;
mod ground;
mod hash;
mod heightfield;
pub mod lanes;
mod layout;
mod lazy;
mod link;
mod movement;
mod navigator;
mod path;
mod relief;
mod request;
mod sector;
mod settings;
mod shape;
mod sheets;
mod store;
mod task;
mod terrain;
mod tiled;
mod wave;

pub use cell::{Cell, CellRect};
pub use congestion::Toll;
pub use cost::{Cost, CostGrid};
pub use error::NavError;
pub use glam::{Vec2, Vec3};
pub use ground::regions::{RegionId, Regions};
pub use heightfield::{Heightfield, Span};
pub use layout::{Layout, Plane};
pub use link::{Crossing, Link, LinkId};
pub use movement::{Movement, MovementId};
#[cfg(feature = "serde")]
pub use navigator::NavSnapshot;
pub use navigator::{CellView, FieldId, FieldView, LazyView, NavStats, Navigator, Route, Sample, Sampler, Status};
pub use path::finder::{Leg, PathFinder};
pub use path::whole::Path;
pub use relief::{Floor, HeightMap};
pub use request::{Fallback, FieldKind, FieldRequest, Goal, Location, Metric};
pub use settings::NavSettings;
pub use shape::Shape;
pub use terrain::Terrain;
pub use terrain::cast::{WallHit, into_disc};
pub use terrain::directed::{DirectedArea, DirectedAreaId};
pub use terrain::obstacles::ObstacleId;
pub use terrain::slide::NearWall;
