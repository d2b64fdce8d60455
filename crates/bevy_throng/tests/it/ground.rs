//! Obstacles, links, fields and queries.

use crate::support::*;

#[test]
fn an_obstacle_is_walked_round_and_moves_with_its_parent() {
    let (mut game, crowd) = Game::new();
    let cart = game.spawn(Transform::default());
    let wall = game.spawn((NavObstacle::rectangle(2.0, 8.0), ChildOf(cart)));
    let agent = game.spawn((walker(-3.0, 0.5), AgentTarget::Point(at(3.0, 0.5))));
    let trail = game.trail(agent, 12 * 32);
    assert!(trail.iter().all(|place| place.x.abs() > 1.0 || place.z.abs() > 4.0));
    assert_near(game.place(agent), at(3.0, 0.5), THERE);

    let moved = Transform::from_translation(at(-5.0, -5.0)).looking_to(Vec3::X, Vec3::Y);
    game.entity(cart).insert(moved);
    game.frames(1);
    let walls = |game: &Game| [at(0.5, 0.5), at(-1.5, -4.5), at(-4.5, -1.5)].map(|point| is_wall(game, crowd, point));
    assert_eq!(walls(&game), [false, true, false]);
    game.change(wall, |wall: &mut NavObstacle| wall.cost = 9);
    game.frames(1);
    assert_eq!((walls(&game), game.engine(crowd).terrain().obstacles().count()), ([false; 3], 1));
    game.entity(cart).despawn();
    game.frames(1);
    assert_eq!(game.engine(crowd).terrain().obstacles().count(), 0);
}

#[test]
fn a_link_is_taken_while_it_is_open() {
    let (mut game, crowd) = Game::new();
    game.spawn(NavObstacle::rectangle(2.0, 20.0));
    let mut shut = NavLink::new(at(5.0, 0.0), 1.0);
    shut.is_open = false;
    let link = game.spawn((shut, Transform::from_translation(at(-2.5, 0.5))));
    let squad = game.spawn((Squad::default(), AgentTarget::Point(at(4.0, 0.5))));
    let agent = game.spawn((walker(-4.0, 0.5), InSquad(squad)));
    game.run(2);
    assert_eq!(game.events_of(agent), [EventKind::JoinedQueue]);

    game.change(link, |link: &mut NavLink| link.is_open = true);
    let trail = game.trail(agent, 6 * 32);
    assert!(trail.windows(2).all(|pair| pair[0].distance(pair[1]) < 0.6), "it is carried across");
    assert_near(game.place(agent), at(4.0, 0.5), THERE);
    let events = Vec::from_iter(game.heard().events[1..].iter().map(|event| (event.kind, event.link)));
    let kinds = [EventKind::EnteredLink, EventKind::LeftLink, EventKind::Arrived];
    assert_eq!(events, Vec::from_iter(kinds.into_iter().zip([Some(link), Some(link), None])));
    game.entity(link).remove::<NavLink>();
    game.frames(1);
    assert_eq!(game.engine(crowd).terrain().links().len(), 0);
}

#[test]
fn a_field_alone_leads_round_a_wall() {
    let (mut game, crowd) = Game::new();
    game.spawn(NavObstacle::rectangle(2.0, 8.0));
    let field = game.spawn((FlowField::new(0.25), AgentTarget::Point(at(5.0, 0.5))));
    game.frames(4);
    let follow = move |crowds: Crowds| {
        let (mut place, mut walked) = (at(-5.0, 0.5), 0.0);
        let promised = crowds.sample(field, place).unwrap().remaining;
        while place.distance(at(5.0, 0.5)) > 0.5 && walked < 30.0 {
            (place, walked) = (place + crowds.sample(field, place).unwrap().direction * 0.1, walked + 0.1);
        }
        (promised, walked, crowds.route(field, at(-5.0, 0.5)).unwrap())
    };
    let (promised, walked, route) = game.0.world_mut().run_system_once(follow).unwrap();
    // Two diagonals of 4 by 3.5, and the wall's width.
    assert!((12.6..14.0).contains(&promised) && (12.0..14.0).contains(&walked), "{promised} and {walked}");
    assert!(route.iter().any(|corner| corner.z >= 4.0));
    game.entity(field).despawn();
    game.frames(1);
    assert_eq!(game.engine(crowd).navigator().fields().count(), 0);
}

