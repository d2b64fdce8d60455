//! Components that are awkward to store: with destructors, without size, over-aligned.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use throng_ecs::{Chunking, CommandBuffer, EcsError, Entity, RowSorter, WhenFull, World};

/// Alive while it counts in the `Arc`.
#[derive(Clone)]
struct Counted<const KIND: u8>(#[allow(dead_code)] Arc<()>);

struct Bomb(#[allow(dead_code)] Arc<()>);

impl Drop for Bomb {
    fn drop(&mut self) {
        assert!(std::thread::panicking(), "the bomb went off");
    }
}

fn panics<T>(work: impl FnOnce() -> T) -> bool {
    catch_unwind(AssertUnwindSafe(work)).is_err()
}

#[test]
fn every_value_is_dropped_exactly_once() {
    let token = Arc::new(());
    let (one, two) = (|| Counted::<1>(token.clone()), || Counted::<2>(token.clone()));
    let alive = || Arc::strong_count(&token) - 1;
    let mut world = World::new();
    world.register_cloneable::<(Counted<1>, Counted<2>)>();
    let entities = world.spawn_batch((0..100).map(|_| (one(),)));
    world.insert(entities[0], (one(), two())).unwrap();
    assert_eq!(alive(), 101);
    world.despawn(entities[1]).unwrap();
    assert!(world.insert(entities[1], (two(),)).is_err() && world.remove::<(Counted<1>, u8)>(entities[2]).is_err());
    drop(world.remove::<(Counted<1>,)>(entities[0]).unwrap());
    assert_eq!(alive(), 99);

    let pool = world.create_pool(2, WhenFull::Error).unwrap();
    let pooled = [(); 3].map(|()| world.acquire(pool, (one(),)));
    world.release(pooled[0].unwrap()).unwrap();
    world.sort_rows::<(), ()>(.., |row| !(row as u32), &mut RowSorter::new());
    let copy = world.try_clone().unwrap();
    assert_eq!(alive(), 200);

    let commands = CommandBuffer::new();
    commands.by(0u64).spawn((two(),));
    drop((world, copy, commands));
    assert_eq!(alive(), 0);
}

#[test]
fn zero_sized_values_are_dropped_too() {
    static DROPS: AtomicUsize = AtomicUsize::new(0);
    struct Tag;
    impl Drop for Tag {
        fn drop(&mut self) {
            DROPS.fetch_add(1, SeqCst);
        }
    }
    let mut world = World::new();
    let entities = world.spawn_batch((0..200).map(|_| (Tag,)));
    world.insert(entities[7], (1u8,)).unwrap();
    world.despawn(entities[3]).unwrap();
    assert_eq!((DROPS.load(SeqCst), world.query::<&Tag, ()>().iter().count()), (1, 199));
    drop(world);
    assert_eq!(DROPS.load(SeqCst), 200);
}

#[test]
fn columns_are_aligned_to_a_cache_line_or_more() {
    #[repr(align(512))]
    struct Wide(u8);
    #[repr(align(256))]
    struct Empty;
    let (mut world, mut commands) = (World::new(), CommandBuffer::new());
    for value in 0..=255u8 {
        commands.by(value).spawn((value, Wide(value), Empty));
    }
    commands.apply(&mut world);
    world.sort_rows::<&u8, ()>(.., |row| !(row as u32), &mut RowSorter::new());
    let query = world.query::<(&u8, &Wide, &Empty), ()>();
    for (_, (bytes, wide, empty)) in query.chunks(Chunking::rows(64)) {
        assert_eq!((bytes.as_ptr().addr() % 64, wide.as_ptr().addr() % 512, empty.as_ptr().addr() % 256), (0, 0, 0));
    }
    assert!(query.iter().map(|(&byte, wide, _)| (byte, wide.0)).eq((0..=255).rev().map(|value| (value, value))));
}

#[test]
fn a_panicking_drop_leaves_the_world_whole_and_leaks_nothing() {
    let token = Arc::new(());
    let bundle = |id: u32| (id, Counted::<1>(token.clone()), Bomb(token.clone()), Counted::<2>(token.clone()));
    let mut world = World::new();
    let entities = world.spawn_batch((0..4).map(bundle));
    assert!(panics(|| world.despawn(entities[0])));
    assert!(panics(|| world.insert(entities[1], (Bomb(token.clone()), 'x'))));
    assert_eq!((world.contains(entities[0]), world.get::<char>(entities[1])), (false, Ok(&'x')));
    assert!((1..4).all(|id| world.get::<u32>(entities[id as usize]) == Ok(&id)));
    assert_eq!(Arc::strong_count(&token), 10);

    let mut commands = CommandBuffer::new();
    commands.by(0u64).despawn(entities[2]).spawn((9u32,));
    assert!(panics(|| commands.apply(&mut world)));
    assert_eq!((commands.apply(&mut world).done, world.len()), (1, 3));
    assert!(panics(|| drop(world)));
    assert_eq!(Arc::strong_count(&token), 1);
}

#[test]
fn a_panicking_iterator_or_key_leaves_the_world_whole() {
    let mut world = World::new();
    let text = |index: usize| ["a", "b", "c"][index].to_owned();
    assert!(panics(|| world.spawn_batch((0..5).map(|index| (text(index),)))));
    assert!(panics(|| world.sort_rows::<&String, ()>(.., |row| 9 - text(row + 1).len() as u32, &mut RowSorter::new())));
    assert_eq!(world.query::<&String, ()>().iter().cloned().collect::<String>(), "abc");
}

#[test]
#[should_panic(expected = "a bundle has `u8` twice")]
fn a_bundle_may_not_repeat_a_type() {
    World::new().spawn((1u8, 2u16, 3u8));
}

#[test]
#[should_panic(expected = "a query borrows `u8` twice")]
fn a_query_may_not_alias() {
    World::new().query_mut::<(&u8, Option<(&u16, &mut u8)>), ()>();
}

#[test]
fn cloning_names_the_type_that_is_in_the_way() {
    let mut world = World::new();
    world.register_cloneable::<(u8,)>();
    let entity = world.spawn((1u8, 2u16));
    assert_eq!(world.try_clone().unwrap_err(), EcsError::NotCloneable("u16"));
    world.remove::<(u16,)>(entity).unwrap();
    assert_eq!(world.try_clone().unwrap().get::<u8>(entity), Ok(&1));
}

#[test]
fn handles_sort_as_their_bits_do() {
    let mut random = fastrand::Rng::with_seed(4);
    let mut entities: Vec<_> =
        (0..200).filter_map(|_| Entity::from_bits(random.u64(..9) << 32 | random.u64(..9))).collect();
    entities.sort();
    assert!(entities.len() > 150 && entities.is_sorted_by_key(|&entity| u64::from(entity)));
    assert_eq!(Entity::from_bits(5 << 32), None);
    assert!(!World::new().contains(Entity::DANGLING));
}
