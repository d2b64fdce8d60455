//! Walking: bodies that keep apart, queue and form lanes.
//!
//! It is a speed model, after Tordeux's collision-free one, and not a force model: an agent chooses a direction, and
//! the gap ahead sets its speed. Those behind therefore never press on those in front. One pass over the neighbours
//! gathers:
//!
//! 1. a short-range repulsion and a side-step from oncoming agents, which bend the direction;
//! 2. the gap to the nearest agent in the way;
//! 3. a move out of any overlap;
//! 4. a *conflict* level: high with many opposing agents near, and one lower for each place further back in a queue.
//!
//! The last is what keeps counterflow from freezing. An agent in conflict keeps to its right, so a warning that runs
//! back along a stream opens a lane before the stream has packed tight. And the higher level has the right of way, so
//! whoever is deepest in an opposing crowd is let out first, while the queue behind gives ground.
//!
//! Offsets are measured in contacts (the two radii summed) and in the agent's own frame: x ahead, y to its right. The
//! model thus has no scale of its own. Every term is zero outside a disc of `REACH` that lies `LEAD` ahead of the
//! agent, which is all that the search covers.

use throng_simd::{F32, F32x2, I32, Lanes, Mask};

use super::{Agents, Decision, Model, SAME_PLACE_SQUARED, Sum, UNIT, response};
use crate::agent::{Badge, Packed, Weight};
use crate::neighbours::Neighbours;
use crate::{AgentStatus, CrowdSettings};

pub(super) const REACH: f32 = 1.9;
pub(super) const LEAD: f32 = 0.4;

/// The repulsion ends here, which is as far as the search reaches behind.
const CLOSE_SQUARED: f32 = (REACH - LEAD) * (REACH - LEAD);
/// Conflict is noticed and passed on up to here, ahead.
const CONFLICT_SQUARED: f32 = 3.3;
/// The lowest conflict level of an agent that has met an opponent itself, and so how far back a warning runs.
const OPPOSED: i32 = 8;
/// How far to the side an oncoming agent is still stepped away from.
const SIDESTEP_WIDTH: f32 = 1.4;
/// An oncoming agent up to this far to the right is still passed on the right, so that both choose alike.
const SIDESTEP_BIAS: f32 = 0.15;
/// An agent is an opponent if its heading, along the reverse of ours, is above this.
const OPPOSING: f32 = 0.5;

// Strengths of the urges, against the flow's one.
const REPULSION: f32 = 0.2;
const SIDESTEP: f32 = 0.55;
/// A slower agent is stepped round this much as strongly as an oncoming one.
const OVERTAKE: f32 = 0.6;
const KEEP_RIGHT: f32 = 0.45;
const MOST_ASIDE: f32 = 1.5;

/// How fast the gap to a neighbour grows as it lies further to the side, so that it can be brushed past. Less than
/// about one lets arches form at narrow doors.
const GRAZE: f32 = 1.6;
/// What the right of way adds to the gap.
const RIGHT_OF_WAY: f32 = 0.15;
/// Nobody advances on a neighbour that it overlaps by this, whatever the angle and the ranks.
const CORE: f32 = 0.13;
/// How fast the gap opens as an overlap falls below that.
const CORE_STIFFNESS: f32 = 4.0;
/// The room that an agent leaves to one who outranks or opposes it. It stops counting in a real overlap, or differences of rank
/// along a queue would add up to a crush.
const BERTH: f32 = 0.05;
/// The share of an overlap that each of two equal agents undoes in a step. Much more makes a packed crowd shiver.
const CORRECTION: f32 = 0.35;
/// Overlap beyond this counts twice.
const DEEP: f32 = 0.1;
/// The share of its speed at which an agent backs out of a deadlock.
const RETREAT: f32 = 0.25;
/// The shove, in radii, that a resting agent ignores, so that a group comes to an exact stop.
const FRICTION: f32 = 0.005;
/// Friction adds up from the rim of a pile to its middle, so one who overlaps by more than this has only a fifth of it.
const PRESSED: f32 = 0.04;

pub(crate) struct Walk;

