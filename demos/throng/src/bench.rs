//! `throng bench`.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use serde::Serialize;
use throng_io::Simulation;
use throng_jobs::{JobProfile, Workers, WorkersError};

use crate::args::{BenchArgs, MachineArgs, SceneArgs};
use crate::host::Progress;
use crate::start::{self, Start};
use crate::timing::{Stopwatch, Summary, as_object, rounded};
use crate::{console, interrupt, paths};

const USUAL_COUNTS: [usize; 3] = [5000, 10_000, 20_000];
/// The most ticks that are traced. They follow the timed ones, since a trace takes a little time itself.
const TRACED_TICKS: u64 = 60;

#[derive(Serialize)]
struct Report {
    machine: Machine,
    warmup_ticks: u64,
    timed_ticks: u64,
    traced_ticks: u64,
    runs: Vec<Run>,
}

#[derive(Serialize)]
struct Run {
    #[serde(flatten)]
    summary: Summary,
    /// By the mean tick, against the first number of threads with these agents.
    speedup: f64,
    #[serde(flatten)]
    parallelism: Parallelism,
}

#[derive(Serialize)]
struct Parallelism {
    /// By job, from 0 to 1: how much of its time all threads together worked for it.
    #[serde(serialize_with = "as_object")]
    efficiency: Vec<(String, f64)>,
    /// By job, from 0 to 1: how much of its work was outside parallel loops.
    #[serde(serialize_with = "as_object")]
    serial_share: Vec<(String, f64)>,
    critical_path: Vec<String>,
    /// The mean of a tick, as are the next two.
    critical_path_ms: f64,
    work_ms: f64,
    span_ms: f64,
}

impl Parallelism {
    fn measure(simulation: &mut Simulation, ticks: u64) -> Result<Self> {
        simulation.crowd().graph().start_trace();
        (0..ticks).take_while(|_| !interrupt::is_requested()).try_for_each(|_| simulation.step())?;
        let trace = simulation.crowd().graph().finish_trace();
        let critical = || trace.jobs().iter().filter(|job| job.is_critical);
        let by_job =
            |of: fn(&JobProfile) -> f64| trace.jobs().iter().map(|job| (job.name.clone(), rounded(of(job)))).collect();
        let mean_ms = |total: Duration| rounded(total.as_secs_f64() * 1e3 / ticks as f64);
        Ok(Self {
            efficiency: by_job(|job| job.efficiency),
            serial_share: by_job(JobProfile::serial_share),
            critical_path: critical().map(|job| job.name.clone()).collect(),
            critical_path_ms: mean_ms(critical().map(|job| job.duration).sum()),
            work_ms: mean_ms(trace.jobs().iter().map(|job| job.busy).sum()),
            span_ms: mean_ms(trace.span()),
        })
    }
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
    let counts = match &args.agents[..] {
        [] if start::is_snapshot(&args.scene) => vec![None],
        [] => USUAL_COUNTS.map(Some).into(),
        counts => counts.iter().copied().map(Some).collect(),
    };
    if let Some(&threads) = args.threads.iter().find(|threads| !(1..=Workers::MAX_THREADS).contains(threads)) {
        bail!(WorkersError::ThreadCount(threads));
    }
    let teams = if args.threads.is_empty() { vec![None] } else { args.threads.iter().copied().map(Some).collect() };
    let cases: Vec<_> = counts.iter().flat_map(|&agents| teams.iter().map(move |&threads| (agents, threads))).collect();
    let ticks_a_run = args.warmup.saturating_add(args.ticks);
    let (mut progress, mut done) = (Progress::new(ticks_a_run.saturating_mul(cases.len() as u64), "ticks"), 0);
    let (mut runs, traced_ticks) = (Vec::<Run>::new(), args.ticks.min(TRACED_TICKS));
    for (agents, threads) in cases.into_iter().take_while(|_| !interrupt::is_requested()) {
        let machine = MachineArgs { threads, back_end: args.back_end.clone() };
        let scene = SceneArgs { scene: Some(args.scene.clone()), agents, changes: args.changes.clone() };
        let start = Instant::now();
        let mut simulation = progress.around(|| Start::of(&scene, &machine))?.on(&machine)?;
        if runs.is_empty() {
            paths::claim_stdout()?;
        }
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
        let summary = stopwatch.summary(&simulation, setup);
        let parallelism = Parallelism::measure(&mut simulation, traced_ticks)?;
        // A run that was cut short is not comparable with the others.
        if !interrupt::is_requested() {
            let first = runs.get(runs.len() / teams.len() * teams.len()).map_or(&summary, |run| &run.summary);
            let speedup = rounded(first.tick_ms.mean / summary.tick_ms.mean);
            runs.push(Run { summary, speedup, parallelism });
        }
    }
    drop(progress);
    let report =
        Report { machine: Machine::this(), warmup_ticks: args.warmup, timed_ticks: args.ticks, traced_ticks, runs };
    console::print(|out| match args.json {
        true => writeln!(out, "{}", serde_json::to_string(&report)?),
        false => tables(&report, teams.len() > 1, out),
    })?;
    for same in report.runs.chunks(teams.len()) {
        let Summary { agents, threads, hash, .. } = &same[0].summary;
        if let Some(odd) = same.iter().map(|run| &run.summary).find(|other| other.hash != *hash) {
            bail!("{agents} agents end with the hash {hash} on {threads} threads, but {} on {}", odd.hash, odd.threads);
        }
    }
    Ok(())
}

