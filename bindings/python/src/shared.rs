//! A simulation that Python's threads share.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};

use pyo3::prelude::*;
use throng::crowd::{Crowd, Event};
use throng::host::Roster;
use throng::io::{Simulation, SimulationCheckpoint};
use throng::jobs::{Workers, with_standard_floats};

use crate::error::{Error, Result};
use crate::space::Space;
use crate::threads;

pub(crate) struct State {
    pub(crate) simulation: Simulation,
    pub(crate) roster: Roster,
    /// Each with the ticks that were done after it. One call of Python's may take many.
    pub(crate) events: Vec<(u64, Event)>,
}

impl State {
    pub(crate) fn crowd(&self) -> &Crowd {
        self.simulation.crowd()
    }

    pub(crate) fn crowd_mut(&mut self) -> &mut Crowd {
        self.simulation.crowd_mut()
    }

    pub(crate) fn space(&self) -> Space<'_> {
        Space::of(&self.simulation)
    }

    pub(crate) fn tick(&mut self) -> Result {
        self.simulation.step()?;
        let ticks = self.simulation.ticks();
        self.events.extend(self.simulation.crowd().events().iter().map(|&event| (ticks, event)));
        Ok(())
    }

    pub(crate) fn rollback(&mut self, checkpoint: &SimulationCheckpoint) -> Result {
        self.simulation.rollback(checkpoint)?;
        self.events.clear();
        Ok(())
    }
}

#[derive(Clone)]
pub(crate) struct Shared(Arc<Locked>);

struct Locked {
    state: Mutex<State>,
    /// The process that last took the lock.
    process: AtomicU32,
}

impl Shared {
    pub(crate) fn new(mut simulation: Simulation) -> Self {
        simulation.crowd_mut().set_workers(Workers::single());
        let state = State { simulation, roster: Roster::default(), events: Vec::new() };
        Self(Arc::new(Locked { state: Mutex::new(state), process: std::process::id().into() }))
    }

    /// Does `work` without the GIL, on the process's threads.
    pub(crate) fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut State) -> Result<T> + Send,
    ) -> PyResult<T> {
        let (mut work, mut outcome) = (Some(work), None);
        // Only this much is compiled for each caller.
        self.detached(py, &mut |state| {
            outcome = work.take().map(|work| work(state)).transpose()?;
            Ok(())
        })?;
        Ok(outcome.expect("the work was done"))
    }

    fn detached(&self, py: Python<'_>, work: &mut (dyn FnMut(&mut State) -> Result + Send)) -> PyResult<()> {
        let workers = threads::workers(py);
        Ok(py.detach(|| {
            self.alone(std::process::id(), |state| {
                state.crowd_mut().set_workers(workers);
                let outcome = work(state);
                state.crowd_mut().set_workers(Workers::single());
                outcome
            })
        })?)
    }

    /// Does `work` on this thread of this `process`, which must not hold the GIL.
    pub(crate) fn alone<T>(&self, process: u32, work: impl FnOnce(&mut State) -> Result<T>) -> Result<T> {
        let mut state = self.lock(process)?;
        // A library that was built for fast maths may have set flush-to-zero.
        with_standard_floats(|| work(&mut state).map_err(|error| error.seen_in(state.space())))
    }

    fn lock(&self, process: u32) -> Result<MutexGuard<'_, State>> {
        let Locked { state, process: holder } = &*self.0;
        let broken = |cause: &str| Error::Broken(format!("this simulation cannot go on, as {cause}"));
        let guard = match state.try_lock() {
            Ok(guard) => Some(guard),
            Err(TryLockError::Poisoned(_)) => None,
            // Another thread of a forked child may have only just taken it.
            Err(TryLockError::WouldBlock) if !holder_becomes(holder, process) => {
                return Err(broken("another thread was using it when the process forked"));
            }
            Err(TryLockError::WouldBlock) => state.lock().ok(),
        };
        holder.store(process, Ordering::Relaxed);
        guard.ok_or_else(|| broken("an earlier call panicked"))
    }
}

fn holder_becomes(holder: &AtomicU32, process: u32) -> bool {
    let is_ours = || holder.load(Ordering::Relaxed) == process;
    is_ours()
        || (0..100).any(|_| {
            std::thread::sleep(std::time::Duration::from_millis(10));
            is_ours()
        })
}
