//! Turns a solved sector into a tile that agents can sample.

use std::sync::Arc;

use throng_jobs::par::{self, Batch};
use throng_simd::{F32, I32, Kernel, Lanes, MAX_WIDTH, store_fields};

use super::Means;
use super::arena::{Arena, Loader};
use super::key::{self, KeyLanes, UNIT, exit};
use super::stencil::{Stencil, slanted};
use super::surface::{Node, Surface, Tile, TilePool};
use crate::congestion::STEPS;
use crate::sector::{AREA, SIDE, Sector};

/// The work, in cells, of turning a sector into a tile.
const FREEZE_WORK: u64 = 192;
/// The drop across an open cell at which the heading is a diagonal.
const STEEPEST: i32 = slanted(UNIT as u32) as i32 / 2;

/// The side of a sector with a rim of its neighbours' cells.
const PADDED: usize = SIDE + 2;

/// Gives `surface` a tile for each sector that is new or repaired, and shows `note` each.
pub(super) async fn into<S: Stencil>(
    mut surface: Surface,
    arena: &Arena,
    loader: Loader<'_>,
    Means { meter, arenas, .. }: Means<'_>,
    mut note: impl FnMut(Sector),
) -> Surface {
    let is_repair = loader.base.is_some();
    let (mut slots, mut tiles) =
        ((1..arena.slots.len()).filter(|&slot| !is_repair || arena.slots[slot].is_touched), Vec::new());
    loop {
        // A part of the slice, as the last batch may overrun it.
        let count = (meter.shared_slice() / FREEZE_WORK / 4).clamp(1, arena.slots.len() as u64);
        tiles.extend(slots.by_ref().take(count as usize).map(|slot| (slot, None)));
        if tiles.is_empty() {
            return surface;
        }
        par::for_each_chunk(&mut tiles, Batch::at_least(4), |_, tiles| {
            tiles.iter_mut().for_each(|(slot, made)| *made = tile::<S>(arena, *slot, loader, &arenas.tiles));
        });
        let mut work = 0;
        // How many other sectors were loaded depends on the threads.
        for (slot, tile) in tiles.drain(..).filter(|(_, tile)| is_repair || tile.is_some()) {
            note(arena.slots[slot].sector);
            surface.set(arena.slots[slot].sector, tile);
            work += FREEZE_WORK;
        }
        meter.spend(work).await;
    }
}

/// The tile for a slot of the arena, or `None` if no cell of it was reached.
fn tile<S: Stencil>(arena: &Arena, slot: usize, loader: Loader, pool: &TilePool) -> Option<Arc<Tile>> {
    let start = slot * AREA;
    let first = *arena.keys[start..][..AREA].iter().find(|&&key| key::is_reached(key))?;
    let keys = &arena.keys[start..][..AREA];
    let mut shared = pool.take();
    let tile = Arc::get_mut(&mut shared).expect("a tile from the pool has no other owner");
    arena.simd.run(Nodes { arena, slot, is_smooth: S::IS_SMOOTH, nodes: &mut tile.nodes });
    if let Some(kept) = loader.base.and_then(|base| base.tile(arena.slots[slot].sector)) {
        for index in (0..AREA).filter(|&index| key::exit_of(keys[index]) == exit::KEPT) {
            tile.nodes[index].heading = kept.nodes[index].heading;
        }
    }
    tile.set_rest(first, keys);
    Some(shared)
}

/// Works out a slot's nodes.
struct Nodes<'a> {
    arena: &'a Arena,
    slot: usize,
    is_smooth: bool,
    nodes: &'a mut [Node; AREA],
}

