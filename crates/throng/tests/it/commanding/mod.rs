//! The orders, bodies and queries that games need.

mod bodies;
mod jobs;
mod queries;
mod squads;
mod targets;
mod ways;

use throng::prelude::*;

use crate::support::*;

/// An agent of an idle squad, so that it moves only by orders of its own.
fn add_free(crowd: &mut Crowd, body: Body, position: Vec2) -> Entity {
    add_one(crowd, Orders::default(), body, position)
}

fn place_of(crowd: &Crowd, agent: Entity) -> Vec2 {
    crowd.agent(agent).unwrap().position
}

/// Runs for `seconds` within the promises of walking, and returns the agent's position in every tick.
#[track_caller]
fn trail(crowd: &mut Crowd, agent: Entity, seconds: f64) -> Vec<Vec2> {
    let (mut trail, mut watch) = (vec![place_of(crowd, agent)], Watch::default());
    watch.run(crowd, crowd.clock().seconds() + seconds, |crowd| {
        trail.push(place_of(crowd, agent));
        false
    });
    watch.assert_walked_well();
    trail
}

fn length(trail: &[Vec2]) -> f32 {
    trail.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}
