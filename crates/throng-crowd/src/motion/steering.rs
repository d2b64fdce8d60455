//! What the steps of both kinds of steering share: from a planned velocity and the neighbours to a velocity.
//!
//! Each lane is one agent. Sums over neighbours are kept in fixed point, so they do not depend on the order in which
//! neighbours are met. That frees the order of rows, the grids and the sort to be whatever is fastest.

use throng_simd::{F32, F32x2, I32, Lanes, Mask, Prefetcher};

use super::haste::Underway;
use super::neighbours::Others;
use crate::agent::appearance::Appearance;
use crate::agent::body::BodyLanes;
use crate::agent::kind::{KindLanes, KindsInUse};
use crate::base::tuning::{SPARE_ACCELERATION, STANDSTILL};
use crate::base::vectors::UNIT;
use crate::{Clock, CrowdSettings};

/// Agents whose centres are closer than the root of this have no direction between them.
const SAME_PLACE_SQUARED: f32 = 1e-12;

/// What all the vectors of a chunk share.
#[derive(Clone, Copy)]
pub(crate) struct Pass<'a, O> {
    pub(crate) settings: &'a CrowdSettings,
    pub(crate) clock: &'a Clock,
    pub(crate) others: O,
    pub(crate) kinds: KindsInUse,
    /// To be advanced in each round of a loop that works on what is in the cache.
    pub(crate) ahead: &'a Prefetcher,
}

/// A vector of agents, as steering sees them.
#[derive(Clone, Copy)]
pub(crate) struct Agents<L: Lanes> {
    pub(crate) active: Mask<L>,
    pub(crate) position: F32x2<L>,
    pub(crate) velocity: F32x2<L>,
    pub(crate) heading: F32x2<L>,
    pub(crate) body: BodyLanes<L>,
    /// As a share of its speed.
    pub(crate) planned: F32x2<L>,
    /// The direction of its desired velocity, as its neighbours see it.
    pub(crate) way: F32x2<L>,
    /// The last step's course and shove.
    pub(crate) course: F32x2<L>,
    pub(crate) shove: F32x2<L>,
    /// The direction away from a wall that is close, and the body's distance from it.
    pub(crate) wall: F32x2<L>,
    pub(crate) wall_gap: F32<L>,
    pub(crate) appearance: Appearance<L>,
    pub(crate) layers: KindLanes<L>,
    /// The [sign](crate::Side::sign) of the side to keep to.
    pub(crate) side: f32,
    pub(crate) dt: F32<L>,
    /// The most seconds until its next step, unless it finds that it is crowded.
    pub(crate) until_next: F32<L>,
    /// Its last step was several beats ago.
    pub(crate) has_waited: Mask<L>,
    /// Set in the later strides of one sub-step.
    pub(crate) underway: Option<Underway<L>>,
}

/// What a step decides. The first four are kept as the agent's [`Gait`](crate::agent::Gait).
#[derive(Clone, Copy)]
pub(crate) struct Decision<L: Lanes> {
    pub(crate) course: F32x2<L>,
    pub(crate) target: F32x2<L>,
    pub(crate) turn: F32x2<L>,
    pub(crate) shove: F32x2<L>,
    /// What is left of its velocity after any braking that cannot wait.
    pub(crate) velocity: F32x2<L>,
    pub(crate) meets_resting: Mask<L>,
    pub(crate) is_crowded: Mask<L>,
    /// Another agent is in the very same place.
    pub(crate) coincident: Mask<L>,
    /// It is in a pile, and has decided nothing.
    pub(crate) is_piled: Mask<L>,
    /// How many candidates each lane was tested against.
    pub(crate) checks: u32,
}

/// A way to step.
pub(crate) trait Model {
    /// Whether a body that is too fast for a sub-step takes several strides in it.
    const TAKES_STRIDES: bool;
    /// Working memory for its searches.
    type Scratch<L: Lanes>: Default;

    fn decide<L: Lanes>(
        agents: &Agents<L>,
        pass: Pass<'_, impl Others<L>>,
        scratch: &mut Self::Scratch<L>,
    ) -> Decision<L>;

    /// The share of the way to its target that the velocity goes in a sub-step.
    fn response<L: Lanes>(body: BodyLanes<L>, dt: F32<L>, settings: &CrowdSettings) -> F32<L>;
}

