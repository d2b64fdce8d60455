//! Our own fork/join threads.
//!
//! A general pool hands a frame to a worker and puts the caller to sleep, which costs two wake-ups: more than a small
//! frame takes. Here the caller takes seat 0 and starts at once, and the helpers steal what it offers. A frame that is
//! over before they are up has lost nothing.
//!
//! `join` keeps its second half on the stack and pushes a pointer to it on the seat's deque, so nothing is allocated.
//! It never returns, not even by unwinding, before that half has been taken back or has finished. Thieves take the
//! oldest entry, so the owner works through the left of a range and a thief through the right, frame after frame,
//! and each finds its data in its own cache.
#![allow(unsafe_code)]

use std::cell::{Cell, UnsafeCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};
use std::thread::{self, JoinHandle, LocalKey};
use std::time::Duration;

use crossbeam::deque::{Stealer, Worker};
use crossbeam::utils::CachePadded;
use throng_profiling::Instant;

use crate::gate::Gate;
use crate::host::Host;
use crate::panics::{self, Payload};
use crate::trace::{Activity, Log, LogSlot, Probe, SpanKind};
use crate::{stamp, with_standard_floats};

/// How long an idle thread stays awake inside a frame, to bridge a serial stretch.
const PATIENCE_IN_FRAME: Duration = Duration::from_micros(500);
/// How long all helpers together stay awake between frames, for callers that tick back to back.
const PATIENCE_BETWEEN_FRAMES: Duration = Duration::from_micros(120);
/// After this an idle thread offers its core to others, in case there are more threads than cores.
const YIELD_AFTER: Duration = Duration::from_micros(20);
/// How long a helper keeps away once it has found itself in the way of the thread that woke it.
const SHORTEST_NAP: Duration = Duration::from_micros(125);
const LONGEST_NAP: Duration = Duration::from_millis(4);
/// Naps further apart than this have different causes.
const NAP_MEMORY: Duration = Duration::from_millis(50);
/// A helper may run any job, so it gets the stack of a main thread.
const STACK_BYTES: usize = 8 << 20;

/// Where the parallel loops of the calling thread go.
#[derive(Clone, Copy)]
enum Context {
    Inline,
    Seat(*const Seat<'static>),
    Rayon,
}

thread_local! {
    static CONTEXT: Cell<Context> = const { Cell::new(Context::Inline) };
    /// The [`Activity`] that the thread works for, or null while nobody watches.
    static ACTIVITY: Cell<*const ()> = const { Cell::new(ptr::null()) };
    /// Whether the thread has a seat in any team, even if its loops go elsewhere for now.
    static IS_SEATED: Cell<bool> = const { Cell::new(false) };
}

/// Sets a thread-local for as long as `work` takes.
#[inline]
fn with_value<T: Copy, R>(key: &'static LocalKey<Cell<T>>, value: T, work: impl FnOnce() -> R) -> R {
    struct Restore<T: Copy + 'static>(&'static LocalKey<Cell<T>>, T);
    impl<T: Copy> Drop for Restore<T> {
        #[inline]
        fn drop(&mut self) {
            self.0.set(self.1);
        }
    }
    let _restore = Restore(key, key.replace(value));
    work()
}

/// Other workers number their threads anew, so the activity does not reach into them.
fn with_context<R>(context: Context, work: impl FnOnce() -> R) -> R {
    with_value(&CONTEXT, context, || with_value(&ACTIVITY, ptr::null(), || with_standard_floats(work)))
}

#[inline]
pub(crate) fn working_for<R>(activity: Activity<'_>, work: impl FnOnce() -> R) -> R {
    with_value(&ACTIVITY, (&raw const activity).cast(), work)
}

