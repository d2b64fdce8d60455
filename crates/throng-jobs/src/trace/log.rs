//! Where threads put what they did while a trace is being recorded.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use crossbeam::queue::SegQueue;
use throng_profiling::Instant;

use super::strand::Forks;

/// What a thread did during a [`Span`](crate::Span).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SpanKind {
    /// One whole run of the graph; for a crowd, a sub-step.
    Run,
    /// A job, on the thread that started it.
    Job,
    /// One thread's part of a job's parallel loop. Its count is the rows, or items, that it did.
    Share,
    /// A job's deferred work, such as entity commands, at the end of its stage.
    Commands,
    /// A [`Section`](crate::Section) of a job.
    Section,
    /// Looking for work, awake.
    Wait,
    /// Asleep.
    Sleep,
}

impl SpanKind {
    /// `None` for the kinds that are named after a job or by the user.
    pub(crate) fn fixed_name(self) -> Option<&'static str> {
        match self {
            Self::Run => Some("graph run"),
            Self::Commands => Some("apply commands"),
            Self::Wait => Some("wait"),
            Self::Sleep => Some("sleep"),
            Self::Job | Self::Share | Self::Section => None,
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Entry {
    pub(crate) kind: SpanKind,
    /// `None` if it is named after its job.
    pub(crate) name: Option<&'static str>,
    /// An index into the graph's nodes.
    pub(crate) job: Option<usize>,
    pub(crate) thread: usize,
    pub(crate) start: Instant,
    pub(crate) end: Instant,
    /// With what it counts.
    pub(crate) count: Option<(u64, &'static str)>,
    /// Of a job or its deferred work.
    pub(crate) forks: Forks,
}

pub(crate) struct Log {
    pub(crate) origin: Instant,
    /// In the order in which they ended.
    pub(crate) entries: SegQueue<Entry>,
    /// The most that any run had.
    pub(crate) threads: AtomicUsize,
}

impl Log {
    pub(crate) fn new() -> Self {
        Self { origin: Instant::now(), entries: SegQueue::new(), threads: AtomicUsize::new(0) }
    }
}

/// The log for threads that are in no job, and so have no other way to one. It lapses with its trace.
#[derive(Default)]
pub(crate) struct LogSlot {
    is_set: AtomicBool,
    log: Mutex<Weak<Log>>,
}

impl LogSlot {
    pub(crate) fn set(&self, log: &Arc<Log>) {
        let mut slot = self.log.lock().unwrap_or_else(PoisonError::into_inner);
        *slot = Arc::downgrade(log);
        self.is_set.store(true, Relaxed);
    }

    /// Runs `rest`, and logs it if a trace is under way by its end, which may have begun meanwhile.
    #[inline]
    pub(crate) fn time<R>(&self, kind: SpanKind, thread: usize, rest: impl FnOnce() -> R) -> R {
        let start = self.is_set.load(Relaxed).then(Instant::now);
        let result = rest();
        if self.is_set.load(Relaxed) {
            self.add(kind, thread, start);
        }
        result
    }

    #[cold]
    fn add(&self, kind: SpanKind, thread: usize, start: Option<Instant>) {
        let slot = self.log.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(log) = slot.upgrade() else { return self.is_set.store(false, Relaxed) };
        drop(slot);
        let (start, end) = (start.map_or(log.origin, |start| start.max(log.origin)), Instant::now());
        log.entries.push(Entry {
            kind,
            name: kind.fixed_name(),
            job: None,
            thread,
            start,
            end,
            count: None,
            forks: Forks::default(),
        });
    }
}
