//! Tests of the public API, on every kind of workers.

mod background;
mod events;
mod graph;
mod host;
mod loops;
mod order;
mod panics;
mod threads;
mod trace;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use throng_jobs::{Resource, Resources, Workers};

fn on_rayon(threads: usize) -> Workers {
    Workers::from_rayon(Arc::new(rayon_core::ThreadPoolBuilder::new().num_threads(threads).build().unwrap()))
}

fn all_workers() -> Vec<Workers> {
    [1, 2, 3, 7]
        .map(|threads| Workers::new(threads).unwrap())
        .into_iter()
        .chain([on_rayon(3), host::on_pool(3, 2)])
        .collect()
}

fn holding<T: Resource>(value: T) -> Resources {
    let mut resources = Resources::new();
    resources.insert(value);
    resources
}

/// Waits for another thread; the limit only turns a hang into a failure.
fn await_that(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(60), "the other thread never came");
        std::thread::yield_now();
    }
}

/// Returns once `count` threads are in here at the same time.
fn meet(arrived: &AtomicUsize, count: usize) {
    let goal = (arrived.fetch_add(1, Ordering::SeqCst) / count + 1) * count;
    await_that(|| arrived.load(Ordering::SeqCst) >= goal);
}
