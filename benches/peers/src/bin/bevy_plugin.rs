//! A frame of `bevy_throng` against its least possible cost, and against `bevy_landmass`. All walk across open ground,
//! one tick a frame, and nobody propagates transforms.

use std::sync::Arc;
use std::time::{Duration, Instant};

use bevy_app::prelude::*;
use bevy_asset::{AssetPlugin, Assets};
use bevy_ecs::prelude::*;
use bevy_landmass::NavMeshHandle;
use bevy_landmass::prelude as landmass;
use bevy_landmass::prelude::FromAgentRadius;
use bevy_math::{Quat, Vec2, Vec3};
use bevy_throng::prelude::*;
use bevy_throng::throng;
use bevy_time::{Fixed, Time, TimePlugin, TimeUpdateStrategy};
use bevy_transform::prelude::*;

const TICK: Duration = Duration::from_nanos(1_000_000_000 / 64);
const ROUNDS: usize = 15;
const FRAMES_A_TURN: u32 = 16;

/// A square of agents, a metre apart or nearly so, with room ahead of it.
struct Scene {
    agents: usize,
    side: usize,
}

impl Scene {
    fn places(&self) -> impl Iterator<Item = Vec2> {
        let jitter = |number: usize| (number * 7919 % 13) as f32 / 40.0;
        let place =
            move |at: usize| Vec2::new((at % self.side) as f32 + jitter(at), (at / self.side) as f32 + jitter(at / 3));
        (0..self.agents).map(move |number| place(number) + 1.5)
    }

    fn size(&self) -> Vec2 {
        Vec2::new(self.side as f32 + 200.0, self.side as f32 + 4.0)
    }

    fn terrain(&self) -> Terrain {
        Terrain::new(&CostGrid::new(self.size().x as u32, self.size().y as u32, Cost::OPEN).unwrap(), Layout::default())
    }

    fn orders(&self) -> throng::crowd::Orders {
        let corner = throng::Vec2::from(self.size().to_array());
        throng::crowd::Orders::to(throng::nav::Shape::rect(throng::Vec2::new(corner.x - 2.0, 0.0), corner))
    }

    fn bare(&self) -> throng::crowd::Crowd {
        let mut crowd = throng::crowd::Crowd::new(self.terrain());
        let squad = crowd.add_squad(self.orders()).unwrap();
        self.places().for_each(|place| _ = crowd.spawn(squad, Default::default(), place.to_array().into()).unwrap());
        crowd
    }

    fn plugin(&self, plugin: ThrongPlugin) -> App {
        let mut app = app();
        let world = app.add_plugins(plugin).world_mut();
        world.spawn((Crowd::new(self.terrain()), Space::XZ.with_centered(false)));
        let squad = world.spawn(Squad::default().with_orders(self.orders())).id();
        world.spawn_batch(self.places().map(|place| (InSquad(squad), Transform::from_xyz(place.x, 0.0, place.y))));
        app
    }

    fn transforms_only(&self) -> App {
        let write = |mut transforms: Query<&mut Transform>, time: Res<Time>| {
            let (step, rotation) = (Vec3::X * time.delta_secs(), Quat::from_rotation_y(time.elapsed_secs()));
            transforms
                .par_iter_mut()
                .for_each(|mut it| (it.translation, it.rotation) = (it.translation + step, rotation));
        };
        let mut app = app();
        app.add_systems(Update, write).world_mut().spawn_batch(self.places().map(|_| Transform::default()));
        app
    }

