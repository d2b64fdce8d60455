//! Jobs that span ticks. They have threads of their own, so a thread that waits for a frame never picks one up.

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use crossbeam::channel::{self, Receiver, Sender};
use throng_profiling::Zone;

use crate::{BackgroundError, Workers, WorkersError, panics, with_standard_floats};

/// Threads for work that takes longer than a tick. Jobs start in the order given, and parallel loops inside them run
/// inline. Clones share the threads, which end once the last clone is gone and the queue is empty.
///
/// ```
/// use throng_jobs::BackgroundPool;
///
/// let pool = BackgroundPool::new(1)?;
/// let job = pool.spawn("sum", |cancel| (0..1000u32).take_while(|_| !cancel.is_requested()).sum::<u32>());
/// // Ticks go by. To stay deterministic, collect the result on a tick chosen in advance.
/// assert_eq!(job.wait()?, 499_500);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct BackgroundPool {
    queue: Sender<Box<dyn FnOnce() + Send>>,
}

impl BackgroundPool {
    /// Starts `threads` threads, which sleep while there is no job.
    ///
    /// # Errors
    /// If `threads` is not from 1 to [`Workers::MAX_THREADS`], or a thread cannot be started.
    pub fn new(threads: usize) -> Result<Self, WorkersError> {
        if !(1..=Workers::MAX_THREADS).contains(&threads) {
            return Err(WorkersError::ThreadCount(threads));
        }
        let (queue, jobs) = channel::unbounded::<Box<dyn FnOnce() + Send>>();
        for index in 0..threads {
            let (name, jobs) = (format!("throng background {index}"), jobs.clone());
            thread::Builder::new().name(name.clone()).spawn(move || {
                throng_profiling::name_thread(&name);
                // A job reports its own panic; this one catches a panicking drop of a result that nobody wants.
                jobs.iter().for_each(panics::ignore);
            })?;
        }
        Ok(Self { queue })
    }

    /// Queues `work`. Long work should look at its [`Cancellation`] now and then.
    pub fn spawn<T: Send + 'static>(
        &self,
        name: impl Into<Cow<'static, str>>,
        work: impl FnOnce(&Cancellation) -> T + Send + 'static,
    ) -> BackgroundJob<T> {
        let (sender, result) = channel::bounded(1);
        let job = BackgroundJob { name: name.into(), cancellation: Cancellation::default(), result, taken: false };
        let (name, cancellation) = (job.name.clone(), job.cancellation.clone());
        let run = move || {
            let outcome = (!cancellation.is_requested()).then(|| {
                let _zone = Zone::enter(&name);
                panics::catch(|| with_standard_floats(|| work(&cancellation)))
            });
            // Sending fails only if the handle is gone.
            let _ = sender.send(outcome);
        };
        self.queue.send(Box::new(run)).expect("the threads outlive the queue");
        job
    }
}

/// Tells a background job that its result is no longer wanted.
#[derive(Debug, Clone, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    /// Whether the job should stop. What it then returns is dropped.
    #[inline]
    pub fn is_requested(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The handle to a job of a [`BackgroundPool`]. Dropping it cancels the job.
#[derive(Debug)]
#[must_use = "dropping the handle cancels the job"]
pub struct BackgroundJob<T> {
    name: Cow<'static, str>,
    cancellation: Cancellation,
    /// Carries `None` if the job never started, and the message if it panicked.
    result: Receiver<Option<Result<T, String>>>,
    taken: bool,
}

impl<T> BackgroundJob<T> {
    /// Asks the job to stop, or not to start. Its outcome is then [`BackgroundError::Cancelled`], even if it had
    /// finished.
    pub fn cancel(&self) {
        self.cancellation.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`wait`](Self::wait) would return at once.
    pub fn is_finished(&self) -> bool {
        self.taken || !self.result.is_empty()
    }

    /// The outcome if the job has ended, without waiting.
    pub fn try_take(&mut self) -> Option<Result<T, BackgroundError>> {
        self.is_finished().then(|| self.take())
    }

    /// Sleeps until the job has ended.
    ///
    /// # Errors
    /// If it was cancelled or panicked, or [`try_take`](Self::try_take) has returned its outcome.
    pub fn wait(mut self) -> Result<T, BackgroundError> {
        self.take()
    }

    fn take(&mut self) -> Result<T, BackgroundError> {
        let job = || self.name.to_string();
        if std::mem::replace(&mut self.taken, true) {
            return Err(BackgroundError::Taken { job: job() });
        }
        match self.result.recv().ok().flatten() {
            Some(Err(message)) => Err(BackgroundError::Panicked { job: job(), message }),
            Some(Ok(value)) if !self.cancellation.is_requested() => Ok(value),
            _ => Err(BackgroundError::Cancelled { job: job() }),
        }
    }
}

impl<T> Drop for BackgroundJob<T> {
    fn drop(&mut self) {
        self.cancel();
    }
}
