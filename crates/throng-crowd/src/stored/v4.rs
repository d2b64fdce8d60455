//! The fourth layout. Stored files depend on every name and on the order here: change nothing.

use serde::{Deserialize, Serialize};

use super::{v2, v3};
use crate::Side;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Snapshot {
    pub crowd: v2::Snapshot,
    pub levels: v3::Levels,
    pub keep_to: Side,
}
