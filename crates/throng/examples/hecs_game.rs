//! A game that keeps its entities in hecs: one component, and one call a frame.

use throng::prelude::*;
use throng::{CrowdAgent, HecsBridge};

struct Name(String);

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let terrain = Terrain::new(&CostGrid::new(30, 12, Cost::default())?, Layout::default());
    let mut bridge = HecsBridge::new(Crowd::new(terrain));
    let raiders = bridge.crowd_mut().add_squad(Orders::to(Vec2::new(28.0, 6.0)).with_on_arrival(OnArrival::Leave))?;

    let mut world = hecs::World::new();
    for number in 1..=5 {
        world.spawn((Name(format!("raider {number}")), CrowdAgent::new(raiders, Vec2::new(2.0, 2.0 * number as f32))));
    }

    while !world.is_empty() {
        bridge.step(&mut world, 1.0 / 60.0)?;
        for &(entity, _) in bridge.events().iter().filter(|(_, kind)| *kind == EventKind::Arrived) {
            println!("{} reached the keep at {:.1} s", world.get::<&Name>(entity)?.0, bridge.crowd().clock().seconds());
            world.despawn(entity)?;
        }
    }
    Ok(())
}
