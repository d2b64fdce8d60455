use throng::nav::DirectedArea;
use throng::prelude::*;

use super::{of_kind, play, position};
use crate::support::{add_group, add_one, at, leave_at, rect, world};

#[test]
fn stairs_are_slower_up_than_down() {
    for field in [Some(FieldKind::Dense), Some(FieldKind::Tiled), None] {
        let seconds = [(2.0, 38.0), (38.0, 2.0)].map(|(from, to)| {
            let mut crowd = world(at(40.0, 6.0), 1.0, &[]);
            let stairs = DirectedArea::new(rect([10.0, 0.0, 30.0, 6.0]), Vec2::X, 0.4, 0.7);
            crowd.navigator_mut().add_directed_area(stairs).unwrap();
            let (orders, body) = (leave_at(at(to, 3.0)), Body::new(0.25, 1.0).unwrap());
            let walker = add_one(
                &mut crowd,
                field.map_or(Orders::default(), |kind| orders.clone().with_field(kind)),
                body,
                at(from, 3.0),
            );
            crowd.order(walker, field.is_none().then_some(orders)).unwrap();
            of_kind(&play(&mut crowd, 70.0), EventKind::Arrived)[0].0
        });
        assert!(
            (seconds[0] - (16.0 + 20.0 / 0.4)).abs() < 2.5 && (seconds[1] - (16.0 + 20.0 / 0.7)).abs() < 2.5,
            "{field:?}: {seconds:?}"
        );
    }
}

#[test]
fn nobody_passes_a_one_way_gate_against_it() {
    for kind in [FieldKind::Dense, FieldKind::Tiled, FieldKind::Lazy] {
        for is_individual in [false, true] {
            let mut crowd = world(at(40.0, 30.0), 1.0, &[[19.0, 0.0, 21.0, 4.0], [19.0, 6.0, 21.0, 26.0]]);
            let gate = DirectedArea::one_way(rect([19.0, 4.0, 21.0, 6.0]), Vec2::X);
            crowd.navigator_mut().add_directed_area(gate).unwrap();
            let squads = [(36.0, 2.0), (4.0, 30.0)].map(|(goal, x)| {
                let orders = leave_at(Shape::circle(at(goal, 5.0), 2.0)).with_field(kind);
                let squad = add_group(&mut crowd, orders.clone(), 12, [x, 1.0, x + 8.0, 9.0], 1);
                for agent in crowd.members(squad).unwrap().into_iter().filter(|_| is_individual) {
                    crowd.order(agent, orders.clone()).unwrap();
                }
                squad
            });
            for _ in 0..160 {
                play(&mut crowd, 0.5);
                for agent in crowd.agents().filter(|agent| (19.5..20.5).contains(&agent.position.x)) {
                    assert_eq!(agent.position.y < 15.0, agent.squad == squads[0], "{kind:?}: {agent:?}");
                }
            }
            assert!(crowd.is_empty(), "{kind:?}: {:?}", crowd.counts());
        }
    }
}

#[test]
fn a_shut_link_is_waited_at_only_if_there_is_no_other_way() {
    for wall_end in [30.0, 27.0] {
        let mut crowd = world(at(40.0, 30.0), 1.0, &[[19.0, 0.0, 21.0, wall_end]]);
        let link = crowd.navigator_mut().add_link(Link::new(at(18.5, 5.5), at(21.5, 5.5))).unwrap();
        crowd.navigator_mut().set_link_open(link, false).unwrap();
        let walker = add_one(&mut crowd, Orders::to(at(30.0, 5.0)), Body::default(), at(4.0, 5.0));
        play(&mut crowd, 45.0);
        let expected = if wall_end == 30.0 { at(18.5, 5.5) } else { at(30.0, 5.0) };
        assert!(position(&crowd, walker).distance(expected) < 2.0, "{}", position(&crowd, walker));
        crowd.navigator_mut().set_link_open(link, true).unwrap();
        play(&mut crowd, 12.0);
        assert!(position(&crowd, walker).distance(at(30.0, 5.0)) < 0.5);
    }
}

#[test]
fn people_stand_in_a_links_line_and_enter_from_its_head() {
    let mut crowd = world(at(40.0, 20.0), 0.5, &[[24.0, 0.0, 26.0, 20.0]]);
    let gate =
        Link::new(at(23.5, 10.0), at(26.5, 10.0)).with_per_second(0.5).with_queue([at(22.5, 10.0), at(14.0, 10.0)]);
    let gate = crowd.navigator_mut().add_link(gate).unwrap();
    crowd.navigator_mut().set_link_open(gate, false).unwrap();
    let squad = add_group(&mut crowd, leave_at(at(38.0, 10.0)), 10, [1.0, 2.0, 8.0, 18.0], 2);
    play(&mut crowd, 35.0);
    assert!(crowd.agents().all(|agent| (agent.position.y - 10.0).abs() < 0.3), "{:?}", Vec::from_iter(crowd.agents()));
    assert_eq!(crowd.link_queues(gate).unwrap().map(|queue| queue.length), [10, 0]);
    let mut line = crowd.members(squad).unwrap();
    line.sort_by(|&a, &b| position(&crowd, b).x.total_cmp(&position(&crowd, a).x));
    crowd.navigator_mut().set_link_open(gate, true).unwrap();
    let entries = of_kind(&play(&mut crowd, 24.0), EventKind::EnteredLink);
    assert_eq!(Vec::from_iter(entries.iter().map(|(_, event)| event.agent)), line);
}

#[test]
fn one_way_ground_in_the_open_is_gone_round() {
    let mut crowd = world(at(20.0, 20.0), 1.0, &[]);
    crowd.navigator_mut().add_directed_area(DirectedArea::one_way(rect([8.0, 6.0, 12.0, 14.0]), Vec2::X)).unwrap();
    let walker = add_one(&mut crowd, Orders::to(at(3.0, 10.0)), Body::default(), at(17.0, 10.0));
    for _ in 0..80 {
        play(&mut crowd, 0.2);
        let place = position(&crowd, walker);
        assert!((place.x - 10.0).abs() > 0.3 || (place.y - 10.0).abs() > 3.5, "{place}");
    }
    assert!(position(&crowd, walker).distance(at(3.0, 10.0)) < 0.5);
}
