//! Reorders the rows of an archetype.
//!
//! Each row becomes one `u64`, its key above its position, so that sorting those is stable and yields the permutation.
//! A radix sort takes only as many passes as the keys' spread needs, with one run of rows a thread. Then each column
//! in turn is gathered into the sort's spare buffer and copied back, so scratch never holds more than one column.
#![allow(unsafe_code)]

use std::ops::Range;
use std::ptr;

use throng_jobs::par::{self, Batch};

use super::{Archetype, Bits};
use crate::Entity;
use crate::handles::Handles;

/// A world has at most 2³¹ entities, which leaves 33 bits for the key.
const POSITION_BITS: u32 = 31;
/// Keys above every `u32`.
const DISABLED: u64 = 1 << 32;
const HOLE: u64 = DISABLED + 1;
/// 2,048 counters, and as many cache lines being filled, stay in cache.
const MAX_DIGIT_BITS: u32 = 11;
/// Below this a comparison sort wins, and one thread is enough.
const SMALL: usize = 2048;

/// Scratch for [`World::sort_rows`](crate::World::sort_rows); keep it so that sorting stops allocating.
///
/// For each row sorted at once it takes 8 bytes, plus 8 or the size of the largest component.
#[derive(Debug, Default)]
pub struct RowSorter {
    entries: Vec<u64>,
    /// Always empty: only its capacity is used.
    spare: Vec<u64>,
    counts: Vec<u32>,
    old_bits: Bits,
}

/// A pointer for tasks that write to different places.
struct Disjoint<T>(*mut T);

// SAFETY: each use says why no two tasks touch the same place, and all that is moved through it is `Send`.
unsafe impl<T> Sync for Disjoint<T> {}

impl<T> Disjoint<T> {
    #[inline]
    fn at(&self, index: usize) -> *mut T {
        self.0.wrapping_add(index)
    }
}

#[inline]
fn position(entry: u64) -> usize {
    (entry & ((1 << POSITION_BITS) - 1)) as usize
}

impl RowSorter {
    /// Holds no memory yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sorts `rows`, which lie in the table, by the `key` of each enabled row.
    pub(crate) fn sort(
        &mut self,
        archetype: &mut Archetype,
        handles: &mut Handles,
        rows: Range<usize>,
        key: impl Fn(usize) -> u32 + Sync,
    ) {
        assert!(rows.end <= archetype.len());
        archetype.touch(archetype.all_places(throng_jobs::extend::Mode::Write), None);
        let (least, most) = self.make_entries(archetype, rows.clone(), key);
        let widest =
            archetype.columns.iter().map(|column| column.info.layout.size()).fold(size_of::<Entity>(), usize::max);
        self.spare.reserve(rows.len());
        if rows.len() < SMALL {
            self.entries.sort_unstable();
        } else {
            self.radix_sort(least.min(most), most);
        }
        // Holes come last, so at the table's end they are about to be cut off, and need not move. Elsewhere they must: a
        // chunk shows their values, which may not be copies of live ones.
        if rows.end == archetype.len() {
            self.entries.truncate(archetype.occupied.count(rows.clone()));
        }
        let (kept, cut_off) = (rows.start..rows.start + self.entries.len(), rows.start + self.entries.len()..rows.end);
        self.spare.reserve((rows.len() * widest).div_ceil(8));
        self.old_bits.grow(rows.len());

        // No user code runs and nothing can fail from here on, so the table is never seen half reordered.
        for column in &archetype.columns {
            // SAFETY: the rows lie in the table, which we have to ourselves, and `spare` has room for the widest.
            unsafe { self.permute(column.at(rows.start), column.info.layout.size()) };
        }
        // SAFETY: as above.
        unsafe { self.permute(archetype.entities[rows.clone()].as_mut_ptr().cast(), size_of::<Entity>()) };
        for bits in archetype.component_bits() {
            rows.clone().for_each(|row| self.old_bits.set(row - rows.start, bits.get(row)));
            kept.clone().zip(&self.entries).for_each(|(row, &entry)| bits.set(row, self.old_bits.get(position(entry))));
            bits.fill(cut_off.clone(), false);
        }
        self.tell_handles(&archetype.entities[kept], rows.start, handles);
        archetype.pack_bits(rows);
    }

    /// Returns the least and the greatest key.
    fn make_entries(
        &mut self,
        archetype: &Archetype,
        rows: Range<usize>,
        key: impl Fn(usize) -> u32 + Sync,
    ) -> (u32, u32) {
        self.entries.resize(rows.len(), 0);
        let fill = |range: Range<usize>, entries: &mut [u64]| {
            let (mut least, mut most) = (u32::MAX, 0);
            for (index, entry) in range.zip(entries) {
                let row = rows.start + index;
                let rank = if archetype.enabled.get(row) {
                    let key = key(row);
                    (least, most) = (least.min(key), most.max(key));
                    key.into()
                } else if archetype.occupied.get(row) {
                    DISABLED
                } else {
                    HOLE
                };
                *entry = rank << POSITION_BITS | index as u64;
            }
            (least, most)
        };
        let widen = |a: (u32, u32), b: (u32, u32)| (a.0.min(b.0), a.1.max(b.1));
        par::reduce_parts(rows.len(), SMALL * 2, &mut self.entries[..], fill, widen).unwrap_or_default()
    }

