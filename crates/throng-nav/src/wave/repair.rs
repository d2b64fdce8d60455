//! Repair: one pass in order of path cost that visits only the cells whose cost changes, and their rim.
//!
//! Invalidating all that lies downstream of an edit would redo most of an any-angle field, since every cell leans on
//! two others. Here a suspect cell is instead looked at when the front reaches its old cost. By then all cheaper cells
//! are right, so its true key follows from them:
//!
//! - If that is its old key, the damage ends there.
//! - If not, its dearer neighbours become suspect in turn. And if its key now lies further on, or is not known yet, it
//!   waits for the front again; those neighbours, being settled anew, will make it their offers.
//!
//! Since a cell only ever draws on final cells, a part that has been cut off ends as unreached, without counting up.
//! The two ends of a link's edge count as neighbours.

use std::collections::BTreeSet;

use super::arena::{Arena, Loader, Problem, SEED};
use super::batches::Batches;
use super::key::{self, UNREACHED, WALL, exit};
use super::stencil::{Stencil, bucket, each_neighbour};
use crate::Cell;
use crate::sector::{AREA, Sector, local};
use crate::task::Meter;

/// The cell is to be looked at when the front reaches its key.
const QUEUED: u8 = 2;
/// Its key was altered after its neighbours were last told.
const CHANGED: u8 = 4;

/// The work of looking at a cell, against settling one from scratch.
const CELL_WORK: u64 = 3;
/// The work of finding the edited cells of a sector.
const COMPARE_WORK: u64 = 128;

/// Repairs the solution of `old` in the arena. Gives up and returns false once starting afresh is the cheaper way.
pub(super) async fn run<S: Stencil>(arena: &mut Arena, loader: Loader<'_>, old: &Problem, meter: &Meter) -> bool {
    let tiles = loader.base.map_or(0, |base| base.tile_count());
    let give_up_at = meter.spent() + (tiles * AREA * 3 / 4) as u64;
    let mut batches = Batches::default();
    for sector in suspect_sectors(old, loader.problem) {
        let edited = edited_cells(old, loader.problem, sector);
        if !edited.is_empty() {
            reopen::<S>(arena, loader, sector, &edited);
        }
        let seeds = loader.problem.seeds.of(sector).len();
        meter.spend(COMPARE_WORK + (seeds / 4 + edited.len()) as u64 * 2 + batches.loading_work(arena)).await;
        if meter.spent() > give_up_at {
            return false;
        }
    }
    loop {
        let checked = batches.run(arena, |arena, cells| check::<S>(arena, cells, loader));
        meter.spend(checked * CELL_WORK + batches.loading_work(arena)).await;
        if checked == 0 || meter.spent() > give_up_at {
            return checked == 0;
        }
    }
}

fn suspect_sectors(old: &Problem, new: &Problem) -> BTreeSet<Sector> {
    let is_congested = |sector| new.congestion.hash_of(sector) != old.congestion.hash_of(sector);
    let is_reseeded = |sector| new.seeds.of(sector) != old.seeds.of(sector);
    let is_relinked = |sector| new.relinked_in(old, sector).next().is_some();
    if let Some(corridor) = &new.corridor {
        debug_assert!(old.corridor.as_ref().is_some_and(|old| corridor.is_superset(old)));
        // What has changed elsewhere on the map costs nothing.
        let is_suspect = |&sector: &Sector| {
            !old.includes(sector)
                || is_congested(sector)
                || new.ground.differs_in(&old.ground, sector)
                || is_reseeded(sector)
                || is_relinked(sector)
        };
        return corridor.iter().copied().filter(is_suspect).collect();
    }
    let mut sectors: BTreeSet<Sector> = new.ground.changed_sectors(&old.ground).iter().copied().collect();
    for problem in [new, old] {
        sectors.extend(problem.congestion.sectors().filter(|&sector| is_congested(sector)));
        sectors.extend(problem.seeds.iter().map(|(sector, _)| sector).filter(|&sector| is_reseeded(sector)));
        sectors.extend(problem.edges().sectors().filter(|&sector| is_relinked(sector)));
    }
    sectors.retain(|&sector| new.includes(sector));
    sectors
}

/// The indices of the cells of `sector` whose cost, seed or edges differ.
fn edited_cells(old: &Problem, new: &Problem, sector: Sector) -> Vec<usize> {
    let (old_costs, new_costs) = (old.cell_costs(sector), new.cell_costs(sector));
    let mut is_edited: [bool; AREA] = std::array::from_fn(|index| old_costs[index] != new_costs[index]);
    if old.seeds.of(sector) != new.seeds.of(sector) {
        let mut differences = [0; AREA];
        for seed in old.seeds.of(sector).iter().chain(new.seeds.of(sector)) {
            differences[seed.index()] ^= seed.key;
        }
        is_edited.iter_mut().zip(differences).for_each(|(is_edited, difference)| *is_edited |= difference != 0);
    }
    new.relinked_in(old, sector).for_each(|cell| is_edited[local(cell)] = true);
    (0..AREA).filter(|&index| is_edited[index]).collect()
}

