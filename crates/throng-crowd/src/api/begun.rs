//! A tick that goes on while the host does something else.

use throng_jobs::Begun;

use crate::{Crowd, CrowdError};

/// A tick that is under way, from [`Crowd::begin_step`]. It owns the crowd, so it can be kept anywhere and sent to any
/// thread. Dropping it waits for the tick, and drops the crowd.
#[derive(Debug)]
#[must_use = "only `finish` gives the crowd back"]
pub struct BegunStep(Begun<(Crowd, Result<(), CrowdError>)>);

impl Crowd {
    /// Starts a [`step`](Self::step) on the crowd's [workers](Self::workers), and returns while it goes on. The result is
    /// the same as that of `step`. On [one thread](throng_jobs::Workers::single), the tick is over when this returns.
    ///
    /// Nothing can reach the crowd meanwhile, so first copy what you will draw.
    ///
    /// ```
    /// use throng_crowd::{Body, Crowd, Orders, Vec2};
    ///
    /// let mut crowd = Crowd::new(throng_nav::Terrain::unbounded(Default::default()));
    /// let squad = crowd.add_squad(Orders::to(Vec2::new(18.0, 2.0)))?;
    /// crowd.spawn(squad, Body::default(), Vec2::new(2.0, 2.0))?;
    /// for _ in 0..60 {
    ///     let tick = crowd.begin_step(1.0 / 60.0);
    ///     // Draw the tick before.
    ///     let outcome;
    ///     (crowd, outcome) = tick.finish();
    ///     outcome?;
    /// }
    /// assert_eq!(crowd.clock().ticks(), 60);
    /// # Ok::<(), throng_crowd::CrowdError>(())
    /// ```
    pub fn begin_step(mut self, dt: f32) -> BegunStep {
        BegunStep(self.workers().clone().begin(move || {
            let outcome = self.step(dt);
            (self, outcome)
        }))
    }
}

impl BegunStep {
    /// Whether the tick has ended, so that [`finish`](Self::finish) has none to wait for.
    pub fn is_done(&self) -> bool {
        self.0.is_done()
    }

    /// Waits for the tick, or runs it now if no thread has started on it. Gives back the crowd, also after an error, and
    /// what [`Crowd::step`] returned.
    pub fn finish(self) -> (Crowd, Result<(), CrowdError>) {
        self.0.finish()
    }
}
