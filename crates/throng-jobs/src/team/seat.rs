//! One thread's part in a team: offering work, and taking that of others.
//!
//! Work is on offer in two ways, and neither allocates.
//!
//! - `join` keeps its second half on the stack and pushes a pointer to it on the seat's deque.
//! - A loop is *posted*: any number of threads come in at once through the seat's door. Halving it by `join` would take
//!   four steals, one after another, to reach sixteen threads, and chance would say who gets which part.
//!
//! Neither returns, not even by unwinding, while another thread can still reach what it has on its stack.
#![allow(unsafe_code)]

use std::cell::{Cell, UnsafeCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};
use std::thread;
use std::time::Duration;

use crossbeam::deque::{Stealer, Worker};
use crossbeam::utils::CachePadded;
use throng_profiling::Instant;

use super::idle::{Idle, Naps};
use super::{Load, Shared};
use crate::gate::Door;
use crate::panics::{self, Payload};

/// How long a thread leaves a loop with few batches to the lower seats, whose caches hold its data.
const PRECEDENCE: Duration = Duration::from_micros(2);

/// Does batches of a loop, as the thread of that seat, until none is left to take. Never unwinds.
pub(crate) type Help<'a> = &'a (dyn Fn(usize) + Sync);

/// The offered half of a `join`.
struct Task<F, R> {
    work: UnsafeCell<Option<F>>,
    result: UnsafeCell<Option<thread::Result<R>>>,
    done: AtomicBool,
}

/// A [`Task`] with its types erased. Whoever takes it off the deque has the task to itself.
struct TaskRef {
    task: *const (),
    run: unsafe fn(*const ()),
    done: *const AtomicBool,
}

// SAFETY: `Seat::join`, the only maker, demands that the closure and its result are `Send`.
unsafe impl Send for TaskRef {}

/// # Safety
/// `task` points to a live `Task<F, R>` that nobody else touches until `done` is set.
unsafe fn run_task<F: FnOnce() -> R, R>(task: *const ()) {
    let task = task.cast::<Task<F, R>>();
    // SAFETY: by the contract above.
    unsafe {
        let work = (*(*task).work.get()).take().expect("a task runs once");
        *(*task).result.get() = Some(catch_unwind(AssertUnwindSafe(work)));
    }
}

/// Drops the other half of a `join` before unwinding, during which a second panic would abort.
#[cold]
fn resume_without<T>(panic: Payload, other_half: T) -> ! {
    panics::ignore(|| drop(other_half));
    resume_unwind(panic)
}

/// What the others see of a seat. What is written at different times is on different cache lines.
pub(super) struct Place {
    /// Whoever holds the lock has the seat.
    deque: CachePadded<Mutex<Worker<TaskRef>>>,
    stealer: Stealer<TaskRef>,
    /// How many threads the posted loop has work for; zero once all of it is taken. Idle threads watch this.
    wanted: CachePadded<AtomicUsize>,
    /// With a pointer to the posted loop's [`Help`].
    door: CachePadded<(Door, AtomicPtr<()>)>,
    /// All the time that it has spent on the work of other seats, in nanoseconds.
    helped: CachePadded<AtomicU64>,
}

impl Place {
    pub(super) fn new() -> Self {
        let deque = Worker::new_lifo();
        Self {
            stealer: deque.stealer(),
            deque: CachePadded::new(Mutex::new(deque)),
            wanted: CachePadded::default(),
            door: CachePadded::default(),
            helped: CachePadded::default(),
        }
    }
}

/// A thread's hold on its place in a team.
pub(crate) struct Seat<'a> {
    pub(super) index: usize,
    pub(super) shared: &'a Arc<Shared>,
    pub(super) naps: Naps,
    deque: MutexGuard<'a, Worker<TaskRef>>,
    has_posted: Cell<bool>,
}

impl<'a> Seat<'a> {
    /// `None` if another thread has it.
    pub(super) fn take(shared: &'a Arc<Shared>, index: usize) -> Option<Self> {
        let deque = match shared.places[index].deque.try_lock() {
            Ok(deque) => deque,
            // A panic leaves the deque empty, since every `join` clears up before it unwinds.
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => return None,
        };
        // A thread's first steal registers it with the deques' memory reclamation, which allocates. Get that over with.
        crossbeam::epoch::is_pinned();
        Some(Self { index, shared, naps: Naps::default(), deque, has_posted: Cell::new(false) })
    }

    pub(super) fn join<A, B: Send, F: FnOnce() -> B + Send>(&self, a: impl FnOnce() -> A, b: F) -> (A, B) {
        let task = Task { work: UnsafeCell::new(Some(b)), result: UnsafeCell::new(None), done: AtomicBool::new(false) };
        self.offer(TaskRef { task: (&raw const task).cast(), run: run_task::<F, B>, done: &raw const task.done });
        let first = catch_unwind(AssertUnwindSafe(a));
        if self.take_back_or_await(&task.done) {
            let second = task.work.into_inner().expect("nobody else took the task");
            return match first {
                Ok(first) => (first, second()),
                Err(panic) => resume_without(panic, second),
            };
        }
        match (first, task.result.into_inner().expect("a finished task has a result")) {
            (Ok(first), Ok(second)) => (first, second),
            (Err(panic), second) => resume_without(panic, second),
            (first, Err(panic)) => resume_without(panic, first),
        }
    }

    fn offer(&self, task: TaskRef) {
        self.deque.push(task);
        self.shared.width.allow_for_tasks(1);
        self.call();
    }

    /// Whether the newest task was still there.
    fn take_back_or_await(&self, done: &AtomicBool) -> bool {
        // Joins nest and thieves take the oldest entry first, so the top of the deque is our task or there is none.
        let is_ours = self.deque.pop().is_some();
        if !is_ours {
            self.help_until(|| done.load(Acquire), Idle::Sleep);
        }
        is_ours
    }

