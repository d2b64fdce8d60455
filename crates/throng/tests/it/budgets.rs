//! Work that is spread over ticks, or cut short where there is much of it, still gets done and is no hidden state.

use throng::crowd::{Place, Target};
use throng::jobs::Workers;
use throng::prelude::*;

use crate::support::*;

const TICK: f32 = 1.0 / 60.0;

/// Runs a crowd beside a copy on three threads, which is restored from a snapshot every few ticks.
fn run_beside_snapshots(crowd: &mut Crowd, ticks: usize) {
    let workers = Workers::new(3).unwrap();
    for first in (0..ticks).step_by(13) {
        let mut twin = Crowd::restore(&crowd.snapshot()).unwrap();
        twin.set_workers(workers.clone());
        (0..13).try_for_each(|_| crowd.step(TICK).and(twin.step(TICK))).unwrap();
        assert_eq!(crowd.state_hash(), twin.state_hash(), "from tick {first}");
    }
}

#[test]
fn many_groups_settle_though_their_maps_take_turns() {
    let mut crowd = world(Vec2::splat(100.0), 1.0, &[]);
    let goals =
        Vec::from_iter((0..36).map(|goal| at(10.0 + (goal % 6) as f32 * 16.0, 10.0 + (goal / 6) as f32 * 16.0)));
    let squad = crowd.add_squad(Orders::new(goals.iter().copied())).unwrap();
    for (seed, &goal) in (0..).zip(&goals) {
        crowd.scatter(squad, &Scatter::new(20).with_area(Shape::circle(goal, 6.0)).with_seed(seed)).unwrap();
    }
    run_beside_snapshots(&mut crowd, 260);
    finish(&mut crowd, 30.0);
    // Twenty at three to the square metre fill a disc of 1.5 m.
    assert!(goals.iter().all(|&goal| crowd.agents_in_circle(goal, 2.5).len() == 20));
}

#[test]
fn those_who_flee_a_host_find_the_door_behind_them() {
    let fence = [25.0, 0.0, 26.0, 60.0];
    let mut crowd = world(at(60.0, 60.0), 1.0, &[fence, [30.0, 0.0, 31.0, 36.0], [30.0, 39.0, 31.0, 60.0]]);
    let host = crowd.add_squad(Orders::default()).unwrap();
    for y in 0..60 {
        crowd.spawn(host, Body::default(), at(24.0, y as f32 + 0.5)).unwrap();
    }
    let squad =
        add_group(&mut crowd, Orders::toward(Target::Flee(host)).with_range(8.0), 10, [27.0, 26.0, 29.5, 32.0], 1);
    run_beside_snapshots(&mut crowd, 130);
    crowd.step(30.0).unwrap();
    for agent in crowd.agents().filter(|agent| agent.squad == squad) {
        assert!(agent.position.x > 32.4 && agent.state == AgentState::Arrived, "{agent:?}");
    }
}

#[test]
fn a_visitor_among_hundreds_of_places_takes_the_one_beside_it() {
    let mut crowd = world(Vec2::splat(100.0), 1.0, &[]);
    let spots = Vec::from_iter((0..400).map(|spot| at(2.5 + (spot % 20) as f32 * 5.0, 2.5 + (spot / 20) as f32 * 5.0)));
    spots.iter().try_for_each(|&spot| crowd.add_place(Place::new("stall", [spot])).map(drop)).unwrap();
    let squad = crowd.add_squad(Orders::default().with_visits(["stall"])).unwrap();
    let agents = Vec::from_iter(spots.iter().map(|&spot| crowd.spawn(squad, Body::default(), spot + 1.0).unwrap()));
    run_beside_snapshots(&mut crowd, 65);
    crowd.step(5.0).unwrap();
    for (agent, spot) in agents.into_iter().map(|agent| crowd.agent(agent).unwrap()).zip(spots) {
        assert!(agent.state == AgentState::Using && agent.position.distance(spot) < 0.3, "{agent:?}");
    }
}

#[test]
fn many_small_groups_are_scattered_as_if_each_were_the_first() {
    let [kept, fresh] = [false, true].map(|forgets| {
        let mut crowd = world(Vec2::splat(40.0), 1.0, &[]);
        let squad = crowd.add_squad(Orders::default()).unwrap();
        for seed in 0..150 {
            let radius = if seed == 20 { 3.0 } else { [0.1, 0.25, 0.4][seed as usize % 3] };
            let scatter = Scatter::new(if seed == 20 { 1 } else { 4 }).with_body(Body::new(radius, 1.0).unwrap());
            let new = crowd.scatter(squad, &scatter.with_seed(seed)).unwrap();
            if seed % 7 == 0 {
                crowd.despawn(new[0]).unwrap();
            }
            if forgets {
                crowd.resources_mut();
            }
        }
        crowd
    });
    assert_eq!(kept.state_hash(), fresh.state_hash());
    let all = Vec::from_iter(kept.agents());
    for (a, b) in all.iter().enumerate().flat_map(|(number, a)| all[..number].iter().map(move |b| (a, b))) {
        assert!(a.position.distance(b.position) >= a.body.radius() + b.body.radius());
    }
}
