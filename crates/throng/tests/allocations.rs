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
        let mut crowd = Simulation::new(&scenario)?.into_crowd();
        crowd.set_workers(Workers::new(threads)?.eager());
        crowd.step(4.0)?;
        let (mut steady_ticks, mut growths) = (0, 0);
        for _ in 0..240 {
            // When a jam changes the costs, a new version of the field is made, which takes memory.
            let state = |crowd: &Crowd| {
                (crowd.navigator().stats().builds_finished, crowd.navigator().congestion().collect::<Vec<_>>())
            };
            let before = state(&crowd);
            let count = allocations_in(|| crowd.step(1.0 / 60.0).expect("a tick"));
            if state(&crowd) == before && crowd.navigator().stats().builds_running == 0 {
                (steady_ticks, growths) = (steady_ticks + 1, growths + usize::from(count > 0));
            }
        }
        println!("{scene}, {steering:?}, {threads} threads: {growths} of {steady_ticks} steady ticks allocate");
        // A thread's scratch grows when it first meets its largest chunk, and on a busy machine that may be late.
        assert!(steady_ticks >= 200 && growths <= 8 * (threads - 1));
    }
    Ok(())
}
