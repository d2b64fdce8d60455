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

mod contacts;
mod senses;

use throng_simd::{F32x2, Lanes};
use throng_spatial::SearchScratch;

use self::senses::Senses;
use super::{Agents, Decision, Model, UNIT, direction_and_length, response};
use crate::agent::Weight;
use crate::neighbours::Neighbours;
use crate::{AgentStatus, CrowdSettings};

pub(super) const REACH: f32 = 1.9;
pub(super) const LEAD: f32 = 0.4;

/// The lowest conflict level of an agent that has met an opponent itself, and so how far back a warning runs.
const OPPOSED: i32 = 8;

/// Against the flow's one.
const KEEP_RIGHT: f32 = 0.45;
const MOST_ASIDE: f32 = 1.5;
/// More overlap than walking causes: the agents were placed on each other.
const HEAP: f32 = 0.25;
/// The share of its speed at which an agent walks out of a heap, for each radius that it is shoved.
const ESCAPE: f32 = 20.0;
/// The share of its speed at which an agent backs out of a deadlock.
const RETREAT: f32 = 0.25;

pub(crate) struct Walk;

impl Model for Walk {
    #[inline(always)]
    fn decide<L: Lanes>(
        agents: Agents<L>,
        neighbours: &Neighbours,
        settings: &CrowdSettings,
        scratch: &mut SearchScratch<L>,
    ) -> Decision<L> {
        let Agents { heading, body, aim, .. } = agents;
        let (way, eagerness) = direction_and_length(aim);
        let (resting, zero) = (eagerness.le(0.0), F32x2::new(0.0, 0.0));
        let senses = Senses::gather(&agents, way, neighbours, settings, scratch);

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
        // One who is hemmed in by resting agents must come close for them to make way.
        let separation = agents.hemmed_in.select(0.0, body.weight(Weight::Separation));
        let bend = to_world(senses.bend.total(), heading) * separation;
        let turn = (lane * body.weight(Weight::Flow) + bend).normalize_or(heading);

        let (shove, easing) = senses.contacts.way_out(resting, heading);

        let clear = (senses.gap / settings.headway).clamp(0.0, 1.0);
        // It turns on the spot rather than walk off the wrong way.
        let on_course = (heading.dot(turn) * 1.5).clamp(0.0, 1.0);
        let wanted = heading * (body.speed * clear.min(eagerness) * on_course);
        let retreats = gives_up & conflict.gt(1) & clear.lt(2.0 * RETREAT);
        let wanted = retreats.select_x2(way * (body.speed * -RETREAT), wanted);
        // Shoves alone spread through a heap too slowly, so those at rest in one walk out of it.
        let escapes = resting & senses.contacts.depth.gt(HEAP);
        let wanted = match escapes.any() {
            true => escapes.select_x2((shove * ESCAPE).clamp_length_max(1.0) * body.speed, wanted),
            false => wanted,
        };
        let velocity = agents.accelerate(wanted, response(body, agents.dt));
        // Braking for someone in the way is not limited by acceleration.
        let excess = (velocity.dot(heading) - body.speed * clear).max(0.0);
        let velocity = velocity - heading * (clear.lt(1.0) & !escapes).select(excess, 0.0);

        Decision {
            velocity,
            turn: resting.select_x2(zero, turn),
            shove: shove * easing,
            meets_resting: senses.meets_resting,
            conflict,
            coincident: senses.same_place.shared(),
            checks: senses.checks,
        }
    }
}

#[inline(always)]
fn to_world<L: Lanes>(local: F32x2<L>, heading: F32x2<L>) -> F32x2<L> {
    heading * local.x + heading.perp() * local.y
}
