//! Timing rivals in turns with us. They run in a child process, so that they can be built with CPU flags while we
//! have none. It is sent a number of ticks, and answers with numbers on one line.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use anyhow::{Context, Result, bail};
use plotters::prelude::{IntoDrawingArea, IntoLogRange, SVGBackend};
use throng::prelude::*;
use throng_benches::plot;
use throng_benches::rounds::median;

use crate::baseline::Baseline;
use crate::orca::{self, Orca};
use crate::ours::{self, timed};

const ROUNDS: usize = 7;

struct Rival {
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl Rival {
    fn start(program: &Path, name: &str, agents: usize) -> Result<Self> {
        let mut command = Command::new(program);
        command.args(["serve", name, &agents.to_string()]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().with_context(|| format!("cannot start {}", program.display()))?;
        let answers = BufReader::new(child.stdout.take().context("the rival has no output")?);
        Ok(Self { child, answers })
    }

    fn run<const N: usize>(&mut self, ticks: usize) -> Result<[f64; N]> {
        writeln!(self.child.stdin.as_mut().context("the rival has no input")?, "{ticks}")?;
        let mut line = String::new();
        self.answers.read_line(&mut line)?;
        let numbers: Vec<f64> = line.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
        numbers.try_into().ok().context("the rival ended early")
    }
}

impl Drop for Rival {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        let _ = self.child.wait();
    }
}

pub(crate) fn serve(rival: &str, agents: usize) -> Result<()> {
    let mut run: Box<dyn FnMut(usize) -> String> = match rival {
        "baseline" | "presorted" => {
            let crowd = ours::uniform(agents, Steering::Swarm)?;
            let side = crowd.terrain().bounds().context("the scene is sized")?.width() as i32;
            let squad = crowd.squads().next().context("the scene has a squad")?;
            let goal = crowd.orders(squad)?.goals[0].center(crowd.terrain().layout());
            // Our scatter yields places row by row. A game that spawns at random places has them in no order.
            let mut positions: Vec<Vec2> = crowd.agents().map(|agent| agent.position).collect();
            if rival == "baseline" {
                fastrand::Rng::with_seed(1).shuffle(&mut positions);
            }
            let mut baseline = Baseline::new(positions.into_iter(), side, goal);
            Box::new(move |ticks| (timed(|| (0..ticks).for_each(|_| baseline.tick())) / ticks as f64).to_string())
        }
        "orca" => {
            let mut orca = Orca::new(&orca::our_crowd()?);
            Box::new(move |ticks| {
                let time = timed(|| (0..ticks).for_each(|_| orca.tick())) / ticks as f64;
                let positions = orca.positions();
                format!("{time} {} {}", positions.len(), orca::worst_overlap(&positions))
            })
        }
        _ => bail!("there is no rival `{rival}`"),
    };
    for line in std::io::stdin().lines() {
        println!("{}", run(line?.parse()?));
    }
    Ok(())
}

pub(crate) fn compare_ticks(program: &Path, counts: &[usize], plot: Option<&Path>) -> Result<()> {
    let mut series =
        ["hecs + rayon", "hecs + rayon, presorted", "Throng, walk", "Throng, swarm"].map(|name| (name, Vec::new()));
    println!("| Agents | Baseline (ms) | Presorted (ms) | Walk (ms) | Ratios | Swarm (ms) | Ratios | Walk's hash |");
    println!("|--:|--:|--:|--:|--:|--:|--:|---|");
    for &agents in counts {
        let mut rivals = [Rival::start(program, "baseline", agents)?, Rival::start(program, "presorted", agents)?];
        let (mut walk, mut swarm) = (ours::uniform(agents, Steering::Walk)?, ours::uniform(agents, Steering::Swarm)?);
        // Half a second a round. At a million agents the baselines get fewer ticks, in which they bunch up less.
        let (ticks, rival_ticks) = (30, (2_000_000 / agents).clamp(1, 30));
        let mut times = [const { Vec::new() }; 4];
        for _ in 0..=ROUNDS {
            times[0].push(rivals[0].run::<1>(rival_ticks)?[0]);
            times[1].push(rivals[1].run::<1>(rival_ticks)?[0]);
            times[2].push(ours::run(&mut walk, ticks));
            times[3].push(ours::run(&mut swarm, ticks));
        }
        let medians @ [baseline, presorted, walking, swarming] = times.map(|times| median(times[1..].to_vec()));
        series.iter_mut().zip(medians).for_each(|((_, points), time)| points.push((agents as f64, time)));
        let [walking, swarming] =
            [walking, swarming].map(|time| format!("{time:.3} | {:.1}×, {:.1}×", baseline / time, presorted / time));
        println!(
            "| {agents} | {baseline:.2} | {presorted:.2} | {walking} | {swarming} | `{:016x}` |",
            walk.state_hash()
        );
    }
    if let Some(file) = plot {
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

pub(crate) fn compare_orca(program: &Path) -> Result<()> {
    const TURN: usize = 20;
    let (mut rival, mut crowd) = (Rival::start(program, "orca", orca::AGENTS)?, orca::our_crowd()?);
    let (mut mine, mut theirs) = (Score::default(), Score::default());
    for _ in 0..orca::TICKS / TURN {
        theirs.add(TURN, rival.run(TURN)?);
        let time = ours::run(&mut crowd, TURN);
        let positions: Vec<Vec2> = crowd.agents().map(|agent| agent.position).collect();
        mine.add(TURN, [time, positions.len() as f64, orca::worst_overlap(&positions).into()]);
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
