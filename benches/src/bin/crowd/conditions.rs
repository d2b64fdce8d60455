//! The crowd against itself: what each condition costs, beside the plain scene in the same run.

use anyhow::{Result, ensure};
use throng::crowd::LevelOfDetail;
use throng::jobs::Workers;
use throng::prelude::*;
use throng::simd::Simd;
use throng_benches::rounds::median;

use crate::ours::{self, TICK, timed};

const AGENTS: usize = 100_000;
const TICKS: usize = 20;
const ROUNDS: usize = 7;

pub(crate) fn compare() -> Result<()> {
    let plain = || ours::uniform(AGENTS, Steering::Walk);
    let out_of_focus = |mut crowd: Crowd| crowd.set_level_of_detail(Some(LevelOfDetail::default())).map(|()| crowd);
    let mut cases = vec![
        ("`uniform`".to_owned(), plain()?),
        ("`uniform`, a million".to_owned(), ours::uniform(1_000_000, Steering::Walk)?),
        ("Packed jam, 4 agents/m²".to_owned(), ours::jam(AGENTS, 180)?),
        ("All at rest".to_owned(), at_rest(0)?),
        ("At rest, 100 walking through".to_owned(), at_rest(100)?),
        ("One giant of 10 m among them".to_owned(), with_giant()?),
        ("In 250 squads".to_owned(), in_squads(250)?),
        ("Level of detail, none in focus".to_owned(), out_of_focus(plain()?)?),
        ("The same in the packed jam".to_owned(), out_of_focus(ours::jam(AGENTS, 180)?)?),
    ];
    let first_twin = cases.len();
    let mut single = plain()?;
    single.set_workers(Workers::single());
    cases.push(("One thread".to_owned(), single));
    for simd in Simd::available() {
        let mut crowd = plain()?;
        crowd.set_simd(simd);
        cases.push((format!("Back end `{simd}`"), crowd));
    }

    let mut times = vec![Vec::new(); cases.len()];
    for _ in 0..=ROUNDS {
        for ((_, crowd), times) in cases.iter_mut().zip(&mut times) {
            // The first ticks bring this crowd back into cache.
            ours::run(crowd, 2);
            times.push(ours::run(crowd, TICKS) * 1e6 / crowd.len() as f64);
        }
    }
    let hash = cases[0].1.state_hash();
    ensure!(cases[first_twin..].iter().all(|(_, crowd)| crowd.state_hash() == hash), "the hashes differ");

    println!("| {AGENTS} agents, walk | ns an agent | Against `uniform` |\n|---|--:|--:|");
    let costs: Vec<f64> = times.into_iter().map(|times| median(times[1..].to_vec())).collect();
    for ((name, _), cost) in cases.iter().zip(&costs) {
        println!("| {name} | {cost:.1} | {:.2}× |", cost / costs[0]);
    }
    println!("\nOne hash on every thread count and back end: `{hash:016x}`.");
    Ok(())
}

fn at_rest(walkers: usize) -> Result<Crowd> {
    let side = ours::side_for(AGENTS, 1.0);
    let mut crowd = ours::open_square(side)?;
    let (idle, walking) = (crowd.add_squad(Orders::default())?, crowd.add_squad(Orders::to(Vec2::splat(side - 1.0)))?);
    crowd.scatter(walking, &Scatter::new(walkers))?;
    crowd.scatter(idle, &Scatter::new(AGENTS - walkers))?;
    crowd.navigator_mut().finish_builds();
    Ok(crowd)
}

fn with_giant() -> Result<Crowd> {
    let side = ours::side_for(AGENTS, 1.0);
    let mut crowd = ours::open_square(side)?;
    let orders = Orders::to(Vec2::splat(side - 0.5));
    let (people, giants) = (crowd.add_squad(orders.clone())?, crowd.add_squad(orders)?);
    crowd.spawn(giants, Body::new(10.0, 1.4)?, Vec2::splat(side / 2.0))?;
    crowd.scatter(people, &Scatter::new(AGENTS - 1))?;
    crowd.navigator_mut().finish_builds();
    Ok(crowd)
}

/// Squads mixed through each other, each with a goal and a field of its own along the far edge.
fn in_squads(count: usize) -> Result<Crowd> {
    let side = ours::side_for(AGENTS, 1.0);
    let mut crowd = ours::open_square(side)?;
    let orders = |squad: usize| Orders::to(Vec2::new(side - 0.5, side * (squad as f32 + 0.5) / count as f32));
    let squads: Vec<SquadId> = (0..count).map(|squad| crowd.add_squad(orders(squad))).collect::<Result<_, _>>()?;
    for (index, agent) in crowd.scatter(squads[0], &Scatter::new(AGENTS))?.into_iter().enumerate() {
        crowd.assign(agent, squads[index % count])?;
    }
    // Squads get their fields at the next census.
    crowd.step(1.0)?;
    crowd.navigator_mut().finish_builds();
    Ok(crowd)
}

/// The same ticks are run three times. A spike of ours comes back each time, and one from a busy machine does not.
pub(crate) fn spikes() -> Result<()> {
    let runs = [chase()?, chase()?, chase()?];
    let least = (0..runs[0].len()).map(|tick| runs.iter().map(|run| run[tick]).fold(f64::MAX, f64::min)).collect();
    println!("| Ticks | p50 (ms) | p99 (ms) | Max (ms) | p99 / p50 |\n|---|--:|--:|--:|--:|");
    for (name, mut times) in [("As they came", runs.concat()), ("Each at its best of three", least)] {
        times.sort_by(f64::total_cmp);
        let [p50, p99, max] = [times.len() / 2, times.len() * 99 / 100, times.len() - 1].map(|rank| times[rank]);
        println!("| {name} | {p50:.2} | {p99:.2} | {max:.2} | {:.2}× |", p99 / p50);
    }
    Ok(())
}

/// The time of each tick of 20,000 agents on a map of 1024² cells. The target moves every tick, and a wall is built or
/// razed five times a second.
fn chase() -> Result<Vec<f64>> {
    const SIDE: f32 = 1024.0;
    let (mut crowd, mut rng) = (ours::open_square(SIDE)?, fastrand::Rng::with_seed(1));
    let mut wall = || {
        let corner = Vec2::new(rng.f32(), rng.f32()) * (SIDE - 40.0);
        Shape::rect(corner, corner + if rng.bool() { Vec2::new(30.0, 2.0) } else { Vec2::new(2.0, 30.0) })
    };
    (0..1000).try_for_each(|_| crowd.navigator_mut().paint(&wall(), Cost::BLOCKED))?;
    let target = |tick: usize| Vec2::new(300.0 + tick as f32 * 0.1, 512.0);
    let squad = crowd.add_squad(Orders::to(target(0)))?;
    crowd.scatter(squad, &Scatter::new(20_000))?;
    crowd.navigator_mut().finish_builds();
    ours::run(&mut crowd, 30);

    let (mut times, mut last_wall) = (Vec::new(), wall());
    for tick in 0..3000 {
        let mut result = Ok(());
        times.push(timed(|| {
            result = (|| -> Result<()> {
                crowd.set_goals(squad, [target(tick)])?;
                if tick % 24 == 0 {
                    last_wall = wall();
                    crowd.navigator_mut().paint(&last_wall, Cost::BLOCKED)?;
                } else if tick % 24 == 12 {
                    crowd.navigator_mut().paint(&last_wall, Cost::default())?;
                }
                Ok(crowd.step(TICK)?)
            })();
        }));
        result?;
    }
    Ok(times)
}
