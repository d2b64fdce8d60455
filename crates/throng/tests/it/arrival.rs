//! Goals, orders and what happens at them.

use std::collections::{HashMap, HashSet};

use throng::crowd::Event;
use throng::prelude::*;

use crate::support::*;

#[test]
fn groups_settle_in_the_open_in_a_corner_and_in_a_dead_end() {
    let dead_end = [[20.0, 0.0, 40.0, 13.0], [20.0, 16.0, 40.0, 30.0]];
    for (walls, goal) in [(&[][..], at(30.0, 15.0)), (&[], at(39.5, 29.5)), (&dead_end, at(39.0, 14.5))] {
        for seed in 1..=3 {
            let mut crowd = world(at(40.0, 30.0), 1.0, walls);
            add_group(&mut crowd, Orders::to(goal), 300, [0.0, 0.0, 15.0, 30.0], seed);
            finish(&mut crowd, 130.0);
            crowd.step(10.0).unwrap();
            let moved = drift(&mut crowd, 20.0);
            assert!(moved < 1e-3, "{moved} m at {goal}, seed {seed}");
        }
    }
}

#[test]
fn a_passer_by_leaves_a_tight_group_still() {
    let mut crowd = world(at(60.0, 30.0), 1.0, &[]);
    let squad = add_group(&mut crowd, Orders::to(at(0.5, 0.5)), 600, [0.0, 0.0, 25.0, 25.0], 1);
    finish(&mut crowd, 130.0);
    crowd.step(10.0).unwrap();
    let places = |crowd: &Crowd| -> HashMap<Entity, Vec2> {
        crowd.agents().filter(|agent| agent.squad == squad).map(|agent| (agent.entity, agent.position)).collect()
    };
    let before = places(&crowd);
    // It passes near enough to stir the group's rim, but touches nobody.
    let rim = before.values().map(|place| place.x).fold(0.0, f32::max);
    add_one(&mut crowd, Orders::to(at(rim + 1.5, 29.0)), Body::default(), at(rim + 1.5, 0.5));
    finish(&mut crowd, 180.0);
    let moved = places(&crowd).iter().map(|(agent, place)| place.distance(before[agent])).fold(0.0, f32::max);
    assert!(moved < 1e-3, "{moved} m");
}

#[test]
fn nobody_settles_behind_a_thin_wall() {
    let mut crowd = world(at(30.0, 30.0), 0.25, &[[15.0, 0.0, 15.25, 24.0]]);
    add_group(&mut crowd, Orders::to(at(15.6, 6.0)), 200, [5.0, 0.0, 15.0, 15.0], 1);
    finish(&mut crowd, 150.0);
    assert!(crowd.agents().all(|agent| agent.position.x > 15.25));
}

#[test]
fn a_group_fills_its_goal_area() {
    let mut crowd = world(at(40.0, 20.0), 1.0, &[]);
    add_group(&mut crowd, Orders::to(rect([28.0, 4.0, 40.0, 16.0])), 150, [0.0, 4.0, 12.0, 16.0], 1);
    finish(&mut crowd, 90.0);
    assert!(
        crowd.agents().all(|agent| agent.position.x > 27.0),
        "{:?}",
        crowd.agents().map(|a| a.position.x).fold(99.0, f32::min)
    );
}

#[test]
fn one_who_comes_into_the_bend_of_an_area_takes_the_near_arm() {
    let corners = [at(0.0, 0.0), at(40.0, 0.0), at(40.0, 1.0), at(1.0, 1.0), at(1.0, 20.0), at(0.0, 20.0)];
    let mut crowd = world(at(40.0, 20.0), 1.0, &[]);
    let agent = add_one(&mut crowd, Orders::to(Shape::Polygon(corners.into())), Body::default(), at(6.0, 10.0));
    Watch::default().run(&mut crowd, 20.0, |crowd| {
        assert!(crowd.agent(agent).unwrap().position.x <= 6.0);
        all_done(crowd)
    });
    assert!(all_done(&crowd) && crowd.agent(agent).unwrap().position.x < 1.0);
}

