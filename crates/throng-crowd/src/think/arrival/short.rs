//! The end of a way that falls short of its goal.
//!
//! A goal in a wall is a click that meant the ground beside it, so one who gets there has arrived. Any other who cannot
//! reach its goal waits as near as it gets, which never counts as arriving or leaving.

use glam::Vec2;
use throng_nav::Fallback;

use crate::AgentState;
use crate::agent::walking::Notes;
use crate::base::tuning::{NEARBY, PATIENCE_FOR_SPOT, STEP_ROOM};
use crate::think::desire::Desire;
use crate::think::field_guide::Way;
use crate::think::journey::Stage;
use crate::think::thought::{Purpose, Thought};

impl Thought<'_, '_> {
    /// `None` while it walks on.
    #[cold]
    pub(crate) fn stop_short(&mut self, to: &Purpose<'_>, way: Way) -> Option<Desire> {
        let (agent, around) = (&*self.agent, self.around);
        let is_there = way.remaining <= agent.body.radius() + around.settings.arrival_distance;
        if agent.status.state() == AgentState::Unreachable {
            let is_clear = |diameters: f32| {
                let place = agent.position + way.direction * (diameters * agent.diameter());
                around.neighbours.is_vacant(place, agent.body.radius(), STEP_ROOM, Some(agent.position))
            };
            let may_get_nearer =
                way.remaining > 2.0 * agent.diameter() + around.terrain.cell_size() && is_clear(1.0) && is_clear(2.0);
            return (!may_get_nearer).then(|| self.rest(AgentState::Unreachable, &[], None));
        }
        if to.stage == Stage::End && !to.orders.is_for_ring() && self.walled_goal(to, way).is_some() {
            return None;
        }
        let is_in_group = way.remaining <= (NEARBY + 2.0 * to.group_radius()) * agent.diameter()
            || agent.status.stall() >= PATIENCE_FOR_SPOT;
        let is_behind = agent.meets_resting() && agent.notes.has(Notes::HELD_UP) && is_in_group;
        if !(is_there || is_behind || self.rests()) {
            return None;
        }
        Some(match () {
            _ if to.stage == Stage::Waypoint => self.arrive(to, way, false),
            _ if to.stage != Stage::End => self.halt(AgentState::Unreachable),
            _ if self.is_beside_goal(to, way) => self.hold(false),
            _ => self.halt(AgentState::Unreachable),
        })
    }

    /// Its goal, if that lies in a wall and the place beside it will do. For leaving, that takes orders which say so.
    pub(crate) fn walled_goal(&self, to: &Purpose<'_>, way: Way) -> Option<Vec2> {
        let leaves = to.orders.on_arrival.leaves();
        let goal =
            self.around.terrain.home(to.orders.goals.get(way.goal as usize)?.center(self.around.terrain.layout()));
        (!self.around.terrain.is_free(goal) && (!leaves || to.orders.fallback == Fallback::IfBlocked)).then_some(goal)
    }

    /// Whether its group stands at the very obstacle in which the goal lies: most of the line to that is wall. With
    /// a range, some ground has to be in it too.
    pub(crate) fn is_beside_goal(&self, to: &Purpose<'_>, way: Way) -> bool {
        const SAMPLES: u8 = 64;
        let (terrain, position) = (self.around.terrain, self.agent.position);
        let Some(goal) = self.walled_goal(to, way) else { return false };
        let radius = self.agent.body.radius();
        let has_ground = |range: f32| {
            !to.orders.line_of_sight
                && terrain.nearest_free(goal, radius).is_some_and(|ground| ground.distance(goal) <= range + radius)
        };
        if !to.orders.range.is_none_or(has_ground) {
            return false;
        }
        let area = to.area(way.goal, true, position, terrain);
        let from = area.and_then(|area| area.substitute).unwrap_or(position);
        let goal = terrain.beside(from, goal);
        let is_free = |&step: &u8| terrain.is_free(from + (goal - from) * (f32::from(step) / f32::from(SAMPLES)));
        let free = (0..SAMPLES).filter(is_free).count() as f32 / f32::from(SAMPLES);
        (2.0 * free - 1.0) * from.distance(goal) <= 2.0 * terrain.cell_size() + NEARBY * self.agent.diameter()
    }
}
