//! What agents share: walls that change, links, congestion, free spots and the index for queries.

pub(crate) mod bottleneck;
pub(crate) mod congestion;
pub(crate) mod displace;
pub(crate) mod edits;
pub(crate) mod finder;
pub(crate) mod floors;
pub(crate) mod found;
pub(crate) mod index;
pub(crate) mod line;
pub(crate) mod place;
pub(crate) mod placed;
pub(crate) mod places;
pub(crate) mod queue;
pub(crate) mod respawn;
pub(crate) mod resting;
pub(crate) mod scatter;
pub(crate) mod sources;
pub(crate) mod spots;
pub(crate) mod thinning;
pub(crate) mod traffic;
