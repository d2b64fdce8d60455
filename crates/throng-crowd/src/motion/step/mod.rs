//! The step layer: following the plan without walking into those next to the agent.
//!
//! It is a speed model, after Tordeux's collision-free one, and not a force model: close neighbours bend an agent's
//! course, and the gap ahead sets its speed. Those behind therefore never press on those in front, and one who cannot
//! advance stands still. What keeps that from freezing is the right of way, in [`contacts`].
//!
//! Offsets are measured in contacts (the two radii summed) and in the agent's own frame: x along its course, y to its
//! right. The model thus has no scale of its own. Every term is zero outside a disc of `REACH` that lies `LEAD` ahead
//! of the agent, which is all that the search covers.

mod contacts;
mod wall;

use throng_simd::{F32, F32x2, I32, Lanes, Mask};
use throng_spatial::{BroadPhase, Search};

use self::contacts::{Contacts, Other};
use self::wall::off_wall;
use super::frame::to_world;
use super::neighbours::{Class, Others};
use super::steering::{Agents, Decision, Model, Pass, SamePlace, Sum, direction_and_length};
use crate::CrowdSettings;
use crate::agent::appearance::{Appearance, velocity_in};
use crate::agent::body::{BodyLanes, Weight};
use crate::agent::walking::way_in;
use crate::base::tuning::{ANTICIPATION, EASING, GRAZE, LEAD, NEAR, PILE, REACH, REPULSION, SLACK, STALLED};
use crate::base::vectors::UNIT;

/// The longest gap ahead that the search covers.
const LONGEST_GAP: f32 = REACH + LEAD - 1.0;
/// The repulsion ends here, which is as far as the search reaches behind.
const CLOSE_SQUARED: f32 = (REACH - LEAD) * (REACH - LEAD);

pub(crate) struct Walk;

/// What an agent gathers in its one pass over its neighbours.
struct Senses<L: Lanes> {
    bend: Sum<L>,
    gap: F32<L>,
    contacts: Contacts<L>,
    is_crowded: Mask<L>,
    same_place: SamePlace<L>,
    /// Those of about its own size in its disc, who may make a [`PILE`].
    piled: I32<L>,
    checks: u32,
}

impl Model for Walk {
    const TAKES_STRIDES: bool = true;
    type Scratch<L: Lanes> = BroadPhase<L>;

