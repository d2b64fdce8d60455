//! Work that is begun, and finished later.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use throng_jobs::{Workers, par};

use crate::host::{odd_hosts, on_pool};
use crate::{all_workers, await_that, meet, on_rayon};

fn every_kind() -> impl Iterator<Item = Workers> {
    all_workers().into_iter().chain(odd_hosts().into_iter().map(|(_, workers)| workers))
}

fn sum() -> Option<usize> {
    par::reduce(10_000, 100, |range| range.sum(), |a, b| a + b)
}

#[test]
fn it_is_done_once_on_any_workers_whether_finished_or_dropped() {
    for workers in every_kind() {
        let runs = Arc::new(AtomicUsize::new(0));
        let begin = || {
            let (runs, same) = (runs.clone(), workers.clone());
            workers.begin(move || (runs.fetch_add(1, SeqCst), same.install(|| (par::thread_count(), sum()))))
        };
        for round in 0..20 {
            assert_eq!(begin().finish(), (2 * round, (workers.thread_count(), Some(49_995_000))));
            drop(begin());
        }
        assert_eq!((runs.load(SeqCst), Arc::strong_count(&runs)), (40, 1));
    }
}

#[test]
fn it_goes_on_beside_the_caller_on_all_the_threads() {
    for workers in [Workers::new(2).unwrap(), on_pool(2, 2), on_pool(1, 1)] {
        let (arrived, threads) = (Arc::new(AtomicUsize::new(0)), workers.thread_count());
        let theirs = arrived.clone();
        let begun =
            workers.begin(move || par::for_each_task(&mut vec![(); threads], |_, ()| meet(&theirs, threads + 1)));
        assert!(!begun.is_done());
        meet(&arrived, threads + 1);
        await_that(|| begun.is_done());
    }
    assert!(Workers::single().begin(sum).is_done() && on_rayon(2).begin(sum).is_done());
}

#[test]
fn several_can_be_under_way_and_any_thread_or_job_can_finish_one() {
    for workers in every_kind() {
        let [first, second, third] = [(); 3].map(|()| workers.begin(sum));
        assert_eq!(workers.install(|| (third.finish(), workers.begin(sum).finish())), (sum(), sum()));
        assert_eq!(std::thread::spawn(|| second.finish()).join().unwrap(), sum());
        drop(workers);
        assert_eq!(first.finish(), sum());
    }
}

#[test]
fn a_panic_reaches_whoever_finishes_and_the_workers_go_on() {
    for workers in every_kind() {
        let begun = workers.begin(|| std::panic::resume_unwind(Box::new(7u8)));
        let panic = catch_unwind(AssertUnwindSafe(|| -> u8 { begun.finish() })).unwrap_err();
        assert_eq!((panic.downcast_ref(), workers.begin(sum).finish()), (Some(&7u8), sum()));
    }
}
