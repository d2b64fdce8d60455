//! How many of a team's threads take part.
//!
//! A helper costs a wake-up, and at every loop a few cache misses and a wait. So a frame starts on the caller alone, and
//! the lowest seats join in as work turns up that pays for them:
//!
//! - A graph remembers how much work its last runs were, and starts with the threads for that.
//! - A run that outlasts its forecast, or a loop whose first batches are slow, calls more.
//! - Outside a graph there is no forecast, and each task that is on offer calls one.
//!
//! Unless they ask for this, loops are cut by the team's size, so the clock decides who does a batch and nothing else.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::time::Duration;

use crossbeam::utils::CachePadded;
use throng_profiling::Instant;

/// Less work than this is over before a sleeping helper has made up for the call.
const WORTH_A_CALL: Duration = Duration::from_micros(150);
/// The work that pays for each further thread.
const WORTH_A_THREAD: Duration = Duration::from_micros(50);

/// Powers of two, so that the count, and with it the rows that each cache holds, seldom changes.
fn threads_for(work: Duration, most: usize) -> usize {
    if work < WORTH_A_CALL {
        return 1;
    }
    match (work.as_micros() / WORTH_A_THREAD.as_micros()).min(most as u128) as usize {
        threads if threads == most => most,
        threads => 1 << threads.ilog2(),
    }
}

/// What a graph remembers of its runs.
pub(crate) struct Load {
    /// The time of all threads together, newest first.
    work: [Duration; 3],
    was_shared: bool,
}

impl Default for Load {
    /// Nothing is known yet, so all threads take part.
    fn default() -> Self {
        Self { work: [Duration::MAX; 3], was_shared: false }
    }
}

impl Load {
    pub(super) fn was_shared(&self) -> bool {
        self.was_shared
    }

    /// The median, so that one odd run changes nothing.
    fn forecast(&self) -> Duration {
        let [a, b, c] = self.work;
        c.clamp(a.min(b), a.max(b))
    }

    fn record(&mut self, own: Duration, helped: Duration) {
        *self = Self { work: [own + helped, self.work[0], self.work[1]], was_shared: !helped.is_zero() };
    }
}

/// The width before a graph's run, to go back to.
pub(super) struct Planned(usize);

pub(super) struct Width {
    threads: CachePadded<AtomicUsize>,
    most: usize,
    origin: Instant,
    stretch: CachePadded<Stretch>,
}

/// The frame, or the run of a graph in it.
#[derive(Default)]
struct Stretch {
    is_planned: AtomicBool,
    /// In nanoseconds from [`Width::origin`].
    start: AtomicU64,
}

impl Width {
    pub(super) fn new(most: usize) -> Self {
        Self { threads: CachePadded::new(1.into()), most, origin: Instant::now(), stretch: CachePadded::default() }
    }

    #[inline]
    pub(super) fn get(&self) -> usize {
        self.threads.load(Relaxed)
    }

    /// The time since the team was made.
    pub(super) fn now(&self) -> Duration {
        self.origin.elapsed()
    }

    pub(super) fn begin_frame(&self, now: Duration, is_eager: bool) {
        self.stretch.is_planned.store(false, Relaxed);
        self.stretch.start.store(now.as_nanos() as u64, Relaxed);
        self.set(if is_eager { self.most } else { 1 });
    }

    /// `None` inside the run of another graph, whose forecast covers this one.
    pub(super) fn plan(&self, load: &Load) -> Option<Planned> {
        (!self.stretch.is_planned.swap(true, Relaxed)).then(|| {
            let before = Planned(self.get());
            self.stretch.start.store(self.now().as_nanos() as u64, Relaxed);
            self.raise(threads_for(load.forecast(), self.most));
            before
        })
    }

    pub(super) fn conclude(&self, Planned(before): Planned, load: &mut Load, helped: Duration) {
        load.record(self.elapsed(), helped);
        self.stretch.is_planned.store(false, Relaxed);
        self.set(before);
    }

    #[inline]
    pub(super) fn allow_for_tasks(&self, tasks: usize) {
        if self.stretch.is_planned.load(Relaxed) {
            self.allow_for_work(Duration::ZERO);
        } else {
            self.raise(self.get().saturating_add(tasks).min(self.most));
        }
    }

    /// Returns whether more threads now take part. What has lasted long is taken to last half as long again.
    #[inline]
    pub(super) fn allow_for_work(&self, work: Duration) -> bool {
        self.get() < self.most && self.raise(threads_for(work.saturating_add(self.elapsed() / 2), self.most))
    }

    fn elapsed(&self) -> Duration {
        self.now().saturating_sub(Duration::from_nanos(self.stretch.start.load(Relaxed)))
    }

    fn raise(&self, threads: usize) -> bool {
        threads > self.get() && threads > self.threads.fetch_max(threads, Relaxed)
    }

    /// Every idle thread watches the count, so it is written only to change it.
    fn set(&self, threads: usize) {
        if self.get() != threads {
            self.threads.store(threads, Relaxed);
        }
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;

    fn widths_after(runs: &[u64], most: usize) -> Vec<usize> {
        let mut load = Load::default();
        let after = |&micros: &u64| {
            load.record(Duration::from_micros(micros), Duration::ZERO);
            threads_for(load.forecast(), most)
        };
        runs.iter().map(after).collect()
    }

    #[test]
    fn small_runs_end_up_on_the_caller_and_one_odd_run_changes_nothing() {
        assert_eq!(widths_after(&[40, 40, 40, 9000, 40, 40], 16), [16, 1, 1, 1, 1, 1]);
        assert_eq!(widths_after(&[1000, 1000, 40, 1000], 16), [16; 4]);
        assert_eq!(widths_after(&[160, 160, 300, 300, 500, 500, 700, 700], 12), [12, 2, 2, 4, 4, 8, 8, 12]);
        assert_eq!(widths_after(&[40, 9000, 9000], 1), [1; 3]);
    }

    #[test]
    fn work_that_turns_up_calls_more_threads_until_the_run_ends() {
        let (width, mut load) = (Width::new(16), Load { work: [Duration::ZERO; 3], was_shared: false });
        width.begin_frame(width.now(), false);
        let planned = width.plan(&load).unwrap();
        assert!(width.get() == 1 && width.plan(&load).is_none());
        assert!(width.allow_for_work(Duration::from_millis(5)) && width.get() == 16);
        width.conclude(planned, &mut load, Duration::ZERO);
        width.allow_for_tasks(2);
        assert_eq!(width.get(), 3);
    }
}
