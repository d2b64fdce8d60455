//! The ECS and the job graph against hecs, rayon and plain vectors.

use std::hint::black_box;
use std::time::{Duration, Instant};

use throng_benches::framework_cases::{self as ours, MANY, Position, SOME, Velocity, advance, bodies};
use throng_benches::rounds::{median, median_micros, print_header, print_row};
use throng_benches::turns;
use throng_ecs::{RowSorter, WhenFull, World};
use throng_jobs::{Workers, par};

fn main() {
    let workers = Workers::all_cores().expect("threads can be started");
    print_header();
    iterate();
    switch();
    churn();
    sparse_pool();
    tiny_jobs(&workers);
    println!();
    turns::ours(|| {
        sort_rows(&workers);
        idle_cost(&workers);
        []
    });
}

fn in_hecs(count: usize) -> (hecs::World, Vec<hecs::Entity>) {
    let mut world = hecs::World::new();
    let entities = world.spawn_batch(bodies(count)).collect();
    (world, entities)
}

fn plain_vectors(count: usize) -> impl FnMut() {
    let (mut positions, velocities): (Vec<_>, Vec<_>) = bodies(count).unzip();
    move || {
        black_box(&mut positions)
            .iter_mut()
            .zip(&velocities)
            .for_each(|(position, velocity)| advance(position, velocity))
    }
}

fn iterate() {
    let ((mut first, _), (mut second, _)) = (in_hecs(MANY), in_hecs(MANY));
    let ([for_each, for_loop], [vectors, hecs_for_each, hecs_for_loop]) = median_micros(
        [&mut ours::iterate(), &mut ours::iterate_in_a_loop()],
        [
            &mut plain_vectors(MANY),
            &mut || {
                let query = black_box(&mut first).query_mut::<(&mut Position, &Velocity)>();
                query.into_iter().for_each(|(position, velocity)| advance(position, velocity));
            },
            &mut || {
                for (position, velocity) in black_box(&mut second).query_mut::<(&mut Position, &Velocity)>() {
                    advance(position, velocity);
                }
            },
        ],
    );
    print_row("iterate 100,000, `for_each`", for_each, "plain vectors", vectors);
    print_row("iterate 100,000, `for_each`", for_each, "hecs, its faster way", hecs_for_each.min(hecs_for_loop));
    print_row("iterate 100,000, `for` loop", for_loop, "hecs, `for` loop", hecs_for_loop);
}

fn switch() {
    struct Disabled;
    let (mut world, entities) = in_hecs(SOME);
    let ([batched, singly], [marker]) = median_micros(
        [&mut ours::switch(true), &mut ours::switch(false)],
        [&mut || {
            entities.iter().for_each(|&entity| world.insert_one(entity, Disabled).unwrap());
            entities.iter().for_each(|&entity| _ = world.remove_one::<Disabled>(entity).unwrap());
        }],
    );
    print_row("10,000 off and on, in batches", batched, "hecs, marker component", marker);
    print_row("10,000 off and on, one by one", singly, "hecs, marker component", marker);
}

fn churn() {
    let (mut world, mut entities) = (hecs::World::new(), Vec::new());
    let ([batched, singly], [hecs]) = median_micros(
        [&mut ours::churn(true), &mut ours::churn(false)],
        [&mut || {
            entities.extend(world.spawn_batch(bodies(SOME)));
            entities.drain(..).for_each(|entity| world.despawn(entity).unwrap());
        }],
    );
    print_row("10,000 acquired and released, in batches", batched, "hecs, batch spawn and despawn", hecs);
    print_row("10,000 acquired and released, one by one", singly, "hecs, batch spawn and despawn", hecs);
}

fn sparse_pool() {
    let mut world = World::new();
    let pool = world.create_pool(1_000_000, WhenFull::Error).unwrap();
    world.acquire_batch(pool, bodies(5000), &mut Vec::new()).unwrap();
    let ([pooled], [vectors]) = median_micros(
        [&mut || {
            let query = black_box(&mut world).query_mut::<(&mut Position, &Velocity), ()>();
            query.into_iter().for_each(|(position, velocity)| advance(position, velocity));
        }],
        [&mut plain_vectors(5000)],
    );
    print_row("iterate 5,000 in a pool of 1,000,000", pooled, "plain vectors of 5,000", vectors);
}

fn tiny_jobs(workers: &Workers) {
    use rayon::prelude::*;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(workers.thread_count()).build().unwrap();
    let mut counters = [0u64; 16];
    let ([graph], [rayon]) = median_micros(
        [&mut ours::tiny_jobs(false, workers.clone())],
        [&mut || {
            pool.install(|| black_box(&mut counters).par_iter_mut().for_each(|counter| *counter += 1));
        }],
    );
    print_row("graph of 16 tiny independent jobs", graph, "rayon, one `install` and a loop of 16", rayon);
}

fn sort_rows(workers: &Workers) {
    const ROWS: usize = 1_000_000;
    let (mut world, mut sorter, mut random) = (World::new(), RowSorter::new(), fastrand::Rng::with_seed(1));
    world.spawn_batch(bodies(ROWS).map(|(position, velocity)| (position, velocity, 0u32, 0u64, [0u32; 4])));
    let nearly: Vec<_> = (0..ROWS as u32).map(|row| row + random.u32(..2000)).collect();
    let shuffled: Vec<_> = (0..ROWS).map(|_| random.u32(..ROWS as u32)).collect();
    // The shuffle comes second, because it scatters the handles for good.
    for (name, keys) in [("nearly sorted", nearly), ("shuffled", shuffled)] {
        let time = |_| {
            let start = Instant::now();
            workers.install(|| world.sort_rows::<&Position, ()>(.., |row| keys[row], &mut sorter));
            start.elapsed().as_secs_f64() * 1e3
        };
        println!("Sorting 1,000,000 {name} rows of 44 bytes: {:.1} ms", median((0..9).map(time).collect()));
    }
}

/// The processor time of all threads, where Linux reports it.
fn processor_time() -> Option<Duration> {
    let nanos = |task: std::fs::DirEntry| {
        std::fs::read_to_string(task.path().join("schedstat")).ok()?.split(' ').next()?.parse::<u64>().ok()
    };
    std::fs::read_dir("/proc/self/task")
        .ok()?
        .map(|task| nanos(task.ok()?))
        .sum::<Option<u64>>()
        .map(Duration::from_nanos)
}

fn idle_cost(workers: &Workers) {
    let busy = |_, (): &mut ()| {
        let start = Instant::now();
        while start.elapsed() < Duration::from_micros(5) {}
    };
    let (mut graph, mut cold) = (ours::tiny_jobs(false, workers.clone()), Vec::new());
    let (start, before) = (Instant::now(), processor_time());
    for _ in 0..120 {
        let frame = Instant::now();
        graph();
        cold.push(frame.elapsed().as_secs_f64() * 1e6);
        workers.install(|| par::for_each_task(&mut [(); 10], busy));
        std::thread::sleep(Duration::from_millis(16));
    }
    println!("The graph of 16 tiny jobs after 16 ms of sleep: {:.1} µs", median(cold));
    if let Some((before, after)) = before.zip(processor_time()) {
        let share = after.saturating_sub(before).div_duration_f64(start.elapsed());
        println!("That and 50 µs of parallel work every 16 ms: {:.1}% of a core", share * 100.0);
    }
}
