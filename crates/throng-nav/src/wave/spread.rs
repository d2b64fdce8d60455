//! Solving from scratch: the hot loop.
//!
//! Most cells of most maps are plain: they and all their neighbours are open ground. Such a cell needs no test for
//! walls and no look at its neighbours' costs, and can tell which offers would be in vain. It gets the same keys as
//! it would the general way, in a fraction of the instructions.

use super::arena::{Arena, Loader, neighbour_among};
use super::batches::Batches;
use super::key;
use super::offers::{Plain, take};
use super::stencil::{self, STRIDES, Stencil, bucket, each_neighbour};
use crate::Cell;
use crate::sector::{AREA, SIDE, is_inner};
use crate::task::Meter;

pub(super) async fn run<S: Stencil>(arena: &mut Arena, loader: Loader<'_>, meter: &Meter, only_from: Option<Cell>) {
    let mut batches = Batches::default();
    for (sector, seeds) in loader.problem.seeds.iter().filter(|(sector, _)| loader.problem.includes(*sector)) {
        let start = arena.load(sector, loader);
        for seed in seeds {
            arena.keys[start + seed.index()] = seed.key;
            arena.queue.push(bucket::<S>(seed.key), (start + seed.index()) as u32);
        }
        meter.spend(batches.loading_work(arena) + seeds.len() as u64 / 4).await;
    }
    loop {
        let settled = batches.run(arena, |arena, cells| settle::<S>(arena, cells, loader));
        if settled == 0 || only_from.is_some_and(|cell| is_far_behind::<S>(arena, cell)) {
            return;
        }
        meter.spend(settled + batches.loading_work(arena)).await;
    }
}

/// Makes offers to the neighbours of those `cells` that are still in the present bucket, and returns their number.
#[inline(never)]
fn settle<S: Stencil>(arena: &mut Arena, cells: &[u32], loader: Loader) -> usize {
    /// A cell and the rows above and below it, as far as its neighbours.
    const WINDOW: usize = 2 * SIDE + 3;
    let (now, mut settled) = (arena.queue.now, 0);
    for cell in cells.iter().map(|&cell| cell as usize) {
        let key = arena.keys[cell];
        if bucket::<S>(key) != now {
            continue;
        }
        settled += 1;
        if arena.plain[cell / SIDE] >> (cell % SIDE) & 1 == 0 {
            settle_anywhere::<S>(arena, cell, key, loader);
        } else if is_inner(cell) {
            let first = cell - WINDOW / 2;
            let index = |which: usize| (WINDOW / 2).wrapping_add_signed(STRIDES[which]);
            S::offer_on_plain(
                key,
                &mut Plain {
                    keys: &mut arena.keys[first..first + WINDOW],
                    first,
                    index,
                    queue: &mut arena.queue,
                    bucket_bits: S::BUCKET_BITS,
                },
            );
        } else {
            let around = arena.around(cell / AREA, loader);
            let index = |which: usize| neighbour_among(&around, cell, which);
            S::offer_on_plain(
                key,
                &mut Plain {
                    keys: &mut arena.keys,
                    first: 0,
                    index,
                    queue: &mut arena.queue,
                    bucket_bits: S::BUCKET_BITS,
                },
            );
        }
    }
    settled
}

#[inline(never)]
fn settle_anywhere<S: Stencil>(arena: &mut Arena, cell: usize, key: u64, loader: Loader) {
    let neighbours = arena.neighbours(cell, loader);
    let (keys, costs) = (&mut arena.keys[..], &arena.costs[..]);
    let around = each_neighbour!(|which| keys[neighbours[which]]);
    each_neighbour!(|which| if which < S::OFFERS && around[which] > key {
        let offered = S::offer(key, &around, which, costs[neighbours[which]]);
        take(&mut keys[neighbours[which]], offered, neighbours[which], &mut arena.queue, S::BUCKET_BITS);
    });
    if let Some(exit) = arena.link_end(cell) {
        for lane in loader.problem.lanes().reaching(exit) {
            let entry = arena.load_cell(lane.entry, loader);
            take(
                &mut arena.keys[entry],
                key::extend(key, lane.cost, key::exit::AIM),
                entry,
                &mut arena.queue,
                S::BUCKET_BITS,
            );
        }
    }
}

/// Whether the front has passed `cell` and all cells that a route from it could sample.
fn is_far_behind<S: Stencil>(arena: &Arena, cell: Cell) -> bool {
    let margin = 4 * u64::from(stencil::straight(arena.dearest));
    arena.find(cell).is_some_and(|index| (key::cost(arena.keys[index]) + margin) >> S::BUCKET_BITS < arena.queue.now)
}
