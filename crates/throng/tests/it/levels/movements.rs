//! Each squad meets the walls of its own movement.

use throng::prelude::*;

use crate::support::*;

const WATER: Cost = Cost::new(200).unwrap();

/// A river that bends round a headland, with a squad of boats and one of walkers.
fn river(orders: Orders) -> (Crowd, SquadId, SquadId) {
    let mut crowd = world(at(60.0, 40.0), 1.0, &[]);
    let nav = crowd.navigator_mut();
    [[5.0, 2.0, 15.0, 38.0], [5.0, 28.0, 55.0, 38.0], [45.0, 2.0, 55.0, 38.0]]
        .into_iter()
        .for_each(|reach| nav.paint(&rect(reach), WATER).unwrap());
    let movements = [
        Movement::uniform(Cost::BLOCKED).with_cost(WATER, Cost::OPEN),
        Movement::default().with_cost(WATER, Cost::BLOCKED),
    ];
    let [boats, walkers] = [(orders, &movements[0]), (Orders::default(), &movements[1])].map(|(orders, movement)| {
        let (movement, squad) =
            (crowd.navigator_mut().add_movement(movement.clone()).unwrap(), crowd.add_squad(orders).unwrap());
        crowd.set_movement(squad, movement).unwrap();
        squad
    });
    (crowd, boats, walkers)
}

fn is_afloat(crowd: &Crowd, agent: &Agent) -> bool {
    crowd.terrain().cost(crowd.terrain().cell_at(agent.position)) == WATER
}

#[test]
fn boats_keep_to_water_under_every_kind_of_order() {
    let harbour = at(50.0, 6.0);
    let kinds = [FieldKind::Dense, FieldKind::Tiled, FieldKind::Lazy].map(|kind| Orders::to(harbour).with_field(kind));
    let others = [
        Orders::to(harbour).with_formation(FormationShape::Box.into()),
        Orders::to(harbour).with_range(3.0),
        Orders::default(),
    ];
    for orders in kinds.into_iter().chain(others) {
        let (mut crowd, boats, _) = river(orders.clone());
        let fleet = crowd.scatter(boats, &Scatter::new(12).with_area(rect([0.0, 0.0, 30.0, 12.0]))).unwrap();
        if orders.goals.is_empty() {
            fleet.into_iter().for_each(|boat| crowd.order(boat, Orders::to(harbour)).unwrap());
        }
        finish(&mut crowd, 130.0);
        assert!(
            crowd.agents().all(|boat| is_afloat(&crowd, &boat) && boat.position.distance(harbour) < 5.0),
            "{orders:?}"
        );
    }
}

#[test]
fn a_boat_follows_a_walker_to_the_bank_and_has_it_in_sight_from_there() {
    let (mut crowd, boats, walkers) = river(Orders::default());
    assert!(
        crowd.spawn(boats, Body::default(), at(30.0, 22.0)).is_err()
            && crowd.spawn(walkers, Body::default(), at(10.0, 5.0)).is_err()
    );
    let (boat, _) = (
        crowd.spawn(boats, Body::default(), at(10.0, 5.0)).unwrap(),
        crowd.spawn(walkers, Body::default(), at(30.0, 23.0)).unwrap(),
    );
    crowd.set_orders(boats, Orders::toward(Target::Chase(walkers)).with_range(6.0).with_line_of_sight(true)).unwrap();
    Watch::default().run(&mut crowd, 60.0, |crowd| crowd.counts().arrived == 1).unwrap();
    assert!(crowd.agent(boat).unwrap().position.distance(at(30.0, 23.0)) <= 6.5);
}

#[test]
fn an_edit_moves_only_those_to_whom_it_is_a_wall() {
    let (mut crowd, boats, walkers) = river(Orders::default());
    let spawn = |crowd: &mut Crowd, squad, place| crowd.spawn(squad, Body::default(), place).unwrap();
    let [beached, flooded, afloat] = [(boats, at(10.0, 10.0)), (walkers, at(30.0, 10.0)), (boats, at(50.0, 10.0))]
        .map(|(squad, place)| spawn(&mut crowd, squad, place));
    crowd.step(3.0).unwrap();
    crowd.navigator_mut().paint(&Shape::circle(at(10.0, 10.0), 2.0), Cost::OPEN).unwrap();
    crowd.navigator_mut().paint(&rect([28.0, 8.0, 52.0, 12.0]), WATER).unwrap();
    crowd.step(TICK).unwrap();
    let agents = [beached, flooded, afloat].map(|agent| crowd.agent(agent).unwrap());
    assert_eq!(
        (agents.map(|agent| is_afloat(&crowd, &agent)), agents[2].position),
        ([true, false, true], at(50.0, 10.0))
    );

    // A sleeper that changes its way of getting about has to notice the walls of the new one.
    crowd.step(3.0).unwrap();
    crowd.assign(afloat, walkers).unwrap();
    crowd.step(TICK).unwrap();
    assert!(!is_afloat(&crowd, &crowd.agent(afloat).unwrap()));
    crowd.set_movement(walkers, crowd.movement(boats).unwrap()).unwrap();
    crowd.step(TICK).unwrap();
    assert!(crowd.agents().all(|agent| is_afloat(&crowd, &agent)));
}
