//! An agent's size and abilities.

use std::fmt;

use bytemuck::{Pod, Zeroable};
use throng_simd::{F32, I32, Lanes, Mask, load_fields};

use crate::CrowdError;
use crate::base::error::check_range;

const WEIGHT_BITS: u32 = 7;
const WEIGHT_MASK: u32 = (1 << WEIGHT_BITS) - 1;
const STEPS_A_WEIGHT: f32 = 20.0;
const PRIORITY_SHIFT: u32 = 4 * WEIGHT_BITS;
const HAS_TURN_RATE: u32 = 1 << 31;
/// A turn rate is kept as the top of an `f32`, counted from one degree a second.
const TURN_RATE_MASK: u32 = (1 << 11) - 1;
const TURN_RATE_SHIFT: u32 = 16;
const RADIANS_A_DEGREE: f32 = std::f32::consts::PI / 180.0;
/// Velocity and heading follow their targets at this rate for each radius that a body covers in a second, so that a
/// giant is as slow, for its size, as a person is; and at this rate a second at least.
const RESPONSE: (f32, f32) = (1.8, 4.0);

/// How much each urge counts in an agent's steering. Each is a factor from 0 to 6, kept in steps of 0.05.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Weights {
    /// Following the flow field. Default 1.
    pub flow: f32,
    /// Keeping clear of neighbours. Default 1.
    pub separation: f32,
    /// Swarm only: heading the way that neighbours do. An agent with no goal roams if this is above 0. Default 0.
    pub alignment: f32,
    /// Swarm only: moving toward the middle of its neighbours. Default 0.
    pub cohesion: f32,
}

impl Weights {
    /// The default weights, with those of a flock.
    pub fn flocking(alignment: f32, cohesion: f32) -> Self {
        Self { alignment, cohesion, ..Self::default() }
    }
}

impl Default for Weights {
    fn default() -> Self {
        Self { flow: 1.0, separation: 1.0, alignment: 0.0, cohesion: 0.0 }
    }
}

/// A weight's place in [`Body::traits`].
#[derive(Clone, Copy)]
pub(crate) enum Weight {
    Flow,
    Separation,
    Alignment,
    Cohesion,
}

/// An agent's size and abilities. The default is a person: 0.25 m in radius, walking at 1.4 m/s.
///
/// It is `Pod` for the crowd's own kernels; its bytes are no stable interface.
///
/// ```
/// use throng_crowd::Body;
///
/// let tank = Body::new(1.4, 3.0)?.with_acceleration(2.0)?.with_priority(5)?;
/// assert_eq!((tank.radius(), tank.priority()), (1.4, 5));
/// assert!(Body::new(-1.0, 3.0).is_err());
/// # Ok::<(), throng_crowd::CrowdError>(())
/// ```
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Body {
    /// With the sign bit set, it is kinematic.
    radius: f32,
    /// Below zero, or minus zero, it is anchored.
    speed: f32,
    /// With the sign bit set, its lowest bits hold a turn rate.
    acceleration: f32,
    /// The four weights, then the priority, so that a body is one 16-byte load.
    traits: u32,
}

impl Body {
    pub(crate) const MIN_RADIUS: f32 = 0.01;
    pub(crate) const MAX_RADIUS: f32 = 100.0;

    /// A body with a radius of 0.01 to 100 metres and a speed of 0 to 1,000 metres a second. Its acceleration is
    /// `speed² / radius` and at least 1 m/s², its priority is 0, and its weights are the default.
    ///
    /// # Errors
    /// If a value is outside its range, as for the methods below.
    pub fn new(radius: f32, speed: f32) -> Result<Self, CrowdError> {
        check_range("radius", radius, Self::MIN_RADIUS..=Self::MAX_RADIUS)?;
        let speed = check_range("speed", speed, 0.0..=1000.0)?.abs();
        Self { radius, speed, acceleration: (speed * speed / radius).max(1.0), traits: 0 }
            .with_weights(Weights::default())
    }

