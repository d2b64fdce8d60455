//! Our side of the framework benchmarks. The bevy_ecs comparison in `benches/peers` includes this file too.

use std::hint::black_box;

use throng_ecs::{Entity, WhenFull, World};
use throng_jobs::{Graph, Job, ResMut, Resources, Workers};

/// Entities that are iterated.
pub const MANY: usize = 100_000;
/// Entities that are switched, or acquired and released.
pub const SOME: usize = 10_000;

/// A component of the benchmarks.
#[derive(Debug, Clone, Copy)]
pub struct Position(pub [f32; 2]);

/// A component of the benchmarks.
#[derive(Debug, Clone, Copy)]
pub struct Velocity(pub [f32; 2]);

/// The components of `count` entities.
pub fn bodies(count: usize) -> impl ExactSizeIterator<Item = (Position, Velocity)> {
    (0..count).map(|index| (Position([index as f32, 0.0]), Velocity([1.0, 2.0])))
}

/// The work done for each entity.
#[inline]
pub fn advance(position: &mut Position, velocity: &Velocity) {
    position.0 = [position.0[0] + velocity.0[0] * 0.25, position.0[1] + velocity.0[1] * 0.25];
}

fn populated(count: usize) -> (World, Vec<Entity>) {
    let mut world = World::new();
    let entities = world.spawn_batch(bodies(count));
    (world, entities)
}

/// Advances [`MANY`] entities with `for_each`.
pub fn iterate() -> impl FnMut() {
    let (mut world, _) = populated(MANY);
    move || {
        let query = black_box(&mut world).query_mut::<(&mut Position, &Velocity), ()>();
        query.into_iter().for_each(|(position, velocity)| advance(position, velocity));
    }
}

/// Advances [`MANY`] entities with a `for` loop.
pub fn iterate_in_a_loop() -> impl FnMut() {
    let (mut world, _) = populated(MANY);
    move || {
        for (position, velocity) in black_box(&mut world).query_mut::<(&mut Position, &Velocity), ()>() {
            advance(position, velocity);
        }
    }
}

/// Switches [`SOME`] entities off and then on, in batches or one by one.
pub fn switch(batched: bool) -> impl FnMut() {
    let (mut world, entities) = populated(SOME);
    move || {
        for enabled in [false, true] {
            let world = black_box(&mut world);
            if batched {
                assert_eq!(world.set_enabled_batch(&entities, enabled), SOME);
            } else {
                entities.iter().for_each(|&entity| world.set_enabled(entity, enabled).unwrap());
            }
        }
    }
}

/// Acquires [`SOME`] entities from a pool and releases them, in batches or one by one.
pub fn churn(batched: bool) -> impl FnMut() {
    let (mut world, mut entities) = (World::new(), Vec::new());
    let pool = world.create_pool(SOME, WhenFull::Error).unwrap();
    move || {
        entities.clear();
        if batched {
            world.acquire_batch(pool, bodies(SOME), &mut entities).unwrap();
            assert_eq!(black_box(&mut world).release_batch(&entities), SOME);
        } else {
            entities.extend(bodies(SOME).map(|body| world.acquire(pool, body).unwrap()));
            let world = black_box(&mut world);
            entities.iter().for_each(|&entity| world.release(entity).unwrap());
        }
    }
}

/// Runs 16 jobs that each add one to a counter: to 16 different ones, or `chained` all to the same.
pub fn tiny_jobs(chained: bool, workers: Workers) -> impl FnMut() {
    struct Counter<const N: usize>(u64);
    fn count<const N: usize>(mut counter: ResMut<Counter<N>>) {
        counter.0 += 1;
    }
    let (mut graph, mut resources) = (Graph::new(), Resources::new());
    macro_rules! add {
        ($($n:literal)*) => {$(
            resources.insert(Counter::<$n>(0));
            let name = stringify!($n);
            graph.add(if chained { Job::new(name, count::<0>) } else { Job::new(name, count::<$n>) }).unwrap();
        )*};
    }
    add!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
    move || graph.run(&mut resources, &workers).unwrap()
}
