//! The fluid as components, resources and a graph of jobs.

use throng_device::{Device, DeviceError, Gpu, Table};
use throng_ecs::{Query, RowSorter, World};
use throng_jobs::{Graph, GraphError, Job, Local, Res, ResMut, Resources, Stage};
use throng_spatial::{Bounds, Point, RowIndex, Simd, SpatialError, Vec2};

use crate::kernels::{Forces, Points, Pressures, SPACING, Sample, Tank};
use crate::particle::{Position, Velocity};

/// Where the kernels run.
type BackEnd<'a> = (Res<'a, Device>, Res<'a, Simd>);

/// A square dam of `particles`, about to break.
pub(crate) fn build(particles: usize, device: Device, simd: Simd) -> Result<(Graph, Resources), GraphError> {
    let side = particles.isqrt().max(8);
    let height = side as f32 * SPACING;
    let mut resources = Resources::new();
    // Gravity is scaled so that the fall never comes near the speed of sound.
    resources.insert(Tank { size: Vec2::new(2.4, 1.35) * height, gravity: 0.012 / height, pull: None });
    resources.insert(World::new());
    resources.insert(RowIndex::default());
    resources.insert(Table::<Sample>::default());
    resources.insert(device);
    resources.insert(simd);

    let fill = move |mut world: ResMut<World>, tank: Res<Tank>| {
        world.spawn_batch((0..particles).map(|index| {
            let (column, row) = ((index % side) as f32, (index / side) as f32);
            let x = column + if (index / side).is_multiple_of(2) { 1.0 } else { 1.5 };
            (Position(Vec2::new(x * SPACING, tank.size.y - (row + 1.0) * SPACING)), Velocity::default())
        }));
    };
    let now_and_then = |mut steps: Local<u64>| {
        *steps += 1;
        steps.is_multiple_of(32)
    };
    let mut graph = Graph::new();
    graph
        .add(Job::new("fill", fill).in_stage(Stage::Initialisation))?
        .add(Job::new("regroup", regroup).run_if(now_and_then))?
        .add(Job::fallible("index", index))?
        .add(Job::new("pressures", pressures))?
        .add(Job::new("forces", forces))?
        .add(Job::fallible("advance", advance))?;
    Ok((graph, resources))
}

/// Stores the particles in the order of the last index, so that neighbours in space are neighbours in memory.
fn regroup(mut world: ResMut<World>, index: Res<RowIndex>, mut ranks: Local<Vec<u32>>, mut sorter: Local<RowSorter>) {
    ranks.resize(world.len(), 0);
    index.points().iter().zip(0..).for_each(|(point, rank)| ranks[point.index()] = rank);
    world.sort_rows::<&Position, ()>(.., |row| ranks[row], &mut sorter);
}

fn index(
    (mut particles, tank, mut index): (Query<&Position>, Res<Tank>, ResMut<RowIndex>),
    (device, simd): BackEnd,
    mut points: Local<Table<Point>>,
) -> Result<(), SpatialError> {
    particles.run_kernel_into(&device, *simd, &Points, &mut points);
    index.rebuild(*simd, &points, Bounds { min: Vec2::ZERO, max: tank.size }, 1.0)
}

fn pressures(
    mut particles: Query<(&Position, &Velocity)>,
    (device, simd): BackEnd,
    index: Res<RowIndex>,
    mut samples: ResMut<Table<Sample>>,
) {
    particles.run_kernel_into(&device, *simd, &Pressures(&index), &mut samples);
}

fn forces(
    mut particles: Query<(&Position, &mut Velocity)>,
    (device, simd): BackEnd,
    index: Res<RowIndex>,
    samples: Res<Table<Sample>>,
) {
    particles.run_kernel(&device, *simd, &Forces(&index, &samples));
}

