//! What is written to transforms, and when.

use throng::nav::{Floor, HeightMap};

use crate::support::*;

#[test]
fn in_2d_y_is_up_units_are_pixels_and_z_is_the_games() {
    let (mut game, crowd) = Game::new();
    game.entity(crowd).insert(Space::xy(32.0));
    let mut spawn = |x: f32, agent: Agent| {
        let target = AgentTarget::Point(Vec3::new(x, 200.0, 0.0));
        game.spawn((agent, AgentBody::new(8.0, 64.0), target, Transform::from_xyz(x, 0.0, 7.0)))
    };
    let (turning, upright) = (spawn(0.0, Agent::default()), spawn(100.0, Agent::UPRIGHT));
    for layer in 0..64 {
        game.change(upright, |transform: &mut Transform| transform.translation.z = layer as f32);
        game.frames(1);
    }
    assert_near(game.place(turning), Vec3::new(0.0, 120.0, 7.0), 8.0);
    assert_near(game.place(upright), Vec3::new(100.0, game.place(turning).y, 63.0), 2.0);
    assert_near(game.get::<AgentMotion>(turning).velocity, 64.0 * Vec3::Y, 1.0);
    assert_near(game.get::<Transform>(turning).rotation * Vec3::X, Vec3::Y, 0.02);
    assert_eq!(game.get::<Transform>(upright).rotation, Quat::IDENTITY);
    assert!(game.engine(crowd).agents().all(|agent| agent.position.y < 7.0), "up is toward the map's first row");
}

#[test]
fn in_3d_agents_stand_on_heights_and_floors_and_face_forward() {
    let (mut game, mut terrain) = (Game::with(ThrongPlugin::default(), |_| ()), yard());
    terrain.set_height_map(Some(HeightMap::new(2, 2, vec![0.0, 4.0, 0.0, 4.0]).unwrap())).unwrap();
    let deck = Floor::new(throng::Vec2::new(0.0, 15.0), throng::Vec2::splat(20.0), 5.0);
    terrain.set_floors([deck.placed_at(throng::Vec2::new(0.0, 8.0))]).unwrap();
    let crowd = game.spawn(Crowd::new(terrain));
    let climber = game.spawn((walker(0.0, 0.0), AgentTarget::Point(at(5.0, 0.0))));
    let above = game.spawn((Transform::from_xyz(0.0, 7.0, 0.0), DesiredVelocity(Vec3::NEG_X)));
    game.run(3);
    for (entity, base, way) in [(climber, 2.0, Vec3::X), (above, 7.0, Vec3::NEG_X)] {
        let transform = *game.get::<Transform>(entity);
        assert!(transform.translation.dot(way) > 2.5);
        assert_near(
            transform.translation,
            Vec3::new(transform.translation.x, base + transform.translation.x / 5.0, 0.0),
            0.05,
        );
        assert_near(*transform.forward(), way, 0.03);
    }
    assert_eq!(game.engine(crowd).agents().filter(|agent| agent.position.y > 15.0).count(), 1);
}

#[test]
fn frames_between_ticks_are_evenly_spaced_unless_smoothing_is_off() {
    let steps = |plugin| {
        let mut game = Game::with(plugin, |_| ());
        game.spawn(Crowd::new(yard()));
        let agent = game.spawn((walker(-9.0, 0.0), AgentTarget::Point(at(9.0, 0.0))));
        game.run(2);
        game.set_frame_time(TICK / 5);
        let trail = game.trail(agent, 21);
        Vec::from_iter(trail.windows(2).map(|pair| pair[0].distance(pair[1]) * 160.0))
    };
    for plugin in [ThrongPlugin::default(), ThrongPlugin::new(Update)] {
        let speeds = steps(plugin);
        assert!(speeds.iter().all(|speed| (speed - 1.4).abs() < 0.05), "{speeds:?}");
    }
    assert_eq!(steps(ThrongPlugin::default().with_smoothing(false)).iter().filter(|&&speed| speed == 0.0).count(), 16);
}

#[test]
fn a_moved_transform_teleports_in_whichever_frame_it_is_moved() {
    let (mut game, _) = Game::new();
    let agent = game.spawn((walker(0.0, 0.0), DesiredVelocity(Vec3::X)));
    game.frames(4);
    game.set_frame_time(TICK / 4);
    for frame in 0..4 {
        let place = at(-5.0, 4.0 * frame as f32 - 6.0);
        game.change(agent, |transform: &mut Transform| transform.translation = place);
        game.trail(agent, 9).into_iter().for_each(|shown| assert_near(shown, place, 0.1));
        assert!(game.place(agent).x > place.x, "it walks on");
    }
}

#[test]
fn a_turned_transform_turns_the_agent() {
    let (mut game, _) = Game::new();
    let agent = game.spawn(walker(0.0, 0.0));
    game.run(1);
    game.change(agent, |transform: &mut Transform| transform.look_to(Vec3::X, Vec3::Y));
    game.run(1);
    assert_near(game.get::<AgentMotion>(agent).heading, Vec3::X, 1e-3);
    assert_near(*game.get::<Transform>(agent).forward(), Vec3::X, 1e-3);
}

#[test]
fn agents_at_rest_mark_nothing_changed() {
    #[derive(Resource, Default)]
    struct Changes(Vec<Entity>);
    let note = |changed: Query<Entity, Or<(Changed<Transform>, Changed<AgentMotion>)>>,
                mut changes: ResMut<Changes>| {
        changes.0 = changed.iter().collect();
    };
    let mut game = Game::with(ThrongPlugin::default(), |app| {
        app.init_resource::<Changes>().add_systems(PostUpdate, note);
    });
    game.spawn(Crowd::new(yard()));
    (0..6).for_each(|number| _ = game.spawn((walker(number as f32 - 3.0, 0.0), AgentTarget::Point(at(0.0, 2.0)))));
    let stroller = game.spawn((walker(-9.0, -8.0), DesiredVelocity(at(0.5, 0.0))));
    game.run(15);
    game.set_frame_time(TICK / 3);
    for _ in 0..12 {
        game.frames(1);
        assert_eq!(game.0.world().resource::<Changes>().0, [stroller]);
    }
}

#[test]
fn a_system_between_the_sets_sees_the_tick() {
    #[derive(Resource, Default)]
    struct Seen(Vec<u64>);
    let note = || |crowd: Single<&Crowd>, mut seen: ResMut<Seen>| seen.0.push(crowd.engine().clock().ticks());
    let mut game = Game::with(ThrongPlugin::new(FixedUpdate), |app| {
        let around = (note().before(ThrongSystems::Step), note().after(ThrongSystems::Step));
        app.init_resource::<Seen>().add_systems(FixedUpdate, around);
    });
    game.spawn(Crowd::new(yard()));
    game.frames(2);
    assert_eq!(game.0.world().resource::<Seen>().0, [0, 1, 1, 2]);
}

#[test]
fn a_game_may_hide_entities_by_a_sparse_component() {
    #[derive(Component)]
    #[component(storage = "SparseSet")]
    struct Hidden;
    let mut game = Game::with(ThrongPlugin::default(), |app| app.world_mut().register_disabling_component::<Hidden>());
    game.spawn(Crowd::new(yard()));
    let agent = game.spawn((walker(0.0, 0.0), AgentTarget::Point(at(2.0, 0.0))));
    game.run(3);
    assert_near(game.place(agent), at(2.0, 0.0), THERE);
}

#[test]
fn people_keep_to_their_own_right_in_2d_and_in_3d() {
    assert_keeps_right(Game::new);
}
