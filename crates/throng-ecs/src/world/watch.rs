//! Telling, at no cost for each entity, that what was derived from some components still holds.

use std::any::TypeId;
use std::sync::atomic::{AtomicU64, Ordering};

use super::World;
use crate::Bundle;

/// Names one [`World::watch`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WatchId(u64);

#[derive(Default)]
pub(crate) struct Watch {
    /// `None` once it has been disturbed.
    id: Option<WatchId>,
    values: Vec<TypeId>,
    members: Vec<TypeId>,
}

impl Watch {
    #[inline]
    pub(crate) fn disturb(&mut self) {
        self.id = None;
    }

    #[inline]
    pub(crate) fn note_write(&mut self, component: TypeId) {
        self.id.take_if(|_| self.values.contains(&component));
    }

    #[inline]
    pub(super) fn note_added<B: Bundle>(&mut self) {
        self.id.take_if(|_| B::infos().iter().any(|info| self.members.contains(&info.id)));
    }
}

impl World {
    /// Starts the world's one watch. It ends when, through `&mut World`, one of `Values` is borrowed for writing, an
    /// entity gains one of `Members`, or anything may have been switched on. Despawns and removals do not end it, and
    /// neither do the queries of jobs.
    pub fn watch<Values: Bundle, Members: Bundle>(&mut self) -> WatchId {
        static WATCHES: AtomicU64 = AtomicU64::new(0);
        let id = WatchId(WATCHES.fetch_add(1, Ordering::Relaxed));
        let [values, members] = [Values::infos(), Members::infos()].map(|all| all.iter().map(|one| one.id).collect());
        self.watch = Watch { id: Some(id), values, members };
        id
    }

    /// Whether this watch has not ended.
    #[inline]
    pub fn is_watching(&self, id: WatchId) -> bool {
        self.watch.id == Some(id)
    }
}
