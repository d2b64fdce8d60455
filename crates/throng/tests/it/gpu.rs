//! The crowd and the ECS on a GPU, against the CPU.

use std::sync::LazyLock;

use throng::crowd::{DeviceError, Position, Velocity, job_names};
use throng::device::Table;
use throng::ecs::{IncludeDisabled, Query, RowKernel, RowSorter, Rows, WhenFull, World};
use throng::io::{Scene, Simulation};
use throng::jobs::Job;
use throng::prelude::*;
use throng::simd::{Lanes, Simd};
use throng_testbed::pinned::{self, PINNED, TICKS};

/// One for all tests, so that each kernel is compiled once.
static GPU: LazyLock<Device> = LazyLock::new(|| throng::open_gpu().unwrap());

fn scene(scene: Scene, agents: usize, device: &Device) -> Simulation {
    let mut simulation = Simulation::new(&scene.scenario(agents).unwrap()).unwrap();
    simulation.crowd_mut().set_device(device.clone()).unwrap();
    simulation
}

#[test]
#[ignore = "needs a GPU or a software one"]
fn the_pinned_run_has_its_hash_there_and_when_it_goes_to_and_fro() {
    for period in [u64::MAX, 37] {
        let mut crowd = pinned::start();
        for tick in 0..TICKS {
            crowd.set_device(if tick / period % 2 == 0 { GPU.clone() } else { Device::Cpu }).unwrap();
            pinned::step(&mut crowd);
        }
        assert_eq!(crowd.state_hash(), PINNED, "switched every {period} ticks");
    }
}

#[test]
#[ignore = "needs a GPU or a software one"]
fn scenes_have_the_cpus_hash() {
    // The others have nothing that these and the pinned run lack, and scripts/check-gpu.sh runs all.
    for which in [Scene::Castle, Scene::Station] {
        let hashes = [&Device::Cpu, &GPU].map(|device| {
            let mut simulation = scene(which, 1500, device);
            (0..100).for_each(|_| simulation.step().unwrap());
            simulation.state_hash()
        });
        assert_eq!(hashes[0], hashes[1], "{}", which.name());
    }
}

#[test]
#[ignore = "needs a GPU or a software one"]
fn columns_stay_there_unless_a_job_on_the_cpu_reads_them() {
    const AGENTS: usize = 20_000;
    // The counts are the whole device's, so it has one to itself.
    let (device, (mut bytes, mut hashes)) = (throng::open_gpu().unwrap(), <(Vec<u64>, Vec<u64>)>::default());
    let traffic = || throng::gpu::take_traffic(device.gpu().unwrap()).unwrap();
    for own in [&device, &Device::Cpu] {
        let mut simulation = scene(Scene::City, AGENTS, own);
        (0..40).for_each(|_| simulation.step().unwrap());
        for has_wind in [false, true] {
            if has_wind {
                let wind = |mut agents: Query<(&Position, &mut Velocity)>| {
                    agents.par_for_each(|(at, velocity)| velocity.0.x += at.0.y * 1e-5)
                };
                simulation
                    .crowd_mut()
                    .add_job(Job::new("wind", wind).after(job_names::VELOCITY).before(job_names::INTEGRATE))
                    .unwrap();
            }
            traffic();
            (0..8).for_each(|_| simulation.step().unwrap());
            let found = traffic();
            bytes.push((found.uploaded + found.downloaded) / 8 / AGENTS as u64);
        }
        hashes.push(simulation.state_hash());
    }
    // An agent has over a hundred bytes. The wind fetches two columns of eight, and sends one back.
    assert!(bytes[0] < 8 && (24..32).contains(&bytes[1]), "bytes an agent and tick: {bytes:?}");
    assert_eq!(hashes[0], hashes[1]);
}

#[test]
#[ignore = "needs a GPU or a software one"]
fn after_a_lost_device_a_crowd_goes_on_from_its_checkpoint_on_the_cpu() {
    let (device, queue) = throng::gpu::request_device().unwrap();
    let gpu = Device::Gpu(throng::gpu::from_wgpu(device.clone(), queue).unwrap());
    let (mut lost, mut calm) = (scene(Scene::Stress, 300, &gpu), scene(Scene::Stress, 300, &Device::Cpu));
    let (lost, calm) = (lost.crowd_mut(), calm.crowd_mut());
    lost.step(0.1).unwrap();
    let checkpoint = lost.checkpoint().unwrap();
    lost.step(0.1).unwrap();
    device.destroy();

    let is_lost = |outcome| matches!(outcome, Err(CrowdError::Device(DeviceError::Lost(_))));
    assert!(is_lost(lost.step(0.1)) && is_lost(lost.step(0.1)) && is_lost(lost.checkpoint().map(drop)));
    lost.set_device(Device::Cpu).unwrap();
    assert!(is_lost(lost.step(0.1)), "what was on the GPU is still gone");
    assert!(is_lost(calm.set_device(gpu)) && *calm.device() == Device::Cpu);
    lost.rollback(&checkpoint).unwrap();
    lost.step(0.2).and(calm.step(0.1)).and(calm.step(0.2)).unwrap();
    assert_eq!(lost.state_hash(), calm.state_hash());
}

