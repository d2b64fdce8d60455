//! Orders for one agent.

use throng::prelude::*;

use super::{add_free, length, place_of, trail};
use crate::support::*;

#[test]
fn it_starts_in_the_same_tick_and_walks_straight() {
    let mut crowd = world(at(300.0, 300.0), 1.0, &[]);
    let (start, goal) = (at(10.0, 10.0), at(40.0, 23.0));
    let agent = add_free(&mut crowd, Body::default(), start);
    crowd.step(3.0).unwrap();
    crowd.order(agent, Orders::to(goal)).unwrap();
    let trail = trail(&mut crowd, agent, 27.0);
    assert!(trail[4] != start && trail.iter().all(|place| (place - start).perp_dot(goal - start).abs() < 1.0));
    assert!(place_of(&crowd, agent).distance(goal) <= 0.5 && all_done(&crowd));
    assert_eq!(crowd.navigator().fields().count(), 0);
}

#[test]
fn it_takes_about_the_shortest_way_round_walls() {
    for (side, cell) in [(40.0, 1.0), (40.0, 0.25), (400.0, 1.0)] {
        let walls = [[0.3, 0.0, 0.35, 0.8], [0.65, 0.2, 0.7, 1.0]].map(|wall| wall.map(|share| share * side));
        let mut crowd = world(Vec2::splat(side), cell, &walls);
        let best = [(0.1, 0.1), (0.3, 0.8), (0.35, 0.8), (0.65, 0.2), (0.7, 0.2), (0.9, 0.9)];
        let best = best.map(|corner| Vec2::from(corner) * side);
        let agent = add_free(&mut crowd, Body::new(0.4, 4.0).unwrap(), best[0]);
        crowd.order(agent, Orders::to(best[5])).unwrap();
        let walked = length(&trail(&mut crowd, agent, f64::from(length(&best)) / 3.5 + 3.0));
        assert!(place_of(&crowd, agent).distance(best[5]) < 0.7, "{side}: {:?}", crowd.agent(agent));
        assert!(walked < 1.06 * length(&best), "{side}: {walked} against {}", length(&best));
    }
}

#[test]
fn it_goes_round_dear_ground() {
    let mut crowd = world(at(40.0, 30.0), 1.0, &[]);
    crowd.navigator_mut().paint(&rect([15.0, 8.0, 25.0, 22.0]), Cost::new(20).unwrap()).unwrap();
    let agent = add_free(&mut crowd, Body::default(), at(5.0, 15.0));
    crowd.order(agent, Orders::to(at(35.0, 15.0))).unwrap();
    let trail = trail(&mut crowd, agent, 32.0);
    let is_deep = |place: &Vec2| (place - at(20.0, 15.0)).abs().cmplt(at(4.5, 6.5)).all();
    assert!(all_done(&crowd) && !trail.iter().any(is_deep));
}

#[test]
fn it_waits_while_there_is_no_way_and_goes_when_one_opens() {
    let mut crowd = world(at(30.0, 20.0), 1.0, &[[14.0, 0.0, 16.0, 20.0]]);
    let agent = add_free(&mut crowd, Body::default(), at(5.0, 5.0));
    crowd.order(agent, Orders::to(at(25.0, 5.0))).unwrap();
    crowd.step(TICK).unwrap();
    assert!(crowd.agent(agent).unwrap().is_waiting);
    crowd.step(10.0).unwrap();
    assert_eq!(crowd.agent(agent).map(|it| (it.state, it.is_waiting)).unwrap(), (AgentState::Unreachable, false));
    assert!(place_of(&crowd, agent).distance(at(13.5, 5.0)) < 1.0);
    crowd.navigator_mut().paint(&rect([14.0, 15.0, 16.0, 18.0]), Cost::OPEN).unwrap();
    finish(&mut crowd, 30.0);
    assert!(place_of(&crowd, agent).distance(at(25.0, 5.0)) <= 0.5);
}

#[test]
fn a_velocity_goes_through_avoidance_and_walls() {
    let mut crowd = world(at(60.0, 12.0), 1.0, &[]);
    for (area, velocity) in [([15.0, 0.0, 25.0, 12.0], Vec2::X), ([35.0, 0.0, 45.0, 12.0], Vec2::NEG_X)] {
        let squad = crowd.add_squad(Orders::default()).unwrap();
        for agent in crowd.scatter(squad, &Scatter::new(25).with_area(rect(area))).unwrap() {
            crowd.order(agent, Orders::toward(Target::Velocity(velocity))).unwrap();
        }
    }
    let first = crowd.nearest_agent(at(25.0, 6.0)).unwrap();
    let trail = trail(&mut crowd, first, 60.0);
    assert!((trail[180].distance(trail[120]) - 1.0).abs() < 0.1, "{}", trail[180].distance(trail[120]));
    assert!(crowd.agents().all(|agent| (agent.position.x - 30.0) * [1.0, -1.0][agent.squad.index()] > 20.0));
}

