//! No crowd at all: sparks that fly and burn out, on the job graph and the ECS.

use throng::Vec2;
use throng::ecs::{Commands, Entity, Query, World};
use throng::jobs::{Graph, Job, Res, Resources, Workers};

struct Position(Vec2);
struct Velocity(Vec2);
struct Heat(f32);
struct Step(f32);

fn fly(mut sparks: Query<(&mut Position, &mut Velocity)>, step: Res<Step>) {
    sparks.par_for_each(|(position, velocity)| {
        velocity.0.y -= 9.8 * step.0;
        position.0 += velocity.0 * step.0;
    });
}

/// It shares no data with `fly`, so the two run side by side.
fn cool(mut sparks: Query<(Entity, &mut Heat)>, step: Res<Step>, commands: Commands) {
    sparks.par_for_each(|(spark, heat)| {
        heat.0 -= step.0;
        if heat.0 <= 0.0 {
            commands.by(spark).despawn(spark);
        }
    });
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut world = World::new();
    world.spawn_batch((0..100_000).map(|spark| {
        let share = spark as f32 / 100_000.0;
        (Position(Vec2::ZERO), Velocity(Vec2::new(share - 0.5, 5.0)), Heat(2.0 * share))
    }));
    let mut resources = Resources::new();
    resources.insert(world);
    resources.insert(Step(1.0 / 60.0));

    let mut graph = Graph::new();
    graph.add(Job::new("fly", fly))?.add(Job::new("cool", cool))?;
    let workers = Workers::all_cores()?;
    for _ in 0..60 {
        graph.run(&mut resources, &workers)?;
    }
    println!("{} sparks still glow after a second", resources.get::<World>().map_or(0, World::len));
    Ok(())
}
