//! A second crowd unsettles nothing in the first.

use bevy_ecs::entity_disabling::Disabled;
use throng::prelude::Body;

use crate::support::*;

fn far_crowd() -> impl Bundle {
    (Crowd::new(yard()), Transform::from_translation(at(100.0, 0.0)))
}

#[test]
fn a_second_crowd_leaves_the_walls_of_the_first() {
    let (mut game, first) = Game::new();
    game.spawn((NavObstacle::rectangle(2.0, 2.0), Transform::default()));
    game.frames(2);
    game.spawn((Crowd::new(yard()), Transform::from_translation(at(100.0, 0.0))));
    game.frames(2);
    assert_eq!(game.engine(first).terrain().obstacles().count(), 1);
}

#[test]
fn the_first_crowd_plays_the_same_ticks_beside_a_second() {
    let play = |has_second: bool| {
        let (mut game, first) = Game::new();
        let wall = game.spawn(NavObstacle::rectangle(2.0, 20.0));
        game.spawn((NavLink::new(at(5.0, 0.0), 1.0), Transform::from_translation(at(-2.5, 0.5))));
        game.spawn((FlowField::new(0.0), AgentTarget::Point(at(5.0, 5.0))));
        let squad = game.spawn((Squad::default(), AgentTarget::Point(at(4.0, 0.5))));
        let member = game.spawn((walker(-4.0, 0.5), InSquad(squad)));
        game.frames(2);
        game.change(first, |crowd: &mut Crowd| {
            let handle = crowd.handle_of(member).unwrap();
            crowd.engine_mut().set_body(handle, Body::new(0.3, 2.0).unwrap()).unwrap();
        });
        if has_second {
            game.spawn(far_crowd());
        }
        game.run(1);
        game.entity(squad).insert(AgentTarget::Point(at(6.0, 0.5)));
        game.change(wall, |wall: &mut NavObstacle| *wall = NavObstacle::rectangle(3.0, 20.0));
        game.run(7);
        assert_near(game.place(member), at(6.0, 0.5), THERE);
        (game.engine(first).state_hash(), game.engine(first).navigator().fields().count())
    };
    assert_eq!(play(true), play(false));
}

#[test]
fn entities_stay_in_their_crowd_when_it_or_they_are_disabled_and_when_it_is_replaced() {
    let (mut game, first) = Game::new();
    let (wall, agent) = (game.spawn(NavObstacle::circle(1.0)), game.spawn(walker(5.0, 5.0)));
    game.frames(1);
    let second = game.spawn(far_crowd());
    let contents = |game: &mut Game| {
        game.frames(2);
        [first, second].map(|crowd| (game.engine(crowd).terrain().obstacles().count(), game.engine(crowd).len()))
    };
    for entity in [first, wall, agent] {
        game.entity(entity).insert(Disabled);
        game.entity(agent).insert(Anchored);
        assert_eq!(contents(&mut game)[1], (0, 0));
        game.entity(entity).remove::<Disabled>();
        assert_eq!(contents(&mut game), [(1, 1), (0, 0)]);
    }
    game.entity(first).insert(Crowd::new(yard()));
    assert_eq!(contents(&mut game), [(1, 1), (0, 0)]);
}

#[test]
fn they_go_over_to_the_next_crowd_when_theirs_has_gone() {
    let (mut game, first) = Game::new();
    game.spawn(NavObstacle::circle(1.0));
    let agent = game.spawn((walker(5.0, 5.0), AgentTarget::Point(at(5.0, -1.0))));
    game.frames(2);
    let second = game.spawn(Crowd::new(yard()));
    game.frames(2);
    game.entity(first).despawn();
    game.run(6);
    assert_near(game.place(agent), at(5.0, -1.0), THERE);
    assert!(is_wall(&game, second, at(0.5, 0.5)));
}
