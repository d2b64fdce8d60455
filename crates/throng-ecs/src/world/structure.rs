//! Structural changes: spawn, despawn, insert and remove.
//!
//! Each does all its bookkeeping first and runs destructors last, so a panicking drop finds the world whole.

use throng_jobs::extend::Mode;

use super::World;
use super::routes::{Change, Route};
use crate::handles::{Handles, Location};
use crate::storage::{Archetype, WORD_ROWS};
use crate::{Bundle, EcsError, Entity};

impl World {
    /// Makes an entity with the components of `bundle`.
    ///
    /// # Panics
    /// If the bundle has a type twice, as do all methods that take one.
    pub fn spawn<B: Bundle>(&mut self, bundle: B) -> Entity {
        self.watch.note_added::<B>();
        let route = self.routes.adding::<B>(&mut self.archetypes, Change::Spawn { pool: None });
        let entity = self.handles.allocate();
        // SAFETY: the route is that of spawning a `B`.
        unsafe { settle(&mut self.archetypes[route.target], &mut self.handles, route, entity, bundle) };
        entity
    }

    /// Makes an entity with a handle that [`import_handles`](Self::import_handles) left waiting.
    ///
    /// # Errors
    /// If the handle is not such a one.
    pub fn spawn_at<B: Bundle>(&mut self, entity: Entity, bundle: B) -> Result<(), EcsError> {
        self.watch.note_added::<B>();
        self.handles.check_reserved(entity)?;
        let route = self.routes.adding::<B>(&mut self.archetypes, Change::Spawn { pool: None });
        // SAFETY: the route is that of spawning a `B`.
        unsafe { settle(&mut self.archetypes[route.target], &mut self.handles, route, entity, bundle) };
        Ok(())
    }

    /// Ends an entity and drops its components. A pooled one is [released](Self::release).
    ///
    /// # Errors
    /// If it is dead already.
    #[inline]
    pub fn despawn(&mut self, entity: Entity) -> Result<(), EcsError> {
        let (archetype, row) = self.handles.locate(entity)?;
        self.end_entity(entity, archetype, row);
        Ok(())
    }

    #[inline]
    pub(super) fn end_entity(&mut self, entity: Entity, index: usize, row: usize) {
        let archetype = &mut self.archetypes[index];
        self.handles.free.push(&mut self.handles.slots, entity);
        self.links.forget([entity.index]);
        if let Some(pool) = archetype.pool {
            self.pools[pool].live -= 1;
        }
        if archetype.keeps_holes() {
            archetype.entities[row] = Entity::DANGLING;
            archetype.make_holes(row / WORD_ROWS, 1 << (row % WORD_ROWS), 1);
        } else {
            self.close_gap(index, row);
            // SAFETY: the row was just removed with its values in it.
            unsafe { self.archetypes[index].drop_removed() };
        }
    }

    /// Gives an entity more components. Those of a type that it has are replaced, and keep their enable bit.
    ///
    /// # Errors
    /// If the entity is dead.
    pub fn insert<B: Bundle>(&mut self, entity: Entity, bundle: B) -> Result<(), EcsError> {
        self.watch.note_added::<B>();
        let (from, row) = self.handles.locate(entity)?;
        self.archetypes[from].touch_row(row, Mode::Write);
        let route = self.routes.adding::<B>(&mut self.archetypes, Change::Insert { from });
        // SAFETY: the target has all the source's columns, and the bundle fills the rest below.
        let row = unsafe { relocate(&mut self.archetypes, &mut self.handles, from, row, route.target) };
        let columns = &self.archetypes[route.target].columns;
        let column = |member: usize| (columns[route.members[member].column].base(), route.members[member].in_source);
        // SAFETY: the route names the bundle's columns in the target, and which of them hold a value.
        unsafe { bundle.write(row, column) };
        Ok(())
    }

    /// Takes components from an entity: all of `B`, or none.
    ///
    /// # Errors
    /// If the entity is dead or lacks one of them.
    pub fn remove<B: Bundle>(&mut self, entity: Entity) -> Result<B, EcsError> {
        let (from, row) = self.handles.locate(entity)?;
        self.archetypes[from].touch_row(row, Mode::Write);
        let route = self.routes.find::<B>(&mut self.archetypes, Change::Remove { from });
        let route = route.map_err(|component| EcsError::MissingComponent { entity, component })?;
        if route.target != from {
            // Allocating may panic, which must not happen while the values are in two places.
            self.archetypes[route.target].reserve(1);
        }
        let columns = &self.archetypes[from].columns;
        // SAFETY: the route names the bundle's columns in the source, and the target has exactly the others.
        unsafe {
            let bundle = B::read(row, |member| columns[route.members[member].column].base());
            relocate(&mut self.archetypes, &mut self.handles, from, row, route.target);
            Ok(bundle)
        }
    }

    fn close_gap(&mut self, archetype: usize, row: usize) {
        if let Some(moved) = self.archetypes[archetype].swap_remove(row) {
            self.handles.place(moved, Location::new(archetype, row));
        }
    }
}

/// Gives a new entity its row.
///
/// # Safety
/// `route` is that of spawning a `B`, and `archetype` is its target.
#[inline]
pub(super) unsafe fn settle<B: Bundle>(
    archetype: &mut Archetype,
    handles: &mut Handles,
    route: &Route,
    entity: Entity,
    bundle: B,
) {
    // SAFETY: the route has a valid column for each member, and the bundle has a member for each column.
    let row = unsafe {
        let row = archetype.claim_row(entity);
        bundle.write(row, |member| {
            (archetype.columns.get_unchecked(route.members.get_unchecked(member).column).base(), false)
        });
        row
    };
    handles.place(entity, Location::new(route.target, row));
}

/// Moves the entity in `row` from one archetype to another, and returns its new row.
///
/// # Safety
/// The caller has taken the values that only `from` has, and writes those that only `to` has.
unsafe fn relocate(archetypes: &mut [Archetype], handles: &mut Handles, from: usize, row: usize, to: usize) -> usize {
    let Ok([source, target]) = archetypes.get_disjoint_mut([from, to]) else { return row };
    // SAFETY: by the contract above; the row is removed next.
    let new_row = unsafe { source.copy_row_to(row, target) };
    handles.place(source.entities[row], Location::new(to, new_row));
    if let Some(moved) = source.swap_remove(row) {
        handles.place(moved, Location::new(from, row));
    }
    new_row
}
