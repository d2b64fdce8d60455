//! Lanes of `f32`.

use std::{fmt, ops};

use crate::types::operator;
use crate::{F32, I32, Lanes, MAX_WIDTH, Mask, load_fields, store_fields};

impl<L: Lanes> F32<L> {
    /// The same value in every lane.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn splat(value: f32) -> Self {
        Self(L::splat(value))
    }

    /// The first `L::WIDTH` values. Lanes past the end of a shorter slice are zero.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn load(values: &[f32]) -> Self {
        let [lanes] = load_fields(values);
        lanes
    }

    /// Writes as many lanes as fit.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn store(self, values: &mut [f32]) {
        store_fields([self], values);
    }

    /// The lanes, followed by zeros.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn to_array(self) -> [f32; MAX_WIDTH] {
        let mut values = [0.0; MAX_WIDTH];
        self.store(&mut values);
        values
    }

    /// The correctly rounded square root.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn sqrt(self) -> Self {
        Self(L::sqrt(self.0))
    }

    /// The greatest whole number that is not above the value.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn floor(self) -> Self {
        Self(L::floor(self.0))
    }

    /// The value without its sign.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn abs(self) -> Self {
        Self::from_bits(self.to_bits() & i32::MAX)
    }

    /// The value with the sign of `other`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn copysign(self, other: Self) -> Self {
        Self::from_bits(self.to_bits() & i32::MAX | other.to_bits() & i32::MIN)
    }

    /// Lanes where `self == other`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn equals(self, other: impl Into<Self>) -> Mask<L> {
        let other = other.into();
        self.le(other) & self.ge(other)
    }

    /// `if self < other { self } else { other }`, so `other` for a NaN and for zeros of either sign.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn min(self, other: impl Into<Self>) -> Self {
        Self(L::min(self.0, other.into().0))
    }

    /// `if self > other { self } else { other }`, so `other` for a NaN and for zeros of either sign.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn max(self, other: impl Into<Self>) -> Self {
        Self(L::max(self.0, other.into().0))
    }

    /// The value kept within `low..=high`. A NaN becomes `low`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn clamp(self, low: impl Into<Self>, high: impl Into<Self>) -> Self {
        self.max(low).min(high)
    }

    /// Lanes where `self < other`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn lt(self, other: impl Into<Self>) -> Mask<L> {
        Mask(L::lt(self.0, other.into().0))
    }

    /// Lanes where `self <= other`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn le(self, other: impl Into<Self>) -> Mask<L> {
        Mask(L::le(self.0, other.into().0))
    }

    /// Lanes where `self > other`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn gt(self, other: impl Into<Self>) -> Mask<L> {
        other.into().lt(self)
    }

    /// Lanes where `self >= other`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn ge(self, other: impl Into<Self>) -> Mask<L> {
        other.into().le(self)
    }

    /// The smallest lane, in the order of [`f32::total_cmp`], which does not depend on where a value sits.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn reduce_min(self) -> f32 {
        Self::from_ordered(Self::flip_negatives(self.to_bits()).reduce_min())
    }

    /// The largest lane, in the order of [`f32::total_cmp`].
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn reduce_max(self) -> f32 {
        Self::from_ordered(Self::flip_negatives(self.to_bits()).reduce_max())
    }

    /// Makes bit patterns sort as their values do.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn flip_negatives(bits: I32<L>) -> I32<L> {
        bits ^ ((bits >> 31) & i32::MAX)
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn from_ordered(bits: i32) -> f32 {
        f32::from_bits((bits ^ ((bits >> 31) & i32::MAX)) as u32)
    }

    /// Rounds toward zero. Clamp first: for a NaN or a value outside `i32`, the result depends on the CPU.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn truncate(self) -> I32<L> {
        I32(L::truncate(self.0))
    }

    /// The bit patterns.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn to_bits(self) -> I32<L> {
        I32(bytemuck::cast(self.0))
    }

    /// The values with these bit patterns.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn from_bits(bits: I32<L>) -> Self {
        Self(bytemuck::cast(bits.0))
    }
}

impl<L: Lanes> From<f32> for F32<L> {
    #[cfg_attr(not(unoptimised), inline(always))]
    fn from(value: f32) -> Self {
        Self::splat(value)
    }
}

impl<L: Lanes> ops::Neg for F32<L> {
    type Output = Self;
    #[cfg_attr(not(unoptimised), inline(always))]
    fn neg(self) -> Self {
        Self::from_bits(self.to_bits() ^ i32::MIN)
    }
}

impl<L: Lanes> fmt::Debug for F32<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_array()[..L::WIDTH].fmt(f)
    }
}

operator!(F32, Add::add, AddAssign::add_assign, add);
operator!(F32, Sub::sub, SubAssign::sub_assign, sub);
operator!(F32, Mul::mul, MulAssign::mul_assign, mul);
operator!(F32, Div::div, DivAssign::div_assign, div);
