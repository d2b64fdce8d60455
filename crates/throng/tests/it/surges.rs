//! Tens of thousands of agents do one thing in the same tick, which is when the jobs round steering use all threads.

use throng::crowd::Position;
use throng::jobs::Workers;
use throng::prelude::*;

use crate::support::*;

const AGENTS: usize = 40_000;
const SIDE: f32 = 200.0;

/// Squads that share the ground and have their handles mixed.
fn mixed(orders: &[Orders]) -> Crowd {
    let mut crowd = world(Vec2::splat(SIDE), 1.0, &[]);
    let squads = Vec::from_iter(orders.iter().map(|orders| crowd.add_squad(orders.clone()).unwrap()));
    let mut random = fastrand::Rng::with_seed(1);
    for agent in crowd.scatter(squads[0], &Scatter::new(AGENTS)).unwrap() {
        crowd.assign(agent, squads[random.usize(..squads.len())]).unwrap();
    }
    crowd.navigator_mut().finish_builds();
    crowd
}

/// Runs the crowd on one thread and a copy on three, and returns it once they have agreed on every tick.
fn alike_on_any_threads(mut crowd: Crowd, ticks: usize, dt: f32) -> Crowd {
    let mut twin = Crowd::restore(&crowd.snapshot()).unwrap();
    twin.set_workers(Workers::new(3).unwrap().eager());
    for tick in 0..ticks {
        crowd.step(dt).and(twin.step(dt)).unwrap();
        assert!(crowd.events() == twin.events() && crowd.events().is_sorted(), "tick {tick}");
        assert_eq!(crowd.state_hash(), twin.state_hash(), "tick {tick}");
    }
    twin
}

#[test]
fn all_arrive_at_once() {
    let everywhere = |then| Orders::to(rect([0.0, 0.0, SIDE, SIDE])).with_on_arrival(then);
    let mut crowd = mixed(&[everywhere(OnArrival::Leave), everywhere(OnArrival::Respawn), everywhere(OnArrival::Stop)]);
    let squads = Vec::from_iter(crowd.squads());
    let members = |crowd: &Crowd, squad: usize| crowd.agents().filter(|agent| agent.squad == squads[squad]).count();
    let staying = members(&crowd, 2);

    crowd = alike_on_any_threads(crowd, 1, TICK);
    assert_eq!((crowd.len(), members(&crowd, 2), crowd.counts().left as usize), (staying, staying, AGENTS - staying));
    assert_eq!(crowd.events().iter().filter(|event| event.squad != squads[2]).count(), AGENTS - staying);
    crowd = alike_on_any_threads(crowd, 3, 0.1);
    assert!(crowd.events().iter().any(|event| event.kind == EventKind::Respawned));
}

#[test]
fn rows_are_closed_up_after_most_have_left() {
    let (leave, stay) = (leave_at(rect([0.0, 0.0, SIDE, SIDE])), Orders::to(at(1.0, 1.0)));
    let mut crowd = mixed(&[vec![leave; 6], vec![stay; 5]].concat());
    crowd = alike_on_any_threads(crowd, 3, TICK);
    assert_eq!(crowd.world().query::<&Position, ()>().flat_len(), crowd.len().next_multiple_of(64));
}

#[test]
fn all_ask_for_fields_at_once() {
    let orders = [FieldKind::Tiled, FieldKind::Lazy].map(|kind| Orders::to(at(1.0, 1.0)).with_field(kind));
    let crowd = alike_on_any_threads(mixed(&orders), 8, TICK);
    let has_way = |agent: &Agent| crowd.navigator().sample(crowd.field(agent.squad).unwrap(), agent.position).has_way();
    assert_eq!(crowd.agents().filter(has_way).count(), AGENTS);
}

#[test]
fn all_form_up_at_once() {
    for squads in [1, 40] {
        let orders = vec![Orders::to(at(1.0, 1.0)).with_formation(FormationShape::Box.into()); squads];
        let loose = alike_on_any_threads(mixed(&vec![Orders::to(at(1.0, 1.0)); squads]), 2, TICK);
        let formed = alike_on_any_threads(mixed(&orders), 2, TICK);
        let differs = |agent: &Agent| agent.heading != loose.agent(agent.entity).unwrap().heading;
        // Those who are within sight of their place turn to it, and the rest follow the field.
        assert!(formed.agents().filter(differs).count() > AGENTS / 10);
    }
}

#[test]
fn a_jam_over_the_whole_map_costs_alike_everywhere() {
    // A push too weak to get them going within the run leaves every agent held up.
    let body = Body::new(0.45, 1.4).unwrap().with_acceleration(0.01).unwrap();
    let mut crowd = world(Vec2::splat(SIDE), 1.0, &[]);
    let squad = crowd.add_squad(Orders::to(at(1.0, 1.0))).unwrap();
    for cell in 0..AGENTS {
        crowd.spawn(squad, body, at((cell % 200) as f32, (cell / 200) as f32) + 0.5).unwrap();
    }
    crowd.navigator_mut().finish_builds();
    crowd = alike_on_any_threads(crowd, 5, 0.45);
    // Bodies cover 64% of each tile, of which the average has taken in 23% after two seconds.
    // Costs fade out at the rim.
    let alike = crowd.navigator().congestion().filter(|(_, cost)| (0.5..=1.0).contains(cost)).count();
    assert!(alike > AGENTS * 97 / 100, "{alike}");
}
