//! Helpers that are tasks of the host's job system.
//!
//! A task is only an invitation to help. It holds no work, so the caller never waits for one that has not started, and
//! the host may run it at once, late or never. It does not sleep either: with nothing to do it returns, and the caller
//! invites another when there is more. So no thread of the host is kept from work that a job might be waiting for.

use std::any::Any;
use std::fmt;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex, PoisonError};

use crate::begun::Lead;
use crate::panics;
use crate::team::{self, Shared};

/// What [`Workers::from_host`](crate::Workers::from_host) asks the host to run on one of its threads.
#[must_use = "a task that is dropped helps nobody"]
pub struct HostTask(Errand);

enum Errand {
    Help(Invitation),
    Lead(Arc<dyn Lead>),
}

struct Invitation {
    team: Arc<Shared>,
    number: usize,
}

impl HostTask {
    /// Helps with the run that is under way, and returns when that ends or has had nothing to share for half a
    /// millisecond; or does work that was [begun](crate::Workers::begin). With neither left, it returns at once. It never
    /// panics.
    pub fn run(self) {
        match &self.0 {
            Errand::Help(invitation) => invitation.team.help_as_guest(),
            Errand::Lead(lead) => lead.run(),
        }
    }
}

impl Drop for Invitation {
    fn drop(&mut self) {
        if let Some(host) = self.team.host() {
            if host.inviting.load(Relaxed) == self.number || team::is_seated() {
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

/// What the host gave for a task that leads.
pub(crate) type Ticket = Box<dyn Any + Send>;

/// The host's two callbacks, with the type of its tickets erased.
trait Hooks: Send + Sync {
    /// Keeps the ticket for `finish_all`.
    fn enqueue(&self, task: HostTask);
    fn finish_all(&self);
    fn enqueue_apart(&self, task: HostTask) -> Ticket;
    fn finish(&self, ticket: Ticket);
}

struct Callbacks<E, F, T> {
    enqueue: E,
    finish: F,
    tickets: Mutex<Vec<T>>,
}

impl<E: Fn(HostTask) -> T + Send + Sync, F: Fn(T) + Send + Sync, T: Send + 'static> Hooks for Callbacks<E, F, T> {
    fn enqueue(&self, task: HostTask) {
        let ticket = (self.enqueue)(task);
        self.tickets.lock().unwrap_or_else(PoisonError::into_inner).push(ticket);
    }

    fn finish_all(&self) {
        std::iter::from_fn(|| self.tickets.lock().unwrap_or_else(PoisonError::into_inner).pop()).for_each(&self.finish);
    }

    fn enqueue_apart(&self, task: HostTask) -> Ticket {
        Box::new((self.enqueue)(task))
    }

    fn finish(&self, ticket: Ticket) {
        (self.finish)(*ticket.downcast().expect("`enqueue_apart` made it"));
    }
}

pub(crate) struct Host {
    hooks: Box<dyn Hooks>,
    /// Those that the host has, waiting or running.
    tasks: AtomicUsize,
    /// The number of the last invitation. They count from 1.
    invited: AtomicUsize,
    /// That of the one which is in `enqueue`, or 0.
    inviting: AtomicUsize,
    /// A task came back before its `enqueue` did, or on a thread that works for us anyway. So asking again in
    /// this frame would only cost time.
    declines: AtomicBool,
}

impl Host {
    pub(crate) fn new<T: Send + 'static>(
        threads: usize,
        enqueue: impl Fn(HostTask) -> T + Send + Sync + 'static,
        finish: impl Fn(T) + Send + Sync + 'static,
    ) -> Self {
        let hooks = Box::new(Callbacks { enqueue, finish, tickets: Mutex::new(Vec::with_capacity(threads)) });
        Self { hooks, tasks: AtomicUsize::new(0), invited: 0.into(), inviting: 0.into(), declines: false.into() }
    }

    /// Sees to it that the host has `helpers` tasks. Never unwinds, since the caller has work on offer.
    pub(crate) fn invite(&self, team: &Arc<Shared>, helpers: usize) {
        for _ in self.tasks.load(SeqCst)..helpers {
            if self.declines.load(Relaxed) {
                return;
            }
            self.tasks.fetch_add(1, SeqCst);
            let number = self.invited.fetch_add(1, Relaxed).wrapping_add(1);
            self.inviting.store(number, Relaxed);
            let task = HostTask(Errand::Help(Invitation { team: team.clone(), number }));
            panics::ignore(|| team::run_inline(|| self.hooks.enqueue(task)));
            self.inviting.store(0, Relaxed);
        }
    }

    pub(crate) fn delegate(&self, lead: Arc<dyn Lead>) -> Option<Ticket> {
        panics::catch(|| self.hooks.enqueue_apart(HostTask(Errand::Lead(lead)))).ok()
    }

    pub(crate) fn finish(&self, ticket: Ticket) {
        self.hooks.finish(ticket);
    }

    /// Gives the host the tickets of its helpers back, once the frame is over.
    pub(crate) fn settle(&self) {
        self.declines.store(false, Relaxed);
        self.hooks.finish_all();
    }
}
