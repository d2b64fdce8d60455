//! Ways for single agents, where a field for each would cost too much.
//!
//! A long way is found over the portal graph, and only as the places where it crosses from sector to sector. The cells
//! between two of those are searched when an agent gets there, and only if it cannot see ahead. Both searches follow
//! from their arguments alone, so a wayfinder is working memory and no state.

mod far;
mod near;

use glam::Vec2;

use crate::ground::{Body, Ground};
use crate::link::Lane;
use crate::{Cell, Crossing, Terrain};

/// A long way, as far as its first link.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct FarWay {
    /// The first is the last.
    pub corners: Vec<Vec2>,
    /// The link at whose entry it ends. The way on from there is a search of its own.
    pub crossing: Option<Crossing>,
}

/// Finds ways as lists of corners, in metres, with the first corner last and without either end.
#[derive(Debug, Default)]
pub struct Wayfinder {
    far: far::Search,
    near: near::Search,
    work: u64,
}

impl Wayfinder {
    /// The most cells along either axis between the ends of a [near way](Self::near_way).
    pub const NEAR_CELLS: i32 = near::SPAN;

    /// The work done since the last call, in the units of [`NavSettings`](crate::NavSettings)' budgets.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work)
    }

    /// A number that changes with the links that this terrain's movement may use; zero if there are none.
    #[inline]
    pub fn links_version(terrain: &Terrain) -> u64 {
        terrain.costs.lanes_hash
    }

    /// Whether a way through a link could be shorter than the straight line.
    pub fn may_gain_by_link(terrain: &Terrain, from: Vec2, to: Vec2) -> bool {
        let (from, to, lanes) = (terrain.cell_at(from), terrain.cell_at(to), terrain.costs.lanes());
        let is_on_map = [from, to].into_iter().all(|cell| terrain.costs.bounds().contains(cell));
        let least = |cost: &dyn Fn(&Lane) -> f32| lanes.iter().map(cost).fold(f32::INFINITY, f32::min);
        is_on_map
            && least(&|lane| from.straight(lane.entry) + lane.cells()) + least(&|lane| lane.exit.straight(to))
                < from.straight(to)
    }

    /// The way from each of `starts` to `end`, by one search. On unbounded terrain there is none.
    pub fn far_ways(&mut self, terrain: &Terrain, radius: f32, starts: &[Vec2], end: Vec2) -> Vec<Option<FarWay>> {
        let mut ways = Vec::from_iter(starts.iter().map(|_| None));
        let Some(ground) = ground_for(terrain, radius).filter(|_| terrain.is_sized()) else { return ways };
        let Some(end) = passable_cell(terrain, &ground, end) else { return ways };
        let starts = Vec::from_iter(starts.iter().map(|&start| passable_cell(terrain, &ground, start)));
        self.work += self.far.run(&ground, &starts, end, |start, cells, lane| {
            let crossing = lane.map(|lane| lane.crossing_on(terrain.layout()));
            ways[start] = Some(FarWay { corners: centers(terrain, cells), crossing });
        });
        ways
    }

    /// The cheapest way between two near places that stays near them. It passes few of the cells that are `shunned`.
    pub fn near_way(
        &mut self,
        terrain: &Terrain,
        radius: f32,
        [start, end]: [Vec2; 2],
        shunned: impl Fn(Cell) -> bool,
    ) -> Option<Vec<Vec2>> {
        let ground = ground_for(terrain, radius)?;
        let (start, end) = (passable_cell(terrain, &ground, start)?, passable_cell(terrain, &ground, end)?);
        Some(centers(terrain, self.near.run(&ground, start, end, shunned, &mut self.work)?))
    }
}

fn ground_for(terrain: &Terrain, radius: f32) -> Option<Ground> {
    Some(terrain.ground(Body::new(radius, terrain.layout()).ok()?))
}

/// The cell of a place, or the nearest that the body can pass.
fn passable_cell(terrain: &Terrain, ground: &Ground, place: Vec2) -> Option<Cell> {
    let cell = Some(terrain.cell_at(place)).filter(|&cell| !ground.is_wall(cell))?;
    if ground.is_passable(cell) { Some(cell) } else { Some(ground.way_out(cell, terrain.layout().to_grid(place))?.0) }
}

fn centers(terrain: &Terrain, cells: &[Cell]) -> Vec<Vec2> {
    cells.iter().map(|&cell| terrain.center(cell)).collect()
}

fn octile(a: Cell, b: Cell) -> f32 {
    let (dx, dy) = (a.x.abs_diff(b.x), a.y.abs_diff(b.y));
    dx.max(dy) as f32 + dx.min(dy) as f32 * (std::f32::consts::SQRT_2 - 1.0)
}
