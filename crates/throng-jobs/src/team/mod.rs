//! Our own fork/join threads.
//!
//! A general pool hands a frame to a worker and puts the caller to sleep, which costs two wake-ups: more than a small
//! frame takes. Here the caller takes seat 0 and starts at once, and the helpers take what it offers. A frame that is
//! over before they are up has lost nothing, and one that is too small for them does not wake them: see [`width`].

mod context;
mod idle;
mod seat;
mod width;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, OnceLock, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Duration;

pub(crate) use context::*;
use crossbeam::utils::CachePadded;
use idle::{Idle, PATIENCE_BACK_TO_BACK};
use seat::Place;
pub(crate) use seat::Seat;
pub(crate) use width::Load;
use width::Width;

use crate::begun::Lead;
use crate::gate::Gates;
use crate::host::Host;
use crate::trace::LogSlot;

/// A helper may run any job, so it gets the stack of a main thread.
const STACK_BYTES: usize = 8 << 20;

/// One caller's use of the team.
#[derive(Default)]
struct Frame {
    is_on: AtomicBool,
    /// It began soon after the one before had ended, as the next one then probably will.
    came_soon: AtomicBool,
    /// In nanoseconds of [`Width::now`].
    last_end: AtomicU64,
}

pub(crate) struct Shared {
    places: Box<[Place]>,
    gates: Gates,
    width: Width,
    frame: CachePadded<Frame>,
    closing: AtomicBool,
    log: LogSlot,
    host: Option<Host>,
}

impl Shared {
    fn new(threads: usize, host: Option<Host>) -> Arc<Self> {
        Arc::new(Self {
            places: (0..threads).map(|_| Place::new()).collect(),
            gates: Gates::new(threads),
            width: Width::new(threads),
            frame: CachePadded::default(),
            closing: AtomicBool::new(false),
            log: LogSlot::default(),
            host,
        })
    }

    pub(crate) fn host(&self) -> Option<&Host> {
        self.host.as_ref()
    }

    /// Lends the calling thread, which is the host's, to the frame.
    pub(crate) fn help_as_guest(self: &Arc<Self>) {
        // Further up this thread's stack is work that the frame may be waiting for.
        if is_seated() {
            return;
        }
        let Some(seat) = (1..self.places.len()).find_map(|index| Seat::take(self, index)) else { return };
        run_in_seat(&seat, || seat.help_until(|| !self.frame.is_on.load(Relaxed), Idle::Leave));
    }
}

/// The thread that takes the caller's seat for work that was [begun](crate::Workers::begin).
struct Deputy {
    queue: mpsc::Sender<Arc<dyn Lead>>,
    thread: JoinHandle<()>,
}

/// Helpers, and a seat for whoever calls.
pub(crate) struct Team {
    shared: Arc<Shared>,
    /// Our own. There are none if the host lends its threads.
    helpers: Vec<JoinHandle<()>>,
    /// Started when first needed; `None` if the system refused.
    deputy: OnceLock<Option<Deputy>>,
}

impl Team {
    /// `threads` counts the caller and is at least two.
    pub(crate) fn start(threads: usize) -> std::io::Result<Self> {
        let mut team = Self::without_threads(threads, None);
        let (started, all_started) = mpsc::channel::<()>();
        for index in 1..threads {
            let (shared, started) = (team.shared.clone(), started.clone());
            team.helpers.push(spawn(index, move || {
                let seat = Seat::take(&shared, index).expect("each helper has a seat of its own");
                drop(started);
                run_in_seat(&seat, || seat.help_until(|| shared.closing.load(Acquire), Idle::SleepOrNap));
            })?);
        }
        // Starting a thread allocates; waiting here keeps that out of the first frames.
        drop(started);
        let _ = all_started.recv();
        Ok(team)
    }

    pub(crate) fn without_threads(threads: usize, host: Option<Host>) -> Self {
        Self { shared: Shared::new(threads, host), helpers: Vec::new(), deputy: OnceLock::new() }
    }

    pub(crate) fn thread_count(&self) -> usize {
        self.shared.places.len()
    }

    pub(crate) fn host(&self) -> Option<&Host> {
        self.shared.host()
    }

    /// `None` while another caller has it.
    pub(crate) fn callers_seat(&self) -> Option<Seat<'_>> {
        Seat::take(&self.shared, 0)
    }

    /// Runs `work` on the calling thread with the helpers at its disposal, or alone if another caller has them.
    pub(crate) fn enter<R>(&self, is_eager: bool, work: impl FnOnce() -> R) -> R {
        if with_seat(|seat| seat.is_some_and(|seat| Arc::ptr_eq(seat.shared, &self.shared))) {
            return work();
        }
        let Some(seat) = self.callers_seat() else { return run_inline(work) };
        let result = seat.lead(is_eager, work);
        self.host().into_iter().for_each(Host::settle);
        result.unwrap_or_else(|panic| resume_unwind(panic))
    }

    /// Has a thread of our own run `lead`, or this one if there is none to be had.
    pub(crate) fn delegate(&self, lead: Arc<dyn Lead>) {
        let start = || {
            let (queue, leads) = mpsc::channel::<Arc<dyn Lead>>();
            Some(Deputy { queue, thread: spawn(0, move || leads.iter().for_each(|lead| lead.run())).ok()? })
        };
        match self.deputy.get_or_init(start) {
            Some(deputy) => deputy.queue.send(lead).expect("the deputy outlives its queue"),
            None => lead.run(),
        }
    }
}

impl Seat<'_> {
    /// Runs a frame from the caller's seat, and gives that up.
    pub(crate) fn lead<R>(self, is_eager: bool, work: impl FnOnce() -> R) -> thread::Result<R> {
        let Shared { width, frame, .. } = &**self.shared;
        let now = width.now();
        width.begin_frame(now, is_eager);
        frame
            .came_soon
            .store(now < Duration::from_nanos(frame.last_end.load(Relaxed)) + PATIENCE_BACK_TO_BACK, Relaxed);
        frame.is_on.store(true, Relaxed);
        let result = catch_unwind(AssertUnwindSafe(|| run_in_seat(&self, work)));
        frame.is_on.store(false, Relaxed);
        frame.last_end.store(width.now().as_nanos() as u64, Relaxed);
        result
    }
}

fn spawn(seat: usize, work: impl FnOnce() + Send + 'static) -> std::io::Result<JoinHandle<()>> {
    let name = format!("throng worker {seat}");
    thread::Builder::new().name(name.clone()).stack_size(STACK_BYTES).spawn(move || {
        throng_profiling::name_thread(&name);
        drop(name);
        work();
    })
}

impl Drop for Team {
    fn drop(&mut self) {
        self.shared.closing.store(true, Release);
        (0..self.thread_count()).for_each(|seat| self.shared.gates.wake(seat));
        let deputy = self.deputy.take().flatten().map(|deputy| deputy.thread);
        // Work that was begun and then forgotten leaves the deputy with the last handle.
        for thread in self.helpers.drain(..).chain(deputy).filter(|other| other.thread().id() != thread::current().id())
        {
            // Tasks catch their own panics, so there is nothing to report.
            let _ = thread.join();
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
        shared.gates.while_waking(1, || {
            for pause in [0, 1, 10, 0, 1] {
                let leaders = team.enter(false, || join(|| both.wait().is_leader(), || both.wait().is_leader()));
                assert_ne!(leaders.0, leaders.1);
                thread::sleep(Duration::from_millis(pause));
            }
            drop(team);
        });
        assert!(!shared.gates.is_waking(1));
    }
}
