//! Parallel loops.
//!
//! They use the threads of the job or the [`Workers::install`](crate::Workers::install) that they are called in, and
//! run inline anywhere else, on one thread, or when the work is small. They nest and do not allocate. A panic in one
//! task reaches the caller once the other tasks have stopped.
//!
//! A thread that waits for the rest of its loop takes other tasks meanwhile. So never start a loop while holding a lock,
//! or filling a once-cell, that another task may ask for: the thread would wait for itself. Where that cannot be helped,
//! run the loop inside `Workers::single().install(…)`, which takes no other task.
//!
//! ```
//! use throng_jobs::par::{self, Batch};
//!
//! let (mut x, mut y) = (vec![0.0f32; 5000], vec![0.0f32; 5000]);
//! par::for_each_part(5000, Batch::AUTO, (&mut x[..], &mut y[..]), |range, (x, y)| {
//!     x.fill(1.0);
//!     y.iter_mut().zip(range).for_each(|(y, index)| *y = index as f32);
//! });
//! let sum = par::reduce(5000, 1024, |range| x[range].iter().sum::<f32>(), |a, b| a + b);
//! assert_eq!(sum, Some(5000.0));
//! ```

use std::ops::Range;

pub use crate::atomics::as_atomics;
pub use crate::sort::sort_unstable_by_key;
use crate::spread::{self, Body};
use crate::tree::Tree;
use crate::{Split, team, watch};

/// More batches than threads let a thread that was held up, or got cheap items, be evened out.
const BATCHES_A_THREAD: usize = 8;

/// How a loop is cut into the batches that one call of its body gets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Batch {
    items: usize,
    alignment: usize,
    exact: bool,
}

impl Batch {
    /// For items that take nanoseconds each: [`at_least(1024)`](Self::at_least).
    pub const AUTO: Self = Self::at_least(1024);

    /// A few batches a thread, none planned smaller than `items`; a loop shorter than twice that runs inline. Aim for
    /// a microsecond of work or more. Where the cuts fall depends on the thread count.
    pub const fn at_least(items: usize) -> Self {
        Self { items: if items == 0 { 1 } else { items }, alignment: 1, exact: false }
    }

    /// Batches of `items` (at least 1), the last one shorter, whatever the thread count.
    pub const fn exactly(items: usize) -> Self {
        Self { exact: true, ..Self::at_least(items) }
    }

    /// Rounds the size up so that every batch starts at a multiple of `alignment`.
    #[must_use]
    pub const fn aligned(self, alignment: usize) -> Self {
        Self { alignment: if alignment == 0 { 1 } else { alignment }, ..self }
    }

    pub(crate) fn size_for(self, len: usize) -> usize {
        let size = match thread_count() {
            _ if self.exact => self.items.min(len),
            1 => len,
            threads => {
                let batches = (len / self.items).clamp(1, threads * BATCHES_A_THREAD);
                len.div_ceil(if batches > threads { batches - batches % threads } else { batches })
            }
        };
        size.next_multiple_of(self.alignment)
    }
}

impl Default for Batch {
    fn default() -> Self {
        Self::AUTO
    }
}

/// How many threads loops called from here can use.
#[inline]
pub fn thread_count() -> usize {
    team::thread_count()
}

/// How many of those take part just now. That depends on the clock, so only use it to cut work whose result does not depend
/// on the cuts.
#[inline]
pub fn busy_thread_count() -> usize {
    team::with_seat(|seat| seat.map_or_else(thread_count, |seat| seat.width()))
}

/// Runs both closures, side by side if a thread is free.
#[inline]
pub fn join<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    let (mut a, mut b, mut first, mut second) = (Some(a), Some(b), None, None);
    join_in_place(&mut || first = a.take().map(|a| a()), &mut || second = b.take().map(|b| b()));
    first.zip(second).expect("both have run")
}

/// The halves are called through pointers, so that this is compiled once.
#[inline(never)]
fn join_in_place(a: &mut (dyn FnMut() + Send), b: &mut (dyn FnMut() + Send)) {
    watch::join(a, b);
}

/// Calls `body` with each index and item. For cheap items; see [`for_each_task`] for dear ones.
pub fn for_each<T: Send>(items: &mut [T], body: impl Fn(usize, &mut T) + Sync) {
    for_each_chunk(items, Batch::AUTO, |start, chunk| {
        chunk.iter_mut().enumerate().for_each(|(index, item)| body(start + index, item));
    });
}

/// Calls `body` with each index and item, every item being a task that any free thread may take.
pub fn for_each_task<T: Send>(tasks: &mut [T], body: impl Fn(usize, &mut T) + Sync) {
    for_each_chunk(tasks, Batch::exactly(1), |index, task| body(index, &mut task[0]));
}

/// Calls `body` with ranges that together cover `0..len`.
pub fn for_each_range(len: usize, batch: Batch, body: impl Fn(Range<usize>) + Sync) {
    for_each_part(len, batch, (), |range, ()| body(range));
}

/// Calls `body` with each chunk of `items` and the index that it starts at.
pub fn for_each_chunk<T: Send>(items: &mut [T], batch: Batch, body: impl Fn(usize, &mut [T]) + Sync) {
    for_each_part(items.len(), batch, items, |range, chunk| body(range.start, chunk));
}

/// Calls `body` with ranges that together cover `0..len`, each with just its part of `data`: a slice, a tuple of
/// slices, or any other [`Split`].
///
/// # Panics
/// If `data` has fewer than `len` items.
pub fn for_each_part<S: Split>(len: usize, batch: Batch, data: S, body: impl Fn(Range<usize>, S) + Sync) {
    for_each_batch(len, batch, data, &body);
}

/// The body is called through a pointer, so that this is compiled once for each type of data and not for each loop.
fn for_each_batch<S: Split>(len: usize, batch: Batch, data: S, body: Body<'_, S>) {
    let (block, data) = (batch.size_for(len), data.cut(len).0);
    if len == 0 {
        return;
    } else if len <= block {
        return body(0..len, data);
    }
    watch::parallel_loop(|meter| {
        let tree = Tree { block, meter, map: body, combine: &|(), ()| () };
        team::with_seat(|seat| match seat.filter(|seat| seat.can_post()) {
            Some(seat) => {
                seat.expect_tasks(if batch.exact { (len - 1) / block } else { 0 });
                spread::run(seat, len, block, data, &|range, data| tree.leaf(range, data));
            }
            None => tree.fork(0..len, data),
        });
    });
}

/// Maps each block of `block` indices to a value and combines the values; `None` if `len` is zero.
///
/// The blocks and the tree that combines them (left before right) follow from `len` and `block` alone, so even a
/// floating-point sum has the same bits on any number of threads.
pub fn reduce<T: Send>(
    len: usize,
    block: usize,
    map: impl Fn(Range<usize>) -> T + Sync,
    combine: impl Fn(T, T) -> T + Sync,
) -> Option<T> {
    reduce_parts(len, block, (), |range, ()| map(range), combine)
}

/// [`reduce`], with each block also given its part of `data`.
///
/// # Panics
/// If `data` has fewer than `len` items.
pub fn reduce_parts<S: Split, T: Send>(
    len: usize,
    block: usize,
    data: S,
    map: impl Fn(Range<usize>, S) -> T + Sync,
    combine: impl Fn(T, T) -> T + Sync,
) -> Option<T> {
    let (block, data) = (block.max(1), data.cut(len).0);
    if len <= block {
        return (len > 0).then(|| map(0..len, data));
    }
    Some(watch::parallel_loop(|meter| Tree { block, meter, map: &map, combine: &combine }.run(len, data)))
}
