//! Timing ticks, and the summary of a run.

use std::time::{Duration, Instant};

use anyhow::Result;
use serde::{Serialize, Serializer};
use throng_io::Simulation;

/// Steps a simulation, and keeps the time of each tick and the total of each job.
#[derive(Default)]
pub(crate) struct Stopwatch {
    tick_ms: Vec<f32>,
    jobs: Vec<Duration>,
    traffic: [u64; TRAFFIC.len()],
}

const TRAFFIC: [&str; 4] = ["dispatches", "waits", "uploaded", "downloaded"];

/// What the GPU has been asked for since the last call.
#[cfg(feature = "gpu")]
fn take_traffic(simulation: &Simulation) -> Option<[u64; TRAFFIC.len()]> {
    let traffic = throng::gpu::take_traffic(simulation.crowd().device().gpu()?)?;
    Some([traffic.dispatches, traffic.waits, traffic.uploaded, traffic.downloaded])
}

#[cfg(not(feature = "gpu"))]
fn take_traffic(_: &Simulation) -> Option<[u64; TRAFFIC.len()]> {
    None
}

impl Stopwatch {
    pub(crate) fn step(&mut self, simulation: &mut Simulation) -> Result<()> {
        take_traffic(simulation);
        let start = Instant::now();
        simulation.step()?;
        self.tick_ms.push(start.elapsed().as_secs_f32() * 1e3);
        self.traffic.iter_mut().zip(take_traffic(simulation).unwrap_or_default()).for_each(|(sum, more)| *sum += more);
        self.jobs.resize(simulation.crowd().graph().names().len(), Duration::ZERO);
        self.jobs.iter_mut().zip(simulation.crowd().job_timings()).for_each(|(total, (_, time))| *total += time);
        Ok(())
    }

    pub(crate) fn summary(mut self, simulation: &Simulation, setup: Duration) -> Summary {
        let (crowd, counts) = (simulation.crowd(), simulation.crowd().counts());
        self.tick_ms.sort_unstable_by(f32::total_cmp);
        let timed = self.tick_ms.len();
        let rank = |percent: usize| (timed * percent).div_ceil(100).saturating_sub(1);
        let percentile = |percent| rounded(self.tick_ms.get(rank(percent)).map_or(0.0, |&ms| ms.into()));
        let mean = |total_ms: f64| rounded(total_ms / timed.max(1) as f64);
        let job_mean = |job: usize| mean(self.jobs.get(job).map_or(0.0, |total| total.as_secs_f64() * 1e3));
        Summary {
            scene: simulation.name().to_owned(),
            agents: simulation.initial_agents(),
            ticks: simulation.ticks(),
            seconds: simulation.seconds(),
            arrived: counts.arrived as u64 + counts.left,
            stuck: counts.stuck,
            unreachable: counts.unreachable,
            moving: counts.moving,
            idle: counts.idle,
            linking: counts.linking,
            queueing: counts.queueing,
            using: counts.using,
            to_come: counts.to_come,
            left: counts.left,
            hash: format!("{:016x}", simulation.state_hash()),
            steering: format!("{:?}", crowd.settings().steering).to_lowercase(),
            simd: crowd.simd().name(),
            device: crowd.device().name().to_owned(),
            threads: crowd.workers().thread_count(),
            setup_ms: rounded(setup.as_secs_f64() * 1e3),
            tick_ms: TickTimes {
                p50: percentile(50),
                p99: percentile(99),
                max: percentile(100),
                mean: mean(self.tick_ms.iter().copied().map(f64::from).sum()),
            },
            jobs_ms: crowd.graph().names().enumerate().map(|(job, name)| (name.to_owned(), job_mean(job))).collect(),
            gpu_traffic: TRAFFIC.iter().zip(self.traffic).map(|(&name, sum)| (name.into(), mean(sum as f64))).collect(),
            interrupted: crate::interrupt::is_requested(),
        }
    }
}

/// To a tenth of a microsecond.
pub(crate) fn rounded(milliseconds: f64) -> f64 {
    (milliseconds * 1e4).round() / 1e4
}

/// How a run ended. Scripts read this as JSON: add fields freely, but rename none.
#[derive(Serialize)]
pub(crate) struct Summary {
    pub(crate) scene: String,
    pub(crate) agents: usize,
    pub(crate) ticks: u64,
    pub(crate) seconds: f64,
    pub(crate) arrived: u64,
    pub(crate) stuck: usize,
    pub(crate) unreachable: usize,
    pub(crate) moving: usize,
    pub(crate) idle: usize,
    pub(crate) linking: usize,
    pub(crate) queueing: usize,
    pub(crate) using: usize,
    pub(crate) to_come: usize,
    pub(crate) left: u64,
    pub(crate) hash: String,
    pub(crate) steering: String,
    pub(crate) simd: &'static str,
    pub(crate) device: String,
    pub(crate) threads: usize,
    pub(crate) setup_ms: f64,
    pub(crate) tick_ms: TickTimes,
    /// Each job's mean time in a tick, in the order of the graph.
    #[serde(serialize_with = "as_object")]
    pub(crate) jobs_ms: Vec<(String, f64)>,
    /// The means of a tick.
    #[serde(serialize_with = "as_object")]
    pub(crate) gpu_traffic: Vec<(String, f64)>,
    pub(crate) interrupted: bool,
}

#[derive(Serialize)]
pub(crate) struct TickTimes {
    pub(crate) p50: f64,
    pub(crate) p99: f64,
    pub(crate) max: f64,
    pub(crate) mean: f64,
}

pub(crate) fn as_object<S: Serializer>(pairs: &[(String, f64)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}
