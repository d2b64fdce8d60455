//! The battle's mouse and picture.

use macroquad::prelude::{self as mq, Color, KeyCode, MouseButton};
use throng::crowd::{AgentKind, Heading, Position};
use throng::prelude::*;

use super::rules::{Arm, Unit};
use super::{Battle, SIZE};
use crate::Game;
use crate::window::Screen;

/// Seconds for which a shot is drawn.
const FLIGHT: f64 = 0.4;

impl Game for Battle {
    const CONTROLS: &[&str] =
        &["Drag: select blue units, or none.", "Right click or tap: send them.", "With shift: add a waypoint."];

    fn crowd(&mut self) -> &mut Crowd {
        &mut self.crowd
    }

    fn score(&self) -> String {
        format!("{} blue, {} red", self.strength(self.sides[0]), self.strength(self.sides[1]))
    }

    fn ending(&self) -> Option<&'static str> {
        match self.sides.map(|side| self.strength(side)) {
            [0, 0] => Some("Nobody is left"),
            [_, 0] => Some("Victory"),
            [0, _] => Some("Defeat"),
            _ => None,
        }
    }

    fn take_input(&mut self, screen: &Screen) -> Result<(), CrowdError> {
        let mouse = screen.mouse();
        let start = self.drag.map(|drag| drag[0]).or(mq::is_mouse_button_pressed(MouseButton::Left).then_some(mouse));
        self.drag = start.map(|start| [start, mouse]);
        if let Some([a, b]) = self.drag.take_if(|_| !mq::is_mouse_button_down(MouseButton::Left)) {
            // A finger has no right button, so a tap sends.
            match mq::touches().is_empty() || self.selected.is_empty() || a.distance(b) > 2.0 {
                true => self.select(&Shape::rect(a.min(b) - 0.2, a.max(b) + 0.2)),
                false => self.send(b, false)?,
            }
        }
        if mq::is_mouse_button_pressed(MouseButton::Right) {
            self.send(mouse, mq::is_key_down(KeyCode::LeftShift) || mq::is_key_down(KeyCode::RightShift))?;
        }
        Ok(())
    }

    fn view(&self) -> (Vec2, Vec2) {
        (SIZE / 2.0 - Vec2::Y * 3.0, SIZE + Vec2::Y * 6.0)
    }

    fn draw(&self, screen: &Screen) {
        for agent in self.selected.iter().filter_map(|&agent| self.crowd.agent(agent).ok()) {
            screen.disc(agent.position, agent.body.radius() + 0.2, mq::WHITE);
        }
        self.bound_for().for_each(|place| screen.disc(place, 0.5, mq::GREEN));
        let units = self.crowd.world().query::<(&Unit, &Position, &Heading, &Body, &AgentKind), ()>();
        for (unit, &Position(at), heading, body, kind) in &units {
            let colors = match unit.arm {
                Arm::Infantry => [0x4d8df0, 0xe8554a],
                Arm::Cavalry => [0x9fd0ff, 0xffab8f],
                Arm::Archer => [0x45d6c4, 0xf2c14b],
                Arm::Engine => [0x8f7df2, 0xc4578f],
            };
            screen.disc(at, body.radius(), Color::from_hex(colors[usize::from(kind.team().number())]));
            screen.line(at, at + heading.direction() * body.radius(), mq::BLACK);
        }
        for (unit, &Position(at), ..) in units.iter().filter(|(unit, ..)| unit.arm.shoots()) {
            let Some((then, place)) = unit.last_blow else { continue };
            let flown = ((self.crowd.clock().seconds() - then) / FLIGHT) as f32;
            if flown < 1.0 {
                screen.line(at.lerp(place, flown), at.lerp(place, flown - 0.05), mq::BEIGE);
            }
        }
        if let Some([a, b]) = self.drag {
            screen.rect(a, b, Color::new(1.0, 1.0, 1.0, 0.15));
        }
    }
}
