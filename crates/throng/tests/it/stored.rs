//! What a release stored through serde opens whole, and goes on.

use serde_json::Value;
use throng::prelude::*;

use crate::support::*;

const JSON: &str = include_str!("../fixtures/version_1_crowd.json");
const POSTCARD: &[u8] = include_bytes!("../fixtures/version_1_crowd.postcard");
const NAVIGATOR: &[u8] = include_bytes!("../fixtures/version_1_navigator.postcard");

fn from_postcard() -> Crowd {
    let (snapshot, rest) = postcard::take_from_bytes(POSTCARD).unwrap();
    assert!(rest.is_empty());
    Crowd::restore(&snapshot).unwrap()
}

#[test]
fn a_crowd_opens_with_all_that_the_file_says() {
    let crowd = Crowd::restore(&serde_json::from_str(JSON).unwrap()).unwrap();
    assert_eq!(crowd.state_hash(), from_postcard().state_hash());
    assert_eq!((crowd.len(), crowd.clock().ticks(), crowd.clock().seconds().round()), (40, 1, 5.0));
    let mean = crowd.agents().map(|agent| agent.position).sum::<Vec2>() / 40.0;
    assert!(mean.distance(at(17.288221, 20.6931)) < 1e-4, "{mean}");

    let vector = |value: &Value| serde_json::from_value::<Vec2>(value.clone()).unwrap();
    for stored in serde_json::from_str::<Value>(JSON).unwrap()["agents"].as_array().unwrap() {
        let agent = crowd.agent(Entity::from_bits(stored["handle"].as_u64().unwrap()).unwrap()).unwrap();
        let expected = ["position", "velocity", "heading"].map(|key| vector(&stored[key]));
        assert_eq!([agent.position, agent.velocity, agent.heading], expected);
        assert_eq!((agent.body.radius(), agent.body.speed(), agent.state), (0.25, 1.4, AgentState::Moving));
    }
    let squads = crowd.squads().map(|squad| {
        let orders = crowd.orders(squad).unwrap();
        assert_eq!(crowd.navigator().goals(crowd.field(squad).unwrap()).unwrap(), orders.goals);
        (crowd.agents().filter(|agent| agent.squad == squad).count(), orders.field, orders.goals.clone())
    });
    let goal = |y| vec![Goal::point(at(50.0, y))];
    assert_eq!(Vec::from_iter(squads), [(30, FieldKind::Dense, goal(10.0)), (10, FieldKind::Tiled, goal(34.0))]);
}

#[test]
fn its_agents_all_arrive_also_after_it_is_stored_again() {
    let mut crowd = from_postcard();
    let again = postcard::to_stdvec(&crowd.snapshot()).unwrap();
    let mut twin = Crowd::restore(&postcard::from_bytes(&again).unwrap()).unwrap();
    finish(&mut crowd, 120.0);
    finish(&mut twin, 120.0);
    assert_eq!((crowd.counts().arrived, crowd.state_hash()), (40, twin.state_hash()));
}

#[test]
fn a_navigator_opens_and_leads_to_its_goals() {
    let mut navigator = Navigator::restore(&postcard::from_bytes(NAVIGATOR).unwrap()).unwrap();
    assert_eq!(postcard::to_stdvec(&navigator.snapshot()).unwrap(), NAVIGATOR);
    assert_eq!(navigator.state_hash(), from_postcard().navigator().state_hash());
    let fields = Vec::from_iter(navigator.fields());
    assert_eq!(fields.len(), 2);
    for field in fields {
        navigator.sample_now(field, at(5.0, 5.0));
        assert_eq!(navigator.route(field, at(5.0, 5.0)).status, throng::nav::Status::AtGoal);
    }
}

/// If this fails, a stored type has changed: that needs a new version, and a reader for the old one.
#[test]
fn a_crowd_of_version_2_keeps_own_orders_routes_and_blows() {
    let json = serde_json::from_str(include_str!("../fixtures/version_2_crowd.json")).unwrap();
    let postcard = postcard::from_bytes(include_bytes!("../fixtures/version_2_crowd.postcard")).unwrap();
    let [mut crowd, twin] = [json, postcard].map(|snapshot| Crowd::restore(&snapshot).unwrap());
    assert_eq!((crowd.len(), crowd.state_hash()), (4, twin.state_hash()));
    let [tower, archer, scout, thrown] = crowd.agents_in_rect(Vec2::ZERO, at(30.0, 20.0))[..] else { panic!("four") };
    assert_eq!(
        crowd.own_orders(archer).unwrap(),
        Some(&Orders::toward(Target::Agent(tower)).with_range(3.0).with_fallback(throng::nav::Fallback::IfBlocked))
    );
    crowd.step(40.0).unwrap();
    let ends = [(tower, at(25.0, 5.0), 0.0), (archer, at(25.0, 5.0), 3.5), (scout, at(25.0, 18.0), 0.5)];
    for (agent, place, reach) in ends.into_iter().chain([(thrown, at(6.0, 17.0), 0.05)]) {
        assert!(crowd.agent(agent).unwrap().position.distance(place) <= reach, "{:?}", crowd.agent(agent));
    }
}

