//! How a cell's path cost follows from its neighbours', for each metric.
//!
//! A step costs its length times the cost of the cell that it leaves. The any-angle stencil is an eikonal one over
//! eight triangles: a path may cross the edge between an axial and a diagonal neighbour anywhere, with the cost there
//! interpolated. On even ground it is never dearer than octile, which the usual four-neighbour stencil cannot promise.

use std::hint::select_unpredictable;

use throng_simd::{F32, I32, Lanes};

use super::key::{self, UNIT, UNREACHED, WALL, exit};
use crate::congestion::STEPS;
use crate::sector::SIDE;

/// The keys of a cell's neighbours: first along [`AXES`](crate::cell::AXES), then the diagonals.
pub(super) type Around = [u64; 8];

/// The offsets of the neighbours.
pub(super) const OFFSETS: [(i32, i32); 8] = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)];

/// An array of the body's value for each neighbour. Unlike a loop or `array::map`, it always unrolls.
macro_rules! each_neighbour {
    (|$which:ident| $body:expr) => {
        each_neighbour!($which, $body, 0, 1, 2, 3, 4, 5, 6, 7)
    };
    ($which:ident, $body:expr, $($value:literal),*) => {
        [$({
            let $which: usize = $value;
            $body
        }),*]
    };
}
pub(super) use each_neighbour;

/// The offsets of the neighbours within a sector.
pub(super) const STRIDES: [isize; 8] =
    each_neighbour!(|which| OFFSETS[which].1 as isize * SIDE as isize + OFFSETS[which].0 as isize);

/// The whole number nearest to a value from 0 to 2²². A cast would saturate, which takes several instructions more.
#[inline(always)]
fn round(value: f32) -> u32 {
    (value + (1 << 23) as f32).to_bits() & ((1 << 23) - 1)
}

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
pub(super) fn straight(cell_cost: u16) -> u32 {
    u32::from(cell_cost) * (UNIT as u32 / STEPS as u32)
}

pub(super) trait Stencil {
    /// A bucket spans 2 to this power of path cost. No step is shorter, so a bucket's cells never depend on each other.
    const BUCKET_BITS: u32;
    /// Whether a lean is by degrees, or else a full diagonal.
    const IS_SMOOTH: bool;
    /// How many of the neighbours, from the first, get offers.
    const OFFERS: usize;

    /// The key that neighbour `which`, of `cost`, would get through a final cell with `key`.
    fn offer(key: u64, around: &Around, which: usize, cost: u16) -> u64;

    /// Makes those offers of a final plain cell that can win, each to a neighbour. It is not for a smooth metric, whose
    /// offers depend on the other neighbours.
    #[inline(always)]
    fn offer_on_plain(key: u64, mut offer: impl FnMut(usize, u64)) {
        each_neighbour!(|which| if which < Self::OFFERS {
            offer(which, Self::offer(key, &[key; 8], which, STEPS));
        });
    }

    /// The best key that a cell of `cost` gets from the neighbours that are final.
    fn pull(around: &Around, cost: u16, is_final: impl Fn(u64) -> bool) -> u64;
}

#[inline(always)]
fn only_if(holds: bool, key: u64) -> u64 {
    select_unpredictable(holds, key, UNREACHED)
}

#[inline(always)]
fn least(keys: [u64; 8]) -> u64 {
    keys.into_iter().fold(UNREACHED, u64::min)
}

pub(super) struct Manhattan;

impl Stencil for Manhattan {
    const BUCKET_BITS: u32 = UNIT.ilog2();
    const IS_SMOOTH: bool = false;
    const OFFERS: usize = 4;

    #[inline(always)]
    fn offer(key: u64, _: &Around, which: usize, cost: u16) -> u64 {
        key::extend(key, straight(cost), exit::towards(which ^ 1, 0))
    }

    #[inline(always)]
    fn pull(around: &Around, cost: u16, is_final: impl Fn(u64) -> bool) -> u64 {
        least(each_neighbour!(|which| {
            let through = key::extend(around[which], straight(cost), exit::towards(which % 4, 0));
            only_if(which < 4 && is_final(around[which]), through)
        }))
    }
}