    /// Sets its speed alone, from 0 to 1,000 metres a second. Its acceleration stays as it is.
    pub fn with_speed(self, speed: f32) -> Result<Self, CrowdError> {
        Ok(Self { speed: check_range("speed", speed, 0.0..=1000.0)?.copysign(self.speed), ..self })
    }

    /// Sets whether it is anchored: no order, push or other body moves it, and others route round it. It keeps its
    /// orders and reports its state. Writing this to the component costs nothing more, in a job too.
    #[must_use]
    pub fn with_anchored(self, is_anchored: bool) -> Self {
        Self { speed: if is_anchored { -self.speed() } else { self.speed() }, ..self }
    }

    /// Sets whether it is kinematic: it ignores orders and other bodies, and keeps the [`Velocity`](crate::Velocity)
    /// that the game writes. Walls still stop it, and others make way. Anchoring holds it still all the same.
    #[must_use]
    pub fn with_kinematic(self, is_kinematic: bool) -> Self {
        Self { radius: if is_kinematic { -self.radius() } else { self.radius() }, ..self }
    }

    /// Sets how fast its velocity can change, from 0.01 to 10⁸ m/s². That limits braking too, so it looks ahead as
    /// far as it needs to stop. It brakes harder only to keep out of a wall or another body.
    pub fn with_acceleration(self, acceleration: f32) -> Result<Self, CrowdError> {
        let body = Self { acceleration: check_range("acceleration", acceleration, 0.01..=1e8)?, ..self };
        body.with_turn_rate(self.turn_rate())
    }

    /// Sets how fast it can turn, from 1 to 36,000 degrees a second. Such a body moves only along its heading, and
    /// slows down for bends. With `None`, the default, it can step in any direction.
    ///
    /// The rate is kept to within 0.4%, and the acceleration of such a body to within 0.03%.
    ///
    /// ```
    /// let tank = throng_crowd::Body::new(1.4, 6.0)?.with_acceleration(2.0)?.with_turn_rate(45.0)?;
    /// assert_eq!((tank.turn_rate(), tank.acceleration()), (Some(45.0), 2.0));
    /// # Ok::<(), throng_crowd::CrowdError>(())
    /// ```
    pub fn with_turn_rate(self, degrees_a_second: impl Into<Option<f32>>) -> Result<Self, CrowdError> {
        let Some(rate) = degrees_a_second.into() else { return Ok(Self { acceleration: self.acceleration(), ..self }) };
        let above_one = check_range("turn rate", rate, 1.0..=36_000.0)?.to_bits() - 1f32.to_bits();
        let rate =
            above_one.min(36_000f32.to_bits() - 1f32.to_bits() - (1 << TURN_RATE_SHIFT)) + (1 << (TURN_RATE_SHIFT - 1));
        // Rounded so as to stay in range.
        let acceleration = (self.acceleration().to_bits() + TURN_RATE_MASK).min(1e8f32.to_bits()) & !TURN_RATE_MASK;
        Ok(Self { acceleration: f32::from_bits(HAS_TURN_RATE | acceleration | rate >> TURN_RATE_SHIFT), ..self })
    }

    /// Sets its priority, from 0 to 15. Of two walking agents, the one with the lower priority yields.
    pub fn with_priority(self, priority: u8) -> Result<Self, CrowdError> {
        check_range("priority", priority.into(), 0.0..=15.0)?;
        Ok(Self { traits: self.traits & ((1 << PRIORITY_SHIFT) - 1) | u32::from(priority) << PRIORITY_SHIFT, ..self })
    }

    /// Sets its steering weights.
    pub fn with_weights(self, weights: Weights) -> Result<Self, CrowdError> {
        let mut traits = u32::from(self.priority()) << PRIORITY_SHIFT;
        for (weight, name, value) in [
            (Weight::Flow, "the flow weight", weights.flow),
            (Weight::Separation, "the separation weight", weights.separation),
            (Weight::Alignment, "the alignment weight", weights.alignment),
            (Weight::Cohesion, "the cohesion weight", weights.cohesion),
        ] {
            let steps = (check_range(name, value, 0.0..=6.0)? * STEPS_A_WEIGHT).round() as u32;
            traits |= steps << (weight as u32 * WEIGHT_BITS);
        }
        Ok(Self { traits, ..self })
    }

