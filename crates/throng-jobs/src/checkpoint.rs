//! What a graph keeps for its jobs, at one moment, for rollback.

use std::any::{Any, TypeId};
use std::fmt;

use rustc_hash::FxHashMap;

use crate::events::Channel;
use crate::node::Node;
use crate::{Resources, RollbackError};

/// A copy of what one parameter keeps from run to run.
pub type Saved = Box<dyn Any + Send + Sync>;

type Copier = fn(&dyn Any) -> Saved;

/// The types of [`Local`](crate::Local) that a checkpoint copies.
#[derive(Debug)]
pub struct Copiers(FxHashMap<TypeId, Copier>);

/// A value with the means to copy it again.
struct Copied(Saved, Copier);

impl Copiers {
    /// Adds `T`, `Option<T>` and `Vec<T>`.
    pub(crate) fn register<T: Clone + Send + Sync + 'static>(&mut self) {
        fn entry<T: Clone + Send + Sync + 'static>() -> (TypeId, Copier) {
            (TypeId::of::<T>(), |value| Box::new(value.downcast_ref::<T>().expect("it was found by type").clone()))
        }
        self.0.extend([entry::<T>(), entry::<Option<T>>(), entry::<Vec<T>>()]);
    }

    pub(crate) fn save<T: 'static>(&self, value: &T) -> Option<Saved> {
        self.0.get(&TypeId::of::<T>()).map(|&copy| Box::new(Copied(copy(value), copy)) as Saved)
    }

    pub(crate) fn restore<T: 'static>(saved: &Saved) -> Option<T> {
        let Copied(value, copy) = saved.downcast_ref()?;
        copy(&**value).downcast().ok().map(|value| *value)
    }
}

impl Default for Copiers {
    fn default() -> Self {
        let mut all = Self(FxHashMap::default());
        macro_rules! register {
            ($($plain:ty)*) => { $(all.register::<$plain>();)* };
        }
        register!(bool u8 u16 u32 u64 usize i8 i16 i32 i64 isize f32 f64 String std::time::Duration);
        all
    }
}

/// What a graph keeps for its jobs, from [`Graph::checkpoint`](crate::Graph::checkpoint).
pub struct GraphCheckpoint {
    jobs: FxHashMap<String, SavedJob>,
    channels: FxHashMap<TypeId, Saved>,
    pub(crate) next_step: u64,
}

struct SavedJob {
    is_spent: bool,
    /// Of its conditions, and then of its body.
    params: Vec<Option<Saved>>,
}

impl GraphCheckpoint {
    pub(crate) fn take(
        nodes: &[Node],
        channels: &[Channel],
        copiers: &Copiers,
        next_step: u64,
        resources: &Resources,
    ) -> Self {
        let save = |node: &Node| {
            let (mut state, mut params) = (node.lock(), Vec::new());
            state.for_each_hook(|hooks| params.push(hooks.save(copiers)));
            (node.name.clone(), SavedJob { is_spent: state.spent, params })
        };
        Self {
            next_step,
            jobs: nodes.iter().map(save).collect(),
            channels: channels.iter().map(|channel| (channel.id(), (channel.save)(resources))).collect(),
        }
    }

    pub(crate) fn restore(
        &self,
        nodes: &mut [Node],
        channels: &[Channel],
        resources: &mut Resources,
    ) -> Result<(), RollbackError> {
        let saved = |channel: &Channel| self.channels.get(&channel.id());
        let is_lost = |channel: &&Channel| saved(channel).is_some_and(|saved| !(channel.can_restore)(resources, saved));
        if let Some(channel) = channels.iter().find(is_lost) {
            return Err(RollbackError { event: channel.key.to_string() });
        }
        channels.iter().for_each(|channel| (channel.restore)(resources, saved(channel)));
        for node in nodes {
            let (saved, state) = (self.jobs.get(&node.name), node.state_mut());
            (state.spent, state.is_retired) = (saved.is_some_and(|job| job.is_spent), false);
            let mut params = saved.iter().flat_map(|job| &job.params);
            state.for_each_hook(|hooks| match params.next() {
                Some(saved) => hooks.restore(saved.as_ref(), resources),
                None => hooks.reset(),
            });
        }
        Ok(())
    }
}

impl fmt::Debug for GraphCheckpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GraphCheckpoint").field("jobs", &self.jobs.len()).finish_non_exhaustive()
    }
}
