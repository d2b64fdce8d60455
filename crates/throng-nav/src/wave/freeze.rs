//! Turns a solved sector into a tile that agents can sample.

use super::arena::{Arena, Loader};
use super::key::{self, exit};
use super::stencil::{AnyAngle, OFFSETS, Stencil, diagonal, sides, straight};
use super::surface::{Node, Tile};
use crate::sector::AREA;

/// The tile for a slot of the arena, or `None` if no cell of it was reached.
pub(super) fn tile<S: Stencil>(arena: &mut Arena, slot: usize, loader: Loader) -> Option<Tile> {
    let start = slot * AREA;
    let kept = loader.base.and_then(|base| base.tile(arena.slots[slot].sector));
    let mut nodes = [Node::NOWHERE; AREA];
    for (index, node) in nodes.iter_mut().enumerate() {
        let key = arena.keys[start + index];
        if !key::is_reached(key) {
            continue;
        }
        let heading = match key::exit_of(key) {
            exit::KEPT => kept.map_or(Node::NOWHERE.heading, |tile| tile.nodes[index].heading),
            exit::GOAL => Node::GOAL,
            exit::AIM => Node::AIM,
            step => heading::<S>(arena, start + index, step, loader),
        };
        *node = Node { low: key::cost(key) as u32, heading };
    }
    Tile::new(nodes, &arena.keys[start..start + AREA])
}

#[inline(always)]
fn heading<S: Stencil>(arena: &mut Arena, cell: usize, step: u64, loader: Loader) -> [i16; 2] {
    let (axis, lean) = exit::parts(step);
    let side = sides(axis)[usize::from(lean == 2)];
    let across = if lean == 0 {
        0.0
    } else if S::IS_SMOOTH {
        let neighbours = arena.neighbours(cell, loader);
        let [near, far] = [axis, diagonal(axis, side)].map(|which| key::cost(arena.keys[neighbours[which]]));
        let straight = straight(arena.costs[cell]);
        near.saturating_sub(far).min(AnyAngle::steepest(straight).into()) as i32 as f32 / straight as f32
    } else {
        std::f32::consts::FRAC_1_SQRT_2
    };
    let along = if lean == 0 || S::IS_SMOOTH { (1.0 - across * across).sqrt() } else { across };
    let [along, across] = [along, across].map(|part| (part * Node::LENGTH + 0.5) as i32);
    let ((x, y), (side_x, side_y)) = (OFFSETS[axis], OFFSETS[side]);
    [(x * along + side_x * across) as i16, (y * along + side_y * across) as i16]
}
