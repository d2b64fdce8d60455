//! What orders for single agents and queries cost. Arguments pick parts by name; the default is all.

use std::alloc::System;
use std::hint::black_box;

use anyhow::{Result, ensure};
use fastrand::Rng;
use pathfinding::prelude::astar;
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};
use throng::crowd::{AgentIndex, Clock, OwnOrders, Position, Tick, job_names};
use throng::ecs::Query;
use throng::jobs::{Job, Res};
use throng::prelude::*;
use throng_benches::rounds::{median, medians};
use throng_benches::tiled_cases::{data_file, timed};
use throng_testbed::{mean, most};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const TICK: f32 = 1.0 / 60.0;

fn main() -> Result<()> {
    let picked = Vec::from_iter(std::env::args().skip(1));
    for (name, run) in
        [("fighters", fighters as fn() -> _), ("goals", far_goals), ("queries", queries), ("order", new_order)]
    {
        if picked.is_empty() || picked.iter().any(|picked| picked == name) {
            run()?;
        }
    }
    Ok(())
}

fn megabytes_in_use() -> f64 {
    let stats = ALLOCATOR.stats();
    (stats.bytes_allocated - stats.bytes_deallocated) as f64 / 1e6
}

/// Whom a fighter fights, and its tick of the fifteen from one pick to the next.
struct Enemy(SquadId, u64);

#[derive(Clone, Copy, PartialEq)]
enum Duty {
    March,
    PickTogether,
    PickInTurns,
}

/// Each takes the nearest enemy other than the one that it has, so every pick is a new order.
fn pick(mut fighters: Query<(&Enemy, &Position, &mut OwnOrders)>, index: Res<AgentIndex>, clock: Res<Clock>) {
    let (finder, tick) = (index.finder(), clock.ticks() % 15);
    fighters.par_for_each(|(&Enemy(enemy, turn), &Position(at), own)| {
        if turn == tick {
            let old = own.get().and_then(|orders| orders.target);
            let new = finder.of(enemy).nearest(at, f32::INFINITY, |found| old != Some(Target::Agent(found.agent)));
            own.set(new.map(|found| Orders::toward(Target::Agent(found.agent)).with_range(0.5)));
        }
    });
}

/// Two armies of 5,000, 10 m apart, at one agent a square metre. If they march, all go one way.
fn armies(duty: Duty) -> Result<Crowd> {
    let mut crowd = Crowd::new(Terrain::new(&CostGrid::new(256, 256, Cost::OPEN)?, Layout::default()));
    let march = Orders::to(Shape::rect(Vec2::new(250.0, 0.0), Vec2::splat(256.0)));
    let sides = [crowd.add_squad(march.clone())?, crowd.add_squad(march)?];
    for (side, enemy, west) in [(sides[0], sides[1], 20.0), (sides[1], sides[0], 55.0)] {
        let area = Shape::rect(Vec2::new(west, 28.0), Vec2::new(west + 25.0, 228.0));
        for agent in
            crowd.scatter(side, &Scatter::new(5000).with_area(area))?.into_iter().filter(|_| duty != Duty::March)
        {
            let turn = if duty == Duty::PickInTurns { agent.index() % 15 } else { 0 };
            crowd.world_mut().insert(agent, (Enemy(enemy, turn.into()), OwnOrders::default()))?;
        }
    }
    if duty != Duty::March {
        crowd.add_job(Job::new("pick", pick).run_if(Tick::once))?;
    }
    crowd.navigator_mut().finish_builds();
    Ok(crowd)
}

fn fighters() -> Result<()> {
    const TICKS: usize = 3600;
    let mut crowds = [armies(Duty::March)?, armies(Duty::PickTogether)?, armies(Duty::PickInTurns)?];
    let mut means = [[0.0; 2]; 3];
    // They take turns of half a second.
    for case in (0..3 * TICKS).map(|tick| tick / 30 % 3) {
        let (outcome, time) = timed(|| crowds[case].step(TICK));
        means[case][0] += outcome.map(|()| time / TICKS as f64)?;
        let picking = crowds[case].job_timings().filter(|(name, _)| *name == "pick");
        means[case][1] += picking.map(|(_, time)| time.as_secs_f64() * 1e3 / TICKS as f64).sum::<f64>();
    }
    println!("| 10,000 for a minute | Tick (ms) | Of that, picking | Against the march |\n|---|--:|--:|--:|");
    for (case, [tick, picking]) in ["March", "All pick in one tick", "They pick in turns"].into_iter().zip(means) {
        println!("| {case} | {tick:.2} | {picking:.2} | {:.1}× |", tick / means[0][0]);
    }
    Ok(())
}

