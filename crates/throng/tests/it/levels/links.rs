//! Queueing at links, crossing them and coming out.

use throng::crowd::Position;
use throng::nav::{Floor, LinkId, Plane};
use throng::prelude::*;

use crate::support::*;

const FOOT: Vec2 = Vec2::new(16.5, 10.5);
const HEAD: Vec2 = Vec2::new(25.5, 10.5);
const DOWNSTAIRS: [f32; 4] = [1.0, 1.0, 12.0, 19.0];
const UPSTAIRS: [f32; 4] = [30.0, 1.0, 41.0, 19.0];

fn floors(cell_size: f32, link: Link) -> (Crowd, LinkId) {
    let mut crowd = world(at(42.0, 20.0), cell_size, &[[20.0, 0.0, 22.0, 20.0]]);
    let link = crowd.navigator_mut().add_link(link).unwrap();
    (crowd, link)
}

fn ladder() -> Link {
    Link::new(FOOT, HEAD).with_seconds(2.0).with_per_second(1.0)
}

/// Runs until all are done, and returns when and where each entered a link.
fn entries(crowd: &mut Crowd, limit: f64) -> Vec<(f64, LinkId, Vec2)> {
    let (mut watch, mut entries, mut exits) = (Watch::default(), Vec::new(), 0);
    let time = watch.run(crowd, limit, |crowd| {
        for event in crowd.events().iter().filter(|event| event.kind == EventKind::EnteredLink) {
            entries.push((crowd.clock().seconds(), event.link.unwrap(), crowd.agent(event.agent).unwrap().position));
        }
        exits += crowd.events().iter().filter(|event| event.kind == EventKind::LeftLink).count();
        all_done(crowd)
    });
    assert!(time.is_some() && exits == entries.len(), "{:?} after {} entries", crowd.counts(), entries.len());
    watch.assert_walked_well();
    entries
}

#[test]
fn every_kind_of_order_leads_through_a_link() {
    let goal = at(36.0, 4.0);
    for (kind, cell_size) in (0..8).zip([1.0, 0.25, 2.0].into_iter().cycle()) {
        let (mut crowd, _) = floors(cell_size, ladder());
        let quarry = add_one(&mut crowd, Orders::to(goal), Body::default(), goal);
        let theirs = crowd.agent(quarry).unwrap().squad;
        let (orders, is_own) = match kind {
            0 => (Orders::to(goal).with_field(FieldKind::Tiled), false),
            1 => (Orders::to(goal), false),
            2 => (Orders::to(goal).with_formation(FormationShape::Box.into()), false),
            3 => (Orders::toward(Target::Chase(theirs)).with_range(2.0), false),
            4 => (Orders::to(goal).with_range(2.0), false),
            5 => (Orders::to(goal).with_waypoints([at(28.0, 16.0)]), false),
            6 => (Orders::to(goal), true),
            _ => (Orders::toward(Target::Agent(quarry)).with_range(2.0), true),
        };
        let squad = crowd.add_squad(if is_own { Orders::default() } else { orders.clone() }).unwrap();
        for agent in crowd.scatter(squad, &Scatter::new(9).with_area(rect(DOWNSTAIRS))).unwrap() {
            crowd.order(agent, is_own.then(|| orders.clone())).unwrap();
        }
        assert_eq!(entries(&mut crowd, 90.0).len(), 9, "{orders:?}");
        assert!(crowd.agents().all(|agent| agent.position.distance(goal) < 4.0), "{orders:?}");
    }
}

#[test]
fn a_rate_holds_for_both_ends_together_and_neither_waits_for_ever() {
    for rate in [0.5, 2.0] {
        let (mut crowd, _) = floors(1.0, ladder().with_per_second(rate));
        add_group(&mut crowd, leave_at(rect([40.0, 0.0, 42.0, 20.0])), 40, DOWNSTAIRS, 1);
        add_group(&mut crowd, leave_at(rect([0.0, 0.0, 2.0, 20.0])), 40, UPSTAIRS, 2);
        let entries = entries(&mut crowd, 1.5 * 80.0 / f64::from(rate) + 40.0);
        assert!(entries.len() == 80 && entries.windows(2).all(|pair| pair[1].0 - pair[0].0 > 0.95 / f64::from(rate)));
        let upward = entries[..40].iter().filter(|(.., place)| place.x < 20.0).count();
        assert!((14..=26).contains(&upward), "{upward}");
    }
}

#[test]
fn wide_stairs_at_a_wall_take_many_abreast_and_large_bodies_too() {
    let (mut crowd, _) = floors(0.5, Link::new(at(19.9, 10.0), at(22.1, 10.0)).with_width(8.0).with_seconds(1.0));
    let squad = add_group(&mut crowd, leave_at(rect([40.0, 0.0, 42.0, 20.0])), 200, DOWNSTAIRS, 1);
    let giants = crowd.add_squad(crowd.orders(squad).unwrap().clone()).unwrap();
    crowd.spawn(giants, Body::new(1.2, 1.4).unwrap(), at(15.0, 3.0)).unwrap();
    let entries = entries(&mut crowd, 60.0);
    let across = std::collections::BTreeSet::from_iter(entries.iter().map(|(.., place)| place.y as u32));
    assert!(entries.len() == 201 && across.len() >= 7, "{across:?}");
}

