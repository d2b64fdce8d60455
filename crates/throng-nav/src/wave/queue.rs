//! A bucket queue: O(1) a cell, where a binary heap spends most of a search sorting.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// More buckets than the dearest step spans.
const RING: usize = 2048;

pub(super) struct Queue {
    /// The bucket that is being emptied.
    pub now: u64,
    ring: Box<[Vec<u32>; RING]>,
    occupied: [u64; RING / 64],
    /// Entries beyond the ring: goals with a head start, and the far side of an edit.
    far: BinaryHeap<Reverse<(u64, u32)>>,
    /// Emptied buckets. Passing their buffers on keeps the few in use in the cache.
    spare: Vec<Vec<u32>>,
}

impl Default for Queue {
    fn default() -> Self {
        let ring = Box::new([const { Vec::new() }; RING]);
        Self { now: 0, ring, occupied: [0; RING / 64], far: BinaryHeap::new(), spare: Vec::new() }
    }
}

impl Queue {
    pub(super) fn clear(&mut self) {
        self.far.clear();
        let mut cells = Vec::new();
        while self.next_bucket(&mut cells) {}
        self.now = 0;
    }

    /// `bucket` must not lie before `now`.
    #[inline(always)]
    pub(super) fn push(&mut self, bucket: u64, cell: u32) {
        let slot = &mut self.ring[bucket as usize % RING];
        if bucket - self.now < RING as u64 && slot.len() < slot.capacity() {
            slot.push(cell);
        } else {
            self.push_slowly(bucket, cell);
        }
    }

    #[inline(never)]
    fn push_slowly(&mut self, bucket: u64, cell: u32) {
        if bucket - self.now >= RING as u64 {
            return self.far.push(Reverse((bucket, cell)));
        }
        let index = bucket as usize % RING;
        if self.ring[index].is_empty() {
            self.ring[index] = self.spare.pop().unwrap_or_default();
            self.occupied[index / 64] |= 1 << (index % 64);
        }
        self.ring[index].push(cell);
    }

    /// Moves on to the first bucket that holds cells, which may be the same one again, and swaps them into `cells`.
    pub(super) fn next_bucket(&mut self, cells: &mut Vec<u32>) -> bool {
        let far = self.far.peek().map(|entry| entry.0.0);
        let Some(now) = self.first_in_ring().into_iter().chain(far).min() else { return false };
        self.now = now;
        let index = now as usize % RING;
        cells.clear();
        if !self.ring[index].is_empty() {
            self.spare.push(std::mem::replace(cells, std::mem::take(&mut self.ring[index])));
            self.occupied[index / 64] &= !(1 << (index % 64));
        }
        while let Some(&Reverse((bucket, cell))) = self.far.peek()
            && bucket == now
        {
            cells.push(cell);
            self.far.pop();
        }
        true
    }

    fn first_in_ring(&self) -> Option<u64> {
        let mut bucket = self.now;
        while bucket < self.now + RING as u64 {
            let index = bucket as usize % RING;
            let later = self.occupied[index / 64] >> (index % 64);
            if later != 0 {
                return Some(bucket + u64::from(later.trailing_zeros()));
            }
            bucket += 64 - bucket % 64;
        }
        None
    }
}
