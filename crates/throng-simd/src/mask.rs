//! Lanes of `bool`.

use std::{fmt, ops};

use crate::types::operator;
use crate::{F32, F32x2, I32, Lanes, Mask};

impl<L: Lanes> Mask<L> {
    /// Lane `i` is bit `i`. Bits past the last lane are ignored.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn from_bits(bits: u32) -> Self {
        Self(L::mask_from_bits(bits))
    }

    /// Bit `i` is lane `i`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn to_bits(self) -> u32 {
        L::mask_to_bits(self.0)
    }

    /// The same value in every lane.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn splat(value: bool) -> Self {
        Self::from_bits(if value { !0 } else { 0 })
    }

    /// Whether a lane is set. For a GPU, whether one may be: see [`if_any`](Self::if_any).
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn any(self) -> bool {
        L::RECORDS || self.to_bits() != 0
    }

    /// Whether every lane is set.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn all(self) -> bool {
        !L::RECORDS && self.to_bits() == (1 << L::WIDTH) - 1
    }

    /// The numbers of the set lanes, in rising order.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn set_lanes(self) -> impl Iterator<Item = usize> {
        let mut bits = self.to_bits();
        std::iter::from_fn(move || {
            let lane = (bits != 0).then(|| bits.trailing_zeros() as usize);
            bits &= bits.wrapping_sub(1);
            lane
        })
    }

    /// `yes` in the set lanes and `no` in the others.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn select(self, yes: impl Into<F32<L>>, no: impl Into<F32<L>>) -> F32<L> {
        F32(L::select(self.0, yes.into().0, no.into().0))
    }

    /// [`select`](Self::select) for integers.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn select_i32(self, yes: impl Into<I32<L>>, no: impl Into<I32<L>>) -> I32<L> {
        self.select(F32::from_bits(yes.into()), F32::from_bits(no.into())).to_bits()
    }

    /// [`select`](Self::select) for vectors.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn select_x2(self, yes: F32x2<L>, no: F32x2<L>) -> F32x2<L> {
        F32x2::new(self.select(yes.x, no.x), self.select(yes.y, no.y))
    }
}

impl<L: Lanes> From<bool> for Mask<L> {
    #[cfg_attr(not(unoptimised), inline(always))]
    fn from(value: bool) -> Self {
        Self::splat(value)
    }
}

impl<L: Lanes> ops::Not for Mask<L> {
    type Output = Self;
    #[cfg_attr(not(unoptimised), inline(always))]
    fn not(self) -> Self {
        Self(L::mask_not(self.0))
    }
}

impl<L: Lanes> fmt::Debug for Mask<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.set_lanes()).finish()
    }
}

operator!(Mask, BitAnd::bitand, BitAndAssign::bitand_assign, mask_and);
operator!(Mask, BitOr::bitor, BitOrAssign::bitor_assign, mask_or);
