//! Hands out handles and knows where each entity's row is.
//!
//! Freed indices form a stack, threaded through their slots. Which handle comes next therefore follows from the order
//! of spawns and despawns alone, never from where rows lie. An index whose generation is used up is retired, so a dead
//! handle never comes alive again.

use std::collections::TryReserveError;
use std::num::NonZeroU32;

use crate::{EcsError, Entity};

pub(crate) const MAX_ENTITIES: usize = 1 << 31;
/// In place of an archetype: the index is on the free stack, or retired.
const FREE: u32 = u32::MAX;
/// In place of an archetype: the handle was imported as alive and waits for its components.
const RESERVED: u32 = u32::MAX - 1;
/// Ends the free stack.
const END: u32 = u32::MAX;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Location {
    pub(crate) archetype: u32,
    pub(crate) row: u32,
}

impl Location {
    #[inline]
    pub(crate) fn new(archetype: usize, row: usize) -> Self {
        Self { archetype: archetype as u32, row: row as u32 }
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Slot {
    /// That of the live entity, or of the next one.
    generation: NonZeroU32,
    /// While free, `row` is the next free index.
    pub(crate) location: Location,
}

/// All that decides which handles are alive and which come next, as plain data for a saved game.
///
/// ```
/// use throng_ecs::World;
///
/// let mut world = World::new();
/// let (gone, kept) = (world.spawn((1u8,)), world.spawn((2u8,)));
/// world.despawn(gone)?;
///
/// let mut restored = World::new();
/// restored.import_handles(&world.export_handles())?;
/// restored.spawn_at(kept, (2u8,))?;
/// assert_eq!(restored.spawn((3u8,)), world.spawn((3u8,)));
/// # Ok::<(), throng_ecs::EcsError>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct HandleState {
    /// By index: the generation of the live entity, or of the next one if the index is free. Never zero.
    pub generations: Vec<u32>,
    /// The free indices, the next to be used first.
    pub free: Vec<u32>,
}

impl HandleState {
    /// Puts the two lists together again.
    pub fn new(generations: Vec<u32>, free: Vec<u32>) -> Self {
        Self { generations, free }
    }
}

/// The top of the stack of free indices. It stands apart so that a batch can keep it in a register.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FreeStack(u32);

impl FreeStack {
    /// Takes the next handle, for an entity at `location`.
    #[inline]
    pub(crate) fn pop(&mut self, slots: &mut Vec<Slot>, location: Location) -> Entity {
        let index = self.0;
        if let Some(slot) = slots.get_mut(index as usize) {
            self.0 = std::mem::replace(&mut slot.location, location).row;
            return Entity { index, generation: slot.generation };
        }
        assert!(slots.len() < MAX_ENTITIES, "the world has run out of entity handles");
        slots.push(Slot { generation: NonZeroU32::MIN, location });
        Entity { index: slots.len() as u32 - 1, generation: NonZeroU32::MIN }
    }

    /// The stack as it is once `entity`, whose index is not retired by that, has been pushed.
    pub(crate) fn topped_by(entity: Entity) -> Self {
        Self(entity.index)
    }

    /// `entity` must be alive.
    #[inline]
    pub(crate) fn push(&mut self, slots: &mut [Slot], entity: Entity) {
        self.push_slot(&mut slots[entity.index as usize], entity);
    }

