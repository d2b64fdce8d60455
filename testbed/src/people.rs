//! Default agents beside measured people: speed against density, and flow through a door.

use throng::jobs::Workers;
use throng::prelude::*;

/// Persons a square metre and metres a second, worked out from Forschungszentrum Jülich's corridor runs in PedPy's demo
/// data.
pub const CORRIDOR_SPEEDS: [(f32, f32); 4] = [(1.0, 1.19), (1.5, 0.97), (2.0, 0.64), (3.0, 0.31)];

fn rect(x0: f32, y0: f32, x1: f32, y1: f32) -> Shape {
    Shape::rect(Vec2::new(x0, y0), Vec2::new(x1, y1))
}

fn leaving(terrain: Terrain, exit: Shape, people: Scatter) -> Crowd {
    let mut crowd = Crowd::new(terrain);
    crowd.set_workers(Workers::single());
    let squad = crowd.add_squad(Orders::to(exit).with_on_arrival(OnArrival::Leave)).unwrap();
    crowd.scatter(squad, &people).unwrap();
    crowd
}

fn advance(crowd: &mut Crowd, ticks: u32) {
    (0..ticks).for_each(|_| crowd.step(1.0 / 60.0).unwrap());
}

/// The mean speed along a filled corridor, in its middle, before either end makes itself felt there.
pub fn speed_at(density: f32, width: u32, seed: u64) -> f32 {
    let terrain = Terrain::new(&CostGrid::new(140, width, Cost::OPEN).unwrap(), Layout::default());
    let (width, count) = (width as f32, (density * 130.0 * width as f32) as usize);
    let people = Scatter::new(count).with_area(rect(0.0, 0.0, 130.0, width)).with_seed(seed);
    let mut crowd = leaving(terrain, rect(138.0, 0.0, 140.0, width), people);
    advance(&mut crowd, 600);
    let middle = crowd.agents_in_rect(Vec2::new(40.0, 0.0), Vec2::new(70.0, width));
    let progress = |crowd: &Crowd| middle.iter().map(|&agent| crowd.agent(agent).unwrap().position.x).sum::<f32>();
    let start = progress(&crowd);
    advance(&mut crowd, 600);
    (progress(&crowd) - start) / middle.len() as f32 / 10.0
}

/// Persons a metre and second through a door in a wall 1 m thick, between the 20th and the 130th of 150.
pub fn flow_at(width: f32, seed: u64) -> f32 {
    flow_with(CrowdSettings::default(), width, seed)
}

/// The same with other settings.
pub fn flow_with(settings: CrowdSettings, width: f32, seed: u64) -> f32 {
    let layout = Layout::new(Vec2::ZERO, 0.1).unwrap();
    let mut terrain = Terrain::new(&CostGrid::new(200, 140, Cost::OPEN).unwrap(), layout);
    terrain.paint(&rect(12.0, 0.0, 13.0, 14.0), Cost::BLOCKED).unwrap();
    terrain.paint(&rect(12.0, 6.5, 13.0, 6.5 + width), Cost::OPEN).unwrap();
    let people = Scatter::new(150).with_area(rect(3.0, 2.0, 11.0, 12.0)).with_seed(seed);
    let mut crowd = leaving(terrain, rect(16.0, 0.0, 20.0, 14.0), people);
    crowd.set_settings(settings).unwrap();
    let [first, last] = [20, 130].map(|left| {
        while crowd.counts().left < left && crowd.clock().seconds() < 300.0 {
            advance(&mut crowd, 1);
        }
        crowd.clock().seconds() as f32
    });
    110.0 / (last - first) / width
}
