//! The crowd in turns with its rivals, and with another build of itself.

use std::path::Path;

use anyhow::{Context, Result};
use plotters::prelude::{IntoDrawingArea, IntoLogRange, SVGBackend};
use throng::crowd::job_names;
use throng::jobs::Workers;
use throng::prelude::*;
use throng_benches::rounds::medians;
use throng_benches::{plot, turns};

use crate::baseline::Baseline;
use crate::orca::{self, Orca};
use crate::ours::{self, mean_time};

/// The first is a warm-up.
const ROUNDS: usize = 8;

/// The baseline for `crowd`, with its agents spawned in no order, as a game does, and row by row, as we scatter them.
fn baselines(crowd: &Crowd) -> Result<[Baseline; 2]> {
    let side = crowd.terrain().bounds().context("the scene is sized")?.width() as i32;
    let squad = crowd.squads().next().context("the scene has a squad")?;
    let goal = crowd.orders(squad)?.goals[0].center(crowd.terrain().layout());
    let presorted: Vec<Vec2> = crowd.agents().map(|agent| agent.position).collect();
    let mut shuffled = presorted.clone();
    fastrand::Rng::with_seed(1).shuffle(&mut shuffled);
    Ok([shuffled, presorted].map(|positions| Baseline::new(positions.into_iter(), side, goal)))
}

pub(crate) fn compare_ticks(counts: &[usize], plot: Option<&Path>) -> Result<()> {
    let mut series =
        ["hecs + rayon", "hecs + rayon, presorted", "Throng, walk", "Throng, swarm"].map(|name| (name, Vec::new()));
    println!("| Agents | Baseline (ms) | Presorted (ms) | Walk (ms) | Ratios | Swarm (ms) | Ratios | Walk's hash |");
    println!("|--:|--:|--:|--:|--:|--:|--:|---|");
    for &agents in counts {
        let (mut walk, mut swarm) = (ours::uniform(agents, Steering::Walk)?, ours::uniform(agents, Steering::Swarm)?);
        // With threads of its own, the second would compete with those of the first until they fell asleep.
        swarm.set_workers(walk.workers().clone());
        let mut rivals = baselines(&walk)?;
        // Half a second a round. At a million agents the baselines get fewer ticks, in which they bunch up less.
        let (ticks, rival_ticks) = (30, (2_000_000 / agents).clamp(1, 30));
        let round = |_| {
            let [baseline, presorted] =
                turns::theirs(|| rivals.each_mut().map(|rival| mean_time(rival_ticks, || rival.tick())));
            let [walking, swarming] = turns::ours(|| [ours::run(&mut walk, ticks), ours::run(&mut swarm, ticks)]);
            [baseline, presorted, walking, swarming]
        };
        let medians @ [baseline, presorted, walking, swarming] = medians(&Vec::from_iter((0..ROUNDS).map(round))[1..]);
        series.iter_mut().zip(medians).for_each(|((_, points), time)| points.push((agents as f64, time)));
        let [walking, swarming] =
            [walking, swarming].map(|time| format!("{time:.3} | {:.1}×, {:.1}×", baseline / time, presorted / time));
        println!(
            "| {agents} | {baseline:.2} | {presorted:.2} | {walking} | {swarming} | `{:016x}` |",
            walk.state_hash()
        );
    }
    if let Some(file) = plot.filter(|_| !turns::is_twin()) {
        let page = SVGBackend::new(file, (720, 420)).into_drawing_area();
        let axes = ((4e3..1.3e6).log_scale(), (0.05..2e3).log_scale());
        plot::draw(&page, axes, ["agents", "milliseconds a tick"], &series)?;
        page.present()?;
    }
    Ok(())
}

/// What one side of the ORCA comparison has done so far.
#[derive(Default)]
struct Score {
    milliseconds: f64,
    agent_ticks: f64,
    overlap: f64,
    present: f64,
}

impl Score {
    fn add(&mut self, ticks: usize, [time, present, overlap]: [f64; 3]) {
        if present > 0.0 {
            self.milliseconds += time * ticks as f64;
            self.agent_ticks += present * ticks as f64;
        }
        (self.present, self.overlap) = (present, self.overlap.max(overlap));
    }

    fn nanoseconds(&self) -> f64 {
        self.milliseconds * 1e6 / self.agent_ticks
    }
}

pub(crate) fn compare_orca() -> Result<()> {
    const TURN: usize = 20;
    let mut crowd = orca::our_crowd()?;
    let (mut rival, mut mine, mut theirs) = (Orca::new(&crowd), Score::default(), Score::default());
    let figures = |time, positions: Vec<Vec2>| [time, positions.len() as f64, orca::worst_overlap(&positions).into()];
    for _ in 0..orca::TICKS / TURN {
        theirs.add(TURN, turns::theirs(|| figures(mean_time(TURN, || rival.tick()), rival.positions())));
        let walk = || figures(ours::run(&mut crowd, TURN), crowd.agents().map(|agent| agent.position).collect());
        mine.add(TURN, turns::ours(walk));
    }
    let seconds = orca::TICKS / 60;
    println!(
        "| One thread | ns an agent and tick | Ratio | Worst overlap | Arrived in {seconds} s |\n|---|--:|--:|--:|--:|"
    );
    for (name, score) in [("Throng, walk", &mine), ("dodgy_2d ORCA", &theirs)] {
        let (time, arrived) = (score.nanoseconds(), orca::AGENTS - score.present as usize);
        let (ratio, overlap) = (theirs.nanoseconds() / time, score.overlap * 100.0);
        println!("| {name} | {time:.0} | {ratio:.1}× | {overlap:.0}% | {arrived} of {} |", orca::AGENTS);
    }
    Ok(())
}

/// Both builds run the same ticks in short turns, which shows a change of a few percent on a noisy machine.
pub(crate) fn compare_builds(agents: usize, steering: Steering, threads: Option<usize>) -> Result<()> {
    const PARTS: [&str; 5] =
        [job_names::CELL_INDEX, job_names::SPATIAL_HASH, job_names::VELOCITY, job_names::INTEGRATE, "whole tick"];
    const TICKS: usize = 6;
    let mut crowd = ours::uniform(agents, steering)?;
    if let Some(threads) = threads {
        crowd.set_workers(Workers::new(threads)?);
    }
    let time = |crowd: &mut Crowd| {
        ours::run(crowd, 2);
        medians(&[(); TICKS].map(|()| {
            let whole = ours::run(crowd, 1);
            PARTS.map(|part| ours::job_time(crowd, part).unwrap_or(whole))
        }))
    };
    let (mut these, mut others, mut ratios) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..30 {
        let (this, other) = (turns::ours(|| time(&mut crowd)), turns::theirs(|| time(&mut crowd)));
        ratios.push(std::array::from_fn::<_, 5, _>(|part| other[part] / this[part]));
        these.push(this);
        others.push(other);
    }
    println!("| {agents} agents, {steering:?} | This build (ms) | The twin (ms) | Ratio |\n|---|--:|--:|--:|");
    let [these, others, ratios] = [these, others, ratios].map(|rounds| medians(&rounds));
    for (part, name) in PARTS.iter().enumerate() {
        println!("| {name} | {:.3} | {:.3} | {:.2}× |", these[part], others[part], ratios[part]);
    }
    Ok(())
}
