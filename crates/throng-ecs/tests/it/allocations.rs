//! What is allocated, counted on marked threads only, since other tests run alongside.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use throng_ecs::{Chunking, Commands, Entity, Query, RowSorter, Switches, WhenFull, World};
use throng_jobs::{Graph, Job, Local, ResMut, Resources, Workers, par};

thread_local! {
    static BYTES: Cell<Option<&'static AtomicUsize>> = const { Cell::new(None) };
}

struct Counting;

// SAFETY: hands every call on to the system allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        BYTES.get().map(|bytes| bytes.fetch_add(layout.size(), Relaxed));
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_steady_tick_allocates_nothing_on_any_thread() {
    static ALLOCATED: AtomicUsize = AtomicUsize::new(0);
    let mut world = World::new();
    let pool = world.create_pool::<(u32, f32)>(20_000, WhenFull::Error).unwrap();
    world.acquire_batch(pool, (0..20_000).map(|age| (age, 0.0)), &mut Vec::new()).unwrap();
    let age = |mut query: Query<(Entity, &mut u32)>, switches: Switches| {
        query.par_for_each(|(entity, age)| (*age, _) = (*age + 1, switches.set_enabled(entity, true)));
    };
    let renew = move |mut query: Query<(Entity, &u32)>, commands: Commands| {
        query.par_for_each(|(entity, age)| {
            if age % 50 == 0 {
                commands.by(entity).despawn(entity).acquire(pool, (0, 0.0));
            }
        });
    };
    let drift = |mut query: Query<&mut f32>, mut scratch: Local<Vec<f32>>| {
        scratch.resize(query.flat_len(), 1.0);
        query.par_chunks(Chunking::rows(256), &mut scratch[..], |_, values, scratch| values.copy_from_slice(scratch));
    };
    let sort = |mut world: ResMut<World>, mut sorter: Local<RowSorter>| {
        world.sort_rows::<&u32, ()>(.., |row| row as u32 * 7919 % 5003, &mut sorter);
    };
    let (mut graph, mut resources, workers) = (Graph::new(), Resources::new(), Workers::new(3).unwrap().eager());
    resources.insert(world);
    for job in [Job::new("sort", sort), Job::new("age", age), Job::new("renew", renew), Job::new("drift", drift)] {
        graph.add(job).unwrap();
    }
    (0..2).for_each(|_| graph.run(&mut resources, &workers).unwrap());

    let all_threads = Barrier::new(3);
    let mark = |_, (): &mut ()| {
        all_threads.wait();
        BYTES.set(Some(&ALLOCATED));
    };
    workers.install(|| par::for_each_task(&mut [(); 3], mark));
    (0..300).for_each(|_| graph.run(&mut resources, &workers).unwrap());
    assert_eq!(ALLOCATED.load(Relaxed), 0);
    std::hint::black_box(vec![0u8; 5]);
    assert_eq!(ALLOCATED.load(Relaxed), 5);
}

#[test]
fn an_entity_costs_about_twenty_bytes_beyond_its_components() {
    static ALLOCATED: AtomicUsize = AtomicUsize::new(0);
    BYTES.set(Some(&ALLOCATED));
    let mut world = World::new();
    let pool = world.create_pool::<(u32, u64)>(1_000_000, WhenFull::Error).unwrap();
    (0..1_000_000).for_each(|_| _ = world.acquire(pool, (0, 0)).unwrap());
    assert!((32_000_000..32_300_000).contains(&ALLOCATED.load(Relaxed)));
}
