//! Setting up and timing our own crowd.

use std::time::Instant;

use anyhow::Result;
use throng::prelude::*;
use throng_io::{Scene, Simulation};

pub(crate) const TICK: f32 = 1.0 / 60.0;

pub(crate) fn uniform(agents: usize, steering: Steering) -> Result<Crowd> {
    let mut scenario = Scene::Uniform.scenario(agents)?;
    scenario.crowd.steering = steering;
    Ok(Simulation::new(&scenario)?.into_crowd())
}

pub(crate) fn open_square(side: f32) -> Result<Crowd> {
    let grid = CostGrid::new(side as u32, side as u32, Cost::default())?;
    Ok(Crowd::new(Terrain::new(&grid, Layout::default())))
}

/// The side in metres of a square that holds the agents at `density`.
pub(crate) fn side_for(agents: usize, density: f32) -> f32 {
    (agents as f32 / density).sqrt().ceil()
}

/// A full square, in which all have pressed toward an exit in one corner for some ticks.
pub(crate) fn jam(agents: usize, ticks: usize) -> Result<Crowd> {
    let mut crowd = open_square(side_for(agents, 4.0))?;
    let squad = crowd.add_squad(Orders::to(Vec2::ONE).with_on_arrival(OnArrival::Leave))?;
    crowd.scatter(squad, &Scatter::new(agents))?;
    crowd.navigator_mut().finish_builds();
    run(&mut crowd, ticks);
    Ok(crowd)
}

/// Milliseconds that the named job took in the last tick.
pub(crate) fn job_time(crowd: &Crowd, job: &str) -> Option<f64> {
    crowd.job_timings().find(|&(name, _)| name == job).map(|(_, time)| time.as_secs_f64() * 1e3)
}

/// Milliseconds that the work takes.
pub(crate) fn timed(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e3
}

/// The mean milliseconds a tick. A mean, so that work done only now and then is paid for.
pub(crate) fn mean_time(ticks: usize, mut tick: impl FnMut()) -> f64 {
    timed(|| (0..ticks).for_each(|_| tick())) / ticks as f64
}

/// The [`mean_time`] of the crowd's next ticks.
pub(crate) fn run(crowd: &mut Crowd, ticks: usize) -> f64 {
    mean_time(ticks, || crowd.step(TICK).expect("the crowd has no jobs that can fail"))
}
