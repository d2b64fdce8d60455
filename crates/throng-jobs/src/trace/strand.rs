//! How long code would take on unlimited threads, which is its *span*.
//!
//! A strand is code that runs in a line: a job, a batch, or half of a `join`. Its span is its duration, with each fork
//! in it counted only as long as the longest span among that fork's own strands.

use std::cell::Cell;
use std::time::Duration;

use throng_profiling::Instant;

/// The forks of a strand.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Forks {
    pub(crate) duration: Duration,
    pub(crate) span: Duration,
}

impl Forks {
    pub(crate) fn serial_part(self, of: Duration) -> Duration {
        of.saturating_sub(self.duration)
    }
}

thread_local! {
    /// So far, in the calling thread's innermost strand.
    static FORKS: Cell<Forks> = const { Cell::new(Forks { duration: Duration::ZERO, span: Duration::ZERO }) };
}

/// A strand, or a fork, that is being timed. What forks inside it is hidden from the strand round it.
pub(crate) struct Strand {
    start: Instant,
    outer: Forks,
}

impl Strand {
    pub(crate) fn begin() -> Self {
        Self { start: Instant::now(), outer: FORKS.take() }
    }

    pub(crate) fn forks(&self) -> Forks {
        FORKS.get()
    }

    pub(crate) fn span(&self) -> Duration {
        self.forks().serial_part(self.start.elapsed()) + self.forks().span
    }

    /// Counts all this time as one fork of the strand round it.
    pub(crate) fn end_as_fork(mut self, span: Duration) {
        self.outer.duration += self.start.elapsed();
        self.outer.span += span;
    }
}

impl Drop for Strand {
    fn drop(&mut self) {
        FORKS.set(self.outer);
    }
}
