//! The Flockers model on Throng's framework and on krABMaga: `flockers [BIRDS [STEPS]]`.
//!
//! The engines take turns of a few steps. First it is checked that they fly the same flock.

mod on_krabmaga;
mod on_throng;
mod rules;

use std::error::Error;
use std::time::{Duration, Instant};

use cpu_time::ProcessTime;
use on_krabmaga::Search;
use rules::Bird;
use throng_jobs::Workers;

const TURN: u32 = 10;
/// Flocks are chaotic, so sums that round differently part them after a few more.
const CHECKED_STEPS: u32 = 3;

trait Engine {
    fn step(&mut self);
    fn birds(&self) -> Vec<Bird>;
}

/// The share of the birds that are in the same place on both engines, to a hundredth of a unit.
fn agreement(birds: u32) -> Result<f64, Box<dyn Error>> {
    let fly = |engine: &mut dyn Engine| {
        (0..CHECKED_STEPS).for_each(|_| engine.step());
        let mut birds = engine.birds();
        birds.sort_by_key(|bird| bird.id);
        birds
    };
    let ours = fly(&mut on_throng::Flock::new(birds, Workers::all_cores()?)?);
    let theirs = fly(&mut on_krabmaga::Flock::new(birds, Search::Exact));
    let same = ours.iter().zip(&theirs).filter(|(a, b)| a.position.distance(b.position) < 0.01).count();
    Ok(same as f64 / f64::from(birds))
}

fn main() -> Result<(), Box<dyn Error>> {
    let number = |at, default| std::env::args().nth(at).map_or(Ok(default), |text| text.parse());
    let (birds, steps): (u32, u32) = (number(1, 128_000)?, number(2, 200)?);
    if birds == 0 || steps == 0 {
        return Err("there must be at least one bird and one step".into());
    }
    let agreement = agreement(birds)?;
    println!("{birds} birds, {steps} steps. After {CHECKED_STEPS}, {:.2}% are in the same place.\n", agreement * 100.0);
    if agreement < 0.99 {
        return Err("the flocks differ".into());
    }

    let workers = Workers::all_cores()?;
    let mut engines: [(String, Box<dyn Engine>); 4] = [
        ("krABMaga".into(), Box::new(on_krabmaga::Flock::new(birds, Search::Exact))),
        ("krABMaga, relaxed search".into(), Box::new(on_krabmaga::Flock::new(birds, Search::Relaxed))),
        ("Throng, 1 thread".into(), Box::new(on_throng::Flock::new(birds, Workers::single())?)),
        (format!("Throng, {} threads", workers.thread_count()), Box::new(on_throng::Flock::new(birds, workers)?)),
    ];
    let mut times = [[Duration::ZERO; 2]; 4];
    for first in (0..steps).step_by(TURN as usize) {
        for ((_, engine), [wall, cpu]) in engines.iter_mut().zip(&mut times) {
            let start = (Instant::now(), ProcessTime::now());
            (first..steps.min(first + TURN)).for_each(|_| engine.step());
            (*wall, *cpu) = (*wall + start.0.elapsed(), *cpu + start.1.elapsed());
        }
    }
    println!("| Engine | Time (s) | Speed | CPU time (s) | Speed by CPU time |\n|---|--:|--:|--:|--:|");
    for ((name, _), time) in engines.iter().zip(times) {
        let cells =
            |of: usize| format!("{:.2} | {:.1}×", time[of].as_secs_f64(), times[0][of].div_duration_f64(time[of]));
        println!("| {name} | {} | {} |", cells(0), cells(1));
    }
    Ok(())
}
