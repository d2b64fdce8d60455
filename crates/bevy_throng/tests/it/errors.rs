//! Bad input is reported once, for its entity, and hinders nobody else.

use crate::support::*;

#[test]
fn each_fault_is_reported_once_and_mending_it_is_enough() {
    let (mut game, _) = Game::new();
    let (pole, nothing) = (game.spawn(Transform::from_xyz(3.0, 0.0, 0.0)), game.spawn(()));
    let faults = [
        (game.spawn((walker(0.0, -5.0), AgentBody::new(-1.0, 1.0), DesiredVelocity(Vec3::X))), "radius"),
        (game.spawn(walker(f32::NAN, 0.0)), "NaN"),
        (game.spawn(walker(50.0, 0.0)), "60"),
        (game.spawn((walker(0.0, 2.0), AgentTarget::Point(Vec3::INFINITY))), "not finite"),
        (game.spawn((walker(0.0, 3.0), AgentTarget::Entity(nothing))), "Transform"),
        (game.spawn((walker(0.0, 4.0), InSquad(pole))), "Squad"),
        (game.spawn((walker(0.0, 5.0), InCrowd(pole))), "no crowd"),
        (game.spawn((walker(0.0, 6.0), ChildOf(pole))), "parent"),
        (game.spawn(NavObstacle::circle(f32::NAN)), "finite"),
        (game.spawn(NavObstacle::circle(1.0).with_cost(0)), "cost"),
        (game.spawn(NavLink::new(Vec3::X, -1.0)), "-1"),
        (game.spawn((Squad::default(), AgentTarget::Point(Vec3::NAN))), "finite"),
        (game.spawn((FlowField::new(-1.0), AgentTarget::Point(Vec3::ZERO))), "radius"),
    ];
    let sound = game.spawn((walker(-5.0, -8.0), DesiredVelocity(Vec3::X)));
    game.run(2);
    assert!(game.place(sound).x > -3.5);
    let errors = game.take_errors();
    for (entity, word) in faults {
        let own = Vec::from_iter(errors.iter().filter(|error| error.entity == entity));
        assert!(own.len() == 1 && own[0].cause.contains(word), "{word}: {own:?}");
    }
    assert_eq!(errors.len(), faults.len());

    game.entity(faults[0].0).insert(AgentBody::new(0.3, 1.0));
    game.run(2);
    assert!(game.place(faults[0].0).x > 1.5);
}

#[test]
fn a_crowd_must_be_named_and_plainly_placed() {
    let (mut game, first) = Game::new();
    game.entity(first).insert(Space::xy(0.0));
    let second = game.spawn((Crowd::new(yard()), Transform::from_scale(Vec3::splat(2.0))));
    let agent = game.spawn(walker(0.0, 0.0));
    game.run(1);
    let errors = game.take_errors();
    let says = |entity, word| errors.iter().any(|error| error.entity == entity && error.cause.contains(word));
    assert!(
        errors.len() == 3 && says(first, "scale") && says(second, "scaled") && says(agent, "InCrowd"),
        "{errors:?}"
    );
}

#[test]
fn a_parent_that_moves_later_is_reported_too() {
    let (mut game, _) = Game::new();
    let level = game.spawn(Transform::default());
    let (folder, cart) =
        (game.spawn((Transform::default(), ChildOf(level))), game.spawn(Transform::from_xyz(1.0, 0.0, 0.0)));
    let (child, stray) = (game.spawn((walker(0.0, 0.0), ChildOf(folder))), game.spawn(walker(0.0, 2.0)));
    game.run(1);
    assert_eq!(game.take_errors(), []);
    game.entity(level).insert(Transform::from_xyz(3.0, 0.0, 0.0));
    game.entity(stray).insert(ChildOf(cart));
    game.run(1);
    let errors =
        Vec::from_iter(game.take_errors().into_iter().map(|error| (error.entity, error.cause.contains("parent"))));
    assert_eq!(errors, [(child, true), (stray, true)]);
}
