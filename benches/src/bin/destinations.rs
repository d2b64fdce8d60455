//! Hundreds of destinations on default settings: how soon all have a way, how soon they heed a new wall, and the memory.
//! All but the memory is the same on any machine.

use std::alloc::System;

use anyhow::{Result, ensure};
use fastrand::Rng;
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};
use throng::prelude::*;

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const TICK: f32 = 1.0 / 60.0;

fn main() -> Result<()> {
    park(false)?;
    park(true)?;
    for links in [0, 100] {
        println!("1,000 goals of their own in a town with {links} links: all have a way after {} ticks", town(links)?);
    }
    Ok(())
}

fn megabytes_in_use() -> f64 {
    let stats = ALLOCATOR.stats();
    (stats.bytes_allocated - stats.bytes_deallocated) as f64 / 1e6
}

/// Buildings of 10 m, with streets of 10 m between them.
fn blocks(width: u32, height: u32) -> Result<Terrain> {
    let mut terrain = Terrain::new(&CostGrid::new(width, height, Cost::OPEN)?, Layout::default());
    for corner in
        (0..width / 20).flat_map(|x| (0..height / 20).map(move |y| Vec2::new(x as f32, y as f32) * 20.0 + 5.0))
    {
        terrain.paint(&Shape::rect(corner, corner + 10.0), Cost::BLOCKED)?;
    }
    Ok(terrain)
}

fn free_place(terrain: &Terrain, rng: &mut Rng) -> Vec2 {
    let map = terrain.bounds().expect("the map is sized");
    let mut places = std::iter::repeat_with(|| terrain.center(Cell::new(rng.i32(0..map.max.x), rng.i32(0..map.max.y))));
    places.find(|&place| terrain.fits(place, 1.0)).expect("there are streets")
}

fn ticks_until_none_waits(crowd: &mut Crowd) -> Result<u64> {
    loop {
        crowd.step(TICK)?;
        if !crowd.agents().any(|agent| agent.is_waiting) {
            return Ok(crowd.clock().ticks());
        }
        ensure!(crowd.clock().seconds() < 60.0, "some never get a way");
    }
}

fn park(individually: bool) -> Result<()> {
    let (mut crowd, mut rng) = (Crowd::new(blocks(420, 200)?), Rng::with_seed(1));
    let shops = Vec::from_iter((0..200).map(|_| Orders::to(free_place(crowd.terrain(), &mut rng))));
    let everybody = crowd.add_squad(Orders::default())?;
    let visitors = crowd.scatter(everybody, &Scatter::new(10_000))?;
    crowd.step(TICK)?;
    let before = megabytes_in_use();
    let squads = shops
        .iter()
        .filter(|_| !individually)
        .map(|shop| crowd.add_squad(shop.clone()))
        .collect::<Result<Vec<_>, _>>()?;
    for visitor in visitors {
        let shop = rng.usize(..shops.len());
        if individually { crowd.order(visitor, shops[shop].clone())? } else { crowd.assign(visitor, squads[shop])? }
    }
    let (ticks, mut megabytes) = (ticks_until_none_waits(&mut crowd)? - 1, 0.0f64);
    for _ in 0..600 {
        crowd.step(TICK)?;
        megabytes = megabytes.max(megabytes_in_use() - before);
    }
    let whose = if individually { "their own orders" } else { "a squad for each" };
    println!("10,000 agents, 200 destinations, {whose}: all have a way after {ticks} ticks");
    let (stats, fields) = (crowd.navigator().stats(), crowd.navigator().stats().bytes as f64 / 1e6);
    println!("  the crowd grows by {megabytes:.0} MB at most, and has {fields:.0} MB in {} fields", stats.fields);

    // Along a row of buildings, it shuts the streets between them.
    crowd.navigator_mut().paint(&Shape::rect(Vec2::new(210.0, 25.0), Vec2::new(211.0, 175.0)), Cost::BLOCKED)?;
    for second in 0..=3 {
        let walks_into_it = |agent: &Agent| {
            let ahead = agent.position + agent.velocity.normalize_or_zero() * 8.0;
            let wall = crowd.terrain().cast(agent.position, ahead, 0.0);
            wall.is_some_and(|wall| {
                (agent.position.move_towards(ahead, wall.distance).x - 210.5).abs() < 0.51 && wall.normal.x != 0.0
            })
        };
        println!(
            "  {second} s after a new fence, {} walk into it from within 8 m",
            crowd.agents().filter(walks_into_it).count()
        );
        crowd.step(1.0)?;
    }
    Ok(())
}

fn town(links: usize) -> Result<u64> {
    let (mut terrain, mut rng) = (blocks(256, 256)?, Rng::with_seed(2));
    let goals = Vec::from_iter((0..1000).map(|_| free_place(&terrain, &mut rng)));
    for _ in 0..links {
        let [from, to] = [(); 2].map(|()| free_place(&terrain, &mut rng));
        terrain.add_link(Link::new(from, to).with_seconds(from.distance(to) / 5.0))?;
    }
    let mut crowd = Crowd::new(terrain);
    let squad = crowd.add_squad(Orders::default())?;
    for (agent, goal) in crowd.scatter(squad, &Scatter::new(1000))?.into_iter().zip(goals) {
        crowd.order(agent, Orders::to(goal))?;
    }
    ticks_until_none_waits(&mut crowd)
}
