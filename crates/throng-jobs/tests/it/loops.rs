//! Parallel loops.

use std::sync::Mutex;
use std::sync::atomic::AtomicUsize;

use throng_jobs::par::{self, Batch};
use throng_jobs::{Grouped, PerWorker, Workers};

use crate::{all_workers, meet, on_rayon};

#[test]
fn every_item_is_visited_once_with_its_own_part_of_each_slice() {
    let mut random = fastrand::Rng::with_seed(2);
    for workers in all_workers() {
        for round in 0..45 {
            let len = [0, 1, 63, 64, 65].get(round).copied().unwrap_or(random.usize(..20_000));
            let sizes = [
                Batch::AUTO,
                Batch::at_least(random.usize(..300)),
                Batch::exactly(random.usize(..300)),
                Batch::exactly(usize::MAX),
            ];
            let batch = sizes[random.usize(..4)].aligned(64);
            let source: Vec<usize> = (0..len).collect();
            let (mut copy, mut groups) = (vec![0; len + 3], vec![0; len.div_ceil(64)]);
            let data = (&source[..], &mut copy[..], Grouped::<_, 64>(&mut groups[..]));
            workers.install(|| {
                par::for_each_part(len, batch, data, |range, (source, copy, groups)| {
                    assert!(range.start % 64 == 0 && source[0] == range.start && copy.len() == range.len());
                    copy.iter_mut().zip(source).for_each(|(to, from)| *to += from + 1);
                    groups.0.iter_mut().zip(source.chunks(64)).for_each(|(group, items)| *group += items[0] + 1);
                });
            });
            assert!(copy.into_iter().eq((1..=len).chain([0; 3])));
            assert!(groups.into_iter().eq((1..=len).step_by(64)));
        }
    }
}

#[test]
#[should_panic(expected = "a slice of 3 items is too short for a loop over 4")]
fn a_short_slice_is_refused() {
    par::for_each_part(4, Batch::AUTO, &[0; 3][..], |_, _| {});
}

#[test]
fn small_loops_run_as_one_batch_and_large_ones_are_shared_out() {
    let batches = |len| {
        let count = Mutex::new(0);
        par::for_each_range(len, Batch::AUTO, |_| *count.lock().unwrap() += 1);
        count.into_inner().unwrap()
    };
    assert_eq!(batches(1_000_000), 1);
    assert_eq!(Workers::new(2).unwrap().install(|| [batches(2000), batches(5500), batches(1_000_000)]), [1, 4, 16]);
}

#[test]
fn float_sums_have_the_same_bits_on_any_workers() {
    let mut random = fastrand::Rng::with_seed(3);
    let values: Vec<f32> = (0..100_003).map(|_| (random.f32() - 0.5) * 1e4).collect();
    let sum = || par::reduce(values.len(), 100, |range| values[range].iter().sum::<f32>(), |a, b| a + b).unwrap();
    assert!((f64::from(sum()) - values.iter().map(|&value| f64::from(value)).sum::<f64>()).abs() < 2.0);
    for workers in all_workers() {
        assert_eq!(workers.install(sum).to_bits(), sum().to_bits());
        let joined = workers.install(|| par::reduce(1000, 7, Vec::from_iter, |a, b| [a, b].concat()));
        assert_eq!(joined, Some((0..1000).collect()));
    }
    assert_eq!(par::reduce(0, 1, |_| 1, |a, b| a + b), None);
}

