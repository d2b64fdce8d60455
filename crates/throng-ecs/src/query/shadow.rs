//! A copy of what a query visited, and how the world has come to differ from it.
//!
//! The copy lies in the order of the rows, so while they stay put, comparing is two streams side by side. Only a row that
//! holds another entity than before takes a look-up: for where the old one went, and whether the new one is known.
//! Nothing is asked of the world but its present state, so this also holds across a sort or a rollback.

use throng_jobs::par::{self, Batch};
use throng_jobs::{Grouped, PerWorker};

use super::view::View;
use crate::storage::{Archetype, WORD_ROWS, set_bits};
use crate::{Component, Entity, Filter, Query, ReadOnlyTerms, sealed};

/// What [`Changes`](crate::Changes) can watch: `&T` for a component that is `Clone` and `PartialEq`, or `()`. It is sealed.
pub trait Watched: ReadOnlyTerms + sealed::Watched {
    #[doc(hidden)]
    type Value: Component + Clone + PartialEq;

    #[doc(hidden)]
    fn value<'a>(item: Self::Item<'a>) -> &'a Self::Value;

    #[doc(hidden)]
    fn values<'a>(slices: Self::Slices<'a>, len: usize) -> &'a [Self::Value];
}

impl<T: Component + Clone + PartialEq> sealed::Watched for &T {}

impl<T: Component + Clone + PartialEq> Watched for &T {
    type Value = T;

    #[inline]
    fn value<'a>(item: Self::Item<'a>) -> &'a T {
        item
    }

    #[inline]
    fn values<'a>(slices: Self::Slices<'a>, _: usize) -> &'a [T] {
        slices
    }
}

impl sealed::Watched for () {}

impl Watched for () {
    type Value = ();

    #[inline]
    fn value<'a>((): Self::Item<'a>) -> &'a () {
        &()
    }

    #[inline]
    fn values<'a>((): Self::Slices<'a>, len: usize) -> &'a [()] {
        &[(); usize::MAX][..len]
    }
}

#[derive(Debug, Default)]
pub(super) struct Differences {
    pub(super) added: Vec<Entity>,
    pub(super) changed: Vec<Entity>,
    pub(super) removed: Vec<Entity>,
}

impl Differences {
    fn lists(&mut self) -> [&mut Vec<Entity>; 3] {
        [&mut self.added, &mut self.changed, &mut self.removed]
    }
}

/// See the module's documentation.
#[allow(unreachable_pub, reason = "appears in an implementation of `Param`")]
pub struct Shadow<V> {
    /// By archetype.
    tables: Vec<Table<V>>,
    /// By entity index: the generation that was visited, or zero.
    known: Vec<u32>,
    by_thread: PerWorker<Differences>,
    differences: Differences,
}

impl<V> Default for Shadow<V> {
    fn default() -> Self {
        Self { tables: Vec::new(), known: Vec::new(), by_thread: PerWorker::new(), differences: Differences::default() }
    }
}

impl<V: Clone> Clone for Shadow<V> {
    fn clone(&self) -> Self {
        Self { tables: self.tables.clone(), known: self.known.clone(), ..Self::default() }
    }
}

#[derive(Clone)]
struct Table<V> {
    entities: Vec<Entity>,
    values: Vec<V>,
    /// The rows that were visited. The others' values mean nothing.
    masks: Vec<u64>,
}

impl<V: Component + Clone + PartialEq> Shadow<V> {
    pub(super) fn catch_up<Q: Watched<Value = V>, F: Filter>(&mut self, query: &Query<'_, Q, F>) -> &Differences {
        let Self { tables, known, by_thread, differences } = self;
        let archetypes = &query.world.archetypes;
        let empty = || Table { entities: Vec::new(), values: Vec::new(), masks: Vec::new() };
        tables.resize_with(tables.len().max(archetypes.len()), empty);
        let pass = Pass { query, known, by_thread };
        tables.iter_mut().enumerate().for_each(|(index, table)| pass.compare(table, archetypes.get(index)));

        differences.lists().into_iter().for_each(Vec::clear);
        for found in by_thread.iter_mut() {
            differences.lists().into_iter().zip(found.lists()).for_each(|(all, some)| all.append(some));
        }
        differences.lists().into_iter().for_each(|list| par::sort_unstable_by_key(list, |entity| entity.to_bits()));
        known.resize(known.len().max(differences.added.last().map_or(0, |last| last.index as usize + 1)), 0);
        differences.removed.iter().for_each(|entity| known[entity.index as usize] = 0);
        differences.added.iter().for_each(|entity| known[entity.index as usize] = entity.generation());
        differences
    }
}

struct Pass<'a, Q, F> {
    query: &'a Query<'a, Q, F>,
    known: &'a [u32],
    by_thread: &'a PerWorker<Differences>,
}

