//! Adding into tables from parallel loops.

use std::panic::{AssertUnwindSafe, catch_unwind};

use throng_jobs::Sums;
use throng_jobs::par::Batch;

use crate::all_workers;

#[test]
fn floats_get_the_bits_of_a_serial_loop() {
    let (mut random, mut sums) = (fastrand::Rng::with_seed(8), Sums::new());
    for workers in all_workers() {
        for (entries, len) in [(1, 30_000), (33, 0), (70_001, 50_000), (1000, 1), (5, 2049), (4096, 20_000), (0, 0)] {
            let mut term = |_| (random.usize(..entries), (random.f32() - 0.5) * (1u64 << random.u32(..40)) as f32);
            let terms: Vec<_> = (0..len).map(&mut term).collect();
            let mut expected = vec![0.25f32; entries];
            terms.iter().for_each(|&(at, term)| expected[at] += term);
            for batch in [Batch::AUTO, Batch::at_least(7), Batch::exactly(3), Batch::exactly(usize::MAX)] {
                let mut table = vec![0.25f32; entries];
                workers.install(|| {
                    sums.for_each_part(&mut table, len, batch, &terms[..], |range, part, table| {
                        assert!(part == &terms[range] && (batch != Batch::exactly(3) || part.len() <= 3));
                        part.iter().for_each(|&(at, term)| table.add(at, term));
                    });
                });
                assert!(table.iter().zip(&expected).all(|(a, b)| a.to_bits() == b.to_bits()));
            }
        }
    }
}

#[test]
fn an_index_past_the_end_panics_and_leaves_no_term_for_the_next_loop() {
    for workers in all_workers() {
        let mut sums = Sums::new();
        let mut count = |entries: usize| {
            let mut table = vec![0u32; entries];
            workers.install(|| {
                sums.for_each_part(&mut table, 10_000, Batch::AUTO, (), |range, (), table| {
                    range.for_each(|item| table.add(item / 100, 1));
                });
            });
            table
        };
        let panic = catch_unwind(AssertUnwindSafe(|| count(99))).unwrap_err();
        assert_eq!(panic.downcast_ref::<String>().unwrap(), "cannot add to entry 99 of a table of 99");
        assert_eq!(count(100), [100; 100]);
    }
}
