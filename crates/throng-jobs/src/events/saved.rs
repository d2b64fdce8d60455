//! Events in a checkpoint.
//!
//! An event need not be `Clone`, and a reader gets a plain slice. So a checkpoint has no copies, but a *home* for each
//! event that was held. The event moves there when it is let go of, and out again on a rollback.

use std::any::TypeId;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use rustc_hash::FxHashSet;

use super::{Events, STEPS_KEPT};
use crate::access::TypeKey;
use crate::checkpoint::Saved;
use crate::{Resource, Resources};

pub(super) type Home<T> = Arc<Mutex<Option<T>>>;

struct SavedEvents<T> {
    homes: Vec<Home<T>>,
    first: u64,
    /// How many of the first every reader had had.
    read: usize,
    step_starts: Box<[u64; STEPS_KEPT]>,
}

impl<T> Events<T> {
    pub(super) fn homes_mut(&mut self) -> &mut Vec<Home<T>> {
        self.homes.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn let_go_before(&mut self, number: u64) {
        let count = number.saturating_sub(self.first) as usize;
        self.first += count as u64;
        let homes = self.homes.get_mut().unwrap_or_else(PoisonError::into_inner);
        for (home, event) in homes.drain(..count.min(homes.len())).zip(self.held.drain(..count)) {
            *home.lock().unwrap_or_else(PoisonError::into_inner) = Some(event);
        }
    }

    fn save(&self) -> SavedEvents<T> {
        let mut homes = self.homes.lock().unwrap_or_else(PoisonError::into_inner);
        homes.resize_with(self.held.len(), Home::default);
        let read = self.unread_from().map_or(0, |number| number.saturating_sub(self.first) as usize);
        SavedEvents { homes: homes.clone(), first: self.first, read, step_starts: self.step_starts.clone() }
    }

    /// How many of the first of `saved` cannot be had, as other resources hold them or they were drained.
    fn count_lost(&self, saved: &SavedEvents<T>) -> usize {
        let homes = self.homes.lock().unwrap_or_else(PoisonError::into_inner);
        let own = FxHashSet::from_iter(homes.iter().map(Arc::as_ptr));
        let is_empty = |home: &Home<T>| home.lock().unwrap_or_else(PoisonError::into_inner).is_none();
        saved.homes.iter().rposition(|home| is_empty(home) && !own.contains(&Arc::as_ptr(home))).map_or(0, |at| at + 1)
    }

    fn restore(&mut self, saved: &SavedEvents<T>) {
        let lost = self.count_lost(saved);
        self.let_go_before(self.end());
        for home in &saved.homes[lost..] {
            if let Some(event) = home.lock().unwrap_or_else(PoisonError::into_inner).take() {
                self.held.push(event);
                self.homes_mut().push(home.clone());
            }
        }
        (self.first, self.step_starts) =
            (saved.first + (saved.homes.len() - self.held.len()) as u64, saved.step_starts.clone());
        // For the readers of other graphs.
        self.cursors.iter().filter_map(Weak::upgrade).for_each(|cursor| _ = cursor.fetch_min(self.end(), Relaxed));
    }
}

impl<T> Drop for Events<T> {
    fn drop(&mut self) {
        self.let_go_before(self.end());
    }
}

/// What a graph does with the events of one type, whichever of its jobs send or read them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Channel {
    pub(crate) key: TypeKey,
    /// Inserts the resource if need be, and begins a step if told to.
    pub(crate) begin_run: fn(&mut Resources, bool),
    pub(crate) save: fn(&Resources) -> Saved,
    pub(crate) can_restore: fn(&Resources, &Saved) -> bool,
    /// With nothing saved, it leaves no event.
    pub(crate) restore: fn(&mut Resources, Option<&Saved>),
}

impl Channel {
    pub(crate) fn of<T: Resource>() -> Self {
        Self {
            key: TypeKey::of::<T>(),
            begin_run: |resources, is_new_step| {
                let events = Events::<T>::of(resources);
                if is_new_step {
                    events.begin_step();
                }
            },
            save: |resources| Box::new(resources.get::<Events<T>>().unwrap_or(&Events::new()).save()),
            can_restore: |resources, saved| {
                let is_whole = |saved: &SavedEvents<T>| {
                    resources.get::<Events<T>>().unwrap_or(&Events::new()).count_lost(saved) <= saved.read
                };
                saved.downcast_ref().is_some_and(is_whole)
            },
            restore: |resources, saved| {
                let none = Events::new().save();
                Events::<T>::of(resources).restore(saved.and_then(|saved| saved.downcast_ref()).unwrap_or(&none));
            },
        }
    }

    pub(crate) fn id(&self) -> TypeId {
        self.key.id()
    }
}

impl<T: Resource> Events<T> {
    pub(super) fn of(resources: &mut Resources) -> &mut Self {
        if !resources.contains::<Self>() {
            resources.insert(Self::new());
        }
        resources.get_mut().expect("it is there by now")
    }
}
