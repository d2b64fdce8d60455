//! Motion: kernels on lanes, from a desired velocity to a new position.

pub(crate) mod frame;
pub(crate) mod haste;
pub(crate) mod integrate;
pub(crate) mod neighbours;
pub(crate) mod plan;
pub(crate) mod sleep;
pub(crate) mod steering;
pub(crate) mod step;
pub(crate) mod swarm;
