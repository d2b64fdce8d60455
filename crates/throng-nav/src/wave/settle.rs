//! Settling the cells of one bucket: the hot loop.
//!
//! Most cells of most maps are plain: they and all their neighbours are open ground. Such a cell needs no test for
//! walls and no look at its neighbours' costs. The cells of a bucket do not depend on each other, so those of a smooth
//! metric work out their offers side by side, one a lane, and only those that may win are made one by one.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use throng_jobs::par;
use throng_simd::{I32, Kernel, Lanes, MAX_WIDTH, Simd, prefetch_line};

use super::arena::{Arena, Slot, neighbour_among};
use super::key::KeyLanes;
use super::queue::Queue;
use super::stencil::{AnyAngle, STRIDES, Stencil, bucket, each_neighbour};
use crate::sector::{AREA, SIDE, is_inner};

/// The offers of this many cells have a bit each in one word.
const AT_ONCE: usize = MAX_WIDTH;
/// A front in a narrow passage has buckets of fewer cells than this, which are quicker one by one.
const WORTH_LANES: usize = 6;

/// An arena while nothing is loaded into it, as threads can share it. The keys are atomics only for that: no two
/// threads work on the same cells.
#[derive(Clone, Copy)]
pub(super) struct Cells<'a> {
    keys: &'a [AtomicU64],
    costs: &'a [u16],
    plain: &'a [u32],
    pub slots: &'a [Slot],
    simd: Simd,
}

impl Arena {
    pub(super) fn cells_and_queue(&mut self) -> (Cells<'_>, &mut Queue) {
        let keys = par::as_atomics(&mut self.keys);
        (Cells { keys, costs: &self.costs, plain: &self.plain, slots: &self.slots, simd: self.simd }, &mut self.queue)
    }
}

/// The places of the set bits.
#[inline(always)]
fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        place
    })
}

impl Cells<'_> {
    #[inline(always)]
    pub(super) fn key(&self, cell: usize) -> u64 {
        self.keys[cell].load(Relaxed)
    }

    /// Makes offers to the neighbours of those `cells` that are still in the queue's present bucket, and returns their
    /// number. `special` gets those of them that it is left to: the ends of links, and any on the border of a sector
    /// whose neighbours are not loaded.
    #[inline(never)]
    pub(super) fn settle<S: Stencil>(self, cells: &[u32], queue: &mut Queue, special: &mut Vec<u32>) -> usize {
        if S::IS_SMOOTH && cells.len() >= WORTH_LANES {
            return self.simd.run(InLanes { arena: self, cells, queue, special });
        }
        let (now, mut settled) = (queue.now, 0);
        for cell in cells.iter().map(|&cell| cell as usize) {
            let key = self.key(cell);
            if bucket::<S>(key) != now {
                continue;
            }
            settled += 1;
            if S::IS_SMOOTH || !self.is_plain(cell) {
                self.settle_unless_special::<S>(cell, queue, special);
            } else if is_inner(cell) {
                S::offer_on_plain(key, |which, key| {
                    self.offer::<S>(cell.wrapping_add_signed(STRIDES[which]), key, queue)
                });
            } else {
                let around = self.around_plain(cell);
                S::offer_on_plain(key, |which, key| self.offer::<S>(neighbour_among(around, cell, which), key, queue));
            }
        }
        settled
    }

    #[inline(always)]
    fn is_plain(&self, cell: usize) -> bool {
        self.plain[cell / SIDE] >> (cell % SIDE) & 1 == 1
    }

    #[inline(always)]
    fn around_plain(&self, cell: usize) -> &[u32; 9] {
        self.slots[cell / AREA].around.as_ref().expect("cells are marked plain once their surroundings are known")
    }

    #[inline(always)]
    fn settle_unless_special<S: Stencil>(&self, cell: usize, queue: &mut Queue, special: &mut Vec<u32>) {
        let slot = &self.slots[cell / AREA];
        if slot.is_link_end(cell) || slot.around.is_none() && !is_inner(cell) {
            special.push(cell as u32);
        } else {
            self.settle_anywhere::<S>(cell, queue);
        }
    }

    /// The sectors round it must be loaded, if it is on a border.
    #[inline(never)]
    pub(super) fn settle_anywhere<S: Stencil>(&self, cell: usize, queue: &mut Queue) {
        let neighbours = match &self.slots[cell / AREA].around {
            Some(around) if !is_inner(cell) => each_neighbour!(|which| neighbour_among(around, cell, which)),
            _ => each_neighbour!(|which| cell.wrapping_add_signed(STRIDES[which])),
        };
        let (key, around) = (self.key(cell), each_neighbour!(|which| self.key(neighbours[which])));
        each_neighbour!(|which| if which < S::OFFERS && around[which] > key {
            let offered = S::offer(key, &around, which, self.costs[neighbours[which]]);
            self.offer::<S>(neighbours[which], offered, queue);
        });
    }

    /// Gives a cell the key offered, if that is better.
    #[inline(always)]
    pub(super) fn offer<S: Stencil>(&self, cell: usize, offered: u64, queue: &mut Queue) {
        let old = self.key(cell);
        if offered < old {
            self.keys[cell].store(offered, Relaxed);
            queue.push_if(bucket::<S>(old) != bucket::<S>(offered), bucket::<S>(offered), cell as u32);
        }
    }
}