impl Kernel for Nodes<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        let Self { arena, slot, is_smooth, nodes } = self;
        let (keys, costs) = (&arena.keys[slot * AREA..][..AREA], &arena.costs[slot * AREA..][..AREA]);
        let (mut lows, is_dear) = ([[0; PADDED]; PADDED], costs.iter().copied().fold(0, u16::max) > STEPS);
        if is_smooth {
            fill_lows::<L>(arena, slot, &mut lows);
        }
        for first in (0..AREA).step_by(L::WIDTH) {
            let key = KeyLanes::<L>::load(&keys[first..]);
            // The exit's parts, as `exit::towards` packs them.
            let (exit, is_move) = (key.exit(), !key.exit().lt(exit::towards(0, 0) as i32));
            let (is_level, is_backward) = ((exit & 2).equals(0), (exit & 1).equals(1));
            let (leans, leans_back) = (!exit.lt(exit::towards(0, 1) as i32), !exit.lt(exit::towards(0, 2) as i32));
            let (goes_left, goes_up) =
                (is_level & is_backward | !is_level & leans_back, !is_level & is_backward | is_level & leans_back);

            let (along, across) = if is_smooth {
                let mut near = [[I32::<L>::splat(0); 3]; 3];
                for (y, row) in near.iter_mut().enumerate() {
                    for (x, low) in row.iter_mut().enumerate() {
                        *low = I32::load(&lows[first / SIDE + y][first % SIDE + x..]);
                    }
                }
                let [above, level, below] = near;
                let axial = is_level
                    .select_i32(goes_left.select_i32(level[0], level[2]), goes_up.select_i32(above[1], below[1]));
                let diagonal = goes_up
                    .select_i32(goes_left.select_i32(above[0], above[2]), goes_left.select_i32(below[0], below[2]));
                let mut drop = leans.select_i32(axial - diagonal, 0);
                if is_dear {
                    let mut shares = [0.0; MAX_WIDTH];
                    shares.iter_mut().zip(&costs[first..]).for_each(|(share, &cost)| *share = cost.max(STEPS).into());
                    drop =
                        (drop.to_f32() / (F32::load(&shares) * (1.0 / f32::from(STEPS)))).min(UNIT as f32).truncate();
                }
                let slope = drop.lt(0).select_i32(STEEPEST, drop.min(STEEPEST)).to_f32();
                let (along, scale) =
                    ((F32::splat((UNIT * UNIT) as f32) - slope * slope).sqrt(), Node::LENGTH / UNIT as f32);
                ((along * scale).truncate(), (slope * scale).truncate())
            } else {
                let diagonal = i32::from(Node::DIAGONAL);
                (leans.select_i32(diagonal, Node::LENGTH as i32), leans.select_i32(diagonal, 0))
            };
            let (x, y, zero) = (is_level.select_i32(along, across), is_level.select_i32(across, along), I32::splat(0));
            let aim = exit.equals(exit::AIM as i32).select_i32(i32::from(Node::AIM[0]), 0);
            let mark = exit.equals(exit::GOAL as i32).select_i32(i32::from(Node::GOAL[0]), aim);
            let x = is_move.select_i32(goes_left.select_i32(zero - x, x), mark);
            let y = is_move.select_i32(goes_up.select_i32(zero - y, y), 0);
            let heading = if cfg!(target_endian = "little") { y << 16 | x & 0xFFFF } else { x << 16 | y & 0xFFFF };
            store_fields([F32::from_bits(key.low_cost()), F32::from_bits(heading)], &mut nodes[first..]);
        }
    }
}

/// Gives `lows` the low halves of the path costs in a slot and its rim.
#[inline(always)]
fn fill_lows<L: Lanes>(arena: &Arena, slot: usize, lows: &mut [[u32; PADDED]; PADDED]) {
    // A sector that is not loaded is not led into.
    let start_of = |sector: Sector| arena.find(sector.origin()).unwrap_or(0) as u32;
    let starts = arena.slots[slot].around.unwrap_or_else(|| arena.slots[slot].sector.block().map(start_of));
    for (y, row) in (SIDE - 1..=2 * SIDE).zip(lows) {
        let row_in = |column: usize| &arena.keys[starts[y / SIDE * 3 + column] as usize + y % SIDE * SIDE..][..SIDE];
        (row[0], row[PADDED - 1]) = ((row_in(0)[SIDE - 1] >> 16) as u32, (row_in(2)[0] >> 16) as u32);
        for first in (0..SIDE).step_by(L::WIDTH) {
            KeyLanes::<L>::load(&row_in(1)[first..]).low_cost().store(&mut row[1 + first..]);
        }
    }
}
