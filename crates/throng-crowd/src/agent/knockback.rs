//! Being thrown, apart from walking.

use glam::Vec2;

use crate::CrowdError;
use crate::base::error::check_range;

/// The component by which blows throw an agent. A blow moves it `impulse / (mass × drag)` metres, however it walks.
/// Walls stop it, as do bodies that cannot give way. Anchored and kinematic bodies are not thrown.
///
/// ```
/// use throng_crowd::{Knockback, Vec2};
///
/// let mut ogre = Knockback::new(400.0, 5.0)?;
/// ogre.hit(Vec2::new(1000.0, 0.0));
/// assert_eq!(ogre.velocity().x / ogre.drag(), 0.5);
/// # Ok::<(), throng_crowd::CrowdError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Knockback {
    mass: f32,
    drag: f32,
    pub(crate) velocity: Vec2,
}

impl Knockback {
    /// The fastest that blows make a body go, in metres a second.
    pub const TOP_SPEED: f32 = 1000.0;

    /// With a mass of 0.001 to 10⁹ kg, and a drag of 0.01 to 1,000 a second: the rate at which its speed dies away.
    ///
    /// # Errors
    /// If one is outside its range.
    pub fn new(mass: f32, drag: f32) -> Result<Self, CrowdError> {
        let (mass, drag) = (check_range("mass", mass, 1e-3..=1e9)?, check_range("drag", drag, 0.01..=1000.0)?);
        Ok(Self { mass, drag, velocity: Vec2::ZERO })
    }

    /// Takes a blow, in kilogram metres a second. One that is not finite does nothing.
    pub fn hit(&mut self, impulse: Vec2) {
        let velocity = self.velocity + impulse / self.mass;
        if velocity.length().is_finite() {
            self.velocity = velocity.clamp_length_max(Self::TOP_SPEED);
        }
    }

    /// The mass in kilograms.
    pub fn mass(self) -> f32 {
        self.mass
    }

    /// The drag, a second.
    pub fn drag(self) -> f32 {
        self.drag
    }

    /// How fast it is being thrown. That adds to its [`Velocity`](crate::Velocity).
    pub fn velocity(self) -> Vec2 {
        self.velocity
    }
}

impl Default for Knockback {
    /// A person: 80 kg, with a drag of 5.
    fn default() -> Self {
        Self { mass: 80.0, drag: 5.0, velocity: Vec2::ZERO }
    }
}
