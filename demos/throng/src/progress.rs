//! Showing how far long work has got.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

/// Work that ends sooner than this shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(700);

/// A bar on stderr, if that is a terminal, once the work turns out to be long. Dropping it wipes it.
pub(crate) struct Progress {
    started: Instant,
    total: u64,
    unit: &'static str,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub(crate) fn new(total: u64, unit: &'static str) -> Self {
        Self { started: Instant::now(), total, unit, bar: None }
    }

    pub(crate) fn set(&mut self, done: u64) {
        if self.bar.is_none() && self.started.elapsed() > PATIENCE {
            let style = ProgressStyle::with_template("{bar:32} {human_pos}/{human_len} {msg}, {eta} left");
            let bar = ProgressBar::new(self.total).with_style(style.expect("the template is valid"));
            let bar = bar.with_message(self.unit).with_position(done);
            bar.reset_eta();
            self.bar = Some(bar);
        }
        self.bar.iter().for_each(|bar| bar.set_position(done));
    }

    /// Keeps the bar out of the way of what `write` prints.
    pub(crate) fn around<T>(&self, write: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
