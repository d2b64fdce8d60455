//! The window.
//!
//! The simulation runs in [`engine`], beside the window. Each frame, the window takes the latest picture of it
//! into its [`state`], lets the panels of [`ui`] and the mouse and keys of [`input`] act on that, and has [`render`]
//! draw the world.

mod camera;
mod drawing;
mod dropped;
mod engine;
mod input;
mod level;
mod marks;
mod options;
mod overlay;
mod page;
mod palette;
mod pointer;
mod render;
mod screenshot;
mod state;
mod status;
mod text;
mod touch;
mod ui;

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use anyhow::{Result, bail};
use macroquad::miniquad::conf::Conf;
use macroquad::miniquad::window;
use throng_io::{OutputFile, Scene};
use throng_profiling::Instant;

use engine::Stage;
pub(crate) use options::WindowOptions;
use render::{Renderer, Shot};
use state::{State, Times};
use status::Status;

use crate::args::ViewArgs;
use crate::host::IS_WEB;
use crate::host::Progress;
use crate::start::Start;
use crate::{console, interrupt};

/// Where nothing waits for the display, frames would otherwise take a whole core from the simulation.
const SHORTEST_FRAME: Duration = Duration::from_millis(4);

/// Shows a scene until the window is closed. There is a display, and the scene's options have been applied.
pub(crate) fn open(start: Start, args: ViewArgs) -> Result<()> {
    let named = args.scene.scene.as_deref();
    interrupt::catch();
    let screenshot = args.screenshot.as_ref().map(OutputFile::create).transpose()?;
    let mut stage = match start {
        Start::Scenario(scenario) => {
            if IS_WEB {
                page::check_address(&args, scenario.agents())?;
            }
            let built_in = named.map_or(Some(Scene::default()), |scene| scene.to_str().and_then(Scene::from_name));
            Stage::new(args.machine.start(&scenario)?, *scenario, built_in)
        }
        snapshot => Stage::resumed(snapshot.on(&args.machine)?),
    };
    lead_in(&mut stage, &args.window)?;

    let [window_width, window_height] = args.window.size.map(i32::from);
    let conf = Conf { window_title: "Throng".into(), window_width, window_height, high_dpi: true, ..Conf::default() };
    let state = State::new(stage, &args.window)?;
    in_window(conf, show(state, args, screenshot))
}

/// The ticks before the first frame.
fn lead_in(stage: &mut Stage, options: &WindowOptions) -> Result<()> {
    let Some(ticks) = options.skip.map(|seconds| stage.simulation().ticks_in(seconds)) else {
        return if options.paused { Ok(()) } else { stage.get_going() };
    };
    let mut progress = Progress::new(ticks, "ticks");
    (0..ticks).take_while(|_| !interrupt::is_requested()).try_for_each(|tick| {
        progress.set(tick);
        stage.step()
    })
}

/// Runs `frames` in a new window. The window library panics where it finds no OpenGL, which becomes an error here.
fn in_window(conf: Conf, frames: impl Future<Output = Result<()>> + 'static) -> Result<()> {
    if IS_WEB {
        // This returns at once, and the browser asks for the frames.
        macroquad::Window::from_config(conf, async { frames.await.unwrap_or_else(|error| console::fail(&error)) });
        return Ok(());
    }
    let (outcome, usual_hook) = (Rc::new(Cell::new(Ok(()))), Rc::new(Cell::new(Some(std::panic::take_hook()))));
    std::panic::set_hook(Box::new(|_| {}));
    let restore_hook = move || usual_hook.take().map(std::panic::set_hook).is_some();
    let session = {
        let (outcome, restore_hook) = (Rc::clone(&outcome), restore_hook.clone());
        async move {
            restore_hook();
            outcome.set(frames.await);
        }
    };
    let run = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| macroquad::Window::from_config(conf, session)));
    match (run, restore_hook()) {
        (Ok(()), _) => outcome.replace(Ok(())),
        (Err(panic), true) => {
            let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
            bail!("cannot open an OpenGL window ({})", cause.unwrap_or("no cause was given"))
        }
        (Err(panic), false) => std::panic::resume_unwind(panic),
    }
}

async fn show(mut state: State, args: ViewArgs, screenshot: Option<OutputFile>) -> Result<()> {
    macroquad::input::prevent_quit();
    let mut renderer = Renderer::new()?;
    let mut status = args.window.json.then(Status::default);
    egui_macroquad::cfg(ui::set_theme);
    egui_macroquad::cfg(input::set_scroll_speed);
    if !IS_WEB {
        size_in_points(args.window.size);
    }
    settle_layout(&mut state);
    state.show_whole_scene();
    state.camera.cut = args.window.cut.unwrap_or(f32::INFINITY);
    state.camera.zoom(args.window.zoom, state.camera.middle());
    state.await_first_look()?;

    for number in 1.. {
        let started = Instant::now();
        let is_new = state.catch_up(started)? || number == 1;
        egui_macroquad::ui(|context| {
            touch::handle(&mut state);
            ui::show(context, &mut state);
            input::handle(context, &mut state);
            touch::forget_lifted(context);
        });
        dropped::open(&mut state, args.screenshot.as_deref());
        state.send_changes();
        let (frame, camera, marks) = (&state.frame, &state.camera, &marks::of(&state));
        state.submitted = renderer.draw(&Shot { frame, is_new, lag: state.lag(), camera, marks });
        egui_macroquad::draw();
        state.times.note_draw(started.elapsed());
        if number == 1 {
            // The driver compiles its shaders in the first frame, which says nothing about the others.
            state.times = Times::default();
        }

        let is_last = args.frames == Some(number) || macroquad::input::is_quit_requested() || interrupt::is_requested();
        let printed = status.as_mut().map_or(Ok(()), |status| status.print(&state, number, is_last));
        if is_last || printed.is_err() {
            return screenshot.map_or(Ok(()), screenshot::save).and(printed);
        }
        if !IS_WEB {
            std::thread::sleep(SHORTEST_FRAME.saturating_sub(started.elapsed()));
        }
        macroquad::window::next_frame().await;
    }
    Ok(())
}

/// Some systems take a new window's size as pixels, which makes it tiny on a dense display.
fn size_in_points([width, height]: [u16; 2]) {
    let (dpi, width, height) = (window::dpi_scale(), f32::from(width), f32::from(height));
    if dpi > 1.0 && window::screen_size() == (width, height) {
        window::set_window_size((width * dpi) as u32, (height * dpi) as u32);
    }
}

/// egui learns the sizes of things by laying them out, and the camera needs them before the first frame.
fn settle_layout(state: &mut State) {
    for _ in 0..3 {
        egui_macroquad::ui(|context| ui::show(context, state));
        egui_macroquad::draw();
    }
}
