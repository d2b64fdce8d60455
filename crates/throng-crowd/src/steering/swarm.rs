//! Flow plus separation, and with alignment and cohesion Reynolds' boids.

use throng_simd::{F32, F32x2, I32, Lanes, Mask};

use super::{Agents, Decision, Model, SAME_PLACE_SQUARED, Sum, UNIT};
use crate::CrowdSettings;
use crate::agent::{Badge, Packed, Weight};
use crate::neighbours::Neighbours;

/// The push between two agents in contact, against a flow of one, when the range is long.
const SEPARATION: f32 = 1.2;
/// The push stops growing at this squared distance in contacts.
const CORE_SQUARED: f32 = 0.04;
/// Agents at rest mind each other only within this many contacts, or a settled group would spread for ever.
const RESTING_RANGE: f32 = 1.1;
/// The push that an agent at rest ignores, so that a group comes to a stop.
const FRICTION: f32 = 0.1;

pub(crate) struct Swarm;

struct Senses<L: Lanes> {
    push: Sum<L>,
    headings: Sum<L>,
    offsets: Sum<L>,
    in_range: I32<L>,
    in_same_place: I32<L>,
    meets_resting: Mask<L>,
    checks: u32,
}

impl Model for Swarm {
    #[inline(always)]
    fn decide<L: Lanes>(agents: Agents<L>, neighbours: &Neighbours, settings: &CrowdSettings) -> Decision<L> {
        let (body, zero) = (agents.body, F32x2::new(0.0, 0.0));
        let (alignment, cohesion) = (body.weight(Weight::Alignment), body.weight(Weight::Cohesion));
        let resting = agents.aim.length_squared().le(0.0);
        let range = resting.select(RESTING_RANGE.min(settings.swarm_range), settings.swarm_range);
        let flocking = agents.active & !resting & (alignment + cohesion).gt(0.0);

        let senses = if flocking.any() {
            sense::<L, true>(&agents, neighbours, range)
        } else {
            sense::<L, false>(&agents, neighbours, range)
        };
        let push = senses.push.total() * (body.weight(Weight::Separation) * SEPARATION);
        let mut urge = agents.aim * body.weight(Weight::Flow) + push;
        if flocking.any() {
            let share = F32::splat(1.0) / senses.in_range.max(1).to_f32();
            let flock = senses.headings.total() * alignment + senses.offsets.total() * (cohesion / range);
            urge = flocking.select_x2(urge + flock * share, urge);
        }
        let urge = (resting & urge.length_squared().lt(FRICTION * FRICTION)).select_x2(zero, urge);
        let pace = resting.select(1.0, agents.aim.length());

        let response = agents.dt / (agents.dt + settings.swarm_smoothing);
        let velocity = agents.accelerate(urge.clamp_length_max(pace) * body.speed, response);
        Decision {
            velocity,
            turn: velocity.normalize_or(zero),
            shove: zero,
            conflict: I32::splat(0),
            meets_resting: senses.meets_resting,
            coincident: senses.in_same_place.gt(1),
            checks: senses.checks,
        }
    }
}

#[inline(always)]
fn sense<L: Lanes, const FLOCK: bool>(agents: &Agents<L>, neighbours: &Neighbours, range: F32<L>) -> Senses<L> {
    let zero = F32x2::new(0.0, 0.0);
    let mut senses = Senses {
        push: Sum::new(),
        headings: Sum::new(),
        offsets: Sum::new(),
        in_range: I32::splat(0),
        in_same_place: I32::splat(0),
        meets_resting: Mask::from_bits(0),
        checks: 0,
    };
    let (per_range_squared, place) = (F32::splat(1.0) / (range * range), (agents.position, agents.body.radius));
    for layer in neighbours.layers() {
        let Some(candidates) = layer.search(place, zero, range, agents.active) else { continue };
        for other in candidates {
            let (heading, badge) = (other.data[0], Badge(other.data[1]));
            let (offset, contact) = (other.position - agents.position, agents.body.radius + badge.radius());
            let (distance_squared, contact_squared) = (offset.length_squared(), contact * contact);
            // The push is `offset × (1/distance² − 1/range²)` in contacts, brought over one divisor.
            let held_off = distance_squared.max(contact_squared * CORE_SQUARED);
            let inside = contact_squared - held_off * per_range_squared;
            let near = inside.gt(0.0);
            senses.push.add(offset * near.select(inside * -UNIT / (held_off * contact), 0.0));
            senses.in_same_place += distance_squared.lt(SAME_PLACE_SQUARED).select_i32(1, 0);
            senses.meets_resting |= near & badge.is_resting();
            if FLOCK {
                senses.headings.add(Packed::unscaled_lanes(heading) * near.select(Packed::SCALE * UNIT, 0.0));
                senses.offsets.add(offset * near.select(F32::splat(UNIT) / contact, 0.0));
                senses.in_range += near.select_i32(1, 0);
            }
            senses.checks += 1;
        }
    }
    senses
}
