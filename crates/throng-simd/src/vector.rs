//! Lanes of two-dimensional vectors.

use std::{fmt, ops};

use bytemuck::Pod;

use crate::{F32, Lanes, Mask, Scalar, load_fields, store_fields};

/// One two-dimensional vector a lane.
#[derive(Clone, Copy)]
pub struct F32x2<L: Lanes> {
    /// The first coordinate of each lane.
    pub x: F32<L>,
    /// The second coordinate of each lane.
    pub y: F32<L>,
}

impl<L: Lanes> F32x2<L> {
    /// Vectors from their coordinates, as lanes or as one plain `f32` for all.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn new(x: impl Into<F32<L>>, y: impl Into<F32<L>>) -> Self {
        Self { x: x.into(), y: y.into() }
    }

    /// Vectors with the same value in both coordinates.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn both(value: impl Into<F32<L>>) -> Self {
        let value = value.into();
        Self { x: value, y: value }
    }

    /// The same vector in every lane, from an array or glam's `Vec2`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn splat(vector: impl Into<[f32; 2]>) -> Self {
        let [x, y] = vector.into();
        Self::new(x, y)
    }

    /// The first `L::WIDTH` values of a type that is two `f32`, such as glam's `Vec2`. Missing lanes are zero.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn load<T: Pod>(values: &[T]) -> Self {
        let [x, y] = load_fields(values);
        Self { x, y }
    }

    /// Writes as many lanes as fit.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn store<T: Pod>(self, values: &mut [T]) {
        store_fields([self.x, self.y], values);
    }

    /// The dot product.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn dot(self, other: Self) -> F32<L> {
        self.x * other.x + self.y * other.y
    }

    /// The dot product of [`perp`](Self::perp) and `other`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn perp_dot(self, other: Self) -> F32<L> {
        self.x * other.y - self.y * other.x
    }

    /// The vector turned a quarter turn, from x toward y.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn perp(self) -> Self {
        Self { x: -self.y, y: self.x }
    }

    /// The squared length.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn length_squared(self) -> F32<L> {
        self.dot(self)
    }

    /// The length.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn length(self) -> F32<L> {
        self.length_squared().sqrt()
    }

    /// The vector at length one, or `fallback` where it is shorter than 10⁻⁶.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn normalize_or(self, fallback: Self) -> Self {
        let length = self.length();
        length.gt(1e-6).select_x2(self * (F32::splat(1.0) / length), fallback)
    }

    /// The vector at length one, however short it is, or `fallback` where it has no direction. The bits are those of
    /// glam's `normalize_or`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn direction_or(self, fallback: Self) -> Self {
        let per_length = F32::splat(1.0) / self.length();
        (per_length.gt(0.0) & per_length.lt(f32::INFINITY)).select_x2(self * per_length, fallback)
    }

    /// `other` turned by the angle of this vector, and scaled by its length.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn rotate(self, other: Self) -> Self {
        Self { x: self.x * other.x - self.y * other.y, y: self.y * other.x + self.x * other.y }
    }

    /// Each coordinate without its sign.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn abs(self) -> Self {
        Self { x: self.x.abs(), y: self.y.abs() }
    }

    /// The smaller of each coordinate, as by [`F32::min`].
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn min(self, other: Self) -> Self {
        Self { x: self.x.min(other.x), y: self.y.min(other.y) }
    }

    /// The larger of each coordinate, as by [`F32::max`].
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn max(self, other: Self) -> Self {
        Self { x: self.x.max(other.x), y: self.y.max(other.y) }
    }

    /// Lanes where the two are equal.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn equals(self, other: Self) -> Mask<L> {
        self.x.equals(other.x) & self.y.equals(other.y)
    }

    /// The vector, shortened where it is longer than `limit`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn clamp_length_max(self, limit: impl Into<F32<L>>) -> Self {
        let (limit, squared) = (limit.into(), self.length_squared());
        let too_long = squared.gt(limit * limit);
        if too_long.any() { self * too_long.select(limit / squared.sqrt(), 1.0) } else { self }
    }
}

impl<L: Lanes> ops::Add for F32x2<L> {
    type Output = Self;
    #[cfg_attr(not(unoptimised), inline(always))]
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y }
    }
}

impl<L: Lanes> ops::Sub for F32x2<L> {
    type Output = Self;
    #[cfg_attr(not(unoptimised), inline(always))]
    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y }
    }
}

impl<L: Lanes, R: Into<F32<L>>> ops::Mul<R> for F32x2<L> {
    type Output = Self;
    #[cfg_attr(not(unoptimised), inline(always))]
    fn mul(self, factor: R) -> Self {
        let factor = factor.into();
        Self { x: self.x * factor, y: self.y * factor }
    }
}

impl<L: Lanes, R: Into<F32<L>>> ops::Div<R> for F32x2<L> {
    type Output = Self;
    #[cfg_attr(not(unoptimised), inline(always))]
    fn div(self, divisor: R) -> Self {
        let divisor = divisor.into();
        Self { x: self.x / divisor, y: self.y / divisor }
    }
}

impl F32x2<Scalar> {
    /// The vector of the one lane, as an array or glam's `Vec2`.
    #[inline(always)]
    pub fn get<V: From<[f32; 2]>>(self) -> V {
        [self.x.get(), self.y.get()].into()
    }
}

impl<L: Lanes> fmt::Debug for F32x2<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("F32x2").field("x", &self.x).field("y", &self.y).finish()
    }
}
