//! Adding into a table from a query.

use throng_jobs::Sums;

use crate::{Id, all_workers, patchy_world};

#[test]
fn floats_get_the_bits_of_a_serial_loop_over_the_rows_that_are_on() {
    let (world, _) = patchy_world(4, 30_000);
    let term = |&Id(id): &Id| (id as usize * 7919 % 300, 1.0 / (id as f32 + 0.5));
    let (mut expected, mut sums) = (vec![0.0f32; 300], Sums::new());
    world.query::<&Id, ()>().iter().map(term).for_each(|(at, term)| expected[at] += term);
    for workers in all_workers() {
        let (mut table, mut query) = (vec![0.0; 300], world.query::<&Id, ()>());
        workers.install(|| query.par_add_into(&mut table, &mut sums, |id, table| table.add(term(id).0, term(id).1)));
        assert_eq!(table, expected);
    }
}
