//! Those who are crossing links, and when each link lets in the next.

use std::collections::BTreeMap;

use glam::Vec2;
use throng_ecs::Entity;
use throng_nav::{Crossing, LinkId, Terrain};

use super::walls;
use crate::Clock;
use crate::base::digest::Digest;

/// Places to come out at lie on rings this many diameters apart.
const RING: f32 = 1.1;
/// The rings that are tried at first, and at most. One more is for each second of waiting.
const RINGS: (u32, u32) = (2, 16);

/// An agent's passage through a link, from [`Crowd::passage`](crate::Crowd::passage).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Passage {
    /// The link, and its two ends.
    pub crossing: Crossing,
    /// The share of the link's duration that has passed, from 0 to 1. It stays at 1 while there is no room to come out.
    pub progress: f32,
    /// Whether the game has [taken it over](crate::Crowd::take_over_passage).
    pub is_taken_over: bool,
}

/// An agent's word that it stands at a link and wants to enter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Boarding {
    pub(crate) agent: Entity,
    pub(crate) crossing: Crossing,
    pub(crate) distance: f32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Ride {
    pub(crate) crossing: Crossing,
    pub(crate) radius: f32,
    /// In the clock's seconds.
    pub(crate) entered_at: f64,
    pub(crate) due_at: f64,
    pub(crate) is_taken_over: bool,
}

/// The state of a link that has a rate.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Gate {
    pub(crate) opens_at: f64,
    /// Which way the last went. The ends take turns.
    pub(crate) was_reversed: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Traffic {
    pub(crate) rides: BTreeMap<Entity, Ride>,
    pub(crate) gates: BTreeMap<LinkId, Gate>,
}

impl Ride {
    pub(crate) fn passage(&self, clock: &Clock) -> Passage {
        let (gone, whole) = (clock.seconds() - self.entered_at, self.due_at - self.entered_at);
        let progress = if gone < whole { (gone / whole) as f32 } else { 1.0 };
        Passage { crossing: self.crossing, progress, is_taken_over: self.is_taken_over }
    }

    pub(crate) fn is_due(&self, clock: &Clock) -> bool {
        !self.is_taken_over && self.due_at <= clock.seconds()
    }

    fn rings(&self, clock: &Clock) -> u32 {
        RINGS.0.saturating_add((clock.seconds() - self.due_at) as u32).min(RINGS.1)
    }

    /// How far from the exit it may come out.
    pub(crate) fn roam(&self, clock: &Clock) -> f32 {
        self.rings(clock) as f32 * RING * 2.0 * self.radius
    }

    /// The place nearest to the exit where it fits and that `is_vacant`.
    pub(crate) fn landing(&self, terrain: &Terrain, clock: &Clock, is_vacant: impl Fn(Vec2) -> bool) -> Option<Vec2> {
        const SIXTH: Vec2 = Vec2::new(0.5, 0.866_025_4);
        let (exit, radius) = (terrain.nearest_free(self.crossing.exit, self.radius)?, self.radius);
        let hexagon = |ring: u32| {
            let corners =
                std::iter::successors(Some(Vec2::X * (RING * 2.0 * radius)), |corner| Some(corner.rotate(SIXTH)));
            corners.take(6).flat_map(move |corner| {
                let along = corner.rotate(SIXTH) - corner;
                (0..ring).map(move |step| exit + corner * ring as f32 + along * step as f32)
            })
        };
        let is_ground = |place| walls::fits(terrain, place, radius) && walls::is_clear(terrain, exit, place, radius);
        let mut places = std::iter::once(exit).chain((1..=self.rings(clock)).flat_map(hexagon));
        places.find(|&place| is_vacant(place) && (place == exit || is_ground(place)))
    }
}

impl Traffic {
    pub(crate) fn digest(&self, digest: &mut Digest) {
        for (&agent, ride) in &self.rides {
            digest.add(agent).crossing(ride.crossing).floats([ride.radius]).add(ride.is_taken_over);
            digest.add(ride.entered_at.to_bits()).add(ride.due_at.to_bits());
        }
        for (link, gate) in &self.gates {
            digest.add(link.index() as u64).add(gate.opens_at.to_bits()).add(gate.was_reversed);
        }
    }
}
