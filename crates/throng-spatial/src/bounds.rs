//! Axis-aligned boxes.

use glam::Vec2;

/// An axis-aligned box that includes its edges.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The corner with the least coordinates.
    pub min: Vec2,
    /// The corner with the greatest coordinates.
    pub max: Vec2,
}

impl Bounds {
    /// The box that holds nothing, and from which unions start.
    pub const EMPTY: Self = Self { min: Vec2::INFINITY, max: Vec2::NEG_INFINITY };

    /// The square that reaches `reach` from `center` along each axis.
    #[inline]
    pub fn around(center: Vec2, reach: f32) -> Self {
        Self { min: center - reach, max: center + reach }
    }

    /// The smallest box that holds both. A NaN in `other` is ignored.
    #[inline]
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self {
            min: Vec2::select(other.min.cmplt(self.min), other.min, self.min),
            max: Vec2::select(other.max.cmpgt(self.max), other.max, self.max),
        }
    }

    /// The box with every side moved out by `margin`.
    #[inline]
    #[must_use]
    pub fn grown(self, margin: f32) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    /// Whether the point lies inside or on the edge.
    #[inline]
    pub fn contains(self, point: Vec2) -> bool {
        point.cmpge(self.min).all() && point.cmple(self.max).all()
    }

    /// Whether no point lies inside.
    #[inline]
    pub fn is_empty(self) -> bool {
        !self.min.cmple(self.max).all()
    }
}

impl Default for Bounds {
    fn default() -> Self {
        Self::EMPTY
    }
}