    fn landmass(&self) -> App {
        let walk =
            |mut agents: Query<(&landmass::AgentDesiredVelocity2d, &mut landmass::Velocity2d, &mut Transform)>| {
                for (desired, mut velocity, mut transform) in &mut agents {
                    velocity.velocity = desired.velocity();
                    transform.translation += desired.velocity().extend(0.0) * TICK.as_secs_f32();
                }
            };
        let mut app = app();
        app.add_plugins((AssetPlugin::default(), landmass::Landmass2dPlugin::default()));
        let (world, size) = (app.add_systems(FixedPostUpdate, walk).world_mut(), self.size());
        let home =
            world.spawn(landmass::Archipelago2d::new(landmass::ArchipelagoOptions::from_agent_radius(0.25))).id();
        let mesh = landmass::NavigationMesh2d {
            vertices: vec![Vec2::ZERO, size.with_y(0.0), size, size.with_x(0.0)],
            polygons: vec![vec![0, 1, 2, 3]],
            polygon_type_indices: vec![0],
            height_mesh: None,
        };
        let mesh = landmass::NavMesh2d { nav_mesh: Arc::new(mesh.validate().unwrap()) };
        let nav_mesh = NavMeshHandle(world.resource_mut::<Assets<landmass::NavMesh2d>>().add(mesh));
        let archipelago = || landmass::ArchipelagoRef2d::new(home);
        world.spawn(landmass::Island2dBundle { island: landmass::Island, archipelago_ref: archipelago(), nav_mesh });
        for place in self.places() {
            let settings = landmass::AgentSettings { radius: 0.25, desired_speed: 1.4, max_speed: 1.4 };
            let agent = landmass::Agent2dBundle { agent: Default::default(), settings, archipelago_ref: archipelago() };
            let target = landmass::AgentTarget2d::Point(place.with_x(size.x - 1.0));
            world.spawn((agent, target, Transform::from_translation(place.extend(0.0))));
        }
        app
    }

    /// Panics unless the app's agents have walked most of what they could.
    fn check(&self, app: &mut App) {
        let all =
            app.world_mut().query::<&Transform>().iter(app.world()).map(|it| f64::from(it.translation.x)).sum::<f64>();
        let walked = (all - self.places().map(|place| f64::from(place.x)).sum::<f64>()) / self.agents as f64;
        assert!(walked > 3.0, "they walked only {walked} m");
    }
}

fn app() -> App {
    let mut app = App::new();
    app.add_plugins((TaskPoolPlugin::default(), TimePlugin))
        .insert_resource(TimeUpdateStrategy::ManualDuration(TICK))
        .insert_resource(Time::<Fixed>::from_duration(TICK));
    app
}

/// The median milliseconds of a frame of each, after two turns to warm up.
fn in_turns<const N: usize>(mut frames: [&mut dyn FnMut(); N]) -> [f64; N] {
    let turn = |frame: &mut &mut dyn FnMut()| {
        let start = Instant::now();
        (0..FRAMES_A_TURN).for_each(|_| frame());
        (start.elapsed() / FRAMES_A_TURN).as_secs_f64() * 1e3
    };
    let rounds = Vec::from_iter((0..ROUNDS + 2).map(|_| frames.each_mut().map(turn)));
    std::array::from_fn(|column| {
        let mut times = Vec::from_iter(rounds[2..].iter().map(|round| round[column]));
        times.sort_by(f64::total_cmp);
        times[ROUNDS / 2]
    })
}

fn main() {
    let scene = |agents: usize| Scene { agents, side: agents.isqrt() + 1 };
    let large = scene(100_000);
    let (mut bare, mut writing) = (large.bare(), large.transforms_only());
    let [mut plugin, mut single] =
        [ThrongPlugin::default(), ThrongPlugin::default().with_threads(1)].map(|it| large.plugin(it));
    let [tick, writing, frame, on_one] = in_turns([
        &mut || bare.step(TICK.as_secs_f32()).unwrap(),
        &mut || writing.update(),
        &mut || plugin.update(),
        &mut || single.update(),
    ]);
    large.check(&mut plugin);
    println!("100,000 agents: the bare tick {tick:.2} ms, writing transforms {writing:.2} ms");
    println!("  the plugin's frame {frame:.2} ms, {:.2} times their sum", frame / (tick + writing));
    println!("  with the tick on one thread {on_one:.2} ms");

    println!("\n| Agents | bevy_throng (ms) | bevy_landmass (ms) | Ratio |\n|--:|--:|--:|--:|");
    for scene in [1000, 10_000].map(scene) {
        let (mut ours, mut theirs) = (scene.plugin(ThrongPlugin::default()), scene.landmass());
        let [mine, peer] = in_turns([&mut || ours.update(), &mut || theirs.update()]);
        [&mut ours, &mut theirs].into_iter().for_each(|app| scene.check(app));
        println!("| {} | {mine:.2} | {peer:.2} | {:.0}× |", scene.agents, peer / mine);
    }
}