/// [`Cells::settle`] for any-angle fields.
struct InLanes<'a> {
    arena: Cells<'a>,
    cells: &'a [u32],
    queue: &'a mut Queue,
    special: &'a mut Vec<u32>,
}

/// Some cells and their neighbours along the axes.
#[derive(Default)]
struct Batch {
    keys: [u64; AT_ONCE],
    neighbours: [[u32; AT_ONCE]; 4],
    their_keys: [[u64; AT_ONCE]; 4],
    /// The step and the exit of each offer.
    offers: [[u32; AT_ONCE]; 4],
}

impl Kernel for InLanes<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<L: Lanes>(self) -> usize {
        let (Self { arena, cells, queue, special }, mut batch, mut settled) = (self, Batch::default(), 0);
        for cells in cells.chunks(AT_ONCE) {
            let plain = batch.fill::<L>(&arena, cells);
            let (due, may_win) = batch.weigh::<L>(queue.now);
            let due = due & ((1 << cells.len()) - 1);
            for offer in set_bits(may_win & ((due & plain) * 0x0001_0001_0001_0001)) {
                let (axis, lane) = (offer / AT_ONCE, offer % AT_ONCE);
                let offered = (batch.keys[lane] & !15) + u64::from(batch.offers[axis][lane]);
                let cell = batch.neighbours[axis][lane] as usize;
                arena.offer::<AnyAngle>(cell, offered, queue);
                // In a few buckets, that cell will read the one beyond it.
                let beyond = cell.wrapping_add_signed(STRIDES[axis]);
                prefetch_line::<L, _>(arena.keys, beyond);
            }
            for lane in set_bits(due & !plain) {
                arena.settle_unless_special::<AnyAngle>(cells[lane] as usize, queue, special);
            }
            settled += due.count_ones() as usize;
        }
        settled
    }
}

impl Batch {
    /// Returns a bit for each of `cells` that is plain. Only those have their true neighbours.
    #[inline(always)]
    fn fill<L: Lanes>(&mut self, arena: &Cells<'_>, cells: &[u32]) -> u64 {
        let (mut plain, mut on_border) = (0, 0);
        for (lane, &cell) in (0..AT_ONCE).zip(cells) {
            self.keys[lane] = arena.key(cell as usize);
            plain |= u64::from(arena.is_plain(cell as usize)) << lane;
            self.neighbours[0][lane] = cell;
        }
        for first in (0..AT_ONCE).step_by(L::WIDTH) {
            let (cell, last) = (I32::<L>::load(&self.neighbours[0][first..]), SIDE as i32 - 1);
            let is_border = ((cell + 1) & last).lt(2) | (((cell >> SIDE.ilog2()) + 1) & last).lt(2);
            on_border |= u64::from(is_border.to_bits()) << first;
            for (neighbours, stride) in self.neighbours.iter_mut().zip(STRIDES) {
                is_border.select_i32(cell, cell + stride as i32).store(&mut neighbours[first..]);
            }
        }
        for lane in set_bits(plain & on_border).map(|lane| lane % AT_ONCE) {
            let (cell, around) = (cells[lane] as usize, arena.around_plain(cells[lane] as usize));
            (0..4).for_each(|axis| self.neighbours[axis][lane] = neighbour_among(around, cell, axis) as u32);
        }
        for lane in 0..cells.len().min(AT_ONCE) {
            (0..4).for_each(|axis| self.their_keys[axis][lane] = arena.key(self.neighbours[axis][lane] as usize));
        }
        plain
    }

    /// Works out the offers. Returns a bit for each cell that is in the bucket `now`, and for each offer that may win.
    #[inline(always)]
    fn weigh<L: Lanes>(&mut self, now: u64) -> (u64, u64) {
        let (mut due, mut may_win) = (0, 0);
        for first in (0..AT_ONCE).step_by(L::WIDTH) {
            let own = KeyLanes::<L>::load(&self.keys[first..]);
            due |= u64::from(own.is_in_bucket(now, AnyAngle::BUCKET_BITS).to_bits()) << first;
            let mut rises = [I32::splat(0); 4];
            for (rise, keys) in rises.iter_mut().zip(&self.their_keys) {
                *rise = KeyLanes::load(&keys[first..]).rise_from(own);
            }
            let across = AnyAngle::through_in_lanes([rises[2], rises[3]], 0);
            let down = AnyAngle::through_in_lanes([rises[0], rises[1]], 2);
            // The offers to the two ends of an axis differ only in the exit's lowest bit.
            for (axis, offer) in [across | 1, across, down | 1, down].into_iter().enumerate() {
                offer.store(&mut self.offers[axis][first..]);
                may_win |= u64::from((!rises[axis].lt(offer >> 16)).to_bits()) << (axis * AT_ONCE + first);
            }
        }
        (due, may_win)
    }
}
