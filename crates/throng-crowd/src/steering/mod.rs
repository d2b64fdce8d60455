//! From an agent's aim and its neighbours to its velocity.
//!
//! Each lane is one agent. Sums over neighbours are kept in fixed point, so they do not depend on the order in which
//! neighbours are met. That frees the order of rows, the grids and the sort to be whatever is fastest.

mod swarm;
mod walk;

use throng_simd::{F32, F32x2, I32, Lanes, Mask};
use throng_spatial::SearchScratch;

pub(crate) use {swarm::Swarm, walk::Walk};

use crate::agent::{Badge, BodyLanes};
use crate::neighbours::Neighbours;
use crate::{CrowdSettings, Steering};

/// Agents whose centres are closer than the root of this have no direction between them.
const SAME_PLACE_SQUARED: f32 = 1e-12;
/// One, in the fixed point of sums. It leaves room for thousands of neighbours at the greatest weight.
const UNIT: f32 = 16384.0;
/// A resting agent that is slower than this share of its speed stops dead.
const STANDSTILL: f32 = 0.01;

/// A vector of agents, as steering sees them.
#[derive(Clone, Copy)]
pub(crate) struct Agents<L: Lanes> {
    pub(crate) active: Mask<L>,
    pub(crate) position: F32x2<L>,
    pub(crate) velocity: F32x2<L>,
    pub(crate) heading: F32x2<L>,
    pub(crate) body: BodyLanes<L>,
    /// The way to go, as long as the share of its speed that the agent wants.
    pub(crate) aim: F32x2<L>,
    pub(crate) badge: Badge<L>,
    pub(crate) restless: Mask<L>,
    pub(crate) hemmed_in: Mask<L>,
    pub(crate) deadlocked: Mask<L>,
    /// The time until the agent steers again.
    pub(crate) dt: F32<L>,
}

/// What steering decides.
#[derive(Clone, Copy)]
pub(crate) struct Decision<L: Lanes> {
    pub(crate) velocity: F32x2<L>,
    /// The direction to turn toward, or zero.
    pub(crate) turn: F32x2<L>,
    /// The move out of overlaps, in radii.
    pub(crate) shove: F32x2<L>,
    pub(crate) meets_resting: Mask<L>,
    pub(crate) conflict: I32<L>,
    /// Another agent is in the very same place.
    pub(crate) coincident: Mask<L>,
    /// How many candidates each lane was tested against.
    pub(crate) checks: u32,
}

/// A way to steer.
pub(crate) trait Model {
    fn decide<L: Lanes>(
        agents: Agents<L>,
        neighbours: &Neighbours,
        settings: &CrowdSettings,
        scratch: &mut SearchScratch<L>,
    ) -> Decision<L>;
}

/// The radius of a neighbour search, and how far ahead of the agent its centre is, in contacts.
pub(crate) fn reach_and_lead(settings: &CrowdSettings) -> (f32, f32) {
    match settings.steering {
        Steering::Walk => (walk::REACH, walk::LEAD),
        Steering::Swarm => (settings.swarm_range, 0.0),
    }
}

/// A sum of vectors that is exact, and so the same in any order.
#[derive(Clone, Copy)]
struct Sum<L: Lanes>(I32<L>, I32<L>);

impl<L: Lanes> Sum<L> {
    #[inline(always)]
    fn new() -> Self {
        Self(I32::splat(0), I32::splat(0))
    }

    /// Adds a term that is already scaled by [`UNIT`], and within `i32`.
    #[inline(always)]
    fn add(&mut self, term: F32x2<L>) {
        self.0 += term.x.truncate();
        self.1 += term.y.truncate();
    }

    #[inline(always)]
    fn total(self) -> F32x2<L> {
        F32x2::new(self.0.to_f32(), self.1.to_f32()) * (1.0 / UNIT)
    }
}

/// Finds the lanes in which another agent is in the very same place. Each agent meets itself once.
#[derive(Clone, Copy, Default)]
struct SamePlace {
    once: u32,
    twice: u32,
}

impl SamePlace {
    /// Returns the lanes whose neighbour is in the same place.
    #[inline(always)]
    fn note<L: Lanes>(&mut self, distance_squared: F32<L>) -> Mask<L> {
        let lanes = distance_squared.lt(SAME_PLACE_SQUARED);
        self.twice |= self.once & lanes.to_bits();
        self.once |= lanes.to_bits();
        lanes
    }

    #[inline(always)]
    fn shared<L: Lanes>(self) -> Mask<L> {
        Mask::from_bits(self.twice)
    }
}

impl<L: Lanes> Agents<L> {
    /// The velocity after moving the share `response` of the way to `wanted`, as far as acceleration allows.
    #[inline(always)]
    fn accelerate(&self, wanted: F32x2<L>, response: F32<L>) -> F32x2<L> {
        let change = ((wanted - self.velocity) * response).clamp_length_max(self.body.acceleration * self.dt);
        let velocity = flush_tiny(self.velocity + change);
        let crawl = (self.body.speed * STANDSTILL).max(1e-4);
        let stops = velocity.length_squared().lt(crawl * crawl) & wanted.length_squared().lt(crawl * crawl);
        stops.select_x2(F32x2::new(0.0, 0.0), velocity)
    }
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

/// The share of the way to a new heading or velocity that an agent goes in `dt`. It grows with the radii that the
/// agent covers, so that a giant turns as slowly, for its size, as a person does.
#[inline(always)]
pub(crate) fn response<L: Lanes>(body: BodyLanes<L>, dt: F32<L>) -> F32<L> {
    const A_RADIUS: f32 = 1.8;
    const LEAST_A_SECOND: f32 = 4.0;
    ((body.speed / body.radius * A_RADIUS).max(LEAST_A_SECOND) * dt).min(1.0)
}