#[inline]
pub(crate) fn with_activity<R>(work: impl FnOnce(Option<Activity<'_>>) -> R) -> R {
    // SAFETY: the pointer is null, or was set by a `working_for` further up this thread's stack, which holds the value.
    work(unsafe { ACTIVITY.get().cast::<Activity<'_>>().as_ref() }.copied())
}

/// The calling thread's [`Context`], with the seat borrowed.
enum Current<'a> {
    Inline,
    Seat(&'a Seat<'a>),
    Rayon,
}

#[inline]
fn with_current<R>(work: impl FnOnce(Current<'_>) -> R) -> R {
    work(match CONTEXT.get() {
        Context::Inline => Current::Inline,
        // SAFETY: the pointer was set by a `with_context` further up this thread's stack, whose caller borrows the seat.
        Context::Seat(seat) => Current::Seat(unsafe { &*seat.cast() }),
        Context::Rayon => Current::Rayon,
    })
}

pub(crate) fn run_inline<R>(work: impl FnOnce() -> R) -> R {
    with_context(Context::Inline, work)
}

/// Must be called on a thread of a rayon pool.
pub(crate) fn run_on_rayon<R>(work: impl FnOnce() -> R) -> R {
    with_context(Context::Rayon, work)
}

#[inline]
pub(crate) fn thread_count() -> usize {
    with_current(|current| match current {
        Current::Inline => 1,
        Current::Seat(seat) => seat.shared.stealers.len(),
        Current::Rayon => rayon_core::current_num_threads(),
    })
}

#[inline]
pub(crate) fn thread_index() -> usize {
    with_current(|current| match current {
        Current::Inline => 0,
        Current::Seat(seat) => seat.index,
        Current::Rayon => rayon_core::current_thread_index().unwrap_or(0),
    })
}

/// Makes the calling thread's team log its waiting and sleeping, for as long as the log lives.
pub(crate) fn report_rests_to(log: &Arc<Log>) {
    log.threads.fetch_max(thread_count(), Relaxed);
    with_current(|current| {
        if let Current::Seat(seat) = current {
            seat.shared.log.set(log);
        }
    });
}

pub(crate) fn join<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    let b = stamp::hand_over(b);
    let (first, second) = with_current(|current| match current {
        Current::Inline => (a(), b()),
        Current::Seat(seat) => seat.join(a, b),
        Current::Rayon => rayon_core::join(a, || run_on_rayon(b)),
    });
    (first, stamp::take_back(second))
}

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
}

// SAFETY: `Seat::join`, the only maker, demands that the closure and its result are `Send`.
unsafe impl Send for TaskRef {}

/// # Safety
/// `task` points to a live `Task<F, R>` that nobody else touches until `done` is set.
unsafe fn run_task<F: FnOnce() -> R, R>(task: *const ()) {
    let task = task.cast::<Task<F, R>>();
    // SAFETY: by the contract above. Setting `done` is the last use, since the owner may then free the task.
    unsafe {
        let work = (*(*task).work.get()).take().expect("a task runs once");
        *(*task).result.get() = Some(catch_unwind(AssertUnwindSafe(work)));
        (*task).done.store(true, Release);
    }
}

/// Drops the other half of a `join` before unwinding, during which a second panic would abort.
#[cold]
fn resume_without<T>(panic: Payload, other_half: T) -> ! {
    panics::ignore(|| drop(other_half));
    resume_unwind(panic)
}

pub(crate) struct Shared {
    /// By seat. Whoever holds the lock has the seat.
    deques: Box<[CachePadded<Mutex<Worker<TaskRef>>>]>,
    stealers: Box<[Stealer<TaskRef>]>,
    gate: CachePadded<Gate>,
    in_frame: CachePadded<AtomicBool>,
    closing: AtomicBool,
    log: LogSlot,
    host: Option<Host>,
}

/// What a thread does once it has found no work for a while. Only one with no unfinished task may nap or leave, or the
/// frame would wait for it.
#[derive(Clone, Copy, PartialEq)]
enum Idle {
    Sleep,
    SleepOrNap,
    Leave,
}

/// How a thread's spinning ended.
enum Spun {
    Ready,
    OutOfPatience,
    InTheWay,
}

/// One thread's place in a team.
struct Seat<'a> {
    index: usize,
    deque: MutexGuard<'a, Worker<TaskRef>>,
    shared: &'a Arc<Shared>,
    /// It has woken from a nap, and may be in the way again.
    has_napped: Cell<bool>,
    /// When it began, and its length.
    last_nap: Cell<Option<(Instant, Duration)>>,
}

