//! Work that can stop after any number of cells and go on later, on any thread.
//!
//! A build is written as straight-line `async` code that reports its work to a [`Meter`]; the compiler makes the state
//! machine. There is no executor: whoever calls [`Claim::advance`] runs it. A build is a pure function of its inputs, and
//! so is the total work that it reports. The navigator grants credit tick by tick and publishes on the tick on which
//! the credit covers that total. How far the task has really got is no part of the simulation's state, so a background
//! thread may run ahead, clones may share a task, and a snapshot holds only the inputs and the credit.

use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, TryLockError};
use std::task::{Context, Poll, Waker};

use throng_jobs::par;

/// Counts a task's work in cells, and pauses the task when it has done what was asked.
#[derive(Clone, Default)]
pub(crate) struct Meter(Arc<Counts>);

#[derive(Default)]
struct Counts {
    spent: AtomicU64,
    allowed: AtomicU64,
    slice: AtomicU64,
}

impl Meter {
    pub(crate) fn spent(&self) -> u64 {
        self.0.spent.load(Ordering::Acquire)
    }

    /// Whether spending `cells` would pause the task.
    pub(crate) fn would_pause(&self, cells: u64) -> bool {
        self.spent() + cells > self.0.allowed.load(Ordering::Relaxed)
    }

    /// The work that was asked for when the task last went on, if other threads should help with it, and otherwise none.
    /// It may decide how work is done, but never how much there is.
    pub(crate) fn shared_slice(&self) -> u64 {
        /// Less is done before the helpers are awake and have the front in their caches.
        const WORTH_SHARING: u64 = 24_000;
        let slice = self.0.slice.load(Ordering::Relaxed);
        if slice >= WORTH_SHARING && par::thread_count() > 1 { slice } else { 0 }
    }

    /// Reports work just done. The total must follow from the task's inputs alone, never from the state of a cache.
    pub(crate) async fn spend(&self, cells: u64) {
        let mut pause = self.would_pause(cells);
        self.0.spent.store(self.spent() + cells, Ordering::Release);
        std::future::poll_fn(|_| if std::mem::take(&mut pause) { Poll::Pending } else { Poll::Ready(()) }).await;
    }
}

/// Runs metered work to its end in one go.
pub(crate) fn run_whole<T>(work: impl AsyncFnOnce(&Meter) -> T) -> T {
    let meter = Meter::default();
    meter.0.allowed.store(u64::MAX, Ordering::Relaxed);
    match pin!(work(&meter)).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(result) => result,
        Poll::Pending => unreachable!("work without a limit never pauses"),
    }
}

pub(crate) struct Task<T> {
    meter: Meter,
    work: Mutex<Option<Pin<Box<dyn Future<Output = T> + Send>>>>,
    result: OnceLock<T>,
    /// Threads that need the task now. A thread that only works ahead stands back for them.
    waiting: AtomicU32,
    /// Somebody has a [`Claim`].
    is_claimed: AtomicBool,
}

/// The right to work on a task with parallel loops.
///
/// A thread that waits for such a loop takes other tasks meanwhile, and one of those may be the update of a clone that
/// shares the task. If that waited for the lock, it could be waiting for itself.
pub(crate) struct Claim<'a, T>(&'a Task<T>);

impl<T> Claim<'_, T> {
    /// Does the work that `credit` pays for. Sharing it out costs something, and gains only if it `has_helpers`.
    pub(crate) fn advance(self, credit: u64, has_helpers: bool) {
        let task = self.0;
        task.waiting.fetch_add(1, Ordering::Relaxed);
        task.run(credit, true, has_helpers);
        task.waiting.fetch_sub(1, Ordering::Relaxed);
    }
}

impl<T> Drop for Claim<'_, T> {
    fn drop(&mut self) {
        self.0.is_claimed.store(false, Ordering::Release);
    }
}

impl<T> Task<T> {
    /// Cells in one turn of working ahead, and so the longest that a tick waits for a background thread.
    const TURN: u64 = 1024;

    pub(crate) fn new<F: Future<Output = T> + Send + 'static>(work: impl FnOnce(Meter) -> F) -> Self {
        let meter = Meter::default();
        let work = Box::pin(work(meter.clone()));
        Self {
            meter,
            work: Mutex::new(Some(work)),
            result: OnceLock::new(),
            waiting: AtomicU32::new(0),
            is_claimed: AtomicBool::new(false),
        }
    }

    /// `None` while another has it.
    pub(crate) fn claim(&self) -> Option<Claim<'_, T>> {
        (!self.is_claimed.swap(true, Ordering::Acquire)).then(|| Claim(self))
    }

    /// The result and the total work, if it is done and `credit` covers it all.
    pub(crate) fn result_for(&self, credit: u64) -> Option<(&T, u64)> {
        let result = self.result.get()?;
        let total = self.meter.spent();
        (total <= credit).then_some((result, total))
    }

    /// Does one turn of work that is not due yet. Returns whether any is left.
    pub(crate) fn work_ahead(&self) -> bool {
        if self.waiting.load(Ordering::Relaxed) == 0 {
            self.run(self.meter.spent() + Self::TURN, false, false);
        } else {
            std::thread::yield_now();
        }
        !self.is_finished()
    }

    /// Whether the work is done, whatever the credit.
    pub(crate) fn is_finished(&self) -> bool {
        self.result.get().is_some()
    }

    pub(crate) fn is_behind(&self, credit: u64) -> bool {
        self.result.get().is_none() && self.meter.spent() <= credit
    }

    fn run(&self, credit: u64, has_claim: bool, has_helpers: bool) {
        const PANICKED: &str = "a field build panicked on another thread";
        let mut work = match self.work.try_lock() {
            Ok(work) => work,
            Err(TryLockError::WouldBlock) if !has_claim => return std::thread::yield_now(),
            Err(TryLockError::Poisoned(_)) => panic!("{PANICKED}"),
            Err(TryLockError::WouldBlock) => self.work.lock().expect(PANICKED),
        };
        let Some(future) = work.as_mut().filter(|_| self.is_behind(credit)) else { return };
        self.meter.0.allowed.store(credit, Ordering::Relaxed);
        self.meter.0.slice.store(if has_helpers { credit - self.meter.spent() } else { 0 }, Ordering::Relaxed);
        if let Poll::Ready(result) = future.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            self.result.get_or_init(|| result);
            *work = None;
        }
    }
}