#[test]
fn a_range_stops_it_and_a_line_of_sight_takes_it_round_the_wall() {
    for line_of_sight in [false, true] {
        let mut crowd = world(at(60.0, 30.0), 1.0, &[[40.0, 8.0, 41.0, 22.0]]);
        let [archer, enemy] = [5.0, 50.0].map(|x| add_free(&mut crowd, Body::default(), at(x, 15.0)));
        let shoot = Orders::toward(Target::Agent(enemy)).with_range(20.0).with_line_of_sight(line_of_sight);
        crowd.order(archer, shoot).unwrap();
        trail(&mut crowd, archer, 40.0);
        let way = place_of(&crowd, archer) - at(50.0, 15.0);
        let clears_wall = way.x > -9.0 || (way.y / way.x).abs() > 0.69;
        assert!(way.length() <= 20.5 && clears_wall == line_of_sight, "{way}");
        assert!(line_of_sight || way.length() > 19.5, "{way}");
        assert_eq!(drift(&mut crowd, 2.0), 0.0);
    }
}

#[test]
fn a_lost_target_is_told_once_and_ends_the_orders() {
    let mut crowd = world(at(40.0, 40.0), 1.0, &[]);
    let [alone, prey] = [at(5.0, 5.0), at(35.0, 35.0)].map(|place| add_free(&mut crowd, Body::default(), place));
    let member = add_one(&mut crowd, Orders::toward(Target::Agent(prey)), Body::default(), at(5.0, 35.0));
    crowd.order(alone, Orders::toward(Target::Agent(prey))).unwrap();
    crowd.step(2.0).unwrap();
    assert!(place_of(&crowd, alone).y > 6.0 && place_of(&crowd, member).x > 7.0);
    crowd.despawn(prey).unwrap();
    crowd.step(2.0).unwrap();
    let events = Vec::from_iter(crowd.events().iter().map(|event| (event.kind, event.agent)));
    assert_eq!(events, [alone, member].map(|agent| (EventKind::TargetLost, agent)));
    assert_eq!((crowd.own_orders(alone).unwrap(), crowd.counts().idle), (None, 2));
    assert_eq!(drift(&mut crowd, 1.0), 0.0);
    assert!(crowd.order(alone, Orders::toward(Target::Agent(prey))).is_err());
}

#[test]
fn those_behind_fill_the_gaps_in_a_ring() {
    let mut crowd = world(at(40.0, 40.0), 1.0, &[]);
    let center = at(25.0, 20.0);
    let giant = add_free(&mut crowd, Body::new(1.5, 1.0).unwrap().with_anchored(true), center);
    let squad = crowd.add_squad(Orders::default()).unwrap();
    for agent in crowd.scatter(squad, &Scatter::new(60).with_area(rect([2.0, 12.0, 12.0, 28.0]))).unwrap() {
        let attack = Orders::toward(Target::Agent(giant)).with_range(0.3).with_on_arrival(OnArrival::Surround);
        crowd.order(agent, attack).unwrap();
    }
    for seconds in [45.0, 15.0] {
        trail(&mut crowd, giant, seconds);
        // The ring is 12 m round, and a body 0.5 m wide.
        let ring = Vec::from_iter(crowd.agents_in_circle(center, 2.06).into_iter().filter(|&agent| agent != giant));
        let far_side = ring.iter().filter(|&&agent| place_of(&crowd, agent).x > center.x).count();
        assert!(ring.len() >= 15 && far_side >= 6, "{} in the ring, {far_side} on the far side", ring.len());
        ring.into_iter().for_each(|agent| crowd.despawn(agent).unwrap());
    }
}

#[test]
fn waypoints_can_be_queued_on_the_way_and_a_patrol_goes_round() {
    let mut crowd = world(at(30.0, 30.0), 1.0, &[[12.0, 0.0, 14.0, 10.0]]);
    let agent = add_free(&mut crowd, Body::new(0.25, 3.0).unwrap(), at(3.0, 3.0));
    let places = [at(25.0, 4.0), at(25.0, 25.0), at(4.0, 25.0)];
    let visits = |trail: Vec<Vec2>| {
        let near = |at: &Vec2| places.iter().position(|place| place.distance(*at) < 1.5);
        let mut visits = Vec::from_iter(trail.iter().filter_map(near));
        visits.dedup();
        visits
    };
    crowd.order(agent, Orders::default().with_waypoints([places[0], places[1]])).unwrap();
    assert_eq!(visits(trail(&mut crowd, agent, 11.0)), [0]);
    let mut orders = crowd.own_orders(agent).unwrap().unwrap().clone();
    orders.waypoints.push(places[2]);
    crowd.order(agent, orders).unwrap();
    assert_eq!((visits(trail(&mut crowd, agent, 20.0)), all_done(&crowd)), (vec![1, 2], true));
    crowd.order(agent, Orders::default().with_waypoints(places).with_patrol(true)).unwrap();
    assert_eq!(visits(trail(&mut crowd, agent, 60.0))[..6], [2, 0, 1, 2, 0, 1]);
}
