//! Throng, DetourCrowd and landmass on one scene with walls and crossing streams, on one thread each.

mod detour;
mod mesh_walkers;
mod plaza;

use std::time::{Duration, Instant};

use throng::jobs::Workers;
use throng::prelude::*;
use throng_testbed::{Track, deepest_overlap, mean};

use crate::plaza::Walker;

const TICK: f32 = 1.0 / 60.0;
/// Ticks that one engine runs before the next has its turn.
const TURN: usize = 30;
const MOST_SECONDS: usize = 240;

/// Walkers are numbered in the order in which they were given.
trait Engine {
    fn tick(&mut self);
    fn position(&self, walker: usize) -> Vec2;
    fn remove(&mut self, walker: usize);
}

struct Throng(Crowd, Vec<Entity>);

impl Engine for Throng {
    fn tick(&mut self) {
        self.0.step(TICK).expect("no job fails");
    }

    fn position(&self, walker: usize) -> Vec2 {
        self.0.agent(self.1[walker]).expect("it has not been removed").position
    }

    fn remove(&mut self, walker: usize) {
        self.0.despawn(self.1[walker]).expect("it has not been removed");
    }
}

struct Run {
    name: &'static str,
    engine: Box<dyn Engine>,
    tracks: Vec<Track>,
    spent: Duration,
    overlap: f32,
}

impl Run {
    fn new(name: &'static str, engine: impl Engine + 'static, walkers: usize) -> Self {
        let tracks = vec![Track::new("", Body::default(), TICK); walkers];
        Self { name, engine: Box::new(engine), tracks, spent: Duration::ZERO, overlap: 0.0 }
    }

    fn tick(&mut self, walkers: &[Walker]) {
        if self.tracks.iter().all(|track| track.left_at.is_some()) {
            return;
        }
        let start = Instant::now();
        self.engine.tick();
        self.spent += start.elapsed();
        let mut bodies = Vec::new();
        for (number, track) in self.tracks.iter_mut().enumerate().filter(|(_, track)| track.left_at.is_none()) {
            let position = self.engine.position(number);
            track.push(position, Vec2::ZERO, AgentState::Moving);
            bodies.push((position, track.body.radius()));
            if walkers[number].has_finished(position) {
                track.left_at = Some(track.positions.len() as f32 * TICK);
                self.engine.remove(number);
            }
        }
        self.overlap = self.overlap.max(deepest_overlap(bodies));
    }

    fn report(&self) {
        let agent_ticks: usize = self.tracks.iter().map(|track| track.positions.len()).sum();
        let mut times = Vec::from_iter(self.tracks.iter().map(Track::leaving_time));
        times.sort_by(f32::total_cmp);
        let finished = times.iter().filter(|time| time.is_finite()).count();
        let mut accelerations = Vec::from_iter(self.tracks.iter().flat_map(Track::accelerations));
        accelerations.sort_by(f32::total_cmp);
        println!(
            "| {} | {:.0} | {finished} | {:.0} | {:.0} | {:.0}% | {:.2} | {:.1} |",
            self.name,
            self.spent.as_secs_f64() * 1e9 / agent_ticks as f64,
            times[times.len() / 2],
            times[finished.max(1) - 1],
            100.0 * self.overlap,
            mean(accelerations.iter().copied()),
            accelerations[accelerations.len() * 99 / 100],
        );
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (mut crowd, agents) = plaza::crowd()?;
    crowd.set_workers(Workers::single());
    let (entities, walkers): (Vec<_>, Vec<_>) = agents.into_iter().unzip();
    let (body, count) = (Body::default(), walkers.len());
    let mut runs = [
        Run::new("Throng", Throng(crowd, entities), count),
        Run::new("DetourCrowd", detour::Detour::new(&walkers, body), count),
        Run::new("landmass", mesh_walkers::Landmass::new(&walkers, body), count),
    ];
    for _ in 0..MOST_SECONDS * 60 / TURN {
        runs.iter_mut().for_each(|run| (0..TURN).for_each(|_| run.tick(&walkers)));
    }
    println!(
        "| {count} walkers | ns an agent and tick | Finished in {MOST_SECONDS} s | Half of them (s) | The last (s) | \
         Worst overlap | Mean acceleration (m/s²) | Its p99 |\n|---|--:|--:|--:|--:|--:|--:|--:|"
    );
    runs.iter().for_each(Run::report);
    Ok(())
}
