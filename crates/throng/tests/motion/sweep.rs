//! Random scenes, each played until it is over and then judged: nobody may be left short of a goal that it could reach,
//! and every group must have come to rest.
//!
//! `THRONG_SWEEP` names the scenes, as in `0..1000`. Each that fails is written as a scenario file.

use std::collections::VecDeque;
use std::path::Path;

use throng::io::{Scenario, Simulation};
use throng::jobs::{Workers, par};
use throng::nav::Location;
use throng::prelude::*;
use throng_testbed::worst_overlap;

use crate::{MOST_OVERLAP, random_scene};

/// Several times what the slowest scene takes.
const MOST_SECONDS: f64 = 600.0;
const STILL_SECONDS: f64 = 3.0;

/// Distances by a search that shares no code with the fields, on a fine lattice.
struct Flood {
    columns: usize,
    steps: Vec<u32>,
}

impl Flood {
    const PITCH: f32 = 0.125;

    fn new(terrain: &Terrain, goal: &Goal, range: Option<f32>, is_open: impl Fn(Vec2) -> bool) -> Self {
        let cells = terrain.bounds().unwrap();
        let size =
            (Vec2::new(cells.width() as f32, cells.height() as f32) * terrain.cell_size() / Self::PITCH).as_uvec2();
        let (columns, count) = (size.x as usize, size.element_product() as usize);
        let place = |node: usize| Vec2::new((node % columns) as f32, (node / columns) as f32) * Self::PITCH;
        let is_goal = |at: Vec2| match (&goal.place, range) {
            (Location::Area(area), None) => area.contains(terrain.layout(), terrain.center(terrain.cell_at(at))),
            (Location::Area(area), Some(range)) => area.nearest_point(terrain.layout(), at).distance(at) < range,
            _ => at.distance(goal.center(terrain.layout())) < range.unwrap_or(Self::PITCH),
        };
        let node_at =
            |at: Vec2| (at.y / Self::PITCH).round() as usize * columns + (at.x / Self::PITCH).round() as usize;
        let ends = terrain
            .links()
            .map(|(_, link)| [link.from[0], link.to[0]])
            .filter(|ends| ends.iter().all(|&end| is_open(end)));
        let links = Vec::from_iter(ends.flat_map(|[a, b]| [(node_at(a), node_at(b)), (node_at(b), node_at(a))]));
        let mut open = VecDeque::from_iter((0..count).filter(|&node| is_goal(place(node)) && is_open(place(node))));
        let mut steps = vec![u32::MAX; count];
        open.iter().for_each(|&node| steps[node] = 0);
        // The map's edge is a wall, so no open node lies on it.
        while let Some(node) = open.pop_front() {
            let linked = links.iter().filter(|link| link.0 == node).map(|link| link.1);
            for next in
                [node + 1, node.wrapping_sub(1), node + columns, node.wrapping_sub(columns)].into_iter().chain(linked)
            {
                if steps.get(next) == Some(&u32::MAX) && is_open(place(next)) {
                    steps[next] = steps[node] + 1;
                    open.push_back(next);
                }
            }
        }
        Self { columns, steps }
    }

    /// The fewest steps from within `reach` of a place, if the goal can be reached from there.
    fn steps_from(&self, place: Vec2, reach: f32) -> Option<u32> {
        let [low, high] = [place - reach, place + reach].map(|corner| (corner / Self::PITCH).round().as_uvec2());
        let near = (low.y..=high.y).flat_map(|y| (low.x..=high.x).map(move |x| y as usize * self.columns + x as usize));
        near.filter_map(|node| self.steps.get(node).copied()).min().filter(|&steps| steps < u32::MAX)
    }

    /// The steps within which there are this many square metres of open ground.
    fn steps_to_hold(&self, area: f32) -> u32 {
        let mut steps = self.steps.clone();
        let needed = ((area / (Self::PITCH * Self::PITCH)) as usize).min(steps.len() - 1);
        *steps.select_nth_unstable(needed).1
    }
}

fn is_walking(agent: &Agent) -> bool {
    matches!(agent.state, AgentState::Moving | AgentState::Stuck | AgentState::Linking)
}

