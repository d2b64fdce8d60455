//! Benchmarks and baselines.

pub mod framework_cases;
pub mod rounds;