#[test]
fn queries_answer_in_entities_and_pixels() {
    let (mut game, crowd) = Game::new();
    game.entity(crowd).insert(Space::xy(10.0));
    let up = |y: f32| Vec3::new(5.0, y, 0.0);
    let [near, far] = [10.0, 30.0].map(|y| game.spawn((Agent::default(), Transform::from_translation(up(y)))));
    game.spawn((NavObstacle::rectangle(40.0, 20.0), Transform::from_xyz(0.0, 60.0, 0.0)));
    game.frames(1);
    let ask = move |crowds: Crowds| {
        assert_eq!(crowds.nearest(crowd, up(0.0), 50.0, |_| true), Some(near));
        assert_eq!(crowds.nearest(crowd, up(0.0), 50.0, |entity| entity != near), Some(far));
        assert_eq!(crowds.nearest(crowd, up(0.0), 5.0, |_| true), None);
        assert_eq!(crowds.in_circle(crowd, up(35.0), 4.0), [far]);
        assert_eq!(crowds.in_rectangle(crowd, Vec3::ZERO, Vec3::new(20.0, 20.0, 0.0)), [near]);
        let [body, wall] = [true, false].map(|bodies| crowds.cast(crowd, up(0.0), up(90.0), 0.0, |_| bodies).unwrap());
        assert_eq!((body.entity, wall.entity), (Some(near), None));
        assert_near(Vec3::new(body.distance, wall.distance, 0.0), Vec3::new(7.5, 50.0, 0.0), 0.1);
        assert_near(wall.normal, Vec3::NEG_Y, 1e-3);
        assert!(crowds.sees(crowd, up(0.0), up(45.0)) && !crowds.sees(crowd, up(0.0), up(90.0)));
    };
    game.0.world_mut().run_system_once(ask).unwrap();
}

#[test]
fn a_circle_is_stretched_with_its_entity() {
    let (mut game, crowd) = Game::new();
    game.spawn((NavObstacle::circle(1.0), Transform::from_scale(Vec3::new(6.0, 1.0, 1.0))));
    game.frames(1);
    assert_eq!([at(4.5, 0.5), at(0.5, 2.5)].map(|point| is_wall(&game, crowd, point)), [true, false]);
}

#[test]
fn a_wall_holds_however_thin_it_is() {
    for (thickness, degrees, x) in
        [(0.3, 0.0, 0.0), (0.01, 0.0, 0.2), (0.01, 45.0, 0.0), (0.001, 20.0, 0.3), (0.0, 70.0, 0.1)]
    {
        let (mut game, _) = Game::new();
        let place = Transform::from_xyz(x, 0.0, 0.0).with_rotation(Quat::from_rotation_y(f32::to_radians(degrees)));
        game.spawn((NavObstacle::rectangle(thickness, 40.0), place));
        let (near, far) = (place.transform_point(at(-3.0, 0.0)), place.transform_point(at(3.0, 0.0)));
        let seeker = game.spawn((walker(near.x, near.z), AgentTarget::Point(far)));
        let rammer = game.spawn((walker(far.x, far.z), AgentBody::new(0.05, 8.0), DesiredVelocity(near - far)));
        for _ in 0..5 * 32 {
            game.frames(1);
            let side = |agent| (game.place(agent) - place.translation).dot(*place.right());
            assert!(side(seeker) < 0.0 && side(rammer) > 0.0, "{thickness} m at {degrees}°");
        }
    }
}
