use std::collections::BTreeMap;

use throng::prelude::*;
use throng_testbed::{least, mean, most};

use super::{of_kind, play};
use crate::support::{add_group, at, leave_at, rect, world};

#[test]
fn a_source_keeps_its_rate_and_stops_at_its_count() {
    let mut crowd = world(at(40.0, 20.0), 1.0, &[]);
    let squad = crowd.add_squad(leave_at(rect([38.0, 0.0, 40.0, 20.0]))).unwrap();
    crowd.add_source(squad, &Scatter::new(50).with_area(rect([1.0, 5.0, 4.0, 15.0])), 4.0).unwrap();
    play(&mut crowd, 4.9);
    assert_eq!((crowd.len(), crowd.counts().to_come), (20, 30));
    assert_eq!((of_kind(&play(&mut crowd, 45.0), EventKind::Appeared).len(), crowd.len()), (30, 0));
}

#[test]
fn each_sets_off_after_a_delay_of_its_own() {
    let mut crowd = world(at(100.0, 100.0), 1.0, &[]);
    add_group(
        &mut crowd,
        leave_at(rect([98.0, 0.0, 100.0, 100.0])).with_delay(5.0..=15.0),
        60,
        [0.0, 0.0, 20.0, 100.0],
        1,
    );
    let starts = BTreeMap::from_iter(crowd.agents().map(|agent| (agent.entity, agent.position)));
    let mut set_off = BTreeMap::new();
    for tenth in 1..=170 {
        play(&mut crowd, 0.1);
        for agent in crowd.agents().filter(|agent| agent.position.x > starts[&agent.entity].x + 0.7) {
            set_off.entry(agent.entity).or_insert(tenth as f32 / 10.0);
        }
    }
    let times = || set_off.values().copied();
    assert!(set_off.len() == 60 && (5.0..7.0).contains(&least(times())) && most(times()) > 14.0, "{set_off:?}");
    assert!((mean(times()) - 10.7).abs() < 1.2, "{}", mean(times()));
}

#[test]
fn speeds_follow_a_normal_distribution() {
    let mut crowd = world(at(200.0, 200.0), 1.0, &[]);
    let squad = crowd.add_squad(Orders::default()).unwrap();
    crowd.scatter(squad, &Scatter::new(10_000).with_variety(Variety::default().with_normal_speed(1.34, 0.26))).unwrap();
    let below = |speed: f32| crowd.agents().filter(|agent| agent.body.speed() < speed).count() as f32 / 10_000.0;
    for (deviations, share) in [(-2.0, 0.0228), (-1.0, 0.1587), (0.0, 0.5), (1.0, 0.8413), (2.0, 0.9772)] {
        assert!((below(1.34 + 0.26 * deviations) - share).abs() < 0.015, "{deviations}");
    }
}
