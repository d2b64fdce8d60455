//! The `throng` command: run, view and benchmark crowds.

mod args;
mod bench;
mod console;
mod display;
mod host;
mod interrupt;
mod map;
#[cfg(not(target_family = "wasm"))]
mod memory;
mod paths;
#[cfg(not(target_family = "wasm"))]
mod progress;
mod route;
mod run;
mod start;
mod timing;
mod view;

use std::process::ExitCode;

use anyhow::{Result, bail};
use clap::Parser;

use args::{BenchArgs, Cli, Command, ViewArgs};
use start::Start;

/// The exit code for bad input. It is the one that clap uses.
const BAD_INPUT: u8 = 2;

fn main() -> ExitCode {
    let outcome = match Cli::try_parse_from(host::start()) {
        Ok(cli) => dispatch(cli.command),
        Err(error) if host::IS_WEB => Err(anyhow::anyhow!("the address asks for what cannot be done:\n{error}")),
        Err(error) => error.exit(),
    };
    match outcome {
        Ok(()) => interrupt::exit_code(),
        Err(error) if console::is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            console::fail(&error);
            ExitCode::from(BAD_INPUT)
        }
    }
}

fn dispatch(command: Option<Command>) -> Result<()> {
    match command {
        // This keeps the other commands out of the page's download.
        Some(Command::Run(_) | Command::Bench(_) | Command::Route(_) | Command::Map(_)) | None if host::IS_WEB => {
            bail!("a page can only view")
        }
        Some(Command::Run(args)) => run::run(&args),
        Some(Command::Bench(args)) => bench::bench(&args),
        Some(Command::Route(args)) => route::route(&args),
        Some(Command::Map(args)) => map::describe(&args),
        Some(Command::View(args)) => {
            let start = Start::of(&args.scene, &args.machine)?;
            args.screenshot.iter().try_for_each(|path| paths::claim("--screenshot", path))?;
            if args.window.json {
                paths::claim_stdout()?;
            }
            if let Err(reason) = display::check() {
                bail!("there is no display to open a window on ({reason}); `throng run --png FILE` needs none");
            }
            view::open(start, args)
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
