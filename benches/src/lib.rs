//! Benchmarks and baselines.

pub mod field_baselines;
pub mod framework_cases;
pub mod plot;
pub mod rounds;
pub mod tiled_cases;
pub mod turns;
