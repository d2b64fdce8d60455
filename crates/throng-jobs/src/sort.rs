//! A parallel quicksort that works in place. Its large partitions are parallel too, the first one included.

use crate::par::{self, Batch};

/// Up to this many items are left to one thread. Being fixed, it keeps the result independent of the thread count.
const SERIAL: usize = 16 * 1024;
const SAMPLES: usize = 127;

/// Sorts by `key`, in parallel if there are tens of thousands of items. Equal keys may change places, but in the same
/// way on any number of threads.
///
/// ```
/// let mut scores: Vec<u32> = (0..100_000).map(|player| player * 7919 % 1000).collect();
/// throng_jobs::par::sort_unstable_by_key(&mut scores, |&score| std::cmp::Reverse(score));
/// assert_eq!((scores[0], scores[99_999]), (999, 0));
/// ```
pub fn sort_unstable_by_key<T: Send + Sync, K: Ord + Sync>(items: &mut [T], key: impl Fn(&T) -> K + Sync) {
    let in_order = |first: usize, end: usize| items[first.saturating_sub(1)..end].is_sorted_by_key(&key);
    if items.len() <= SERIAL {
        items.sort_unstable_by_key(key);
    } else if par::reduce(items.len(), SERIAL, |part| in_order(part.start, part.end), |a, b| a && b) == Some(false) {
        quicksort(items, &key, 2 * (items.len() / SERIAL).ilog2() + 2);
    }
}

/// Past `depth` the pivots have been bad, and the standard sort bounds the damage.
fn quicksort<T: Send, K: Ord + Sync>(items: &mut [T], key: &(impl Fn(&T) -> K + Sync), depth: u32) {
    if items.len() <= SERIAL || depth == 0 {
        return items.sort_unstable_by_key(key);
    }
    let mut samples: [K; SAMPLES] = std::array::from_fn(|sample| key(&items[items.len() / SAMPLES * sample]));
    let pivot = &*samples.select_nth_unstable(SAMPLES / 2).1;
    let below = partition(items, &|item| key(item) < *pivot);
    if below == 0 {
        // The pivot is the least key, so its equals are in place once they are in front.
        let equal = partition(items, &|item| key(item) <= *pivot);
        return quicksort(&mut items[equal..], key, depth - 1);
    }
    let (low, high) = items.split_at_mut(below);
    par::join(|| quicksort(low, key, depth - 1), || quicksort(high, key, depth - 1));
}

/// Moves the items that go first to the front, and returns their number.
fn partition<T: Send>(items: &mut [T], goes_first: &(impl Fn(&T) -> bool + Sync)) -> usize {
    if items.len() <= 4 * SERIAL {
        // A swap for every item costs less than a branch that is wrong half the time.
        return (0..items.len()).fold(0, |count, index| {
            let is_first = goes_first(&items[index]);
            items.swap(count, index);
            count + usize::from(is_first)
        });
    }
    let (left, right) = items.split_at_mut(items.len() / 2);
    let (in_left, in_right) = par::join(|| partition(left, goes_first), || partition(right, goes_first));
    let misplaced = (left.len() - in_left).min(in_right);
    let sides = (&mut left[in_left..], &mut right[in_right - misplaced..]);
    par::for_each_part(misplaced, Batch::at_least(SERIAL), sides, |_, (left, right)| left.swap_with_slice(right));
    in_left + in_right
}
