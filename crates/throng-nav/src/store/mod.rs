//! How a terrain's cells are kept. Terrain edits them, and [`ground`](crate::ground) derives from them.

pub(crate) mod bytes;
mod costs;

pub(crate) use costs::Costs;
mod thresholds;
