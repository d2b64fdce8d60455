//! Loops and branches whose condition is in the lanes, in a form that a shader can take too.

use crate::shader::{self, Loop, Shader};
use crate::{Lanes, Mask};

/// A loop that runs while any lane wants to. On a GPU each thread leaves it when its own lane is done.
///
/// The body must change nothing in the lanes that are done, and may not leave the loop by itself. What it hands on, to
/// the next round or to the code after it, has to be in lanes, and worked out from its earlier value, as by a `select`.
///
/// ```
/// use throng_simd::{F32, I32, Lanes, Rounds, Scalar};
///
/// fn halvings<L: Lanes>(mut value: F32<L>) -> I32<L> {
///     let (mut count, mut rounds) = (I32::splat(0), Rounds::default());
///     while let Some(lanes) = rounds.next(value.gt(1.0)) {
///         (value, count) = (lanes.select(value * 0.5, value), lanes.select_i32(count + 1, count));
///     }
///     count
/// }
/// assert_eq!(halvings(F32::<Scalar>::splat(9.0)).get(), 4);
/// ```
#[derive(Debug, Default)]
pub struct Rounds(Loop);

impl Rounds {
    /// Gives `lanes` back if there is to be another round for them.
    #[inline(always)]
    #[allow(clippy::should_implement_trait, reason = "it takes the condition")]
    pub fn next<L: Lanes>(&mut self, lanes: Mask<L>) -> Option<Mask<L>> {
        let goes_on = if L::RECORDS { shader::round(&mut self.0, lanes.recast::<Shader>().0) } else { lanes.any() };
        goes_on.then_some(lanes)
    }
}

impl<L: Lanes> Mask<L> {
    /// A loop of one round if a lane is set, and of none otherwise, by the rules of [`Rounds`]. A GPU takes every branch
    /// that is guarded by [`any`](Self::any), but only those threads take this one that need to.
    #[inline(always)]
    pub fn if_any(self) -> impl Iterator<Item = ()> {
        Branch { lanes: self, is_taken: false, rounds: Rounds::default() }
    }
}

struct Branch<L: Lanes> {
    lanes: Mask<L>,
    is_taken: bool,
    rounds: Rounds,
}

impl<L: Lanes> Iterator for Branch<L> {
    type Item = ();

    #[inline(always)]
    fn next(&mut self) -> Option<()> {
        let is_taken = std::mem::replace(&mut self.is_taken, true);
        if !L::RECORDS {
            return (!is_taken && self.lanes.any()).then_some(());
        }
        // In this form a compiler sees that there is no second round.
        let lanes = if is_taken { Mask::<Shader>(Shader::never()).recast::<L>() } else { self.lanes };
        self.rounds.next(lanes).map(|_| ())
    }
}
