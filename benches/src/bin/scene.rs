//! Times one built-in scene, and prints one line. It uses only what the last release has, so that
//! `benches/against-release.sh` can build it against both.

use std::num::NonZeroUsize;
use std::time::Instant;

use anyhow::{Context, Result};
use clap::Parser;
use throng::jobs::Workers;
use throng::prelude::*;
use throng_io::{Scene, Simulation};

#[derive(Parser)]
#[command(about = "Prints the mean, p50 and p99 of a tick in milliseconds, and the state hash")]
struct Arguments {
    scene: String,
    agents: usize,
    /// Ticks before the timing starts
    warm_up: usize,
    /// Ticks to time
    ticks: usize,
    #[arg(long)]
    threads: Option<usize>,
    /// A SIMD back end in place of the widest
    #[arg(long)]
    simd: Option<throng::simd::Simd>,
    /// Add one agent of 0.15 m that runs at 15 m/s
    #[arg(long)]
    sprinter: bool,
    /// Also print each job's mean
    #[arg(long)]
    jobs: bool,
    /// Time the ticks in this many turns. Before each, print an empty line and wait for one
    #[arg(long)]
    turns: Option<NonZeroUsize>,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let scene = Scene::from_name(&arguments.scene).context("there is no such scene")?;
    let mut simulation = Simulation::new(&scene.scenario(arguments.agents)?)?;
    let crowd = simulation.crowd_mut();
    if let Some(threads) = arguments.threads {
        crowd.set_workers(Workers::new(threads)?);
    }
    if let Some(simd) = arguments.simd {
        crowd.set_simd(simd);
    }
    if arguments.sprinter {
        let squad = crowd.squads().next().context("the scene has a squad")?;
        crowd.scatter(squad, &Scatter::new(1).with_body(Body::new(0.15, 15.0)?))?;
    }
    (0..arguments.warm_up).try_for_each(|_| simulation.step())?;

    let (mut times, mut jobs) = (Vec::new(), vec![0.0; simulation.crowd().graph().names().len()]);
    for tick in 0..arguments.ticks {
        if arguments.turns.is_some_and(|turns| tick % arguments.ticks.div_ceil(turns.get()) == 0) {
            println!();
            std::io::stdin().read_line(&mut String::new())?;
        }
        let start = Instant::now();
        simulation.step()?;
        times.push(start.elapsed().as_secs_f64() * 1e3);
        let timings = simulation.crowd().job_timings();
        jobs.iter_mut().zip(timings).for_each(|(total, (_, time))| *total += time.as_secs_f64() * 1e3);
    }
    times.sort_by(f64::total_cmp);
    let (count, hash) = (times.len(), simulation.crowd().state_hash());
    let mean = times.iter().sum::<f64>() / count as f64;
    println!("{mean:.4} {:.4} {:.4} {hash:016x}", times[count / 2], times[count * 99 / 100]);
    for ((name, _), total) in simulation.crowd().job_timings().zip(jobs).filter(|_| arguments.jobs) {
        println!("| {name} | {:.3} |", total / count as f64);
    }
    Ok(())
}
