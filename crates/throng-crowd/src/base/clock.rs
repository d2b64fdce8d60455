//! Simulated time, and the beat on which slow work is spread over it.

use glam::Vec2;
use throng_simd::{F32x2, I32, Lanes, Mask};

use super::digest::Digest;

/// Work that need not be done every step is dealt out over beats, whatever the length of a step.
pub(crate) const BEATS_A_SECOND: u64 = 60;

/// Beats between an agent's regular thoughts.
pub(crate) const THINK_PERIOD: u32 = 16;
pub(crate) const THOUGHTS_A_SECOND: f32 = BEATS_A_SECOND as f32 / THINK_PERIOD as f32;

/// The strips of ground that take turns.
#[derive(Clone, Copy)]
pub(crate) enum Strips {
    /// Evenly over many beats, also in a small crowd.
    Narrow,
    /// With few vectors of agents split between two turns.
    Wide,
}

impl Strips {
    /// How many of them there are to a metre, along each axis.
    #[inline(always)]
    fn per_metre(self) -> Vec2 {
        match self {
            Self::Narrow => Vec2::new(1.0 / 64.0, 1.0 / 2.0),
            Self::Wide => Vec2::new(1.0 / 64.0, 1.0 / 16.0),
        }
    }

    /// The strip of each position, along each axis.
    #[inline(always)]
    fn at<L: Lanes>(self, position: F32x2<L>) -> F32x2<L> {
        F32x2::new((position.x * self.per_metre().x).floor(), (position.y * self.per_metre().y).floor())
    }

    #[inline(always)]
    pub(crate) fn have_edge_between<L: Lanes>(self, from: F32x2<L>, to: F32x2<L>) -> Mask<L> {
        !self.at(from).equals(self.at(to))
    }
}

/// The simulated time. Jobs of your own can read it as `Res<Clock>`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(from = "crate::stored::v1::Clock", into = "crate::stored::v1::Clock"))]
pub struct Clock {
    pub(crate) ticks: u64,
    pub(crate) seconds: f64,
    pub(crate) dt: f32,
    /// The beat at which this sub-step ends, and the one at which it began.
    pub(crate) beat: u64,
    pub(crate) previous_beat: u64,
}

impl Clock {
    /// How many calls of [`Crowd::step`](crate::Crowd::step) have ended.
    pub fn ticks(&self) -> u64 {
        self.ticks
    }

    /// Seconds simulated, the current sub-step included.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// The length of the current sub-step in seconds. A long tick runs the job graph several times.
    pub fn dt(&self) -> f32 {
        self.dt
    }

    pub(crate) fn advance(&mut self, dt: f32) {
        self.dt = dt;
        self.seconds += f64::from(dt);
        self.previous_beat = self.beat;
        self.beat = (self.seconds * BEATS_A_SECOND as f64 + 0.5) as u64;
    }

    /// Whether a beat that is `phase` short of a multiple of `period` fell in this sub-step.
    pub(crate) fn strikes(&self, period: u64, phase: u64) -> bool {
        (self.beat + phase) / period != (self.previous_beat + phase) / period
    }

    /// Where each place is in the round of turns.
    ///
    /// Turns go by strips of ground, not by row or id: neighbours in memory are then served together, and the result
    /// does not depend on how rows are ordered.
    #[inline(always)]
    pub(crate) fn phase_at<L: Lanes>(&self, position: F32x2<L>, strips: Strips) -> I32<L> {
        let strip = strips.at(position);
        (strip.x + strip.y).clamp(-1e9, 1e9).truncate() + self.beat as i32
    }

    /// The lanes whose turn it is, when each gets one every `period` beats (a power of two).
    #[inline(always)]
    pub(crate) fn is_turn<L: Lanes>(&self, phase: I32<L>, period: impl Into<I32<L>>) -> Mask<L> {
        (phase & (period.into() - 1)).lt((self.beat - self.previous_beat) as i32)
    }

    /// A number that differs from one sub-step to the next.
    pub(crate) fn seed(&self) -> u64 {
        self.seconds.to_bits()
    }

    #[cfg(feature = "serde")]
    pub(crate) fn is_valid(&self) -> bool {
        (0.0..1e15).contains(&self.seconds)
            && self.beat == (self.seconds * BEATS_A_SECOND as f64 + 0.5) as u64
            && self.ticks < u64::MAX / 2
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.add(self.ticks).add(self.seed());
    }
}
