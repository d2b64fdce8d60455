use throng::prelude::*;
use throng_testbed::{least, most};

use super::{of_kind, play, position};
use crate::support::{add_group, add_one, at, leave_at, rect, world};

fn family(crowd: &mut Crowd, orders: Orders, start: Vec2) -> Vec<Entity> {
    let squad = crowd.add_squad(orders).unwrap();
    let members = Vec::from_iter((0..).zip([1.6, 0.9, 1.4]).map(|(number, speed)| {
        crowd.spawn(squad, Body::new(0.25, speed).unwrap(), start + Vec2::X * 0.7 * number as f32).unwrap()
    }));
    crowd.add_party(&members).unwrap();
    members
}

fn extent(crowd: &Crowd, members: &[Entity]) -> Vec2 {
    let along = |axis: usize| members.iter().map(move |&agent| position(crowd, agent)[axis]);
    at(most(along(0)) - least(along(0)), most(along(1)) - least(along(1)))
}

#[test]
fn a_family_walks_abreast_at_the_slowest_pace_and_files_through_a_door() {
    let mut crowd = world(at(60.0, 20.0), 0.5, &[[30.0, 0.0, 31.0, 9.5], [30.0, 10.5, 31.0, 20.0]]);
    let members = family(&mut crowd, Orders::to(at(55.0, 10.0)), at(2.0, 10.0));
    play(&mut crowd, 8.0);
    let before = position(&crowd, members[0]);
    play(&mut crowd, 10.0);
    let (pace, before_door) = (position(&crowd, members[0]).distance(before) / 10.0, extent(&crowd, &members));
    play(&mut crowd, 35.0);
    let after_door = extent(&crowd, &members);
    assert!((0.75..=0.91).contains(&pace) && position(&crowd, members[1]).x > 38.0, "{pace}");
    assert!([before_door, after_door].iter().all(|size| size.x < 0.7 && size.y > 1.0), "{before_door} {after_door}");
}

#[test]
fn a_family_goes_on_when_its_leader_is_gone() {
    let mut crowd = world(at(40.0, 20.0), 1.0, &[]);
    let members = family(&mut crowd, Orders::default(), at(2.0, 10.0));
    crowd.order(members[0], Orders::to(at(30.0, 5.0))).unwrap();
    play(&mut crowd, 10.0);
    crowd.despawn(members[0]).unwrap();
    play(&mut crowd, 35.0);
    assert!(members[1..].iter().all(|&agent| position(&crowd, agent).distance(at(30.0, 5.0)) < 1.5));
}

#[test]
fn nobody_stands_between_the_members_of_a_family_in_a_queue() {
    let mut crowd = world(at(40.0, 20.0), 0.5, &[]);
    let till =
        Place::new("till", [at(36.0, 10.0)]).with_queue([at(35.0, 10.0), at(20.0, 10.0)]).with_seconds(1.0..=1.0);
    let till = crowd.add_place(till.with_open(false)).unwrap();
    let orders = leave_at(rect([39.0, 0.0, 40.0, 20.0])).with_visits(["till"]);
    let members = family(&mut crowd, orders.clone(), at(14.0, 8.0));
    let others = add_group(&mut crowd, orders, 8, [1.0, 2.0, 12.0, 18.0], 3);
    play(&mut crowd, 45.0);
    let own = || members.iter().map(|&agent| position(&crowd, agent).x);
    let is_between = |agent: &Agent| agent.squad == others && (least(own())..most(own())).contains(&agent.position.x);
    assert_eq!((crowd.agents().filter(is_between).count(), crowd.queue(till).unwrap().length), (0, 11));
    crowd.set_place_open(till, true).unwrap();
    assert_eq!((of_kind(&play(&mut crowd, 50.0), EventKind::FinishedUsing).len(), crowd.len()), (9, 0));
}

#[test]
fn a_follower_takes_a_link_while_its_leader_is_still_on_it() {
    let mut crowd = world(at(40.0, 10.0), 1.0, &[[18.0, 0.0, 22.0, 10.0]]);
    crowd.navigator_mut().add_link(Link::new(at(17.5, 5.5), at(22.5, 5.5)).with_seconds(10.0)).unwrap();
    let leader = add_one(&mut crowd, Orders::to(at(38.0, 5.0)), Body::default(), at(6.0, 5.0));
    add_one(&mut crowd, Orders::toward(Target::Agent(leader)).with_range(0.5), Body::default(), at(4.0, 5.0));
    let entries = of_kind(&play(&mut crowd, 18.0), EventKind::EnteredLink);
    assert!(entries.len() == 2 && entries[1].0 - entries[0].0 < 3.5, "{entries:?}");
}

#[test]
fn a_leader_goes_to_its_seat_although_the_others_sit_already() {
    let mut crowd = world(at(40.0, 20.0), 0.5, &[]);
    let seats = [at(20.0, 10.0), at(14.0, 4.0), at(14.7, 4.0)];
    crowd.add_place(Place::new("bench", seats).with_seconds(2.0..=2.0)).unwrap();
    let squad = crowd.add_squad(leave_at(rect([0.0, 0.0, 2.0, 20.0])).with_visits(["bench"])).unwrap();
    let members = [(30.0, 0.8), (31.0, 2.0), (32.0, 2.0)]
        .map(|(x, speed)| crowd.spawn(squad, Body::new(0.25, speed).unwrap(), at(x, 10.0)).unwrap());
    crowd.add_party(&members).unwrap();
    assert_eq!((of_kind(&play(&mut crowd, 70.0), EventKind::FinishedUsing).len(), crowd.len()), (3, 0));
}
