//! One way to follow orders: what holds whoever's they are, on any terrain and for any size.

use throng::crowd::Blocker;
use throng::prelude::*;

use crate::support::{TICK, Watch, add_group, add_one, at, finish, leave_at, rect, world};

#[test]
fn a_lazy_field_gives_way_to_one_that_knows_links_and_mud() {
    let mut crowd = world(at(40.0, 20.0), 1.0, &[[20.0, 0.0, 22.0, 20.0]]);
    crowd.navigator_mut().add_link(Link::new(at(18.5, 10.5), at(23.5, 10.5))).unwrap();
    crowd.navigator_mut().paint(&rect([8.0, 4.0, 12.0, 20.0]), Cost::try_from(50).unwrap()).unwrap();
    let agent =
        add_one(&mut crowd, leave_at(at(35.0, 10.0)).with_field(FieldKind::Lazy), Body::default(), at(2.0, 10.0));
    let mut least_y = f32::MAX;
    let time = Watch::default().run(&mut crowd, 40.0, |crowd| {
        least_y = crowd.agent(agent).map_or(least_y, |agent| least_y.min(agent.position.y));
        crowd.is_empty()
    });
    assert!(time.is_some() && least_y < 4.0, "{time:?} {least_y}");
}

#[test]
fn links_and_costs_count_on_unbounded_terrain() {
    let mut terrain = Terrain::unbounded(Layout::default());
    terrain.add_link(Link::new(at(-5.5, 0.5), at(500.5, 0.5))).unwrap();
    terrain.paint(&rect([505.0, -3.0, 510.0, 4.0]), Cost::try_from(50).unwrap()).unwrap();
    let mut crowd = Crowd::new(terrain);
    let agent = add_one(&mut crowd, leave_at(at(515.0, 0.5)), Body::default(), Vec2::ZERO);
    let mut swerve = 0.0f32;
    let time = Watch::default().run(&mut crowd, 30.0, |crowd| {
        swerve = crowd.agent(agent).map_or(swerve, |agent| swerve.max((agent.position.y - 0.5).abs()));
        crowd.is_empty()
    });
    assert!(time.is_some() && swerve > 3.5, "{time:?} {swerve}");
}

#[test]
fn each_size_in_a_squad_takes_the_gaps_that_it_fits() {
    let mut crowd = world(at(30.0, 40.0), 1.0, &[[14.0, 0.0, 15.0, 5.0], [14.0, 6.0, 15.0, 34.0]]);
    let squad = crowd.add_squad(leave_at(rect([27.0, 2.0, 30.0, 9.0]))).unwrap();
    let person = crowd.spawn(squad, Body::default(), at(3.0, 5.5)).unwrap();
    crowd.spawn(squad, Body::new(1.2, 3.0).unwrap(), at(3.0, 12.0)).unwrap();
    assert!(Watch::default().run(&mut crowd, 20.0, |crowd| crowd.agent(person).is_err()).is_some());
    finish(&mut crowd, 40.0);
}

#[test]
fn a_passage_one_body_wide_is_taken_in_turns() {
    for seed in 0..3 {
        let mut crowd = world(at(40.0, 20.0), 0.25, &[[14.0, 0.0, 26.0, 9.75], [14.0, 10.5, 26.0, 20.0]]);
        add_group(&mut crowd, leave_at(rect([38.0, 0.0, 40.0, 20.0])), 12, [4.0, 5.0, 12.0, 15.0], seed);
        add_group(&mut crowd, leave_at(rect([0.0, 0.0, 2.0, 20.0])), 12, [28.0, 5.0, 36.0, 15.0], seed + 9);
        finish(&mut crowd, 150.0);
    }
}

#[test]
fn one_who_is_stuck_is_told_why() {
    let mut crowd = world(at(20.0, 1.0), 1.0, &[]);
    add_one(&mut crowd, Orders::default(), Body::new(0.45, 0.0).unwrap(), at(10.0, 0.5));
    add_one(&mut crowd, Orders::to(at(18.0, 0.5)), Body::default(), at(2.0, 0.5));
    let mut events = Vec::new();
    for _ in 0..2400 {
        crowd.step(TICK).unwrap();
        events.extend(crowd.events().iter().map(|event| (event.kind, event.blocker)));
    }
    assert_eq!(events, [(EventKind::Stuck, Some(Blocker::Body))]);
}

#[test]
fn those_who_are_in_range_or_under_orders_of_their_own_sleep() {
    let mut crowd = world(at(30.0, 20.0), 1.0, &[]);
    let agent = add_one(&mut crowd, Orders::default(), Body::default(), at(2.0, 10.0));
    for (orders, most_ticks) in [(Orders::to(at(10.0, 10.0)), 0), (Orders::to(at(25.0, 10.0)).with_range(5.0), 30)] {
        crowd.order(agent, orders).unwrap();
        crowd.step(15.0).unwrap();
        let is_awake = |_: &u32| crowd.step(TICK).is_ok() && crowd.neighbour_cell_size().is_some();
        assert!((0..160).filter(is_awake).count() <= most_ticks);
    }
}

#[test]
fn new_orders_take_people_out_of_a_queue() {
    let mut crowd = world(at(30.0, 20.0), 1.0, &[[20.0, 0.0, 22.0, 20.0]]);
    crowd.navigator_mut().add_link(Link::new(at(19.5, 10.5), at(22.5, 10.5)).with_per_second(0.2)).unwrap();
    let squad = add_group(&mut crowd, Orders::to(at(28.0, 10.0)), 20, [12.0, 6.0, 18.0, 14.0], 1);
    crowd.step(8.0).unwrap();
    crowd.set_orders(squad, leave_at(rect([0.0, 0.0, 2.0, 20.0]))).unwrap();
    let through = |crowd: &Crowd| crowd.agents().filter(|agent| agent.position.x > 20.0).count();
    let before = through(&crowd);
    Watch::default().run(&mut crowd, 30.0, |crowd| {
        assert!(through(crowd) <= before);
        false
    });
    assert!(crowd.len() <= before);
}
