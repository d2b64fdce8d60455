//! The plugin with no window, on a manual clock.

mod agents;
#[cfg(feature = "assets")]
mod assets;
mod disabling;
mod errors;
#[cfg(all(feature = "ldtk", feature = "ros", feature = "tiled", feature = "wkt"))]
mod formats;
#[cfg(feature = "gizmos")]
mod gizmos;
mod ground;
mod moving;
mod people;
mod rollback;
mod scenes;
mod several;
mod showing;
mod support;
