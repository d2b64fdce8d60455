//! Twins: one random sequence of calls, mistakes included, played on two crowds.
//!
//! One is left in peace. Between calls the other changes threads, back ends and devices, is looked at, runs ahead and rolls back,
//! and goes through snapshots. Neither may panic or hang, both must give the same answers and hashes, and a refused call
//! must leave the hash as it was.
//!
//! A call is only a seed, from which it draws its kind and its arguments. So any part of a sequence is a sequence too,
//! and a failing one is cut down to the calls that matter before it is printed. `scripts/twins.sh` plays more seeds.

mod calls;
mod detours;
mod dice;
mod jobs;
mod player;

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use player::{Log, Player};
use throng::crowd::Device;

const QUICK_SEEDS: Range<u64> = 0..40;
const GPU_SEEDS: Range<u64> = 0..4;
/// Seeds that reach rare paths: a lazy field that grows right after an edit, and another map with other movements.
const RARE_SEEDS: [u64; 4] = [129, 767, 1229, 1563];
const CALLS: usize = 120;
/// Far beyond what any call takes, so that only a hang reaches it.
const PATIENCE: Duration = Duration::from_secs(120);

#[test]
fn twins_agree() {
    play_seeds(QUICK_SEEDS, &Device::Cpu);
}

#[test]
#[ignore = "needs a GPU or a software one"]
fn twins_agree_when_one_is_on_and_off_a_gpu() {
    play_seeds(GPU_SEEDS, &throng::open_gpu().unwrap());
}

fn play_seeds(usual: Range<u64>, device: &Device) {
    let seeds = std::env::var("THRONG_SEEDS").map_or(usual, |range| {
        let ends = range.split_once("..").and_then(|(from, to)| Some(from.parse().ok()?..to.parse().ok()?));
        ends.expect("THRONG_SEEDS must be a range, such as 0..500")
    });
    let failed: Vec<u64> = seeds.clone().filter(|&seed| !passes(seed, device)).collect();
    assert!(failed.is_empty(), "of the seeds {seeds:?}, these failed: {failed:?}");
}

#[test]
fn twins_agree_on_rare_paths() {
    assert!(RARE_SEEDS.into_iter().all(|seed| passes(seed, &Device::Cpu)));
}

fn passes(seed: u64, device: &Device) -> bool {
    let mut rng = fastrand::Rng::with_seed(seed);
    let calls: Vec<u64> = (0..CALLS).map(|_| rng.u64(..)).collect();
    let Err(failure) = watch((seed, device), &calls) else { return true };
    let Failure { cause, log, .. } = if failure.is_hang { failure } else { shrink((seed, device), calls, failure) };
    println!("\nseed {seed}: {cause}\n{log}");
    false
}

struct Failure {
    cause: String,
    log: Log,
    is_hang: bool,
}

/// Leaves out ever shorter runs of calls, as long as the rest still fails.
fn shrink(game: (u64, &Device), mut calls: Vec<u64>, mut failure: Failure) -> Failure {
    for length in [32, 16, 8, 4, 2, 1, 1] {
        for start in (0..calls.len()).step_by(length).rev() {
            let fewer = [&calls[..start], calls.get(start + length..).unwrap_or_default()].concat();
            if let Err(shorter) = watch(game, &fewer) {
                (calls, failure) = (fewer, shorter);
            }
        }
    }
    failure
}

/// Plays on a thread of its own, which a hang cannot take the test down with.
fn watch((seed, device): (u64, &Device), calls: &[u64]) -> Result<(), Failure> {
    let (log, (progress, heard)) = (Log::default(), mpsc::channel());
    let (calls, shared, device) = (calls.to_vec(), log.clone(), device.clone());
    let game = std::thread::spawn(move || {
        let mut twins = Twins::new(seed, &shared, device);
        calls.into_iter().try_for_each(|call| {
            let outcome = catch_unwind(AssertUnwindSafe(|| twins.play(call)));
            let _ = progress.send(());
            outcome.unwrap_or_else(|panic| {
                let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
                Err(format!("a panic: {}", text.unwrap_or("with no message")))
            })
        })
    });
    loop {
        match heard.recv_timeout(PATIENCE) {
            Ok(()) => {}
            Err(RecvTimeoutError::Timeout) => return Err(Failure { cause: "a hang".into(), log, is_hang: true }),
            Err(RecvTimeoutError::Disconnected) => {
                return game.join().expect("setting up works").map_err(|cause| Failure { cause, log, is_hang: false });
            }
        }
    }
}

struct Twins {
    calm: Player,
    restless: Player,
    /// The restless one starts on it, and is on it most of the time.
    device: Device,
}

impl Twins {
    fn new(seed: u64, log: &Log, device: Device) -> Self {
        let mut restless = Player::new(seed, log.muted());
        restless.crowd.set_device(device.clone()).unwrap();
        Self { calm: Player::new(seed, log.clone()), restless, device }
    }

    fn play(&mut self, call: u64) -> Result<(), String> {
        detours::take(&mut self.restless, !call, &self.device)?;
        let (calm, restless) = (self.calm.play(call)?, self.restless.play(call)?);
        if calm != restless {
            return Err(format!("the answers differ: {calm:.300} and {restless:.300}"));
        }
        if self.calm.crowd.state_hash() != self.restless.crowd.state_hash() {
            return Err("the hashes differ".into());
        }
        Ok(())
    }
}
