//! The crowd as its user holds it.

pub(crate) mod agents;
pub(crate) mod begun;
pub(crate) mod checkpoint;
pub(crate) mod checks;
pub(crate) mod commands;
pub(crate) mod crowd;
pub(crate) mod detail;
pub(crate) mod device;
pub(crate) mod event;
pub(crate) mod hash;
pub(crate) mod levels;
pub(crate) mod ordering;
pub(crate) mod parties;
pub(crate) mod places;
pub(crate) mod query;
#[cfg(feature = "serde")]
pub(crate) mod saved;
pub(crate) mod settings;
#[cfg(feature = "serde")]
pub(crate) mod snapshot;
pub(crate) mod state;
