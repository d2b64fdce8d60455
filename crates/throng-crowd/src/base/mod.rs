//! What all the rest uses: time, errors, hashes, rows of lanes, and the numbers of walking.

pub(crate) mod at;
pub(crate) mod clock;
pub(crate) mod digest;
pub(crate) mod error;
pub(crate) mod ids;
pub(crate) mod random;
pub(crate) mod squad_id;
pub(crate) mod tuning;
pub(crate) mod vectors;
