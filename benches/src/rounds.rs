//! Times rival implementations in turns, so that whatever else the machine does hits them alike.

use std::time::{Duration, Instant};

/// How long one rival runs in one turn.
const TURN: Duration = Duration::from_millis(5);
const ROUNDS: usize = 41;

/// The median time of one call of each rival, in microseconds.
pub fn median_micros<const N: usize>(mut rivals: [&mut dyn FnMut(); N]) -> [f64; N] {
    let mut samples = [const { Vec::new() }; N];
    for _ in 0..ROUNDS {
        for (rival, samples) in rivals.iter_mut().zip(&mut samples) {
            // The first call brings the rival's data back into cache.
            rival();
            let (start, mut calls) = (Instant::now(), 0);
            while start.elapsed() < TURN {
                rival();
                calls += 1;
            }
            samples.push(start.elapsed().as_secs_f64() * 1e6 / f64::from(calls));
        }
    }
    samples.map(median)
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