fn advance(
    mut particles: Query<(&mut Position, &mut Velocity)>,
    (device, simd): BackEnd,
    tank: Res<Tank>,
) -> Result<(), DeviceError> {
    particles.run_kernel(&device, *simd, &*tank);
    device.gpu().into_iter().for_each(Gpu::submit);
    device.check()
}

/// The position and velocity of each particle.
pub(crate) fn particles(resources: &Resources) -> impl Iterator<Item = (Vec2, Vec2)> {
    let world = resources.get::<World>().expect("`build` inserts the world");
    world.query::<(&Position, &Velocity), ()>().into_iter().map(|(position, velocity)| (position.0, velocity.0))
}

/// Changes with any bit of any particle.
pub(crate) fn state_hash(resources: &Resources) -> u64 {
    let words = particles(resources).flat_map(|(at, velocity)| [at.x, at.y, velocity.x, velocity.y]).map(f32::to_bits);
    words.fold(0, |hash, word| (hash.rotate_left(5) ^ u64::from(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

#[cfg(test)]
mod tests {
    use throng_jobs::Workers;

    use super::*;
    use crate::kernels::{REST_DENSITY, STIFFNESS, SUCTION};

    fn after(steps: usize, count: usize, simd: Simd, threads: usize) -> (Graph, Resources) {
        let ((mut graph, mut resources), workers) =
            (build(count, Device::Cpu, simd).unwrap(), Workers::new(threads).unwrap().eager());
        (0..steps).for_each(|_| graph.run(&mut resources, &workers).unwrap());
        (graph, resources)
    }

    #[test]
    fn the_bits_are_the_same_on_any_threads_and_back_end() {
        let expected = state_hash(&after(150, 3001, Simd::detect(), 1).1);
        for (simd, threads) in Simd::available().zip([2, 3, 7, 2]) {
            assert_eq!(state_hash(&after(150, 3001, simd, threads).1), expected, "{simd:?}");
        }
    }

    #[test]
    #[ignore = "needs a GPU or a software one"]
    fn the_bits_are_the_same_on_a_gpu_and_when_it_is_left_and_taken_again() {
        let (gpu, (mut graph, mut resources)) =
            (Device::Gpu(throng_gpu::open().unwrap()), after(0, 3001, Simd::detect(), 1));
        for step in 0..150 {
            resources.insert(if (70..90).contains(&step) { Device::Cpu } else { gpu.clone() });
            graph.run(&mut resources, &Workers::single()).unwrap();
        }
        assert_eq!(state_hash(&resources), state_hash(&after(150, 3001, Simd::detect(), 1).1));
    }

    #[test]
    fn pressures_match_a_sum_over_all_pairs() {
        let (mut graph, mut resources) = after(200, 500, Simd::detect(), 1);
        let positions: Vec<_> = particles(&resources).map(|(position, _)| position).collect();
        graph.run(&mut resources, &Workers::single()).unwrap();
        for (here, sample) in positions.iter().zip(&*resources.get::<Table<Sample>>().unwrap().values()) {
            let density: f32 = positions.iter().map(|other| (1.0 - here.distance(*other)).max(0.0).powi(2)).sum();
            assert!((sample.pressure - ((density - REST_DENSITY) * STIFFNESS).max(SUCTION)).abs() < 1e-5);
        }
    }

    #[test]
    fn the_water_comes_to_rest_level_and_keeps_its_volume() {
        let (_, resources) = after(12_000, 900, Simd::detect(), 1);
        let size = resources.get::<Tank>().unwrap().size;
        let expected_depth = 900.0 * SPACING * SPACING / size.x;
        for quarter in 0..4 {
            let inside = particles(&resources).filter(|(at, _)| (at.x / size.x * 4.0) as u32 == quarter);
            let depth = inside.map(|(at, _)| size.y - at.y).fold(0.0, f32::max);
            assert!((depth / expected_depth - 1.0).abs() < 0.15, "{depth} against {expected_depth}");
        }
        assert!(particles(&resources).all(|(_, velocity)| velocity.length() < 0.02));
    }
}
