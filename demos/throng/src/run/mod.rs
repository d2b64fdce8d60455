//! `throng run`.

mod outputs;

use std::io::{self, Write};
use std::path::Path;
use std::time::Instant;

use anyhow::{Result, bail};
use throng_io::{Scene, Simulation};

use crate::args::{RunArgs, workers};
use crate::console;
use crate::host::Progress;
use crate::interrupt;
use crate::timing::{Stopwatch, Summary};
use outputs::Outputs;

pub(crate) fn run(args: &RunArgs) -> Result<()> {
    outputs::check_paths(args)?;
    let start = Instant::now();
    let mut simulation = match &args.resume {
        Some(snapshot) => resume(snapshot, args)?,
        None => {
            outputs::check_scenario(args, args.scene.scenario()?).and_then(|scenario| args.machine.start(&scenario))?
        }
    };
    let setup = start.elapsed();

    interrupt::catch();
    let mut outputs = Outputs::open(args, &simulation)?;
    let ticks = args.ticks.unwrap_or(simulation.ticks_in(args.seconds));
    let (mut stopwatch, mut progress) = (Stopwatch::default(), Progress::new(ticks, "ticks"));
    outputs.record(&simulation)?;
    for done in 1..=ticks {
        if interrupt::is_requested() || simulation.everyone_has_left() {
            break;
        }
        stopwatch.step(&mut simulation)?;
        outputs.record(&simulation)?;
        progress.set(done);
    }
    drop(progress);
    outputs.finish(&simulation)?;

    let summary = stopwatch.summary(&simulation, setup);
    if outputs::takes_stdout(args) {
        return Ok(describe(&summary, &mut io::stderr())?);
    }
    console::print(|out| {
        if args.json { writeln!(out, "{}", serde_json::to_string(&summary)?) } else { describe(&summary, out) }
    })
}

/// A script may repeat the options of the first run, so those that agree with the snapshot are welcome.
fn resume(snapshot: &Path, args: &RunArgs) -> Result<Simulation> {
    let mut simulation = Simulation::resume(snapshot)?;
    let (file, changes) = (snapshot.display(), &args.scene.changes);
    let (agents, seed) = (simulation.initial_agents(), simulation.seed());
    if args.scene.agents.is_some_and(|wanted| wanted != agents) || changes.seed.is_some_and(|wanted| wanted != seed) {
        bail!("{file}: it was started with --agents {agents} --seed {seed}, and --resume cannot change those");
    }
    if let Some(scene) = args.scene.scene.as_deref().filter(|scene| !scene.ends_with(simulation.name())) {
        let is_known = scene.exists() || scene.to_str().and_then(Scene::from_name).is_some();
        let (scene, name) = (scene.display(), simulation.name());
        if !is_known {
            bail!("{scene}: there is no such file or built-in scene");
        }
        console::say(format_args!("warning: {file} holds the scene `{name}`, which runs on; {scene} is not read"));
    }

    let crowd = simulation.crowd_mut();
    let mut settings = *crowd.settings();
    settings.steering = changes.steering.map_or(settings.steering, Into::into);
    crowd.set_settings(settings)?;
    for squad in crowd.squads().collect::<Vec<_>>() {
        let orders = crowd.orders(squad)?;
        if let Some(field) = changes.field.map(Into::into).filter(|&field| field != orders.field) {
            crowd.set_orders(squad, orders.clone().with_field(field))?;
        }
    }
    crowd.set_workers(workers(args.machine.threads)?);
    crowd.set_simd(args.machine.simd);
    Ok(simulation)
}

fn describe(summary: &Summary, out: &mut dyn Write) -> io::Result<()> {
    let Summary { scene, agents, ticks, seconds, arrived, moving, stuck, unreachable, idle, tick_ms, .. } = summary;
    let ending = if summary.interrupted { ", interrupted" } else { "" };
    writeln!(out, "scene   {scene}, {agents} agents, {} steering", summary.steering)?;
    writeln!(out, "ran     {ticks} ticks, {seconds:.2} s{ending}")?;
    writeln!(out, "agents  {arrived} arrived, {moving} moving, {stuck} stuck, {unreachable} unreachable, {idle} idle")?;
    writeln!(out, "tick    p50 {:.3} ms, p99 {:.3} ms, max {:.3} ms", tick_ms.p50, tick_ms.p99, tick_ms.max)?;
    writeln!(out, "set-up  {:.1} ms; threads: {}; SIMD: {}", summary.setup_ms, summary.threads, summary.simd)?;
    writeln!(out, "hash    {}", summary.hash)
}
