//! Terrain with dense, tiled and lazy flow fields.
