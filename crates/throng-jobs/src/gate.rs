//! The two atomic protocols of the crate, kept apart so that loom can check them.

use std::sync::PoisonError;
use std::sync::atomic::Ordering::{AcqRel, Relaxed, SeqCst};

#[cfg(not(all(test, loom)))]
use std::sync;

#[cfg(all(test, loom))]
use loom::sync;
use sync::atomic::{AtomicBool, AtomicUsize, fence};
use sync::{Condvar, Mutex};

/// Where idle threads sleep. While nobody does, waking costs a fence and a load.
///
/// A sleeper raises `occupied` and then looks for work; a waker publishes work and then looks at `occupied`. The
/// fences between the two steps make at least one of them see the other. The waker lowers the flag, so a burst of
/// forks pays for one system call however slowly the sleepers get up.
#[derive(Default)]
pub(crate) struct Gate {
    occupied: AtomicBool,
    /// The threads that are in the system call which wakes the sleepers.
    wakers: AtomicUsize,
    lock: Mutex<()>,
    signal: Condvar,
}

impl Gate {
    /// Sleeps until the next [`wake`](Self::wake), unless `ready` holds. May return early.
    pub(crate) fn sleep_unless(&self, ready: impl FnOnce() -> bool) {
        let guard = self.lock.lock().unwrap_or_else(PoisonError::into_inner);
        self.occupied.store(true, Relaxed);
        fence(SeqCst);
        if !ready() {
            drop(self.signal.wait(guard));
        }
    }

    /// Call after making true whatever a sleeper may be waiting for.
    #[inline]
    pub(crate) fn wake(&self) {
        fence(SeqCst);
        if self.occupied.load(Relaxed) {
            self.wake_sleepers();
        }
    }

    #[cold]
    fn wake_sleepers(&self) {
        let guard = self.lock.lock().unwrap_or_else(PoisonError::into_inner);
        self.occupied.store(false, Relaxed);
        drop(guard);
        self.while_waking(|| self.signal.notify_all());
    }

    pub(crate) fn while_waking(&self, work: impl FnOnce()) {
        self.wakers.fetch_add(1, Relaxed);
        work();
        self.wakers.fetch_sub(1, Relaxed);
    }

    /// Whether a call that wakes the sleepers has yet to return.
    pub(crate) fn is_waking(&self) -> bool {
        self.wakers.load(Relaxed) > 0
    }
}

/// Counts the jobs that a job waits for. The last to arrive sees what all the others wrote, and re-arms the count.
pub(crate) struct Countdown {
    left: AtomicUsize,
    total: usize,
}

impl Countdown {
    pub(crate) fn new(total: usize) -> Self {
        Self { left: AtomicUsize::new(total), total }
    }

    /// Whether the caller is the last.
    pub(crate) fn arrive(&self) -> bool {
        if self.total == 1 {
            return true;
        }
        let last = self.left.fetch_sub(1, AcqRel) == 1;
        if last {
            self.left.store(self.total, Relaxed);
        }
        last
    }
}

#[cfg(all(test, loom))]
mod tests {
    use loom::cell::Cell;
    use loom::sync::Arc;
    use loom::thread;

    use super::*;

    fn await_count(gate: &Gate, work: &AtomicUsize, count: usize) {
        while work.load(Relaxed) < count {
            gate.sleep_unless(|| work.load(Relaxed) >= count);
        }
    }

    /// A lost wake-up leaves a thread asleep for ever, which loom reports as a deadlock.
    #[test]
    fn no_wake_up_is_lost() {
        let mut model = loom::model::Builder::new();
        model.preemption_bound = Some(3);
        model.check(|| {
            let shared = Arc::new((Gate::default(), AtomicUsize::new(0)));
            let sleepers = [1, 2].map(|count| {
                let shared = shared.clone();
                thread::spawn(move || await_count(&shared.0, &shared.1, count))
            });
            for count in [1, 2] {
                shared.1.store(count, Relaxed);
                shared.0.wake();
            }
            sleepers.into_iter().for_each(|sleeper| sleeper.join().unwrap());
        });
    }

    #[test]
    fn exactly_one_arrival_is_last_and_sees_the_others() {
        loom::model(|| {
            let shared = Arc::new((Countdown::new(3), [Cell::new(0), Cell::new(0), Cell::new(0)]));
            let jobs = [0, 1, 2].map(|job| {
                let shared = shared.clone();
                thread::spawn(move || {
                    shared.1[job].set(1);
                    if shared.0.arrive() { shared.1.iter().map(Cell::get).sum() } else { 0 }
                })
            });
            assert_eq!(jobs.into_iter().map(|job| job.join().unwrap()).sum::<i32>(), 3);
            assert_eq!([(); 3].map(|()| shared.0.arrive()), [false, false, true]);
        });
    }
}