#[test]
fn those_at_rest_make_way_and_rest_again() {
    let mut crowd = world(at(40.0, 4.0), 1.0, &[]);
    add_group(&mut crowd, Orders::default(), 100, [15.0, 0.0, 25.0, 4.0], 1);
    assert_eq!(drift(&mut crowd, 1.0), 0.0);
    let walker = add_one(&mut crowd, leave_at(at(38.0, 2.0)), Body::default(), at(2.0, 2.0));
    let mut watch = Watch::default();
    assert!(watch.run(&mut crowd, 60.0, |crowd| crowd.agent(walker).is_err()).is_some());
    watch.assert_walked_well();
    assert_eq!(drift(&mut crowd, 5.0), 0.0);
}

#[test]
fn one_in_the_middle_of_a_settled_group_gets_out() {
    for steering in [Steering::Walk, Steering::Swarm] {
        for (own, theirs) in [(0.25, 0.25), (0.15, 0.25), (0.15, 0.5), (0.5, 0.35)] {
            let mut crowd = world(at(40.0, 30.0), 1.0, &[]);
            let mut settings = *crowd.settings();
            settings.steering = steering;
            crowd.set_settings(settings).unwrap();
            let middle = Orders::to(at(15.0, 15.0));
            let walker = add_one(&mut crowd, middle.clone(), Body::new(own, 1.4).unwrap(), at(15.0, 15.0));
            let group = crowd.add_squad(middle).unwrap();
            crowd.scatter(group, &Scatter::new(150).with_body(Body::new(theirs, 2.5).unwrap())).unwrap();
            let mut watch = Watch::default();
            watch.run(&mut crowd, 60.0, all_done).unwrap();

            crowd.set_orders(crowd.agent(walker).unwrap().squad, leave_at(at(35.0, 15.0))).unwrap();
            let left = watch.run(&mut crowd, 240.0, |crowd| crowd.agent(walker).is_err());
            assert!(left.is_some(), "{steering:?}: one of {own} m among {theirs} m");
            if steering == Steering::Walk {
                watch.assert_walked_well();
            }
        }
    }
}

#[test]
fn a_new_order_moves_a_settled_group_and_none_stops_at_the_old_goal() {
    let mut crowd = world(at(400.0, 400.0), 1.0, &[]);
    let squad = add_group(&mut crowd, Orders::to(at(10.0, 10.0)), 80, [2.0, 2.0, 18.0, 18.0], 1);
    finish(&mut crowd, 30.0);
    crowd.set_goals(squad, [at(40.0, 10.0)]).unwrap();
    crowd.step(1.0).unwrap();
    assert_eq!(crowd.counts().moving, 80);
    finish(&mut crowd, 90.0);
    assert!(crowd.agents().all(|agent| agent.position.distance(at(40.0, 10.0)) < 7.0));
    crowd.set_orders(squad, Orders::default()).unwrap();
    crowd.step(1.0).unwrap();
    assert_eq!(crowd.counts().idle, 80);
}

#[test]
fn a_moving_target_is_caught() {
    for kind in [FieldKind::Dense, FieldKind::Tiled, FieldKind::Lazy] {
        let mut crowd = world(at(120.0, 60.0), 1.0, &[[20.0, 10.0, 21.0, 50.0]]);
        let target = |seconds: f64| at(30.0 + 0.8 * seconds as f32, 30.0);
        let squad = crowd.add_squad(leave_at(target(0.0)).with_field(kind)).unwrap();
        let hunter = crowd.spawn(squad, Body::new(0.25, 2.0).unwrap(), at(5.0, 30.0)).unwrap();
        let mut miss = f32::MAX;
        while let Ok(agent) = crowd.agent(hunter) {
            let seconds = crowd.clock().seconds();
            assert!(seconds < 70.0, "{kind:?}: {agent:?}");
            miss = agent.position.distance(target(seconds));
            crowd.set_goals(squad, [target(seconds)]).unwrap();
            crowd.step(TICK).unwrap();
        }
        assert!(miss < 0.8, "{kind:?}: caught from {miss} m");
    }
}

