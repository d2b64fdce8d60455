use throng::crowd::PlaceId;
use throng::prelude::*;

use super::{of_kind, play, position};
use crate::support::{add_group, add_one, at, leave_at, rect, world};

fn hall() -> Crowd {
    world(at(40.0, 24.0), 0.5, &[])
}

fn till(y: f32, seconds: f32) -> Place {
    Place::new("till", [at(30.0, y)]).with_queue([at(29.0, y), at(20.0, y)]).with_seconds(seconds..=seconds)
}

fn shoppers(crowd: &mut Crowd, count: usize, visit: impl Into<Visit>) -> SquadId {
    add_group(crowd, leave_at(rect([38.0, 0.0, 40.0, 24.0])).with_visits([visit]), count, [1.0, 4.0, 10.0, 20.0], 1)
}

fn served_at(events: &[(f32, throng::crowd::Event)], place: PlaceId) -> usize {
    of_kind(events, EventKind::FinishedUsing).iter().filter(|(_, event)| event.place == Some(place)).count()
}

#[test]
fn visits_are_made_in_order_on_the_spot_and_facing_its_way() {
    let mut crowd = hall();
    let bench = crowd.add_place(Place::new("bench", [at(10.0, 20.0)]).with_facing(Vec2::NEG_X)).unwrap();
    let till = crowd.add_place(till(5.0, 2.0)).unwrap();
    let orders = Orders::to(at(3.0, 3.0)).with_visits(["till", "bench"]);
    let walker = add_one(&mut crowd, orders, Body::default(), at(2.0, 12.0));
    let events = play(&mut crowd, 60.0);
    let sitter = crowd.agent(walker).unwrap();
    assert!(sitter.position.distance(at(10.0, 20.0)) < 0.15 && sitter.heading.x < -0.99, "{sitter:?}");
    use EventKind::{FinishedUsing, JoinedQueue, StartedUsing};
    let told = Vec::from_iter(events.iter().map(|(_, event)| (event.kind, event.place.unwrap())));
    let at_till = [JoinedQueue, StartedUsing, FinishedUsing].map(|kind| (kind, till));
    assert_eq!(told, [&at_till[..], &[(JoinedQueue, bench), (StartedUsing, bench)]].concat());
    assert!((events[2].0 - events[1].0 - 2.0).abs() < 0.3, "{events:?}");

    crowd.release(walker).unwrap();
    play(&mut crowd, 20.0);
    assert!(position(&crowd, walker).distance(at(3.0, 3.0)) < 0.5);
    assert!(matches!(crowd.release(walker), Err(CrowdError::NotUsing(_))));
}

#[test]
fn a_quicker_till_serves_more() {
    let mut crowd = hall();
    let [quick, slow] = [till(8.0, 1.0), till(16.0, 8.0)].map(|till| crowd.add_place(till).unwrap());
    shoppers(&mut crowd, 24, "till");
    let events = play(&mut crowd, 110.0);
    let (quick, slow) = (served_at(&events, quick), served_at(&events, slow));
    assert!(crowd.is_empty() && quick + slow == 24 && slow >= 3 && quick >= 2 * slow, "{quick} and {slow}");
}

#[test]
fn a_queue_goes_round_a_corner_and_its_wait_is_about_right() {
    let mut crowd = hall();
    let line = [at(29.0, 18.0), at(25.0, 18.0), at(25.0, 4.0)];
    let till = crowd.add_place(till(18.0, 4.0).with_queue(line).with_open(false)).unwrap();
    shoppers(&mut crowd, 14, "till");
    play(&mut crowd, 50.0);
    let off_line = |at: Vec2| {
        let nearest = |[a, b]: [Vec2; 2]| at.clamp(a.min(b), a.max(b)).distance(at);
        nearest([line[0], line[1]]).min(nearest([line[1], line[2]]))
    };
    assert!(crowd.agents().all(|agent| off_line(agent.position) < 0.3), "{:?}", Vec::from_iter(crowd.agents()));
    assert_eq!((crowd.queue(till).unwrap().length, crowd.queue(till).unwrap().wait), (14, f32::INFINITY));

    crowd.set_place_open(till, true).unwrap();
    play(&mut crowd, 25.0);
    let (told, now) = (crowd.queue(till).unwrap().wait, crowd.clock().seconds() as f32);
    let real = of_kind(&play(&mut crowd, 80.0), EventKind::FinishedUsing).last().unwrap().0 - now;
    assert!(crowd.is_empty() && (told / real - 1.0).abs() < 0.25, "{told} s and {real} s");
}

