//! Typed events between jobs.
//!
//! A writer collects on each thread by itself, and sorts when its job ends: by key, then by [`stamp`](crate::stamp).
//! Events are numbered as they are published, and each reader keeps the number that it has got to.

mod params;
mod saved;

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, Weak};

pub use self::params::{EventReader, EventWriter};
pub(crate) use self::saved::Channel;
use self::saved::Home;

/// The events of this many steps are kept for a reader that is skipped, however many they are.
const STEPS_KEPT: usize = 256;

/// The events of type `T`: a resource that a graph inserts when one of its jobs sends or reads them.
///
/// Every [`EventReader`] gets every event once: in the same run if its job comes after the sender, otherwise the next
/// time that it runs. For a job that is skipped, the events of the last 256 steps are kept, and the last 65,536 whatever
/// their age: see [`set_backlog`](Self::set_backlog).
///
/// ```
/// use throng_jobs::{EventReader, EventWriter, Events, Graph, Job, ResMut, Resources, Workers, par};
///
/// #[derive(Debug, PartialEq)]
/// struct Square(usize);
///
/// fn search(found: EventWriter<Square>) {
///     par::for_each_range(5000, par::Batch::AUTO, |numbers| {
///         numbers.filter(|n| n.isqrt().pow(2) == *n).for_each(|n| found.send(n as u64, Square(n)));
///     });
/// }
///
/// let (mut graph, mut resources) = (Graph::new(), Resources::new());
/// resources.insert(0usize);
/// graph.add(Job::new("search", search))?;
/// graph.add(Job::new("count", |found: EventReader<Square>, mut count: ResMut<usize>| *count += found.len()))?;
/// graph.run(&mut resources, &Workers::new(2)?)?;
/// assert_eq!(resources.get::<usize>(), Some(&71));
/// assert_eq!(resources.get::<Events<Square>>().unwrap().latest()[..3], [Square(0), Square(1), Square(4)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Events<T> {
    held: Vec<T>,
    /// The number of `held[0]`.
    first: u64,
    /// The number of the first event of each of the last steps, newest first.
    step_starts: Box<[u64; STEPS_KEPT]>,
    backlog: usize,
    /// For each reader, the number of the first event that it has not had.
    cursors: Vec<Weak<AtomicU64>>,
    /// Those of the first of `held` that a checkpoint knows of.
    homes: Mutex<Vec<Home<T>>>,
}

impl<T> Events<T> {
    /// Holds none. Insert it yourself to send events before the first run.
    pub fn new() -> Self {
        let (held, cursors, homes) = Default::default();
        Self { held, first: 0, step_starts: Box::new([0; STEPS_KEPT]), backlog: 1 << 16, cursors, homes }
    }

    /// Sends an event from outside a job.
    pub fn send(&mut self, event: T) {
        self.publish([event]);
    }

    /// The events since the start of the last step of a graph that sends or reads them, in order. A step is a
    /// [`run`](crate::Graph::run), with each [`run_again`](crate::Graph::run_again) after it.
    pub fn latest(&self) -> &[T] {
        self.since(self.step_starts[0])
    }

    /// Takes out all that are held, for a host that handles them in place of a reader.
    pub fn drain(&mut self) -> impl Iterator<Item = T> {
        self.first = self.end();
        self.homes_mut().clear();
        self.held.drain(..)
    }

    /// Whether none is held. Those that every reader has had are held until the next are sent.
    pub fn is_empty(&self) -> bool {
        self.held.is_empty()
    }

    /// Keeps the last `events` for a reader that is skipped for longer than 256 steps. [`EventReader::missed`] tells it
    /// of the rest.
    pub fn set_backlog(&mut self, events: usize) {
        self.backlog = events;
    }

    fn since(&self, number: u64) -> &[T] {
        &self.held[number.saturating_sub(self.first) as usize..]
    }

    fn end(&self) -> u64 {
        self.first + self.held.len() as u64
    }

    fn begin_step(&mut self) {
        self.step_starts.rotate_right(1);
        self.step_starts[0] = self.end();
    }

    /// The number that the slowest reader has got to.
    fn unread_from(&self) -> Option<u64> {
        self.cursors.iter().filter_map(Weak::upgrade).map(|cursor| cursor.load(Relaxed)).min()
    }

    fn publish(&mut self, events: impl IntoIterator<Item = T>) {
        self.cursors.retain(|cursor| cursor.strong_count() > 0);
        let kept_from = self.step_starts[STEPS_KEPT - 1].min(self.end().saturating_sub(self.backlog as u64));
        let wanted_from = self.unread_from().unwrap_or(u64::MAX).min(self.step_starts[0]);
        // Dropping moves all the rest, so a backlog is cut only when that halves it.
        let is_overdue = kept_from.saturating_sub(self.first) * 2 >= self.held.len() as u64;
        self.let_go_before(if is_overdue { wanted_from.max(kept_from) } else { wanted_from });
        self.held.extend(events);
    }
}

impl<T> Default for Events<T> {
    fn default() -> Self {
        Self::new()
    }
}