/// What is wrong with where the members of a squad have ended up.
fn judge_squad(crowd: &Crowd, squad: SquadId, name: &str) -> Option<String> {
    let members = Vec::from_iter(crowd.agents().filter(|agent| agent.squad == squad));
    let orders = crowd.own_orders(members.first()?.entity).unwrap().unwrap_or(crowd.orders(squad).unwrap());
    let (terrain, goal) = (crowd.terrain(), orders.goals.first()?);
    let (radius, priority) =
        (members.iter().map(|agent| agent.body.radius()).reduce(f32::max)?, members[0].body.priority());
    // A way counts if it has a little to spare, and keeps half a cell from each body that has the right to stay.
    let stays = |agent: &Agent| {
        agent.body.speed() == 0.0 || agent.body.priority() > priority && agent.state != AgentState::Moving
    };
    let firm = Vec::from_iter(crowd.agents().filter(stays));
    let is_clear = |at: Vec2| {
        firm.iter().all(|body| body.position.distance(at) > radius + body.body.radius() + terrain.cell_size() / 2.0)
    };
    let flood = Flood::new(terrain, goal, orders.range, |at| terrain.fits(at, 1.1 * radius) && is_clear(at));

    // Whether one has come near enough is for the smallest to tell, and through all bodies.
    let least = members.iter().map(|agent| agent.body.radius()).fold(radius, f32::min);
    let tight = Flood::new(terrain, goal, orders.range, |at| terrain.fits(at, 0.9 * least));

    // Everybody in the scene, packed loosely, would fit this near to the goal. Those who keep a range leave the ground
    // within it empty, and so heap up before it.
    let footprints: f32 = crowd.agents().map(|agent| 12.0 * agent.body.radius() * agent.body.radius()).sum();
    let heap = orders.range.map_or(0, |_| (footprints.sqrt() / Flood::PITCH) as u32);
    let near_enough = [&flood, &tight].map(|flood| {
        flood.steps_to_hold(footprints).max(heap).saturating_add(((6.0 * radius + 1.0) / Flood::PITCH) as u32)
    });
    let is_short = |agent: &&Agent| {
        let [steps, tight_steps] =
            [&flood, &tight].map(|flood| flood.steps_from(agent.position, 0.2 * radius + Flood::PITCH));
        let is_near = |steps| steps <= near_enough[0] || tight_steps.is_some_and(|steps| steps <= near_enough[1]);
        steps.is_some_and(|steps| agent.state != AgentState::Arrived || !is_near(steps))
    };
    let short = Vec::from_iter(members.iter().filter(is_short));
    let Agent { state, position, .. } = short.first()?;
    Some(format!("{} of {name} are short of their goal, one {state} at {position:.1}", short.len()))
}

/// What is wrong with a scene, if anything.
fn play(scenario: &Scenario) -> Option<String> {
    let mut simulation = Simulation::with_workers(scenario, Workers::single()).unwrap();
    let places = |crowd: &Crowd| {
        crowd.agents().map(|agent| u64::from(agent.position.x.to_bits() ^ agent.position.y.to_bits())).sum()
    };
    let (mut still_since, mut last, mut overlap): (f64, u64, f32) = (0.0, 0, 0.0);
    // Bodies that a new wall displaces may overlap until they have parted.
    let walls_come = scenario.events.iter().any(|event| !event.paint.is_empty());
    while simulation.seconds() < MOST_SECONDS && simulation.seconds() < still_since + STILL_SECONDS {
        (0..6).for_each(|_| simulation.step().unwrap());
        let crowd = simulation.crowd();
        overlap = overlap.max(if walls_come { 0.0 } else { worst_overlap(crowd) });
        let is_busy = simulation.pending_events().len() > 0 || crowd.agents().any(|agent| is_walking(&agent));
        if std::mem::replace(&mut last, places(crowd)) != last || is_busy {
            still_since = simulation.seconds();
        }
    }
    let crowd = simulation.crowd();
    if let Some(fault) = simulation.groups().find_map(|(name, squad)| judge_squad(crowd, squad, name)) {
        return Some(fault);
    }
    // One who cannot get there keeps trying, and may jostle others.
    if still_since + STILL_SECONDS > MOST_SECONDS && !crowd.agents().any(|agent| is_walking(&agent)) {
        return Some("they never come to rest".to_owned());
    }
    (overlap > MOST_OVERLAP).then(|| format!("bodies overlap by {:.0}%", overlap * 100.0))
}

/// Plays these scenes, prints and writes those that fail, and returns their number.
fn sweep(seeds: std::ops::Range<u64>, folder: &Path) -> usize {
    let mut scenes = Vec::from_iter(seeds.map(|seed| (seed, false)));
    Workers::all_cores().unwrap().install(|| {
        par::for_each_task(&mut scenes, |_, (seed, has_failed)| {
            let (text, scenario) = random_scene::generate(*seed);
            let Some(fault) = play(&scenario) else { return };
            let file = folder.join(format!("scene_{seed}.toml"));
            std::fs::create_dir_all(folder).and_then(|()| std::fs::write(&file, format!("# {fault}\n{text}"))).unwrap();
            println!("{}: {fault}", file.display());
            *has_failed = true;
        });
    });
    let failed = scenes.iter().filter(|(_, has_failed)| *has_failed).count();
    println!("{failed} of {} scenes fail", scenes.len());
    failed
}

#[test]
fn no_random_scene_fails() {
    let seeds = std::env::var("THRONG_SWEEP").unwrap_or("0..40".to_owned());
    let parse = |(from, to): (&str, &str)| Some(from.parse().ok()?..to.parse().ok()?);
    let seeds = seeds.split_once("..").and_then(parse).expect("THRONG_SWEEP is FROM..TO");
    assert_eq!(sweep(seeds, &Path::new(env!("CARGO_TARGET_TMPDIR")).join("sweep")), 0);
}

#[test]
fn scenes_that_once_failed() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../scenarios/sweep")).unwrap();
    let faults = files
        .map(|file| file.unwrap().path())
        .filter_map(|file| Some(format!("{}: {}", file.display(), play(&Scenario::load(&file).unwrap())?)));
    assert_eq!(Vec::from_iter(faults), [""; 0]);
}
