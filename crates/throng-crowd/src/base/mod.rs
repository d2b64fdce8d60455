//! What all the rest uses: time, errors, hashes and rows of lanes.

pub(crate) mod at;
pub(crate) mod clock;
pub(crate) mod digest;
pub(crate) mod error;
pub(crate) mod ids;
pub(crate) mod random;
pub(crate) mod squad_id;
pub(crate) mod vectors;
