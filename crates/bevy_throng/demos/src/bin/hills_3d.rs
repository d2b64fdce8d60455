//! Two squads pass through each other over hills, and turn back when they arrive.

use bevy::core_pipeline::tonemapping::Tonemapping;
use bevy::mesh::VertexAttributeValues;
use bevy::prelude::*;
use bevy_throng::prelude::*;
use bevy_throng::throng::nav::HeightMap;

const SIDE: u32 = 40;

fn height(x: f32, z: f32) -> f32 {
    1.6 * (0.22 * x).cos() * (0.18 * z).cos()
}

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, ThrongPlugin::default()))
        .add_plugins(bevy_throng_demos::screenshot_after(9.0))
        .add_systems(Startup, set_up)
        .add_systems(FixedUpdate, turn_back)
        .run();
}

fn set_up(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut paints: ResMut<Assets<StandardMaterial>>,
) -> Result {
    let eye = Transform::from_xyz(0.0, 15.0, 22.0).looking_at(Vec3::ZERO, Vec3::Y);
    commands.spawn((Camera3d::default(), Tonemapping::Reinhard, Msaa::Off, eye));
    commands.spawn((DirectionalLight::default(), Transform::from_xyz(-3.0, 2.5, 1.0).looking_at(Vec3::ZERO, Vec3::Y)));

    let lattice = || (0..=SIDE).map(|line| line as f32 - SIDE as f32 / 2.0);
    let heights = lattice().flat_map(|z| lattice().map(move |x| height(x, z))).collect();
    let mut terrain = Terrain::new(&CostGrid::new(SIDE, SIDE, Cost::OPEN)?, Layout::default());
    terrain.set_height_map(Some(HeightMap::new(SIDE + 1, SIDE + 1, heights)?))?;
    let mut ground = Plane3d::default().mesh().size(SIDE as f32, SIDE as f32).subdivisions(SIDE - 1).build();
    if let Some(VertexAttributeValues::Float32x3(corners)) = ground.attribute_mut(Mesh::ATTRIBUTE_POSITION) {
        corners.iter_mut().for_each(|[x, y, z]| *y = height(*x, *z));
    }
    ground.compute_smooth_normals();
    let mut paint = |red, green, blue| MeshMaterial3d(paints.add(Color::srgb(red, green, blue)));
    commands.spawn((Crowd::new(terrain), Mesh3d(meshes.add(ground)), paint(0.3, 0.5, 0.25)));
    let tower = Mesh3d(meshes.add(Cylinder::new(2.0, 8.0)));
    commands.spawn((NavObstacle::circle(2.0), tower, paint(0.6, 0.6, 0.6), Transform::from_xyz(0.0, 0.0, -2.0)));

    let figure = Mesh3d(meshes.add(Mesh::from(Cuboid::new(0.45, 1.2, 0.22)).translated_by(0.6 * Vec3::Y)));
    for (side, color) in [(-1.0, paint(0.9, 0.2, 0.15)), (1.0, paint(0.2, 0.35, 0.95))] {
        let squad = commands.spawn((Squad::default(), AgentTarget::Point(-15.0 * side * Vec3::X))).id();
        for number in 0..120 {
            let place = Transform::from_xyz(side * (9.0 + (number % 8) as f32), 0.0, (number / 8) as f32 - 7.0);
            commands.spawn((InSquad(squad), figure.clone(), color.clone(), place));
        }
    }
    Ok(())
}

fn turn_back(mut squads: Query<(Entity, &mut AgentTarget)>, agents: Query<(&InSquad, &AgentMotion)>) {
    for (squad, mut target) in &mut squads {
        let mut members = agents.iter().filter(|(member, _)| member.0 == squad).peekable();
        if let AgentTarget::Point(point) = *target
            && members.peek().is_some()
            && members.all(|(_, motion)| motion.state == AgentState::Arrived)
        {
            *target = AgentTarget::Point(-point);
        }
    }
}
