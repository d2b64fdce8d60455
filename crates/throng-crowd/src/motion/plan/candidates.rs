//! What each of an agent's candidates costs, by time to collision.
//!
//! Each is charged for how far it is from the desired velocity and from the present one, and for how soon it would meet
//! each neighbour if both kept their velocities. The soonest collision makes a pair pass each other, and the sum over
//! all of them leads away from where most are. A maximum and an integer sum give the same costs in any order, and the
//! first of the cheapest is chosen.
//!
//! The arithmetic does not mind what its lanes are. A CPU has the candidates of one agent in them, in
//! [`stored`](super::stored), and a GPU one candidate of each agent, in [`searched`](super::searched).

use throng_nav::lanes::{TerrainLanes, first_wall};
use throng_simd::{F32, F32x2, I32, Lanes, Mask};

use crate::base::tuning::{GRAZING, HEAVY, LEFT, SLOWING, SOONEST};
use crate::base::vectors::UNIT;

pub(super) const COUNT: usize = 16;
/// The candidates as shares of the desired velocity: itself; turned by ±5, 12, 22 and 36°, and more slowly by ±55 and
/// 80°; and three slower ones straight on.
pub(super) const AHEAD: [f32; COUNT] =
    [1.0, 0.9962, 0.9962, 0.9781, 0.9781, 0.9272, 0.9272, 0.809, 0.809, 0.516, 0.516, 0.122, 0.122, 0.8, 0.55, 0.3];
pub(super) const ASIDE: [f32; COUNT] = [
    0.0, 0.0872, -0.0872, 0.2079, -0.2079, 0.3746, -0.3746, 0.588, -0.588, 0.737, -0.737, 0.689, -0.689, 0.0, 0.0, 0.0,
];

/// One neighbour a lane, in the frame of that lane's agent.
#[derive(Clone, Copy)]
pub(crate) struct Obstacle<L: Lanes> {
    pub(super) offset: F32x2<L>,
    pub(super) velocity: F32x2<L>,
    /// The square of the distance to keep; zero for one that is out of sight.
    pub(super) reach_squared: F32<L>,
    /// Two divided by that.
    pub(super) per_reach: F32<L>,
    /// By how much the square of its distance is more than that.
    pub(super) outside: F32<L>,
    /// Zero for one that is no reason to swerve.
    pub(super) weight: F32<L>,
}

/// What an agent's costs follow from. Velocities are in its frame.
#[derive(Clone, Copy)]
pub(crate) struct Terms<L: Lanes> {
    pub(super) is_holonomic: Mask<L>,
    pub(super) speed: F32<L>,
    /// In seconds, and one divided by that.
    pub(super) horizon: [F32<L>; 2],
    pub(super) velocity: F32x2<L>,
    /// The share of the horizon that it takes to change its velocity by one metre a second.
    pub(super) sluggishness: F32<L>,
    /// The velocity that it would rather keep, and the charge for each metre a second away from that.
    pub(super) last: F32x2<L>,
    pub(super) for_change: F32<L>,
    /// Negative in a crowd that keeps left.
    pub(super) for_left: F32<L>,
}

/// The collisions of a candidate, as far as they have been counted.
#[derive(Clone, Copy)]
pub(super) struct Threats<L: Lanes> {
    /// Its velocity over the horizon, part of which goes on getting to it.
    mean: F32x2<L>,
    /// From zero for no collision within the horizon, to one for now.
    pub(super) soonest: F32<L>,
    all: I32<L>,
}

/// Of one who closes in on a disc at `offset`: how fast it does, times the distance; and a number that is positive if its
/// line meets the disc. Both together give the time, as `outside / (toward + root.sqrt())`.
#[inline(always)]
pub(super) fn approach<L: Lanes>(offset: F32x2<L>, closing: F32x2<L>, outside: F32<L>) -> [F32<L>; 2] {
    let toward = closing.dot(offset);
    [toward, toward * toward - closing.length_squared() * outside]
}

impl<L: Lanes> Terms<L> {
    /// What a candidate is charged for what it is.
    #[inline(always)]
    pub(super) fn base_cost(&self, share: F32x2<L>) -> F32<L> {
        let lost = (F32::splat(1.0) - share.x) * share.y.abs().gt(0.0).select(1.0, SLOWING);
        lost + (share * self.speed - self.last).length() * self.for_change - share.y * self.for_left
    }

