//! Where an agent stops, and what it does at rest.
//!
//! Its spot is found on a [map](mapper) of the ground round a goal that it goes all the way to, and on a [`ring`] round
//! one that it keeps a range from or that moves.

pub(crate) mod approach;
pub(crate) mod area;
pub(crate) mod areas;
pub(crate) mod in_range;
pub(crate) mod lattice;
pub(crate) mod mapper;
pub(crate) mod rest;
pub(crate) mod ring;
pub(crate) mod short;
