//! Flow plus separation, and with alignment and cohesion Reynolds' boids.

use throng_simd::{F32, F32x2, I32, Lanes, Mask, Prefetcher};
use throng_spatial::{Candidate, SearchScratch};

use super::neighbours::{Class, Others};
use super::steering::{Agents, Decision, Model, Pass, SamePlace, Sum, direction_and_length};
use crate::CrowdSettings;
use crate::agent::appearance::Appearance;
use crate::agent::body::{BodyLanes, Weight};
use crate::agent::packed::Packed;
use crate::base::vectors::UNIT;

/// The push between two agents in contact, against a flow of one, when the range is long.
const SEPARATION: f32 = 1.2;
/// The push stops growing at this squared distance in contacts.
const CORE_SQUARED: f32 = 0.04;
/// Pushes to and from an agent at rest end at this many contacts. With more, a settled group would spread for ever,
/// and hold off those whom it should make way for.
const RESTING_RANGE: f32 = 1.1;
/// The push that an agent at rest ignores, so that a group comes to a stop.
const FRICTION: f32 = 0.1;

pub(crate) struct Swarm;

struct Senses<L: Lanes> {
    push: Sum<L>,
    headings: Sum<L>,
    offsets: Sum<L>,
    in_range: I32<L>,
    same_place: SamePlace<L>,
    meets_resting: Mask<L>,
    /// Another is so near that the push would overshoot between two free steps.
    is_pressed: Mask<L>,
    checks: u32,
}

impl Model for Swarm {
    const TAKES_STRIDES: bool = false;
    type Scratch<L: Lanes> = SearchScratch<L>;

    #[inline(always)]
    fn response<L: Lanes>(_: BodyLanes<L>, dt: F32<L>, settings: &CrowdSettings) -> F32<L> {
        dt / (dt + settings.swarm_smoothing)
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn decide<L: Lanes>(
        agents: &Agents<L>,
        pass: Pass<'_, impl Others<L>>,
        scratch: &mut SearchScratch<L>,
    ) -> Decision<L> {
        let (body, zero, settings) = (agents.body, F32x2::new(0.0, 0.0), pass.settings);
        let (alignment, cohesion) = (body.weight(Weight::Alignment), body.weight(Weight::Cohesion));
        let resting = agents.planned.length_squared().le(0.0);
        let range = resting.select(RESTING_RANGE.min(settings.swarm_range), settings.swarm_range);
        let flocking = agents.active & !resting & (alignment + cohesion).gt(0.0);

        let senses = if flocking.any() {
            sense::<L, true>(agents, pass, range, scratch)
        } else {
            sense::<L, false>(agents, pass, range, scratch)
        };
        let push = senses.push.total() * (body.weight(Weight::Separation) * SEPARATION);
        let mut urge = agents.planned * body.weight(Weight::Flow) + push;
        if flocking.any() {
            let share = F32::splat(1.0) / senses.in_range.max(1).to_f32();
            let flock = senses.headings.total() * alignment + senses.offsets.total() * (cohesion / range);
            urge = flocking.select_x2(urge + flock * share, urge);
        }
        let urge = (resting & urge.length_squared().lt(FRICTION * FRICTION)).select_x2(zero, urge);
        let pace = resting.select(1.0, direction_and_length(agents.planned).1);

        let target = urge.clamp_length_max(pace);
        // One that can only go along its heading has to turn first.
        let turn = body.has_turn_rate().select_x2(target, agents.velocity + target * (body.speed * 0.05));
        let turn = (resting & agents.way.length_squared().gt(0.0)).select_x2(agents.way, turn);
        Decision {
            course: zero,
            target,
            turn: turn.normalize_or(zero),
            shove: zero,
            velocity: agents.velocity,
            is_crowded: senses.is_pressed | senses.same_place.is_shared,
            meets_resting: senses.meets_resting,
            coincident: senses.same_place.is_shared,
            is_piled: Mask::splat(false),
            checks: senses.checks,
        }
    }
}

#[cfg_attr(not(unoptimised), inline(always))]
fn sense<L: Lanes, const FLOCK: bool>(
    agents: &Agents<L>,
    Pass { others, ahead, .. }: Pass<'_, impl Others<L>>,
    range: F32<L>,
    scratch: &mut SearchScratch<L>,
) -> Senses<L> {
    let mut senses = Senses {
        push: Sum::new(),
        headings: Sum::new(),
        offsets: Sum::new(),
        in_range: I32::splat(0),
        same_place: SamePlace::new(agents, others),
        meets_resting: Mask::from_bits(0),
        is_pressed: Mask::from_bits(0),
        checks: 0,
    };
    for class in others.classes() {
        let search = class.search(
            agents.position,
            range * (agents.body.radius + class.largest_radius()),
            agents.active & agents.layers.avoid(class),
            scratch,
        );
        // Two calls, so that each is compiled into a loop of its own.
        match (search, class.common_radius()) {
            (Some(candidates), Some(radius)) => senses.meet::<FLOCK>(agents, range, (candidates, ahead), Some(radius)),
            (Some(candidates), None) => senses.meet::<FLOCK>(agents, range, (candidates, ahead), None),
            (None, _) => {}
        }
    }
    senses
}

impl<L: Lanes> Senses<L> {
    #[cfg_attr(not(unoptimised), inline(always))]
    fn meet<const FLOCK: bool>(
        &mut self,
        agents: &Agents<L>,
        range: F32<L>,
        (candidates, ahead): (impl Iterator<Item = Candidate<L>>, &Prefetcher),
        common_radius: Option<F32<L>>,
    ) {
        // Those who roam have no goal either, and must keep their distance from each other.
        let resting_range = agents.appearance.is_resting().select(range, range.min(RESTING_RANGE));
        for other in candidates {
            ahead.advance::<L>();
            let (heading, appearance) = (other.data[0], Appearance(other.data[1]));
            let contact = agents.body.radius + common_radius.unwrap_or(appearance.radius());
            let offset = other.position - agents.position;
            let distance_squared = offset.length_squared();
            // The push is `offset × (1/range² − 1/distance²)`, all in contacts.
            let held_off = distance_squared.max(contact * contact * CORE_SQUARED);
            let closeness = contact * UNIT / held_off;
            let (rim, resting_rim) = (rim_at(range, contact), rim_at(resting_range, contact));
            self.push.add(offset * (appearance.is_resting().select(resting_rim, rim) - closeness).min(0.0));
            let near = closeness.gt(rim);
            let is_other = !self.same_place.note(distance_squared);
            self.is_pressed |=
                near & is_other & distance_squared.lt(contact * contact * (RESTING_RANGE * RESTING_RANGE));
            self.meets_resting |= near & appearance.is_resting();
            if FLOCK {
                self.headings.add(Packed::unscaled_lanes(heading) * near.select(Packed::SCALE * UNIT, 0.0));
                self.offsets.add(offset * near.select(F32::splat(UNIT) / contact, 0.0));
                self.in_range += near.select_i32(1, 0);
            }
            self.checks += 1;
        }
    }
}

/// The closeness of one who is `range` contacts away.
#[inline(always)]
fn rim_at<L: Lanes>(range: F32<L>, contact: F32<L>) -> F32<L> {
    F32::splat(UNIT) / (range * range) * (F32::splat(1.0) / contact)
}
