//! Change detection, as a job parameter.

use std::fmt;
use std::marker::PhantomData;

use throng_jobs::Resources;
use throng_jobs::extend::{Access, Copiers, Param, Saved};

use super::Invariant;
use super::shadow::{Differences, Shadow};
use crate::{Entity, Filter, Query, Watched};

/// A job parameter that tells how `Query<Q, F>` differs from when the job last ran. `Q` is `&T`, or `()` to watch only
/// who comes and goes.
///
/// It keeps a copy of each `T` and compares, in parallel. So writers pay nothing and keep their plain slices, and the
/// answer is exact, entity by entity, however the value was written. A write of an equal value is no change, nor is
/// anything that was undone before the job ran. A value that is not equal to itself, such as a NaN, changes every time.
///
/// It reads what that query does, and costs about as much as a pass over it. Each list is sorted by handle.
///
/// ```
/// use throng_ecs::{Changes, World};
/// use throng_jobs::{Graph, Job, ResMut, Resources, Workers};
///
/// #[derive(Clone, PartialEq)]
/// struct Health(u32);
///
/// fn report(health: Changes<&Health>, mut counts: ResMut<[usize; 3]>) {
///     *counts = [health.added().len(), health.changed().len(), health.removed().len()];
/// }
///
/// let (mut graph, mut resources, mut world) = (Graph::new(), Resources::new(), World::new());
/// let units = world.spawn_batch((0..100).map(|_| (Health(9),)));
/// resources.insert(world);
/// resources.insert([0usize; 3]);
/// graph.add(Job::new("report", report))?.run(&mut resources, &Workers::single())?;
/// assert_eq!(resources.get(), Some(&[100usize, 0, 0]));
///
/// let world = resources.get_mut::<World>().unwrap();
/// world.get_mut::<Health>(units[7])?.0 -= 1;
/// world.despawn(units[8])?;
/// graph.run(&mut resources, &Workers::single())?;
/// assert_eq!(resources.get(), Some(&[0usize, 1, 1]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Changes<'a, Q, F = ()> {
    differences: &'a Differences,
    watched: Invariant<(Q, F)>,
}

impl<'a, Q, F> Changes<'a, Q, F> {
    /// Those that the query visits now and did not before; in the job's first run, all. Being switched on counts,
    /// unless the filter has [`IncludeDisabled`](crate::IncludeDisabled).
    pub fn added(&self) -> &'a [Entity] {
        &self.differences.added
    }

    /// Those that the query visited before and still does, whose `T` differs.
    pub fn changed(&self) -> &'a [Entity] {
        &self.differences.changed
    }

    /// Those that the query visited before and does no longer, whether or not they are alive.
    pub fn removed(&self) -> &'a [Entity] {
        &self.differences.removed
    }

    /// Whether all three lists are empty.
    pub fn is_empty(&self) -> bool {
        self.added().is_empty() && self.changed().is_empty() && self.removed().is_empty()
    }
}

impl<Q, F> fmt::Debug for Changes<'_, Q, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.differences.fmt(f)
    }
}

// SAFETY: uses the world only through the query whose claims it makes.
unsafe impl<Q: Watched, F: Filter> Param for Changes<'_, Q, F> {
    type State = Shadow<Q::Value>;
    type Item<'a> = Changes<'a, Q, F>;

    fn declare(access: &mut Access) {
        Query::<Q, F>::declare(access);
    }

    unsafe fn fetch<'a>(shadow: &'a mut Self::State, resources: &'a Resources) -> Changes<'a, Q, F> {
        // SAFETY: the terms only read, and the caller keeps their writers away.
        let query = unsafe { Query::<Q, F>::new(resources.get().expect("the world is declared")) };
        Changes { differences: shadow.catch_up(&query), watched: PhantomData }
    }

    fn save(shadow: &Self::State, _: &Copiers) -> Option<Saved> {
        Some(Box::new(shadow.clone()))
    }

    fn restore(shadow: &mut Self::State, saved: Option<&Saved>, _: &mut Resources) {
        *shadow = saved.and_then(|saved| saved.downcast_ref().cloned()).unwrap_or_default();
    }
}
