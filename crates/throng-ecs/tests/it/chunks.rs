//! Chunks, flat rows and scratch, against asking entity by entity.

use throng_ecs::{Chunking, Entity, With};
use throng_jobs::Grouped;
use throng_jobs::par::Batch;

use crate::{Id, all_workers, patchy_world};

#[test]
fn parallel_chunks_fill_exactly_their_flat_rows() {
    for (seed, workers) in all_workers().into_iter().enumerate() {
        let (mut world, entities) = patchy_world(seed as u64, 30_000);
        let reader = world.query::<(), (With<Id>, With<u16>)>();
        let mut expected = vec![None; reader.flat_len()];
        for (id, &entity) in entities.iter().enumerate().filter_map(|(id, entity)| Some((id, entity.as_ref()?))) {
            if let Some(row) = reader.flat_row(entity) {
                assert_eq!(reader.entity_at(row), Some(entity));
                expected[row] =
                    (world.is_enabled(entity) && world.is_component_enabled::<u16>(entity)).then_some(Id(id as u32));
            }
        }
        let word = |rows: &[Option<Id>]| rows.iter().rev().fold(0, |word, row| word << 1 | u64::from(row.is_some()));
        assert!(expected.chunks(64).any(|rows| word(rows) == 0));

        for (rows, all) in [(1, false), (200, true), (1024, false), (usize::MAX, false), (4096, true)] {
            let chunking = if all { Chunking::rows(rows).include_empty() } else { Chunking::rows(rows) };
            let (mut ids, mut masks) = (vec![None; expected.len()], vec![None; expected.len() / 64]);
            let scratch = (&mut ids[..], Grouped::<_, 64>(&mut masks[..]));
            let mut query = world.query_mut::<(&Id, &mut u16), ()>();
            workers.install(|| {
                query.par_chunks(chunking, scratch, |chunk, (column, _), (ids, masks)| {
                    assert!(chunk.offset() % 64 == 0 && chunk.len() <= rows.max(256) && ids.len() == column.len());
                    assert_eq!(chunk.is_full(), chunk.enabled_count() == chunk.len());
                    chunk.enabled_rows().for_each(|row| ids[row] = Some(column[row]));
                    assert_eq!(ids, &expected[chunk.range()]);
                    masks.0.iter_mut().zip(chunk.mask()).for_each(|(to, &mask)| *to = Some(mask));
                });
            });
            assert_eq!(ids, expected);
            assert!(
                masks.into_iter().eq(expected.chunks(64).map(|rows| Some(word(rows)).filter(|&word| all || word != 0)))
            );
        }
    }
}

#[test]
fn parallel_loops_change_each_enabled_entity_once() {
    for workers in all_workers() {
        let (mut world, entities) = patchy_world(9, 20_000);
        let mut query = world.query_mut::<&mut Id, ()>();
        workers.install(|| {
            query.par_for_each(|id| id.0 += 1);
            query.par_for_each_in(Batch::exactly(1), |id| id.0 += 1);
        });
        for (id, entity) in entities.into_iter().enumerate().filter_map(|(id, entity)| Some((id as u32, entity?))) {
            assert_eq!(world.get::<Id>(entity), Ok(&Id(id + 2 * u32::from(world.is_enabled(entity)))));
        }
    }
}

#[test]
fn reductions_have_the_same_bits_on_any_thread_count() {
    let (world, _) = patchy_world(10, 30_000);
    let sum = || {
        let mut query = world.query::<&Id, ()>();
        query.par_reduce(
            Chunking::rows(256),
            |chunk, ids| chunk.enabled_rows().map(|row| (ids[row].0 as f32).sqrt()).sum::<f32>(),
            |a, b| a + b,
        )
    };
    let exact: f64 = world.query::<&Id, ()>().iter().map(|id| f64::from(id.0).sqrt()).sum();
    assert!((f64::from(sum().unwrap()) / exact - 1.0).abs() < 1e-5);
    assert!(all_workers().iter().all(|workers| workers.install(sum) == sum()));
    assert_eq!(world.query::<&i8, ()>().par_reduce(Chunking::default(), |_, _| 1, |a, b| a + b), None);
}

#[test]
fn a_chunk_tells_which_optional_components_are_on() {
    let (world, _) = patchy_world(11, 5000);
    for (chunk, (entities, _)) in world.query::<(Entity, Option<&u16>), ()>().chunks(Chunking::rows(128)) {
        assert_eq!(entities, chunk.entities());
        for (row, &entity) in entities.iter().enumerate() {
            assert_eq!(chunk.is_enabled(row), world.is_enabled(entity));
            assert!(
                !world.contains(entity) || chunk.has_enabled::<u16>(row) == world.is_component_enabled::<u16>(entity)
            );
        }
    }
}
