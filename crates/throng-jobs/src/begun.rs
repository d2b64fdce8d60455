//! Work that goes on while its caller does something else.
//!
//! The work owns all that it touches, so forgetting the handle is safe. It is taken by whoever comes first: the thread that
//! was asked, or the caller when it wants the result. So it gets done whatever a host does with its task.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use crate::host::Ticket;
use crate::{Workers, panics, team};

/// Another caller seldom has the workers for long, so the work looks this often, this many times, before it goes alone.
const LOOKS: (Duration, u32) = (Duration::from_micros(50), 1000);

/// Begun work, with its types erased.
pub(crate) trait Lead: Send + Sync {
    /// Does the work, unless another thread has taken it. Never unwinds.
    fn run(&self);
}

/// Work from [`Workers::begin`]. Dropping it waits for the work, and drops the result.
#[must_use = "dropping this waits for the work"]
pub struct Begun<R: Send + 'static> {
    handover: Arc<Handover<R>>,
    workers: Workers,
    /// The host's. The lock only makes this type `Sync`.
    ticket: Mutex<Option<Ticket>>,
}

struct Handover<R> {
    state: Mutex<State<R>>,
    has_ended: Condvar,
}

enum State<R> {
    Waiting(Workers, Box<dyn FnOnce() -> R + Send>),
    Running,
    /// `None` once it has been collected.
    Ended(Option<thread::Result<R>>),
}

impl<R: Send + 'static> Begun<R> {
    pub(crate) fn new(workers: &Workers, work: Box<dyn FnOnce() -> R + Send>) -> Self {
        let state = Mutex::new(State::Waiting(workers.clone(), work));
        let handover = Arc::new(Handover { state, has_ended: Condvar::new() });
        Self { ticket: Mutex::new(workers.delegate(handover.clone())), handover, workers: workers.clone() }
    }

    /// Whether the work has ended, so that [`finish`](Self::finish) has none to wait for.
    pub fn is_done(&self) -> bool {
        matches!(*self.handover.lock(), State::Ended(_))
    }

    /// Waits for the work, or does it now if no thread has started on it.
    ///
    /// # Panics
    /// If the work did.
    pub fn finish(mut self) -> R {
        self.collect().expect("only this and dropping collect").unwrap_or_else(|panic| resume_unwind(panic))
    }

    fn collect(&mut self) -> Option<thread::Result<R>> {
        self.handover.run();
        let state = self.handover.has_ended.wait_while(self.handover.lock(), |state| matches!(state, State::Running));
        let outcome = match &mut *state.unwrap_or_else(PoisonError::into_inner) {
            State::Ended(outcome) => outcome.take()?,
            _ => return None,
        };
        self.workers.settle(self.ticket.get_mut().unwrap_or_else(PoisonError::into_inner).take());
        Some(outcome)
    }
}

impl<R> Handover<R> {
    fn lock(&self) -> MutexGuard<'_, State<R>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<R: Send> Handover<R> {
    /// The seat and the work are taken under one lock, or two threads could get one each.
    fn take_and_do(&self) -> Option<thread::Result<R>> {
        let mut looks = if team::is_seated() { 0 } else { LOOKS.1 };
        loop {
            let mut state = self.lock();
            let State::Waiting(workers, _) = &*state else { return None };
            let workers = workers.clone();
            let seat = workers.team().map(|team| team.callers_seat());
            if matches!(seat, Some(None)) && looks > 0 {
                drop(state);
                thread::sleep(LOOKS.0);
                looks -= 1;
                continue;
            }
            let State::Waiting(_, work) = std::mem::replace(&mut *state, State::Running) else { return None };
            drop(state);
            return Some(match seat {
                Some(Some(seat)) => seat.lead(workers.is_eager(), work),
                Some(None) => catch_unwind(AssertUnwindSafe(|| team::run_inline(work))),
                None => catch_unwind(AssertUnwindSafe(|| workers.install(work))),
            });
        }
    }
}

impl<R: Send> Lead for Handover<R> {
    fn run(&self) {
        if let Some(outcome) = self.take_and_do() {
            *self.lock() = State::Ended(Some(outcome));
            self.has_ended.notify_one();
        }
    }
}

impl<R: Send + 'static> Drop for Begun<R> {
    fn drop(&mut self) {
        panics::ignore(|| drop(self.collect()));
    }
}

impl<R: Send + 'static> fmt::Debug for Begun<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Begun").field("is_done", &self.is_done()).finish_non_exhaustive()
    }
}