#[test]
fn hundreds_of_squads_each_reach_their_own_goal() {
    let mut crowd = world(at(64.0, 64.0), 1.0, &[[30.0, 20.0, 34.0, 44.0]]);
    let place = |index: usize| at(2.0 + (index % 10) as f32 * 2.5, 2.0 + (index / 10) as f32 * 2.0);
    let kinds = [FieldKind::Dense, FieldKind::Tiled, FieldKind::Lazy];
    let walkers: Vec<(Entity, Vec2)> = (0..300)
        .map(|index| {
            let goal = place(index * 7 % 300) + at(37.0, 0.0);
            (add_one(&mut crowd, leave_at(goal).with_field(kinds[index % 3]), Body::default(), place(index)), goal)
        })
        .collect();
    let mut last = std::collections::HashMap::new();
    let done = Watch::default().run(&mut crowd, 200.0, |crowd| {
        last.extend(crowd.agents().map(|agent| (agent.entity, agent.position)));
        crowd.is_empty()
    });
    assert!(done.is_some(), "{:?}", crowd.counts());
    assert!(walkers.iter().all(|(walker, goal)| last[walker].distance(*goal) < 0.8));
}

#[test]
fn respawning_keeps_the_count_and_gives_new_handles() {
    let mut crowd = world(at(30.0, 10.0), 1.0, &[]);
    add_group(
        &mut crowd,
        Orders::to(rect([27.0, 0.0, 30.0, 10.0])).with_on_arrival(OnArrival::Respawn),
        60,
        [0.0, 0.0, 8.0, 10.0],
        1,
    );
    add_group(&mut crowd, Orders::default(), 60, [0.0, 0.0, 8.0, 10.0], 2);
    let mut handles: HashSet<Entity> = crowd.agents().map(|agent| agent.entity).collect();
    let mut watch = Watch::default();
    watch.run(&mut crowd, 90.0, |crowd| {
        assert_eq!(crowd.len() + crowd.counts().respawning, 120);
        for event in crowd.events().iter().filter(|event| event.kind == EventKind::Respawned) {
            assert!(handles.insert(event.agent) && crowd.agent(event.agent).unwrap().position.x < 9.5);
        }
        false
    });
    watch.assert_walked_well();
    assert!(crowd.counts().left > 120 && handles.len() > 230, "{:?}", crowd.counts());
}

#[test]
fn the_arrival_distance_is_the_same_on_dear_ground() {
    let (goal, body) = (at(10.1, 5.1), Body::new(0.8, 1.0).unwrap());
    for cost in [1, 5, 200] {
        let mut crowd = world(at(16.0, 10.0), 0.25, &[]);
        crowd.navigator_mut().paint(&rect([0.0, 0.0, 16.0, 10.0]), Cost::new(cost).unwrap()).unwrap();
        let walker = add_one(&mut crowd, leave_at(goal), body, at(2.0, 5.1));
        let mut gap = f32::MAX;
        let left = Watch::default().run(&mut crowd, 20.0, |crowd| {
            crowd.agent(walker).inspect(|agent| gap = agent.position.distance(goal) - body.radius()).is_err()
        });
        assert!(left.is_some() && (gap - crowd.settings().arrival_distance).abs() < 0.05, "{gap} m at cost {cost}");
    }
}

#[test]
fn nobody_arrives_through_a_wall_of_cells_that_touch_at_their_corners() {
    let wall = Vec::from_iter((0..12).map(|cell| cell as f32).map(|cell| [cell, cell, cell + 1.0, cell + 1.0]));
    for start in 0..20 {
        let mut crowd = world(at(20.0, 20.0), 1.0, &wall);
        let mut settings = CrowdSettings::default();
        settings.arrival_distance = 4.0;
        crowd.set_settings(settings).unwrap();
        let walker = add_one(&mut crowd, Orders::to(at(3.0, 5.0)), Body::default(), at(4.0 + 0.1 * start as f32, 2.5));
        finish(&mut crowd, 40.0);
        let end = crowd.agent(walker).unwrap().position;
        assert!(end.y > end.x, "arrived at {end}");
    }
}

