//! Throng beside Recast and DetourCrowd on a mesh, on one thread each: baking it, and walking to random goals on it.
//! `benches/level.sh` builds both sides and runs this.

mod peer;

use std::error::Error;
use std::time::Instant;

use throng::bake::{BakeSettings, Baker, Mesh};
use throng::io::Map;
use throng::jobs::Workers;
use throng::nav::Plane;
use throng::prelude::*;

use crate::peer::Recast;

const CELL_SIZE: f32 = 0.25;
const TICKS_A_SAMPLE: usize = 6;
const SAMPLES_A_SECOND: usize = 10;
const MOST_SECONDS: usize = 300;
/// A walker has finished this near to its goal.
const FINISH: f32 = 1.0;

#[derive(Clone, Copy)]
struct Trip {
    start: Vec3,
    goal: Vec3,
}

/// What a few ticks took, and where those are who have not finished.
struct Sample {
    seconds: f64,
    places: Vec<Option<Vec3>>,
}

#[derive(Default)]
struct Run {
    seconds: f64,
    /// How many were still walking at each sample.
    walking: Vec<usize>,
    overlap: f32,
}

impl Run {
    fn is_over(&self) -> bool {
        self.walking.last() == Some(&0) || self.walking.len() == MOST_SECONDS * SAMPLES_A_SECOND
    }

    fn note(&mut self, sample: Sample) {
        let (mut places, width) = (Vec::from_iter(sample.places.into_iter().flatten()), 2.0 * Body::default().radius());
        places.sort_by(|a, b| a.x.total_cmp(&b.x));
        for (index, here) in places.iter().enumerate() {
            let near = places[index + 1..].iter().take_while(|there| there.x - here.x < width);
            for there in near.filter(|there| (there.z - here.z).abs() < 1.0) {
                self.overlap = self.overlap.max(1.0 - there.truncate().distance(here.truncate()) / width);
            }
        }
        self.seconds += sample.seconds;
        self.walking.push(places.len());
    }

    fn report(&self, name: &str, walkers: usize) {
        let time = |left: usize| match self.walking.iter().position(|&walking| walking <= left) {
            Some(sample) => format!("{}", (sample + 1) / SAMPLES_A_SECOND),
            None => "never".to_owned(),
        };
        println!(
            "| {name} | {:.0} | {} | {} | {} | {} | {:.0}% |",
            self.seconds * 1e9 / (self.walking.iter().sum::<usize>() * TICKS_A_SAMPLE) as f64,
            walkers - self.walking.last().unwrap_or(&walkers),
            time(walkers / 2),
            time(walkers / 20),
            time(0),
            100.0 * self.overlap,
        );
    }
}

/// The least of nine times for a heightfield, and for terrain.
fn bake_times(mesh: &Mesh, cell_size: f32) -> Result<[f32; 2], Box<dyn Error>> {
    let mut least = [f32::MAX; 2];
    for _ in 0..9 {
        let start = Instant::now();
        let field = Baker::around(mesh, BakeSettings::default().with_cell_size(cell_size))?.bake(mesh)?;
        least[0] = least[0].min(start.elapsed().as_secs_f32());
        let _terrain = Terrain::from_heightfield(field)?;
        least[1] = least[1].min(start.elapsed().as_secs_f32());
    }
    Ok(least)
}

/// Starts and goals lie in the largest region, and goals are the starts of a second scattering.
fn trips(terrain: &Terrain, walkers: usize) -> Result<Vec<[Vec2; 2]>, Box<dyn Error>> {
    let regions = terrain.regions(Body::default().radius())?;
    let mut cells = terrain.bounds().into_iter().flat_map(|cells| cells.cells());
    let largest = regions.largest().ok_or("the mesh has no ground")?;
    let cell = cells.find(|&cell| regions.of(cell) == Some(largest)).ok_or("the mesh has no ground")?;
    let places = |seed| {
        let (mut crowd, mut scatter) = (Crowd::new(terrain.clone()), Scatter::new(walkers).with_seed(seed));
        scatter.connected_to = Some(terrain.center(cell));
        let squad = crowd.add_squad(Orders::default())?;
        let agents = crowd.scatter(squad, &scatter)?;
        agents.into_iter().map(|agent| Ok(crowd.agent(agent)?.position)).collect::<Result<Vec<_>, CrowdError>>()
    };
    // Scattering goes through the map in order, so the goals are dealt out by a stride that has no factor in common.
    let (starts, goals) = (places(1)?, places(2)?);
    Ok((0..walkers).map(|walker| [starts[walker], goals[walker * 1_000_003 % walkers * 7919 % walkers]]).collect())
}

fn main() -> Result<(), Box<dyn Error>> {
    let [_, program, path, walkers] = &Vec::from_iter(std::env::args())[..] else {
        return Err("it takes the peer's program, a mesh and a number of walkers".into());
    };
    let (baked, walkers) = (Map::load(path)?.baked.ok_or("that is no mesh")?, walkers.parse()?);
    println!("| Cells (m) | Heightfield (ms) | Recast's | Ready to walk on (ms) | Recast's |\n|--:|--:|--:|--:|--:|");
    for cell_size in [0.25, 0.125] {
        let (ours, (_, theirs)) =
            (bake_times(&baked.mesh, cell_size)?, Recast::start(program, &baked.mesh, cell_size, &[])?);
        let times = [ours[0], theirs[0], ours[1], theirs[1]].map(|seconds| format!("{:.1}", 1e3 * seconds));
        println!("| {cell_size} | {} |", times.join(" | "));
    }

    let terrain = throng::bake::bake(&baked.mesh, BakeSettings::default().with_cell_size(CELL_SIZE))?;
    let ends = trips(&terrain, walkers)?;
    let trips = ends.iter().map(|ends| ends.map(|end| terrain.position_3d(end, Plane::XY)));
    let trips = Vec::from_iter(trips.map(|[start, goal]| Trip { start, goal }));
    let (mut crowd, mut agents) = (Crowd::new(terrain), Vec::new());
    crowd.set_workers(Workers::single());
    let squad = crowd.add_squad(Orders::default())?;
    for [start, goal] in ends {
        let agent = crowd.spawn(squad, Body::default(), start)?;
        crowd.order(agent, Orders::to(goal))?;
        agents.push(agent);
    }
    let (mut peer, _) = Recast::start(program, &baked.mesh, CELL_SIZE, &trips)?;
    let (mut ours, mut theirs) = (Run::default(), Run::default());
    while !(ours.is_over() && theirs.is_over()) {
        if !theirs.is_over() {
            theirs.note(peer.sample()?);
        }
        if !ours.is_over() {
            let start = Instant::now();
            (0..TICKS_A_SAMPLE).try_for_each(|_| crowd.step(1.0 / 60.0))?;
            let seconds = start.elapsed().as_secs_f64();
            let places = agents.iter().zip(&trips).map(|(&agent, trip)| {
                let place = crowd.position_3d(agent, Plane::XY).ok()?;
                (place.distance(trip.goal) >= FINISH || crowd.despawn(agent).is_err()).then_some(place)
            });
            ours.note(Sample { seconds, places: places.collect() });
        }
    }
    println!(
        "\n| {walkers} walkers | ns an agent and tick | Finished in {MOST_SECONDS} s | Half of them (s) | 95% (s) | All (s) | \
         Worst overlap |\n|---|--:|--:|--:|--:|--:|--:|"
    );
    ours.report("Throng", walkers);
    theirs.report("DetourCrowd", walkers);
    Ok(())
}
