//! What is wanted: orders, squads and formations.

pub(crate) mod formation;
pub(crate) mod march;
pub(crate) mod order;
pub(crate) mod own;
pub(crate) mod party;
pub(crate) mod squad;
pub(crate) mod squads;
pub(crate) mod visit;
