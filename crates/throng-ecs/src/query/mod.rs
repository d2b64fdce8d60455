//! Queries.
//!
//! A query is only a reference to the world, plus the right to borrow what its terms name: from `&mut World`, or from
//! the job graph. It caches nothing, and finds its archetypes by scanning them, so making one costs nothing and it is
//! never stale. Its `&self` methods turn the terms read-only and its `&mut self` methods do not, which leaves all
//! aliasing within one query to the borrow checker.
#![allow(unsafe_code)]

mod changes;
mod chunk;
mod filter;
mod gpu;
mod iter;
mod kernel;
mod parallel;
mod shadow;
mod terms;
mod view;

use std::fmt;
use std::marker::PhantomData;

pub use changes::Changes;
pub use chunk::{Chunk, Chunking, Chunks};
pub use filter::{Filter, IncludeDisabled, With, Without};
pub use gpu::{GpuRows, GpuTerms};
pub use iter::Iter;
pub use kernel::{RowKernel, Rows};
pub use shadow::Watched;
pub use terms::{ReadOnlyTerms, Terms};
use terms::{assert_no_aliasing, for_each_written};
use throng_jobs::Resources;
use throng_jobs::extend::{Access, Mode, Param, Part};
use view::View;
pub(crate) use view::matches;

use crate::switches::declare_enable_bits;
use crate::{Entity, World};

/// Keeps a query from being coerced to one of other types, for which it has no rights.
type Invariant<T> = PhantomData<fn(T) -> T>;

/// The entities that have the [`Terms`] `Q`, pass the [`Filter`] `F`, and are switched on.
///
/// It is a job parameter, and comes from [`World::query`] and [`World::query_mut`]. Nothing here allocates.
///
/// ```
/// use throng_ecs::{Chunking, Without, World};
///
/// struct Height(f32);
/// struct Pinned;
///
/// let mut world = World::new();
/// let (free, pinned) = (world.spawn((Height(9.0),)), world.spawn((Height(9.0), Pinned)));
///
/// let mut falling = world.query_mut::<&mut Height, Without<Pinned>>();
/// falling.iter_mut().for_each(|height| height.0 -= 1.0);
/// for (chunk, heights) in falling.chunks_mut(Chunking::default()) {
///     chunk.enabled_rows().for_each(|row| heights[row].0 -= 1.0);
/// }
/// assert_eq!(falling.get(free).unwrap().0, 7.0);
/// assert!(falling.get(pinned).is_none());
/// ```
///
/// Two mutable borrows at once do not compile:
///
/// ```compile_fail,E0499
/// fn cheat(mut query: throng_ecs::Query<&mut u32>, entity: throng_ecs::Entity) {
///     std::mem::swap(query.get_mut(entity).unwrap(), query.get_mut(entity).unwrap());
/// }
/// ```
///
/// Nor does reading other entities while a loop writes:
///
/// ```compile_fail,E0502
/// fn cheat(mut query: throng_ecs::Query<&mut u32>, other: throng_ecs::Entity) {
///     query.par_for_each(|value| *value = *query.get(other).unwrap());
/// }
/// ```
pub struct Query<'w, Q, F = ()> {
    world: &'w World,
    rights: Invariant<(Q, F)>,
}

impl World {
    /// A query that only reads. `F` is a [`Filter`], or `()` for none.
    ///
    /// ```compile_fail,E0277
    /// throng_ecs::World::new().query::<&mut u32, ()>();
    /// ```
    #[inline]
    pub fn query<Q: ReadOnlyTerms, F: Filter>(&self) -> Query<'_, Q, F> {
        // SAFETY: it only reads; see `World::get`.
        unsafe { Query::new(self) }
    }

    /// A query that may write. `F` is a [`Filter`], or `()` for none. It borrows the whole world:
    ///
    /// ```compile_fail,E0499
    /// let mut world = throng_ecs::World::new();
    /// for _ in world.query_mut::<&mut u32, ()>() {
    ///     world.spawn((1u32,));
    /// }
    /// ```
    ///
    /// # Panics
    /// If `Q` names a component twice, at least once mutably.
    #[inline]
    pub fn query_mut<Q: Terms, F: Filter>(&mut self) -> Query<'_, Q, F> {
        for_each_written::<Q>(|component| self.watch.note_write(component));
        assert_no_aliasing::<Q>();
        // SAFETY: `&mut self` rules out every other use, and the terms do not alias.
        unsafe { Query::new(self) }
    }
}

