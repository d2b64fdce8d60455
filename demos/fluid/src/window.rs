//! Draws the tank and passes the mouse to it.

use std::path::PathBuf;
use std::time::Duration;

use macroquad::prelude::*;
use throng_jobs::{FixedStep, Graph, Resources, Workers};

use crate::kernels::{SPACING, Tank};
use crate::simulation::particles;

const STEP: Duration = Duration::from_micros(2000);

pub(crate) fn open(
    mut graph: Graph,
    mut resources: Resources,
    workers: Workers,
    screenshot: Option<PathBuf>,
) -> anyhow::Result<()> {
    anyhow::ensure!(
        !cfg!(target_os = "linux") || std::env::var_os("DISPLAY").is_some(),
        "there is no display; use --headless"
    );
    if let Some(path) = &screenshot {
        // macroquad panics on a file that it cannot write.
        std::fs::File::create(path).map_err(|error| anyhow::anyhow!("cannot write {}: {error}", path.display()))?;
    }
    let window = Conf { window_title: "Fluid".into(), window_width: 1280, window_height: 720, ..Conf::default() };
    macroquad::Window::from_config(window, async move {
        let mut clock = FixedStep::new(STEP).with_max_steps(12);
        while !is_key_pressed(KeyCode::Escape) {
            let tank = resources.get_mut::<Tank>().expect("the simulation has a tank");
            let scale = (screen_width() / tank.size.x).min(screen_height() / tank.size.y);
            tank.pull =
                is_mouse_button_down(MouseButton::Left).then(|| throng_spatial::Vec2::from(mouse_position()) / scale);
            draw(&resources, scale);
            if let Some(path) = &screenshot {
                return get_screen_data().export_png(&path.to_string_lossy());
            }
            let elapsed = Duration::from_secs_f32(get_frame_time());
            if let Err(error) = clock.run(elapsed, &mut graph, &mut resources, &workers) {
                eprintln!("fluid: {error}");
                std::process::exit(2);
            }
            next_frame().await;
        }
    });
    Ok(())
}

fn draw(resources: &Resources, scale: f32) {
    clear_background(Color::from_hex(0x10151c));
    let side = (SPACING * scale * 1.35).max(1.0);
    for (position, velocity) in particles(resources) {
        let foam = (velocity.length() * 5.0).min(1.0);
        let color = Color::new(0.12 + 0.8 * foam * foam, 0.38 + 0.58 * foam, 0.78 + 0.22 * foam, 1.0);
        draw_rectangle(position.x * scale - side / 2.0, position.y * scale - side / 2.0, side, side, color);
    }
    draw_text("Hold the mouse button to pull the water", 16.0, 28.0, 22.0, LIGHTGRAY);
}