#[test]
fn those_who_wait_choose_again_when_places_open_shut_move_and_go() {
    type Change = fn(&mut Crowd, [PlaceId; 2]);
    let changes: [(Change, usize); 4] = [
        (|crowd, [_, second]| crowd.set_place_open(second, true).unwrap(), 4),
        (
            |crowd, [first, second]| {
                crowd.set_place_open(second, true).and(crowd.set_place_open(first, false)).unwrap()
            },
            9,
        ),
        (|crowd, [first, second]| crowd.set_place_open(second, true).and(crowd.remove_place(first)).unwrap(), 9),
        (|crowd, [first, _]| crowd.set_place(first, till(3.0, 5.0)).unwrap(), 0),
    ];
    for (number, (change, at_second)) in changes.into_iter().enumerate() {
        let mut crowd = hall();
        let tills = [till(10.0, 5.0), till(14.0, 5.0).with_open(false)].map(|till| crowd.add_place(till).unwrap());
        shoppers(&mut crowd, 14, "till");
        let mut events = play(&mut crowd, 28.0);
        change(&mut crowd, tills);
        events.extend(play(&mut crowd, 110.0));
        let served = tills.map(|till| served_at(&events, till));
        assert!(crowd.is_empty() && served[0] + served[1] == 14 && served[1] >= at_second, "{number}: {served:?}");
    }
}

#[test]
fn people_give_up_when_patience_ends_or_the_last_place_goes() {
    for is_removed in [false, true] {
        let mut crowd = hall();
        let till = crowd.add_place(till(12.0, 1.0).with_open(false)).unwrap();
        shoppers(&mut crowd, 6, Visit::new("till").with_patience((!is_removed).then_some(20.0)));
        assert!(of_kind(&play(&mut crowd, 28.0), EventKind::GaveUp).is_empty());
        if is_removed {
            crowd.remove_place(till).unwrap();
        }
        assert_eq!((of_kind(&play(&mut crowd, 40.0), EventKind::GaveUp).len(), crowd.len()), (6, 0));
    }
}

#[test]
fn a_queue_closes_up_when_some_are_despawned_or_ordered_away() {
    let mut crowd = hall();
    crowd.add_place(till(12.0, 1.0).with_open(false)).unwrap();
    let squad = shoppers(&mut crowd, 8, "till");
    play(&mut crowd, 35.0);
    let mut line = crowd.members(squad).unwrap();
    line.sort_by(|&a, &b| position(&crowd, b).x.total_cmp(&position(&crowd, a).x));
    let places = Vec::from_iter(line.iter().map(|&agent| position(&crowd, agent)));
    crowd.despawn(line.remove(3)).and(crowd.order(line.remove(0), Orders::to(at(3.0, 3.0)))).unwrap();
    play(&mut crowd, 10.0);
    assert!(line.iter().zip(places).all(|(&agent, place)| position(&crowd, agent).distance(place) < 0.35));
}

#[test]
fn every_seat_is_taken_and_none_twice() {
    let mut crowd = hall();
    let seats = [0.0, 0.7, 1.4, 2.1].map(|y| at(25.0, 10.0 + y));
    crowd.add_place(Place::new("bench", seats)).unwrap();
    shoppers(&mut crowd, 10, "bench");
    play(&mut crowd, 40.0);
    assert_eq!(seats.map(|seat| crowd.agents().filter(|agent| agent.position.distance(seat) < 0.2).count()), [1; 4]);
    assert_eq!((crowd.counts().using, crowd.counts().queueing), (4, 6));
}

#[test]
fn bad_places_and_visits_are_refused() {
    let mut crowd = hall();
    let hash = crowd.state_hash();
    let good = || till(5.0, 1.0);
    let bad = [
        Place::new("till", []),
        Place::new("till", [at(50.0, 5.0)]),
        good().with_queue([at(3.0, 3.0)]),
        good().with_facing(Vec2::ZERO),
        good().with_seconds(f32::NAN..=1.0),
    ];
    assert!(bad.into_iter().all(|place| crowd.add_place(place).is_err()));
    let error = crowd.add_squad(Orders::default().with_visits(["tilll"])).unwrap_err().to_string();
    assert!(error.contains("tilll") && crowd.state_hash() == hash, "{error}");
}
