//! Measures of motion that the tests and the benchmarks share. All are taken from positions, by code that shares nothing
//! with the engine.
#![forbid(unsafe_code)]

pub mod floors;
#[cfg(doctest)]
mod manual;
mod orientation;
mod overlap;
pub mod people;
pub mod pinned;
mod recording;
mod track;

pub use overlap::{deepest_overlap, worst_overlap};
pub use recording::{Recording, Smoothness};
pub use track::Track;

/// The greatest of some values. Like [`least`], it panics if there are none.
pub fn most(values: impl IntoIterator<Item = f32>) -> f32 {
    values.into_iter().reduce(f32::max).expect("there are values")
}

/// The least of some values.
pub fn least(values: impl IntoIterator<Item = f32>) -> f32 {
    values.into_iter().reduce(f32::min).expect("there are values")
}

/// The mean of some values.
pub fn mean(values: impl IntoIterator<Item = f32>) -> f32 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + f64::from(value), count + 1.0));
    (sum / count) as f32
}
