//! The hecs bridge.

use throng::prelude::*;
use throng::{BridgeError, CrowdAgent, HecsBridge};

use crate::support::*;

fn position(game: &hecs::World, entity: hecs::Entity) -> Vec2 {
    game.get::<&CrowdAgent>(entity).unwrap().position
}

#[test]
fn hecs_entities_walk_exactly_as_plain_agents_do() {
    let (mut plain, mut bridge) = (world(at(20.0, 20.0), 1.0, &[]), HecsBridge::new(world(at(20.0, 20.0), 1.0, &[])));
    let squad = plain.add_squad(Orders::to(at(15.0, 15.0))).unwrap();
    bridge.crowd_mut().add_squad(Orders::to(at(15.0, 15.0))).unwrap();
    let mut game = hecs::World::new();
    let places = (0..30).map(|index| at(1.0 + (index % 6) as f32, 1.0 + (index / 6) as f32));
    let pairs: Vec<_> = places
        .map(|place| {
            (plain.spawn(squad, Body::default(), place).unwrap(), game.spawn((CrowdAgent::new(squad, place),)))
        })
        .collect();
    for _ in 0..600 {
        plain.step(TICK).unwrap();
        bridge.step(&mut game, TICK).unwrap();
    }
    assert!(pairs.iter().all(|&(agent, entity)| plain.agent(agent).unwrap().position == position(&game, entity)));
    assert_eq!(plain.state_hash(), bridge.crowd().state_hash());
}

#[test]
fn spawns_despawns_and_orders_are_followed() {
    let mut bridge = HecsBridge::new(world(at(20.0, 20.0), 1.0, &[[10.0, 10.0, 11.0, 11.0]]));
    let idle = bridge.crowd_mut().add_squad(Orders::default()).unwrap();
    let leaving = bridge.crowd_mut().add_squad(leave_at(at(18.0, 2.0))).unwrap();
    let mut game = hecs::World::new();
    let [a, b, c] = [2.0, 5.0, 8.0].map(|y| game.spawn((CrowdAgent::new(idle, at(2.0, y)), "unit")));
    bridge.step(&mut game, TICK).unwrap();

    let mut copy = *game.get::<&CrowdAgent>(a).unwrap();
    copy.position = at(2.0, 15.0);
    let d = game.spawn((copy,));
    game.despawn(b).unwrap();
    game.get::<&mut CrowdAgent>(c).unwrap().position = at(6.0, 8.0);
    bridge.step(&mut game, TICK).unwrap();
    assert_eq!([a, c, d].map(|entity| position(&game, entity)), [at(2.0, 2.0), at(6.0, 8.0), at(2.0, 15.0)]);
    assert_eq!(bridge.crowd().len(), 3);
    assert_eq!(bridge.host_of(bridge.crowd().nearest_agent(at(2.0, 14.0)).unwrap()), Some(d));

    let walled = game.spawn((CrowdAgent::new(idle, at(10.5, 10.5)),));
    assert!(matches!(bridge.step(&mut game, TICK), Err(BridgeError::Agent { entity, .. }) if entity == walled));
    game.despawn(walled).unwrap();

    game.get::<&mut CrowdAgent>(a).unwrap().squad = leaving;
    game.remove_one::<CrowdAgent>(c).unwrap();
    bridge.step(&mut game, 20.0).unwrap();
    assert_eq!(bridge.events(), [(a, EventKind::Arrived)]);
    assert!(game.contains(a) && game.get::<&CrowdAgent>(a).is_err());

    game.get::<&mut CrowdAgent>(d).unwrap().squad = leaving;
    bridge.crowd_mut().remove_squad(idle).unwrap();
    bridge.step(&mut game, TICK).unwrap();
    assert_eq!(bridge.crowd().len(), 1);

    bridge.crowd_mut().remove_squad(leaving).unwrap();
    bridge.step(&mut game, TICK).unwrap();
    assert!(bridge.crowd().is_empty() && game.get::<&CrowdAgent>(d).is_err());
}
