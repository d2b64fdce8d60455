//! Flockers on Throng's framework: an index of the birds, and a kernel with one bird a lane.

use std::error::Error;

use throng_ecs::{Chunking, Query, RowSorter, World};
use throng_jobs::{Graph, Job, Local, Res, ResMut, Resources, Workers};
use throng_simd::{F32, F32x2, Kernel, Lanes, MAX_WIDTH};
use throng_spatial::{Bounds, CellKey, Grid, Point, Simd, SpatialHash, Vec2};

use crate::Engine;
use crate::rules::{Bird, SIGHT, Seen, side_for};

struct Sky {
    side: f32,
    grid: Grid,
    simd: Simd,
    /// Each bird with its heading, and again beyond each edge that it can be seen across.
    hash: SpatialHash,
    /// By row, and then those of the copies.
    keys: Vec<CellKey>,
}

pub struct Flock(Graph, Resources, Workers);

impl Flock {
    pub fn new(birds: u32, workers: Workers) -> Result<Self, Box<dyn Error>> {
        let (side, mut world) = (side_for(birds), World::new());
        world.spawn_batch((0..birds).map(|id| (Bird::hatch(id, side),)));
        let grid = Grid::new(SIGHT, Bounds { min: Vec2::ZERO, max: Vec2::splat(side) }.grown(SIGHT), birds as usize)?;
        let (mut graph, mut resources) = (Graph::new(), Resources::new());
        resources.insert(world);
        resources.insert(Sky { side, grid, simd: Simd::detect(), hash: SpatialHash::new(), keys: Vec::new() });
        graph.add(Job::new("index", index))?.add(Job::new("regroup", regroup))?.add(Job::new("fly", fly))?;
        Ok(Self(graph, resources, workers))
    }
}

impl Engine for Flock {
    fn step(&mut self) {
        self.0.run(&mut self.1, &self.2).expect("no job fails");
    }

    fn birds(&self) -> Vec<Bird> {
        let world = self.1.get::<World>().expect("`new` inserts the world");
        world.query::<&Bird, ()>().into_iter().copied().collect()
    }
}

fn index(birds: Query<&Bird>, sky: ResMut<Sky>, mut points: Local<Vec<Point>>) {
    let Sky { side, grid, simd, hash, keys } = sky.into_inner();
    points.clear();
    for (_, birds) in birds.chunks(Chunking::default()) {
        let point = |bird: &Bird| Point { position: bird.position, data: bird.heading.to_array().map(f32::to_bits) };
        points.extend(birds.iter().map(point));
    }
    for axis in 0..2 {
        for at in 0..points.len() {
            let (mut copy, x) = (points[at], points[at].position[axis]);
            if x.min(*side - x) <= SIGHT {
                copy.position[axis] += side.copysign(*side / 2.0 - x);
                points.push(copy);
            }
        }
    }
    keys.resize(points.len(), CellKey::SKIP);
    simd.run(FindKeys { grid, points: &points, keys });
    hash.sort(*simd, *grid, keys, &points);
}

/// Puts birds that are near each other into the same lanes.
fn regroup(mut world: ResMut<World>, sky: Res<Sky>, mut sorter: Local<RowSorter>) {
    world.sort_rows::<&Bird, ()>(.., |row| sky.keys[row].0, &mut sorter);
}

fn fly(mut birds: Query<&mut Bird>, sky: Res<Sky>, mut steps: Local<u32>) {
    birds.par_chunks(Chunking::rows(256), (), |_, birds, ()| sky.simd.run(Fly { sky: &sky, birds, step: *steps }));
    *steps += 1;
}

struct FindKeys<'a> {
    grid: &'a Grid,
    points: &'a [Point],
    keys: &'a mut [CellKey],
}

impl Kernel for FindKeys<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        for (points, keys) in self.points.chunks(L::WIDTH).zip(self.keys.chunks_mut(L::WIDTH)) {
            let [x, y, _, _] = throng_simd::load_fields::<L, _, 4>(points);
            self.grid.keys(F32x2 { x, y }).store(keys);
        }
    }
}

struct Fly<'a> {
    sky: &'a Sky,
    birds: &'a mut [Bird],
    step: u32,
}

impl Kernel for Fly<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        // Birds that are close see much the same others, so a vector of them shares one search.
        let close = self.birds.chunk_by_mut(|a, b| (a.position.x - b.position.x).abs() < 4.0 * SIGHT);
        for birds in close.flat_map(|birds| birds.chunks_mut(L::WIDTH)) {
            let (mut positions, mut area) = ([Vec2::ZERO; MAX_WIDTH], Bounds::EMPTY);
            for (position, bird) in positions.iter_mut().zip(&*birds) {
                (*position, area) = (bird.position, area.union(Bounds::around(bird.position, SIGHT)));
            }
            let (here, zero) = (F32x2::<L>::load(&positions), F32x2::new(0.0, 0.0));
            let (mut count, mut offsets, mut pushes, mut headings) = (F32::splat(0.0), zero, zero, zero);
            for run in self.sky.hash.runs(area) {
                for &Point { position, data } in run {
                    let offset = here - F32x2::new(position.x, position.y);
                    let square = offset.length_squared();
                    let weight = square.le(SIGHT * SIGHT).select(1.0, 0.0);
                    count += weight;
                    offsets = offsets + offset * weight;
                    pushes = pushes + offset * (weight / (square * square + 1.0));
                    headings = headings + F32x2::new(f32::from_bits(data[0]), f32::from_bits(data[1])) * weight;
                }
            }
            let mut sums = [[Vec2::ZERO; MAX_WIDTH]; 3];
            offsets.store(&mut sums[0]);
            pushes.store(&mut sums[1]);
            headings.store(&mut sums[2]);
            for (lane, (bird, count)) in birds.iter_mut().zip(count.to_array()).enumerate() {
                // Each bird has seen itself too.
                let (count, headings) = (count - 1.0, sums[2][lane] - bird.heading);
                let seen = Seen { count, offsets: sums[0][lane], pushes: sums[1][lane], headings };
                bird.fly(seen, self.step, self.sky.side);
            }
        }
    }
}
