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

/// A frame of a game whose inputs follow from the tick: units are born, die, change sides, jump and are pushed.
fn frame(
    bridge: &mut HecsBridge,
    game: &mut hecs::World,
    squads: [SquadId; 2],
) -> (u64, Vec<(hecs::Entity, EventKind)>) {
    let tick = bridge.crowd().clock().ticks();
    let mut rng = fastrand::Rng::with_seed(tick);
    for id in 0..8 {
        let unit = hecs::Entity::from_bits(1 << 32 | id).unwrap();
        let (place, squad) = (at(1.0 + rng.f32() * 8.0, 1.0 + rng.f32() * 8.0), squads[rng.usize(..2)]);
        let is_alive = game.get::<&CrowdAgent>(unit).is_ok();
        match (is_alive, rng.u32(..12)) {
            (false, 0..6) => game.spawn_at(unit, (CrowdAgent::new(squad, place),)),
            (true, 0) => game.despawn(unit).unwrap(),
            (true, 1) => game.get::<&mut CrowdAgent>(unit).unwrap().squad = squad,
            (true, 2) => game.get::<&mut CrowdAgent>(unit).unwrap().position = place,
            (true, 3) => game.get::<&mut CrowdAgent>(unit).unwrap().velocity += place,
            _ => {}
        }
    }
    bridge.step(game, 0.5).unwrap();
    (bridge.crowd().state_hash(), bridge.events().to_vec())
}

#[test]
fn a_rolled_back_bridge_replays_births_deaths_and_orders() {
    let mut bridge = HecsBridge::new(world(at(10.0, 10.0), 1.0, &[]));
    let squads = [Orders::to(at(2.0, 8.0)), leave_at(at(5.0, 5.0))].map(|to| bridge.crowd_mut().add_squad(to).unwrap());
    let (mut game, mut events) = (hecs::World::new(), 0);
    for _ in 0..10 {
        let checkpoint = bridge.checkpoint().unwrap();
        let saved = Vec::from_iter(game.query_mut::<(hecs::Entity, &CrowdAgent)>().into_iter().map(|(e, a)| (e, *a)));
        let first = Vec::from_iter((0..6).map(|_| frame(&mut bridge, &mut game, squads)));

        bridge.rollback(&checkpoint).unwrap();
        assert!(bridge.events().is_empty());
        game.clear();
        saved.into_iter().rev().for_each(|(unit, component)| game.spawn_at(unit, (component,)));
        assert_eq!(Vec::from_iter((0..6).map(|_| frame(&mut bridge, &mut game, squads))), first);
        events += first.iter().map(|(_, events)| events.len()).sum::<usize>();
    }
    assert!(events > 5, "{events}");
}

#[test]
fn a_rollback_of_the_crowd_alone_neither_teleports_nor_pushes() {
    for puts_component_back in [true, false] {
        let mut bridge = HecsBridge::new(world(at(40.0, 40.0), 1.0, &[]));
        let squad = bridge.crowd_mut().add_squad(Orders::to(at(8.0, 2.0))).unwrap();
        let mut game = hecs::World::new();
        let unit = game.spawn((CrowdAgent::new(squad, at(2.0, 2.0)),));
        bridge.step(&mut game, 1.0).unwrap();
        let (checkpoint, saved) = (bridge.crowd().checkpoint().unwrap(), *game.get::<&CrowdAgent>(unit).unwrap());
        let [first, replay] = [(); 2].map(|()| {
            bridge.step(&mut game, TICK).unwrap();
            let outcome = (*game.get::<&CrowdAgent>(unit).unwrap(), bridge.crowd().state_hash());
            bridge.step(&mut game, 10.0).unwrap();
            bridge.crowd_mut().rollback(&checkpoint).unwrap();
            if puts_component_back {
                *game.get::<&mut CrowdAgent>(unit).unwrap() = saved;
            }
            outcome
        });
        assert_eq!(replay, first);
    }
}

#[test]
fn an_entity_has_a_team_and_its_visits_are_struck_off() {
    let mut bridge = HecsBridge::new(Crowd::new(Terrain::unbounded(Layout::default())));
    let (squad, red) = (bridge.crowd_mut().add_squad(Orders::default()).unwrap(), Team::new(3).unwrap());
    bridge.crowd_mut().add_place(Place::new("well", [Vec2::new(4.0, 0.0)]).with_seconds(1.0..=1.0)).unwrap();
    let mut world = hecs::World::new();
    let errand = Orders::to(Vec2::new(4.0, 6.0)).with_visits(["well"]);
    let maid = world.spawn((CrowdAgent::new(squad, Vec2::ZERO).with_team(red), errand));
    let mut heard = Vec::new();
    for _ in 0..120 {
        bridge.step(&mut world, 0.1).unwrap();
        heard.extend(bridge.events().iter().map(|event| event.1));
    }
    assert_eq!(heard, [EventKind::JoinedQueue, EventKind::StartedUsing, EventKind::FinishedUsing, EventKind::Arrived]);
    assert!(world.get::<&Orders>(maid).unwrap().visits.is_empty());
    let found = bridge.crowd().finder().of(red).nearest(Vec2::new(4.0, 6.0), 0.5, |_| true).unwrap();
    assert_eq!(bridge.host_of(found.agent), Some(maid));
}
