//! Walking: bodies that keep apart, queue and form lanes.
//!
//! It is a speed model, after Tordeux's collision-free one, and not a force model: an agent chooses a direction, and
//! the gap ahead sets its speed. Those behind therefore never press on those in front. One pass over the neighbours
//! gathers:
//!
//! 1. a short-range repulsion and a side-step from oncoming agents, which bend the direction;
//! 2. the gap to the nearest agent in the way;
//! 3. a move out of any overlap, mostly made by whoever ranks lower.
//!
//! Offsets are measured in contacts (the two radii summed) and in the agent's own frame: x ahead, y to its side. The
//! model thus has no scale of its own. Every term is zero outside a disc of `REACH` that lies `LEAD` ahead of the
//! agent, which is all that the search covers.

use throng_simd::{F32, F32x2, I32, Lanes, Mask};

use super::{Agents, Decision, Model, SAME_PLACE_SQUARED, Sum, UNIT, response};
use crate::CrowdSettings;
use crate::agent::{Packed, Weight};
use crate::neighbours::{Badge, Neighbours};

pub(super) const REACH: f32 = 1.9;
pub(super) const LEAD: f32 = 0.4;

const REPULSION_RANGE: f32 = REACH - LEAD;
const SIDESTEP_RANGE: f32 = 2.2;
const SIDESTEP_WIDTH: f32 = 1.1;

pub(crate) fn k(i: usize) -> f32 {
    static K: std::sync::LazyLock<[f32; 20]> = std::sync::LazyLock::new(|| {
        let mut k =
            [3.0, 1.0, 0.15, 1.0, 0.05, 0.3, 0.25, 0.45, 0.08, 1.1, 0.003, 0.3, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
        for (i, k) in k.iter_mut().enumerate() {
            if let Ok(v) = std::env::var(format!("K{i}")) {
                *k = v.parse().unwrap();
            }
        }
        k
    });
    K[i]
}

pub(crate) struct Walk;

/// What an agent gathers from its neighbours, in its own frame.
struct Senses<L: Lanes> {
    bend: Sum<L>,
    shove: Sum<L>,
    gap: F32<L>,
    meets_resting: Mask<L>,
    in_same_place: I32<L>,
    checks: u32,
}

impl Model for Walk {
    #[inline(always)]
    fn decide<L: Lanes>(agents: Agents<L>, neighbours: &Neighbours, settings: &CrowdSettings) -> Decision<L> {
        let Agents { heading, body, aim, .. } = agents;
        let senses = sense(&agents, neighbours, settings);
        let zero = F32x2::new(0.0, 0.0);

        let eagerness = aim.length();
        let resting = eagerness.le(0.0);
        let way = aim * (F32::splat(1.0) / eagerness.max(1e-6));
        let bend = to_world(senses.bend.total(), heading) * body.weight(Weight::Separation);
        let turn = (way * body.weight(Weight::Flow) + bend).normalize_or(heading);

        let clear = (senses.gap * (1.0 / settings.headway)).clamp(0.0, 1.0);
        // It turns on the spot rather than walk off the wrong way.
        let on_course = (heading.dot(turn) * 1.5).clamp(0.0, 1.0) * (heading.dot(way) * k(11) + (1.0 - k(11)));
        let wanted = heading * (body.speed * clear.min(eagerness) * on_course);
        let velocity = agents.accelerate(wanted, response(body, agents.dt));
        // Braking for someone in the way is not limited by acceleration.
        let excess = (velocity.dot(heading) - body.speed * clear).max(0.0);
        let velocity = velocity - heading * clear.lt(1.0).select(excess, 0.0);

        let shove = to_world(senses.shove.total(), heading).clamp_length_max(1.0);
        let held_by_friction = resting & shove.length_squared().lt(k(10) * k(10));
        Decision {
            velocity,
            turn: resting.select_x2(zero, turn),
            shove: held_by_friction.select_x2(zero, shove),
            meets_resting: senses.meets_resting,
            coincident: senses.in_same_place.gt(1),
            checks: senses.checks,
        }
    }
}

#[inline(always)]
fn to_world<L: Lanes>(local: F32x2<L>, heading: F32x2<L>) -> F32x2<L> {
    heading * local.x + heading.perp() * local.y
}

#[inline(always)]
fn sense<L: Lanes>(agents: &Agents<L>, neighbours: &Neighbours, settings: &CrowdSettings) -> Senses<L> {
    let Agents { position, heading, body, .. } = *agents;
    let mut senses = Senses {
        bend: Sum::new(),
        shove: Sum::new(),
        gap: F32::splat(settings.headway),
        meets_resting: Mask::from_bits(0),
        in_same_place: I32::splat(0),
        checks: 0,
    };
    let (repulsion, sidestep) = (-k(0) * UNIT * settings.repulsion, k(1) * UNIT * settings.sidestep);
    let (bias, graze, slack, push_through, share, yield_share, hold_share, berth) =
        (k(2), k(3), k(4), k(5), k(6), k(7), k(8), k(9));
    let rank = Badge::rank(body.priority(), agents.walking);
    let against = heading * (-Packed::SCALE * sidestep);
    let shove_scale = F32::splat(-UNIT) / body.radius;
    for layer in neighbours.layers() {
        let search = layer.search((position, body.radius), heading * LEAD, F32::splat(REACH), agents.active);
        let Some(candidates) = search else { continue };
        for other in candidates {
            let [other_heading, badge] = other.data;
            let offset = other.position - position;
            let squared = offset.length_squared();
            senses.in_same_place += squared.lt(SAME_PLACE_SQUARED).select_i32(1, 0);
            let (metres, contact) = (squared.max(SAME_PLACE_SQUARED).sqrt(), body.radius + Badge::radius_of(badge));
            // One division gives both reciprocals.
            let reciprocal = F32::splat(1.0) / (metres * contact);
            let toward = F32x2::new(heading.dot(offset), heading.perp_dot(offset)) * (reciprocal * contact);
            let distance = metres * metres * reciprocal;
            let (ahead, side) = (toward.x.gt(0.0), toward.y * distance);
            let (outranked, outranks) = (Badge::rank_of(badge).gt(rank), Badge::rank_of(badge).lt(rank));

            let closeness = (F32::splat(REPULSION_RANGE) - distance).max(0.0);
            let mut bend = toward * (closeness * closeness * repulsion);
            let oncoming = against.dot(Packed::unscaled_lanes(other_heading)).max(0.0);
            let threat =
                (F32::splat(SIDESTEP_RANGE) - distance).max(0.0) * (F32::splat(SIDESTEP_WIDTH) - side.abs()).max(0.0);
            let dodge = ahead.select(oncoming * threat, 0.0);
            bend.y += side.lt(bias).select(dodge, -dodge);
            senses.bend.add(bend);

            let overlap = (outranked.select(berth, 1.0) - distance).max(0.0);
            let share = outranked.select(yield_share, outranks.select(hold_share, share));
            senses.shove.add(toward * (overlap * share * Badge::radius_of(badge) * shove_scale * 2.0).max(-4.0 * UNIT));

            let side_squared = side * side;
            let gap = distance + outranks.select(push_through - 1.0, slack - 1.0) + side_squared * side_squared * graze;
            senses.gap = ahead.select(gap.min(senses.gap), senses.gap);
            senses.meets_resting |= distance.lt(REPULSION_RANGE) & Badge::is_resting(badge);
            senses.checks += 1;
        }
    }
    senses
}
