//! What a thread does when it finds no work: it spins, then yields, then sleeps.

use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Duration;

use throng_profiling::Instant;

use super::seat::Seat;
use crate::trace::{Activity, Probe, SpanKind};

/// How long an idle thread stays awake inside a frame, to bridge a serial stretch.
const PATIENCE_IN_FRAME: Duration = Duration::from_micros(500);
/// How long it stays awake after one, if frames have been coming closer together than this.
pub(super) const PATIENCE_BACK_TO_BACK: Duration = Duration::from_micros(100);
/// Otherwise. It bridges the gap between two sub-steps.
const PATIENCE_AFTER_FRAME: Duration = Duration::from_micros(10);
/// After this an idle thread offers its core to others, in case there are more threads than cores.
const YIELD_AFTER: Duration = Duration::from_micros(20);
/// How long a helper keeps away once it has found itself in the way of the thread that woke it.
const SHORTEST_NAP: Duration = Duration::from_micros(125);
const LONGEST_NAP: Duration = Duration::from_millis(4);
/// Naps further apart than this have different causes.
const NAP_MEMORY: Duration = Duration::from_millis(50);

/// What a thread does once it has found no work for a while. Only one with no unfinished task may nap or leave, or the
/// frame would wait for it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Idle {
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

#[derive(Default)]
pub(super) struct Naps {
    /// The thread has woken from one, and may be in the way again.
    has_just_ended: Cell<bool>,
    /// When it began, and its length.
    last: Cell<Option<(Instant, Duration)>>,
}

impl Naps {
    /// The two threads are often parted again soon, so naps start short and double while the trouble lasts.
    fn take(&self) {
        let recent = self.last.get().filter(|(start, _)| start.elapsed() < NAP_MEMORY);
        let length = recent.map_or(SHORTEST_NAP, |(_, length)| (2 * length).min(LONGEST_NAP));
        self.last.set(Some((Instant::now(), length)));
        self.has_just_ended.set(true);
        thread::sleep(length);
    }
}

impl Seat<'_> {
    /// Waits until `ready` may hold. Returns whether the thread stays.
    ///
    /// A busy host may run two cores of a virtual machine on one of its own, where no yield can see it. A helper then
    /// displaces the thread that woke it, and its spinning makes a frame take twice as long as on one thread. The sign is
    /// a wake-up call that has still not returned, and the cure is a nap that no fork can end.
    pub(super) fn idle(&self, idle: Idle, ready: &dyn Fn() -> bool) -> bool {
        let spin = || self.rest(SpanKind::Wait, || self.spin(idle, ready));
        match if self.naps.has_just_ended.take() { Spun::OutOfPatience } else { spin() } {
            Spun::Ready => {}
            _ if idle == Idle::Leave => return false,
            Spun::OutOfPatience => self.rest(SpanKind::Sleep, || self.shared.gates.sleep_unless(self.index, ready)),
            Spun::InTheWay => self.rest(SpanKind::Sleep, || self.naps.take()),
        }
        true
    }

    fn rest<R>(&self, kind: SpanKind, rest: impl FnOnce() -> R) -> R {
        let _zone = Probe::open(kind, Activity::outside_jobs(None), self.index);
        self.shared.log.time(kind, self.index, rest)
    }

    fn spin(&self, idle: Idle, ready: &dyn Fn() -> bool) -> Spun {
        let (frame, since, mut needed_until) = (&self.shared.frame, Instant::now(), Duration::ZERO);
        loop {
            for _ in 0..8 {
                if ready() {
                    return Spun::Ready;
                }
                std::hint::spin_loop();
            }
            let waited = since.elapsed();
            if frame.is_on.load(Relaxed) && self.index < self.width() {
                needed_until = waited;
            }
            let grace = if frame.came_soon.load(Relaxed) { PATIENCE_BACK_TO_BACK } else { PATIENCE_AFTER_FRAME };
            if waited > PATIENCE_IN_FRAME.min(needed_until + grace) {
                return Spun::OutOfPatience;
            }
            // Yields have had their chance by now.
            if idle == Idle::SleepOrNap && waited > 3 * YIELD_AFTER && self.shared.gates.is_waking(self.index) {
                return Spun::InTheWay;
            }
            if waited > YIELD_AFTER {
                thread::yield_now();
            }
        }
    }
}