/// The length of the shortest way by eight moves that cut no corner.
fn octile_length(terrain: &Terrain, [from, to]: [Cell; 2]) -> f32 {
    let is_free = |cell: Cell| !terrain.cost(cell).is_blocked();
    let moves = |&cell: &Cell| {
        let all = (-1..=1).flat_map(|x| (-1..=1).map(move |y| (x, y))).filter(|&step| step != (0, 0));
        let open = all.filter(move |&(x, y)| [(x, y), (x, 0), (0, y)].iter().all(|&(x, y)| is_free(cell.offset(x, y))));
        open.map(move |(x, y)| (cell.offset(x, y), if x * y == 0 { 1000 } else { 1414 }))
    };
    let estimate = |cell: &Cell| {
        let (x, y) = (cell.x.abs_diff(to.x), cell.y.abs_diff(to.y));
        1000 * x.max(y) + 414 * x.min(y)
    };
    astar(&from, moves, estimate, |&cell| cell == to).expect("both are in one region").1 as f32 / 1000.0
}

fn berlin() -> Result<Terrain> {
    let text = std::fs::read_to_string(data_file("movingai/Berlin_0_1024.map"))?;
    let costs = text.lines().skip(4).flat_map(str::bytes).map(|letter| if letter == b'.' { 1 } else { 255 });
    Ok(Terrain::new(&CostGrid::from_bytes(1024, 1024, costs.collect())?, Layout::default()))
}

/// How long a squad stands before it follows an order across the map, judged from positions.
fn new_order() -> Result<()> {
    let terrain = berlin()?;
    let (regions, mut rng) = (terrain.regions(0.0).expect("the map is sized"), Rng::with_seed(1));
    let cells = std::iter::repeat_with(|| Cell::new(rng.i32(0..1024), rng.i32(0..1024)));
    let places = Vec::from_iter(cells.filter(|&cell| regions.of(cell) == regions.largest()).take(2020));
    let (goals, starts) = places.split_at(20);
    for (name, range) in [("in one district", 100.0), ("all over the map", f32::INFINITY)] {
        let mut delays = Vec::new();
        for &goal in goals {
            let mut crowd = Crowd::new(terrain.clone());
            let (squad, middle) = (crowd.add_squad(Orders::default())?, terrain.center(starts[0]));
            let starts = starts.iter().map(|&cell| terrain.center(cell)).filter(|start| start.distance(middle) < range);
            let agents = starts.map(|start| Ok((crowd.spawn(squad, Body::default(), start)?, start)));
            let mut standing = agents.collect::<Result<Vec<_>>>()?;
            crowd.step(1.0)?;
            crowd.set_orders(squad, Orders::to(terrain.center(goal)))?;
            while !standing.is_empty() {
                ensure!(crowd.clock().seconds() < 30.0, "{} never set off", standing.len());
                crowd.step(TICK)?;
                standing.retain(|&(agent, start)| crowd.agent(agent).is_ok_and(|agent| agent.position == start));
            }
            delays.push(crowd.clock().seconds() as f32 - 1.0);
        }
        let (usual, worst) = (mean(delays.iter().copied()), most(delays));
        println!("A squad {name}: all follow a new order after {usual:.2} s on average, and {worst:.2} s at most");
    }
    Ok(())
}

