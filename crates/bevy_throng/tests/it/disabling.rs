//! Whatever is disabled and enabled again goes on as before.

use bevy_ecs::entity_disabling::Disabled;
use throng::prelude::{Body, Orders, Scatter};

use crate::support::*;

#[test]
fn a_squad_that_is_switched_off_and_on_keeps_its_members() {
    let (mut game, _) = Game::new();
    let squad = game.spawn((Squad::default(), AgentTarget::Point(at(9.0, 0.0))));
    let member = game.spawn((walker(0.0, 0.0), InSquad(squad)));
    game.frames(2);
    game.entity(squad).insert(Disabled);
    game.frames(2);
    game.entity(squad).remove::<Disabled>();
    game.run(10);
    assert_near(game.place(member), at(9.0, 0.0), THERE);
}

#[test]
fn a_disabled_squad_stands_and_then_goes_on_from_the_waypoint_that_it_had_reached() {
    let (mut game, crowd) = Game::new();
    game.frames(1);
    let ground = |x, z| game.get::<Crowd>(crowd).frame().to_ground(at(x, z));
    let orders = Orders::to(ground(8.0, 0.0)).with_waypoints([ground(-6.0, 0.0)]);
    let squad = game.spawn(Squad::default().with_orders(orders));
    let member = game.spawn((walker(-8.0, 0.0), InSquad(squad)));
    let loner = game.spawn((walker(-8.0, 5.0), InSquad(squad), AgentTarget::Point(at(8.0, 5.0))));
    game.run(6);
    game.entity(squad).insert(Disabled);
    game.run(1);
    let (halt, passing) = (game.place(member), game.place(loner));
    game.run(1);
    assert_near(game.place(member), halt, 0.01);
    assert!(halt.x > -3.0 && game.place(loner).x > passing.x + 1.0);

    game.entity(squad).remove::<Disabled>();
    assert!(game.trail(member, 10 * 32).iter().all(|place| place.x > halt.x - 0.1));
    assert_near(game.place(member), at(8.0, 0.0), THERE);
}

#[test]
fn a_squad_that_comes_later_finds_its_members_and_one_that_goes_leaves_them_their_own_targets() {
    let (mut game, _) = Game::new();
    let squad = game.spawn((Squad::default(), AgentTarget::Point(at(3.0, 0.0)), Disabled));
    let member = game.spawn((walker(0.0, 0.0), InSquad(squad)));
    let loner = game.spawn((walker(-8.0, 5.0), InSquad(squad), AgentTarget::Point(at(8.0, 5.0))));
    game.run(1);
    assert_eq!(game.place(member), Vec3::ZERO);
    game.entity(squad).remove::<Disabled>();
    game.run(4);
    assert_near(game.place(member), at(3.0, 0.0), THERE);
    game.entity(squad).despawn();
    game.run(9);
    assert_near(game.place(loner), at(8.0, 5.0), THERE);
}

#[test]
fn a_target_is_lost_only_while_it_is_disabled() {
    let (mut game, _) = Game::new();
    let (flag, herd) = (game.spawn(Transform::from_translation(at(6.0, -6.0))), game.spawn(Squad::default()));
    let (deer, cow) = (game.spawn(walker(6.0, 0.0)), game.spawn((walker(6.0, 6.0), InSquad(herd))));
    let hunters =
        [(-6.0, AgentTarget::Entity(flag)), (0.0, AgentTarget::Entity(deer)), (6.0, AgentTarget::Squad(herd))]
            .map(|(z, target)| game.spawn((walker(0.0, z), target, Approach::within(0.3))));
    game.frames(3);
    [flag, deer, herd].into_iter().for_each(|entity| _ = game.entity(entity).insert(Disabled));
    game.run(3);
    assert!(hunters.iter().all(|&hunter| game.place(hunter).x < 0.5));
    [flag, deer, herd].into_iter().for_each(|entity| _ = game.entity(entity).remove::<Disabled>());
    game.run(7);
    for (hunter, prey) in hunters.into_iter().zip([flag, deer, cow]) {
        assert_near(game.place(hunter), game.place(prey), 1.2);
    }
}

