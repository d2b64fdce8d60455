//! Agents follow their components.

use bevy_ecs::entity_disabling::Disabled;
use throng::prelude::{Body, Orders, Scatter};

use crate::support::*;

#[test]
fn the_hash_is_that_of_a_crowd_driven_directly() {
    let ((mut game, crowd), mut direct) = (Game::new(), throng::crowd::Crowd::new(yard()));
    let ground = |x: f32, z: f32| throng::Vec2::new(x + 10.0, z + 10.0);
    let squad = game.spawn((Squad::default(), AgentTarget::Point(at(7.0, 1.0))));
    let twin_squad = direct.add_squad(Orders::default()).unwrap();
    game.spawn((NavObstacle::circle(2.0), Transform::default()));
    direct.navigator_mut().add_obstacle(throng::nav::Shape::circle(ground(0.0, 0.0), 2.0), Cost::BLOCKED).unwrap();
    direct.set_orders(twin_squad, Orders::to(ground(7.0, 1.0))).unwrap();
    let places = (0..30).map(|number| (-8.0 + (number % 5) as f32, -3.0 + (number / 5) as f32));
    let pairs = Vec::from_iter(places.map(|(x, z)| {
        let entity = game.spawn((walker(x, z), InSquad(squad)));
        let twin = direct.spawn(twin_squad, Body::default(), ground(x, z)).unwrap();
        direct.face(twin, throng::Vec2::NEG_Y).unwrap();
        (entity, twin)
    }));
    for tick in 0..160 {
        match tick {
            20 => {
                game.entity(pairs[3].0).despawn();
                direct.despawn(pairs[3].1).unwrap();
            }
            40 => {
                game.entity(pairs[5].0).insert(AgentTarget::Point(at(-8.0, 8.0)));
                direct.order(pairs[5].1, Orders::to(ground(-8.0, 8.0))).unwrap();
            }
            60 => {
                game.change(pairs[7].0, |transform: &mut Transform| transform.translation = at(5.0, -7.0));
                direct.teleport(pairs[7].1, ground(5.0, -7.0)).unwrap();
            }
            80 => {
                game.entity(pairs[9].0).insert(AgentBody::new(0.5, 2.0));
                direct.set_body(pairs[9].1, Body::new(0.5, 2.0).unwrap()).unwrap();
            }
            _ => {}
        }
        game.frames(1);
        direct.step(TICK.as_secs_f32()).unwrap();
        assert_eq!(game.engine(crowd).state_hash(), direct.state_hash(), "tick {tick}");
    }
    assert!(game.place(pairs[14].0).x > 0.0);
}

#[test]
fn arrival_is_a_message_and_can_be_observed() {
    #[derive(Component)]
    struct Greeted;
    let (mut game, crowd) = Game::new();
    let [stays, leaves] = [0.0, 5.0].map(|z| game.spawn((walker(-2.0, z), AgentTarget::Point(at(2.0, z)))));
    game.entity(leaves).insert(Approach::within(1.0).with_arrival(Arrival::Leave));
    game.entity(leaves).observe(|event: On<AgentEvent>, mut commands: Commands| {
        commands.entity(event.entity).insert(Greeted);
    });
    game.run(5);
    assert_near(game.place(stays), at(2.0, 0.0), THERE);
    assert_near(game.place(leaves), at(0.75, 5.0), THERE);
    assert_eq!([stays, leaves].map(|entity| game.events_of(entity)), [[EventKind::Arrived]; 2]);
    assert!(game.entity(leaves).contains::<Greeted>() && !game.entity(leaves).contains::<Agent>());
    assert_eq!((game.engine(crowd).len(), game.get::<AgentMotion>(stays).state), (1, AgentState::Arrived));
}

#[test]
fn entities_and_squads_are_targets_until_they_go() {
    let (mut game, _) = Game::new();
    let (flag, prey) = (game.spawn(Transform::from_translation(at(0.0, -6.0))), game.spawn(Squad::default()));
    let deer = game.spawn((walker(0.0, 6.0), InSquad(prey), DesiredVelocity(at(0.5, 0.0))));
    let bearer = game.spawn((walker(-4.0, -6.0), AgentTarget::Entity(flag)));
    let [dog, wolf] = [(5.0, AgentTarget::Entity(deer)), (7.0, AgentTarget::Squad(prey))]
        .map(|(z, target)| game.spawn((walker(-3.0, z), target, Approach::within(0.5))));
    let hare = game.spawn((walker(0.0, 4.0), AgentTarget::Flee(prey), Approach::within(6.0)));
    for _ in 0..8 * 32 {
        game.change(flag, |transform: &mut Transform| transform.translation.x += 0.5 / 32.0);
        game.frames(1);
    }
    assert_near(game.place(deer), at(4.0, 6.0), 0.4);
    assert_near(game.place(bearer), game.place(flag), 0.8);
    [dog, wolf].into_iter().for_each(|hunter| assert_near(game.place(hunter), game.place(deer), 1.8));
    assert!(game.place(hare).distance(game.place(deer)) > 6.0);

    [flag, deer].into_iter().for_each(|entity| game.entity(entity).despawn());
    game.run(1);
    for entity in [bearer, dog] {
        assert_eq!(game.events_of(entity).iter().filter(|&&kind| kind == EventKind::TargetLost).count(), 1);
        assert_eq!(game.get::<AgentMotion>(entity).state, AgentState::Idle);
    }
}

