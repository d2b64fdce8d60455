//! Times rival implementations in turns, so that whatever else the machine does hits them alike.

use std::time::{Duration, Instant};

use super::turns;

/// How long one rival runs in one turn.
const TURN: Duration = Duration::from_millis(5);
const ROUNDS: usize = 41;

/// The median time of one call of each of ours and of each baseline, in microseconds.
pub fn median_micros<const N: usize, const M: usize>(
    mut ours: [&mut dyn FnMut(); N],
    mut theirs: [&mut dyn FnMut(); M],
) -> ([f64; N], [f64; M]) {
    side_by_side(ROUNDS, |_| ours.each_mut().map(|work| micros(work)), |_| theirs.each_mut().map(|work| micros(work)))
}

/// The medians of the figures that each side gives for a round, with the sides taking turns.
pub fn side_by_side<const N: usize, const M: usize>(
    rounds: usize,
    mut ours: impl FnMut(usize) -> [f64; N],
    mut theirs: impl FnMut(usize) -> [f64; M],
) -> ([f64; N], [f64; M]) {
    let round = |round| (turns::ours(|| ours(round)), turns::theirs(|| theirs(round)));
    let (ours, theirs): (Vec<_>, Vec<_>) = (0..rounds).map(round).unzip();
    (medians(&ours), medians(&theirs))
}

fn micros(work: &mut dyn FnMut()) -> f64 {
    // The first call brings its data back into cache.
    work();
    let (start, mut calls) = (Instant::now(), 0);
    while start.elapsed() < TURN {
        work();
        calls += 1;
    }
    start.elapsed().as_secs_f64() * 1e6 / f64::from(calls)
}

/// The middle value of each column.
pub fn medians<const N: usize>(rounds: &[[f64; N]]) -> [f64; N] {
    std::array::from_fn(|column| median(rounds.iter().map(|round| round[column]).collect()))
}

/// The middle value.
pub fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

/// Starts a Markdown table for [`print_row`].
pub fn print_header() {
    println!("| Case | Ours (µs) | Baseline | Baseline (µs) | Ratio |\n|---|--:|---|--:|--:|");
}

/// Prints one comparison; a ratio above 1 means that ours is faster.
pub fn print_row(case: &str, ours: f64, baseline: &str, theirs: f64) {
    println!("| {case} | {ours:.1} | {baseline} | {theirs:.1} | {:.2}× |", theirs / ours);
}
