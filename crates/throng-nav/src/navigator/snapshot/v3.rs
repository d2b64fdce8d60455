//! What the third layout adds to the second. Stored files depend on every name and on the order here: change nothing.

use serde::{Deserialize, Serialize};

use crate::LinkId;

/// Each list that goes with one of the first layout is as long as that, or empty.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Crowding {
    /// Today's maps of congestion but number 0, each with its index among the congestions.
    pub maps: Vec<(u64, u32)>,
    /// For each congestion: the link, whether it is reversed, and the toll in units of path cost.
    pub tolls: Vec<Vec<(LinkId, bool, i32)>>,
    /// The map of each source, and of each handle's slot.
    pub sources: Vec<u64>,
    pub handles: Vec<u64>,
}