impl Model for Walk {
    #[inline(always)]
    fn decide<L: Lanes>(agents: Agents<L>, neighbours: &Neighbours, settings: &CrowdSettings) -> Decision<L> {
        let Agents { heading, body, aim, .. } = agents;
        let (eagerness, zero) = (aim.length(), F32x2::new(0.0, 0.0));
        let (resting, way) = (eagerness.le(0.0), aim * (F32::splat(1.0) / eagerness.max(1e-6)));
        let senses = Senses::gather(&agents, way, neighbours, settings);

        // A level that rises now and then during a stall shakes loose agents that block each other in a doorway.
        let own_conflict =
            (senses.opponents + agents.restless.select_i32(OPPOSED + 2, OPPOSED - 1)).min(AgentStatus::MAX_CONFLICT);
        // Where neither side gets through, the compass decides which backs out.
        let gives_up = agents.deadlocked & way.dot(F32x2::new(0.8, 0.6)).lt(0.0);
        let own_conflict = gives_up.select_i32(OPPOSED - 1, own_conflict);
        let conflict = senses.opponents.gt(0).select_i32(own_conflict, (senses.warning.min(OPPOSED) - 1).max(0));
        let conflict = agents.badge.is_resting().select_i32(0, conflict.max(agents.restless.select_i32(1, 0)));

        // Sideways urges are taken across the way, not across the heading, which they could otherwise turn right round.
        let aside = senses.dodge.to_f32() * (1.0 / UNIT) + conflict.gt(0).select(KEEP_RIGHT, 0.0);
        let lane = way + way.perp() * (aside * settings.sidestep).clamp(-MOST_ASIDE, MOST_ASIDE);
        let bend = to_world(senses.bend.total(), heading) * body.weight(Weight::Separation);
        let turn = (lane * body.weight(Weight::Flow) + bend).normalize_or(heading);

        let clear = (senses.gap / settings.headway).clamp(0.0, 1.0);
        // It turns on the spot rather than walk off the wrong way.
        let on_course = (heading.dot(turn) * 1.5).clamp(0.0, 1.0);
        let wanted = heading * (body.speed * clear.min(eagerness) * on_course);
        let retreats = gives_up & conflict.gt(1) & clear.lt(2.0 * RETREAT);
        let wanted = retreats.select_x2(way * (body.speed * -RETREAT), wanted);
        let velocity = agents.accelerate(wanted, response(body, agents.dt));
        // Braking for someone in the way is not limited by acceleration.
        let excess = (velocity.dot(heading) - body.speed * clear).max(0.0);
        let velocity = velocity - heading * clear.lt(1.0).select(excess, 0.0);

        let shove = to_world(senses.shove.total(), heading);
        let friction = senses.pressed.select(FRICTION / 5.0, FRICTION);
        let held_by_friction = resting & shove.length_squared().lt(friction * friction);
        Decision {
            velocity,
            turn: resting.select_x2(zero, turn),
            shove: held_by_friction.select_x2(zero, shove),
            meets_resting: senses.meets_resting,
            conflict,
            coincident: senses.in_same_place.gt(1),
            checks: senses.checks,
        }
    }
}

#[inline(always)]
fn to_world<L: Lanes>(local: F32x2<L>, heading: F32x2<L>) -> F32x2<L> {
    heading * local.x + heading.perp() * local.y
}

/// What an agent gathers from its neighbours, in its own frame.
struct Senses<L: Lanes> {
    bend: Sum<L>,
    shove: Sum<L>,
    /// To the right.
    dodge: I32<L>,
    gap: F32<L>,
    opponents: I32<L>,
    /// The highest conflict level ahead.
    warning: I32<L>,
    meets_resting: Mask<L>,
    pressed: Mask<L>,
    /// The agent itself counts.
    in_same_place: I32<L>,
    checks: u32,
}

/// One neighbour a lane.
#[derive(Clone, Copy)]
struct Other<L: Lanes> {
    offset: F32x2<L>,
    distance_squared: F32<L>,
    ahead: Mask<L>,
    /// Its heading along the agent's, still to be multiplied by [`Packed::SCALE`].
    along: F32<L>,
    badge: Badge<L>,
}

impl<L: Lanes> Other<L> {
    /// One if it walks straight against the agent's heading, minus one if along it.
    #[inline(always)]
    fn oncoming(self) -> F32<L> {
        self.along * -Packed::SCALE
    }

    /// Positive inside the searched disc, and falling to zero at its rim.
    #[inline(always)]
    fn nearness(self) -> F32<L> {
        self.offset.x * (2.0 * LEAD) + (REACH * REACH - LEAD * LEAD) - self.distance_squared
    }
}