impl<'w, Q: Terms, F: Filter> Query<'w, Q, F> {
    /// # Safety
    /// The terms do not alias each other, and nothing else borrows what they do in a way that conflicts during `'w`.
    #[inline]
    pub(crate) unsafe fn new(world: &'w World) -> Self {
        Self { world, rights: PhantomData }
    }

    /// The same query with every `&mut T` turned into `&T`.
    #[inline]
    pub fn as_read_only(&self) -> Query<'_, Q::ReadOnly, F> {
        // SAFETY: it reads what we may borrow, while `&self` keeps us from writing.
        unsafe { Query::new(self.world) }
    }

    /// Reads each entity.
    #[inline]
    pub fn iter(&self) -> Iter<'_, Q::ReadOnly, F> {
        self.as_read_only().into_iter()
    }

    /// Visits each entity. `for_each` on it can be vectorised, which a `for` loop seldom is.
    #[inline]
    pub fn iter_mut(&mut self) -> Iter<'_, Q, F> {
        // SAFETY: `&mut self` lends it our rights.
        unsafe { Iter::new(&self.world.archetypes) }
    }

    /// Reads each chunk.
    #[inline]
    pub fn chunks(&self, chunking: Chunking) -> Chunks<'_, Q::ReadOnly, F> {
        // SAFETY: it reads what we may borrow, while `&self` keeps us from writing.
        unsafe { Chunks::new(&self.world.archetypes, 0..usize::MAX, chunking) }
    }

    /// Visits each chunk.
    #[inline]
    pub fn chunks_mut(&mut self, chunking: Chunking) -> Chunks<'_, Q, F> {
        // SAFETY: `&mut self` lends it our rights.
        unsafe { Chunks::new(&self.world.archetypes, 0..usize::MAX, chunking) }
    }

    /// Reads one entity, if the query visits it.
    #[inline]
    pub fn get(&self, entity: Entity) -> Option<<Q::ReadOnly as Terms>::Item<'_>> {
        self.as_read_only().into_item(entity)
    }

    /// Borrows one entity, if the query visits it.
    #[inline]
    pub fn get_mut(&mut self, entity: Entity) -> Option<Q::Item<'_>> {
        // SAFETY: `&mut self` lends it our rights.
        unsafe { Query::<Q, F>::new(self.world) }.into_item(entity)
    }

    /// [`get_mut`](Self::get_mut) for as long as the world is borrowed.
    #[inline]
    pub fn into_item(self, entity: Entity) -> Option<Q::Item<'w>> {
        let (archetype, row) = self.world.locate(entity).ok()?;
        let view = View::<Q, F>::new(archetype).filter(|view| view.visits(row))?;
        view::touch::<Q>(archetype, Some(row));
        // SAFETY: the row exists, and the item takes over our rights.
        Some(unsafe { Q::item(view.fetch, row) })
    }

    /// Whether the query visits the entity.
    #[inline]
    pub fn contains(&self, entity: Entity) -> bool {
        self.membership()(entity)
    }

    /// [`contains`](Self::contains) for many entities. It is several times as quick while they are of one archetype.
    pub fn membership(&self) -> impl FnMut(Entity) -> bool {
        let mut last = None::<View<'_, Q::ReadOnly, F>>;
        move |entity| {
            let Ok((archetype, row)) = self.world.locate(entity) else { return false };
            if !last.as_ref().is_some_and(|view| std::ptr::eq(view.archetype, archetype)) {
                last = View::new(archetype);
            }
            last.as_ref().is_some_and(|view| view.visits(row))
        }
    }

    /// How many entities the query visits. It reads one word for every 64 rows.
    pub fn count(&self) -> usize {
        let views = self.world.archetypes.iter().filter_map(View::<Q, F>::new);
        views
            .map(|view| (0..view.archetype.words()).map(|word| view.mask(word).count_ones() as usize).sum::<usize>())
            .sum()
    }

    /// Whether the query visits no entity.
    pub fn is_empty(&self) -> bool {
        let mut views = self.world.archetypes.iter().filter_map(View::<Q, F>::new);
        views.all(|view| (0..view.archetype.words()).all(|word| view.mask(word) == 0))
    }

    /// How many flat rows there are; a multiple of 64.
    ///
    /// Flat rows number the rows of all matching archetypes, each archetype padded to a multiple of 64, so that
    /// scratch arrays can run beside the components. Queries that match the same archetypes agree on the numbering
    /// until the next structural change, sort or compaction. Enable bits do not affect it.
    pub fn flat_len(&self) -> usize {
        view::flat_len::<Q, F>(&self.world.archetypes)
    }

    /// The entity's [flat row](Self::flat_len), switched on or not, if its archetype matches.
    pub fn flat_row(&self, entity: Entity) -> Option<usize> {
        let (archetype, row) = self.world.handles.locate(entity).ok()?;
        let archetypes = &self.world.archetypes;
        matches::<Q, F>(&archetypes[archetype]).then(|| view::flat_len::<Q, F>(&archetypes[..archetype]) + row)
    }

    /// The entity in a [flat row](Self::flat_len), switched on or not, if there is one.
    pub fn entity_at(&self, mut flat_row: usize) -> Option<Entity> {
        for archetype in self.world.archetypes.iter().filter(|archetype| matches::<Q, F>(archetype)) {
            match flat_row.checked_sub(archetype.words() * crate::storage::WORD_ROWS) {
                Some(further) => flat_row = further,
                None => return archetype.entities.get(flat_row).copied().filter(|&entity| entity != Entity::DANGLING),
            }
        }
        None
    }
}

