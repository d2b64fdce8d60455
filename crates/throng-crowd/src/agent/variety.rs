//! Bodies that differ from agent to agent.

use std::ops::RangeInclusive;

use crate::base::error::check_range;
use crate::base::random;
use crate::{Body, CrowdError};

/// Ranges from which each agent draws a radius and a speed of its own. People differ, and a crowd in which they
/// do not moves like one block.
///
/// ```
/// use throng_crowd::{Body, Scatter, Variety};
///
/// let people = Variety::default().with_speed(1.1..=1.7).with_radius(0.22..=0.28);
/// assert!((1.1..=1.7).contains(&people.draw(Body::default(), 7)?.speed()));
/// let scatter = Scatter::new(500).with_variety(people);
/// # Ok::<(), throng_crowd::CrowdError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Variety {
    /// In metres. Default: the body's own.
    pub radius: Option<RangeInclusive<f32>>,
    /// In metres a second. Default: the body's own.
    pub speed: Option<RangeInclusive<f32>>,
    /// The mean and the standard deviation of a normal distribution from which speeds are drawn, as far as they lie in
    /// their range. Default: none, so they are drawn evenly.
    pub normal_speed: Option<[f32; 2]>,
}

impl Variety {
    /// Sets [`radius`](Self::radius).
    #[must_use]
    pub fn with_radius(self, range: RangeInclusive<f32>) -> Self {
        Self { radius: Some(range), ..self }
    }

    /// Sets [`speed`](Self::speed).
    #[must_use]
    pub fn with_speed(self, range: RangeInclusive<f32>) -> Self {
        Self { speed: Some(range), ..self }
    }

    /// Sets [`normal_speed`](Self::normal_speed). Unless speeds have a range, they get one of three deviations either way,
    /// but down to a tenth of the mean at most.
    #[must_use]
    pub fn with_normal_speed(self, mean: f32, deviation: f32) -> Self {
        let usual = (mean - 3.0 * deviation).max(mean / 10.0)..=(mean + 3.0 * deviation).min(1000.0);
        Self { speed: self.speed.or(Some(usual)), normal_speed: Some([mean, deviation]), ..self }
    }

    /// `body` with a radius and a speed that follow from `seed`. If its acceleration is the default for its own, the new
    /// body's is too; all else is kept.
    ///
    /// # Errors
    /// If a range ends before it starts, or holds values that no body can have.
    pub fn draw(&self, body: Body, seed: u64) -> Result<Body, CrowdError> {
        let [larger, mut faster] = (random::in_square(seed, 0) * 0.5 + 0.5).to_array();
        if let (Some([mean, deviation]), Some(range)) = (self.normal_speed, &self.speed) {
            // Twelve even draws sum to a normal one, with no function whose bits differ between machines.
            let normal = |attempt: u64| {
                (1..=6).map(|part| random::in_square(seed, 6 * attempt + part).element_sum()).sum::<f32>()
            };
            let speed =
                (0..64).map(|attempt| mean + deviation * normal(attempt) / 2.0).find(|speed| range.contains(speed));
            let span = (range.end() - range.start()).max(f32::MIN_POSITIVE);
            faster = speed.map_or(faster, |speed| (speed - range.start()) / span);
        }
        self.at(body, [larger, faster])
    }

    /// The body that lies these shares of the way through the range of radii and that of speeds.
    pub(crate) fn at(&self, body: Body, [larger, faster]: [f32; 2]) -> Result<Body, CrowdError> {
        if *self == Self::default() {
            return Ok(body);
        }
        let ends =
            |range: &Option<RangeInclusive<f32>>, own| range.clone().map_or((own, own), RangeInclusive::into_inner);
        let (radius, speed) = (ends(&self.radius, body.radius()), ends(&self.speed, body.speed()));
        Body::new(radius.0, speed.0).and(Body::new(radius.1, speed.1))?;
        check_range("the end of the range of radii", radius.1, radius.0..=100.0)?;
        check_range("the end of the range of speeds", speed.1, speed.0..=1000.0)?;
        if let Some([mean, deviation]) = self.normal_speed {
            check_range("the mean speed", mean, speed.0..=speed.1)?;
            check_range("the deviation of speeds", deviation, 0.0..=1000.0)?;
        }
        let between = |(low, high): (f32, f32), share: f32| (low * (1.0 - share) + high * share).clamp(low, high);

        let (plain, drawn) =
            (Body::new(body.radius(), body.speed())?, Body::new(between(radius, larger), between(speed, faster))?);
        let is_default = plain.with_turn_rate(body.turn_rate())?.acceleration() == body.acceleration();
        let drawn = if is_default { drawn } else { drawn.with_acceleration(body.acceleration())? };
        let drawn = drawn.with_anchored(body.is_anchored()).with_kinematic(body.is_kinematic());
        drawn.with_turn_rate(body.turn_rate())?.with_priority(body.priority())?.with_weights(body.weights())
    }
}
