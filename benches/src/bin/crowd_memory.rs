//! The memory that an agent takes, fields and terrain aside.

use std::alloc::System;

use anyhow::Result;
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};
use throng::prelude::*;

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

fn bytes_in_use() -> usize {
    let stats = ALLOCATOR.stats();
    stats.bytes_allocated - stats.bytes_deallocated
}

fn main() -> Result<()> {
    println!("| Agents | Agents/m² | Bytes an agent |\n|--:|--:|--:|");
    for (agents, side) in [(100_000, 317), (1_000_000, 1000), (100_000, 2000)] {
        let mut crowd = Crowd::new(Terrain::new(&CostGrid::new(side, side, Cost::default())?, Layout::default()));
        let squad = crowd.add_squad(Orders::to(Vec2::splat(side as f32 - 0.5)))?;
        crowd.navigator_mut().finish_builds();
        let before = bytes_in_use();
        crowd.scatter(squad, &Scatter::new(agents))?;
        (0..60).try_for_each(|_| crowd.step(1.0 / 60.0))?;
        let density = agents as f32 / (side * side) as f32;
        println!("| {agents} | {density:.2} | {} |", (bytes_in_use() - before) / agents);
    }
    Ok(())
}
