//! Following a job from thread to thread, for Tracy and for traces.
//!
//! A watched job leaves its [`Activity`] with its thread, and each fork hands that to whoever takes the other half. So a
//! share is as long as the stretch that one thread does in one go, however many batches that is. While nobody watches
//! there is no activity, and a fork pays one look at a thread-local.

use std::cell::Cell;
use std::fmt;
use std::marker::PhantomData;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crate::team;
use crate::trace::{Activity, Probe, SpanKind, Strand};

thread_local! {
    /// The rows done so far in the calling thread's innermost share.
    static ROWS: Cell<u64> = const { Cell::new(0) };
}

/// Runs a job's function, or its deferred work.
#[inline]
#[track_caller]
pub(crate) fn job<R>(kind: SpanKind, activity: Activity<'_>, work: impl FnOnce() -> R) -> R {
    if !activity.is_watched() {
        return work();
    }
    let (mut probe, strand) = (Probe::open(kind, activity, team::thread_index()), Strand::begin());
    let result = team::working_for(activity, work);
    probe.set_forks(strand.forks());
    result
}

/// Tracy also sees the loops that are in no job.
#[inline]
pub(crate) fn with_watched<R>(work: impl FnOnce(Option<Activity<'_>>) -> R) -> R {
    team::with_activity(|activity| {
        work(activity.or(Some(Activity::outside_jobs(None)).filter(|other| other.is_watched())))
    })
}

/// Runs a loop that forks as the calling thread's share. If `work` gets a meter, it must tell that of each batch.
#[inline]
pub(crate) fn parallel_loop<R>(work: impl FnOnce(Option<&Meter>) -> R) -> R {
    with_watched(|activity| {
        let watch = activity.map(LoopWatch::open);
        work(watch.as_ref().map(|watch| &watch.meter))
    })
}

struct LoopWatch {
    meter: Meter,
    whole: Option<Strand>,
    _share: Option<Share>,
}

impl LoopWatch {
    #[inline(never)]
    fn open(activity: Activity<'_>) -> Self {
        let meter = Meter { is_traced: activity.is_traced(), longest: AtomicU64::new(0) };
        let share = (team::thread_count() > 1).then(|| Share::open(activity));
        Self { whole: meter.is_traced.then(Strand::begin), meter, _share: share }
    }
}

impl Drop for LoopWatch {
    #[inline(never)]
    fn drop(&mut self) {
        if let Some(whole) = self.whole.take() {
            whole.end_as_fork(Duration::from_nanos(*self.meter.longest.get_mut()));
        }
    }
}

/// Counts the rows of a watched loop, and for a trace finds its longest batch.
pub(crate) struct Meter {
    is_traced: bool,
    /// A span, in nanoseconds.
    longest: AtomicU64,
}

impl Meter {
    /// The batch lasts until the result is dropped.
    #[inline(never)]
    pub(crate) fn batch(&self, rows: usize) -> Metered<'_> {
        if team::thread_count() > 1 {
            ROWS.set(ROWS.get() + rows as u64);
        }
        Metered(self, self.is_traced.then(Strand::begin))
    }
}

pub(crate) struct Metered<'a>(&'a Meter, Option<Strand>);

impl Drop for Metered<'_> {
    #[inline(never)]
    fn drop(&mut self) {
        if let Some(strand) = &self.1 {
            self.0.longest.fetch_max(strand.span().as_nanos() as u64, Relaxed);
        }
    }
}

/// A fork whose second half is a share if another thread takes it.
#[inline]
pub(crate) fn join<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    let (mut a, mut b, mut first, mut second) = (Some(a), Some(b), None, None);
    fork(&mut || first = a.take().map(|a| a()), &mut || second = b.take().map(|b| b()));
    first.zip(second).expect("both halves have run")
}

/// The halves are called through pointers, so that this and all below it are compiled once.
fn fork(a: &mut (dyn FnMut() + Send), b: &mut (dyn FnMut() + Send)) {
    with_watched(|activity| {
        let origin = activity.map(|activity| (activity, team::thread_index()));
        let whole = activity.is_some_and(Activity::is_traced).then(Strand::begin);
        let is_traced = whole.is_some();
        let second = || match origin {
            None => b(),
            Some((activity, thread)) => {
                let _share = (team::thread_index() != thread).then(|| Share::open(activity));
                team::working_for(activity, b)
            }
        };
        let (first, second) = team::join(|| with_span(is_traced, a), || with_span(is_traced, second));
        whole.into_iter().for_each(|whole| whole.end_as_fork(first.max(second)));
    })
}

#[inline]
fn with_span(is_traced: bool, work: impl FnOnce()) -> Duration {
    let strand = is_traced.then(Strand::begin);
    work();
    strand.map_or(Duration::ZERO, |strand| strand.span())
}

/// Helps with a loop of another thread. `work` calls its argument before each batch, so that a visit which finds none is
/// no share.
pub(crate) fn visit(activity: Option<Activity<'_>>, work: impl FnOnce(&mut dyn FnMut())) {
    let Some(activity) = activity else { return work(&mut || {}) };
    let mut share = None;
    team::working_for(activity, || work(&mut || _ = share.get_or_insert_with(|| Share::open(activity))));
}

struct Share {
    probe: Probe,
    outer_rows: u64,
}

impl Share {
    #[inline(never)]
    fn open(activity: Activity<'_>) -> Self {
        Self { probe: Probe::open(SpanKind::Share, activity, team::thread_index()), outer_rows: ROWS.replace(0) }
    }
}

impl Drop for Share {
    #[inline(never)]
    fn drop(&mut self) {
        // Half of a plain `join` has no rows.
        if let rows @ 1.. = ROWS.replace(self.outer_rows) {
            self.probe.set_count(rows, "rows");
        }
    }
}

/// A named part of a job, shown in Tracy and in a [`Trace`](crate::Trace). It ends when dropped, and costs next to
/// nothing while nobody watches.
///
/// ```
/// let mut section = throng_jobs::Section::enter("find paths");
/// let paths_found = 12;
/// section.set_count(paths_found, "paths");
/// ```
#[must_use = "the section ends when this is dropped"]
pub struct Section {
    probe: Probe,
    stays_on_its_thread: PhantomData<*const ()>,
}

impl Section {
    /// Starts the section.
    #[inline]
    pub fn enter(name: &'static str) -> Self {
        let probe = team::with_activity(|activity| {
            let activity = activity.unwrap_or(Activity::outside_jobs(None));
            Probe::open_named(SpanKind::Section, Some(name), activity, team::thread_index())
        });
        Self { probe, stays_on_its_thread: PhantomData }
    }

    /// Whether a section that started now would be shown anywhere.
    #[inline]
    pub fn is_watched() -> bool {
        team::with_activity(|activity| activity.unwrap_or(Activity::outside_jobs(None)).is_watched())
    }

    /// Says how much was done in it, and of what.
    #[inline]
    pub fn set_count(&mut self, count: u64, unit: &'static str) {
        self.probe.set_count(count, unit);
    }
}

impl fmt::Debug for Section {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Section")
    }
}
