//! What a plan sees: the neighbours on a disc of ground ahead.
//!
//! Counts and sums are integers, so they are the same in any order of neighbours.

use throng_simd::{F32, F32x2, I32, Lanes, Mask};
use throng_spatial::{BroadPhase, Candidate, Search};

use super::candidates::Obstacle;
use super::planners::Planners;
use crate::agent::appearance::{Appearance, velocity_in};
use crate::agent::kind::KindLanes;
use crate::agent::walking::{Notes, way_in};
use crate::base::tuning::{ALIKE, ANTICIPATION, OUTRANKED, PASSING, PATIENCE, PILE, REACH, SIGHT_LEAD};
use crate::base::vectors::UNIT;
use crate::motion::frame::to_local;
use crate::motion::neighbours::{Class, Others};
use crate::motion::steering::Pass;
use crate::{AgentStatus, CrowdSettings};

/// Where an agent looks, and what it makes of those whom it sees there.
pub(crate) struct Gaze<L: Lanes> {
    position: F32x2<L>,
    way: F32x2<L>,
    radius: F32<L>,
    sight: F32<L>,
    lead: F32<L>,
    priority: I32<L>,
    pub(super) layers: KindLanes<L>,
    resting_weight: F32<L>,
    oncoming_weight: f32,
}

/// One neighbour a lane, in the frame of that lane's agent. *Fellows* walk its way, and *opponents* against it.
pub(super) struct Met<L: Lanes> {
    motion: I32<L>,
    other: Appearance<L>,
    offset: F32x2<L>,
    /// The squares of its distances from the agent and from the middle of the ground in sight.
    squared: F32<L>,
    from_middle: F32<L>,
    contact: F32<L>,
    its_way: F32x2<L>,
    is_seen: Mask<L>,
    walks: Mask<L>,
    is_fellow: Mask<L>,
    is_oncoming: Mask<L>,
    is_outranked: Mask<L>,
}

impl<L: Lanes> Gaze<L> {
    #[inline(always)]
    pub(super) fn new(agents: &Planners<L>, way: F32x2<L>, settings: &CrowdSettings) -> Self {
        // One who gets no further stops going round those at rest, and asks them to make way.
        let is_pressing = agents.notes.has(Notes::HELD_UP) & agents.status.has(AgentStatus::MEETS_RESTING);
        Self {
            position: agents.position,
            way,
            radius: agents.body.radius,
            sight: agents.sight(),
            lead: agents.sight() * SIGHT_LEAD,
            priority: agents.body.priority(),
            layers: agents.layers,
            resting_weight: (is_pressing | !agents.status.stall().lt(PATIENCE as i32 / 2)).select(0.0, 1.0),
            oncoming_weight: settings.sidestep.min(1.0),
        }
    }

    #[inline(always)]
    pub(super) fn middle(&self) -> F32x2<L> {
        self.position + self.way * self.lead
    }

    /// A larger body is seen from further away.
    #[inline(always)]
    pub(super) fn range_for(&self, other: F32<L>) -> F32<L> {
        (other.max(self.radius) - self.radius) * 2.0 + self.sight
    }

    #[inline(always)]
    pub(super) fn meet(&self, found: Candidate<L>) -> Met<L> {
        let (motion, other) = (found.data[0], Appearance(found.data[1]));
        let offset = to_local(found.position - self.position, self.way);
        let (squared, from_middle) =
            (offset.length_squared(), F32x2::new(offset.x - self.lead, offset.y).length_squared());
        let range = self.range_for(other.radius());
        let is_seen = from_middle.le(range * range) & squared.gt(0.0);
        let (its_way, walks) = (to_local(way_in(motion), self.way), is_seen & !other.is_resting());
        Met {
            motion,
            other,
            offset,
            squared,
            from_middle,
            contact: other.radius() + self.radius,
            its_way,
            is_seen,
            walks,
            is_fellow: walks & its_way.x.gt(ALIKE),
            is_oncoming: walks & its_way.x.lt(-2.0 * ALIKE) & offset.x.gt(0.0),
            is_outranked: other.priority().lt(self.priority),
        }
    }

    #[inline(always)]
    pub(super) fn obstacle(&self, met: &Met<L>) -> Obstacle<L> {
        let Met { offset, squared, contact, is_seen, .. } = *met;
        // Those who queue are waited for, not gone round.
        let weight = met.is_fellow.select(met.other.is_held_up().select(0.0, ANTICIPATION), 1.0);
        let weight = met.is_oncoming.select(self.oncoming_weight, weight);
        let weight = met.is_outranked.select(weight * OUTRANKED, weight);
        let weight = met.walks.select(weight, is_seen.select(self.resting_weight, 0.0));
        // One that is too close already must only not come closer.
        let reach_squared = is_seen.select((contact * contact * (PASSING * PASSING)).min(squared * 0.9), 0.0);
        let (velocity, outside) = (to_local(velocity_in(met.motion), self.way), squared - reach_squared);
        Obstacle { offset, velocity, reach_squared, per_reach: F32::splat(2.0) / reach_squared, outside, weight }
    }
}

