//! What neighbours see of an agent besides its position, in the two words of a point in the index.

use glam::Vec2;
use throng_simd::{F32, F32x2, I32, Lanes, Mask};
use throng_spatial::Point;

use super::body::BodyLanes;
use super::status::StatusLanes;
use super::walking::Notes;

const WALKING: u32 = 1 << Notes::CLAIM_BITS;
const PRIORITY_SHIFT: u32 = Notes::CLAIM_BITS + 1;
/// Above every priority: a body with no speed cannot give way.
const IMMOBILE: u32 = 16;
const RANK: u32 = (1 << (PRIORITY_SHIFT + 5)) - 1;
const STUCK: u32 = 1 << 14;
const TEAM_SHIFT: u32 = 27;
/// The bits of the radius, which is an `f32` with this much taken from its exponent.
const RADIUS: u32 = (1 << TEAM_SHIFT) - (1 << 15);
const RADIUS_BIAS: i32 = 118 << 23;
/// The exponent of the slowest velocity that is shown in full precision, an eighth of a metre a second.
const LEAST_EXPONENT: i32 = 123;

/// The team, the radius, flags and a *rank*. The rank is, from the top: the priority, whether
/// the agent is walking, and its claim to the right of way.
#[derive(Clone, Copy)]
pub(crate) struct Appearance<L: Lanes>(pub(crate) I32<L>);

impl<L: Lanes> Appearance<L> {
    #[inline(always)]
    pub(crate) fn new(body: BodyLanes<L>, status: StatusLanes<L>, notes: I32<L>, team: I32<L>) -> Self {
        let priority =
            (body.speed.gt(0.0) & !status.is_using()).select_i32(body.priority(), IMMOBILE as i32) << PRIORITY_SHIFT;
        // One that is anchored is gone round, whatever its orders.
        let state = (status.is_walking() & !body.is_anchored()).select_i32(WALKING as i32, 0)
            | status.is_stuck().select_i32(STUCK as i32, 0);
        Self(Self::sized(body.radius).0 | team << TEAM_SHIFT | priority | state | notes & Notes::SHOWN as i32)
    }

    /// With nothing but a radius.
    #[inline(always)]
    pub(crate) fn sized(radius: F32<L>) -> Self {
        Self((radius.to_bits() - RADIUS_BIAS) & RADIUS as i32)
    }

    #[inline(always)]
    pub(crate) fn is_friend_of(self, other: Self) -> Mask<L> {
        ((self.0 ^ other.0) >> TEAM_SHIFT).equals(0)
    }

    /// Too small by up to four parts in a thousand.
    #[inline(always)]
    pub(crate) fn radius(self) -> F32<L> {
        F32::from_bits((self.0 & RADIUS as i32) + RADIUS_BIAS)
    }

    #[inline(always)]
    pub(crate) fn rank(self) -> I32<L> {
        self.0 & RANK as i32
    }

    #[inline(always)]
    pub(crate) fn priority(self) -> I32<L> {
        self.rank() >> PRIORITY_SHIFT
    }

    #[inline(always)]
    pub(crate) fn is_resting(self) -> Mask<L> {
        (self.0 & WALKING as i32).equals(0)
    }

    #[inline(always)]
    pub(crate) fn conflict(self) -> I32<L> {
        (self.0 & Notes::CONFLICT as i32) >> Notes::CONFLICT.trailing_zeros()
    }

    #[inline(always)]
    pub(crate) fn is_stuck(self) -> Mask<L> {
        (self.0 & STUCK as i32).gt(0)
    }

    #[inline(always)]
    pub(crate) fn is_held_up(self) -> Mask<L> {
        (self.0 & Notes::HELD_UP as i32).gt(0)
    }
}

/// A walker's motion in one word: the way that it wants to go, and its velocity as two bytes with a common exponent.
#[inline(always)]
pub(crate) fn motion_word<L: Lanes>(velocity: F32x2<L>, notes: I32<L>) -> I32<L> {
    let larger = velocity.x.abs().max(velocity.y.abs()).clamp(0.0, 4095.0);
    let exponent = (larger.to_bits() >> 23).max(LEAST_EXPONENT);
    let scaled = velocity * F32::from_bits((I32::splat(260) - exponent) << 23);
    let (x, y) = ((scaled.x + 128.5).clamp(1.0, 255.0), (scaled.y + 128.5).clamp(1.0, 255.0));
    notes & Notes::WAY as i32 | (exponent - LEAST_EXPONENT) << 16 | x.truncate() << 8 | y.truncate()
}

/// The velocity in a [`motion_word`], to within a hundredth.
#[inline(always)]
pub(crate) fn velocity_in<L: Lanes>(word: I32<L>) -> F32x2<L> {
    let step = F32::from_bits((((word >> 16) & 15) + (LEAST_EXPONENT - 6)) << 23);
    F32x2::new((((word >> 8) & 255) - 128).to_f32(), ((word & 255) - 128).to_f32()) * step
}

/// One indexed agent, for the layers that take one agent at a time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Neighbour(pub(crate) Point);

impl Neighbour {
    #[inline(always)]
    pub(crate) fn position(self) -> Vec2 {
        self.0.position
    }

    #[inline(always)]
    pub(crate) fn radius(self) -> f32 {
        f32::from_bits((self.0.data[1] & RADIUS) + RADIUS_BIAS as u32)
    }

    /// As [`velocity_in`].
    pub(crate) fn velocity(self) -> Vec2 {
        let word = self.0.data[0];
        let step = f32::from_bits(((word >> 16 & 15) + LEAST_EXPONENT as u32 - 6) << 23);
        (Vec2::new((word >> 8 & 255) as f32, (word & 255) as f32) - 128.0) * step
    }

    #[inline(always)]
    pub(crate) fn way(self) -> Vec2 {
        Notes(self.0.data[0]).way()
    }

    #[inline]
    pub(crate) fn is_walking(self) -> bool {
        self.0.data[1] & WALKING != 0
    }

    #[inline(always)]
    pub(crate) fn is_stuck(self) -> bool {
        self.0.data[1] & STUCK != 0
    }

    #[inline(always)]
    pub(crate) fn is_immobile(self) -> bool {
        (self.0.data[1] & RANK) >> PRIORITY_SHIFT == IMMOBILE
    }

    /// Whether it shows this flag of its [`Notes`].
    #[inline(always)]
    pub(crate) fn has(self, flag: u32) -> bool {
        self.0.data[1] & flag != 0
    }
}
