//! Small worlds, and a watcher that holds every tick to the promises of walk steering.

use std::collections::HashMap;

use throng::jobs::Workers;
use throng::prelude::*;
pub(crate) use throng_testbed::worst_overlap;

pub(crate) const TICK: f32 = 1.0 / 60.0;

pub(crate) fn at(x: f32, y: f32) -> Vec2 {
    Vec2::new(x, y)
}

pub(crate) fn rect([x0, y0, x1, y1]: [f32; 4]) -> Shape {
    Shape::rect(at(x0, y0), at(x1, y1))
}

/// A map with walls, on one thread, since tests already run side by side.
pub(crate) fn world(size: Vec2, cell_size: f32, walls: &[[f32; 4]]) -> Crowd {
    let cells = (size / cell_size).round().as_uvec2();
    let mut grid = CostGrid::new(cells.x, cells.y, Cost::default()).unwrap();
    walls.iter().for_each(|&wall| grid.paint(&rect(wall), cell_size, Cost::BLOCKED).unwrap());
    let mut crowd = Crowd::new(Terrain::new(&grid, Layout::new(Vec2::ZERO, cell_size).unwrap()));
    crowd.set_workers(Workers::single());
    crowd
}

pub(crate) fn leave_at(goal: impl Into<Goal>) -> Orders {
    Orders::to(goal).with_on_arrival(OnArrival::Leave)
}

pub(crate) fn add_group(crowd: &mut Crowd, orders: Orders, count: usize, area: [f32; 4], seed: u64) -> SquadId {
    let squad = crowd.add_squad(orders).unwrap();
    crowd.scatter(squad, &Scatter::new(count).with_area(rect(area)).with_seed(seed)).unwrap();
    squad
}

pub(crate) fn add_one(crowd: &mut Crowd, orders: Orders, body: Body, position: Vec2) -> Entity {
    let squad = crowd.add_squad(orders).unwrap();
    crowd.spawn(squad, body, position).unwrap()
}

/// Watches a crowd tick by tick. It panics at once if an agent is in a wall, has passed through one or is not finite.
#[derive(Default)]
pub(crate) struct Watch {
    /// By handle: the last position, and the way walked in the current half second.
    tracks: HashMap<Entity, (Vec2, f32)>,
    pub(crate) overlap: f32,
    /// The greatest speed over half a second, as a multiple of the agent's own.
    pub(crate) speed: f32,
    ticks: u32,
}

impl Watch {
    pub(crate) fn check(&mut self, crowd: &Crowd) {
        const WINDOW: u32 = 30;
        self.ticks += 1;
        for event in
            crowd.events().iter().filter(|event| matches!(event.kind, EventKind::LeftLink | EventKind::Respawned))
        {
            self.tracks.remove(&event.agent);
        }
        for agent in crowd.agents() {
            let terrain = crowd.terrain().for_movement(agent.kind.movement()).unwrap();
            assert!(
                agent.position.is_finite() && agent.velocity.is_finite() && agent.heading.is_normalized(),
                "{agent:?}"
            );
            let (last, walked) = self.tracks.entry(agent.entity).or_insert((agent.position, 0.0));
            let length = last.distance(agent.position);
            let samples = (length / terrain.cell_size() * 8.0) as u32 + 1;
            for sample in 1..=samples {
                let point = if sample == samples {
                    agent.position
                } else {
                    last.lerp(agent.position, sample as f32 / samples as f32)
                };
                assert!(!terrain.cost(terrain.cell_at(point)).is_blocked(), "in a wall, from {last}: {agent:?}");
            }
            (*last, *walked) = (agent.position, *walked + length);
            if self.ticks.is_multiple_of(WINDOW) {
                self.speed = self.speed.max(std::mem::take(walked) / (WINDOW as f32 * TICK * agent.body.speed()));
            }
        }
        if self.ticks.is_multiple_of(3) {
            self.overlap = self.overlap.max(worst_overlap(crowd));
        }
    }

    /// Steps until `done`, and returns the crowd's time then; `None` if it reaches `limit` seconds first.
    pub(crate) fn run(&mut self, crowd: &mut Crowd, limit: f64, mut done: impl FnMut(&Crowd) -> bool) -> Option<f64> {
        crowd.navigator_mut().finish_builds();
        while crowd.clock().seconds() < limit {
            crowd.step(TICK).unwrap();
            self.check(crowd);
            if done(crowd) {
                return Some(crowd.clock().seconds());
            }
        }
        None
    }

    #[track_caller]
    pub(crate) fn assert_walked_well(&self) {
        assert!(self.overlap <= 0.15, "bodies overlapped by {:.0}%", self.overlap * 100.0);
        assert!(self.speed <= 1.25, "somebody kept up {:.2} times its speed", self.speed);
    }
}

pub(crate) fn all_done(crowd: &Crowd) -> bool {
    crowd.counts().arrived == crowd.len()
}

/// Runs until everybody has arrived or left, which must be by `limit` seconds and within the promises.
#[track_caller]
pub(crate) fn finish(crowd: &mut Crowd, limit: f64) -> f64 {
    let mut watch = Watch::default();
    let time = watch.run(crowd, limit, all_done);
    watch.assert_walked_well();
    time.unwrap_or_else(|| panic!("not done after {limit} s: {:?}", crowd.counts()))
}

/// The farthest that anybody gets from where it now stands in the next `seconds`.
pub(crate) fn drift(crowd: &mut Crowd, seconds: f32) -> f32 {
    let start: HashMap<Entity, Vec2> = crowd.agents().map(|agent| (agent.entity, agent.position)).collect();
    let mut farthest = 0.0f32;
    for _ in 0..(seconds / TICK) as u32 {
        crowd.step(TICK).unwrap();
        farthest = crowd.agents().map(|agent| agent.position.distance(start[&agent.entity])).fold(farthest, f32::max);
    }
    farthest
}
