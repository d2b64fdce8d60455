//! An agent's size and abilities.

use std::fmt;

use bytemuck::{Pod, Zeroable};
use throng_simd::{F32, I32, Lanes, load_fields};

use crate::CrowdError;
use crate::error::check_range;

const WEIGHT_BITS: u32 = 7;
const WEIGHT_MASK: u32 = (1 << WEIGHT_BITS) - 1;
const STEPS_A_WEIGHT: f32 = 20.0;
const PRIORITY_SHIFT: u32 = 4 * WEIGHT_BITS;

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
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(try_from = "Unchecked"))]
#[repr(C)]
pub struct Body {
    radius: f32,
    speed: f32,
    acceleration: f32,
    /// The four weights, then the priority, so that a body is one 16-byte load.
    traits: u32,
}

impl Body {
    pub(crate) const MIN_RADIUS: f32 = 0.01;

    /// A body with a radius of 0.01 to 100 metres and a speed of 0 to 1,000 metres a second. Its acceleration is
    /// `speed² / radius` and at least 1 m/s², its priority is 0, and its weights are the default.
    ///
    /// # Errors
    /// If a value is outside its range, as for the methods below.
    pub fn new(radius: f32, speed: f32) -> Result<Self, CrowdError> {
        check_range("radius", radius, Self::MIN_RADIUS..=100.0)?;
        check_range("speed", speed, 0.0..=1000.0)?;
        Self { radius, speed, acceleration: (speed * speed / radius).max(1.0), traits: 0 }
            .with_weights(Weights::default())
    }

    /// Sets how fast its velocity can change, from 0.01 to 10⁸ m/s². It can always brake for an agent in its way.
    pub fn with_acceleration(self, acceleration: f32) -> Result<Self, CrowdError> {
        Ok(Self { acceleration: check_range("acceleration", acceleration, 0.01..=1e8)?, ..self })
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
        self.radius
    }

    /// The free speed in metres a second.
    #[inline]
    pub fn speed(self) -> f32 {
        self.speed
    }

    /// The acceleration in metres a second squared.
    pub fn acceleration(self) -> f32 {
        self.acceleration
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
        self.speed / self.radius
    }

    /// Refuses a body that did not come from the constructors, but from bytes.
    pub(crate) fn validate(self) -> Result<Self, CrowdError> {
        Self::new(self.radius, self.speed)?.with_acceleration(self.acceleration).map(|_| self)
    }
}

#[cfg(feature = "serde")]
#[derive(serde::Deserialize)]
struct Unchecked {
    radius: f32,
    speed: f32,
    acceleration: f32,
    traits: u32,
}

#[cfg(feature = "serde")]
impl TryFrom<Unchecked> for Body {
    type Error = CrowdError;

    fn try_from(Unchecked { radius, speed, acceleration, traits }: Unchecked) -> Result<Self, CrowdError> {
        Self { radius, speed, acceleration, traits }.validate()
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
            .field("radius", &self.radius)
            .field("speed", &self.speed)
            .field("acceleration", &self.acceleration)
            .field("priority", &self.priority())
            .field("weights", &self.weights())
            .finish()
    }
}

/// One body a lane.
#[derive(Clone, Copy)]
pub(crate) struct BodyLanes<L: Lanes> {
    pub(crate) radius: F32<L>,
    pub(crate) speed: F32<L>,
    pub(crate) acceleration: F32<L>,
    traits: I32<L>,
}

impl<L: Lanes> BodyLanes<L> {
    #[inline(always)]
    pub(crate) fn load(bodies: &[Body]) -> Self {
        let [radius, speed, acceleration, traits] = load_fields(bodies);
        Self { radius, speed, acceleration, traits: traits.to_bits() }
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
