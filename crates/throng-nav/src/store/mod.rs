//! How a terrain's cells are kept. Terrain edits them, and [`ground`](crate::ground) derives from them.

pub(crate) mod bytes;
mod costs;
mod edges;
mod thresholds;

pub(crate) use costs::Costs;
pub(crate) use edges::Owner;
