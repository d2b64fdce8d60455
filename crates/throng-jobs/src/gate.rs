//! The atomic protocols of the crate, kept apart so that loom can check them.

use std::sync::PoisonError;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};

#[cfg(not(all(test, loom)))]
use std::sync;

use crossbeam::utils::CachePadded;
#[cfg(all(test, loom))]
use loom::sync;
use sync::atomic::{AtomicBool, AtomicUsize, fence};
use sync::{Condvar, Mutex, MutexGuard};

/// Where idle threads sleep, each at its own gate. While nobody does, waking costs a fence and a load a gate.
///
/// A sleeper raises `occupied` and then looks for work; a waker publishes work and then looks at `occupied`. The
/// fences between the two steps make at least one of them see the other.
///
/// Each wake-up is a system call of some microseconds. So a thread with work to do wakes one sleeper, and leaves the
/// others to it in `relay`.
pub(crate) struct Gates {
    gates: Box<[CachePadded<Gate>]>,
    /// How many gates, from the first, the next thread to get up is to wake.
    relay: CachePadded<AtomicUsize>,
}

#[derive(Default)]
struct Gate {
    occupied: AtomicBool,
    /// The threads that are in the system call which wakes the sleeper.
    wakers: AtomicUsize,
    lock: Mutex<()>,
    signal: Condvar,
}

impl Gate {
    fn lock(&self) -> MutexGuard<'_, ()> {
        self.lock.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether it was this call that woke a sleeper.
    #[inline]
    fn wake(&self) -> bool {
        self.occupied.load(Relaxed) && self.wake_sleeper()
    }

    #[cold]
    fn wake_sleeper(&self) -> bool {
        let guard = self.lock();
        let was_asleep = self.occupied.swap(false, Relaxed);
        drop(guard);
        if was_asleep {
            self.while_waking(|| self.signal.notify_one());
        }
        was_asleep
    }

    fn while_waking(&self, work: impl FnOnce()) {
        self.wakers.fetch_add(1, Relaxed);
        work();
        self.wakers.fetch_sub(1, Relaxed);
    }
}

impl Gates {
    pub(crate) fn new(count: usize) -> Self {
        Self { gates: (0..count).map(|_| CachePadded::default()).collect(), relay: CachePadded::default() }
    }

    /// Sleeps at gate `index` until woken, unless `ready` holds. May return early.
    pub(crate) fn sleep_unless(&self, index: usize, ready: impl FnOnce() -> bool) {
        let gate = &self.gates[index];
        let mut guard = gate.lock();
        gate.occupied.store(true, Relaxed);
        fence(SeqCst);
        if !ready() {
            guard = gate.signal.wait(guard).unwrap_or_else(PoisonError::into_inner);
        }
        gate.occupied.store(false, Relaxed);
        drop(guard);
        self.pass_on();
    }

    /// Call after making true whatever the sleeper at gate `index` may be waiting for.
    #[inline]
    pub(crate) fn wake(&self, index: usize) {
        fence(SeqCst);
        self.gates[index].wake();
    }

    /// The same for the first `count` gates.
    #[inline]
    pub(crate) fn wake_first(&self, count: usize) {
        fence(SeqCst);
        let gates = &self.gates[..count];
        // If a relay is under way, its runner has yet to look at the gates.
        if gates.iter().any(|gate| gate.occupied.load(Relaxed))
            && self.relay.fetch_max(count, AcqRel) == 0
            && !gates.iter().any(|gate| gate.wake())
        {
            self.pass_on();
        }
    }

    fn pass_on(&self) {
        let count = self.relay.swap(0, AcqRel);
        self.gates[..count].iter().for_each(|gate| _ = gate.wake());
    }

    #[cfg(all(test, not(loom)))]
    pub(crate) fn while_waking(&self, index: usize, work: impl FnOnce()) {
        self.gates[index].while_waking(work);
    }

    /// Whether a call that wakes the sleeper at gate `index` has yet to return.
    pub(crate) fn is_waking(&self, index: usize) -> bool {
        self.gates[index].wakers.load(Relaxed) > 0
    }
}

/// Lets visitors at something on the owner's stack. One who finds it open sees what the owner wrote before opening it,
/// and an owner who finds it closed and empty sees what they all wrote.
#[derive(Default)]
pub(crate) struct Door(AtomicUsize);

impl Door {
    const OPEN: usize = 1;
    const VISITOR: usize = 2;

    pub(crate) fn open(&self) {
        self.0.fetch_add(Self::OPEN, Release);
    }

    pub(crate) fn close(&self) {
        self.0.fetch_sub(Self::OPEN, Relaxed);
    }

    /// Whether it is closed, and everyone has left.
    pub(crate) fn is_empty(&self) -> bool {
        self.0.load(Acquire) == 0
    }

    /// Whether it is open. The caller must [`leave`](Self::leave) either way.
    pub(crate) fn enter(&self) -> bool {
        self.0.fetch_add(Self::VISITOR, Acquire) & Self::OPEN != 0
    }

    /// Whether the owner may be waiting for just this.
    pub(crate) fn leave(&self) -> bool {
        self.0.fetch_sub(Self::VISITOR, Release) == Self::VISITOR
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

    fn await_count(gates: &Gates, index: usize, work: &AtomicUsize, count: usize) {
        while work.load(Relaxed) < count {
            gates.sleep_unless(index, || work.load(Relaxed) >= count);
        }
    }

    fn check_with_preemptions(bound: usize, test: fn()) {
        let mut model = loom::model::Builder::new();
        model.preemption_bound = Some(bound);
        model.check(test);
    }

    /// A lost wake-up leaves a thread asleep for ever, which loom reports as a deadlock.
    #[test]
    fn no_wake_up_is_lost() {
        check_with_preemptions(3, || {
            let shared = Arc::new((Gates::new(2), AtomicUsize::new(0)));
            let sleepers = [1, 2].map(|count| {
                let shared = shared.clone();
                thread::spawn(move || await_count(&shared.0, count - 1, &shared.1, count))
            });
            for count in [1, 2] {
                shared.1.store(count, Relaxed);
                shared.0.wake_first(2);
            }
            sleepers.into_iter().for_each(|sleeper| sleeper.join().unwrap());
        });
    }

    /// Loom reports a cell that two threads use with no order between them.
    #[test]
    fn the_owner_has_its_data_to_itself_whenever_the_door_is_empty() {
        check_with_preemptions(3, || {
            let shared = Arc::new((Door::default(), Gates::new(1), [Cell::new(0), Cell::new(0)]));
            let visitors = [0, 1].map(|visitor| {
                let shared = shared.clone();
                thread::spawn(move || {
                    let (door, gates, cells) = &*shared;
                    let is_open = door.enter();
                    if is_open {
                        cells[visitor].set(cells[visitor].get() + 1);
                    }
                    if door.leave() {
                        gates.wake(0);
                    }
                    i32::from(is_open)
                })
            });
            let ((door, gates, cells), mut visits) = (&*shared, 0);
            for _ in 0..2 {
                door.open();
                door.close();
                while !door.is_empty() {
                    gates.sleep_unless(0, || door.is_empty());
                }
                visits += cells.iter().map(Cell::take).sum::<i32>();
            }
            assert_eq!(visitors.into_iter().map(|visitor| visitor.join().unwrap()).sum::<i32>(), visits);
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
