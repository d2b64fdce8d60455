//! `throng run`.

mod outputs;

use std::io::{self, Write};
use std::time::Instant;

use anyhow::Result;

use crate::args::RunArgs;
use crate::host::Progress;
use crate::start::Start;
use crate::timing::{Stopwatch, Summary};
use crate::{console, interrupt};
use outputs::Outputs;

pub(crate) fn run(args: &RunArgs) -> Result<()> {
    let started = Instant::now();
    let start = match &args.resume {
        Some(snapshot) => Start::resume(snapshot, &args.scene)?,
        None => Start::of(&args.scene, &args.machine)?,
    };
    let is_stdout_taken = outputs::claim(args)?;
    let mut simulation = start.on(&args.machine)?;
    let setup = started.elapsed();

    interrupt::catch();
    let mut outputs = Outputs::open(args, &simulation)?;
    let ticks = args.ticks.unwrap_or(simulation.ticks_in(args.seconds));
    let (mut stopwatch, mut progress) = (Stopwatch::default(), Progress::new(ticks, "ticks"));
    outputs.record(&simulation);
    for done in 1..=ticks {
        if interrupt::is_requested() || simulation.everyone_has_left() {
            break;
        }
        if outputs.is_only_one_lost() && !args.json {
            return outputs.finish(&simulation).into_result();
        }
        stopwatch.step(&mut simulation)?;
        outputs.record(&simulation);
        progress.set(done);
    }
    drop(progress);
    let mut failures = outputs.finish(&simulation);

    let summary = stopwatch.summary(&simulation, setup);
    simulation.crowd().check_device()?;
    failures.note(match (is_stdout_taken, args.json) {
        (true, _) => describe(&summary, &mut io::stderr()).map_err(Into::into),
        (false, true) => console::print(|out| writeln!(out, "{}", serde_json::to_string(&summary)?)),
        (false, false) => console::print(|out| describe(&summary, out)),
    });
    failures.into_result()
}

fn describe(summary: &Summary, out: &mut dyn Write) -> io::Result<()> {
    let Summary { scene, agents, ticks, seconds, arrived, moving, stuck, unreachable, idle, linking, tick_ms, .. } =
        summary;
    let ending = if summary.interrupted { ", interrupted" } else { "" };
    writeln!(out, "scene   {scene}, {agents} agents, {} steering", summary.steering)?;
    writeln!(out, "ran     {ticks} ticks, {seconds:.2} s{ending}")?;
    write!(out, "agents  {arrived} arrived, {moving} moving, {stuck} stuck, {unreachable} unreachable, {idle} idle, ")?;
    writeln!(out, "{linking} linking, {} queueing, {} using", summary.queueing, summary.using)?;
    writeln!(out, "tick    p50 {:.3} ms, p99 {:.3} ms, max {:.3} ms", tick_ms.p50, tick_ms.p99, tick_ms.max)?;
    writeln!(out, "set-up  {:.1} ms; threads: {}; SIMD: {}", summary.setup_ms, summary.threads, summary.simd)?;
    writeln!(out, "device  {}", summary.device)?;
    writeln!(out, "hash    {}", summary.hash)
}
