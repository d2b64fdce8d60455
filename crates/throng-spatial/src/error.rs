//! What can go wrong when an index is built.

/// Why an index or a grid could not be built.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SpatialError {
    /// The search radius is not a positive, finite number.
    #[error("the search radius must be positive and finite, but is {0}")]
    Reach(f32),
    /// There are more points than 32-bit keys can serve.
    #[error("{0} points are more than one index can hold ({max})", max = crate::Grid::MAX_POINTS)]
    TooManyPoints(usize),
}