pub(super) struct Octile;

impl Octile {
    /// The step to or from a neighbour: whether it cuts no corner, its cost, and the exit towards that neighbour.
    #[inline(always)]
    fn step(around: &Around, which: usize, cell_cost: u16, is_reversed: bool) -> (bool, u32, u64) {
        let flip = usize::from(is_reversed);
        if which < 4 {
            return (true, straight(cell_cost), exit::towards(which ^ flip, 0));
        }
        let (axis, side) = (which % 2, which / 2);
        let is_free = (around[axis] != WALL) & (around[side] != WALL);
        (is_free, slanted(straight(cell_cost)), exit::towards(axis ^ flip, (side ^ flip) - 1))
    }
}

/// √2 times a straight step, to one part in ten thousand.
#[inline(always)]
pub(super) const fn slanted(straight: u32) -> u32 {
    straight / 128 * 181
}

impl Stencil for Octile {
    const BUCKET_BITS: u32 = UNIT.ilog2();
    const IS_SMOOTH: bool = false;
    const OFFERS: usize = 8;

    #[inline(always)]
    fn offer(key: u64, around: &Around, which: usize, cost: u16) -> u64 {
        let (is_free, step, exit) = Self::step(around, which, cost, true);
        only_if(is_free, key::extend(key, step, exit))
    }

    /// On open ground a best path never turns from straight to diagonal, as the other order is as short and ends
    /// straight, which wins the tie; and it never turns by a right angle. So a straight path only goes on.
    #[inline(always)]
    fn offer_on_plain(key: u64, mut offer: impl FnMut(usize, u64)) {
        match exit::parts(key::exit_of(key)) {
            Some((axis, 0)) => offer(axis ^ 1, key::extend(key, UNIT as u32, key::exit_of(key))),
            _ => (0..8).for_each(|which| offer(which, Self::offer(key, &[key; 8], which, STEPS))),
        }
    }

    #[inline(always)]
    fn pull(around: &Around, cost: u16, is_final: impl Fn(u64) -> bool) -> u64 {
        least(each_neighbour!(|which| {
            let (is_free, step, exit) = Self::step(around, which, cost, false);
            only_if(is_free & is_final(around[which]), key::extend(around[which], step, exit))
        }))
    }
}

pub(super) struct AnyAngle;

impl AnyAngle {
    /// The step on open ground for each drop.
    const OPEN_STEPS: &[u16; UNIT as usize + 1] = &{
        let (mut steps, mut drop) = ([0; UNIT as usize + 1], 0);
        while drop < steps.len() {
            steps[drop] = Self::step(UNIT as u32, drop as u32) as u16;
            drop += 1;
        }
        steps
    };

    /// How much dearer a cell is than its axial neighbour, if the diagonal one is `drop` cheaper than that.
    #[inline(always)]
    const fn step(straight: u32, drop: u32) -> u32 {
        // At a steeper slope than this the best path runs along the diagonal.
        let steepest = slanted(straight) / 2;
        let slope = if drop < steepest { drop } else { steepest };
        let twice_along = (4 * ((straight as u64).pow(2) - (slope as u64).pow(2))).isqrt() as u32;
        twice_along.div_ceil(2) - (drop - slope)
    }

    /// [`step`](Self::step) by a floating-point root, which is far quicker but cannot fill a table at compile time.
    #[inline(always)]
    fn step_on_dear_ground(straight: u32, drop: u32) -> u32 {
        let slope = drop.min(slanted(straight) / 2);
        let (full, across) = (straight as i32 as f32, slope as i32 as f32);
        round((full * full - across * across).sqrt()) - (drop - slope)
    }

