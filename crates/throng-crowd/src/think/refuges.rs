//! The places to flee to.
//!
//! Round a few threats they are listed once for all who flee. That costs by the threats, so among many each agent looks
//! round itself instead.

use glam::Vec2;
use throng_nav::{Cell, Goal, Terrain};

use crate::Finder;
use crate::world::thinning::thinned;

/// They lie on spokes from each threat in steps of 7.5°, or from an agent in steps of 22.5°.
const SPOKES: (usize, Vec2) = (48, Vec2::new(0.991_444_9, 0.130_526_2));
const OWN_SPOKES: (usize, Vec2) = (16, Vec2::new(0.923_879_5, 0.382_683_43));
/// An agent tries so many places on a spoke, three to a safe distance.
const OWN_STEPS: u8 = 8;
/// The metres of running that it is worth to end one metre further from a threat that is still in range.
const WORTH_OF_SAFETY: f32 = 100.0;
/// Up to so many threats are few, and one more for each so many who flee.
const FEW: (usize, u32) = (32, 64);
/// The work of judging one place, in the cells of a budget.
const PLACE_WORK: u64 = 8;

/// Those whom the users of a destination flee.
#[derive(Clone, Copy)]
pub(crate) struct Threats<'a> {
    pub(crate) all: Finder<'a>,
    pub(crate) terrain: &'a Terrain,
    pub(crate) range: f32,
    /// Of those who flee.
    pub(crate) radius: f32,
}

fn spokes((count, turn): (usize, Vec2), length: f32) -> impl Iterator<Item = Vec2> {
    std::iter::successors(Some(Vec2::X * length), move |spoke| Some(spoke.rotate(turn))).take(count)
}

impl Threats<'_> {
    pub(crate) fn are_many(self, users: u32) -> bool {
        self.all.all().len() > FEW.0 + (users / FEW.1) as usize
    }

    /// That of finding the places for one search.
    pub(crate) fn work(self, users: u32) -> u64 {
        let places =
            if self.are_many(users) { OWN_SPOKES.0 * usize::from(OWN_STEPS) } else { SPOKES.0 * self.all.all().len() };
        PLACE_WORK * places as u64
    }

    /// Its edge is then a diameter out of range, in any part of a cell.
    fn safe_distance(self) -> f32 {
        self.range + 3.0 * self.radius + self.terrain.cell_size()
    }

    /// How much too near to a threat a place is.
    fn shortfall(self, place: Vec2) -> f32 {
        let nearest = self.all.nearest(place, f32::INFINITY, |_| true);
        nearest
            .map_or(0.0, |one| self.safe_distance() + one.radius - self.terrain.offset(place, one.position).length())
            .max(0.0)
    }

    /// A place that is still in range costs by how far, so it draws only those who can reach none that is better.
    fn goals(self, mut cells: Vec<Cell>) -> Vec<Goal> {
        cells.sort_unstable();
        cells.dedup();
        let goal =
            |cell: Cell| Goal::area(cell).with_offset(WORTH_OF_SAFETY * self.shortfall(self.terrain.center(cell)));
        cells.into_iter().map(goal).filter(|goal| goal.validate(self.terrain).is_ok()).collect()
    }

    /// The places just out of range of every threat, and those before each wall on the way there.
    pub(crate) fn refuges(self) -> Vec<Goal> {
        const MOST_STEPS: f32 = 256.0;
        let (terrain, side, mut cells) = (self.terrain, (self.range / 4.0).max(self.radius), Vec::new());
        for threat in thinned(self.all, side, usize::MAX) {
            // The others in its square lie within a diagonal.
            let ring = self.safe_distance() + threat.radius + 1.5 * side;
            let steps = (ring / terrain.cell_size()).ceil().min(MOST_STEPS);
            for spoke in spokes(SPOKES, ring) {
                let place = |step: u32| threat.position + spoke * (step as f32 / steps);
                let is_last = |step: u32| step == steps as u32 || !terrain.is_free(place(step + 1));
                let ends = (1..=steps as u32).filter(|&step| terrain.is_free(place(step)) && is_last(step));
                // The end of a spoke that lies among other threats is no place to make for.
                cells.extend(
                    ends.filter(|&step| step < steps as u32 || self.shortfall(place(step)) == 0.0)
                        .map(|step| terrain.cell_at(place(step))),
                );
            }
        }
        self.goals(cells)
    }

    /// For one agent: where it stands, and on each spoke from there the safest place before the first wall, and beyond it.
    pub(crate) fn refuges_near(self, from: Vec2) -> Vec<Goal> {
        let (terrain, mut cells) = (self.terrain, vec![self.terrain.cell_at(from)]);
        let here = self.shortfall(terrain.center(cells[0]));
        for stride in spokes(OWN_SPOKES, self.safe_distance() / 3.0) {
            let wall = terrain
                .cast(from, from + stride * f32::from(OWN_STEPS), self.radius)
                .map_or(f32::MAX, |wall| wall.distance);
            let steps = (1..=OWN_STEPS).map(f32::from).chain([0.99 * wall / stride.length()]);
            let mut best = [(here, None); 2];
            for step in steps.filter(|&step| step <= f32::from(OWN_STEPS)) {
                let (cell, is_before_wall) = (terrain.cell_at(from + stride * step), step * stride.length() < wall);
                let best = &mut best[usize::from(is_before_wall)];
                if best.0 > 0.0 && !terrain.cost(cell).is_blocked() {
                    let shortfall = self.shortfall(terrain.center(cell));
                    *best = if shortfall < best.0 { (shortfall, Some(cell)) } else { *best };
                }
            }
            cells.extend(best.into_iter().filter_map(|(_, cell)| cell));
        }
        self.goals(cells)
    }
}
