//! One wavefront on many threads.
//!
//! A bucket holds too few cells to share out. But what happens at one place cannot matter far away until many buckets
//! later, so places may run ahead of each other. In each *round* the map is cut into a band for each thread, with about
//! equal parts of the front. A band takes its cells as far as it safely can: all the way in its middle, and not at all
//! at its edges. The next round cuts elsewhere, and fills in what was left.
//!
//! ```text
//! cost ^ _______  _________________  after round 2
//!      | _______\/_______  ________  after round 1
//!      |                 \/
//!      +---------------------------> across the map
//! ```
//!
//! A cell's offers depend on the cells beside it, whose keys come from cheaper buckets at most two cells away. So the
//! limit may rise by one bucket for each two cells. Every cell is then settled once, from the same keys as on one
//! thread.

use std::marker::PhantomData;

use throng_jobs::par;

use super::arena::{Arena, Loader, Problem};
use super::key::UNIT;
use super::queue::{Bucket, Queue};
use super::settle::Cells;
use super::stencil::{Stencil, bucket};
use crate::CellRect;
use crate::sector::AREA;
use crate::task::Meter;

/// Bands are cut between strips of this many cells. Narrower ones share out more evenly, but make for shorter rounds.
const STRIP: usize = 64;
/// The limit rises by a cell's length of open ground in this many cells. A round then takes the front less than a
/// sector far.
const CELLS_A_UNIT: usize = 8;
/// A round must settle this many cells to pay for waking the threads, and this many for each that it has to queue anew.
const WORTH_A_ROUND: u64 = 1024;
const WORTH_QUEUEING: u64 = 2;
/// It takes about this many cells of work for each cell of the front, and cannot pause.
const WORK_A_CELL: u64 = 12;

/// The axis along which bands follow each other.
#[derive(Clone, Copy)]
enum Across {
    X,
    Y,
}

impl Across {
    #[inline(always)]
    fn place_of(self, cells: &Cells<'_>, cell: u32) -> usize {
        let cell = cells.slots[cell as usize / AREA].sector.cell(cell as usize % AREA);
        (if matches!(self, Self::X) { cell.x } else { cell.y }) as usize
    }
}

#[derive(Default)]
#[repr(align(128))]
struct Strip {
    /// The cells that have a key but are not settled, and the least of their buckets.
    front: Vec<u32>,
    first: u64,
    /// One of them is in a slot that is not ready.
    needs_loading: bool,
    /// The last round had a cut before it.
    was_cut: bool,
}

impl Strip {
    #[inline(always)]
    fn add(&mut self, cells: &Cells<'_>, cell: u32, bucket: u64) {
        self.first = if self.front.is_empty() { bucket } else { self.first.min(bucket) };
        self.front.push(cell);
        self.needs_loading |= !cells.slots[cell as usize / AREA].is_ready;
    }
}

/// A task's working memory. Like a strip, it shares no cache line with another.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Worker {
    queue: Queue,
    bucket: Bucket,
}

pub(super) struct Bands<S> {
    across: Across,
    strips: Vec<Strip>,
    /// The bucket at which the cells were last counted, and how many one thread has settled since.
    counted: (u64, u64),
    stencil: PhantomData<fn() -> S>,
}

impl<S: Stencil> Bands<S> {
    const CELLS_A_BUCKET: usize = (CELLS_A_UNIT << S::BUCKET_BITS) / UNIT as usize;
    /// The buckets from a band's edge to a strip further in, and from one round to the next.
    const RISE: u64 = ((STRIP - 1) / Self::CELLS_A_BUCKET) as u64;

    /// `None` for a small map, and for one with links, by which anything may matter anywhere at once.
    pub(super) fn for_problem(problem: &Problem) -> Option<Self> {
        let bounds = problem.ground.bounds();
        // A front starts out parallel to a long goal, and should cross many bands.
        let seeded = problem.seeds.iter().fold(CellRect::default(), |all, (sector, _)| all.union(sector.rect()));
        let is_wide =
            (seeded.width() / STRIP as u32, bounds.width()) > (seeded.height() / STRIP as u32, bounds.height());
        let (across, cells) = if is_wide { (Across::X, bounds.width()) } else { (Across::Y, bounds.height()) };
        let count = (cells as usize).div_ceil(STRIP);
        (count > 2 && problem.edges().is_empty()).then(|| {
            let strips = Vec::from_iter(std::iter::repeat_with(Strip::default).take(count));
            Self { across, strips, counted: (0, 0), stencil: PhantomData }
        })
    }

    /// Takes note of the cells that one thread has just `settled`, and tells whether to go on in bands.
    pub(super) fn would_pay(&mut self, settled: u64, queue: &Queue, meter: &Meter) -> bool {
        let (buckets, settled) = (queue.now.saturating_sub(self.counted.0), self.counted.1 + settled);
        self.counted = if buckets < Self::RISE { (self.counted.0, settled) } else { (queue.now, 0) };
        // Going over and back costs something too, so it takes more to start than to go on.
        buckets >= Self::RISE && Self::pays(settled * Self::RISE / buckets / 2, || queue.len(), meter)
    }

    fn pays(settled: u64, front: impl FnOnce() -> usize, meter: &Meter) -> bool {
        settled >= WORTH_A_ROUND && meter.shared_slice() > 0 && {
            let front = front() as u64;
            settled >= WORTH_QUEUEING * front && meter.shared_slice() >= WORK_A_CELL * front
        }
    }

