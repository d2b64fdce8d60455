//! What a plan sees: the neighbours on a disc of ground ahead.
//!
//! Counts and sums are integers, so they are the same in any order of neighbours.

use throng_simd::{F32, F32x2, I32, Lanes, Mask};
use throng_spatial::BroadPhase;

use super::obstacles::{ObstacleLanes, Obstacles};
use super::planners::Planners;
use crate::AgentStatus;
use crate::agent::appearance::{ALIKE, Appearance, velocity_in};
use crate::agent::walking::{Notes, way_in};
use crate::motion::frame::to_local;
use crate::motion::steering::Pass;

/// How far ahead the middle of the ground in sight lies, in its radii.
pub(crate) const SIGHT_LEAD: f32 = 0.55;
/// The distance, in contacts, at which an agent would like to pass another.
const PASSING: f32 = 1.4;
/// Within this many contacts, others count as the agent's opponents or its queue.
const CLOSE: f32 = 1.9;
/// The weight of one who walks the same way, and the factor for a walker of lower priority, who does the avoiding.
const FELLOW: f32 = 0.8;
const OUTRANKED: f32 = 0.05;
/// Stalled for this many thoughts, an agent stops going round those at rest and asks them to make way.
const THOUGHTS_OF_SKIRTING: i32 = 3;
/// Sums are in these parts.
const UNIT: f32 = 4096.0;

/// What an agent sees besides obstacles. *Fellows* walk its way, and *opponents* against it.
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
}

impl<L: Lanes> View<L> {
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn take(
        agents: &Planners<'_, L>,
        way: F32x2<L>,
        Pass { neighbours, settings, ahead, .. }: Pass<'_>,
        broad_phase: &mut BroadPhase<L>,
        obstacles: &mut Obstacles,
    ) -> Self {
        let (radius, sight, priority) = (agents.body.radius, agents.sight(), agents.body.priority());
        let is_pressing = agents.notes.has(Notes::HELD_UP) & agents.status.has(AgentStatus::MEETS_RESTING);
        let resting_weight = (is_pressing | agents.status.stall().gt(THOUGHTS_OF_SKIRTING - 1)).select(0.0, 1.0);
        let (lead, per_sight_squared) = (sight * SIGHT_LEAD, F32::splat(1.0) / (sight * sight));
        let (layers, any_bends) = (agents.layers, agents.bend.abs().gt(0.0).any());

        let (zero, none) = (I32::<L>::splat(0), Mask::<L>::from_bits(0));
        let ([mut cover, mut warning, mut inside_x, mut inside_y], [mut queued, mut stuck]) = ([zero; 4], [none; 2]);
        let mut counts = [zero; 4];
        obstacles.clear();
        for group in neighbours.groups() {
            let range = range_for(group.largest_radius().into(), radius, sight);
            for found in
                group.nearby(agents.position + way * lead, range, agents.active & layers.avoid(group), broad_phase)
            {
                ahead.advance::<L>();
                let (motion, other) = (found.data[0], Appearance(found.data[1]));
                let offset = to_local(found.position - agents.position, way);
                let (squared, contact) = (offset.length_squared(), other.radius() + radius);
                let from_middle = F32x2::new(offset.x - lead, offset.y).length_squared();
                let range = range_for(other.radius(), radius, sight);
                let is_seen = from_middle.le(range * range) & squared.gt(0.0);

                let (its_way, walks) = (to_local(way_in(motion), way), is_seen & !other.is_resting());
                let (is_fellow, is_close) =
                    (walks & its_way.x.gt(ALIKE), walks & squared.lt(contact * contact * (CLOSE * CLOSE)));
                let leads = is_fellow & offset.dot(F32x2::new(its_way.x + 1.0, its_way.y)).gt(0.0);
                let (is_outranked, is_oncoming) =
                    (other.priority().lt(priority), walks & its_way.x.lt(-2.0 * ALIKE) & offset.x.gt(0.0));
                let opposes = is_close & its_way.x.lt(-ALIKE);
                for (count, lanes) in counts.iter_mut().zip([is_seen, is_fellow, is_oncoming & !is_outranked, opposes])
                {
                    *count = lanes.select_i32(*count + 1, *count);
                }
                queued |= is_close & (leads & !other.is_stuck() | !other.is_held_up());
                stuck |= is_close & leads & other.is_stuck();
                warning = (leads & offset.x.gt(contact * 0.5)).select_i32(warning.max(other.conflict()), warning);

                let (central, size) = (F32::splat(1.0) - from_middle * per_sight_squared, other.radius().min(radius));
                cover +=
                    walks.select(central.max(0.0) * size * size * (per_sight_squared * (2.0 * UNIT)), 0.0).truncate();
                if any_bends {
                    let is_inside = is_fellow & (offset.y * agents.bend).gt(0.0);
                    let beside = is_inside.select(offset.y * offset.y * UNIT / squared, 0.0);
                    inside_x += (its_way.x * beside).truncate();
                    inside_y += (its_way.y * beside).truncate();
                }

                // Those who queue are waited for, not gone round.
                let weight = is_fellow.select(other.is_held_up().select(0.0, FELLOW), 1.0);
                let weight = is_oncoming.select(settings.sidestep.min(1.0), weight);
                let weight = is_outranked.select(weight * OUTRANKED, weight);
                let weight = walks.select(weight, is_seen.select(resting_weight, 0.0));
                // One that is too close already must only not come closer.
                let reach_squared = is_seen.select((contact * contact * (PASSING * PASSING)).min(squared * 0.9), 0.0);
                let (velocity, outside) = (to_local(velocity_in(motion), way), squared - reach_squared);
                obstacles.push(ObstacleLanes { offset, velocity, reach_squared, outside, weight });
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
        }
    }
}

/// A larger body is seen from further away.
#[inline(always)]
fn range_for<L: Lanes>(other: F32<L>, radius: F32<L>, sight: F32<L>) -> F32<L> {
    (other.max(radius) - radius) * 2.0 + sight
}
