//! Passing a waypoint: each agent goes to it itself, or as near as it can get.

use super::desire::Desire;
use super::field_guide::Way;
use super::progress::{self};
use super::thought::{Purpose, Thought, Verdict};
use crate::agent::walking::Notes;
use crate::base::clock::THOUGHTS_A_SECOND;
use crate::base::tuning::{MOST_PATIENCE, NEARBY, PATIENCE};
use crate::world::floors::Floors;
use crate::{AgentState, AgentStatus};

impl Thought<'_, '_> {
    pub(crate) fn round_waypoint(&mut self, to: &Purpose<'_>, way: Way) -> Verdict {
        let (agent, terrain) = (&mut *self.agent, self.around.terrain);
        let (point, diameter) =
            (terrain.near(agent.position, to.orders.goals[0].center(terrain.layout())), agent.diameter());
        let (distance, mut reach) = (point.distance(agent.position), diameter.max(agent.body.turning_radius()));
        // A crowd cannot file through one point. It passes by, but only where no wall could lie between.
        if agent.notes.has(Notes::HELD_UP) || agent.notes.has(Notes::IN_CROWD) {
            reach = reach.max((to.group_radius() / 2.0 * diameter).min(terrain.room_at(point)));
        }
        if agent.status.stall() >= PATIENCE && agent.meets_resting() {
            reach = reach.max(NEARBY * diameter);
        }
        let gets_no_nearer = agent.status.state() == AgentState::Stuck && agent.status.stall() >= MOST_PATIENCE;
        if distance <= reach && terrain.sees(agent.position, point) || gets_no_nearer {
            return Verdict::Arrive { reached: true };
        }
        if distance < reach + agent.body.speed() / THOUGHTS_A_SECOND {
            agent.status.set(AgentStatus::DUE, !agent.notes.has(Notes::HELD_UP));
        }
        progress::remedy(agent, self.around, self.outbox);
        if self.agent.notes.has(Notes::IN_CROWD) || self.agent.notes.has(Notes::HELD_UP) {
            self.ask_for_destination(to);
        }
        Verdict::Walk(
            Desire::to_stop(self.agent.body, way.direction, way.remaining + 2.0 * diameter).reaching(way.remaining),
        )
    }
}
