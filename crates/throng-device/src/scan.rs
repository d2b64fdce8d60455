//! Running sums on a GPU.

use throng_simd::{I32, Rounds};

use crate::Buffer;

/// The words that one thread sums.
const RUN: usize = 32;

/// Working memory for running sums: the sums of runs, the sums of runs of those, and so on.
#[derive(Debug, Default)]
pub struct Scan(Vec<Buffer<u32>>);

impl Scan {
    /// Replaces each word with the sum of those before it.
    pub fn run(&mut self, words: &Buffer<u32>) {
        let (gpu, mut levels) = (words.gpu(), vec![words.clone()]);
        self.0.retain(|level| level.gpu() == gpu);
        while let Some(below) = levels.last().filter(|level| level.len() > RUN) {
            if self.0.len() < levels.len() {
                self.0.push(Buffer::new(gpu, 0));
            }
            let sums = &mut self.0[levels.len() - 1];
            sums.resize(below.len().div_ceil(RUN));
            gpu.run("sum runs", sums.len(), |run| {
                let (mut sum, mut at, mut rounds) = (I32::splat(0), run * RUN as i32, Rounds::default());
                let end = (at + RUN as i32).min(below.len() as i32);
                while rounds.next(at.lt(end)).is_some() {
                    (sum, at) = (sum + below.word(at), at + 1);
                }
                sums.store_words(run, [sum], true.into());
            });
            levels.push(sums.clone());
        }
        for (number, level) in levels.iter().enumerate().rev() {
            gpu.run("spread sums", level.len().div_ceil(RUN), |run| {
                let mut sum = levels.get(number + 1).map_or(I32::splat(0), |above| above.word(run));
                let (mut at, mut rounds) = (run * RUN as i32, Rounds::default());
                let end = (at + RUN as i32).min(level.len() as i32);
                while let Some(lanes) = rounds.next(at.lt(end)) {
                    let word = level.word(at);
                    level.store_words(at, [sum], lanes);
                    (sum, at) = (sum + word, at + 1);
                }
            });
        }
    }
}
