//! The `throng` command: run, view and benchmark crowds.

mod args;
mod bench;
mod console;
mod display;
mod interrupt;
mod map;
mod paths;
mod route;
mod run;
mod timing;
mod view;

use std::process::ExitCode;

use anyhow::{Result, bail};
use clap::Parser;

use args::{BenchArgs, Cli, Command, ViewArgs};

#[cfg(feature = "tracy-allocations")]
#[global_allocator]
static ALLOCATOR: throng_profiling::TrackedAllocator = throng_profiling::tracked_allocator();

/// The exit code for bad input. It is the one that clap uses.
const BAD_INPUT: u8 = 2;

fn main() -> ExitCode {
    match dispatch(Cli::parse().command) {
        Ok(()) => interrupt::exit_code(),
        Err(error) if console::is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            console::say(format_args!("error: {error:#}"));
            ExitCode::from(BAD_INPUT)
        }
    }
}

fn dispatch(command: Option<Command>) -> Result<()> {
    match command {
        Some(Command::Run(args)) => run::run(&args),
        Some(Command::Bench(args)) => bench::bench(&args),
        Some(Command::Route(args)) => route::route(&args),
        Some(Command::Map(args)) => map::describe(&args),
        Some(Command::View(args)) => {
            let scenario = args.scene.scenario()?;
            if let Err(reason) = display::check() {
                bail!("there is no display to open a window on ({reason}); `throng run --png FILE` needs none");
            }
            view::open(scenario, args)
        }
        None => match display::check() {
            Ok(()) => dispatch(Some(Command::View(ViewArgs::parse_from(["view"])))),
            Err(reason) => {
                console::say(format_args!("There is no display ({reason}), so this is `throng bench` instead."));
                bench::bench(&BenchArgs::parse_from(["bench"]))
            }
        },
    }
}
