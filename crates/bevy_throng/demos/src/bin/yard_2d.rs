//! A squad crosses a yard that is loaded from a file, past a turning gate. Click to send it elsewhere.

use bevy::prelude::*;
use bevy_throng::prelude::*;

const PIXELS_A_METRE: f32 = 30.0;

#[derive(Component)]
struct Gate;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, ThrongPlugin::default()))
        .add_plugins((ThrongAssetsPlugin::default(), ThrongGizmosPlugin::default()))
        .add_plugins(bevy_throng_demos::screenshot_after(9.0))
        .add_systems(Startup, set_up)
        .add_systems(FixedUpdate, turn_gate)
        .add_systems(Update, send_squad)
        .add_observer(draw_walls)
        .run();
}

fn set_up(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn(Camera2d);
    commands.spawn((CrowdMap(assets.load("yard.map")), Space::xy(PIXELS_A_METRE)));
    let (gate, place) = (Vec2::new(150.0, 45.0), Transform::from_xyz(180.0, 0.0, 1.0));
    commands.spawn((
        Gate,
        NavObstacle::rectangle(gate.x, gate.y),
        Sprite::from_color(Color::srgb(0.6, 0.4, 0.2), gate),
        place,
    ));

    let squad = commands.spawn((Squad::default(), AgentTarget::Point(Vec3::new(480.0, 180.0, 0.0)))).id();
    for number in 0..150 {
        let place =
            Transform::from_xyz(-560.0 + 24.0 * (number % 10) as f32, -280.0 + 24.0 * (number / 10) as f32, 2.0);
        let look = Sprite::from_color(Color::srgb(1.0, 0.45, 0.3), Vec2::new(14.0, 8.0));
        commands.spawn((InSquad(squad), AgentBody::new(8.0, 70.0), look, place));
    }
}

fn draw_walls(add: On<Add<Crowd>>, crowds: Query<(&Crowd, &Space)>, mut commands: Commands) -> Result {
    let (crowd, space) = crowds.get(add.entity)?;
    let terrain = crowd.engine().terrain();
    let (frame, cells) = (space.frame(terrain, Vec3::ZERO), terrain.bounds().ok_or("the map is sized")?.cells());
    for cell in cells.filter(|&cell| terrain.cost(cell).is_blocked()) {
        let look = Sprite::from_color(Color::srgb(0.55, 0.55, 0.6), Vec2::splat(PIXELS_A_METRE));
        commands.spawn((look, Transform::from_translation(frame.to_world(terrain.center(cell)))));
    }
    Ok(())
}

fn turn_gate(mut gate: Single<&mut Transform, With<Gate>>, time: Res<Time>) {
    gate.rotate_z(0.15 * time.delta_secs());
}

fn send_squad(
    mut target: Single<&mut AgentTarget>,
    (window, camera): (Single<&Window>, Single<(&Camera, &GlobalTransform)>),
    mouse: Res<ButtonInput<MouseButton>>,
) {
    let cursor = window.cursor_position().filter(|_| mouse.just_pressed(MouseButton::Left));
    if let Some(point) = cursor.and_then(|cursor| camera.0.viewport_to_world_2d(camera.1, cursor).ok()) {
        **target = AgentTarget::Point(point.extend(0.0));
    }
}
