use throng::jobs::Workers;
use throng::prelude::*;

use super::Survivors;
use super::rules::{Bullet, CHASERS};
use crate::TICK;

fn play(game: &mut Survivors, seconds: u32) {
    (0..60 * seconds).for_each(|_| game.crowd.step(TICK).unwrap());
}

#[test]
fn the_horde_closes_in_and_is_replaced_as_it_falls() {
    let mut game = Survivors::new(1).unwrap();
    game.crowd.set_workers(Workers::single());
    let near = |game: &Survivors| game.crowd.agents_in_circle(game.player().position, 45.0).len();
    let (near_at_first, start) = (near(&game), game.player().position);
    play(&mut game, 20);
    let kills = game.round().kills;
    assert!(game.player().position == start && near(&game) > near_at_first * 3 / 2, "{}", near(&game));

    game.steer(Vec2::X);
    play(&mut game, 1);
    assert!(game.player().position.distance(start + Vec2::X * 4.0) < 0.1, "{:?}", game.player());
    assert!((150..=250).contains(&(game.round().kills - kills)), "{}", game.round().kills - kills);
    assert!((490..=510).contains(&game.crowd.world().query::<&Bullet, ()>().count()));
    assert!(game.crowd.len() > CHASERS - 100);
}

#[test]
fn threads_change_nothing() {
    let [one, three] = [1, 3].map(|threads| {
        let mut game = Survivors::new(2).unwrap();
        game.crowd.set_workers(Workers::new(threads).unwrap().eager());
        game.steer(Vec2::ONE);
        play(&mut game, 3);
        (game.crowd.state_hash(), game.round().kills)
    });
    assert!(one == three && one.1 > 0);
}
