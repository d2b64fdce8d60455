//! Structural changes recorded now and applied later, in an order that does not depend on threads.
//!
//! Each command is a closure, stored as bytes in one reused buffer, with a sort key that the recorder chooses. Sorting
//! by key, then by arrival, is deterministic as long as one key is not used by two tasks at once.
#![allow(unsafe_code)]

use std::cmp::Reverse;
use std::fmt;
use std::mem::{self, MaybeUninit};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};

use throng_jobs::Resources;
use throng_jobs::extend::{Access, Copiers, Param, Saved};

use crate::{Bundle, Component, EcsError, Entity, Pool, World};

/// What became of the commands of one [`CommandBuffer::apply`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Applied {
    /// Commands that took effect.
    pub done: usize,
    /// Commands skipped because their entity was dead by then.
    pub dead: usize,
    /// Commands refused for another reason, such as a full pool.
    pub refused: usize,
    /// Why the first of those was refused.
    pub first_refusal: Option<EcsError>,
}

struct Entry {
    key: u64,
    arrival: usize,
    offset: usize,
    /// Takes the closure from its bytes, and calls it if there is a world or else drops it.
    consume: unsafe fn(*const u8, Option<&mut World>) -> Result<(), EcsError>,
}

#[derive(Default)]
struct Queue {
    entries: Vec<Entry>,
    closures: Vec<MaybeUninit<u8>>,
    /// Not the number of entries, which a panic may have left short of their arrivals.
    arrivals: usize,
}

impl Queue {
    /// Drops every entry, and then passes on the first panic of any of them.
    fn clear(&mut self) {
        let mut drop_all = || catch_unwind(AssertUnwindSafe(|| while self.pop(None).is_some() {}));
        if let Err(first) = drop_all() {
            while let Err(later) = drop_all() {
                // Dropping a payload can panic in turn. That one's is leaked, or there might be no end to them.
                let _ = catch_unwind(AssertUnwindSafe(|| drop(later))).map_err(mem::forget);
            }
            resume_unwind(first);
        }
    }

    /// Consumes the last entry. It leaves the list first, so a panic cannot make it run twice.
    fn pop(&mut self, world: Option<&mut World>) -> Option<Result<(), EcsError>> {
        let Some(entry) = self.entries.pop() else {
            self.closures.clear();
            self.arrivals = 0;
            return None;
        };
        // SAFETY: `Recorder::push` stored the closure that `consume` expects at this offset.
        Some(unsafe { (entry.consume)(self.closures[entry.offset..].as_ptr().cast(), world) })
    }
}

/// Structural changes that any thread can record, to be applied in a fixed order. In a job, take [`Commands`].
///
/// Commands apply in the order of their [keys](Self::by), and those with one key in the order recorded. A command for
/// an entity that is dead by then is skipped and its components are dropped. So when a despawn races an insert, the
/// entity always ends up dead and the inserted values dropped, whichever came first.
///
/// ```
/// use throng_ecs::{CommandBuffer, World};
///
/// let mut world = World::new();
/// let mut commands = CommandBuffer::new();
/// commands.by(2u64).spawn(('b',));
/// commands.by(1u64).spawn(('a',));
/// assert_eq!(commands.apply(&mut world).done, 2);
/// assert_eq!(world.query::<&char, ()>().iter().collect::<String>(), "ab");
/// ```
#[derive(Default)]
pub struct CommandBuffer {
    queue: Mutex<Queue>,
    last_applied: Applied,
}

impl CommandBuffer {
    /// An empty buffer.
    pub fn new() -> Self {
        Self::default()
    }

    /// Records under `key`: usually the entity being visited, or an index of the loop. Tasks that run at the same time
    /// must use different keys, or their commands' order depends on timing.
    #[inline]
    pub fn by(&self, key: impl Into<u64>) -> Recorder<'_> {
        Recorder { buffer: self, key: key.into() }
    }

    /// Applies all commands and empties the buffer, which keeps its memory.
    ///
    /// # Panics
    /// If a command does. Those before it have then taken effect, and those after it still wait.
    pub fn apply(&mut self, world: &mut World) -> Applied {
        // No lock is held, since a command may start parallel work.
        let queue = self.queue.get_mut().unwrap_or_else(PoisonError::into_inner);
        queue.entries.sort_unstable_by_key(|entry| Reverse((entry.key, entry.arrival)));
        self.last_applied = Applied::default();
        let applied = &mut self.last_applied;
        while let Some(outcome) = queue.pop(Some(world)) {
            match outcome {
                Ok(()) => applied.done += 1,
                Err(EcsError::NoSuchEntity(_)) => applied.dead += 1,
                Err(error) => {
                    applied.refused += 1;
                    applied.first_refusal.get_or_insert(error);
                }
            }
        }
        self.last_applied
    }

    /// Drops all commands, even if dropping one of them panics.
    pub fn clear(&mut self) {
        self.queue.get_mut().unwrap_or_else(PoisonError::into_inner).clear();
    }

    /// How many commands wait.
    pub fn len(&self) -> usize {
        self.lock().entries.len()
    }

    /// Whether no command waits.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for CommandBuffer {
    fn drop(&mut self) {
        self.clear();
    }
}

impl fmt::Debug for CommandBuffer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CommandBuffer").field("len", &self.len()).finish()
    }
}