fn tables(report: &Report, shows_scaling: bool, out: &mut dyn Write) -> io::Result<()> {
    let Report { machine, warmup_ticks, timed_ticks, traced_ticks, runs } = report;
    let Some(first) = runs.first() else { return Ok(()) };
    let build = if machine.debug_build { " (debug build: use --release for true figures)" } else { "" };
    writeln!(
        out,
        "throng {}{build} on {}, {} cores, {} {}",
        machine.version, machine.cpu, machine.cores, machine.os, machine.arch
    )?;
    let Summary { scene, steering, threads, simd, .. } = &first.summary;
    let threads = if shows_scaling { String::new() } else { format!(" threads: {threads},") };
    let scaling = |threads: &str, mean: &str, speedup: &str| {
        if shows_scaling { format!(" {threads:>7} {mean:>9} {speedup:>8}") } else { String::new() }
    };
    writeln!(
        out,
        "scene {scene}, {steering} steering,{threads} SIMD: {simd}, {timed_ticks} ticks after {warmup_ticks}"
    )?;

    writeln!(
        out,
        "\n{:>10}{} {:>9} {:>9} {:>9} {:>9} {:>10}  hash",
        "agents",
        scaling("threads", "mean ms", "speed-up"),
        "p50 ms",
        "p99 ms",
        "max ms",
        "ns/agent",
        "set-up ms"
    )?;
    for Run { summary: Summary { agents, threads, tick_ms: tick, setup_ms, hash, .. }, speedup, .. } in runs {
        let scaling = scaling(&threads.to_string(), &format!("{:.3}", tick.mean), &format!("{speedup:.2}"));
        let each = tick.p50 * 1e6 / (*agents).max(1) as f64;
        writeln!(
            out,
            "{agents:>10}{scaling} {:>9.3} {:>9.3} {:>9.3} {each:>9.1} {setup_ms:>10.1}  {hash}",
            tick.p50, tick.p99, tick.max
        )?;
    }

    let row = |cell: &dyn Fn(&Run) -> String| runs.iter().map(|run| format!(" {:>9}", cell(run))).collect::<String>();
    let mut counts = row(&|run| run.summary.agents.to_string());
    if shows_scaling {
        counts += &format!("\n{:20}{}", "  threads", row(&|run| run.summary.threads.to_string()));
    }
    writeln!(out, "\n{:20}{counts}", "mean ms a job")?;
    for (job, (name, _)) in first.summary.jobs_ms.iter().enumerate() {
        writeln!(out, "{name:20}{}", row(&|run| format!("{:.3}", run.summary.jobs_ms[job].1)))?;
    }

    writeln!(out, "\n{:20}{counts}", "parallel efficiency")?;
    for (job, (name, _)) in first.parallelism.efficiency.iter().enumerate() {
        let cell = |Run { parallelism, .. }: &Run| {
            let mark = if parallelism.critical_path.contains(name) { "* " } else { "" };
            format!("{mark}{:3.0}%", parallelism.efficiency[job].1 * 100.0)
        };
        writeln!(out, "{name:20}{}", row(&cell))?;
    }
    writeln!(out, "{:20}{}", "critical path, ms", row(&|run| format!("{:.3}", run.parallelism.critical_path_ms)))?;
    writeln!(out, "* on the critical path; this table and the next are from {traced_ticks} further ticks")?;

    writeln!(out, "\n{:20}{counts}", "serial share")?;
    for (job, (name, _)) in first.parallelism.serial_share.iter().enumerate() {
        writeln!(out, "{name:20}{}", row(&|run| format!("{:3.0}%", run.parallelism.serial_share[job].1 * 100.0)))?;
    }
    writeln!(out, "{:20}{}", "work, ms", row(&|run| format!("{:.3}", run.parallelism.work_ms)))?;
    writeln!(out, "{:20}{}", "span, ms", row(&|run| format!("{:.3}", run.parallelism.span_ms)))
}
