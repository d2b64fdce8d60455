//! A steady tick allocates nothing. It has no test harness, whose own threads would be counted too.

use std::alloc::System;

use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use throng::io::{Scene, Simulation};
use throng::jobs::Workers;
use throng::prelude::*;

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

fn allocations_in(work: impl FnOnce()) -> usize {
    let region = Region::new(ALLOCATOR);
    work();
    region.change().allocations + region.change().reallocations
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    assert_eq!(allocations_in(|| drop(std::hint::black_box(vec![0u8; 9]))), 1, "the counter does not count");
    for (scene, agents, steering, threads) in [
        (Scene::Uniform, 20_000, Steering::Walk, 1),
        (Scene::Uniform, 20_000, Steering::Swarm, 2),
        (Scene::Stress, 20_000, Steering::Walk, 2),
    ] {
        let mut scenario = scene.scenario(agents)?;
        scenario.crowd.steering = steering;
        // A jam that changes the costs has fields rebuilt, which is no steady state.
        scenario.crowd.congestion = 0.0;
        let mut crowd = Simulation::new(&scenario)?.into_crowd();
        crowd.set_workers(Workers::new(threads)?);
        let mut run = |ticks| (0..ticks).for_each(|_| crowd.step(1.0 / 60.0).expect("a tick"));
        run(180);
        let count = allocations_in(|| run(180));
        println!("{scene}, {steering:?}, {threads} threads: {count} allocations in 180 ticks");
        assert_eq!(count, 0);
    }
    Ok(())
}
