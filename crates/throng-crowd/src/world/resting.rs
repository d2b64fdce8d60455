//! An index of bodies at rest, for the slow work that has to know of sleepers too.

use glam::Vec2;
use throng_simd::Simd;
use throng_spatial::{Bounds, SpatialHash};

use crate::base::digest::Digest;
use crate::{Body, Layers};

/// The usual size of a search, in the largest radius.
const USUAL_REACH: f32 = 16.0;
/// Room for this many is made at the start, so that a steady crowd's first arrivals allocate nothing.
pub(crate) const USUAL_BODIES: usize = 1024;

#[derive(Clone, Copy, Debug)]
pub(crate) struct RestingBody {
    pub(crate) position: Vec2,
    pub(crate) radius: f32,
    /// It gives way to walkers of this priority and above; with no speed, to none.
    pub(crate) priority: u8,
    pub(crate) layers: Layers,
}

/// Bodies come in no fixed order, so what is made of them must not depend on it.
#[derive(Debug, Default)]
pub(crate) struct RestingBodies {
    hash: SpatialHash,
    positions: Vec<Vec2>,
    bodies: Vec<RestingBody>,
    largest: f32,
}

impl RestingBodies {
    pub(crate) fn rebuild(&mut self, simd: Simd, bodies: impl Iterator<Item = RestingBody>) {
        if self.bodies.capacity() == 0 {
            // An index keeps the memory of its largest build.
            self.positions.extend((0..USUAL_BODIES).map(|number| Vec2::splat(number as f32)));
            self.hash.rebuild(simd, &self.positions, 1.0).expect("the reach is positive");
        }
        self.bodies.clear();
        self.bodies.reserve(USUAL_BODIES);
        self.bodies.extend(bodies);
        self.largest = self.bodies.iter().map(|body| body.radius).fold(Body::MIN_RADIUS, f32::max);
        self.positions.clear();
        self.positions.extend(self.bodies.iter().map(|body| body.position));
        let built = self.hash.rebuild(simd, &self.positions, USUAL_REACH * self.largest);
        built.expect("radii are positive and a crowd fits in an index");
    }

    /// The bodies in `area` that a squad with these layers avoids.
    pub(crate) fn avoided_by(&self, layers: Layers, area: Bounds) -> impl Iterator<Item = RestingBody> {
        self.touching(area).filter(move |body| layers.avoids(body.layers.layer()))
    }

    /// The bodies whose boxes touch `area`.
    fn touching(&self, area: Bounds) -> impl Iterator<Item = RestingBody> {
        let near = self.hash.inside(area.grown(self.largest)).map(|point| self.bodies[point.index()]);
        near.filter(move |body| area.grown(body.radius).contains(body.position))
    }
}

impl RestingBody {
    #[inline]
    pub(crate) fn new(position: Vec2, body: Body, layers: Layers) -> Self {
        Self {
            position,
            layers,
            radius: body.radius(),
            priority: if body.steering().speed() > 0.0 { body.priority() } else { u8::MAX },
        }
    }

    /// A hash, to be added up with those of others.
    #[inline]
    pub(crate) fn signature(self) -> u64 {
        Digest::default()
            .vector(self.position)
            .add(
                u64::from(self.layers.layer()) << 40 | u64::from(self.radius.to_bits()) << 8 | u64::from(self.priority),
            )
            .finish()
    }
}
