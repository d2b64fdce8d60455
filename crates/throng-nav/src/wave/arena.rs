//! A wavefront's working memory: sectors are loaded when the front first comes near, so nothing is ever cleared.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use throng_jobs::par;
use throng_simd::Simd;

use super::bands::Worker;
use super::key::{UNREACHED, WALL};
use super::queue::Queue;
use super::seeds::Seeds;
use super::stencil::{OFFSETS, STRIDES, each_neighbour};
use super::surface::{Surface, TilePool};
use crate::congestion::{Congestion, STEPS};
use crate::ground::edges::Edges;
use crate::ground::estimate::Estimate;
use crate::ground::{Ground, cells_where};
use crate::link::Edge;
use crate::sector::{AREA, Flags, SIDE, Sector, fill_where, is_inner, is_set, local, rows_mut, runs};
use crate::{Cell, CellRect, Cost, Metric};

/// A mark: the cell is one of the goal's. Repairs have more.
pub(super) const SEED: u8 = 1;

/// All that a wavefront's solution follows from.
#[derive(Clone)]
pub(crate) struct Problem {
    pub ground: Ground,
    pub congestion: Congestion,
    pub seeds: Arc<Seeds>,

    /// The only sectors that may be entered; `None` for all.
    pub corridor: Option<Arc<BTreeSet<Sector>>>,
}

impl Problem {
    pub(crate) fn new(ground: Ground, congestion: Congestion, seeds: Arc<Seeds>) -> Self {
        Self { ground, congestion, seeds, corridor: None }
    }

    pub(crate) fn edges(&self) -> &Edges {
        self.seeds.edges(&self.ground)
    }

    /// An edge's cost with its toll.
    #[inline]
    pub(crate) fn cost_of(&self, edge: &Edge) -> u32 {
        self.congestion.tolls.cost_of(edge)
    }

    /// It is that of the ground, whose edges include all of its own.
    pub(crate) fn estimate(&self, metric: Metric) -> Arc<Estimate> {
        self.ground.edges().estimate(&self.ground, metric, &self.congestion.tolls)
    }

    /// The cells of `sector` whose edges, or the tolls on them, differ from those of `old`. Some come twice.
    pub(crate) fn relinked_in<'a>(&'a self, old: &'a Self, sector: Sector) -> impl Iterator<Item = Cell> {
        let (now, before) = (self.edges().leaving_sector(sector), old.edges().leaving_sector(sector));
        let (has_same_edges, has_same_tolls) = (now == before, self.congestion.tolls.hash == old.congestion.tolls.hash);
        let differs = move |edge: &&Edge| {
            !has_same_tolls && self.cost_of(edge) != old.cost_of(edge)
                || !has_same_edges && self.edges().leaving(edge.entry) != old.edges().leaving(edge.entry)
        };
        now.iter().chain(if has_same_edges { &[] } else { before }).filter(differs).map(|edge| edge.entry)
    }

    pub(crate) fn includes(&self, sector: Sector) -> bool {
        self.ground.bounds().contains(sector.origin()) && self.corridor.as_ref().is_none_or(|set| set.contains(&sector))
    }

    /// Each cell's cost with congestion, in its steps; 0 where the body cannot pass.
    pub(super) fn cell_costs(&self, sector: Sector) -> [u16; AREA] {
        let mut costs = [0; AREA];
        let Some(chunk) = self.ground.costs().stored(sector).filter(|_| self.includes(sector)) else { return costs };
        costs.iter_mut().zip(chunk.iter()).for_each(|(cost, &terrain)| *cost = u16::from(terrain) * STEPS);
        if let Some(extra) = self.congestion.get(sector) {
            let most = u16::from(Cost::BLOCKED.0) * STEPS;
            costs.iter_mut().zip(extra).for_each(|(cost, &extra)| *cost = cost.saturating_add(extra).min(most));
        }
        for (row, passable) in rows_mut(&mut costs).zip(self.ground.passable(sector)) {
            fill_where(row, !passable, 0);
        }
        costs
    }
}

/// A loaded sector.
pub(super) struct Slot {
    pub sector: Sector,
    /// Where the cells of the 3 × 3 sectors round it start, once a cell on its border has needed them.
    pub around: Option<[u32; 9]>,
    /// Those sectors know theirs, so a front here can go a sector far with nothing loaded.
    pub is_ready: bool,
    /// Its passable cells of the lowest cost.
    open: Flags,
    /// Its cells at which an edge starts or ends.
    linked: Flags,
    /// Whether it may differ from the field that is being repaired.
    pub is_touched: bool,
}

impl Slot {
    fn new(sector: Sector) -> Self {
        Self { sector, around: None, is_ready: false, open: [0; SIDE], linked: [0; SIDE], is_touched: false }
    }

    #[inline(always)]
    pub(super) fn is_link_end(&self, cell: usize) -> bool {
        is_set(&self.linked, cell % AREA)
    }