fn far_goals() -> Result<()> {
    const AGENTS: usize = 2000;
    /// The agents for which the slow rivals are run.
    const SAMPLE: usize = 200;
    const SCALE: f64 = (AGENTS / SAMPLE) as f64;
    let terrain = berlin()?;
    let (regions, mut rng) = (terrain.regions(0.0).expect("the map is sized"), Rng::with_seed(1));
    let pairs = std::iter::repeat_with(|| [(); 2].map(|()| Cell::new(rng.i32(0..1024), rng.i32(0..1024))));
    let is_far = |ends: &[Cell; 2]| terrain.center(ends[0]).distance(terrain.center(ends[1])) > 300.0;
    let pairs = pairs.filter(|ends| is_far(ends) && ends.iter().all(|&end| regions.of(end) == regions.largest()));
    let pairs = Vec::from_iter(pairs.take(AGENTS));

    let mut crowd = Crowd::new(terrain.clone());
    let (squad, body) = (crowd.add_squad(Orders::default())?, Body::new(0.25, 3.0)?);
    let agents = pairs.iter().map(|ends| crowd.spawn(squad, body, terrain.center(ends[0])));
    let agents = agents.collect::<Result<Vec<_>, _>>()?;
    let (before, mut megabytes, mut ticks, mut waited) = (megabytes_in_use(), 0.0f64, Vec::new(), 0);
    agents.iter().zip(&pairs).try_for_each(|(&agent, ends)| crowd.order(agent, Orders::to(terrain.center(ends[1]))))?;
    let mut trails = Vec::from_iter(pairs.iter().map(|ends| (terrain.center(ends[0]), 0.0)));
    while crowd.counts().arrived < AGENTS {
        ensure!(crowd.clock().seconds() < 900.0, "not all arrive: {:?}", crowd.counts());
        crowd.step(TICK)?;
        let routing = crowd.job_timings().find(|(name, _)| *name == job_names::ROUTES).expect("it is the crowd's own");
        ticks.push(routing.1.as_secs_f32() * 1e3);
        waited += usize::from(waited + 1 == ticks.len() && crowd.agents().any(|agent| agent.is_waiting));
        megabytes = megabytes.max(megabytes_in_use() - before);
        if ticks.len() % 6 == 0 {
            for agent in crowd.agents() {
                let (last, walked) = &mut trails[agent.entity.index() as usize];
                (*last, *walked) = (agent.position, *walked + last.distance(agent.position));
            }
        }
    }
    let (first, all) = (ticks[..=waited].iter().sum::<f32>(), ticks.iter().sum::<f32>());
    println!("2,000 far goals: all have a way after {waited} ticks and {first:.0} ms of search, in {megabytes:.0} MB");
    println!("  the first tick {:.1} ms, any other at most {:.1} ms", ticks[0], most(ticks[1..].iter().copied()));
    println!("  {all:.0} ms of search over the whole walk of {} ticks", ticks.len());

    let (octile, search) = timed(|| Vec::from_iter(pairs[..SAMPLE].iter().map(|&ends| octile_length(&terrain, ends))));
    println!("  `pathfinding`'s A* for each: {:.0} ms, from {SAMPLE} of them", search * SCALE);
    let (mut tiled, before) = (Navigator::new(terrain.clone()), megabytes_in_use());
    let (outcome, time) = timed(|| {
        pairs[..SAMPLE].iter().try_for_each(|&[from, to]| {
            let field = tiled.request(&FieldRequest::to(terrain.center(to)).with_kind(FieldKind::Tiled));
            field.map(|field| _ = tiled.sample_now(field, terrain.center(from)))
        })
    });
    let [time, megabytes] = outcome.map(|()| [time, megabytes_in_use() - before].map(|it| it * SCALE))?;
    println!("  a tiled field for each: {time:.0} ms and {megabytes:.0} MB, likewise");
    let navigator = Navigator::new(terrain.clone());
    let mut any_angle = Vec::new();
    for ends in &pairs[..SAMPLE] {
        let mut navigator = navigator.clone();
        let field = navigator.request(&FieldRequest::to(terrain.center(ends[1])))?;
        navigator.finish_builds();
        any_angle.push(navigator.sample(field, terrain.center(ends[0])).remaining);
    }
    let excess = |best: &[f32]| 100.0 * (mean(trails.iter().zip(best).map(|(trail, best)| trail.1 / best)) - 1.0);
    println!(
        "  walked {:+.1}% against its ways, {:+.1}% against any-angle fields",
        excess(&octile),
        excess(&any_angle)
    );
    Ok(())
}

fn queries() -> Result<()> {
    struct Health(u32);
    let (mut crowd, mut rng, mut found) = (armies(Duty::March)?, Rng::with_seed(1), Vec::new());
    for agent in Vec::from_iter(crowd.agents()) {
        crowd.world_mut().insert(agent.entity, (Health(0),))?;
    }
    let mut round = |does_damage: bool| {
        crowd.step(TICK).expect("no job fails");
        let blast = |_| {
            let center = Vec2::new(20.0 + 60.0 * rng.f32(), 28.0 + 200.0 * rng.f32());
            crowd.finder().touching(&Shape::circle(center, 1.5), &mut found);
            for victim in black_box(&found).iter().filter(|_| does_damage) {
                crowd.world_mut().get_mut::<Health>(victim.agent).expect("all have it").0 += 1;
            }
        };
        timed(|| (0..500).for_each(blast)).1
    };
    let rounds = Vec::from_iter((0..41).map(|_| [false, true].map(&mut round)));
    let ([alone, with_damage], ratio) =
        (medians(&rounds), median(rounds.iter().map(|both| both[1] / both[0]).collect()));
    println!("500 queries among 10,000: {alone:.2} ms; each followed by damage: {with_damage:.2} ms, {ratio:.2}×");
    Ok(())
}