    /// The same, given the entity's own slot.
    #[inline]
    pub(crate) fn push_slot(&mut self, slot: &mut Slot, entity: Entity) {
        slot.location = Location { archetype: FREE, row: self.0 };
        if let Some(generation) = slot.generation.checked_add(1) {
            slot.generation = generation;
            self.0 = entity.index;
        }
    }
}

/// The entity's row, if it is alive and in this archetype.
#[inline]
pub(crate) fn row_in(slots: &[Slot], entity: Entity, archetype: usize) -> Option<usize> {
    let slot = slots.get(entity.index as usize)?;
    (slot.generation == entity.generation && slot.location.archetype == archetype as u32)
        .then_some(slot.location.row as usize)
}

#[derive(Debug)]
pub(crate) struct Handles {
    pub(crate) slots: Vec<Slot>,
    pub(crate) free: FreeStack,
}

impl Default for Handles {
    fn default() -> Self {
        Self { slots: Vec::new(), free: FreeStack(END) }
    }
}

impl Clone for Handles {
    /// Keeps the capacity, so that a clone's pools need no allocation either.
    fn clone(&self) -> Self {
        let mut slots = Vec::with_capacity(self.slots.capacity());
        slots.extend_from_slice(&self.slots);
        Self { slots, free: self.free }
    }
}

impl Handles {
    /// The archetype and row of a live entity.
    #[inline]
    pub(crate) fn locate(&self, entity: Entity) -> Result<(usize, usize), EcsError> {
        match self.slots.get(entity.index as usize) {
            Some(&Slot { generation, location })
                if generation == entity.generation && location.archetype < RESERVED =>
            {
                Ok((location.archetype as usize, location.row as usize))
            }
            _ => Err(EcsError::NoSuchEntity(entity)),
        }
    }

    /// The handle of the live entity with this index.
    #[inline]
    pub(crate) fn current(&self, index: u32) -> Entity {
        Entity { index, generation: self.slots[index as usize].generation }
    }

    /// Where the live entity with this index is.
    #[inline]
    pub(crate) fn location(&self, index: u32) -> Location {
        self.slots[index as usize].location
    }

    /// Whether the index has moved on to a later generation. Not so for [`Entity::DANGLING`], which has no slot.
    #[inline]
    pub(crate) fn has_ended(&self, entity: Entity) -> bool {
        self.slots.get(entity.index as usize).is_some_and(|slot| slot.generation != entity.generation)
    }

    /// Takes the next handle. The caller must [`place`](Self::place) it.
    #[inline]
    pub(crate) fn allocate(&mut self) -> Entity {
        self.free.pop(&mut self.slots, Location { archetype: FREE, row: END })
    }

    #[inline]
    pub(crate) fn place(&mut self, entity: Entity, location: Location) {
        self.slots[entity.index as usize].location = location;
    }

    /// Makes room for `total` handles in all.
    pub(crate) fn reserve_total(&mut self, total: usize) -> Result<(), TryReserveError> {
        self.slots.try_reserve_exact(total.saturating_sub(self.slots.len()))
    }

    pub(crate) fn check_reserved(&self, entity: Entity) -> Result<(), EcsError> {
        let slot = self.slots.get(entity.index as usize);
        let reserved =
            slot.is_some_and(|slot| slot.generation == entity.generation && slot.location.archetype == RESERVED);
        if reserved { Ok(()) } else { Err(EcsError::NotReserved(entity)) }
    }

    pub(crate) fn free_indices(&self) -> impl Iterator<Item = u32> {
        let listed = |index: u32| (index != END).then_some(index);
        std::iter::successors(listed(self.free.0), move |&index| listed(self.slots[index as usize].location.row))
    }

    pub(crate) fn export(&self) -> HandleState {
        HandleState::new(self.slots.iter().map(|slot| slot.generation.get()).collect(), self.free_indices().collect())
    }

    pub(crate) fn import(&mut self, state: &HandleState) -> Result<(), EcsError> {
        if state.generations.len() > MAX_ENTITIES {
            return Err(EcsError::BadHandleState("there are too many"));
        }
        let mut slots = Vec::with_capacity(state.generations.len().max(self.slots.capacity()));
        for &generation in &state.generations {
            let generation = NonZeroU32::new(generation).ok_or(EcsError::BadHandleState("a generation is zero"))?;
            slots.push(Slot { generation, location: Location { archetype: RESERVED, row: END } });
        }
        let mut first_free = END;
        for &index in state.free.iter().rev() {
            let slot = slots.get_mut(index as usize).ok_or(EcsError::BadHandleState("a free index is out of range"))?;
            if slot.location.archetype == FREE {
                return Err(EcsError::BadHandleState("a free index is listed twice"));
            }
            slot.location = Location { archetype: FREE, row: first_free };
            first_free = index;
        }
        *self = Self { slots, free: FreeStack(first_free) };
        Ok(())
    }
}
