//! The fluid as components, resources and a graph of jobs.

use throng_ecs::{Chunking, Query, RowSorter, World};
use throng_jobs::{Graph, GraphError, Job, Local, Res, ResMut, Resources, Stage};
use throng_spatial::{Simd, SpatialError, SpatialHash, Vec2};

use crate::kernels::{Forces, Pressures, Sample};
use crate::particle::{Position, Velocity};

/// The distance between particles at the start, near to that at rest.
pub(crate) const SPACING: f32 = 0.42;
/// Below the speed of sound in the fluid, about 0.5.
const SPEED_LIMIT: f32 = 0.4;
/// How hard a wall pushes a particle that touches it.
const WALL_STIFFNESS: f32 = 0.3;
const CHUNKS: Chunking = Chunking::rows(256);

/// The box from the origin to `size`, with y down.
pub(crate) struct Tank {
    pub(crate) size: Vec2,
    gravity: f32,
    /// Where the user is pulling the water.
    pub(crate) pull: Option<Vec2>,
}

/// One for each flat row. All particles are in one archetype and switched on, so rows are also the hash's indices.
#[derive(Default)]
pub(crate) struct Samples(pub(crate) Vec<Sample>);

/// A square dam of `particles`, about to break.
pub(crate) fn build(particles: usize, simd: Simd) -> Result<(Graph, Resources), GraphError> {
    let side = particles.isqrt().max(8);
    let height = side as f32 * SPACING;
    let mut resources = Resources::new();
    // Gravity is scaled so that the fall never comes near the speed of sound.
    resources.insert(Tank { size: Vec2::new(2.4, 1.35) * height, gravity: 0.012 / height, pull: None });
    resources.insert(World::new());
    resources.insert(SpatialHash::new());
    resources.insert(Samples::default());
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
        .add(Job::new("advance", advance))?;
    Ok((graph, resources))
}

/// Stores the particles in the order of the last index, so that neighbours in space are neighbours in memory.
fn regroup(mut world: ResMut<World>, hash: Res<SpatialHash>, mut ranks: Local<Vec<u32>>, mut sorter: Local<RowSorter>) {
    ranks.resize(hash.points().len(), 0);
    hash.points().iter().zip(0..).for_each(|(point, rank)| ranks[point.index()] = rank);
    world.sort_rows::<&Position, ()>(.., |row| ranks[row], &mut sorter);
}

fn index(
    particles: Query<&Position>,
    simd: Res<Simd>,
    mut hash: ResMut<SpatialHash>,
    mut all: Local<Vec<Vec2>>,
) -> Result<(), SpatialError> {
    all.clear();
    particles.chunks(Chunking::default()).for_each(|(_, positions)| all.extend(positions.iter().map(|at| at.0)));
    hash.rebuild(*simd, &all, 1.0)
}

fn pressures(
    mut particles: Query<(&Position, &Velocity)>,
    simd: Res<Simd>,
    hash: Res<SpatialHash>,
    mut samples: ResMut<Samples>,
) {
    samples.0.resize(particles.flat_len(), Sample::default());
    particles.par_chunks(CHUNKS, &mut samples.0[..], |_, (positions, velocities), samples| {
        simd.run(Pressures { hash: &hash, positions, velocities, samples });
    });
}

fn forces(
    mut particles: Query<(&Position, &mut Velocity)>,
    simd: Res<Simd>,
    hash: Res<SpatialHash>,
    samples: Res<Samples>,
) {
    particles.par_chunks(CHUNKS, (), |chunk, (positions, velocities), ()| {
        simd.run(Forces { hash: &hash, samples: &samples.0, offset: chunk.offset(), positions, velocities });
    });
}

fn advance(mut particles: Query<(&mut Position, &mut Velocity)>, tank: Res<Tank>) {
    particles.par_for_each(|(Position(position), Velocity(velocity))| {
        let depth_in_wall = |gap: Vec2| (SPACING - gap).max(Vec2::ZERO);
        *velocity += (depth_in_wall(*position) - depth_in_wall(tank.size - *position)) * WALL_STIFFNESS;
        velocity.y += tank.gravity;
        if let Some(toward) =
            tank.pull.map(|pull| pull - *position).filter(|toward| toward.length() < tank.size.y / 4.0)
        {
            *velocity = *velocity * 0.995 + toward.normalize_or_zero() * tank.gravity * 4.0;
        }
        *velocity = velocity.clamp_length_max(SPEED_LIMIT);
        *position = (*position + *velocity).clamp(Vec2::ZERO, tank.size);
    });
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
            (build(count, simd).unwrap(), Workers::new(threads).unwrap().eager());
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
    fn pressures_match_a_sum_over_all_pairs() {
        let (mut graph, mut resources) = after(200, 500, Simd::detect(), 1);
        let positions: Vec<_> = particles(&resources).map(|(position, _)| position).collect();
        graph.run(&mut resources, &Workers::single()).unwrap();
        for (here, sample) in positions.iter().zip(&resources.get::<Samples>().unwrap().0) {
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
