//! The crowd's speed: against its rivals, and against itself under other conditions.

mod baseline;
mod conditions;
mod machine;
mod orca;
mod ours;
mod rivals;
mod surges;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Parser, Subcommand};
use throng::prelude::Steering;

#[derive(Parser)]
#[command(about = "Times the crowd. THRONG_TWIN may name another build of this program, which then runs the rivals")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// The whole tick against hecs + rayon
    Tick {
        #[arg(long, value_delimiter = ',', default_value = "5000,20000,100000,1000000")]
        agents: Vec<usize>,
        /// Also plot time against agents, as SVG
        #[arg(long)]
        plot: Option<PathBuf>,
    },
    /// Against ORCA, one thread each, with overlap and arrivals
    Orca,
    /// Jams, rest, giants, many squads, threads and SIMD back ends
    Conditions,
    /// The slowest ticks while the target moves and walls change
    Spikes,
    /// One thread against all, when the whole crowd jams, leaves or forms up at once
    Surges {
        #[arg(long, default_value_t = 1_000_000)]
        agents: usize,
    },
    /// Time by job, beside what the machine can compute and move
    Split {
        #[arg(long, default_value_t = 1_000_000)]
        agents: usize,
        #[arg(long)]
        swarm: bool,
        /// Ticks to time, after a few to warm up
        #[arg(long, default_value_t = 120)]
        ticks: usize,
    },
    /// Against the build that THRONG_TWIN names, job by job
    Builds {
        #[arg(long, default_value_t = 100_000)]
        agents: usize,
        #[arg(long)]
        swarm: bool,
        #[arg(long)]
        threads: Option<usize>,
    },
}

fn main() -> Result<()> {
    let steering = |swarm| if swarm { Steering::Swarm } else { Steering::Walk };
    match Arguments::parse().command {
        Command::Tick { agents, plot } => rivals::compare_ticks(&agents, plot.as_deref()),
        Command::Orca => rivals::compare_orca(),
        Command::Conditions => conditions::compare(),
        Command::Spikes => conditions::spikes(),
        Command::Surges { agents } => surges::compare(agents),
        Command::Split { agents, swarm, ticks } => machine::split(agents, steering(swarm), ticks),
        Command::Builds { agents, swarm, threads } => rivals::compare_builds(agents, steering(swarm), threads),
    }
}
