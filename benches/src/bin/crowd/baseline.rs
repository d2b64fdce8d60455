//! The crowd as a Rust user would write it: hecs, rayon, a fast hash map of cells, scalar glam, and plain separation.

use glam::{IVec2, Vec2};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::ours::TICK;

const RANGE: f32 = 1.2;
const SPEED: f32 = 1.4;
const SEPARATION: f32 = 1.5;
const SMOOTHING: f32 = 0.1;
const BATCH: u32 = 1024;

struct Position(Vec2);
struct Velocity(Vec2);
struct Heading(Vec2);

pub(crate) struct Baseline {
    world: hecs::World,
    /// Emptied and refilled each tick, so that its vectors keep their memory.
    cells: FxHashMap<IVec2, Vec<Vec2>>,
    side: i32,
    flow: Vec<Vec2>,
    blocked: Vec<bool>,
}

fn cell_of(position: Vec2) -> IVec2 {
    (position / RANGE).floor().as_ivec2()
}

impl Baseline {
    /// Agents on an open square of one-metre cells, walking to `goal`. Its field is not part of the timing.
    pub(crate) fn new(positions: impl Iterator<Item = Vec2>, side: i32, goal: Vec2) -> Self {
        let mut world = hecs::World::new();
        world.extend(positions.map(|position| (Position(position), Velocity(Vec2::ZERO), Heading(Vec2::X))));
        let centers = (0..side * side).map(|cell| IVec2::new(cell % side, cell / side).as_vec2() + 0.5);
        let flow: Vec<Vec2> = centers.map(|center| (goal - center).normalize_or_zero()).collect();
        Self { world, cells: FxHashMap::default(), side, blocked: vec![false; flow.len()], flow }
    }

    pub(crate) fn tick(&mut self) {
        self.cells.values_mut().for_each(Vec::clear);
        for position in self.world.query_mut::<&Position>() {
            self.cells.entry(cell_of(position.0)).or_default().push(position.0);
        }

        let mut steering = self.world.query::<(&Position, &mut Velocity)>();
        steering.iter_batched(BATCH).par_bridge().for_each(|batch| {
            for (position, velocity) in batch {
                let flow = self.index(position.0).map_or(Vec2::ZERO, |cell| self.flow[cell]);
                let wanted = (flow + self.separation(position.0) * SEPARATION).clamp_length_max(1.0) * SPEED;
                velocity.0 = velocity.0.lerp(wanted, SMOOTHING);
            }
        });
        drop(steering);

        let mut moving = self.world.query::<(&mut Position, &Velocity, &mut Heading)>();
        moving.iter_batched(BATCH).par_bridge().for_each(|batch| {
            for (position, velocity, heading) in batch {
                let step = velocity.0 * TICK;
                let mut ends = [step, step.with_y(0.0), step.with_x(0.0)].into_iter().map(|step| position.0 + step);
                position.0 =
                    ends.find(|&end| self.index(end).is_some_and(|cell| !self.blocked[cell])).unwrap_or(position.0);
                heading.0 = velocity.0.normalize_or(heading.0);
            }
        });
    }

    fn separation(&self, position: Vec2) -> Vec2 {
        let (cell, mut push) = (cell_of(position), Vec2::ZERO);
        for y in -1..=1 {
            for x in -1..=1 {
                for &other in self.cells.get(&(cell + IVec2::new(x, y))).into_iter().flatten() {
                    let away = position - other;
                    let squared = away.length_squared();
                    if squared > 0.0 && squared < RANGE * RANGE {
                        let distance = squared.sqrt();
                        push += away * ((1.0 - distance / RANGE) / distance);
                    }
                }
            }
        }
        push
    }

    fn index(&self, position: Vec2) -> Option<usize> {
        let cell = position.floor().as_ivec2();
        (cell.min_element() >= 0 && cell.max_element() < self.side).then(|| (cell.y * self.side + cell.x) as usize)
    }
}
