//! A particle fluid on Throng's job graph, ECS, SIMD lanes and spatial index.
#![forbid(unsafe_code)]

mod kernels;
mod particle;
mod simulation;
mod window;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;
use throng_device::{Device, DeviceError};
use throng_jobs::Workers;
use throng_simd::Simd;

/// A dam breaks in a tank. Hold the mouse button to pull the water.
#[derive(Parser)]
struct Options {
    /// How many particles
    #[arg(long, default_value_t = 10_000, value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
    particles: u32,
    /// How many threads [default: all cores]
    #[arg(long)]
    threads: Option<usize>,
    /// Run the kernels on a GPU; it needs a build with the feature `gpu`
    #[arg(long)]
    gpu: bool,
    /// Open no window, and print a summary after the last step
    #[arg(long)]
    headless: bool,
    /// Steps to take without a window, or before it opens [default: 1000 and 1]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    steps: Option<u32>,
    /// Save the window's first frame as PNG and exit
    #[arg(long, conflicts_with = "headless")]
    screenshot: Option<PathBuf>,
}

fn open_gpu() -> Result<Device, DeviceError> {
    #[cfg(feature = "gpu")]
    return throng_gpu::open().map(Device::Gpu);
    #[cfg(not(feature = "gpu"))]
    Err(DeviceError::NotBuilt)
}

fn run(options: Options) -> anyhow::Result<()> {
    let workers = options.threads.map_or_else(Workers::all_cores, Workers::new)?;
    let device = if options.gpu { open_gpu()? } else { Device::Cpu };
    let (mut graph, mut resources) = simulation::build(options.particles as usize, device.clone(), Simd::detect())?;
    let (steps, start) = (options.steps.unwrap_or(if options.headless { 1000 } else { 1 }), Instant::now());
    for _ in 0..steps {
        graph.run(&mut resources, &workers)?;
    }
    if !options.headless {
        return window::open(graph, resources, workers, options.screenshot);
    }
    // The hash waits for a GPU to finish.
    let (hash, each) = (simulation::state_hash(&resources), start.elapsed() / steps);
    device.check()?;
    println!("{} particles, {steps} steps of {each:.2?} on {}, hash {hash:016x}", options.particles, device.name());
    graph.timings().filter(|job| job.ran).for_each(|job| println!("{:>10} {:.1?}", job.name, job.duration));
    Ok(())
}

fn main() -> ExitCode {
    run(Options::parse()).map_or_else(
        |error| {
            eprintln!("fluid: {error:#}");
            ExitCode::from(2)
        },
        |()| ExitCode::SUCCESS,
    )
}
