//! Tests of the public API.

mod allocations;
mod changes;
mod chunks;
mod hierarchy;
mod jobs;
mod oracle;
mod panics;
mod pools;
mod sorting;
mod sums;
mod values;

use throng_ecs::{Entity, WhenFull, World};
use throng_jobs::Workers;

fn all_workers() -> [Workers; 4] {
    [1, 2, 3, 7].map(|threads| Workers::new(threads).unwrap().eager())
}

/// A number that is unique to its entity.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Id(u32);

/// Four archetypes with an [`Id`], one of them a pool with holes, and one without. Entities are switched off singly
/// and in long stretches, and so are some `u16` components. Returns the live entities by id.
fn patchy_world(seed: u64, count: u32) -> (World, Vec<Option<Entity>>) {
    let (mut world, mut random) = (World::new(), fastrand::Rng::with_seed(seed));
    let pool = world.create_pool::<(Id, u16, [u32; 3])>(0, WhenFull::Grow).unwrap();
    world.spawn((0u16,));
    let mut spawn = |id: u32| match random.u8(..8) {
        0 => world.spawn((Id(id), id.to_string())),
        1 => world.spawn((Id(id), id as u16, id as u8, (), [id; 4])),
        2 => world.spawn((Id(id),)),
        _ => world.acquire(pool, (Id(id), id as u16, [id; 3])).unwrap(),
    };
    let mut entities: Vec<_> = (0..count).map(|id| Some(spawn(id))).collect();
    for stretch in entities.chunks_mut(700) {
        let percent = [0, 0, 3, 50, 100][random.usize(..5)];
        for slot in stretch {
            let entity = slot.unwrap();
            match (random.u8(..100) < percent).then(|| random.u8(..3)) {
                Some(0) => world.despawn(slot.take().unwrap()).unwrap(),
                Some(1) if percent < 100 => _ = world.set_component_enabled::<u16>(entity, false),
                Some(_) => world.set_enabled(entity, false).unwrap(),
                None => {}
            }
        }
    }
    (world, entities)
}
