//! Gives a navigation mesh back the rim that its baker took off.
//!
//! A navigation mesh holds the places for an agent's centre, and terrain those for its whole body. So the mesh grows by
//! rings of cells. A cell is added only where the ground round it is one unbroken arc. Then it joins nothing that was
//! apart and closes no hole, so the thinnest wall between two rooms stays.
//!
//! A ring is laid in passes over every fourth cell, which do not touch. So the result does not depend on the order within
//! a pass, and each pass carries a change one cell further at most.

use glam::Vec2;
use throng_nav::Cell;

use crate::solids::{Solids, Surface};

/// Once round a cell, with the sides at even places.
const AROUND: [(i32, i32); 8] = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)];
/// Twice over all cells, as one may have to wait for its neighbour.
const PASSES: i32 = 8;

/// How far from the edge of a window the result differs from that of the whole level.
pub(crate) fn margin(rings: u8) -> i32 {
    PASSES * i32::from(rings)
}

pub(crate) fn widen(solids: &mut Solids, rings: u8) {
    let mut sources = Vec::new();
    for (ring, pass) in (1..=rings).flat_map(|ring| (0..PASSES).map(move |pass| (ring, pass))) {
        for cell in solids.window.cells().filter(|cell| (cell.x & 1) + 2 * (cell.y & 1) == pass % 4) {
            // Every second ring goes round corners too, which makes them nearly round.
            let neighbours = AROUND.iter().step_by(1 + usize::from(ring % 2)).map(|&(x, y)| cell.offset(x, y));
            let older = neighbours.flat_map(|at| solids.column(at)).filter(|solid| solid.ring < ring);
            sources.extend(older.filter_map(|solid| solid.ground(&solids.rules)));
            for source in sources.drain(..) {
                if can_add(solids, cell, source.height) {
                    solids.add(cell, [source.height; 2], Some(Surface { rise: Vec2::ZERO, ..source }), ring);
                }
            }
        }
    }
}

fn can_add(solids: &Solids, cell: Cell, height: f32) -> bool {
    let rules = &solids.rules;
    if solids.column(cell).any(|solid| height - solid.top < rules.height && solid.bottom - height < rules.height) {
        return false;
    }
    let is_ground = AROUND.map(|(x, y)| {
        let mut grounds = solids.column(cell.offset(x, y)).filter_map(|solid| solid.ground(rules));
        grounds.any(|ground| (ground.height - height).abs() <= rules.step)
    });
    let arcs = (0..8).filter(|&place| is_ground[place] && !is_ground[(place + 1) % 8]).count();
    // The end of a wall stays, or the wall would be eaten away along its length.
    let is_end = is_ground.iter().filter(|&&is_ground| !is_ground).count() == 1;
    arcs == 1 && !is_end && is_ground.iter().step_by(2).any(|&is_ground| is_ground)
}
