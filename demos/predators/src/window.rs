//! Draws the meadow, and the populations over time.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use macroquad::prelude::*;
use throng_ecs::{Component, With, World};
use throng_jobs::{FixedStep, Workers};

use crate::simulation::{COLUMNS, Carcass, Fox, Grass, Hare, Meadow, Position, ROWS};

const HARE: Color = Color::from_hex(0xf1ead8);
const FOX: Color = Color::from_hex(0xff6a2b);
const HISTORY_FRAMES: usize = 400;

pub(crate) fn open(meadow: Meadow, workers: Workers, screenshot: Option<PathBuf>) -> anyhow::Result<()> {
    let Meadow { mut graph, mut resources } = meadow;
    if cfg!(target_os = "linux") {
        std::env::var_os("DISPLAY").context("there is no display; use --headless")?;
    }
    if let Some(path) = &screenshot {
        std::fs::File::create(path).with_context(|| format!("cannot write {}", path.display()))?;
    }
    let frames = async move {
        let (mut clock, mut history) = (FixedStep::new(Duration::from_secs(1) / 60), VecDeque::new());
        let texture = Texture2D::from_image(&Image::gen_image_color(COLUMNS as u16, ROWS as u16, BLACK));
        while !is_key_pressed(KeyCode::Escape) {
            clock
                .run(Duration::from_secs_f32(get_frame_time()), &mut graph, &mut resources, &workers)
                .expect("no job fails");
            let (world, grass) = resources.get::<World>().zip(resources.get()).expect("`build` inserts both");
            draw_grass(grass, &texture);
            draw_all::<Carcass>(world, 0.5, Color::from_hex(0x15120e));
            history.push_front([draw_all::<Hare>(world, 0.55, HARE), draw_all::<Fox>(world, 0.85, FOX)]);
            history.truncate(HISTORY_FRAMES);
            draw_history(&history);
            match &screenshot {
                Some(path) => return get_screen_data().export_png(&path.to_string_lossy()),
                None => next_frame().await,
            }
        }
    };
    let title = "Predators and prey".into();
    macroquad::Window::from_config(
        Conf { window_title: title, window_width: 1280, window_height: 720, ..Conf::default() },
        frames,
    );
    Ok(())
}

fn draw_grass(grass: &Grass, texture: &Texture2D) {
    let pixel =
        |height: &f32| [58.0 - 24.0 * height, 48.0 + 52.0 * height, 36.0 + 14.0 * height, 255.0].map(|part| part as u8);
    texture.update_from_bytes(COLUMNS as u32, ROWS as u32, &grass.0.iter().flat_map(pixel).collect::<Vec<_>>());
    let whole_window =
        DrawTextureParams { dest_size: Some(vec2(screen_width(), screen_height())), ..Default::default() };
    draw_texture_ex(texture, 0.0, 0.0, WHITE, whole_window);
}

/// Draws each entity with a `T` as a square of `side` cells, and returns how many there are.
fn draw_all<T: Component>(world: &World, side: f32, color: Color) -> usize {
    let (query, scale) =
        (world.query::<&Position, With<T>>(), vec2(screen_width() / COLUMNS as f32, screen_height() / ROWS as f32));
    for Position(at) in &query {
        draw_rectangle(
            (at.x - side / 2.0) * scale.x,
            (at.y - side / 2.0) * scale.y,
            side * scale.x,
            side * scale.y,
            color,
        );
    }
    query.count()
}

/// `history` starts with the present.
fn draw_history(history: &VecDeque<[usize; 2]>) {
    let (width, height) = (HISTORY_FRAMES as f32, 90.0);
    draw_rectangle(0.0, 0.0, width, height, Color::new(0.05, 0.06, 0.07, 0.85));
    let most = history.iter().flatten().fold(1, |most, &count| count.max(most)) as f32;
    for (species, (name, color)) in [("hares", HARE), ("foxes", FOX)].into_iter().enumerate() {
        draw_text(format!("{} {name}", history[0][species]), 10.0 + 140.0 * species as f32, 20.0, 22.0, color);
        for (age, counts) in history.iter().enumerate() {
            draw_rectangle(
                width - 2.0 - age as f32,
                height - 4.0 - counts[species] as f32 / most * 56.0,
                2.0,
                2.0,
                color,
            );
        }
    }
}
