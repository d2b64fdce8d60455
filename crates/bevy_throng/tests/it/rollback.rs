//! A game that goes back plays the same ticks again.

use bevy_ecs::entity::MapEntities;

use crate::support::*;

#[test]
fn the_same_inputs_give_the_same_ticks_with_entities_made_anew() {
    let (mut game, crowd) = Game::new();
    let squad = game.spawn((Squad::default(), AgentTarget::Point(at(8.0, 0.0))));
    let rock = game.spawn(NavObstacle::circle(1.5));
    let mut agents =
        Vec::from_iter((0..12).map(|number| game.spawn((walker(-6.0, number as f32 - 6.0), InSquad(squad)))));
    game.run(1);
    let mut checkpoint = game.get::<Crowd>(crowd).checkpoint().unwrap();

    let play = |game: &mut Game, agents: &[Entity]| {
        let mut newcomer = None;
        let tick = |tick| {
            match tick {
                5 => game.entity(agents[0]).despawn(),
                10 => _ = game.entity(agents[1]).insert(DesiredVelocity(Vec3::Z)),
                15 => _ = game.entity(rock).insert(Transform::from_xyz(2.0, 0.0, 2.0)),
                20 => newcomer = Some(game.spawn((walker(-8.0, 8.0), InSquad(squad)))),
                _ => {}
            }
            game.frames(1);
            (game.engine(crowd).state_hash(), game.place(agents[5]))
        };
        (Vec::from_iter((0..48).map(tick)), newcomer.unwrap())
    };
    let (first, newcomer) = play(&mut game, &agents);

    game.entity(newcomer).despawn();
    game.entity(agents[1]).remove::<DesiredVelocity>();
    game.entity(rock).insert(Transform::default());
    let reborn = game.spawn((Agent::default(), InSquad(squad)));
    checkpoint.map_entities(&mut (std::mem::replace(&mut agents[0], reborn), reborn));
    game.change(crowd, |crowd: &mut Crowd| crowd.rollback(&checkpoint).unwrap());
    assert_eq!(play(&mut game, &agents).0, first);
}

#[test]
fn what_was_adopted_after_a_checkpoint_goes_with_the_rollback() {
    let (mut game, crowd) = Game::new();
    game.frames(1);
    let checkpoint = game.get::<Crowd>(crowd).checkpoint().unwrap();
    game.change(crowd, |crowd: &mut Crowd| {
        let squad = crowd.engine_mut().add_squad(Default::default()).unwrap();
        crowd.engine_mut().scatter(squad, &throng::prelude::Scatter::new(2)).unwrap();
    });
    game.frames(2);
    assert_eq!(game.all::<With<Adopted>>().len(), 3);
    game.change(crowd, |crowd: &mut Crowd| crowd.rollback(&checkpoint).unwrap());
    game.frames(1);
    assert_eq!((game.all::<With<Adopted>>().len(), game.engine(crowd).squads().count()), (0, 0));
}