/// Records commands under one key. Each does what the [`World`] method of its name does.
#[derive(Debug, Clone, Copy)]
pub struct Recorder<'a> {
    buffer: &'a CommandBuffer,
    key: u64,
}

impl Recorder<'_> {
    /// Records [`World::spawn`].
    #[inline]
    pub fn spawn(self, bundle: impl Bundle) -> Self {
        self.run(move |world| {
            world.spawn(bundle);
            Ok(())
        })
    }

    /// Records [`World::acquire`].
    #[inline]
    pub fn acquire<B: Bundle>(self, pool: Pool<B>, bundle: B) -> Self {
        self.run(move |world| world.acquire(pool, bundle).map(drop))
    }

    /// Records [`World::despawn`], which also releases a pooled entity.
    #[inline]
    pub fn despawn(self, entity: Entity) -> Self {
        self.run(move |world| world.despawn(entity))
    }

    /// Records [`World::despawn_with_descendants`].
    #[inline]
    pub fn despawn_with_descendants(self, root: Entity) -> Self {
        self.run(move |world| world.despawn_with_descendants(root).map(drop))
    }

    /// Records [`World::set_parent`].
    #[inline]
    pub fn set_parent(self, child: Entity, parent: Entity) -> Self {
        self.run(move |world| world.set_parent(child, parent))
    }

    /// Records [`World::remove_parent`].
    #[inline]
    pub fn remove_parent(self, child: Entity) -> Self {
        self.run(move |world| world.remove_parent(child))
    }

    /// Records [`World::insert`].
    #[inline]
    pub fn insert(self, entity: Entity, bundle: impl Bundle) -> Self {
        self.run(move |world| world.insert(entity, bundle))
    }

    /// Records [`World::remove`]; the components are dropped.
    #[inline]
    pub fn remove<B: Bundle>(self, entity: Entity) -> Self {
        self.run(move |world| world.remove::<B>(entity).map(drop))
    }

    /// Records [`World::set_enabled`].
    #[inline]
    pub fn set_enabled(self, entity: Entity, enabled: bool) -> Self {
        self.run(move |world| world.set_enabled(entity, enabled))
    }

    /// Records [`World::set_component_enabled`].
    #[inline]
    pub fn set_component_enabled<T: Component>(self, entity: Entity, enabled: bool) -> Self {
        self.run(move |world| world.set_component_enabled::<T>(entity, enabled))
    }

    /// Records any change, such as one that needs the handle of what it spawns.
    #[inline]
    pub fn run<C: FnOnce(&mut World) -> Result<(), EcsError> + Send + 'static>(self, command: C) -> Self {
        self.push(command);
        self
    }

    /// Out of line, and with no result, so that the body of a loop that records now and then can itself be inlined.
    #[inline(never)]
    fn push<C: FnOnce(&mut World) -> Result<(), EcsError> + Send + 'static>(self, command: C) {
        let consume = |bytes: *const u8, world: Option<&mut World>| {
            // SAFETY: `Queue::pop` calls this once, with the bytes written below.
            let command = unsafe { bytes.cast::<C>().read_unaligned() };
            world.map_or(Ok(()), command)
        };
        let queue = &mut *self.buffer.lock();
        let offset = queue.closures.len();
        queue.closures.resize(offset + size_of::<C>(), MaybeUninit::uninit());
        // SAFETY: the room was just made.
        unsafe { queue.closures[offset..].as_mut_ptr().cast::<C>().write_unaligned(command) };
        queue.entries.push(Entry { key: self.key, arrival: queue.arrivals, offset, consume });
        queue.arrivals += 1;
    }
}

/// A job parameter that records structural changes, in a [`CommandBuffer`] of the job's own.
///
/// They are applied to the world when the job's [stage](throng_jobs::Stage) ends, job after job in the graph's order.
/// Recording conflicts with nothing.
#[derive(Debug)]
pub struct Commands<'a>(&'a CommandBuffer);

impl<'a> Commands<'a> {
    /// See [`CommandBuffer::by`].
    #[inline]
    pub fn by(&self, key: impl Into<u64>) -> Recorder<'a> {
        self.0.by(key)
    }

    /// What became of the commands that this job recorded in the graph's previous run.
    pub fn last_applied(&self) -> Applied {
        self.0.last_applied
    }
}

// SAFETY: uses only its own state while jobs run.
unsafe impl Param for Commands<'_> {
    type State = CommandBuffer;
    type Item<'a> = Commands<'a>;
    const DEFERS: bool = true;

    fn declare(access: &mut Access) {
        access.require::<World>();
    }

    unsafe fn fetch<'a>(buffer: &'a mut CommandBuffer, _: &'a Resources) -> Commands<'a> {
        Commands(buffer)
    }

    fn flush(buffer: &mut CommandBuffer, resources: &mut Resources) {
        buffer.apply(resources.get_mut().expect("the world is declared"));
    }

    fn discard(buffer: &mut CommandBuffer) {
        buffer.clear();
    }

    fn save(buffer: &CommandBuffer, _: &Copiers) -> Option<Saved> {
        Some(Box::new(buffer.last_applied))
    }

    fn restore(buffer: &mut CommandBuffer, saved: Option<&Saved>, _: &mut Resources) {
        buffer.last_applied = saved.and_then(|saved| saved.downcast_ref().copied()).unwrap_or_default();
    }
}
