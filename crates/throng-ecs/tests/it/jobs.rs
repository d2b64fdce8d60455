//! Queries, commands and switches as job parameters.

use std::sync::Arc;

use throng_ecs::{CommandBuffer, Commands, EcsError, Entity, Query, Switches, WhenFull, With, Without, World};
use throng_jobs::{Graph, GraphError, Job, Local, Res, ResMut, Resources, Stage, Workers};

use crate::{Id, all_workers, patchy_world};

fn holding(world: World) -> Resources {
    let mut resources = Resources::new();
    resources.insert(world);
    resources
}

#[test]
fn jobs_are_ordered_exactly_when_they_could_touch_the_same_data() {
    macro_rules! ordered {
        ($first:ty, $second:ty) => {{
            let mut graph = Graph::new();
            graph.add(Job::new("a", |_: $first| {})).unwrap().add(Job::new("b", |_: $second| {})).unwrap();
            graph.to_dot().contains("j0 -> j1")
        }};
    }
    assert!(ordered!(Query<&mut u8>, Query<(&u16, Option<&u8>)>));
    assert!(ordered!(Query<&mut u8, With<u16>>, Query<&u8, With<u32>>));
    assert!(ordered!(Query<(&mut u8, Option<&u16>)>, Query<&u8, Without<u16>>));
    assert!(ordered!(Query<&mut u8>, Res<World>));
    assert!(ordered!(Query<Entity>, ResMut<World>));
    assert!(ordered!(Query<Entity>, Switches));
    assert!(ordered!(Res<World>, Switches));
    assert!(!ordered!(Query<&u8>, Res<World>));
    assert!(!ordered!(Query<(&u8, &mut u16)>, Query<(&u8, &mut u32)>));
    assert!(!ordered!(Query<&mut u8>, Query<&u16, With<u8>>));
    assert!(!ordered!(Query<(&mut u8, &u16)>, Query<&mut u8, Without<u16>>));
    assert!(!ordered!(Commands, ResMut<World>));
}

#[test]
fn a_job_whose_parameters_alias_is_refused() {
    let refused = |job| matches!(Graph::new().add(job), Err(GraphError::Aliasing { .. }));
    assert!(refused(Job::new("a", |_: Query<(&mut u8, &u8)>| {})));
    assert!(refused(Job::new("a", |_: Query<&mut u8>, _: Query<&u8, With<u16>>| {})));
    assert!(refused(Job::new("a", |_: Query<&mut u8>, _: Res<World>| {})));
    assert!(refused(Job::new("a", |_: Switches, _: ResMut<World>| {})));
    assert!(!refused(Job::new("a", |_: Query<&mut u8, With<u16>>, _: Query<&mut u8, Without<u16>>, _: Switches| {})));
}

#[test]
fn commands_give_the_same_world_on_any_threads_and_row_order() {
    let churn = |mut query: Query<(Entity, &Id)>, commands: Commands| {
        query.par_for_each(|(entity, &Id(id))| {
            let commands = commands.by(entity);
            match id % 4 {
                0 => commands.despawn(entity).spawn((Id(id / 4 + 1),)),
                1 => commands.spawn((Id(id + 1),)).spawn((Id(id + 2), 'x')).set_enabled(entity, false),
                2 => commands.insert(entity, (Id(id + 2), 0i8)),
                _ => commands.remove::<(Id,)>(entity),
            };
        });
    };
    let mut outcomes = all_workers().into_iter().map(|workers| {
        let (mut world, _) = patchy_world(7, 12_000);
        let salt = workers.thread_count() as u32;
        world.sort_rows::<&Id, ()>(.., |row| row as u32 * salt % 101, &mut throng_ecs::RowSorter::new());
        let (mut graph, mut resources) = (Graph::new(), holding(world));
        graph.add(Job::new("churn", churn)).unwrap();
        (0..4).for_each(|_| graph.run(&mut resources, &workers).unwrap());
        let world = resources.get::<World>().unwrap();
        let mut ids: Vec<_> = world.query::<(Entity, &Id), ()>().iter().map(|(entity, id)| (entity, id.0)).collect();
        ids.sort();
        (ids, world.export_handles())
    });
    let first = outcomes.next().unwrap();
    assert!(first.0.len() > 1000);
    assert!(outcomes.all(|other| other == first));
}

