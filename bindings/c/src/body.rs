//! An agent's size and abilities.

use throng::crowd::Weights;

use crate::prelude::*;

/// An agent's size and abilities. The default is a person.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongBody {
    /// Metres, 0.01 to 100, default 0.25.
    radius: f32,
    /// Metres a second, 0 to 1,000, default 1.4.
    speed: f32,
    /// How fast its velocity can change, in metres a second squared. Default 0: `speed * speed / radius`, and at least 1.
    acceleration: f32,
    /// Degrees a second. With one, it moves only along its heading. Default 0: it can step in any direction.
    turn_rate: f32,
    /// Of two who walk, the one with the lower priority yields. 0 to 15, default 0.
    priority: u32,
    /// How much following its way counts. 0 to 6, default 1.
    flow: f32,
    /// How much keeping clear of neighbours counts. 0 to 6, default 1.
    separation: f32,
    /// Swarm only: how much heading as its neighbours do counts. 0 to 6, default 0.
    alignment: f32,
    /// Swarm only: how much moving toward their middle counts. 0 to 6, default 0.
    cohesion: f32,
    /// Whether nothing moves it, and others route round it. Default false.
    is_anchored: bool,
    /// Whether it ignores orders and keeps the velocity that the game sets, as a player does. Default false.
    is_kinematic: bool,
}

/// The defaults that its members state.
#[unsafe(no_mangle)]
pub extern "C" fn throng_default_body() -> ThrongBody {
    ThrongBody { acceleration: 0.0, ..Body::default().into() }
}

impl ThrongBody {
    pub(crate) fn get(&self) -> Result<Body> {
        let mut weights = Weights::flocking(self.alignment, self.cohesion);
        (weights.flow, weights.separation) = (self.flow, self.separation);
        let body = Body::new(self.radius, self.speed)?;
        let body = unless_zero(self.acceleration).map_or(Ok(body), |limit| body.with_acceleration(limit))?;
        Ok(body
            .with_turn_rate(unless_zero(self.turn_rate))?
            .with_priority(byte(self.priority, "a priority")?)?
            .with_weights(weights)?
            .with_anchored(self.is_anchored)
            .with_kinematic(self.is_kinematic))
    }
}

impl From<Body> for ThrongBody {
    fn from(body: Body) -> Self {
        let Weights { flow, separation, alignment, cohesion, .. } = body.weights();
        Self {
            radius: body.radius(),
            speed: body.speed(),
            acceleration: body.acceleration(),
            turn_rate: body.turn_rate().unwrap_or(0.0),
            priority: body.priority().into(),
            flow,
            separation,
            alignment,
            cohesion,
            is_anchored: body.is_anchored(),
            is_kinematic: body.is_kinematic(),
        }
    }
}
