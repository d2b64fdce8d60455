//! The one way from orders to a desired velocity. It reads top to bottom, and is the same for every agent.

use glam::Vec2;
use throng_nav::lanes::Terrains;
use throng_simd::F32x2;

use super::desire::{self, Desire};
use super::field_guide::{FieldGuide, Lead, Way};
use super::route::Route;
use super::thought::{Purpose, Thought, Verdict};
use super::{bends, progress};
use crate::think::journey::Stage;
use crate::{AgentState, AgentStatus, Steering, Target};

impl Thought<'_, '_> {
    /// What it wants, unless that is to stand or it has passed its waypoint.
    #[inline(always)]
    pub(crate) fn pursue(&mut self, to: &Purpose<'_>) -> Option<Desire> {
        let (body, mut roams) = (self.agent.body, false);
        let desire = match to.orders.target {
            _ if body.is_kinematic() && !body.is_anchored() => self.be_driven(),
            Some(Target::Velocity(velocity)) if velocity != Vec2::ZERO => self.keep_velocity(velocity),
            Some(Target::Velocity(_)) => self.rest(AgentState::Idle, &[], None),
            None if to.orders.goals.is_empty() => {
                roams = self.around.settings.steering == Steering::Swarm && body.weights().alignment > 0.0;
                if roams { self.roam() } else { self.rest(AgentState::Idle, &[], None) }
            }
            _ => self.seek(to),
        };
        if self.has_passed { None } else { self.conclude(desire, to.field, roams) }
    }

    #[inline(always)]
    fn seek(&mut self, to: &Purpose<'_>) -> Desire {
        let is_for_ring = to.orders.is_for_ring();
        if self.rests() && !is_for_ring && to.stage == Stage::End {
            self.facing = self.march(to).filter(|march| march.keeps_facing).map_or(Vec2::ZERO, |march| march.facing);
            return self.rest(
                AgentState::Arrived,
                to.areas().at(self.around.terrain, self.agent.mark.0),
                self.post(to),
            );
        }

        // Which way? A field tells at once. A path and a ring both start from the straight line.
        if let Some(journey) =
            self.journey.as_mut().filter(|journey| to.field.is_some() && journey.route.leg().is_some())
        {
            // If it came back to that path later, its next corner would lie far behind.
            journey.route = Route::default();
        }
        let by_field = to.field.filter(|_| to.orders.target.is_none()).map(|field| self.read(field));
        let (lead, aim) = match by_field {
            Some(lead) if !is_for_ring => (lead, None),
            _ => {
                let Some(aim) = self.aim(to, by_field) else { return self.rest(AgentState::Idle, &[], None) };
                if is_for_ring && let Some(desire) = self.stay_in_range(to, &aim, by_field) {
                    return desire;
                }
                (self.guide(to, &aim, by_field), Some(aim))
            }
        };
        let way = match lead {
            Lead::Toward(way) => way,
            Lead::Waiting if let Some(turn) = self.waits_at_link() => return self.wait_at_link(turn, None),
            Lead::Waiting if self.agent.status.state() != AgentState::Unreachable => {
                return self.wait(to, aim.as_ref());
            }
            Lead::Waiting | Lead::Unreachable => return self.halt(AgentState::Unreachable),
        };

        // Does anything on the way take over? The end of a way that falls short, a link, or a narrow passage.
        if way.fallback
            && let Some(desire) = self.stop_short(to, way)
        {
            return desire;
        }
        if self.around.has_links
            && let Some(desire) = self.use_link(to, way)
        {
            return desire;
        }
        if !self.around.traffic.bottlenecks.is_empty()
            && let Some(desire) = self.take_turns(way)
        {
            return desire;
        }

        if self.agent.status.state() == AgentState::Stuck
            && let Some(desire) = self.back_off(way)
        {
            return desire;
        }

        // Does it get on, and is it there?
        if self.agent.on_turn && !self.rests() {
            progress::measure(self.agent, way.remaining, self.around, self.outbox);
        }
        let verdict = match aim {
            _ if to.stage == Stage::Waypoint => self.round_waypoint(to, way),
            _ if to.stage != Stage::End => self.walk_up(to, way),
            Some(aim) if is_for_ring => return self.close_in(to, &aim, way),
            _ => self.approach(to, way),
        };
        match verdict {
            Verdict::Arrive { reached } => self.arrive(to, way, reached),
            Verdict::Walk(desire) => {
                self.go_on(false);
                self.heed_bends(to, desire, way)
            }
        }
    }

    /// Slows a heavy body for the bends ahead, and has one in a crowd keep wide of them.
    #[inline(always)]
    pub(crate) fn heed_bends(
        &self,
        to: &Purpose<'_>,
        mut desire: Desire,
        Way { direction, remaining, .. }: Way,
    ) -> Desire {
        let (agent, follows_guide) = (&*self.agent, desire.distance == remaining);
        if !agent.body.is_holonomic() {
            let way_at = |place| self.direction_at(to, place, direction);
            desire.velocity =
                desire.velocity.clamp_length_max(desire::pace_for_bends(agent, way_at, direction, remaining));
        }
        let (lanes, way) = (agent.lanes(), (F32x2::splat(direction), remaining.into()));
        desire.is_lasting = follows_guide && desire::is_lasting(&lanes, way.0, way.1).any() && self.march(to).is_none();
        let is_smooth = to.field.is_none_or(FieldGuide::is_smooth);
        if agent.plans && follows_guide && is_smooth && bends::are_due(&lanes, self.around.beat).any() {
            let terrain = self.around.terrain;
            let mut way_at = |place| match to.field {
                Some(field) => field.rough_direction_at(place),
                None => self.direction_at(to, place, direction).filter(|_| terrain.is_free(place)),
            };
            desire.bend = bends::side(&lanes, (&mut way_at, Terrains(&[terrain])), way, true.into()).get();
        }
        desire
    }

    /// A kinematic body wants nothing. Its state only tells others whether it moves.
    fn be_driven(&mut self) -> Desire {
        let is_still = self.agent.velocity == Vec2::ZERO;
        let desire = self.halt(if is_still { AgentState::Idle } else { AgentState::Moving });
        self.agent.mark.0 = self.agent.position;
        self.agent.status.set(AgentStatus::CONTENT, is_still);
        desire
    }

    fn keep_velocity(&mut self, velocity: Vec2) -> Desire {
        if self.agent.on_turn && !self.rests() {
            progress::measure(self.agent, f32::MAX, self.around, self.outbox);
        }
        self.go_on(false);
        Desire::new((velocity / self.agent.body.speed().max(1e-6)).clamp_length_max(1.0), f32::MAX)
    }

    /// One of a flock with no goal follows its heading.
    fn roam(&mut self) -> Desire {
        self.agent.status.set(AgentStatus::CONTENT, false);
        Desire { velocity: self.agent.heading.0, ..self.halt(AgentState::Idle) }
    }
}
