//! Turns a solved sector into a tile that agents can sample.
//!
//! Exits vary from cell to cell, so they pick rows of tables and never branches.

use std::sync::Arc;

use super::arena::{Arena, Loader};
use super::key::{self, UNIT, exit};
use super::stencil::{OFFSETS, Stencil, diagonal, sides, slanted};
use super::surface::{Node, Tile, TilePool};
use crate::congestion::STEPS;
use crate::sector::{AREA, SIDE};

/// The drop across an open cell at which the heading is a diagonal.
const STEEPEST: usize = slanted(UNIT as u32) as usize / 2;

/// A heading's parts along and across its axis, for each drop across an open cell.
static SLOPES: [[i16; 2]; STEEPEST + 1] = {
    let (mut slopes, mut drop) = ([[0; 2]; _], 0);
    while drop <= STEEPEST {
        let (length, across) = (Node::LENGTH as usize, drop * Node::LENGTH as usize / UNIT as usize);
        slopes[drop] = [(length * length - across * across).isqrt() as i16, across as i16];
        drop += 1;
    }
    slopes
};

/// The side of a sector with a rim of its neighbours' cells.
const PADDED: usize = SIDE + 2;
/// Room for such a square and any byte of offset, so that no index needs checking.
const LOWS: usize = PADDED * PADDED + 256;

/// What an exit means for a cell's heading.
#[derive(Clone, Copy)]
struct Meaning {
    /// The heading is `along × axis + across × side + mark`, with x and y packed as `x + (y << 16)`.
    axis: i32,
    side: i32,
    mark: i32,
    /// Where the two neighbours whose costs give the lean lie, counted from the neighbour up and to the left.
    near: u8,
    far: u8,
}

const MEANINGS: [Meaning; 16] = {
    const fn place(which: usize) -> u8 {
        ((OFFSETS[which].1 + 1) * PADDED as i32 + OFFSETS[which].0 + 1) as u8
    }
    const fn vector(which: usize) -> i32 {
        OFFSETS[which].0 + (OFFSETS[which].1 << 16)
    }
    let mut all = [Meaning { axis: 0, side: 0, mark: 0, near: 0, far: 0 }; 16];
    all[exit::GOAL as usize].mark = Node::GOAL[0] as i32;
    all[exit::AIM as usize].mark = Node::AIM[0] as i32;
    let mut index = 0;
    while index < 12 {
        let (axis, lean) = (index / 3, index % 3);
        let meaning = &mut all[exit::towards(axis, lean) as usize];
        meaning.axis = vector(axis);
        if lean != 0 {
            let side = sides(axis)[lean - 1];
            (meaning.side, meaning.near, meaning.far) = (vector(side), place(axis), place(diagonal(axis, side)));
        }
        index += 1;
    }
    all
};

impl Meaning {
    #[inline(always)]
    const fn heading(&self, [along, across]: [i16; 2]) -> [i16; 2] {
        let packed = self.axis * along as i32 + self.side * across as i32 + self.mark;
        // A negative x has borrowed from y; lifting x above zero for a moment pays that back.
        let packed = (packed + 0x8000) ^ 0x8000;
        [packed as i16, (packed >> 16) as i16]
    }
}

/// The heading for each exit, in the metrics whose leans are full diagonals.
static GRID_HEADINGS: [[i16; 2]; 16] = {
    let (mut headings, mut exit) = ([[0; 2]; 16], 0);
    while exit < 16 {
        let is_diagonal = matches!(exit::parts(exit as u64), Some((_, 1..)));
        headings[exit] =
            MEANINGS[exit].heading(if is_diagonal { [Node::DIAGONAL; 2] } else { [Node::LENGTH as i16, 0] });
        exit += 1;
    }
    headings
};

/// The tile for a slot of the arena, or `None` if no cell of it was reached.
pub(super) fn tile<S: Stencil>(arena: &mut Arena, slot: usize, loader: Loader, pool: &TilePool) -> Option<Arc<Tile>> {
    let start = slot * AREA;
    let first = *arena.keys[start..][..AREA].iter().find(|&&key| key::is_reached(key))?;
    let lows = S::IS_SMOOTH.then(|| padded_lows(arena, slot, loader));
    let (keys, costs) = (&arena.keys[start..][..AREA], &arena.costs[start..][..AREA]);
    let exit = |key: u64| key::exit_of(key) as usize;
    let mut shared = pool.take();
    let tile = Arc::get_mut(&mut shared).expect("a tile from the pool has no other owner");
    for (index, node) in tile.nodes.iter_mut().enumerate() {
        let heading = match &lows {
            None => GRID_HEADINGS[exit(keys[index])],
            Some(lows) => {
                let (meaning, corner) = (&MEANINGS[exit(keys[index])], index + 2 * (index / SIDE));
                let drop =
                    lows[corner + usize::from(meaning.near)].wrapping_sub(lows[corner + usize::from(meaning.far)]);
                let drop = match u32::from(costs[index]) {
                    cost if cost <= STEPS.into() => drop,
                    cost => drop.saturating_mul(STEPS.into()) / cost,
                };
                meaning.heading(SLOPES[STEEPEST.min(drop as usize)])
            }
        };
        *node = Node { low: (keys[index] >> 16) as u32, heading };
    }
    if let Some(kept) = loader.base.and_then(|base| base.tile(arena.slots[slot].sector)) {
        for index in (0..AREA).filter(|&index| key::exit_of(keys[index]) == exit::KEPT) {
            tile.nodes[index].heading = kept.nodes[index].heading;
        }
    }
    tile.set_rest(first, keys);
    Some(shared)
}

/// The low halves of the path costs in a slot and its rim.
fn padded_lows(arena: &mut Arena, slot: usize, loader: Loader) -> [u32; LOWS] {
    let starts = arena.around(slot, loader);
    let mut lows = [0; LOWS];
    for (y, row) in (SIDE - 1..=2 * SIDE).zip(lows.chunks_exact_mut(PADDED)) {
        let row_in = |column: usize| &arena.keys[starts[y / SIDE * 3 + column] as usize + y % SIDE * SIDE..][..SIDE];
        (row[0], row[PADDED - 1]) = ((row_in(0)[SIDE - 1] >> 16) as u32, (row_in(2)[0] >> 16) as u32);
        row[1..].iter_mut().zip(row_in(1)).for_each(|(low, key)| *low = (key >> 16) as u32);
    }
    lows
}
