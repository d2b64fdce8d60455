//! Positions in four bytes, for ruling out four points with one load a lane.
//!
//! A *mark* is x and y in small steps, each as the low 16 bits of a whole number. The difference of two marks is that of
//! their places if those are near each other. Places that lie apart may seem near, but never the reverse.

use throng_simd::{F32, F32x2, I32, Kernel, Lanes, Mask, load_fields};

use crate::{Grid, Point};

/// The least number of steps to the height of a cell.
const STEPS_A_ROW: f32 = 128.0;
/// In steps: what cutting off fractions, and y's borrowing from x, can add to a distance.
const ROUNDING: f32 = 2.5;
/// In steps. Beyond this a difference may have wrapped round.
const FARTHEST: f32 = 32_000.0;
const LIMIT: f32 = (1 << 30) as f32;

/// Steps to a unit of length. It is a power of two, so that scaling is exact.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale(f32);

impl Scale {
    #[inline(always)]
    pub(crate) fn of(grid: &Grid) -> Self {
        const EXPONENT: u32 = 0xFF << 23;
        Self(f32::from_bits((2.0 * STEPS_A_ROW * grid.rows_a_unit()).min(LIMIT).to_bits() & EXPONENT))
    }

    #[inline(always)]
    fn mark<L: Lanes>(self, position: F32x2<L>) -> I32<L> {
        let steps = position * self.0;
        steps.x.clamp(-LIMIT, LIMIT).truncate() << 16 | steps.y.clamp(-LIMIT, LIMIT).truncate() & 0xFFFF
    }
}

/// One disc a lane, in marks.
#[derive(Clone, Copy)]
pub(crate) struct Disc<L: Lanes> {
    center: I32<L>,
    radius_squared: I32<L>,
}

impl<L: Lanes> Disc<L> {
    #[inline(always)]
    pub(crate) fn new(scale: Scale, center: F32x2<L>, radius: F32<L>) -> Self {
        let radius = radius * scale.0 + ROUNDING;
        let radius_squared = radius.lt(FARTHEST).select_i32((radius * radius).truncate() + 1, i32::MAX);
        Self { center: scale.mark(center), radius_squared }
    }

    #[inline(always)]
    pub(crate) fn may_hold(self, mark: I32<L>) -> Mask<L> {
        let offset = mark - self.center;
        offset.dot_halves(offset).lt(self.radius_squared)
    }
}

/// Gives each point its mark.
pub(crate) struct MarkPoints<'a> {
    pub(crate) scale: Scale,
    pub(crate) points: &'a [Point],
    pub(crate) marks: &'a mut [u32],
}

impl Kernel for MarkPoints<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        for (points, marks) in self.points.chunks(L::WIDTH).zip(self.marks.chunks_mut(L::WIDTH)) {
            let [x, y, _, _] = load_fields::<L, _, 4>(points);
            self.scale.mark(F32x2 { x, y }).store(marks);
        }
    }
}