/// A sum of vectors that is exact, and so the same in any order.
#[derive(Clone, Copy)]
pub(crate) struct Sum<L: Lanes>(I32<L>, I32<L>);

impl<L: Lanes> Sum<L> {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        Self(I32::splat(0), I32::splat(0))
    }

    /// Adds a term that is already scaled by [`UNIT`], and within `i32`.
    #[inline(always)]
    pub(crate) fn add(&mut self, term: F32x2<L>) {
        self.0 += term.x.truncate();
        self.1 += term.y.truncate();
    }

    #[inline(always)]
    pub(crate) fn total(self) -> F32x2<L> {
        F32x2::new(self.0.to_f32(), self.1.to_f32()) * (1.0 / UNIT)
    }
}

/// Finds the lanes in which another agent is in the very same place. Each agent meets itself once.
#[derive(Clone, Copy)]
pub(crate) struct SamePlace<L: Lanes> {
    once: Mask<L>,
    pub(crate) is_shared: Mask<L>,
}

impl<L: Lanes> SamePlace<L> {
    /// One who passes through its own layer counts as having met itself.
    #[inline(always)]
    pub(crate) fn new(agents: &Agents<L>, others: impl Others<L>) -> Self {
        Self { once: !agents.layers.avoid_own(others), is_shared: Mask::splat(false) }
    }

    /// Returns the lanes whose neighbour is in the same place.
    #[inline(always)]
    pub(crate) fn note(&mut self, distance_squared: F32<L>) -> Mask<L> {
        let lanes = distance_squared.lt(SAME_PLACE_SQUARED);
        self.is_shared |= self.once & lanes;
        self.once |= lanes;
        lanes
    }
}

/// The velocity after moving the share `response` of the way to `wanted`, as far as acceleration allows.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn accelerate<L: Lanes>(
    body: BodyLanes<L>,
    heading: F32x2<L>,
    [velocity, wanted]: [F32x2<L>; 2],
    response: F32<L>,
    dt: F32<L>,
) -> F32x2<L> {
    let (is_steered, mut limit) = (body.has_turn_rate(), body.acceleration() * dt);
    let mut change = (wanted - velocity) * response;
    if is_steered.any() {
        let along = heading * heading.dot(wanted) - velocity;
        change = is_steered.select_x2(along * response, change);
        limit = is_steered.select(limit * SPARE_ACCELERATION, limit);
    }
    let velocity = flush_tiny(velocity + change.clamp_length_max(limit));
    let crawl = (body.speed * STANDSTILL).max(1e-4);
    let stops = velocity.length_squared().lt(crawl * crawl) & wanted.length_squared().lt(crawl * crawl);
    stops.select_x2(F32x2::new(0.0, 0.0), velocity)
}

/// The direction of a vector and its length, or zero for both. Headings and most aims are so close to length one that
/// a step of Newton's method is as exact as a root and a division, and far quicker.
#[inline(always)]
pub(crate) fn direction_and_length<L: Lanes>(vector: F32x2<L>) -> (F32x2<L>, F32<L>) {
    let squared = vector.length_squared();
    let (near_one, mut per_length) = ((squared - 1.0).abs().lt(5e-4), F32::splat(1.5) - squared * 0.5);
    if !near_one.all() {
        per_length = near_one.select(per_length, F32::splat(1.0) / squared.sqrt().max(1e-6));
    }
    (vector * per_length, squared * per_length)
}

/// Rounds away what is below about 10⁻⁷. A coordinate that decays toward zero would otherwise end up subnormal, which
/// is a hundred times slower on some CPUs.
#[inline(always)]
pub(crate) fn flush_tiny<L: Lanes>(vector: F32x2<L>) -> F32x2<L> {
    vector + F32x2::new(2.0, 2.0) - F32x2::new(2.0, 2.0)
}

/// The direction of a vector, or zero.
#[inline(always)]
pub(crate) fn normalize_or_zero<L: Lanes>(vector: F32x2<L>) -> F32x2<L> {
    vector.normalize_or(F32x2::new(0.0, 0.0))
}

#[inline(always)]
pub(crate) fn are_equal<L: Lanes>(a: F32x2<L>, b: F32x2<L>) -> Mask<L> {
    ((a.x - b.x).abs() + (a.y - b.y).abs()).le(0.0)
}
