//! A cell's state in a wavefront, packed so that one comparison picks the better of two.
//!
//! From the top: 48 bits of path cost, 12 that name the goal, 4 that say how the cell is left. Whole numbers make the
//! solution unique, so it cannot depend on the order of work, on slicing or on whether it was repaired. The longest
//! path on the largest map at the highest cost still fits.

use throng_simd::{I32, Lanes, Mask, load_fields};

/// Path cost of one cell of open ground.
pub(crate) const UNIT: u64 = 2048;

/// Below every key, so that nothing ever improves on it.
pub(crate) const WALL: u64 = 0;
/// Above every key. Like a wall, it has no exit.
pub(crate) const UNREACHED: u64 = !15;

/// A goal's index within its wavefront, times two, plus one for a fallback.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Label(pub u16);

impl Label {
    pub(crate) fn new(goal: usize, is_fallback: bool) -> Self {
        Self((goal as u16) << 1 | u16::from(is_fallback))
    }

    pub(crate) fn goal(self) -> usize {
        usize::from(self.0 >> 1)
    }

    pub(crate) fn is_fallback(self) -> bool {
        self.0 & 1 != 0
    }
}

/// How a cell is left.
pub(crate) mod exit {
    /// As in the field that is being repaired.
    pub(crate) const KEPT: u64 = 1;
    /// Not at all: the goal is here.
    pub(crate) const GOAL: u64 = 2;
    /// Straight at the goal's point, or through a link. The edges from the cell tell which.
    pub(crate) const AIM: u64 = 3;
    const FIRST_MOVE: u64 = 4;

    /// Along `axis`, leaning to neither side (0) or to the first (1) or second (2). Of equal ways, the straight wins.
    #[inline]
    pub(crate) const fn towards(axis: usize, lean: usize) -> u64 {
        FIRST_MOVE + 4 * lean as u64 + axis as u64
    }

    /// The axis and the lean of a move; `None` for any other exit.
    #[inline]
    pub(crate) const fn parts(exit: u64) -> Option<(usize, usize)> {
        if exit < FIRST_MOVE { None } else { Some((exit as usize % 4, (exit - FIRST_MOVE) as usize / 4)) }
    }
}

#[inline]
pub(crate) const fn pack(cost: u64, label: Label, exit: u64) -> u64 {
    cost << 16 | (label.0 as u64) << 4 | exit
}

/// The path cost; for walls and unreached cells more than any path's.
#[inline]
pub(crate) const fn cost(key: u64) -> u64 {
    key.wrapping_sub(1) >> 16
}

#[inline]
pub(crate) const fn label(key: u64) -> Label {
    Label(key as u16 >> 4)
}

#[inline]
pub(crate) const fn exit_of(key: u64) -> u64 {
    key & 15
}

/// The key of a cell that is `step` further from the goal than one with `key`.
#[inline]
pub(crate) const fn extend(key: u64, step: u32, exit: u64) -> u64 {
    (key & !15).wrapping_add((step as u64) << 16) | exit
}

#[inline]
pub(crate) const fn is_reached(key: u64) -> bool {
    key != WALL && key != UNREACHED
}

/// The bucket of the queue that a key belongs in, if each spans `2^bits` units of cost.
#[inline(always)]
pub(super) fn bucket(key: u64, bits: u32) -> u64 {
    key >> (16 + bits)
}

/// One key a lane.
#[derive(Clone, Copy)]
pub(super) struct KeyLanes<L: Lanes> {
    low: I32<L>,
    high: I32<L>,
}

impl<L: Lanes> KeyLanes<L> {
    #[inline(always)]
    pub(super) fn load(keys: &[u64]) -> Self {
        let [first, second] = load_fields::<L, u64, 2>(keys);
        let (low, high) = if cfg!(target_endian = "little") { (first, second) } else { (second, first) };
        Self { low: low.to_bits(), high: high.to_bits() }
    }

    #[inline(always)]
    pub(super) fn exit(self) -> I32<L> {
        self.low & 15
    }

    /// The low 32 bits of the path cost.
    #[inline(always)]
    pub(super) fn low_cost(self) -> I32<L> {
        self.high << 16 | (self.low >> 16) & 0xFFFF
    }

    /// How much dearer it is than a key that it is not much cheaper than; at least 2¹⁶ if it is that much.
    #[inline(always)]
    pub(super) fn rise_from(self, other: Self) -> I32<L> {
        let is_far = (self.high ^ i32::MIN).gt((other.high + 1) ^ i32::MIN);
        is_far.select_i32(1 << 16, self.low_cost() - other.low_cost())
    }

    #[inline(always)]
    pub(super) fn is_in_bucket(self, bucket: u64, bits: u32) -> Mask<L> {
        let first = bucket << (16 + bits);
        self.high.equals((first >> 32) as i32) & (self.low & -1 << (16 + bits)).equals(first as i32)
    }
}
