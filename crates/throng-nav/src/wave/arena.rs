//! A wavefront's working memory: sectors are loaded when the front first comes near, so nothing is ever cleared.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::key::{UNREACHED, WALL};
use super::queue::Queue;
use super::seeds::Seeds;
use super::stencil::OFFSETS;
use super::surface::Surface;
use crate::congestion::{Congestion, STEPS};
use crate::ground::Ground;
use crate::sector::{AREA, SIDE, Sector, is_inner, local, runs};
use crate::{Cell, Cost};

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
        for (row, passable) in costs.chunks_exact_mut(SIDE).zip(self.ground.passable(sector)) {
            runs(!passable).for_each(|run| row[run].fill(0));
        }
        costs
    }
}

/// A loaded sector.
pub(super) struct Slot {
    pub sector: Sector,
    /// Where the cells of the 3 × 3 sectors round it start, once a cell on its border has needed them.
    around: Option<[u32; 9]>,
    /// Whether it may differ from the field that is being repaired.
    pub is_touched: bool,
}

/// Cell `i` is cell `i % AREA` of slot `i / AREA`. Slot 0 is all wall, and stands for every sector out of bounds.
#[derive(Default)]
pub(super) struct Arena {
    pub keys: Vec<u64>,
    pub costs: Vec<u16>,
    /// Used by repairs only.
    pub marks: Vec<u8>,
    pub slots: Vec<Slot>,
    slot_of: FxHashMap<Sector, u32>,
    pub dearest: u16,
    pub queue: Queue,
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
        self.keys.clear();
        self.keys.resize(AREA, WALL);
        self.costs.clear();
        self.costs.resize(AREA, 0);
        self.marks.clear();
        self.slots.clear();
        self.slots.push(Slot { sector: Sector { x: -1, y: -1 }, around: None, is_touched: false });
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
        let (start, costs) = (self.keys.len(), loader.problem.cell_costs(sector));
        self.costs.extend_from_slice(&costs);
        self.dearest = costs.iter().copied().fold(self.dearest, u16::max);
        match loader.base.and_then(|base| base.tile(sector)) {
            Some(tile) => self.keys.extend((0..AREA).map(|i| if costs[i] == 0 { WALL } else { tile.kept_key(i) })),
            None => self.keys.extend(costs.iter().map(|&cost| if cost == 0 { WALL } else { UNREACHED })),
        }
        if loader.base.is_some() {
            self.marks.resize(self.keys.len(), 0);
            loader
                .problem
                .seeds
                .of(sector)
                .iter()
                .for_each(|seed| self.marks[start + seed.index()] = super::repair::SEED);
        }
        self.slots.push(Slot { sector, around: None, is_touched: false });
        self.slot_of.insert(sector, start as u32);
        start
    }

    /// The indices of a cell's neighbours, in the order of [`OFFSETS`].
    #[inline(always)]
    pub(super) fn neighbours(&mut self, cell: usize, loader: Loader) -> [usize; 8] {
        if is_inner(cell) {
            return OFFSETS.map(|(dx, dy)| cell.wrapping_add_signed(dy as isize * SIDE as isize + dx as isize));
        }
        let around = match &self.slots[cell / AREA].around {
            Some(around) => *around,
            None => self.load_around(cell / AREA, loader),
        };
        OFFSETS.map(|(dx, dy)| {
            let x = (cell % SIDE + SIDE).wrapping_add_signed(dx as isize);
            let y = (cell / SIDE % SIDE + SIDE).wrapping_add_signed(dy as isize);
            around[y / SIDE * 3 + x / SIDE] as usize + y % SIDE * SIDE + x % SIDE
        })
    }

    #[cold]
    fn load_around(&mut self, slot: usize, loader: Loader) -> [u32; 9] {
        let around = self.slots[slot].sector.block().map(|sector| self.load(sector, loader) as u32);
        *self.slots[slot].around.insert(around)
    }
}

/// Arenas that builds have finished with. Reusing one saves its page faults, which cost a fifth of a build.
#[derive(Clone, Default)]
pub(crate) struct ArenaPool(Arc<Mutex<Vec<Arena>>>);

impl ArenaPool {
    const MOST_ARENAS: usize = 4;
    /// An arena for more cells than this is given back to the system.
    const MOST_CELLS: usize = 1 << 23;

    pub(super) fn take(&self) -> Arena {
        let mut arena = self.0.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default();
        arena.reset();
        arena
    }

    pub(super) fn give(&self, arena: Arena) {
        let mut arenas = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if arenas.len() < Self::MOST_ARENAS && arena.keys.capacity() <= Self::MOST_CELLS {
            arenas.push(arena);
        }
    }
}
