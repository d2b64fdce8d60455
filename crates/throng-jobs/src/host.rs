//! Helpers that are tasks of the host's job system.
//!
//! A task is only an invitation to help. It holds no work, so the caller never waits for one that has not started, and
//! the host may run it at once, late or never. It does not sleep either: with nothing to do it returns, and the caller
//! invites another when there is more. So no thread of the host is kept from work that a job might be waiting for.

use std::fmt;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex, PoisonError};

use crate::panics;
use crate::team::{self, Shared};

/// What [`Workers::from_host`](crate::Workers::from_host) asks the host to run on one of its threads.
#[must_use = "a task that is dropped helps nobody"]
pub struct HostTask {
    team: Arc<Shared>,
    has_helped: bool,
}

impl HostTask {
    /// Helps with the run that is under way, and returns when that ends or has had nothing to share for half a
    /// millisecond. With no run under way it returns at once. It never panics.
    pub fn run(mut self) {
        self.has_helped = self.team.help_as_guest();
    }
}

impl Drop for HostTask {
    fn drop(&mut self) {
        if let Some(host) = self.team.host() {
            if !self.has_helped && host.is_inviting.load(Relaxed) {
                host.declines.store(true, Relaxed);
            }
            host.tasks.fetch_sub(1, SeqCst);
        }
    }
}

impl fmt::Debug for HostTask {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("HostTask")
    }
}

/// The host's two callbacks, with the type of its tickets erased.
trait Hooks: Send + Sync {
    fn enqueue(&self, task: HostTask);
    fn finish_all(&self);
}

struct Callbacks<E, F, T> {
    enqueue: E,
    finish: F,
    tickets: Mutex<Vec<T>>,
}

impl<E: Fn(HostTask) -> T + Send + Sync, F: Fn(T) + Send + Sync, T: Send> Hooks for Callbacks<E, F, T> {
    fn enqueue(&self, task: HostTask) {
        let ticket = (self.enqueue)(task);
        self.tickets.lock().unwrap_or_else(PoisonError::into_inner).push(ticket);
    }

    fn finish_all(&self) {
        std::iter::from_fn(|| self.tickets.lock().unwrap_or_else(PoisonError::into_inner).pop()).for_each(&self.finish);
    }
}

pub(crate) struct Host {
    hooks: Box<dyn Hooks>,
    /// Those that the host has, waiting or running.
    tasks: AtomicUsize,
    is_inviting: AtomicBool,
    /// A task came back unused before `enqueue` did, so asking again in this frame would only cost time.
    declines: AtomicBool,
}

impl Host {
    pub(crate) fn new<T: Send + 'static>(
        threads: usize,
        enqueue: impl Fn(HostTask) -> T + Send + Sync + 'static,
        finish: impl Fn(T) + Send + Sync + 'static,
    ) -> Self {
        let hooks = Box::new(Callbacks { enqueue, finish, tickets: Mutex::new(Vec::with_capacity(threads)) });
        Self { hooks, tasks: AtomicUsize::new(0), is_inviting: false.into(), declines: false.into() }
    }

    /// Sees to it that the host has `helpers` tasks. Never unwinds, since the caller has work on offer.
    pub(crate) fn invite(&self, team: &Arc<Shared>, helpers: usize) {
        for _ in self.tasks.load(SeqCst)..helpers {
            if self.declines.load(Relaxed) {
                return;
            }
            self.tasks.fetch_add(1, SeqCst);
            self.is_inviting.store(true, Relaxed);
            let task = HostTask { team: team.clone(), has_helped: false };
            panics::ignore(|| team::run_inline(|| self.hooks.enqueue(task)));
            self.is_inviting.store(false, Relaxed);
        }
    }

    /// Whether the caller is in `enqueue`. If a helper sees that for long, the call may be waiting for the helper.
    pub(crate) fn is_inviting(&self) -> bool {
        self.is_inviting.load(Relaxed)
    }

    /// Gives the host its tickets back, once the frame is over.
    pub(crate) fn settle(&self) {
        self.declines.store(false, Relaxed);
        self.hooks.finish_all();
    }
}
