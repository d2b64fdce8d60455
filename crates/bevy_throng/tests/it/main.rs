//! The plugin with no window, on a manual clock.

mod agents;
#[cfg(feature = "assets")]
mod assets;
mod errors;
#[cfg(feature = "gizmos")]
mod gizmos;
mod ground;
mod rollback;
mod showing;
mod support;
