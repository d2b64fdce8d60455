//! Ticks in which the whole crowd does one thing at once. They load the jobs that have next to nothing to do otherwise.

use anyhow::{Result, ensure};
use throng::crowd::{Formation, job_names};
use throng::jobs::Workers;
use throng::nav::{Fallback, FieldKind};
use throng::prelude::*;
use throng_benches::rounds::medians;

use crate::ours;

const ROUNDS: usize = 5;

/// A crowd that is about to load `job` in its next `ticks`.
struct Surge {
    name: &'static str,
    job: &'static str,
    ticks: usize,
    prepare: fn(usize) -> Result<Crowd>,
}

const SURGES: [Surge; 8] = [
    Surge { name: "A second of a jam", job: job_names::CONGESTION, ticks: 60, prepare: |agents| ours::jam(agents, 60) },
    Surge { name: "All find no way", job: job_names::EVENTS, ticks: 1, prepare: shut_out },
    Surge { name: "All leave", job: job_names::EVENTS, ticks: 1, prepare: |agents| at_goal(agents, OnArrival::Leave) },
    Surge {
        name: "All queue to respawn",
        job: job_names::EVENTS,
        ticks: 1,
        prepare: |agents| at_goal(agents, OnArrival::Respawn),
    },
    Surge { name: "All ask for a tiled field", job: job_names::EVENTS, ticks: 1, prepare: without_field },
    Surge { name: "All form one box", job: job_names::SQUADS, ticks: 1, prepare: |agents| forming(agents, 1) },
    Surge { name: "All form 250 boxes", job: job_names::SQUADS, ticks: 1, prepare: |agents| forming(agents, 250) },
    Surge { name: "Two thirds were removed", job: job_names::REORDER, ticks: 2, prepare: thinned },
];

pub(crate) fn compare(agents: usize) -> Result<()> {
    let teams = [Workers::single(), Workers::all_cores()?];
    let threads = teams[1].thread_count();
    println!("| {agents} agents | Job | 1 thread (ms) | {threads} threads (ms) | Gain | The ticks (ms) | Hash |");
    println!("|---|---|--:|--:|--:|--:|---|");
    for Surge { name, job, ticks, prepare } in SURGES {
        let mut crowd = prepare(agents)?;
        let (start, mut hashes) = (crowd.checkpoint()?, Vec::new());
        let mut time = |workers: &Workers| -> Result<[f64; 2]> {
            crowd.rollback(&start)?;
            crowd.set_workers(workers.clone());
            let (mut in_job, mut whole) = (0.0, 0.0);
            for _ in 0..ticks {
                whole += ours::run(&mut crowd, 1);
                in_job += ours::job_time(&crowd, job).expect("the job is one of the crowd's");
            }
            hashes.push(crowd.state_hash());
            Ok([in_job, whole])
        };
        let round = |_| Ok([time(&teams[0])?, time(&teams[1])?]).map(|[[one, _], [all, whole]]| [one, all, whole]);
        let rounds = if ticks > 10 { 1 } else { ROUNDS };
        let [one, all, whole] = medians(&(0..rounds).map(round).collect::<Result<Vec<_>>>()?);
        ensure!(hashes.iter().all(|&hash| hash == hashes[0]), "{name}: the hashes differ");
        println!("| {name} | {job} | {one:.1} | {all:.1} | {:.2}× | {whole:.0} | `{:016x}` |", one / all, hashes[0]);
    }
    Ok(())
}

/// One squad, spread over a square whose side `orders` gets. Its handles are in no order, as after some play.
fn spread(agents: usize, orders: impl Fn(f32) -> Orders) -> Result<(Crowd, Vec<Entity>)> {
    let side = ours::side_for(agents, 1.0);
    let mut crowd = ours::open_square(side)?;
    let squad = crowd.add_squad(orders(side))?;
    let mut first = crowd.scatter(squad, &Scatter::new(agents))?;
    fastrand::Rng::with_seed(1).shuffle(&mut first);
    first.into_iter().try_for_each(|agent| crowd.despawn(agent))?;
    let members = crowd.scatter(squad, &Scatter::new(agents))?;
    crowd.navigator_mut().finish_builds();
    Ok((crowd, members))
}

fn far_corner(side: f32) -> Orders {
    Orders::to(Vec2::splat(side - 0.5))
}

fn shut_out(agents: usize) -> Result<Crowd> {
    let (mut crowd, _) = spread(agents, |side| far_corner(side).with_fallback(Fallback::Never))?;
    let corner = Vec2::splat(ours::side_for(agents, 1.0));
    crowd.navigator_mut().paint(&Shape::rect(corner - 2.0, corner), Cost::BLOCKED)?;
    crowd.navigator_mut().finish_builds();
    Ok(crowd)
}

fn at_goal(agents: usize, then: OnArrival) -> Result<Crowd> {
    Ok(spread(agents, |side| Orders::to(Shape::rect(Vec2::ZERO, Vec2::splat(side))).with_on_arrival(then))?.0)
}

fn without_field(agents: usize) -> Result<Crowd> {
    Ok(spread(agents, |side| far_corner(side).with_field(FieldKind::Tiled))?.0)
}

fn forming(agents: usize, count: usize) -> Result<Crowd> {
    let (mut crowd, members) = spread(agents, far_corner)?;
    let orders = far_corner(ours::side_for(agents, 1.0)).with_formation(Formation::default());
    for part in members.chunks(agents.div_ceil(count)) {
        let squad = crowd.add_squad(orders.clone())?;
        part.iter().try_for_each(|&agent| crowd.assign(agent, squad))?;
    }
    crowd.navigator_mut().finish_builds();
    Ok(crowd)
}

fn thinned(agents: usize) -> Result<Crowd> {
    let (mut crowd, members) = spread(agents, far_corner)?;
    ours::run(&mut crowd, 2);
    members.chunks(3).flat_map(|three| &three[1..]).try_for_each(|&agent| crowd.despawn(agent))?;
    Ok(crowd)
}