impl<'w, Q: Terms, F: Filter> IntoIterator for Query<'w, Q, F> {
    type Item = Q::Item<'w>;
    type IntoIter = Iter<'w, Q, F>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        // SAFETY: the iterator takes over our rights.
        unsafe { Iter::new(&self.world.archetypes) }
    }
}

impl<'a, Q: Terms, F: Filter> IntoIterator for &'a Query<'_, Q, F> {
    type Item = <Q::ReadOnly as Terms>::Item<'a>;
    type IntoIter = Iter<'a, Q::ReadOnly, F>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<'a, Q: Terms, F: Filter> IntoIterator for &'a mut Query<'_, Q, F> {
    type Item = Q::Item<'a>;
    type IntoIter = Iter<'a, Q, F>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        self.iter_mut()
    }
}

impl<Q, F> fmt::Debug for Query<'_, Q, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(std::any::type_name::<Self>())
    }
}

// SAFETY: claims each term's component in the archetypes that the query can match, and the enable bits. Any part claim
// also holds the world's structure still.
unsafe impl<Q: Terms, F: Filter> Param for Query<'_, Q, F> {
    type State = ();
    type Item<'a> = Query<'a, Q, F>;

    fn declare(access: &mut Access) {
        let (mut with, mut without) = (Vec::new(), Vec::new());
        <(Q, F::Required)>::uses(&mut |used| with.extend(used.required.then_some(used.key)));
        F::excluded(&mut without);
        Q::uses(&mut |used| access.part::<World>(Part::new(used.key, &with, &without), used.mode));
        declare_enable_bits(access, Mode::Read);
    }

    unsafe fn fetch<'a>((): &'a mut (), resources: &'a Resources) -> Query<'a, Q, F> {
        // SAFETY: the graph refuses a job whose claims alias, and keeps conflicting jobs away.
        unsafe { Query::new(resources.get().expect("the world is declared")) }
    }
}
