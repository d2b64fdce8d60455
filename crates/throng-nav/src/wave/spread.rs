//! Solving from scratch: on one thread, and in [`bands`](super::bands) for as long as that pays.

use super::arena::{Arena, Loader};
use super::bands::Bands;
use super::batches::Batches;
use super::key;
use super::stencil::{self, Stencil, bucket};
use crate::Cell;
use crate::sector::AREA;
use crate::task::Meter;

/// Returns the work that it has reported for loading sectors.
pub(super) async fn run<S: Stencil>(
    arena: &mut Arena,
    loader: Loader<'_>,
    meter: &Meter,
    only_from: Option<Cell>,
) -> u64 {
    let (mut batches, mut special, mut paid_for_loading) = (Batches::default(), Vec::new(), 0);
    for (sector, seeds) in loader.problem.seeds.iter().filter(|(sector, _)| loader.problem.includes(*sector)) {
        let start = arena.load(sector, loader);
        for seed in seeds {
            arena.keys[start + seed.index()] = seed.key;
            arena.queue.push(bucket::<S>(seed.key), (start + seed.index()) as u32);
        }
        let loading = batches.loading_work(arena);
        paid_for_loading += loading;
        meter.spend(loading + seeds.len() as u64 / 4).await;
    }
    let mut bands = Bands::<S>::for_problem(loader.problem).filter(|_| only_from.is_none());
    loop {
        let settled = batches.run(arena, |arena, cells| settle::<S>(arena, cells, &mut special, loader));
        if settled == 0 || only_from.is_some_and(|cell| is_far_behind::<S>(arena, cell)) {
            return paid_for_loading;
        }
        let loading = batches.loading_work(arena);
        paid_for_loading += loading;
        meter.spend(settled + loading).await;
        if let Some(bands) = &mut bands
            && bands.would_pay(settled, &arena.queue, meter)
        {
            batches.put_back(arena);
            bands.run(arena, loader, meter).await;
            // They load more than one thread would. What they needed is paid for at the end.
            batches.loading_work(arena);
        }
    }
}

/// Makes the offers of those `cells` that are still in the present bucket, and returns their number.
#[inline(always)]
fn settle<S: Stencil>(arena: &mut Arena, cells: &[u32], special: &mut Vec<u32>, loader: Loader) -> usize {
    let (shared, queue) = arena.cells_and_queue();
    let settled = shared.settle::<S>(cells, queue, special);
    for cell in special.drain(..).map(|cell| cell as usize) {
        arena.around(cell / AREA, loader);
        let (shared, queue) = arena.cells_and_queue();
        shared.settle_anywhere::<S>(cell, queue);
        for edge in arena.link_end(cell).map_or(&[][..], |exit| loader.problem.edges().reaching(exit)) {
            let (entry, offered) = (
                arena.load_cell(edge.entry, loader),
                key::extend(arena.keys[cell], loader.problem.cost_of(edge), key::exit::AIM),
            );
            let (shared, queue) = arena.cells_and_queue();
            shared.offer::<S>(entry, offered, queue);
        }
    }
    settled
}

/// Whether the front has passed `cell` and all cells that a route from it could sample.
fn is_far_behind<S: Stencil>(arena: &Arena, cell: Cell) -> bool {
    let margin = 4 * u64::from(stencil::straight(arena.dearest));
    arena.find(cell).is_some_and(|index| (key::cost(arena.keys[index]) + margin) >> S::BUCKET_BITS < arena.queue.now)
}
