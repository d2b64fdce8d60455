//! The crowd's speed: against its rivals, and against itself under other conditions.

mod baseline;
mod conditions;
mod machine;
mod orca;
mod ours;
mod rivals;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Parser, Subcommand};
use throng::prelude::Steering;

#[derive(Parser)]
#[command(about = "Times the crowd")]
struct Arguments {
    /// This program built with other CPU flags, to run the rivals in [default: this build]
    #[arg(long, global = true)]
    rivals: Option<PathBuf>,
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
    /// Serves a rival's timings to another build of this program
    #[command(hide = true)]
    Serve { rival: String, agents: usize },
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let program = arguments.rivals.map_or_else(std::env::current_exe, Ok)?;
    match arguments.command {
        Command::Tick { agents, plot } => rivals::compare_ticks(&program, &agents, plot.as_deref()),
        Command::Orca => rivals::compare_orca(&program),
        Command::Conditions => conditions::compare(),
        Command::Spikes => conditions::spikes(),
        Command::Split { agents, swarm, ticks } => {
            machine::split(agents, if swarm { Steering::Swarm } else { Steering::Walk }, ticks)
        }
        Command::Serve { rival, agents } => rivals::serve(&rival, agents),
    }
}
