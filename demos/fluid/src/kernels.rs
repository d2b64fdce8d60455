//! Smoothed particle hydrodynamics, one particle a lane of the CPU or a thread of the GPU.
//!
//! Lengths are in smoothing radii and times in steps. Two densities are summed with weights that fall to zero at
//! distance 1. The first gives a pressure that holds the volume; the second, with a sharper weight, only ever pushes,
//! which keeps particles from pairing up.

use throng_device::Table;
use throng_ecs::{RowKernel, Rows};
use throng_simd::{F32, F32x2, Lanes, Pod, Zeroable};
use throng_spatial::{Candidate, Point, RowIndex, SearchScratch, Vec2};

use crate::particle::{Position, Velocity};

/// The distance between particles at the start, near to that at rest.
pub(crate) const SPACING: f32 = 0.42;
/// Below the speed of sound in the fluid, about 0.5.
const SPEED_LIMIT: f32 = 0.4;
/// How hard a wall pushes a particle that touches it.
const WALL_STIFFNESS: f32 = 0.3;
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
    index: &'a RowIndex,
    here: F32x2<L>,
    rows: &Rows<'_, '_, L>,
    scratch: &'a mut SearchScratch<L>,
) -> impl Iterator<Item = Candidate<L>> + use<'a, L> {
    index.candidates(here - F32x2::both(1.0), here + F32x2::both(1.0), rows.lanes(), scratch)
}

/// Gives each particle a point for the index, which holds its flat row.
pub(crate) struct Points;

impl RowKernel for Points {
    #[inline(always)]
    fn run<L: Lanes>(&self, rows: &mut Rows<'_, '_, L>) {
        let here = rows.vector::<Position>();
        rows.store::<Point, 4>([here.x, here.y, F32::from_bits(rows.flat_row()), F32::splat(0.0)]);
    }
}

pub(crate) struct Pressures<'a>(pub(crate) &'a RowIndex);

impl RowKernel for Pressures<'_> {
    #[inline(always)]
    fn run<L: Lanes>(&self, rows: &mut Rows<'_, '_, L>) {
        let (here, velocity) = (rows.vector::<Position>(), rows.vector::<Velocity>());
        let (mut density, mut near_density) = (F32::splat(0.0), F32::splat(0.0));
        for other in around(self.0, here, rows, &mut SearchScratch::default()) {
            let weight = (-(other.position - here).length() + 1.0).max(0.0);
            density += weight * weight;
            near_density += weight * weight * weight;
        }
        let pressure = ((density - REST_DENSITY) * STIFFNESS).max(SUCTION);
        rows.store::<Sample, 4>([pressure, near_density * NEAR_STIFFNESS, velocity.x, velocity.y]);
    }
}

pub(crate) struct Forces<'a>(pub(crate) &'a RowIndex, pub(crate) &'a Table<Sample>);

impl RowKernel for Forces<'_> {
    #[inline(always)]
    fn run<L: Lanes>(&self, rows: &mut Rows<'_, '_, L>) {
        let (Self(index, samples), here) = (self, rows.vector::<Position>());
        let [pressure, near_pressure, x, y] = samples.gather(rows.flat_row());
        let mut velocity = F32x2 { x, y };
        for other in around(index, here, rows, &mut SearchScratch::default()) {
            let [their_pressure, their_near_pressure, their_x, their_y] = samples.gather(other.data[0]);
            let away = here - other.position;
            let distance = away.length();
            let weight = (-distance + 1.0).max(0.0);
            let push = (pressure + their_pressure + (near_pressure + their_near_pressure) * weight) * weight * 0.5;
            let drag = F32x2::new(their_x - x, their_y - y) * (weight * VISCOSITY);
            // Lanes that are out of reach must keep their bits, however many of them the vector's width brings.
            let pushed = velocity + away * (push / distance.max(1e-6)) + drag;
            velocity = distance.lt(1.0).select_x2(pushed, velocity);
        }
        rows.store_vector::<Velocity>(velocity);
    }
}

/// The box from the origin to `size`, with y down. As a kernel, it moves the particles in it.
pub(crate) struct Tank {
    pub(crate) size: Vec2,
    pub(crate) gravity: f32,
    /// Where the user is pulling the water.
    pub(crate) pull: Option<Vec2>,
}

impl RowKernel for Tank {
    #[inline(always)]
    fn run<L: Lanes>(&self, rows: &mut Rows<'_, '_, L>) {
        let (position, size, zero) = (rows.vector::<Position>(), F32x2::splat(self.size), F32x2::both(0.0));
        let depths = (F32x2::both(SPACING) - position).max(zero) - (F32x2::both(SPACING) - (size - position)).max(zero);
        let mut velocity = rows.vector::<Velocity>() + depths * WALL_STIFFNESS;
        velocity.y += self.gravity;
        if let Some(pull) = self.pull {
            let toward = F32x2::splat(pull) - position;
            let pulled = velocity * 0.995 + toward.normalize_or(zero) * (self.gravity * 4.0);
            velocity = toward.length().lt(self.size.y / 4.0).select_x2(pulled, velocity);
        }
        velocity = velocity.clamp_length_max(SPEED_LIMIT);
        rows.store_vector::<Velocity>(velocity);
        rows.store_vector::<Position>((position + velocity).max(zero).min(size));
    }
}
