//! Tests through the public API, against plain reference algorithms.

mod bodies;
mod budget;
mod common;
mod dense;
mod goals;
mod lazy;
mod links;
mod many;
mod movements;
mod nearest_point;
mod published;
mod relief;
mod repair;
mod sheets;
mod state;
mod terrain;
mod thin_shapes;
mod threads;
mod tiled;