#[test]
fn a_queue_sends_others_to_a_second_link_and_a_shut_one_sends_all() {
    let (mut crowd, near) = floors(1.0, ladder().with_per_second(0.5));
    let far = crowd.navigator_mut().add_link(Link::new(at(16.5, 1.5), at(25.5, 1.5)).with_seconds(2.0)).unwrap();
    add_group(&mut crowd, leave_at(at(30.0, 12.0)), 100, [1.0, 8.0, 12.0, 19.0], 1);
    let start = crowd.checkpoint().unwrap();
    let by = |crowd: &mut Crowd, link| entries(crowd, 150.0).iter().filter(|entry| entry.1 == link).count();
    assert!((20..95).contains(&by(&mut crowd, far)));

    crowd.rollback(&start).unwrap();
    crowd.step(3.0).unwrap();
    crowd.navigator_mut().set_link_open(near, false).unwrap();
    crowd.step(2.5).unwrap();
    assert_eq!(by(&mut crowd, near), 0);
}

#[test]
fn an_agent_of_its_own_takes_a_teleporter_across_open_ground_while_that_is_there() {
    let mut crowd = world(at(300.0, 20.0), 1.0, &[]);
    let portal = crowd.navigator_mut().add_link(Link::new(at(10.0, 15.0), at(280.0, 15.0)).with_one_way(true)).unwrap();
    let [first, second] = [3.0, 30.0].map(|x| add_one(&mut crowd, Orders::default(), Body::default(), at(x, 3.0)));
    [first, second].into_iter().for_each(|agent| crowd.order(agent, Orders::to(at(290.0, 10.0))).unwrap());
    crowd.step(12.0).unwrap();
    crowd.navigator_mut().remove_link(portal).unwrap();
    crowd.step(20.0).unwrap();
    let [first, second] = [first, second].map(|agent| crowd.agent(agent).unwrap());
    assert!(first.state == AgentState::Arrived && (35.0..50.0).contains(&second.position.x), "{first:?}, {second:?}");
}

#[test]
fn those_who_come_out_among_sleepers_land_on_nobody() {
    let (mut crowd, _) = floors(1.0, Link::new(FOOT, HEAD).with_seconds(1.0));
    add_group(&mut crowd, Orders::default(), 500, [22.0, 0.0, 42.0, 20.0], 1);
    crowd.step(3.0).unwrap();
    add_group(&mut crowd, Orders::to(HEAD + 1.0), 30, DOWNSTAIRS, 2);
    let mut watch = Watch::default();
    watch.run(&mut crowd, 120.0, |crowd| crowd.counts().arrived == 30).unwrap();
    watch.assert_walked_well();
    assert!(crowd.agents().all(|agent| agent.position.x > 22.0));
}

#[test]
fn a_game_can_watch_a_passage_take_it_over_and_end_it() {
    let (mut crowd, link) = floors(1.0, ladder());
    crowd
        .navigator_mut()
        .set_floors([Floor::new(at(22.0, 0.0), at(42.0, 20.0), 4.0).placed_at(at(13.0, 0.0))])
        .unwrap();
    let climber = add_one(&mut crowd, Orders::to(at(35.0, 10.0)), Body::default(), at(14.0, 10.5));
    assert!(matches!(crowd.take_over_passage(climber), Err(CrowdError::NotInLink(_))));
    Watch::default().run(&mut crowd, 5.0, |crowd| crowd.counts().linking == 1).unwrap();
    crowd.step(1.0).unwrap();
    let (passage, place) = (crowd.passage(climber).unwrap(), crowd.position_3d(climber, Plane::XY).unwrap());
    assert_eq!((passage.crossing.link, passage.crossing.entry, passage.crossing.exit), (link, FOOT, HEAD));
    assert!((passage.progress - 0.5).abs() < 0.01 && place.distance(FOOT.extend(2.0)) < 0.3, "{place}");

    // Nothing but a teleport takes it out.
    let (halfway, squad) = (crowd.checkpoint().unwrap(), crowd.add_squad(Orders::to(at(30.0, 3.0))).unwrap());
    crowd.take_over_passage(climber).unwrap();
    crowd.assign(climber, squad).unwrap();
    crowd.order(climber, Orders::to(at(30.0, 17.0))).unwrap();
    crowd.knock_back(climber, at(900.0, 0.0)).unwrap();
    crowd.navigator_mut().remove_link(link).unwrap();
    crowd.world_mut().get_mut::<Position>(climber).unwrap().0 = at(21.0, 10.0);
    crowd.step(30.0).unwrap();
    assert_eq!((crowd.passages().count(), crowd.agent(climber).unwrap().position), (1, at(21.0, 10.0)));
    crowd.finish_passage(climber).unwrap();
    crowd.step(TICK).unwrap();
    assert_eq!((crowd.events()[0].kind, crowd.agent(climber).unwrap().position), (EventKind::LeftLink, HEAD));

    crowd.rollback(&halfway).unwrap();
    crowd.teleport(climber, at(3.0, 3.0)).unwrap();
    crowd.step(1.5).unwrap();
    assert!(crowd.events()[0].kind == EventKind::LeftLink && crowd.agent(climber).unwrap().position.x < 6.0);
}
