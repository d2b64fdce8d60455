//! A knight walks round a rock, with no window. A game has `DefaultPlugins` in place of the first two plugins.

use bevy_app::{ScheduleRunnerPlugin, prelude::*};
use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_throng::prelude::*;
use bevy_time::TimePlugin;
use bevy_transform::prelude::*;

fn main() {
    App::new()
        .add_plugins(((TaskPoolPlugin::default(), TimePlugin), ScheduleRunnerPlugin::default()))
        .add_plugins(ThrongPlugin::default())
        .add_systems(Startup, set_up)
        .run();
}

fn set_up(mut commands: Commands) -> Result {
    commands.spawn(Crowd::new(Terrain::new(&CostGrid::new(20, 20, Cost::OPEN)?, Layout::default())));
    commands.spawn(NavObstacle::circle(1.0));
    commands.spawn((Transform::from_xyz(-2.0, 0.0, 0.0), Agent::default(), AgentTarget::Point(2.0 * Vec3::X))).observe(
        |event: On<AgentEvent>, mut exit: MessageWriter<AppExit>| {
            println!("the knight: {:?}", event.kind);
            exit.write(AppExit::Success);
        },
    );
    Ok(())
}
