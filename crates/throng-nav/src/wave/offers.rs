//! How a cell takes a key that a neighbour offers.

use super::key;
use super::queue::Queue;

/// Gives a cell the key offered, if that is better.
#[inline(always)]
pub(super) fn take(key: &mut u64, offered: u64, cell: usize, queue: &mut Queue, bucket_bits: u32) {
    let bucket = |key| key::bucket(key, bucket_bits);
    if offered < *key && bucket(std::mem::replace(key, offered)) != bucket(offered) {
        queue.push(bucket(offered), cell as u32);
    }
}

/// The neighbours of a plain cell. Neighbour `which` is cell `first + index(which)`.
pub(super) struct Plain<'a, F> {
    pub(super) keys: &'a mut [u64],
    pub(super) first: usize,
    pub(super) index: F,
    pub(super) queue: &'a mut Queue,
    pub(super) bucket_bits: u32,
}

impl<F: Fn(usize) -> usize> Plain<'_, F> {
    #[inline(always)]
    pub(super) fn key(&self, which: usize) -> u64 {
        self.keys[(self.index)(which)]
    }

    #[inline(always)]
    pub(super) fn offer(&mut self, which: usize, offered: u64) {
        let index = (self.index)(which);
        take(&mut self.keys[index], offered, self.first + index, self.queue, self.bucket_bits);
    }
}