    /// Works out all that is kept of its sector, and returns the highest cost.
    fn fill(&mut self, keys: &mut [u64], costs: &mut [u16], loader: Loader) -> u16 {
        costs.copy_from_slice(&loader.problem.cell_costs(self.sector));
        match loader.base.and_then(|base| base.tile(self.sector)) {
            Some(tile) => keys.iter_mut().enumerate().for_each(|(index, key)| *key = tile.kept_key(index)),
            None => keys.fill(UNREACHED),
        }
        for (row, passable) in rows_mut(keys).zip(loader.problem.ground.passable(self.sector)) {
            runs(!passable).flatten().for_each(|x| row[x] = WALL);
        }
        let mut is_open = [0; AREA];
        is_open.iter_mut().zip(&*costs).for_each(|(is_open, &cost)| *is_open = u8::from(cost == STEPS));
        self.open = cells_where(&is_open, |is_open| is_open != 0);
        self.linked = *loader.problem.edges().ends_in(self.sector);
        costs.iter().copied().fold(0, u16::max)
    }
}

/// Cell `i` is cell `i % AREA` of slot `i / AREA`. Slot 0 is all wall, and stands for every sector out of bounds.
#[derive(Default)]
pub(super) struct Arena {
    /// These two stay as long as they have ever been, as a new slot is written whole anyway.
    pub keys: Vec<u64>,
    pub costs: Vec<u16>,
    /// A bit for each cell: whether it and all its neighbours are open ground, and it has no link. Repairs leave it
    /// unset.
    pub plain: Vec<u32>,
    /// Used by repairs only.
    pub marks: Vec<u8>,
    pub slots: Vec<Slot>,
    slot_of: FxHashMap<Sector, u32>,
    pub dearest: u16,
    pub queue: Queue,
    pub simd: Simd,
    pub workers: Vec<Worker>,
}

/// Where an arena's sectors come from.
#[derive(Clone, Copy)]
pub(super) struct Loader<'a> {
    pub problem: &'a Problem,
    /// The field that is being repaired.
    pub base: Option<&'a Surface>,
}

impl Arena {
    pub(super) fn reset(&mut self) {
        self.keys.resize(self.keys.len().max(AREA), WALL);
        self.costs.resize(self.keys.len(), 0);
        self.plain.clear();
        self.marks.clear();
        self.slots.clear();
        self.slots.push(Slot::new(Sector { x: -1, y: -1 }));
        self.slot_of.clear();
        self.dearest = 0;
        self.queue.clear();
    }

    /// The index of `cell`, if its sector is loaded.
    pub(super) fn find(&self, cell: Cell) -> Option<usize> {
        self.slot_of.get(&Sector::of(cell)).map(|&start| start as usize + local(cell))
    }

    /// The index of the first cell of `sector`, which is loaded if need be.
    pub(super) fn load(&mut self, sector: Sector, loader: Loader) -> usize {
        if let Some(&start) = self.slot_of.get(&sector) {
            return start as usize;
        }
        if !loader.problem.includes(sector) {
            return 0;
        }
        let start = self.add_slot(sector);
        let (keys, costs) = (&mut self.keys[start..][..AREA], &mut self.costs[start..][..AREA]);
        self.dearest = self.dearest.max(self.slots[start / AREA].fill(keys, costs, loader));
        if loader.base.is_some() {
            self.marks.resize(start + AREA, 0);
            loader.problem.seeds.of(sector).iter().for_each(|seed| self.marks[start + seed.index()] = SEED);
        }
        start
    }

    /// Returns where its cells start. They are yet to be filled.
    fn add_slot(&mut self, sector: Sector) -> usize {
        let start = self.slots.len() * AREA;
        self.keys.resize(self.keys.len().max(start + AREA), WALL);
        self.costs.resize(self.keys.len(), 0);
        self.plain.resize((start + AREA) / SIDE, 0);
        self.slots.push(Slot::new(sector));
        self.slot_of.insert(sector, start as u32);
        start
    }

    /// Makes `slots` [ready](Slot::is_ready), and those next to them, which puts off the next call. It loads on all threads.
    pub(super) fn make_ready(&mut self, slots: impl Iterator<Item = usize>, loader: Loader) {
        // The sectors of the blocks round some, but for those whose slot `is_done`.
        let grown = |arena: &Self, sectors: &[Sector], is_done: fn(&Slot) -> bool| {
            let is_left = |sector: &Sector| match arena.slot_of.get(sector) {
                Some(&start) => !is_done(&arena.slots[start as usize / AREA]),
                None => loader.problem.includes(*sector),
            };
            let mut left = Vec::from_iter(sectors.iter().flat_map(|sector| sector.block()).filter(is_left));
            left.sort_unstable();
            left.dedup();
            left
        };
        let ready = grown(self, &Vec::from_iter(slots.map(|slot| self.slots[slot].sector)), |slot| slot.is_ready);
        let (surrounded, first) = (grown(self, &ready, |slot| slot.around.is_some()), self.slots.len());
        for sector in grown(self, &surrounded, |_| true) {
            self.add_slot(sector);
        }
        let cells = self.keys[first * AREA..].chunks_mut(AREA).zip(self.costs[first * AREA..].chunks_mut(AREA));
        let mut new = Vec::from_iter(self.slots[first..].iter_mut().zip(cells).map(|new| (new, 0)));
        par::for_each_chunk(&mut new, par::Batch::at_least(4), |_, new| {
            new.iter_mut().for_each(|((slot, (keys, costs)), dearest)| *dearest = slot.fill(keys, costs, loader));
        });
        self.dearest = new.iter().fold(self.dearest, |most, &(_, dearest)| most.max(dearest));
        for sector in surrounded {
            self.around(self.slot_of[&sector] as usize / AREA, loader);
        }
        for sector in ready {
            self.slots[self.slot_of[&sector] as usize / AREA].is_ready = true;
        }
    }