impl Seat<'_> {
    fn occupy<R>(&self, work: impl FnOnce() -> R) -> R {
        with_value(&IS_SEATED, true, || with_context(Context::Seat(ptr::from_ref(self).cast()), work))
    }

    /// Only the caller's thread talks to the host.
    fn invite_guests(&self) {
        if let (0, Some(host)) = (self.index, self.shared.host()) {
            host.invite(self.shared, self.shared.stealers.len() - 1);
        }
    }

    fn join<A, B: Send, F: FnOnce() -> B + Send>(&self, a: impl FnOnce() -> A, b: F) -> (A, B) {
        let task = Task { work: UnsafeCell::new(Some(b)), result: UnsafeCell::new(None), done: AtomicBool::new(false) };
        self.deque.push(TaskRef { task: (&raw const task).cast(), run: run_task::<F, B> });
        self.shared.gate.wake();
        self.invite_guests();
        let first = catch_unwind(AssertUnwindSafe(a));
        // Joins nest and thieves take the oldest entry first, so the top of the deque is our task or there is none.
        if self.deque.pop().is_some() {
            let second = task.work.into_inner().expect("nobody else took the task");
            return match first {
                Ok(first) => (first, second()),
                Err(panic) => resume_without(panic, second),
            };
        }
        self.help_until(|| task.done.load(Acquire), Idle::Sleep);
        match (first, task.result.into_inner().expect("a finished task has a result")) {
            (Ok(first), Ok(second)) => (first, second),
            (Err(panic), second) => resume_without(panic, second),
            (first, Err(panic)) => resume_without(panic, first),
        }
    }

    /// Runs other seats' tasks until `is_over` holds.
    fn help_until(&self, is_over: impl Fn() -> bool, idle: Idle) {
        let stealers = &self.shared.stealers;
        while !is_over() {
            let others = stealers[self.index + 1..].iter().chain(&stealers[..self.index]);
            match others.filter(|other| !other.is_empty()).find_map(|other| other.steal().success()) {
                Some(stolen) => {
                    self.invite_guests();
                    // SAFETY: the deque gave the task to us alone, and its `join` waits for `done`.
                    unsafe { (stolen.run)(stolen.task) };
                    self.shared.gate.wake();
                }
                None if self.idle(idle, || is_over() || stealers.iter().any(|other| !other.is_empty())) => {}
                None => return,
            }
        }
    }

    /// Spins, then yields, then sleeps, until `ready` may hold. Returns whether the thread stays.
    ///
    /// A busy host may run two cores of a virtual machine on one of its own, where no yield can see it. A helper then
    /// displaces the thread that woke it, and its spinning makes a frame take twice as long as on one thread. The sign is
    /// a wake-up call that has still not returned, and the cure is a nap that no fork can end.
    fn idle(&self, idle: Idle, ready: impl Fn() -> bool) -> bool {
        let spin = || self.rest(SpanKind::Wait, || self.spin(idle, &ready));
        match if self.has_napped.take() { Spun::OutOfPatience } else { spin() } {
            Spun::Ready => {}
            _ if idle == Idle::Leave => return false,
            Spun::OutOfPatience => self.rest(SpanKind::Sleep, || self.shared.gate.sleep_unless(ready)),
            Spun::InTheWay => self.rest(SpanKind::Sleep, || self.nap()),
        }
        true
    }

    fn rest<R>(&self, kind: SpanKind, rest: impl FnOnce() -> R) -> R {
        let _zone = Probe::open(kind, Activity::outside_jobs(None), self.index);
        self.shared.log.time(kind, self.index, rest)
    }

    fn spin(&self, idle: Idle, ready: impl Fn() -> bool) -> Spun {
        let Shared { gate, in_frame, stealers, .. } = &**self.shared;
        let (since, helpers) = (Instant::now(), stealers.len() as u32 - 1);
        loop {
            for _ in 0..16 {
                if ready() {
                    return Spun::Ready;
                }
                std::hint::spin_loop();
            }
            let waited = since.elapsed();
            if waited > PATIENCE_BETWEEN_FRAMES / helpers && (waited > PATIENCE_IN_FRAME || !in_frame.load(Relaxed)) {
                return Spun::OutOfPatience;
            }
            // Yields have had their chance by now. The call takes longer the more helpers it wakes.
            if idle == Idle::SleepOrNap && waited > YIELD_AFTER * (2 + helpers) && gate.is_waking() {
                return Spun::InTheWay;
            }
            if waited > YIELD_AFTER {
                thread::yield_now();
            }
        }
    }

    /// The two are often parted again soon, so naps start short and double while the trouble lasts.
    fn nap(&self) {
        let recent = self.last_nap.get().filter(|(start, _)| start.elapsed() < NAP_MEMORY);
        let length = recent.map_or(SHORTEST_NAP, |(_, length)| (2 * length).min(LONGEST_NAP));
        self.last_nap.set(Some((Instant::now(), length)));
        self.has_napped.set(true);
        thread::sleep(length);
    }
}

impl Shared {
    fn new(threads: usize, host: Option<Host>) -> Arc<Self> {
        let deques: Vec<_> = (0..threads).map(|_| Worker::new_lifo()).collect();
        Arc::new(Self {
            stealers: deques.iter().map(Worker::stealer).collect(),
            deques: deques.into_iter().map(|deque| CachePadded::new(Mutex::new(deque))).collect(),
            gate: CachePadded::default(),
            in_frame: CachePadded::default(),
            closing: AtomicBool::new(false),
            log: LogSlot::default(),
            host,
        })
    }