    /// A seat has one door, so a loop inside its own loop is left to `join`.
    pub(crate) fn can_post(&self) -> bool {
        !self.has_posted.get()
    }

    /// Lets other threads call `help` while this one does `own`, which gets the seat's index.
    /// Returns when they have all left.
    pub(crate) fn post(&self, threads: usize, help: Help<'_>, own: &dyn Fn(usize)) {
        assert!(!self.has_posted.replace(true), "the seat has a loop posted already");
        let Place { wanted, door, .. } = &self.shared.places[self.index];
        let (door, posted) = &**door;
        posted.store((&raw const help).cast_mut().cast(), Relaxed);
        door.open();
        wanted.store(threads, Release);
        self.call();
        let outcome = catch_unwind(AssertUnwindSafe(|| own(self.index)));
        wanted.store(0, Relaxed);
        door.close();
        self.help_until(|| door.is_empty(), Idle::Sleep);
        self.has_posted.set(false);
        outcome.unwrap_or_else(|panic| resume_unwind(panic));
    }

    /// How many threads take part just now.
    #[inline]
    pub(crate) fn width(&self) -> usize {
        self.shared.width.get()
    }

    /// Says that `tasks` more tasks, of unknown cost, are about to be on offer.
    pub(crate) fn expect_tasks(&self, tasks: usize) {
        self.shared.width.allow_for_tasks(tasks);
    }

    /// Says that this much work lies ahead, and calls more threads to what is on offer if they would pay.
    pub(crate) fn expect_work(&self, work: Duration) {
        if self.shared.width.allow_for_work(work) && (self.has_posted.get() || !self.deque.is_empty()) {
            self.call();
        }
    }

    /// Runs a graph with as many threads as its last runs would have paid for.
    pub(crate) fn run_planned<R>(&self, load: &mut Load, run: impl FnOnce() -> R) -> R {
        let Shared { width, places, .. } = &**self.shared;
        let Some(plan) = width.plan(load) else { return run() };
        // Helpers get up while the first jobs run, which are often serial.
        if load.was_shared() {
            self.call();
        }
        let helped = || places.iter().skip(1).map(|place| place.helped.load(Relaxed)).sum::<u64>();
        let (before, result) = (helped(), run());
        width.conclude(plan, load, Duration::from_nanos(helped() - before));
        result
    }

    /// Has the threads that take part look for work. Never unwinds.
    #[inline]
    fn call(&self) {
        if let threads @ 2.. = self.width() {
            self.shared.gates.wake_first(threads);
            self.invite_guests();
        }
    }

    /// Only the thread that leads the frame talks to the host.
    fn invite_guests(&self) {
        if let (0, Some(host)) = (self.index, self.shared.host()) {
            host.invite(self.shared, self.width() - 1);
        }
    }

    /// The places whose work this seat may take, with their indices, from its right-hand neighbour on.
    fn others(&self) -> impl Iterator<Item = (usize, &Place)> {
        let width = self.width();
        let (right, left) = if self.index < width { (self.index + 1..width, 0..self.index) } else { (0..0, 0..0) };
        right.chain(left).map(|index| (index, &self.shared.places[index]))
    }

    /// Does other seats' work until `is_over` holds.
    pub(super) fn help_until(&self, is_over: impl Fn() -> bool, idle: Idle) {
        let offers = |place: &Place| place.wanted.load(Relaxed) > 0 || !place.stealer.is_empty();
        while !is_over() {
            // Tasks come first: a job that nobody has begun may be long, and a loop has its owner.
            let has_helped = self.others().any(|(owner, place)| self.steal(owner, place))
                || self.others().any(|(owner, place)| self.visit(owner, place));
            if !has_helped && !self.idle(idle, &|| is_over() || self.others().any(|(_, place)| offers(place))) {
                return;
            }
        }
    }

    fn steal(&self, owner: usize, Place { stealer, .. }: &Place) -> bool {
        let Some(stolen) = (!stealer.is_empty()).then(|| stealer.steal().success()).flatten() else { return false };
        // SAFETY: the deque gave the task to us alone, and its `join` waits for `done`.
        self.help_with(|| unsafe { (stolen.run)(stolen.task) });
        // SAFETY: as above. This is the last use, since the owner may then free the task.
        unsafe { (*stolen.done).store(true, Release) };
        self.shared.gates.wake(owner);
        true
    }

    fn visit(&self, owner: usize, Place { wanted, door, .. }: &Place) -> bool {
        if (1..=self.index).contains(&wanted.load(Relaxed)) {
            let since = Instant::now();
            while wanted.load(Relaxed) > 0 && since.elapsed() < PRECEDENCE {
                std::hint::spin_loop();
            }
        }
        if wanted.load(Acquire) == 0 {
            return false;
        }
        let (door, posted) = &**door;
        if door.enter() {
            // SAFETY: the door was open, so the pointer is to the `help` of a `post` that waits for us to leave.
            self.help_with(|| unsafe { *posted.load(Relaxed).cast::<Help<'_>>() }(self.index));
            if wanted.load(Relaxed) > 0 {
                wanted.store(0, Relaxed);
            }
        }
        if door.leave() {
            self.shared.gates.wake(owner);
        }
        true
    }

    fn help_with(&self, work: impl FnOnce()) {
        self.invite_guests();
        let helped = &self.shared.places[self.index].helped;
        // Counting from the old total drops what nested help adds meanwhile, which this time includes.
        let (before, start) = (helped.load(Relaxed), Instant::now());
        work();
        helped.store(before + start.elapsed().as_nanos() as u64, Relaxed);
    }
}
