//! Walkers that nearly touch: who has the right of way, and how real overlaps are prevented and undone.
//!
//! Of two who walk the same way, the one in front has the right of way. Otherwise the higher rank has: a higher
//! priority, a walker over one at rest, and then the one with more opponents round it, so that whoever is deepest in an
//! opposing crowd is let out first. It may close the gap, and if it is held up the other steps back and aside.

use throng_simd::{F32, F32x2, Lanes, Mask};

use super::wall::off_wall;
use crate::agent::appearance::Appearance;
use crate::base::tuning::{
    ALIKE, CORRECTION, DEEP, EASING, FRICTION, GIVING_WAY, JAMMED, MARGIN, RIGHT_OF_WAY, SLACK, SLIGHTLY, SPACING,
    STIFFNESS,
};
use crate::base::vectors::UNIT;
use crate::motion::frame::to_world;
use crate::motion::steering::{Agents, Decision, Sum};

/// One near neighbour a lane.
#[derive(Clone, Copy)]
pub(super) struct Other<L: Lanes> {
    pub(super) offset: F32x2<L>,
    pub(super) distance_squared: F32<L>,
    /// A contact in metres, and in diameters of the smaller body.
    pub(super) contact: F32<L>,
    pub(super) diameters: F32<L>,
    /// What its walking away adds to the gap.
    pub(super) receding: F32<L>,
    pub(super) velocity: F32x2<L>,
    pub(super) way: F32x2<L>,
    pub(super) appearance: Appearance<L>,
}

/// What an agent feels of those near it. Sums are in the world's frame.
pub(super) struct Contacts<L: Lanes> {
    shove: Sum<L>,
    /// As a share of its speed.
    giving_way: Sum<L>,
    /// The part of its velocity that would end in an overlap, as a share of it.
    excess: Sum<L>,
    /// The deepest overlap.
    depth: F32<L>,
    pub(super) meets_resting: Mask<L>,
    pub(super) are_near: Mask<L>,
    are_moving: Mask<L>,
}

impl<L: Lanes> Contacts<L> {
    #[inline(always)]
    pub(super) fn new() -> Self {
        let (sum, none) = (Sum::new(), Mask::from_bits(0));
        Self {
            shove: sum,
            giving_way: sum,
            excess: sum,
            depth: F32::splat(0.0),
            meets_resting: none,
            are_near: none,
            are_moving: none,
        }
    }

