//! Predators and prey on Throng's job graph and entity pools.
#![forbid(unsafe_code)]

mod simulation;
mod window;

use std::path::PathBuf;
use std::time::Instant;

use clap::Parser;
use simulation::{Census, census};
use throng_jobs::Workers;

/// Foxes hunt hares on a meadow.
#[derive(Parser)]
struct Options {
    /// Decides where the first animals are, and all that follows
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// How many threads [default: all cores]
    #[arg(long)]
    threads: Option<usize>,
    /// Open no window, and print the populations ten times
    #[arg(long)]
    headless: bool,
    /// Ticks to run without a window, or before it opens [default: 2000 and 0]
    #[arg(long)]
    ticks: Option<u32>,
    /// Save the window's first frame as PNG and exit
    #[arg(long, conflicts_with = "headless")]
    screenshot: Option<PathBuf>,
    /// Print the job graph as Mermaid and exit
    #[arg(long)]
    graph: bool,
}

fn run(options: Options) -> anyhow::Result<()> {
    let mut meadow = simulation::build(options.seed)?;
    if options.graph {
        print!("{}", meadow.graph.to_mermaid());
        return Ok(());
    }
    let workers = options.threads.map_or_else(Workers::all_cores, Workers::new)?;
    let (ticks, start) = (options.ticks.unwrap_or(if options.headless { 2000 } else { 0 }), Instant::now());
    for tick in 1..=ticks {
        meadow.graph.run(&mut meadow.resources, &workers)?;
        if options.headless && (tick % ticks.div_ceil(10) == 0 || tick == ticks) {
            let (Census { hares, foxes, carcasses, released, hash }, each) =
                (census(&meadow.resources), start.elapsed() / tick);
            println!(
                "tick {tick}: {hares} hares, {foxes} foxes, {carcasses} carcasses, {released} released, hash {hash:016x}, {each:.1?} a tick"
            );
        }
    }
    if options.headless { Ok(()) } else { window::open(meadow, workers, options.screenshot) }
}

fn main() {
    if let Err(error) = run(Options::parse()) {
        eprintln!("predators: {error:#}");
        std::process::exit(2);
    }
}
