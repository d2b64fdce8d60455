//! Scratch space for the bodies of parallel loops.

use std::sync::{Mutex, OnceLock, PoisonError, TryLockError};

use crossbeam::utils::CachePadded;

use crate::team;

const SLOTS_A_BLOCK: usize = 8;

/// One reusable value for each thread, made on first use.
///
/// Which value a batch gets depends on timing, so use it for scratch that each batch clears, or for results whose
/// order does not matter (whole-number sums, lists that are sorted afterwards).
///
/// ```
/// use throng_jobs::{PerWorker, par};
///
/// let mut counts = PerWorker::<usize>::new();
/// par::for_each_range(10_000, par::Batch::AUTO, |range| counts.with(|count| *count += range.len()));
/// assert_eq!(counts.iter_mut().map(|count| *count).sum::<usize>(), 10_000);
/// ```
#[derive(Debug)]
pub struct PerWorker<T> {
    slots: [CachePadded<Mutex<Option<T>>>; SLOTS_A_BLOCK],
    more: OnceLock<Box<Self>>,
}

impl<T> PerWorker<T> {
    /// Holds no value yet.
    pub fn new() -> Self {
        Self { slots: Default::default(), more: OnceLock::new() }
    }

    /// Lends `work` the calling thread's value. If that is in use, as in nested loops, it gets another.
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R
    where
        T: Default,
    {
        let (mut block, mut index) = (self, team::thread_index());
        let mut slot = loop {
            match block.slots.get(index).map(|slot| slot.try_lock()) {
                Some(Ok(slot)) => break slot,
                Some(Err(TryLockError::Poisoned(slot))) => break slot.into_inner(),
                Some(Err(TryLockError::WouldBlock)) => index += 1,
                None => (block, index) = (block.more.get_or_init(Box::default), index - SLOTS_A_BLOCK),
            }
        };
        work(slot.get_or_insert_default())
    }

    /// The values made so far.
    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        let mut next = Some(self);
        let blocks = std::iter::from_fn(move || {
            let Self { slots, more } = next.take()?;
            next = more.get_mut().map(|block| &mut **block);
            Some(slots)
        });
        blocks.flatten().filter_map(|slot| slot.get_mut().unwrap_or_else(PoisonError::into_inner).as_mut())
    }
}

impl<T> Default for PerWorker<T> {
    fn default() -> Self {
        Self::new()
    }
}
