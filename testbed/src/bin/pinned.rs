//! Plays the pinned run on every back end of this host. It needs nothing of the host, so it serves where tests cannot
//! run, as in a browser: there the exit code is what `main` returns.

use std::process::ExitCode;

use throng::simd::Simd;
use throng_testbed::pinned;

fn main() -> ExitCode {
    let gives_pinned_hash = |simd: Simd| {
        let mut crowd = pinned::start();
        crowd.set_simd(simd);
        (0..pinned::TICKS).for_each(|_| pinned::step(&mut crowd));
        println!("{}: {:#018x}", simd.name(), crowd.state_hash());
        crowd.state_hash() == pinned::PINNED
    };
    if Simd::available().all(gives_pinned_hash) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
