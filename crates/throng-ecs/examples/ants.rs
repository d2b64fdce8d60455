//! Times three ways in which 200,000 ants can leave scent on a grid.
//!
//! `cargo run --release -p throng-ecs --example ants [THREADS]`

use std::error::Error;
use std::time::{Duration, Instant};

use throng_ecs::{Entity, Query, World};
use throng_jobs::{EventReader, EventWriter, Graph, Job, Local, ResMut, Resources, Sums, Workers};

const ANTS: usize = 200_000;
const SIDE: f32 = 512.0;
const TURNS: usize = 30;
const STEPS_A_TURN: usize = 10;

struct Ant {
    place: [f32; 2],
    way: [f32; 2],
    scent: f32,
}

struct Scent(Vec<f32>);
struct Mark(usize, f32);

impl Ant {
    /// Returns the cell that it steps on.
    fn walk(&mut self) -> usize {
        let [x, y] = [0, 1].map(|axis| {
            let next = self.place[axis] + self.way[axis];
            if (0.0..SIDE).contains(&next) {
                self.place[axis] = next;
            } else {
                self.way[axis] = -self.way[axis];
            }
            self.place[axis] as u32 as usize
        });
        y * SIDE as usize + x
    }
}

fn serial(mut ants: Query<&mut Ant>, mut scent: ResMut<Scent>) {
    ants.iter_mut().for_each(|ant| scent.0[ant.walk()] += ant.scent);
}

fn summed(mut ants: Query<&mut Ant>, mut scent: ResMut<Scent>, mut sums: Local<Sums<f32>>) {
    ants.par_add_into(&mut scent.0, &mut sums, |ant, scent| scent.add(ant.walk(), ant.scent));
}

fn send(mut ants: Query<(Entity, &mut Ant)>, marks: EventWriter<Mark>) {
    ants.par_for_each(|(entity, ant)| marks.send(entity, Mark(ant.walk(), ant.scent)));
}

fn apply(marks: EventReader<Mark>, mut scent: ResMut<Scent>) {
    marks.iter().for_each(|&Mark(cell, amount)| scent.0[cell] += amount);
}

fn colony(jobs: Vec<Job>) -> (Graph, Resources) {
    let (mut world, mut random) = (World::new(), fastrand::Rng::with_seed(1));
    let mut pair = |low: f32, size: f32| [(); 2].map(|()| low + random.f32() * size);
    world.spawn_batch(
        (0..ANTS).map(|ant| (Ant { place: pair(1.0, SIDE - 2.0), way: pair(-1.0, 2.0), scent: (ant as f32).sqrt() },)),
    );
    let (mut graph, mut resources) = (Graph::new(), Resources::new());
    resources.insert(world);
    resources.insert(Scent(vec![0.0; (SIDE * SIDE) as usize]));
    jobs.into_iter().for_each(|job| _ = graph.add(job).expect("the names differ"));
    (graph, resources)
}

fn main() -> Result<(), Box<dyn Error>> {
    let workers = std::env::args().nth(1).map_or(Ok(Workers::all_cores()), |text| text.parse().map(Workers::new))??;
    let mut ways = [
        ("a serial loop", vec![Job::new("serial", serial)]),
        ("`par_add_into`", vec![Job::new("summed", summed)]),
        ("events", vec![Job::new("send", send), Job::new("apply", apply)]),
    ]
    .map(|(name, jobs)| (name, colony(jobs), Vec::new()));
    for _ in 0..TURNS {
        for (_, (graph, resources), times) in &mut ways {
            for _ in 0..STEPS_A_TURN {
                let start = Instant::now();
                graph.run(resources, &workers)?;
                times.push(start.elapsed());
            }
        }
    }

    ways.iter_mut().for_each(|way| way.2.sort());
    let median = |times: &[Duration]| times[times.len() / 2];
    let (_, (_, first), serial_times) = &ways[0];
    println!("{ANTS} ants, threads: {}\n", workers.thread_count());
    println!("| Way | Median step (µs) | Against the serial loop | The same bits |\n|---|--:|--:|---|");
    for (name, (_, resources), times) in &ways {
        let [ours, serial] = [resources, first].map(|resources| resources.get::<Scent>().map(|scent| &scent.0));
        let (time, ratio) = (median(times).as_micros(), median(times).div_duration_f64(median(serial_times)));
        println!("| {name} | {time} | {ratio:.2}× | {} |", if ours == serial { "yes" } else { "no" });
    }
    Ok(())
}
