//! Lanes of `i32`.

use std::{fmt, ops};

use crate::types::operator;
use crate::{F32, I32, Lanes, MAX_WIDTH, Mask, load_fields, store_fields};

impl<L: Lanes> I32<L> {
    /// The same value in every lane.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn splat(value: i32) -> Self {
        F32::splat(f32::from_bits(value as u32)).to_bits()
    }

    /// The bits of the first `L::WIDTH` values, of any 4-byte type. Lanes past the end of a shorter slice are zero.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn load<T: bytemuck::Pod>(values: &[T]) -> Self {
        let [lanes] = load_fields::<L, T, 1>(values);
        lanes.to_bits()
    }

    /// Writes the bits of as many lanes as fit.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn store<T: bytemuck::Pod>(self, values: &mut [T]) {
        store_fields([F32::from_bits(self)], values);
    }

    /// The lanes, followed by zeros.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn to_array(self) -> [i32; MAX_WIDTH] {
        bytemuck::cast(F32::from_bits(self).to_array())
    }

    /// The number of each lane, from zero. A GPU thread is lane zero.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn lane_numbers() -> Self {
        Self::splat(1).running_sum() - 1
    }

    /// The nearest `f32`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn to_f32(self) -> F32<L> {
        F32(L::to_float(self.0))
    }

    /// The smaller value in each lane.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn min(self, other: impl Into<Self>) -> Self {
        Self(L::int_min(self.0, other.into().0))
    }

    /// The larger value in each lane.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn max(self, other: impl Into<Self>) -> Self {
        Self(L::int_max(self.0, other.into().0))
    }

    /// The dot product of two vectors that are each packed in a lane as two signed 16-bit halves.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn dot_halves(self, other: Self) -> Self {
        Self(L::int_dot_halves(self.0, other.0))
    }

    /// In each lane, the sum of the lanes up to and including it.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn running_sum(self) -> Self {
        Self(L::int_running_sum(self.0))
    }

    /// Lanes where `self < other`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn lt(self, other: impl Into<Self>) -> Mask<L> {
        Mask(L::int_lt(self.0, other.into().0))
    }

    /// Lanes where `self > other`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn gt(self, other: impl Into<Self>) -> Mask<L> {
        other.into().lt(self)
    }

    /// Lanes where `self == other`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn equals(self, other: impl Into<Self>) -> Mask<L> {
        Mask(L::int_eq(self.0, other.into().0))
    }

    /// The smallest lane.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn reduce_min(self) -> i32 {
        self.to_array()[..L::WIDTH].iter().fold(i32::MAX, |least, &lane| least.min(lane))
    }

    /// The largest lane.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn reduce_max(self) -> i32 {
        self.to_array()[..L::WIDTH].iter().fold(i32::MIN, |most, &lane| most.max(lane))
    }

    /// The wrapping sum of the lanes.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn reduce_sum(self) -> i32 {
        self.to_array()[..L::WIDTH].iter().fold(0, |sum, &lane| sum.wrapping_add(lane))
    }
}

impl<L: Lanes> From<i32> for I32<L> {
    #[cfg_attr(not(unoptimised), inline(always))]
    fn from(value: i32) -> Self {
        Self::splat(value)
    }
}

/// CPUs disagree about shifts by the whole width or more.
#[cfg_attr(not(unoptimised), inline(always))]
fn shift_count(bits: u32) -> u32 {
    bits % i32::BITS
}

/// Shifts by `bits` modulo 32.
impl<L: Lanes> ops::Shl<u32> for I32<L> {
    type Output = Self;
    #[cfg_attr(not(unoptimised), inline(always))]
    fn shl(self, bits: u32) -> Self {
        Self(L::int_shl(self.0, shift_count(bits)))
    }
}

/// Shifts by `bits` modulo 32, keeping the sign.
impl<L: Lanes> ops::Shr<u32> for I32<L> {
    type Output = Self;
    #[cfg_attr(not(unoptimised), inline(always))]
    fn shr(self, bits: u32) -> Self {
        Self(L::int_shr(self.0, shift_count(bits)))
    }
}

impl<L: Lanes> fmt::Debug for I32<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_array()[..L::WIDTH].fmt(f)
    }
}

operator!(I32, Add::add, AddAssign::add_assign, int_add);
operator!(I32, Sub::sub, SubAssign::sub_assign, int_sub);
operator!(I32, Mul::mul, MulAssign::mul_assign, int_mul);
operator!(I32, BitAnd::bitand, BitAndAssign::bitand_assign, int_and);
operator!(I32, BitOr::bitor, BitOrAssign::bitor_assign, int_or);
operator!(I32, BitXor::bitxor, BitXorAssign::bitxor_assign, int_xor);