    pub(crate) fn host(&self) -> Option<&Host> {
        self.host.as_ref()
    }

    /// `None` if another thread has it.
    fn take_seat(self: &Arc<Self>, index: usize) -> Option<Seat<'_>> {
        let deque = match self.deques[index].try_lock() {
            Ok(deque) => deque,
            // A panic leaves the deque empty, since every `join` clears up before it unwinds.
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => return None,
        };
        prepare_to_steal();
        Some(Seat { index, deque, shared: self, has_napped: Cell::new(false), last_nap: Cell::new(None) })
    }

    /// Lends the calling thread, which is the host's, to the frame. Returns whether it could have been of use.
    pub(crate) fn help_as_guest(self: &Arc<Self>) -> bool {
        // Further up this thread's stack is work that the frame may be waiting for.
        if IS_SEATED.get() {
            return false;
        }
        let Some(seat) = (1..self.deques.len()).find_map(|index| self.take_seat(index)) else { return false };
        seat.occupy(|| seat.help_until(|| !self.in_frame.load(Relaxed), Idle::Leave));
        !self.host().is_some_and(Host::is_inviting)
    }
}

/// Helpers, and a seat for whoever calls.
pub(crate) struct Team {
    shared: Arc<Shared>,
    /// Our own. There are none if the host lends its threads.
    helpers: Vec<JoinHandle<()>>,
}

impl Team {
    /// `threads` counts the caller and is at least two.
    pub(crate) fn start(threads: usize) -> std::io::Result<Self> {
        let mut team = Self { shared: Shared::new(threads, None), helpers: Vec::new() };
        let (started, all_started) = crossbeam::channel::bounded::<()>(0);
        for index in 1..threads {
            let name = format!("throng worker {index}");
            let (shared, started) = (team.shared.clone(), started.clone());
            team.helpers.push(thread::Builder::new().name(name.clone()).stack_size(STACK_BYTES).spawn(move || {
                throng_profiling::name_thread(&name);
                let seat = shared.take_seat(index).expect("each helper has a seat of its own");
                drop((name, started));
                seat.occupy(|| seat.help_until(|| shared.closing.load(Acquire), Idle::SleepOrNap));
            })?);
        }
        // Starting a thread allocates; waiting here keeps that out of the first frames.
        drop(started);
        let _ = all_started.recv();
        Ok(team)
    }

    pub(crate) fn hosted(threads: usize, host: Host) -> Self {
        Self { shared: Shared::new(threads, Some(host)), helpers: Vec::new() }
    }

    pub(crate) fn thread_count(&self) -> usize {
        self.shared.stealers.len()
    }

    /// Runs `work` on the calling thread with the helpers at its disposal, or alone if another caller has them.
    pub(crate) fn enter<R>(&self, work: impl FnOnce() -> R) -> R {
        if with_current(|current| matches!(current, Current::Seat(seat) if Arc::ptr_eq(seat.shared, &self.shared))) {
            return work();
        }
        let Some(seat) = self.shared.take_seat(0) else { return run_inline(work) };
        self.shared.in_frame.store(true, Relaxed);
        let result = catch_unwind(AssertUnwindSafe(|| seat.occupy(work)));
        self.shared.in_frame.store(false, Relaxed);
        drop(seat);
        self.shared.host().into_iter().for_each(Host::settle);
        result.unwrap_or_else(|panic| resume_unwind(panic))
    }
}

/// A thread's first steal registers it with the deques' memory reclamation, which allocates. Get that over with.
fn prepare_to_steal() {
    crossbeam::epoch::is_pinned();
}

impl Drop for Team {
    fn drop(&mut self) {
        self.shared.closing.store(true, Release);
        self.shared.gate.wake();
        for helper in self.helpers.drain(..) {
            // Tasks catch their own panics, so there is nothing to report.
            let _ = helper.join();
        }
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn a_helper_that_keeps_napping_still_takes_work_and_ends() {
        let (team, both) = (Team::start(2).unwrap(), Barrier::new(2));
        let shared = team.shared.clone();
        shared.gate.while_waking(|| {
            for pause in [0, 1, 10, 0, 1] {
                let leaders = team.enter(|| join(|| both.wait().is_leader(), || both.wait().is_leader()));
                assert_ne!(leaders.0, leaders.1);
                thread::sleep(Duration::from_millis(pause));
            }
            drop(team);
        });
        assert!(!shared.gate.is_waking());
    }
}