    /// The radius in metres.
    #[inline]
    pub fn radius(self) -> f32 {
        self.radius.abs()
    }

    /// The free speed in metres a second.
    #[inline]
    pub fn speed(self) -> f32 {
        self.speed.abs()
    }

    /// Whether it is [anchored](Self::with_anchored).
    #[inline]
    pub fn is_anchored(self) -> bool {
        self.speed.is_sign_negative()
    }

    /// Whether it is [kinematic](Self::with_kinematic).
    #[inline]
    pub fn is_kinematic(self) -> bool {
        self.radius.is_sign_negative()
    }

    /// Anchored or kinematic.
    #[inline]
    pub(crate) fn is_fixed(self) -> bool {
        self.is_anchored() || self.is_kinematic()
    }

    /// The body as it steers: with no speed if it is fixed.
    #[inline]
    pub(crate) fn steering(self) -> Self {
        if self.is_fixed() { Self { speed: 0f32.copysign(self.speed), ..self } } else { self }
    }

    /// It will never make way, so ways lead round it as round a wall.
    #[inline]
    pub(crate) fn is_firm(self) -> bool {
        self.is_anchored() || self.speed() == 0.0 && !self.is_kinematic()
    }

    /// The radius of its tightest turn at full speed, as far as its turn rate sets that.
    pub(crate) fn turning_radius(self) -> f32 {
        self.speed() / self.radians_a_second()
    }

    /// The acceleration in metres a second squared.
    #[inline]
    pub fn acceleration(self) -> f32 {
        let bits = self.acceleration.to_bits();
        if bits & HAS_TURN_RATE == 0 {
            self.acceleration
        } else {
            f32::from_bits(bits & !(HAS_TURN_RATE | TURN_RATE_MASK))
        }
    }

    /// The turn rate in degrees a second, if it has one.
    #[inline]
    pub fn turn_rate(self) -> Option<f32> {
        let bits = self.acceleration.to_bits();
        (bits & HAS_TURN_RATE != 0)
            .then(|| f32::from_bits(1f32.to_bits() + ((bits & TURN_RATE_MASK) << TURN_RATE_SHIFT)))
    }

    /// The priority.
    pub fn priority(self) -> u8 {
        (self.traits >> PRIORITY_SHIFT) as u8
    }

    /// The steering weights.
    #[inline]
    pub fn weights(self) -> Weights {
        let get = |weight: Weight| (self.traits >> (weight as u32 * WEIGHT_BITS) & WEIGHT_MASK) as f32 / STEPS_A_WEIGHT;
        Weights {
            flow: get(Weight::Flow),
            separation: get(Weight::Separation),
            alignment: get(Weight::Alignment),
            cohesion: get(Weight::Cohesion),
        }
    }

    /// Radii covered in a second, which sets how short a sub-step must be.
    pub(crate) fn haste(self) -> f32 {
        self.speed() / self.radius()
    }

    /// The turn rate, or one too high to matter.
    pub(crate) fn radians_a_second(self) -> f32 {
        self.turn_rate().map_or(1e9, |rate| rate * RADIANS_A_DEGREE)
    }

    /// How long its velocity lags behind its target.
    pub(crate) fn seconds_to_respond(self) -> f32 {
        1.0 / (self.haste() * RESPONSE.0).max(RESPONSE.1)
    }

    /// Whether it can stop within its own radius and step in any direction, as a person can.
    #[inline]
    pub(crate) fn is_holonomic(self) -> bool {
        // A turn rate makes the stored acceleration negative.
        self.speed * self.speed <= 2.0 * self.radius() * self.acceleration
    }

    /// Refuses a body that did not come from the constructors, but from bytes.
    pub(crate) fn validate(self) -> Result<Self, CrowdError> {
        Self::new(self.radius(), self.speed())?
            .with_acceleration(self.acceleration())?
            .with_turn_rate(self.turn_rate())?;
        Ok(self)
    }
}

impl PartialEq for Body {
    fn eq(&self, other: &Self) -> bool {
        bytemuck::bytes_of(self) == bytemuck::bytes_of(other)
    }
}