impl<L: Lanes> Senses<L> {
    /// Most neighbours are like the agent and walk the same way, at a distance. What the others need is skipped when
    /// no lane has one; every skipped term is zero, so a lane's result does not depend on its fellows.
    #[inline(always)]
    fn gather(agents: &Agents<L>, way: F32x2<L>, neighbours: &Neighbours, settings: &CrowdSettings) -> Self {
        let Agents { position, heading, body, badge: own, .. } = *agents;
        let (way, zero) = (F32x2::new(heading.dot(way), heading.perp_dot(way)), I32::splat(0));
        let mut senses = Self {
            bend: Sum::new(),
            shove: Sum::new(),
            dodge: zero,
            gap: F32::splat(settings.headway),
            opponents: zero,
            warning: zero,
            meets_resting: Mask::from_bits(0),
            pressed: Mask::from_bits(0),
            in_same_place: zero,
            checks: 0,
        };
        let usual_kind = (!own.is_resting() & own.conflict().equals(0)).select_i32(own.kind(), -1);
        let repulsion = -REPULSION * UNIT * settings.repulsion;
        for layer in neighbours.layers() {
            let search = layer.search((position, body.radius), heading * LEAD, F32::splat(REACH), agents.active);
            let Some(candidates) = search else { continue };
            for candidate in candidates {
                let (world, badge) = (candidate.position - position, Badge(candidate.data[1]));
                let per_contact = F32::splat(1.0) / (body.radius + badge.radius());
                let offset = F32x2::new(heading.dot(world), heading.perp_dot(world)) * per_contact;
                let side_squared = offset.y * offset.y;
                let distance_squared = offset.x * offset.x + side_squared;
                let along = heading.dot(Packed::unscaled_lanes(candidate.data[0]));
                let other = Other { offset, distance_squared, ahead: offset.x.gt(0.0), along, badge };

                let closeness = (F32::splat(CLOSE_SQUARED) - distance_squared).max(0.0);
                senses.bend.add(offset * (closeness * closeness * repulsion));
                let mut gap = offset.x - 1.0 + side_squared * (side_squared * GRAZE + 0.5);

                let same_place = distance_squared.lt(SAME_PLACE_SQUARED);
                senses.in_same_place += same_place.select_i32(1, 0);
                let heeded = (along.lt(0.0) | !badge.kind().equals(usual_kind)) & other.nearness().gt(0.0);
                let touching = distance_squared.lt((1.0 + BERTH) * (1.0 + BERTH)) & !same_place;
                if (heeded | touching).any() {
                    // A giant's light touch, in contacts, would crush small ones together, and its headway is vast.
                    let smaller = body.radius.min(badge.radius());
                    let diameters = (body.radius + badge.radius()) / (smaller + smaller);
                    if heeded.any() {
                        senses.heed(other, way, own);
                        gap =
                            heeded.select(gap * diameters + badge.rank().lt(own.rank()).select(RIGHT_OF_WAY, 0.0), gap);
                    }
                    if touching.any() {
                        let depth = senses.part(other, touching, own, diameters);
                        gap = touching.select(gap.min((F32::splat(CORE) - depth) * CORE_STIFFNESS), gap);
                    }
                }
                senses.gap = other.ahead.select(gap.min(senses.gap), senses.gap);
                senses.checks += 1;
            }
        }
        senses
    }

    /// Takes note of one who is oncoming, slower, resting or in conflict.
    #[inline(always)]
    fn heed(&mut self, other: Other<L>, way: F32x2<L>, own: Badge<L>) {
        let Other { offset, distance_squared, ahead, badge, .. } = other;
        // The whole side-step is left to the lower priority.
        let oncoming = other.oncoming() * ((badge.priority() - own.priority()).max(-1).min(1) + 1).to_f32();
        let slower = badge.speed_class().lt(own.speed_class()) & !badge.is_resting();
        let side = way.perp_dot(offset);
        let in_the_way = other.nearness().max(0.0) * (F32::splat(SIDESTEP_WIDTH) - side.abs()).max(0.0);
        let dodge = ahead.select(oncoming.max(slower.select(OVERTAKE, 0.0)) * in_the_way * (SIDESTEP * UNIT), 0.0);
        self.dodge += side.lt(SIDESTEP_BIAS).select(dodge, -dodge).truncate();

        let (close, near_ahead) = (distance_squared.lt(CLOSE_SQUARED), ahead & distance_squared.lt(CONFLICT_SQUARED));
        self.opponents += ((close | near_ahead) & oncoming.gt(OPPOSING)).select_i32(1, 0);
        self.warning = self.warning.max(near_ahead.select_i32(badge.conflict(), 0));
        self.meets_resting |= close & badge.is_resting();
    }

    /// Moves out of an overlap, and returns its depth in diameters of the smaller body, of which a contact has
    /// `diameters`. Of two sizes, the smaller moves more.
    #[inline(always)]
    fn part(&mut self, other: Other<L>, touching: Mask<L>, own: Badge<L>, diameters: F32<L>) -> F32<L> {
        let distance = other.distance_squared.sqrt();
        let depth = (F32::splat(1.0) - distance) * diameters;
        self.pressed |= touching & depth.gt(PRESSED);
        let defers = other.badge.rank().gt(own.rank()) | other.oncoming().gt(OPPOSING);
        let felt = depth.max(defers.select((depth + BERTH).min(BERTH), 0.0)).max(0.0) + (depth - DEEP).max(0.0);
        let scale = own.radius() * diameters;
        let push = (felt * other.badge.radius() * (2.0 * CORRECTION)).min(scale);
        self.shove.add(other.offset * touching.select(push * -UNIT / (scale * distance), 0.0));
        depth
    }
}
