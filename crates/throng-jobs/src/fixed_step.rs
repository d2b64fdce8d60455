//! Turns uneven frame times into whole steps.

use std::time::Duration;

use crate::{Graph, Resources, RunError, Workers};

/// Turns uneven frame times into whole simulation steps of one length.
///
/// When the simulation cannot keep up, it slows down instead of falling ever further behind: time beyond
/// [`with_max_steps`](Self::with_max_steps) a frame is given up, and counted in [`dropped`](Self::dropped).
///
/// ```
/// use std::time::Duration;
///
/// let mut clock = throng_jobs::FixedStep::new(Duration::from_millis(10));
/// assert_eq!(clock.advance(Duration::from_millis(25)), 2);
/// assert_eq!(clock.fraction(), 0.5);
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FixedStep {
    step: Duration,
    max_steps: u32,
    owed: Duration,
    dropped: Duration,
}

impl FixedStep {
    /// Steps of length `step`, at most 4 a frame.
    ///
    /// # Panics
    /// If `step` is zero.
    pub fn new(step: Duration) -> Self {
        assert!(!step.is_zero(), "a fixed step must be longer than zero");
        Self { step, max_steps: 4, owed: Duration::ZERO, dropped: Duration::ZERO }
    }

    /// Sets the most steps that one frame may take; at least 1, default 4.
    #[must_use]
    pub fn with_max_steps(self, max_steps: u32) -> Self {
        Self { max_steps: max_steps.max(1), ..self }
    }

    /// Adds a frame's time and returns how many steps are due.
    pub fn advance(&mut self, elapsed: Duration) -> u32 {
        let owed = self.owed.saturating_add(elapsed);
        let steps = (owed.as_nanos() / self.step.as_nanos()).min(self.max_steps.into()) as u32;
        self.owed = Duration::from_nanos_u128(owed.as_nanos() % self.step.as_nanos());
        self.dropped = self.dropped.saturating_add(owed - self.owed - self.step * steps);
        steps
    }

    /// Adds a frame's time, runs `graph` once for each step that is due, and returns how many those were. Each step
    /// is a frame in the profiler.
    ///
    /// # Errors
    /// Those of [`Graph::run`]; the frame's remaining steps are not taken.
    pub fn run(
        &mut self,
        elapsed: Duration,
        graph: &mut Graph,
        resources: &mut Resources,
        workers: &Workers,
    ) -> Result<u32, RunError> {
        let steps = self.advance(elapsed);
        for _ in 0..steps {
            graph.run(resources, workers)?;
            throng_profiling::frame_mark();
        }
        Ok(steps)
    }

    /// The length of a step.
    pub fn step(&self) -> Duration {
        self.step
    }

    /// How far time has moved into the next step, from 0 to 1, for drawing between two steps.
    pub fn fraction(&self) -> f32 {
        self.owed.div_duration_f32(self.step)
    }

    /// All the time given up so far.
    pub fn dropped(&self) -> Duration {
        self.dropped
    }
}
