use bevy_math::Vec2;
use bevy_throng::Outline;

use crate::support::throng::crowd::{OnArrival, Orders};
use crate::support::*;

#[test]
fn agents_queue_at_a_turned_place_and_hear_of_it() {
    let (mut game, crowd) = Game::new();
    let mut till = NavPlace::new("till").with_queue([at(1.0, 0.0), at(5.0, 0.0)]).with_seconds(1.0, 1.0);
    till.is_open = false;
    let turned = Transform::from_xyz(2.0, 0.0, 6.0).with_rotation(Quat::from_rotation_y(90f32.to_radians()));
    let till = game.spawn((till, turned));
    let orders = Orders::default().with_visits(["till"]);
    let squad = game.spawn((Squad::default().with_orders(orders), AgentTarget::Point(at(-7.0, 7.0))));
    let shoppers = [-6.0, -4.0, -2.0].map(|x| game.spawn((walker(x, -6.0), InSquad(squad))));
    game.run(20);
    assert!(shoppers.iter().all(|&shopper| (game.place(shopper).x - 2.0).abs() < 0.3 && game.place(shopper).z > 2.5));
    let id = game.get::<Crowd>(crowd).place_id(till).unwrap();
    assert_eq!(game.engine(crowd).queue(id).unwrap().length, 3);

    game.change(till, |till: &mut NavPlace| till.is_open = true);
    game.run(20);
    let served = game.heard().events.iter().filter(|event| event.kind == EventKind::FinishedUsing);
    assert_eq!(Vec::from_iter(served.map(|event| event.place)), [Some(till); 3]);
    shoppers.iter().for_each(|&shopper| assert_near(game.place(shopper), at(-7.0, 7.0), 1.5));
}

#[test]
fn a_hunter_goes_for_whoever_is_not_on_its_team() {
    let (mut game, _) = Game::new();
    let hunter = game.spawn((walker(0.0, 0.0), OnTeam(1), AgentTarget::EnemiesOf(1), Approach::within(0.3)));
    let [friend, enemy] = [(-2.0, 1), (6.0, 2)].map(|(x, team)| game.spawn((walker(x, 0.0), OnTeam(team))));
    game.run(8);
    assert_near(game.place(hunter), game.place(enemy), 1.0);
    game.entity(enemy).insert(OnTeam(1));
    game.entity(friend).remove::<OnTeam>();
    game.run(9);
    assert_near(game.place(hunter), game.place(friend), 1.0);
}

#[test]
fn a_child_walks_with_its_parent_until_it_is_let_go() {
    let (mut game, _) = Game::new();
    let parent = game.spawn((walker(-8.0, 0.0), AgentTarget::Point(at(8.0, 0.0))));
    let child = game.spawn((walker(-8.0, 1.0), AgentBody::new(0.2, 0.8), WalksWith(parent)));
    game.run(10);
    let left_at = game.place(child);
    assert!(left_at.x > -3.0 && left_at.distance(game.place(parent)) < 1.2, "{left_at}");
    game.entity(child).remove::<WalksWith>();
    game.run(10);
    assert_near(game.place(child), left_at, 0.6);
    assert_near(game.place(parent), at(8.0, 0.0), THERE);
}

#[test]
fn one_way_ground_is_gone_round() {
    let (mut game, _) = Game::new();
    game.spawn(NavDirection::new(Outline::Rectangle(Vec2::new(4.0, 8.0)), 1.0, 0.0));
    for (from, widest) in [(-7.0, 0.0..0.6), (7.0, 3.5..6.0)] {
        let walker = game.spawn((walker(from, 0.0), AgentTarget::Point(at(-from, 0.0))));
        let trail = game.trail(walker, 32 * 16);
        assert!(widest.contains(&trail.iter().map(|at| at.z.abs()).fold(0.0, f32::max)), "{from}");
        assert_near(game.place(walker), at(-from, 0.0), THERE);
        game.entity(walker).despawn();
    }
}

#[test]
fn a_recycled_agent_keeps_its_entity() {
    let (mut game, _) = Game::new();
    let orders = Orders::default().with_on_arrival(OnArrival::Recycle);
    let squad = game.spawn((Squad::default().with_orders(orders), AgentTarget::Point(at(4.0, 0.0))));
    let guest = game.spawn((walker(-4.0, 0.0), InSquad(squad)));
    game.run(7);
    assert_eq!(game.events_of(guest), [EventKind::Arrived, EventKind::Respawned]);
    assert!(game.all::<With<Agent>>() == [guest] && game.place(guest).x < 0.0);
}
