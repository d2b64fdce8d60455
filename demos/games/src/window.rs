//! The loop of frames, and drawing in metres.

use std::path::PathBuf;

use anyhow::Context;
use macroquad::prelude::{self as mq, Color, MouseButton};
use throng::prelude::*;

use crate::hud::{self, Button};
use crate::{Game, TICK};

/// A slow machine drops time beyond this many ticks a frame.
const MOST_TICKS: f32 = 4.0;

/// Where the world lies in the window.
pub(crate) struct Screen {
    corner: Vec2,
    pixels_a_metre: f32,
}

impl Screen {
    fn showing((center, size): (Vec2, Vec2)) -> Self {
        let window = Vec2::new(mq::screen_width(), mq::screen_height());
        let pixels_a_metre = (window / size).min_element();
        Self { corner: center - window / (2.0 * pixels_a_metre), pixels_a_metre }
    }

    pub(crate) fn mouse(&self) -> Vec2 {
        self.corner + Vec2::from(mq::mouse_position()) / self.pixels_a_metre
    }

    pub(crate) fn disc(&self, center: Vec2, radius: f32, color: Color) {
        let (at, radius) = (self.pixel(center), radius * self.pixels_a_metre);
        mq::draw_poly(at.x, at.y, (radius * 2.0).clamp(6.0, 32.0) as u8, radius, 0.0, color);
    }

    pub(crate) fn line(&self, from: Vec2, to: Vec2, color: Color) {
        let (from, to) = (self.pixel(from), self.pixel(to));
        mq::draw_line(from.x, from.y, to.x, to.y, 1.5, color);
    }

    pub(crate) fn rect(&self, a: Vec2, b: Vec2, color: Color) {
        let (at, size) = (self.pixel(a.min(b)), (a - b).abs() * self.pixels_a_metre);
        mq::draw_rectangle(at.x, at.y, size.x, size.y, color);
    }

    fn pixel(&self, place: Vec2) -> Vec2 {
        (place - self.corner) * self.pixels_a_metre
    }

    fn ground(&self, terrain: &Terrain) {
        mq::clear_background(Color::from_hex(0x0e1013));
        let half = terrain.cell_size() / 2.0;
        for cell in terrain.bounds().into_iter().flat_map(|map| map.cells()) {
            let color = Color::from_hex(if terrain.cost(cell).is_blocked() { 0x6b7078 } else { 0x1f2a22 });
            self.rect(terrain.center(cell) - half, terrain.center(cell) + half, color);
        }
    }
}

/// `anew` sets the game up for another go.
pub(crate) fn open<G: Game>(
    mut game: G,
    anew: impl Fn() -> anyhow::Result<G> + 'static,
    screenshot: Option<PathBuf>,
) -> anyhow::Result<()> {
    if cfg!(target_os = "linux") {
        std::env::var_os("DISPLAY").context("there is no display; use --headless")?;
    }
    if let Some(path) = &screenshot {
        std::fs::File::create(path).with_context(|| format!("cannot write {}", path.display()))?;
    }
    let frames = async move {
        let (mut due, mut is_paused, mut holds_a_button) = (0.0, false, false);
        loop {
            if Button::Restart.is_chosen() {
                (game, is_paused) = (anew().expect("it has been set up before"), false);
            }
            is_paused ^= Button::Pause.is_chosen();
            holds_a_button &= mq::is_mouse_button_down(MouseButton::Left);
            holds_a_button |= Button::Pause.is_clicked() || Button::Restart.is_clicked();
            let banner = match game.ending() {
                Some(ending) => Some([ending, "Restart to play again."]),
                None => is_paused.then_some(["Paused", "Press Pause again to go on."]),
            };
            if !holds_a_button && let Err(error) = game.take_input(&Screen::showing(game.view())) {
                eprintln!("games: {error}");
            }
            due = if banner.is_some() { 0.0 } else { (due + mq::get_frame_time() / TICK).min(MOST_TICKS) };
            while due >= 1.0 {
                game.crowd().step(TICK).expect("the rules give no bad command");
                due -= 1.0;
            }
            let screen = Screen::showing(game.view());
            screen.ground(game.crowd().terrain());
            game.draw(&screen);
            hud::draw(&game.score(), G::CONTROLS, banner);
            match &screenshot {
                Some(path) => return mq::get_screen_data().export_png(&path.to_string_lossy()),
                None => mq::next_frame().await,
            }
        }
    };
    let window =
        mq::Conf { window_title: "Throng".into(), window_width: 1280, window_height: 720, ..Default::default() };
    macroquad::Window::from_config(window, frames);
    Ok(())
}
