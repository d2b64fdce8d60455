//! Reordering rows, against the standard library's stable sort.

use throng_ecs::{Chunking, Entity, RowSorter, WhenFull, World};

use crate::{Id, all_workers, patchy_world};

/// The entity in each flat row of the archetypes with an id.
fn rows(world: &World) -> Vec<Option<Entity>> {
    let query = world.query::<&Id, ()>();
    (0..query.flat_len()).map(|row| query.entity_at(row)).collect()
}

fn describe(world: &World, entity: Entity) -> String {
    let values = world.query::<(&Id, Option<&String>, Option<&u8>, Option<&[u32; 3]>, Option<&[u32; 4]>), throng_ecs::IncludeDisabled>();
    let bits = (world.is_enabled(entity), world.is_component_enabled::<u16>(entity));
    format!("{:?} {:?} {bits:?}", values.get(entity), world.get::<u16>(entity))
}

#[test]
fn windows_sort_stably_with_disabled_rows_last_and_entities_unchanged() {
    let (mut random, mut sorter) = (fastrand::Rng::with_seed(6), RowSorter::new());
    let spreads = [0..=0, 5..=300, 1000..=3_000_000, 0..=u32::MAX, u32::MAX - 2..=u32::MAX];
    for (round, workers) in all_workers().iter().cycle().take(20).enumerate() {
        let (mut world, entities) = patchy_world(round as u64, random.u32(100..30_000));
        let all = |world: &World| entities.iter().flatten().map(|&entity| describe(world, entity)).collect::<Vec<_>>();
        let (before, old_rows) = (all(&world), rows(&world));
        let keys: Vec<u32> = old_rows.iter().map(|_| random.u32(spreads[round % 5].clone())).collect();
        let window = if round % 3 == 0 {
            0..keys.len()
        } else {
            random.usize(..keys.len() / 2)..random.usize(keys.len() / 2..keys.len())
        };

        let archetype = |entity| [world.has::<String>(entity), world.has::<u8>(entity), world.has::<[u32; 3]>(entity)];
        let mut expected: Vec<_> =
            old_rows.iter().enumerate().filter_map(|(row, &entity)| Some((row, entity?))).collect();
        for table in expected.chunk_by_mut(|a, b| archetype(a.1) == archetype(b.1)) {
            let inside = table.partition_point(|&(row, _)| row < window.start)
                ..table.partition_point(|&(row, _)| row < window.end);
            table[inside]
                .sort_by_key(|&(row, entity)| if world.is_enabled(entity) { u64::from(keys[row]) } else { u64::MAX });
        }

        workers.install(|| {
            world.sort_rows::<&Id, ()>(window.clone(), |row| keys[window.clone()][row - window.start], &mut sorter)
        });
        assert!(rows(&world).into_iter().flatten().eq(expected.iter().map(|&(_, entity)| entity)), "round {round}");
        assert!(all(&world) == before, "round {round}");
        if window.len() == keys.len() {
            assert!(rows(&world).len() < expected.len() + 4 * 64, "the holes are gone");
        }
    }
}

#[test]
fn a_table_with_nothing_enabled_keeps_its_order() {
    let mut world = World::new();
    let entities = world.spawn_batch((0..5000).map(|id| (Id(id),)));
    entities.iter().for_each(|&entity| world.set_enabled(entity, false).unwrap());
    world.sort_rows::<&Id, ()>(.., |_| unreachable!(), &mut RowSorter::new());
    assert!(rows(&world).into_iter().flatten().eq(entities));
}

/// A chunk shows released rows too. A copy there would let safe code have a value twice that is not `Copy`.
#[test]
fn sorting_leaves_no_value_in_two_rows() {
    for window in [0..3, 0..5, 1..4] {
        let mut world = World::new();
        let pool = world.create_pool::<(Id,)>(5, WhenFull::Error).unwrap();
        let entities = [0, 1, 2, 3, 4].map(|id| world.acquire(pool, (Id(id),)).unwrap());
        world.release(entities[1]).unwrap();
        world.sort_rows::<&Id, ()>(window.clone(), |_| 0, &mut RowSorter::new());
        let query = world.query::<&Id, ()>();
        let mut ids = Vec::from_iter(query.chunks(Chunking::default()).flat_map(|(_, ids)| ids).map(|id| id.0));
        ids.sort_unstable();
        assert_eq!(ids, if window.end == 5 { &[0, 2, 3, 4][..] } else { &[0, 1, 2, 3, 4] }, "{window:?}");
    }
}
