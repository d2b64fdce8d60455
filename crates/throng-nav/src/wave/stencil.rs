//! How a cell's path cost follows from its neighbours', for each metric.
//!
//! A step costs its length times the cost of the cell that it leaves. The any-angle stencil is an eikonal one over
//! eight triangles: a path may cross the edge between an axial and a diagonal neighbour anywhere, with the cost there
//! interpolated. On even ground it is never dearer than octile, which the usual four-neighbour stencil cannot promise.

use super::key::{self, UNIT, UNREACHED, WALL, exit};
use crate::congestion::STEPS;

/// The keys of a cell's neighbours: first along [`AXES`](crate::cell::AXES), then the diagonals.
pub(super) type Around = [u64; 8];

/// The offsets of the neighbours.
pub(super) const OFFSETS: [(i32, i32); 8] = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)];

/// The two axes across `axis`.
#[inline]
pub(super) const fn sides(axis: usize) -> [usize; 2] {
    if axis < 2 { [2, 3] } else { [0, 1] }
}

/// The neighbour between two axes that are at right angles.
#[inline]
pub(super) const fn diagonal(a: usize, b: usize) -> usize {
    if a < 2 { a + 2 * b } else { b + 2 * a }
}

/// The cost of crossing a cell along an axis.
#[inline]
pub(super) const fn straight(cell_cost: u16) -> u32 {
    cell_cost as u32 * (UNIT as u32 / STEPS as u32)
}

pub(super) trait Stencil {
    /// A bucket spans 2 to this power of path cost. No step is shorter, so a bucket's cells never depend on each other.
    const BUCKET_BITS: u32;
    /// Whether a lean is by degrees, or else a full diagonal.
    const IS_SMOOTH: bool;

    /// Calls `offer` with each neighbour that a final cell with `key` might improve, and the key it would get.
    fn push(key: u64, around: &Around, cost_of: impl Fn(usize) -> u16, offer: impl FnMut(usize, u64));

    /// The best key that a cell of `cost` gets from the neighbours that are final.
    fn pull(around: &Around, cost: u16, is_final: impl Fn(u64) -> bool) -> u64;
}

/// Runs the body for each axis with the axis as a constant, which a loop does not reliably give.
macro_rules! for_each_axis {
    (|$axis:ident| $body:block) => {
        for_each_axis!($axis, $body, 0, 1, 2, 3)
    };
    ($axis:ident, $body:block, $($value:literal),*) => {
        $({
            let $axis: usize = $value;
            $body
        })*
    };
}

pub(super) struct Manhattan;

impl Stencil for Manhattan {
    const BUCKET_BITS: u32 = UNIT.ilog2();
    const IS_SMOOTH: bool = false;

    #[inline(always)]
    fn push(key: u64, _: &Around, cost_of: impl Fn(usize) -> u16, mut offer: impl FnMut(usize, u64)) {
        for_each_axis!(|axis| {
            offer(axis, key::extend(key, straight(cost_of(axis)), exit::towards(axis ^ 1, 0)));
        });
    }

    #[inline(always)]
    fn pull(around: &Around, cost: u16, is_final: impl Fn(u64) -> bool) -> u64 {
        let through = |axis: usize| key::extend(around[axis], straight(cost), exit::towards(axis, 0));
        (0..4).filter(|&axis| is_final(around[axis])).map(through).fold(UNREACHED, u64::min)
    }
}

pub(super) struct Octile;

impl Octile {
    #[inline]
    const fn slanted(cell_cost: u16) -> u32 {
        // 181 / 128 is √2 to one part in ten thousand.
        straight(cell_cost) / 128 * 181
    }
}

impl Stencil for Octile {
    const BUCKET_BITS: u32 = UNIT.ilog2();
    const IS_SMOOTH: bool = false;

    #[inline(always)]
    fn push(key: u64, around: &Around, cost_of: impl Fn(usize) -> u16, mut offer: impl FnMut(usize, u64)) {
        Manhattan::push(key, around, &cost_of, &mut offer);
        for_each_axis!(|corner| {
            let (axis, side) = (corner % 2, 2 + corner / 2);
            let to = diagonal(axis, side);
            let offered = key::extend(key, Self::slanted(cost_of(to)), exit::towards(axis ^ 1, (side ^ 1) - 1));
            offer(to, if around[axis] == WALL || around[side] == WALL { UNREACHED } else { offered });
        });
    }

    #[inline(always)]
    fn pull(around: &Around, cost: u16, is_final: impl Fn(u64) -> bool) -> u64 {
        let mut best = Manhattan::pull(around, cost, &is_final);
        for_each_axis!(|corner| {
            let (axis, side) = (corner % 2, 2 + corner / 2);
            let from = around[diagonal(axis, side)];
            if is_final(from) && around[axis] != WALL && around[side] != WALL {
                best = best.min(key::extend(from, Self::slanted(cost), exit::towards(axis, side - 1)));
            }
        });
        best
    }
}

pub(super) struct AnyAngle;

impl AnyAngle {
    /// The slope across a cell, in path cost, at which the best path runs along the diagonal.
    #[inline]
    pub(super) const fn steepest(straight: u32) -> u32 {
        straight / 128 * 181 / 2
    }

    /// The key of a cell that leaves along `axis` towards a cell with `key`, beside which lie two path costs.
    #[inline(always)]
    fn through(key: u64, beside: [u64; 2], cell_cost: u16, axis: usize) -> u64 {
        let straight = straight(cell_cost);
        // Capping the drop keeps the result above `key`, which the buckets rely on. Only a path that squeezes past the
        // corner of dearer ground meets the cap, and it then pays for that ground.
        let drop = key::cost(key).saturating_sub(beside[0].min(beside[1])).min(straight.into()) as u32;
        let slope = drop.min(Self::steepest(straight));
        let (full, across) = (straight as i32 as f32, slope as i32 as f32);
        let along = ((full * full - across * across).sqrt() + 0.5) as i32 as u32;
        let lean = usize::from(drop != 0) << usize::from(beside[1] < beside[0]);
        key::extend(key, along - (drop - slope), exit::towards(axis, lean))
    }
}

impl Stencil for AnyAngle {
    /// The shortest step is √2 - 1 cells.
    const BUCKET_BITS: u32 = UNIT.ilog2() - 2;
    const IS_SMOOTH: bool = true;

    /// The diagonal corner of a triangle is always final before the axial one, so only axial neighbours need an offer.
    #[inline(always)]
    fn push(key: u64, around: &Around, cost_of: impl Fn(usize) -> u16, mut offer: impl FnMut(usize, u64)) {
        for_each_axis!(|axis| {
            if around[axis] > key {
                let beside = sides(axis)
                    .map(|side| if around[diagonal(axis, side)] == WALL { UNREACHED } else { key::cost(around[side]) });
                offer(axis, Self::through(key, beside, cost_of(axis), axis ^ 1));
            }
        });
    }

    #[inline(always)]
    fn pull(around: &Around, cost: u16, is_final: impl Fn(u64) -> bool) -> u64 {
        let mut best = UNREACHED;
        for_each_axis!(|axis| {
            if is_final(around[axis]) {
                let beside = sides(axis)
                    .map(|side| if around[side] == WALL { UNREACHED } else { key::cost(around[diagonal(axis, side)]) });
                best = best.min(Self::through(around[axis], beside, cost, axis));
            }
        });
        best
    }
}
