//! The job parameters that send and read events.
#![allow(unsafe_code)]

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::Events;
use crate::access::{Access, Mode};
use crate::checkpoint::{Copiers, Saved};
use crate::param::Param;
use crate::{PerWorker, Resource, Resources, par, stamp};

const PREPARED: &str = "the events are inserted before a run";

/// A job parameter that sends [`Events`], from any number of threads. They are published when the job returns.
///
/// Their order is that of the sending jobs in the graph, then that of their keys, then that of sending.
pub struct EventWriter<'a, T>(&'a PerWorker<Vec<Sent<T>>>);

impl<T> EventWriter<'_, T> {
    /// Sends an event under `key`: usually the entity being visited, or an index of the loop. Tasks that run at the
    /// same time must use different keys, or their events' order depends on timing.
    // Out of line, so that the body of a loop that sends now and then stays small enough to be inlined itself.
    #[inline(never)]
    pub fn send(&self, key: impl Into<u64>, event: T) {
        let sent = Sent { key: key.into(), stamp: stamp::next(), event };
        self.0.with(|outbox| outbox.push(sent));
    }
}

impl<T> fmt::Debug for EventWriter<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(std::any::type_name::<Self>())
    }
}

struct Sent<T> {
    key: u64,
    stamp: u64,
    event: T,
}

/// What an [`EventWriter`] keeps from run to run.
#[allow(unreachable_pub, reason = "appears in an implementation of `Param`")]
pub struct Outbox<T> {
    by_thread: PerWorker<Vec<Sent<T>>>,
    merged: Vec<Sent<T>>,
}

impl<T> Default for Outbox<T> {
    fn default() -> Self {
        Self { by_thread: PerWorker::new(), merged: Vec::new() }
    }
}

// SAFETY: the item uses only its own state, and `finish` changes the events that it declares.
unsafe impl<T: Resource> Param for EventWriter<'_, T> {
    type State = Outbox<T>;
    type Item<'a> = EventWriter<'a, T>;

    fn declare(access: &mut Access) {
        access.events::<T>(Mode::Update);
    }

    unsafe fn fetch<'a>(outbox: &'a mut Outbox<T>, _: &'a Resources) -> EventWriter<'a, T> {
        // What a job had sent when it panicked depends on timing.
        outbox.by_thread.iter_mut().for_each(Vec::clear);
        outbox.merged.clear();
        EventWriter(&outbox.by_thread)
    }

    unsafe fn finish(Outbox { by_thread, merged }: &mut Outbox<T>, resources: &Resources) {
        by_thread.iter_mut().for_each(|sent| merged.append(sent));
        par::sort_unstable_by_key(merged, |sent| u128::from(sent.key) << 64 | u128::from(sent.stamp));
        // SAFETY: the claim keeps other jobs away, and this one's parameters are gone.
        let events: &mut Events<T> = unsafe { resources.get_unchecked_mut() }.expect(PREPARED);
        events.publish(merged.drain(..).map(|sent| sent.event));
    }
}

/// A job parameter that is a slice of the [`Events`] which the job has not had yet.
#[derive(Debug)]
pub struct EventReader<'a, T>(&'a [T], u64);

impl<T> EventReader<'_, T> {
    /// How many events before these were dropped while the job was skipped: see [`Events::set_backlog`].
    pub fn missed(&self) -> u64 {
        self.1
    }
}

impl<T> Deref for EventReader<'_, T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        self.0
    }
}

impl<'a, T> IntoIterator for EventReader<'a, T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

/// What an [`EventReader`] keeps from run to run. The graph orders its job against every job that looks at it.
#[derive(Default)]
#[allow(unreachable_pub, reason = "appears in an implementation of `Param`")]
pub struct Cursor(Option<Arc<AtomicU64>>);

// SAFETY: reads the events that it declares.
unsafe impl<T: Resource> Param for EventReader<'_, T> {
    type State = Cursor;
    type Item<'a> = EventReader<'a, T>;
    const PREPARES: bool = true;

    fn declare(access: &mut Access) {
        access.events::<T>(Mode::Read);
    }

    fn prepare(cursor: &mut Cursor, resources: &mut Resources) {
        cursor.follow(Events::<T>::of(resources));
    }

    unsafe fn fetch<'a>(cursor: &'a mut Cursor, resources: &'a Resources) -> EventReader<'a, T> {
        let events: &Events<T> = resources.get().expect(PREPARED);
        // An earlier job may have replaced the resource.
        let from = cursor.place_in(events).map_or(events.end(), |place| place.swap(events.end(), Relaxed));
        EventReader(events.since(from), events.first.saturating_sub(from))
    }

    fn save(cursor: &Cursor, _: &Copiers) -> Option<Saved> {
        Some(Box::new(cursor.0.as_ref()?.load(Relaxed)))
    }

    fn restore(cursor: &mut Cursor, saved: Option<&Saved>, resources: &mut Resources) {
        let events = Events::<T>::of(resources);
        *cursor = Cursor::default();
        if let Some(&place) = saved.and_then(|saved| saved.downcast_ref::<u64>()) {
            cursor.start(place.min(events.end()), events);
        }
    }
}

impl Cursor {
    fn place_in<T>(&self, events: &Events<T>) -> Option<&AtomicU64> {
        let is_known = |own: &&Arc<AtomicU64>| events.cursors.iter().any(|cursor| cursor.as_ptr() == Arc::as_ptr(own));
        self.0.as_ref().filter(is_known).map(|own| &**own)
    }

    /// Starts at the first event that is still held, and lets go of any other resource's.
    fn follow<T>(&mut self, events: &mut Events<T>) {
        if self.place_in(events).is_none() {
            self.start(events.first, events);
        }
    }

    fn start<T>(&mut self, place: u64, events: &mut Events<T>) {
        events.cursors.push(Arc::downgrade(self.0.insert(Arc::new(AtomicU64::new(place)))));
    }
}