    fn radix_sort(&mut self, least: u32, most: u32) {
        // Disabled rows and holes rank just above the greatest key, so they cost no extra pass.
        let (least, past) = (u64::from(least), u64::from(most) + 1);
        let rank = |entry: u64| (entry >> POSITION_BITS).min(past + u64::from(entry >> POSITION_BITS == HOLE)) - least;
        let bits = (past + 1 - least).ilog2() + 1;
        let passes = bits.div_ceil(MAX_DIGIT_BITS);
        let digit_bits = bits.div_ceil(passes);
        for pass in 0..passes {
            self.radix_pass(1 << digit_bits, |entry| {
                (rank(entry) >> (pass * digit_bits)) as usize & ((1 << digit_bits) - 1)
            });
        }
    }

    fn radix_pass(&mut self, digits: usize, digit: impl Fn(u64) -> usize + Sync) {
        let len = self.entries.len();
        let runs = par::thread_count().min(len / SMALL);
        let run = |counts_start: usize| {
            let index = counts_start / digits;
            &self.entries[index * len / runs..(index + 1) * len / runs]
        };
        self.counts.clear();
        self.counts.reserve((runs + 1) << MAX_DIGIT_BITS);
        self.counts.resize((runs + 1) * digits, 0);
        let (starts, counts) = self.counts.split_at_mut(digits);
        par::for_each_chunk(counts, Batch::exactly(digits), |start, counts| {
            run(start).iter().for_each(|&entry| counts[digit(entry)] += 1);
        });
        // This part is serial and grows with the threads, so it goes along the rows of counts, where it is vectorised.
        for counts in counts.chunks(digits) {
            starts.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
        }
        starts.iter_mut().fold(0, |total, start| total + std::mem::replace(start, total));
        for counts in counts.chunks_mut(digits) {
            starts.iter_mut().zip(counts).for_each(|(start, count)| *start += std::mem::replace(count, *start));
        }
        let sorted = Disjoint(self.spare.as_mut_ptr());
        par::for_each_chunk(counts, Batch::exactly(digits), |start, next| {
            for &entry in run(start) {
                let next = &mut next[digit(entry)];
                // SAFETY: the counts give each run and digit its own stretch of `0..len`, and `spare` has that room.
                unsafe { sorted.at(*next as usize).write(entry) };
                *next += 1;
            }
        });
        // SAFETY: the stretches together cover `0..len`.
        unsafe { self.spare.set_len(len) };
        std::mem::swap(&mut self.entries, &mut self.spare);
        self.spare.clear();
    }

    /// # Safety
    /// `values` has a value of `size` bytes at each entry's position and index, nothing else uses them, and `spare` has
    /// room for one an entry. Rows past the last entry are never used again.
    unsafe fn permute(&mut self, values: *mut u8, size: usize) {
        let (values, spare) = (Disjoint(values), Disjoint(self.spare.as_mut_ptr().cast::<u8>()));
        let batch = Batch::at_least(SMALL);
        par::for_each_range(self.entries.len(), batch, |range| {
            let (entries, to) = (&self.entries[range.clone()], spare.at(range.start * size));
            // SAFETY: tasks only read `values`, and each writes its own range of `spare`. The literal sizes let the
            // compiler turn the copy into one move.
            unsafe {
                match size {
                    0 => {}
                    1 => gather(entries, values.at(0), to, 1),
                    2 => gather(entries, values.at(0), to, 2),
                    4 => gather(entries, values.at(0), to, 4),
                    8 => gather(entries, values.at(0), to, 8),
                    12 => gather(entries, values.at(0), to, 12),
                    16 => gather(entries, values.at(0), to, 16),
                    _ => gather(entries, values.at(0), to, size),
                }
            }
        });
        par::for_each_range(self.entries.len(), batch, |range| {
            // SAFETY: each task copies its own range. No two entries name one value, so none is there twice.
            unsafe {
                ptr::copy_nonoverlapping(
                    spare.at(range.start * size),
                    values.at(range.start * size),
                    range.len() * size,
                )
            };
        });
    }

    fn tell_handles(&self, entities: &[Entity], first_row: usize, handles: &mut Handles) {
        let (slot_count, slots) = (handles.slots.len(), Disjoint(handles.slots.as_mut_ptr()));
        par::for_each_range(entities.len(), Batch::at_least(SMALL), |range| {
            for index in range.filter(|&index| position(self.entries[index]) != index) {
                let slot = entities[index].index as usize;
                if slot < slot_count {
                    // SAFETY: in bounds (a hole's index is not), and no two rows have the same entity.
                    unsafe { (*slots.at(slot)).location.row = (first_row + index) as u32 };
                }
            }
        });
    }
}

/// # Safety
/// `from` has a value at every entry's position, and `to` has room for one an entry.
#[inline(always)]
unsafe fn gather(entries: &[u64], from: *const u8, to: *mut u8, size: usize) {
    for (index, &entry) in entries.iter().enumerate() {
        // SAFETY: by the contract above.
        unsafe { ptr::copy_nonoverlapping(from.add(position(entry) * size), to.add(index * size), size) };
    }
}
