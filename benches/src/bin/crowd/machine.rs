//! Where a tick's time goes, beside what this machine can compute and move.

use std::hint::black_box;

use anyhow::Result;
use throng::jobs::Workers;
use throng::jobs::par::{self, Batch};
use throng::prelude::*;
use throng::simd::{F32, Kernel, Lanes, Simd};
use throng_benches::rounds::median;

use crate::ours::{self, timed};

pub(crate) fn split(agents: usize, steering: Steering, ticks: usize) -> Result<()> {
    let mut crowd = ours::uniform(agents, steering)?;
    ours::run(&mut crowd, 10);
    let names: Vec<String> =
        crowd.job_timings().map(|(name, _)| name.to_owned()).chain(["**whole tick**".into()]).collect();
    let mut totals = [vec![0.0; names.len()], vec![0.0; names.len()]];
    let threads = crowd.workers().thread_count();
    let mut limits = [const { Vec::new() }; 2];
    for _ in 0..4 {
        for ((totals, limits), threads) in totals.iter_mut().zip(&mut limits).zip([1, threads]) {
            crowd.set_workers(Workers::new(threads)?);
            for _ in 0..ticks.div_ceil(4) {
                let whole = ours::run(&mut crowd, 1);
                let times = crowd.job_timings().map(|(_, time)| time.as_secs_f64() * 1e3).chain([whole]);
                totals.iter_mut().zip(times).for_each(|(total, time)| *total += time / (4 * ticks.div_ceil(4)) as f64);
            }
            limits.push(crowd.workers().install(|| [arithmetic(), memory()]));
        }
    }

    println!("| {agents} agents, {steering:?} | 1 thread | {threads} threads | Gain |\n|---|--:|--:|--:|");
    let whole = totals[1][names.len() - 1];
    for (job, name) in names.iter().enumerate().filter(|&(job, _)| totals[1][job] > whole / 200.0) {
        let (one, all) = (totals[0][job], totals[1][job]);
        println!("| {name} | {one:.3} ms | {all:.3} ms | {:.2}× |", one / all);
    }
    for (limit, (name, unit)) in [("Arithmetic alone", "Gop/s"), ("Updating memory alone", "GB/s")].iter().enumerate() {
        let [one, all] = limits.each_ref().map(|runs| median(runs.iter().map(|run| run[limit]).collect()));
        println!("| {name} | {one:.0} {unit} | {all:.0} {unit} | {:.2}× |", all / one);
    }
    Ok(())
}

/// Billions of separate `f32` multiplications and additions a second, in the widest lanes.
fn arithmetic() -> f64 {
    const CHAINS: usize = 12;
    const STEPS: usize = 200_000;
    const TASKS: usize = 32;
    struct Spin;
    impl Kernel for Spin {
        type Output = ();
        #[inline(always)]
        fn run<L: Lanes>(self) {
            let mut chains = black_box([F32::<L>::splat(1.0); CHAINS]);
            for _ in 0..STEPS {
                for chain in &mut chains {
                    *chain = *chain * 0.999 + 0.001;
                }
            }
            black_box(chains.map(F32::to_array));
        }
    }
    let simd = Simd::detect();
    let time = timed(|| par::for_each_range(TASKS, Batch::exactly(1), |_| simd.run(Spin)));
    (TASKS * STEPS * CHAINS * 2 * simd.width()) as f64 / time / 1e6
}

/// Gigabytes a second that are read and written back, counting both, in a buffer far larger than the caches.
fn memory() -> f64 {
    let mut words = vec![1u32; 48 << 20];
    let time = timed(|| par::for_each(&mut words, |_, word| *word += 1));
    black_box(&words);
    (2 * size_of_val(&words[..])) as f64 / time / 1e6
}