    #[inline(always)]
    pub(super) fn threats(&self, share: F32x2<L>) -> Threats<L> {
        let candidate = share * self.speed;
        let change = candidate - self.velocity;
        let mean = candidate - change * (change.length() * self.sluggishness).min(0.5);
        Threats { mean, soonest: F32::splat(0.0), all: I32::splat(0) }
    }

    /// Two heavy bodies cannot try both ways round each other. The side on which they would pass as things stand is the
    /// same for both, so candidates that pass on the other count as a collision.
    #[inline(always)]
    pub(super) fn sides(&self, other: &Obstacle<L>) -> Sides<L> {
        let (offset, now) = (other.offset, self.velocity - other.velocity);
        let (miss, toward) = (offset.perp_dot(now), offset.dot(now));
        let is_on_course = toward.gt(0.0) & (miss * miss).lt(other.reach_squared * 4.0 * now.length_squared());
        // One that goes the same way is being overtaken or followed, and does not choose a side.
        let is_fellow = other.velocity.x.gt(other.velocity.y.abs() * 2.0);
        let matters = !self.is_holonomic & is_on_course & !is_fellow & !other.velocity.equals(F32x2::both(0.0));
        let side = F32::splat(1.0).copysign(miss + F32::splat(LEFT.0).copysign(self.for_left) * toward);
        let soon = (F32::splat(1.0) - toward / (now.length_squared() * self.horizon[0])).max(GRAZING);
        Sides { side, least: miss * side - toward * LEFT.0, threat: matters.select(soon * other.weight, 0.0) }
    }
}

/// See [`Terms::sides`].
#[derive(Clone, Copy)]
pub(super) struct Sides<L: Lanes> {
    side: F32<L>,
    /// A candidate that passes by less than this on that side is such a threat.
    least: F32<L>,
    threat: F32<L>,
}

impl<L: Lanes> Threats<L> {
    #[inline(always)]
    pub(super) fn add(&mut self, terms: &Terms<L>, other: &Obstacle<L>, sides: Option<Sides<L>>) {
        let closing = self.mean - other.velocity;
        let [toward, root] = approach(other.offset, closing, other.outside);
        // The time in its other form, so that one division serves both.
        let per_closing = F32::splat(1.0) / closing.length_squared();
        let soon = F32::splat(1.0) - (toward - root.sqrt()) * (per_closing * terms.horizon[1]);
        let squarely = (root * other.per_reach * per_closing + GRAZING).min(1.0);
        let mut threat = (toward.gt(0.0) & root.gt(0.0)).select((soon * squarely * other.weight).max(0.0), 0.0);
        if let Some(Sides { side, least, threat: wrong }) = sides {
            threat = (other.offset.perp_dot(closing) * side).lt(least).select(threat.max(wrong), threat);
        }
        self.soonest = self.soonest.max(threat);
        self.all += (threat * UNIT).truncate();
    }

    #[inline(always)]
    pub(super) fn cost(self, terms: &Terms<L>) -> F32<L> {
        self.soonest * terms.is_holonomic.select(SOONEST, SOONEST * HEAVY)
            + self.all.to_f32() * ((1.0 - SOONEST) / UNIT)
    }
}

/// How an agent looks for walls along its candidates.
#[derive(Clone, Copy)]
pub(crate) struct Feeler<L: Lanes> {
    /// The lanes that may have a wall within reach.
    pub(super) lanes: Mask<L>,
    pub(super) is_holonomic: Mask<L>,
    pub(super) position: F32x2<L>,
    pub(super) way: F32x2<L>,
    pub(super) reach: F32<L>,
    pub(super) radius: F32<L>,
}

impl<L: Lanes> Feeler<L> {
    /// The share of a candidate's way that a wall cuts off.
    #[inline(always)]
    pub(super) fn cut_off(&self, terrain: impl TerrainLanes<L>, share: F32x2<L>, lanes: Mask<L>) -> F32<L> {
        // Thinking turns a holonomic body along a wall when it gets there.
        let lanes = lanes & self.lanes & (!self.is_holonomic | share.y.abs().gt(0.0));
        if !lanes.any() {
            return F32::splat(0.0);
        }
        let to = self.position + self.way.rotate(share * (F32::splat(1.0) / share.length())) * self.reach;
        let wall = first_wall(terrain, self.position, to, self.radius, lanes);
        (wall.lanes & wall.distance.lt(self.reach)).select(F32::splat(1.0) - wall.distance / self.reach, 0.0)
    }
}
