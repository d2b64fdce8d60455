//! The tree in which the values of a loop's blocks are combined. It follows from the length and the block size alone.

use std::ops::Range;

use crate::team::{self, Seat};
use crate::watch::Meter;
use crate::{Split, par, spread};

/// The most subtrees that are dealt out as batches. Their values are on the stack.
const MOST_SUBTREES: usize = 128;
/// A larger value, or one that owns memory, is dear to combine. That is then done in parallel too.
const SMALL_VALUE_BYTES: usize = 64;

pub(crate) struct Tree<'a, S, T> {
    pub(crate) block: usize,
    pub(crate) meter: Option<&'a Meter>,
    pub(crate) map: &'a (dyn Fn(Range<usize>, S) -> T + Sync),
    pub(crate) combine: &'a (dyn Fn(T, T) -> T + Sync),
}

impl<S: Split, T: Send> Tree<'_, S, T> {
    pub(crate) fn run(&self, len: usize, data: S) -> T {
        if const { size_of::<T>() > SMALL_VALUE_BYTES || std::mem::needs_drop::<T>() } {
            return self.fork(0..len, data);
        }
        team::with_seat(|seat| match seat.filter(|seat| seat.can_post()) {
            Some(seat) => self.spread(seat, len, data),
            None => self.fork(0..len, data),
        })
    }

    pub(crate) fn leaf(&self, range: Range<usize>, data: S) -> T {
        let _batch = self.meter.map(|meter| meter.batch(range.len()));
        (self.map)(range, data)
    }

    /// Offers the right of every node to other threads.
    pub(crate) fn fork(&self, range: Range<usize>, data: S) -> T {
        if range.len() <= self.block {
            return self.leaf(range, data);
        }
        let middle = middle(&range, self.block);
        let (left, right) = data.cut(middle - range.start);
        let (left, right) = par::join(|| self.fork(range.start..middle, left), || self.fork(middle..range.end, right));
        (self.combine)(left, right)
    }

    fn descend(&self, range: Range<usize>, data: S) -> T {
        if range.len() <= self.block {
            return self.leaf(range, data);
        }
        let middle = middle(&range, self.block);
        let (left, right) = data.cut(middle - range.start);
        (self.combine)(self.descend(range.start..middle, left), self.descend(middle..range.end, right))
    }

    /// Deals out the subtrees of one level as a loop, and combines the top of the tree on this thread.
    fn spread(&self, seat: &Seat<'_>, len: usize, data: S) -> T {
        let blocks = len.div_ceil(self.block);
        let count = blocks.min(MOST_SUBTREES).next_power_of_two();
        let (mut starts, mut values) = ([len; MOST_SUBTREES + 1], [const { None }; MOST_SUBTREES]);
        find_starts(0..len, self.block, &mut starts[..count]);
        seat.expect_tasks(blocks - 1);
        let subtrees = Subtrees { starts: &starts[..=count], data };
        spread::run(seat, count, 1, (subtrees, &mut values[..count]), &|_, (Subtrees { starts, data }, value)| {
            value[0] = (starts[0] < starts[1]).then(|| self.descend(starts[0]..starts[1], data));
        });
        self.combine_all(&mut values[..count]).expect("there is a block")
    }

    fn combine_all(&self, values: &mut [Option<T>]) -> Option<T> {
        if let [value] = values {
            return value.take();
        }
        let (left, right) = values.split_at_mut(values.len() / 2);
        self.combine_all(left).into_iter().chain(self.combine_all(right)).reduce(self.combine)
    }
}

/// The left has the odd block. Of a single block, the right is empty.
fn middle(range: &Range<usize>, block: usize) -> usize {
    range.start + (range.len().div_ceil(block).div_ceil(2) * block).min(range.len())
}

fn find_starts(range: Range<usize>, block: usize, starts: &mut [usize]) {
    if let [start] = starts {
        return *start = range.start;
    }
    let (middle, (left, right)) = (middle(&range, block), starts.split_at_mut(starts.len() / 2));
    find_starts(range.start..middle, block, left);
    find_starts(middle..range.end, block, right);
}

/// Subtree `i` has the items from `starts[i]` to `starts[i + 1]`.
struct Subtrees<'a, S> {
    starts: &'a [usize],
    data: S,
}

impl<S: Split> Split for Subtrees<'_, S> {
    fn cut(self, at: usize) -> (Self, Self) {
        let (left, right) = self.data.cut(self.starts[at] - self.starts[0]);
        (Self { starts: &self.starts[..=at], data: left }, Self { starts: &self.starts[at..], data: right })
    }
}