    /// Takes note of the neighbours in `lanes`, and returns the gap that is left of `gap`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn meet(
        &mut self,
        other: Other<L>,
        lanes: Mask<L>,
        agents: &Agents<L>,
        forward: F32x2<L>,
        gap: F32<L>,
    ) -> F32<L> {
        let (own, theirs, distance) = (agents.appearance, other.appearance, other.distance_squared.sqrt());
        let toward = to_world(other.offset * (F32::splat(1.0) / distance), forward);
        let depth = (F32::splat(1.0) - distance) * other.diameters;
        self.are_near |= lanes;
        self.are_moving |= lanes & (!theirs.is_resting() | other.velocity.length_squared().gt(0.0));
        self.meets_resting |= lanes & theirs.is_resting() & toward.dot(agents.way).gt(SLIGHTLY) & depth.gt(-MARGIN);

        let its_way = other.way;
        let both_walk = !(own.is_resting() | theirs.is_resting());
        let are_alike = both_walk & own.priority().equals(theirs.priority()) & agents.way.dot(its_way).gt(ALIKE);
        let behind = toward.dot(agents.way + its_way);
        let has_way = (are_alike & behind.lt(0.0) | !are_alike & own.rank().gt(theirs.rank())) & !own.is_resting();
        let gives_way = (are_alike & behind.gt(0.0) | !are_alike & own.rank().lt(theirs.rank())) & !theirs.is_resting();

        // Nobody at rest makes way for an enemy.
        let are_friends = own.is_friend_of(theirs);
        let (has_way, gives_way) =
            (has_way & (are_friends | !theirs.is_resting()), gives_way & (are_friends | !own.is_resting()));
        let presses = lanes & gives_way & (theirs.is_held_up() | theirs.priority().gt(own.priority()));
        for () in presses.if_any() {
            self.give_way(other, presses, agents, toward, depth, are_alike);
        }

        // Each may use half of the gap, as the other may be coming too.
        let allowed = (F32::splat(SLACK) - depth).max(0.0) * other.contact / (other.diameters * agents.dt * 2.0);
        let excess = agents.velocity.dot(toward) - allowed;
        for () in (lanes & excess.gt(0.0)).if_any() {
            let share = excess * UNIT / agents.velocity.length();
            self.excess.add((lanes & excess.gt(0.0)).select_x2(toward * share, F32x2::new(0.0, 0.0)));
        }

        let bonus = are_alike.select(RIGHT_OF_WAY.1, RIGHT_OF_WAY.0);
        let mut gap = (lanes & has_way).select(gap + bonus, gap);
        let waits = lanes & gives_way & other.offset.x.gt(SLIGHTLY);
        gap = waits.select(gap.min((-depth - (SPACING - 1.0)) * STIFFNESS.0 + other.receding * STIFFNESS.1), gap);
        let touching = lanes & depth.gt(0.0);
        for () in touching.if_any() {
            let push = toward * (Self::push(other, depth, own, has_way & !are_alike) * -UNIT);
            self.shove.add(touching.select_x2(push, F32x2::new(0.0, 0.0)));
            self.depth = touching.select(depth.max(self.depth), self.depth);
            gap = touching.select(gap.min((F32::splat(DEEP) - depth) * STIFFNESS.0), gap);
        }
        gap
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn give_way(
        &mut self,
        other: Other<L>,
        lanes: Mask<L>,
        agents: &Agents<L>,
        toward: F32x2<L>,
        depth: F32<L>,
        follows: Mask<L>,
    ) {
        // One who backs up passes that on, so that a whole file can let opponents through.
        let backs_up = other.velocity.dot(toward) * (-1.0 / JAMMED) / agents.body.speed.max(1e-3);
        let comes = (other.way.dot(toward) * -3.0).max(other.appearance.conflict().gt(0).select(backs_up, 0.0));
        let urge = ((depth + MARGIN) * (1.0 / MARGIN)).min(comes).clamp(0.0, 1.0) * follows.select(GIVING_WAY.1, 1.0);
        // One who is met squarely goes to the side that the crowd keeps to.
        let aside = other.way.perp() * other.way.perp_dot(toward).gt(-0.05 * agents.side).select(-1.0, 1.0);
        self.giving_way.add(lanes.select_x2((aside - toward) * (urge * (GIVING_WAY.0 * UNIT)), F32x2::new(0.0, 0.0)));
    }

    /// The radii by which the agent moves out of an overlap. Of two sizes, the smaller moves more, unless the larger is
    /// at rest and makes way.
    #[inline(always)]
    fn push(other: Other<L>, depth: F32<L>, own: Appearance<L>, has_way: Mask<L>) -> F32<L> {
        let theirs = other.appearance;
        // Against much smaller ones there is no need to stand firm, and it would crush them.
        let holds_ground = own.is_resting() & !own.is_friend_of(theirs);
        let is_firm = has_way & own.radius().lt(theirs.radius() * 1.5) | own.priority().gt(theirs.priority());
        let felt = is_firm.select((depth - SLACK).max(0.0), depth);
        let felt = (holds_ground & !theirs.is_resting()).select(0.0, felt) + (depth - DEEP).max(0.0);
        let makes_way = own.is_resting() & !holds_ground & theirs.rank().gt(own.rank());
        let weight = makes_way.select(theirs.radius().max(own.radius()), theirs.radius());
        (felt * weight * (2.0 * CORRECTION) / (own.radius() * other.diameters)).min(1.0)
    }

    /// Changes the decision of the lanes that have a near neighbour.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn amend(&self, decision: &mut Decision<L>, agents: &Agents<L>, stands: Mask<L>) {
        let (zero, one) = (F32x2::new(0.0, 0.0), F32::splat(1.0));
        let giving_way = self.giving_way.total().clamp_length_max(GIVING_WAY.0);
        let busy = (giving_way.length() * (1.2 / GIVING_WAY.0)).min(1.0);
        // It gives way only as far as those on its other side let it.
        let room = (one - self.depth * (1.0 / DEEP)).max(0.0);
        let target = (decision.target * (one - busy) + giving_way * room).clamp_length_max(1.0);

        let (shove, pressed) = (off_wall(self.shove.total(), agents), self.depth.gt(SLACK));
        // Friction adds up from the rim of a group to its middle, so one who is pressed has less.
        let friction = pressed.select(FRICTION / 5.0, FRICTION);
        let shove = (stands & shove.length_squared().lt(friction * friction)).select_x2(zero, shove);
        let easing = pressed.select(self.depth.gt(DEEP).select(EASING.0, EASING.1), 1.0);
        // One that has overshot goes only part of the way back.
        decision.shove = shove * shove.dot(agents.shove).lt(0.0).select(easing * 0.4, easing);
        // Shoves alone spread through a heap too slowly, so those at rest in one walk out of it.
        let escapes = stands & self.depth.gt(2.0 * DEEP);
        decision.target = escapes.select_x2((shove * (1.0 / SLACK)).clamp_length_max(1.0), target);

        // This is the only braking that acceleration does not limit.
        let braked = agents.velocity - self.excess.total().clamp_length_max(1.0) * agents.velocity.length();
        let braked = braked.dot(agents.velocity).gt(0.0).select_x2(braked, zero);
        decision.velocity = (self.are_near & !escapes).select_x2(braked, agents.velocity);

        // Bodies that merely stand against each other need no step in between.
        let motion =
            agents.velocity.length_squared() + decision.shove.length_squared() + decision.target.length_squared();
        decision.is_crowded &=
            !(self.are_near & stands & !pressed & motion.le(0.0)) | self.are_moving | decision.coincident;
    }
}
