//! The files that a run writes.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use throng_io::{HeatMap, OutputFile, Simulation, Trails, TrajectoryWriter};

use crate::args::{RunArgs, TrajectoryFormat};
use crate::console::Failures;
use crate::paths;

/// Seconds between two looks at the agents for a picture.
const PICTURE_INTERVAL: f64 = 0.2;

/// Every file is opened before the first tick, so that a bad path does not cost a long run. One that fails later
/// is given up, and the others are still written.
pub(super) struct Outputs {
    trajectory: Option<TrajectoryWriter<Sink>>,
    trajectory_failed: String,
    is_trajectory_lost: bool,
    failures: Failures,
    every: u64,
    trails: Option<(Trails, OutputFile)>,
    heat_map: Option<(HeatMap, OutputFile)>,
    snapshot: Option<OutputFile>,
    trace: Option<OutputFile>,
    first_tick: u64,
}

impl Outputs {
    pub(super) fn open(args: &RunArgs, simulation: &Simulation) -> Result<Self> {
        let create = |path: &Option<PathBuf>| path.as_ref().map(OutputFile::create).transpose();
        let sink = if is_trajectory_a_dash(args) {
            Some(Sink::Stdout(io::BufWriter::new(io::stdout())))
        } else {
            create(&args.trajectory)?.map(Sink::File)
        };
        let trajectory_failed = format!("{}: cannot write it", args.trajectory.clone().unwrap_or_default().display());
        let writer = |sink| match args.trajectory_format {
            TrajectoryFormat::Csv => TrajectoryWriter::new(sink),
            TrajectoryFormat::Pedpy => TrajectoryWriter::for_pedpy(sink, simulation, args.every),
        };
        Ok(Self {
            trails: create(&args.png)?.map(|file| (Trails::new(simulation), file)),
            heat_map: create(&args.heatmap)?.map(|file| (HeatMap::new(simulation), file)),
            snapshot: create(&args.save)?,
            trace: create(&args.trace)?.inspect(|_| simulation.crowd().graph().start_trace()),
            trajectory: sink.map(writer).transpose().with_context(|| trajectory_failed.clone())?,
            trajectory_failed,
            is_trajectory_lost: false,
            failures: Failures::default(),
            every: args.every.get(),
            first_tick: simulation.ticks(),
        })
    }

    /// To be called before the first tick and after each.
    pub(super) fn record(&mut self, simulation: &Simulation) {
        if let Some(trajectory) = self.trajectory.as_mut().filter(|_| simulation.ticks().is_multiple_of(self.every))
            && let failure @ Err(_) = trajectory.record(simulation)
        {
            // Dropping its draft also makes room on a full disk.
            (self.trajectory, self.is_trajectory_lost) = (None, true);
            self.failures.note(failure.context(self.trajectory_failed.clone()));
        }
        if (simulation.ticks() - self.first_tick).is_multiple_of(simulation.ticks_in(PICTURE_INTERVAL).max(1)) {
            self.trails.iter_mut().for_each(|(trails, _)| trails.record(simulation));
            self.heat_map.iter_mut().for_each(|(heat_map, _)| heat_map.record(simulation));
        }
    }

    /// Whether the trajectory can no longer be written, and no other file is wanted.
    pub(super) fn is_only_one_lost(&self) -> bool {
        self.is_trajectory_lost
            && self.trails.is_none()
            && self.heat_map.is_none()
            && self.snapshot.is_none()
            && self.trace.is_none()
    }

    pub(super) fn finish(self, simulation: &Simulation) -> Failures {
        let mut failures = self.failures;
        // The trajectory comes first, so that the others get its room if it fails.
        match self.trajectory.map(TrajectoryWriter::into_inner) {
            Some(Sink::File(file)) => failures.note(file.finish()),
            Some(Sink::Stdout(mut stdout)) => failures.note(stdout.flush().context(self.trajectory_failed)),
            None => {}
        }
        let trace = self.trace.map(|file| (simulation.crowd().graph().finish_trace(), file));
        if let Some(file) = self.snapshot {
            failures.note(file.finish_with(&simulation.to_snapshot()));
        }
        if let Some((mut trails, file)) = self.trails {
            trails.record(simulation);
            failures.note(file.finish_with(&trails.picture(simulation).to_png()));
        }
        if let Some((heat_map, file)) = self.heat_map {
            failures.note(file.finish_with(&heat_map.picture(simulation).to_png()));
        }
        if let Some((trace, mut file)) = trace {
            let written = trace.write_chrome(&mut file);
            let written = written.with_context(|| format!("{}: cannot write it", file.path().display()));
            failures.note(written.and_then(|()| Ok(file.finish()?)));
        }
        failures
    }
}

enum Sink {
    File(OutputFile),
    Stdout(io::BufWriter<io::Stdout>),
}

impl Sink {
    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::File(file) => file,
            Self::Stdout(stdout) => stdout,
        }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}

fn is_trajectory_a_dash(args: &RunArgs) -> bool {
    args.trajectory.as_deref() == Some(Path::new("-"))
}

/// Refuses outputs that would overwrite each other or an input. Tells whether one takes stdout from the summary.
pub(super) fn claim(args: &RunArgs) -> Result<bool> {
    let trajectory = if is_trajectory_a_dash(args) { Some(paths::STDOUT.as_ref()) } else { args.trajectory.as_deref() };
    let all = [
        ("--trajectory", trajectory),
        ("--png", args.png.as_deref()),
        ("--heatmap", args.heatmap.as_deref()),
        (paths::SAVE, args.save.as_deref()),
        ("--trace", args.trace.as_deref()),
    ];
    let mut on_stdout = is_trajectory_a_dash(args).then_some("--trajectory");
    for (option, path) in all.into_iter().filter_map(|(option, path)| Some((option, path?))) {
        paths::claim(option, path)?;
        on_stdout = on_stdout.or(paths::is_stdout(path).then_some(option));
    }
    match on_stdout {
        Some(option) if args.json => bail!("--json and {option} cannot share stdout"),
        Some(_) => Ok(true),
        None => paths::claim_stdout().map(|()| false),
    }
}
