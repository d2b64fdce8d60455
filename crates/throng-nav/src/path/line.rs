//! Whether a straight line will do as a path.

use glam::Vec2;

use crate::congestion::{Congestion, STEPS};

use crate::sector::{Sector, local};
use crate::{Cell, CellRect, FieldRequest, Navigator, Terrain};

/// A line may cut through congestion up to this cost, as that is a crowd on the move and no obstacle.
const PASSABLE_CROWD: u16 = 12 * STEPS;

pub(super) fn is_open(terrain: &Terrain, congestion: &Congestion, radius: f32, from: Vec2, to: Vec2) -> bool {
    let has_obstacles = congestion.dearest > PASSABLE_CROWD;
    if terrain.costs.is_even() && terrain.costs.thresholds.is_empty() && !has_obstacles && radius > 0.0 {
        return terrain.is_walkable(from, to, radius);
    }
    let extra = |cell: Cell| congestion.get(Sector::of(cell)).map_or(0, |steps| steps[local(cell)]);
    let [first, last] = [from, to].map(|end| terrain.cell_at(end));
    let most = PASSABLE_CROWD.max(extra(first));
    let is_fair = |cell: Cell| {
        cell == last || (!has_obstacles || extra(cell) <= most) && terrain.costs.thresholds.admit(cell, to - from)
    };
    terrain.is_walkable(from, to, radius) && terrain.is_no_dearer(from, to, is_fair)
}

impl Navigator {
    /// Whether a body of the request's radius can walk the line, past nothing that stands in its way and over no ground
    /// that is dearer than at its ends. The request's goals play no part.
    pub fn is_open(&self, request: &FieldRequest, from: Vec2, to: Vec2) -> bool {
        let Ok(terrain) = self.terrain().for_movement(request.movement) else { return false };
        let is_open = |to| is_open(terrain, self.congestion_for(request), request.radius, from, to);
        terrain.on_sheet_of(from, to).is_some_and(is_open)
    }
}

impl Terrain {
    /// Whether no cell on the line is dearer than both of its ends, and all pass `test`.
    fn is_no_dearer(&self, from: Vec2, to: Vec2, test: impl Fn(Cell) -> bool) -> bool {
        let dearest = self.cost(self.cell_at(from)).max(self.cost(self.cell_at(to)));
        let [from, to] = [from, to].map(|end| self.layout().to_grid(end));
        Cell::on_line(from, to).all(|cell| self.cost(cell) <= dearest && test(cell))
    }

    /// Whether a way through a link, or round a directed area, could be quicker than the straight line.
    pub fn may_beat_line(&self, from: Vec2, to: Vec2) -> bool {
        let (thresholds, ends) = (&self.costs.thresholds, [from, to].map(|end| self.layout().to_grid(end)));
        if !thresholds.is_empty() && Cell::on_line(ends[0], ends[1]).any(|cell| thresholds.contains(cell)) {
            return true;
        }
        let (from, to) = (self.cell_at(from), self.cell_at(to));
        if self.costs.edges().is_empty() || ![from, to].into_iter().all(|cell| self.costs.bounds().contains(cell)) {
            return false;
        }
        let (quick, line) = (self.costs.edges().quick(), from.straight(to));
        let near = |cell| CellRect::of(cell).grown(line as i32 + 1).intersection(self.costs.bounds());
        let to_exit =
            quick.starting_near(near(from)).map(|edge| from.straight(edge.entry) + edge.cells()).fold(line, f32::min);
        to_exit < line && quick.ending_near(near(to)).any(|edge| to_exit + edge.exit.straight(to) < line)
    }
}
