//! The built-in scenes, defined once for the demo, the tests and the benchmarks.
//!
//! Each is drawn for some number of agents. Asked for more, it grows so that the density stays the same.

mod benchmark;
mod castle;
mod games;
mod mason;
mod people;
mod station;

use std::fmt;

use throng_nav::{Cost, Shape, Vec2};

use crate::error::Result;
use crate::scenario::check_agents;
use crate::{Paint, Scenario, ScenarioMap};

/// A built-in scene.
///
/// ```
/// use throng_io::Scene;
///
/// let scene = Scene::from_name("stress").unwrap();
/// assert_eq!(scene.scenario(scene.default_agents())?.agents(), 5000);
/// # Ok::<(), throng_io::IoError>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scene {
    /// 100 × 100 cells of 2 m with round obstacles, and a crowd that keeps streaming to one target. The map grows
    /// beyond 20,000 agents.
    #[default]
    Stress,
    /// An open square with 1 agent/m², where everyone walks to a far corner: the speed benchmark.
    Uniform,
    /// Commuters who cross a grid of streets in four directions.
    City,
    /// Two armies whose companies march through each other.
    Armies,
    /// A stadium that empties through its gates.
    Stadium,
    /// Tower defence: an endless wave, and room to build in its way.
    Towers,
    /// A world without edges, on lazy fields.
    Endless,
    /// Swarm steering with alignment and cohesion, and no goal.
    Flock,
    /// A castle of two floors, a bridge over a road, boats on a river and birds above it all.
    Castle,
    /// A railway station of two floors, with queues for tickets, gates, escalators, lifts, shops, benches and trains.
    Station,
}

struct Definition {
    scene: Scene,
    name: &'static str,
    agents: usize,
    description: &'static str,
    build: fn(usize) -> Result<Scenario>,
}

#[rustfmt::skip]
static DEFINITIONS: [Definition; 10] = [
    Definition { scene: Scene::Stress, name: "stress", agents: 5000, build: benchmark::stress,
        description: "a crowd streams past round obstacles to one target" },
    Definition { scene: Scene::Uniform, name: "uniform", agents: 20_000, build: benchmark::uniform,
        description: "an open square at 1 agent/m², all walking to a far corner" },
    Definition { scene: Scene::City, name: "city", agents: 3000, build: people::city,
        description: "commuters cross a grid of streets in four directions" },
    Definition { scene: Scene::Armies, name: "armies", agents: 1728, build: games::armies,
        description: "two armies march through each other" },
    Definition { scene: Scene::Stadium, name: "stadium", agents: 8000, build: people::stadium,
        description: "a stadium empties through its gates" },
    Definition { scene: Scene::Towers, name: "towers", agents: 1200, build: games::towers,
        description: "tower defence: build in the way of an endless wave" },
    Definition { scene: Scene::Endless, name: "endless", agents: 1500, build: games::endless,
        description: "a herd roams a world without edges, on lazy fields" },
    Definition { scene: Scene::Flock, name: "flock", agents: 4000, build: games::flock,
        description: "a flock with alignment and cohesion" },
    Definition { scene: Scene::Castle, name: "castle", agents: 900, build: castle::castle,
        description: "two floors, a bridge over a road, boats and birds" },
    Definition { scene: Scene::Station, name: "station", agents: 1200, build: station::station,
        description: "tickets, gates, escalators, shops, families and trains" },
];

impl Scene {
    /// Every scene.
    pub fn all() -> impl ExactSizeIterator<Item = Self> {
        DEFINITIONS.iter().map(|definition| definition.scene)
    }

    /// The scene with this [name](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        Self::all().find(|scene| scene.name() == name)
    }

    /// Its name on the command line, in lower case.
    pub fn name(self) -> &'static str {
        self.definition().name
    }

    /// What it shows, in a few words.
    pub fn description(self) -> &'static str {
        self.definition().description
    }

    /// The number of agents that it has unless another is asked for.
    pub fn default_agents(self) -> usize {
        self.definition().agents
    }

    /// The scene with `agents` agents, on a map that is large enough for them.
    ///
    /// # Errors
    /// If that is more than a crowd can hold.
    pub fn scenario(self, agents: usize) -> Result<Scenario> {
        check_agents(agents)?;
        let mut scenario = (self.definition().build)(agents)?;
        scenario.name = self.name().to_owned();
        Ok(scenario)
    }

    fn definition(self) -> &'static Definition {
        &DEFINITIONS[self as usize]
    }
}

impl fmt::Display for Scene {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The factor on all lengths that gives `agents` the density that `drawn_for` have; never below 1.
fn growth(agents: usize, drawn_for: usize) -> f32 {
    (agents as f32 / drawn_for as f32).sqrt().max(1.0)
}

/// A scenario on open ground of at least `size` metres.
fn open_ground(size: Vec2, cell_size: f32) -> Scenario {
    let cells = (size / cell_size).ceil();
    let mut map = ScenarioMap::open_ground(cells.x as u32, cells.y as u32);
    map.cell_size = cell_size;
    Scenario::new(map)
}

/// The columns and rows of the squares of side `pitch` that fit in `size`, with the first corner of each.
fn plots(size: Vec2, pitch: f32) -> impl Iterator<Item = (u32, u32, Vec2)> {
    let counts = (size / pitch).as_uvec2();
    (0..counts.y).flat_map(move |y| (0..counts.x).map(move |x| (x, y, Vec2::new(x as f32, y as f32) * pitch)))
}

fn rect(x0: f32, y0: f32, x1: f32, y1: f32) -> Shape {
    Shape::rect(Vec2::new(x0, y0), Vec2::new(x1, y1))
}

fn wall(shape: Shape) -> Paint {
    Paint::new(shape, Cost::BLOCKED)
}

fn ground(shape: Shape, cost: u8) -> Paint {
    Paint::new(shape, Cost::new(cost).unwrap_or_default())
}
