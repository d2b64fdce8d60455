//! Where agents stand, kept from one scattering to the next, so that many small groups do not each look at all agents.

use glam::{IVec2, Vec2};
use rustc_hash::FxHashMap;

use crate::Found;

/// A grid costs as much as several passes over all agents, so it is laid only after so many scatterings in a row.
const WORTH_A_GRID: u32 = 8;
/// The side of a square, in mean radii.
const SIDE: f32 = 8.0;

#[derive(Default)]
pub(crate) struct Placed {
    scatterings: u32,
    /// Zero until the grid is laid.
    side: f32,
    squares: FxHashMap<IVec2, Vec<Found>>,
    /// Those wider than a square.
    giants: Vec<Found>,
}

impl Placed {
    /// Counts one more scattering, of bodies up to this radius, and lays the grid over `all` once that pays. Returns
    /// whether the grid can be asked.
    pub(crate) fn prepare(&mut self, radius: f32, all: impl FnOnce() -> Vec<Found>) -> bool {
        self.scatterings += 1;
        if radius > self.side && self.scatterings >= WORTH_A_GRID {
            let all = all();
            let radii = all.iter().map(|body| body.radius).filter(|radius| radius.is_finite());
            let mean = radii.sum::<f32>() / all.len().max(1) as f32;
            *self = Self { side: SIDE * radius.max(mean), ..Self::default() };
            self.add(all.into_iter());
        }
        radius <= self.side
    }

    pub(crate) fn add(&mut self, bodies: impl Iterator<Item = Found>) {
        for body in bodies.take(if self.side > 0.0 { usize::MAX } else { 0 }) {
            let square = self.square(body.position);
            if 2.0 * body.radius <= self.side { self.squares.entry(square).or_default() } else { &mut self.giants }
                .push(body);
        }
    }

    fn square(&self, position: Vec2) -> IVec2 {
        (position / self.side).floor().as_ivec2()
    }

    /// Those that a body here would touch. Some may be gone by now.
    pub(crate) fn touching(&self, position: Vec2, radius: f32) -> impl Iterator<Item = &Found> {
        let [min, max] = [-1.0, 1.0].map(|sign| self.square(position + sign * (radius + 0.51 * self.side)));
        let squares = (min.y..=max.y).flat_map(move |y| (min.x..=max.x).map(move |x| IVec2::new(x, y)));
        let near = squares.filter_map(|square| self.squares.get(&square)).flatten().chain(&self.giants);
        near.filter(move |body| body.position.distance(position) < radius + body.radius)
    }
}
