//! Those who would respawn inside a target that the user has put on their home. They wait until it has moved on.

use anyhow::Result;
use throng_crowd::{Agent, Crowd, EventKind, OnArrival};
use throng_nav::{Goal, Location};

#[derive(Default)]
pub(super) struct Reserves {
    /// Until the user gives an order, a scene runs as it does without a window.
    pub(super) are_kept: bool,
    waiting: Vec<Agent>,
}

impl Reserves {
    pub(super) fn len(&self) -> usize {
        self.waiting.len()
    }

    /// Lets them all go for good, and tells how many they were.
    pub(super) fn dismiss(&mut self) -> usize {
        self.waiting.drain(..).count()
    }

    /// Call it after each tick.
    pub(super) fn update(&mut self, crowd: &mut Crowd) -> Result<()> {
        if !self.are_kept {
            return Ok(());
        }
        self.waiting.retain(|agent| is_in_goal(crowd, agent) || !respawn(crowd, agent));
        let respawned = crowd.events().iter().filter(|event| event.kind == EventKind::Respawned);
        let respawned = respawned.filter_map(|event| crowd.agent(event.agent).ok());
        for agent in Vec::from_iter(respawned.filter(|agent| is_in_goal(crowd, agent))) {
            crowd.despawn(agent.entity)?;
            self.waiting.push(agent);
        }
        Ok(())
    }
}

/// A goal takes in agents from all of each cell that it covers.
fn is_in_goal(crowd: &Crowd, agent: &Agent) -> bool {
    let terrain = crowd.terrain();
    let places = [agent.position, terrain.center(terrain.cell_at(agent.position))];
    let covers = |goal: &Goal| match &goal.place {
        Location::Area(shape) => places.iter().any(|&place| shape.contains(terrain.layout(), place)),
        _ => false,
    };
    crowd.orders(agent.squad).is_ok_and(|it| it.on_arrival == OnArrival::Respawn && it.goals.iter().any(covers))
}

/// Its home may have been built over since.
fn respawn(crowd: &mut Crowd, agent: &Agent) -> bool {
    let ground = crowd.terrain().for_movement(agent.kind.movement()).ok();
    let place = ground.and_then(|ground| ground.nearest_free(agent.position, agent.body.radius()));
    place.is_some_and(|place| crowd.spawn(agent.squad, agent.body, place).is_ok())
}
