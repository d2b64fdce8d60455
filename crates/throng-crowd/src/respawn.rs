//! Agents that wait for room to appear again.

use std::collections::VecDeque;

use glam::Vec2;
use throng_nav::Terrain;

use crate::digest::Digest;
use crate::neighbours::Neighbours;
use crate::squad::Squads;
use crate::{Body, SquadId, random, walls};

/// How many of those who wait try in one step. The others have their turn in later steps.
const TRIES_A_STEP: usize = 256;
/// How far from home an agent may appear, in radii.
pub(crate) const ROAM: f32 = 8.0;
/// In contacts. The index is a step old, and nobody moves more than this margin in a step.
pub(crate) const SPACING: f32 = 1.25;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Waiting {
    pub(crate) squad: SquadId,
    pub(crate) body: Body,
    pub(crate) home: Vec2,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Respawns {
    pub(crate) queue: VecDeque<Waiting>,
}

impl Respawns {
    /// Those who try in this step. Sleepers near their homes must be in the index.
    pub(crate) fn next(&self) -> impl Iterator<Item = &Waiting> + Clone {
        self.queue.iter().take(TRIES_A_STEP)
    }

    /// Finds free places at or near home, and moves those who got one to `placed`.
    pub(crate) fn place(
        &mut self,
        (terrain, squads): (&Terrain, &Squads),
        others: &Neighbours,
        seed: u64,
        placed: &mut Vec<(Waiting, Vec2)>,
    ) {
        for attempt in 0..self.queue.len().min(TRIES_A_STEP) {
            let Some(waiting) = self.queue.pop_front() else { break };
            let radius = waiting.body.radius();
            let (terrain, layers) = squads.ground_and_layers(waiting.squad.index(), terrain);
            // A home that has been built over moves to the nearest free ground.
            let home = Some(waiting.home).filter(|&home| walls::is_free(terrain, home));
            let place = home.or_else(|| terrain.nearest_free(waiting.home, radius)).and_then(|home| {
                let nearby = home + random::in_square(seed, attempt as u64) * (ROAM / 2.0 * radius);
                [home, nearby].into_iter().find(|&place| {
                    others.avoided_by(layers).is_vacant(place, radius, SPACING, None)
                        && placed.iter().all(|(other, at)| at.distance(place) >= radius + other.body.radius())
                        && (place == home || walls::is_clear(terrain, home, place, radius))
                })
            });
            match place {
                Some(place) => placed.push((waiting, place)),
                None => self.queue.push_back(waiting),
            }
        }
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        for waiting in &self.queue {
            digest.add(waiting.squad.index() as u64).vector(waiting.home).words(bytemuck::cast_slice(&[waiting.body]));
        }
    }
}
