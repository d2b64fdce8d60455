//! A few bodies that are far faster than the rest of their crowd.

use throng::jobs::{Job, ResMut};
use throng::prelude::*;
use throng_testbed::deepest_overlap;

use crate::support::{TICK, add_group, leave_at, rect, world};

#[derive(Default)]
struct Substeps(u32);

/// Two packs of sprinters run at each other, through 1,200 walkers and round a wall.
fn race(each_pack: usize) -> (Crowd, Vec<Entity>) {
    let mut crowd = world(Vec2::new(80.0, 60.0), 1.0, &[[39.0, 26.0, 41.0, 34.0]]);
    add_group(&mut crowd, Orders::to(rect([20.0, 58.0, 60.0, 60.0])), 1200, [20.0, 0.0, 60.0, 45.0], 1);
    let mut sprinters = Vec::new();
    for (start, finish) in [(2.0, 76.0), (76.0, 2.0)] {
        let squad = crowd.add_squad(leave_at(rect([finish, 0.0, finish + 2.0, 60.0]))).unwrap();
        let pack = Scatter::new(each_pack).with_body(Body::new(0.15, 15.0).unwrap());
        sprinters.extend(crowd.scatter(squad, &pack.with_area(rect([start, 18.0, start + 2.0, 42.0]))).unwrap());
    }
    crowd.resources_mut().insert(Substeps::default());
    crowd.add_job(Job::new("count", |mut count: ResMut<Substeps>| count.0 += 1)).unwrap();
    (crowd, sprinters)
}

fn substeps(crowd: &Crowd) -> u32 {
    crowd.resources().get::<Substeps>().unwrap().0
}

#[test]
fn a_few_cost_the_rest_no_substeps_and_run_into_nobody() {
    [20, 25, 30, 35].into_iter().for_each(run_race);
}

fn run_race(each_pack: usize) {
    let ((mut crowd, mut sprinters), mut overlap) = (race(each_pack), 0.0f32);
    while !sprinters.is_empty() {
        assert!(crowd.clock().seconds() < 30.0, "{} are still on their way", sprinters.len());
        let before = Vec::from_iter(sprinters.iter().map(|&agent| crowd.agent(agent).unwrap().position));
        crowd.step(TICK).unwrap();
        for (agent, before) in sprinters.iter().zip(before).filter_map(|(&it, at)| Some((crowd.agent(it).ok()?, at))) {
            assert!(agent.position.distance(before) <= 1.21 * 15.0 * TICK, "a sprinter jumped");
            assert!(crowd.terrain().fits(agent.position, 0.14), "a sprinter is in the wall");
        }
        sprinters.retain(|&agent| crowd.agent(agent).is_ok());
        overlap = overlap.max(deepest_overlap(crowd.agents().map(|agent| (agent.position, agent.body.radius()))));
    }
    assert!(overlap < 0.15, "with packs of {each_pack}, bodies overlapped by {overlap}");
    assert_eq!(u64::from(substeps(&crowd)), crowd.clock().ticks());
}

#[test]
fn many_have_the_tick_cut_for_them() {
    let (mut crowd, _) = race(100);
    crowd.step(TICK).unwrap();
    let before = substeps(&crowd);
    crowd.step(TICK).unwrap();
    assert_eq!(substeps(&crowd) - before, 9, "25 cm in strides of at most 3 cm");
}
