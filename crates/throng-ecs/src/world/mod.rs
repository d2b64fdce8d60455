//! The world: entities, and access to their components.
#![allow(unsafe_code)]

mod batch;
mod family;
mod pool;
mod routes;
mod rows;
mod snapshot;
mod structure;
mod sweep;
mod watch;

use std::any::type_name;
use std::fmt;

use pool::PoolState;
pub use pool::{Pool, WhenFull};
use routes::Routes;
use throng_jobs::extend::Mode;
use watch::Watch;
pub use watch::WatchId;

use crate::handles::{Handles, MAX_ENTITIES};
use crate::links::Links;
use crate::storage::{Archetype, CloneFns};
use crate::{Component, EcsError, Entity};

/// Entities and their components.
///
/// An entity, or one of its components, can be switched off: it keeps its data and its row, and every query passes
/// over it. The methods here that take an [`Entity`] reach it all the same.
///
/// ```
/// use throng_ecs::World;
///
/// struct Health(u32);
///
/// let mut world = World::new();
/// let (awake, asleep) = (world.spawn((Health(5),)), world.spawn((Health(5), "bear")));
/// world.set_enabled(asleep, false)?;
/// for health in world.query_mut::<&mut Health, ()>() {
///     health.0 -= 1;
/// }
/// assert_eq!((world.get::<Health>(awake)?.0, world.get::<Health>(asleep)?.0), (4, 5));
/// # Ok::<(), throng_ecs::EcsError>(())
/// ```
#[derive(Default)]
pub struct World {
    pub(crate) handles: Handles,
    /// In the order of their first use, which is the order of iteration.
    pub(crate) archetypes: Vec<Archetype>,
    pub(crate) links: Links,
    routes: Routes,
    pools: Vec<PoolState>,
    clone_fns: CloneFns,
    pub(crate) watch: Watch,
}

impl World {
    /// The most entities that a world can hold. Spawning more panics.
    pub const MAX_ENTITIES: usize = MAX_ENTITIES;

    /// A world with no entities.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many entities are alive, switched off or not. [`Query::count`](crate::Query::count) counts only those that are on.
    pub fn len(&self) -> usize {
        self.archetypes.iter().map(Archetype::entity_count).sum()
    }

    /// Whether no entity is alive.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether the entity is alive.
    #[inline]
    pub fn contains(&self, entity: Entity) -> bool {
        self.handles.locate(entity).is_ok()
    }

    /// Whether the entity is alive and has a `T`.
    #[inline]
    pub fn has<T: Component>(&self, entity: Entity) -> bool {
        self.locate(entity).is_ok_and(|(archetype, _)| archetype.column::<T>().is_some())
    }

    /// The entity's `T`.
    ///
    /// # Errors
    /// If the entity is dead or has no `T`.
    #[inline]
    pub fn get<T: Component>(&self, entity: Entity) -> Result<&T, EcsError> {
        // SAFETY: writers need `&mut self`, or are jobs that conflict with any job that can reach `&self`.
        self.pointer(entity, Mode::Read).map(|value| unsafe { &*value })
    }

    /// The entity's `T`, to change.
    ///
    /// # Errors
    /// If the entity is dead or has no `T`.
    #[inline]
    pub fn get_mut<T: Component>(&mut self, entity: Entity) -> Result<&mut T, EcsError> {
        self.watch.note_write(std::any::TypeId::of::<T>());
        // SAFETY: `&mut self` rules out every other use.
        self.pointer(entity, Mode::Write).map(|value| unsafe { &mut *value })
    }

    /// Switches an entity on or off. New entities are on.
    ///
    /// # Errors
    /// If the entity is dead.
    #[inline]
    pub fn set_enabled(&mut self, entity: Entity, enabled: bool) -> Result<(), EcsError> {
        self.watch.disturb();
        let (archetype, row) = self.handles.locate(entity)?;
        // SAFETY: a live handle names an archetype and a row that exist. The two checks would be a third of the cost.
        unsafe { self.archetypes.get_unchecked_mut(archetype).enabled.assume_covers(row) }.set(row, enabled);
        Ok(())
    }

    /// Whether the entity is alive and switched on.
    #[inline]
    pub fn is_enabled(&self, entity: Entity) -> bool {
        self.locate(entity).is_ok_and(|(archetype, row)| archetype.enabled.get(row))
    }

    /// Whether the entity is alive and has a `T` that is switched on, whether or not the entity itself is.
    pub fn is_component_enabled<T: Component>(&self, entity: Entity) -> bool {
        self.locate(entity)
            .is_ok_and(|(archetype, row)| archetype.column::<T>().is_some_and(|column| column.is_enabled(row)))
    }

    #[inline]
    pub(crate) fn locate(&self, entity: Entity) -> Result<(&Archetype, usize), EcsError> {
        self.handles.locate(entity).map(|(archetype, row)| (&self.archetypes[archetype], row))
    }

    #[inline]
    fn pointer<T: Component>(&self, entity: Entity, mode: Mode) -> Result<*mut T, EcsError> {
        let (archetype, row) = self.locate(entity)?;
        let column =
            archetype.column::<T>().ok_or(EcsError::MissingComponent { entity, component: type_name::<T>() })?;
        if archetype.has_residence() {
            archetype.touch(archetype.place_of(column.info.id).map(|place| (place, mode)).into_iter(), Some(row));
        }
        Ok(column.base().cast::<T>().wrapping_add(row))
    }
}

impl fmt::Debug for World {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("World")
            .field("entities", &self.len())
            .field("archetypes", &self.archetypes.len())
            .field("pools", &self.pools.len())
            .finish()
    }
}