/// Forgets what the edited cells knew, and makes their neighbours suspect.
fn reopen<S: Stencil>(arena: &mut Arena, loader: Loader, sector: Sector, edited: &[usize]) {
    let start = arena.load(sector, loader);
    arena.slots[start / AREA].is_touched = true;
    for cell in edited.iter().map(|index| start + index) {
        if arena.keys[cell] != WALL {
            arena.keys[cell] = seed_of(arena, cell, loader);
            arena.marks[cell] = arena.marks[cell] & SEED | CHANGED;
            wake::<S>(arena, cell);
        }
    }
    for index in edited {
        arena.neighbours(start + index, loader).into_iter().for_each(|neighbour| wake::<S>(arena, neighbour));
        if let Some(end) = arena.link_end(start + index) {
            wake_linked::<S>(arena, end, loader);
        }
    }
}

#[inline(always)]
fn seed_of(arena: &Arena, cell: usize, loader: Loader) -> u64 {
    if arena.marks[cell] & SEED == 0 {
        return UNREACHED;
    }
    loader.problem.seeds.at(arena.slots[cell / AREA].sector, cell % AREA)
}

/// Has the front look at `cell`, unless it has passed or the cell has no key to check.
#[inline(always)]
fn wake<S: Stencil>(arena: &mut Arena, cell: usize) {
    let key = arena.keys[cell];
    if key::is_reached(key) & (bucket::<S>(key) >= arena.queue.now) & (arena.marks[cell] & QUEUED == 0) {
        arena.marks[cell] |= QUEUED;
        arena.queue.push(bucket::<S>(key), cell as u32);
    }
}

/// Looks at those `cells` that are due in the present bucket, and returns their number.
#[inline(never)]
fn check<S: Stencil>(arena: &mut Arena, cells: &[u32], loader: Loader) -> usize {
    let now = arena.queue.now;
    let mut checked = 0;
    for cell in cells.iter().map(|&cell| cell as usize) {
        let (old, marks) = (arena.keys[cell], arena.marks[cell]);
        if bucket::<S>(old) != now || marks & QUEUED == 0 {
            continue;
        }
        checked += 1;
        let neighbours = arena.neighbours(cell, loader);
        let around = each_neighbour!(|which| arena.keys[neighbours[which]]);
        let is_final = |key: u64| key::cost(key) >> S::BUCKET_BITS < now;
        let link_end = arena.link_end(cell);
        let by_link = link_end.map_or(UNREACHED, |entry| pull_by_link(arena, entry, loader, is_final));
        let key = S::pull(&around, arena.costs[cell], is_final).min(seed_of(arena, cell, loader)).min(by_link);
        arena.keys[cell] = key;
        arena.marks[cell] = marks & SEED;
        arena.slots[cell / AREA].is_touched = true;
        if bucket::<S>(key) == now {
            make_offers::<S>(arena, key, &neighbours, &around);
            if let Some(exit) = link_end {
                offer_by_link::<S>(arena, exit, key, loader);
            }
        } else {
            arena.marks[cell] |= CHANGED;
            wake::<S>(arena, cell);
        }
        if marks & CHANGED != 0 || key >> 4 != old >> 4 {
            neighbours.into_iter().for_each(|neighbour| wake::<S>(arena, neighbour));
            if let Some(end) = link_end {
                wake_linked::<S>(arena, end, loader);
            }
        }
    }
    checked
}

#[inline(always)]
fn make_offers<S: Stencil>(arena: &mut Arena, key: u64, neighbours: &[usize; 8], around: &[u64; 8]) {
    each_neighbour!(|which| if which < S::OFFERS && around[which] > key {
        let offered = S::offer(key, around, which, arena.costs[neighbours[which]]);
        take::<S>(arena, neighbours[which], around[which], offered);
    });
}

/// Gives a cell that has the key `old` the one offered, if that is better.
#[inline(always)]
fn take<S: Stencil>(arena: &mut Arena, cell: usize, old: u64, offered: u64) {
    if offered < old {
        arena.keys[cell] = offered;
        if arena.marks[cell] & QUEUED == 0 || bucket::<S>(offered) != bucket::<S>(old) {
            arena.queue.push(bucket::<S>(offered), cell as u32);
        }
        arena.marks[cell] |= QUEUED | CHANGED;
    }
}

#[cold]
fn pull_by_link(arena: &mut Arena, entry: Cell, loader: Loader, is_final: impl Fn(u64) -> bool) -> u64 {
    let through = loader.problem.edges().leaving(entry).iter().filter_map(|edge| {
        let beyond = arena.load_cell(edge.exit, loader);
        is_final(arena.keys[beyond]).then(|| key::extend(arena.keys[beyond], loader.problem.cost_of(edge), exit::AIM))
    });
    through.fold(UNREACHED, u64::min)
}

#[cold]
fn offer_by_link<S: Stencil>(arena: &mut Arena, exit: Cell, key: u64, loader: Loader) {
    for edge in loader.problem.edges().reaching(exit) {
        let entry = arena.load_cell(edge.entry, loader);
        take::<S>(arena, entry, arena.keys[entry], key::extend(key, loader.problem.cost_of(edge), exit::AIM));
    }
}

#[cold]
fn wake_linked<S: Stencil>(arena: &mut Arena, end: Cell, loader: Loader) {
    let edges = loader.problem.edges();
    let exits = edges.leaving(end).iter().map(|edge| edge.exit);
    for other in exits.chain(edges.reaching(end).iter().map(|edge| edge.entry)) {
        let other = arena.load_cell(other, loader);
        wake::<S>(arena, other);
    }
}