#[test]
fn removing_a_component_is_followed_even_between_slow_ticks() {
    let (mut game, crowd) = Game::new();
    let squad = game.spawn((Squad::default(), AgentTarget::Point(at(9.0, 0.0))));
    let [held, driven, gone, hidden] = [-3.0, -1.0, 1.0, 3.0].map(|z| game.spawn((walker(0.0, z), InSquad(squad))));
    game.entity(held).insert(Anchored);
    game.entity(driven).insert(DesiredVelocity(at(-1.0, 0.0)));
    game.run(2);
    assert_eq!(game.place(held), at(0.0, -3.0));
    assert_near(game.place(driven), at(-1.9, -1.0), 0.2);

    game.entity(held).remove::<Anchored>();
    game.entity(driven).remove::<DesiredVelocity>();
    game.entity(gone).remove::<Agent>();
    game.entity(hidden).insert(Disabled);
    let left_at = game.place(gone);
    game.set_frame_time(TICK / 8);
    game.frames(8);
    game.set_frame_time(TICK);
    game.run(2);
    assert!(game.place(held).x > 2.0 && game.place(driven).x > -0.5);
    assert_eq!((game.place(gone), game.engine(crowd).len()), (left_at, 2));

    game.entity(hidden).remove::<Disabled>();
    game.entity(squad).despawn();
    game.run(1);
    assert_eq!((game.engine(crowd).len(), game.engine(crowd).counts().idle), (3, 3));
}

#[test]
fn crowds_live_side_by_side_and_an_agent_can_change_over() {
    let mut game = Game::with(ThrongPlugin::default(), |_| ());
    let early = game.spawn((walker(0.0, 0.0), AgentTarget::Point(at(3.0, 0.0))));
    game.frames(3);
    let west = game.spawn(Crowd::new(yard()));
    game.frames(1);
    let east = game.spawn((Crowd::new(yard()), Transform::from_translation(at(100.0, 0.0))));
    let late = game.spawn((walker(100.0, 0.0), AgentTarget::Point(at(97.0, 0.0)), InCrowd(east)));
    game.run(4);
    assert_near(game.place(early), at(3.0, 0.0), THERE);
    assert_near(game.place(late), at(97.0, 0.0), THERE);

    game.entity(early).insert((walker(100.0, 5.0), AgentTarget::Point(at(102.0, 5.0)), InCrowd(east)));
    game.run(3);
    assert_near(game.place(early), at(102.0, 5.0), THERE);
    assert_eq!([west, east].map(|crowd| game.engine(crowd).len()), [0, 2]);

    game.entity(east).insert(Crowd::new(yard()));
    game.entity(late).insert(AgentTarget::Point(at(95.0, 0.0)));
    game.run(3);
    assert_near(game.place(late), at(95.0, 0.0), THERE);
    assert_eq!(game.engine(east).len(), 2);
}

#[test]
fn agents_of_the_engine_get_entities_and_lose_them() {
    let (mut game, crowd) = Game::new();
    let spawned = game.change(crowd, |crowd: &mut Crowd| {
        let squad = crowd.engine_mut().add_squad(Orders::default()).unwrap();
        crowd.engine_mut().scatter(squad, &Scatter::new(5).with_body(Body::new(0.4, 2.0).unwrap())).unwrap()
    });
    game.frames(1);
    let [squad] = game.all::<With<Squad>>()[..] else { panic!("there is one squad") };
    game.entity(squad).insert(AgentTarget::Point(Vec3::ZERO));
    game.change(crowd, |crowd: &mut Crowd| crowd.engine_mut().despawn(spawned[0]).unwrap());
    game.run(9);
    let agents = game.all::<(With<Agent>, With<Adopted>)>();
    assert_eq!(agents.len(), 4);
    for agent in agents {
        assert_near(game.place(agent), Vec3::ZERO, 1.8);
        assert_eq!(game.get::<AgentMotion>(agent).radius, 0.4);
    }
    game.entity(crowd).despawn();
    game.frames(1);
    assert_eq!(game.all::<With<Adopted>>(), []);
}

#[test]
fn components_can_be_made_by_reflection() {
    let (game, _) = Game::new();
    let registry = game.0.world().resource::<AppTypeRegistry>().read();
    let names = ["Agent", "AgentBody", "AgentTarget", "DesiredVelocity", "Anchored", "NavObstacle", "NavLink", "Squad"];
    for name in names {
        assert!(
            registry.get_with_short_type_path(name).is_some_and(|it| it.data::<ReflectComponent>().is_some()),
            "{name}"
        );
    }
}

/// These tests are built as a game's debug build is. On Windows, its main thread has 1 MiB for everything.
#[test]
fn an_unoptimised_tick_needs_under_half_of_a_windows_stack() {
    for simd in throng::simd::Simd::available() {
        let mut crowd = throng::crowd::Crowd::new(yard());
        crowd.set_workers(throng::jobs::Workers::single());
        crowd.set_simd(simd);
        let squad = crowd.add_squad(Orders::to(throng::Vec2::splat(10.0))).unwrap();
        crowd.scatter(squad, &Scatter::new(100)).unwrap();
        let walk = move || crowd.step(1.0).map(|()| crowd.agents().filter(|it| it.velocity.length() > 0.5).count());
        let walking = std::thread::Builder::new().stack_size(400 << 10).spawn(walk).unwrap().join().unwrap().unwrap();
        assert!(walking > 50);
    }
}
