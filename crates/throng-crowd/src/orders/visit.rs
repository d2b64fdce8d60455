//! A stop on the way.

use std::sync::Arc;

use crate::CrowdError;
use crate::base::digest::Digest;
use crate::base::error::check_range;

/// A stop at whichever [`Place`](crate::Place) of a name the agent is done with soonest.
///
/// ```
/// use throng_crowd::{Orders, Vec2, Visit};
///
/// let errands = Orders::to(Vec2::ZERO).with_visits([Visit::new("shelf"), Visit::new("till").with_patience(90.0)]);
/// let the_same_without_giving_up = Orders::to(Vec2::ZERO).with_visits(["shelf", "till"]);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Visit {
    pub(crate) name: Arc<str>,
    /// Of the name.
    pub(crate) hash: u64,
    patience: Option<f32>,
}

impl Visit {
    /// With no end of patience.
    pub fn new(name: &str) -> Self {
        Self { name: name.into(), hash: Digest::default().text(name).finish(), patience: None }
    }

    /// Has it give up once it has queued, or found no way there, for this long: 0 to 1,000,000 seconds.
    #[must_use]
    pub fn with_patience(self, seconds: impl Into<Option<f32>>) -> Self {
        Self { patience: seconds.into(), ..self }
    }

    /// The name of the places.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its patience in seconds, if that ends.
    pub fn patience(&self) -> Option<f32> {
        self.patience
    }

    pub(crate) fn validate(&self) -> Result<(), CrowdError> {
        check_range("patience in seconds", self.patience.unwrap_or(0.0), 0.0..=1e6).map(drop)
    }
}

impl From<&str> for Visit {
    fn from(name: &str) -> Self {
        Self::new(name)
    }
}
