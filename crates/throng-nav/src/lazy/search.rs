//! One growth of a lazy field.

use std::hint::select_unpredictable;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::{LazyField, Node, UNCOVERED, distance};
use crate::Cell;
use crate::cell::AXES;
use crate::ground::Ground;
use crate::request::Spec;
use crate::sector::{AREA, SIDE, Sector, bit_range, fill_where, is_inner, local, rows_mut};
use crate::task::Meter;
use crate::wave::key::{self, Label};
use crate::wave::seeds::Seeds;

/// A wall, or a cell that has joined the frontier.
const CLOSED: Node = UNCOVERED;
/// Passable, but beyond the radius.
const OUTSIDE: Node = UNCOVERED + 1;
const FREE: Node = UNCOVERED + 2;

/// Cells between two looks at the meter.
const BATCH: usize = 1024;
/// The work, in cells, of loading a sector.
const LOAD_WORK: u64 = 32;

/// Grows `base` to `radius`, or builds from the goal. On each pause the cells in hand are left in `working`.
pub(crate) async fn grow(
    spec: &Spec,
    ground: &Ground,
    base: Option<&LazyField>,
    radius: u32,
    working: &Mutex<Vec<Cell>>,
    meter: &Meter,
) -> LazyField {
    let mut field = match base {
        Some(base) => base.clone(),
        None => LazyField::unsearched(spec, Seeds::find(spec, ground, None, None, meter).await),
    };
    let waiting = std::mem::take(&mut field.frontier);
    meter.spend((field.sectors.len() + waiting.len() / 8) as u64).await;
    let radius = waiting.iter().map(|&(cell, _)| distance(field.center, cell)).fold(radius, u32::max);
    field.radii.push(radius);

    let mut search = Search { ground, field: &mut field, radius, slots: Vec::new(), slot_of: FxHashMap::default() };
    let (mut level, mut next, mut waiting) = (Vec::new(), Vec::new(), &waiting[..]);
    let (mut steps, mut unpaid, mut slots_paid) = (0, 0, 0);
    while !(level.is_empty() && waiting.is_empty()) {
        if level.is_empty() {
            steps = waiting[0].1 / 4;
        }
        // A stored cell joins when the search gets to its number of steps, and brings its own direction.
        let (due, later) = waiting.split_at(waiting.iter().take_while(|(_, node)| node / 4 == steps).count());
        waiting = later;
        for batch in due.chunks(BATCH) {
            batch.iter().for_each(|&(cell, node)| search.resume(cell, node, &mut level));
            meter.spend(batch.len() as u64 / 2).await;
        }
        steps += 1;
        for batch in level.chunks(BATCH) {
            search.expand(batch, steps, &mut next);
            unpaid += batch.len();
            if unpaid >= BATCH {
                let loaded = search.slots.len() - std::mem::replace(&mut slots_paid, search.slots.len());
                let work = std::mem::take(&mut unpaid) as u64 + loaded as u64 * LOAD_WORK;
                if meter.would_pause(work) {
                    search.show(&level, working);
                }
                meter.spend(work).await;
            }
        }
        std::mem::swap(&mut level, &mut next);
        next.clear();
    }
    meter.spend(unpaid as u64).await;
    let touched = search.slots.into_iter().filter(|slot| slot.is_touched);
    field.sectors.extend(touched.map(|slot| (slot.sector, Arc::new(slot.nodes))));
    field
}

impl LazyField {
    /// A field that covers nothing yet, with the seeds as its frontier.
    fn unsearched(spec: &Spec, seeds: Seeds) -> Self {
        let first = seeds.iter().flat_map(|(_, seeds)| seeds).next();
        let mut frontier: Vec<_> = seeds.cells().map(|cell| (cell, 0)).collect();
        frontier.sort_unstable();
        Self {
            center: spec.targets[0].cells,
            radii: Vec::new(),
            frontier,
            sectors: FxHashMap::default(),
            label: first.map_or(Label(0), |seed| key::label(seed.key)),
            seeds: Arc::new(seeds),
        }
    }
}

struct Slot {
    nodes: Box<[Node; AREA]>,
    sector: Sector,
    /// The slots along each axis, once needed.
    beside: [Option<u32>; 4],
    /// Whether the search has entered it: over a border, or from the stored frontier.
    is_touched: bool,
}

/// Cell `i` is cell `i % AREA` of slot `i / AREA`.
struct Search<'a> {
    ground: &'a Ground,
    field: &'a mut LazyField,
    radius: u32,
    slots: Vec<Slot>,
    slot_of: FxHashMap<Sector, u32>,
}