#[test]
fn a_despawn_beats_an_insert_in_either_order() {
    for despawn_key in [0u64, 2] {
        let (mut world, mut commands, value) = (World::new(), CommandBuffer::new(), Arc::new(()));
        let entity = world.spawn(());
        commands.by(1u64).insert(entity, (value.clone(),));
        commands.by(despawn_key).despawn(entity).spawn(());
        let applied = commands.apply(&mut world);
        assert_eq!((world.contains(entity), Arc::strong_count(&value), world.len()), (false, 1, 1));
        assert_eq!((applied.dead, applied.refused), (usize::from(despawn_key == 0), 0));
    }
}

#[test]
fn commands_apply_between_stages_and_report_refusals() {
    let mut world = World::new();
    let pool = world.create_pool::<(u8,)>(1, WhenFull::Error).unwrap();
    let fill = move |commands: Commands, mut ran: Local<bool>| {
        let refusal = std::mem::replace(&mut *ran, true).then_some(EcsError::PoolFull { capacity: 1 });
        assert_eq!(commands.last_applied().first_refusal, refusal);
        commands.by(0u64).acquire(pool, (1,)).acquire(pool, (2,));
    };
    let (mut graph, mut resources) = (Graph::new(), holding(world));
    graph.add(Job::new("fill", fill)).unwrap();
    graph.add(Job::new("same stage", |query: Query<&u8>| assert!(query.is_empty())).after("fill")).unwrap();
    let drain = |mut world: ResMut<World>| {
        let (entity, &value) = world.query::<(Entity, &u8), ()>().iter().next().unwrap();
        assert_eq!((value, world.release(entity)), (1, Ok(())));
    };
    graph.add(Job::new("drain", drain).in_stage(Stage::Completion)).unwrap();
    (0..2).for_each(|_| graph.run(&mut resources, &Workers::single()).unwrap());
}

#[test]
fn a_panic_drops_the_commands_of_its_stage_and_initialisation_is_redone_once() {
    let (mut graph, mut resources) = (Graph::new(), holding(World::new()));
    let populate = |commands: Commands| _ = commands.by(0u64).spawn((1u8,));
    let faulty = |mut ran: Local<bool>| assert!(std::mem::replace(&mut *ran, true));
    graph.add(Job::new("populate", populate).in_stage(Stage::Initialisation)).unwrap();
    graph.add(Job::new("faulty", faulty).in_stage(Stage::Initialisation)).unwrap();
    let counts = [(); 3]
        .map(|()| (graph.run(&mut resources, &Workers::single()).is_ok(), resources.get::<World>().unwrap().len()));
    assert_eq!(counts, [(false, 0), (true, 1), (true, 1)]);
}

#[test]
fn no_switch_is_lost_when_threads_share_words() {
    for workers in all_workers() {
        let mut world = World::new();
        let entities = world.spawn_batch((0..20_000).map(|id| (Id(id), 0u8)));
        let mut scattered = entities.clone();
        fastrand::Rng::with_seed(8).shuffle(&mut scattered);
        let flip = move |switches: Switches| {
            throng_jobs::par::for_each(&mut scattered, |_, entity| {
                switches.set_enabled(*entity, entity.index() % 3 != 0).unwrap();
                switches.set_component_enabled::<u8>(*entity, entity.index() % 5 != 0).unwrap();
            });
        };
        let check = |query: Query<&Id, With<u8>>| {
            assert!(query.iter().map(|id| id.0).eq((0..20_000).filter(|id| id % 3 != 0 && id % 5 != 0)));
        };
        let mut graph = Graph::new();
        graph.add(Job::new("flip", flip)).unwrap().add(Job::new("check", check)).unwrap();
        graph.run(&mut holding(world), &workers).unwrap();
    }
}
