//! Wind: a component, a resource and a job of your own, between the crowd's.

use throng::crowd::{Clock, Velocity, job_names};
use throng::ecs::Query;
use throng::jobs::{Job, Res};
use throng::prelude::*;

struct Wind(Vec2);

/// How much of the wind an agent catches.
struct Sail(f32);

fn blow(mut agents: Query<(&mut Velocity, &Sail)>, wind: Res<Wind>, clock: Res<Clock>) {
    agents.par_for_each(|(velocity, sail)| velocity.0 += wind.0 * sail.0 * clock.dt());
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut crowd = Crowd::new(Terrain::new(&CostGrid::new(60, 30, Cost::default())?, Layout::default()));
    crowd.resources_mut().insert(Wind(Vec2::new(0.0, 4.0)));
    crowd.add_job(Job::new("wind", blow).after(job_names::VELOCITY).before(job_names::INTEGRATE))?;

    let squad = crowd.add_squad(Orders::to(Shape::rect(Vec2::new(58.0, 0.0), Vec2::new(60.0, 30.0))))?;
    let walker = crowd.spawn(squad, Body::default(), Vec2::new(2.0, 5.0))?;
    let sailor = crowd.spawn(squad, Body::default(), Vec2::new(6.0, 5.0))?;
    crowd.world_mut().insert(sailor, (Sail(1.0),))?;

    crowd.step(20.0)?;
    println!(
        "the walker is at {:.1}, the sailor at {:.1}",
        crowd.agent(walker)?.position,
        crowd.agent(sailor)?.position
    );
    println!("{}", crowd.graph().to_mermaid());
    Ok(())
}
