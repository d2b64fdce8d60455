//! The two objects that do the work, and how a call gets at them.
//!
//! A crowd lends its navigator out, so that one set of calls edits terrain and samples fields with or without a crowd.
//! Both therefore share one lock. It is only ever tried: a clash is the caller's mistake, and waiting could deadlock in
//! a callback. A panic during a change poisons it.

use std::sync::{Mutex, RwLock, TryLockError};

use throng::crowd::Event;
use throng::host::Roster;
use throng::io::{Coordinates, Simulation};
use throng::jobs::Workers;
use throng::jobs::par::{self, Batch};

use crate::prelude::*;

/// Terrain, with the flow fields on it. It stands alone, or belongs to a crowd.
pub struct ThrongNavigator {
    pub(crate) engine: RwLock<Engine>,
    /// What its file's reader had to say, a line each.
    pub(crate) warnings: String,
    pub(crate) is_lent: bool,
}

/// Agents on terrain. Given the same calls, it has the same hash on every machine.
pub struct ThrongCrowd {
    pub(crate) navigator: ThrongNavigator,
    pub(crate) roster: Mutex<Roster>,
    /// Those of all ticks of the last call that stepped.
    pub(crate) events: RwLock<Vec<Event>>,
}

pub(crate) enum Engine {
    Alone(Box<Navigator>, Coordinates, Workers),
    Crowd(Box<Simulation>),
}

impl ThrongNavigator {
    pub(crate) fn new(navigator: Navigator, coordinates: Coordinates, workers: Workers, warnings: &[String]) -> Self {
        let engine = RwLock::new(Engine::Alone(Box::new(navigator), coordinates, workers));
        Self { engine, warnings: warnings.join("\n"), is_lent: false }
    }
}

impl ThrongCrowd {
    pub(crate) fn new(simulation: Simulation, warnings: &[String]) -> Self {
        let engine = RwLock::new(Engine::Crowd(Box::new(simulation)));
        Self {
            navigator: ThrongNavigator { engine, warnings: warnings.join("\n"), is_lent: true },
            roster: Mutex::default(),
            events: RwLock::default(),
        }
    }
}

impl Engine {
    pub(crate) fn navigator(&self) -> &Navigator {
        match self {
            Self::Alone(navigator, ..) => navigator,
            Self::Crowd(simulation) => simulation.crowd().navigator(),
        }
    }

    pub(crate) fn navigator_mut(&mut self) -> &mut Navigator {
        match self {
            Self::Alone(navigator, ..) => navigator,
            Self::Crowd(simulation) => simulation.crowd_mut().navigator_mut(),
        }
    }

    pub(crate) fn terrain(&self) -> &Terrain {
        self.navigator().terrain()
    }

    pub(crate) fn coordinates(&self) -> Coordinates {
        match self {
            Self::Alone(_, coordinates, _) => *coordinates,
            Self::Crowd(simulation) => *simulation.coordinates(),
        }
    }

    pub(crate) fn workers(&self) -> &Workers {
        match self {
            Self::Alone(.., workers) => workers,
            Self::Crowd(simulation) => simulation.crowd().workers(),
        }
    }

    /// Changes the navigator with all threads at hand.
    pub(crate) fn on_workers<T: Send>(&mut self, change: impl FnOnce(&mut Navigator) -> T + Send) -> T {
        let (workers, navigator) = (self.workers().clone(), self.navigator_mut());
        workers.install(|| change(navigator))
    }
}

/// Writes the answer to each question, on all threads if they are many.
pub(crate) fn answer<T: Send>(workers: &Workers, answers: &mut [MaybeUninit<T>], to: impl Fn(usize) -> T + Sync) {
    const BATCH: usize = 256;
    let part = |first: usize, answers: &mut [MaybeUninit<T>]| {
        answers.iter_mut().zip(first..).for_each(|(answer, at)| _ = answer.write(to(at)));
    };
    // The first answer may build an index, which the others would only wait for.
    let (first, rest) = answers.split_at_mut(if answers.len() < 2 * BATCH { answers.len() } else { 1 });
    part(0, first);
    if !rest.is_empty() {
        workers.install(|| par::for_each_chunk(rest, Batch::at_least(BATCH), |at, answers| part(at + 1, answers)));
    }
}

impl<T> From<TryLockError<T>> for Failure {
    fn from(error: TryLockError<T>) -> Self {
        match error {
            TryLockError::WouldBlock => Self::new(ThrongResult::Busy, "another call is using this object"),
            TryLockError::Poisoned(_) => Self::new(ThrongResult::Panic, "an earlier call has left this object broken"),
        }
    }
}

/// A call that reads a navigator.
pub(crate) unsafe fn look(
    navigator: *const ThrongNavigator,
    error: *mut ThrongError,
    work: impl FnOnce(&Engine) -> Result,
) -> ThrongResult {
    call(error, || work(&*borrow(navigator, "navigator")?.engine.try_read()?))
}

/// A call that changes a navigator.
pub(crate) unsafe fn edit(
    navigator: *mut ThrongNavigator,
    error: *mut ThrongError,
    work: impl FnOnce(&mut Engine) -> Result,
) -> ThrongResult {
    call(error, || work(&mut *borrow(navigator, "navigator")?.engine.try_write()?))
}

/// A call that reads a crowd.
pub(crate) unsafe fn read(
    crowd: *const ThrongCrowd,
    error: *mut ThrongError,
    work: impl FnOnce(&Simulation) -> Result,
) -> ThrongResult {
    call(error, || match &*borrow(crowd, "crowd")?.navigator.engine.try_read()? {
        Engine::Crowd(simulation) => work(simulation),
        Engine::Alone(..) => unreachable!("a crowd is made of a simulation"),
    })
}

/// A call that changes a crowd's scenario, or the crowd through that.
pub(crate) unsafe fn direct(
    crowd: *mut ThrongCrowd,
    error: *mut ThrongError,
    work: impl FnOnce(&mut Simulation) -> Result,
) -> ThrongResult {
    call(error, || match &mut *borrow(crowd, "crowd")?.navigator.engine.try_write()? {
        Engine::Crowd(simulation) => work(simulation),
        Engine::Alone(..) => unreachable!("a crowd is made of a simulation"),
    })
}

/// A call that changes a crowd.
pub(crate) unsafe fn write(
    crowd: *mut ThrongCrowd,
    error: *mut ThrongError,
    work: impl FnOnce(&mut Crowd) -> Result,
) -> ThrongResult {
    direct(crowd, error, |simulation| work(simulation.crowd_mut()))
}
