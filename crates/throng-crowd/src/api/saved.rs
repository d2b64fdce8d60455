//! The user's own components and resources in snapshots and checkpoints.
//!
//! Each type is stored under a name, as MessagePack with the names of its fields. So it can gain fields between versions of
//! a game, whatever format holds the snapshot.

use std::any::{Any, TypeId};
use std::collections::BTreeMap;

use serde::Serialize;
use serde::de::DeserializeOwned;
use throng_ecs::{Component, Entity, IncludeDisabled};
use throng_jobs::{Resource, Resources};

use crate::stored::v4;
use crate::{Crowd, CrowdError};

type Copied = Box<dyn Any + Send + Sync>;
type TakeCopy = fn(&Resources) -> Option<Copied>;
type PutBack = fn(&mut Resources, Option<&Copied>);

#[derive(Clone, Copy)]
struct Hooks {
    of: TypeId,
    write: fn(&Crowd) -> Result<Option<v4::Stored>, rmp_serde::encode::Error>,
    /// For a resource: copying it, and putting a copy back.
    rollback: Option<(TakeCopy, PutBack)>,
}

#[derive(Default)]
pub(crate) struct Registry {
    hooks: BTreeMap<String, Hooks>,
    /// What a snapshot held of types that have not been registered since. It goes into the next.
    pub(crate) unclaimed: BTreeMap<String, v4::Stored>,
}

/// The registered resources at one moment.
#[derive(Debug, Default)]
pub(crate) struct Copies(Vec<(String, Option<Copied>)>);

fn fault(name: &str, cause: impl ToString) -> CrowdError {
    CrowdError::Saved { name: name.to_owned(), cause: cause.to_string() }
}

impl Crowd {
    /// Has snapshots and checkpoints hold a component of yours, with the entities that have it and their parent links.
    /// On a [restored](Self::restore) crowd the same call puts back what was saved under `name`.
    ///
    /// ```
    /// # use throng_crowd::{Body, Crowd, Orders, Vec2};
    /// #[derive(Clone, serde::Serialize, serde::Deserialize)]
    /// struct Health(u32);
    ///
    /// # let mut crowd = Crowd::new(throng_nav::Terrain::unbounded(Default::default()));
    /// # let squad = crowd.add_squad(Orders::default())?;
    /// crowd.register_saved::<Health>("health")?;
    /// let knight = crowd.spawn(squad, Body::default(), Vec2::ZERO)?;
    /// crowd.world_mut().insert(knight, (Health(7),))?;
    ///
    /// let mut loaded = Crowd::restore(&crowd.snapshot())?;
    /// loaded.register_saved::<Health>("health")?;
    /// assert_eq!(loaded.world().get::<Health>(knight)?.0, 7);
    /// # Ok::<(), throng_crowd::CrowdError>(())
    /// ```
    ///
    /// # Errors
    /// If the name is another type's, or what was saved under it cannot be read as this one.
    pub fn register_saved<T>(&mut self, name: &str) -> Result<(), CrowdError>
    where
        T: Component + Clone + Serialize + DeserializeOwned,
    {
        let write = |crowd: &Crowd| {
            let mut all = Vec::from_iter(crowd.world().query::<(Entity, &T), IncludeDisabled>());
            all.sort_unstable_by_key(|&(entity, _)| entity);
            let owners =
                all.iter().map(|&(entity, _)| (entity, crowd.world().is_component_enabled::<T>(entity))).collect();
            let values = rmp_serde::to_vec_named(&Vec::from_iter(all.into_iter().map(|(_, value)| value)))?;
            Ok(Some(v4::Stored { owners: Some(owners), values }))
        };
        let (owners, values) = match self.saved.unclaimed.get(name) {
            Some(v4::Stored { owners: Some(owners), values }) => {
                (owners.clone(), rmp_serde::from_slice::<Vec<T>>(values).map_err(|error| fault(name, error))?)
            }
            Some(_) => return Err(fault(name, "it was saved as a resource")),
            None => Default::default(),
        };
        self.claim(name, Hooks { of: TypeId::of::<T>(), write, rollback: None })?;
        let world = self.world_mut();
        world.register_cloneable::<(T,)>();
        for ((entity, is_enabled), value) in owners.into_iter().zip(values) {
            // It may have gone since the crowd was restored.
            if world.insert(entity, (value,)).is_ok() && !is_enabled {
                world.set_component_enabled::<T>(entity, false)?;
            }
        }
        Ok(())
    }

