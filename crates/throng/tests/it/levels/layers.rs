//! Who avoids whom.

use throng::prelude::*;

use crate::support::*;

/// The positions of a group that walks east through an anchored line, and against others if they are given a layer.
fn eastbound(steering: Steering, layers: Layers, others: Option<Layers>) -> Vec<Vec2> {
    let mut crowd = world(at(50.0, 14.0), 1.0, &[]);
    let mut settings = *crowd.settings();
    settings.steering = steering;
    crowd.set_settings(settings).unwrap();
    let squad = add_group(&mut crowd, Orders::to(at(45.0, 7.0)), 40, [1.0, 1.0, 10.0, 13.0], 1);
    crowd.set_layers(squad, layers).unwrap();
    let members = crowd.agents_in_rect(Vec2::ZERO, at(50.0, 14.0));
    if let Some(others) = others {
        let squad = add_group(&mut crowd, Orders::to(at(45.0, 7.0)), 200, [12.0, 1.0, 49.0, 13.0], 2);
        crowd.set_layers(squad, others).unwrap();
        for y in 4..20 {
            crowd.spawn(squad, Body::default().with_anchored(true), at(11.0, y as f32 / 2.0)).unwrap();
        }
    }
    crowd.navigator_mut().finish_builds();
    crowd.step(40.0).unwrap();
    members.into_iter().map(|member| crowd.agent(member).unwrap().position).collect()
}

#[test]
fn those_on_a_layer_that_is_not_avoided_change_nothing() {
    let [ground, air, top] = [0, 1, 31].map(|layer| Layers::on(layer).unwrap());
    for steering in [Steering::Walk, Steering::Swarm] {
        for (own, others) in [(ground, air), (air, ground), (top, air.with_mask(!0))] {
            assert!(eastbound(steering, own, None) == eastbound(steering, own, Some(others)), "{steering:?}, {own:?}");
        }
        assert!(eastbound(steering, top, None) != eastbound(steering, top.with_mask(!0), Some(air)));
    }
    assert!(Layers::on(32).is_err());
}

#[test]
fn allies_pass_through_each_other_but_not_through_their_foes() {
    let mut crowd = world(at(40.0, 20.0), 1.0, &[]);
    let [west, east] = [at(2.0, 10.0), at(38.0, 10.0)];
    let allies = [(west, east), (at(20.0, 10.0), west)]
        .map(|(from, to)| add_one(&mut crowd, Orders::to(to), Body::default(), from));
    let foe = add_one(&mut crowd, Orders::default(), Body::default(), at(30.0, 10.0));
    for ally in allies {
        crowd.set_layers(crowd.agent(ally).unwrap().squad, Layers::on(1).unwrap().with_mask(1)).unwrap();
    }
    let (mut between_allies, mut from_foe) = (f32::MAX, f32::MAX);
    Watch::default()
        .run(&mut crowd, 40.0, |crowd| {
            let [one, other, foe] = [allies[0], allies[1], foe].map(|agent| crowd.agent(agent).unwrap().position);
            between_allies = between_allies.min(one.distance(other));
            from_foe = from_foe.min(one.distance(foe)).min(other.distance(foe));
            crowd.counts().arrived == 2
        })
        .unwrap();
    assert!(between_allies < 0.1 && from_foe > 0.49, "{between_allies}, {from_foe}");
    assert_eq!(crowd.agent(foe).unwrap().position, at(30.0, 10.0));
}