#[test]
fn small_values_are_combined_in_the_same_tree_as_any_others() {
    let mix = |a: u64, b: u64| (a ^ b.rotate_left(17)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let leaf = |range: std::ops::Range<usize>| (range.start * 1000 + range.end) as u64;
    for workers in all_workers() {
        for len in (1..800).step_by(2) {
            let boxed = par::reduce(len, 3, |range| Box::new(leaf(range)), |a, b| Box::new(mix(*a, *b)));
            assert_eq!(workers.install(|| par::reduce(len, 3, leaf, mix)), boxed.map(|value| *value));
        }
    }
}

#[test]
fn a_thread_starts_on_the_same_rows_in_loop_after_loop() {
    let (workers, arrived) = (Workers::new(4).unwrap(), AtomicUsize::new(0));
    let threads = || {
        let mut threads = [None; 4];
        workers.install(|| {
            par::for_each_task(&mut threads, |_, thread| {
                meet(&arrived, 4);
                *thread = Some(std::thread::current().id());
            });
        });
        threads
    };
    let first = threads();
    assert_eq!(first[0], Some(std::thread::current().id()));
    (0..20).for_each(|_| assert_eq!(threads(), first));
}

#[test]
fn a_loop_that_turns_out_slow_calls_for_help() {
    let (workers, arrived) = (Workers::new(2).unwrap(), AtomicUsize::new(0));
    let body = |range: std::ops::Range<usize>| match range.start {
        0 => std::thread::sleep(std::time::Duration::from_millis(1)),
        1 | 15 => meet(&arrived, 2),
        _ => {}
    };
    workers.install(|| par::for_each_range(16, Batch::at_least(1), body));
}

#[test]
fn more_threads_than_portions_still_do_each_batch_once() {
    let (workers, mut counts) = (Workers::new(40).unwrap(), vec![0; 3000]);
    (0..10).for_each(|_| workers.install(|| par::for_each_task(&mut counts, |_, count| *count += 1)));
    assert!(counts.iter().all(|&count| count == 10));
}

#[test]
fn tasks_reach_every_thread_and_can_fork_there() {
    for workers in [Workers::new(4).unwrap(), on_rayon(4)] {
        let (arrived, mut counts) = (AtomicUsize::new(0), [0; 4]);
        workers.install(|| {
            par::for_each_task(&mut counts, |_, count| {
                meet(&arrived, 4);
                *count = par::thread_count();
            });
        });
        assert_eq!(counts, [4; 4]);
    }
}

#[test]
fn scratch_is_never_lent_twice_in_nested_loops() {
    for workers in all_workers().into_iter().chain([Workers::new(12).unwrap()]) {
        let mut counts = PerWorker::<usize>::new();
        workers.install(|| {
            par::for_each_task(&mut [(); 40], |_, ()| {
                counts.with(|outer| {
                    par::for_each_task(&mut [(); 40], |_, ()| counts.with(|inner| *inner += 1));
                    *outer += 1;
                });
            });
        });
        assert_eq!(counts.iter_mut().map(|count| *count).sum::<usize>(), 40 * 41);
    }
}

#[test]
fn sorting_agrees_with_the_standard_sort_and_orders_ties_alike_on_any_threads() {
    let (mut random, workers) = (fastrand::Rng::with_seed(5), all_workers());
    let patterns: [&dyn Fn(u32, u32) -> u32; 7] = [
        &|_, chance| chance,
        &|_, chance| chance % 3,
        &|_, chance| u32::from(chance % 100 == 0),
        &|_, chance| u32::from(chance % 100 != 0),
        &|index, _| !index,
        &|index, _| index % 1181,
        // In order but for the seam between two tasks.
        &|index, _| index % (16 * 1024),
    ];
    for (pattern, len) in
        patterns.into_iter().flat_map(|pattern| [0, 900, 32 * 1024, 150_001].map(|len| (pattern, len)))
    {
        let items: Vec<(u32, u32)> = (0..len).map(|index| (pattern(index, random.u32(..)), index)).collect();
        let results = Vec::from_iter(workers.iter().map(|workers| {
            let mut items = items.clone();
            workers.install(|| par::sort_unstable_by_key(&mut items, |item| item.0));
            items
        }));
        assert!(results[0].is_sorted_by_key(|item| item.0) && results.iter().all(|result| *result == results[0]));
        let mut unsorted = results[0].clone();
        unsorted.sort_by_key(|item| item.1);
        assert!(unsorted == items, "items were lost or doubled");
    }
}