impl Default for Body {
    fn default() -> Self {
        Self::new(0.25, 1.4).expect("the defaults are in range")
    }
}

impl fmt::Debug for Body {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Body")
            .field("radius", &self.radius())
            .field("speed", &self.speed())
            .field("acceleration", &self.acceleration())
            .field("turn_rate", &self.turn_rate())
            .field("anchored", &self.is_anchored())
            .field("kinematic", &self.is_kinematic())
            .field("priority", &self.priority())
            .field("weights", &self.weights())
            .finish()
    }
}

/// One body a lane.
#[derive(Clone, Copy)]
pub(crate) struct BodyLanes<L: Lanes> {
    pub(crate) radius: F32<L>,
    /// Zero if it is fixed.
    pub(crate) speed: F32<L>,
    /// The stored bits of the radius and the speed, for their signs.
    signs: [I32<L>; 2],
    acceleration: F32<L>,
    traits: I32<L>,
}

impl<L: Lanes> BodyLanes<L> {
    #[inline(always)]
    pub(crate) fn load(bodies: &[Body]) -> Self {
        Self::new(load_fields(bodies))
    }

    /// From the fields of a [`Body`].
    #[inline(always)]
    pub(crate) fn new([radius, speed, acceleration, traits]: [F32<L>; 4]) -> Self {
        let signs = [radius.to_bits(), speed.to_bits()];
        let speed = (signs[0] | signs[1]).lt(0).select(0.0, speed);
        Self { radius: radius.abs(), speed, signs, acceleration, traits: traits.to_bits() }
    }

    #[inline(always)]
    pub(crate) fn splat(body: Body) -> Self {
        let [radius, speed, acceleration, traits]: [f32; 4] = bytemuck::cast(body);
        Self::new([radius.into(), speed.into(), acceleration.into(), traits.into()])
    }

    #[inline(always)]
    pub(crate) fn is_fixed(self) -> Mask<L> {
        (self.signs[0] | self.signs[1]).lt(0)
    }

    #[inline(always)]
    pub(crate) fn is_anchored(self) -> Mask<L> {
        self.signs[1].lt(0)
    }

    #[inline(always)]
    pub(crate) fn acceleration(self) -> F32<L> {
        let without_rate = self.acceleration.to_bits() & !(HAS_TURN_RATE | TURN_RATE_MASK) as i32;
        self.has_turn_rate().select(F32::from_bits(without_rate), self.acceleration)
    }

    #[inline(always)]
    pub(crate) fn has_turn_rate(self) -> Mask<L> {
        self.acceleration.lt(0.0)
    }

    /// As [`Body::is_holonomic`].
    #[inline(always)]
    pub(crate) fn is_holonomic(self) -> Mask<L> {
        (self.speed * self.speed).le(self.radius * 2.0 * self.acceleration)
    }

    #[inline(always)]
    pub(crate) fn seconds_to_stop(self) -> F32<L> {
        self.speed / self.acceleration()
    }

    /// The turn rate, in the lanes that have one.
    #[inline(always)]
    pub(crate) fn radians_a_second(self) -> F32<L> {
        let above_one = (self.acceleration.to_bits() & TURN_RATE_MASK as i32) << TURN_RATE_SHIFT;
        F32::from_bits(above_one + 1f32.to_bits() as i32) * RADIANS_A_DEGREE
    }

    /// The share of the way to a new heading or velocity that the body goes in `dt`.
    #[inline(always)]
    pub(crate) fn response(self, dt: F32<L>) -> F32<L> {
        ((self.speed / self.radius * RESPONSE.0).max(RESPONSE.1) * dt).min(1.0)
    }

    #[inline(always)]
    pub(crate) fn weight(self, weight: Weight) -> F32<L> {
        ((self.traits >> (weight as u32 * WEIGHT_BITS)) & WEIGHT_MASK as i32).to_f32() * (1.0 / STEPS_A_WEIGHT)
    }

    #[inline(always)]
    pub(crate) fn priority(self) -> I32<L> {
        (self.traits >> PRIORITY_SHIFT) & 15
    }
}
