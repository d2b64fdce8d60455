//! The survivors game's keys and picture.

use macroquad::prelude::{self as mq, Color, KeyCode};
use throng::crowd::Position;
use throng::prelude::*;

use super::Survivors;
use super::rules::{BULLET_RADIUS, Bullet, Health};
use crate::Game;
use crate::window::Screen;

const KEYS: [([KeyCode; 2], Vec2); 4] = [
    ([KeyCode::W, KeyCode::Up], Vec2::NEG_Y),
    ([KeyCode::A, KeyCode::Left], Vec2::NEG_X),
    ([KeyCode::S, KeyCode::Down], Vec2::Y),
    ([KeyCode::D, KeyCode::Right], Vec2::X),
];

impl Game for Survivors {
    const CONTROLS: &[&str] = &["W, A, S, D or the arrows: run.", "Or hold the mouse or a finger down."];

    fn crowd(&mut self) -> &mut Crowd {
        &mut self.crowd
    }

    fn score(&self) -> String {
        let (round, bullets) = (self.round(), self.crowd.world().query::<&Bullet, ()>().count());
        let health = if round.health > 0.0 { format!("health {:.0}", round.health.ceil()) } else { "fallen".into() };
        format!("{health}, {} kills, {} chasers, {bullets} bullets", round.kills, self.crowd.len() - 1)
    }

    fn ending(&self) -> Option<&'static str> {
        (self.round().health <= 0.0).then_some("You have fallen")
    }

    fn take_input(&mut self, screen: &Screen) -> Result<(), CrowdError> {
        let by_keys =
            KEYS.iter().filter(|(keys, _)| keys.iter().any(|&key| mq::is_key_down(key))).map(|key| key.1).sum();
        let is_pointing = mq::is_mouse_button_down(mq::MouseButton::Left);
        self.steer(if is_pointing { screen.mouse() - self.player().position } else { by_keys });
        Ok(())
    }

    fn view(&self) -> (Vec2, Vec2) {
        (self.player().position, Vec2::new(96.0, 54.0))
    }

    fn draw(&self, screen: &Screen) {
        let (world, player) = (self.crowd.world(), self.player());
        for (&Health { left, full }, &Position(at), body) in &world.query::<(&Health, &Position, &Body), ()>() {
            let hurt = 1.0 - f32::from(left) / f32::from(full);
            let common = Color::new(0.42 + 0.55 * hurt, 0.7 - 0.45 * hurt, 0.35, 1.0);
            screen.disc(at, body.radius(), if full > 100 { mq::MAGENTA } else { common });
        }
        for bullet in &world.query::<&Bullet, ()>() {
            screen.disc(bullet.position, BULLET_RADIUS, if bullet.wounds_left > 0 { mq::YELLOW } else { mq::GRAY });
        }
        screen.disc(player.position, player.body.radius(), mq::SKYBLUE);
    }
}