    /// The key of a cell that leaves along `axis` towards a cell with `key`, beside which lie two path costs.
    #[inline(always)]
    fn through(key: u64, beside: [u64; 2], cell_cost: u16, axis: usize) -> u64 {
        let [first, second] = beside;
        let drop = key::cost(key).saturating_sub(first.min(second));
        // Capping the drop keeps the result above `key`, which the buckets rely on. Only a path that squeezes past the
        // corner of dearer ground meets the cap, and it then pays for that ground.
        let step = if cell_cost <= STEPS {
            Self::OPEN_STEPS[drop.min(UNIT) as usize].into()
        } else {
            Self::step_on_dear_ground(straight(cell_cost), drop.min(straight(cell_cost).into()) as u32)
        };
        key::extend(
            key,
            step,
            exit::towards(axis, usize::from(drop != 0) + usize::from((drop != 0) & (second < first))),
        )
    }

    /// [`through`](Self::through) on open ground, for one cell a lane: the step and the exit, as they lie in a key.
    /// `beside` are path costs less the cell's own.
    #[inline(always)]
    pub(super) fn through_in_lanes<L: Lanes>([first, second]: [I32<L>; 2], axis: usize) -> I32<L> {
        let drop = (I32::splat(0) - first.min(second)).max(0).min(UNIT as i32);
        let slope = drop.min(slanted(UNIT as u32) as i32 / 2);
        let along = ((F32::splat((UNIT * UNIT) as f32) - slope.to_f32() * slope.to_f32()).sqrt() + 0.5).truncate();
        let leaning = second.lt(first).select_i32(exit::towards(axis, 2) as i32, exit::towards(axis, 1) as i32);
        (along - drop + slope) << 16 | drop.gt(0).select_i32(leaning, exit::towards(axis, 0) as i32)
    }
}

impl Stencil for AnyAngle {
    /// The shortest step is √2 - 1 cells.
    const BUCKET_BITS: u32 = UNIT.ilog2() - 2;
    const IS_SMOOTH: bool = true;
    /// The diagonal corner of a triangle is always final before the axial one, so only axial neighbours need an offer.
    const OFFERS: usize = 4;

    #[inline(always)]
    fn offer(key: u64, around: &Around, axis: usize, cost: u16) -> u64 {
        let [a, b] = sides(axis);
        let beside = |side: usize| only_if(around[diagonal(axis, side)] != WALL, key::cost(around[side]));
        Self::through(key, [beside(a), beside(b)], cost, axis ^ 1)
    }

    #[inline(always)]
    fn pull(around: &Around, cost: u16, is_final: impl Fn(u64) -> bool) -> u64 {
        least(each_neighbour!(|axis| if axis < 4 {
            let [a, b] = sides(axis);
            let beside = |side: usize| only_if(around[side] != WALL, key::cost(around[diagonal(axis, side)]));
            only_if(is_final(around[axis]), Self::through(around[axis], [beside(a), beside(b)], cost, axis))
        } else {
            UNREACHED
        }))
    }
}

#[inline(always)]
pub(super) fn bucket<S: Stencil>(key: u64) -> u64 {
    key::bucket(key, S::BUCKET_BITS)
}

#[cfg(test)]
mod tests {
    use throng_simd::{Kernel, Simd};

    use super::*;
    use crate::wave::key::Label;

    struct Through([i32; 2], usize);

    impl Kernel for Through {
        type Output = i32;

        #[inline(always)]
        fn run<L: Lanes>(self) -> i32 {
            AnyAngle::through_in_lanes::<L>([I32::splat(self.0[0]), I32::splat(self.0[1])], self.1).to_array()[0]
        }
    }

    #[test]
    fn lanes_make_the_offers_that_one_cell_does() {
        let (cost, rises) = (1 << 20, -(UNIT as i32) - 9..9);
        let key = key::pack(cost, Label(5), exit::GOAL);
        for (rise, other) in rises.flat_map(|rise| [-700, rise, 3000].map(|other| (rise, other))) {
            for (beside, axis) in [([rise, other], 0), ([other, rise], 2)] {
                let costs = beside.map(|rise| cost.wrapping_add_signed(rise.into()));
                for simd in Simd::available() {
                    let offered = (key & !15) + simd.run(Through(beside, axis)) as u64;
                    assert_eq!(offered, AnyAngle::through(key, costs, STEPS, axis), "{beside:?} on {simd}");
                }
            }
        }
    }
}