/// Takes the obstacles that a view finds.
pub(crate) trait Keep<L: Lanes> {
    fn clear(&mut self);

    fn push(&mut self, obstacle: Obstacle<L>);
}

/// What an agent sees besides obstacles.
pub(super) struct View<L: Lanes> {
    pub(super) count: I32<L>,
    pub(super) fellows: I32<L>,
    pub(super) oncoming: I32<L>,
    pub(super) close_opponents: I32<L>,
    /// The highest conflict level of the fellows ahead.
    pub(super) warning: I32<L>,
    /// The share of the ground that walkers cover, weighted toward the middle.
    pub(super) cover: F32<L>,
    /// The sum of the ways of the fellows beside it on the inside of the bend.
    pub(super) inside: F32x2<L>,
    pub(super) is_queued: Mask<L>,
    pub(super) is_behind_stuck: Mask<L>,
    /// It sees a [`PILE`], and the rest depends on the order of its neighbours.
    pub(super) is_piled: Mask<L>,
}

impl<L: Lanes> View<L> {
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn take(
        agents: &Planners<L>,
        gaze: &Gaze<L>,
        Pass { others, ahead, .. }: Pass<'_, impl Others<L>>,
        broad_phase: &mut BroadPhase<L>,
        obstacles: &mut impl Keep<L>,
    ) -> Self {
        let (per_sight_squared, any_bends) =
            (F32::splat(1.0) / (gaze.sight * gaze.sight), agents.bend.abs().gt(0.0).any());
        let (zero, none) = (I32::<L>::splat(0), Mask::<L>::splat(false));
        let ([mut cover, mut warning, mut inside_x, mut inside_y], [mut queued, mut stuck]) = ([zero; 4], [none; 2]);
        let (mut counts, mut covered, piled) = ([zero; 4], zero, (2.0 * PILE * UNIT) as i32);
        obstacles.clear();
        for class in others.classes() {
            let (range, lanes) = (gaze.range_for(class.largest_radius()), agents.active & gaze.layers.avoid(class));
            let mut search = class.nearby(gaze.middle(), range, lanes & !covered.gt(piled), broad_phase);
            while let Some(found) = search.next() {
                ahead.advance::<L>();
                let met = gaze.meet(found);
                let Met { other, offset, squared, contact, its_way, walks, is_fellow, .. } = met;
                let is_close = walks & squared.lt(contact * contact * (REACH * REACH));
                let leads = is_fellow & offset.dot(F32x2::new(its_way.x + 1.0, its_way.y)).gt(0.0);
                let counted =
                    [met.is_seen, is_fellow, met.is_oncoming & !met.is_outranked, is_close & its_way.x.lt(-ALIKE)];
                for (count, lanes) in counts.iter_mut().zip(counted) {
                    *count = lanes.select_i32(*count + 1, *count);
                }
                queued |= is_close & (leads & !other.is_stuck() | !other.is_held_up());
                stuck |= is_close & leads & other.is_stuck();
                warning = (leads & offset.x.gt(contact * 0.5)).select_i32(warning.max(other.conflict()), warning);

                let (central, size) =
                    (F32::splat(1.0) - met.from_middle * per_sight_squared, other.radius().min(gaze.radius));
                let share = size * size * (per_sight_squared * (2.0 * UNIT));
                cover += walks.select(central.max(0.0) * share, 0.0).truncate();
                covered += central.gt(0.0).select(share, 0.0).truncate();
                if covered.gt(piled).any() {
                    std::hint::cold_path();
                    search.abandon(covered.gt(piled));
                }
                if any_bends {
                    let is_inside = is_fellow & (offset.y * agents.bend).gt(0.0);
                    let beside = is_inside.select(offset.y * offset.y * UNIT / squared, 0.0);
                    inside_x += (its_way.x * beside).truncate();
                    inside_y += (its_way.y * beside).truncate();
                }
                obstacles.push(gaze.obstacle(&met));
            }
        }
        let [count, fellows, oncoming, close_opponents] = counts;
        Self {
            count,
            fellows,
            oncoming,
            close_opponents,
            warning,
            cover: cover.to_f32() * (1.0 / UNIT),
            inside: F32x2::new(inside_x.to_f32(), inside_y.to_f32()),
            is_queued: queued,
            is_behind_stuck: stuck,
            is_piled: covered.gt(piled),
        }
    }
}
