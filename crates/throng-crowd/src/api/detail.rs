//! Level of detail: steering less often where nobody looks.

use std::borrow::Cow;

use glam::Vec2;
use throng_nav::Terrain;
use throng_simd::{F32x2, Lanes, Mask};

use crate::CrowdError;
use crate::base::digest::Digest;
use crate::base::error::{MAX_COORDINATE, check_range, check_vector};

/// Ground on which agents keep their full detail.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Focus {
    /// Round a point of interest.
    Circle {
        /// The point, in metres.
        center: Vec2,
        /// The distance from it, in metres.
        radius: f32,
    },
    /// In a view.
    Rect {
        /// The corner with the least x and y, in metres.
        min: Vec2,
        /// The corner with the greatest x and y, in metres.
        max: Vec2,
    },
}

/// Lets agents outside every [`Focus`] steer less often. They still move every tick and never enter walls, but they
/// overlap more.
///
/// It is an input like any order: machines that are to stay in step must be given the same one.
///
/// ```
/// use throng_crowd::{Focus, LevelOfDetail, Vec2};
///
/// let mut detail = LevelOfDetail::new([Focus::Circle { center: Vec2::ZERO, radius: 50.0 }]);
/// detail.interval = 8;
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(from = "crate::stored::v1::LevelOfDetail", into = "crate::stored::v1::LevelOfDetail")
)]
#[non_exhaustive]
pub struct LevelOfDetail {
    /// Where agents steer as often as they need. With none, all steer less often.
    pub focus: Vec<Focus>,
    /// The fewest sixtieths of a second between two steerings of any other agent: 1, 2, 4 or 8. Default 4.
    pub interval: u32,
}

impl LevelOfDetail {
    /// Full detail in these places, and the default interval elsewhere.
    pub fn new(focus: impl IntoIterator<Item = Focus>) -> Self {
        Self { focus: focus.into_iter().collect(), interval: 4 }
    }

    pub(crate) fn validate(&self) -> Result<(), CrowdError> {
        if ![1, 2, 4, 8].contains(&self.interval) {
            let name = "the level-of-detail interval, a power of two,";
            return Err(CrowdError::OutOfRange { name, value: self.interval as f32, min: 1.0, max: 8.0 });
        }
        for focus in &self.focus {
            match *focus {
                Focus::Circle { center, radius } => {
                    check_range("a focus radius", radius, 0.0..=MAX_COORDINATE)?;
                    check_vector("a focus coordinate", center)?
                }
                Focus::Rect { min, max } => {
                    check_vector("a focus coordinate", min)?;
                    check_vector("a focus coordinate", max)?
                }
            };
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn in_focus<L: Lanes>(&self, at: F32x2<L>) -> Mask<L> {
        let mut inside = Mask::from_bits(0);
        for focus in &self.focus {
            inside |= match *focus {
                Focus::Circle { center, radius } => {
                    (at - F32x2::new(center.x, center.y)).length_squared().le(radius * radius)
                }
                Focus::Rect { min, max } => at.x.ge(min.x) & at.x.le(max.x) & at.y.ge(min.y) & at.y.le(max.y),
            };
        }
        inside
    }

    /// A focus takes in the floors above and below it.
    pub(crate) fn on_each_sheet(&self, terrain: &Terrain) -> Cow<'_, Self> {
        if !terrain.has_sheets() {
            return Cow::Borrowed(self);
        }
        let all = self.focus.iter().flat_map(|&focus| {
            let middle = match focus {
                Focus::Circle { center, .. } => center,
                Focus::Rect { min, max } => min.midpoint(max),
            };
            terrain.stack(middle).map(move |at| match focus {
                Focus::Circle { radius, .. } => Focus::Circle { center: at, radius },
                Focus::Rect { min, max } => Focus::Rect { min: min + (at - middle), max: max + (at - middle) },
            })
        });
        Cow::Owned(Self { focus: all.collect(), interval: self.interval })
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.add(self.interval);
        for focus in &self.focus {
            match *focus {
                Focus::Circle { center, radius } => digest.vector(center).floats([radius]),
                Focus::Rect { min, max } => digest.vector(min).vector(max),
            };
        }
    }
}

impl Default for LevelOfDetail {
    fn default() -> Self {
        Self::new([])
    }
}
