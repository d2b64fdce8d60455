//! Two small games on Throng's public API, with their rules in jobs.
#![forbid(unsafe_code)]

#[cfg(any(test, target_family = "wasm"))]
mod address;
mod battle;
mod hud;
mod survivors;
mod window;

use std::path::PathBuf;
use std::time::Duration;

use clap::{Parser, ValueEnum};
use throng::prelude::*;
use throng_profiling::Instant;

use crate::window::Screen;

const TICK: f32 = 1.0 / 60.0;

/// What the window needs of a game.
trait Game: 'static {
    const CONTROLS: &[&str];

    fn crowd(&mut self) -> &mut Crowd;

    fn score(&self) -> String;

    /// How it has ended, once it has.
    fn ending(&self) -> Option<&'static str>;

    fn take_input(&mut self, screen: &Screen) -> Result<(), CrowdError>;

    /// The middle of the view, and the metres that it has to show.
    fn view(&self) -> (Vec2, Vec2);

    fn draw(&self, screen: &Screen);
}

#[derive(Clone, Copy, ValueEnum)]
enum Title {
    /// Lead an army of infantry, cavalry, archers and engines
    Battle,
    /// Outlast 10,000 chasers
    Survivors,
}

/// Plays a small game.
#[derive(Parser)]
struct Options {
    game: Title,
    /// Decides where everybody starts
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Open no window, and print the score ten times
    #[arg(long)]
    headless: bool,
    /// Ticks to run without a window, or before it opens [default: 3600 and 0]
    #[arg(long)]
    ticks: Option<u32>,
    /// Save the window's first frame as PNG and exit
    #[arg(long, conflicts_with = "headless")]
    screenshot: Option<PathBuf>,
    /// Play three times without a window, and print p50 and p99 of the ticks, each at its best of the three
    #[arg(long, conflicts_with_all = ["headless", "screenshot"])]
    pace: bool,
}

/// A spike of the engine's comes back in each run, and one from the machine does not.
fn print_pace<G: Game>(new: fn(u64) -> anyhow::Result<G>, options: &Options) -> anyhow::Result<()> {
    let mut best = vec![Duration::MAX; options.ticks.unwrap_or(3600).max(1) as usize];
    for _ in 0..3 {
        let mut game = new(options.seed)?;
        for time in &mut best {
            let start = Instant::now();
            game.crowd().step(TICK)?;
            *time = start.elapsed().min(*time);
        }
    }
    best.sort();
    let (p50, p99) = (best[best.len() / 2], best[best.len() * 99 / 100]);
    println!("p50 {p50:.2?}, p99 {p99:.2?}: {:.2} times p50", p99.div_duration_f64(p50));
    Ok(())
}

fn play<G: Game>(new: fn(u64) -> anyhow::Result<G>, options: Options) -> anyhow::Result<()> {
    if options.pace {
        return print_pace(new, &options);
    }
    let mut game = new(options.seed)?;
    let (ticks, start) = (options.ticks.unwrap_or(if options.headless { 3600 } else { 0 }), Instant::now());
    for tick in 1..=ticks {
        game.crowd().step(TICK)?;
        if options.headless && (tick % ticks.div_ceil(10) == 0 || tick == ticks) {
            let (each, hash) = (start.elapsed() / tick, game.crowd().state_hash());
            println!("tick {tick}: {}, hash {hash:016x}, {each:.1?} a tick", game.score());
        }
    }
    if options.headless { Ok(()) } else { window::open(game, move || new(options.seed), options.screenshot) }
}

fn run(options: Options) -> anyhow::Result<()> {
    match options.game {
        Title::Battle => play(battle::Battle::new, options),
        Title::Survivors => play(survivors::Survivors::new, options),
    }
}

fn main() {
    #[cfg(not(target_family = "wasm"))]
    if let Err(error) = run(Options::parse()) {
        eprintln!("games: {error:#}");
        std::process::exit(2);
    }
    #[cfg(target_family = "wasm")]
    if let Err(error) = address::options(&quad_url::get_program_parameters()[1..]).and_then(run) {
        macroquad::logging::error!("{:#}", error);
    }
}