#[test]
fn a_queue_at_a_plugged_door_is_stuck_whichever_way_its_bodies_face() {
    for seed in 1..=6 {
        let mut crowd = world(at(24.0, 16.0), 1.0, &[[18.0, 0.0, 19.0, 7.0], [18.0, 9.0, 19.0, 16.0]]);
        add_one(&mut crowd, Orders::default(), Body::new(0.9, 0.0).unwrap(), at(18.5, 8.0));
        let squad = crowd.add_squad(Orders::to(at(23.0, 8.0)).with_on_arrival(OnArrival::Leave)).unwrap();
        let cart = Body::new(0.4, 1.4).unwrap().with_turn_rate(120.0).unwrap();
        let carts = Scatter::new(30).with_body(cart).with_area(rect([0.0, 0.0, 12.0, 16.0])).with_seed(seed);
        crowd.scatter(squad, &carts).unwrap();
        crowd.step(120.0).unwrap();

        let mut hopeful = HashMap::<_, _>::from_iter(crowd.agents().map(|agent| (agent.entity, agent.position)));
        Watch::default().run(&mut crowd, 180.0, |crowd| {
            hopeful.retain(|&entity, start| {
                let agent = crowd.agent(entity).unwrap();
                agent.state == AgentState::Moving && agent.position.distance(*start) < cart.radius()
            });
            false
        });
        // While those in front still shuffle, a few at the back cannot tell.
        assert!(hopeful.len() <= 6, "seed {seed}: {} stood for a minute and were moving", hopeful.len());
    }
}

#[test]
fn events_come_once_and_in_order() {
    let mut crowd = world(at(30.0, 9.0), 1.0, &[[0.0, 1.0, 30.0, 2.0], [20.0, 2.0, 21.0, 9.0]]);
    let plug = Body::new(0.48, 0.0).unwrap().with_priority(9).unwrap();
    add_one(&mut crowd, Orders::default(), plug, at(5.0, 0.5));
    let stuck = add_one(&mut crowd, Orders::to(at(29.0, 0.5)), Body::default(), at(2.0, 0.5));
    let cut_off = add_one(&mut crowd, Orders::to(at(25.0, 5.0)), Body::default(), at(2.0, 3.0));
    let arriving = [5.0, 7.0].map(|y| add_one(&mut crowd, Orders::to(at(10.0, y)), Body::default(), at(2.0, y)));
    crowd.step(40.0).unwrap();
    let kinds = |events: &[Event]| events.iter().map(|event| (event.kind, event.agent)).collect::<Vec<_>>();
    let arrived = arriving.map(|agent| (EventKind::Arrived, agent));
    assert_eq!(
        kinds(crowd.events()),
        [arrived[0], arrived[1], (EventKind::Stuck, stuck), (EventKind::Unreachable, cut_off)]
    );

    crowd.navigator_mut().set_cost(Cell::new(20, 3), Cost::default());
    crowd.step(40.0).unwrap();
    assert_eq!(kinds(crowd.events()), [(EventKind::Arrived, cut_off)]);
    assert_eq!(crowd.agent(stuck).unwrap().state, AgentState::Stuck);
}

#[test]
fn costly_ground_slows_agents_only_when_asked() {
    let walked = |slowdown: f32| {
        let mut crowd = world(at(40.0, 3.0), 1.0, &[]);
        crowd.navigator_mut().paint(&rect([0.0, 0.0, 40.0, 3.0]), Cost::new(5).unwrap()).unwrap();
        let mut settings = CrowdSettings::default();
        settings.terrain_slowdown = slowdown;
        crowd.set_settings(settings).unwrap();
        let walker = add_one(&mut crowd, Orders::to(at(39.0, 1.5)), Body::default(), at(1.0, 1.5));
        crowd.step(2.0).unwrap();
        crowd.agent(walker).unwrap().velocity.length()
    };
    assert!((walked(0.0) - 1.4).abs() < 0.01 && (walked(0.25) - 0.7).abs() < 0.01, "{} {}", walked(0.0), walked(0.25));
}

#[test]
fn those_who_settled_at_a_shut_gate_go_on_when_it_opens() {
    let mut crowd = world(at(40.0, 10.0), 1.0, &[[20.0, 0.0, 21.0, 10.0]]);
    add_group(
        &mut crowd,
        Orders::to(at(35.0, 5.0)).with_fallback(throng::nav::Fallback::IfUnreachable),
        20,
        [0.0, 0.0, 8.0, 10.0],
        1,
    );
    crowd.step(40.0).unwrap();
    assert!(crowd.agents().all(|agent| agent.state == AgentState::Unreachable && agent.position.x > 16.0));
    crowd.navigator_mut().paint(&rect([20.0, 3.0, 21.0, 7.0]), Cost::default()).unwrap();
    crowd.step(1.0).unwrap();
    finish(&mut crowd, 80.0);
    assert!(crowd.agents().all(|agent| agent.position.distance(at(35.0, 5.0)) < 4.0));
}
