//! Where an agent stops, and what it does at rest.

pub(crate) mod area;
pub(crate) mod lattice;
pub(crate) mod mapper;
pub(crate) mod ring;
pub(crate) mod settle;
