//! A bucket queue: O(1) a cell, where a binary heap spends most of a search sorting.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// More buckets than the dearest step spans.
const RING: usize = 2048;

/// Cells, and room for more.
#[derive(Default)]
pub(super) struct Bucket {
    room: Vec<u32>,
    len: usize,
}

impl Bucket {
    #[inline(always)]
    pub(super) fn cells(&self) -> &[u32] {
        &self.room[..self.len]
    }

    /// It changes the order, and is quick if it keeps most.
    #[inline(always)]
    pub(super) fn retain(&mut self, mut keeps: impl FnMut(u32) -> bool) {
        let mut kept = 0;
        while let Some(more) = self.cells()[kept..].iter().position(|&cell| !keeps(cell)) {
            (kept, self.len) = (kept + more, self.len - 1);
            self.room[kept] = self.room[self.len];
        }
    }

    fn push(&mut self, cell: u32) {
        if self.len == self.room.len() {
            self.room.resize((2 * self.len).max(16), 0);
        }
        self.room[self.len] = cell;
        self.len += 1;
    }
}

pub(super) struct Queue {
    /// The bucket that is being emptied.
    pub now: u64,
    /// Only those that are occupied have room.
    ring: Box<[Bucket; RING]>,
    occupied: [u64; RING / 64],
    /// Entries beyond the ring: goals with a head start, and the far side of an edit.
    far: BinaryHeap<Reverse<(u64, u32)>>,
    /// Emptied buckets. Passing their buffers on keeps the few in use in the cache.
    spare: Vec<Vec<u32>>,
}

impl Default for Queue {
    fn default() -> Self {
        let ring = Box::new([const { Bucket { room: Vec::new(), len: 0 } }; RING]);
        Self { now: 0, ring, occupied: [0; RING / 64], far: BinaryHeap::new(), spare: Vec::new() }
    }
}

impl Queue {
    pub(super) fn clear(&mut self) {
        self.far.clear();
        self.drain(|_, _| {});
        self.now = 0;
    }

    /// Takes out every bucket, with its number.
    pub(super) fn drain(&mut self, mut visit: impl FnMut(u64, &[u32])) {
        let mut bucket = Bucket { room: self.spare.pop().unwrap_or_default(), len: 0 };
        while self.next_bucket(&mut bucket) {
            visit(self.now, bucket.cells());
        }
        self.spare.push(bucket.room);
    }

    /// How many entries it holds, some of which are out of date.
    pub(super) fn len(&self) -> usize {
        let words = self.ring.chunks(64).zip(self.occupied).filter(|&(_, occupied)| occupied != 0);
        self.far.len() + words.flat_map(|(buckets, _)| buckets).map(|bucket| bucket.len).sum::<usize>()
    }

    /// `bucket` must not lie before `now`.
    #[inline(always)]
    pub(super) fn push(&mut self, bucket: u64, cell: u32) {
        self.push_if(true, bucket, cell);
    }

    /// The same with no branch on `is_new`, which is hard to foretell.
    #[inline(always)]
    pub(super) fn push_if(&mut self, is_new: bool, bucket: u64, cell: u32) {
        let Bucket { room, len } = &mut self.ring[bucket as usize % RING];
        match room.get_mut(*len) {
            Some(place) if bucket - self.now < RING as u64 => (*place, *len) = (cell, *len + usize::from(is_new)),
            _ if is_new => self.push_slowly(bucket, cell),
            _ => {}
        }
    }

    #[inline(never)]
    fn push_slowly(&mut self, bucket: u64, cell: u32) {
        if bucket - self.now >= RING as u64 {
            return self.far.push(Reverse((bucket, cell)));
        }
        let index = bucket as usize % RING;
        if self.ring[index].len == 0 {
            self.ring[index].room = self.spare.pop().unwrap_or_default();
            self.occupied[index / 64] |= 1 << (index % 64);
        }
        self.ring[index].push(cell);
    }

    /// The first bucket that holds cells.
    pub(super) fn first(&self) -> Option<u64> {
        self.first_in_ring().into_iter().chain(self.far.peek().map(|entry| entry.0.0)).min()
    }

    /// Moves on to the first bucket that holds cells, which may be the same one again, and swaps it into `cells`.
    pub(super) fn next_bucket(&mut self, cells: &mut Bucket) -> bool {
        cells.len = 0;
        let Some(now) = self.first() else { return false };
        self.now = now;
        let index = now as usize % RING;
        if self.ring[index].len > 0 {
            self.spare.push(std::mem::replace(cells, std::mem::take(&mut self.ring[index])).room);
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
