//! Flipping enable bits from parallel jobs.
#![allow(unsafe_code)]

use std::any::type_name;

use throng_jobs::Resources;
use throng_jobs::extend::{Access, Mode, Param, Part, TypeKey};

use crate::{Component, EcsError, Entity, World};

/// Stands for all enable bits of a world in a job's declared access.
struct EnableBits;

pub(crate) fn declare_enable_bits(access: &mut Access, mode: Mode) {
    access.part::<World>(Part::new(TypeKey::of::<EnableBits>(), &[], &[]), mode);
}

/// A job parameter that switches entities and components on and off at once, from any number of threads.
///
/// Every query reads these bits, so the graph orders this job against all other jobs with a query. Within the job, a
/// loop may switch the entity that it is visiting. Whether it notices a switch of another entity that it has yet to
/// visit is unspecified; where that matters, use [`Commands`](crate::Commands).
///
/// ```
/// use throng_ecs::{Entity, Query, Switches};
///
/// struct Energy(u32);
///
/// fn fall_asleep(mut animals: Query<(Entity, &Energy)>, switches: Switches) {
///     animals.par_for_each(|(animal, energy)| switches.set_enabled(animal, energy.0 > 0).unwrap());
/// }
/// # throng_jobs::Graph::new().add(throng_jobs::Job::new("sleep", fall_asleep)).unwrap();
/// ```
#[derive(Debug)]
pub struct Switches<'w> {
    world: &'w World,
}

impl World {
    /// Switches one component of an entity on or off. New components are on.
    ///
    /// # Errors
    /// If the entity is dead or has no `T`.
    pub fn set_component_enabled<T: Component>(&mut self, entity: Entity, enabled: bool) -> Result<(), EcsError> {
        self.switches().set_component_enabled::<T>(entity, enabled)
    }

    /// The enable bits, for flipping them from several threads outside a job.
    pub fn switches(&mut self) -> Switches<'_> {
        self.watch.disturb();
        Switches::new(self)
    }
}

impl<'w> Switches<'w> {
    pub(crate) fn new(world: &'w World) -> Self {
        Self { world }
    }

    /// Switches an entity on or off.
    ///
    /// # Errors
    /// If the entity is dead.
    #[inline]
    pub fn set_enabled(&self, entity: Entity, enabled: bool) -> Result<(), EcsError> {
        let (archetype, row) = self.world.locate(entity)?;
        archetype.enabled.set_shared(row, enabled);
        Ok(())
    }

    /// Switches one component of an entity on or off.
    ///
    /// # Errors
    /// If the entity is dead or has no `T`.
    pub fn set_component_enabled<T: Component>(&self, entity: Entity, enabled: bool) -> Result<(), EcsError> {
        let (archetype, row) = self.world.locate(entity)?;
        let column =
            archetype.column::<T>().ok_or(EcsError::MissingComponent { entity, component: type_name::<T>() })?;
        archetype.set_component_enabled(column, row, enabled);
        Ok(())
    }

    /// Whether the entity is alive and switched on.
    pub fn is_enabled(&self, entity: Entity) -> bool {
        self.world.is_enabled(entity)
    }

    /// Whether the entity is alive and has a `T` that is switched on.
    pub fn is_component_enabled<T: Component>(&self, entity: Entity) -> bool {
        self.world.is_component_enabled::<T>(entity)
    }
}

// SAFETY: touches only the enable bits, through atomics, and the world's structure, which any part claim holds still.
unsafe impl Param for Switches<'_> {
    type State = ();
    type Item<'a> = Switches<'a>;

    fn declare(access: &mut Access) {
        declare_enable_bits(access, Mode::Update);
    }

    unsafe fn fetch<'a>((): &'a mut (), resources: &'a Resources) -> Switches<'a> {
        Switches::new(resources.get().expect("the world is declared"))
    }
}