    #[inline(always)]
    fn response<L: Lanes>(body: BodyLanes<L>, dt: F32<L>, _: &CrowdSettings) -> F32<L> {
        body.response(dt)
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn decide<L: Lanes>(
        agents: &Agents<L>,
        pass: Pass<'_, impl Others<L>>,
        broad_phase: &mut BroadPhase<L>,
    ) -> Decision<L> {
        let (Agents { heading, body, way, .. }, zero) = (*agents, F32x2::new(0.0, 0.0));
        let (planned, pace) = direction_and_length(agents.planned);
        let (stands, is_steered) = (pace.le(0.0), body.has_turn_rate());
        // One who sets off, or turns right round, starts on the planned course.
        let forward = agents.course.dot(planned).gt(0.0).select_x2(agents.course, planned);
        let forward = (stands | is_steered).select_x2(heading, forward);
        let senses = Senses::gather(agents, forward, pass, broad_phase);

        let bend = to_world(senses.bend.total(), forward) * body.weight(Weight::Separation);
        let wanted = off_wall(planned * body.weight(Weight::Flow) + bend, agents).normalize_or(forward);
        let eased = forward + (wanted - forward) * agents.has_waited.select(EASING.1, EASING.0);
        let course = is_steered.select_x2(wanted, direction_and_length(eased).0);

        let open = openness(senses.gap, pass.settings.headway);
        let clear = open + open * (F32::splat(1.0) - open);
        let mut on_course = (course.dot(planned) * 1.5).clamp(0.0, 1.0);
        if is_steered.any() {
            on_course = is_steered.select(on_course.min(pace_in_turn(agents, wanted)), on_course);
        }
        let share = clear.min(pace) * on_course;
        let stride = is_steered.select_x2(heading, course) * share;

        // The way of one who stands is where it is to face, if anywhere.
        let faces_way = heading.dot(way).gt(0.7) & !stands;
        let turn = (share.gt(STALLED) | is_steered & !stands).select_x2(course, faces_way.select_x2(zero, way));
        let mut decision = Decision {
            target: stride,
            course: stands.select_x2(zero, course),
            turn,
            velocity: agents.velocity,
            shove: zero,
            meets_resting: senses.contacts.meets_resting,
            is_crowded: senses.is_crowded | senses.same_place.is_shared,
            coincident: senses.same_place.is_shared,
            is_piled: senses.is_piled(),
            checks: senses.checks,
        };
        if senses.contacts.are_near.any() {
            senses.contacts.amend(&mut decision, agents, stands);
            decision.target = senses.contacts.are_near.select_x2(off_wall(decision.target, agents), stride);
        }
        // What it has sensed until then depends on the order of its neighbours.
        for () in decision.is_piled.if_any() {
            let is_piled = decision.is_piled;
            decision = Decision {
                course: is_piled.select_x2(zero, decision.course),
                target: is_piled.select_x2(zero, decision.target),
                turn: is_piled.select_x2(zero, decision.turn),
                shove: is_piled.select_x2(zero, decision.shove),
                velocity: is_piled.select_x2(agents.velocity, decision.velocity),
                meets_resting: decision.meets_resting & !is_piled,
                is_crowded: decision.is_crowded | is_piled,
                coincident: decision.coincident & !is_piled,
                ..decision
            };
        }
        decision
    }
}

/// The share of `headway` that a gap is. Of a headway that is longer than the search, the rest comes at its rim.
#[inline(always)]
fn openness<L: Lanes>(gap: F32<L>, headway: f32) -> F32<L> {
    let open = (gap / headway).clamp(0.0, 1.0);
    if headway <= LONGEST_GAP {
        return open;
    }
    let seen = (gap / LONGEST_GAP).clamp(0.0, 1.0);
    open + seen * seen * seen * seen * (1.0 - LONGEST_GAP / headway)
}

/// The share of its speed at which a body with a turn rate swings no more than its radius wide of `wanted`.
#[inline(always)]
fn pace_in_turn<L: Lanes>(agents: &Agents<L>, wanted: F32x2<L>) -> F32<L> {
    let (body, along) = (agents.body, agents.heading.dot(wanted));
    let swing = body.radians_a_second() * body.radius / (body.speed * (F32::splat(1.0) - along)).max(1e-6);
    swing.min(along * 2.0 - 0.5).max(0.0)
}

impl<L: Lanes> Senses<L> {
    #[inline(always)]
    fn is_piled(&self) -> Mask<L> {
        self.piled.gt((PILE * 4.0 * REACH * REACH) as i32)
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn gather(
        agents: &Agents<L>,
        forward: F32x2<L>,
        pass: Pass<'_, impl Others<L>>,
        broad_phase: &mut BroadPhase<L>,
    ) -> Self {
        let Pass { settings, others, .. } = pass;
        let mut senses = Self {
            bend: Sum::new(),
            gap: F32::splat(settings.headway.min(LONGEST_GAP)),
            contacts: Contacts::new(),
            is_crowded: Mask::from_bits(0),
            same_place: SamePlace::new(agents, others),
            piled: I32::splat(0),
            checks: 0,
        };
        for class in others.classes() {
            let contact = agents.body.radius + class.largest_radius();
            let (center, range) = match agents.underway {
                None => (agents.position + forward * (contact * LEAD), contact * REACH),
                Some(underway) => (agents.position, underway.range(contact * (REACH + LEAD))),
            };
            let found = class.nearby(center, range, agents.active & agents.layers.avoid(class), broad_phase);
            // Two calls, so that each is compiled into a loop of its own.
            match class.common_radius() {
                Some(radius) => senses.meet(agents, forward, pass, found, Some(radius)),
                None => senses.meet(agents, forward, pass, found, None),
            }
        }
        senses
    }

    /// What only near neighbours need is skipped when no lane has one. Every skipped term is zero, so a lane's result
    /// does not depend on its fellows.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn meet(
        &mut self,
        agents: &Agents<L>,
        forward: F32x2<L>,
        pass: Pass<'_, impl Others<L>>,
        mut candidates: impl Search<L>,
        common_radius: Option<F32<L>>,
    ) {
        let (own, repulsion) = (agents.body.radius, -REPULSION * UNIT * pass.settings.repulsion);
        let anticipation = F32::splat(ANTICIPATION) / agents.body.speed.max(1e-3);
        while let Some(candidate) = candidates.next() {
            pass.ahead.advance::<L>();
            let (mut world, appearance) = (candidate.position - agents.position, Appearance(candidate.data[1]));
            if let Some(underway) = agents.underway {
                // What else a search brings depends on the grid, and so must not count.
                let range = underway.range((own + appearance.radius()) * (REACH + LEAD));
                let by_now =
                    underway.offset_of(candidate.position, velocity_in(candidate.data[0]), appearance.radius());
                world = world.length_squared().le(range * range).select_x2(by_now, world);
            }
            let radius = common_radius.unwrap_or(appearance.radius());
            let (contact, smaller) = (own + radius, own.min(radius));
            let scaled = forward * (F32::splat(1.0) / contact);
            let offset = F32x2::new(scaled.dot(world), scaled.perp_dot(world));
            let side_squared = offset.y * offset.y;
            let distance_squared = offset.x * offset.x + side_squared;

            let closeness = (F32::splat(CLOSE_SQUARED) - distance_squared).max(0.0);
            self.bend.add(offset * (closeness * closeness * repulsion));
            // Gaps are in diameters of the smaller body: in contacts, a giant's headway would be vast, and its light
            // touch would crush small ones together.
            let diameters = contact / (smaller + smaller);
            let is_in_disc = (distance_squared - offset.x * (2.0 * LEAD)).lt(0.99 * REACH * REACH - LEAD * LEAD);
            self.piled += (is_in_disc & diameters.lt(1.25)).select_i32(1, 0);
            if self.is_piled().any() {
                std::hint::cold_path();
                candidates.abandon(self.is_piled());
            }
            let mut gap = (offset.x - 1.0 + side_squared * (side_squared * GRAZE + 0.5)) * diameters;
            let velocity = velocity_in(candidate.data[0]);
            let receding = forward.dot(velocity).max(0.0) * anticipation;
            gap += receding;
            let is_other = !self.same_place.note(distance_squared) & agents.active;
            let closing = ((agents.velocity - velocity).dot(world) * agents.until_next).max(0.0);
            let is_close = is_other & distance_squared.lt(CLOSE_SQUARED);
            self.is_crowded |= is_close
                & (contact * contact * (distance_squared - (1.0 + SLACK) * (1.0 + SLACK))).lt(closing + closing);

            let is_near = is_other & !self.is_piled() & distance_squared.lt((1.0 + NEAR) * (1.0 + NEAR));
            for () in is_near.if_any() {
                let other = Other {
                    offset,
                    distance_squared,
                    contact,
                    diameters,
                    receding,
                    velocity,
                    way: way_in(candidate.data[0]),
                    appearance,
                };
                gap = self.contacts.meet(other, is_near, agents, forward, gap);
            }
            self.gap = offset.x.gt(0.0).select(gap.min(self.gap), self.gap);
            self.checks += 1;
        }
    }
}
