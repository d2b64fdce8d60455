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
/// up. Where it is too wide it closes up and folds into more ranks; through a gate it pours, and forms again clear of it.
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
    /// How many stand one behind the other, at least 1; not for a wedge. Default: as the shape has it.
    pub ranks: Option<u32>,
    /// The way that it faces, wherever it goes. Default: it wheels to face its way.
    pub facing: Option<Vec2>,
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
        Self { shape, spacing: 2.5, ranks: None, facing: None }
    }

    /// Sets [`ranks`](field@Self::ranks).
    #[must_use]
    pub fn with_ranks(self, ranks: u32) -> Self {
        Self { ranks: Some(ranks), ..self }
    }

    /// Sets [`facing`](Self::facing).
    #[must_use]
    pub fn with_facing(self, direction: Vec2) -> Self {
        Self { facing: Some(direction), ..self }
    }

    pub(crate) fn validate(self) -> Result<(), CrowdError> {
        if self.shape == FormationShape::Wedge && self.ranks.is_some() {
            return Err(CrowdError::BadOrders("a wedge has as many ranks as it needs"));
        }
        check_range("a formation's ranks", self.ranks.unwrap_or(1) as f32, 1.0..=1e8)?;
        check_range("the length of a direction", self.facing.map_or(1.0, Vec2::length), 1e-9..=1e9)?;
        check_range("formation spacing", self.spacing, 1.2..=100.0).map(drop)
    }

    /// How many of `count` members stand in each rank, front first, with `most` abreast.
    pub(crate) fn ranks(self, count: usize, most: usize) -> impl Iterator<Item = usize> {
        let mut left = count;
        (1..).map_while(move |rank| {
            let full = match self.shape {
                _ if let Some(ranks) = self.ranks => count.div_ceil(ranks as usize),
                FormationShape::Line => count,
                FormationShape::Column => 1,
                FormationShape::Box => count.saturating_sub(1).isqrt() + 1,
                FormationShape::Wedge => rank,
            };
            // Ranks that are folded are about equally long.
            let width = full.min(count.div_ceil(count.div_ceil(most).max(1))).min(left);
            left -= width;
            (width > 0).then_some(width)
        })
    }

    /// The places of `count` members, rank by rank, in spacings from their middle: x ahead, y to the side.
    pub(crate) fn places(self, count: usize, most: usize) -> impl Iterator<Item = Vec2> {
        let depths: usize = self.ranks(count, most).enumerate().map(|(rank, width)| rank * width).sum();
        let middle = depths as f32 / count as f32;
        self.ranks(count, most).enumerate().flat_map(move |(rank, width)| {
            (0..width).map(move |file| Vec2::new(middle - rank as f32, file as f32 - (width - 1) as f32 / 2.0))
        })
    }
}
