//! Smoothed particle hydrodynamics, one particle a lane.
//!
//! Lengths are in smoothing radii and times in steps. Two densities are summed with weights that fall to zero at
//! distance 1. The first gives a pressure that holds the volume; the second, with a sharper weight, only ever pushes,
//! which keeps particles from pairing up.

use throng_simd::{F32, F32x2, Kernel, Lanes, Mask, Pod, Zeroable, gather_fields, load_fields, store_fields};
use throng_spatial::{Candidates, SearchScratch, SpatialHash};

use crate::particle::{Position, Velocity};

/// The density, a particle's own weight included, at which the pressure is zero.
pub(crate) const REST_DENSITY: f32 = 3.6;
pub(crate) const STIFFNESS: f32 = 0.12;
const NEAR_STIFFNESS: f32 = 0.03;
/// The least pressure. A little suction holds drops together.
pub(crate) const SUCTION: f32 = -0.022;
const VISCOSITY: f32 = 0.012;

/// What a particle's neighbours need to know about it.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[bytemuck(crate = "throng_simd::bytemuck")]
#[repr(C)]
pub(crate) struct Sample {
    pub(crate) pressure: f32,
    near_pressure: f32,
    velocity: Velocity,
}

#[inline(always)]
fn around<'a, L: Lanes>(
    hash: &'a SpatialHash,
    here: F32x2<L>,
    lanes: usize,
    scratch: &'a mut SearchScratch<L>,
) -> Candidates<'a, L> {
    let reach = F32x2::new(1.0, 1.0);
    hash.candidates(here - reach, here + reach, Mask::from_bits((1 << lanes) - 1), scratch)
}

pub(crate) struct Pressures<'a> {
    pub(crate) hash: &'a SpatialHash,
    pub(crate) positions: &'a [Position],
    pub(crate) velocities: &'a [Velocity],
    pub(crate) samples: &'a mut [Sample],
}

impl Kernel for Pressures<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        let mut scratch = SearchScratch::default();
        for (positions, start) in self.positions.chunks(L::WIDTH).zip((0..).step_by(L::WIDTH)) {
            let here = F32x2::<L>::load(positions);
            let (mut density, mut near_density) = (F32::splat(0.0), F32::splat(0.0));
            for other in around(self.hash, here, positions.len(), &mut scratch) {
                let weight = (-(other.position - here).length() + 1.0).max(0.0);
                density += weight * weight;
                near_density += weight * weight * weight;
            }
            let pressure = ((density - REST_DENSITY) * STIFFNESS).max(SUCTION);
            let velocity = F32x2::load(&self.velocities[start..]);
            store_fields([pressure, near_density * NEAR_STIFFNESS, velocity.x, velocity.y], &mut self.samples[start..]);
        }
    }
}

pub(crate) struct Forces<'a> {
    pub(crate) hash: &'a SpatialHash,
    /// Of all particles; ours start at `offset`.
    pub(crate) samples: &'a [Sample],
    pub(crate) offset: usize,
    pub(crate) positions: &'a [Position],
    pub(crate) velocities: &'a mut [Velocity],
}

impl Kernel for Forces<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        let mut scratch = SearchScratch::default();
        for (positions, start) in self.positions.chunks(L::WIDTH).zip((0..).step_by(L::WIDTH)) {
            let here = F32x2::<L>::load(positions);
            let [pressure, near_pressure, x, y] = load_fields(&self.samples[self.offset + start..]);
            let mut velocity = F32x2 { x, y };
            for other in around(self.hash, here, positions.len(), &mut scratch) {
                let [their_pressure, their_near_pressure, their_x, their_y] =
                    gather_fields(self.samples, other.data[0]);
                let away = here - other.position;
                let distance = away.length();
                let weight = (-distance + 1.0).max(0.0);
                let push = (pressure + their_pressure + (near_pressure + their_near_pressure) * weight) * weight * 0.5;
                let drag = F32x2::new(their_x - x, their_y - y) * (weight * VISCOSITY);
                // Lanes that are out of reach must keep their bits, however many of them the vector's width brings.
                let pushed = velocity + away * (push / distance.max(1e-6)) + drag;
                velocity = distance.lt(1.0).select_x2(pushed, velocity);
            }
            velocity.store(&mut self.velocities[start..]);
        }
    }
}
