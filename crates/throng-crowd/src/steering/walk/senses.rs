//! A walker's one pass over its neighbours.

use throng_simd::{F32, F32x2, I32, Lanes, Mask};
use throng_spatial::{Candidates, SearchScratch};

use super::contacts::{BERTH, Contacts};
use super::{LEAD, REACH};
use crate::CrowdSettings;
use crate::agent::{Badge, Packed};
use crate::neighbours::Neighbours;
use crate::steering::{Agents, SamePlace, Sum, UNIT};

/// Nothing in the searched disc is further than this.
const FARTHEST_SQUARED: f32 = (REACH + LEAD) * (REACH + LEAD);
/// The repulsion ends here, which is as far as the search reaches behind.
const CLOSE_SQUARED: f32 = (REACH - LEAD) * (REACH - LEAD);
/// Conflict is noticed and passed on up to here, ahead.
const CONFLICT_SQUARED: f32 = 3.3;
/// How far to the side an oncoming agent is still stepped away from.
const SIDESTEP_WIDTH: f32 = 1.4;
/// An oncoming agent up to this far to the right is still passed on the right, so that both choose alike.
const SIDESTEP_BIAS: f32 = 0.15;
/// An agent is an opponent if its heading, along the reverse of ours, is above this.
pub(super) const OPPOSING: f32 = 0.5;
/// Against the flow's one, as is the side-step.
const REPULSION: f32 = 0.2;
const SIDESTEP: f32 = 0.55;
/// A slower agent is stepped round this much as strongly as an oncoming one.
const OVERTAKE: f32 = 0.6;
/// How fast the gap to a neighbour grows as it lies further to the side, so that it can be brushed past. Less than
/// about one lets arches form at narrow doors.
const GRAZE: f32 = 1.6;
/// What the right of way adds to the gap.
const RIGHT_OF_WAY: f32 = 0.15;
/// Nobody advances on a neighbour that it overlaps by this, whatever the angle and the ranks.
const CORE: f32 = 0.13;
/// How fast the gap opens as an overlap falls below that.
const CORE_STIFFNESS: f32 = 4.0;

/// What an agent gathers from its neighbours, in its own frame.
pub(super) struct Senses<L: Lanes> {
    pub(super) bend: Sum<L>,
    pub(super) contacts: Contacts<L>,
    /// To the right.
    pub(super) dodge: I32<L>,
    pub(super) gap: F32<L>,
    pub(super) opponents: I32<L>,
    /// The highest conflict level ahead.
    pub(super) warning: I32<L>,
    pub(super) meets_resting: Mask<L>,
    pub(super) same_place: SamePlace,
    pub(super) checks: u32,
}

/// One neighbour a lane.
#[derive(Clone, Copy)]
pub(super) struct Other<L: Lanes> {
    pub(super) offset: F32x2<L>,
    pub(super) distance_squared: F32<L>,
    ahead: Mask<L>,
    /// Its heading along the agent's, still to be multiplied by [`Packed::DOT_SCALE`].
    along: I32<L>,
    pub(super) badge: Badge<L>,
}

impl<L: Lanes> Other<L> {
    /// One if it walks straight against the agent's heading, minus one if along it.
    #[inline(always)]
    pub(super) fn oncoming(self) -> F32<L> {
        self.along.to_f32() * -Packed::DOT_SCALE
    }

    /// Positive inside the searched disc, and falling to zero at its rim.
    #[inline(always)]
    fn nearness(self) -> F32<L> {
        self.offset.x * (2.0 * LEAD) + (REACH * REACH - LEAD * LEAD) - self.distance_squared
    }
}

impl<L: Lanes> Senses<L> {
    #[inline(always)]
    pub(super) fn gather(
        agents: &Agents<L>,
        way: F32x2<L>,
        neighbours: &Neighbours,
        settings: &CrowdSettings,
        scratch: &mut SearchScratch<L>,
    ) -> Self {
        let Agents { position, heading, body, .. } = *agents;
        let (way, zero) = (F32x2::new(heading.dot(way), heading.perp_dot(way)), I32::splat(0));
        let mut senses = Self {
            bend: Sum::new(),
            contacts: Contacts::new(),
            dodge: zero,
            gap: F32::splat(settings.headway),
            opponents: zero,
            warning: zero,
            meets_resting: Mask::from_bits(0),
            same_place: SamePlace::default(),
            checks: 0,
        };
        let repulsion = -REPULSION * UNIT * settings.repulsion;
        for layer in neighbours.layers() {
            let search =
                layer.search((position, body.radius), heading * LEAD, F32::splat(REACH), agents.active, scratch);
            // Two calls, so that each is compiled into a loop of its own.
            match (search, layer.common_radius()) {
                (Some(candidates), Some(radius)) => senses.meet(agents, way, repulsion, candidates, Some(radius)),
                (Some(candidates), None) => senses.meet(agents, way, repulsion, candidates, None),
                (None, _) => {}
            }
        }
        senses
    }

    /// Most neighbours are like the agent and walk the same way, at a distance. What the others need is skipped when
    /// no lane has one; every skipped term is zero, so a lane's result does not depend on its fellows.
    #[inline(always)]
    fn meet(
        &mut self,
        agents: &Agents<L>,
        way: F32x2<L>,
        repulsion: f32,
        candidates: Candidates<'_, L>,
        common_radius: Option<F32<L>>,
    ) {
        let Agents { position, heading, body, badge: own, .. } = *agents;
        let usual_kind = (!own.is_resting() & own.conflict().equals(0)).select_i32(own.kind(), -1);
        let packed_heading = Packed::pack_lanes(heading);
        for candidate in candidates {
            let (world, badge) = (candidate.position - position, Badge(candidate.data[1]));
            let radius = common_radius.unwrap_or(badge.radius());
            let forward = heading * (F32::splat(1.0) / (body.radius + radius));
            let offset = F32x2::new(forward.dot(world), forward.perp_dot(world));
            let side_squared = offset.y * offset.y;
            let distance_squared = offset.x * offset.x + side_squared;
            let along = packed_heading.dot_halves(candidate.data[0]);
            let other = Other { offset, distance_squared, ahead: offset.x.gt(0.0), along, badge };

            let closeness = (F32::splat(CLOSE_SQUARED) - distance_squared).max(0.0);
            self.bend.add(offset * (closeness * closeness * repulsion));
            let mut gap = offset.x - 1.0 + side_squared * (side_squared * GRAZE + 0.5);

            let unusual = (along.lt(0) | !badge.kind().equals(usual_kind)) & distance_squared.lt(FARTHEST_SQUARED);
            let touching = distance_squared.lt((1.0 + BERTH) * (1.0 + BERTH)) & !self.same_place.note(distance_squared);
            if (unusual | touching).any() {
                // A giant's light touch, in contacts, would crush small ones together, and its headway is vast.
                let smaller = body.radius.min(radius);
                let diameters = (body.radius + radius) / (smaller + smaller);
                let heeded = unusual & other.nearness().gt(0.0);
                if heeded.any() {
                    self.heed(other, way, own);
                    gap = heeded.select(gap * diameters + badge.rank().lt(own.rank()).select(RIGHT_OF_WAY, 0.0), gap);
                }
                if touching.any() {
                    let depth = self.contacts.part(other, touching, agents, diameters);
                    gap = touching.select(gap.min((F32::splat(CORE) - depth) * CORE_STIFFNESS), gap);
                }
            }
            self.gap = other.ahead.select(gap.min(self.gap), self.gap);
            self.checks += 1;
        }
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
}
