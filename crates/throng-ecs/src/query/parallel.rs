//! Parallel iteration. The flat rows are cut into ranges, so many small archetypes share out as well as one large.

use std::ops::{AddAssign, Range};

use throng_jobs::par::{self, Batch};
use throng_jobs::{Adder, Split, Sums};

use super::chunk::Spans;
use super::iter::fold_words;
use super::view::View;
use crate::handles::Location;
use crate::storage::{WORD_ROWS, set_bits};
use crate::{Chunk, Chunking, Chunks, Filter, Query, Terms};

impl<Q: Terms, F: Filter> Query<'_, Q, F> {
    /// Calls `body` for each entity, in parallel unless there are under about two thousand. For dear work on fewer,
    /// see [`par_for_each_in`](Self::par_for_each_in).
    pub fn par_for_each(&mut self, body: impl Fn(Q::Item<'_>) + Sync) {
        self.par_for_each_in(Batch::AUTO, body);
    }

    /// Calls `body` for each entity, in parallel batches of the given size rounded up to 64 rows.
    pub fn par_for_each_in(&mut self, batch: Batch, body: impl Fn(Q::Item<'_>) + Sync) {
        let archetypes = &self.world.archetypes;
        par::for_each_range(self.flat_len(), batch.aligned(WORD_ROWS), |rows| {
            let mut spans = Spans::new(archetypes, rows);
            while let Some((view, _, words)) = spans.next::<Q, F>() {
                // SAFETY: we have `&mut self`, and the tasks' rows are disjoint.
                unsafe { fold_words(view, words, (), &mut |(), item| body(item)) };
            }
        });
    }

    /// As [`par_for_each`](Self::par_for_each), with an [`Adder`] for any entry of `table`. The result has the bits of a
    /// serial loop, on any number of threads. So a floating-point sum depends on the order of rows, and one of whole
    /// numbers does not.
    ///
    /// ```
    /// use throng_ecs::Query;
    /// use throng_jobs::{Local, ResMut, Sums};
    ///
    /// struct Cell(usize);
    /// struct Scent(Vec<f32>);
    ///
    /// fn mark(mut ants: Query<&Cell>, mut scent: ResMut<Scent>, mut sums: Local<Sums<f32>>) {
    ///     ants.par_add_into(&mut scent.0, &mut sums, |cell, scent| scent.add(cell.0, 0.1));
    /// }
    /// # throng_jobs::Graph::new().add(throng_jobs::Job::new("mark", mark)).unwrap();
    /// ```
    pub fn par_add_into<T: Copy + AddAssign + Send + Sync>(
        &mut self,
        table: &mut [T],
        sums: &mut Sums<T>,
        body: impl Fn(Q::Item<'_>, &mut Adder<'_, T>) + Sync,
    ) {
        let archetypes = &self.world.archetypes;
        sums.for_each_part(table, self.flat_len(), Batch::AUTO.aligned(WORD_ROWS), (), |rows, (), adder| {
            let mut spans = Spans::new(archetypes, rows);
            while let Some((view, _, words)) = spans.next::<Q, F>() {
                // SAFETY: we have `&mut self`, and the tasks' rows are disjoint.
                unsafe { fold_words(view, words, (), &mut |(), item| body(item, adder)) };
            }
        });
    }

    /// Calls `body`, in parallel, for each entity whose [parent](crate::Hierarchy) is visited by `parents`, with what
    /// that reads of it. It is faster than asking for one parent at a time.
    ///
    /// ```
    /// use throng_ecs::{Query, With, Without};
    ///
    /// struct Height(f32);
    /// struct Hat;
    ///
    /// fn wear(mut hats: Query<&mut Height, With<Hat>>, heads: Query<&Height, Without<Hat>>) {
    ///     hats.par_for_each_with_parent(&heads, |hat, head| hat.0 = head.0 + 0.1);
    /// }
    /// # throng_jobs::Graph::new().add(throng_jobs::Job::new("wear", wear)).unwrap();
    /// ```
    ///
    /// # Panics
    /// If the two queries are of different worlds.
    pub fn par_for_each_with_parent<P: Terms, G: Filter>(
        &mut self,
        parents: &Query<'_, P, G>,
        body: impl Fn(Q::Item<'_>, <P::ReadOnly as Terms>::Item<'_>) + Sync,
    ) {
        let world = self.world;
        assert!(std::ptr::eq(world, parents.world), "the parents are in another world");
        par::for_each_range(self.flat_len(), Batch::at_least(256).aligned(WORD_ROWS), |rows| {
            let (mut spans, mut links) = (Spans::new(&world.archetypes, rows), [(0, 0); WORD_ROWS]);
            let mut places = [Location::new(0, 0); WORD_ROWS];
            // Parents are mostly of one archetype, so the last one's view is kept.
            let mut seen = (u32::MAX, None);
            while let Some((view, _, words)) = spans.next::<Q, F>() {
                for word in words {
                    // Each look-up misses the cache. In a short loop of its own, the misses of many rows overlap.
                    let mut count = 0;
                    for row in set_bits(view.mask(word)).map(|bit| word * WORD_ROWS + bit) {
                        if let Some(parent) = world.links.parent(view.archetype.entities[row].index) {
                            (links[count], count) = ((row, parent), count + 1);
                        }
                    }
                    places
                        .iter_mut()
                        .zip(&links[..count])
                        .for_each(|(place, link)| *place = world.handles.location(link.1));
                    for (&(row, _), &Location { archetype, row: parent_row }) in links[..count].iter().zip(&places) {
                        if seen.0 != archetype {
                            seen = (archetype, View::<P::ReadOnly, G>::touching(&world.archetypes[archetype as usize]));
                        }
                        if let Some(parent) = seen.1.filter(|parent| parent.visits(parent_row as usize)) {
                            // SAFETY: both rows are visited, ours once. We have `&mut self` beside `parents`, which
                            // therefore reads nothing that we write.
                            unsafe {
                                body(Q::item(view.fetch, row), P::ReadOnly::item(parent.fetch, parent_row as usize))
                            };
                        }
                    }
                }
            }
        });
    }

    /// Calls `body` for each chunk, in parallel, with its slices and its part of `scratch`.
    ///
    /// `scratch` is indexed by [flat row](Self::flat_len): a slice, a [`Grouped`](throng_jobs::Grouped) slice with an
    /// element for every 64 rows, a tuple of these, any other [`Split`], or `()`. A chunk's part is as long as the chunk.
    ///
    /// ```
    /// use throng_ecs::{Chunking, World};
    /// use throng_jobs::Grouped;
    ///
    /// let mut world = World::new();
    /// world.spawn_batch((0..100).map(|x| (x as f32,)));
    /// let mut query = world.query::<&f32, ()>();
    /// let (mut cells, mut masks) = (vec![0; query.flat_len()], vec![0; query.flat_len() / 64]);
    /// let scratch = (&mut cells[..], Grouped::<_, 64>(&mut masks[..]));
    /// query.par_chunks(Chunking::default(), scratch, |chunk, xs, (cells, masks)| {
    ///     cells.iter_mut().zip(xs).for_each(|(cell, x)| *cell = (x / 10.0) as u32);
    ///     masks.0.copy_from_slice(chunk.mask());
    /// });
    /// assert_eq!((cells[99], masks[1].count_ones()), (9, 36));
    /// ```
    ///
    /// # Panics
    /// If `scratch` is shorter than [`flat_len`](Self::flat_len).
    pub fn par_chunks<S: Split>(
        &mut self,
        chunking: Chunking,
        scratch: S,
        body: impl Fn(&Chunk<'_>, Q::Slices<'_>, S) + Sync,
    ) {
        let (archetypes, len, size) = (&self.world.archetypes, self.flat_len(), chunking.words * WORD_ROWS);
        let task_rows = match par::thread_count() {
            1 => len,
            threads => len.div_ceil(size).div_ceil(threads.saturating_mul(chunking.tasks_a_thread)) * size,
        };
        par::for_each_part(len, Batch::exactly(task_rows), scratch, |rows, mut rest| {
            let mut rest_start = rows.start;
            // SAFETY: we have `&mut self`, and the tasks' rows are disjoint.
            for (chunk, slices) in unsafe { Chunks::<Q, F>::new(archetypes, rows, chunking) } {
                let padded_len = chunk.len().next_multiple_of(WORD_ROWS);
                let (part, after) = rest.cut(chunk.offset() - rest_start).1.cut(padded_len);
                (rest, rest_start) = (after, chunk.offset() + padded_len);
                body(&chunk, slices, part.cut(chunk.len()).0);
            }
        });
    }

    /// Maps each chunk to a value, in parallel, and combines the values; `None` if there is no chunk.
    ///
    /// The result has the same bits on any number of threads. A floating-point sum does depend on the order of rows.
    pub fn par_reduce<T: Send>(
        &mut self,
        chunking: Chunking,
        map: impl Fn(&Chunk<'_>, Q::Slices<'_>) -> T + Sync,
        combine: impl Fn(T, T) -> T + Sync,
    ) -> Option<T> {
        let archetypes = &self.world.archetypes;
        let map_rows = |rows: Range<usize>| {
            // SAFETY: we have `&mut self`, and the tasks' rows are disjoint.
            let chunks = unsafe { Chunks::<Q, F>::new(archetypes, rows, chunking) };
            chunks.map(|(chunk, slices)| map(&chunk, slices)).reduce(&combine)
        };
        par::reduce(self.flat_len(), chunking.words * WORD_ROWS, map_rows, |a, b| {
            a.into_iter().chain(b).reduce(&combine)
        })?
    }
}