    /// Takes over the arena's queue, and hands back what is left once rounds no longer pay.
    pub(super) async fn run(&mut self, arena: &mut Arena, loader: Loader<'_>, meter: &Meter) {
        let (cells, queue) = arena.cells_and_queue();
        put_by::<S>(cells, queue, self.across, &mut self.strips, 0);
        let (mut base, mut last) = (0, u64::MAX);
        while let Some(first) = first_of(&self.strips) {
            let front = || self.strips.iter().map(|strip| strip.front.len()).sum();
            if !Self::pays(last, front, meter) {
                break;
            }
            base = first.max(base);
            last = self.round(arena, loader, base);
            base += Self::RISE;
            meter.spend(last).await;
        }
        let now = first_of(&self.strips).unwrap_or(0);
        let (cells, queue) = arena.cells_and_queue();
        enqueue::<S>(cells, &mut self.strips, queue, now);
        self.counted = (now + Self::RISE, 0);
    }

    /// Returns the number of cells settled. At the bands' edges, all before the bucket `base` are already.
    fn round(&mut self, arena: &mut Arena, loader: Loader, base: u64) -> u64 {
        if self.strips.iter().any(|strip| strip.needs_loading) {
            let mut has_front = vec![false; arena.slots.len()];
            self.strips.iter().flat_map(|strip| &strip.front).for_each(|&cell| has_front[cell as usize / AREA] = true);
            arena.make_ready((0..has_front.len()).filter(|&slot| has_front[slot]), loader);
            self.strips.iter_mut().for_each(|strip| strip.needs_loading = false);
        }
        self.cut(par::thread_count());
        let (mut workers, across, mut number) = (std::mem::take(&mut arena.workers), self.across, 0);
        workers.resize_with(workers.len().max(par::thread_count()), Worker::default);
        let (cells, _) = arena.cells_and_queue();
        let (mut tasks, count) = (Vec::new(), self.strips.len());
        for (strips, worker) in self.strips.chunk_by_mut(|_, next| !next.was_cut).zip(&mut workers) {
            let first = number;
            number += strips.len();
            tasks.push((Band { cells, across, number: first, strips, is_last: number == count, base }, worker, 0));
        }
        par::for_each_task(&mut tasks, |_, (band, worker, settled)| *settled = band.advance::<S>(worker));
        let settled = tasks.iter().map(|task| task.2).sum();
        arena.workers = workers;
        settled
    }

    /// Marks the cuts for at most `bands`, none of them where the last round had one.
    fn cut(&mut self, bands: usize) {
        let all: usize = self.strips.iter().map(|strip| strip.front.len()).sum();
        let (mut before, mut cuts) = (0, 1);
        for number in 1..self.strips.len() {
            before += self.strips[number - 1].front.len();
            // The cut is due if the next place for one would be further from its share.
            let is_next_barred = self.strips.get(number + 1).is_some_and(|next| next.was_cut);
            let skipped = self.strips[number..].iter().take(1 + usize::from(is_next_barred));
            let is_due = (2 * before + skipped.map(|strip| strip.front.len()).sum::<usize>()) * bands >= 2 * cuts * all;
            let strip = &mut self.strips[number];
            strip.was_cut = is_due && cuts < bands && !strip.was_cut;
            cuts += usize::from(strip.was_cut);
        }
    }
}

fn first_of(strips: &[Strip]) -> Option<u64> {
    strips.iter().filter(|strip| !strip.front.is_empty()).map(|strip| strip.first).min()
}

/// Moves the strips' fronts into an empty queue. None is before `now`.
fn enqueue<S: Stencil>(cells: Cells<'_>, strips: &mut [Strip], queue: &mut Queue, now: u64) {
    queue.now = now;
    for cell in strips.iter_mut().flat_map(|strip| strip.front.drain(..)) {
        queue.push(bucket::<S>(cells.key(cell as usize)), cell);
    }
}

/// Moves all that is queued to the strips, of which the first has this `number`.
fn put_by<S: Stencil>(cells: Cells<'_>, queue: &mut Queue, across: Across, strips: &mut [Strip], number: usize) {
    queue.drain(|now, queued| {
        for &cell in queued.iter().filter(|&&cell| bucket::<S>(cells.key(cell as usize)) == now) {
            strips[across.place_of(&cells, cell) / STRIP - number].add(&cells, cell, now);
        }
    });
}

struct Band<'a> {
    cells: Cells<'a>,
    across: Across,
    /// That of its first strip.
    number: usize,
    strips: &'a mut [Strip],
    is_last: bool,
    base: u64,
}

impl Band<'_> {
    /// Returns the number of cells settled.
    fn advance<S: Stencil>(&mut self, Worker { queue, bucket: queued }: &mut Worker) -> u64 {
        let (&mut Self { cells, across, number, base, .. }, mut settled) = (&mut *self, 0);
        let Some(now) = first_of(self.strips) else { return 0 };
        enqueue::<S>(cells, self.strips, queue, now);
        while queue.first().is_some_and(|first| first < base + Bands::<S>::RISE) && queue.next_bucket(queued) {
            let now = queue.now;
            let margin = (now + 1).saturating_sub(base) as usize * Bands::<S>::CELLS_A_BUCKET;
            // The map's own edges hold nothing back.
            let from = if number == 0 { 0 } else { number * STRIP + margin };
            let to = if self.is_last { usize::MAX } else { (number + self.strips.len()) * STRIP - margin };
            queued.retain(|cell| {
                let place = across.place_of(&cells, cell);
                let is_due = (from..to).contains(&place);
                if !is_due && bucket::<S>(cells.key(cell as usize)) == now {
                    self.strips[place / STRIP - number].add(&cells, cell, now);
                }
                is_due
            });
            let mut special = Vec::new();
            settled += cells.settle::<S>(queued.cells(), queue, &mut special) as u64;
            assert!(special.is_empty(), "a round took the front beyond the sectors that were loaded for it");
        }
        put_by::<S>(cells, queue, across, self.strips, number);
        settled
    }
}