struct Mix;

impl RowKernel for Mix {
    #[inline(always)]
    fn run<L: Lanes>(&self, rows: &mut Rows<'_, '_, L>) {
        let ([value], pair) = (rows.load::<f32, 1>(), rows.vector::<Vec2>());
        rows.store::<f32, 1>([value * 0.5 + pair.x]);
        rows.store_vector::<Vec2>(pair.perp());
        rows.store::<u32, 1>([value]);
    }
}

#[test]
#[ignore = "needs a GPU or a software one"]
fn a_world_is_the_same_through_any_changes_between_kernels() {
    // A few rows are fetched one by one only from a long column.
    for (seed, size) in [(1, 50), (2, 50), (3, 400_000)] {
        let [on_cpu, on_gpu] = [&Device::Cpu, &GPU].map(|device| {
            let (mut world, mut rng, mut seen, mut table) =
                (World::new(), fastrand::Rng::with_seed(seed), Vec::new(), Table::<u32>::default());
            world.register_cloneable::<(f32, Vec2, u8)>();
            let pool = world.create_pool::<(f32, Vec2)>(0, WhenFull::Grow).unwrap();
            let mut all = world.spawn_batch((0..size).map(|number| (number as f32, Vec2::new(1.0, number as f32))));
            for _ in 0..if size > 1000 { 150 } else { 1500 } {
                let (entity, new) = (all[rng.usize(all.len() - 40..all.len())], (rng.f32(), Vec2::splat(rng.f32())));
                match rng.u32(..if size > 1000 { 11 } else { 17 }) {
                    0..=2 => world.query_mut::<(&mut f32, &mut Vec2), ()>().run_kernel_into(
                        device,
                        Simd::detect(),
                        &Mix,
                        &mut table,
                    ),
                    3 => all.push(world.acquire(pool, new).unwrap()),
                    4 => all.extend(world.spawn_batch([new; 3])),
                    5 => _ = world.despawn(entity),
                    6 => _ = world.insert(entity, (7u8,)),
                    7 => _ = world.remove::<(u8,)>(entity),
                    8 => _ = world.get_mut::<f32>(entity).map(|value| *value += 1.0),
                    9 => {
                        seen.extend(world.query::<(&f32, &Vec2), ()>().get(entity).map(|(value, pair)| value + pair.y))
                    }
                    10 => _ = world.set_enabled(entity, rng.bool()),
                    11 => world.query_mut::<&mut Vec2, ()>().iter_mut().for_each(|pair| pair.x += 1.0),
                    12 => world.compact(),
                    13 => world.sort_rows::<&f32, ()>(.., |row| row as u32 % 7, &mut RowSorter::new()),
                    14 => world = world.try_clone().unwrap(),
                    15 => seen.extend(table.values().iter().map(|&bits| (bits >> 8) as f32)),
                    _ => world.leave_gpu(),
                }
            }
            seen.extend(
                world
                    .query::<(&f32, &Vec2), IncludeDisabled>()
                    .iter()
                    .flat_map(|(&value, pair)| [value, pair.x, pair.y]),
            );
            seen
        });
        assert!(on_cpu == on_gpu, "seed {seed}");
    }
}

#[test]
#[ignore = "needs a GPU or a software one"]
fn a_pile_parts_alike_whatever_the_order_of_neighbours() {
    let back_ends = Simd::available().map(|simd| (Device::Cpu, simd)).chain([(GPU.clone(), Simd::detect())]);
    let hashes = Vec::from_iter(back_ends.map(|(device, simd)| {
        let mut crowd = Crowd::new(Terrain::unbounded(Layout::default()));
        crowd.set_device(device).unwrap();
        crowd.set_simd(simd);
        let squad = crowd.add_squad(Orders::to(Vec2::new(20.0, 0.0))).unwrap();
        for number in 0..300 {
            crowd.spawn(squad, Body::new(0.2 + (number % 4) as f32 * 0.1, 1.4).unwrap(), Vec2::ZERO).unwrap();
        }
        (0..150).for_each(|_| crowd.step(1.0 / 60.0).unwrap());
        crowd.state_hash()
    }));
    assert!(hashes.iter().all(|&hash| hash == hashes[0]), "{hashes:x?}");
}