    /// The cell with this index, if an edge starts or ends at it.
    #[inline(always)]
    pub(super) fn link_end(&self, cell: usize) -> Option<Cell> {
        let slot = &self.slots[cell / AREA];
        slot.is_link_end(cell).then(|| slot.sector.cell(cell % AREA))
    }

    /// The index of `cell`, whose sector is loaded if need be.
    pub(super) fn load_cell(&mut self, cell: Cell, loader: Loader) -> usize {
        self.load(Sector::of(cell), loader) + local(cell)
    }

    /// The indices of a cell's neighbours, in the order of [`OFFSETS`].
    #[inline(always)]
    pub(super) fn neighbours(&mut self, cell: usize, loader: Loader) -> [usize; 8] {
        if is_inner(cell) {
            each_neighbour!(|which| cell.wrapping_add_signed(STRIDES[which]))
        } else {
            let around = self.around(cell / AREA, loader);
            each_neighbour!(|which| neighbour_among(&around, cell, which))
        }
    }

    /// Where the cells of the 3 × 3 sectors round a slot start.
    #[inline(always)]
    pub(super) fn around(&mut self, slot: usize, loader: Loader) -> [u32; 9] {
        match self.slots[slot].around {
            Some(around) => around,
            None => self.load_around(slot, loader),
        }
    }

    #[cold]
    fn load_around(&mut self, slot: usize, loader: Loader) -> [u32; 9] {
        let around = self.slots[slot].sector.block().map(|sector| self.load(sector, loader) as u32);
        if loader.base.is_none() {
            self.mark_plain_cells(slot, around);
        }
        *self.slots[slot].around.insert(around)
    }

    fn mark_plain_cells(&mut self, slot: usize, around: [u32; 9]) {
        // The cells of a row of the 3 × 3 block's middle column that are open and lie between open cells.
        let flanked = |y: usize| {
            let open = |column: usize| self.slots[around[y / SIDE * 3 + column] as usize / AREA].open[y % SIDE];
            let (left, row, right) = (open(0), open(1), open(2));
            row & (row << 1 | left >> (SIDE - 1)) & (row >> 1 | right << (SIDE - 1))
        };
        let rows: [u32; SIDE + 2] = std::array::from_fn(|row| flanked(SIDE - 1 + row));
        for ((plain, three), linked) in
            self.plain[slot * SIDE..].iter_mut().zip(rows.windows(3)).zip(self.slots[slot].linked)
        {
            *plain = three[0] & three[1] & three[2] & !linked;
        }
    }
}

/// The index of a neighbour of `cell`, given where the cells of the sectors round it start.
#[inline(always)]
pub(super) fn neighbour_among(around: &[u32; 9], cell: usize, which: usize) -> usize {
    let x = (cell % SIDE + SIDE).wrapping_add_signed(OFFSETS[which].0 as isize);
    let y = (cell / SIDE % SIDE + SIDE).wrapping_add_signed(OFFSETS[which].1 as isize);
    around[y / SIDE * 3 + x / SIDE] as usize + y % SIDE * SIDE + x % SIDE
}

/// Arenas that builds have finished with. Reusing one saves its page faults, which cost a fifth of a build.
#[derive(Clone, Default)]
pub(crate) struct ArenaPool {
    arenas: Arc<Mutex<Vec<Arena>>>,
    pub(super) tiles: TilePool,
}

impl ArenaPool {
    const MOST_ARENAS: usize = 4;
    /// An arena for more cells than this is given back to the system.
    const MOST_CELLS: usize = 1 << 23;

    /// An arena with room for a map of `bounds`. Room that stays unused costs only addresses, whereas growing would
    /// copy all that is loaded within one tick.
    pub(super) fn take(&self, bounds: CellRect) -> Arena {
        let mut arena = self.arenas.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default();
        arena.reset();
        let sectors = (bounds.width() as usize).div_ceil(SIDE) * (bounds.height() as usize).div_ceil(SIDE);
        let cells = (sectors * AREA).min(Self::MOST_CELLS - AREA);
        arena.keys.reserve_exact((cells + AREA).saturating_sub(arena.keys.len()));
        arena.costs.reserve_exact((cells + AREA).saturating_sub(arena.costs.len()));
        arena.marks.reserve_exact(cells + AREA);
        arena
    }

    pub(super) fn give(&self, arena: Arena) {
        let mut arenas = self.arenas.lock().unwrap_or_else(PoisonError::into_inner);
        if arenas.len() < Self::MOST_ARENAS && arena.keys.capacity() <= Self::MOST_CELLS {
            arenas.push(arena);
        }
    }
}