#[test]
fn obstacles_links_and_fields_are_gone_only_while_they_are_disabled() {
    let (mut game, crowd) = Game::new();
    let all = [
        game.spawn(NavObstacle::circle(1.0)),
        game.spawn((NavLink::new(at(0.0, 3.0), 1.0), Transform::from_translation(at(5.0, 0.0)))),
        game.spawn((FlowField::new(0.0), AgentTarget::Point(at(5.0, 5.0)))),
    ];
    let counts = |game: &mut Game| {
        game.frames(2);
        let (terrain, navigator) = (game.engine(crowd).terrain(), game.engine(crowd).navigator());
        [terrain.obstacles().count(), terrain.links().len(), navigator.fields().count()]
    };
    assert_eq!(counts(&mut game), [1; 3]);
    all.into_iter().for_each(|entity| _ = game.entity(entity).insert(Disabled));
    assert_eq!(counts(&mut game), [0; 3]);
    all.into_iter().for_each(|entity| _ = game.entity(entity).remove::<Disabled>());
    assert_eq!(counts(&mut game), [1; 3]);
}

#[test]
fn a_disabled_crowd_is_paused_and_then_hears_of_all_that_has_changed() {
    let (mut game, crowd) = Game::new();
    let [steady, gone, turned, moved] =
        [-6.0, -2.0, 2.0, 6.0].map(|z| game.spawn((walker(0.0, z), AgentTarget::Point(at(4.0, z)))));
    game.run(1);
    game.entity(crowd).insert(Disabled);
    game.frames(2);
    let halt = game.place(steady);
    game.entity(gone).despawn();
    game.entity(turned).insert(AgentTarget::Point(at(-2.0, 2.0)));
    game.entity(moved).insert(Transform::from_translation(at(9.0, 6.0)));
    game.run(2);
    assert_eq!((game.place(steady), game.get::<AgentMotion>(turned).state), (halt, AgentState::Moving));

    game.entity(crowd).remove::<Disabled>();
    game.frames(2);
    assert_near(game.place(moved), at(9.0, 6.0), 0.2);
    game.run(6);
    for (agent, place) in [(steady, at(4.0, -6.0)), (turned, at(-2.0, 2.0)), (moved, at(4.0, 6.0))] {
        assert_near(game.place(agent), place, THERE);
    }
    assert_eq!(game.engine(crowd).len(), 3);
}

#[test]
fn an_adopted_agent_keeps_its_body_and_goes_with_its_crowd_even_while_disabled() {
    let (mut game, crowd) = Game::new();
    game.change(crowd, |crowd: &mut Crowd| {
        let squad = crowd.engine_mut().add_squad(Orders::default()).unwrap();
        crowd.engine_mut().scatter(squad, &Scatter::new(2).with_body(Body::new(0.7, 2.0).unwrap())).unwrap()
    });
    game.frames(1);
    let [back, away] = game.all::<With<Agent>>()[..] else { panic!("there are two agents") };
    [back, away].into_iter().for_each(|entity| _ = game.entity(entity).insert(Disabled));
    game.frames(2);
    game.entity(back).remove::<Disabled>();
    game.frames(2);
    assert_eq!((game.engine(crowd).len(), game.get::<AgentMotion>(back).radius), (1, 0.7));
    game.entity(crowd).despawn();
    game.frames(1);
    assert!(game.0.world().get_entity(away).is_err());
}

#[test]
fn a_disabling_component_of_the_games_own_does_the_same() {
    #[derive(Component)]
    struct Asleep;
    let mut game = Game::with(ThrongPlugin::default(), |app| app.world_mut().register_disabling_component::<Asleep>());
    let crowd = game.spawn(Crowd::new(yard()));
    let agent = game.spawn((walker(0.0, 0.0), AgentTarget::Point(at(8.0, 0.0))));
    game.run(1);
    let halt = game.place(agent);
    game.entity(agent).insert(Asleep);
    game.run(3);
    assert_eq!(game.engine(crowd).len(), 0);
    game.entity(agent).remove::<Asleep>();
    game.frames(2);
    assert_near(game.place(agent), halt, 0.1);
    game.run(7);
    assert_near(game.place(agent), at(8.0, 0.0), THERE);
}
