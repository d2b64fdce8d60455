//! A place as its user describes it.

use std::ops::RangeInclusive;

use glam::Vec2;
use throng_nav::Terrain;

use crate::CrowdError;
use crate::base::digest::Digest;
use crate::base::error::{check_range, check_seconds, check_vector};

/// Somewhere that people use for a while: a till, a bench, a ride. [Orders](crate::Orders::visits) name it.
///
/// ```
/// use throng_crowd::{Place, Vec2};
///
/// let line = [Vec2::new(31.0, 7.0), Vec2::new(18.0, 7.0)];
/// let till = Place::new("till", [Vec2::new(32.0, 7.0)]).with_facing(Vec2::X).with_queue(line).with_seconds(4.0..=9.0);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(from = "crate::stored::v4::Place", into = "crate::stored::v4::Place"))]
#[non_exhaustive]
pub struct Place {
    /// Several may share one. A visitor takes that where it is done soonest.
    pub name: String,
    /// One for each who can use it at once, in metres. For a spot in a wall, the nearest free ground is used.
    pub spots: Vec<Vec2>,
    /// The way that its users face. Default: as they come.
    pub facing: Option<Vec2>,
    /// The line that people queue along, from its head. It goes on straight past its end. Default: none, so they wait
    /// loosely round the first spot.
    pub queue: Vec<Vec2>,
    /// Each use takes a time from this range; 0 to 1,000,000 seconds. Default: none, so it lasts until the game
    /// [releases](crate::Crowd::release) the user.
    pub seconds: Option<RangeInclusive<f32>>,
    /// People wait at a shut place only while all of its name are shut. Default: true.
    pub is_open: bool,
}

/// A queue as it stands.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct QueueState {
    /// How many wait in it.
    pub length: usize,
    /// How many are on a spot or on their way to one; or inside the link.
    pub users: usize,
    /// About how many seconds one who joined now would wait. It is infinite while the place or the link is shut.
    pub wait: f32,
}

impl Place {
    /// An open one that is used until the game releases its users.
    pub fn new(name: impl Into<String>, spots: impl IntoIterator<Item = Vec2>) -> Self {
        let (name, spots) = (name.into(), spots.into_iter().collect());
        Self { name, spots, facing: None, queue: Vec::new(), seconds: None, is_open: true }
    }

    /// Sets [`facing`](Self::facing).
    #[must_use]
    pub fn with_facing(self, direction: Vec2) -> Self {
        Self { facing: Some(direction), ..self }
    }

    /// Sets [`queue`](Self::queue).
    #[must_use]
    pub fn with_queue(self, line: impl IntoIterator<Item = Vec2>) -> Self {
        Self { queue: line.into_iter().collect(), ..self }
    }

    /// Sets [`seconds`](Self::seconds).
    #[must_use]
    pub fn with_seconds(self, seconds: RangeInclusive<f32>) -> Self {
        Self { seconds: Some(seconds), ..self }
    }

    /// Sets [`is_open`](Self::is_open).
    #[must_use]
    pub fn with_open(self, is_open: bool) -> Self {
        Self { is_open, ..self }
    }

    pub(crate) fn validate(&self, terrain: &Terrain) -> Result<(), CrowdError> {
        for &point in self.spots.iter().chain(&self.queue) {
            let is_on_map = terrain.bounds().is_none_or(|map| map.contains(terrain.cell_at(point)));
            check_vector("a coordinate", point)
                .and(is_on_map.then_some(()).ok_or(CrowdError::NotOnFreeGround(point)))?;
        }
        check_range("the length of a direction", self.facing.map_or(1.0, Vec2::length), 1e-9..=1e9)?;
        self.seconds.iter().try_for_each(|seconds| check_seconds("a time of use in seconds", seconds))?;
        match &self.queue[..] {
            _ if self.spots.is_empty() => Err(CrowdError::BadPlace("it has no spot")),
            [head, rest @ ..] if rest.iter().all(|corner| corner == head) => {
                Err(CrowdError::BadPlace("its queue needs a line of two points at least"))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.text(&self.name).vectors(&self.spots).vectors(self.facing.as_slice()).vectors(&self.queue);
        digest.add(self.is_open).floats(self.seconds.iter().flat_map(|seconds| [*seconds.start(), *seconds.end()]));
    }
}
