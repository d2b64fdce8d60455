//! Snapshots: a navigator as plain data.
//!
//! Fields are pure functions of their inputs, so a snapshot holds inputs and progress and no field: the versions of the
//! terrain still in use, goals, corridors, radii, and each running build's credit. Restoring computes the rest.

mod heightfield;
mod levels;
mod read;
mod v1;
mod v2;
mod v3;
mod write;

use serde::{Deserialize, Serialize};

use super::Navigator;
use crate::NavError;

/// All of a navigator's state, to store with any `serde` format. Later releases will read it.
///
/// ```
/// use throng_nav::{Layout, Navigator, Terrain};
///
/// let navigator = Navigator::new(Terrain::unbounded(Layout::default()));
/// let restored = Navigator::restore(&navigator.snapshot())?;
/// assert_eq!(restored.state_hash(), navigator.state_hash());
/// # Ok::<(), throng_nav::NavError>(())
/// ```
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct NavSnapshot(Versioned);

/// A new layout is a new variant; those that exist never change.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
enum Versioned {
    V1(v1::State),
    /// Written only for a terrain that needs it.
    V2(v1::State, Box<v2::Levels>),
    /// Written only for a navigator that needs it.
    V3(v1::State, Box<v2::Levels>, Box<v3::Crowding>),
}

impl Navigator {
    /// The navigator as plain data. For rollback within one run, a clone is far cheaper.
    pub fn snapshot(&self) -> NavSnapshot {
        NavSnapshot(match write::state(self) {
            (state, levels, Some(crowding)) => {
                Versioned::V3(state, Box::new(levels.unwrap_or_default()), Box::new(crowding))
            }
            (state, None, None) => Versioned::V1(state),
            (state, Some(levels), None) => Versioned::V2(state, Box::new(levels)),
        })
    }

    /// A navigator that behaves on every tick as the one that was saved, and takes the same handles. It builds all
    /// published fields before it returns. Background threads are not part of a snapshot.
    ///
    /// # Errors
    /// If the snapshot contradicts itself or holds a value out of range.
    pub fn restore(snapshot: &NavSnapshot) -> Result<Self, NavError> {
        match &snapshot.0 {
            Versioned::V1(state) => read::navigator(state, &v2::Levels::default(), &v3::Crowding::default()),
            Versioned::V2(state, levels) => read::navigator(state, levels, &v3::Crowding::default()),
            Versioned::V3(state, levels, crowding) => read::navigator(state, levels, crowding),
        }
    }
}

impl std::fmt::Debug for NavSnapshot {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (Versioned::V1(state) | Versioned::V2(state, _) | Versioned::V3(state, ..)) = &self.0;
        f.debug_struct("NavSnapshot").field("tick", &state.tick).finish_non_exhaustive()
    }
}
