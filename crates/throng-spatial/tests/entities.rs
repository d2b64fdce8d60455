//! The index of entities and its job, against a test of every entity.

use throng_ecs::{Entity, RowSorter, WhenFull, Without, World};
use throng_jobs::{Graph, Resources, Workers};
use throng_spatial::{Bounds, Neighbour, SpatialIndex, Vec2};

struct Hidden;
type Index = SpatialIndex<Vec2, Without<Hidden>>;

/// Several archetypes, with holes, entities that are off or nowhere, and a heap in one place.
fn town(count: usize, size: f32) -> World {
    let (mut world, mut rng) = (World::new(), fastrand::Rng::with_seed(3));
    let pool = world.create_pool::<(Vec2, u8)>(0, WhenFull::Grow).unwrap();
    let spawn = |_| {
        let at = Vec2::new(rng.f32(), rng.f32()) * size;
        match rng.u8(..100) {
            0 => world.spawn((Vec2::splat(7.0),)),
            1 => world.spawn((Vec2::new(at.x, f32::NAN),)),
            2..10 => world.spawn((at, Hidden)),
            10..50 => world.spawn((at,)),
            _ => world.acquire(pool, (at, 0)).unwrap(),
        }
    };
    for entity in (0..count).map(spawn).collect::<Vec<_>>() {
        match rng.u8(..30) {
            0 => world.despawn(entity).unwrap(),
            1 => world.set_enabled(entity, false).unwrap(),
            2 => world.set_component_enabled::<Vec2>(entity, false).unwrap(),
            _ => {}
        }
    }
    world
}

fn indexing(world: World, index: Index) -> (Graph, Resources) {
    let (mut graph, mut resources) = (Graph::new(), Resources::new());
    graph.add(Index::job("index")).unwrap();
    resources.insert(world);
    resources.insert(index);
    (graph, resources)
}

fn rows(resources: &Resources) -> Vec<(Entity, Vec2)> {
    let query = resources.get::<World>().unwrap().query::<(Entity, &Vec2), Without<Hidden>>();
    query.iter().map(|(entity, &at)| (entity, at)).filter(|row| !row.1.is_nan()).collect()
}

fn pair(found: Neighbour) -> (Entity, Vec2) {
    (found.entity(), found.position())
}

#[test]
fn searches_find_the_entities_that_the_query_visits_as_the_world_changes() {
    for (count, size) in [(0, 1.0), (70, 9.0), (30_000, 150.0), (5000, 9000.0)] {
        let (mut graph, mut resources) = indexing(town(count, size), Index::new(1.5).unwrap());
        for _ in 0..3 {
            graph.run(&mut resources, &Workers::new(3).unwrap().eager()).unwrap();
            let (index, mut all) = (resources.get::<Index>().unwrap(), rows(&resources));
            all.sort_by_key(|row| row.0);
            let by_handle = |found: &mut dyn Iterator<Item = Neighbour>| {
                let mut found: Vec<_> = found.map(pair).collect();
                found.sort_by_key(|row| row.0);
                found
            };
            assert!(by_handle(&mut index.inside(Bounds::around(Vec2::ZERO, 1e9))) == all);
            for &(entity, center) in all.iter().step_by(count / 20 + 1) {
                let mut others = all.clone();
                others.retain(|row| row.0 != entity);
                others.sort_by_key(|row| row.1.distance_squared(center).to_bits());
                let is_other = |found: &Neighbour| found.entity() != entity;
                let nearest = index.k_nearest(center, f32::INFINITY, is_other, &mut [Neighbour::default(); 6]).to_vec();
                assert!(nearest.iter().copied().map(pair).eq(others.iter().copied().take(6)));
                assert_eq!(index.nearest(center, f32::INFINITY, is_other), Some(nearest[0]));
                let near = all.iter().copied().filter(|row| row.1.distance_squared(center) <= 9.0);
                assert!(near.eq(by_handle(&mut index.within(center, 3.0))));
                let hit = index.cast_ray(center - Vec2::X, Vec2::X, 2.0, 0.25, |found| found.entity() == entity);
                assert!(
                    hit.is_some_and(|(found, distance)| found.entity() == entity && (distance - 0.75).abs() < 0.01)
                );
            }
            let world = resources.get_mut::<World>().unwrap();
            all.iter().step_by(3).for_each(|row| world.despawn(row.0).unwrap());
            world.query_mut::<&mut Vec2, ()>().into_iter().for_each(|at| *at = at.perp() * 1.1);
        }
    }
}

#[test]
fn the_order_of_the_index_follows_neither_threads_nor_rows() {
    for size in [30.0, 150.0, 9000.0] {
        let order = |threads: u32| {
            let mut world = town(30_000, size);
            world.sort_rows::<&Vec2, ()>(.., |row| row as u32 * threads % 1013, &mut RowSorter::new());
            let (mut graph, mut resources) = indexing(world, Index::new(1.5).unwrap());
            graph.run(&mut resources, &Workers::new(threads as usize).unwrap().eager()).unwrap();
            resources.get::<Index>().unwrap().hash().points().to_vec()
        };
        assert!([2, 3, 7].map(order).iter().all(|other| *other == order(1)));
    }
}

#[test]
fn shuffled_rows_are_sorted_once_on_any_threads_unless_they_are_few_or_it_is_forbidden() {
    let history = |count: usize, index: Index, threads: usize| {
        let ((mut graph, mut resources), workers) =
            (indexing(town(count, 300.0), index), Workers::new(threads).unwrap().eager());
        let mut orders = vec![(0, rows(&resources))];
        for run in 1..40 {
            graph.run(&mut resources, &workers).unwrap();
            let now = rows(&resources);
            if orders.last().is_some_and(|last| last.1 != now) {
                orders.push((run, now));
            }
        }
        orders
    };
    let sorting = || Index::new(1.5).unwrap();
    let orders = history(80_000, sorting(), 1);
    let mean_step =
        |rows: &[(Entity, Vec2)]| rows.windows(2).map(|two| two[0].1.distance(two[1].1)).sum::<f32>() / 80_000.0;
    assert!(orders.len() == 2 && mean_step(&orders[0].1) > 100.0 && mean_step(&orders[1].1) < 5.0);
    assert!(history(80_000, sorting(), 3) == orders);
    assert_eq!((history(5000, sorting(), 2).len(), history(80_000, sorting().without_row_sorting(), 2).len()), (1, 1));
    assert!(Index::new(0.0).is_err());
}
