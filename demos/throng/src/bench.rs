//! `throng bench`.

use std::io::{self, Write};
use std::time::Instant;

use anyhow::Result;
use serde::Serialize;

use crate::args::{BenchArgs, SceneArgs};
use crate::console::{self, Progress};
use crate::interrupt;
use crate::timing::{Stopwatch, Summary};

#[derive(Serialize)]
struct Report {
    machine: Machine,
    warmup_ticks: u64,
    timed_ticks: u64,
    runs: Vec<Summary>,
}

#[derive(Serialize)]
struct Machine {
    cpu: String,
    cores: usize,
    os: &'static str,
    arch: &'static str,
    version: &'static str,
    debug_build: bool,
}

impl Machine {
    fn this() -> Self {
        let facts = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model =
            facts.lines().find_map(|line| Some(line.strip_prefix("model name")?.split_once(':')?.1.trim().to_owned()));
        Self {
            cpu: model.or_else(|| std::env::var("PROCESSOR_IDENTIFIER").ok()).unwrap_or_else(|| "unknown CPU".into()),
            cores: std::thread::available_parallelism().map_or(1, usize::from),
            os: std::env::consts::OS,
            arch: std::env::consts::ARCH,
            version: env!("CARGO_PKG_VERSION"),
            debug_build: cfg!(debug_assertions),
        }
    }
}

pub(crate) fn bench(args: &BenchArgs) -> Result<()> {
    interrupt::catch();
    let ticks_a_run = args.warmup.saturating_add(args.ticks);
    let (mut progress, mut done) = (Progress::new(ticks_a_run.saturating_mul(args.agents.len() as u64), "ticks"), 0);
    let mut runs = Vec::new();
    for &agents in args.agents.iter().take_while(|_| !interrupt::is_requested()) {
        let scene = SceneArgs { scene: Some(args.scene.clone()), agents: Some(agents), changes: args.changes.clone() };
        let start = Instant::now();
        let mut simulation = args.machine.start(&progress.around(|| scene.scenario())?)?;
        let (setup, mut stopwatch) = (start.elapsed(), Stopwatch::default());
        for tick in (0..ticks_a_run).take_while(|_| !interrupt::is_requested()) {
            if tick < args.warmup {
                simulation.step()?
            } else {
                stopwatch.step(&mut simulation)?
            }
            done += 1;
            progress.set(done);
        }
        // A run that was cut short is not comparable with the others.
        if !interrupt::is_requested() {
            runs.push(stopwatch.summary(&simulation, setup));
        }
    }
    drop(progress);
    let report = Report { machine: Machine::this(), warmup_ticks: args.warmup, timed_ticks: args.ticks, runs };
    console::print(
        |out| if args.json { writeln!(out, "{}", serde_json::to_string(&report)?) } else { tables(&report, out) },
    )
}

fn tables(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let Report { machine, warmup_ticks, timed_ticks, runs } = report;
    let Some(first) = runs.first() else { return Ok(()) };
    let build = if machine.debug_build { " (debug build: use --release for true figures)" } else { "" };
    writeln!(
        out,
        "throng {}{build} on {}, {} cores, {} {}",
        machine.version, machine.cpu, machine.cores, machine.os, machine.arch
    )?;
    let Summary { scene, steering, threads, simd, .. } = first;
    writeln!(
        out,
        "scene {scene}, {steering} steering, threads: {threads}, SIMD: {simd}, {timed_ticks} ticks after {warmup_ticks}"
    )?;

    writeln!(
        out,
        "\n{:>10} {:>9} {:>9} {:>9} {:>9} {:>10}  hash",
        "agents", "p50 ms", "p99 ms", "max ms", "ns/agent", "set-up ms"
    )?;
    for Summary { agents, tick_ms: tick, setup_ms, hash, .. } in runs {
        let each = tick.p50 * 1e6 / (*agents).max(1) as f64;
        writeln!(
            out,
            "{agents:>10} {:>9.3} {:>9.3} {:>9.3} {each:>9.1} {setup_ms:>10.1}  {hash}",
            tick.p50, tick.p99, tick.max
        )?;
    }

    let row =
        |cell: &dyn Fn(&Summary) -> String| runs.iter().map(|run| format!(" {:>9}", cell(run))).collect::<String>();
    writeln!(out, "\n{:20}{}", "mean ms a job", row(&|run| run.agents.to_string()))?;
    for (job, (name, _)) in first.jobs_ms.iter().enumerate() {
        writeln!(out, "{name:20}{}", row(&|run| format!("{:.3}", run.jobs_ms[job].1)))?;
    }
    Ok(())
}