/// If this fails, a stored type has changed: that needs a new version, and a reader for the old one.
#[test]
fn a_crowd_of_version_3_keeps_movements_layers_and_passages() {
    let mut crowd =
        Crowd::restore(&serde_json::from_str(include_str!("../fixtures/version_3_crowd.json")).unwrap()).unwrap();
    let squad = crowd.squads().next().unwrap();
    assert_eq!(
        (crowd.movement(squad).unwrap().index(), crowd.layers(squad).unwrap().layer(), crowd.passages().count()),
        (1, 2, 1)
    );
    crowd.step(20.0).unwrap();
    assert!(crowd.len() == 2 && crowd.agents().all(|agent| agent.position.distance(at(18.0, 2.0)) < 1.5));
}

#[test]
fn own_orders_and_passages_of_version_3_are_carried_on() {
    let json = serde_json::from_str(include_str!("../fixtures/version_3_own_orders.json")).unwrap();
    let postcard = postcard::from_bytes(include_bytes!("../fixtures/version_3_own_orders.postcard")).unwrap();
    let [mut crowd, twin] = [json, postcard].map(|snapshot| Crowd::restore(&snapshot).unwrap());
    assert_eq!((crowd.len(), crowd.passages().count(), twin.passages().count()), (30, 2, 2));
    // Not the hashes: without its feature `float_roundtrip`, serde_json may misread a time's last bit.
    assert!(crowd.agents().eq(twin.agents()));
    let mean = crowd.agents().map(|agent| agent.position).sum::<Vec2>() / 30.0;
    assert!(mean.distance(at(14.954073, 11.610754)) < 1e-4, "{mean}");
    assert!(crowd.agents().all(|agent| crowd.own_orders(agent.entity).unwrap().is_some()));
    crowd.step(120.0).unwrap();
    crowd.agents().for_each(|agent| assert!(agent.position.x > 24.0, "{agent:?}"));
}

/// If this fails, a stored type has changed: that needs a new version, and a reader for the old one.
#[test]
fn a_crowd_of_version_4_keeps_destinations_journeys_and_queues() {
    let json = serde_json::from_str(include_str!("../fixtures/version_4_crowd.json")).unwrap();
    let bytes = include_bytes!("../fixtures/version_4_crowd.postcard");
    let [mut crowd, twin] =
        [postcard::from_bytes(bytes).unwrap(), json].map(|snapshot| Crowd::restore(&snapshot).unwrap());
    assert_eq!(postcard::to_stdvec(&crowd.snapshot()).unwrap(), bytes);
    assert!(crowd.len() == 14 && crowd.agents().eq(twin.agents()) && crowd.passages().count() > 0);
    crowd.step(60.0).unwrap();
    assert_eq!(crowd.agents().filter(|agent| agent.position.x > 23.0).count(), 13);
}

#[test]
fn settings_on_their_own_open_with_or_without_a_side() {
    let mut settings = CrowdSettings::default();
    let numbers = [1.2f32, 1.0, 1.0, 2.0, 0.25, 0.25, 20.0, 0.0, 1.0];
    assert_eq!(settings, postcard::from_bytes(&postcard::to_stdvec(&(0u8, numbers)).unwrap()).unwrap());
    let released = serde_json::from_str::<Value>(JSON).unwrap()["state"]["settings"].clone();
    assert_eq!(settings, serde_json::from_value(released).unwrap());
    (settings.steering, settings.keep_to) = (Steering::Swarm, Side::Left);
    assert_eq!(settings, serde_json::from_str(&serde_json::to_string(&settings).unwrap()).unwrap());
    assert_eq!(settings, postcard::from_bytes(&postcard::to_stdvec(&settings).unwrap()).unwrap());
}

#[test]
fn orders_and_bodies_on_their_own_come_back_whole() {
    let orders =
        Orders::toward(Target::Velocity(Vec2::X)).with_range(2.0).with_waypoints([Vec2::ONE]).with_patrol(true);
    let body = Body::default().with_turn_rate(90.0).unwrap().with_anchored(true).with_kinematic(true);
    let both = (orders.with_on_arrival(OnArrival::Press), body);
    assert_eq!(both, serde_json::from_str(&serde_json::to_string(&both).unwrap()).unwrap());
    assert_eq!(both, postcard::from_bytes(&postcard::to_stdvec(&both).unwrap()).unwrap());
}