    /// The same for a resource.
    pub fn register_saved_resource<T>(&mut self, name: &str) -> Result<(), CrowdError>
    where
        T: Resource + Clone + Serialize + DeserializeOwned,
    {
        let write = |crowd: &Crowd| {
            let values = crowd.resources.get::<T>().map(rmp_serde::to_vec_named).transpose()?;
            Ok(values.map(|values| v4::Stored { owners: None, values }))
        };
        let copy = |resources: &Resources| Some(Box::new(resources.get::<T>()?.clone()) as Copied);
        let put_back = |resources: &mut Resources, copy: Option<&Copied>| {
            _ = match copy.and_then(|copy| copy.downcast_ref::<T>()) {
                Some(value) => resources.insert(value.clone()),
                None => resources.remove::<T>(),
            };
        };
        let value = match self.saved.unclaimed.get(name) {
            Some(v4::Stored { owners: None, values }) => {
                Some(rmp_serde::from_slice::<T>(values).map_err(|error| fault(name, error))?)
            }
            Some(_) => return Err(fault(name, "it was saved as a component")),
            None => None,
        };
        self.claim(name, Hooks { of: TypeId::of::<T>(), write, rollback: Some((copy, put_back)) })?;
        value.into_iter().for_each(|value| _ = self.resources.insert(value));
        Ok(())
    }

    fn claim(&mut self, name: &str, hooks: Hooks) -> Result<(), CrowdError> {
        if self.saved.hooks.entry(name.to_owned()).or_insert(hooks).of != hooks.of {
            return Err(fault(name, "another type has that name"));
        }
        self.saved.unclaimed.remove(name);
        Ok(())
    }

    pub(crate) fn store_own(&self) -> Result<v4::Saved, CrowdError> {
        let (mut types, world) = (self.saved.unclaimed.clone(), self.world());
        for (name, hooks) in &self.saved.hooks {
            types.extend((hooks.write)(self).map_err(|error| fault(name, error))?.map(|stored| (name.clone(), stored)));
        }
        // A program that registers nothing spawns its own entities again, and so has to find their handles free.
        let is_kept = |entity| !types.is_empty() || self.agent(entity).is_ok();
        let parents = Vec::from_iter(
            world.hierarchy().parents_first().filter(|&(parent, child)| is_kept(parent) && is_kept(child)),
        );
        let owners = types.values().flat_map(|stored| stored.owners.iter().flatten()).map(|&(entity, _)| entity);
        let others = owners.chain(parents.iter().flat_map(|&(parent, child)| [parent, child]));
        let others = others.filter(|&entity| world.contains(entity) && self.agent(entity).is_err());
        let entities = BTreeMap::from_iter(others.map(|entity| (entity, world.is_enabled(entity))));
        Ok(v4::Saved { entities: entities.into_iter().collect(), parents, types: types.into_iter().collect() })
    }

    pub(crate) fn restore_own(&mut self, v4::Saved { entities, parents, types }: &v4::Saved) -> Result<(), CrowdError> {
        self.saved.unclaimed = types.iter().cloned().collect();
        let world = self.world_mut();
        for &(entity, is_enabled) in entities {
            world.spawn_at(entity, ()).and_then(|()| world.set_enabled(entity, is_enabled))?;
        }
        Ok(parents.iter().try_for_each(|&(parent, child)| world.set_parent(child, parent))?)
    }

    pub(crate) fn copy_own_resources(&self) -> Copies {
        let copy = |(name, hooks): (&String, &Hooks)| Some((name.clone(), hooks.rollback?.0(&self.resources)));
        Copies(self.saved.hooks.iter().filter_map(copy).collect())
    }

    pub(crate) fn put_back_own_resources(&mut self, copies: &Copies) {
        for (name, copy) in &copies.0 {
            if let Some((_, put_back)) = self.saved.hooks.get(name).and_then(|hooks| hooks.rollback) {
                put_back(&mut self.resources, copy.as_ref());
            }
        }
    }
}
