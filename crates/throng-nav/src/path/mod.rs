//! Paths: ways for single agents, where a field for each would cost too much.
//!
//! A way is found over the [`portals`], and so only as the places where it crosses from sector to sector. The [`cells`]
//! between those are searched a stretch at a time, as an agent gets there. Goals, fallbacks, links and congestion mean
//! what they do for a field, as both start from the same seeds.

mod cells;
pub(crate) mod finder;
mod line;
pub(crate) mod portals;
pub(crate) mod whole;
