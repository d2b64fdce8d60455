//! The scene: a plaza with nine buildings, which one stream crosses from the west and one from the south.

use throng::prelude::*;

pub const SIDE: f32 = 100.0;
pub const EACH_STREAM: usize = 500;
/// The coordinates between which buildings stand, along both axes.
const BUILDINGS: [[f32; 2]; 3] = [[28.0, 36.0], [46.0, 54.0], [64.0, 72.0]];
/// A walker has finished once it is this far along its stream. Its goal lies straight ahead, a little further on.
const FINISH: f32 = 90.0;
const GOAL: f32 = 95.0;

#[derive(Clone, Copy)]
pub struct Walker {
    pub start: Vec2,
    pub way: Vec2,
}

impl Walker {
    pub fn goal(self) -> Vec2 {
        self.start + self.way * (GOAL - self.start.dot(self.way))
    }

    pub fn has_finished(self, position: Vec2) -> bool {
        position.dot(self.way) >= FINISH
    }
}

/// Throng's side of the comparison, and where its walkers start.
pub fn crowd() -> Result<(Crowd, Vec<(Entity, Walker)>), Box<dyn std::error::Error>> {
    let mut terrain = Terrain::new(&CostGrid::new(SIDE as u32, SIDE as u32, Cost::OPEN)?, Layout::default());
    for ([left, right], [top, bottom]) in BUILDINGS.into_iter().flat_map(|x| BUILDINGS.map(|y| (x, y))) {
        terrain.paint(&Shape::rect(Vec2::new(left, top), Vec2::new(right, bottom)), Cost::BLOCKED)?;
    }
    let (mut crowd, mut walkers) = (Crowd::new(terrain), Vec::new());
    for (seed, way, across) in [(1, Vec2::X, Vec2::Y), (2, Vec2::Y, Vec2::X)] {
        let strip = |from: f32, to: f32| Shape::rect(way * from + across * 30.0, way * to + across * 70.0);
        let squad = crowd.add_squad(Orders::to(strip(GOAL - 1.0, GOAL + 1.0)))?;
        for agent in crowd.scatter(squad, &Scatter::new(EACH_STREAM).with_area(strip(2.0, 20.0)).with_seed(seed))? {
            walkers.push((agent, Walker { start: crowd.agent(agent)?.position, way }));
        }
    }
    Ok((crowd, walkers))
}

/// The walkable ground as rectangles, shrunk by a body's radius as a navigation mesh is.
pub struct Mesh {
    /// The coordinates of the lines between rectangles, along both axes.
    pub lines: Vec<f32>,
    /// The column and row of each walkable rectangle.
    pub rectangles: Vec<[usize; 2]>,
}

impl Mesh {
    pub fn new(radius: f32) -> Self {
        let inner = BUILDINGS.into_iter().flat_map(|[low, high]| [low - radius, high + radius]);
        let lines = Vec::from_iter([radius].into_iter().chain(inner).chain([SIDE - radius]));
        let count = lines.len() - 1;
        let all = (0..count).flat_map(|row| (0..count).map(move |column| [column, row]));
        Self { rectangles: all.filter(|[column, row]| column % 2 == 0 || row % 2 == 0).collect(), lines }
    }

    pub fn vertices(&self) -> impl Iterator<Item = Vec2> {
        self.lines.iter().flat_map(|&y| self.lines.iter().map(move |&x| Vec2::new(x, y)))
    }

    /// Counter-clockwise with y up, from the corner that is least in both.
    pub fn corners(&self, [column, row]: [usize; 2]) -> [usize; 4] {
        [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(right, up)| (row + up) * self.lines.len() + column + right)
    }
}
