//! The shapes that squads march in.

use glam::Vec2;

use crate::CrowdError;
use crate::base::error::check_range;

/// The outline of a [`Formation`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum FormationShape {
    /// All abreast.
    Line,
    /// One behind the other.
    Column,
    /// As many ranks as files.
    #[default]
    Box,
    /// One in front, and one more in each rank behind.
    Wedge,
}

/// The order in which a squad marches. It moves at four fifths of its slowest member's speed, so that stragglers catch
/// up; members whose place is in or behind a wall follow the field until it is free again.
///
/// ```
/// use throng_crowd::{Formation, FormationShape, Orders, Vec2};
///
/// let orders = Orders::to(Vec2::new(80.0, 20.0)).with_formation(Formation::new(FormationShape::Wedge));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(from = "crate::stored::v1::Formation", into = "crate::stored::v1::Formation"))]
#[non_exhaustive]
pub struct Formation {
    /// The outline. Default: a box.
    pub shape: FormationShape,
    /// The distance between neighbouring places, in diameters of the largest member. 1.2 to 100, default 2.5. Below
    /// about 2, members hold each other up.
    pub spacing: f32,
}

impl Default for Formation {
    fn default() -> Self {
        Self::new(FormationShape::default())
    }
}

impl From<FormationShape> for Formation {
    fn from(shape: FormationShape) -> Self {
        Self::new(shape)
    }
}

impl Formation {
    /// This shape at the default spacing.
    pub fn new(shape: FormationShape) -> Self {
        Self { shape, spacing: 2.5 }
    }

    pub(crate) fn validate(self) -> Result<(), CrowdError> {
        check_range("formation spacing", self.spacing, 1.2..=100.0).map(drop)
    }

    /// How many of `count` members stand in each rank, front first.
    pub(crate) fn ranks(self, count: usize) -> impl Iterator<Item = usize> {
        let mut left = count;
        (1..).map_while(move |rank| {
            let full = match self.shape {
                FormationShape::Line => count,
                FormationShape::Column => 1,
                FormationShape::Box => count.saturating_sub(1).isqrt() + 1,
                FormationShape::Wedge => rank,
            };
            let width = full.min(left);
            left -= width;
            (width > 0).then_some(width)
        })
    }

    /// The places of `count` members, rank by rank, in spacings from their middle: x ahead, y to the side.
    pub(crate) fn places(self, count: usize) -> impl Iterator<Item = Vec2> {
        let depths: usize = self.ranks(count).enumerate().map(|(rank, width)| rank * width).sum();
        let middle = depths as f32 / count as f32;
        self.ranks(count).enumerate().flat_map(move |(rank, width)| {
            (0..width).map(move |file| Vec2::new(middle - rank as f32, file as f32 - (width - 1) as f32 / 2.0))
        })
    }
}
