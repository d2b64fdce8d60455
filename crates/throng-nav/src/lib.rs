//! Terrain with dense, tiled and lazy flow fields.

#![forbid(unsafe_code)]

mod cell;
mod cost;
mod error;
mod layout;
mod shape;

pub use cell::{Cell, CellRect};
pub use cost::{Cost, CostGrid};
pub use error::NavError;
pub use glam::{Vec2, Vec3};
pub use layout::{Layout, Plane};
pub use shape::Shape;