impl Search<'_> {
    /// Loads a sector with the walls and the radius marked in it, so that the search itself tests for neither.
    #[inline(never)]
    fn load(&mut self, sector: Sector) -> u32 {
        if let Some(&slot) = self.slot_of.get(&sector) {
            return slot;
        }
        let (center, origin) = (self.field.center, sector.origin());
        let mut nodes: Box<[Node; AREA]> = vec![FREE; AREA].try_into().expect("the length is right");
        for ((row, passable), y) in rows_mut(&mut nodes[..]).zip(self.ground.passable(sector)).zip(origin.y..) {
            let half = i64::from(self.radius) - i64::from(distance(center, Cell::new(center.min.x, y)));
            let column = |x: i64| (x - i64::from(origin.x)).clamp(0, SIDE as i64) as i32;
            let inside = bit_range(column(i64::from(center.min.x) - half), column(i64::from(center.max.x) + half));
            fill_where(row, if half < 0 { u32::MAX } else { !inside }, OUTSIDE);
            fill_where(row, !passable, CLOSED);
        }
        if let Some(old) = self.field.sectors.get(&sector) {
            nodes.iter_mut().zip(old.iter()).for_each(|(node, &old)| *node = if old < UNCOVERED { old } else { *node });
        }
        let slot = self.slots.len() as u32;
        self.slots.push(Slot { nodes, sector, beside: [None; 4], is_touched: false });
        self.slot_of.insert(sector, slot);
        slot
    }

    /// Takes up a cell of the stored frontier, unless it is blocked or the search has found a shorter way to it.
    fn resume(&mut self, cell: Cell, node: Node, level: &mut Vec<u32>) {
        let slot = self.load(Sector::of(cell));
        let stored = &mut self.slots[slot as usize].nodes[local(cell)];
        if *stored == FREE {
            *stored = node;
            self.slots[slot as usize].is_touched = true;
            level.push(slot * AREA as u32 + local(cell) as u32);
        }
    }

    /// Covers the neighbours of `cells`, which are then `steps` from the goal. The order of work decides ties, so it must
    /// not depend on where sector borders fall.
    ///
    /// Whether a neighbour is free is hard to predict, so it is always written and listed, and only counted if it was.
    #[inline(never)]
    fn expand(&mut self, cells: &[u32], steps: u32, next: &mut Vec<u32>) {
        const STRIDES: [isize; 4] = [1, -1, SIDE as isize, -(SIDE as isize)];
        let (first, mut count) = (next.len(), 0);
        next.resize(first + 4 * cells.len(), 0);
        let listed = &mut next[first..];
        // Returns the node for a cell that joins the frontier.
        let mut cover = |stored: &mut Node, cell: u32, axis: usize| {
            let (old, node) = (*stored, steps * 4 + (axis as u32 ^ 1));
            *stored = select_unpredictable(old == FREE, node, old);
            listed[count] = cell;
            count += usize::from(old == FREE);
            (old == OUTSIDE).then(|| {
                *stored = CLOSED;
                node
            })
        };
        for &cell in cells {
            let (home, index) = (cell as usize / AREA, cell as usize % AREA);
            if is_inner(index) {
                let Slot { nodes, sector, .. } = &mut self.slots[home];
                let nodes = &mut **nodes;
                for (axis, stride) in STRIDES.into_iter().enumerate() {
                    let neighbour = index.wrapping_add_signed(stride) % AREA;
                    if let Some(node) = cover(&mut nodes[neighbour], cell.wrapping_add_signed(stride as i32), axis) {
                        self.field.frontier.push((sector.cell(neighbour), node));
                    }
                }
                continue;
            }
            self.slots[home].is_touched = true;
            let sector = self.slots[home].sector;
            for (axis, (dx, dy)) in AXES.into_iter().enumerate() {
                let cell = sector.cell(index).offset(dx, dy);
                let slot = if Sector::of(cell) == sector { home as u32 } else { self.beside(home, axis) };
                let stored = &mut self.slots[slot as usize].nodes[local(cell)];
                if let Some(node) = cover(stored, slot * AREA as u32 + local(cell) as u32, axis) {
                    self.field.frontier.push((cell, node));
                }
            }
        }
        next.truncate(first + count);
    }

    /// The slot along `axis` from `home`.
    #[inline]
    fn beside(&mut self, home: usize, axis: usize) -> u32 {
        self.slots[home].beside[axis].unwrap_or_else(|| {
            let slot = self.load(self.slots[home].sector.offset(AXES[axis].0, AXES[axis].1));
            *self.slots[home].beside[axis].insert(slot)
        })
    }

    fn show(&self, level: &[u32], working: &Mutex<Vec<Cell>>) {
        let mut working = working.lock().unwrap_or_else(PoisonError::into_inner);
        working.clear();
        working.extend(level.iter().map(|&cell| self.slots[cell as usize / AREA].sector.cell(cell as usize % AREA)));
    }
}
