//! Orders for a squad.

use throng::prelude::*;

use super::add_free;
use crate::support::*;

fn middle(crowd: &Crowd, squad: SquadId) -> Vec2 {
    let places = Vec::from_iter(crowd.agents().filter(|agent| agent.squad == squad).map(|agent| agent.position));
    places.iter().sum::<Vec2>() / places.len() as f32
}

#[test]
fn ten_squads_on_a_large_map_turn_at_once() {
    let walls = Vec::from_iter((0..9).map(|row| row as f32 * 50.0 + 45.0).map(|y| [100.0, y, 400.0, y + 4.0]));
    let mut crowd = world(Vec2::splat(512.0), 1.0, &walls);
    let squads = Vec::from_iter((0..10).map(|row| {
        let y = row as f32 * 50.0 + 20.0;
        add_group(&mut crowd, Orders::to(at(500.0, 510.0 - y)), 20, [270.0, y - 5.0, 280.0, y + 5.0], row)
    }));
    crowd.navigator_mut().finish_builds();
    crowd.step(3.0).unwrap();
    for (row, &squad) in squads.iter().enumerate() {
        crowd.set_orders(squad, Orders::to(at(10.0, 480.0 - 50.0 * row as f32))).unwrap();
    }
    let shifts = |crowd: &mut Crowd, ticks: u32| {
        let before = Vec::from_iter(squads.iter().map(|&squad| middle(crowd, squad)));
        (0..ticks).for_each(|_| crowd.step(TICK).unwrap());
        Vec::from_iter(squads.iter().zip(before).map(|(&squad, before)| middle(crowd, squad).x - before.x))
    };
    shifts(&mut crowd, 18);
    let (soon, later) = (shifts(&mut crowd, 6), shifts(&mut crowd, 60));
    assert!(soon.iter().all(|&east| east < 0.0) && later.iter().all(|&east| east < -0.9), "{soon:?} {later:?}");
    assert!(!crowd.agents().any(|agent| agent.is_waiting));
}

#[test]
fn a_formation_rounds_its_waypoints_as_a_group() {
    let corners = [at(50.0, 10.0), at(50.0, 40.0), at(10.0, 40.0)];
    let mut crowd = world(at(60.0, 50.0), 1.0, &[]);
    let orders = Orders::default().with_waypoints(corners).with_formation(FormationShape::Box.into());
    let squad = add_group(&mut crowd, orders, 60, [4.0, 6.0, 12.0, 14.0], 1);
    let (mut nearest, mut widest, mut watch) = ([f32::MAX; 3], 0.0f32, Watch::default());
    let time = watch.run(&mut crowd, 150.0, |crowd| {
        let middle = middle(crowd, squad);
        nearest = std::array::from_fn(|corner| nearest[corner].min(middle.distance(corners[corner])));
        widest = crowd.agents().map(|agent| agent.position.distance(middle)).fold(widest, f32::max);
        all_done(crowd)
    });
    watch.assert_walked_well();
    assert!(time.is_some() && nearest.iter().all(|&miss| miss < 5.0) && widest < 10.0, "{nearest:?} {widest}");
}

#[test]
fn each_of_a_loose_group_passes_each_waypoint() {
    let corners = [at(50.0, 10.0), at(50.0, 40.0)];
    let mut crowd = world(at(60.0, 50.0), 1.0, &[]);
    let squad =
        add_group(&mut crowd, Orders::to(at(10.0, 40.0)).with_waypoints(corners), 60, [4.0, 6.0, 12.0, 14.0], 1);
    let (mut nearest, mut watch) = ([[f32::MAX; 2]; 60], Watch::default());
    let time = watch.run(&mut crowd, 150.0, |crowd| {
        for agent in crowd.agents() {
            let own = &mut nearest[agent.entity.index() as usize];
            *own = std::array::from_fn(|corner| own[corner].min(agent.position.distance(corners[corner])));
        }
        all_done(crowd)
    });
    watch.assert_walked_well();
    assert!(time.is_some() && nearest.as_flattened().iter().all(|&miss| miss < 3.0), "{nearest:?}");
    assert!(crowd.orders(squad).unwrap().waypoints.is_empty());
}

#[test]
fn those_who_press_close_in_and_never_arrive() {
    let mut crowd = world(at(50.0, 30.0), 1.0, &[[20.0, 0.0, 22.0, 22.0]]);
    let player = add_free(&mut crowd, Body::default().with_kinematic(true), at(40.0, 10.0));
    add_group(
        &mut crowd,
        Orders::toward(Target::Agent(player)).with_on_arrival(OnArrival::Press),
        80,
        [2.0, 2.0, 14.0, 14.0],
        1,
    );
    let mut watch = Watch::default();
    assert_eq!(watch.run(&mut crowd, 70.0, |crowd| crowd.counts().arrived + crowd.counts().stuck > 0), None);
    watch.assert_walked_well();
    assert!(crowd.agents().all(|agent| agent.position.distance(at(40.0, 10.0)) < 5.0));
    assert!(crowd.agents_in_circle(at(40.0, 10.0), 0.8).len() >= 4);
}

#[test]
fn orders_that_contradict_themselves_are_refused() {
    let mut crowd = world(at(10.0, 10.0), 1.0, &[]);
    let agent = add_free(&mut crowd, Body::default(), at(1.0, 1.0));
    let (squad, mut both) = (crowd.agent(agent).unwrap().squad, Orders::to(at(5.0, 5.0)));
    both.target = Some(Target::Chase(squad));
    let cases = [
        (both, "both goals and a target"),
        (Orders::toward(Target::Flee(squad)), "needs a range"),
        (Orders::to(at(5.0, 5.0)).with_range(-1.0), "range"),
        (Orders::toward(Target::Velocity(Vec2::NAN)), "velocity"),
    ];
    let before = crowd.state_hash();
    for (orders, cause) in cases {
        for error in [crowd.order(agent, orders.clone()).unwrap_err(), crowd.set_orders(squad, orders).unwrap_err()] {
            assert!(error.to_string().contains(cause), "{error}");
        }
    }
    assert_eq!(crowd.state_hash(), before);
}