impl<Q: Watched, F: Filter> Pass<'_, Q, F> {
    fn compare(&self, table: &mut Table<Q::Value>, archetype: Option<&Archetype>) {
        let Some(view) = archetype.and_then(View::<Q, F>::touching) else { return self.cut_off(table, 0) };
        let (archetype, len) = (view.archetype, view.archetype.len());
        // SAFETY: the rows exist, and the terms only read what the query may.
        let (entities, values) = (&archetype.entities[..], Q::values(unsafe { Q::slices(view.fetch, 0, len) }, len));
        self.cut_off(table, len);
        table.values.extend_from_slice(&values[table.values.len()..]);
        table.entities.extend_from_slice(&entities[table.entities.len()..]);
        table.masks.resize(archetype.words(), 0);

        let copy = (&mut table.entities[..], &mut table.values[..], Grouped::<_, WORD_ROWS>(&mut table.masks[..]));
        par::for_each_part(len, Batch::at_least(8192).aligned(WORD_ROWS), copy, |rows, (were, held, masks)| {
            let view = View::<Q, F>::new(archetype).expect("it matched just now");
            let words = were.chunks_mut(WORD_ROWS).zip(held.chunks_mut(WORD_ROWS)).zip(masks.0);
            self.by_thread.with(|found| {
                for (((were, held), mask), first) in words.zip(rows.step_by(WORD_ROWS)) {
                    let (now, rows) = (view.mask(first / WORD_ROWS), first..first + were.len());
                    if now | *mask != 0 {
                        self.compare_word((were, held, mask), (&entities[rows.clone()], &values[rows], now), found);
                    }
                }
            });
        });
    }

    #[inline]
    fn compare_word(
        &self,
        (were, held, then): (&mut [Entity], &mut [Q::Value], &mut u64),
        (entities, values, now): (&[Entity], &[Q::Value], u64),
        found: &mut Differences,
    ) {
        let moved = if as_bytes(were) == as_bytes(entities) { 0 } else { differing(were, entities) };
        let stayed = now & *then & !moved;
        let changed = differing(held, values) & stayed;
        found.changed.extend(set_bits(changed).map(|row| entities[row]));
        set_bits(*then & !stayed).for_each(|row| self.follow(were[row], &held[row], found));
        let is_new = |entity: &Entity| self.known.get(entity.index as usize) != Some(&entity.generation());
        found.added.extend(set_bits(now & !stayed).map(|row| entities[row]).filter(is_new));

        set_bits(changed | now & !stayed).for_each(|row| held[row].clone_from(&values[row]));
        if moved != 0 {
            were.copy_from_slice(entities);
        }
        *then = now;
    }

    /// Drops the rows from `len` on.
    fn cut_off(&self, table: &mut Table<Q::Value>, len: usize) {
        if len < table.entities.len() {
            self.by_thread.with(|found| {
                for row in len..table.entities.len() {
                    let (mask, bit) = (&mut table.masks[row / WORD_ROWS], 1 << (row % WORD_ROWS));
                    if std::mem::replace(mask, *mask & !bit) & bit != 0 {
                        self.follow(table.entities[row], &table.values[row], found);
                    }
                }
            });
        }
        table.entities.truncate(len);
        table.values.truncate(len);
    }

    /// Finds out what became of an entity that is no longer visited in its row.
    #[inline]
    fn follow(&self, entity: Entity, held: &Q::Value, found: &mut Differences) {
        // SAFETY: the terms only read what the query may.
        match unsafe { Query::<Q, F>::new(self.query.world) }.into_item(entity) {
            Some(item) => found.changed.extend((Q::value(item) != held).then_some(entity)),
            None => found.removed.push(entity),
        }
    }
}

/// A bit for each of up to 64 places where the two differ. Going by way of bytes lets the comparison be vectorised.
#[inline]
fn differing<T: PartialEq>(old: &[T], new: &[T]) -> u64 {
    /// Gathers the low bits of eight bytes in the top byte of the product.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut flags = [0u8; WORD_ROWS];
    flags.iter_mut().zip(old.iter().zip(new)).for_each(|(flag, (old, new))| *flag = u8::from(old != new));
    let eights = flags.as_chunks().0.iter().rev();
    eights.fold(0, |bits, &eight| bits << 8 | u64::from_le_bytes(eight).wrapping_mul(GATHER) >> 56)
}

/// Bytes are compared many at a time, which handles are not.
#[inline]
fn as_bytes(entities: &[Entity]) -> &[u8] {
    const { assert!(size_of::<Entity>() == 2 * size_of::<u32>()) };
    // SAFETY: a handle is two 32-bit numbers with no padding.
    unsafe { std::slice::from_raw_parts(entities.as_ptr().cast(), size_of_val(entities)) }
}
