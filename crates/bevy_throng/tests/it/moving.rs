//! A crowd that moves carries its agents, and whatever is given in the world's terms stays where it is.

use throng::prelude::Orders;

use crate::support::*;

#[test]
fn a_point_of_the_world_stays_put_when_the_crowd_moves() {
    let (mut game, crowd) = Game::new();
    let squad = game.spawn((Squad::default(), AgentTarget::Point(at(5.0, 3.0))));
    let member = game.spawn((walker(0.0, 3.0), InSquad(squad)));
    let loner = game.spawn((walker(0.0, -3.0), AgentTarget::Point(at(5.0, -3.0))));
    game.frames(2);
    game.entity(crowd).insert(Transform::from_translation(at(2.0, 0.0)));
    game.run(10);
    assert_near(game.place(member), at(5.0, 3.0), THERE);
    assert_near(game.place(loner), at(5.0, -3.0), THERE);
}

#[test]
fn obstacles_links_and_fields_stay_put_and_agents_ride_along() {
    let (mut game, crowd) = Game::new();
    let ship = game.spawn(Transform::default());
    game.entity(crowd).insert(ChildOf(ship));
    game.spawn(NavObstacle::rectangle(2.0, 2.0));
    game.spawn((NavLink::new(at(0.0, 3.0), 1.0), Transform::from_translation(at(5.0, 0.0))));
    let field = game.spawn((FlowField::new(0.0), AgentTarget::Point(at(5.5, 5.5))));
    let flag = game.spawn(Transform::from_translation(at(0.0, -6.0)));
    let rider = game.spawn(walker(-6.0, 6.0));
    let seekers = [AgentTarget::Entity(flag), AgentTarget::Point(at(0.0, 6.0))]
        .map(|target| game.spawn((walker(0.0, if target == AgentTarget::Entity(flag) { -6.0 } else { 6.0 }), target)));
    game.run(1);
    game.entity(ship).insert(Transform::from_translation(at(4.0, 0.0)));
    game.run(5);

    assert_eq!(game.place(rider), at(-2.0, 6.0));
    assert_near(game.place(seekers[0]), at(0.0, -6.0), THERE);
    assert_near(game.place(seekers[1]), at(0.0, 6.0), THERE);
    assert!(is_wall(&game, crowd, at(0.5, 0.5)) && !is_wall(&game, crowd, at(4.5, 0.5)));
    let (_, link) = game.engine(crowd).terrain().links().next().unwrap();
    assert_near(game.get::<Crowd>(crowd).frame().to_world(link.from[0]), at(5.0, 0.0), 0.01);
    let route = game.0.world_mut().run_system_once(move |crowds: Crowds| crowds.route(field, at(8.0, 8.0)));
    assert_near(*route.unwrap().unwrap().last().unwrap(), at(5.5, 5.5), THERE);
}

#[test]
fn a_squad_gets_past_its_waypoints_on_a_crowd_that_keeps_moving() {
    let (mut game, crowd) = Game::new();
    let orders = Orders::default().with_waypoints([throng::Vec2::new(4.0, 10.0)]);
    let squad = game.spawn((Squad::default().with_orders(orders), AgentTarget::Point(at(3.0, 0.0))));
    let member = game.spawn((walker(-8.0, 0.0), InSquad(squad)));
    for _ in 0..12 * 32 {
        game.change(crowd, |transform: &mut Transform| transform.translation.z += 0.002);
        game.frames(1);
    }
    assert_near(game.place(member), at(3.0, 0.0), 0.8);
}

#[test]
fn sizes_speeds_and_points_keep_their_meaning_when_the_space_changes() {
    let (mut game, crowd) = Game::new();
    let driven = game.spawn((walker(0.0, 0.0), AgentBody::new(0.5, 4.0), DesiredVelocity(Vec3::NEG_X)));
    let seeker = game.spawn((walker(2.0, 0.0), AgentTarget::Point(Vec3::new(6.0, 4.0, 0.0))));
    game.frames(2);
    game.entity(crowd).insert(Space::xy(2.0));
    game.run(4);
    assert_eq!(game.get::<AgentMotion>(driven).radius, 0.5);
    assert_near(game.get::<AgentMotion>(driven).velocity, Vec3::NEG_X, 0.05);
    assert_near(game.get::<Transform>(driven).rotation * Vec3::X, Vec3::NEG_X, 0.05);
    assert_near(game.place(seeker), Vec3::new(6.0, 4.0, 0.0), 2.0 * THERE);
}
