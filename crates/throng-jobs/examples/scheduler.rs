//! The scheduler's own cost, and how ticks of short parallel loops scale.
//!
//! `cargo run --release -p throng-jobs --example scheduler -- --threads 1,2,4,8,16`

use std::error::Error;
use std::hint::black_box;
use std::thread;
use std::time::{Duration, Instant};

use throng_jobs::par::{self, Batch};
use throng_jobs::{Graph, Job, ResMut, Resources, Workers};

/// A tick's loops, each of which waits for the one before.
const LOOPS: usize = 8;
/// Thread counts take turns, so that a busy moment of the machine hits them alike.
const ROUNDS: usize = 3;
const TURN: Duration = Duration::from_millis(80);
/// Long enough for helpers to fall asleep, as they do between a game's frames.
const PAUSE: Duration = Duration::from_millis(3);

type Row = [f32; 8];

/// Each loop reads one of these and writes the other.
struct Rows(Vec<Row>, Vec<Row>);

#[derive(Clone, Copy)]
struct Tick {
    name: &'static str,
    rows: usize,
    /// The first eighth of the rows costs eight times as much as the rest.
    is_bunched: bool,
}

const TICKS: [Tick; 7] = [
    Tick { name: "1,000 rows", rows: 1000, is_bunched: false },
    Tick { name: "3,000 rows", rows: 3000, is_bunched: false },
    Tick { name: "8,000 rows", rows: 8000, is_bunched: false },
    Tick { name: "20,000 rows", rows: 20_000, is_bunched: false },
    Tick { name: "20,000 rows, bunched", rows: 20_000, is_bunched: true },
    Tick { name: "100,000 rows", rows: 100_000, is_bunched: false },
    Tick { name: "600,000 rows", rows: 600_000, is_bunched: false },
];

impl Tick {
    fn relax(self, Rows(from, to): &mut Rows) {
        par::for_each_chunk(to, Batch::at_least(256), |start, chunk| {
            for (at, row) in (start..).zip(chunk) {
                let (left, right) = (from[at.saturating_sub(1)], from[(at + 1).min(from.len() - 1)]);
                *row = std::array::from_fn(|column| (left[column] + right[column]) / 2.0);
                for _ in 0..if self.is_bunched && at < self.rows / 8 { 16 } else { 2 } {
                    *row = row.map(|value| (value + 1.0).sqrt());
                }
            }
        });
        std::mem::swap(from, to);
    }

    /// A chain of loops, with one small job beside it.
    fn graph(self) -> (Graph, Resources) {
        let relax = move |index| Job::new(format!("loop {index}"), move |mut rows: ResMut<Rows>| self.relax(&mut rows));
        graph_of((0..LOOPS).map(relax).chain([Job::new("aside", || {})]), self.rows)
    }
}

fn graph_of(jobs: impl IntoIterator<Item = Job>, rows: usize) -> (Graph, Resources) {
    let (mut graph, mut resources) = (Graph::new(), Resources::new());
    resources.insert(Rows(vec![[1.0; 8]; rows], vec![[1.0; 8]; rows]));
    jobs.into_iter().for_each(|job| _ = graph.add(job).expect("the names differ"));
    (graph, resources)
}

/// The times of one turn's runs, in µs.
fn turn((mut graph, mut resources): (Graph, Resources), workers: &Workers, pause: Duration) -> Vec<f64> {
    let mut run = || {
        thread::sleep(pause);
        let start = Instant::now();
        graph.run(&mut resources, workers).expect("no job fails");
        start.elapsed().as_secs_f64() * 1e6
    };
    (0..3).for_each(|_| _ = run());
    let (start, mut times) = (Instant::now(), Vec::new());
    while times.len() < 5 || start.elapsed() < TURN {
        times.push(run());
    }
    times
}

/// The median on each of `teams`.
fn medians(teams: &[Workers], turn: impl Fn(&Workers) -> Vec<f64>) -> Vec<f64> {
    let mut times = vec![Vec::new(); teams.len()];
    for _ in 0..ROUNDS {
        times.iter_mut().zip(teams).for_each(|(times, workers)| times.extend(turn(workers)));
    }
    let median = |times: &mut Vec<f64>| {
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    };
    times.iter_mut().map(median).collect()
}

fn print_row(name: &str, cells: impl Iterator<Item = String>) {
    println!("{name:34}{}", cells.map(|cell| format!("{cell:>17}")).collect::<String>());
}

fn print_scaling(name: &str, times: &[f64]) {
    print_row(name, times.iter().map(|time| format!("{time:.1} {:5.2}×", times[0] / time)));
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let counts = match &arguments[..] {
        [] => "1,2,4,8,16",
        [flag, counts] if flag == "--threads" => counts,
        _ => return Err("usage: scheduler [--threads N,N,…]".into()),
    };
    let start = |count: &str| Ok::<_, Box<dyn Error>>(Workers::new(count.parse()?)?);
    let teams = counts.split(',').map(start).collect::<Result<Vec<_>, _>>()?;
    let heading = |title| print_row(title, teams.iter().map(|workers| format!("{} threads", workers.thread_count())));
    println!("{} cores; medians in µs\n", thread::available_parallelism()?);

    heading("own cost");
    let cost = |name, count: f64, jobs: &dyn Fn() -> Vec<Job>| {
        let times = medians(&teams, |workers| turn(graph_of(jobs(), 0), workers, Duration::ZERO));
        print_row(name, times.iter().map(|time| format!("{:.3}", time / count)));
    };
    let often = |work: fn()| vec![Job::new("often", move || (0..2000).for_each(|_| work()))];
    cost("a job in a chain", 20.0, &|| (0..20).map(|job| Job::new(job.to_string(), |_: ResMut<Rows>| {})).collect());
    cost("a job beside others", 20.0, &|| (0..20).map(|job| Job::new(job.to_string(), || {})).collect());
    cost("a join", 2000.0, &|| often(|| _ = par::join(|| black_box(1), || black_box(2))));
    cost("an empty loop of 64 batches", 2000.0, &|| often(|| par::for_each_task(&mut [(); 64], |_, ()| black_box(()))));

    for (title, pause) in [("ticks of 8 loops, back to back", Duration::ZERO), ("the same, 3 ms apart", PAUSE)] {
        println!();
        heading(title);
        for tick in TICKS {
            print_scaling(tick.name, &medians(&teams, |workers| turn(tick.graph(), workers, pause)));
        }
    }

    println!();
    heading("the machine's limit");
    let apart = |workers: &Workers| {
        let alone = || turn(TICKS[3].graph(), &Workers::single(), Duration::ZERO);
        thread::scope(|scope| {
            let threads: Vec<_> = (0..workers.thread_count()).map(|_| scope.spawn(alone)).collect();
            let times = threads.into_iter().flat_map(|thread| thread.join().expect("no job fails"));
            times.map(|time| time / workers.thread_count() as f64).collect()
        })
    };
    print_scaling("20,000 rows on each thread, apart", &medians(&teams, apart));
    Ok(())
}
