//! What it costs to cut through those who stand in line.

use throng_nav::{Cell, Terrain};

use crate::world::places::{Places, line_for};
use crate::world::queue::PITCH;
use crate::world::traffic::{Traffic, line_of};

/// The detour, in diameters, that a passer-by makes rather than ask for room.
const WORTH: f32 = 16.0;
/// Below what closes a straight line, so that those who make for a tail or a spot need no path.
const MOST_COST: f32 = 10.0;

/// Lists each cell once.
pub(crate) fn list(places: &Places, traffic: &Traffic, terrain: &Terrain, costs: &mut Vec<(Cell, f32)>) {
    let at_places = places.all.values().map(|site| (&site.place.queue[..], &site.queue));
    let at_links = traffic.waiting.iter().filter_map(|(&(link, is_reversed), waiting)| {
        Some((line_of(terrain.link(link).ok()?, is_reversed), &waiting.queue))
    });
    costs.clear();
    for (corners, queue) in at_places.chain(at_links) {
        let Some((line, first)) = line_for(corners, queue, terrain).zip(queue.waiting.first()) else { continue };
        // In steps, or each who joins would have all fields repaired.
        let step = 3.0 * PITCH * first.diameter;
        let (length, cell) = ((queue.length() / step).floor() * step, terrain.cell_size());
        let cost = (WORTH * first.diameter / cell).min(MOST_COST);
        let points = line.points(length, cell / 4.0).filter(|_| length > 0.0);
        costs.extend(points.map(|point| (terrain.cell_at(point), cost)));
    }
    costs.sort_unstable_by_key(|&(cell, cost)| (cell, cost.to_bits()));
    costs.dedup_by_key(|&mut (cell, _)| cell);
}
